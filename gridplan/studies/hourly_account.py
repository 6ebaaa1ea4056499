"""The figures, cash flow and hours of a design whose supply is sized."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from gridplan.arrays import Floats
from gridplan.economics.cashflow import present_value
from gridplan.economics.levelised import life_cycle_figures
from gridplan.economics.terms import Terms
from gridplan.errors import InfeasibleError
from gridplan.settings.design import SupplySettings
from gridplan.studies.cash_flow import (
    PARTS,
    Homes,
    cash_flow,
    cash_flow_table,
    whole_period,
    yearly_table,
)
from gridplan.studies.inputs import Inputs
from gridplan.studies.method import Account
from gridplan.studies.revenue import Use, tariff_account
from gridplan.studies.supplied import Supplied
from gridplan.supply.output import tilt_deg
from gridplan.supply.sizing import Limits
from gridplan.supply.system import mean_totals, renewable_share
from gridplan.timeline import HOURS, hour_labels
from gridplan.weather.site import clock_h

_HOURLY = (
    *("load_kw", "loss_kw", "pv_kw", "wind_kw", "genset_kw"),
    *("battery_kw", "spilled_kw", "unmet_kw", "stored_kwh"),
)
_RELIABILITIES = (0.95, 0.97, 0.98, 0.99, 0.995, 0.999)
_hour_labels = cache(hour_labels)


def supply_limits(settings: SupplySettings) -> Limits:
    outage_share = 1 - (settings.min_availability or 0)
    return Limits(settings.max_unmet_share, outage_share, 1 - settings.min_renewable_share)


def curve_limits(settings: SupplySettings) -> dict[float, Limits]:
    """By the share of energy served, or of hours supplied if that is the limit set."""
    own = supply_limits(settings)
    if settings.min_availability:
        return {level: own._replace(outage_share=1 - level) for level in _RELIABILITIES}
    return {level: own._replace(unmet_share=round(1 - level, 9)) for level in _RELIABILITIES}


def hourly_account(
    inputs: Inputs,
    supplied: Sequence[Supplied],
    homes: Homes,
    use: Use,
    warnings: tuple[str, ...],
) -> Account:
    terms = Terms(inputs.settings.economics)
    period = whole_period(inputs, supplied, homes)
    ledger, served_kwh = cash_flow(inputs, [period]), period.served_kwh
    by_plant = [one.hours() for one in supplied]
    hours = {name: sum((one[name] for one in by_plant), np.zeros(HOURS)) for name in _HOURLY}
    curve = _reliability_curve(inputs, supplied, homes, terms.present(ledger))
    tariff, revenue = tariff_account(inputs, use, ledger, served_kwh)
    return Account(
        supply=_figures(inputs, supplied, hours)
        | {"home_systems_kwp": homes.systems.pv_w.sum() / 1000, "reliability_curve": curve},
        costs=life_cycle_figures(ledger, served_kwh, len(inputs.village.buildings), terms.rate),
        breakdown={part: present_value(ledger.of_part(part), terms.rate) for part in PARTS},
        items=period.items,
        tariff=tariff,
        supplied=supplied,
        homes=homes,
        tables={
            "hourly.csv": {"time": _hour_labels()}
            | {k: v.round(6) + 0.0 for k, v in hours.items()},
            "cashflow.csv": cash_flow_table(ledger, served_kwh),
            "revenue.csv": yearly_table(revenue),
        },
        warnings=warnings,
    )


def _sizes(supplied: Sequence[Supplied]) -> dict[str, float]:
    names = ("pv_kwp", "battery_kwh", "wind_kw", "genset_kw")
    return {name: math.fsum(getattr(one.system, name) for one in supplied) for name in names}


def _figures(
    inputs: Inputs, supplied: Sequence[Supplied], hours: dict[str, Floats]
) -> dict[str, Any]:
    """Of the hardest year. Outages are weighted by the consumers that they hit."""
    settings, weather = inputs.settings.supply, inputs.weather
    hardest = [one.years[one.hardest_year - 1] for one in supplied]
    consumers = np.array([len(one.grid.brief.loads) for one in supplied])
    outage_hours = float(consumers @ [t.outage_hours for t in hardest] / max(consumers.sum(), 1))
    kwh = {name: float(values.sum()) for name, values in hours.items()}
    fuel_l = [one.system.fuel_l(totals) for one, totals in zip(supplied, hardest, strict=True)]
    per_l = [one.system.kit.genset.co2_kg_per_l if one.system.kit.genset else 0 for one in supplied]
    fixed = settings.tracking == "none" and weather.ghi_w_m2 is not None
    return _sizes(supplied) | {
        "inverter_kw": math.fsum(one.grid.plant.rating_va for one in supplied) / 1000,
        "year": max((one.hardest_year for one in supplied), default=1),
        "unmet_share": kwh["unmet_kw"] / max(kwh["load_kw"], 1e-9),
        "outage_hours": outage_hours,
        "asai": 1 - outage_hours / HOURS,
        "renewable_share": renewable_share(mean_totals(hardest, np.ones(len(hardest))))
        if hardest
        else 1.0,
        "fuel_l": math.fsum(fuel_l),
        "co2_kg": float(np.dot(fuel_l, per_l)),
        "load_kwh": kwh["load_kw"],
        "loss_kwh": kwh["loss_kw"],
        "spilled_kwh": kwh["spilled_kw"],
        "weather": weather.source,
        "utc_offset_h": clock_h(inputs.village, settings),
        "tilt_deg": tilt_deg(weather.sky.lat, settings) if fixed else None,
        "plants": [_plant(one) for one in supplied],
    }


def _plant(one: Supplied) -> dict[str, Any]:
    kit, loads = one.system.kit, one.grid.brief.loads
    counts = [(kit.module, one.system.modules), (kit.battery, one.system.batteries)]
    units: dict[str, int] = {}
    for row, count in (
        *counts,
        (kit.genset, kit.gensets),
        (kit.turbine, kit.turbines),
        *one.grid.plant.banks,
    ):
        if row and count:
            units[row.id] = units.get(row.id, 0) + count
    strategy = "cycle-charging" if kit.cycle_charging else "load-following"
    return {"consumers": len(loads), "units": units, "dispatch": strategy}


def _reliability_curve(
    inputs: Inputs, supplied: Sequence[Supplied], homes: Homes, net_present: float
) -> list[dict[str, float]]:
    """The same network, with the best supply known for each level."""
    rate, points = inputs.settings.economics.discount_rate, []

    def cost_and_kwh(plants: Sequence[Supplied]) -> tuple[float, float]:
        period = whole_period(inputs, plants, homes, with_network=False)
        cost = present_value(cash_flow(inputs, [period]).total, rate)
        return cost, present_value(period.served_kwh, rate)

    own_cost = cost_and_kwh(supplied)[0]
    for level, limits in curve_limits(inputs.settings.supply).items() if supplied else ():
        try:
            resized = [Supplied(s.grid, s.sizer, s.sizer.best_known(limits)) for s in supplied]
        except InfeasibleError:
            break
        supply_cost, kwh = cost_and_kwh(resized)
        cost = net_present + (supply_cost - own_cost)
        per_kwh = cost / kwh
        points.append(
            {"reliability": level, "net_present": cost, "per_kwh": per_kwh} | _sizes(resized)
        )
    return points
