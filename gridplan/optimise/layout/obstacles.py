"""Roofs, zones to avoid and roads, filed in grids that compiled code can look up."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from gridplan.arrays import Floats, Ints, Shapes
from gridplan.inputs.settings.design import LayoutSettings
from gridplan.inputs.village.model import Village
from gridplan.jit import helper, inlined
from gridplan.optimise.layout.state import length, nearest_on

MARGIN_M = 0.25  # lines pass no nearer than this to a roof or zone
ZONE = -1  # in place of a building's number
FORBIDDEN = 1e6  # violations that a zone counts as, where a roof counts as one
_CELL_M, _MOST_CELLS_ACROSS = 16.0, 1500
_ROAD_STEP_M = 6.0


class PieceGrid(NamedTuple):
    """Straight pieces, listed under each cell that comes within their reach."""

    pieces: Floats  # x, y, x, y, reach, owner
    starts: Ints  # by cell, into `pieces`
    west: float
    south: float
    cell_m: float
    columns: int
    rows: int


class ObstacleMap(NamedTuple):
    """What lines should keep off, and the roads that they should keep to."""

    obstacles: PieceGrid
    roads: PieceGrid


def outline_pieces(shapes: Shapes, longest_m: float = math.inf) -> tuple[Floats, Ints]:
    """The pieces of all outlines and lines, and the shape that each belongs to."""
    lines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    lines = shapely.segmentize(lines, longest_m) if longest_m < math.inf else lines
    parts, owner = shapely.get_parts(lines, return_index=True)
    xy, part = shapely.get_coordinates(parts, return_index=True)
    joined = part[1:] == part[:-1]
    return np.c_[xy[:-1], xy[1:]][joined], owner[part[1:][joined]]


def widened(shapes: Shapes, by_m: float) -> Shapes:
    """Each shape grown on all sides, with its corners kept sharp."""
    return np.asarray(shapely.buffer(shapes, by_m, join_style="mitre", mitre_limit=2))


def build_obstacle_map(village: Village, rules: LayoutSettings) -> ObstacleMap:
    """Buildings with their clearance, zones with their margin, and roads with their corridor."""
    shapes = np.concatenate([village.shapes, village.other_shapes])
    is_point, keep_m = shapely.get_dimensions(shapes) == 0, rules.pole_clearance_m + 0.02
    walls, wall_owner = outline_pieces(widened(shapes[~is_point], MARGIN_M), _CELL_M)
    edges, _ = outline_pieces(widened(village.avoid, MARGIN_M), _CELL_M)
    dots = np.flatnonzero(is_point & (rules.pole_clearance_m > 0))
    dots_xy = shapely.get_coordinates(shapes[dots])
    obstacles = [
        _rows(walls, max(keep_m - MARGIN_M, 0), np.flatnonzero(~is_point)[wall_owner]),
        _rows(np.c_[dots_xy, dots_xy], keep_m, dots),
        _rows(edges, 0, ZONE),
    ]
    roads = _rows(outline_pieces(village.roads, _CELL_M)[0], rules.road_corridor_m, 0)
    return ObstacleMap(_piece_grid(np.concatenate(obstacles)), _piece_grid(roads))


def _rows(pieces: Floats, reach_m: float, owner: Ints | int) -> Floats:
    count = len(pieces)
    return np.asarray(np.c_[pieces, np.full(count, reach_m), np.broadcast_to(owner, count)])


def _piece_grid(pieces: Floats) -> PieceGrid:
    if not len(pieces):
        return PieceGrid(np.empty((0, 6)), np.zeros(1, dtype=np.int64), 0.0, 0.0, 1.0, 0, 0)
    low = np.minimum(pieces[:, :2], pieces[:, 2:4]) - pieces[:, 4:5]
    high = np.maximum(pieces[:, :2], pieces[:, 2:4]) + pieces[:, 4:5]
    corner = low.min(axis=0)
    cell_m = max(_CELL_M, float((high - corner).max()) / _MOST_CELLS_ACROSS)
    first, last = (((xy - corner) // cell_m).astype(np.int64) for xy in (low, high))
    columns, rows = (int(count) for count in last.max(axis=0) + 1)
    across, up = (last - first + 1).T
    piece = np.repeat(np.arange(len(pieces)), across * up)
    nth = np.arange(len(piece)) - np.repeat((across * up).cumsum() - across * up, across * up)
    cell = (
        (first[piece, 1] + nth // across[piece]) * columns + first[piece, 0] + nth % across[piece]
    )
    starts = np.r_[0, np.bincount(cell, minlength=columns * rows).cumsum()].astype(np.int64)
    filed = np.ascontiguousarray(pieces[piece[np.argsort(cell, kind="stable")]])
    return PieceGrid(filed, starts, float(corner[0]), float(corner[1]), cell_m, columns, rows)


@inlined
def _cell(grid: PieceGrid, x: float, y: float) -> tuple[int, int]:
    return math.floor((x - grid.west) / grid.cell_m), math.floor((y - grid.south) / grid.cell_m)


@helper
def within_reach(grid: PieceGrid, x: float, y: float) -> bool:
    """Whether the point is within the clearance or corridor of any piece."""
    column, row = _cell(grid, x, y)
    if 0 <= column < grid.columns and 0 <= row < grid.rows:
        cell = row * grid.columns + column
        for piece in range(grid.starts[cell], grid.starts[cell + 1]):
            near_x, near_y = nearest_on(grid.pieces, piece, x, y)
            if (near_x - x) ** 2 + (near_y - y) ** 2 < grid.pieces[piece, 4] ** 2:
                return True
    return False


@helper
def crossing_violations(
    grid: PieceGrid, x0: float, y0: float, x1: float, y1: float, own: int
) -> float:
    """1 if a line crosses the roof of any building but `own`, `FORBIDDEN` if it enters a zone."""
    west, south = _cell(grid, min(x0, x1), min(y0, y1))
    east, north = _cell(grid, max(x0, x1), max(y0, y1))
    west, east, violations = max(west, 0), min(east, grid.columns - 1), 0.0
    if west > east:
        return violations
    for row in range(max(south, 0), min(north + 1, grid.rows)):
        cell = row * grid.columns
        for piece in range(grid.starts[cell + west], grid.starts[cell + east + 1]):
            if _crosses(grid.pieces, piece, x0, y0, x1, y1) and grid.pieces[piece, 5] != own:
                violations = max(violations, FORBIDDEN if grid.pieces[piece, 5] == ZONE else 1.0)
    return violations


@inlined
def _crosses(pieces: Floats, piece: int, x0: float, y0: float, x1: float, y1: float) -> bool:
    ax, ay, bx, by = pieces[piece, 0], pieces[piece, 1], pieces[piece, 2], pieces[piece, 3]
    dx, dy = x1 - x0, y1 - y0
    if (dx * (ay - y0) > dy * (ax - x0)) == (dx * (by - y0) > dy * (bx - x0)):
        return False
    ex, ey = bx - ax, by - ay
    return bool((ex * (y0 - ay) > ey * (x0 - ax)) != (ex * (y1 - ay) > ey * (x1 - ax)))


@helper
def off_road_m(roads: PieceGrid, x0: float, y0: float, x1: float, y1: float) -> float:
    """About how much of a straight line lies outside the road corridors."""
    whole_m = length(x1 - x0, y1 - y0)
    steps, off = int(whole_m / _ROAD_STEP_M) + 1, 0.0
    for step in range(steps + 1):
        share = step / steps
        if not within_reach(roads, x0 + share * (x1 - x0), y0 + share * (y1 - y0)):
            off += 0.5 if step == 0 or step == steps else 1.0
    return whole_m * off / steps
