"""Which settlement each of a region's plant sites and existing poles belongs to."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from gridplan.arrays import Ints, Shapes
from gridplan.inputs.village.frame import centres, in_space_m
from gridplan.inputs.village.layer import counted
from gridplan.inputs.village.read import NEAR_M

UNSTATED, NOBODY = -1, -2


def share_out(
    what: str, points: Shapes, stated: Ints | None, settlements: Sequence[Shapes]
) -> tuple[list[Shapes], list[str]]:
    """A point whose settlement is not `stated` goes to the one with the nearest building."""
    owner = np.full(len(points), UNSTATED) if stated is None else stated.copy()
    lon_lat = centres(points)
    if (free := owner == UNSTATED).any() and settlements:
        homes = np.repeat(np.arange(len(settlements)), [len(one) for one in settlements])
        tree = KDTree(in_space_m(centres(np.concatenate(settlements))))
        distance_m, nearest = tree.query(in_space_m(lon_lat[free]))
        owner[free] = np.where(distance_m <= NEAR_M, homes[nearest], NOBODY)
    notes = counted(
        f"{what} of no settlement, and so not used",
        [f"{lat:.5f} {lon:.5f}" for lon, lat in lon_lat[owner < 0]],
        f"Each must lie within {NEAR_M} m of a settlement's buildings"
        + ("." if stated is None else ", or have its name under --by, or lie in its boundary."),
    )
    return [points[owner == number] for number in range(len(settlements))], notes
