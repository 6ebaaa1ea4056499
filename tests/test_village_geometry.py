"""Odd shapes and positions are repaired or left out, and counted."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyproj import Geod
from shapely import MultiPoint, MultiPolygon, Point

from gridplan.errors import InputError
from tests.support import formats
from tests.support.formats import FOOTPRINTS, LON_LAT, POINTS, errors_m, feature, read, said, save


def read_shapes(folder, shapes, **options):
    rows = [feature(shape, name=f"n{n}") for n, shape in enumerate(shapes)]
    return read(save(folder / "v.geojson", formats.geojson(*rows)), **options)


def ring(footprint, order):
    corners = shapely.get_coordinates(footprint)[order]
    return {"type": "Polygon", "coordinates": [corners.tolist()]}


def test_heights_parts_mixed_types_and_broken_rings_lose_no_building(tmp_path):
    shapes = [
        shapely.force_3d(POINTS[0], 1500),
        MultiPolygon([shapely.force_3d(FOOTPRINTS[1], 1500)]),
        shapely.GeometryCollection([POINTS[2], FOOTPRINTS[2]]),
        ring(FOOTPRINTS[3], [0, 1, 2, 3]),
        ring(FOOTPRINTS[4], [0, 2, 1, 3, 0]),
        None,
        shapely.Polygon(),
    ]
    village = read_shapes(tmp_path, shapes)
    assert errors_m(village).max() < 0.1
    assert shapely.is_valid(village.shapes).all()
    assert "no position (2): feature 6, feature 7" in said(village)
    assert "Open outlines were closed (1): feature 4" in said(village)
    assert "replaced by their hulls (1): feature 5" in said(village)


@pytest.mark.parametrize("shape", [MultiPoint(POINTS), MultiPolygon(FOOTPRINTS)])
def test_a_dissolved_layer_is_split(shape, tmp_path):
    village = read_shapes(tmp_path, [shape])
    assert errors_m(village).max() < 0.1
    assert "split into a consumer each (1)" in said(village)


def test_an_outline_around_the_village_is_no_consumer(tmp_path):
    village = read_shapes(tmp_path, [*POINTS, MultiPoint(POINTS).envelope.buffer(1e-4)])
    assert len(village.buildings) == 5
    assert "too large for one building (1): n5" in said(village)


@pytest.mark.parametrize(("lon", "lat"), [(18, -22.3), (32.5, 0), (180, -16.8), (0, 5.8)])
def test_distances_are_true_across_a_zones_edge_the_equator_and_the_antimeridian(
    lon, lat, tmp_path
):
    centres = np.array([lon, lat]) + np.outer([-1, 0, 1], [3e-3, 2e-3])
    squares = shapely.box(*(centres - 5e-5).T, *(centres + 5e-5).T)
    wrapped = shapely.transform(squares, lambda xy: (xy + 180) % 360 - 180)
    village = read_shapes(tmp_path, wrapped)
    apart_m = Geod(ellps="WGS84").inv(*centres[0], *centres[2])[2]
    assert np.hypot(*np.ptp(village.centres_xy, axis=0)) == pytest.approx(apart_m, abs=0.1)
    assert errors_m(village, centres).max() < 0.1
    assert village.warnings == ()


def test_identical_points_stay_consumers(tmp_path):
    village = read_shapes(tmp_path, [*POINTS, POINTS[0], POINTS[0]])
    assert len(village.buildings) == 7
    assert "2 buildings lie exactly on another" in said(village)


@pytest.mark.parametrize("stray", [(0, 0), (18.1, -22.29), (18.0, 22.29), (-22.29, 18.0)])
def test_a_lone_point_is_named_and_not_wired(stray, tmp_path):
    village = read_shapes(tmp_path, [Point(stray), *POINTS])
    assert errors_m(village).max() < 0.1
    assert "Left out" in said(village)
    assert "n0" in said(village)


def test_a_remote_farm_can_be_kept(tmp_path):
    village = read_shapes(tmp_path, [*POINTS, Point(18.1, -22.29)], rules={"keep_remote": True})
    assert (len(village.buildings), village.warnings) == (6, ())


def test_a_latitude_past_the_pole_shows_swapped_axes(tmp_path):
    sulawesi = LON_LAT + np.array([102, 20])
    village = read_shapes(tmp_path, shapely.points(sulawesi[:, ::-1]))
    assert errors_m(village, sulawesi).max() < 0.1
    assert "were swapped" in said(village)


def test_a_site_at_sea_shows_swapped_axes_and_the_setting_settles_it(tmp_path):
    swapped = shapely.points(LON_LAT[:, ::-1])
    with pytest.raises(InputError, match=r"at sea.*input\.axes"):
        read_shapes(tmp_path, swapped)
    assert errors_m(read_shapes(tmp_path, swapped, rules={"axes": "swapped"})).max() < 0.1
    assert read_shapes(tmp_path, swapped, rules={"axes": "as-given"}).frame.lat > 0


def test_the_terminal_and_the_summary_tell_the_site_and_what_was_left_out(gridplan_command):
    to_utm = formats.frame(crs=32734).get_coordinates().to_csv(index=False)
    Path("v.csv").write_text(f"{to_utm}0,0\n")
    options = "--crs EPSG:32734 --layer v=building --settings quick.toml --network-only"
    status, out, _ = gridplan_command(f"design v.csv --config ac-230 --out o {options}")
    (warning,) = (
        w for w in json.loads(Path("o/summary.json").read_bytes())["warnings"] if "0,0" in w
    )
    assert status == 0
    assert "lat -22.2906, lon 18.0017): 5 consumers" in out
    assert "(1): line 7" in warning
    assert warning in out
