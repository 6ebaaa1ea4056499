"""Tables of places that a program holds in memory, for the readers of files."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

from gridplan.errors import InputError
from gridplan.inputs.tables import as_text


class DataFrame(Protocol):
    """One of pandas or GeoPandas."""

    columns: Any

    def to_csv(self, *arguments: Any, **options: Any) -> Any: ...


Places = str | Path | DataFrame
# The settings that name a file of places.
_OF_PLACES = {
    "layout": ("fixed_poles",),
    "input": ("boundary",),
    "portfolio": ("boundaries", "grid_lines"),
}


class FrameFiles:
    """Gives each frame a temporary file, so that it is read and checked as a user's file is."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def path(self, places: Any, name: str) -> Any:
        """Anything but a frame comes back as it is. A frame's `attrs["name"]` names the village."""
        if not hasattr(places, "to_csv"):
            return places
        if not hasattr(places, "columns"):
            places = places.to_frame("geometry")  # a GeoSeries
        if len(twice := places.columns[places.columns.duplicated()]):
            raise InputError(
                f"the table of {name}: two columns are named '{twice[0]}'. Rename one."
            )
        stem = re.sub(r"[^\w\- ]+", "-", str(places.attrs.get("name", ""))).strip("- ")[:60] or name
        folder = self._folder / name
        folder.mkdir()
        table = places.reset_index(
            drop=not any(n and n not in places.columns for n in places.index.names)
        )
        if getattr(table, "active_geometry_name", None) is None:
            path = folder / f"{stem}.csv"
            table.to_csv(path, index=False)
            return path
        texts = {
            str(column): table[column].map(as_text, na_action="ignore").astype("string")
            for column in table.columns
            if table[column].dtype != "geometry"
        }
        path = folder / f"{stem}.parquet"
        type(table)(texts, geometry=table.geometry.force_2d().rename("geometry")).to_parquet(path)
        return path

    def options(self, options: Mapping[str, Any]) -> Any:
        """The API's keywords, with a path in the place of each frame."""
        found = {key: self.path(value, key) for key, value in options.items()}
        if isinstance(settings := found.get("settings"), Mapping):
            found["settings"] = dict(settings)
            for name, keys in _OF_PLACES.items():
                if isinstance(section := settings.get(name), Mapping):
                    paths = {key: self.path(section[key], key) for key in keys if key in section}
                    found["settings"][name] = {**section, **paths}
        return found


@contextmanager
def frame_files() -> Iterator[FrameFiles]:
    """The files last until the block ends. An error names them without their folder."""
    with TemporaryDirectory() as folder:
        try:
            yield FrameFiles(Path(folder))
        except InputError as error:
            if folder not in str(error):
                raise
            in_folder = re.escape(folder + os.sep) + r"\w+" + re.escape(os.sep)
            words = re.sub(in_folder + r"([\w\- ]+)\.(csv|parquet)", r"the table of \1", str(error))
            raise InputError(words) from None
