"""The same village, in each format and as people save tables, gives the same consumers."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from pyproj import Transformer

import gridplan
from gridplan.errors import InputError
from tests.support import formats
from tests.support.formats import IDS, KINDS, NAMES, errors_m, read, said, save, table, written
from tests.support.villages import QUICK

TO_UTM = Transformer.from_crs(4326, 32734, always_xy=True).transform


def assert_same(village, ids=IDS):
    found = [(b.name, b.consumer_class, b.input_id) for b in village.buildings]
    assert found == list(zip(NAMES, KINDS, ids, strict=True))
    assert errors_m(village).max() < 0.1


@pytest.mark.parametrize("name", formats.WRITERS)
def test_every_format_gives_the_same_consumers(name, tmp_path):
    village, is_osm = read(written(tmp_path, name)), name.startswith("map.")
    assert_same(village, [f"way/{n}" for n in range(1, 6)] if is_osm else IDS)
    assert village.warnings == ()
    assert ("OpenStreetMap" in village.credit) == is_osm


def sexagesimal(degrees, letters, form):
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    parts = {"d": int(minutes // 60), "m": int(minutes % 60), "s": seconds}
    return form.format(**parts, dm=minutes % 60 + seconds / 60, h=letters[degrees < 0])


def written_as(form):
    return lambda lon, lat: [sexagesimal(lat, "NS", form), sexagesimal(lon, "EW", form)]


def with_commas(lon, lat):
    return [str(degrees).replace(".", ",") for degrees in (lat, lon)]


DMS = "{d}°{m}'{s:.4f}\"{h}"
TABLES = {
    "semicolons": table(["lat", "lon"], with_commas, ";"),
    "quoted decimal commas": table(["lat", "lon"], with_commas),
    "titles and gaps": "Survey, 2024\n\n" + formats.plain_table().replace("\n", "\n,,,,\n\n"),
    "notes": table(["lat", "lon", "note"], lambda lon, lat: [lat, lon, 'two\n"lines", 1.5']),
    "Excel's separator line": "sep=;\n" + formats.plain_table(";"),
    "DMS": table(["lat", "lon"], written_as(DMS)),
    "DMS with spaces": table(["lat", "lon"], written_as("{h} {d} {m} {s:.4f}")),
    "decimal minutes": table(["lat", "lon"], written_as("{h}{d}° {dm:.6f}\N{PRIME}")),
    "letters": table(["lat", "lon"], lambda lon, lat: [f"{-lat} S", f"{lon} E"]),
    "south in the header": table(["Lat (S)", "Long (E)"], lambda lon, lat: [-lat, lon]),
    "ODK": table(["Where is the door?"], lambda lon, lat: [f"{lat} {lon} 1502.3 4.9"]),
    "Kobo": table(
        ["gps", "_gps_latitude", "_gps_longitude", "_gps_altitude", "_id"],
        lambda lon, lat: [f"{lat} {lon} 1502.3 4.9", lat, lon, 1502.3, 77],
        ";",
    ),
    "Google Maps": table(["Position"], lambda lon, lat: [f"{lat}, {lon}"]),
    "both as DMS": table(["GPS"], lambda lon, lat: [" ".join(written_as(DMS)(lon, lat))]),
    "longitude first": table(["lon,lat"], lambda lon, lat: [f"{lon},{lat}"]),
    "WKT with heights": table(["WKT"], lambda lon, lat: [f"Point Z ({lon} {lat} 1500)"]),
    "PostGIS": table(["geom"], lambda *p: ["SRID=32734;POINT({} {})".format(*TO_UTM(*p))]),
} | {
    header: table(header.split("|"), lambda lon, lat: [lat, lon])
    for header in ("Latitude (°)|Longitude (°)", "Y|X", "LAT|lng", "GPS_lat|GPS_long", " Lat | Lon")
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_is_read_as_people_type_it(form, tmp_path):
    assert_same(read(save(tmp_path / "v.csv", TABLES[form])))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["plain.csv", "points.geojson", "data.kml"])
def test_any_encoding_is_read_and_an_assumed_one_is_told(name, encoding, tmp_path):
    path = written(tmp_path, name)
    village = read(save(path, path.read_text("utf-8").encode(encoding)))
    assert_same(village)
    assert ("Windows-1252" in said(village)) == (encoding == "cp1252")


def test_one_stray_byte_spoils_no_other_name(tmp_path):
    text = "lat,lon,name\n-22,18,Müller-Gaße\n".encode() + "-22,18.001,Café".encode("cp1252")
    village = read(save(tmp_path / "v.csv", text))
    assert [b.name for b in village.buildings] == ["Müller-Gaße", "Café"]


def test_another_code_page_is_named_in_the_settings(tmp_path):
    path = save(tmp_path / "v.csv", "lat,lon,name\n-22,18,Школа\n".encode("cp1251"))
    village = read(path, rules={"encoding": "cp1251"})
    assert (village.buildings[0].name, village.warnings) == ("Школа", ())


@pytest.mark.parametrize("crs", ["EPSG:32734", "32734", "UTM 34S"])
def test_eastings_and_northings_need_their_system(crs, tmp_path):
    path = save(tmp_path / "v.csv", table(["Easting (m)", "Northing (m)"], TO_UTM))
    with pytest.raises(InputError, match="--crs"):
        read(path)
    assert_same(read(path, crs=crs))


def test_a_shapefile_without_its_system_needs_one(tmp_path):
    path = written(tmp_path, "mercator.shp")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="--crs"):
        read(path)
    assert_same(read(path, crs="EPSG:3857"))


def test_two_positions_in_a_row_are_settled_by_the_settings(tmp_path):
    header = ["start_lat", "start_lon", "door_lat", "door_lon"]
    path = save(tmp_path / "v.csv", table(header, lambda lon, lat: [-22, 18, lat, lon]))
    with pytest.raises(InputError, match=r"start_lat, door_lat .* input\.latitude_column"):
        read(path)
    assert_same(read(path, rules={"latitude_column": "Door lat", "longitude_column": "door_lon"}))


@pytest.mark.parametrize("name", ["v.xlsx", "v.ods"])
def test_all_sheets_are_read_below_their_titles(name, tmp_path):
    rows = formats.sheet()
    sheets = {"Notes": pd.DataFrame({"By": ["us"]}), "North": rows[:2], "South": rows[2:]}
    village = read(formats.workbook(tmp_path / name, sheets, startrow=3, startcol=1))
    assert_same(village)
    assert "left out: Notes" in said(village)


def test_names_and_ids_reach_the_design(tmp_path):
    options = {"config": "ac-230", "network_only": True, "settings": QUICK}
    gridplan.design(written(tmp_path, "earth.kmz"), **options).save(tmp_path / "out")
    features = json.loads((tmp_path / "out" / "design.geojson").read_bytes())["features"]
    consumers = [f["properties"] for f in features if f["properties"]["kind"] == "consumer"]
    assert {c["input_id"]: c["name"] for c in consumers} == dict(zip(IDS, NAMES, strict=True))


def test_tables_and_geojson_are_read_without_gdal_or_pandas(tmp_path):
    code = """import sys
from gridplan.inputs.catalog.read import Settings, load_catalog
from gridplan.inputs.village.read import read_village
for path in sys.argv[1:]:
    read_village(path, load_catalog(Settings()), Settings())
print(*{"pyogrio", "pandas", "osmnx", "pyarrow", "shapely"} & set(sys.modules))"""
    paths = [written(tmp_path, name) for name in ("plain.csv", "points.geojson")]
    assert subprocess.check_output([sys.executable, "-c", code, *paths]).split() == [b"shapely"]
