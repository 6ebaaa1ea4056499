"""The cheapest scheme, wiring and shape of one plant's network, in one configuration."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from gridplan.arrays import Ints
from gridplan.catalog.model import Catalog
from gridplan.catalog.rows import Scheme
from gridplan.electrical.brief import Brief
from gridplan.electrical.problem import Problem
from gridplan.electrical.sizing import size_fully, size_roughly
from gridplan.electrical.tree import PoleTree
from gridplan.electrical.wiring import wire
from gridplan.errors import InfeasibleError, InputError, choices
from gridplan.layout.draft import Draft
from gridplan.layout.grouping import place_stations
from gridplan.layout.prices import plant_level, station_levels
from gridplan.layout.search import Site, centre_plant, search_for_load
from gridplan.settings.design import NetworkSettings
from gridplan.studies.grid import Grid, Plan
from gridplan.studies.infeasible import explain

_LADDERS = {
    "station_dearness": (0.02, 0.1, 0.4, 1.0, 2.5, 6.0, 20.0),
    "single_leg_reach": (0.0, 0.03, 0.1, 0.3, 1.0, 3.0),
}
_FIRST_REACH, _FIRST_DEARNESS = 0.3, 2.5
_CLOSE = 1.03  # a rough cost within this of the best may yet win when sized in full
_FEW_CONSUMERS = 500  # with more, luck evens out and the rough cost comes nearer
_ROUGHNESS = 1.01  # by about this much a rough cost may lie above the full one
_PROMISING = 1.1  # a first try within this of the best may yet win when tuned
_MOST_FULL_SIZINGS = 5
_HOPELESS = 3  # times the limit, in the mean drop on the strongest cables: no shape mends that


def schemes_of(configuration: str, catalog: Catalog, settings: NetworkSettings) -> list[Scheme]:
    """The configuration's schemes; `forms` narrows them if it names any of them."""
    known = list(dict.fromkeys(word for row in catalog.schemes for word in (row.form, row.id)))
    for form in settings.forms:
        if form not in known:
            raise InputError(f"network.forms: '{form}' is not known. {choices(form, known)}")
    own = [row for row in catalog.schemes if row.configuration == configuration]
    return [row for row in own if {row.id, row.form} & set(settings.forms)] or own


def choose_grid(
    site: Site, draft: Draft, brief: Brief, configuration: str, reshape: bool = True
) -> Grid:
    """Without `reshape`, the tree stays as drafted; with it, the result is never dearer."""
    draft = centre_plant(site, draft, brief.loads)
    drafted = _screen(site.tree(draft), configuration, brief)
    reshaped = list(_reshaped(site, draft, drafted)) if reshape else []
    best = _finest(reshaped) if reshaped else None
    close = _ROUGHNESS + (_CLOSE - _ROUGHNESS) * min(_FEW_CONSUMERS / len(brief.loads), 1)
    if not best or not best.trial.passes or _within(drafted[0], best, close):
        plain = _finest(drafted)
        best = best if best and _beats(best, plain) else plain
    if not best.trial.passes:
        raise InfeasibleError(explain(best, site.village))
    return best


def choose_grid_on(tree: PoleTree, brief: Brief, configuration: str) -> Grid | None:
    """On poles that stand already; None if nothing on them meets the rules."""
    try:
        best = _finest(_screen(tree, configuration, brief))
    except InfeasibleError:
        return None
    return best if best.trial.passes else None


def _rank(grid: Grid) -> tuple[float, float]:
    return grid.rank


def _beats(reshaped: Grid, plain: Grid) -> bool:
    """A saving that rests only on the step to the next size of inverter is luck, not shape."""
    dearer_lines = plain.trial.passes and reshaped.network_cost > plain.network_cost
    return reshaped.rank < plain.rank and not dearer_lines


def _within(grid: Grid, best: Grid, factor: float) -> bool:
    return grid.trial.passes and grid.lifetime_cost <= factor * best.lifetime_cost


class _Tuner:
    """Tries plans on one tree. Plans that come to the same wiring are sized only once."""

    def __init__(self, tree: PoleTree, brief: Brief) -> None:
        self.tree, self.brief = tree, brief
        self._stations: dict[tuple[str, float], Ints] = {}
        self._sized: dict[tuple[Any, ...], Grid] = {}

    def rough(self, plan: Plan) -> Grid:
        tree, brief, scheme = self.tree, self.brief, plan.scheme
        if (placing := (scheme.id, plan.station_dearness)) not in self._stations:
            self._stations[placing] = place_stations(tree, scheme, brief, plan.station_dearness)
        network = wire(tree, scheme, self._stations[placing], plan.single_leg_reach, brief)
        arrays = (
            network.parent,
            network.pole,
            network.voltage_v,
            network.in_legs,
            network.out_legs,
        )
        if (key := (network.system, *(array.tobytes() for array in arrays))) not in self._sized:
            self._sized[key] = Grid(tree, plan, size_roughly(Problem(network, brief)))
        same = self._sized[key]
        if same.plan == plan:
            return same
        renamed = replace(same, plan=plan)
        vars(renamed).update(vars(same), plan=plan)  # with the costs that are worked out already
        return renamed

    def tuned(self, grid: Grid) -> Grid:
        """Climb each ladder for as long as that helps."""
        for name, ladder in _LADDERS.items():
            if name == "station_dearness" and grid.plan.scheme.group_v is None:
                continue
            start = ladder.index(getattr(grid.plan, name))
            for steps in (ladder[:start][::-1], ladder[start + 1 :]):
                before, grid = grid, self._climb(grid, name, steps)
                if grid is not before:
                    break
        return grid

    def _climb(self, grid: Grid, name: str, steps: Iterable[Any]) -> Grid:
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


def _screen(tree: PoleTree, configuration: str, brief: Brief) -> list[Grid]:
    """Each scheme on this tree, best first."""
    tuner, grids, reasons = _Tuner(tree, brief), [], []
    for scheme in schemes_of(configuration, brief.catalog, brief.settings.network):
        try:
            grids.append(tuner.rough(Plan(scheme, _FIRST_REACH, _FIRST_DEARNESS)))
        except InfeasibleError as error:
            reasons.append(str(error))
    if not grids:
        raise InfeasibleError(reasons[0] if reasons else "the scheme table has no row for it.")
    best = min(grids, key=_rank)
    hopeful = [not best.trial.passes or _within(grid, best, _PROMISING) for grid in grids]
    return _distinct(tuner.tuned(g) if h else g for g, h in zip(grids, hopeful, strict=True))


def _distinct(grids: Iterable[Grid]) -> list[Grid]:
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


def _reshaped(site: Site, draft: Draft, drafted: list[Grid]) -> Iterable[Grid]:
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
    hopeless = lower and best.trial.passes and lower[0].rank[0] and lower[0].rank[1] > _HOPELESS
    for grid in [best] if hopeless else [best, *lower[:1]]:
        scheme, brief = grid.plan.scheme, grid.brief
        level = station_levels(scheme, brief)[0] if scheme.group_v else plant_level(scheme, brief)
        shaped = search_for_load(site, draft, brief.loads, level)
        if shaped is not draft:
            tuner = _Tuner(site.tree(shaped), brief)
            try:
                yield tuner.tuned(tuner.rough(grid.plan))
            except InfeasibleError:
                continue


def _finest(grids: list[Grid]) -> Grid:
    """Size the best in full, and the next for as long as they have a chance."""
    first, *rest = _distinct(grids)[:_MOST_FULL_SIZINGS]
    best = replace(first, sizing=size_fully(first.sizing))
    for grid in rest:
        if _within(grid, best, _ROUGHNESS) if best.trial.passes else grid.trial.passes:
            best = min(best, replace(grid, sizing=size_fully(grid.sizing)), key=_rank)
    return best
