"""A design under check, and what has been found in it so far."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gridplan.arrays import Floats, Shapes
from gridplan.catalog.model import Catalog
from gridplan.settings.model import Settings


class Finding(NamedTuple):
    feature: str  # its id
    rule: str
    message: str


class Item(dict[str, Any]):
    """A feature's properties, which the check completes, and its points in metres."""

    xy: Floats

    @property
    def id(self) -> str:
        return str(self["id"])

    @property
    def kind(self) -> str:
        return str(self["kind"])


@dataclass(eq=False)
class Drawing:
    points: dict[str, Item]
    lines: list[Item]
    settings: Settings
    catalog: Catalog
    tier: int
    written: dict[str, dict[str, Any]]  # by id, some properties as the design first had them
    buildings: Shapes
    avoid: Shapes
    capital_cost: float | None
    faults: list[Finding] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)

    def of(self, *kinds: str) -> list[Item]:
        return [item for item in self.points.values() if item.kind in kinds]

    def fault(self, item: Item, rule: str, message: str) -> None:
        self.faults.append(Finding(item.id, rule, message))

    def note(self, item: Item, rule: str, message: str) -> None:
        self.notes.append(Finding(item.id, rule, message))

    def changed(self, item: Item, *keys: str) -> bool:
        """Whether a user has edited any of these; False where there is no record to tell by."""
        before = self.written.get(item.id, {})
        return any(key in before and _differ(before[key], item.get(key)) for key in keys)


def _differ(before: Any, now: Any) -> bool:
    if isinstance(before, int | float) and isinstance(now, int | float):
        return abs(before - now) > 1e-6 * abs(before)
    return bool(before != now)
