"""What the columns of a file say about each building."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

from gridplan.errors import choices, refuse_all, some
from gridplan.inputs.settings.model import TIERS
from gridplan.inputs.tables import column_key, parse_number
from gridplan.inputs.tables.cells import MISSING
from gridplan.inputs.village.layer import Layer, counted
from gridplan.inputs.village.model import Building
from gridplan.inputs.village.words import AMENITY_KEYS, Classes, bare, class_of_tags, role_of_word

_NAME = ("name", "label", "nom", "nome", "nombre")
_ID = ("id", "osm_id", "osm_way_id", "building_id", "household_id")
_ID_OF_A_PROGRAM = ("fid", "objectid", "uuid", "full_plus_code")
_CLASS = ("class", "type", "kind", "category", "building_type")
_NO_CLASS = ("node", "way", "relation", "multipolygon", "consumer", "customer", "feature")
_WATTS = {
    "peak_w": {"peak_w": 1, "power_w": 1, "peak_kw": 1000, "power_kw": 1000},
    "admd_w": {"admd_w": 1},
    "admd_sd_w": {"admd_sd_w": 1},
}
_DEMAND = {"tier", "supply", *(column for columns in _WATTS.values() for column in columns)}
_TAGS = ("building", *AMENITY_KEYS)
_PLAIN_TAGS: tuple[str, ...] = ("amenity", "building")
_PLANT_WORD = re.compile("plant|power|source", re.I)
_NO_UNIT = ("peak", "power", "load", "demand")
_SUPPLY = {"grid": "grid", "stand_alone": "stand-alone", "standalone": "stand-alone"}
_MOST_W = 1e6


def read_buildings(
    path: Path, layer: Layer, classes: Classes, usual_class: str
) -> tuple[list[Building], list[str]]:
    """A building for each row, and warnings about what was not understood."""
    names, ids, kinds = (
        [c for c in own if c in layer.columns] for own in (_NAME, _ID + _ID_OF_A_PROGRAM, _CLASS)
    )
    has_class = layer.origin == "placemarks" or layer.columns & {*_CLASS, *_TAGS, "role"}
    demands = [name for name in layer.columns if name in _DEMAND]
    buildings, problems, unknown = [], [], Counter[str]()
    for place, cells in zip(layer.places, layer.attributes, strict=True):
        kind = _class(layer, cells, classes) if has_class else None
        stated = _first(cells, kinds)
        if stated and column_key(stated) not in classes and column_key(stated) not in _NO_CLASS:
            unknown[stated[:40]] += kind in (None, "house") and usual_class == "house"
        input_id = _first(cells, ids)
        try:
            filled = {c: cells[c] for c in demands if cells.get(c, "").lower() not in MISSING}
            given = _demand(filled, layer.decimal_mark) if filled else {}
        except ValueError as error:
            problems.append(f"{place}, {error}")
            continue
        name = _first(cells, names) or input_id or place
        buildings.append(Building(name, kind or usual_class, input_id=input_id, **given))
    refuse_all(path, problems)
    return buildings, _warnings(layer, +unknown, classes)


def _first(cells: dict[str, str], columns: list[str]) -> str | None:
    for column in columns:
        if column in cells:
            return cells[column]
    return None


def _class(layer: Layer, cells: dict[str, str], classes: Classes) -> str | None:
    """None where the row says no more than that it is a building."""
    words = [column_key(cells[column]) for column in (*_CLASS, "role") if column in cells]
    if stated := [classes[word] for word in words if word in classes and word != "building"]:
        return stated[0]
    # A survey's column `shop` or `healthcare` is a question to a household, and not a tag.
    tags = cells if layer.is_osm else {k: cells[k] for k in _PLAIN_TAGS if k in cells}
    kind = class_of_tags(tags, classes)
    if kind is None and layer.origin == "placemarks":
        kind = classes.get(bare(cells.get("name", "")))
    return None if kind == "house" else kind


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


def _warnings(layer: Layer, unknown: Counter[str], classes: Classes) -> list[str]:
    found = [
        f"The column '{column}' was ignored, as it has no unit. Name it peak_w or peak_kw."
        for column in _NO_UNIT
        if column in layer.columns and not layer.is_osm
    ]
    if unknown:
        found.append(
            f"{unknown.total()} buildings of unknown type ({some(list(unknown))}) count as houses. "
            f"The catalog's classes are {', '.join(dict.fromkeys(classes.values()))}."
        )
    names = (cells.get("name", "") for cells in layer.attributes if not cells.keys() & _CLASS)
    plants = [name for name in names if _PLANT_WORD.search(name) and role_of_word(name) == "plant"]
    return found + counted("Counted as consumers", plants, "To build there, give the type plant.")
