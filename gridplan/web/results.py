"""The last run's designs, as the page shows them and hands them out."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridplan.catalog.model import Catalog
from gridplan.errors import InputError
from gridplan.export.bill import BillRow, bill_as_drawn
from gridplan.export.dxf import dxf_bytes
from gridplan.export.geopackage import design_geopackage
from gridplan.export.kml import gpx_bytes, kml_bytes
from gridplan.export.report.data import network
from gridplan.export.words import in_words
from gridplan.export.workbook import workbook_bytes
from gridplan.features import Feature
from gridplan.web.editing import Edits, read_features, save_edited
from gridplan.web.project import Project

Maker = Callable[[list[Feature], dict[str, Any]], bytes]


def overview(project: Project) -> dict[str, Any] | None:
    if not (project.results / "run.json").exists():
        return None
    run = project.read_json(project.results / "run.json")
    verdicts = {
        tier: " ".join(map(in_words, [verdict, *run["doubts"].get(tier, ())]))
        for tier, verdict in run["verdicts"].items()
    }
    edited = [key for key in run["designs"] if Saved(project, key).is_edited]
    return dict(run, verdicts=verdicts, edited=edited)


@dataclass(frozen=True)
class Saved:
    """One design of the last run. An edited copy of it lies under `results/edited`."""

    project: Project
    key: str

    def __post_init__(self) -> None:
        folders = self.project.results.glob("*/design.geojson")
        if self.key not in (path.parent.name for path in folders):
            raise InputError(f"The last run has no design {self.key}. Reload the page.")

    @property
    def original(self) -> Path:
        return self.project.results / self.key

    @property
    def edited(self) -> Path:
        return self.project.results / "edited" / self.key

    @property
    def is_edited(self) -> bool:
        return (self.edited / "summary.json").exists()

    @property
    def folder(self) -> Path:
        return self.edited if self.is_edited else self.original

    def edit(self, edits: Edits) -> None:
        if edits.poles or edits.cables:
            save_edited(self.project, self.original, self.edited, edits)
        else:
            shutil.rmtree(self.project.inside(self.edited), ignore_errors=True)

    def view(self) -> dict[str, Any]:
        features, summary = self._design()
        as_designed = self.project.read_json(self.original / "summary.json")
        catalog, bill = self._bill(features)
        return network(features, summary) | {
            "key": self.key,
            "summary": summary,
            "as_designed": as_designed,
            "pinned_from": self._pinned_from(summary),
            "capital": sum(row.total for row in bill),
            "cables": [
                cable.model_dump(include={"id", "use", "buried", "cores"})
                for cable in catalog.cables
            ],
            "files": sorted({*self._on_disk(), *self._makers()}),
        }

    def file(self, name: str) -> bytes:
        if path := self._on_disk().get(name):
            return self.project.inside(path).read_bytes()
        if maker := self._makers().get(name):
            return maker(*self._design())
        raise InputError(f"This design has no file {name}. Reload the page.")

    def _design(self) -> tuple[list[Feature], dict[str, Any]]:
        summary = self.project.read_json(self.folder / "summary.json")
        return read_features(self.project, self.folder), summary

    def _pinned_from(self, summary: dict[str, Any]) -> dict[str, tuple[float, float]]:
        """Where each moved pole stood, so that pinning it anew takes the old pin away."""
        moved = summary.get("edits", {}).get("poles")
        before = read_features(self.project, self.original) if moved else ()
        return {feature.id: feature.points[0] for feature in before if feature.id in moved}

    def _on_disk(self) -> dict[str, Path]:
        """An edited design has no part in the comparison's files, which do not know of it."""
        paths = [
            *self.folder.iterdir(),
            *([] if self.is_edited else self.project.results.iterdir()),
        ]
        return {
            p.name: p for p in paths if p.is_file() and p.name != "run.json" and p.name[0] != "."
        }

    def _makers(self) -> dict[str, Maker]:
        return {
            "bill-of-materials.xlsx": lambda f, s: workbook_bytes(self._bill(f)[1], f, s, None),
            "design.gpkg": lambda features, _: design_geopackage(features),
            "design.kml": kml_bytes,
            "design.gpx": gpx_bytes,
            "design.dxf": dxf_bytes,
        }

    def _bill(self, features: list[Feature]) -> tuple[Catalog, list[BillRow]]:
        record = self.project.read_json(self.original / "inputs.json")
        catalog = Catalog.model_validate(record["catalog"])
        bill = [BillRow(**row) for row in record["bill"]]
        if self.is_edited:
            waste_share = record["settings"]["economics"]["cable_waste_share"]
            bill = bill_as_drawn(bill, features, catalog, waste_share)
        return catalog, bill
