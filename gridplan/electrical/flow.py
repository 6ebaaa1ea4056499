"""The constant-power load flow, with a real neutral, over samples of the loads."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gridplan.arrays import Complexes, Flags, Floats, Ints
from gridplan.electrical.lanes import LANES, phasors_dtype
from gridplan.electrical.network import CONVERTER, Network
from gridplan.electrical.sweep import (
    ABSENT,
    NEUTRAL,
    Readings,
    Records,
    State,
    bus_dtype,
    solve_samples,
)

_BLOCK = 16 * LANES  # samples at a time, so that memory does not grow with their number
_TOLERANCE, _SAMPLED_TOLERANCE = 1e-9, 2e-5
_LOWEST_SHARE = 0.3  # of nominal voltage: keeps a collapsing case finite


class Fittings(NamedTuple):
    """What is installed at each bus."""

    leg_ohm: Complexes
    neutral_ohm: Complexes
    efficiency: Floats
    tap_pct: Floats


@dataclass(frozen=True, eq=False)
class Flow:
    """Quantiles over the samples, or means where so noted. The first axis is the load case."""

    solved: bool
    drop_pct: Floats  # by watch
    rise_pct: Floats
    amps: Floats  # by bus: the busiest conductor, the neutral included
    plant_va: Floats  # by leg
    plant_w: Floats
    plant_mean_w: Floats
    leg_square_a2: Floats  # mean by bus, summed over the legs
    neutral_square_a2: Floats
    deepest_pct: Floats  # by watch: the drop in the worst sample


def solve_flow(
    network: Network,
    fittings: Fittings,
    watched_bus: Ints,
    watched_legs: Flags,
    loads_w: Floats,
    level: float,
) -> Flow:
    """`loads_w` is by case, consumer and sample; `level` is the quantile to report."""
    samples = loads_w.shape[2]
    # Single precision rounds far below the tolerance for samples, and is twice as fast.
    real, lanes = (np.float64, 1) if samples == 1 else (np.float32, LANES)
    buses = _buses(network, fittings, real)
    volts, amps = np.zeros((2, buses["row"].max() + 1), phasors_dtype(real, lanes))
    state = State(volts, amps, np.zeros((loads_w.shape[1], lanes), real), np.zeros(lanes, real))
    watched = np.empty((len(watched_bus), 4), dtype=np.int64)
    watched[:, :3] = np.where(watched_legs, buses["row"][watched_bus, :3], ABSENT)
    watched[:, 3] = watched_bus
    # Only the highest readings matter: they are kept to the right of each new block.
    kept = samples - int(np.ceil(level * samples - 1e-9)) + 1
    block = min(_BLOCK, -(-samples // lanes) * lanes)
    table = np.empty((2 * len(watched) + len(buses) + 4, block + kept), dtype=np.float32)
    out = Readings(watched, table, np.empty((len(buses), 2, lanes), real))
    cases = (_solve_case(buses, state, out, case_w, block) for case_w in loads_w)
    solved, *columns = zip(*cases, strict=True)
    *readings, leg_square_a2, neutral_square_a2, deepest_pct = map(np.array, columns)
    lone = network.out_legs.sum(axis=1) == 1
    neutral_square_a2[:, lone] = leg_square_a2[:, lone]
    drop_pct, rise_pct, amps_a, plant_va, plant_w, plant_mean_w = readings
    return Flow(
        all(solved),
        drop_pct,
        rise_pct,
        amps_a,
        plant_va,
        plant_w,
        plant_mean_w,
        leg_square_a2,
        neutral_square_a2,
        deepest_pct,
    )


def _buses(network: Network, fittings: Fittings, real: type[np.floating[Any]]) -> Records:
    buses, legs = np.zeros(len(network), bus_dtype(real)), network.out_legs.sum(axis=1)
    buses["parent"], buses["element"] = network.parent, network.element
    buses["consumer"], buses["voltage_v"] = network.consumer, network.voltage_v
    wires = np.column_stack([network.out_legs, legs > 1])
    rows = wires.cumsum().reshape(wires.shape)
    wires[:, NEUTRAL] = True
    buses["row"] = np.where(wires, rows, ABSENT)
    buses["per_v2"] = network.voltage_v**-2.0
    buses["least_v2"] = (_LOWEST_SHARE * network.voltage_v) ** 2
    buses["r"], buses["x"] = fittings.leg_ohm.real, fittings.leg_ohm.imag
    buses["neutral_r"], buses["neutral_x"] = fittings.neutral_ohm.real, fittings.neutral_ohm.imag
    buses["idle_re"], buses["idle_im"] = network.idle_v.real, network.idle_v.imag
    va_per_w = network.va_per_w / legs[network.service_of]
    buses["p"][network.service_of], buses["q"][network.service_of] = va_per_w.real, va_per_w.imag

    at = network.stations
    fed = network.in_legs[at, None, :]
    windings = network.windings[at] * fed * (1 + fittings.tap_pct[at, None, None] / 100)
    converted = network.idle_v[at, :, None].real * fed / fed.sum(axis=2, keepdims=True)
    taken = np.where(network.element[at, None, None] == CONVERTER, converted, windings)
    buses["windings"][at] = windings
    buses["taken"][at] = taken / fittings.efficiency[at, None, None]
    return buses


def _solve_case(
    buses: Records, state: State, out: Readings, loads_w: Floats, block: int
) -> tuple[bool, Floats, Floats, Floats, Floats, float, float, Floats, Floats, Floats]:
    table, watches, samples = out.table, len(out.watched), loads_w.shape[1]
    loads_w = np.ascontiguousarray(loads_w, dtype=np.float32)
    tolerance = _TOLERANCE if samples == 1 else _SAMPLED_TOLERANCE
    table[:, block:], out.square_a2[:] = -np.inf, 0
    solved, plant_sum_w = True, 0.0
    for first in range(0, samples, block):
        count = min(block, samples - first)
        solved &= solve_samples(buses, state, loads_w, first, first + count, tolerance, out)
        plant_sum_w += float(table[-1, :count].sum(dtype=float))
        table[:, count:block] = -np.inf
        if table.shape[1] == block + 1:
            table[:, block] = table.max(axis=1)
        else:
            table.partition(block, axis=1)
    found = table[:, block].astype(float)
    quantiles = found[:watches], found[watches : 2 * watches], found[2 * watches : -4], found[-4:-1]
    legs_a2, neutral_a2 = out.square_a2.sum(axis=2, dtype=float).T / samples
    deepest_pct = table[:watches, block:].max(axis=1).astype(float)
    return solved, *quantiles, found[-1], plant_sum_w / samples, legs_a2, neutral_a2, deepest_pct
