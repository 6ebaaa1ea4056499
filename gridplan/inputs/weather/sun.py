"""Monthly irradiation for a site, with no connection."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.settings.design import SupplySettings
from gridplan.inputs.village.model import Village

_CELL_DEG = 3
_COARSE = (
    "The sun is from gsee-climate-data (MERRA-2, 3° cells), which is within -13 to +16 % of NASA "
    "SSE in nine African cells of ten, and 7 to 10 % too high in central Namibia. Set "
    "supply.irradiation_kwh_m2_day before you buy."
)


@dataclass(frozen=True)
class Sun:
    """A site's mean daily irradiation in each month."""

    kwh_m2_day: tuple[float, ...]  # on the horizontal, January to December
    source: str
    warnings: tuple[str, ...] = ()


def site_sun(village: Village, settings: SupplySettings) -> Sun:
    """From the settings; else the village's own figures; else the nearest reanalysis data."""
    if settings.irradiation_kwh_m2_day:
        return Sun(tuple(settings.irradiation_kwh_m2_day), "settings")
    if village.irradiation_kwh_m2_day:
        return Sun(village.irradiation_kwh_m2_day, "NASA SSE 6.0")
    monthly, away_km = _reanalysis(village.frame.lat, village.frame.lon)
    far = (
        f"The nearest sun data are {away_km:,.0f} km away. If the site is not on a small island, "
        "its latitude and longitude may be swapped."
    )
    return Sun(monthly, "gsee-climate-data", (_COARSE, far) if away_km else (_COARSE,))


@cache
def _cells() -> tuple[Floats, Floats, Floats]:
    """Latitudes, longitudes, and the mean irradiance by both and by month."""
    import gsee_climate_data

    with gsee_climate_data.load() as data:
        rows = zip(map(np.nan_to_num, data["xk"]), map(np.nan_to_num, data["pk"]), strict=True)
        means_w_m2 = [
            (w_m2 * odds).sum(axis=2) / odds.sum(axis=2).clip(1e-9) for w_m2, odds in rows
        ]
        return data["lat"], data["lon"], np.array(means_w_m2)


def _reanalysis(lat: float, lon: float) -> tuple[tuple[float, ...], float]:
    """Monthly means of the cells around the site, weighted by nearness.

    Where these have no data, the means are the nearest cell's that has, and its distance in km.
    """
    lats, lons, means_w_m2 = _cells()
    north, east = np.meshgrid(lats - lat, (lons - lon + 180) % 360 - 180, indexing="ij")
    known = means_w_m2.max(axis=2) > 0
    weights = (1 - abs(north) / _CELL_DEG).clip(0) * (1 - abs(east) / _CELL_DEG).clip(0) * known
    away_km = 0.0
    if not weights.any():  # the sun changes more with latitude than along it
        east_km, north_km = 111 * east * np.cos(np.radians(lat)), 111 * north
        nearest = np.where(known, np.hypot(east_km, 3 * north_km), np.inf).argmin()
        weights.flat[nearest], away_km = 1, float(np.hypot(east_km, north_km).flat[nearest])
    mean_w_m2 = np.tensordot(weights / weights.sum(), means_w_m2, 2)
    return tuple(round(float(w_m2) * 24 / 1000, 2) for w_m2 in mean_w_m2), away_km
