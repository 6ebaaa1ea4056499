"""The simulated year, and how the rows of a dated table are placed in it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridplan.arrays import Floats, Ints
from gridplan.errors import InputError
from gridplan.inputs.tables import Table, parse_number
from gridplan.inputs.tables.cells import MISSING

YEAR, DAYS, HOURS = 2023, 365, 8760  # a year with no leap day; it starts on a Sunday
DAYS_IN_MONTH = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_OF_DAY = np.repeat(np.arange(12), DAYS_IN_MONTH)
WEEKDAY_OF_DAY = (np.arange(DAYS) + 6) % 7  # Monday is 0

_STAMP = re.compile(r"(date_?time|time_?stamp|time|date|local_time)(_?utc|_local)?")
_PARTS = {
    "year": ("year", "yr"),
    "month": ("month", "mo"),
    "day": ("day", "dy"),
    "doy": ("doy",),
    "hour": ("hour", "hr"),
    "minute": ("minute", "min"),
}
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)|(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})", re.ASCII)
_CLOCK = re.compile(
    r"(?:[T :,]*(\d\d?)(?:[:.H]?(\d\d)(?::\d\d(?:[.,]\d+)?)?)?\s*([AP]M)?)?"
    r"\s*(Z|UTC|([+-]\d\d):?(\d\d)?)?",
    re.ASCII,
)
_NAMED_MONTH = re.compile(
    r"(?:(\d\d?)[ -])?([a-z]{3})[a-z.]*(?(1)|[ -](\d\d?)),?[ -](\d{4}|\d\d)\b", re.I | re.ASCII
)
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STARTS_A_DATE = re.compile(rf"\d|({'|'.join(_MONTH_NAMES)})[a-z.]*[ -]\d", re.I)
_SERIAL = re.compile(r"[2-7]\d{4}([.,]\d+)?", re.ASCII)  # a spreadsheet's days, 1954 to 2119
_DAY_SHARE = re.compile(r"0[.,](\d|25|75|\d{3,})", re.ASCII)  # and its times; 0.30 is on the clock
_MOST_MISSING_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Stamps:
    """Of the rows that have a time. Those on a leap day are left out."""

    lines: list[int]
    year: Ints
    hour: Floats  # since the start of a year with no leap day, by the file's own clock
    utc_offset_h: float | None  # where the file states it

    @property
    def step_h(self) -> float:
        """The median time between rows."""
        steps = np.abs(np.diff(self.hour))
        return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def is_time_column(name: str) -> bool:
    return bool(_STAMP.fullmatch(name)) or any(name in names for names in _PARTS.values())


def read_stamps(path: Path, table: Table) -> Stamps:
    """From a column of dates, columns of their parts, or else a row for each hour."""
    dated = [name for name in table.columns if _STAMP.fullmatch(name)]
    parts = {part: n for part, names in _PARTS.items() for n in names if n in table.columns}
    if not dated and not {"day", "doy"} & set(parts):
        return _hour_by_hour(path, table)
    lead = dated[0] if dated else parts.get("day") or parts["doy"]
    # A footer, such as a legend or a row of totals, starts with a word.
    rows = list(table.rows.items())
    while rows and not _STARTS_A_DATE.match(rows[-1][1].get(lead, "")):
        rows.pop()
    found = []
    for line, cells in rows:
        try:
            found.append(_from_text(cells, dated) if dated else _from_parts(cells, parts))
        except (ValueError, KeyError, OverflowError, AttributeError):
            raise InputError(
                f"{path}: line {line} has no time that can be read. Write it as 2023-01-31 18:00."
            ) from None
    if not found:
        raise InputError(f"{path}: no row has a time. Write each as 2023-01-31 18:00.")
    year, month, day, hour, offset_h = np.array(found).T
    if month.max() > 12 or _month_first(month, day):
        month, day = day, month
    wrong = (month < 1) | (month > 12) | (day < 1) | (hour < 0) | (hour > 24)
    month = month.clip(1, 12).astype(int)
    wrong |= day > DAYS_IN_MONTH[month - 1] + (month == 2)
    if wrong.any():
        raise InputError(f"{path}: line {rows[wrong.argmax()][0]} has no real date. Correct it.")
    if not dated and hour.min() == 1 and hour.max() == 24:
        hour -= 1
    zone_h = 0.0 if lead.endswith("utc") else None
    if np.isfinite(offset_h).all():  # summer time is taken out
        zone_h = float(offset_h.min())
        hour -= offset_h - zone_h
    hour += 24 * (DAYS_IN_MONTH.cumsum()[month - 1] - DAYS_IN_MONTH[month - 1] + day - 1)
    kept = np.flatnonzero((month != 2) | (day != 29))
    return Stamps([rows[row][0] for row in kept], year[kept].astype(int), hour[kept], zone_h)


def _hour_by_hour(path: Path, table: Table) -> Stamps:
    lines = list(table.rows)
    if len(lines) not in (HOURS, HOURS + 24):
        raise InputError(
            f"{path}: has {len(lines):,} rows and no dates. Add a column `time`, or give 8,760 "
            "rows from midnight on 1 January."
        )
    del lines[59 * 24 : 59 * 24 + len(lines) - HOURS]
    return Stamps(lines, np.full(HOURS, YEAR), np.arange(HOURS, dtype=float), None)


def _month_first(month: Floats, day: Floats) -> bool:
    """Whether what was read as the month changes more often than what was read as the day."""
    return bool(np.count_nonzero(np.diff(month)) > np.count_nonzero(np.diff(day)))


def _from_text(cells: dict[str, str], dated: list[str]) -> tuple[float, ...]:
    (year, month, day), clock = _split_date(cells[dated[0]])
    if dated[0] == "date" and (time := cells.get("time")):
        with suppress(ValueError):  # the time may repeat the date
            time = _split_date(time)[1]
        clock = time
    return year, month, day, *_read_clock(clock)


def _split_date(text: str) -> tuple[tuple[int, int, int], str]:
    """Year, month and day, and the text after them."""
    if _SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        text = str(np.datetime64("1899-12-30T00:00") + np.timedelta64(minutes, "m"))
    elif named := _NAMED_MONTH.match(text):
        day, name, year = named[1] or named[3], named[2].lower(), int(named[4])
        year += 2000 * (year < 100)
        return (year, _MONTH_NAMES.index(name) + 1, int(day)), text[named.end() :]
    date = _DATE.match(text)
    if not date or text[date.end() :][:1].isdigit():
        raise ValueError(text)
    first, month, last = map(int, filter(None, date.groups()))
    year_first = len(date[1] or date[4]) == 4
    return (first, month, last) if year_first else (last, month, first), text[date.end() :]


def _read_clock(text: str) -> tuple[float, float]:
    """The hour of the day, and its zone's offset from UTC or else NaN."""
    if _DAY_SHARE.fullmatch(text):
        return round(float(text.replace(",", ".")) * 24 * 60) / 60, float("nan")
    clock = _CLOCK.fullmatch(text.upper())
    if not clock:
        raise ValueError(text)
    hour = int(clock[1] or 0) + int(clock[2] or 0) / 60
    hour = hour % 12 + 12 * (clock[3] == "PM") if clock[3] else hour
    offset_h = float("nan") if not clock[4] else float(clock[5] or 0)
    return hour, offset_h + int(clock[6] or 0) / 60 * (-1 if "-" in (clock[5] or "") else 1)


def hours_of_day(path: Path, table: Table) -> list[int]:
    """Of 24 rows: by their clock times if they have any, and else from midnight."""
    timed = [name for name in table.columns if is_time_column(name)]
    if not timed:
        return list(range(24))
    column, hours = next((name for name in ("hour", "time") if name in timed), timed[-1]), []
    for cells in table.rows.values():
        text = cells.get(column, "?")
        with suppress(ValueError):
            text = _split_date(text)[1]
        with suppress(ValueError):  # of a span such as 18:00-19:00, the start
            hours.append(int(_read_clock(re.split(r"\s*[-\N{EN DASH}]", text)[0])[0]))
    if "month" in timed or sorted(hours) not in (list(range(24)), list(range(1, 25))):
        raise InputError(f"{path}: its 24 rows are not the hours of one day. Number them 0 to 23.")
    return hours


def _from_parts(cells: dict[str, str], parts: dict[str, str]) -> tuple[float, ...]:
    given = {part: int(parse_number(cells[column])) for part, column in parts.items()}
    year = given.get("year", YEAR)
    if "doy" in given:
        date = (np.datetime64(f"{year:04}-01-01") + np.clip(given["doy"], 1, 366) - 1).item()
        given |= {"month": date.month, "day": date.day}
    hour = given.get("hour", 0) + given.get("minute", 0) / 60
    return year, given["month"], given["day"], hour, float("nan")


def read_numbers(path: Path, table: Table, column: str, lines: list[int]) -> Floats:
    """NaN where a cell is empty or holds a code for missing data, such as -999."""
    values = np.full(len(lines), np.nan)
    for row, line in enumerate(lines):
        text = table.rows[line].get(column, "nan")
        try:
            if text.lower() not in MISSING:
                values[row] = parse_number(text, table.decimal_mark)
        except ValueError as error:
            raise InputError(f"{path}: line {line}, {column}: {error}") from None
    return np.where(values <= -99, np.nan, values)


def one_year(stamps: Stamps, values: Floats, slots: int) -> tuple[Ints, str]:
    """The rows to use, and a note on the choice: of several whole years, the middle one by sum."""
    means = {}
    for year in np.unique(stamps.year).tolist():
        series = _slot_means(stamps.hour[stamps.year == year], values[stamps.year == year], slots)
        if np.isnan(series).mean() <= _MOST_MISSING_SHARE:
            means[year] = float(np.nanmean(series))
    if not means:  # a typical year's months, or twelve months across a new year
        first = np.unique(stamps.hour, return_index=True)[1]
        return first, ""
    chosen = sorted(means, key=means.__getitem__)[(len(means) - 1) // 2]
    note = f"Of its {len(means)} whole years the middle one, {chosen}, was used." * (len(means) > 1)
    return np.flatnonzero(stamps.year == chosen), note


def fill_year(
    path: Path, hour: Floats, values: Floats, slots: int, what: str
) -> tuple[Floats, str]:
    """A value for each hour or day. A few gaps are filled from the day before, with a note."""
    series, per_day = _slot_means(hour, values, slots), slots // DAYS
    missing, unit = np.isnan(series), "hours" if per_day > 1 else "days"
    if missing.mean() > _MOST_MISSING_SHARE:
        raise InputError(
            f"{path}: has {what} for only {np.count_nonzero(~missing):,} of a year's {slots:,} "
            f"{unit}. Give a whole year, in steps of an hour or less."
        )
    while np.isnan(series).any():
        series = np.where(np.isnan(series), np.roll(series, per_day), series)
    return series, f"{missing.sum()} {unit} of {what} were filled from the day before." * bool(
        missing.any()
    )


def _slot_means(hour: Floats, values: Floats, slots: int) -> Floats:
    known = np.isfinite(values)
    slot = (hour[known] * slots / HOURS + 1e-9).astype(int) % slots
    counts = np.bincount(slot, minlength=slots)
    return np.where(counts, np.bincount(slot, values[known], slots) / counts.clip(1), np.nan)


def monthly_means(daily: Floats) -> Floats:
    """Twelve means, from a value for each day of the year."""
    return np.asarray(np.bincount(MONTH_OF_DAY, daily) / DAYS_IN_MONTH)


def hour_labels() -> list[str]:
    """The date and time at which each hour of the simulated year starts."""
    hours = np.datetime64(f"{YEAR}-01-01T00:00") + np.arange(HOURS) * np.timedelta64(1, "h")
    return [str(hour).replace("T", " ") for hour in hours]
