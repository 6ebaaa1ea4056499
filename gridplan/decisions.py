"""What `extension` and `grow` return."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gridplan.export.dossier import Dossier
from gridplan.export.files import json_bytes, table_bytes, write_files
from gridplan.export.folder import DESIGN_FILES, REPORT, design_files, requested, within
from gridplan.export.report.assumptions import Assumed
from gridplan.export.report.pages import extension_report, growth_report
from gridplan.results import Design
from gridplan.studies.method import Columns


class Extension:
    """The mini-grid against a line from the grid."""

    def __init__(self, summary: dict[str, Any], island: Dossier | None, assumed: Assumed) -> None:
        self.summary = summary  # the content of `extension.json`
        self._island, self._assumed = island, assumed

    def save(self, folder: str | Path) -> None:
        """Write the files of `gridplan extension`."""
        from gridplan.export.extension_chart import extension_chart_bytes

        files = {
            "extension.json": json_bytes(self.summary),
            "extension.png": extension_chart_bytes(self.summary),
        }
        files |= extension_report(self.summary, self._island, self._assumed)
        write_files(Path(folder), files)


class Growth:
    """What to build now, and what to add when."""

    def __init__(
        self, summary: dict[str, Any], stages: Sequence[Dossier], flow: Columns, command: str
    ) -> None:
        self.summary = summary  # the content of `growth.json`
        self.stages = [Design(dossier, command) for dossier in stages]
        self._dossiers, self._flow, self._command = stages, flow, command

    def save(self, folder: str | Path, *, gpx: bool = False, dxf: bool = False) -> None:
        """Write the files of `gridplan grow`."""
        files = {"growth.json": json_bytes(self.summary), "cashflow.csv": table_bytes(self._flow)}
        files |= growth_report(self.summary, self._dossiers, self._flow, self._command)
        for stage, dossier in zip(self.summary["stages"], self._dossiers, strict=True):
            files |= within(stage["folder"], design_files(dossier, requested(gpx=gpx, dxf=dxf)))
        earlier = [path.name for path in Path(folder).glob("stage-[0-9]*")]
        stale = [REPORT, *(f"{one}/{name}" for one in earlier for name in DESIGN_FILES)]
        write_files(Path(folder), files, stale)
