"""Positions from the rows of a CSV file or a sheet."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
import shapely

from gridplan.errors import InputError, refuse_all, some
from gridplan.inputs.settings.input import InputSettings
from gridplan.inputs.tables import Table, column_key, parse_number
from gridplan.inputs.tables.cells import MISSING
from gridplan.inputs.tables.files import MOST_DEPTH, File
from gridplan.inputs.tables.read import read_tables
from gridplan.inputs.village.formats import wkb
from gridplan.inputs.village.formats.columns import (
    WKT,
    Pair,
    coordinate_pairs,
    has_longitude_first,
    stated_hemisphere,
)
from gridplan.inputs.village.formats.degrees import is_pair, parse_degrees, parse_pair
from gridplan.inputs.village.layer import Layer

Cells = dict[str, str]
_WANTED = (
    "the columns 'lat' and 'lon', one with both, or 'geometry' as WKT (name others with "
    "input.latitude_column and input.longitude_column)"
)
_SRID = re.compile(r"SRID=(\d+);", re.I)


def read_table_layers(file: File, rules: InputSettings) -> list[Layer]:
    x, y = (column_key(name or "") for name in (rules.longitude_column, rules.latitude_column))

    def pairs(columns: Any) -> list[Pair]:
        return [Pair(x, y, True)] if x and {x, y} <= set(columns) else coordinate_pairs(columns)

    def names_position(cells: list[str], _: list[list[str]]) -> bool:
        columns = [column_key(cell) for cell in cells]
        return bool(set(columns) & set(WKT) or pairs(columns))

    tables = read_tables(file, [names_position, _heads_pairs], _WANTED)
    file.limits.check_rows(file, sum(len(table.rows) for table in tables))
    return [_layer(file, table, pairs(table.columns), bool(rules.crs)) for table in tables]


def _heads_pairs(cells: list[str], below: list[list[str]]) -> bool:
    """A survey names its position column after the question, so only the values give it away."""
    if any(map(is_pair, cells)) or any(any(row[len(cells) :]) for row in below[:1]):
        return False
    rows = below if sum(map(bool, cells)) > 1 else below[:1]  # one cell alone may be a title
    return any(
        is_pair(cell) and column_key(name)[:1].isalpha()
        for row in rows
        for name, cell in zip(cells, row, strict=False)
    )


def _layer(file: File, table: Table, pairs: list[Pair], has_crs: bool) -> Layer:
    place, rows = f"{file}, {table.sheet}" if table.sheet else file.place, list(table.rows.values())
    wkt = next((name for name in WKT if name in table.columns), None)
    places = [f"line {line}" for line in table.rows]
    shapes, notes, crs = _from_wkt(place, [row.get(wkt or "?", "") for row in rows], places)
    read = _position_reader(place, table, pairs, wkt, has_crs)
    blobs, problems = {}, []
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        try:
            blobs[row] = read(rows[row])
            if blobs[row] is None and wkt and rows[row].get(wkt, "").lower() not in MISSING:
                raise _not_a_position(wkt, rows[row][wkt], "Write WKT, such as POINT (18 -22.29).")
        except ValueError as error:
            problems.append(f"{places[row]}, {error}")
    refuse_all(place, problems)
    shapes[list(blobs)] = wkb.shapes(list(blobs.values()))
    return Layer(
        table.sheet or file.stem,
        shapes,
        rows,
        places,
        "sheet" if table.sheet else "file",
        (table.sheet,) * bool(table.sheet),
        crs,
        table.decimal_mark,
        table.warnings + notes,
    )


def _from_wkt(
    place: str, texts: list[str], places: list[str]
) -> tuple[Any, tuple[str, ...], str | None]:
    """None for each text that is not WKT; warnings; and the system that PostGIS puts before it."""
    codes = {found[1] for text in texts if (found := _SRID.match(text))}
    if len(codes) > 1:
        raise InputError(f"{place}: mixes coordinate systems. Export it again in one.")
    if any(len(text) > 1000 and text.upper().count("COLLECTION") > MOST_DEPTH for text in texts):
        raise InputError(f"{place}: is nested more than {MOST_DEPTH} levels deep. Export it again.")
    plain = [(_SRID.sub("", text) if codes else text) or None for text in texts]
    try:
        shapes, notes = wkb.mended(plain, places, shapely.from_wkt)
        return shapes, notes, next((f"EPSG:{code}" for code in codes), None)
    except (NotImplementedError, shapely.errors.ShapelyError):
        raise InputError(f"{place}: has curved shapes. Export them as polygons.") from None


def _position_reader(
    place: str, table: Table, pairs: list[Pair], wkt: str | None, has_crs: bool
) -> Callable[[Cells], bytes | None]:
    if pairs:
        if len(pairs) > 1:
            raise InputError(
                f"{place}: {some([pair.y for pair in pairs])} could each be the latitude. Choose "
                "with input.latitude_column and input.longitude_column."
            )
        return lambda cells: _from_two(cells, pairs[0], has_crs, table.decimal_mark)
    first = list(islice(table.rows.values(), 100))
    both = [name for name in table.columns if any(is_pair(row.get(name, "")) for row in first)]
    if len(both) > 1 and not wkt:
        raise InputError(f"{place}: {some(both)} could each be the position. Keep only one.")
    return lambda cells: _from_one(cells, both[0]) if both else None


def _from_two(cells: Cells, pair: Pair, has_crs: bool, decimal_mark: str) -> bytes | None:
    texts = [cells.get(pair.x, ""), cells.get(pair.y, "")]
    if texts[0].lower() in MISSING and texts[1].lower() in MISSING:
        return None
    position = []
    for column, text, letters in ((pair.x, texts[0], "EW"), (pair.y, texts[1], "NS")):
        if not text:
            raise ValueError(f"{column}: the cell is empty. Fill it in or delete the row.")
        try:
            value = _metres(text, decimal_mark) if pair.may_be_metres and has_crs else None
            value = parse_degrees(text, letters) if value is None else value
        except ValueError:
            grid = ", or give --crs for metres" * (pair.may_be_metres and not has_crs)
            remedy = f"Write degrees, such as -22.29 or 22°17'24\"{letters[1]}{grid}."
            raise _not_a_position(column, text, remedy) from None
        if 0 < value <= 180 and stated_hemisphere(column, cells, letters) == letters[1]:
            value = -value
        position.append(value)
    return wkb.point(position)


def _metres(text: str, decimal_mark: str) -> float | None:
    """None for what may yet be degrees."""
    text = re.sub(r"\s*m ?[EN]?$", "", text)  # as Google Earth shows UTM
    try:
        return parse_number(text, decimal_mark)
    except ValueError:
        return None


def _from_one(cells: Cells, column: str) -> bytes | None:
    text, lon_first = cells.get(column, ""), has_longitude_first(column)
    if text.lower() in MISSING:
        return None
    try:
        if len(corners := text.rstrip("; ").split(";")) < 3:
            return wkb.point(parse_pair(text, lon_first))
        path = [parse_pair(corner, lon_first) for corner in corners]  # ODK's geoshape or geotrace
    except ValueError:
        raise _not_a_position(column, text, "Write it as -22.29 18.0.") from None
    return wkb.polygon([path]) if path[0] == path[-1] else wkb.line(path)


def _not_a_position(column: str, text: str, remedy: str) -> ValueError:
    return ValueError(f"{column}: '{text[:40]}' is not a position. {remedy}")
