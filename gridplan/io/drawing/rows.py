"""The catalog rows that a drawing's features name."""

import math
from collections.abc import Iterable

from gridplan.errors import InputError, choices
from gridplan.inputs.catalog.model import AnyRow
from gridplan.inputs.catalog.rows import Converter, Inverter, Transformer
from gridplan.io.drawing.model import Drawing, Item
from gridplan.model.design import Bank


class RowFinder:
    """Notes each problem and goes on, so that one error can list them all."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self.problems: list[str] = []

    def problem(self, item: Item, words: str) -> None:
        """Note what is wrong with a feature, and the remedy."""
        self.problems.append(f"{item.id}: {words}")

    def row(self, item: Item, key: str, table: Iterable[AnyRow]) -> AnyRow:
        """The row that a property names. If there is none, the first stands in."""
        rows, name = {row.id.lower(): row for row in table}, item.get(key, "")
        if not rows:
            raise InputError(
                f"{self.drawing.path}: {item.id}: the catalog has no {key} that suits it. Add one."
            )
        if name.lower() not in rows:
            words = (
                f"'{name}' is not in the catalog, or does not suit it" if name else "it is empty"
            )
            self.problem(item, f"{key}: {words}. {choices(name, rows)}")
        return rows.get(name.lower(), next(iter(rows.values())))

    def cheapest(
        self,
        item: Item,
        models: list[Converter] | list[Inverter] | list[Transformer],
        need_va: float,
        bought: bool = False,
    ) -> Bank:
        """The cheapest bank that gives this much; if it is `bought`, just this much if any does."""
        if not models:
            raise InputError(
                f"{self.drawing.path}: {item.id}: the catalog has no model that suits it. Add one."
            )
        banks = [(row, max(math.ceil(need_va / row.rating_va - 1e-6), 1)) for row in models]
        exact = [(row, units) for row, units in banks if abs(row.rating_va * units - need_va) < 0.5]
        row, units = min(
            exact if bought and exact else banks, key=lambda bank: bank[0].price * bank[1]
        )
        return Bank(row.id, units)
