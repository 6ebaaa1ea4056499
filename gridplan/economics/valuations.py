"""What a unit of capital and a lost watt cost over the project, by each method."""

import numpy as np

from gridplan.demand.loads import Loads
from gridplan.economics import paper
from gridplan.economics.cashflow import annuity_factor
from gridplan.economics.terms import Terms
from gridplan.electrical.valuation import Valuation
from gridplan.settings.money import EconomicSettings


def discounted_valuation(
    loads: Loads, per_kwh: float, economics: EconomicSettings, energy_factor: float = 1
) -> Valuation:
    """Losses follow the village's daily profile times `energy_factor`, at `per_kwh` each."""
    terms = Terms(economics)
    annuity = annuity_factor(terms.rate, terms.years)

    def lifetime_factor(life_years: float, group: str) -> float:
        return terms.renewal_factor(life_years, group) + economics.upkeep_share * annuity

    shares = energy_factor * loads.hourly_w.sum(axis=0) / loads.mean_w[0].sum()
    per_daily_wh = per_kwh * 365 / 1000 * annuity
    return Valuation(
        lifetime_factor=lifetime_factor,
        per_line_loss_w=float(np.square(shares).sum()) * per_daily_wh,
        per_conversion_loss_w=float(shares.sum()) * per_daily_wh,
        per_idle_w=24 * per_daily_wh,
    )


def paper_valuation(
    load_hours: float, tariff_per_kwh: float, supply_per_w: float, economics: EconomicSettings
) -> Valuation:
    """A lost watt is charged at the tariff, and also needs its share of PV and storage."""
    years = economics.years

    def lifetime_factor(life_years: float, group: str) -> float:
        return 1 + economics.upkeep_share * years + paper.replacement_cost(1, life_years, years)

    def per_w(hours: float) -> float:
        return paper.loss_cost(paper.daily_loss_wh(1, hours), tariff_per_kwh, years) + supply_per_w

    return Valuation(lifetime_factor, per_w(load_hours), per_w(load_hours), per_w(24))
