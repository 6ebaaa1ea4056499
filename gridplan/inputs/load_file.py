"""The user's own load, for a day or a year."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.errors import InputError
from gridplan.inputs.tables import read_table
from gridplan.inputs.timeline import (
    DAYS,
    HOURS,
    fill_year,
    hours_of_day,
    one_year,
    read_numbers,
    read_stamps,
)

_KW_PER_UNIT = {"load_kw": 1.0, "demand_kw": 1, "power_kw": 1, "kw": 1}
_KW_PER_UNIT |= {"load_w": 0.001, "demand_w": 0.001, "power_w": 0.001}


class LoadYear(NamedTuple):
    """The whole village's load in each hour of a year, by its own clock."""

    load_kw: Floats
    warnings: tuple[str, ...]


def read_load_kw(path: Path, utc_offset_h: int) -> LoadYear:
    """24 rows stand for every day."""
    table = read_table(
        path, lambda names: any(n in _KW_PER_UNIT for n in names), "a column 'load_kw' or 'load_w'"
    )
    column = next(name for name in table.columns if name in _KW_PER_UNIT)
    if len(table.rows) == 24:
        by_row = read_numbers(path, table, column, list(table.rows))
        if empty := [n for n, kw in zip(table.rows, by_row, strict=True) if np.isnan(kw)]:
            raise InputError(f"{path}: line {empty[0]}, {column}: has no value. Fill it in.")
        values = np.tile(by_row[np.argsort(hours_of_day(path, table))], DAYS)
        hour, note = np.arange(HOURS) * 1.0, ""
    elif len(table.rows) < DAYS:
        raise InputError(
            f"{path}: has {len(table.rows)} rows. Give the 24 hours of a day or a whole year, "
            "with no row of units or totals."
        )
    else:
        stamps = read_stamps(path, table)
        values = read_numbers(path, table, column, stamps.lines)
        rows, note = one_year(stamps, values, HOURS)
        ahead_h = 0 if stamps.utc_offset_h is None else round(utc_offset_h - stamps.utc_offset_h)
        hour, values = (stamps.hour[rows] + ahead_h) % HOURS, values[rows]
    load, filled = fill_year(path, hour, values, HOURS, "load")
    if load.min() < 0 or not 0 < load.max() * _KW_PER_UNIT[column] < 1e5:
        raise InputError(
            f"{path}: {column} must be 0 or more in every row, and above 0 in some, up to 100 MW."
        )
    notes = (f"{path.name}: {text}" for text in (note, filled) if text)
    return LoadYear(load * _KW_PER_UNIT[column], (*table.warnings, *notes))
