"""The load of a whole year, hour by hour: from the profiles, or from the user's own table."""

from pathlib import Path

import numpy as np

from gridplan.arrays import Floats
from gridplan.demand.loads import Loads
from gridplan.errors import InputError
from gridplan.settings.design import DemandSettings
from gridplan.tables import read_table
from gridplan.timeline import (
    DAYS,
    HOURS,
    MONTH_OF_DAY,
    WEEKDAY_OF_DAY,
    fill_year,
    hours_of_day,
    one_year,
    read_numbers,
    read_stamps,
)

_KW_PER_UNIT = {"load_kw": 1.0, "demand_kw": 1, "power_kw": 1, "kw": 1}
_KW_PER_UNIT |= {"load_w": 0.001, "demand_w": 0.001, "power_w": 0.001}
_MIDDAY = np.r_[np.zeros(9), 1, 2, 2, 2, 2, 1, np.zeros(9)] / 10  # from 09:00 to 15:00


def profile_year_kw(loads: Loads, peak_w: float, demand: DemandSettings, seed: int) -> Floats:
    """Days and hours vary by chance around the profiles, and the year's energy stays theirs.

    `peak_w` is the village's design load. It already allows for chance, so chance stops there.
    """
    rng = np.random.default_rng([seed, 1])
    mean_w = loads.hourly_w.sum(axis=0)
    room_w2 = loads.hourly_w * (loads.peak_w[:, None] - loads.hourly_w)
    variance = (room_w2 / (loads.shape_sum[:, None] + 1)).sum(axis=0)
    index = np.ones(DAYS)
    for indices, of_day in (
        (demand.weekday_indices, WEEKDAY_OF_DAY),
        (demand.monthly_indices, MONTH_OF_DAY),
    ):
        index *= np.array(indices)[of_day] if indices else 1
    shaped_w = np.outer(index / index.mean(), mean_w)
    by_day = _around_one(rng, np.full((DAYS, 1), demand.daily_variation**2))
    by_hour = _around_one(rng, np.tile(variance / np.maximum(mean_w, 1e-9) ** 2, (DAYS, 1)))
    load_w, most_w = shaped_w * by_day * by_hour, np.maximum(shaped_w, peak_w)
    for _ in range(20):
        load_w = np.minimum(load_w * shaped_w.sum() / load_w.sum(), most_w)
    return np.asarray(load_w.ravel() / 1000)


def _around_one(rng: np.random.Generator, variance: Floats) -> Floats:
    """Gamma variables: never negative, with a mean of 1."""
    variance = variance.clip(1e-12, 4)
    return np.asarray(rng.gamma(1 / variance, variance))


def shifted_to_midday(load_kw: Floats, share: float) -> Floats:
    days_kw = load_kw.reshape(DAYS, 24)
    return np.asarray(
        ((1 - share) * days_kw + share * np.outer(days_kw.sum(axis=1), _MIDDAY)).ravel()
    )


def read_load_kw(path: Path, utc_offset_h: int) -> tuple[Floats, tuple[str, ...]]:
    """A year's load by the village's clock, and warnings. 24 rows stand for every day."""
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
    return load * _KW_PER_UNIT[column], (*table.warnings, *notes)
