"""Costs for each kWh and each connection, after GSES and Louie."""

from collections.abc import Iterable

from gridplan.arrays import Floats
from gridplan.economics.cashflow import Ledger, annuity_factor, present_value
from gridplan.model.summary import Costs

COMPARED_RATES = (0.04, 0.07, 0.10)
_KINDS = ("capital", "rebates", "upkeep", "fuel", "replacements", "salvage", "disposal")


def levelised_cost(cost_by_year: Floats, kwh_by_year: Floats, rate: float) -> float:
    """The price of a kWh that just covers the cost (GSES)."""
    return present_value(cost_by_year, rate) / max(present_value(kwh_by_year, rate), 1e-9)


def capital_per_year(capital: float, rate: float, years: int) -> float:
    """The annuity that repays `capital` over these years (Louie)."""
    return capital / annuity_factor(rate, years)


def simple_levelised_cost(
    capital: float, running_per_year: float, kwh_per_year: float, rate: float, years: int
) -> float:
    """Louie's sLCOE: it knows no replacement, salvage or growth. Fuel is a running cost."""
    return (capital_per_year(capital, rate, years) + running_per_year) / max(kwh_per_year, 1e-9)


def life_cycle_figures(
    ledger: Ledger, served_kwh: Floats, connections: int, rate: float, parts: Iterable[str]
) -> Costs:
    """The net present cost and the LCOE, with a breakdown into these parts."""
    total, capital = ledger.total, float(ledger.of_kind("capital")[0])
    running = ledger.of_kind("upkeep", "fuel")[1]
    return {
        "capital": capital,
        "net_present": present_value(total, rate),
        "per_kwh": levelised_cost(total, served_kwh, rate),
        "per_kwh_basis": "served, discounted",
        "simple_per_kwh": simple_levelised_cost(
            capital, running, served_kwh[1], rate, ledger.years
        ),
        "simple_per_kwh_basis": "first year, with capital as an annuity and no replacements",
        "per_connection": capital / connections,
        "per_connection_basis": "capital, before rebates",
        "discount_rate": rate,
        "years": ledger.years,
        "life_cycle": {kind: present_value(ledger.of_kind(kind), rate) for kind in _KINDS},
        "at_rates": [
            {
                "discount_rate": other,
                "net_present": present_value(total, other),
                "per_kwh": levelised_cost(total, served_kwh, other),
            }
            for other in COMPARED_RATES
        ],
        "breakdown": {part: present_value(ledger.of_part(part), rate) for part in parts},
    }
