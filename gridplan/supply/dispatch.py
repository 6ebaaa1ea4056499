"""A year of dispatch, hour by hour, compiled. All sources meet on the plant's bus."""

from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.jit import helper, inlined, kernel

COLUMNS = ("loss_kw", "genset_kw", "battery_kw", "spilled_kw", "unmet_kw", "stored_kwh")
_NO_RECORD = np.zeros((0, len(COLUMNS)))
_RUN_IN_HOURS = 21 * 24
_TINY_KW = 1e-9


class Hours(NamedTuple):
    """Demand and renewable output, for each hour of one year."""

    load_kw: Floats
    loss_kw: Floats  # if all of the load is served
    pv_kw: Floats  # for each unit of `Plant.pv`
    wind_kw: Floats


class Plant(NamedTuple):
    """A supply's sizes, limits and way of running, in one year of its life."""

    pv: float  # kWp, less ageing
    wind: float  # turbines
    full_kwh: float
    empty_kwh: float
    charge_kw: float
    discharge_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    genset_kw: float = 0.0
    genset_least_kw: float = 0.0
    charge_to_kwh: float = -1.0  # cycle charging runs the genset up to this; -1 follows the load
    load_reserve: float = 0.0  # operating reserve, as a share of the demand
    renewable_reserve: float = 0.0  # and of the renewable output


class Totals(NamedTuple):
    """The battery's charge at the start and end of a year, and the year's sums."""

    start_kwh: float
    end_kwh: float
    unmet_kwh: float
    outage_hours: float
    delivered_kwh: float  # to the consumers and the losses
    genset_kwh: float
    genset_hours: float
    charged_kwh: float
    discharged_kwh: float
    spilled_kwh: float


def simulate(hours: Hours, plant: Plant, record: Floats = _NO_RECORD) -> Totals:
    """A year that ends with no less charge than it began with. `record` takes COLUMNS by hour."""
    return Totals(*_cyclic_year(hours, Plant(*map(float, plant)), record))


@kernel
def _cyclic_year(hours: Hours, plant: Plant, record: Floats) -> tuple[float, ...]:
    """It starts with what its last weeks alone leave in an empty battery."""
    first = max(len(hours.load_kw) - _RUN_IN_HOURS, 0)
    start_kwh = _run(hours, plant, first, plant.empty_kwh, record)[1]
    totals = _run(hours, plant, 0, start_kwh, record)
    # A genset that started earlier can leave less; from empty, no year can.
    if totals[1] < totals[0] - _TINY_KW:
        totals = _run(hours, plant, 0, totals[1], record)
    if totals[1] < totals[0] - _TINY_KW:
        totals = _run(hours, plant, 0, plant.empty_kwh, record)
    return totals


@helper
def _run(
    hours: Hours, plant: Plant, first: int, start_kwh: float, record: Floats
) -> tuple[float, ...]:
    """Dispatch from the hour `first` on. Returns `Totals`' fields, in their order."""
    stored, genset = start_kwh, 0.0
    unmet_kwh = outages = delivered = genset_kwh = running = charged = discharged = spilled_kwh = (
        0.0
    )
    per_charge, per_discharge = 1 / plant.charge_efficiency, 1 / plant.discharge_efficiency
    for hour in range(first, len(hours.load_kw)):
        demand = hours.load_kw[hour] + hours.loss_kw[hour]
        renewable = plant.pv * hours.pv_kw[hour] + plant.wind * hours.wind_kw[hour]
        can_give = min((stored - plant.empty_kwh) * plant.discharge_efficiency, plant.discharge_kw)
        lacking = demand - renewable
        if plant.genset_kw > 0:
            reserve = plant.load_reserve * demand + plant.renewable_reserve * renewable
            charging = genset > 0 and stored < plant.charge_to_kwh - _TINY_KW
            genset = 0.0
            if charging or lacking + reserve > can_give + _TINY_KW:
                can_take = min((plant.full_kwh - stored) * per_charge, plant.charge_kw)
                genset = _genset_kw(plant, lacking, reserve, can_give, can_take)
                genset_kwh += genset
                running += genset > 0
                lacking -= genset
        spilled = shed = 0.0
        if lacking < 0:
            battery = max(lacking, (stored - plant.full_kwh) * per_charge, -plant.charge_kw)
            stored -= battery * plant.charge_efficiency
            charged -= battery
            spilled = max(battery - lacking, 0.0)
            spilled_kwh += spilled
        else:
            battery = min(lacking, can_give)
            stored -= battery * per_discharge
            discharged += battery
            if lacking - battery > _TINY_KW:
                shed = (lacking - battery) / demand  # with its share of the losses
                unmet_kwh += shed * hours.load_kw[hour]
                outages += hours.load_kw[hour] > 0
        delivered += demand * (1 - shed)
        if len(record):
            record[hour, 0], record[hour, 1] = hours.loss_kw[hour] * (1 - shed), genset
            record[hour, 2], record[hour, 3] = battery, spilled
            record[hour, 4], record[hour, 5] = hours.load_kw[hour] * shed, stored
    return (
        start_kwh,
        stored,
        unmet_kwh,
        outages,
        delivered,
        genset_kwh,
        running,
        charged,
        discharged,
        spilled_kwh,
    )


@inlined
def _genset_kw(
    plant: Plant, lacking: float, reserve: float, can_give: float, can_take: float
) -> float:
    """Called when the battery cannot cover the load and the reserve, or a charge is under way."""
    if lacking + reserve <= can_give + _TINY_KW and lacking + can_take <= 0:
        return 0.0  # the sun has taken over the charge
    wanted = lacking + can_take if plant.charge_to_kwh >= 0 else lacking - can_give
    return min(max(wanted, plant.genset_least_kw, _TINY_KW), plant.genset_kw)
