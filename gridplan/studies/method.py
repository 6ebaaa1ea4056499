"""What a way of sizing and costing the supply must provide."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from gridplan.arrays import Floats
from gridplan.catalog.items import Item
from gridplan.demand.loads import Loads
from gridplan.electrical.valuation import Valuation
from gridplan.studies.cash_flow import Homes
from gridplan.studies.grid import Grid
from gridplan.studies.supplied import Supplied

Columns = Mapping[str, Sequence[Any] | Floats]


@dataclass(frozen=True, eq=False)
class Account:
    """A design's supply and costs, with the keys of `summary.json`."""

    supply: dict[str, Any]
    costs: dict[str, Any]
    breakdown: dict[str, float]  # adds up to `net_present`
    items: list[Item]  # add up to `capital`
    tariff: dict[str, Any] | None = None
    supplied: Sequence[Supplied] = ()
    homes: Homes | None = None
    tables: dict[str, Columns] = field(default_factory=dict)  # by file name
    warnings: tuple[str, ...] = ()


class Method(Protocol):
    def valuation(self, loads: Loads) -> Valuation:
        """What equipment and losses cost in a network that serves these loads."""

    def plant_headroom(self, loads: Loads) -> float:
        """The highest load of any year, against the one that the network is designed for."""

    def supply_cost(self, loads: Loads) -> Floats:
        """Each consumer's share of a plant's lifetime cost."""

    def home_system_cost(self, loads: Loads) -> Floats:
        """The lifetime cost of each consumer's solar home system."""

    def account(self, grids: Sequence[Grid], off_grid: Loads) -> Account | None:
        """None if the study stops after the network."""
