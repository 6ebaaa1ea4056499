"""Any file that gridplan reads, as the one GeoJSON that the page edits."""

import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import shapely

from gridplan.arrays import Shapes
from gridplan.errors import InputError
from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.settings.input import InputSettings
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.read import parse_settings
from gridplan.inputs.tables.trees import Json
from gridplan.inputs.village.model import Village
from gridplan.inputs.village.read import read_village
from gridplan.inputs.village.region import shapes_for

_OPTIONS = "Reading options"


class Imported(TypedDict):
    name: NotRequired[str]  # only a village has one
    features: list[Json]
    warnings: list[str]


def reading_rules(crs: str, layers: str, more: str) -> InputSettings:
    """`more` has lines such as `input.axes = "swapped"`, as the readers' messages give them."""
    try:
        lines = (line.strip().removeprefix("input.") for line in more.splitlines())
        given = tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        example = 'input.axes = "swapped"'
        raise InputError(f"{_OPTIONS}: {error}. Write one on each line: {example}") from None
    roles = (pair.rpartition("=") for pair in layers.split(",") if pair.strip())
    own = {"crs": crs, "layers": {name.strip(): role.strip() for name, _, role in roles}}
    given |= {key: value for key, value in own.items() if value}
    rules = parse_settings({"input": given}, _OPTIONS, Path()).input
    for name, value in rules:
        if isinstance(value, Path):  # the page reads no file but the one that it was given
            raise InputError(f"{_OPTIONS}: remove input.{name}, and delete buildings by lasso.")
    return rules


def imported(source: str | Path, role: str, settings: Settings) -> Imported:
    """`role` is `village`, or `road` or `avoid` for a file that adds to one."""
    if role != "village":
        shapes, warnings, _ = shapes_for(Path(source), role, settings)
        if not len(shapes):
            raise InputError(f"{source}: holds no lines or areas. Check that it is the right file.")
        return {"features": list(_of_type(shapes, role)), "warnings": list(warnings)}
    village = read_village(source, load_catalog(settings), settings)
    return {
        "name": village.name + "-invented" * (not isinstance(source, Path)),
        "features": list(_features(village)),
        "warnings": list(village.warnings),
    }


def _features(village: Village) -> Iterator[Json]:
    degrees = village.frame.unproject
    for building, shape in zip(village.buildings, degrees(village.shapes), strict=True):
        given = vars(building).copy()
        kind, input_id = given.pop("consumer_class"), given.pop("input_id")
        yield _feature(shape, type=kind, id=input_id, **given)
    plants = [] if village.plant_xy is None else [village.plant_xy]
    for kind, shapes in (
        ("plant", shapely.points(plants) if plants else village.roads[:0]),
        ("pole", shapely.points(village.fixed_poles_xy)),
        ("road", village.roads),
        ("avoid", village.avoid),
        ("obstacle", village.other_shapes),
    ):
        yield from _of_type(degrees(shapes), kind)


def _of_type(shapes: Shapes, kind: str) -> Iterator[Json]:
    return (_feature(shape, type=kind) for shape in shapes)


def _feature(shape: Any, **properties: Any) -> Json:
    rounded = shapely.transform(shape, lambda lon_lat: lon_lat.round(8))
    return {
        "type": "Feature",
        "properties": {key: value for key, value in properties.items() if value is not None},
        "geometry": json.loads(shapely.to_geojson(rounded)),
    }
