"""Files that appear whole or not at all."""

import csv
import io
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from gridplan.errors import FilesKeptWarning, InputError, some
from gridplan.io.record import RECORD, SUMMARY, Record
from gridplan.model.features import Feature

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def json_bytes(value: Any, indent: int | None = 2) -> bytes:
    """As UTF-8. NaN is an error."""
    return (json.dumps(value, indent=indent, ensure_ascii=False, allow_nan=False) + "\n").encode()


def geojson_bytes(features: Sequence[Feature]) -> bytes:
    """One feature to a line, so that two designs can be compared as text."""
    rows = (
        json.dumps(
            {"type": "Feature", "properties": feature.properties, "geometry": feature.geometry},
            ensure_ascii=False,
            allow_nan=False,
        )
        for feature in features
    )
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(rows) + "\n]}\n").encode()


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _written(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows((map(_cell, header), *rows))
    return text.getvalue().encode()


def table_bytes(columns: Mapping[str, Iterable[Any]]) -> bytes:
    """A CSV file, from its columns."""

    def cells(column: Iterable[Any]) -> Iterable[Any]:
        if isinstance(column, np.ndarray) and column.dtype == np.float64:
            return list(column.tolist())  # a year of hours, cell by cell, is slow
        return map(_cell, column)

    return _written(columns, zip(*map(cells, columns.values()), strict=True))


def rows_bytes(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """A CSV file, from rows with the same keys."""
    return _written(rows[0], (map(_cell, row.values()) for row in rows))


def check_folder(folder: Path) -> None:
    """Fail before the work rather than after it."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"--out {folder}: {nearest} is not a folder. Choose another name.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"--out {folder}: you may not write to {nearest}. Choose another folder.")


def write_files(
    folder: Path, files: Mapping[str, bytes], stale: Collection[str] = (), internal: str = ""
) -> None:
    """Write all files aside, then move them in. Those of `stale` that are not among them go.

    In a design's folder, a file that gridplan did not write as it is moves to `previous-N`;
    the one named `internal` never does.
    If a move fails, as when Excel holds a file open, the earlier files are put back.
    """
    check_folder(folder)
    place, moves = folder, list[tuple[Path, Path]]()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        kept = _to_keep(folder, files, {*files, *stale} - {internal})
        aside = Path(tempfile.mkdtemp(prefix=".gridplan-", dir=folder))
    except OSError as error:
        raise _not_written(place, error) from None
    try:
        for number, content in enumerate(files.values()):
            (aside / f"new-{number}").write_bytes(content)
        for number, name in enumerate(dict.fromkeys([*files, *stale])):
            place = folder / name
            if place.is_file():
                away = kept.get(place, aside / f"old-{number}")
                away.parent.mkdir(exist_ok=True)
                moves.append((place.replace(away), place))
            if name in files:
                place.parent.mkdir(exist_ok=True)
                moves.append(((aside / f"new-{number}").replace(place), aside / f"new-{number}"))
    except BaseException as error:
        for now, before in reversed(moves):
            now.replace(before)
        _remove_if_empty({path.parent for path in kept.values()})
        shutil.rmtree(aside, ignore_errors=True)
        raise _not_written(place, error) if isinstance(error, OSError) else error from None
    shutil.rmtree(aside, ignore_errors=True)
    _remove_if_empty({(folder / name).parent for name in stale} - {folder})
    for previous in sorted({path.parent for path in kept.values()}):
        names = some([path.name for path in kept.values() if path.parent == previous])
        words = f"The files as you left them are kept in {previous}: {names}."
        warnings.warn(words, FilesKeptWarning, stacklevel=3)


def _to_keep(folder: Path, files: Mapping[str, bytes], names: Collection[str]) -> dict[Path, Path]:
    """Where each file that would be lost moves to."""
    new = {folder / name: files.get(name) for name in sorted(names)}
    kept: dict[Path, Path] = {}
    for own in (path.parent for path in new if path.name == RECORD):
        there = {path.name: path for path in new if path.parent == own and path.is_file()}
        try:
            record = Record.read(own)
        except InputError:
            record = Record(own, {}, {})
        changed = {
            name
            for name, path in there.items()
            if not record.is_as_written(path) and path.read_bytes() != new[path]
        }
        # An edited design stays whole: with its side files, and all that `update` needs.
        if any(name.startswith("design.gpkg") for name in changed):
            changed |= {name for name in there if name.startswith("design.gpkg")}
        if changed & {"design.gpkg", "design.geojson"}:
            changed |= {RECORD, SUMMARY} & set(there)
        previous = next(p for n in count(1) if not os.path.lexists(p := own / f"previous-{n}"))
        kept |= {there[name]: previous / name for name in sorted(changed)}
    return kept


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _not_written(place: Path, error: OSError) -> InputError:
    return InputError(
        f"{place}: cannot be written ({error.strerror}). Close it in other programs, or choose "
        "another folder with --out."
    )
