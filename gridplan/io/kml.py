"""`design.kml` for Google Earth, and `design.gpx` for a phone or a GPS receiver."""

from html import escape
from xml.etree.ElementTree import Element, SubElement, tostring

from gridplan.io.schedules import pole_schedule
from gridplan.io.styles import STYLES, Style
from gridplan.io.words import one_line, title
from gridplan.model.evaluation import Evaluation
from gridplan.model.features import LINE_KINDS, Feature

_ICONS = {"circle": "placemark_circle", "square": "placemark_square", "diamond": "open-diamond"}
_HIDDEN = ("protection", "earth")  # they would cover their poles


def _add(parent: Element, tag: str, **texts: object) -> Element:
    element = SubElement(parent, tag)
    for name, text in texts.items():
        SubElement(element, name).text = one_line(text)
    return element


def _document(root: Element) -> bytes:
    return bytes(tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def kml_bytes(evaluation: Evaluation) -> bytes:
    """A folder for each kind of feature, with the warnings as the description."""
    features, summary = evaluation.features, evaluation.summary
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    notes = "".join(f"<p>{escape(warning)}</p>" for warning in summary["warnings"])
    document = _add(root, "Document", name=title(summary), open=1, description=notes)
    for kind, style in STYLES.items():
        _style(document, kind, style)
    for kind, style in STYLES.items():
        if own := [feature for feature in features if feature.kind == kind]:
            shown = int(kind not in _HIDDEN)
            folder = _add(document, "Folder", name=style.layer.title(), visibility=shown)
            for feature in own:
                _placemark(folder, feature, shown)
    return _document(root)


def _style(document: Element, kind: str, style: Style) -> None:
    """The balloon shows the escaped description alone: a name there would be read as HTML."""
    element, rgb = SubElement(document, "Style", id=kind), style.colour[1:].lower()
    if kind in ("pole", "joint", "service"):
        rgb = "ffffff"  # black and grey are lost on satellite pictures
    colour = f"ff{rgb[4:]}{rgb[2:4]}{rgb[:2]}"
    if style.shape == "line":
        _add(element, "LineStyle", color=colour, width=round(1 + 3.5 * style.size_mm, 1))
    else:
        icon = _add(element, "IconStyle", color=colour, scale=round(0.4 + style.size_mm / 7, 2))
        name = _ICONS.get(style.shape, style.shape)
        _add(icon, "Icon", href=f"https://maps.google.com/mapfiles/kml/shapes/{name}.png")
        _add(element, "LabelStyle", scale=0.9 * (kind in ("plant", "station")))
    _add(element, "BalloonStyle", text="$[description]")


def _placemark(folder: Element, feature: Feature, shown: int) -> None:
    values = feature.properties
    rows = "".join(f"<tr><td>{k}</td><td>{escape(str(v))}</td></tr>" for k, v in values.items())
    placemark = _add(
        *(folder, "Placemark"),
        name=values.get("name", feature.id),
        visibility=shown,
        Snippet="",
        description=f"<table>{rows}</table>",
        styleUrl=f"#{feature.kind}",
    )
    placemark.set("id", one_line(feature.id))
    coordinates = " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in feature.points)
    if feature.kind in LINE_KINDS:
        _add(placemark, "LineString", tessellate=1, coordinates=coordinates)
    else:
        _add(placemark, "Point", coordinates=coordinates)


def gpx_bytes(evaluation: Evaluation) -> bytes:
    """A waypoint for each plant, pole and joint, in the order of staking."""
    root = Element(
        "gpx", version="1.1", creator="gridplan", xmlns="http://www.topografix.com/GPX/1/1"
    )
    _add(root, "metadata", name=title(evaluation.summary))
    for row in pole_schedule(evaluation.features):
        told = {k: v for k, v in row.items() if v and k not in ("Pole", "Latitude", "Longitude")}
        words = "; ".join(f"{key}: {value}" for key, value in told.items())
        point = _add(root, "wpt", name=row["Pole"], desc=words, sym="Flag, Blue", type=row["Class"])
        point.attrib = {"lat": f"{row['Latitude']:.8f}", "lon": f"{row['Longitude']:.8f}"}
    return _document(root)
