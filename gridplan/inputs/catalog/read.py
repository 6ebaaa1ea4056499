"""Catalog tables from CSV files or workbooks: the bundled ones, or the user's in their place."""

from collections import Counter
from pathlib import Path
from typing import get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from gridplan.bundled import CATALOGS
from gridplan.errors import InputError, choices, refuse_all
from gridplan.inputs.catalog.model import POLE_CLASSES, Catalog
from gridplan.inputs.catalog.prices import repriced
from gridplan.inputs.catalog.rows import Price, Profile, Row
from gridplan.inputs.settings.model import TIERS, Settings
from gridplan.inputs.settings.money import EconomicSettings
from gridplan.inputs.settings.ranges import requirement
from gridplan.inputs.tables import parse_number, read_table
from gridplan.inputs.tables.files import Limits, read_file

_NEEDED_IDS = {
    "poles": POLE_CLASSES,
    "tiers": tuple(str(tier) for tier in TIERS),
    "classes": ("house",),
}
_LIMITS = Limits(most_bytes=20_000_000, most_rows=10_000)
_HOURS = [f"h{hour}" for hour in range(24)]
_MATERIALS = {"cu": "Cu", "copper": "Cu", "al": "Al", "aluminium": "Al", "aluminum": "Al"}


def load_catalog(settings: Settings) -> Catalog:
    """Every table, in the project's currency and with the prices that the settings override."""
    return read_catalog(settings)[0]


def read_catalog(settings: Settings) -> tuple[Catalog, tuple[str, ...]]:
    """The catalog, and warnings about its files. The problems of all tables come together."""
    tables, problems, warnings = {}, [], list[str]()
    bundled = _read_rows(CATALOGS / "prices.csv", "prices", Price, settings)[0]
    for name, field in Catalog.model_fields.items():
        path = getattr(settings.catalog, name) or CATALOGS / f"{name}.csv"
        try:
            tables[name], notes = _read_rows(path, name, get_args(field.annotation)[0], settings)
            refuse_all(path, _id_problems(name, tables[name], [row.id for row in bundled]))
            warnings += notes
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(dict.fromkeys(problems)))
    tables["prices"] = list({row.id: row for row in (*bundled, *tables["prices"])}.values())
    try:
        catalog = Catalog.model_validate(tables)
    except ValidationError as error:
        raise InputError(f"catalog: {requirement(Catalog, error.errors()[0])}.") from None
    return repriced(catalog, settings.prices), tuple(warnings)


def listed_prices(path: Path, settings: Settings) -> list[str]:
    """The ids in a user's table of single prices, which need not have them all."""
    return [row.id for row in _read_rows(path, "prices", Price, settings)[0]]


def is_complete(catalog: Catalog) -> bool:
    """Whether it has the rows that `read_catalog` insists on."""
    ids = {name: {row.id for row in rows} for name, rows in catalog}
    return all(ids.values()) and all(ids[name] >= set(own) for name, own in _NEEDED_IDS.items())


def _id_problems(name: str, rows: list[Row], price_ids: list[str]) -> list[str]:
    ids = [row.id for row in rows]
    if name == "prices":
        unknown = [i for i in ids if i not in price_ids]
        return [f"no price has the id '{i}'. {choices(i, price_ids)}" for i in unknown]
    return [f"add a row with the id '{i}'." for i in _NEEDED_IDS.get(name, ()) if i not in ids]


def _read_rows(
    path: Path, sheet: str, kind: type[Row], settings: Settings
) -> tuple[list[Row], tuple[str, ...]]:
    file, economics = read_file(path, _LIMITS, settings.input.encoding), settings.economics
    table = read_table(file, lambda names: "id" in names and len(names) > 1, "a column 'id'", sheet)
    needed = [name for name, field in kind.model_fields.items() if field.is_required()]
    missing = [
        name for name in (_HOURS if kind is Profile else needed) if name not in table.columns
    ]
    refuse_all(path, [f"add the column '{name}'." for name in missing])
    rows, problems = [], []
    for line, cells in table.rows.items():
        try:
            rows.append(kind.model_validate(_values(kind, cells, table.decimal_mark, economics)))
        except ValidationError as error:
            problems += [f"line {line}{_explain(kind, problem)}." for problem in error.errors()]
        except ValueError as error:
            problems.append(f"line {line}, {error}")
    counts = Counter(row.id for row in rows)
    problems += [f"two rows have the id '{i}'. Rename one." for i, n in counts.items() if n > 1]
    refuse_all(path, problems if table.rows else ["the table is empty. Add at least one row."])
    return rows, table.warnings


def _values(
    kind: type[Row], cells: dict[str, str], decimal_mark: str, economics: EconomicSettings
) -> dict[str, object]:
    def number(name: str) -> float:
        try:
            return parse_number(cells.get(name, ""), decimal_mark)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    rate = _rate(cells.get("currency", economics.currency).upper(), economics)
    values: dict[str, object] = {"hours": [number(h) for h in _HOURS]} if kind is Profile else {}
    for name, field in kind.model_fields.items():
        if name in cells and _is_number(field):
            values[name] = number(name) * (rate if "money" in field.metadata else 1)
        elif name in cells:
            values[name] = _word(name, cells[name])
    return values


def _word(column: str, text: str) -> str:
    if column == "material":
        return _MATERIALS.get(text.lower(), text)
    return text if column in ("id", "source", "profile") else text.lower()


def _is_number(field: FieldInfo) -> bool:
    return field.annotation in (int, float) or "float" in str(field.annotation)


def _rate(currency: str, economics: EconomicSettings) -> float:
    if currency == economics.currency:
        return 1
    if currency == "USD" and economics.exchange_rate:
        return economics.exchange_rate
    raise ValueError(
        f"currency: the price is in {currency} but the project is in {economics.currency}. "
        "Convert it, or set economics.currency and economics.exchange_rate."
    )


def _explain(kind: type[Row], problem: ErrorDetails) -> str:
    column = "".join(f", {part}" for part in problem["loc"][:1])
    if problem["type"] == "missing":
        return f"{column}: fill in this cell"
    return f"{column}: {requirement(kind, problem)}"
