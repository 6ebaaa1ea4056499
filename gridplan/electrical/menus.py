"""The choices open to each bus of a network, as tables of bus by offer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Flags, Floats, Ints
from gridplan.catalog.rows import Cable, Converter
from gridplan.electrical.brief import Brief
from gridplan.electrical.network import CONVERTER, SERVICE, SPAN, TRANSFORMER, Network
from gridplan.electrical.offers import (
    Offer,
    bank_offers,
    cable_offers,
    converter_models,
    total_section_mm2,
    transformer_models,
)
from gridplan.electrical.walks import least_below


class _Entry(NamedTuple):
    """One offer; a cable's impedances and costs are for a metre."""

    r_ohm: float = 0
    neutral_r_ohm: float = 0
    x_ohm: float = 0
    capital: float = 0
    standing_cost: float = 0
    capacity_a: float = np.inf
    efficiency: float = 1
    idle_w: float = 0
    section_mm2: float = 0
    cable_type: float = -1


@dataclass(frozen=True, eq=False)
class Menus:
    """Offers run from weakest to strongest."""

    offers: list[list[Offer]]
    exists: Flags
    r_ohm: Floats
    neutral_r_ohm: Floats
    x_ohm: Floats
    capital: Floats
    standing_cost: Floats  # over the project's life, without the losses that vary with load
    capacity_a: Floats  # of each leg
    efficiency: Floats  # of a converter
    idle_w: Floats
    rank: Ints  # of a span's section; 0 for other elements
    cable_type: Ints  # row of the cable table; -1 for other elements


def build_menus(network: Network, brief: Brief) -> Menus:
    input_v = network.voltage_v[network.parent] * (network.element == CONVERTER)
    keys = np.c_[network.element, network.out_legs.sum(axis=1), network.voltage_v, input_v]
    kinds, kind_of = _distinct_rows(keys)
    menus = (brief.once(_menu, tuple(kind), network.is_dc) for kind in kinds.tolist())
    offers, tables = zip(*menus, strict=True)
    padded = np.zeros((len(_Entry._fields), len(kinds), max(map(len, tables))))
    for kind, table in enumerate(tables):
        padded[:, kind, : len(table)] = table.T
    is_span = kinds[:, :1] == SPAN
    rank = np.searchsorted(np.unique(padded[8] * is_span)[1:], padded[8]) * is_span
    per_unit = np.where(network.is_line, network.length_m, 1)[:, None]
    columns = dict(zip(_Entry._fields[:8], padded[:, kind_of], strict=False))
    columns |= {name: columns[name] * per_unit for name in _Entry._fields[:5]}
    for bus in range(1, len(network)) if brief.valuation.shared else ():
        place = network.place(bus)
        for column, (row, units) in enumerate(offers[kind_of[bus]]):
            price = columns["capital"][bus, column] / units
            columns["standing_cost"][bus, column] -= brief.valuation.credit(
                place, row.id, units, price
            )
    exists = np.arange(padded.shape[2]) < np.array([len(table) for table in tables])[kind_of, None]
    return Menus(
        offers=[offers[kind] for kind in kind_of.tolist()],
        exists=exists & _carries_any_one_consumer(network, columns, brief),
        rank=rank[kind_of],
        cable_type=padded[9].astype(np.int64)[kind_of],
        **columns,
    )


def _distinct_rows(table: Floats) -> tuple[Floats, Ints]:
    """As `np.unique` along the first axis, which is many times slower."""
    order = np.lexsort(table.T[::-1])
    is_first = np.r_[True, np.diff(table[order], axis=0).any(axis=1)]
    kind_of = np.empty(len(table), dtype=np.int64)
    kind_of[order] = is_first.cumsum() - 1
    return table[order[is_first]], kind_of


def full_power_amps(network: Network, brief: Brief) -> Floats:
    """By bus, the full current of the largest consumer beyond it in the same circuit."""
    own_va = np.zeros(len(network))
    own_va[network.service_of] = brief.loads.peak_w * np.abs(network.va_per_w)
    own_a = own_va / network.out_legs.sum(axis=1) / network.voltage_v
    return -least_below(network.circuit_parent, -own_a)[0]


def _carries_any_one_consumer(network: Network, columns: dict[str, Floats], brief: Brief) -> Flags:
    """Whatever the diversity, nothing is too weak for one consumer's full power alone.

    With `ac_service_drop_pct`, the same power also decides whether a service is thick enough.
    """
    legs, amps = network.out_legs.sum(axis=1), full_power_amps(network, brief)
    fits = columns["capacity_a"] >= amps[:, None] * (1 - 1e-9)
    limit_pct = brief.settings.limits.ac_service_drop_pct
    if limit_pct and not network.is_dc:
        loop_ohm = np.hypot(
            columns["r_ohm"] + columns["neutral_r_ohm"] * (legs == 1)[:, None],
            columns["x_ohm"] * np.where(legs == 1, 2, 1)[:, None],
        )
        allowed_v = (
            network.voltage_v * limit_pct / 100 * (1 - brief.settings.limits.ac_drop_pct / 100)
        )
        fits &= (loop_ohm * amps[:, None] <= allowed_v[:, None]) | (network.consumer < 0)[:, None]
    return np.asarray(fits)


def _menu(kind: tuple[float, ...], is_dc: bool, brief: Brief) -> tuple[list[Offer], Floats]:
    """The offers, and a row of `_Entry` for each."""
    element, legs, voltage_v, input_v = kind
    if element in (SPAN, SERVICE):
        offers = cable_offers("line" if element == SPAN else "service", int(legs), voltage_v, brief)
    elif element == TRANSFORMER:
        offers = bank_offers(transformer_models(legs == 3, brief), brief)
    elif element == CONVERTER:
        offers = bank_offers(converter_models(input_v, brief), brief)
    else:
        return [], np.array([_Entry()])
    return offers, np.array([_entry(offer, int(legs), voltage_v, is_dc, brief) for offer in offers])


def _entry(offer: Offer, legs: int, voltage_v: float, is_dc: bool, brief: Brief) -> _Entry:
    row, units = offer
    valuation, settings = brief.valuation, brief.settings
    if isinstance(row, Cable):
        per_m = row.warming(settings.network.conductor_temperature_c) / 1000 / units
        return _Entry(
            r_ohm=row.r_ohm_per_km * per_m,
            neutral_r_ohm=row.neutral_r_ohm_per_km * per_m,
            x_ohm=0 if is_dc else row.x_ohm_per_km / 1000 / units,
            capital=row.cost_per_m * units,
            standing_cost=row.cost_per_m * units * valuation.line_factor,
            capacity_a=row.ampacity_a * units,
            section_mm2=total_section_mm2(offer),
            cable_type=[cable.id for cable in brief.catalog.cables].index(row.id),
        )
    each = valuation.standing_cost(row)
    amps = row.rating_va * units / legs / voltage_v
    entry = _Entry(capital=row.price * units, standing_cost=each * units, idle_w=row.idle_w * units)
    if isinstance(row, Converter):
        return entry._replace(capacity_a=amps, efficiency=row.efficiency)
    # On its highest tap a transformer reaches its rating at a lower current.
    return entry._replace(
        capacity_a=amps / (1 + highest_tap_pct(brief) / 100),
        r_ohm=row.r_pct / 100 * voltage_v / amps,
        x_ohm=row.x_pct / 100 * voltage_v / amps,
    )


def highest_tap_pct(brief: Brief) -> float:
    """Up to two steps, and never so high that an idle line would pass the limit."""
    step_pct, limits = brief.settings.network.tap_step_pct, brief.settings.limits
    limit_pct = min(limits.ac_drop_pct, limits.ac_mains_drop_pct or np.inf)
    return step_pct * min(2, int(limit_pct / step_pct + 1e-9)) if step_pct else 0.0
