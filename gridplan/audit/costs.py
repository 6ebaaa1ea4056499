"""What each feature costs as it now stands."""

import cmath
import math
from collections import defaultdict

from gridplan.audit.drawing import Drawing, Item


def reprice(drawing: Drawing) -> None:
    """A stated cost stands, unless the feature has changed in a way that the catalog prices."""
    catalog, neighbours = drawing.catalog, defaultdict[str, set[str]](set)
    for line in drawing.lines:
        if "row" in line:
            line["cost"] = line["row"].cost_per_m * line["runs"] * line["length_m"]
        elif "cost" in line and line["stated_m"]:
            line["cost"] *= line["length_m"] / line["stated_m"]
        if line.kind != "service":
            neighbours[line["from"]].add(line["to"])
            neighbours[line["to"]].add(line["from"])
    for pole in drawing.of("pole", "joint"):
        name = _pole_class(drawing, pole, [drawing.points[other] for other in neighbours[pole.id]])
        if "cost" not in pole or (neighbours[pole.id] and pole.get("pole_class", name) != name):
            pole.update(
                pole_class=name, cost=catalog.pole_cost(name), stays=catalog.pole(name).stays
            )
    for consumer in drawing.of("consumer"):
        if consumer["supply"] != "grid":
            consumer["cost"] = 0.0
        elif not consumer.get("cost"):
            consumer["cost"] = catalog.price("connection") + _converter_price(drawing, consumer)
    for item in (*drawing.points.values(), *drawing.lines):
        if "cost" not in item and item.kind != "plant":
            drawing.note(item, "cost", "has no cost, and is not in the total.")
        item.setdefault("cost", 0.0)


def _pole_class(drawing: Drawing, pole: Item, others: list[Item]) -> str:
    if pole.kind == "joint":
        return "joint"
    if len(others) != 2:
        return "tee" if len(others) > 2 else "end"
    one, other = (complex(*(point.xy[0] - pole.xy[0])) for point in others)
    turn_deg = 180 - math.degrees(abs(cmath.phase(one * other.conjugate())))
    most_deg = drawing.catalog.pole("straight").max_turn_deg
    if abs(turn_deg - most_deg) < 0.1 and pole.get("pole_class") in ("straight", "angle"):
        return str(pole["pole_class"])  # too close to tell from rounded coordinates
    return "angle" if turn_deg > most_deg else "straight"


def _converter_price(drawing: Drawing, consumer: Item) -> float:
    if not consumer.get("converter") or not consumer.get("traced"):
        return 0
    input_v, need_w = drawing.points[consumer["circuit"]]["voltage_v"], consumer["peak_w"]
    fitting = [model for model in drawing.catalog.converters if model.max_input_v >= input_v]
    return min(
        (m.price * math.ceil(need_w * m.efficiency / m.rating_va) for m in fitting), default=0
    )
