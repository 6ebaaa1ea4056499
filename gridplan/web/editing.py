"""Poles moved and cables changed by hand, judged by the independent check."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field

from gridplan.audit.check import Findings, examine
from gridplan.audit.drawing import Drawing
from gridplan.errors import InputError
from gridplan.export.files import geojson_bytes, json_bytes
from gridplan.export.summary import rounded
from gridplan.features import LINE_KINDS, Feature
from gridplan.web.project import Project

Position = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]

_EDITED = (
    "This design was edited by hand. Drop, loading and cost were worked out again, but not fault "
    "currents, losses or supply. For those, pin its poles and design again."
)
# The check does not give these anew, and the old ones would mislead.
_OUTDATED = (
    *("drop_pct", "end_drop_pct", "mean_load_drop_pct", "start_dip_pct"),
    *("fault_a", "cleared_by", "distance_m"),
)
_NOT_KEPT = ("warnings", "supply", "costs", "tariff", "choice", "doubts", "network")


class Edits(BaseModel):
    poles: dict[str, Position] = {}
    cables: dict[str, str] = {}


def read_features(project: Project, folder: Path) -> list[Feature]:
    features = []
    for one in project.read_json(folder / "design.geojson")["features"]:
        points = one["geometry"]["coordinates"]
        points = points if one["properties"]["kind"] in LINE_KINDS else [points]
        features.append(Feature(tuple(map(tuple, points)), one["properties"]))
    return features


def save_edited(project: Project, original: Path, folder: Path, edits: Edits) -> None:
    """`folder` becomes a design that `gridplan check` takes, with its faults as warnings."""
    summary = project.read_json(original / "summary.json")
    drawn = list(_drawn(read_features(project, original), edits))
    trial = project.work / "trial"
    for name in ("summary.json", "inputs.json"):
        project.write(trial / name, project.inside(original / name).read_bytes())
    project.write(trial / "design.geojson", geojson_bytes(drawn))
    findings, drawing = examine(trial)
    if unknown := set(edits.cables.values()) - {cable.id for cable in drawing.catalog.cables}:
        raise InputError(f"'{unknown.pop()}' is not in the design's catalog. Choose another cable.")
    broken = [f"A rule is broken at {fault.feature}: {fault.message}" for fault in findings.faults]
    told = {key: value for key, value in summary.items() if key not in _NOT_KEPT} | {
        "warnings": [*broken, _EDITED, *summary["warnings"]],
        "network": rounded(findings.network),
        "faults": [fault._asdict() for fault in findings.faults],
        "notes": [note._asdict() for note in findings.notes],
        "edits": edits.model_dump(),
    }
    project.write(folder / "inputs.json", (trial / "inputs.json").read_bytes())
    project.write(folder / "design.geojson", geojson_bytes(_judged(drawn, drawing, findings)))
    project.write(folder / "summary.json", json_bytes(told))


def _drawn(features: list[Feature], edits: Edits) -> Iterator[Feature]:
    """What stands on a pole, or ends at it, moves with it. Its old exceptions no longer hold."""
    kinds = {feature.id: feature.kind for feature in features}
    wrong = [name for name in edits.poles if kinds.get(name) not in ("plant", "pole", "joint")]
    if wrong := wrong + [name for name in edits.cables if kinds.get(name) not in LINE_KINDS]:
        raise InputError(f"This design has no such pole or line as {wrong[0]}. Reload the page.")
    moved = {name: (round(lon, 8), round(lat, 8)) for name, (lon, lat) in edits.poles.items()}
    for points, own in features:
        ends = [own["from"], own["to"]] if "from" in own else [own.get("at", own["id"])]
        if any(end in moved for end in ends):
            own = {k: v for k, v in own.items() if k not in ("near_building", "over_roof")}
        if own["id"] in edits.cables:
            own = own | {"cable": edits.cables[own["id"]]}
        yield Feature(tuple(map(moved.get, ends, points)), own)


def _judged(drawn: list[Feature], drawing: Drawing, findings: Findings) -> list[Feature]:
    items, judged = drawing.points | {line.id: line for line in drawing.lines}, []
    for points, own in drawn:
        item: dict[str, Any] = items.get(own["id"], own)
        now = {k: item.get(k, v) for k, v in own.items() if not k.startswith(_OUTDATED)}
        if "drop_pct" in own and findings.drop_pct:
            now["drop_pct"] = item["drop_pct"]
        judged.append(Feature(points, rounded(now)))
    return judged
