"""Where a line stops paying: for whom to leave out, and for where to build another plant."""

import numpy as np

from gridplan.arrays import Flags, Floats, Ints
from gridplan.optimise.layout.prices import BasePrices
from gridplan.optimise.tree import PoleTree
from gridplan.powerflow.walks import roots, sum_above


def span_capital(tree: PoleTree, prices: BasePrices) -> Floats:
    """Of each pole with the thinnest line up to it."""
    poles = [getattr(prices, name, 0.0) for name in tree.classes(prices.max_turn_deg)]
    return np.asarray(poles + prices.line_per_m * tree.span_m)


def worth_reaching(
    tree: PoleTree, span_cost: Floats, gain: Floats, plant_cost: float, plant_is_fixed: bool
) -> Flags:
    """The consumers on the connected part of the tree whose gains most exceed its spans' cost."""
    worth = tree.at_poles(np.maximum(gain, 0))
    for pole in range(len(worth) - 1, 0, -1):
        worth[tree.parent[pole]] += max(worth[pole] - span_cost[pole], 0)
    head = 0 if plant_is_fixed else int(worth.argmax())
    cut = np.where((worth > span_cost) & (np.arange(len(worth)) != head), tree.parent, -1)
    return np.asarray((roots(cut)[tree.pole_of] == head) & (gain > 0) & (worth[head] > plant_cost))


def islands(tree: PoleTree, span_cost: Floats, plant_cost: float) -> list[Ints]:
    """The consumers in each piece, once every bare stretch dearer than a plant is cut."""
    forks = np.bincount(tree.parent[1:], minlength=len(tree.parent)) > 1
    bare = (tree.at_poles(np.ones(len(tree.pole_of))) == 0) & ~forks
    bare[0] = False
    stretch = sum_above(np.where(bare[tree.parent], tree.parent, -1), span_cost)
    piece = roots(np.where(~bare & (stretch > plant_cost), -1, tree.parent))[tree.pole_of]
    return [np.flatnonzero(piece == head) for head in np.unique(piece)]
