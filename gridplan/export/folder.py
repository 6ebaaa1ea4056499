"""The files that make up a design's folder, and a comparison's."""

from collections.abc import Sequence
from typing import Any

import shapely

from gridplan.arrays import Shapes
from gridplan.export.comparison import Row, chart_bytes
from gridplan.export.dss import dss_bytes
from gridplan.export.files import geojson_bytes, json_bytes, rows_bytes, table_bytes
from gridplan.export.sensitivity import tornado_bytes
from gridplan.features import FORMAT_VERSION, WATCHED, Feature
from gridplan.studies.outcome import Outcome

# All that a run may write. What it does not write is removed, lest it describe an older design.
DESIGN_FILES = (
    "design.geojson",
    "summary.json",
    "inputs.json",
    "map.png",
    "design.dss",
    "hourly.csv",
    "cashflow.csv",
    "revenue.csv",
)
COMPARISON_FILES = ("comparison.csv", "comparison.png", "sensitivity.csv", "sensitivity.png")


def design_files(
    outcome: Outcome, features: Sequence[Feature], summary: dict[str, Any]
) -> dict[str, bytes]:
    files = {
        "design.geojson": geojson_bytes(features),
        "summary.json": json_bytes(summary),
        "inputs.json": json_bytes(_record(outcome, features), indent=None),
    }
    if outcome.account:
        from gridplan.export.map import map_bytes

        files["map.png"] = map_bytes(outcome.inputs.village, features, summary)
        files["design.dss"] = dss_bytes(features)
        for name, columns in outcome.account.tables.items():
            files[name] = table_bytes(columns)
    return files


def comparison_files(
    rows: Sequence[Row], sensitivity: Sequence[Row], summary: dict[str, Any]
) -> dict[str, bytes]:
    """`summary` is that of any one of the designs."""
    files = {"comparison.csv": rows_bytes(rows)}
    if sensitivity:
        files["sensitivity.csv"] = rows_bytes(sensitivity)
    if "costs" in summary:
        files["comparison.png"] = chart_bytes(rows, summary)
    if "costs" in summary and sensitivity:
        files["sensitivity.png"] = tornado_bytes(sensitivity, summary)
    return files


def _record(outcome: Outcome, features: Sequence[Feature]) -> dict[str, Any]:
    """What `check` needs beside the design, so that the folder stands alone."""
    inputs, village = outcome.inputs, outcome.inputs.village

    def wkt(shapes: Shapes) -> list[str]:
        return list(shapely.to_wkt(village.frame.unproject(shapes), rounding_precision=8))

    no_paths: Any = {"catalog": True, "layout": {"fixed_poles"}}
    written = {f.id: {k: f.properties[k] for k in WATCHED if k in f.properties} for f in features}
    return {
        "format_version": FORMAT_VERSION,
        "settings": inputs.settings.model_dump(mode="json", exclude=no_paths, exclude_none=True),
        "catalog": inputs.catalog.model_dump(mode="json"),
        "buildings": wkt(village.shapes),
        "avoid": wkt(village.avoid),
        "written": {name: values for name, values in written.items() if values},
    }
