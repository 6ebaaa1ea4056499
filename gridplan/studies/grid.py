"""One plant's network, sized, with all that follows from it."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridplan.arrays import Floats, Ints
from gridplan.catalog.rows import Scheme
from gridplan.electrical.brief import Brief
from gridplan.electrical.faults import Faults, study_faults
from gridplan.electrical.flow import Fittings, Flow, solve_flow
from gridplan.electrical.loss_curve import LossCurve, fit_loss_curve
from gridplan.electrical.losses import Losses, network_losses
from gridplan.electrical.network import SPAN, Network
from gridplan.electrical.offers import Offer
from gridplan.electrical.plant import PlantElectronics, size_plant
from gridplan.electrical.problem import Problem, Trial
from gridplan.electrical.protection import ProtectionPlan, plan_protection
from gridplan.electrical.sizing import Sizing
from gridplan.electrical.tree import PoleTree


@dataclass(frozen=True)
class Plan:
    """How circuits are hung on a tree."""

    scheme: Scheme
    single_leg_reach: float
    station_dearness: float


@dataclass(frozen=True, eq=False)
class Grid:
    tree: PoleTree
    plan: Plan
    sizing: Sizing

    @property
    def problem(self) -> Problem:
        return self.sizing.problem

    @property
    def trial(self) -> Trial:
        return self.sizing.trial

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def brief(self) -> Brief:
        return self.problem.brief

    @cached_property
    def plant(self) -> PlantElectronics:
        return size_plant(self.problem, self.trial)

    @cached_property
    def faults(self) -> Faults:
        return study_faults(self.problem, self.trial, self.plant)

    @cached_property
    def protection(self) -> ProtectionPlan:
        return plan_protection(self.problem, self.trial, self.faults)

    @cached_property
    def pole_classes(self) -> list[str]:
        if self.brief.settings.layout.buried:
            return ["plant"] + ["joint"] * (len(self.tree.parent) - 1)
        return self.tree.classes(self.brief.catalog.pole("straight").max_turn_deg)

    @cached_property
    def pole_capital(self) -> Floats:
        catalog = self.brief.catalog
        prices = {name: catalog.pole_cost(name) for name in set(self.pole_classes[1:])}
        return np.array([prices.get(name, 0.0) for name in self.pole_classes])

    @property
    def protection_capital(self) -> float:
        earthing = self.brief.catalog.price("earthing") * len(self.protection.earthed_poles)
        return earthing + sum(device.cost for device in self.protection.devices.values())

    @cached_property
    def lifetime_cost(self) -> float:
        """All from the plant's electronics to the meters, with upkeep, replacements and losses."""
        brief, valuation = self.brief, self.brief.valuation
        meters = brief.catalog.price("connection") * len(brief.loads)
        lasting = self.pole_capital.sum() + self.protection_capital + meters
        cost = self.trial.cost + self.plant.lifetime_cost + lasting * valuation.line_factor
        for own, bank in enumerate(self.network.own_converters):
            if bank:
                (model, units), load_w = bank, brief.loads.design_w[own]
                cost -= valuation.credit(("consumer", own), model.id, units, model.price)
                cost += units * valuation.standing_cost(model)
                cost += load_w * (1 / model.efficiency - 1) * valuation.per_conversion_loss_w
        return float(cost)

    @property
    def network_cost(self) -> float:
        """`lifetime_cost` without the plant's electronics."""
        return self.lifetime_cost - self.plant.lifetime_cost

    @cached_property
    def rank(self) -> tuple[float, float]:
        """Lower is better: those within the rules by cost, then the rest by how far they miss."""
        if self.trial.passes:
            return 0, self.lifetime_cost
        misses = np.nan_to_num(self.trial.drop_pct / self.trial.limit_pct, nan=100)
        return 1, float(np.clip(misses, 1, 100).mean())

    def offer(self, bus: int) -> Offer:
        """What is installed at a bus."""
        return self.problem.menus.offers[bus][int(self.trial.choice[bus])]

    @property
    def cable_ids(self) -> list[str]:
        """The most used first."""
        lines = np.flatnonzero(self.network.is_line).tolist()
        return [name for name, _ in Counter(self.offer(bus).row.id for bus in lines).most_common()]

    @cached_property
    def fittings(self) -> Fittings:
        return self.problem.fittings(self.trial.choice, self.trial.tap_pct)

    @cached_property
    def reported_flow(self) -> Flow:
        """At the stated confidence; the sizing holds a little more, against sampling error.

        After the places that have a limit, it watches the end of each of `spans`.
        """
        network, watches, brief = self.network, self.problem.watches, self.brief
        buses = np.r_[watches.bus, self.spans]
        legs = np.r_[watches.legs, network.out_legs[self.spans]]
        level = brief.settings.limits.confidence
        return solve_flow(network, self.fittings, buses, legs, brief.drawn_w, level)

    @cached_property
    def spans(self) -> Ints:
        return np.flatnonzero(self.network.element == SPAN)

    @cached_property
    def span_drop_pct(self) -> dict[int, float]:
        """By bus, in its worst load case."""
        drop_pct = self.reported_flow.drop_pct.max(axis=0)[len(self.problem.watches.bus) :]
        return dict(zip(self.spans.tolist(), drop_pct.tolist(), strict=True))

    def flow(self, loads_w: Floats, level: float = 1) -> Flow:
        return self.problem.flow(self.trial.choice, self.trial.tap_pct, loads_w, level)

    @cached_property
    def loss_curve(self) -> LossCurve:
        return fit_loss_curve(self.problem, self.trial, self.plant)

    @cached_property
    def mean_flow(self) -> Flow:
        """With each consumer at its mean load of the village's peak; without diversity, in full."""
        return self.flow(self.brief.loads.mean_w[:1, :, None])

    @cached_property
    def mean_losses(self) -> Losses:
        used_w = self.brief.loads.mean_w[0]
        return network_losses(self.problem, self.trial.choice, self.mean_flow, 0, used_w)
