"""Which layer or row is a building, the plant, a pole, a road or a zone, and who is served."""

import pickle

import geopandas
import numpy as np
import pytest
import shapely
from scipy.cluster.hierarchy import fcluster, linkage
from shapely import LineString, Point, box

from gridplan.errors import InputError
from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.village.read import read_layers, read_region, village_of
from tests.support import formats
from tests.support.formats import POINTS, feature, geojson, kml, placemark, read, said, save
from tests.support.villages import FRAME, scatter, write_shapes, write_village

PLANT, POLE = Point(18.0018, -22.2902), Point(18.0014, -22.2903)
ROAD = LineString([(18.0, -22.2895), (18.003, -22.2895)])
POND = box(18.003, -22.292, 18.0035, -22.2915)
LAYERS = {
    "Main_roads": [ROAD],
    "Power_House": [PLANT],
    "Existing_poles": [POLE],
    "No_go_areas": [POND],
    "Households": POINTS,
}


def gis(shapes):
    return geopandas.GeoDataFrame(geometry=list(shapes), crs=4326)


def write_layers(path, layers):
    if path.suffix == ".kml":
        return save(path, kml(**{name: map(placemark, own) for name, own in layers.items()}))
    if path.suffix == ".zip":
        return formats.zipped_shapefiles(path, **{name: gis(own) for name, own in layers.items()})
    if path.suffix == ".xlsx":
        return formats.workbook(path, {name: gis(own).to_wkt() for name, own in layers.items()})
    for name, own in layers.items():
        gis(own).to_file(path, layer=name)
    return path


def assert_all_roles(village):
    plant, pole, road, pond = village.frame.project(np.array([PLANT, POLE, ROAD, POND]))
    assert formats.errors_m(village).max() < 0.1
    assert Point(village.plant_xy).distance(plant) < 0.1
    found = [*shapely.points(village.fixed_poles_xy), *village.roads, *village.avoid]
    assert shapely.hausdorff_distance(found, [pole, road, pond]).max() < 0.1
    assert village.warnings == ()


@pytest.mark.parametrize("name", ["v.gpkg", "v.kml", "v.zip", "v.xlsx"])
def test_a_layers_name_gives_its_role(name, tmp_path):
    assert_all_roles(read(write_layers(tmp_path / name, LAYERS)))


@pytest.mark.parametrize("word", ["plant", "source", "Power source", "power house"])
def test_a_type_column_gives_each_rows_role(word, tmp_path):
    shed = box(18.0, -22.291, 18.0001, -22.2909)
    others = {word: PLANT, "pole": POLE, "road": ROAD, "avoid": POND, "obstacle": shed}
    rows = [feature(shape, type=kind) for kind, shape in others.items()]
    rows += [feature(point, type="house", tier=3, supply="grid") for point in POINTS]
    village = read(save(tmp_path / "v.geojson", geojson(*rows)))
    assert_all_roles(village)
    assert {(b.tier, b.supply) for b in village.buildings} == {(3, "grid")}
    assert len(village.other_shapes) == 1


def test_a_placemarks_whole_name_gives_its_role(tmp_path):
    named = {"Power house": PLANT, "Pole 3": POLE, "Track 1": ROAD, "Pond": POND}
    houses = [placemark(point, "Lake view") for point in POINTS]
    text = kml(*houses, *(placemark(shape, name) for name, shape in named.items()))
    assert_all_roles(read(save(tmp_path / "v.kml", text)))


def test_a_files_name_gives_no_role(tmp_path):
    gis(POINTS).to_file(tmp_path / "power plant.gpkg")
    assert len(read(tmp_path / "power plant.gpkg").buildings) == 5


def test_a_line_with_no_type_is_a_road_and_that_is_told(tmp_path):
    fixes = '<trkpt lat="-22.29" lon="18"/><trkpt lat="-22.29" lon="18.003"/>'
    track = f"<trk><trkseg>{fixes}</trkseg></trk>"
    village = read(save(tmp_path / "v.gpx", formats.gpx(track)))
    assert (len(village.buildings), len(village.roads)) == (5, 1)
    assert "Lines were taken for roads (1): track 6" in said(village)


@pytest.mark.parametrize("name", ["v.gpkg", "v.zip"])
def test_unclear_layers_are_listed_and_the_option_settles_them(name, tmp_path):
    path = write_layers(tmp_path / name, {"survey": POINTS, "trees": [PLANT, POLE]})
    with pytest.raises(InputError, match=r"'survey' \(5 points.*'trees' \(2 points.*--layer"):
        read(path)
    assert len(read(path, layers={"Trees": "ignore"}).buildings) == 5
    assert len(read(path, layers={"trees": "poles"}).fixed_poles_xy) == 2
    assert "Did you mean 'trees'" in said(read(path, layers={"tres": "ignore", "*": "building"}))


def test_folders_of_like_places_are_merged_and_a_class_names_its_own(tmp_path):
    layers = {"Monday": POINTS[:2], "Tuesday": POINTS[2:4], "Schools": POINTS[4:]}
    village = read(write_layers(tmp_path / "v.kml", layers))
    assert [b.consumer_class for b in village.buildings] == [*["house"] * 4, "school"]
    assert "from all of Monday, Tuesday, Schools" in said(village)


@pytest.mark.parametrize("name", ["v.osm", "v.osm.pbf", "v.json"])
def test_openstreetmaps_tags_give_classes_roads_and_water(name, tmp_path):
    elements = formats.osm_elements(
        (ROAD, {"highway": "track"}),
        (POND, {}),
        (POINTS[0], {"amenity": "clinic"}),
        (POINTS[3].buffer(1e-4), {"amenity": "school"}),
        (PLANT, {"natural": "tree"}),
    )
    lake = {"type": "multipolygon", "natural": "water"}
    members = [{"type": "way", "ref": 7}]
    elements.append({"type": "relation", "id": 1, "members": members, "tags": lake})
    village = read(formats.osm_file(tmp_path / name, elements))
    kinds = [b.consumer_class for b in village.buildings]
    assert kinds == ["clinic", "shop", "school", "school", "clinic"]
    assert (len(village.roads), len(village.avoid)) == (1, 1)
    assert "not buildings, roads or zones (1)" in said(village)


def test_roads_and_zones_come_in_any_format(tmp_path):
    roads = save(tmp_path / "r.kmz", formats.zipped({"doc.kml": kml(placemark(ROAD))}))
    avoid = save(tmp_path / "a.csv", f'WKT\n"{POND.wkt}"\n')
    layers = {name: LAYERS[name] for name in ("Households", "Existing_poles", "Power_House")}
    assert_all_roles(read(write_layers(tmp_path / "v.kml", layers), roads=roads, avoid=avoid))
    with pytest.raises(InputError, match=r"a\.csv: holds no lines for the roads"):
        read("omitara", roads=avoid)


@pytest.mark.parametrize(
    ("rules", "names"),
    [
        ({}, "abcd"),
        ({"min_area_m2": 10}, "bcd"),
        ({"max_area_m2": 100}, "abc"),
        ({"min_confidence": 0.7}, "acd"),
        ({"include": ["roof=Metal"]}, "ad"),
        ({"exclude": ["building=ruins"]}, "abd"),
        ({"boundary": "west.geojson"}, "ab"),
        ({"merge_within_m": 25}, "bd"),
    ],
)
def test_filters_choose_who_is_served_and_the_rest_still_stand(rules, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_shapes(tmp_path / "west.geojson", [box(-10, -10, 50, 50)])
    a, b, c, d = FRAME.unproject(box([0, 15, 100, 115], 0, [3, 20, 106, 127], [3, 5, 6, 12]))
    rows = [feature(a, name="a", roof="metal"), feature(b, name="b", confidence=0.6)]
    rows += [feature(c, name="c", building="ruins"), feature(d, name="d", roof="metal")]
    village = read(save(tmp_path / "v.geojson", geojson(*rows)), rules=rules)
    assert "".join(b.name for b in village.buildings) == names
    assert len(village.other_shapes) == 4 - len(names)
    assert not rules or f"{4 - len(names)} " in village.warnings[0]


def test_huts_are_merged_by_complete_linkage(tmp_path):
    xy = scatter(150, 200)
    groups = fcluster(linkage(xy, "complete"), 20, "distance")
    path = write_village(tmp_path / "v.csv", xy, name=groups)
    village = read(path, rules={"merge_within_m": 20})
    assert sorted(int(b.name) for b in village.buildings) == sorted(set(groups))


def test_a_region_is_cut_into_villages_with_their_own_surroundings(tmp_path):
    far = shapely.transform(POINTS[:3], lambda xy: xy + 1)
    path = write_layers(tmp_path / "v.kml", LAYERS | {"Households": [*POINTS, *far]})
    with pytest.raises(InputError, match="gridplan portfolio"):
        read(path)
    region = pickle.loads(pickle.dumps(read_region(path, load_catalog(Settings()), Settings())))
    assert_all_roles(village_of(region, range(5), "near", region.plants, region.poles))
    other = village_of(region, [5, 6, 7], "far", region.plants[:0], region.poles)
    assert (len(other.buildings), len(other.roads), other.plant_xy) == (3, 0, None)
    assert [layer.name for layer in read_layers(path, Settings())] == list(LAYERS)
