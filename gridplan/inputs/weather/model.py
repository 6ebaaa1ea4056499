"""A year of weather, and the sun's path through it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.timeline import DAYS, HOURS, YEAR, monthly_means


@dataclass(frozen=True, eq=False)
class Sky:
    """The sun at the moment that each hour's values stand for."""

    lat: float
    lon: float
    first_utc_h: float  # that moment in the first hour, from the start of the year in UTC

    @cached_property
    def _path(self) -> tuple[Floats, Floats, Floats]:
        import pandas
        from pvlib import irradiance, solarposition

        hours = pandas.to_timedelta(self.first_utc_h + np.arange(HOURS), unit="h")
        times = pandas.Timestamp(f"{YEAR}-01-01", tz="UTC") + hours
        sun = solarposition.get_solarposition(times, self.lat, self.lon)
        beyond_air = irradiance.get_extra_radiation(times)
        return sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy(), beyond_air.to_numpy()

    @property
    def zenith_deg(self) -> Floats:
        return self._path[0]

    @property
    def azimuth_deg(self) -> Floats:
        return self._path[1]

    @property
    def beyond_air_w_m2(self) -> Floats:
        """The extraterrestrial irradiance."""
        return self._path[2]

    @property
    def cos_zenith(self) -> Floats:
        return np.asarray(np.cos(np.radians(self.zenith_deg)).clip(0))

    @property
    def beyond_air_wh_m2_day(self) -> Floats:
        """On the horizontal, for each day."""
        return np.asarray((self.beyond_air_w_m2 * self.cos_zenith).reshape(DAYS, 24).sum(axis=1))


@dataclass(frozen=True, eq=False)
class Weather:
    """8,760 hours by the local clock. A file may give an array's sun or yield instead."""

    sky: Sky
    source: str
    ghi_w_m2: Floats | None = None
    dni_w_m2: Floats | None = None
    dhi_w_m2: Floats | None = None
    plane_w_m2: Floats | None = None
    yield_kw_per_kwp: Floats | None = None
    air_c: Floats | None = None
    wind_m_s: Floats | None = None
    wind_height_m: float = 10
    warnings: tuple[str, ...] = ()

    @property
    def monthly_kwh_m2_day(self) -> Floats:
        """On the horizontal, if the source has that."""
        for series, scale in (
            (self.ghi_w_m2, 1e-3),
            (self.plane_w_m2, 1e-3),
            (self.yield_kw_per_kwp, 1),
        ):
            if series is not None:
                return monthly_means(series.reshape(DAYS, 24).sum(axis=1) * scale)
        raise AssertionError("a reader let weather with no sun through")


def solar_zone_h(lon: float) -> int:
    """The offset from UTC, in whole hours, that is nearest to solar time."""
    return round(lon / 15)
