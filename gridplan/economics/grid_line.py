"""A line from the national grid: its limits and costs, after the thesis's sections 2.4 and 2.5."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.economics.cashflow import Ledger, once, yearly
from gridplan.economics.terms import Terms
from gridplan.errors import choices, refuse_all
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.catalog.rows import GridLine, Transformer
from gridplan.inputs.settings.extension import ExtensionSettings, Outage
from gridplan.inputs.timeline import HOURS
from gridplan.model.items import Item

_TOP_OF_LOW_VOLTAGE_V = 1000


@dataclass(frozen=True, eq=False)
class Intake:
    """What a village takes from the grid. Arrays are by year, from year 0."""

    peak_kw: Floats
    kwh: Floats
    power_factor: float
    loss_hours: float
    customers: int
    single_phase: bool = False  # across two of the line's phases
    unbalance: float = 1  # the busiest leg's load against the mean leg's

    @property
    def highest_kva(self) -> float:
        """As a balanced load with the same busiest leg."""
        return float(self.peak_kw.max()) / self.power_factor * self.unbalance

    @property
    def phase_penalty(self) -> float:
        """Two wires drop and lose twice what three do."""
        return 2 if self.single_phase else 1

    def winding_penalty(self, model: Transformer) -> float:
        """A single phase gets a third of a three-phase unit, with thrice the drop and loss."""
        return model.phases if self.single_phase else 1


class Bank(NamedTuple):
    """Equal transformers in parallel."""

    model: Transformer
    units: int


@dataclass(frozen=True, eq=False)
class Connection:
    """A line to the grid, with its transformers. A quoted line has no row or electrical figures."""

    line: GridLine | None
    fixed: Ledger
    per_km: Ledger
    drop_pct_per_km: float = 0
    banks: Sequence[Bank] = ()
    transformer_drop_pct: float = 0

    def reach_km(self, settings: ExtensionSettings) -> float:
        """The length at which the line's drop meets its limit."""
        return settings.max_drop_pct / self.drop_pct_per_km if self.drop_pct_per_km else math.inf

    def ledger(self, km: float) -> Ledger:
        """All costs, for a line of this length."""
        return self.fixed + self.per_km * km


def line_loss_kw_per_km(
    peak_kw: Floats | float, voltage_v: float, power_factor: float, r_ohm_per_km: float
) -> Floats:
    """In all three phases. Amps squared times ohms are watts, which the thesis takes for kW."""
    return np.asarray((1000 * peak_kw / voltage_v / power_factor) ** 2 * r_ohm_per_km / 1000)


def drop_pct_per_km(kva: float, power_factor: float, line: GridLine) -> float:
    """Of a balanced three-phase load: S (R cos φ + X sin φ) / U², with U between phases."""
    ohm = line.r_ohm_per_km * power_factor + line.x_ohm_per_km * math.sqrt(1 - power_factor**2)
    return 100 * 1000 * kva * ohm / line.line_voltage_v**2


def transformer_load_loss_kw(kva: Floats | float, bank: Bank) -> Floats:
    """The loss at rated load, times the square of the loading (thesis, section 2.5.4)."""
    rating_kva = bank.units * bank.model.rating_va / 1000
    return np.asarray((kva / rating_kva) ** 2 * rating_kva * bank.model.r_pct / 100)


def outage_cost_per_km_kw(line: GridLine, settings: ExtensionSettings, catalog: Catalog) -> float:
    """For a year, and each kW of the load that outages hit."""

    def each(outages: Sequence[Outage], kind: str) -> float:
        per_kw, per_kwh = catalog.price(f"{kind}_kw"), catalog.price(f"{kind}_kwh")
        return sum(outage.share * (per_kw + per_kwh * outage.hours) for outage in outages)

    per_fault = each(settings.fault, "fault")
    if line.kind != "buried" and line.line_voltage_v > _TOP_OF_LOW_VOLTAGE_V:
        per_fault += settings.fast_reclosings * catalog.price("fast_reclosing_kw")
        per_fault += settings.slow_reclosings * catalog.price("slow_reclosing_kw")
    planned = settings.planned_per_km_year * each(settings.planned, "planned")
    return line.faults_per_km_year * per_fault + planned


def reliability(line: GridLine, km: float, settings: ExtensionSettings) -> tuple[float, float]:
    """SAIFI, and SAIDI in hours, of the village: at the line's end, it waits longest."""
    rates = line.faults_per_km_year * km, settings.planned_per_km_year * km
    hours = (max((o.hours for o in one), default=0) for one in (settings.fault, settings.planned))
    saidi_h = sum(rate * each_h for rate, each_h in zip(rates, hours, strict=True))
    return settings.upstream_saifi + sum(rates), settings.upstream_saidi_h + saidi_h


@dataclass(frozen=True, eq=False)
class ConnectionCosting:
    """Sizes and prices a grid connection for this intake, with each line of the catalog."""

    intake: Intake
    catalog: Catalog
    settings: ExtensionSettings
    terms: Terms

    def connections(self) -> Iterator[Connection]:
        """For each line that carries the load."""
        intake, wanted, rows = self.intake, self.settings.lines, self.catalog.grid_lines
        known = list(dict.fromkeys(word for row in rows for word in (row.kind, row.id)))
        refuse_all(
            "extension.lines",
            [
                f"'{word}' is not known. {choices(word, known)}"
                for word in wanted
                if word not in known
            ],
        )
        for line in rows:
            volts = line.line_voltage_v * (1 if intake.single_phase else math.sqrt(3))
            carries = 1000 * intake.highest_kva / volts <= line.ampacity_a
            if carries and (not wanted or {line.id, line.kind} & set(wanted)):
                yield self._connection(line)

    def supply_costs(self) -> Ledger:
        """Energy, fees, and the outages of the grid itself."""
        price, intake, terms = self.catalog.price, self.intake, self.terms
        ledger, settings = Ledger(terms.years), self.settings
        monthly = yearly(12 * intake.customers * price("grid_customer_month"), terms.years)
        fees = terms.at_trend(intake.kwh * price("grid_network_kwh") + monthly, "grid_network")
        fees += once(intake.customers * price("grid_customer_once"), terms.years)
        energy = terms.at_trend(intake.kwh * price("grid_energy_kwh"), "grid_energy")
        per_kw = settings.upstream_saifi * price("fault_kw")
        per_kw += settings.upstream_saidi_h * price("fault_kwh")
        ledger.add("energy", "energy", energy)
        ledger.add("fees", "fees", fees)
        ledger.add("outages", "outages", intake.kwh / HOURS * per_kw)
        return ledger

    def _connection(self, line: GridLine) -> Connection:
        intake, years, factor = self.intake, self.terms.years, self.intake.power_factor
        tables = [self.catalog.grid_transformers]
        if line.line_voltage_v <= _TOP_OF_LOW_VOLTAGE_V:  # then a second one stands in the village
            tables.append(self.catalog.transformers)
        banks = [self._cheapest_bank(table) for table in tables]
        fixed = sum(map(self._bank_costs, banks), self.supply_costs())
        fixed.add("substation", "capital", once(self.catalog.price("grid_substation"), years))
        fixed.add("upkeep", "upkeep", yearly(self.catalog.price("grid_substation_year"), years))

        per_km = self.terms.purchases(
            {0: [Item("line", line.id, line.price_per_km, 1, line.life_years)]}
        )
        per_km.add("upkeep", "upkeep", yearly(line.upkeep_per_km_year, years))
        loss_kw = line_loss_kw_per_km(
            intake.peak_kw, line.line_voltage_v, factor, line.r_ohm_per_km
        )
        loss_kw = loss_kw * intake.phase_penalty
        per_km.add("losses", "losses", self._loss_cost(loss_kw, intake.loss_hours))
        given_kw = self.settings.outage_kw
        hit_kw = yearly(given_kw, years) if given_kw else intake.kwh / HOURS
        per_kw = outage_cost_per_km_kw(line, self.settings, self.catalog)
        per_km.add("outages", "outages", hit_kw * per_kw)

        drop_pct = drop_pct_per_km(intake.highest_kva, factor, line) * intake.phase_penalty
        inner_pct = sum(
            (model.r_pct * factor + model.x_pct * math.sqrt(1 - factor**2))
            * (1000 * intake.highest_kva * intake.winding_penalty(model) / units / model.rating_va)
            for model, units in banks
        )
        return Connection(line, fixed, per_km, drop_pct, banks, inner_pct)

    def _cheapest_bank(self, rows: Sequence[Transformer]) -> Bank:
        intake = self.intake
        models = [row for row in rows if (row.phases == 1) == intake.single_phase] or rows
        need_va = 1000 * intake.highest_kva / self.settings.max_loading
        usable_va = [model.rating_va / intake.winding_penalty(model) for model in models]
        banks = [
            Bank(model, math.ceil(need_va / va))
            for model, va in zip(models, usable_va, strict=True)
            if va >= min(need_va, max(usable_va))
        ]
        return min(banks, key=lambda bank: self.terms.present(self._bank_costs(bank)))

    def _bank_costs(self, bank: Bank) -> Ledger:
        (model, units), intake = bank, self.intake
        item = Item("substation", model.id, model.price, units, model.life_years)
        ledger = self.terms.purchases({0: [item]})
        idle_kw = yearly(units * model.idle_w / 1000, self.terms.years)
        load_kw = transformer_load_loss_kw(intake.peak_kw / intake.power_factor, bank)
        load_kw = load_kw * intake.winding_penalty(model)
        cost = self._loss_cost(idle_kw, HOURS) + self._loss_cost(load_kw, intake.loss_hours)
        ledger.add("losses", "losses", cost)
        return ledger

    def _loss_cost(self, kw: Floats, hours: float) -> Floats:
        per_kw = self.catalog.price("grid_loss_kwh") * hours + self.catalog.price(
            "grid_loss_kw_year"
        )
        return self.terms.at_trend(kw * per_kw, "grid_energy")


def break_even_km(mini_grid_cost: float, grid_fixed: float, grid_per_km: float) -> float:
    """Negative if the mini-grid is cheaper even beside the grid."""
    return (mini_grid_cost - grid_fixed) / max(grid_per_km, 1e-9)
