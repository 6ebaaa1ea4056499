"""A finished design, before it is put into words and files."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Ints
from gridplan.demand.loads import Loads
from gridplan.layout.search import Site
from gridplan.studies.grid import Grid
from gridplan.studies.inputs import Inputs
from gridplan.studies.method import Account


class Part(NamedTuple):
    """One plant's network. `rows` are its consumers' places in the whole village."""

    rows: Ints
    site: Site
    grid: Grid


def off_grid_rows(consumers: int, parts: list[Part]) -> Ints:
    return np.setdiff1d(np.arange(consumers), [row for part in parts for row in part.rows])


@dataclass(frozen=True, eq=False)
class Outcome:
    inputs: Inputs
    configuration: str
    tier: int
    loads: Loads
    parts: list[Part]
    account: Account | None

    @property
    def off_grid_rows(self) -> Ints:
        return off_grid_rows(len(self.loads), self.parts)

    @property
    def ranking_cost(self) -> float:
        """Without a supply: the network's lifetime cost, with the plant's electronics."""
        if self.account:
            return float(self.account.costs["net_present"])
        return sum(part.grid.lifetime_cost for part in self.parts)
