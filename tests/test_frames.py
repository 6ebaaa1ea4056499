"""The API takes a DataFrame or a GeoDataFrame wherever it takes a file of places."""

import geopandas
import pandas as pd
import pytest
import shapely

import gridplan
from tests.support.package import places
from tests.support.regions import write_region
from tests.support.villages import FRAME, QUICK, scatter, write_shapes, write_village

OPTIONS = {"config": "ac-230", "network_only": True, "settings": QUICK}


@pytest.fixture
def village(tmp_path):
    kinds, tiers = ["school", *["house"] * 7], ["", "4", *[""] * 6]
    return write_village(tmp_path / "v.csv", scatter(8, 120), type=kinds, tier=tiers)


def spatial(table, crs):
    points = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    return geopandas.GeoDataFrame(table, geometry=points).to_crs(crs)


def figures(design):
    consumers = design.points().query("kind == 'consumer'")
    return list(consumers["class"]), list(consumers["tier"]), design.summary["site"]


@pytest.mark.parametrize("crs", [None, 4326, 32734, "+proj=laea +lat_0=-20 +lon_0=20 +units=ft"])
def test_a_frame_gives_the_design_of_its_file(crs, village):
    table = pd.read_csv(village)
    frame = spatial(table, crs).rename_geometry("shape") if crs else table
    frame.attrs["name"] = "Our village"
    design, of_file = (gridplan.design(one, **OPTIONS) for one in (frame, village))
    assert figures(design) == figures(of_file) and design.summary["village"] == "Our village"
    costs = [one.summary["network"]["capital_cost"] for one in (design, of_file)]
    assert costs[0] == pytest.approx(costs[1], rel=0.03)


def test_roads_zones_and_fixed_poles_may_be_frames(village, tmp_path):
    shapes = {
        "roads": shapely.LineString([(-20, 60), (140, 60)]),
        "avoid": shapely.box(200, 200, 220, 220),
        "poles": shapely.Point(55, 58),
    }
    files = {
        name: write_shapes(tmp_path / f"{name}.geojson", [one]) for name, one in shapes.items()
    }
    frames = {name: geopandas.read_file(path) for name, path in files.items()}

    def designed(given):
        settings = {"layout": {"effort": 0.1, "fixed_poles": given["poles"]}}
        options = OPTIONS | {"settings": settings, "roads": given["roads"], "avoid": given["avoid"]}
        return gridplan.design(village, **options)

    design = designed(frames | {"avoid": frames["avoid"].geometry})
    assert places(design) == places(designed(files))
    (fixed,) = FRAME.project(design.points().query("fixed == True").geometry.to_numpy())
    assert fixed.distance(shapes["poles"]) < 0.01


def test_a_portfolio_takes_a_frame(tmp_path):
    region = write_region(tmp_path / "region.csv", {"Invented": (12, (0, 0), 100)})
    frame = spatial(pd.read_csv(region), 32733)
    rows = gridplan.portfolio(frame, tmp_path / "out", workers=1, **OPTIONS).rows
    assert [(row["consumers"], row["status"]) for row in rows] == [(12, "ok")]


def test_an_error_in_a_frame_names_no_temporary_file(village):
    with pytest.raises(gridplan.InputError, match=r"^the table of village: .*crs"):
        gridplan.design(spatial(pd.read_csv(village), 32734).set_crs(None, allow_override=True))


def test_what_is_no_table_of_places_is_refused(village):
    with pytest.raises(gridplan.InputError, match="two columns are named 'tier'"):
        gridplan.design(spatial(pd.read_csv(village), 4326).rename(columns={"type": "tier"}))
    with pytest.raises(gridplan.InputError, match="the village is a list"):
        gridplan.design([(-22, 18)])
