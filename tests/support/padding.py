"""The search for padding, by brute force."""

import numpy as np

from gridplan.optimise.conductors.problem import pick
from gridplan.powerflow.network import SPAN


def padded_buses(grid):
    """Lines that one size thinner would be cheaper over their life and still within every rule."""
    problem, trial, network = grid.problem, grid.trial, grid.network
    table, most_types = problem.table, grid.inputs.settings.network.max_cable_types
    padded = []
    for bus in np.flatnonzero(network.is_line):
        for option in _one_size_down(table.options[bus], trial.choice[bus]):
            choice = trial.choice.copy()
            choice[bus] = option
            rank = pick(table.rank, choice)
            tapers = (rank[(network.parent == bus) & (network.element == SPAN)] <= rank[bus]).all()
            types = set(pick(table.cable_type, choice).tolist()) - {-1}
            if table.exists[bus, option] and tapers and len(types) <= most_types:
                tried = problem.test(choice, trial.tap_pct)
                if tried.passes and tried.cost < trial.cost - 0.01:
                    padded.append(bus)
    return padded


def _one_size_down(options, chosen):
    sections = [option.row.section_mm2 * option.units for option in options]
    below = max((s for s in sections if s < sections[chosen]), default=None)
    return [number for number, section in enumerate(sections) if section == below]
