"""Hourly output of a kWp of PV, and of a wind turbine."""

from typing import Any

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.catalog.rows import PvModule, WindTurbine
from gridplan.inputs.settings.design import SupplySettings
from gridplan.inputs.timeline import DAYS
from gridplan.inputs.weather.model import Weather

ALBEDO = 0.2
_STILL_AIR_M_S = 1.5  # over the modules, where the weather has no wind (estimate)
_LEAST_TILT_DEG, _MOST_TILT_DEG = 10, 45  # flatter, and rain no longer washes the modules
_REFLECTED_SHARE = 0.03  # where only the sum on the array's plane is known (estimate)


def tilt_deg(lat: float, settings: SupplySettings) -> float:
    """Of a fixed array: as set, or else the latitude, kept within the usual range."""
    usual_deg = min(max(abs(lat), _LEAST_TILT_DEG), _MOST_TILT_DEG)
    return usual_deg if settings.tilt_deg is None else settings.tilt_deg


def pv_kw_per_kwp(weather: Weather, module: PvModule, settings: SupplySettings) -> Floats:
    """Of new modules, at the plant's bus."""
    from pvlib import pvsystem, temperature

    if weather.yield_kw_per_kwp is not None:
        return weather.yield_kw_per_kwp * (1 - settings.soiling_share)
    if weather.plane_w_m2 is None:
        on_plane, absorbed = _on_the_array(weather, settings)
    else:
        on_plane, absorbed = weather.plane_w_m2, weather.plane_w_m2 * (1 - _REFLECTED_SHARE)
    rack = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["open_rack_glass_polymer"]
    wind_m_s = _STILL_AIR_M_S if weather.wind_m_s is None else wind_at_m_s(weather, 10, settings)
    cell_c = temperature.sapm_cell(on_plane, weather.air_c, wind_m_s, **rack)
    dc = pvsystem.pvwatts_dc(absorbed, cell_c, 1, module.temperature_coefficient_per_k)
    return np.asarray(dc.clip(0) * (1 - settings.soiling_share) * (1 - settings.pv_loss_share))


def _on_the_array(weather: Weather, settings: SupplySettings) -> tuple[Floats, Floats]:
    """Irradiance on the modules by Hay and Davies, and what their glass lets through."""
    from pvlib import iam, irradiance

    sky, dni, dhi = weather.sky, weather.dni_w_m2, weather.dhi_w_m2
    if dni is None or dhi is None:
        split = irradiance.erbs(
            weather.ghi_w_m2, sky.zenith_deg, np.repeat(np.arange(DAYS) + 1, 24)
        )
        dni, dhi = split["dni"], split["dhi"]
    angles = (*_facing(weather, settings), sky.zenith_deg, sky.azimuth_deg)
    parts = irradiance.get_total_irradiance(
        *angles, dni, weather.ghi_w_m2, dhi, sky.beyond_air_w_m2, albedo=ALBEDO, model="haydavies"
    )
    beam, diffuse = np.nan_to_num(parts["poa_direct"]), np.nan_to_num(parts["poa_diffuse"])
    return beam + diffuse, beam * iam.physical(irradiance.aoi(*angles)) + diffuse


def _facing(weather: Weather, settings: SupplySettings) -> tuple[Any, Any]:
    """Tilt and azimuth in degrees."""
    from pvlib import tracking

    sky = weather.sky
    if settings.tracking == "dual-axis":
        return np.minimum(sky.zenith_deg, 80), sky.azimuth_deg
    if settings.tracking == "single-axis":
        turned = tracking.singleaxis(sky.zenith_deg, sky.azimuth_deg, max_angle=60)
        return np.nan_to_num(turned["surface_tilt"]), np.nan_to_num(turned["surface_azimuth"])
    return tilt_deg(sky.lat, settings), 0 if sky.lat < 0 else 180


def wind_at_m_s(weather: Weather, height_m: float, settings: SupplySettings) -> Floats:
    """The power law, as in section 5.2.2 of the thesis."""
    assert weather.wind_m_s is not None
    return np.asarray(weather.wind_m_s * (height_m / weather.wind_height_m) ** settings.wind_shear)


def turbine_kw(weather: Weather, turbine: WindTurbine, settings: SupplySettings) -> Floats:
    """By its power curve. Thin air at altitude counts as a slower wind (IEC 61400-12)."""
    from pvlib import atmosphere, location

    assert weather.air_c is not None
    pascal = atmosphere.alt2pres(location.lookup_altitude(weather.sky.lat, weather.sky.lon))
    density_share = pascal / 101_325 * 288.15 / (weather.air_c + 273.15)
    felt_m_s = wind_at_m_s(weather, turbine.hub_height_m, settings) * np.cbrt(density_share)
    speeds_m_s, powers_kw = np.transpose(turbine.curve)
    return np.asarray(np.interp(felt_m_s, speeds_m_s, powers_kw, left=0, right=0))
