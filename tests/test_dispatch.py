"""Dispatch against Microgrids.py, its invariants, and its two strategies."""

import microgrids
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.settings.model import Settings
from gridplan.supply.dispatch import COLUMNS, Hours, Plant, simulate
from gridplan.supply.system import Components, SupplyProblem, System
from tests.support.microgrids_twin import invented_hours, twins


def recorded(hours, plant):
    record = np.zeros((len(hours.load_kw), len(COLUMNS)))
    return simulate(hours, plant, record), dict(zip(COLUMNS, record.T, strict=True))


@pytest.mark.parametrize("seed", range(8))
def test_matches_microgrids_py(seed):
    hours, plant, twin = twins(np.random.default_rng(seed))
    ours, theirs, catalog = (
        simulate(hours, plant),
        microgrids.sim_operation(twin),
        load_catalog(Settings()),
    )
    genset = catalog.gensets[0].model_copy(update={"rating_kw": plant.genset_kw})
    fuel_l = System(Components(catalog.pv[0], catalog.batteries[0], genset, 1), 0, 0).fuel_l(ours)
    assert min(theirs.gen_fuel, theirs.shed_energy) > 0
    assert fuel_l == pytest.approx(theirs.gen_fuel, rel=1e-3)
    assert ours.unmet_kwh == pytest.approx(theirs.shed_energy, rel=1e-3)
    assert ours.charged_kwh == pytest.approx(theirs.storage_char_energy, rel=1e-3)
    assert ours.discharged_kwh == pytest.approx(theirs.storage_dis_energy, rel=1e-3)
    assert ours.spilled_kwh == pytest.approx(theirs.spilled_energy, rel=1e-3)


def sizes(most):
    return st.just(0) | st.floats(0.01, most)


@settings(max_examples=300)
@given(
    seed=st.integers(0, 999),
    sources=st.tuples(sizes(80), sizes(20), sizes(20)),
    battery=st.tuples(sizes(3000), st.floats(0, 0.7), st.floats(0.02, 2), st.floats(0.7, 1)),
    running=st.tuples(st.floats(0, 1), st.just(-1) | st.floats(0, 1), sizes(0.5)),
)
def test_energy_balances_in_every_hour(seed, sources, battery, running):
    (pv, wind, genset_kw), (kwh, empty, c_rate, one_way), (least, charge_to, reserve) = (
        sources,
        battery,
        running,
    )
    hours = invented_hours(np.random.default_rng(seed), days=40)
    hours = hours._replace(loss_kw=0.2 + hours.load_kw**2 / 200)
    storage = (kwh, empty * kwh, c_rate * kwh / 2, c_rate * kwh, one_way, one_way)
    charge_to_kwh = -1 if charge_to < 0 else charge_to * kwh
    plant = Plant(pv, wind, *storage, genset_kw, least * genset_kw, charge_to_kwh, reserve, reserve)
    totals, kw = recorded(hours, plant)
    given_kw = (
        pv * hours.pv_kw
        + wind * hours.wind_kw
        + kw["genset_kw"]
        + kw["battery_kw"]
        + kw["unmet_kw"]
    )
    assert np.allclose(
        given_kw, hours.load_kw + kw["loss_kw"] + kw["spilled_kw"], rtol=0, atol=1e-7
    )
    taken_kwh = kw["battery_kw"] * np.where(kw["battery_kw"] > 0, 1 / one_way, one_way)
    assert np.allclose(-np.diff(kw["stored_kwh"], prepend=totals.start_kwh), taken_kwh)
    assert totals.end_kwh >= totals.start_kwh - 1e-8
    assert empty * kwh - 1e-8 <= kw["stored_kwh"].min() <= kw["stored_kwh"].max() <= kwh + 1e-8
    assert (
        -plant.charge_kw <= kw["battery_kw"].min() <= kw["battery_kw"].max() <= plant.discharge_kw
    )
    on_kw = kw["genset_kw"][kw["genset_kw"] > 0]
    assert ((on_kw >= least * genset_kw) & (on_kw <= genset_kw)).all()
    assert (kw["unmet_kw"] <= hours.load_kw + 1e-9).all()
    assert not (kw["unmet_kw"] * kw["spilled_kw"]).any()


def test_the_strategies_and_the_reserve_worked_by_hand():
    """A steady 2 kW at night, a 5 kW genset and an ideal battery of 9 kWh."""
    dark = Hours(np.full(10, 2.0), *np.zeros((3, 10)))
    plant = Plant(0, 0, 9, 0, 9, 9, 1, 1, genset_kw=5)
    assert recorded(dark, plant)[1]["genset_kw"].tolist() == [2] * 10
    assert recorded(dark, plant._replace(genset_least_kw=4))[1]["genset_kw"].tolist() == [4, 0] * 5
    assert (
        recorded(dark, plant._replace(charge_to_kwh=6))[1]["genset_kw"].tolist()
        == [5, 5, 0, 0, 0] * 2
    )
    sunny = dark._replace(pv_kw=np.ones(10))
    no_battery = Plant(2.2, 0, 0, 0, 0, 0, 1, 1, 5, 1)
    assert simulate(sunny, no_battery).genset_hours == 0
    assert simulate(sunny, no_battery._replace(renewable_reserve=0.25)).genset_hours == 10


def run_by_hand(load_kw, sun, module, battery, batteries, year=1):
    """One year of 10 kWp with no losses. `module` and `battery` change the catalog's first rows."""
    settings = Settings()
    catalog = load_catalog(settings)
    components = Components(
        catalog.pv[0].model_copy(update={"rating_w": 500} | module),
        catalog.batteries[0].model_copy(update={"voltage_v": 50, "capacity_ah": 100} | battery),
    )
    problem = SupplyProblem(
        load_kw=np.array(load_kw, dtype=float),
        loss_kw=np.zeros_like,
        growth=0,
        discounts=np.ones(20),
        pv_kw_per_kwp={components.module.id: np.array(sun, dtype=float)},
        turbine_kw={},
        settings=settings.supply,
        fuel_price=0,
        tracker_per_kwp=0,
    )
    return problem.run(System(components, 20, batteries), year)


@pytest.mark.parametrize(("year", "age"), [(1, 0), (2, 1), (8, 7), (9, 0), (20, 3)])
def test_modules_age_from_their_second_year_until_they_are_renewed(year, age):
    module = {"ageing_per_year": 0.02, "life_years": 8}
    totals = run_by_hand([12], [1], module, {}, batteries=0, year=year)
    assert totals.unmet_kwh == pytest.approx(12 - 10 * 0.98**age)


def test_a_battery_charges_and_discharges_at_its_own_rates():
    """Two of 5 kWh take 2 kW in three hours of sun, and give 4 kW when 5 kW are wanted."""
    battery = {
        "charge_c_rate": 0.2,
        "discharge_c_rate": 0.4,
        "round_trip_efficiency": 0.81,
        "depth_of_discharge": 0.8,
    }
    totals = run_by_hand([0, 0, 0, 5, 5], [1, 1, 1, 0, 0], {}, battery, batteries=2)
    assert (totals.charged_kwh, totals.spilled_kwh) == pytest.approx((3 * 2, 3 * 8))
    assert totals.unmet_kwh == pytest.approx(2 * 5 - 3 * 2 * 0.81)
    one_hour = run_by_hand([0, 0, 0, 5], [1, 1, 1, 0], {}, battery, batteries=2)
    assert one_hour.unmet_kwh == pytest.approx(5 - 4)
