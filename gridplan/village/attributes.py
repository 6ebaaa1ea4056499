"""What the columns of a file say about each building."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gridplan.catalog.rows import ConsumerClass
from gridplan.errors import choices, refuse_all, some
from gridplan.settings.model import TIERS
from gridplan.tables import column_key, parse_number
from gridplan.village.model import Building
from gridplan.village.sources import Layer

_NAME = ("name", "id", "osm_id", "fid", "full_plus_code")
_CLASS = ("class", "type", "kind")
_OSM_TAGS = ("amenity", "building")
_OSM_ELEMENTS = ("node", "way", "relation")
_WATTS = {
    "peak_w": {"peak_w": 1, "power_w": 1, "peak_kw": 1000, "power_kw": 1000},
    "admd_w": {"admd_w": 1},
    "admd_sd_w": {"admd_sd_w": 1},
}
_NO_UNIT = ("peak", "power", "load", "demand")
_SUPPLY = {"grid": "grid", "stand_alone": "stand-alone", "standalone": "stand-alone"}
_MOST_W = 1e6


def read_buildings(
    path: Path, layer: Layer, classes: Sequence[ConsumerClass]
) -> tuple[list[Building], list[str]]:
    """A building for each row, and warnings about what was not understood."""
    class_of = {column_key(word): c.id for c in classes for word in c.aliases.split()}
    class_of |= {column_key(c.id): c.id for c in classes}
    buildings, problems, unknown = [], [], Counter[str]()
    for place, cells in zip(layer.places, layer.attributes, strict=True):
        words = [cells[column] for column in _CLASS + _OSM_TAGS if column in cells]
        known = [class_of[key] for key in map(column_key, words) if key in class_of]
        stated = next((cells[column] for column in _CLASS if column in cells), "")
        if stated and column_key(stated) not in (*class_of, *_OSM_ELEMENTS):
            unknown[stated] += 1
        name = next((cells[column] for column in _NAME if column in cells), place)
        try:
            given = _demand(cells, layer.decimal_mark)
            buildings.append(Building(name, known[0] if known else "house", **given))
        except ValueError as error:
            problems.append(f"{place}, {error}")
    refuse_all(path, problems)
    return buildings, _warnings(layer, unknown, classes)


def _demand(cells: dict[str, str], decimal_mark: str) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for field, columns in _WATTS.items():
        for column in (column for column in columns if column in cells):
            try:
                given[field] = parse_number(cells[column], decimal_mark) * columns[column]
            except ValueError as error:
                raise ValueError(f"{column}: {error}") from None
            if not 0 < given[field] <= _MOST_W:
                raise ValueError(f"{column}: {cells[column]} must be above 0 and at most 1 MW.")
    if "tier" in cells:
        tier = column_key(cells["tier"]).removeprefix("tier").strip("_").removesuffix("_0")
        if tier not in map(str, TIERS) or cells["tier"].startswith("-"):
            raise ValueError(f"tier: '{cells['tier']}' is not a tier. Write 1, 2, 3, 4 or 5.")
        given["tier"] = int(tier)
    if "supply" in cells:
        given["supply"] = _SUPPLY.get(column_key(cells["supply"]))
        if given["supply"] is None:
            offer = choices(cells["supply"], ("grid", "stand-alone"))
            raise ValueError(f"supply: '{cells['supply']}' is not known. {offer}")
    return given


def _warnings(layer: Layer, unknown: Counter[str], classes: Sequence[ConsumerClass]) -> list[str]:
    found = [
        f"The column '{column}' was ignored, as it has no unit. Name it peak_w or peak_kw."
        for column in _NO_UNIT
        if any(column in cells for cells in layer.attributes)
    ]
    if unknown:
        found.append(
            f"{unknown.total()} buildings of unknown type ({some(list(unknown))}) count as houses. "
            f"The catalog's classes are {', '.join(c.id for c in classes)}."
        )
    return found
