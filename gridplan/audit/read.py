"""A design's folder, also after QGIS has saved it or a person has drawn it."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer
from pyproj.exceptions import ProjError

from gridplan.arrays import Floats, Shapes
from gridplan.audit.drawing import Drawing, Finding, Item
from gridplan.audit.properties import clean_properties
from gridplan.catalog.model import Catalog
from gridplan.catalog.read import load_catalog
from gridplan.errors import InputError, refuse_all
from gridplan.features import FORMAT_VERSION, LINE_KINDS, RULES
from gridplan.settings.design import LayoutSettings
from gridplan.settings.model import Settings
from gridplan.settings.read import load_settings, parse_settings
from gridplan.tables.files import Limits, read_file
from gridplan.tables.trees import json_object
from gridplan.village.formats.geojson import named_crs
from gridplan.village.frame import Frame

_NEEDED = {
    "plant": ("system", "voltage_v"),
    "station": ("device", "system", "voltage_v", "rating_va"),
    "transformer": ("r_pct", "x_pct"),
}
_USUAL_TIER = 2
_LIMITS = Limits(most_bytes=400_000_000)  # a design of 50,000 consumers has about 100 MB


def read_drawing(place: Path, settings: str | Path | Mapping[str, Any] | None) -> Drawing:
    """Without `settings`, the rules come from `summary.json` and the rest from `inputs.json`."""
    path = place if place.is_file() else place / "design.geojson"
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give the folder that `design` wrote.")
    items, notes, faults = _items(path)
    frame = Frame.around(np.concatenate([item.xy for item in items]))
    for item in items:
        item.xy = frame.to_metres(item.xy)
    far = [item.id for item in items if not (np.abs(item.xy) < 1e6).all()]
    refuse_all(path, [f"{name} is over 1,000 km from the rest. Move or delete it." for name in far])
    summary, record = (_optional(path.with_name(name)) for name in ("summary.json", "inputs.json"))
    try:
        if settings is None:
            rules = _stored_settings(summary, record, path.parent)
            catalog = Catalog.model_validate(record["catalog"]) if record else load_catalog(rules)
        else:
            catalog = load_catalog(rules := load_settings(settings))
        capital = summary.get("network", {}).get("capital_cost")
        return Drawing(
            points={item.id: item for item in items if item.kind not in LINE_KINDS},
            lines=[item for item in items if item.kind in LINE_KINDS],
            settings=rules,
            catalog=catalog,
            tier=clean_properties({"kind": "plant", "tier": summary.get("tier", _USUAL_TIER)})[
                "tier"
            ],
            written={name: dict(values) for name, values in record.get("written", {}).items()},
            buildings=_shapes(record.get("buildings", []), frame),
            avoid=_shapes(record.get("avoid", []), frame),
            capital_cost=None if capital is None else float(capital),
            faults=faults,
            notes=notes,
        )
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError):
        raise InputError(
            f"{path.parent}: summary.json or inputs.json is damaged. Restore them, or move them "
            "away and give the rules with --settings."
        ) from None


def _json(path: Path) -> dict[str, Any]:
    return json_object(read_file(path, _LIMITS))


def _optional(path: Path) -> dict[str, Any]:
    content = _json(path) if path.exists() else {}
    if content.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(f"{path}: its format_version is not {FORMAT_VERSION}. Upgrade gridplan.")
    return content


def _stored_settings(summary: dict[str, Any], record: dict[str, Any], folder: Path) -> Settings:
    given = dict(record.get("settings", {}))
    for key, value in summary.get("rules", {}).items():
        if key in RULES:
            section = "layout" if key in LayoutSettings.model_fields else "limits"
            given[section] = given.get(section, {}) | {key: value}
    return parse_settings(given, folder / "summary.json", folder)


def _shapes(texts: list[str], frame: Frame) -> Shapes:
    return frame.project(shapely.from_wkt(np.array(texts, dtype=object)))


def _items(path: Path) -> tuple[list[Item], list[Finding], list[Finding]]:
    """Each feature, in degrees and with an id of its own; then notes and faults about the ids."""
    content, items, problems = _json(path), [], []
    features = content.get("features")
    if not isinstance(features, list) or not features:
        raise InputError(f"{path}: holds no features. Save all of the design's layers into it.")
    to_degrees = _reprojection(content, path)
    for number, feature in enumerate(features, 1):
        given = feature.get("properties") if isinstance(feature, dict) else None
        given = given if isinstance(given, dict) else {}
        try:
            item = Item(clean_properties(given))
            item.xy = _coordinates(feature.get("geometry"), item.kind, to_degrees)
            needed = (*_NEEDED.get(item.kind, ()), *_NEEDED.get(item.get("device", ""), ()))
            if missing := [key for key in needed if key not in item]:
                raise ValueError(f"fill in {', '.join(missing)}.")
            items.append(item)
        except ValueError as error:
            problems.append(f"feature {number} ({given.get('id') or 'no id'}), {error}")
    refuse_all(path, problems)
    notes, faults, seen = [], [], set()
    for number, item in enumerate(items, 1):
        if "id" not in item:
            item["id"] = f"feature-{number}"
            notes.append(Finding(item.id, "id", f"this {item.kind} has no id; give it one."))
        elif item.id in seen:
            faults.append(Finding(item.id, "id", f"feature {number} has this id too. Rename it."))
            item["id"] = f"{item.id}#{number}"
        seen.add(item.id)
    return items, notes, faults


def _reprojection(content: dict[str, Any], path: Path) -> Transformer | None:
    """QGIS names the coordinate system when a layer is not saved in WGS 84."""
    try:
        name = named_crs(content)
        return Transformer.from_crs(name, 4326, always_xy=True) if name else None
    except (ProjError, ValueError):
        raise InputError(f"{path}: its coordinate system is unknown. Save it in WGS 84.") from None


def _coordinates(geometry: Any, kind: str, to_degrees: Transformer | None) -> Floats:
    wanted = "LineString" if kind in LINE_KINDS else "Point"
    shape = shapely.from_geojson(json.dumps(geometry), on_invalid="ignore")
    parts = getattr(shape, "geoms", [shape] if shape else [])
    if len(parts) != 1 or parts[0].geom_type != wanted or parts[0].is_empty:
        raise ValueError(f"a {kind} needs one {wanted} as its geometry. Draw it again.")
    lon_lat = shapely.get_coordinates(parts[0])
    if to_degrees:
        lon_lat = np.column_stack(to_degrees.transform(*lon_lat.T.tolist()))
    if not (np.abs(lon_lat) <= (180, 90)).all():
        raise ValueError("its position is not in degrees. Save the file in WGS 84.")
    return np.asarray(lon_lat)
