"""Places where a finished layout could not keep clear of buildings."""

from typing import NamedTuple

import numpy as np
import shapely

from gridplan.arrays import Ints, Shapes
from gridplan.inputs.settings.design import LayoutSettings
from gridplan.inputs.village.model import Village
from gridplan.optimise.tree import PoleTree


class Violations(NamedTuple):
    """What the layout is marked and warned for, by number in the tree."""

    crowded_poles: Ints  # within their clearance of a building
    spans_over_roofs: Ints  # each named by the pole that it leads to
    services_over_roofs: Ints  # by consumer


def find_violations(tree: PoleTree, village: Village, rules: LayoutSettings) -> Violations:
    """Hold the finished tree against the buildings' exact outlines."""
    shapes = np.concatenate([village.shapes, village.other_shapes])
    index, is_roof = shapely.STRtree(shapes), shapely.get_dimensions(shapes) == 2
    services = shapely.linestrings(np.stack([tree.xy[tree.pole_of], tree.wall_xy], axis=1))
    pole, building = index.query(shapely.points(tree.xy), "dwithin", rules.pole_clearance_m)
    span, under_span = index.query(_spans(tree), "intersects")
    service, under = index.query(services, "intersects")
    over = shapely.length(shapely.intersection(services[service], shapes[under])) > 0.1
    return Violations(
        crowded_poles=np.unique(pole[is_roof[building] | (rules.pole_clearance_m > 0)]),
        spans_over_roofs=np.unique(span[is_roof[under_span]]) + 1,
        services_over_roofs=np.unique(service[over & (under != service)]),
    )


def _spans(tree: PoleTree) -> Shapes:
    return np.asarray(
        shapely.linestrings(np.stack([tree.xy[tree.parent[1:]], tree.xy[1:]], axis=1))
    )
