"""What an edit of the layout costs: in poles and lines, and for obstacles."""

import math
from typing import Any

from gridplan.jit import helper, inlined
from gridplan.optimise.layout.obstacles import (
    ObstacleMap,
    crossing_violations,
    off_road_m,
    within_reach,
)
from gridplan.optimise.layout.state import (
    NONE,
    SHORTEST_SERVICE_M,
    SHORTEST_SPAN_M,
    Search,
    length,
    nearest_wall,
)
from gridplan.optimise.parameters import PARAMETERS

IMPOSSIBLE = 1e15
_NO_BUILDING = -2
_SERVICE_OVER_ROOF = PARAMETERS.service_over_roof_share


@inlined
def spans(run: Any, length_m: float) -> int:
    """The number of spans that an edge of this length needs."""
    return max(math.ceil(length_m / run.max_span_m), 1)


@inlined
def edge_cost(run: Any, length_m: float) -> float:
    """Of the line and of the poles between its two ends."""
    return float(run.line_per_m * length_m + run.straight * (spans(run, length_m) - 1))


@inlined
def reprice(s: Search) -> tuple[float, float]:
    """Price the changed poles. Returns the change in cost, and the penalties that they had."""
    change, penalties = 0.0, 0.0
    for saved in range(s.run.saved_poles):
        pole = s.poles[s.saved_poles[saved].index]
        if pole.dirty:
            pole.cost = _pole_cost(s, pole) if pole.alive else 0.0
            change += pole.cost - s.saved_poles[saved].cost
            penalties += pole.penalty
    return change, penalties


@inlined
def _pole_cost(s: Search, pole: Any) -> float:
    """Of a pole, its edge to its parent and its services; IMPOSSIBLE if a length breaks a rule."""
    run, cost = s.run, 0.0
    pole.span_m = 0.0
    if pole.parent != NONE:
        pole.span_m = length(s.poles[pole.parent].x - pole.x, s.poles[pole.parent].y - pole.y)
        cost = edge_cost(run, pole.span_m) + _class_price(s, pole)
        if pole.span_m < SHORTEST_SPAN_M and not (pole.fixed and s.poles[pole.parent].fixed):
            return IMPOSSIBLE
    house = pole.house
    while house != NONE:
        wall_x, wall_y = nearest_wall(s, house, pole.x, pole.y)
        service_m = length(wall_x - pole.x, wall_y - pole.y)
        if not SHORTEST_SERVICE_M <= service_m <= run.max_service_m:
            return IMPOSSIBLE
        cost += run.service_per_m * service_m
        house = s.houses[house].next
    return cost


@inlined
def _class_price(s: Search, pole: Any) -> float:
    run = s.run
    if not run.has_classes:
        return float(run.straight)
    if pole.child == NONE:
        return float(run.end)
    parent, child = s.poles[pole.parent], s.poles[pole.child]
    if child.sibling != NONE:
        return float(run.tee)
    dx, dy = child.x - pole.x, child.y - pole.y
    onward = (pole.x - parent.x) * dx + (pole.y - parent.y) * dy
    return float(
        run.straight if onward >= run.least_turn_cos * pole.span_m * length(dx, dy) else run.angle
    )


@helper
def repenalise(s: Search, obstacle_map: ObstacleMap, most: float) -> float:
    """The penalties that the changed poles have now. It stops counting once they pass `most`."""
    penalties = 0.0
    for saved in range(s.run.saved_poles):
        pole = s.poles[s.saved_poles[saved].index]
        if pole.dirty and penalties <= most:
            pole.penalty = _penalty(s, obstacle_map, pole) if pole.alive else 0.0
            penalties += pole.penalty
    return penalties


@helper
def _penalty(s: Search, obstacle_map: ObstacleMap, pole: Any) -> float:
    """For the obstacles that a pole, its services and its edge meet, and for leaving the road."""
    run, obstacles, x, y = s.run, obstacle_map.obstacles, pole.x, pole.y
    violations, off_m = 1.0 if within_reach(obstacles, x, y) else 0.0, 0.0
    house = pole.house if run.has_walls else NONE
    while house != NONE:
        wall_x, wall_y = nearest_wall(s, house, x, y)
        violations += _SERVICE_OVER_ROOF * crossing_violations(
            obstacles, x, y, wall_x, wall_y, house
        )
        house = s.houses[house].next
    if pole.parent == NONE:
        # With no line to cross a wall, a lone plant could otherwise stand indoors unnoticed.
        violations += pole.child == NONE and _indoors(s, pole)
    else:
        count = spans(run, pole.span_m)
        dx, dy = (s.poles[pole.parent].x - x) / count, (s.poles[pole.parent].y - y) / count
        for span in range(count):
            if run.has_walls:
                violations += crossing_violations(obstacles, x, y, x + dx, y + dy, _NO_BUILDING)
            violations += span > 0 and within_reach(obstacles, x, y)
            off_m += (
                off_road_m(obstacle_map.roads, x, y, x + dx, y + dy) if run.off_road_per_m else 0.0
            )
            x, y = x + dx, y + dy
    return float(violations * run.violation_cost + off_m * run.off_road_per_m)


@helper
def _indoors(s: Search, pole: Any) -> bool:
    inside, house = False, pole.house
    while house != NONE:
        home = s.houses[house]
        for wall in range(home.first_wall, home.first_wall + home.walls):
            x0, y0, x1, y1 = s.walls[wall, 0], s.walls[wall, 1], s.walls[wall, 2], s.walls[wall, 3]
            if (y0 > pole.y) != (y1 > pole.y) and pole.x < x0 + (x1 - x0) * (pole.y - y0) / (
                y1 - y0
            ):
                inside = not inside
        house = home.next
    return inside
