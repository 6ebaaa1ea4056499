"""What stays the same while layouts, schemes and sections are tried."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

from gridplan.arrays import Flags, Floats
from gridplan.catalog.model import Catalog
from gridplan.demand.loads import Loads
from gridplan.demand.peaks import draw_hours_w, draw_loads_w
from gridplan.electrical.valuation import Valuation
from gridplan.settings.model import Settings

_DAILY_SAMPLES = 100

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Brief:
    loads: Loads
    catalog: Catalog
    settings: Settings
    valuation: Valuation
    seed: int
    plant_headroom: float = 1  # the highest hour of any year, against the design load

    @cached_property
    def _answers(self) -> dict[Hashable, Any]:
        return {}

    def once(self, function: Callable[..., Result], *arguments: Hashable) -> Result:
        """`function(*arguments, self)`, kept for the many candidates that ask the same."""
        if (key := (function, arguments)) not in self._answers:
            self._answers[key] = function(*arguments, self)
        return cast(Result, self._answers[key])

    @cached_property
    def drawn_w(self) -> Floats:
        """Every candidate meets the same random loads, so that luck does not rank them."""
        return draw_loads_w(self.loads, self.seed)

    @cached_property
    def daily_drawn_w(self) -> Floats:
        """For losses: fewer samples, but in every hour of the day."""
        samples = _DAILY_SAMPLES if self.loads.is_random else 1
        return draw_hours_w(self.loads, range(24), samples, self.seed)

    @cached_property
    def needs_all_legs(self) -> Flags:
        large = self.loads.peak_w > self.settings.network.single_leg_max_w
        return large | (self.loads.starting_multiple > 1)

    @property
    def conductor_per_ground_m(self) -> float:
        return 1 + self.settings.layout.sag_share
