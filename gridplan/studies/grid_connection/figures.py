"""`extension.json`: the mini-grid against a line from the grid."""

import math
from collections.abc import Iterable, Iterator

from gridplan.economics.cashflow import present_value
from gridplan.economics.grid_line import reliability
from gridplan.economics.levelised import levelised_cost
from gridplan.economics.utility import UtilityView
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.timeline import HOURS
from gridplan.model.extension import (
    AtDistance,
    ConnectionFigures,
    DesignedVillage,
    ExtensionFigures,
    ExtensionSummary,
    LineService,
    OutOfReach,
    SweepPoint,
    UtilityFigures,
)
from gridplan.model.summary import Summary, heading, rounded
from gridplan.studies.grid_connection.break_even import BreakEven, ConnectionOption


def extension_summary(
    name: str,
    design: Summary | None,
    break_even: BreakEven,
    catalog: Catalog,
    sweeps: Iterable[tuple[str, SweepPoint]],
) -> ExtensionSummary:
    """`design` is the mini-grid's, and None for a study of the settings' `[case]`."""
    village = DesignedVillage()
    if design:
        village = {
            "site": design["site"],
            "consumers": design["consumers"],
            "configuration": design["configuration"],
            "tier": design["tier"],
            "seed": design["seed"],
        }
    figures = _figures(break_even, catalog, sweeps)
    warnings = [*(design["warnings"] if design else ()), *_warnings(break_even, catalog)]
    return {**heading(name), **village, "warnings": warnings, **figures}


def _figures(
    break_even: BreakEven, catalog: Catalog, sweeps: Iterable[tuple[str, SweepPoint]]
) -> ExtensionFigures:
    terms, mini_grid, option = break_even.terms, break_even.mini_grid, break_even.furthest
    grid_km = break_even.settings.extension.grid_km
    fixed, per_km = break_even.fixed_and_per_km(option)
    by_drop = break_even.break_even_km == break_even.reach_km(option)
    charts: dict[str, list[SweepPoint]] = {}
    for name, point in sweeps:
        charts.setdefault(name, []).append(point)
    figures: ExtensionFigures = {
        "verdict": "",
        "currency": terms.economics.currency,
        "discount_rate": terms.rate,
        "years": terms.years,
        "break_even_km": break_even.break_even_km,
        "limited_by": "voltage drop" if by_drop else "cost",
        "island_net_present": break_even.mini_grid_cost,
        "grid_fixed": fixed,
        "grid_per_km": per_km,
        "island": {
            "capital": mini_grid.ledger.of_kind("capital")[0],
            "per_kwh": levelised_cost(mini_grid.ledger.total, mini_grid.served_kwh, terms.rate),
            "unmet_kwh_per_year": mini_grid.unmet_kwh.max(),
            "breakdown": {k: v for k, v in mini_grid.ledger.present_parts(terms.rate).items() if v},
            "replacements": present_value(mini_grid.ledger.of_kind("replacements"), terms.rate),
        },
        "grid": {
            **_option(break_even, option),
            "peak_kw": option.intake.peak_kw.max(),
            "kwh_per_year": option.intake.kwh[1],
            "fixed_breakdown": option.connection.fixed.present_parts(terms.rate),
            "per_km_breakdown": option.connection.per_km.present_parts(terms.rate),
        },
        "at_distance": None if grid_km is None else _at_distance(break_even, grid_km),
        "options": [_option(break_even, other) for other in break_even.options],
        "grid_cost_by_km": _cost_by_km(break_even),
        "break_even_against": charts,
        "utility": _utility(break_even, catalog),
    }
    figures["verdict"] = _verdict(figures)
    return rounded(figures)


def _option(break_even: BreakEven, option: ConnectionOption) -> ConnectionFigures:
    line, reach_km = option.connection.line, break_even.reach_km(option)
    fixed, per_km = break_even.fixed_and_per_km(option)
    return {
        "configuration": option.configuration,
        "line": line.id if line else "quoted",
        "kind": line.kind if line else None,
        "line_voltage_v": line.line_voltage_v if line else None,
        "transformers": [{"model": m.id, "units": n} for m, n in option.connection.banks],
        "fixed": fixed,
        "per_km": per_km,
        "reach_km": reach_km if math.isfinite(reach_km) else None,
        "pays_up_to_km": max(break_even.pays_up_to_km(option), 0.0),
    }


def _cost_by_km(break_even: BreakEven) -> list[list[float | None]]:
    """The cheapest connection at each distance, to a little beyond those of interest."""
    far_km = 1.3 * max(break_even.break_even_km, break_even.settings.extension.grid_km or 0, 1)
    options = {km: break_even.cheapest(km) for km in (far_km * step / 60 for step in range(61))}
    return [[km, break_even.cost(option, km) if option else None] for km, option in options.items()]


def _at_distance(break_even: BreakEven, km: float) -> AtDistance | OutOfReach:
    option = break_even.cheapest(km)
    if option is None:
        return {"grid_km": km, "cheaper": "mini-grid", "grid_net_present": None}
    connection, cost = option.connection, break_even.cost(option, km)
    service = LineService()
    if connection.line:
        saifi, saidi_h = reliability(connection.line, km, break_even.settings.extension)
        service = {
            "line_drop_pct": connection.drop_pct_per_km * km,
            "transformer_drop_pct": connection.transformer_drop_pct,
            "saifi": saifi,
            "saidi_h": saidi_h,
            "unsupplied_kwh_per_year": saidi_h * option.intake.kwh[1] / HOURS,
            "outage_cost_per_year": connection.ledger(km).of_kind("outages")[1],
        }
    return {
        "grid_km": km,
        "cheaper": "grid" if cost < break_even.mini_grid_cost else "mini-grid",
        "grid_net_present": cost,
        "difference": abs(cost - break_even.mini_grid_cost),
        "grid_capital": connection.ledger(km).of_kind("capital")[0],
        **_option(break_even, option),
        **service,
    }


def _chosen(break_even: BreakEven) -> tuple[ConnectionOption, float]:
    """At the given distance if a line reaches that far, or else at the break-even."""
    km = break_even.settings.extension.grid_km
    option = None if km is None else break_even.cheapest(km)
    return (option, km or 0.0) if option else (break_even.furthest, break_even.break_even_km)


def _utility(break_even: BreakEven, catalog: Catalog) -> UtilityFigures:
    mini_grid, (option, km) = break_even.mini_grid, _chosen(break_even)
    view = UtilityView(mini_grid.served_kwh, catalog, break_even.settings.utility, break_even.terms)
    line = view.line_curve(option.connection.ledger(km))
    off_grid = view.mini_grid_curve(mini_grid.ledger, mini_grid.renewable_share)
    return {
        "grid_km": km,
        "line_npv": line[-1],
        "off_grid_npv": off_grid[-1],
        "better": "line" if line[-1] > off_grid[-1] else "off-grid",
        "line_curve": line.tolist(),
        "off_grid_curve": off_grid.tolist(),
    }


def _verdict(figures: ExtensionFigures) -> str:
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


def _warnings(break_even: BreakEven, catalog: Catalog) -> Iterator[str]:
    option, km = _chosen(break_even)
    connection = option.connection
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
    settings = break_even.settings.extension
    if not settings.upstream_saidi_h:
        yield "The grid itself is taken never to fail. Set extension.upstream_saidi_h if it does."
    elif break_even.mini_grid.unmet_kwh.any() and not settings.price_unmet:
        yield (
            "The grid's outages are charged at prices.fault_kwh, but the mini-grid's unmet energy "
            "is free. Set extension.price_unmet = true to treat them alike."
        )
