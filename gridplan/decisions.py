"""What `extension` and `grow` return."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gridplan.export.files import json_bytes, table_bytes, write_files
from gridplan.export.folder import DESIGN_FILES
from gridplan.results import Design
from gridplan.studies.method import Columns


class Extension:
    """The mini-grid against a line from the grid."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self.summary = summary  # the content of `extension.json`

    def save(self, folder: str | Path) -> None:
        """Write the files of `gridplan extension`."""
        from gridplan.export.extension_chart import extension_chart_bytes

        files = {
            "extension.json": json_bytes(self.summary),
            "extension.png": extension_chart_bytes(self.summary),
        }
        write_files(Path(folder), files)


class Growth:
    """What to build now, and what to add when."""

    def __init__(self, summary: dict[str, Any], stages: Sequence[Design], flow: Columns) -> None:
        self.summary = summary  # the content of `growth.json`
        self.stages, self._flow = list(stages), flow

    def save(self, folder: str | Path) -> None:
        """Write the files of `gridplan grow`."""
        files = {"growth.json": json_bytes(self.summary), "cashflow.csv": table_bytes(self._flow)}
        for stage, design in zip(self.summary["stages"], self.stages, strict=True):
            files |= {f"{stage['folder']}/{name}": data for name, data in design._files().items()}
        earlier = [path.name for path in Path(folder).glob("stage-[0-9]*")]
        write_files(
            Path(folder), files, [f"{one}/{name}" for one in earlier for name in DESIGN_FILES]
        )
