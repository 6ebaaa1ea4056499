"""The plant's inverters or converters: a bank of units for each leg."""

from dataclasses import dataclass

import numpy as np

from gridplan.arrays import Floats
from gridplan.catalog.rows import Inverter
from gridplan.electrical.problem import Problem, Trial
from gridplan.electrical.valuation import cheapest_banks
from gridplan.errors import InfeasibleError


@dataclass(frozen=True, eq=False)
class PlantElectronics:
    banks: tuple[tuple[Inverter, int], ...]  # model and units, for each leg in use
    lifetime_cost: float

    @property
    def rating_va(self) -> float:
        return sum(model.rating_va * units for model, units in self.banks)

    @property
    def idle_w(self) -> float:
        return sum(model.idle_w * units for model, units in self.banks)

    @property
    def efficiency(self) -> float:
        return sum(m.efficiency * m.rating_va * units for m, units in self.banks) / self.rating_va

    @property
    def fault_va(self) -> Floats:
        """The most that each leg feeds into a fault, as current times nominal voltage."""
        limits = [m.rating_va * m.fault_current_multiple * units for m, units in self.banks]
        return np.array(limits + [0] * (3 - len(limits)))


def size_plant(problem: Problem, trial: Trial) -> PlantElectronics:
    """Each leg carries its own peak, and at least the full power of any one of its consumers."""
    network, brief = problem.network, problem.brief
    output = "dc" if network.is_dc else "ac"
    models = [model for model in brief.catalog.inverters if model.output == output]
    if not models:
        raise InfeasibleError(f"the inverter table has no row with the output '{output}'. Add one.")
    legs = network.out_legs[network.service_of]
    alone_va = (brief.loads.peak_w * np.abs(network.va_per_w) / legs.sum(axis=1))[:, None] * legs
    direct = network.circuit[network.service_of, None] == 0
    largest_va = np.where(direct, alone_va, alone_va.max(axis=1, keepdims=True) / 2).max(axis=0)
    need_va = np.maximum(trial.flow.plant_va.max(axis=0) * brief.plant_headroom, largest_va)[
        network.out_legs[0]
    ]
    load_w = need_va / need_va.sum() * trial.flow.plant_mean_w.max()
    banks = cheapest_banks(models, need_va, load_w, brief.valuation, "plant")
    chosen = tuple((models[m], int(n)) for m, n in zip(banks.model, banks.units, strict=True))
    return PlantElectronics(chosen, float(banks.lifetime_cost.sum()))
