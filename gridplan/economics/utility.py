"""What either choice earns the utility that must supply the customers, after Mere et al."""

from dataclasses import dataclass

from gridplan.arrays import Floats
from gridplan.economics.cashflow import Ledger, discount_factors, yearly
from gridplan.economics.terms import Terms
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.settings.extension import UtilitySettings

_INVESTMENT = ("capital", "rebates", "replacements", "salvage", "disposal")


@dataclass(frozen=True, eq=False)
class UtilityView:
    """Each curve is the cumulative net present value, by year."""

    kwh: Floats
    catalog: Catalog
    settings: UtilitySettings
    terms: Terms

    def line_curve(self, costs: Ledger) -> Floats:
        """Equations 4, 6 and 8. Energy is passed on, and a line's costs stay if its users go."""
        risks = self.settings
        income = self._income("grid_network") * self._staying(risks.line_obsolescence_risk)
        running = costs.of_kind("upkeep", "losses")
        return self._curve(income - running, costs, risks.line_quality_risk)

    def mini_grid_curve(self, costs: Ledger, renewable_share: float) -> Floats:
        """Equations 5 and 7. If its users go, the plant goes too; its insurance is not lessened."""
        risks = self.settings
        income = self._income("grid_energy") + self._income("grid_network")
        income += self.kwh * renewable_share * risks.subsidy_kwh
        running = costs.of_kind("upkeep", "fuel") * (1 + risks.small_scale_risk)
        net = (income - running) * self._staying(risks.island_obsolescence_risk)
        return self._curve(net, costs, risks.island_quality_risk)

    def _income(self, group: str) -> Floats:
        return self.terms.at_trend(self.kwh * self.catalog.price(f"{group}_kwh"), group)

    def _staying(self, obsolescence_risk: float) -> Floats:
        return discount_factors(self.settings.leaving_risk + obsolescence_risk, self.terms.years)

    def _curve(self, net: Floats, costs: Ledger, quality_risk: float) -> Floats:
        terms, insured = self.terms, costs.of_kind("capital")[0]
        insurance = yearly(insured * (self.settings.vandalism_risk + quality_risk), terms.years)
        flow = net - insurance - costs.of_kind(*_INVESTMENT)
        return (flow * discount_factors(terms.rate, terms.years)).cumsum()
