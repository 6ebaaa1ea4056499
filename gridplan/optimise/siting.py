"""Who is on which plant's network, and who gets a home system."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from gridplan.arrays import Floats, Ints
from gridplan.demand.loads import Loads
from gridplan.inputs.project import Inputs
from gridplan.inputs.village.model import Village
from gridplan.optimise.layout.draft import Draft
from gridplan.optimise.layout.prices import BasePrices
from gridplan.optimise.layout.reach import islands, span_capital, worth_reaching
from gridplan.optimise.layout.search import Site, search_base_layout
from gridplan.optimise.objective import Objective
from gridplan.optimise.parameters import PARAMETERS

_FORCED_GAIN = 1e12


class PlantLayout(NamedTuple):
    """One plant's consumers, as rows of the whole village, and a layout for them."""

    rows: Ints
    site: Site
    draft: Draft


@dataclass(eq=False)
class Siting:
    """Keeps each layout that it searches, since tiers and configurations share most of them."""

    inputs: Inputs
    objective: Objective
    advance: Callable[[float], None]
    found: dict[tuple[bytes, bool], PlantLayout] = field(default_factory=dict)

    def layouts(self, loads: Loads) -> list[PlantLayout]:
        """The consumers and base layout of each plant. Those in none get home systems."""
        village = self.inputs.village
        rows = np.flatnonzero([b.supply != "stand-alone" for b in village.buildings])
        if not len(rows):
            return []
        layouts = [self._layout(village, rows)]
        if self.inputs.settings.layout.several_plants:
            layouts = self._split(layouts[0])
        if not self.inputs.stand_alone:
            return layouts
        gain = self.objective.connection_gain(loads)
        gain[[building.supply == "grid" for building in village.buildings]] = _FORCED_GAIN
        return [kept for layout in layouts if (kept := self._pruned(layout, gain))]

    def _layout(self, village: Village, rows: Ints) -> PlantLayout:
        key, inputs = (rows.tobytes(), village.plant_xy is None), self.inputs
        if key not in self.found:
            rules = inputs.settings.layout
            site = Site(
                village.only(rows), rules, BasePrices.of(inputs.catalog, rules), inputs.seed
            )
            advance = (lambda _: None) if self.found else self.advance
            self.found[key] = PlantLayout(rows, site, search_base_layout(site, advance))
        return self.found[key]

    def _plant_capital(self) -> float:
        """Of a plant however small, with electronics for two legs."""
        catalog = self.inputs.catalog
        return catalog.price("plant_site") + 2 * min(row.price for row in catalog.inverters)

    def _split(self, whole: PlantLayout) -> list[PlantLayout]:
        """Several plants, where a stretch of line with no consumers costs more than a plant."""
        tree, village = whole.site.tree(whole.draft), self.inputs.village
        pieces = islands(tree, span_capital(tree, whole.site.prices), self._plant_capital())
        if len(pieces) == 1:
            return [whole]
        # The given plant site and each fixed pole go to the piece that is nearest.
        piece_of = np.concatenate([np.full(len(rows), n) for n, rows in enumerate(pieces)])
        nearest = KDTree(whole.site.village.centres_xy[np.concatenate(pieces)])
        poles_xy, plant_xy = village.fixed_poles_xy, village.plant_xy
        pole_piece = piece_of[nearest.query(poles_xy)[1]]
        plant_piece = -1 if plant_xy is None else piece_of[nearest.query(plant_xy)[1]]
        return [
            self._layout(
                replace(
                    village,
                    plant_xy=plant_xy if n == plant_piece else None,
                    fixed_poles_xy=poles_xy[pole_piece == n],
                ),
                whole.rows[rows],
            )
            for n, rows in enumerate(pieces)
        ]

    def _pruned(self, layout: PlantLayout, gain: Floats) -> PlantLayout | None:
        """Less those whom it does not pay to reach. A new layout may then shed some more."""
        own = layout.site.village
        village = replace(
            self.inputs.village, plant_xy=own.plant_xy, fixed_poles_xy=own.fixed_poles_xy
        )
        for _ in range(PARAMETERS.most_prunings):
            tree, prices = layout.site.tree(layout.draft), layout.site.prices
            joining = (
                self.inputs.catalog.price("connection") + prices.service_per_m * tree.service_m
            )
            kept = worth_reaching(
                tree,
                span_capital(tree, prices),
                gain[layout.rows] - joining,
                self._plant_capital(),
                plant_is_fixed=own.plant_xy is not None,
            )
            if kept.all() or not kept.any():
                return layout if kept.any() else None
            layout = self._layout(village, layout.rows[kept])
        return layout
