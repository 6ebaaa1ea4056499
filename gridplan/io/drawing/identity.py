"""Which features of a drawing are new, and which are old ones under another id."""

from gridplan.io.drawing.files import same_place
from gridplan.io.drawing.model import Drawing, Item
from gridplan.model.design import NewIds
from gridplan.model.features import LINE_KINDS

PREFIXES = {
    **{"plant": "plant-", "pole": "P", "joint": "P", "station": "S", "consumer": "C"},
    **{"protection": "F", "earth": "E", **dict.fromkeys(LINE_KINDS, "L")},
}
OF_ITS_ROUTE = ("length_m", "fixed_length", "over_roof")
# A pasted feature comes with these, though they were true only of the one that was copied.
_OF_THE_ORIGINAL = (
    *OF_ITS_ROUTE,
    *(
        "from",
        "to",
        "input_id",
        "group",
        "distribution_point",
        "fixed",
        "near_building",
        "pole_class",
    ),
)
_REFERENCES = ("from", "to", "at", "circuit", "protects")


def _items(drawing: Drawing) -> list[Item]:
    return [*drawing.points.values(), *drawing.lines]


def follow_renames(drawing: Drawing) -> None:
    """A feature with an unknown id, just where one of its kind has gone, is that one."""
    items, written = _items(drawing), drawing.written
    present = {item.id for item in items}
    gone = {name: own for name, own in written.items() if name not in present and "points" in own}
    renamed = {}
    for item in (one for one in items if one.id not in written and not one.lacks_id):
        for name, own in gone.items():
            if own.get("kind") == item.kind and same_place(item.lon_lat, own["points"]):
                renamed[name] = item.id
                del gone[name]
                break
    drawing.written = {renamed.get(name, name): dict(own) for name, own in written.items()}
    for own in (*items, *drawing.written.values()):
        own.update({key: renamed[own[key]] for key in _REFERENCES if own.get(key) in renamed})
    if renamed:  # a consumer's random loads go by its place in the list
        rank = {name: number for number, name in enumerate(drawing.written)}
        items.sort(key=lambda item: rank.get(item.id, len(rank)))
        drawing.points = {item.id: item for item in items if item.kind not in LINE_KINDS}
        drawing.lines = [item for item in items if item.kind in LINE_KINDS]


def name_new(drawing: Drawing, new_id: NewIds) -> list[str]:
    """Clear what a pasted feature has of its original. Returns the ids that had to be given."""
    is_whole, named = any("points" in own for own in drawing.written.values()), []
    for item in _items(drawing):
        item.is_new = item.lacks_id or (is_whole and item.id not in drawing.written)
        if item.lacks_id:
            item["id"] = new_id(PREFIXES[item.kind])
            named.append(item.id)
        if item.is_new and "cost" in item and drawing.written:  # no one types a cost
            for key in _OF_THE_ORIGINAL:
                item.pop(key, None)
            if item.kind == "consumer":
                item.pop("legs", None)
    drawing.points = {item.id: item for item in drawing.points.values()}
    return named
