"""A mini-grid against each grid connection: which is cheaper at what distance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gridplan.arrays import Floats
from gridplan.economics.cashflow import Ledger
from gridplan.economics.grid_line import Connection, Intake, break_even_km
from gridplan.economics.terms import Terms
from gridplan.errors import InfeasibleError
from gridplan.inputs.settings.model import Settings


class ConnectionOption(NamedTuple):
    """A connection whose fixed costs include those of the village's own network."""

    connection: Connection
    intake: Intake
    configuration: str | None = None


class MiniGridCosts(NamedTuple):
    """The mini-grid's side of the comparison: its costs and energy, by year."""

    ledger: Ledger
    served_kwh: Floats
    unmet_kwh: Floats
    renewable_share: float


@dataclass(frozen=True, eq=False)
class BreakEven:
    """Net present costs of both sides. A connection's is linear in its length."""

    mini_grid: MiniGridCosts
    options: Sequence[ConnectionOption]
    settings: Settings

    def __post_init__(self) -> None:
        if not self.options:
            raise InfeasibleError(
                "no line in the table grid_lines carries the load. Add a larger one, or widen "
                "extension.lines."
            )

    @cached_property
    def terms(self) -> Terms:
        return Terms(self.settings.economics)

    @cached_property
    def mini_grid_cost(self) -> float:
        return self.terms.present(self.mini_grid.ledger)

    def fixed_and_per_km(self, option: ConnectionOption) -> tuple[float, float]:
        """The net present cost at no distance, and of each km."""
        return self.terms.present(option.connection.fixed), self.terms.present(
            option.connection.per_km
        )

    def reach_km(self, option: ConnectionOption) -> float:
        return option.connection.reach_km(self.settings.extension)

    def pays_up_to_km(self, option: ConnectionOption) -> float:
        """How far it is both cheaper than the mini-grid and within its drop; negative if never."""
        return min(
            break_even_km(self.mini_grid_cost, *self.fixed_and_per_km(option)),
            self.reach_km(option),
        )

    @cached_property
    def furthest(self) -> ConnectionOption:
        """The last option to be both cheaper than the mini-grid and within its drop."""
        return max(self.options, key=self.pays_up_to_km)

    @property
    def break_even_km(self) -> float:
        """Beyond this distance from the grid, build the mini-grid."""
        return max(self.pays_up_to_km(self.furthest), 0.0)

    def cost(self, option: ConnectionOption, km: float) -> float:
        fixed, per_km = self.fixed_and_per_km(option)
        return fixed + per_km * km

    def cheapest(self, km: float) -> ConnectionOption | None:
        """None if no line keeps its drop over this distance."""
        reaching = (option for option in self.options if km <= self.reach_km(option))
        return min(reaching, key=lambda option: self.cost(option, km), default=None)
