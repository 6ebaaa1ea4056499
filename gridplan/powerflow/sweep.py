"""The compiled backward-forward sweep. It solves up to `LANES` sets of loads side by side."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.jit import helper, kernel
from gridplan.powerflow.network import CONVERTER, PLANT, SERVICE, TRANSFORMER
from gridplan.powerflow.quantiles import ABSENT, NEUTRAL, Readings, Records, read_all
from gridplan.powerflow.simd import add, add_scaled, drop_voltage, fill, load_current

SPARE = 0  # the row of the state that no conductor has
_MOST_SWEEPS = 60


@cache
def bus_dtype(real: type) -> np.dtype[np.void]:
    """The record of one bus, in single or double precision."""
    scalars = "voltage_v per_v2 least_v2 r x neutral_r neutral_x p q"
    return np.dtype(
        [
            *((name, np.int32) for name in ("parent", "element", "consumer")),
            ("row", np.int32, (4,)),  # in the state, by leg; a lone leg's is its neutral's too
            *((name, real) for name in scalars.split()),  # p + jq: each leg's VA for a watt
            *((name, real, (3,)) for name in ("idle_re", "idle_im")),
            # By a station's output leg and input leg: volts for a volt, and amperes for an
            # ampere. A converter takes watts for an ampere instead.
            *((name, real, (3, 3)) for name in ("windings", "taken")),
        ],
        align=True,
    )


class State(NamedTuple):
    """Voltage and current phasors, for as many samples side by side as there are lanes."""

    volts: Records  # by row
    amps: Records
    watts: Floats  # consumer by lane
    moved: Floats  # by lane


@kernel
def solve_samples(
    buses: Records,
    state: State,
    loads_w: Floats,
    first: int,
    solved: bool,
    tolerance: float,
    out: Readings,
) -> tuple[int, bool]:
    """Go on until `out` is full. Returns the next sample, and whether all so far had a solution."""
    volts, amps, watts, moved = state
    lanes, held = len(moved), 0
    while first < loads_w.shape[1] and held + lanes <= out.room:
        count = min(loads_w.shape[1] - first, lanes)
        if first == 0 or not solved:
            _flat_start(buses, volts, lanes)
        _take_loads(watts, loads_w, first, count)
        settled = False
        for _ in range(_MOST_SWEEPS if solved else 4):
            _gather_currents(buses, volts, amps, watts)
            settled = _spread_voltages(buses, volts, amps, moved, tolerance)
            if settled:
                break
        solved = solved and settled
        held = read_all(buses, volts, amps, out, first, count)
        first += count
    return first, solved


@helper
def _flat_start(buses: Records, volts: Records, lanes: int) -> None:
    for bus in buses:
        for leg in range(3):
            if bus.row[leg] != ABSENT:
                fill(volts[bus.row[leg]], bus.idle_re[leg], bus.idle_im[leg], lanes)


@helper
def _take_loads(watts: Floats, loads_w: Floats, start: int, count: int) -> None:
    """Lanes past the last sample draw nothing."""
    for consumer in range(len(watts)):
        given_w = loads_w[consumer, start:]
        for lane in range(count):
            watts[consumer, lane] = given_w[lane]
        for lane in range(count, watts.shape[1]):
            watts[consumer, lane] = 0


@helper
def _gather_currents(buses: Records, volts: Records, amps: Records, watts: Floats) -> None:
    """The backward sweep: each load's current at its present voltage, summed inwards."""
    lanes = watts.shape[1]
    for bus in buses:
        for leg in range(3):
            if bus.element != SERVICE and bus.row[leg] != ABSENT:
                fill(amps[bus.row[leg]], 0.0, 0.0, lanes)
    for number in range(len(buses) - 1, -1, -1):
        bus = buses[number]
        neutral, parent = bus.row[NEUTRAL], buses[bus.parent]
        if neutral != bus.row[0] and neutral != bus.row[1] and neutral != bus.row[2]:
            fill(amps[neutral], 0.0, 0.0, lanes)
        for leg in range(3):
            row = bus.row[leg]
            if row == ABSENT:
                continue
            if bus.element == SERVICE:
                load_current(
                    amps[row], volts[row], watts[bus.consumer], bus.p, bus.q, bus.least_v2, lanes
                )
            if row != neutral:
                add(amps[neutral], amps[row], lanes)
            if bus.element >= TRANSFORMER:
                _draw_station(bus, leg, parent, volts, amps, lanes)
            elif bus.element != PLANT:
                add(amps[parent.row[leg]], amps[row], lanes)


@helper
def _draw_station(
    bus: Any, leg: int, parent: Any, volts: Records, amps: Records, lanes: int
) -> None:
    """What one leg of its output takes from the legs above."""
    given = amps[bus.row[leg]]
    for inner in range(3):
        taken, row = bus.taken[leg, inner], parent.row[inner]
        if taken and bus.element == TRANSFORMER:
            add_scaled(amps[row], given, taken, lanes)
        elif taken:
            load_current(amps[SPARE], volts[row], given.re[:], taken, bus.q, parent.least_v2, lanes)
            add(amps[row], amps[SPARE], lanes)


@helper
def _spread_voltages(
    buses: Records, volts: Records, amps: Records, moved: Floats, tolerance: float
) -> bool:
    """The forward sweep. True if no voltage changed by as much as the tolerance, per unit."""
    lanes = len(moved)
    for lane in range(lanes):
        moved[lane] = 0
    for bus in buses:
        for leg in range(3):
            row = bus.row[leg]
            if row == ABSENT or bus.element == CONVERTER or bus.element == PLANT:
                continue
            start = buses[bus.parent].row[leg]
            if bus.element == TRANSFORMER:
                start = _induce(bus, leg, buses[bus.parent], volts, lanes)
            drop_voltage(
                volts[row], volts[start], amps[row], amps[bus.row[NEUTRAL]], bus, moved, lanes
            )
    settled = True
    for lane in range(lanes):
        settled &= moved[lane] < tolerance * tolerance
    return settled


@helper
def _induce(bus: Any, leg: int, parent: Any, volts: Records, lanes: int) -> int:
    """The row that now holds the EMF of a transformer's leg."""
    fill(volts[SPARE], 0.0, 0.0, lanes)
    for inner in range(3):
        if bus.windings[leg, inner]:
            add_scaled(volts[SPARE], volts[parent.row[inner]], bus.windings[leg, inner], lanes)
    return SPARE
