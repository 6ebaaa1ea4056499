"""Simulated annealing of poles, services and routes together."""

import math
from typing import NamedTuple

from gridplan.arrays import Floats, Ints
from gridplan.jit import helper, kernel
from gridplan.optimise.layout.load_cost import renew_rates, reprice_load
from gridplan.optimise.layout.moves import bend, move_plant, reassign_house, refocus, rewire, shift
from gridplan.optimise.layout.obstacles import ObstacleMap
from gridplan.optimise.layout.pricing import repenalise, reprice
from gridplan.optimise.layout.state import (
    NONE,
    Search,
    assign,
    begin,
    chance,
    change_pole,
    link,
    undo,
)
from gridplan.optimise.parameters import PARAMETERS

_MOVES_PER_HOUSE_PER_RENEWAL = PARAMETERS.moves_per_house_per_renewal
_MOVES_PER_FOCUS = PARAMETERS.moves_per_focus
# A random number below each of these in turn picks that move.
_SHIFT_BELOW = PARAMETERS.shift_share
_BEND_BELOW = _SHIFT_BELOW + PARAMETERS.bend_share
_MOVE_PLANT_BELOW = _BEND_BELOW + PARAMETERS.move_plant_share


class Stage(NamedTuple):
    """A run of moves at one temperature, which is in money, as costs are."""

    moves: int
    temperature: float
    rewire_share: float
    max_recovery: float = 0.0  # the most that a move's later effects may win back


@kernel
def set_up(
    s: Search, obstacle_map: ObstacleMap, conductor: Floats, parent: Ints, pole_of: Ints
) -> None:
    """Link the poles and houses of a starting layout, and price it."""
    begin(s.run)
    for pole in range(len(parent)):
        change_pole(s, pole)
        if parent[pole] != NONE:
            link(s, pole, parent[pole])
    for house in range(len(pole_of)):
        assign(s, house, pole_of[house])
    _accepts(s, obstacle_map, conductor, math.inf, 0.0)


@kernel
def anneal(s: Search, obstacle_map: ObstacleMap, conductor: Floats, stage: Stage) -> None:
    """Try random moves. One that adds cost is kept with the chance exp(-cost / temperature)."""
    renewal = 0
    for move in range(stage.moves):
        if s.run.has_load and move == renewal:
            renew_rates(s, conductor)
            renewal += _MOVES_PER_HOUSE_PER_RENEWAL * s.run.house_count
        if s.run.has_focus and move % _MOVES_PER_FOCUS == 0:
            refocus(s)
        begin(s.run)
        most = -stage.temperature * math.log(chance(s.run))
        if not (
            _move(s, stage, most) and _accepts(s, obstacle_map, conductor, most, stage.max_recovery)
        ):
            undo(s)


@helper
def _move(s: Search, stage: Stage, most: float) -> bool:
    """Make one random edit. False if it found nothing to do."""
    kind = chance(s.run)
    if s.run.free == NONE:
        return shift(s) if kind < 0.5 else False
    if kind < stage.rewire_share:
        return rewire(s, most + stage.max_recovery + s.run.straight)
    kind = chance(s.run)
    if kind < _SHIFT_BELOW:
        return shift(s)
    if kind < _BEND_BELOW:
        return bend(s)
    return move_plant(s) if kind < _MOVE_PLANT_BELOW else reassign_house(s)


@helper
def _accepts(
    s: Search, obstacle_map: ObstacleMap, conductor: Floats, most: float, max_recovery: float
) -> bool:
    """Price the edit, cheapest part first, and give up as soon as it cannot pay."""
    change, old_penalties = reprice(s)
    change -= old_penalties
    if change > most + max_recovery:
        return False
    if s.run.has_load:
        change += reprice_load(s, conductor)
    if change <= most and s.run.has_obstacles:
        change += repenalise(s, obstacle_map, most - change)
    return change <= most
