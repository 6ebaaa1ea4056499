"""Sums along trees whose parents come before their children. A parent of -1 cuts the tree."""

import numpy as np

from gridplan.arrays import Floats, Ints
from gridplan.jit import kernel


def sum_below(parent: Ints, values: Floats) -> Floats:
    """Each node's value plus all those beyond it."""
    totals = np.array(values, dtype=float, order="C")
    _sum_below(parent.astype(np.int64), totals.reshape(len(parent), -1))
    return totals


def sum_above(parent: Ints, values: Floats) -> Floats:
    """Each node's value plus all those between it and the root."""
    totals = np.array(values, dtype=float, order="C")
    _sum_above(parent.astype(np.int64), totals.reshape(len(parent), -1))
    return totals


def least_below(parent: Ints, values: Floats, steps: Floats | None = None) -> tuple[Floats, Ints]:
    """The least value at or beyond each node, and where it is. Leaving a node adds its step."""
    least, where = np.array(values, dtype=float), np.arange(len(parent), dtype=np.int64)
    added = np.zeros(len(parent)) if steps is None else np.array(steps, dtype=float)
    _least_below(parent.astype(np.int64), least, where, added)
    return least, where


def roots(parent: Ints) -> Ints:
    """The root of each node's piece of the tree."""
    return sum_above(parent, np.where(parent < 0, np.arange(len(parent)), 0.0)).astype(np.int64)


@kernel
def _sum_below(parent: Ints, totals: Floats) -> None:
    for node in range(len(parent) - 1, 0, -1):
        if parent[node] >= 0:
            for column in range(totals.shape[1]):
                totals[parent[node], column] += totals[node, column]


@kernel
def _sum_above(parent: Ints, totals: Floats) -> None:
    for node in range(1, len(parent)):
        if parent[node] >= 0:
            for column in range(totals.shape[1]):
                totals[node, column] += totals[parent[node], column]


@kernel
def _least_below(parent: Ints, least: Floats, where: Ints, steps: Floats) -> None:
    for node in range(len(parent) - 1, 0, -1):
        if parent[node] >= 0 and least[node] + steps[node] < least[parent[node]]:
            least[parent[node]] = least[node] + steps[node]
            where[parent[node]] = where[node]
