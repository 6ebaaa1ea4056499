"""The weather of a village, from the best source that the user gave."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gridplan.errors import InputError
from gridplan.inputs.settings.design import SupplySettings
from gridplan.inputs.timeline import DAYS
from gridplan.inputs.village.model import Village
from gridplan.inputs.weather.download import download_pvgis
from gridplan.inputs.weather.model import Sky, Weather, solar_zone_h
from gridplan.inputs.weather.read import WeatherReader
from gridplan.inputs.weather.records import read_record
from gridplan.inputs.weather.sun import Sun
from gridplan.inputs.weather.synthetic import (
    synthetic_air_c,
    synthetic_days_wh_m2,
    synthetic_hours_w_m2,
    synthetic_wind_m_s,
)


def clock_h(village: Village, settings: SupplySettings) -> int:
    """Hours ahead of UTC."""
    given = settings.utc_offset_h
    return solar_zone_h(village.frame.lon) if given is None else given


def read_weather(
    village: Village, source: str | Path, settings: SupplySettings, seed: int
) -> Weather:
    """The year in a file, or with the source `pvgis` the one that PVGIS has for the site."""
    site = village.frame.lat, village.frame.lon
    online = str(source).lower() == "pvgis" and not Path(source).is_file()
    record = download_pvgis(*site) if online else read_record(Path(source))
    path = Path("PVGIS" if online else source)
    return WeatherReader(path, record, site, clock_h(village, settings), settings, seed).read()


def synthetic_weather(village: Village, sun: Sun, settings: SupplySettings, seed: int) -> Weather:
    """A random year with these monthly means."""
    sky = Sky(village.frame.lat, village.frame.lon, 0.5 - clock_h(village, settings))
    try:
        days_wh_m2 = synthetic_days_wh_m2(sky, np.array(sun.kwh_m2_day), seed)
    except InputError as error:
        raise InputError(f"supply.irradiation_kwh_m2_day: {error}") from None
    source = f"synthetic year from the monthly means of {sun.source}"
    return Weather(sky, source, synthetic_hours_w_m2(sky, days_wh_m2, seed), warnings=sun.warnings)


def with_air_and_wind(weather: Weather, settings: SupplySettings, seed: int) -> Weather:
    """The settings give the air temperature where the weather has none, and may set the wind."""
    if weather.air_c is None:
        weather = replace(weather, air_c=synthetic_air_c(np.full(DAYS, settings.air_temperature_c)))
    if settings.wind_speed_m_s:
        wind_m_s = synthetic_wind_m_s(np.full(DAYS, settings.wind_speed_m_s), settings, seed)
        weather = replace(weather, wind_m_s=wind_m_s, wind_height_m=settings.wind_height_m)
    if settings.wind and weather.wind_m_s is None:
        raise InputError(
            "supply.wind needs a wind: set supply.wind_speed_m_s, or give --weather with one."
        )
    return weather
