"""What consumers pay, after Louie, and whether that pays for the project."""

import numpy as np

from gridplan.arrays import Floats
from gridplan.economics.cashflow import (
    discount_factors,
    internal_rate,
    payback_years,
    present_value,
)
from gridplan.inputs.settings.money import TariffSettings
from gridplan.model.summary import Returns


def monthly_bills(tariff: TariffSettings, kwh_by_hour: Floats, peak_kw: Floats) -> Floats:
    """For each consumer, from a month's metered energy in each hour of the day.

    The blocks set the mean price of a consumer's energy, and time of use scales it by the hour.
    """
    kwh, factors = kwh_by_hour.sum(axis=1), np.ones(24)
    edges = np.array([0, *(block.up_to_kwh for block in tariff.steps), np.inf])
    prices = [*(block.per_kwh for block in tariff.steps), tariff.per_kwh]
    energy = (kwh[:, None] - edges[:-1]).clip(0, np.diff(edges)) @ prices
    for period in tariff.time_of_use:
        factors[period.hours] = period.factor
    energy *= kwh_by_hour @ factors / kwh.clip(1e-12)
    return np.asarray(tariff.fixed_per_month + energy + tariff.per_kw_month * peak_kw)


def returns(net_by_year: Floats, rate: float) -> Returns:
    """Of incomes less costs. A rate or a payback that is never reached is None."""
    discounted = net_by_year * discount_factors(rate, len(net_by_year) - 1)
    return {
        "npv": round(present_value(net_by_year, rate), 2),
        "irr": internal_rate(net_by_year),
        "payback_years": payback_years(net_by_year),
        "discounted_payback_years": payback_years(discounted),
    }
