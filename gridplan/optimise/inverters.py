"""The plant's inverters or converters: a bank of units for each leg."""

import numpy as np

from gridplan.errors import InfeasibleError
from gridplan.optimise.banks import cheapest_banks
from gridplan.optimise.conductors.problem import Problem, Trial
from gridplan.powerflow.equipment import PlantElectronics


def size_plant(problem: Problem, trial: Trial) -> tuple[PlantElectronics, float]:
    """Each leg carries its own peak, and at least the full power of any one of its consumers.

    Also returns the lifetime cost, with losses.
    """
    network, inputs = problem.network, problem.inputs
    output = "dc" if network.is_dc else "ac"
    models = [model for model in inputs.catalog.inverters if model.output == output]
    if not models:
        raise InfeasibleError(f"the inverter table has no row with the output '{output}'. Add one.")
    legs = network.out_legs[network.service_of]
    alone_va = (inputs.loads.peak_w * np.abs(network.va_per_w) / legs.sum(axis=1))[:, None] * legs
    direct = network.circuit[network.service_of, None] == 0
    largest_va = np.where(direct, alone_va, alone_va.max(axis=1, keepdims=True) / 2).max(axis=0)
    need_va = np.maximum(trial.flow.plant_va.max(axis=0) * inputs.plant_headroom, largest_va)[
        network.out_legs[0]
    ]
    load_w = need_va / need_va.sum() * trial.flow.plant_mean_w.max()
    banks = cheapest_banks(models, need_va, load_w, inputs.valuation, "plant")
    chosen = tuple((models[m], int(n)) for m, n in zip(banks.model, banks.units, strict=True))
    return PlantElectronics(chosen), float(banks.lifetime_cost.sum())
