"""Good places for one pole, given its houses and its neighbours."""

import math
from typing import Any

from gridplan.jit import helper, inlined
from gridplan.optimise.layout.pricing import spans
from gridplan.optimise.layout.state import (
    NONE,
    Search,
    chance,
    length,
    move_pole,
    nearest_wall,
    one_of,
    remove_pole,
)
from gridplan.optimise.parameters import PARAMETERS

_INSIDE = 0.99999  # of a limit, so that rounding does not pass it
_SWEEPS = PARAMETERS.settle_sweeps
_CHANCE = PARAMETERS.move_chances


@inlined
def first_neighbour(pole: Any) -> int:
    return int(pole.parent if pole.parent != NONE else pole.child)


@inlined
def next_neighbour(s: Search, pole: Any, neighbour: int) -> int:
    """Walks on from `first_neighbour`: the parent, each child, then NONE."""
    return int(pole.child if neighbour == pole.parent else s.poles[neighbour].sibling)


@inlined
def any_neighbour(s: Search, pole: int) -> int:
    """A pole joined to this one, or itself if it stands alone."""
    record, chosen, seen = s.poles[pole], pole, 0
    neighbour = first_neighbour(record)
    while neighbour != NONE:
        seen += 1
        if one_of(s.run, seen) == 0:
            chosen = neighbour
        neighbour = next_neighbour(s, record, neighbour)
    return chosen


@inlined
def _pull(x: float, y: float, to_x: float, to_y: float, most_m: float) -> tuple[float, float]:
    """(x, y), moved straight towards the other point until it is within `most_m` of it."""
    square = (x - to_x) ** 2 + (y - to_y) ** 2
    if square <= most_m * most_m:
        return x, y
    share = _INSIDE * most_m / math.sqrt(square)
    return to_x + (x - to_x) * share, to_y + (y - to_y) * share


@helper
def settle(s: Search, pole: int, x: float, y: float, stretch_m: float) -> None:
    """Move the pole as near to (x, y) as its services allow, adding no span if that can be done.

    An edge that is at most `stretch_m` over a whole number of spans is pulled in to that number.
    """
    record, run = s.poles[pole], s.run
    if record.fixed:
        return
    for _ in range(_SWEEPS):
        start_x, start_y = x, y
        neighbour = first_neighbour(record)
        while neighbour != NONE:
            other = s.poles[neighbour]
            if (x - other.x) ** 2 + (y - other.y) ** 2 > run.max_span_m * run.max_span_m:
                count = spans(run, length(other.x - record.x, other.y - record.y) - stretch_m)
                x, y = _pull(x, y, other.x, other.y, count * run.max_span_m)
            neighbour = next_neighbour(s, record, neighbour)
        house = record.house
        while house != NONE:
            wall_x, wall_y = nearest_wall(s, house, x, y)
            x, y = _pull(x, y, wall_x, wall_y, run.max_service_m)
            house = s.houses[house].next
        if x == start_x and y == start_y:
            break
    move_pole(s, pole, x, y)


@helper
def relax(s: Search, pole: int, stretch_m: float) -> None:
    """Step towards the point of least line and service, as in Weiszfeld's method."""
    record, run = s.poles[pole], s.run
    pull_x, pull_y, total = 0.0, 0.0, 1e-9
    neighbour, house = first_neighbour(record), record.house
    while neighbour != NONE:
        dx, dy = s.poles[neighbour].x - record.x, s.poles[neighbour].y - record.y
        weight = run.line_per_m / (length(dx, dy) + 1)
        pull_x, pull_y, total = pull_x + weight * dx, pull_y + weight * dy, total + weight
        neighbour = next_neighbour(s, record, neighbour)
    while house != NONE:
        dx, dy = s.houses[house].x - record.x, s.houses[house].y - record.y
        weight = run.service_per_m / (length(dx, dy) + 1)
        pull_x, pull_y, total = pull_x + weight * dx, pull_y + weight * dy, total + weight
        house = s.houses[house].next
    step = 2 * chance(run) / total
    settle(s, pole, record.x + step * pull_x, record.y + step * pull_y, stretch_m)


@helper
def tidy(s: Search, pole: int, stretch_m: float) -> None:
    """After a pole loses a house or a line: remove it if idle, or let it find its place."""
    record = s.poles[pole]
    if not record.alive:
        return
    while record.houses == 0 and not record.fixed and record.parent != NONE:
        parent, is_end = record.parent, record.child == NONE
        # A bend or a junction may be worth its pole, so it is sometimes kept.
        if not is_end:
            is_bend = s.poles[record.child].sibling == NONE
            if chance(s.run) < (_CHANCE.keep_bend if is_bend else _CHANCE.keep_junction):
                break
        remove_pole(s, pole, parent)
        pole, record = parent, s.poles[parent]
        if not is_end:
            break
    if chance(s.run) < _CHANCE.relax_tidied:
        relax(s, pole, stretch_m)
