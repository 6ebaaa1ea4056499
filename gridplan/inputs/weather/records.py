"""Weather files of any maker, brought to one form: a table with a place and a clock."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gridplan.errors import InputError
from gridplan.inputs.tables import Table, column_key, read_table
from gridplan.inputs.tables.files import File, read_file
from gridplan.inputs.tables.trees import json_object
from gridplan.inputs.tables.workbook import is_workbook
from gridplan.inputs.timeline import is_time_column
from gridplan.inputs.weather.columns import find_columns

_NUMBER = r"[^\d\n+-]{0,30}([+-]?\d+(?:[.,]\d+)?)"
_EPW_MISSING = {"ghi": 9999, "dni": 9999, "dhi": 9999, "temp_air": 99.9, "wind_speed": 999}


@dataclass(frozen=True, eq=False)
class Record:
    """A weather file's table, and what the file says of its place and clock."""

    table: Table
    preamble: str  # what stands above the table
    lat: float | None = None
    lon: float | None = None
    utc_offset_h: float | None = None
    instant_h: float | None = None  # after its stamp, a row is a reading of this moment


def read_record(path: Path) -> Record:
    """From an EPW file, PVGIS's JSON, or a table with times and irradiance."""
    file = read_file(path)
    text = "" if file.is_zip or is_workbook(file) else file.text.lstrip()
    is_epw = text[:9].upper() == "LOCATION," and "DATA PERIODS" in text[:20_000].upper()
    if is_epw or text.startswith("{"):
        record = _epw(path, text) if is_epw else _pvgis_json(file)
        return replace(record, table=replace(record.table, warnings=file.warnings))
    table = read_table(file, _is_header, "a time and a column of irradiance, such as 'time,ghi'")
    above = text.split("\n", 200)[: min(table.rows, default=1) - 2]
    preamble = "\n".join(above) if text else table.titles
    first = next(iter(table.rows.values()), {})

    def stated(word: str) -> float | None:
        cell = next(
            (cell for name, cell in first.items() if re.fullmatch(f"{word}(_.*)?", name)), None
        )
        found = re.search(
            rf"\b(?:{word})\b{_NUMBER}", f"{preamble}\n{cell and word[:3]} {cell}", re.I
        )
        return float(found[1].replace(",", ".")) if found else None

    lat, lon = stated("lat(?:itude)?"), stated("lon(?:gitude)?")
    is_pvgis = re.search("^latitude .decimal degrees", preamble.lstrip('"'), re.I)
    in_utc = is_pvgis or re.search(r"\bin UTC\b", preamble)
    utc_offset_h = 0 if in_utc else lon / 15 if lon is not None and " in LST" in preamble else None
    instant_h = (stated("irradiance time offset") or 0) if is_pvgis else None
    return Record(table, preamble, lat, lon, utc_offset_h, instant_h)


def _is_header(names: Sequence[str]) -> bool:
    words = [name for name in names if name]
    if not words or any(not name[0].isalpha() or name.startswith("units_") for name in words):
        return False
    times = [name for name in words if is_time_column(name)]
    if times:
        return len(times) < len(words)
    return all(len(name) < 30 for name in words) and "ghi" in find_columns(words, "")


def frame_table(frame: Any, names: Sequence[str]) -> Table:
    """From a pvlib frame, whose stamps carry their zone."""
    rows = frame[list(names)].astype(str).to_dict("records")
    stamps = (stamp.isoformat() for stamp in frame.index)
    numbered = enumerate(zip(stamps, rows, strict=True), 9)  # an EPW's data start on line 9
    cells = {
        line: {"time": stamp} | {k: str(v) for k, v in row.items()}
        for line, (stamp, row) in numbered
    }
    return Table(("time", *names), cells, ".")


def _epw(path: Path, text: str) -> Record:
    from pvlib.iotools import read_epw

    try:
        frame, place = read_epw(io.StringIO(text))
        for name, missing in _EPW_MISSING.items():
            frame[name] = frame[name].astype(float).where(lambda values, m=missing: values < m)
    except (ValueError, KeyError, TypeError, IndexError, OverflowError) as error:
        raise InputError(
            f"{path}: not a sound EPW file ({str(error)[:100]}). Download it again."
        ) from None
    table = frame_table(frame, list(_EPW_MISSING))
    return Record(table, "", place["latitude"], place["longitude"])


def _pvgis_json(file: File) -> Record:
    content = json_object(file)
    try:
        outputs, place = content["outputs"], content["inputs"]["location"]
        hours = outputs.get("tmy_hourly") or outputs["hourly"]
        rows = {
            n: {column_key(k): str(v) for k, v in hour.items()} for n, hour in enumerate(hours, 1)
        }
        lat, lon = float(place["latitude"]), float(place["longitude"])
        instant_h = float(place.get("irradiance_time_offset") or 0)
        return Record(Table(tuple(rows[1]), rows, "."), "", lat, lon, 0, instant_h)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        raise InputError(
            f"{file}: this JSON is not a typical year or an hourly series from PVGIS. Download "
            "the weather as CSV."
        ) from None
