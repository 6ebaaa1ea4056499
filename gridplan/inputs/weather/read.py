"""A year of weather from a record of hours, days or months."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Geod

from gridplan.arrays import Floats
from gridplan.errors import InputError, some
from gridplan.inputs.settings.design import SupplySettings
from gridplan.inputs.timeline import (
    DAYS,
    HOURS,
    MONTH_OF_DAY,
    Stamps,
    fill_year,
    is_time_column,
    monthly_means,
    one_year,
    read_numbers,
    read_stamps,
)
from gridplan.inputs.weather.columns import (
    Column,
    find_columns,
    to_celsius,
    to_m_s,
    to_w_m2,
    wind_height_m,
)
from gridplan.inputs.weather.model import Sky, Weather, solar_zone_h
from gridplan.inputs.weather.records import Record
from gridplan.inputs.weather.synthetic import (
    synthetic_air_c,
    synthetic_days_wh_m2,
    synthetic_hours_w_m2,
    synthetic_wind_m_s,
)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SUNS = ("ghi", "dni", "plane", "plane_beam", "electricity")
_FAR_KM, _CLOCK_ERROR_H = 200, 0.7
_LEAST_CLEARNESS, _MOST_CLEARNESS, _MOST_ON_A_PLANE = 0.15, 0.85, 1.4


class WeatherReader:
    """`site` is the village's latitude and longitude, and `zone_h` its clock."""

    def __init__(
        self,
        path: Path,
        record: Record,
        site: tuple[float, float],
        zone_h: int,
        settings: SupplySettings,
        seed: int,
    ) -> None:
        self.path, self.record, self.settings, self.seed = path, record, settings, seed
        self.table, self.notes = record.table, list[str]()
        self.lat, self.lon, self.zone_h = *site, zone_h
        if record.lat is not None and record.lon is not None:
            if abs(record.lat) > 90 or abs(record.lon) > 360:
                raise InputError(f"{path}: {record.lat}, {record.lon} is no place. Correct it.")
            self.lat, self.lon = record.lat, (record.lon + 180) % 360 - 180
        away_km = Geod(ellps="WGS84").inv(self.lon, self.lat, site[1], site[0])[2] / 1000
        if away_km > _FAR_KM:
            self.notes.append(
                f"It is for {self.lat:g}, {self.lon:g}, {away_km:,.0f} km from the village."
            )
            self.zone_h += solar_zone_h(self.lon) - solar_zone_h(site[1])

    def read(self) -> Weather:
        table = self.table
        if {"parameter", "jan"} <= set(table.columns):
            weather = self._from_months(self._parameter_rows())
        elif len(table.rows) == 12 and "month" in table.columns:
            weather = self._from_months(self._month_rows())
        else:
            columns, stamps = self._columns(table.columns), read_stamps(self.path, table)
            daily = stamps.step_h >= 24
            series = self._series(columns, stamps, DAYS if daily else HOURS)
            weather = self._from_days(series, "days") if daily else self._from_hours(series, stamps)
        notes = (f"{self.path.name}: {note}" for note in dict.fromkeys(self.notes) if note)
        return replace(weather, warnings=(*table.warnings, *notes))

    def _columns(self, names: tuple[str, ...]) -> dict[str, Column]:
        columns = find_columns(names, self.record.preamble)
        if "dhi" not in columns:
            columns.pop("dni", None)
        if "capacity" not in self.record.preamble or "turbine" in self.record.preamble:
            columns.pop("electricity", None)  # only an array of known size tells of the sun
        if not any(what in columns for what in _SUNS):
            held = some([n for n in names if n and not is_time_column(n)], 8)
            raise InputError(
                f"{self.path}: has no irradiance, only {held}. Download it with the global "
                "horizontal irradiance (ALLSKY_SFC_SW_DWN at NASA POWER), or name that column ghi."
            )
        units = {"air": "°C", "wind": "m/s"}
        self.notes += [
            f"The column {column.name} was read as {what}, in {units.get(what, 'W/m²')} unless it "
            "names a known unit."
            for what, column in columns.items()
            if not column.is_plain
        ]
        self.wind_height_m = wind_height_m(columns["wind"]) if "wind" in columns else 10
        return columns

    def _converted(self, what: str, column: Column, values: Floats, step_h: float) -> Floats:
        if what in ("air", "wind"):
            values = (to_celsius if what == "air" else to_m_s)(column, values)
            if np.nanmax(np.abs(values)) > 70 or (what == "wind" and np.nanmean(values) > 14):
                raise InputError(f"{self.path}: {column.name} is not in °C, K or m/s. Convert it.")
            return values
        if what == "electricity":
            capacity = re.search(r"capacity\W+(\d+\.?\d*)", self.record.preamble)
            return np.asarray(values.clip(0) / (float(capacity[1] if capacity else 1) or 1))
        return to_w_m2(column, values, step_h)

    def _series(self, columns: dict[str, Column], stamps: Stamps, slots: int) -> dict[str, Floats]:
        raw = {
            w: read_numbers(self.path, self.table, c.name, stamps.lines) for w, c in columns.items()
        }
        lead = next(what for what in _SUNS if what in columns)
        rows, note = one_year(stamps, raw[lead], slots)
        series = {}
        for what, column in sorted(columns.items(), key=lambda item: item[0] != lead):
            try:
                name = "irradiance" if what == lead else column.name
                values, filled = fill_year(
                    self.path, stamps.hour[rows], raw[what][rows], slots, name
                )
            except InputError:
                if what == lead or (what == "dhi" and lead == "dni"):
                    raise
                self.notes.append(f"{column.name} has too many gaps, and was left out.")
                continue
            series[what] = self._converted(what, column, values, stamps.step_h)
            self.notes += [note, filled]
        return series

    def _parameter_rows(self) -> dict[str, Floats]:
        """NASA POWER's monthly form: a row for each parameter and year."""
        names = {line: row.get("parameter", "").lower() for line, row in self.table.rows.items()}
        found = {}
        for what, column in self._columns(tuple(dict.fromkeys(names.values()))).items():
            lines = [line for line, name in names.items() if name == column.name]
            years = np.ma.masked_invalid(
                [read_numbers(self.path, self.table, m, lines) for m in _MONTHS]
            )
            found[what] = self._converted(what, column, years.mean(axis=1).filled(np.nan), 24)
        return found

    def _month_rows(self) -> dict[str, Floats]:
        def order(line: int) -> int:
            month = self.table.rows[line].get("month", "").lower().removesuffix(".0")[:9]
            return int(month) if month.isdecimal() else (*_MONTHS, month[:3]).index(month[:3]) + 1

        lines = sorted(self.table.rows, key=order)
        if [order(line) for line in lines] != list(range(1, 13)):
            raise InputError(f"{self.path}: give each month once, as 1 to 12.")
        return {
            what: self._converted(
                what, column, read_numbers(self.path, self.table, column.name, lines), 24
            )
            for what, column in self._columns(self.table.columns).items()
        }

    def _local_sky(self) -> Sky:
        return Sky(self.lat, self.lon, 0.5 - self.zone_h)

    def _from_months(self, means: dict[str, Floats]) -> Weather:
        if not np.isfinite(means.get("ghi", np.nan)).all():
            raise InputError(
                f"{self.path}: lacks the horizontal irradiance of a month. Give all 12."
            )
        sky = self._local_sky()
        days = {
            what: by_month[MONTH_OF_DAY]
            for what, by_month in means.items()
            if np.isfinite(by_month).all()
        }
        self._check_clearness(days["ghi"], sky, _MOST_CLEARNESS)
        try:
            days["ghi"] = synthetic_days_wh_m2(sky, means["ghi"] * 24 / 1000, self.seed) / 24
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None
        return self._from_days(days, "monthly means")

    def _from_days(self, days: dict[str, Floats], basis: str) -> Weather:
        if "ghi" not in days:
            raise InputError(f"{self.path}: daily rows need the horizontal irradiance, as ghi.")
        sky = self._local_sky()
        self._check_clearness(days["ghi"], sky, _MOST_CLEARNESS)
        wind = monthly_means(days["wind"])[MONTH_OF_DAY] if "wind" in days else None
        return Weather(
            sky,
            f"synthetic hours from the {basis} of {self.path.name}",
            ghi_w_m2=synthetic_hours_w_m2(sky, days["ghi"] * 24, self.seed),
            air_c=synthetic_air_c(days["air"]) if "air" in days else None,
            wind_m_s=None if wind is None else synthetic_wind_m_s(wind, self.settings, self.seed),
            wind_height_m=self.wind_height_m,
        )

    def _from_hours(self, series: dict[str, Floats], stamps: Stamps) -> Weather:
        lead = next(what for what in _SUNS if what in series)
        first_utc_h = self._first_utc_h(
            stamps, series.get("dhi" if lead == "dni" else lead, series[lead])
        )
        late_h = int(np.floor(first_utc_h + self.zone_h + 1e-6))
        sky = Sky(self.lat, self.lon, first_utc_h - late_h)
        series = {what: np.roll(values, late_h) for what, values in series.items()}
        sun: dict[str, Any]
        if lead in ("ghi", "dni"):
            ghi = series[lead] if lead == "ghi" else series["dni"] * sky.cos_zenith + series["dhi"]
            self._check_clearness(ghi, sky, _MOST_CLEARNESS)
            parts = ("dni", "dhi") if {"dni", "dhi"} <= set(series) else ()
            sun = {"ghi_w_m2": ghi} | {f"{part}_w_m2": series[part] for part in parts}
        elif lead == "electricity":
            self._check_clearness(series[lead] * 1000, sky, _MOST_ON_A_PLANE)
            sun = {"yield_kw_per_kwp": series[lead]}
            self.notes.append("It gives an array's output, so its tilt, heat and losses apply.")
        else:
            shares = [series[what] for what in series if what.startswith("plane_")]
            sun = {"plane_w_m2": series.get("plane", np.sum(shares, axis=0))}
            self._check_clearness(sun["plane_w_m2"], sky, _MOST_ON_A_PLANE)
            self.notes.append("It gives the sun on an array, so its tilt and tracking apply.")
        air_c, wind_m_s = series.get("air"), series.get("wind")
        return Weather(
            sky,
            self.path.name,
            **sun,
            air_c=air_c,
            wind_m_s=wind_m_s,
            wind_height_m=self.wind_height_m,
        )

    def _first_utc_h(self, stamps: Stamps, sun: Floats) -> float:
        """The moment that the first hour stands for. Its daylight checks the file's clock."""
        record, past_h = self.record, float(np.median(stamps.hour % 1))
        within_h = 0.5 if stamps.step_h < 1 or not past_h else past_h
        if record.instant_h is not None:
            within_h = past_h + record.instant_h
        lit = np.minimum(sun / sun.max().clip(1e-9), 0.1).reshape(DAYS, 24).sum(axis=0)
        noon_h = np.angle(lit @ np.exp(2j * np.pi * (np.arange(24) + within_h) / 24)) * 12 / np.pi
        seen_offset_h = float(noon_h + self.lon / 15) % 24 - 12
        stated_h = stamps.utc_offset_h if stamps.utc_offset_h is not None else record.utc_offset_h
        # PVGIS's clock is sure, and its mountains may shade the morning or the evening.
        error_h = _CLOCK_ERROR_H if record.instant_h is None else 3 * _CLOCK_ERROR_H
        if stated_h is not None and abs((seen_offset_h - stated_h + 12) % 24 - 12) < error_h:
            return within_h - stated_h
        offset_h = round(2 * seen_offset_h) / 2
        start = "It states no time zone" if stated_h is None else f"It states UTC{stated_h:+g}"
        self.notes.append(f"{start}; its daylight shows UTC{offset_h:+g}, which was used.")
        return within_h - offset_h

    def _check_clearness(self, w_m2: Floats, sky: Sky, most: float) -> None:
        clearness = w_m2.mean() * 24 / sky.beyond_air_wh_m2_day.mean()
        if not _LEAST_CLEARNESS < clearness < most:
            raise InputError(
                f"{self.path}: its irradiance comes to {w_m2.mean() * HOURS / 1000:,.0f} kWh/m² a "
                "year, which no place at this latitude gets. Name the unit in the column's header, "
                "such as ghi_w_m2, ghi_kw_m2, ghi_mj_m2 or ghi_kwh_m2_day."
            )
