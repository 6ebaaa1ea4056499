"""The files that make up a design's folder, and a comparison's."""

from collections.abc import Collection
from typing import Any

import shapely

from gridplan.arrays import Shapes
from gridplan.export.comparison import Contest, chart_bytes
from gridplan.export.dossier import Dossier
from gridplan.export.dss import dss_bytes
from gridplan.export.dxf import dxf_bytes
from gridplan.export.files import geojson_bytes, json_bytes, rows_bytes, table_bytes
from gridplan.export.geopackage import design_geopackage
from gridplan.export.kml import gpx_bytes, kml_bytes
from gridplan.export.sensitivity import tornado_bytes
from gridplan.features import FORMAT_VERSION, WATCHED

REPORT = "report.html"
# All that a run may write. What it does not write is removed, lest it describe an older design.
DESIGN_FILES = (
    *("design.geojson", "summary.json", "inputs.json"),
    *(REPORT, "map.png", "bill-of-materials.xlsx"),
    *("design.gpkg", "design.kml", "design.dss", "design.gpx", "design.dxf"),
    *("hourly.csv", "cashflow.csv", "revenue.csv"),
)
COMPARISON_FILES = (
    *(REPORT, "comparison.csv", "comparison.png", "sensitivity.csv", "sensitivity.png"),
)
_ON_REQUEST = {"gpx": gpx_bytes, "dxf": dxf_bytes}


def requested(**wanted: bool) -> list[str]:
    return [name for name in _ON_REQUEST if wanted[name]]


def design_files(dossier: Dossier, extras: Collection[str] = ()) -> dict[str, bytes]:
    """All but the report, which may cover several designs."""
    features, summary = dossier.features, dossier.summary
    files = {
        "design.geojson": geojson_bytes(features),
        "summary.json": json_bytes(summary),
        "inputs.json": json_bytes(_record(dossier), indent=None),
    }
    files |= {f"design.{name}": _ON_REQUEST[name](features, summary) for name in extras}
    if dossier.bill:
        from gridplan.export.map import map_bytes
        from gridplan.export.workbook import workbook_bytes

        cash_flow = dossier.tables.get("cashflow.csv")
        files |= {
            "map.png": map_bytes(dossier.village, features, summary),
            "bill-of-materials.xlsx": workbook_bytes(dossier.bill, features, summary, cash_flow),
            "design.gpkg": design_geopackage(features),
            "design.kml": kml_bytes(features, summary),
            "design.dss": dss_bytes(features),
        }
    return files | {name: table_bytes(columns) for name, columns in dossier.tables.items()}


def within(folder: str, files: dict[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": content for name, content in files.items()}


def comparison_files(contest: Contest) -> dict[str, bytes]:
    """All but the report and the designs' folders."""
    summary = next((dossier.summary for dossier in contest.dossiers), {})
    files = {"comparison.csv": rows_bytes(contest.rows)}
    if contest.sensitivity:
        files["sensitivity.csv"] = rows_bytes(contest.sensitivity)
    if "costs" in summary:
        files["comparison.png"] = chart_bytes(contest.rows, summary)
    if "costs" in summary and contest.sensitivity:
        files["sensitivity.png"] = tornado_bytes(contest.sensitivity, summary)
    return files


def _record(dossier: Dossier) -> dict[str, Any]:
    """What `check` needs beside the design, so that the folder stands alone."""
    village = dossier.village

    def wkt(shapes: Shapes) -> list[str]:
        return list(shapely.to_wkt(village.frame.unproject(shapes), rounding_precision=8))

    no_paths: Any = {"catalog": True, "layout": {"fixed_poles"}}
    written = {
        f.id: {k: f.properties[k] for k in WATCHED if k in f.properties} for f in dossier.features
    }
    return {
        "format_version": FORMAT_VERSION,
        "settings": dossier.settings.model_dump(mode="json", exclude=no_paths, exclude_none=True),
        "catalog": dossier.catalog.model_dump(mode="json"),
        "buildings": wkt(village.shapes),
        "avoid": wkt(village.avoid),
        "written": {name: values for name, values in written.items() if values},
        "bill": [row._asdict() for row in dossier.bill],
    }
