"""A designed village on its own supply, or on the grid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gridplan.catalog.items import Item
from gridplan.economics.cashflow import Ledger, yearly
from gridplan.economics.grid_line import Intake, Joining
from gridplan.economics.terms import Terms
from gridplan.electrical.valuation import cheapest_banks
from gridplan.errors import InfeasibleError, InputError
from gridplan.studies.cash_flow import Homes, cash_flow, network_running, whole_period
from gridplan.studies.crossing import Crossing, Island, Way
from gridplan.studies.grid import Grid
from gridplan.studies.hourly import Hourly
from gridplan.studies.hourly_account import supply_limits
from gridplan.studies.inputs import Inputs
from gridplan.studies.outcome import Outcome
from gridplan.studies.purchases import home_system_purchases, network_purchases
from gridplan.studies.supplied import Supplied

LOAD_FACTORS, FUEL_FACTORS = (0.25, 0.5, 1, 2, 4), (0.25, 0.5, 0.75, 1, 1.5, 2)
_SUNS_KWH_M2_DAY, _WINDS_M_S = (3, 4, 5, 6), (0, 6, 8, 10)


@dataclass(frozen=True, eq=False)
class VillageExtension:
    """Either side takes the configuration that suits it best."""

    outcomes: Sequence[Outcome]  # cheapest first, each with one plant

    def __post_init__(self) -> None:
        if not self.outcomes[0].parts:
            raise InputError(
                "every consumer has a home system, so there is no network to join to the grid. "
                "Leave out --stand-alone."
            )

    @staticmethod
    def check(inputs: Inputs) -> None:
        inputs.require_discounting("extension", with_supply=True)
        if inputs.settings.layout.several_plants:
            raise InputError("the grid joins at one place: remove layout.several_plants.")
        case = inputs.settings.case
        if case.island or case.line_per_km or case.line_fixed:
            raise InputError("the settings' [case] stands in for a village: give only one of them.")

    @property
    def inputs(self) -> Inputs:
        return self.outcomes[0].inputs

    @cached_property
    def crossing(self) -> Crossing:
        island = self._island(self.inputs, _supplied(self.outcomes[0]))
        return Crossing(island, list(self._ways(1)), self.inputs.settings)

    def sweeps(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Break-even points by chart. The network stays; the supply is sized again for each."""
        inputs, crossing = self.inputs, self.crossing
        for factor in LOAD_FACTORS:
            found: dict[str, Any] = {"break_even_km": None}
            if ways := list(self._ways(factor)):  # or else no line carries this load
                found = self._at(replace(crossing, ways=ways), inputs, factor)
            peak_kw = factor * float(crossing.furthest.intake.peak_kw[1])
            yield "load", {"factor": factor, "peak_kw": peak_kw} | found
        for factor in FUEL_FACTORS:
            burning = inputs.changed("supply", genset=True).repriced("fuel", factor)
            price = burning.catalog.price("fuel_l")
            yield "fuel", {"price_per_l": price} | self._at(crossing, burning)
        monthly = np.array(inputs.sun.kwh_m2_day)
        for sun in _SUNS_KWH_M2_DAY:
            means = (monthly * sun / monthly.mean()).tolist()
            for wind in _WINDS_M_S:
                site = replace(inputs, weather_source=None).changed(
                    "supply",
                    irradiation_kwh_m2_day=means,
                    wind=bool(wind),
                    wind_speed_m_s=wind or None,
                )
                yield "weather", {"kwh_m2_day": sun, "wind_m_s": wind} | self._at(crossing, site)

    def _at(self, crossing: Crossing, inputs: Inputs, factor: float = 1) -> dict[str, Any]:
        grid = self.outcomes[0].parts[0].grid
        try:
            sizer = Hourly(inputs).sizer(
                grid.brief.loads, lambda kw: factor * grid.loss_curve.total_kw(kw / factor)
            )
            sizer = replace(sizer, duty=replace(sizer.duty, load_kw=sizer.duty.load_kw * factor))
            system = sizer.cheapest(supply_limits(inputs.settings.supply))
        except (InfeasibleError, InputError):  # such as more sun than this latitude can have
            return {"break_even_km": None}
        island = self._island(inputs, Supplied(grid, sizer, system))
        electronics = [item for item in network_purchases(grid) if _is_plant_electronics(item)]
        ledger = island.ledger + _owning(inputs, electronics, 0) * (factor - 1)
        crossing = replace(crossing, island=island._replace(ledger=ledger))
        return {"break_even_km": crossing.break_even_km}

    def _island(self, inputs: Inputs, supplied: Supplied) -> Island:
        period = whole_period(inputs, [supplied], _homes(self.outcomes[0]))
        ledger = cash_flow(inputs, [period])
        unmet_kwh = np.array([0, *(totals.unmet_kwh for totals in supplied.years)])
        if inputs.settings.extension.price_unmet:
            ledger.add("outages", "outages", unmet_kwh * inputs.catalog.price("fault_kwh"))
        account = self.outcomes[0].account
        assert account
        return Island(ledger, period.served_kwh, unmet_kwh, account.supply["renewable_share"])

    def _ways(self, factor: float) -> Iterator[Way]:
        """The village keeps all but its plant. A DC one gets rectifiers, priced as inverters."""
        inputs, settings = self.inputs, self.inputs.settings
        for outcome in (outcome for outcome in self.outcomes if outcome.parts):
            grid = outcome.parts[0].grid
            kept = [item for item in network_purchases(grid) if item.place[0] != "plant"]
            kept += home_system_purchases(_homes(outcome).systems, settings.economics.upkeep_share)
            village = Ledger(settings.economics.years)
            for (_, kind), by_year in _owning(inputs, kept, len(grid.brief.loads)).entries.items():
                village.add("village", kind, by_year)
            intake, rectifiers = _intake(_supplied(outcome), factor)
            village += _owning(inputs, rectifiers, 0)
            joining = Joining(intake, inputs.catalog, settings.extension, Terms(settings.economics))
            for connection in joining.connections():
                whole = replace(connection, fixed=village + connection.fixed)
                yield Way(whole, intake, outcome.configuration)


def _supplied(outcome: Outcome) -> Supplied:
    assert outcome.account
    return outcome.account.supplied[0]


def _homes(outcome: Outcome) -> Homes:
    assert outcome.account and outcome.account.homes
    return outcome.account.homes


def _is_plant_electronics(item: Item) -> bool:
    return item.place[0] == "plant" and item.part == "power_electronics"


def _owning(inputs: Inputs, items: Sequence[Item], connections: int) -> Ledger:
    bought = Terms(inputs.settings.economics).purchases({0: items})
    return bought + network_running(inputs, items, connections)


def _intake(supplied: Supplied, factor: float) -> tuple[Intake, list[Item]]:
    grid, duty = supplied.grid, supplied.sizer.duty
    flow, legs = grid.reported_flow, int(grid.network.out_legs[0].sum())
    rectifiers, efficiency, idle_kw = _rectifiers(grid, factor)
    hourly_kw = []
    for year in range(duty.years):
        load_kw = duty.demand(year + 1)[0]
        drawn_kw = factor * (load_kw + grid.loss_curve.network_kw(load_kw))
        hourly_kw.append(drawn_kw / efficiency + idle_kw)
    by_year = np.array(hourly_kw)
    design_kw = factor * float(flow.plant_w.max()) / 1000 / efficiency + idle_kw
    growth = yearly(1, duty.years, duty.growth)
    peak_kw = np.maximum(design_kw * growth, np.r_[0, by_year.max(axis=1)])
    is_ac = not grid.network.is_dc
    power_factor = float(grid.brief.loads.mean_w[0] @ grid.network.power_factor) / float(
        grid.brief.loads.mean_w[0].sum()
    )
    busiest_w = 3 * float(flow.plant_va.max()) * power_factor
    single_phase = is_ac and legs < 3
    return Intake(
        peak_kw=peak_kw,
        kwh=np.r_[0, by_year.sum(axis=1)],
        power_factor=power_factor,
        loss_hours=float(np.square(by_year[0] / peak_kw[1]).sum()),
        customers=len(grid.brief.loads),
        single_phase=single_phase,
        unbalance=max(busiest_w / flow.plant_w.max(), 1) if is_ac and not single_phase else 1,
    ), rectifiers


def _rectifiers(grid: Grid, factor: float) -> tuple[list[Item], float, float]:
    """One bank for each leg of a DC plant; then their efficiency, and their idle draw in kW."""
    if not grid.network.is_dc:
        return [], 1, 0
    brief = grid.brief
    models = [model for model in brief.catalog.inverters if model.output == "ac"]
    if not models:
        raise InputError(
            "a DC village's rectifiers are priced as inverters: add one with output ac."
        )
    need_va = factor * np.array([model.rating_va * units for model, units in grid.plant.banks])
    load_w = need_va / need_va.sum() * factor * brief.loads.mean_w[0].sum()
    banks = cheapest_banks(models, need_va, load_w, brief.valuation)
    chosen = [(models[m], int(n)) for m, n in zip(banks.model, banks.units, strict=True)]
    share = brief.settings.economics.upkeep_share
    items = [Item("rectifiers", m.id, m.price, n, m.life_years, m.price * share) for m, n in chosen]
    return items, min(m.efficiency for m, _ in chosen), sum(m.idle_w * n for m, n in chosen) / 1000
