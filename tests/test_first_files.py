"""`gridplan init`, and `gridplan fetch` against a mock on this computer."""

import json
import re
import socket
import tomllib
from pathlib import Path

import pyogrio
import pytest
from shapely import LineString, box

from gridplan.errors import InputError
from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.read import load_settings
from tests.support import formats
from tests.support.servers import mock_server

FETCH = "fetch -22.29,18.0 --radius-km 1 --out v.gpkg --server"


def test_init_writes_settings_that_use_its_copy_of_the_catalogs(gridplan_command):
    assert gridplan_command("init mine")[0] == 0
    assert load_catalog(load_settings("mine/settings.toml")) == load_catalog(Settings())
    classes = Path("mine/catalogs/classes.csv")
    classes.write_text(classes.read_text().replace("school,2000", "school,2345"))
    assert 2345 in [row.peak_w for row in load_catalog(load_settings("mine/settings.toml")).classes]


def test_the_comments_of_init_hold_every_key_with_its_default(gridplan_command):
    gridplan_command("init")
    text = Path("settings.toml").read_text("utf-8")
    given = tomllib.loads(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.M))
    del given["catalog"]
    assert given["layout"]["max_span_m"] == 50
    assert load_settings(given).model_dump() == Settings().model_dump()
    keys = [key for own in Settings().model_dump().values() if isinstance(own, dict) for key in own]
    assert re.findall(r"^(?:# )?(\w+) =", text, re.M) == keys


def test_init_never_overwrites(gridplan_command):
    Path("settings.toml").write_text("# mine")
    status, _, error = gridplan_command("init")
    assert (status, Path("settings.toml").read_text()) == (2, "# mine")
    assert "already has settings.toml" in error
    assert not Path("catalogs").exists()


def test_the_problems_of_all_catalogs_come_together(gridplan_command):
    gridplan_command("init")
    for name, old, new in [("classes", "500,2800", "500,lots"), ("cables", ",line,", ",lane,")]:
        path = Path(f"catalogs/{name}.csv")
        path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError) as error:
        load_catalog(load_settings("settings.toml"))
    assert re.search(r"classes\.csv: line 6, energy_wh_per_day: 'lots'", str(error.value))
    assert re.search(r"cables\.csv: line \d+, use: .* one of 'line', 'service'", str(error.value))


@pytest.fixture
def loopback_only(monkeypatch):
    """No proxy, and a failure in place of any look-up of another host."""
    monkeypatch.setenv("no_proxy", "*")
    look_up = socket.getaddrinfo

    def guarded(host, *rest, **options):
        if host != "127.0.0.1":
            pytest.fail(f"looked up {host}")
        return look_up(host, *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.mark.usefixtures("loopback_only")
class TestFetch:
    def test_buildings_roads_and_water_are_saved_with_attribution(self, gridplan_command):
        elements = formats.osm_elements(
            (LineString([(18.0, -22.2895), (18.003, -22.2895)]), {"highway": "track"}),
            (box(18.003, -22.292, 18.0035, -22.2915), {"natural": "water"}),
        )
        with mock_server(answer=json.dumps({"elements": elements})) as (address, asked):
            status, out, _ = gridplan_command(f"{FETCH} {address}/api")
        assert status == 0
        assert "buildings 5, roads 1, water 1" in out
        assert "OpenStreetMap contributors" in out
        assert len(asked) == 1
        assert all(word in asked[0] for word in ("/api/interpreter", "building", "-22.29"))
        assert "ODbL" in pyogrio.read_info("v.gpkg", "roads")["layer_metadata"]["DESCRIPTION"]
        village = formats.read("v.gpkg")
        assert [b.consumer_class for b in village.buildings] == formats.KINDS
        assert formats.errors_m(village).max() < 0.1
        assert (len(village.roads), len(village.avoid), village.warnings) == (1, 1, ())
        assert "OpenStreetMap" in village.credit
        assert sorted(path.name for path in Path().iterdir()) == ["quick.toml", "v.gpkg"]

    @pytest.mark.parametrize(
        ("code", "answer", "message"),
        [
            (429, "", "refused, as it is busy (HTTP 429)"),
            (504, "", "refused, as it is busy (HTTP 504)"),
            (403, "", "refused (HTTP 403)"),
            (200, "<html>Log in</html>", "did not answer with map data"),
            (200, '{"elements": [], "remark": "runtime error: timed out"}', "only part"),
            (200, '{"elements": [{"id": 1}]}', "cannot be read"),
            (200, '{"elements": []}', "no buildings within 1 km"),
        ],
    )
    def test_a_refusal_is_told_after_one_attempt(self, code, answer, message, gridplan_command):
        with mock_server(code, answer) as (address, asked):
            status, _, error = gridplan_command(f"{FETCH} {address}")
        assert (status, len(asked), Path("v.gpkg").exists()) == (2, 1, False)
        assert message in error

    def test_being_offline_is_told(self, gridplan_command):
        with socket.socket() as deaf:  # ours, and not listening
            deaf.bind(("127.0.0.1", 0))
            status, _, error = gridplan_command(f"{FETCH} http://127.0.0.1:{deaf.getsockname()[1]}")
        assert status == 2
        assert "you may be offline" in error

    @pytest.mark.parametrize(
        ("words", "message"),
        [
            ("Omitara", "latitude,longitude"),
            ("118,-22", "latitude first"),
            ("-22,18 --radius-km 100", "0.01 to 25"),
            ("-22,18 --out quick.toml", "a new file"),
        ],
    )
    def test_bad_arguments_are_refused_before_asking(self, words, message, gridplan_command):
        with mock_server() as (address, asked):
            status, _, error = gridplan_command(f"fetch {words} --server {address}")
        assert (status, asked) == (2, [])
        assert message in error
