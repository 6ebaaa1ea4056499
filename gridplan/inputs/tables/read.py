"""Tables under their headers, from delimited text or from the sheets of a workbook."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from gridplan.errors import InputError, some
from gridplan.inputs.tables.cells import GROUPED, column_key
from gridplan.inputs.tables.files import File, read_file
from gridplan.inputs.tables.workbook import Lines, is_workbook, read_sheets

# Whether a row's cells are a header, given the rows below it.
HeaderTest = Callable[[list[str], list[list[str]]], bool]

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS, _ROWS_SHOWN, _PIECE = 40, 20, 1_000_000
_MOST_BLANK_LINES = 2_000_000  # a sheet that is formatted to its end saves a million
_DECIMAL = re.compile(r"-?\d+([.,])\d+")


@dataclass(frozen=True)
class Table:
    """Rows by line number, their cells keyed by `column_key`. Empty cells are left out."""

    columns: tuple[str, ...]
    rows: dict[int, dict[str, str]]
    decimal_mark: str  # "." or ",", or "" where the table does not show which it uses
    warnings: tuple[str, ...] = ()
    sheet: str = ""
    titles: str = ""  # what stands above the header


def read_table(
    source: Path | File, is_header: Callable[[Sequence[str]], bool], wanted: str, sheet: str = ""
) -> Table:
    """The table under the first row that `is_header` accepts; `wanted` describes that row.

    Of several sheets with such a table, one must be named `sheet`.
    """
    file = source if isinstance(source, File) else read_file(source)
    tables = read_tables(file, [lambda cells, _: is_header(list(map(column_key, cells)))], wanted)
    named = [table for table in tables if sheet and column_key(table.sheet) == sheet]
    if len(named or tables) > 1:
        raise InputError(
            f"{file}: the sheets {some([table.sheet for table in tables])} could each be meant. "
            + (f"Name one of them '{sheet}'." if sheet else "Hide or delete the others.")
        )
    return replace((named or tables)[0], warnings=()) if tables[0].sheet else tables[0]


def read_tables(file: File, tests: Sequence[HeaderTest], wanted: str) -> list[Table]:
    """One for each sheet that has a header. A later test counts only where the earlier fail."""
    if is_workbook(file):
        return _from_sheets(file, tests, wanted)
    if file.is_zip:
        raise InputError(f"{file}: this is a zip archive. Unpack it, and name the table in it.")
    count = _MOST_TITLE_ROWS + _ROWS_SHOWN
    heads = {d: list(islice(_split(file.text[:_PIECE], d), count)) for d in _DELIMITERS}
    for test in tests:
        for delimiter, head in heads.items():
            if (start := _header(head, test)) is not None:
                _check_size(file, delimiter)
                _check_quotes(file, delimiter)
                table = _table(file.place, _split(file.text, delimiter), start)
                mark = _decimal_mark(table.rows, delimiter)
                return [replace(table, decimal_mark=mark, warnings=file.warnings)]
    first = file.text[:_PIECE].strip().partition("\n")[0][:80]
    found = f"The file starts with '{first}'." if first else "The file is empty."
    raise InputError(f"{file}: no header row with {wanted}. {found}")


def _from_sheets(file: File, tests: Sequence[HeaderTest], wanted: str) -> list[Table]:
    sheets, tables, others = read_sheets(file), [], []
    for name, lines in sheets.items():
        start = next((n for test in tests if (n := _header(lines, test)) is not None), None)
        if start is None:
            others.append(name)
        else:
            tables.append(replace(_table(f"{file}, {name}", iter(lines), start), sheet=name))
    if not tables:
        raise InputError(
            f"{file}: no header row with {wanted}. The sheets are {some(others) or 'empty'}."
        )
    note = f"{file.name}: sheets with no table to read were left out: {some(others)}."
    return [replace(table, warnings=(note,) * bool(others)) for table in tables]


def _header(lines: Lines, test: HeaderTest) -> int | None:
    rows = [cells for _, cells in lines[: _MOST_TITLE_ROWS + _ROWS_SHOWN]]
    starts = range(min(len(rows), _MOST_TITLE_ROWS))
    return next((n for n in starts if test(rows[n], rows[n + 1 : n + 1 + _ROWS_SHOWN])), None)


def _lines(text: str) -> Iterator[str]:
    """Piece by piece, because StringIO takes four bytes for each letter."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield from io.StringIO(text[start:end])
        start = end


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    for cells in filter(any, reader):
        if any(cells := list(map(str.strip, cells))):
            yield reader.line_num, cells


def _check_size(file: File, delimiter: str) -> None:
    limits, count = file.limits, file.text.count("\n")
    limits.check_rows(file, count - _MOST_BLANK_LINES)
    if count > limits.most_rows:  # blank lines, and breaks within a cell, do not count
        rows = filter(any, csv.reader(_lines(file.text), delimiter=delimiter))
        csv.field_size_limit(max(csv.field_size_limit(), len(file.text)))
        limits.check_rows(file, sum(1 for _ in islice(rows, 1, limits.most_rows + 2)))
    limits.check(file, file.text.count(delimiter), 3 * limits.most_values, "cells")


def _check_quotes(file: File, delimiter: str) -> None:
    """A quote that is left open swallows the rows below it. Within one line it does no harm."""
    reader = csv.reader(_lines(file.text), delimiter=delimiter, skipinitialspace=True, strict=True)
    while '"' in file.text:
        try:
            start = reader.line_num + 1
            for _ in reader:
                start = reader.line_num + 1
            return
        except csv.Error:
            if reader.line_num > start:
                raise InputError(
                    f"{file}: a quote opened in line {start} is not closed. Close or delete it."
                ) from None


def _table(place: str, lines: Iterator[tuple[int, list[str]]], start: int) -> Table:
    *titles, header = (cells for _, cells in islice(lines, start + 1))
    columns, rows = _columns(place, header), {}
    for number, cells in lines:
        if any(cells[len(columns) :]):
            raise InputError(
                f"{place}: line {number} has {len(cells)} cells but the header has "
                f"{len(columns)}. Put quotes around any cell that holds the separator."
            )
        if cells != header:  # tables that were joined repeat it
            rows[number] = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
    return Table(columns, rows, ".", titles="\n".join(" ".join(row).strip() for row in titles))


def _columns(place: str, header: list[str]) -> tuple[str, ...]:
    keys = [column_key(cell) for cell in header]
    counts = Counter(keys)
    # KoboToolbox adds its own `_id` and `_index` beside the survey's columns.
    columns = tuple(
        f"form_{key}" if cell.startswith("_") and counts[key] > 1 else key
        for cell, key in zip(header, keys, strict=True)
    )
    twice = sorted(name for name, count in Counter(columns).items() if name and count > 1)
    if twice:
        raise InputError(f"{place}: two columns are named '{twice[0]}'. Rename or delete one.")
    return columns


def _decimal_mark(rows: dict[int, dict[str, str]], delimiter: str) -> str:
    """The mark in the numbers that can be read one way only, such as 0,25 or 1.5."""
    cells = (cell for row in islice(rows.values(), 10_000) for cell in row.values())
    found = (_DECIMAL.fullmatch(cell) for cell in cells if not GROUPED.fullmatch(cell))
    marks = {match[1] for match in found if match}
    if len(marks) == 1:
        return marks.pop()
    return "." if delimiter == "," and not marks else ""
