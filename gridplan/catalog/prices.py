"""The catalog with the prices that the settings change, and the rows of each price group."""

from collections.abc import Iterator
from typing import Any

from gridplan.catalog.model import POLE_CLASSES, Catalog
from gridplan.catalog.rows import Device, Row
from gridplan.settings.money import PriceSettings

_SINGLE_PRICES = {
    "stay": "poles",
    "connection": "connections",
    "earthing": "protection",
    "tracker_axis_kwp": "pv",
    "fuel_l": "fuel",
}
_COLUMNS = ("price", "install", "price_per_m", "install_per_m", "price_per_w")


def repriced(catalog: Catalog, prices: PriceSettings) -> Catalog:
    given = {("prices", name): price for name, price in prices}
    given |= {("poles", name): prices.pole for name in POLE_CLASSES[:4]}

    def row_of(table: str, row: Row) -> Row:
        if (price := given.get((table, row.id))) is not None:
            row = row.model_copy(update={"price": price, "source": "settings"})
        factor = dict[Any, float](prices.factors).get(_group(table, row), 1)
        if factor == 1:
            return row
        scaled: dict[str, Any] = {name: value * factor for name, value in row if name in _COLUMNS}
        return row.model_copy(update=scaled | {"source": f"{row.source}; times {factor:g}"})

    tables = {table: tuple(row_of(table, row) for row in rows) for table, rows in catalog}
    return catalog.model_copy(update=tables)


def rows_of(catalog: Catalog, group: str) -> Iterator[Row]:
    return (row for table, rows in catalog for row in rows if _group(table, row) == group)


def _group(table: str, row: Row) -> str:
    if table == "prices":
        return _SINGLE_PRICES.get(row.id, "")
    return row.price_group if isinstance(row, Device) else table
