"""What to build now and what to add when, as demand climbs the tiers. The poles stay."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from gridplan.catalog.items import Place
from gridplan.demand.loads import Loads
from gridplan.economics.cashflow import Ledger, yearly
from gridplan.economics.terms import Terms
from gridplan.economics.valuations import discounted_valuation
from gridplan.electrical.valuation import Shared
from gridplan.errors import InfeasibleError
from gridplan.studies.cash_flow import (
    Period,
    cash_flow,
    network_items,
    network_running,
    whole_period,
)
from gridplan.studies.grid import Grid
from gridplan.studies.hourly import Hourly
from gridplan.studies.inputs import Inputs
from gridplan.studies.network_only import NetworkOnly
from gridplan.studies.outcome import Outcome
from gridplan.studies.purchases import network_purchases
from gridplan.studies.selection import choose_grid_on
from gridplan.studies.study import Study
from gridplan.studies.supplied import Supplied

_ALWAYS = 100  # a share of the price that outweighs any loss


class Stage(NamedTuple):
    year: int
    tier: int


@dataclass(frozen=True, eq=False)
class Build:
    """A design on the plan's poles, for the tier of one stage. It serves any earlier one too."""

    stage: int
    grids: Sequence[Grid]
    supplied: Sequence[Supplied]


Plan = tuple[Build, ...]


class Planner:
    """For one configuration, on the poles of its design for the last tier."""

    def __init__(self, study: Study, stages: Sequence[Stage], final: Outcome) -> None:
        self.study, self.stages, self.final, self.inputs = study, stages, final, study.inputs
        self.terms = Terms(self.inputs.settings.economics)
        self.ends = [*(stage.year for stage in stages[1:]), self.terms.years]
        self.method, self.period = cache(self._method), cache(self._period)
        self.cost = cache(lambda plan: self.terms.present(self.ledger(plan)))

    @cached_property
    def final_now(self) -> Plan:
        grids, account = [part.grid for part in self.final.parts], self.final.account
        build = Build(len(self.stages) - 1, grids, account.supplied if account else ())
        return (build,) * len(self.stages)

    @cached_property
    def each_alone(self) -> Plan:
        """Each stage gets the design that it would get alone. What happens to fit stays."""
        last = self.final_now[0]
        early = [self._design(n, None, None, alone=True) for n in range(last.stage)]
        return (*(build or last for build in early), last)

    @cached_property
    def best(self) -> Plan:
        """Redesign each stage with an eye on its neighbours, then mix all designs found."""
        last, starts = len(self.stages) - 1, [self.final_now, self.each_alone]
        for eagerness in (1, _ALWAYS):
            plan = list(self.each_alone)
            for n in reversed(range(last)):
                plan[n] = self._design(n, None, plan[n + 1], eagerness=eagerness) or plan[n]
            starts.append(tuple(plan))
        for start in (self.each_alone, min(starts[2:], key=self.cost)):
            plan = list(start)
            for n in range(1, last + 1):
                later = plan[n + 1] if n < last and start is not self.each_alone else None
                plan[n] = self._design(n, plan[n - 1], later) or plan[n]
            starts.append(tuple(plan))
        pool = list(dict.fromkeys(build for plan in starts for build in plan))
        pool += list(self._other_batteries(min(starts, key=self.cost)))
        return min((self._descend(start, pool) for start in starts), key=self.cost)

    def ledger(self, plan: Plan) -> Ledger:
        periods = self.periods(plan)
        return cash_flow(self.inputs, periods) if self._has_supply else self._bare_ledger(periods)

    def periods(self, plan: Plan) -> list[Period]:
        return [self.period(n, build) for n, build in enumerate(plan)]

    def outcome(self, build: Build) -> Outcome:
        """As a design of its own, whose costs are those of running it to its stage's end."""
        method, loads = self.method(build.stage), self._loads(build.stage)
        parts = [p._replace(grid=g) for p, g in zip(self.final.parts, build.grids, strict=True)]
        account = None
        if isinstance(method, Hourly):
            account = method.account_of(build.supplied, self._off_grid(build.stage))
        tier = self.stages[build.stage].tier
        return Outcome(method.inputs, self.final.configuration, tier, loads, parts, account)

    @property
    def _has_supply(self) -> bool:
        return not self.inputs.network_only

    def _descend(self, plan: Plan, pool: list[Build]) -> Plan:
        while True:
            swaps = (
                (*plan[:n], build, *plan[n + 1 :])
                for n in range(len(plan))
                for build in pool
                if build.stage >= n
            )
            better = min(swaps, key=self.cost)
            if self.cost(better) >= self.cost(plan):
                return plan
            plan = better

    def _other_batteries(self, plan: Plan) -> Iterator[Build]:
        """A stage's own best battery may not be the one that the next can add to."""
        kinds = dict.fromkeys(one.system.kit.battery for b in plan for one in b.supplied)
        for build in dict.fromkeys(plan) if len(kinds) > 1 else ():
            for battery in kinds:
                inputs = self.method(build.stage).inputs.changed("supply", battery=battery.id)
                with suppress(InfeasibleError):
                    yield replace(build, supplied=list(map(Hourly(inputs).supply, build.grids)))

    def _method(self, stage: int) -> NetworkOnly:
        """A stage's supply must last to that stage's end, aged from the project's start."""
        inputs = self.inputs.changed("economics", years=self.ends[stage])
        return Hourly(inputs) if self._has_supply else NetworkOnly(inputs)

    def _loads(self, stage: int) -> Loads:
        return self.study.loads(self.stages[stage].tier)

    def _off_grid(self, stage: int) -> Loads:
        return self._loads(stage).only(self.final.off_grid_rows)

    def _design(
        self,
        stage: int,
        before: Build | None,
        after: Build | None,
        alone: bool = False,
        eagerness: float = 1,
    ) -> Build | None:
        """What stands already is free, and what the next stage keeps need not be bought then."""
        method, (year, _), end = self.method(stage), self.stages[stage], self.ends[stage]
        economics, whole = self.terms.economics, self.method(len(self.stages) - 1)
        if not alone:
            salvage = economics.salvage and end == self.terms.years
            economics = economics.model_copy(update={"years": end - year, "salvage": salvage})
        grids = []
        for number, part in enumerate(self.final.parts):
            loads = self._loads(stage).only(part.rows)
            shared = defaultdict[Place, list[Shared]](list)
            if before:
                _share(shared, before.grids[number], 1, year - self.stages[before.stage].year)
            if after:
                later = eagerness * (1 + self.terms.rate) ** (year - end)
                _share(shared, after.grids[number], later, end - year, eagerness == _ALWAYS)
            valuation = discounted_valuation(
                loads, whole.per_kwh(loads), economics, method.energy_factor(loads)
            )
            brief = replace(
                part.grid.brief,
                loads=loads,
                valuation=replace(valuation, shared=shared),
                plant_headroom=method.plant_headroom(loads),
            )
            self.study.advance(f"Planning {self.final.configuration} in year {year}", 1)
            grid = choose_grid_on(part.grid.tree, brief, self.final.configuration)
            if grid is None:
                return None
            grids.append(grid)
        try:
            supplied = list(map(method.supply, grids)) if isinstance(method, Hourly) else []
        except InfeasibleError:
            return None
        return Build(stage, grids, supplied)

    def _period(self, stage: int, build: Build) -> Period:
        method, first, last = self.method(stage), self.stages[stage].year, self.ends[stage]
        loads = [self._loads(stage).only(part.rows) for part in self.final.parts]
        if not isinstance(method, Hourly):
            return _bare_period(self.inputs, build.grids, loads, first, last)
        supplied = [
            replace(one, sizer=method.sizer(own, one.grid.loss_curve.total_kw))
            for one, own in zip(build.supplied, loads, strict=True)
        ]
        homes = method.homes(self._off_grid(stage))
        if build.stage > stage:
            homes = homes._replace(systems=method.homes(self._off_grid(build.stage)).systems)
        return whole_period(self.inputs, supplied, homes, first, last)

    def _bare_ledger(self, periods: Sequence[Period]) -> Ledger:
        bought = self.terms.purchases({period.first: period.items for period in periods})
        return sum((period.running for period in periods), bought)


def _share(
    shared: dict[Place, list[Shared]],
    grid: Grid,
    share: float,
    age_years: float,
    cables_only: bool = False,
) -> None:
    """Add a neighbouring stage's equipment, worth the life that it has left at the change."""
    units = Counter[tuple[Place, str, float]]()
    for item in network_purchases(grid):
        if item.work == "material" or not (item.work or cables_only):
            units[item.place, item.name, item.life_years] += round(item.units)
    for (place, name, life_years), count in units.items():
        left = 1 - (age_years / life_years) % 1 if age_years % life_years else float(not age_years)
        shared[place].append(Shared(name, count, share * left))


def _bare_period(
    inputs: Inputs, grids: Sequence[Grid], loads: Sequence[Loads], first: int, last: int
) -> Period:
    """With no supply sized: upkeep, and losses at the catalog's price."""
    years, items = inputs.settings.economics.years, network_items(grids)
    running = network_running(inputs, items, 0)
    daily_kwh = sum(
        float(grid.loss_curve.total_kw(own.hourly_w.sum(axis=0) / 1000).sum())
        for grid, own in zip(grids, loads, strict=True)
    )
    cost = 365 * daily_kwh * inputs.catalog.price("supply_kwh")
    running.add("losses", "losses", yearly(cost, years))
    in_force = (np.arange(years + 1) > first) & (np.arange(years + 1) <= last)
    return Period(first, items, running * in_force, np.zeros(years + 1))
