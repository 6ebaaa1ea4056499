"""What an edit of the layout costs in conductor and losses for the load.

An edit moves load only below the pole where its changes meet. Above that pole it matters through
two sums: `reach`, of length times root of load, and `metal`, the cost of conductor that losses and
ratings ask for anyway. A small change in these is priced there, at rates that hold for all the way
to the plant, so that an edit costs the same work however long the feeder is. The pole's parent
then goes on with the sums that it was last told, until `renew_rates` makes all exact again.
"""

import math
from typing import Any

from gridplan.arrays import Floats
from gridplan.jit import helper, inlined
from gridplan.optimise.layout.state import NONE, Search, save_pole
from gridplan.optimise.parameters import PARAMETERS

_LOCAL_CHANGE_SHARE = PARAMETERS.local_change_share


@helper
def reprice_load(s: Search, conductor: Floats) -> float:
    """Carry the changes towards the plant. Returns the change in cost."""
    changed = s.run.saved_poles
    meeting = _mark_paths(s)
    change = 0.0
    for saved in range(changed):
        pole = s.poles[s.saved_poles[saved].index]
        while pole.mark == -1:
            pole.mark, before = 0, pole.load_cost
            _gather_load(s, pole, conductor)
            settled = pole.index == meeting and _price_in_place(s, pole)
            change += pole.load_cost - before
            if settled:
                break
            pole.told_reach, pole.told_metal = pole.reach, pole.metal
            if pole.parent != NONE:
                if pole.index == meeting:
                    meeting = pole.parent
                    save_pole(s, meeting).mark = -2
                pole = s.poles[pole.parent]
                pole.mark += 1
    return change


@inlined
def _mark_paths(s: Search) -> int:
    """Climb from all changed poles in step. Returns a pole above them all, or NONE at the plant.

    `mark` counts the changed children that a pole still waits for, below zero.
    """
    run, changed = s.run, s.run.saved_poles
    for saved in range(changed):
        s.poles[s.saved_poles[saved].index].mark = -1
    saved, at_plant = 0, False
    while saved < run.saved_poles:
        pole = s.poles[s.saved_poles[saved].index]
        is_last = saved >= changed and saved == run.saved_poles - 1 and not at_plant
        if is_last and (pole.parent == NONE or s.poles[pole.parent].stamp != run.stamp):
            return int(pole.index)
        at_plant |= pole.index == run.root
        if pole.parent != NONE:
            above = save_pole(s, pole.parent)
            above.mark = min(above.mark, -1) - 1
        saved += 1
    return NONE


@inlined
def _price_in_place(s: Search, pole: Any) -> bool:
    """Charge the pole for what its parent has not been told, if that is little."""
    more_reach = pole.reach - pole.told_reach
    if not pole.has_rates or pole.parent == s.run.root:
        return False
    if abs(more_reach) > _LOCAL_CHANGE_SHARE * pole.told_reach:
        return False
    pole.load_cost += pole.per_reach * more_reach + pole.per_metal * (pole.metal - pole.told_metal)
    return True


@helper
def renew_rates(s: Search, conductor: Floats) -> None:
    """Between edits: make every sum exact, and find what a unit more of each would cost."""
    order, count, done = s.saved_poles, 1, 0  # as room for the poles, parents first
    order[0].index = s.run.root
    while done < count:
        child = s.poles[order[done].index].child
        while child != NONE:
            order[count].index, child = child, s.poles[child].sibling
            count += 1
        done += 1
    for place in range(count - 1, -1, -1):
        pole = s.poles[order[place].index]
        _gather_load(s, pole, conductor)
        pole.told_reach, pole.told_metal, pole.has_rates = pole.reach, pole.metal, place > 0
    for place in range(1, count):
        _set_rates(s, s.poles[order[place].index])


@inlined
def _set_rates(s: Search, pole: Any) -> None:
    """The derivatives of the feeder's cost in `_gather_load`, by the chain rule."""
    run, above = s.run, s.poles[pole.parent]
    if pole.parent == run.root:
        needed = run.drop_price * pole.reach**2
        bought = needed / (needed + pole.metal + 1e-9)
        pole.per_reach = bought * (2 - bought) * 2 * run.drop_price * pole.reach
        pole.per_metal = -bought * bought
    else:
        branches = above.reach - above.span_m * _root_w(run, above.load_w, above.variance)
        pole.per_reach = above.per_reach * min(pole.reach / max(branches, 1e-9), 1.0)
        pole.per_metal = above.per_metal


@inlined
def _root_w(run: Any, load_w: float, variance: float) -> float:
    """The square root of the peak load in watts: the mean plus `peak_sigmas` deviations."""
    return math.sqrt(load_w + run.peak_sigmas * math.sqrt(variance))


@inlined
def _gather_load(s: Search, pole: Any, conductor: Floats) -> None:
    """Sum the pole's houses and children, and price its edge.

    With free sections, the metal that a subtree needs to stay within a drop grows as the square
    of `reach`, which adds length times root of load along a line, and squares across branches.
    `conductor` has, by root of load, a metre's cost and metal when only losses and heat count.
    """
    run, load_w, variance, square, metal = s.run, 0.0, 0.0, 0.0, 0.0
    house, child = pole.house, pole.child
    while house != NONE:
        home = s.houses[house]
        load_w, variance, house = load_w + home.load_w, variance + home.variance, home.next
    while child != NONE:
        below = s.poles[child]
        load_w, variance, child = load_w + below.load_w, variance + below.variance, below.sibling
        square, metal = square + below.told_reach**2, metal + below.told_metal
    root_w = _root_w(run, load_w, variance)
    row, span_m = min(int(root_w / run.root_w_step), len(conductor) - 1), pole.span_m * pole.alive
    pole.load_w, pole.variance = load_w, variance
    pole.reach, pole.metal = math.sqrt(square) + span_m * root_w, metal + span_m * conductor[row, 1]
    pole.load_cost = span_m * conductor[row, 0]
    if pole.parent == run.root:
        # Part of what the drop needs is there already; the rest is bought.
        needed = run.drop_price * pole.reach**2
        pole.load_cost += needed**2 / (needed + pole.metal + 1e-9)
