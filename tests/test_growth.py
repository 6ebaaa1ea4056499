"""Growth plans, and the prices at which the winner changes."""

import json
from pathlib import Path

import pandas as pd
import pytest

import gridplan
from gridplan.model.evaluation import CostExposure, GroupCost
from gridplan.studies.sensitivity import price_sensitivity
from tests.support.villages import QUICK, write_village


def test_the_plan_beats_both_naive_ones_and_each_stage_passes(gridplan_command):
    line = "grow omitara --stages 0:2,6:3,12:4 --config ac-230 --settings quick.toml --out g"
    assert gridplan_command(line)[0] == 0
    plan, flow = json.loads(Path("g/growth.json").read_text()), pd.read_csv("g/cashflow.csv")
    assert plan["net_present"] <= plan["rebuild_each_stage"] < plan["build_final_now"]
    assert (flow["cost"] / 1.07 ** flow["year"]).sum() == pytest.approx(
        plan["net_present"], abs=0.1
    )
    poles = set()
    for stage in plan["stages"]:
        assert not gridplan.check(Path("g", stage["folder"]), tier=stage["tier"]).faults
        features = json.loads(Path("g", stage["folder"], "design.geojson").read_text())["features"]
        poles.add(str([f["geometry"] for f in features if f["properties"]["kind"] == "pole"]))
        assert sum(row["price_today"] for row in stage["add"]) == pytest.approx(
            stage["capital"], abs=0.5
        )
        for text in json.loads(Path("g", stage["folder"], "summary.json").read_text())["warnings"]:
            (told,) = [one for one in plan["warnings"] if one.endswith(text)]
            assert told == text or str(stage["year"]) in told.removesuffix(text)
    assert any(text.startswith("Stage of year") for text in plan["warnings"])
    assert len(poles) == 1
    assert [stage["pv_kwp"] for stage in plan["stages"]] == sorted(
        {stage["pv_kwp"] for stage in plan["stages"]}
    )


def test_one_stage_is_the_ordinary_design():
    options = {"config": "bipolar-dc", "settings": QUICK | {"supply": {"genset": True}}}
    cost = gridplan.design("omitara", tier=3, **options).summary["costs"]["net_present"]
    assert gridplan.grow("omitara", [(0, 3)], **options).summary["net_present"] == cost


@pytest.mark.parametrize(("rate", "year", "restrung"), [(0.01, 2, False), (0.3, 15, True)])
def test_heavy_cable_is_strung_at_once_only_if_it_is_needed_soon(tmp_path, rate, year, restrung):
    village = write_village(tmp_path / "street.csv", [(45 * n, 0) for n in range(24)])
    settings = QUICK | {"economics": {"discount_rate": rate}, "network": {"forms": ["direct"]}}
    plan = gridplan.grow(
        village, [(0, 2), (year, 5)], config="ac-230", settings=settings, network_only=True
    ).summary
    down_m = sum(r["quantity"] for r in plan["stages"][1]["remove"] if r["item"].startswith("abc"))
    assert (down_m > 200) == restrung
    assert restrung or plan["net_present"] < 0.98 * plan["rebuild_each_stage"]


@pytest.mark.parametrize("stages", ["2:2", "0:3,5:2", "0:2,0:3", "0:2,20:3", "0:9", "0-2", ","])
def test_bad_stages_are_refused(gridplan_command, stages):
    status, _, error = gridplan_command(f"grow omitara --stages {stages}")
    assert (status, "--stages" in error or "tier" in error) == (2, True)


@pytest.mark.parametrize("village", ["omitara", "kunene"])
def test_a_price_just_past_its_turning_point_changes_the_winner(village):
    rows = gridplan.compare(village, tiers=[2], settings=QUICK).sensitivity
    points = [row for row in rows if row["turning_factor"]]
    assert "converters" in [row["price"] for row in points]
    for row in points:
        factor = row["turning_factor"] * (1.01 if row["turning_factor"] > 1 else 0.99)
        settings = QUICK | {"prices": {"factors": {row["price"]: factor}}}
        again = gridplan.design(village, tier=2, settings=settings)
        assert again.summary["configuration"] != row["winner"]


def contender(name, cost, **costs):
    return CostExposure(name, cost, {k: GroupCost(v, v, "row", 1) for k, v in costs.items()})


def test_a_winner_that_adapts_moves_its_turning_point():
    def redesign(name, group, factor):
        spent = min(100 * factor, 120 + 20 * factor)  # fewer transformers, once they are dear
        return contender(name, 900 + spent, transformers=spent if factor < 1.5 else 20 * factor)

    contenders = [contender("a", 1000, transformers=100), contender("b", 1100, poles=5)]
    held, usual = (
        price_sensitivity(contenders, redesign, e).effects[0].turns[0] for e in ("none", "usual")
    )
    assert (held.tie_factor, held.factor) == (2, None)
    assert 4 < usual.factor < 4.2


def test_a_search_that_runs_out_of_tries_leaves_the_turn_unconfirmed():
    def redesign(name, group, factor):
        return contender(name, 1099, transformers=100)

    contenders = [contender("a", 1000, transformers=100), contender("b", 1100, poles=5)]
    turns = price_sensitivity(contenders, redesign, "all").effects[0].turns
    assert [(turn.tie_factor, turn.factor) for turn in turns] == [(2, None)]


def test_a_race_says_when_it_is_close_or_rests_on_an_estimate():
    def race(rival_cost):
        pair = [contender("a", 1000), contender("b", rival_cost, converters=200)]
        found = price_sensitivity(pair, None, "none")
        return found.too_close, found.deciding_estimates

    assert race(1005) == (True, ["converters"])
    assert race(1100) == (False, ["converters"])
    assert race(1180) == (False, [])
