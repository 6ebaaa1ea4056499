"""The cheapest scheme, wiring and shape of one plant's network, in one configuration."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gridplan.arrays import Ints
from gridplan.errors import InfeasibleError, InputError, choices
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.catalog.rows import Scheme
from gridplan.inputs.settings.design import NetworkSettings
from gridplan.optimise.conductors.problem import Problem
from gridplan.optimise.conductors.sizing import size_fully, size_roughly
from gridplan.optimise.grid import SizedGrid, WiringPlan
from gridplan.optimise.infeasible import explain
from gridplan.optimise.layout.draft import Draft
from gridplan.optimise.layout.prices import plant_level, station_levels
from gridplan.optimise.layout.search import Site, centre_plant, search_for_load
from gridplan.optimise.parameters import PARAMETERS
from gridplan.optimise.sizing_inputs import SizingInputs
from gridplan.optimise.stations import place_stations
from gridplan.optimise.tree import PoleTree
from gridplan.optimise.wiring import wire

_PLAN_STEPS = {
    "station_price_factor": PARAMETERS.station_price_factors,
    "single_leg_drop_share": PARAMETERS.single_leg_drop_shares,
}


def schemes_of(configuration: str, catalog: Catalog, settings: NetworkSettings) -> list[Scheme]:
    """The configuration's schemes; `forms` narrows them if it names any of them."""
    known = list(dict.fromkeys(word for row in catalog.schemes for word in (row.form, row.id)))
    for form in settings.forms:
        if form not in known:
            raise InputError(f"network.forms: '{form}' is not known. {choices(form, known)}")
    own = [row for row in catalog.schemes if row.configuration == configuration]
    return [row for row in own if {row.id, row.form} & set(settings.forms)] or own


def choose_grid(
    site: Site, draft: Draft, inputs: SizingInputs, configuration: str, reshape: bool = True
) -> SizedGrid:
    """The cheapest network found. Raises InfeasibleError if none meets the rules.

    Without `reshape`, the tree stays as drafted; with it, the result is never dearer.
    """
    draft = centre_plant(site, draft, inputs.loads)
    drafted = _screen(site.tree(draft), configuration, inputs)
    reshaped = list(_reshaped(site, draft, drafted)) if reshape else []
    best = _best_fully_sized(reshaped) if reshaped else None
    smallness = min(PARAMETERS.small_village_consumers / len(inputs.loads), 1)
    close = PARAMETERS.rough_cost_factor
    close += (PARAMETERS.small_rough_cost_factor - PARAMETERS.rough_cost_factor) * smallness
    if not best or not best.trial.passes or _within(drafted[0], best, close):
        plain = _best_fully_sized(drafted)
        best = best if best and _beats(best, plain) else plain
    return _passing(best)


def choose_grids(
    by_plant: Sequence[SizingInputs], choose: Callable[[int, SizingInputs], SizedGrid]
) -> list[SizedGrid]:
    """The largest plant chooses its cables first; the others keep the project within its cap.

    `choose` sizes the plant of that number.
    """
    grids, bought = {}, dict[str, None]()
    for number in sorted(range(len(by_plant)), key=lambda n: -by_plant[n].loads.peak_w.sum()):
        inputs = by_plant[number]
        grid, most = choose(number, inputs), inputs.settings.network.max_cable_types
        if len(wanted := bought | dict.fromkeys(grid.cable_ids)) > most:
            cables = tuple(c for c in inputs.catalog.cables if c.id in list(wanted)[:most])
            narrower = replace(inputs, catalog=inputs.catalog.model_copy(update={"cables": cables}))
            with suppress(InfeasibleError):  # then the summary warns of the extra types
                grid = choose(number, narrower)
        bought |= dict.fromkeys(grid.cable_ids)
        grids[number] = grid
    return [grids[number] for number in sorted(grids)]


def choose_grid_on(tree: PoleTree, inputs: SizingInputs, configuration: str) -> SizedGrid:
    """On poles that stand already. Raises InfeasibleError if nothing on them meets the rules."""
    return _passing(_best_fully_sized(_screen(tree, configuration, inputs)))


def _passing(grid: SizedGrid) -> SizedGrid:
    if not grid.trial.passes:
        raise InfeasibleError(explain(grid))
    return grid


def _rank(grid: SizedGrid) -> tuple[float, float]:
    return grid.rank


def _beats(reshaped: SizedGrid, plain: SizedGrid) -> bool:
    """A saving that rests only on the step to the next size of inverter is luck, not shape."""
    dearer_lines = plain.trial.passes and reshaped.network_cost > plain.network_cost
    return reshaped.rank < plain.rank and not dearer_lines


def _within(grid: SizedGrid, best: SizedGrid, factor: float) -> bool:
    """Whether it passes, at no more than this multiple of the best's cost."""
    return grid.trial.passes and grid.lifetime_cost <= factor * best.lifetime_cost


class _Tuner:
    """Tries plans on one tree. Plans that come to the same wiring are sized only once."""

    def __init__(self, tree: PoleTree, inputs: SizingInputs) -> None:
        self.tree, self.inputs = tree, inputs
        self._stations: dict[tuple[str, float], Ints] = {}
        self._sized: dict[tuple[Any, ...], SizedGrid] = {}

    def rough(self, plan: WiringPlan) -> SizedGrid:
        """The tree wired by this plan, and sized roughly."""
        tree, inputs, scheme = self.tree, self.inputs, plan.scheme
        if (placing := (scheme.id, plan.station_price_factor)) not in self._stations:
            self._stations[placing] = place_stations(
                tree, scheme, inputs, plan.station_price_factor
            )
        network = wire(tree, scheme, self._stations[placing], plan.single_leg_drop_share, inputs)
        arrays = (
            network.parent,
            network.pole,
            network.voltage_v,
            network.in_legs,
            network.out_legs,
        )
        if (key := (network.system, *(array.tobytes() for array in arrays))) not in self._sized:
            self._sized[key] = SizedGrid(tree, plan, size_roughly(Problem(network, inputs)))
        same = self._sized[key]
        if same.plan == plan:
            return same
        renamed = replace(same, plan=plan)
        vars(renamed).update(vars(same), plan=plan)  # with the costs that are worked out already
        return renamed

    def tuned(self, grid: SizedGrid) -> SizedGrid:
        """Step each of the plan's two figures down or up, for as long as that helps."""
        for name, values in _PLAN_STEPS.items():
            if name == "station_price_factor" and grid.plan.scheme.group_v is None:
                continue
            start = values.index(getattr(grid.plan, name))
            for steps in (values[:start][::-1], values[start + 1 :]):
                before, grid = grid, self._climb(grid, name, steps)
                if grid is not before:
                    break
        return grid

    def _climb(self, grid: SizedGrid, name: str, steps: Iterable[Any]) -> SizedGrid:
        for step in steps:
            try:
                tried = self.rough(replace(grid.plan, **{name: step}))
            except InfeasibleError:
                break
            if tried.rank < grid.rank:
                grid = tried
            elif grid.trial.passes and tried.sizing is not grid.sizing:
                break
        return grid


def _screen(tree: PoleTree, configuration: str, inputs: SizingInputs) -> list[SizedGrid]:
    """Each scheme on this tree, best first."""
    tuner, grids, reasons = _Tuner(tree, inputs), [], []
    first = PARAMETERS.first_single_leg_drop_share, PARAMETERS.first_station_price_factor
    for scheme in schemes_of(configuration, inputs.catalog, inputs.settings.network):
        try:
            grids.append(tuner.rough(WiringPlan(scheme, *first)))
        except InfeasibleError as error:
            reasons.append(str(error))
    if not grids:
        raise InfeasibleError(reasons[0] if reasons else "the scheme table has no row for it.")
    best = min(grids, key=_rank)
    hopeful = [
        not best.trial.passes or _within(grid, best, PARAMETERS.promising_factor) for grid in grids
    ]
    return _distinct(tuner.tuned(g) if h else g for g, h in zip(grids, hopeful, strict=True))


def _distinct(grids: Iterable[SizedGrid]) -> list[SizedGrid]:
    """Best first. A scheme that came to no station is the direct one, if that is there too."""
    ranked = sorted(grids, key=_rank)
    direct = {
        (g.tree, g.network.system[0], g.network.voltage_v[0])
        for g in ranked
        if not g.plan.scheme.group_v
    }
    return [
        grid
        for grid in ranked
        if not grid.plan.scheme.group_v
        or len(grid.network.stations)
        or (grid.tree, grid.network.system[0], grid.network.voltage_v[0]) not in direct
    ]


def _reshaped(site: Site, draft: Draft, drafted: list[SizedGrid]) -> Iterable[SizedGrid]:
    """The best scheme on a tree shaped for it, and the best of the simpler or lower ones too.

    A scheme that the drop holds back gains most from a better tree, so it may overtake.
    """
    best = drafted[0]
    top_v = best.plan.scheme.feeder_v or best.plan.scheme.plant_v
    lower = [
        grid
        for grid in drafted[1:]
        if grid.plan.scheme.group_v is None
        and (grid.plan.scheme.plant_v < top_v or best.plan.scheme.group_v)
    ]
    misses_by = lower[0].rank[1] if lower and not lower[0].trial.passes else 0
    hopeless = best.trial.passes and misses_by > PARAMETERS.hopeless_drop_factor
    for grid in [best] if hopeless else [best, *lower[:1]]:
        scheme, inputs = grid.plan.scheme, grid.inputs
        level = station_levels(scheme, inputs)[0] if scheme.group_v else plant_level(scheme, inputs)
        shaped = search_for_load(site, draft, inputs.loads, level)
        if shaped is not draft:
            tuner = _Tuner(site.tree(shaped), inputs)
            try:
                yield tuner.tuned(tuner.rough(grid.plan))
            except InfeasibleError:
                continue


def _best_fully_sized(grids: list[SizedGrid]) -> SizedGrid:
    """Size the best in full, and the next for as long as they have a chance."""
    first, *rest = _distinct(grids)[: PARAMETERS.most_full_sizings]
    best = replace(first, sizing=size_fully(first.sizing))
    for grid in rest:
        is_close = _within(grid, best, PARAMETERS.rough_cost_factor)
        if is_close or (grid.trial.passes and not best.trial.passes):
            best = min(best, replace(grid, sizing=size_fully(grid.sizing)), key=_rank)
    return best
