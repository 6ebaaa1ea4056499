"""What the columns of a weather table hold, and in which units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.tables import column_key

_NAMES = {
    "ghi": "ghi|g_h|swgdn|allsky_sfc_sw_dwn|irradiance_surface|global_horizontal"
    "|(solar_|global_)?(irradiance|irradiation|radiation)(?!_dir|_dif|_toa|_time)|shortwave_radiation",
    "dni": "dni|gb_n|allsky_sfc_sw_dni|beam_irradiance|direct_normal",
    "dhi": "dhi|gd_h|allsky_sfc_sw_diff|diffuse_irradiance|diffuse_horizontal|diffuse_radiation",
    "plane": "g_i|poa|plane_of_array",
    "plane_beam": "gb_i|irradiance_direct",
    "plane_sky": "gd_i|irradiance_diffuse",
    "plane_ground": "gr_i",
    "electricity": "electricity",
    "air": "t2m(?!_max|_min|_range)|(ambient_|air_)?temp(erature)?|air_c",
    "wind": r"ws\d+m(?!_max|_min|_range)|wind_speed|wind_m_s",
}
_WH_PER = {"mj": 1e6 / 3600, "kj": 1e3 / 3600, "kwh": 1000, "kw_hr": 1000}
_M_S_PER = {"mph": 0.447, **dict.fromkeys(("knots", "kn", "kt", "kts"), 0.5144)}
_M_S_PER |= dict.fromkeys(("km_h", "km_hr", "kmh", "kph", "kmph"), 1 / 3.6)
_PLAIN_WORDS = {
    *"_".join([*_WH_PER, *_M_S_PER]).split("_"),
    *("", "unit", "wh", "day", "surface", "irradiance", "air", "global", "horizontal", "mean"),
    *("deg", "degc", "degf", "celsius", "kelvin", "fahrenheit", "ms"),
}
_OTHER_THINGS = {
    *("clear", "clearsky", "clrsky", "poa", "tilted", "dew", "dewpoint", "module", "cell", "soil"),
    *("max", "min", "gust", "sd", "std", "flag"),
}


class Column(NamedTuple):
    """A column of a weather file, with the words that may tell its quantity and unit."""

    name: str
    words: str  # the name and whatever the lines above the table say of it, as a key
    is_plain: bool  # its name has no word that is not understood

    def has(self, *units: str) -> bool:
        return any(f"_{unit}_" in f"_{self.words}_" for unit in units)


def find_columns(names: Sequence[str], preamble: str) -> dict[str, Column]:
    """By what they hold. NASA POWER and renewables.ninja give units above the table."""
    found = {}
    for what, pattern in _NAMES.items():
        rests = {
            n: set(n[m.end() :].split("_"))
            for n in names
            if (m := re.match(f"({pattern})(_|$)", n))
        }
        unknown = {n: rest - _PLAIN_WORDS for n, rest in rests.items() if not rest & _OTHER_THINGS}
        if unknown:
            name = min(unknown, key=lambda n: len(unknown[n]))
            said = re.search(rf"^{name} .*(\(.*\))|\b{name} in ([^,\n]+)", preamble, re.I | re.M)
            words = column_key(f"{name} {said[1] or said[2] if said else ''}")
            found[what] = Column(
                name, words, is_plain=not any(re.search("[a-z]{2}", w) for w in unknown[name])
            )
    return found


def to_w_m2(column: Column, values: Floats, step_h: float) -> Floats:
    """Mean irradiance. Energy is for a row's own period, unless the unit names the day."""
    hours = 24 if column.has("day") or step_h >= 24 else 1 if column.has("mj_hr") else step_h
    energy_wh = next((wh for unit, wh in _WH_PER.items() if column.has(unit)), None)
    if energy_wh is None and step_h >= 24 and not column.has("w", "wh"):
        energy_wh = 1000  # daily sums come in kWh; the check of clearness catches any other unit
    if energy_wh or column.has("wh"):
        return (values * (energy_wh or 1) / hours).clip(0)
    return (values * (1000 if column.has("kw") else 1)).clip(0)


def to_celsius(column: Column, values: Floats) -> Floats:
    """From Fahrenheit if the column says so, and from kelvin if the values are that high."""
    if column.has("f", "fahrenheit", "degf"):
        return (values - 32) / 1.8
    return values - 273.15 * (np.nanmedian(values) > 150)


def to_m_s(column: Column, values: Floats) -> Floats:
    return (values * next((f for unit, f in _M_S_PER.items() if column.has(unit)), 1)).clip(0)


def wind_height_m(column: Column) -> float:
    """As the column's name states it, or else 10 m."""
    stated = re.search(r"(\d+)_?m(?!_s|ph)", column.name)
    return float(stated[1]) if stated and int(stated[1]) else 10
