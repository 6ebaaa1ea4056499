"""The weather of a village, from the best source that the user gave."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from gridplan.errors import InputError
from gridplan.settings.design import SupplySettings
from gridplan.timeline import DAYS
from gridplan.village.model import Village
from gridplan.weather.download import download_pvgis
from gridplan.weather.model import Sky, Weather, solar_zone_h
from gridplan.weather.read import WeatherReader
from gridplan.weather.records import read_record
from gridplan.weather.sun import Sun
from gridplan.weather.synthetic import (
    synthetic_air_c,
    synthetic_days_wh_m2,
    synthetic_hours_w_m2,
    synthetic_wind_m_s,
)


def clock_h(village: Village, settings: SupplySettings) -> int:
    """Hours ahead of UTC."""
    given = settings.utc_offset_h
    return solar_zone_h(village.frame.lon) if given is None else given


def site_weather(
    village: Village, source: str | Path | Sun, settings: SupplySettings, seed: int
) -> Weather:
    """`source` is a file, `pvgis`, or the means for a synthetic year. The air is filled in."""
    site, zone_h = (village.frame.lat, village.frame.lon), clock_h(village, settings)
    if isinstance(source, Sun):
        sun, sky = source, Sky(*site, 0.5 - zone_h)
        try:
            days_wh_m2 = synthetic_days_wh_m2(sky, np.array(sun.kwh_m2_day), seed)
        except InputError as error:
            raise InputError(f"supply.irradiation_kwh_m2_day: {error}") from None
        words = f"synthetic year from the monthly means of {sun.source}"
        weather = Weather(
            sky, words, synthetic_hours_w_m2(sky, days_wh_m2, seed), warnings=sun.warnings
        )
    else:
        online = str(source).lower() == "pvgis" and not Path(source).is_file()
        record = download_pvgis(*site) if online else read_record(Path(source))
        weather = WeatherReader(
            Path("PVGIS" if online else source), record, site, zone_h, settings, seed
        ).read()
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
