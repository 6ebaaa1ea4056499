"""The method of Demidov et al.: supply by formula, and costs added up without discounting."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.catalog.items import Item
from gridplan.catalog.rows import Battery, PvModule
from gridplan.demand.loads import Loads
from gridplan.economics import paper
from gridplan.economics.valuations import paper_valuation
from gridplan.electrical.valuation import Valuation
from gridplan.errors import InputError
from gridplan.studies.grid import Grid
from gridplan.studies.inputs import Inputs
from gridplan.studies.method import Account
from gridplan.studies.purchases import NETWORK_PARTS, home_system_purchases, network_purchases
from gridplan.supply.closed_form import DAYS_PER_YEAR, produced_kwh, pv_power_w, storage_ah
from gridplan.supply.home_systems import HomeSystems, size_home_systems

PARTS = (
    *NETWORK_PARTS,
    *("maintenance", "line_losses", "conversion_losses", "pv", "storage", "home_systems"),
)
_TYPICAL_EFFICIENCY = 0.95  # of a plant's electronics, until they are chosen


class _Supply(NamedTuple):
    """Units are whole in a design, and fractions when a watt is priced."""

    module: PvModule
    modules: float
    battery: Battery
    batteries: float

    @property
    def pv_w(self) -> float:
        return self.modules * self.module.rating_w

    @property
    def battery_kwh(self) -> float:
        return self.batteries * self.battery.capacity_kwh

    @property
    def purchases(self) -> list[Item]:
        module, battery = self.module, self.battery
        pv, upkeep = module.price + module.install, module.upkeep_per_year
        return [
            Item("pv", module.id, pv, self.modules, module.life_years, upkeep),
            Item("batteries", battery.id, battery.price, self.batteries, battery.life_years),
        ]


@dataclass(frozen=True)
class ClosedForm:
    inputs: Inputs

    def __post_init__(self) -> None:
        if min(self.inputs.sun.kwh_m2_day) < 0.05:
            raise InputError("the closed form needs sun in every month. Use --method hourly.")

    def valuation(self, loads: Loads) -> Valuation:
        hours, tariff = self._load_hours(loads), self.inputs.catalog.price("paper_loss_kwh")
        return paper_valuation(hours, tariff, self._per_w(hours), self.inputs.settings.economics)

    def plant_headroom(self, loads: Loads) -> float:
        return 1

    def supply_cost(self, loads: Loads) -> Floats:
        return loads.peak_w * self._per_w(self._load_hours(loads))

    def home_system_cost(self, loads: Loads) -> Floats:
        return self._home_systems(loads).lifetime_cost(self.valuation(loads).lifetime_factor)

    def account(self, grids: Sequence[Grid], off_grid: Loads) -> Account | None:
        if self.inputs.network_only:
            return None
        economics, sun = self.inputs.settings.economics, self.inputs.sun
        homes = self._home_systems(off_grid)
        bought = home_system_purchases(homes, economics.upkeep_share)
        kwh = self._daily_wh(off_grid).sum() / 1000 * DAYS_PER_YEAR * economics.years
        costs, supplies = Counter[str](), [self._plant_supply(grid) for grid in grids]
        for grid, supply in zip(grids, supplies, strict=True):
            bought += network_purchases(grid) + supply.purchases
            costs.update(self._loss_costs(grid))
            kwh += produced_kwh(
                supply.pv_w,
                max(sun.kwh_m2_day),
                min(sun.kwh_m2_day),
                grid.plant.efficiency,
                supply.battery.round_trip_efficiency,
                economics.years,
            )
        costs.update(self._lifetime_costs(bought))
        capital, total = sum(item.capital for item in bought), sum(costs.values())
        return Account(
            supply={
                "pv_kwp": sum(supply.pv_w for supply in supplies) / 1000,
                "battery_kwh": sum(supply.battery_kwh for supply in supplies),
                "inverter_kw": sum(grid.plant.rating_va for grid in grids) / 1000,
                "wind_kw": 0.0,
                "genset_kw": 0.0,
                "unmet_share": 0.0,
                "home_systems_kwp": homes.pv_w.sum() / 1000,
                "weather": sun.source,
            },
            costs={
                "capital": capital,
                "net_present": total,
                "per_kwh": paper.cost_per_kwh_produced(total, kwh),
                "per_kwh_basis": "produced, undiscounted",
                "per_connection": capital / len(self.inputs.village.buildings),
                "discount_rate": 0.0,
                "years": economics.years,
            },
            breakdown={part: costs[part] for part in PARTS},
            items=bought,
            warnings=sun.warnings,
        )

    def _load_hours(self, loads: Loads) -> float:
        return float(self._daily_wh(loads).sum() / loads.peak_w.sum())

    def _daily_wh(self, loads: Loads) -> Floats:
        return loads.peak_w * (self.inputs.settings.supply.load_hours or loads.hours_per_day)

    def _home_systems(self, loads: Loads) -> HomeSystems:
        sun_hours, rows = min(self.inputs.sun.kwh_m2_day), self.inputs.catalog.home_systems
        return size_home_systems(self._daily_wh(loads), sun_hours, rows)

    def _per_w(self, load_hours: float) -> float:
        return self._total(self._supply(1, load_hours, _TYPICAL_EFFICIENCY, whole=False))

    def _plant_supply(self, grid: Grid) -> _Supply:
        loads = grid.brief.loads
        load_w = loads.peak_w.sum() + grid.mean_losses.total_w + grid.plant.idle_w
        return self._supply(load_w, self._load_hours(loads), grid.plant.efficiency, whole=True)

    def _supply(self, load_w: float, hours: float, efficiency: float, whole: bool) -> _Supply:
        """The cheapest pair of module and battery."""
        catalog, days = self.inputs.catalog, self.inputs.settings.supply.autonomy_days
        options = []
        for battery in catalog.batteries:
            round_trip, depth = battery.round_trip_efficiency, battery.depth_of_discharge
            pv_w = pv_power_w(load_w, efficiency, round_trip, min(self.inputs.sun.kwh_m2_day))
            ah = storage_ah(load_w, hours, efficiency, round_trip, depth, battery.voltage_v, days)
            for module in catalog.pv:
                counts = pv_w / module.rating_w, ah / battery.capacity_ah
                modules, batteries = map(math.ceil, counts) if whole else counts
                options.append(_Supply(module, modules, battery, batteries))
        return min(options, key=self._total)

    def _total(self, supply: _Supply) -> float:
        return sum(self._lifetime_costs(supply.purchases).values())

    def _lifetime_costs(self, bought: Sequence[Item]) -> dict[str, float]:
        years, costs = self.inputs.settings.economics.years, dict.fromkeys(PARTS, 0.0)
        for item in bought:
            capital = paper.equipment_cost(item.price, item.units)
            costs[item.part] += capital + paper.replacement_cost(capital, item.life_years, years)
            costs["maintenance"] += item.per_year * item.units * years
        return costs

    def _loss_costs(self, grid: Grid) -> dict[str, float]:
        losses, plant, loads = grid.mean_losses, grid.plant, grid.brief.loads
        hours = self._load_hours(loads)
        in_plant_w = paper.conversion_loss_w(loads.peak_w.sum() + losses.total_w, plant.efficiency)
        daily_wh = np.array(
            [
                paper.daily_loss_wh(losses.line_w, hours),
                paper.daily_loss_wh(losses.winding_w + losses.conversion_w + in_plant_w, hours)
                + paper.daily_loss_wh(losses.idle_w + plant.idle_w, 24),
            ]
        )
        tariff, years = (
            grid.brief.catalog.price("paper_loss_kwh"),
            grid.brief.settings.economics.years,
        )
        line, conversion = (paper.loss_cost(wh, tariff, years) for wh in daily_wh)
        return {"line_losses": line, "conversion_losses": conversion}
