"""The edits that the search tries. Each returns False if it found nothing to do."""

import math

from gridplan.jit import helper, inlined
from gridplan.optimise.layout.placing import any_neighbour, relax, settle, tidy
from gridplan.optimise.layout.pricing import edge_cost, spans
from gridplan.optimise.layout.state import (
    NEAR_HOUSES,
    NONE,
    Search,
    assign,
    chance,
    change_pole,
    length,
    link,
    new_pole,
    one_of,
    reroot,
    unlink,
)
from gridplan.optimise.parameters import PARAMETERS

_CHANCE = PARAMETERS.move_chances
_STRETCH_SPANS = PARAMETERS.most_stretch_spans
_CUT_NOISE = PARAMETERS.cut_noise_share


@inlined
def _any_pole(s: Search) -> int:
    while True:
        pole = one_of(s.run, s.run.used)
        if s.poles[pole].alive:
            return pole


@inlined
def refocus(s: Search) -> None:
    """Choose the house and the pole that the next moves start from."""
    s.run.focus_house, s.run.focus_pole = one_of(s.run, s.run.house_count), _any_pole(s)


@inlined
def _first_pole(s: Search) -> int:
    focused = s.run.has_focus and s.poles[s.run.focus_pole].alive
    return int(s.run.focus_pole) if focused else _any_pole(s)


@inlined
def _first_house(s: Search) -> int:
    return int(s.run.focus_house) if s.run.has_focus else one_of(s.run, s.run.house_count)


@helper
def _pole_near(s: Search, house: int) -> int:
    """The pole of a house nearby, nearer ones more often; sometimes the next pole along."""
    other = s.near[house, int(chance(s.run) * chance(s.run) * NEAR_HOUSES)]
    pole = int(s.houses[other].pole)
    if chance(s.run) < _CHANCE.next_pole_along or pole == s.houses[house].pole:
        return any_neighbour(s, pole)
    return pole


@inlined
def _stretch_m(s: Search) -> float:
    """A random excess over a whole number of spans that `settle` may pull in."""
    return float(_STRETCH_SPANS * s.run.max_span_m * chance(s.run) ** 2)


@helper
def _split_edge(s: Search, pole: int, x: float, y: float) -> int:
    """Put a pole into an edge of this one, at the spare pole nearest (x, y) if the edge has any."""
    other = any_neighbour(s, pole)
    if other == pole:
        return pole
    below, above = (pole, other) if s.poles[pole].parent == other else (other, pole)
    start = s.poles[below]
    dx, dy = s.poles[above].x - start.x, s.poles[above].y - start.y
    count = spans(s.run, length(dx, dy))
    if count == 1 and chance(s.run) < _CHANCE.keep_single_span:
        return pole
    count = max(count, 2)
    along = ((x - start.x) * dx + (y - start.y) * dy) / (dx * dx + dy * dy + 1e-9)
    along = min(max(round(along * count), 1), count - 1) / count
    middle = new_pole(s, start.x + along * dx, start.y + along * dy, above)
    unlink(s, below)
    link(s, below, middle)
    return middle


@helper
def shift(s: Search) -> bool:
    """Nudge a pole, and perhaps draw a neighbour after it."""
    pole, run = _first_pole(s), s.run
    record = s.poles[pole]
    if record.fixed:
        return False
    size_m = 2 * run.max_service_m * chance(run) ** 3
    x, y = record.x + size_m * (chance(run) - 0.5), record.y + size_m * (chance(run) - 0.5)
    if chance(run) < _CHANCE.drag_neighbour:
        other = any_neighbour(s, pole)
        dx, dy = x - record.x, y - record.y
        settle(s, other, s.poles[other].x + dx, s.poles[other].y + dy, 0.0)
    settle(s, pole, x, y, _stretch_m(s))
    return True


@helper
def bend(s: Search) -> bool:
    """Free a pole in an edge and move it aside, or remove a pole that carries nothing."""
    pole, run = _first_pole(s), s.run
    record = s.poles[pole]
    if record.houses == 0 and not record.fixed and chance(run) < _CHANCE.remove_corner:
        tidy(s, pole, _stretch_m(s))
        return True
    far_m = 4 * run.max_span_m
    middle = _split_edge(
        s, pole, record.x + far_m * (chance(run) - 0.5), record.y + far_m * (chance(run) - 0.5)
    )
    size_m = min(run.max_span_m, 2 * run.max_service_m) * chance(run)
    x, y = (
        s.poles[middle].x + size_m * (chance(run) - 0.5),
        s.poles[middle].y + size_m * (chance(run) - 0.5),
    )
    settle(s, middle, x, y, 0.0)
    return True


@helper
def reassign_house(s: Search) -> bool:
    """Give a house to another pole, which leans towards it and, if full, passes a house on."""
    run = s.run
    house = _first_house(s)
    home, old, pole = s.houses[house], int(s.houses[house].pole), _pole_near(s, house)
    kind = chance(run)
    is_new = kind < _CHANCE.house_to_line + _CHANCE.house_to_spur
    if kind < _CHANCE.house_to_line:
        pole = _split_edge(s, old if chance(run) < 0.5 else pole, home.x, home.y)
    elif is_new:
        pole = new_pole(s, s.poles[pole].x, s.poles[pole].y, pole)
    record = s.poles[pole]
    if pole == old or (not is_new and record.houses and _too_far(s, house, pole)):
        return False
    make_room = record.houses >= run.max_services or (
        record.houses > 0 and chance(run) < _CHANCE.pass_house_on
    )
    if make_room and not _pass_one_on(s, pole, old):
        return False
    assign(s, house, pole)
    settle(s, pole, record.x, record.y, 0.0)
    if chance(run) < _CHANCE.relax_neighbour:
        relax(s, any_neighbour(s, pole), _stretch_m(s))
    tidy(s, old, _stretch_m(s))
    return True


@inlined
def _too_far(s: Search, house: int, pole: int) -> bool:
    """Whether the house lies too far from one on this pole for them to share any pole."""
    home, other = s.houses[house], s.poles[pole].house
    while other != NONE:
        mate = s.houses[other]
        if (
            length(home.x - mate.x, home.y - mate.y)
            > 2 * s.run.max_service_m + home.radius_m + mate.radius_m
        ):
            return bool(chance(s.run) < _CHANCE.skip_far_house)
        other = mate.next
    return False


@helper
def _pass_one_on(s: Search, pole: int, vacated: int) -> bool:
    """Move one of the pole's houses to `vacated` or to a pole nearby, if that has room."""
    house = s.poles[pole].house
    for _ in range(one_of(s.run, s.poles[pole].houses)):
        house = s.houses[house].next
    taker = vacated if chance(s.run) < _CHANCE.swap_houses else _pole_near(s, house)
    if taker == pole or (taker != vacated and s.poles[taker].houses >= s.run.max_services):
        return False
    assign(s, house, taker)
    settle(s, taker, s.poles[taker].x, s.poles[taker].y, 0.0)
    return True


@helper
def rewire(s: Search, most: float) -> bool:
    """Join two poles and cut the loop that this closes, unless that adds more than `most`."""
    run = s.run
    house = _first_house(s)
    start = int(s.houses[house].pole)
    end = int(s.houses[s.near[house, one_of(run, NEAR_HOUSES)]].pole)
    start = any_neighbour(s, start) if chance(run) < _CHANCE.join_from_neighbour else start
    end = any_neighbour(s, end) if chance(run) < _CHANCE.join_to_neighbour or start == end else end
    if chance(run) < _CHANCE.join_into_line:
        end = _split_edge(s, end, s.poles[start].x, s.poles[start].y)
    if start == end or s.poles[start].parent == end or s.poles[end].parent == start:
        return False
    fork = _common_ancestor(s, start, end)
    if start == fork or (end != fork and chance(run) < 0.5):
        start, end = end, start
    cut, cut_m = _edge_to_cut(s, start, fork)
    new_m = length(s.poles[start].x - s.poles[end].x, s.poles[start].y - s.poles[end].y)
    if edge_cost(run, new_m) - edge_cost(run, cut_m) > most:
        return False
    loose = int(s.poles[cut].parent)
    reroot(s, start, cut)
    link(s, start, end)
    for pole in (start, end):
        if chance(run) < _CHANCE.relax_joined:
            relax(s, pole, _stretch_m(s))
    for pole in (cut, loose):
        if s.poles[pole].houses == 0 or chance(run) < _CHANCE.tidy_cut:
            tidy(s, pole, _stretch_m(s))
    return True


@inlined
def _common_ancestor(s: Search, one: int, other: int) -> int:
    """Climb from both in turn, so that the work is that of the loop and not of the depth."""
    while True:
        if one != NONE:
            if s.poles[one].mark == s.run.stamp:
                return one
            s.poles[one].mark, one = s.run.stamp, s.poles[one].parent
        one, other = other, one


@inlined
def _edge_to_cut(s: Search, start: int, fork: int) -> tuple[int, float]:
    """An edge between the two, named by its lower pole: a long one, or one near the start."""
    longest = _CHANCE.cut_longest_with_load if s.run.has_load else _CHANCE.cut_longest
    by_length = chance(s.run) < longest
    cut, cut_m, best, pole = start, 0.0, -math.inf, start
    while pole != fork:
        record = s.poles[pole]
        edge_m = length(s.poles[record.parent].x - record.x, s.poles[record.parent].y - record.y)
        score = edge_m * (1 + _CUT_NOISE * chance(s.run)) if by_length else math.inf
        if score >= best:
            cut, cut_m, best = pole, edge_m, score
        if not by_length and chance(s.run) < _CHANCE.cut_here:
            break
        pole = record.parent
    return cut, cut_m


@helper
def move_plant(s: Search) -> bool:
    """Let another pole be the plant."""
    root = int(s.run.root)
    anywhere = chance(s.run) < _CHANCE.plant_anywhere
    pole = _any_pole(s) if anywhere else any_neighbour(s, any_neighbour(s, root))
    pole = any_neighbour(s, pole) if pole == root else pole
    if s.poles[root].fixed or s.poles[pole].fixed or pole == root:
        return False
    reroot(s, pole, root)
    s.run.root = pole
    for head in (root, pole):  # their children start or stop being feeders
        child = s.poles[head].child
        while child != NONE:
            child = change_pole(s, child).sibling
    tidy(s, root, 0.0)
    return True
