"""Life-cycle costs and tariffs: the examples of GSES and Louie, and invariants."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridplan
from gridplan.economics.assets import Asset, Need
from gridplan.economics.cashflow import (
    Ledger,
    internal_rate,
    once,
    payback_years,
    present_value,
    yearly,
)
from gridplan.economics.levelised import (
    capital_per_year,
    life_cycle_figures,
    simple_levelised_cost,
)
from gridplan.economics.tariffs import monthly_bills
from gridplan.inputs.settings.read import load_settings
from tests.support.villages import QUICK


def by_year(asset, needs, years=20):
    costs = np.sum(list(asset.costs(needs, years).values()), axis=0)
    return {year: costs[year] for year in np.flatnonzero(costs)}


def test_the_gses_example_at_all_three_rates():
    ledger = Ledger(20)
    ledger.add("rest", "capital", once(19_000, 20))
    ledger.add("all", "upkeep", yearly(500, 20) - once(500, 20, year=20))
    for kind, costs in Asset(11_000, disposal=1000).costs([Need(0, 1, 10)], 20).items():
        ledger.add("inverter and battery", kind, costs)
    kwh = np.r_[0, 20_000 - 200 * np.arange(1, 21)]
    assert ledger.total[[0, 9, 10, 20]].tolist() == [30_000, 500, 12_500, 1000]
    rows = life_cycle_figures(ledger, kwh, 1, 0.07, ())["at_rates"]
    assert [round(row["net_present"], 1) for row in rows] == [45_130.1, 41_526.4, 38_957.6]
    assert [round(row["per_kwh"], 4) for row in rows] == [0.1829, 0.2138, 0.2474]
    discounted_kwh = [round(present_value(kwh, row["discount_rate"]), 1) for row in rows]
    assert discounted_kwh == [246_775.5, 194_259.7, 157_487.2]


def test_louies_examples():
    assert capital_per_year(100_000 / 50, 0.05, 15) == pytest.approx(192.68, abs=0.005)
    assert simple_levelised_cost(0, 1.10 * 8.6, 212, 0.05, 15) == pytest.approx(0.0446, abs=5e-5)
    assert capital_per_year(3188, 0.05, 15) == pytest.approx(307.1, abs=0.05)
    assert simple_levelised_cost(3188, 510, 778.8, 0.05, 15) == pytest.approx(1.049, abs=5e-4)
    block = {"up_to_kwh": 1, "per_kwh": 0.15}
    assert bill(17.5, fixed_per_month=1, blocks=[block], per_kwh=0.25) == pytest.approx(5.275)


def bill(kwh, hour=19, peak_kw=0.3, **tariff):
    settings = load_settings({"tariff": tariff}).tariff
    return monthly_bills(settings, kwh * np.eye(24)[[hour]], np.array([peak_kw]))[0]


def test_all_charges_mix():
    tariff = {
        "fixed_per_month": 2,
        "lifeline_kwh": 3,
        "lifeline_per_kwh": 0.1,
        "blocks": [{"up_to_kwh": 10, "per_kwh": 0.3}],
        "per_kwh": 0.5,
        "per_kw_month": 10,
        "time_of_use": [{"from_hour": 22, "to_hour": 2, "factor": 2}],
    }
    assert bill(12, hour=2, **tariff) == pytest.approx(2 + 0.3 + 2.1 + 1 + 3)
    assert bill(12, hour=1, **tariff) == pytest.approx(2 + 2 * (0.3 + 2.1 + 1) + 3)
    assert (bill(2, **tariff), bill(0, **tariff)) == pytest.approx((5.2, 5))


def test_replacements_follow_the_trend_and_the_last_is_salvaged():
    assert by_year(Asset(100), [Need(0, 1, 7.5)]) == pytest.approx(
        {0: 100, 8: 100, 15: 100, 20: -100 / 3}
    )
    assert by_year(Asset(100, trend=-0.1, disposal=5), [Need(0, 1, 15)]) == pytest.approx(
        {0: 100, 15: 100 * 0.9**15 + 5, 20: 5 - 100 * 0.9**15 * 2 / 3}
    )


def test_added_units_wear_out_in_their_own_time():
    assert by_year(Asset(1), [Need(0, 2, 10), Need(6, 5, 10), Need(18, 3, 10)]) == pytest.approx(
        {0: 2, 6: 3, 10: 2, 16: 3, 20: -3 * 0.6}
    )


@given(st.floats(0.3, 40), st.integers(1, 19))
def test_a_stage_that_changes_nothing_costs_nothing(life, year):
    whole = by_year(Asset(100, 0.02, 3), [Need(0, 2, life)])
    assert by_year(Asset(100, 0.02, 3), [Need(0, 2, life), Need(year, 2, life)]) == pytest.approx(
        whole, abs=1e-6
    )


@given(st.floats(-0.3, 2), st.lists(st.floats(1, 100), min_size=1, max_size=40))
def test_the_internal_rate_makes_the_flow_worthless(rate, incomes):
    flow = np.array([0, *incomes])
    flow[0] = -present_value(flow, rate)
    assert internal_rate(flow) == pytest.approx(rate, abs=1e-6)


def test_payback_waits_for_a_replacement_to_be_earned_back():
    assert payback_years(np.array([-100.0, 60, 60, -50, 60])) == 3.5
    assert payback_years(np.array([-100.0, 60, 30])) is None
    assert internal_rate(np.array([-100.0, -1, -1])) is None


def test_a_nominal_rate_with_inflation_is_the_real_rate():
    economics = load_settings({"economics": {"nominal_rate": 0.1235, "inflation": 0.05}}).economics
    assert economics.discount_rate == pytest.approx(0.07)
    assert load_settings({"economics": economics.model_dump()}).economics == economics


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"economics": {"inflation": 0.05}}, "together"),
        ({"economics": {"discount_rate": 0.1, "nominal_rate": 0.1, "inflation": 0.05}}, "not both"),
        ({"tariff": {"blocks": [{"up_to_kwh": 5, "per_kwh": 1}]}}, "beyond the last block"),
        ({"tariff": {"time_of_use": [{"from_hour": 1, "to_hour": 1, "factor": 1}] * 2}}, "overlap"),
        ({"tariff": {"lifeline_kwh": 5, "lifeline_per_kwh": 0.1}}, "energy beyond it"),
        ({"tariff": {"lifeline_per_kwh": 0.1, "per_kwh": 0.5}}, "needs lifeline_kwh"),
        ({"tariff": {"class_factors": {"shops": 2}}}, "Did you mean 'shop'"),
    ],
)
def test_unclear_money_settings_are_refused(settings, words):
    with pytest.raises(gridplan.InputError, match=words):
        gridplan.design("omitara", settings=settings)


ECONOMICS = {
    "nominal_rate": 0.12,
    "inflation": 0.04,
    "rebate": 1000,
    "rebate_per_connection": 100,
    "upkeep_per_year": 200,
    "upkeep_per_kwh": 0.01,
    "price_trends": {"batteries": -0.03, "fuel": 0.02},
    "disposal_shares": {"batteries": 0.05},
}
LEAKS = {"unpaid_share": 0.1, "stolen_share": 0.05, "connection_fee": 20}


def designed(**tariff):
    supply = {"genset": True, "max_unmet_share": 0.001}
    settings = QUICK | {"economics": ECONOMICS, "supply": supply, "tariff": LEAKS | tariff}
    return gridplan.design("omitara", config="ac-230", tier=3, settings=settings)


def test_the_cash_flow_gives_the_summary_and_the_covering_tariff_breaks_even(tmp_path):
    design = designed()
    design.save(tmp_path)
    costs, tariff = design.summary["costs"], design.summary["tariff"]
    flow, revenue = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("cashflow", "revenue"))
    worth = flow.mul((1.04 / 1.12) ** flow["year"], axis=0).sum()
    assert worth["cost"] == pytest.approx(costs["net_present"], abs=0.02)
    assert worth["cost"] / worth["served_kwh"] == pytest.approx(costs["per_kwh"], rel=1e-5)
    assert flow["cost"].to_numpy() == pytest.approx(flow.iloc[:, 3:].sum(axis=1), abs=0.01)
    assert flow["cost"][0] == pytest.approx(costs["capital"] - 3900, abs=0.02)
    assert sum(costs["life_cycle"].values()) == pytest.approx(costs["net_present"], abs=0.1)
    assert all(costs["life_cycle"].values())
    to_recover = (costs["net_present"] - 20 * 29) / worth["served_kwh"]
    assert tariff["covering_per_kwh"] == pytest.approx(to_recover / 0.9 / 0.95, rel=1e-5)
    assert (tariff["npv"], revenue["cumulative_npv"].iloc[-1]) == pytest.approx((0, 0), abs=0.01)
    assert tariff["irr"] == pytest.approx(costs["discount_rate"], rel=1e-4)


def test_the_grant_and_the_factor_each_close_the_gap():
    tariff = designed(per_kwh=0.2, fixed_per_month=1).summary["tariff"]
    house = next(row for row in tariff["bills"] if row["class"] == "house")
    assert house["per_month"] == pytest.approx(1 + 0.2 * house["kwh_per_month"], rel=1e-5)
    assert house["kwh_per_month"] == pytest.approx(0.95 * 365 / 12, rel=0.01)
    assert tariff["grant_per_connection"] == pytest.approx(-tariff["npv"] / 29, abs=0.01)
    factor = tariff["covering_factor"]
    raised = designed(per_kwh=0.2 * factor, fixed_per_month=factor).summary["tariff"]
    assert (factor > 1.5, raised["npv"]) == (True, pytest.approx(0, abs=0.5))


def test_the_covering_price_allows_for_a_free_lifeline_and_the_hours():
    shape = {"lifeline_kwh": 10, "time_of_use": [{"from_hour": 9, "to_hour": 15, "factor": 0.5}]}
    price = designed(**shape).summary["tariff"]["covering_per_kwh"]
    assert designed(per_kwh=price, **shape).summary["tariff"]["npv"] == pytest.approx(0, abs=0.5)
