"""A portfolio's table, files and report, and what a second run does."""

import json
import shutil

import pyogrio
import pytest
import shapely
from playwright.sync_api import sync_playwright

import gridplan
from gridplan.studies.portfolio import work
from gridplan.studies.portfolio.jobs import Job
from gridplan.studies.portfolio.request import read_request
from gridplan.studies.portfolio.settlements import survey
from tests.support.regions import read_rows, records, write_region
from tests.support.villages import scatter, write_shapes, write_village

SCRIPT, FORMULA, CLICKS = "<img src=x onerror=alert(1)>", "=1+1", "ǂKhoadi ǁHôas"
VILLAGES = {
    SCRIPT: (40, (0, 0), 110),
    FORMULA: (41, (20, 0), 110),
    CLICKS: (5, (20, 9), 300),
    "Too wide": (6, (0, 20), 200_000),
    "": (3, (-200, 0), 150_000),
}
# Grid power is so cheap here that a short line pays.
SETTINGS = {"layout": {"effort": 0.05}, "prices": {"grid_energy_kwh": 0, "grid_network_kwh": 0}}
OPTIONS = {"by": "village", "config": "ac-230", "tier": 3, "settings": SETTINGS, "workers": 1}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("portfolio")
    region = write_region(folder / "region.csv", VILLAGES)
    return region, folder / "out", gridplan.portfolio(region, folder / "out", **OPTIONS)


@pytest.fixture
def out(first, tmp_path):
    return shutil.copytree(first[1], tmp_path / "out")


def by_name(result):
    return {row["settlement"]: row for row in result.rows}


def test_every_building_is_in_a_row_and_the_cheapest_come_first(first):
    _, out, result = first
    rows = read_rows(out)
    assert ",".join(rows[0]).startswith("settlement,consumers,status,configuration,capital,per_kwh")
    assert {name: row["consumers"] for name, row in by_name(result).items()} == {
        name or "scattered": count for name, (count, *_) in VILLAGES.items()
    }
    costs = [float(row["per_kwh"]) for row in rows[:3]]
    assert costs == sorted(costs) and [row["rank"] for row in rows] == ["1", "2", "3", "", ""]
    assert rows[3]["choice"] == "home-systems"
    capital = sum(float(row["capital"]) for row in rows[:4])
    assert float(rows[3]["cumulative_capital"]) == pytest.approx(capital)
    for row in rows[:3]:
        summary = json.loads((out / row["folder"] / "summary.json").read_bytes())
        assert summary["costs"]["capital"] == float(row["capital"])
        assert not gridplan.check(out / row["folder"]).faults


def test_a_failing_settlement_is_a_row_with_its_reason(first):
    row = by_name(first[2])["Too wide"]
    assert row["status"] == "failed" and "one design reaches 25 km" in row["reason"]
    assert row["capital"] is None and "Too wide" in first[2].summary["warnings"][0]


def test_an_unexpected_error_is_a_result(first, monkeypatch):
    request = read_request(["ac-230"], 2, {"by": "village"})
    job = Job.of(survey(first[0], request).settlements[0], request, "")
    monkeypatch.setattr(work, "start_optimiser", lambda *_: 1 / 0)
    figures = work.do(job).figures
    assert figures["status"] == "failed" and "ZeroDivisionError" in figures["reason"]


def test_if_no_design_meets_the_rules_earlier_results_stay(out, tmp_path):
    before = {path: path.read_bytes() for path in [*records(out), out / "portfolio.csv"]}
    region = write_region(tmp_path / "region.csv", {CLICKS: VILLAGES[CLICKS]})
    strict = {"settings": SETTINGS | {"limits": {"ac_drop_pct": 1e-6}}}
    with pytest.raises(gridplan.InfeasibleError, match=CLICKS):
        gridplan.portfolio(region, out, **OPTIONS | strict)
    assert {path: path.read_bytes() for path in before} == before


def test_grid_lines_redo_no_design_and_the_cheapest_way_is_chosen(first, out, tmp_path):
    line = shapely.LineString([(-60, -5000), (-60, 5000)])
    lines = write_shapes(tmp_path / "grid.geojson", [line])
    result = gridplan.portfolio(first[0], out, grid_lines=lines, **OPTIONS)
    rows = by_name(result)
    assert result.summary["reused"] == 3
    choices = [rows[name]["choice"] for name in (SCRIPT, FORMULA, CLICKS)]
    assert choices == ["extension", "mini-grid", "home-systems"]
    assert rows[FORMULA]["grid_km"] == pytest.approx(1.3 * 20.1, rel=0.01)
    for row in result.rows[:3]:
        offers = [row[f"{way}net_present"] for way in ("", "extension_", "home_systems_")]
        assert row["choice_net_present"] == min(filter(None, offers))
    assert len(pyogrio.read_dataframe(out / "portfolio.gpkg", layer="grid_lines")) == 1


def test_consumers_forced_on_get_a_network_and_scattered_warnings_are_told(tmp_path):
    villages = {CLICKS: VILLAGES[CLICKS], "": (1, (-2000, 0), 1)}  # the one is far out at sea
    region = write_region(tmp_path / "region.csv", villages, supply=["grid"] + [""] * 5)
    lines = write_shapes(tmp_path / "grid.geojson", [shapely.Point(0, 0)])
    result = gridplan.portfolio(region, tmp_path / "out", grid_lines=lines, **OPTIONS)
    row = by_name(result)[CLICKS]
    assert row["choice"] == "mini-grid" and row["home_systems_net_present"] < row["net_present"]
    warnings = result.summary["warnings"]
    assert any(text.startswith("Scattered: The nearest sun data") for text in warnings)


def test_a_design_of_the_users_own_is_not_replaced(first, tmp_path):
    (tmp_path / CLICKS).mkdir()
    (own := tmp_path / CLICKS / "design.geojson").write_text("mine")
    with pytest.raises(gridplan.InputError, match="not a portfolio's"):
        gridplan.portfolio(first[0], tmp_path, **OPTIONS)
    assert own.read_text() == "mine"


def test_a_second_run_redoes_only_what_is_damaged_or_changed(first, out, tmp_path):
    folders = {name: out / row["folder"] for name, row in by_name(first[2]).items() if row["rank"]}
    (folders[CLICKS] / "design.geojson").write_text("cut short")
    assert gridplan.portfolio(first[0], out, **OPTIONS).summary["reused"] == 2
    for name in ("portfolio.csv", f"{CLICKS}/design.geojson"):
        assert (out / name).read_bytes() == (first[1] / name).read_bytes()

    # The first lines of the file go, and one village grows.
    (folders[SCRIPT] / "notes.txt").write_text("mine")
    backup = shutil.copytree(folders[SCRIPT], out / "backup")
    villages = {FORMULA: VILLAGES[FORMULA], CLICKS: (6, (20, 9), 300)}
    result = gridplan.portfolio(write_region(tmp_path / "new.csv", villages), out, **OPTIONS)
    assert result.summary["reused"] == 1 and by_name(result)[CLICKS]["stand_alone"] == 0
    assert [path.name for path in folders[SCRIPT].iterdir()] == ["notes.txt"]
    assert folders[SCRIPT].name in result.summary["warnings"][-1]
    assert (backup / "design.geojson").exists()
    assert not (out / "Too wide").exists() and not (out / ".scattered").exists()


def test_the_fingerprint_covers_what_a_design_rests_on(first, tmp_path):
    def fingerprint(tier=2, flags=(), **options):
        request = read_request(["ac-230"], tier, {"by": "village", **dict(flags)}, **options)
        return Job.of(survey(first[0], request).settlements[0], request, "").fingerprint()

    def with_load(kw):
        (tmp_path / "load.csv").write_text("load_kw\n" + f"{kw}\n" * 24)
        return fingerprint(settings={"demand": {"load_file": tmp_path / "load.csv"}})

    road = write_shapes(tmp_path / "road.geojson", [shapely.LineString([(0, 0), (90, 0)])])
    far = write_shapes(tmp_path / "far.geojson", [shapely.LineString([(9e3, 0), (9e3, 90)])])
    changed = [
        *(fingerprint(), fingerprint(tier=3), fingerprint(seed=1), with_load(1), with_load(2)),
        *(fingerprint(roads=road), fingerprint(avoid=road), fingerprint(stand_alone=True)),
        fingerprint(settings={"prices": {"pole": 1}}),
        fingerprint(settings={"layout": {"max_span_m": 40}}),
    ]
    assert len(set(changed)) == len(changed)
    assert fingerprint(roads=far) == fingerprint(flags={"grid_lines": far}) == changed[0]


def test_a_folders_village_gets_the_design_that_it_would_alone(tmp_path):
    (villages := tmp_path / "villages").mkdir()
    path = write_village(villages / "east.csv", scatter(8, 90))
    (villages / "broken.geojson").write_text("{")
    options = {"settings": SETTINGS, "network_only": True}
    result = gridplan.portfolio(villages, tmp_path / "out", workers=1, **options)
    assert [row["status"] for row in result.rows] == ["ok", "failed"]
    assert result.rows[1]["reason"].startswith("broken.geojson")
    gridplan.design(path, **options).save(tmp_path / "alone")
    for name in ("design.geojson", "summary.json"):
        assert (tmp_path / "out/east" / name).read_bytes() == (
            tmp_path / "alone" / name
        ).read_bytes()


def test_names_stay_plain_text_in_the_table_and_the_layers(first):
    assert {SCRIPT, f"'{FORMULA}", CLICKS} < {row["settlement"] for row in read_rows(first[1])}
    layers = first[1] / "portfolio.gpkg"
    names = pyogrio.read_dataframe(layers, layer="settlements")["settlement"]
    assert set(names) == {SCRIPT, FORMULA, CLICKS, "Too wide"}
    assert len(pyogrio.read_dataframe(layers, layer="scattered")) == 3


def test_the_report_tells_on_a_click_and_leads_to_each_design(first):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page, faults = playwright.chromium.launch(executable_path=chromium).new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
        page.goto((first[1] / "report.html").as_uri())
        page.wait_for_selector("body[data-ready] [data-chart] svg")
        row = by_name(first[2])[SCRIPT]
        at = page.evaluate(
            "at => report.view.map.latLngToContainerPoint(at)", [row["lat"], row["lon"]]
        )
        page.click(".map-frame", position=at)
        assert page.inner_text(".settlement h4").lower() == SCRIPT
        assert not page.query_selector("img[src=x]")
        page.locator("#ranked").get_by_text(CLICKS).click()
        page.wait_for_selector("body[data-shown]")
        assert page.inner_text("h1").startswith(CLICKS) and not faults
