"""A network with its equipment and its loads: all that a load flow needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridplan.arrays import Flags, Floats, Ints
from gridplan.demand.loads import Loads
from gridplan.powerflow.equipment import Equipment
from gridplan.powerflow.flow import Fittings, Flow, solve_flow
from gridplan.powerflow.network import TRANSFORMER, Network
from gridplan.powerflow.walks import sum_above, sum_below

_AT_FULL_POWER = 25  # consumers, each in a sample of its own


@dataclass(frozen=True, eq=False)
class ElectricalModel:
    """One plant's network. The optimiser solves many of these, and the evaluation one."""

    network: Network
    loads: Loads
    equipment: Equipment
    tap_pct: Floats  # by bus
    load_w: Floats  # by bus, from `mean_load_w`

    @cached_property
    def fittings(self) -> Fittings:
        """A transformer's no-load loss enters as an efficiency at its design load."""
        network, equipment = self.network, self.equipment
        load_w = np.maximum(self.load_w, 1e-3)
        iron = (load_w / (load_w + equipment.idle_w)).round(5).clip(1e-5)
        return Fittings(
            leg_ohm=equipment.r_ohm + 1j * equipment.x_ohm,
            neutral_ohm=equipment.neutral_r_ohm + 1j * (equipment.x_ohm * network.is_line),
            efficiency=np.where(network.element == TRANSFORMER, iron, equipment.efficiency),
            tap_pct=self.tap_pct,
        )

    def flow(self, bus: Ints, legs: Flags, loads_w: Floats, level: float = 1) -> Flow:
        """With the voltage read on these legs of these buses.

        `loads_w` is by case, consumer and sample; `level` is the quantile to report.
        """
        return solve_flow(self.network, self.fittings, bus, legs, loads_w, level)


def mean_load_w(network: Network, loads: Loads) -> Floats:
    """By bus, the mean load beyond it in the case that is hardest on it, without losses."""
    own_w = np.zeros((len(network), len(loads.mean_w)))
    own_w[network.service_of] = (loads.mean_w * network.drawn_per_w).T
    return np.asarray(sum_below(network.parent, own_w).max(axis=1))


def one_at_full_power_w(network: Network, loads: Loads) -> Floats:
    """A sample for each of the consumers whose full power, far out, would add most drop."""
    far = sum_above(network.parent, network.length_m / network.voltage_v**2)[network.service_of]
    worst_first = np.argsort((loads.mean_w.min(axis=0) - loads.peak_w) * far, kind="stable")
    rows = worst_first[:_AT_FULL_POWER]
    loads_w = np.repeat(loads.mean_w[:, :, None], len(rows), axis=2)
    loads_w[:, rows, np.arange(len(rows))] = loads.peak_w[rows]
    return loads_w
