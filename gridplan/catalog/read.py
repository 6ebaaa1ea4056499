"""Catalog tables from CSV files: the bundled ones, or the user's in their place."""

from collections import Counter
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from gridplan.bundled import CATALOGS
from gridplan.catalog.model import POLE_CLASSES, Catalog
from gridplan.catalog.prices import repriced
from gridplan.catalog.rows import Price, Profile, Row
from gridplan.errors import InputError, choices, refuse_all
from gridplan.settings.model import TIERS, Settings
from gridplan.settings.money import EconomicSettings
from gridplan.tables import parse_number, read_table

_NEEDED_IDS = {
    "poles": POLE_CLASSES,
    "tiers": tuple(str(tier) for tier in TIERS),
    "classes": ("house",),
}
_HOURS = [f"h{hour}" for hour in range(24)]
_MATERIALS = {"cu": "Cu", "copper": "Cu", "al": "Al", "aluminium": "Al", "aluminum": "Al"}


def load_catalog(settings: Settings) -> Catalog:
    """Every table, in the project's currency and with the prices that the settings override."""
    tables = {}
    for name, field in Catalog.model_fields.items():
        path = getattr(settings.catalog, name) or CATALOGS / f"{name}.csv"
        tables[name] = _read_rows(path, get_args(field.annotation)[0], settings.economics)
        missing = set(_NEEDED_IDS.get(name, ())) - {row.id for row in tables[name]}
        refuse_all(path, [f"add a row with the id '{needed}'." for needed in sorted(missing)])
    bundled = _read_rows(CATALOGS / "prices.csv", Price, settings.economics)
    known = [row.id for row in bundled]
    refuse_all(
        settings.catalog.prices,
        [
            f"no price has the id '{row.id}'. {choices(row.id, known)}"
            for row in tables["prices"]
            if row.id not in known
        ],
    )
    tables["prices"] = list({row.id: row for row in (*bundled, *tables["prices"])}.values())
    try:
        return repriced(Catalog.model_validate(tables), settings.prices)
    except ValidationError as error:
        raise InputError(f"catalog: {_plain(error.errors()[0]['msg'])}.") from None


def _read_rows(path: Path, kind: type[Row], economics: EconomicSettings) -> list[Row]:
    table = read_table(path, lambda names: "id" in names and len(names) > 1, "a column 'id'")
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
            for problem in error.errors():
                column = "".join(f", {part}" for part in problem["loc"][:1])
                problems.append(f"line {line}{column}: {_plain(problem['msg'])}.")
        except ValueError as error:
            problems.append(f"line {line}, {error}")
    counts = Counter(row.id for row in rows)
    problems += [f"two rows have the id '{i}'. Rename one." for i, n in counts.items() if n > 1]
    refuse_all(path, problems if table.rows else ["the table is empty. Add at least one row."])
    return rows


def _values(
    kind: type[Row], cells: dict[str, str], decimal_mark: str, economics: EconomicSettings
) -> dict[str, Any]:
    def number(name: str) -> float:
        try:
            return parse_number(cells.get(name, ""), decimal_mark)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    rate = _rate(cells.get("currency", economics.currency).upper(), economics)
    values: dict[str, Any] = {"hours": [number(h) for h in _HOURS]} if kind is Profile else {}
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


def _plain(message: str) -> str:
    message = message.replace("Field required", "fill in this cell")
    return message.removeprefix("Value error, ").replace("Input", "it")
