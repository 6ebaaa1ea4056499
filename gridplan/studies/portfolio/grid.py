"""The existing grid: how far away it is, and what a connection to it costs."""

import math
from pathlib import Path

import numpy as np
import shapely
from pyproj import Geod
from scipy.spatial import KDTree

from gridplan.arrays import Floats, Shapes
from gridplan.economics.cashflow import present_value
from gridplan.errors import InputError
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.village.frame import in_space_m
from gridplan.inputs.village.layer import AREAS, LINES, POINTS, parts_of
from gridplan.inputs.village.read import read_layers
from gridplan.model.portfolio import ConnectionCosts, GridCosts, OptionCosts
from gridplan.model.summary import rounded
from gridplan.studies.grid_connection.break_even import BreakEven

_PIECE_DEG, _LONGEST_PIECE_M = 0.02, 2300


def connection_costs(break_even: BreakEven) -> GridCosts:
    """All that `extension_at` needs, for any distance."""
    mini_grid, options = break_even.mini_grid, list[ConnectionCosts]()
    for option in break_even.options:
        connection, reach_km = option.connection, break_even.reach_km(option)
        fixed, per_km = break_even.fixed_and_per_km(option)
        options.append(
            {
                "line": connection.line.id if connection.line else None,
                "transformers": [model.id for model, _ in connection.banks],
                "configuration": option.configuration,
                "fixed": fixed,
                "per_km": per_km,
                "capital_fixed": connection.fixed.of_kind("capital")[0],
                "capital_per_km": connection.per_km.of_kind("capital")[0],
                "reach_km": reach_km if math.isfinite(reach_km) else None,
            }
        )
    figures: GridCosts = {
        "break_even_km": break_even.break_even_km,
        "island_net_present": break_even.mini_grid_cost,
        "discounted_kwh": present_value(
            mini_grid.served_kwh + mini_grid.unmet_kwh, break_even.terms.rate
        ),
        "ways": options,
    }
    return rounded(figures)


def extension_at(grid: GridCosts, km: float) -> tuple[ConnectionCosts, OptionCosts] | None:
    """The cheapest connection with its costs. None if no line keeps its drop over this distance."""
    reaching = [w for w in grid["ways"] if w["reach_km"] is None or km <= w["reach_km"]]
    if not reaching:
        return None
    option = min(reaching, key=lambda option: option["fixed"] + km * option["per_km"])
    cost = option["fixed"] + km * option["per_km"]
    costs: OptionCosts = {
        "capital": option["capital_fixed"] + km * option["capital_per_km"],
        "net_present": cost,
        "per_kwh": cost / grid["discounted_kwh"],
    }
    return option, rounded(costs)


class GridLines:
    """Lines, and points such as substations, anywhere on Earth."""

    def __init__(self, path: Path, settings: Settings) -> None:
        layers = read_layers(path, settings)
        parts = parts_of(np.concatenate([np.empty(0, dtype=object), *(x.shapes for x in layers)]))
        self.warnings = [note for layer in layers for note in layer.warnings]
        dimensions = shapely.get_dimensions(parts)
        self.lines: Shapes = parts[dimensions == LINES]
        self.points: Shapes = parts[dimensions == POINTS]
        if (dimensions == AREAS).all():
            raise InputError(f"{path}: holds no lines or points of a grid. Check the file.")
        if areas := np.count_nonzero(dimensions == AREAS):
            self.warnings.append(f"{path.name}: {areas:,} areas were not taken for the grid.")
        points = shapely.get_coordinates(self.points)
        ends = zip(_pieces(self.lines), (points, points), strict=True)
        self._starts_m, self._ends_m = (in_space_m(np.concatenate(pair)) for pair in ends)
        self._tree = KDTree(self._starts_m)

    def distance_km(self, lon: float, lat: float) -> float:
        """Straight to the nearest place on a line."""
        at_m = in_space_m(np.array([[lon, lat]]))[0]
        near = self._tree.query_ball_point(at_m, self._tree.query(at_m)[0] + _LONGEST_PIECE_M)
        starts_m, along_m = self._starts_m[near], self._ends_m[near] - self._starts_m[near]
        share = ((at_m - starts_m) * along_m).sum(axis=1) / (along_m**2).sum(axis=1).clip(1e-9)
        feet_m = starts_m + share.clip(0, 1)[:, None] * along_m
        x, y, z = feet_m[np.linalg.norm(feet_m - at_m, axis=1).argmin()]
        foot = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]).tolist()
        return float(Geod(ellps="WGS84").inv(lon, lat, *foot)[2] / 1000)


def _pieces(lines: Shapes) -> tuple[Floats, Floats]:
    """The starts and ends of pieces so short that the Earth's curve does not matter."""

    def steps(shapes: Shapes) -> tuple[Floats, Floats]:
        lon_lat, line = shapely.get_coordinates(shapes, return_index=True)
        same = line[1:] == line[:-1]
        return lon_lat[:-1][same], lon_lat[1:][same]

    starts, ends = steps(lines)
    ends[:, 0] += 360 * np.round((starts[:, 0] - ends[:, 0]) / 360)  # over the antimeridian
    straight = shapely.linestrings(np.stack([starts, ends], axis=1))
    moves = (starts != ends).any(axis=1)
    cut = steps(shapely.segmentize(np.asarray(straight)[moves], _PIECE_DEG))
    return np.concatenate([cut[0], starts[~moves]]), np.concatenate([cut[1], ends[~moves]])
