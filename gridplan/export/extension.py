"""`extension.json`: the mini-grid against a line from the grid."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from gridplan.catalog.model import Catalog
from gridplan.economics.cashflow import present_value
from gridplan.economics.grid_line import reliability
from gridplan.economics.levelised import levelised_cost
from gridplan.economics.utility import UtilityView
from gridplan.export.summary import rounded
from gridplan.studies.crossing import Crossing, Way
from gridplan.timeline import HOURS


def extension_figures(
    crossing: Crossing, catalog: Catalog, sweeps: Iterable[tuple[str, dict[str, Any]]]
) -> dict[str, Any]:
    terms, island, way = crossing.terms, crossing.island, crossing.furthest
    grid_km = crossing.settings.extension.grid_km
    fixed, per_km = crossing.fixed_and_per_km(way)
    by_drop = crossing.break_even_km == crossing.reach_km(way)
    charts: dict[str, list[dict[str, Any]]] = {}
    for name, point in sweeps:
        charts.setdefault(name, []).append(point)
    figures = {
        "currency": terms.economics.currency,
        "discount_rate": terms.rate,
        "years": terms.years,
        "break_even_km": crossing.break_even_km,
        "limited_by": "voltage drop" if by_drop else "cost",
        "island_net_present": crossing.island_cost,
        "grid_fixed": fixed,
        "grid_per_km": per_km,
        "island": {
            "capital": island.ledger.of_kind("capital")[0],
            "per_kwh": levelised_cost(island.ledger.total, island.served_kwh, terms.rate),
            "unmet_kwh_per_year": island.unmet_kwh.max(),
            "breakdown": {k: v for k, v in island.ledger.present_parts(terms.rate).items() if v},
            "replacements": present_value(island.ledger.of_kind("replacements"), terms.rate),
        },
        "grid": _way(crossing, way)
        | {
            "peak_kw": way.intake.peak_kw.max(),
            "kwh_per_year": way.intake.kwh[1],
            "fixed_breakdown": way.connection.fixed.present_parts(terms.rate),
            "per_km_breakdown": way.connection.per_km.present_parts(terms.rate),
        },
        "at_distance": None if grid_km is None else _at_distance(crossing, grid_km),
        "options": [_way(crossing, other) for other in crossing.ways],
        "grid_cost_by_km": _cost_by_km(crossing),
        "break_even_against": charts,
        "utility": _utility(crossing, catalog),
    }
    return dict(rounded({"verdict": _verdict(figures)} | figures))


def _way(crossing: Crossing, way: Way) -> dict[str, Any]:
    line, reach_km = way.connection.line, crossing.reach_km(way)
    fixed, per_km = crossing.fixed_and_per_km(way)
    return {
        "configuration": way.configuration,
        "line": line.id if line else "quoted",
        "kind": line and line.kind,
        "line_voltage_v": line and line.line_voltage_v,
        "transformers": [{"model": m.id, "units": n} for m, n in way.connection.banks],
        "fixed": fixed,
        "per_km": per_km,
        "reach_km": reach_km if math.isfinite(reach_km) else None,
        "pays_up_to_km": max(crossing.pays_up_to_km(way), 0.0),
    }


def _cost_by_km(crossing: Crossing) -> list[tuple[float, float | None]]:
    """The cheapest way at each distance, to a little beyond those of interest."""
    far_km = 1.3 * max(crossing.break_even_km, crossing.settings.extension.grid_km or 0, 1)
    ways = {km: crossing.cheapest(km) for km in (far_km * step / 60 for step in range(61))}
    return [(km, crossing.cost(way, km) if way else None) for km, way in ways.items()]


def _at_distance(crossing: Crossing, km: float) -> dict[str, Any]:
    way = crossing.cheapest(km)
    if way is None:
        return {"grid_km": km, "cheaper": "mini-grid", "grid_net_present": None}
    connection, cost = way.connection, crossing.cost(way, km)
    found = {
        "grid_km": km,
        "cheaper": "grid" if cost < crossing.island_cost else "mini-grid",
        "grid_net_present": cost,
        "difference": abs(cost - crossing.island_cost),
        "grid_capital": connection.ledger(km).of_kind("capital")[0],
    } | _way(crossing, way)
    if connection.line:
        saifi, saidi_h = reliability(connection.line, km, crossing.settings.extension)
        found |= {
            "line_drop_pct": connection.drop_pct_per_km * km,
            "transformer_drop_pct": connection.transformer_drop_pct,
            "saifi": saifi,
            "saidi_h": saidi_h,
            "unsupplied_kwh_per_year": saidi_h * way.intake.kwh[1] / HOURS,
            "outage_cost_per_year": connection.ledger(km).of_kind("outages")[1],
        }
    return found


def _chosen(crossing: Crossing) -> tuple[Way, float]:
    """At the given distance if a line reaches that far, or else at the break-even."""
    km = crossing.settings.extension.grid_km
    way = None if km is None else crossing.cheapest(km)
    return (way, km or 0.0) if way else (crossing.furthest, crossing.break_even_km)


def _utility(crossing: Crossing, catalog: Catalog) -> dict[str, Any]:
    island, (way, km) = crossing.island, _chosen(crossing)
    view = UtilityView(island.served_kwh, catalog, crossing.settings.utility, crossing.terms)
    line = view.line_curve(way.connection.ledger(km))
    off_grid = view.island_curve(island.ledger, island.renewable_share)
    return {
        "grid_km": km,
        "line_npv": line[-1],
        "off_grid_npv": off_grid[-1],
        "better": "line" if line[-1] > off_grid[-1] else "off-grid",
        "line_curve": line.tolist(),
        "off_grid_curve": off_grid.tolist(),
    }


def _verdict(figures: dict[str, Any]) -> str:
    km, at, money = figures["break_even_km"], figures["at_distance"], figures["currency"]
    text = "The mini-grid is cheaper even beside the grid."
    if km:
        text = f"Extending the grid is cheaper up to {km:,.2f} km"
        text += ", where the line's drop ends it." if figures["limited_by"] != "cost" else "."
    if not at:
        return text
    if at["grid_net_present"] is None:
        return f"At {at['grid_km']:g} km, build the mini-grid: no line keeps its drop. {text}"
    choice = "extend the grid" if at["cheaper"] == "grid" else "build the mini-grid"
    return f"At {at['grid_km']:g} km, {choice}: it saves {at['difference']:,.0f} {money}. {text}"


def extension_warnings(crossing: Crossing, catalog: Catalog) -> Iterator[str]:
    way, km = _chosen(crossing)
    connection = way.connection
    if connection.line is None:
        yield "The quoted line was not checked for drop or loading, and has no losses or outages."
        return
    drop_pct = connection.drop_pct_per_km * km + connection.transformer_drop_pct
    yield (
        f"At {km:,.2f} km the line and transformers drop {drop_pct:.1f} % at the peak, on top of "
        "the village's own drop, which is counted from nominal voltage. Make it up with taps or a "
        "regulator, and check the protection again for the grid's larger fault currents."
    )
    tariff = [row for row in catalog.prices if row.id in ("grid_energy_kwh", "grid_network_kwh")]
    if guessed := [f"prices.{row.id}" for row in tariff if row.price_is_estimate]:
        yield f"The grid's tariff is an estimate. Set {' and '.join(guessed)} to your utility's."
    settings = crossing.settings.extension
    if not settings.upstream_saidi_h:
        yield "The grid itself is taken never to fail. Set extension.upstream_saidi_h if it does."
    elif crossing.island.unmet_kwh.any() and not settings.price_unmet:
        yield (
            "The grid's outages are charged at prices.fault_kwh, but the mini-grid's unmet energy "
            "is free. Set extension.price_unmet = true to treat them alike."
        )
