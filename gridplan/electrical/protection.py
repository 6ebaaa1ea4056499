"""Fuses, breakers and earthing points for a sized network."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.catalog.rows import Protection
from gridplan.electrical.faults import Faults
from gridplan.electrical.network import PREMISES_DC_V, SERVICE, SPAN, TRANSFORMER, Network
from gridplan.electrical.problem import Problem, Trial, pick
from gridplan.electrical.walks import least_below

Cover = Literal["device", "source", "none"]
_START_MARGIN = 1.1  # estimate: the 5 s tripping current, against a motor's starting current
_EARTHED_SPUR_M = 200  # estimate: a longer spur has its neutral earthed at its end


class Device(NamedTuple):
    row: Protection
    setting_a: float
    design_a: float
    legs: int
    role: Literal["feeder", "section", "station"]

    @property
    def trip_a(self) -> float:
        """The current that operates it within 5 s."""
        return self.setting_a * self.row.trip_multiple

    @property
    def cost(self) -> float:
        return self.row.price * self.legs


@dataclass(frozen=True, eq=False)
class ProtectionPlan:
    devices: dict[int, Device]  # by the bus of the line or station at whose input it sits
    cover: dict[int, Cover]  # by line: what clears a fault at its far end
    earthed_poles: list[int]


def plan_protection(problem: Problem, trial: Trial, faults: Faults) -> ProtectionPlan:
    network = problem.network
    kind = "dc" if network.is_dc else "ac"
    rows = [row for row in problem.brief.catalog.protection if row.current == kind]
    capacity_a = pick(problem.menus.capacity_a, trial.choice)
    drawn_a = _design_amps(problem, trial, capacity_a)
    # The walk below reads one bus at a time, which lists do faster than arrays.
    rating_a, design_a = capacity_a.tolist(), drawn_a.tolist()
    start_a, is_line = _start_amps(network, faults).tolist(), network.is_line.tolist()
    legs = network.in_legs.sum(axis=1).tolist()
    devices: dict[int, Device] = {}
    cover: dict[int, Cover] = {}
    # By bus, the lowest setting and the lowest tripping current among the devices before it.
    guard = [(np.inf, np.inf)] * len(network)
    columns = network.parent, network.element == SPAN, faults.current_a, faults.source_limited
    buses = enumerate(zip(*(column.tolist() for column in columns), strict=True))
    for bus, (parent, is_span, fault_a, shuts_down) in compress(buses, is_line):
        setting_a, trip_a = guard[parent]
        # A consumer's own breaker keeps its service from overload.
        overloadable = is_span and setting_a > rating_a[bus]
        if overloadable or (trip_a > fault_a and (is_span or not shuts_down)):
            leaves_source = is_span and not is_line[parent]
            found = _choose(rows, design_a[bus], rating_a[bus], fault_a, start_a[bus])
            if found and (overloadable or found[0].trip_multiple * found[1] <= fault_a):
                role: Literal["feeder", "section"] = "feeder" if leaves_source else "section"
                device = devices[bus] = Device(*found, design_a[bus], legs[bus], role)
                setting_a, trip_a = min(setting_a, device.setting_a), min(trip_a, device.trip_a)
        guard[bus] = setting_a, trip_a
        cleared: Cover = "device" if trip_a <= fault_a else "source" if shuts_down else "none"
        cover[bus] = "none" if is_span and setting_a > rating_a[bus] else cleared
    for bus, input_a in _station_amps(problem, trial, drawn_a).items():
        cable_a = rating_a[network.parent[bus]] if is_line[network.parent[bus]] else np.inf
        surge_a = start_a[bus] * input_a / max(design_a[bus], 1e-9)
        if found := _choose(rows, min(input_a, cable_a), cable_a, np.inf, surge_a):
            devices[bus] = Device(*found, min(input_a, cable_a), legs[bus], "station")
    return ProtectionPlan(devices, cover, _earthed_poles(network))


def _design_amps(problem: Problem, trial: Trial, rating_a: Floats) -> Floats:
    """The load flow's, or any one consumer's full power at the voltage that it then gets."""
    network, fall = problem.network, np.zeros(len(problem.network))
    fall[network.service_of] = (
        trial.full_power.deepest_pct.max(axis=0)[: len(network.service_of)] / 100
    )
    alone_a = problem.full_power_a / (1 + least_below(network.circuit_parent, -fall)[0]).clip(
        0.5, 1
    )
    return np.asarray(np.maximum(trial.flow.amps.max(axis=0), np.minimum(alone_a, rating_a)))


def _start_amps(network: Network, faults: Faults) -> Floats:
    """By bus, the current in each leg while the largest motor beyond it starts."""
    own_va = np.zeros(len(network))
    own_va[network.service_of] = faults.start_va
    start_va = -least_below(network.parent, -own_va)[0]
    return np.asarray(start_va / network.out_legs.sum(axis=1) / network.voltage_v)


def _choose(
    rows: list[Protection], design_a: float, rating_a: float, fault_a: float, start_a: float
) -> tuple[Protection, float] | None:
    """A device set between the design current and the rating.

    If there is one, it lets a motor start; and then, if there is one, the fault trips it.
    """
    if not math.isfinite(design_a):
        return None
    best, chosen, surge_a = None, None, _START_MARGIN * start_a
    for row in rows:
        least_a = row.rating_a * row.least_setting
        if row.rating_a < design_a * (1 - 1e-6) or least_a > rating_a:
            continue
        wanted_a = math.ceil(max(design_a, surge_a / row.trip_multiple))
        setting_a = min(max(min(wanted_a, rating_a), least_a), row.rating_a)
        trip_a = row.trip_multiple * setting_a
        rank = trip_a < surge_a, trip_a > fault_a, row.price, setting_a
        if design_a * (1 - 1e-6) <= setting_a <= rating_a and (best is None or rank < best):
            best, chosen = rank, (row, float(setting_a))
    return chosen


def _station_amps(problem: Problem, trial: Trial, design_a: Floats) -> dict[int, float]:
    """The most input current while no output leg passes the design current."""
    network, efficiency = problem.network, problem.fittings(trial.choice, trial.tap_pct).efficiency
    at, drop_pct = network.stations, trial.flow.drop_pct.max(axis=0)[len(network.service_of) :]
    out_a = design_a[at, None] * network.out_legs[at] / efficiency[at, None]
    ratios = np.abs(network.windings[at]) * (1 + trial.tap_pct[at, None, None] / 100)
    wound_a = (out_a[:, :, None] * ratios).sum(axis=1).max(axis=1)
    input_v = network.voltage_v[network.parent[at]] * (1 - drop_pct[: len(at)].clip(0) / 100)
    watts = out_a.sum(axis=1) * network.voltage_v[at]
    converted_a = watts / network.in_legs[at].sum(axis=1) / input_v
    input_a = np.where(network.element[at] == TRANSFORMER, wound_a, converted_a)
    return dict(zip(at.tolist(), input_a.tolist(), strict=True))


def _earthed_poles(network: Network) -> list[int]:
    """At each source but the 48 V ones, at the far end of each feeder, and at each long spur's."""
    is_span = network.element == SPAN
    along = np.where(is_span, network.parent, -1)
    beyond_m, far_end = least_below(along, np.zeros(len(network)), -network.length_m * is_span)
    leaves_source = is_span & ~is_span[network.parent]
    long_spur = is_span & (far_end != far_end[network.parent])
    long_spur &= network.length_m - beyond_m > _EARTHED_SPUR_M
    sources = ~is_span & (network.element != SERVICE) & (network.voltage_v > PREMISES_DC_V)
    buses = np.r_[0, np.flatnonzero(sources), far_end[leaves_source | long_spur]]
    return sorted(set(network.pole[buses].tolist()))
