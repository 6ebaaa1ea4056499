"""Shapes from lists of positions. Going through WKB, a whole layer is built in one call."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from gridplan.arrays import Shapes
from gridplan.inputs.tables.files import MOST_DEPTH
from gridplan.inputs.village.layer import counted

Positions = Sequence[Sequence[Any]]  # x and y as numbers or text, and anything after them
_XY = struct.Struct("<2d").pack
_CODES = {"MultiPoint": 4, "MultiLineString": 5, "MultiPolygon": 6, "GeometryCollection": 7}


def point(position: Sequence[Any]) -> bytes:
    return struct.pack("<BI", 1, 1) + _packed([position])[4:]


def line(positions: Positions) -> bytes:
    return struct.pack("<BI", 1, 2) + _packed(
        positions if len(positions) != 1 else [*positions] * 2
    )


def polygon(rings: Sequence[Positions]) -> bytes:
    """Rings too short to hold an area are filled up, and left for repair."""
    packed = [_packed([*ring, *[ring[-1]] * (4 - len(ring))]) for ring in filter(None, rings)]
    return struct.pack("<BII", 1, 3, len(packed)) + b"".join(packed)


def collection(parts: Sequence[bytes], kind: str = "GeometryCollection") -> bytes:
    return struct.pack("<BII", 1, _CODES[kind], len(parts)) + b"".join(parts)


def _packed(positions: Positions) -> bytes:
    if str in map(type, positions):
        raise ValueError("text in the place of a position")
    pairs = [_XY(float(position[0]), float(position[1])) for position in positions]
    return len(pairs).to_bytes(4, "little") + b"".join(pairs)


def shapes(blobs: Sequence[bytes | None]) -> Shapes:
    with np.errstate(all="ignore"):
        return np.asarray(shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="fix"))


def mended(
    sources: Sequence[Any], places: Sequence[str], parse: Any = shapely.from_wkb
) -> tuple[Shapes, tuple[str, ...]]:
    """The shapes, None where there is none, and a warning that counts the rings that were open."""
    given = np.array(sources, dtype=object)
    with np.errstate(all="ignore"):
        found = parse(given, on_invalid="ignore")
        rows = np.flatnonzero(shapely.is_missing(found))
        found[rows] = parse(given[rows], on_invalid="fix")
    closed = [places[row] for row in rows[shapely.is_geometry(found[rows])]]
    return shapely.force_2d(found), tuple(counted("Open outlines were closed", closed))


def is_too_deep(blob: bytes) -> bool:
    """GEOS reads collections by recursion, and would overflow its stack."""
    at, parts_left = 0, [1]
    while parts_left and len(parts_left) <= MOST_DEPTH < len(blob) // 9:
        if not parts_left[-1]:
            parts_left.pop()
            continue
        parts_left[-1] -= 1
        number = struct.Struct("<I" if blob[at] else ">I").unpack_from
        (code,) = number(blob, at + 1)
        extra, kind = divmod(code & 0xFFFF, 1000)  # ISO marks Z and M here, PostGIS in high bits
        width = 8 * (2 + (extra | code >> 31 | code >> 29 & 2).bit_count())
        at += 9 if code >> 29 & 1 else 5
        if kind == 1:
            at += width
        elif kind in (2, 8):
            at += 4 + width * number(blob, at)[0]
        else:
            count, at = number(blob, at)[0], at + 4
            for _ in range(count if kind == 3 else 0):
                at += 4 + width * number(blob, at)[0]
            parts_left.append(0 if kind == 3 else count)
    return len(parts_left) > MOST_DEPTH
