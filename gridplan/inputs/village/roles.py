"""Which rows of which layers are buildings, the plant, poles, roads or zones to avoid."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridplan.errors import InputError, choices, some
from gridplan.inputs.tables import column_key
from gridplan.inputs.village.layer import AREAS, LINES, POINTS, Layer, counted
from gridplan.inputs.village.words import (
    FITS,
    OSM_KEYS,
    ROLE_COLUMNS,
    Classes,
    bare,
    role_of_tags,
    role_of_word,
    roles_in_name,
)

_SHAPE_WORDS = {POINTS: "points", LINES: "lines", AREAS: "areas"}
_HOW = "--layer NAME=ROLE, where ROLE is building, plant, pole, road, avoid, obstacle or ignore"


@dataclass(frozen=True, eq=False)
class ClassifiedLayer:
    """A layer and the role of each row: empty where nothing states it, `none` with no position."""

    layer: Layer
    roles: NDArray[Any]
    consumer_class: str  # of its buildings that state none
    holds_the_buildings: bool  # by its name, or by --layer

    def rows(self, role: str) -> Layer:
        return self.layer.take(np.flatnonzero(self.roles == role))

    @property
    def open_dimensions(self) -> frozenset[int]:
        """Of the points and areas with no role."""
        return frozenset(self.layer.dimensions[self.roles == ""].tolist()) - {LINES}

    def __str__(self) -> str:
        shapes = [word for d, word in _SHAPE_WORDS.items() if d in self.layer.dimensions]
        roles = sorted(role or "unclear" for role in set(self.roles) - {"none"})
        count = f"{len(self.roles):,} {' and '.join(shapes) or 'rows'}"
        return f"'{self.layer.name}' ({count}: {', '.join(roles) or 'no position'})"


def stated_roles(layer: Layer, chosen: Mapping[str, str], classes: Classes) -> ClassifiedLayer:
    """By `--layer`; else by a row's type or tags; else by the layer's or a folder's name."""
    by_key = {column_key(name) or name: role for name, role in chosen.items()}
    names = [column_key(name) or name for name in (layer.name, *layer.labels)]
    forced = next((by_key[name] for name in (*names, "*") if name in by_key), "")
    candidates = [role for label in layer.labels for role in roles_in_name(label, classes)]
    named = {
        dimension: forced or next((role for role in candidates if dimension in FITS[role]), "")
        for dimension in _SHAPE_WORDS
    }
    if not named[LINES] and candidates[:1] == ["building"]:  # outlines drawn as paths
        named[LINES] = "building"
    roles = np.array(["none", *named.values()], dtype=object)[layer.dimensions + 1]
    if forced in ("", "building"):
        _read_rows(layer, roles, classes, bool(forced))
    kind = next((classes[key] for key in map(bare, layer.labels) if key in classes), "house")
    is_main = kind == "house" and "building" in (named[POINTS], named[AREAS])
    return ClassifiedLayer(layer, roles, kind, is_main)


def _read_rows(layer: Layer, roles: NDArray[Any], classes: Classes, is_forced: bool) -> None:
    columns = [name for name in ROLE_COLUMNS if name in layer.columns]
    has_tags = not is_forced and bool(layer.columns & OSM_KEYS or layer.origin == "osm")
    has_names = layer.origin == "placemarks"
    if not (columns or has_tags or has_names):
        return
    for row, dimension in enumerate(layer.dimensions.tolist()):
        cells = layer.attributes[row]
        words = [cells[name] for name in columns if name in cells]
        role = next(filter(None, map(role_of_word, words)), "")
        if not role and has_tags:
            role = _tagged(layer, cells, dimension)
        if not role and has_names:
            role = _named(cells.get("name", ""), dimension, roles[row])
        if not role and dimension != LINES and roles[row] != "avoid":
            role = "building" * any(column_key(word) in classes for word in words)
        if role and dimension >= 0:
            roles[row] = role


def _named(name: str, dimension: int, folders_role: str) -> str:
    """In Google Earth and on a receiver, a name such as `Pole 3` is all that a place is given."""
    role = role_of_word(name)
    counts = role == "plant" or (role in ("pole", "road", "avoid") and not folders_role)
    return role if counts and dimension in FITS[role] else ""


def _tagged(layer: Layer, cells: dict[str, str], dimension: int) -> str:
    role = role_of_tags(cells, dimension)
    if layer.is_osm:
        return role or "ignore" * (layer.origin == "osm")
    # A survey's own columns may be called `power`, `shop` or `building` too.
    return role if role in ("road", "avoid", "waterway") else ""


def fill_in_roles(
    path: Path, classified: list[ClassifiedLayer], chosen: Mapping[str, str]
) -> list[str]:
    """Give the rows that are left the role of their shape, and say so; or ask if that is unsafe."""
    notes = _unknown_layers(path, classified, chosen)
    unclear = [one for one in classified if one.open_dimensions]
    served = [one for one in classified if one in unclear or "building" in one.roles]
    if len(served) > 1 and unclear:
        notes += _several_layers(path, classified, served, unclear)
    for one in classified:
        lines = (one.roles == "") & (one.layer.dimensions == LINES)
        places = [one.layer.places[row] for row in np.flatnonzero(lines)]
        remedy = "If they are not, give them a type, or their layer a role with --layer."
        notes += counted("Lines were taken for roads", places, remedy)
        one.roles[lines] = "road"
        one.roles[one.roles == ""] = "building"
    return notes


def _several_layers(
    path: Path,
    classified: list[ClassifiedLayer],
    served: list[ClassifiedLayer],
    unclear: list[ClassifiedLayer],
) -> list[str]:
    # A layer in which some rows are typed as buildings is a layer of buildings.
    unknown = [one for one in unclear if "building" not in one.roles]
    if not unknown:
        return []
    general = [one for one in served if one.consumer_class == "house"]
    is_loose = all(one.layer.origin in ("placemarks", "sheet") for one in general)
    shapes = {one.open_dimensions for one in unclear}
    alike = is_loose and len(shapes) == 1 and not any(c.holds_the_buildings for c in general)
    if len(general) > 1 and not alike:
        raise InputError(
            f"{path}: it is not clear what is in {some([repr(c.layer.name) for c in unknown])}. "
            f"{listing(classified)}"
        )
    return [
        f"Buildings were read from all of {some([str(one.layer.name) for one in served], 12)}. "
        "Leave one out with --layer NAME=ignore."
    ]


def listing(classified: list[ClassifiedLayer]) -> str:
    """The layers and their roles, as advice in an error."""
    return f"The layers are {some([str(one) for one in classified], 20)}. Give roles with {_HOW}."


def _unknown_layers(
    path: Path, classified: list[ClassifiedLayer], chosen: Mapping[str, str]
) -> list[str]:
    known = {column_key(n): n for one in classified for n in (one.layer.name, *one.layer.labels)}
    return [
        f"{path.name} has no layer '{name}' to give a role to. {choices(name, known)}"
        for name in chosen
        if name != "*" and column_key(name) not in known
    ]
