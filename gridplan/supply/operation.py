"""A plant's supply in operation, year by year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.timeline import HOURS
from gridplan.model.items import Item
from gridplan.supply.dispatch import COLUMNS, Totals, simulate
from gridplan.supply.system import SupplyProblem, System, mean_totals


@dataclass(frozen=True, eq=False)
class SizedPlant:
    """One supply, serving one load."""

    problem: SupplyProblem
    system: System

    @property
    def hardest_year(self) -> int:
        """With the largest share of its demand unmet."""
        problem = self.problem
        hard = problem.hard_years(self.system.components.module)
        return max(reversed(hard), key=lambda y: self.years[y - 1].unmet_kwh / problem.demand(y)[2])

    @cached_property
    def years(self) -> list[Totals]:
        """The dispatch of each year, from the first."""
        return [self.problem.run(self.system, year + 1) for year in range(self.problem.years)]

    @property
    def served_kwh(self) -> Floats:
        """By year, from year 0."""
        demand_kwh = [self.problem.demand(year + 1)[2] for year in range(len(self.years))]
        return np.asarray(np.r_[0, np.subtract(demand_kwh, [t.unmet_kwh for t in self.years])])

    def items(self, first: int = 0, last: int | None = None) -> list[Item]:
        """With the lives that follow from the mean wear after year `first`, up to `last`."""
        weights = self.problem.discounts[first:last]
        typical = mean_totals(self.years[first:last], weights / weights.sum())
        return self.problem.items(self.system, typical)

    def running_costs(self) -> dict[str, Floats]:
        """Each year's own fuel and upkeep at today's prices, by price group."""
        by_year = [self.problem.items(self.system, totals) for totals in self.years]
        return {
            same[0].group: np.array([0, *(item.per_year * item.units for item in same)])
            for same in zip(*by_year, strict=True)
        }

    def hours(self) -> dict[str, Floats]:
        """The columns of `hourly.csv`, in the hardest year."""
        problem, year, record = self.problem, self.hardest_year, np.zeros((HOURS, len(COLUMNS)))
        hours, plant = problem.hours(self.system.components, year), problem.plant(self.system, year)
        simulate(hours, plant, record)
        given = {
            "load_kw": hours.load_kw,
            "pv_kw": hours.pv_kw * plant.pv,
            "wind_kw": hours.wind_kw * plant.wind,
        }
        return given | dict(zip(COLUMNS, record.T, strict=True))
