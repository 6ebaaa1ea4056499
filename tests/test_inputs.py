"""Villages, settings and catalogs, as users save them."""

import runpy

import numpy as np
import pytest

import gridplan
from gridplan.bundled import CATALOGS, VILLAGES
from gridplan.errors import InputError
from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.project import read_inputs
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.read import load_settings
from tests.support.villages import QUICK


def places(village):
    return village.frame.to_degrees(village.centres_xy)


def test_geojson_in_utf_16_with_a_mistyped_feature_loses_no_building(tmp_path):
    text = (VILLAGES / "omitara.geojson").read_text().replace('"Feature"', '"feature"', 1)
    (tmp_path / "v.geojson").write_text(text, encoding="utf-16")
    assert len(read_inputs(tmp_path / "v.geojson").village.buildings) == 29


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_spreadsheets_table_is_read(encoding, tmp_path):
    text = "Survey\r\n\r\nName;Latitude;Longitude;Type;Tier;Peak (kW)\r\n"
    text += "Café;-22,29;18,001;Shop;;1,5\r\nB;-22,291;18;;4;\r\n"
    (tmp_path / "v.csv").write_text(text, encoding=encoding, newline="")
    village = read_inputs(tmp_path / "v.csv").village
    found = [(b.name, b.consumer_class, b.tier, b.peak_w) for b in village.buildings]
    assert found == [("Café", "shop", None, 1500), ("B", "house", 4, None)]
    assert places(village) == pytest.approx(np.array([[18.001, -22.29], [18, -22.291]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "no header row with the columns 'lat' and 'lon'"),
        ("lat,lon\n-22,x\n", "line 2, lon: 'x' is not a position"),
        ("lat,lon\n(22.29),18\n", "line 2, lat: .* is not a position"),
        ("lat,lon,name\n-22,18,a\0\n", "line 2 holds a NUL"),
        ("\x89PNG\r\n\x1a\n\0", "its format is not known"),
        ("\n", "is empty"),
        ('lat,lon,name\n-22,18,"a\n-22,18,b\n', "a quote opened in line 2"),
        ('lat,lon,name\n-22,18,"a" b\n-22,18,"c\n-22,18,"d"\n', "a quote opened in line 3"),
        ('{"elements": [{"type": "Way", "id": 1, "tags": {"building": "yes"}}]}', "not sound"),
        ("lat,lon,tier\n-22,18,7\n", "line 2, tier: '7' is not a tier"),
        (
            "lat,lon\n-22,18\n-22,18.001\n-22,18\n-23,18\n-23,18.001\n",
            "25 km, but 2 of 5 .*: line 5, line 6",
        ),
        ("lat,lon\n7534000,190000\n", "not on Earth"),
        ("lat,lon\n", "holds no buildings"),
    ],
)
def test_a_bad_village_names_the_file_and_the_place(text, message, tmp_path):
    (tmp_path / "v.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"v.csv: .*{message}"):
        read_inputs(tmp_path / "v.csv")


def test_all_problems_of_a_settings_file_come_together(tmp_path):
    (tmp_path / "s.toml").write_text("[layout]\nmax_spam_m = 40\nmax_service_m = -1\n")
    with pytest.raises(InputError) as error:
        load_settings(tmp_path / "s.toml")
    assert "Did you mean 'layout.max_span_m'" in str(error.value)
    assert "max_service_m = -1: it should be a number from 1 to 500" in str(error.value)


def test_a_catalog_is_found_beside_its_settings_and_its_faults_are_placed(tmp_path):
    (tmp_path / "s.toml").write_text("catalog.cables = 'mine.csv'")
    text = (CATALOGS / "cables.csv").read_text()
    (tmp_path / "mine.csv").write_text(text.replace("1.91,1.91", "0.00191,1.91", 1))
    with pytest.raises(InputError, match=r"mine.csv: line 2: r_ohm_per_km is below that of copper"):
        load_catalog(load_settings(tmp_path / "s.toml"))


def test_every_bundled_row_has_a_source():
    assert all(row.source for _, rows in load_catalog(Settings()) for row in rows)


def test_another_currency_scales_every_cost():
    def costs(**economics):
        settings = QUICK | {"economics": economics}
        return gridplan.design("omitara", config="bipolar-dc", settings=settings).summary["costs"]

    assert costs(currency="NAD", exchange_rate=16)["breakdown"] == pytest.approx(
        {part: 16 * cost for part, cost in costs()["breakdown"].items()}, rel=1e-4
    )


def test_the_script_makes_the_bundled_villages(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", ["make_villages.py", str(tmp_path)])
    runpy.run_path(str(VILLAGES / "make_villages.py"), run_name="__main__")
    made = {path.name: path.read_text() for path in tmp_path.glob("*.geojson")}
    assert made == {path.name: path.read_text() for path in VILLAGES.glob("*.geojson")}
