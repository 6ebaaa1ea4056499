"""Solar home systems for consumers that stay off the network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gridplan.arrays import Floats
from gridplan.inputs.catalog.rows import HomeSystem


@dataclass(frozen=True, eq=False)
class HomeSystems:
    """One for each consumer."""

    pv_w: Floats
    capital: Floats
    life_years: Floats

    def lifetime_cost(self, factor: Callable[[float, str], float]) -> Floats:
        """`factor` gives the lifetime cost of a unit of capital by its life and group."""
        return np.asarray(self.capital * [factor(life, "home_systems") for life in self.life_years])


def size_home_systems(
    wh_per_day: Floats, least_sun_hours: float, rows: Sequence[HomeSystem]
) -> HomeSystems:
    """Panels that yield each consumer's daily energy in the worst month, priced by size."""
    bands = sorted(rows, key=lambda row: row.up_to_w)
    need_w = wh_per_day[:, None] / max(least_sun_hours, 0.01) / [band.efficiency for band in bands]
    too_small = need_w[:, :-1] > [band.up_to_w for band in bands[:-1]]
    band = too_small.cumprod(axis=1).sum(axis=1)
    pv_w = need_w[np.arange(len(band)), band]
    per_w, life_years = np.array([(row.price_per_w, row.life_years) for row in bands])[band].T
    return HomeSystems(pv_w, pv_w * per_w, life_years)
