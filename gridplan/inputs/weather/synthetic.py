"""Invented hours that keep given means, after sections 5.2.2 and 5.2.3 of the thesis."""

import math

import numpy as np
from scipy.special import betaincinv, ndtr

from gridplan.arrays import Floats
from gridplan.errors import InputError
from gridplan.inputs.settings.design import SupplySettings
from gridplan.inputs.timeline import DAYS, DAYS_IN_MONTH, HOURS, MONTH_OF_DAY, monthly_means
from gridplan.inputs.weather.model import Sky

# Estimates, from a year each of Sesheke, Piedmont, Greensboro and Miami.
_CLEAR, _WIDEST_SD, _NARROWEST_SD, _DAY_TO_DAY = 0.78, 0.16, 0.02, 0.35
_HOUR_TO_HOUR, _MOST_CLEARNESS = 0.6, 0.88
_CANDIDATES, _POLAR_WH = 41, 300
_AIR_SWING_K, _WARMEST_HOUR = 6, 15


def _persistent(rng: np.random.Generator, correlation: float, shape: tuple[int, ...]) -> Floats:
    """Standard normal values, each correlated with the one before it on the first axis."""
    values, fresh = rng.standard_normal(shape), math.sqrt(1 - correlation**2)
    for step in range(1, len(values)):
        values[step] = correlation * values[step - 1] + fresh * values[step]
    return values


def synthetic_days_wh_m2(sky: Sky, monthly_kwh_m2_day: Floats, seed: int) -> Floats:
    """Each month's clearness is Beta-distributed, and its cloudy days come in runs.

    Of many such years the one with the middle need for storage is taken, so luck sizes nothing.
    """
    beyond_wh = sky.beyond_air_wh_m2_day
    clearness = monthly_kwh_m2_day * 1000 / monthly_means(beyond_wh).clip(1e-9)
    dark = monthly_means(beyond_wh) < _POLAR_WH  # too little sun to judge a mean by
    clearness = np.where(dark, 0.4, clearness).clip(0.01)
    if clearness.max() > _MOST_CLEARNESS:
        month = int(clearness.argmax())
        raise InputError(
            f"{monthly_kwh_m2_day[month]:g} kWh/m² a day in month {month + 1} is more than a clear "
            f"sky gives at latitude {sky.lat:g}. Give the sun on the horizontal, from January."
        )
    weather = _persistent(np.random.default_rng([seed, 2]), _DAY_TO_DAY, (DAYS, _CANDIDATES))
    years_wh = np.zeros_like(weather)
    for month, mean in enumerate(clearness):
        days = month == MONTH_OF_DAY
        ranks = weather[days].argsort(axis=0).argsort(axis=0)
        days_wh = _clearness_quantiles(mean, DAYS_IN_MONTH[month])[ranks] * beyond_wh[days, None]
        years_wh[days] = (
            days_wh * monthly_kwh_m2_day[month] * 1000 / days_wh.mean(axis=0).clip(1e-9)
        )
    return years_wh[
        :, np.argsort(_shortfall(years_wh, 750 * monthly_kwh_m2_day.min()))[_CANDIDATES // 2]
    ]


def _clearness_quantiles(mean: float, days: int) -> Floats:
    top = max(_CLEAR, mean + 2 * _NARROWEST_SD)
    sd = min(max(_CLEAR - 0.01 - mean, _NARROWEST_SD), _WIDEST_SD, 0.45 * mean)
    shape_sum, share = mean * (top - mean) / sd**2 - 1, mean / top
    levels = (np.arange(days) + 0.5) / days
    return np.asarray(top * betaincinv(shape_sum * share, shape_sum * (1 - share), levels))


def _shortfall(years_wh: Floats, need_wh: float) -> Floats:
    """For each year, the sum over its days of what a store would lack to cover a steady need."""
    lacking, total = np.zeros(years_wh.shape[1]), np.zeros(years_wh.shape[1])
    for day_wh in years_wh:
        lacking = np.maximum(lacking + need_wh - day_wh, 0)
        total += lacking
    return total


def synthetic_hours_w_m2(sky: Sky, days_wh_m2: Floats, seed: int) -> Floats:
    """A clear sky's shape with passing clouds, most on the dull days. Each day keeps its total."""
    from pandas import Series
    from pvlib.clearsky import haurwitz

    clear = haurwitz(Series(sky.zenith_deg))["ghi"].to_numpy().reshape(DAYS, 24)
    cloudiness = (1 - days_wh_m2 / clear.sum(axis=1).clip(1e-9)).clip(0, 0.4)[:, None]
    passing = _persistent(np.random.default_rng([seed, 3]), _HOUR_TO_HOUR, (24, DAYS)).T
    shape = clear * (1 - cloudiness + 2 * cloudiness * (ndtr(passing) - 0.5))
    return np.asarray((shape * (days_wh_m2 / shape.sum(axis=1).clip(1e-9))[:, None]).ravel())


def synthetic_air_c(daily_mean_c: Floats) -> Floats:
    """Hourly temperatures, as a cosine about each day's mean."""
    swing_k = _AIR_SWING_K * np.cos(2 * np.pi * (np.arange(24) + 0.5 - _WARMEST_HOUR) / 24)
    return np.asarray((daily_mean_c[:, None] + swing_k).ravel())


def synthetic_wind_m_s(daily_mean_m_s: Floats, settings: SupplySettings, seed: int) -> Floats:
    """Weibull speeds in the order of a persistent series with a daily pattern."""
    shape, rng = settings.weibull_shape, np.random.default_rng([seed, 4])
    speeds = (-np.log1p(-(np.arange(HOURS) + 0.5) / HOURS)) ** (1 / shape)
    speeds /= speeds.mean()
    pattern = np.cos(2 * np.pi * (np.arange(HOURS) - settings.wind_peak_hour) / 24)
    pattern *= settings.wind_daily_swing
    chance = math.sqrt(max(speeds.var() - pattern.var(), 0.01))
    order = pattern + chance * _persistent(rng, settings.wind_autocorrelation, (HOURS,))
    return np.asarray(speeds[order.argsort().argsort()] * np.repeat(daily_mean_m_s, 24))
