"""One network's sizing problem: its choices, its rules, and the test of a choice against them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridplan.arrays import Flags, Floats, Ints
from gridplan.demand.peaks import SAMPLES, safe_level
from gridplan.electrical.brief import Brief
from gridplan.electrical.flow import Fittings, Flow, solve_flow
from gridplan.electrical.herman_beta import Estimate, estimate
from gridplan.electrical.menus import Menus, build_menus, full_power_amps
from gridplan.electrical.network import TRANSFORMER, Network
from gridplan.electrical.walks import sum_above

_ROUNDING_PCT = 1e-5
# Constant-power loads on opposite legs pull the neutral aside and collapse from a drop of 25 %.
_DEEPEST_PCT = 15
_AT_FULL_POWER = 25  # consumers, each in a sample of its own


def rare_weight(limit_pct: Floats) -> Floats:
    """Scales the rarest drops, so that their own cap falls on the limit."""
    return np.asarray(limit_pct / np.maximum(_DEEPEST_PCT, 1.5 * limit_pct))


@dataclass(frozen=True, eq=False)
class Watches:
    """Places with a voltage limit: the consumers in order, the stations' inputs, then the mains."""

    bus: Ints
    legs: Flags
    limit_pct: Floats
    owner: Ints  # the consumer's or station's own bus
    setting: NDArray[np.str_]  # the key under `limits` that applies


@dataclass(frozen=True, eq=False)
class Trial:
    """A choice of offers and taps, and what the load flow says of it."""

    choice: Ints
    tap_pct: Floats
    flow: Flow
    limit_pct: Floats  # by watch
    overloaded: Flags  # by bus
    offer_cost: Floats  # lifetime cost by bus and offer, at these currents
    full_power: Flow  # the worst with one consumer at full power, and the rest at their means

    @cached_property
    def drop_pct(self) -> Floats:
        """By watch: the quantile, or the scaled rarest drop where that is nearer its cap."""
        rare_pct = np.maximum(self.flow.deepest_pct, self.full_power.deepest_pct).max(axis=0)
        scaled_pct = np.where(
            rare_pct > self.limit_pct, rare_pct * rare_weight(self.limit_pct), -np.inf
        )
        return np.asarray(np.maximum(self.flow.drop_pct.max(axis=0), scaled_pct))

    @property
    def too_low(self) -> Flags:
        return ~(self.drop_pct <= self.limit_pct + _ROUNDING_PCT)

    @property
    def too_high(self) -> Flags:
        return np.asarray(self.flow.rise_pct.max(axis=0) > self.limit_pct + _ROUNDING_PCT)

    @cached_property
    def passes(self) -> bool:
        broken = self.too_low.any() or self.too_high.any() or self.overloaded.any()
        return self.flow.solved and self.full_power.solved and not broken

    @cached_property
    def cost(self) -> float:
        return float(pick(self.offer_cost, self.choice).sum())


def pick(table: NDArray[Any], choice: Ints) -> NDArray[Any]:
    """Each bus's entry in a table of bus by offer."""
    return table[np.arange(len(choice)), choice]


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    brief: Brief

    @cached_property
    def menus(self) -> Menus:
        return build_menus(self.network, self.brief)

    @cached_property
    def full_power_a(self) -> Floats:
        return full_power_amps(self.network, self.brief)

    @cached_property
    def estimate(self) -> Estimate:
        return estimate(self.network, self.brief)

    @cached_property
    def watches(self) -> Watches:
        network, limits = self.network, self.brief.settings.limits
        services, stations = network.service_of, network.stations
        mains = services[: len(services) * bool(limits.ac_mains_drop_pct and not network.is_dc)]
        if network.is_dc:
            names = ["dc_converter" if own else "dc_user" for own in network.own_converters]
            names += ["dc_converter"] * len(stations)
        else:
            names = ["ac"] * (len(services) + len(stations)) + ["ac_mains"] * len(mains)
        keys, owner = [f"{name}_drop_pct" for name in names], np.r_[services, stations, mains]
        return Watches(
            bus=np.r_[services, network.parent[stations], network.parent[mains]],
            legs=network.in_legs[owner],
            limit_pct=np.array([getattr(limits, key) for key in keys], dtype=float),
            owner=owner,
            setting=np.array(keys),
        )

    @cached_property
    def _one_at_full_w(self) -> Floats:
        """A sample for each of the consumers whose full power, far out, would add most drop."""
        network, loads = self.network, self.brief.loads
        far = sum_above(network.parent, network.length_m / network.voltage_v**2)[network.service_of]
        rows = np.argsort((loads.mean_w.min(axis=0) - loads.peak_w) * far, kind="stable")[
            :_AT_FULL_POWER
        ]
        loads_w = np.repeat(loads.mean_w[:, :, None], len(rows), axis=2)
        loads_w[:, rows, np.arange(len(rows))] = loads.peak_w[rows]
        return loads_w

    def offer_cost(self, leg_square_a2: Floats, neutral_square_a2: Floats) -> Floats:
        menus, valuation = self.menus, self.brief.valuation
        line_w = menus.r_ohm * leg_square_a2[:, None]
        line_w += menus.neutral_r_ohm * neutral_square_a2[:, None]
        wasted = 1 / np.where(menus.exists, menus.efficiency, 1) - 1
        conversion = wasted * self.estimate.load_w[:, None] * valuation.per_conversion_loss_w
        return np.asarray(menus.standing_cost + line_w * valuation.per_line_loss_w + conversion)

    def fittings(self, choice: Ints, tap_pct: Floats) -> Fittings:
        menus, network = self.menus, self.network
        x_ohm = pick(menus.x_ohm, choice)
        # A transformer's no-load loss enters as an efficiency at its design load.
        load_w = np.maximum(self.estimate.load_w, 1e-3)
        iron = (load_w / (load_w + pick(menus.idle_w, choice))).round(5).clip(1e-5)
        return Fittings(
            leg_ohm=pick(menus.r_ohm, choice) + 1j * x_ohm,
            neutral_ohm=pick(menus.neutral_r_ohm, choice) + 1j * x_ohm * network.is_line,
            efficiency=np.where(
                network.element == TRANSFORMER, iron, pick(menus.efficiency, choice)
            ),
            tap_pct=tap_pct,
        )

    def flow(self, choice: Ints, tap_pct: Floats, loads_w: Floats, level: float = 1) -> Flow:
        """`loads_w` is by case, consumer and sample; `level` is the quantile to report."""
        fittings, watches = self.fittings(choice, tap_pct), self.watches
        return solve_flow(self.network, fittings, watches.bus, watches.legs, loads_w, level)

    def test(self, choice: Ints, tap_pct: Floats, samples: int = SAMPLES) -> Trial:
        """Hold a choice against the rules, allowing for sampling error."""
        level = safe_level(self.brief.settings.limits.confidence)
        samples_w = self.brief.drawn_w[:, :, :samples]
        flow = self.flow(choice, tap_pct, samples_w, level)
        return Trial(
            choice=choice,
            tap_pct=tap_pct,
            flow=flow,
            full_power=flow
            if samples_w.shape[2] == 1
            else self.flow(choice, tap_pct, self._one_at_full_w),
            limit_pct=self.watches.limit_pct + tap_pct[self.watches.owner],
            overloaded=flow.amps.max(axis=0) > pick(self.menus.capacity_a, choice) * (1 + 1e-6),
            offer_cost=self.offer_cost(
                flow.leg_square_a2.max(axis=0), flow.neutral_square_a2.max(axis=0)
            ),
        )
