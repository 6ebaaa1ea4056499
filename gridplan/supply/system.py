"""A supply in whole catalog units: how it runs in each year, and what it costs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.catalog.model import Catalog, row_in
from gridplan.inputs.catalog.rows import Battery, Genset, PvModule, WindTurbine
from gridplan.inputs.settings.design import SupplySettings
from gridplan.model.design import Bank, Supply
from gridplan.model.items import Item
from gridplan.supply.dispatch import Hours, Plant, Totals, simulate


class Components(NamedTuple):
    """The choices that are not a number of modules or batteries."""

    module: PvModule
    battery: Battery
    genset: Genset | None = None
    gensets: int = 0  # they run together, as one machine
    cycle_charging: bool = False
    turbine: WindTurbine | None = None
    turbines: int = 0


class System(NamedTuple):
    """A design's `Supply`, with the catalog's rows in place of their ids."""

    components: Components
    modules: int
    batteries: int

    @classmethod
    def of(cls, supply: Supply, catalog: Catalog) -> "System":
        """Look up each model in the catalog."""
        components = Components(
            row_in(catalog.pv, supply.pv.model), row_in(catalog.batteries, supply.batteries.model)
        )
        if bank := supply.gensets:
            genset = row_in(catalog.gensets, bank.model)
            components = components._replace(
                genset=genset, gensets=bank.units, cycle_charging=supply.cycle_charging
            )
        if bank := supply.wind_turbines:
            components = components._replace(
                turbine=row_in(catalog.wind_turbines, bank.model), turbines=bank.units
            )
        return cls(components, supply.pv.units, supply.batteries.units)

    @property
    def supply(self) -> Supply:
        """The reverse of `of`."""
        components = self.components
        return Supply(
            pv=Bank(components.module.id, self.modules),
            batteries=Bank(components.battery.id, self.batteries),
            gensets=Bank(components.genset.id, components.gensets) if components.genset else None,
            wind_turbines=Bank(components.turbine.id, components.turbines)
            if components.turbine
            else None,
            cycle_charging=components.cycle_charging,
        )

    @property
    def pv_kwp(self) -> float:
        return self.modules * self.components.module.rating_w / 1000

    @property
    def battery_kwh(self) -> float:
        return self.batteries * self.components.battery.capacity_kwh

    @property
    def genset_kw(self) -> float:
        return (
            self.components.gensets * self.components.genset.rating_kw
            if self.components.genset
            else 0.0
        )

    @property
    def wind_kw(self) -> float:
        return (
            self.components.turbines * self.components.turbine.rating_kw
            if self.components.turbine
            else 0.0
        )

    def fuel_l(self, totals: Totals) -> float:
        """By the genset's straight fuel curve: a part for each hour run, and one for each kWh."""
        if not (genset := self.components.genset):
            return 0.0
        idling_l = genset.fuel_l_per_h_per_kw * self.genset_kw * totals.genset_hours
        return idling_l + genset.fuel_l_per_kwh * totals.genset_kwh


@dataclass(frozen=True, eq=False)
class SupplyProblem:
    """What a plant must serve, and what nature gives it. Years count from 1."""

    load_kw: Floats  # in the first year
    loss_kw: Callable[[Floats], Floats]
    growth: float
    discounts: Floats  # for years 1 to the last
    pv_kw_per_kwp: Mapping[str, Floats]  # by catalog id
    turbine_kw: Mapping[str, Floats]
    settings: SupplySettings
    fuel_price: float
    tracker_per_kwp: float

    @property
    def years(self) -> int:
        return len(self.discounts)

    @cached_property
    def _demands(self) -> dict[float, tuple[Floats, Floats, float]]:
        return {}

    @cached_property
    def _calm_kw(self) -> Floats:
        return np.zeros_like(self.load_kw)

    def demand(self, year: int) -> tuple[Floats, Floats, float]:
        """Hourly load and losses in kW, and the load's energy in kWh."""
        factor = (1 + self.growth) ** (year - 1)
        if factor not in self._demands:
            load_kw = self.load_kw * factor
            self._demands[factor] = load_kw, self.loss_kw(load_kw), float(load_kw.sum())
        return self._demands[factor]

    def hard_years(self, module: PvModule) -> list[int]:
        """The year before the PV is last renewed, or else the last; with growth also the last."""
        life = math.ceil(module.life_years)
        before_renewal = self.years // life * life or self.years
        return sorted({before_renewal, self.years if self.growth else before_renewal})

    def hours(self, components: Components, year: int) -> Hours:
        """Demand in this year, and the output of a kWp and of one turbine."""
        wind_kw = self.turbine_kw[components.turbine.id] if components.turbine else self._calm_kw
        return Hours(*self.demand(year)[:2], self.pv_kw_per_kwp[components.module.id], wind_kw)

    def plant(self, system: System, year: int) -> Plant:
        """The system as dispatch sees it in this year, with its PV aged."""
        components, settings, kwh = system.components, self.settings, system.battery_kwh
        one_way = math.sqrt(components.battery.round_trip_efficiency)
        return Plant(
            pv=system.pv_kwp * _aged(components.module, year),
            wind=components.turbines,
            full_kwh=kwh,
            empty_kwh=kwh * (1 - components.battery.depth_of_discharge),
            charge_kw=kwh * components.battery.charge_c_rate,
            discharge_kw=kwh * components.battery.discharge_c_rate,
            charge_efficiency=one_way,
            discharge_efficiency=one_way,
            genset_kw=system.genset_kw,
            genset_least_kw=system.genset_kw
            * (components.genset.min_load_share if components.genset else 0),
            charge_to_kwh=kwh * settings.charge_to_share if components.cycle_charging else -1,
            load_reserve=settings.load_reserve_share,
            renewable_reserve=settings.renewable_reserve_share,
        )

    def run(self, system: System, year: int) -> Totals:
        """Dispatch the system through this year."""
        return simulate(self.hours(system.components, year), self.plant(system, year))

    def items(self, system: System, totals: Totals) -> list[Item]:
        """A battery lasts its cycles or its years, and a genset its hours or its years."""
        (module, battery, genset, gensets, _, turbine, turbines), modules, batteries = system
        pv = module.price + module.install + module.rating_w / 1000 * self.tracker_per_kwp
        cycled_kwh = totals.discharged_kwh / math.sqrt(battery.round_trip_efficiency)
        lifetime_kwh = battery.cycles * system.battery_kwh * battery.depth_of_discharge
        battery_years = _life_years(battery.life_years, lifetime_kwh, cycled_kwh)
        found = [
            Item("pv", module.id, pv, modules, module.life_years, module.upkeep_per_year),
            Item(
                "batteries",
                battery.id,
                battery.price,
                batteries,
                battery_years,
                battery.upkeep_per_year,
            ),
        ]
        if turbine:
            life_years, upkeep = turbine.life_years, turbine.upkeep_per_year
            found.append(
                Item("wind_turbines", turbine.id, turbine.price, turbines, life_years, upkeep)
            )
        if genset:
            life_years = _life_years(genset.life_years, genset.life_hours, totals.genset_hours)
            upkeep = genset.upkeep_per_hour * totals.genset_hours
            found.append(Item("gensets", genset.id, genset.price, gensets, life_years, upkeep))
            found.append(Item("fuel", "diesel", 0, system.fuel_l(totals), per_year=self.fuel_price))
        return found


def _aged(module: PvModule, year: int) -> float:
    """The share of its rating that a module has left in this year; it is renewed in time."""
    return float((1 - module.ageing_per_year) ** ((year - 1) % math.ceil(module.life_years)))


def _life_years(calendar_years: float, allowance: float, used_per_year: float) -> float:
    """The calendar life, or less if use exhausts the allowance of energy or hours sooner."""
    if used_per_year * calendar_years <= allowance:
        return calendar_years
    return max(round(allowance / used_per_year, 2), 0.01)


def renewable_share(totals: Totals) -> float:
    """Of the energy delivered: all that the genset did not make."""
    return max(1 - totals.genset_kwh / totals.delivered_kwh, 0) if totals.genset_kwh else 1.0


def mean_totals(years: list[Totals], weights: Floats) -> Totals:
    """The mean of these years, by weights that sum to 1."""
    return Totals(*(weights @ np.array(years)).tolist())
