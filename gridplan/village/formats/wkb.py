"""Shapes from lists of positions. Going through WKB, a whole layer is built in one call."""

import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from gridplan.arrays import Shapes

Positions = Sequence[Sequence[Any]]  # x and y as numbers or text, and anything after them
_CODES = {"MultiPoint": 4, "MultiLineString": 5, "MultiPolygon": 6, "GeometryCollection": 7}


def point(position: Sequence[Any]) -> bytes:
    return struct.pack("<BI", 1, 1) + _packed([position])[4:]


def line(positions: Positions) -> bytes:
    return struct.pack("<BI", 1, 2) + _packed(
        positions if len(positions) != 1 else [*positions] * 2
    )


def polygon(rings: Sequence[Positions]) -> bytes:
    """Open rings are closed. Those too short to hold an area are left for repair."""
    packed = []
    for ring in filter(None, rings):
        closed = ring if ring[0][:2] == ring[-1][:2] else [*ring, ring[0]]
        packed.append(_packed([*closed, *[ring[0]] * (4 - len(closed))]))
    return struct.pack("<BII", 1, 3, len(packed)) + b"".join(packed)


def collection(parts: Sequence[bytes], kind: str = "GeometryCollection") -> bytes:
    return struct.pack("<BII", 1, _CODES[kind], len(parts)) + b"".join(parts)


def _packed(positions: Positions) -> bytes:
    if any(isinstance(position, str) for position in positions):
        raise ValueError("text in the place of a position")
    flat = [float(value) for position in positions for value in (position[0], position[1])]
    return struct.pack(f"<I{len(flat)}d", len(positions), *flat)


def shapes(blobs: Sequence[bytes | None]) -> Shapes:
    return np.asarray(shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="fix"))
