"""The constant-power load flow, with a real neutral, over samples of the loads."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Complexes, Flags, Floats, Ints
from gridplan.powerflow.network import CONVERTER, Network
from gridplan.powerflow.quantiles import (
    ABSENT,
    NEUTRAL,
    PLANT_METERS,
    Readings,
    Records,
    keep_highest,
)
from gridplan.powerflow.simd import LANES, phasors_dtype
from gridplan.powerflow.sweep import State, bus_dtype, solve_samples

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
    drop_pct: Floats  # by monitored place
    rise_pct: Floats
    amps: Floats  # by bus: the busiest conductor, the neutral included
    plant_va: Floats  # by leg
    plant_w: Floats
    plant_mean_w: Floats
    leg_square_a2: Floats  # mean by bus, summed over the legs
    neutral_square_a2: Floats
    deepest_pct: Floats  # by monitored place: the drop in the worst sample


def solve_flow(
    network: Network,
    fittings: Fittings,
    monitored_bus: Ints,
    monitored_legs: Flags,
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
    monitored = np.empty((len(monitored_bus), 4), dtype=np.int64)
    monitored[:, :3] = np.where(monitored_legs, buses["row"][monitored_bus, :3], ABSENT)
    monitored[:, 3] = monitored_bus
    out = _readings(monitored, len(buses), samples, level, state.moved)
    cases = (_solve_case(buses, state, out, case_w) for case_w in loads_w)
    solved, *columns = zip(*cases, strict=True)
    flow = Flow(all(solved), *(np.array(column) for column in columns))
    lone = network.out_legs.sum(axis=1) == 1
    flow.neutral_square_a2[:, lone] = flow.leg_square_a2[:, lone]
    return flow


def _readings(monitored: Ints, buses: int, samples: int, level: float, by_lane: Floats) -> Readings:
    """Only the readings from the quantile up are kept, so memory hardly grows with the samples."""
    kept, lanes = samples - int(np.ceil(level * samples - 1e-9)) + 1, len(by_lane)
    room = min(kept + 3 * lanes, -(-samples // lanes) * lanes)
    meters, real = 2 * len(monitored) + buses + PLANT_METERS, by_lane.dtype
    return Readings(
        monitored=monitored,
        highest=np.empty((meters, room + kept), real),
        room=room,
        floor=np.empty(meters, real),
        added=np.zeros(meters, np.int64),
        square_a2=np.empty((buses, 2, lanes), real),
        plant_w=np.empty(samples, real),
        fresh=np.empty((2, lanes), real),
    )


def _buses(network: Network, fittings: Fittings, real: type) -> Records:
    """The network as the records that the compiled sweep reads."""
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
    buses: Records, state: State, out: Readings, loads_w: Floats
) -> tuple[bool, Floats, Floats, Floats, Floats, float, float, Floats, Floats, Floats]:
    """All samples of one load case. Returns `Flow`'s fields, in their order."""
    limits, samples = len(out.monitored), loads_w.shape[1]
    loads_w = np.ascontiguousarray(loads_w, dtype=np.float32)
    tolerance = _TOLERANCE if samples == 1 else _SAMPLED_TOLERANCE
    out.highest[:], out.floor[:], out.square_a2[:], out.plant_w[:] = -np.inf, -np.inf, 0, 0
    first, solved = 0, True
    while first < samples:
        first, solved = solve_samples(buses, state, loads_w, first, solved, tolerance, out)
        keep_highest(out)
    found, plant_mean_w = out.floor.astype(float), float(out.plant_w.mean(dtype=float))
    legs_a2, neutral_a2 = out.square_a2.sum(axis=2, dtype=float).T / samples
    return (
        solved and math.isfinite(plant_mean_w),
        found[:limits],
        found[limits : 2 * limits],
        found[2 * limits : -PLANT_METERS],
        found[-PLANT_METERS:-1],
        found[-1],
        plant_mean_w,
        legs_a2,
        neutral_a2,
        out.highest[:limits, out.room :].max(axis=1).astype(float),
    )
