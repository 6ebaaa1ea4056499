"""A linear estimate of each element's current and drop, by the Herman-Beta method.

The drop along an element is a weighted sum of the Beta loads beyond it: z + zn for a load on the
same leg, -zn/2 on another of three phases, -zn on the opposite leg. Here each weight is the
projection of the load's current phasors, which gives those values and also carries them through
transformers. A Beta fitted to the sum's mean, variance and bounds gives the quantile.
"""

from dataclasses import dataclass

import numpy as np

from gridplan.arrays import Complexes, Floats, Ints
from gridplan.demand.loads import Loads
from gridplan.demand.peaks import skewed_quantile, weighted_moments
from gridplan.powerflow.network import TRANSFORMER, Network
from gridplan.powerflow.walks import sum_below


@dataclass(frozen=True, eq=False)
class Estimate:
    """By bus, in the load case that is hardest on it."""

    pct_per_ohm: Floats  # bus, leg, then ohms of the leg, of the neutral, and of reactance
    amps: Floats
    leg_square_a2: Floats  # mean, summed over the legs
    neutral_square_a2: Floats


def estimate(network: Network, loads: Loads, confidence: float) -> Estimate:
    """Currents and drops that are not passed with this confidence."""
    bus, consumer, amps_per_w = _injections(network)
    cases = [
        _case(network, loads, confidence, case, bus, consumer, amps_per_w)
        for case in range(len(loads.mean_w))
    ]
    weights = np.array([case[0] for case in cases])
    hardest = weights[..., :2].sum(axis=-1).argmax(axis=0)
    pct_per_ohm = np.take_along_axis(weights, hardest[None, :, :, None], axis=0)[0]
    return Estimate(pct_per_ohm, *np.max([case[1:] for case in cases], axis=0))


def _injections(network: Network) -> tuple[Ints, Ints, Complexes]:
    """For each consumer and each circuit above it: the bus it loads, and its amperes per watt."""
    bus, consumer = network.service_of, np.arange(len(network.service_of))
    amps = _spread(network, bus, network.out_legs[bus] * 1.0, network.va_per_w)
    found = []
    while len(bus):
        found.append((bus, consumer, amps))
        onward = network.circuit[bus] > 0
        station, consumer, amps = network.circuit[bus[onward]], consumer[onward], amps[onward]
        bus = network.parent[station]
        watts = (network.idle_v[station] * amps.conj()).sum(axis=1).real
        amps = np.where(
            network.element[station, None] == TRANSFORMER,
            np.einsum("cji,cj->ci", network.windings[station], amps),
            _spread(network, bus, network.in_legs[station] * 1.0, watts + 0j),
        )
    buses, consumers, currents = zip(*found, strict=True)
    return np.concatenate(buses), np.concatenate(consumers), np.concatenate(currents)


def _spread(network: Network, bus: Ints, legs: Floats, va: Complexes) -> Complexes:
    """Current phasors by leg, for power shared evenly among these legs."""
    each = np.conj(va) / legs.sum(axis=1) / network.voltage_v[bus] ** 2
    return np.asarray(each[:, None] * legs * network.idle_v[bus])


def _case(
    network: Network,
    loads: Loads,
    confidence: float,
    case: int,
    bus: Ints,
    consumer: Ints,
    amps_per_w: Complexes,
) -> tuple[Floats, Floats, Floats, Floats]:
    """`Estimate`'s fields, in their order, for one load case."""
    mean_w, sd_w, peak_w = (
        w[consumer, None] for w in (loads.mean_w[case], loads.sd_w[case], loads.peak_w)
    )

    def total(values: Floats) -> Floats:
        own = np.zeros((len(network), *values.shape[1:]))
        np.add.at(own, bus, values)
        return sum_below(network.circuit_parent, own)

    def above_mean(weight: Floats) -> Floats:
        if not loads.is_random:
            return np.zeros((len(network), 3))
        moments = total(weighted_moments(weight, mean_w, sd_w, peak_w))
        moments *= network.out_legs[:, :, None]
        return np.asarray(skewed_quantile(moments, confidence) - moments[..., 0])

    # Seen from each leg's own voltage, the real part of a current causes the resistive drop.
    facing = np.conj(network.idle_v[bus]) / network.voltage_v[bus, None]
    neutral_per_w = amps_per_w.sum(axis=1, keepdims=True)
    in_leg, in_neutral = amps_per_w * facing, neutral_per_w * facing
    leg_a, neutral_a = (
        total(w.real * mean_w) + 1j * total(w.imag * mean_w) for w in (in_leg, in_neutral)
    )
    leg_extra_a, loop_extra_a = above_mean(np.abs(in_leg)), above_mean((in_leg + in_neutral).real)

    has_neutral = network.is_line[:, None]
    on_leg = leg_a.real + np.where(has_neutral, loop_extra_a / 2, leg_extra_a)
    on_neutral = (neutral_a.real + loop_extra_a / 2) * has_neutral
    on_reactance = -leg_a.imag - neutral_a.imag * has_neutral
    weights = np.stack([on_leg, on_neutral, on_reactance], axis=-1)
    return (
        weights * 100 / network.voltage_v[:, None, None],
        (np.abs(leg_a) + leg_extra_a).max(axis=1),
        (np.abs(leg_a) ** 2 + total(np.abs(amps_per_w * sd_w) ** 2)).sum(axis=1),
        np.abs(neutral_a[:, 0]) ** 2 + total(np.abs(neutral_per_w * sd_w) ** 2)[:, 0],
    )
