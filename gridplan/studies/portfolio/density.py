"""Clusters of buildings, after DBSCAN (Ester et al., 1996)."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gridplan.arrays import Floats, Ints
from gridplan.inputs.village.frame import in_space_m

_CUBES_PER_LINK = 4


def clusters(lon_lat: Floats, link_m: float, min_neighbours: int) -> Ints:
    """Each building's cluster, or -1.

    A building with enough neighbours within `link_m` is a core. Cores that near to each other
    are one cluster, and any other building joins the nearest core within that distance.
    """
    xyz_m, labels = in_space_m(lon_lat), np.full(len(lon_lat), -1)
    # Each building is its own nearest neighbour.
    last_m = KDTree(xyz_m).query(xyz_m, [min_neighbours + 1], distance_upper_bound=link_m)[0]
    cores_m = xyz_m[np.isfinite(last_m[:, 0])]
    if len(cores_m):
        away_m, nearest = KDTree(cores_m).query(xyz_m, distance_upper_bound=link_m)
        near = np.isfinite(away_m)
        labels[near] = _linked(cores_m, link_m)[nearest[near]]
    return labels


def _linked(xyz_m: Floats, link_m: float) -> Ints:
    """The points in a small cube count as one, so that the pairs stay few even in a town.

    The cubes are fixed to the Earth: what happens in one place moves no cluster elsewhere.
    """
    cubes = np.floor(xyz_m * _CUBES_PER_LINK / link_m).astype(np.int64)
    _, cube, counts = np.unique(cubes, axis=0, return_inverse=True, return_counts=True)
    cube = cube.ravel()
    means_m = np.column_stack([np.bincount(cube, axis) / counts for axis in xyz_m.T])
    pairs = KDTree(means_m).query_pairs(link_m, output_type="ndarray")
    links = coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), shape=(len(counts),) * 2)
    return np.asarray(connected_components(links, directed=False)[1][cube])
