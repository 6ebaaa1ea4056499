"""Files past a limit are refused, and a file never leads to another file or address."""

import gzip
import json
import sqlite3
import zipfile
from contextlib import closing

import openpyxl
import pyarrow.parquet as pq
import pytest
import shapely

from gridplan.errors import InputError
from gridplan.inputs.settings.read import load_settings
from gridplan.inputs.tables.files import Limits
from gridplan.inputs.village import read as village_read
from tests.support import formats
from tests.support.formats import POINTS, kml, placemark, read, said, save, written, zipped
from tests.support.servers import mock_server


@pytest.mark.parametrize("name", formats.WRITERS)
def test_every_format_has_its_rows_counted(name, tmp_path, monkeypatch):
    path, usual = written(tmp_path, name), village_read.ONE_DESIGN
    monkeypatch.setattr(village_read, "ONE_DESIGN", Limits(usual.most_bytes, 4, usual.remedy))
    with pytest.raises(InputError, match=r"more than 4 rows.*gridplan portfolio"):
        read(path)


@pytest.mark.parametrize(
    ("pack", "message"),
    [
        (bytes, "1 MB\\."),
        (gzip.compress, "1 MB unpacked"),
        (lambda data: zipped({"v.csv": data}), "1 MB unpacked"),
        (lambda data: zipped({"v.gz": gzip.compress(data)}), "archive within an archive"),
        (lambda _: zipped({f"{n}.csv": "" for n in range(1001)}), "1,000 files"),
    ],
)
def test_size_counts_packed_and_unpacked(pack, message, tmp_path, monkeypatch):
    monkeypatch.setattr(village_read, "ONE_DESIGN", Limits(most_bytes=1_000_000))
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / "v.dat", pack(b"lat,lon\n-22,18" + b" " * 1_000_000)))


def test_one_design_has_at_most_50_000_buildings(tmp_path):
    with pytest.raises(InputError, match=r"more than 50,000 buildings.*gridplan portfolio"):
        read(save(tmp_path / "v.csv", "lat,lon\n" + "-22,18\n" * 50_001))


@pytest.mark.parametrize("name", ["map.osm", "map.osm.pbf", "data.kml"])
def test_a_filter_can_bring_a_file_within_one_design(name, tmp_path, monkeypatch):
    monkeypatch.setattr(village_read, "MOST_BUILDINGS", 4)
    monkeypatch.setattr(village_read, "ONE_DESIGN", Limits(most_buildings=4))
    with pytest.raises(InputError, match="more than 4 buildings"):
        read(path := written(tmp_path, name))
    with pytest.raises(InputError, match=r"has 5 buildings.*gridplan portfolio"):
        read(path, rules={"exclude": ["name=nobody"]})
    assert len(read(path, rules={"exclude": ["name=Primary"]}).buildings) == 4


COLLECTION = '{"type": "GeometryCollection", "geometries": ['


@pytest.mark.parametrize(
    "text",
    [
        "[" * 100_000,
        COLLECTION * 150 + '{"type": "Point", "coordinates": [18, -22]}' + "]}" * 150,
        kml("<Folder>" * 150 + "</Folder>" * 150),
        "wkt\n" + "GEOMETRYCOLLECTION (" * 150 + "POINT (18 -22)" + ")" * 150,
    ],
    ids=["JSON", "GeoJSON", "KML", "WKT"],
)
def test_deep_nesting_is_refused(text, tmp_path):
    with pytest.raises(InputError, match="nested more than 100 levels"):
        read(save(tmp_path / "v.txt", text))


@pytest.mark.parametrize("form", [{}, {"flavor": "iso"}, {"byte_order": 0, "include_srid": True}])
def test_a_binary_shape_may_be_wide_but_not_deep(form, tmp_path):
    def read_collection(*parts):
        rows, shape = formats.frame()[:1].to_wkb(), shapely.GeometryCollection(parts)
        rows["geometry"] = [shapely.to_wkb(shapely.set_srid(shapely.force_3d(shape), 4326), **form)]
        rows.to_parquet(tmp_path / "v.parquet")
        return read(tmp_path / "v.parquet")

    house = formats.FOOTPRINTS[0]
    wide = [POINTS[0], house.exterior, *[shapely.MultiPolygon([house])] * 150]
    assert len(read_collection(*wide).buildings) == 151
    for _ in range(100):
        house = shapely.GeometryCollection([house])
    with pytest.raises(InputError, match="nested more than 100 levels"):
        read_collection(*wide, house)


@pytest.mark.parametrize("text", ["a = " + "[" * 5000, "a." * 5000 + "b = 1"], ids=["list", "key"])
def test_deep_settings_are_refused(text, tmp_path):
    with pytest.raises(InputError, match="nested more than 100 levels"):
        load_settings(save(tmp_path / "s.toml", text))


def test_a_stray_cell_far_from_the_table_is_refused(tmp_path):
    book = openpyxl.load_workbook(written(tmp_path, "excel.xlsx"))
    book.active["CZ200000"] = "stray"
    book.save(tmp_path / "v.xlsx")
    with pytest.raises(InputError, match="stray cells"):
        read(tmp_path / "v.xlsx")


def test_an_archives_names_do_not_reach_the_disk(tmp_path):
    (folder := tmp_path / "in").mkdir()
    with zipfile.ZipFile(folder / "v.zip", "w") as archive:
        archive.writestr("../v.csv", formats.plain_table())
    assert len(read(folder / "v.zip").buildings) == 5
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "v.zip"]


@pytest.fixture(params=["file", "address"])
def elsewhere(request, tmp_path, monkeypatch):
    """Where a sound village could be had, if a reader went there."""
    if request.param == "file":
        yield written(tmp_path, "data.kml").as_posix()
        return
    monkeypatch.setenv("no_proxy", "*")
    with mock_server(answer=formats.kml_village()) as (address, asked):
        yield f"{address}/v.kml"
    assert asked == []


def test_a_network_link_is_not_followed(elsewhere, tmp_path):
    link = f"<NetworkLink><name>More</name><Link><href>{elsewhere}</href></Link></NetworkLink>"
    village = read(save(tmp_path / "v.kml", kml(placemark(POINTS[0]), link)))
    assert len(village.buildings) == 1
    assert "not followed (1): More" in said(village)


VRT = "<OGRVRTDataSource><OGRVRTLayer name='Survey'><SrcDataSource>{}</SrcDataSource>"


@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("v.kml", '<!DOCTYPE kml [<!ENTITY e SYSTEM "{}">]><kml>&e;</kml>'.format, "entities"),
        ("v.vrt", (VRT + "</OGRVRTLayer></OGRVRTDataSource>").format, "is not read"),
        ("v.gpkg", (VRT + "</OGRVRTLayer></OGRVRTDataSource>").format, "is not read"),
        (
            "v.geojson",
            lambda link: formats.geojson(crs={"type": "link", "properties": {"href": link}}),
            "--crs",
        ),
    ],
)
def test_a_file_that_names_another_is_refused(name, make, message, elsewhere, tmp_path):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path / name, make(elsewhere)))


def test_a_geopackages_virtual_table_is_not_opened(elsewhere, tmp_path):
    path = written(tmp_path, "utm.gpkg")
    sql = f"CREATE VIRTUAL TABLE more USING VirtualOGR('{elsewhere}')"
    with closing(sqlite3.connect(path)) as base, base:
        base.execute("PRAGMA writable_schema = ON")
        base.execute("INSERT INTO sqlite_master VALUES ('table', 'more', 'more', 0, ?)", [sql])
    with pytest.raises(InputError, match="refer to other files"):
        read(path)


def test_a_coordinate_system_that_names_a_file_is_refused(elsewhere, tmp_path):
    rows = pq.read_table(path := written(tmp_path, "geo.parquet"))
    crs = f"+proj=utm +zone=34 +south +ellps=WGS84 +nadgrids={elsewhere}"
    geo = {"primary_column": "geometry", "columns": {"geometry": {"crs": crs}}}
    pq.write_table(rows.replace_schema_metadata({"geo": json.dumps(geo)}), path)
    with pytest.raises(InputError, match="refer to other files"):
        read(path)
