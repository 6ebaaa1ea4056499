"""Sections against exact solvers, and what must hold of any sizing."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, milp

from gridplan.optimise.conductors.linear import LinearModel
from gridplan.optimise.conductors.problem import pick
from gridplan.optimise.conductors.sizing import size_fully, size_roughly
from gridplan.optimise.grid import SizedGrid
from gridplan.optimise.tree import PoleTree
from gridplan.powerflow.network import SPAN
from tests.support.networks import make_problem, random_tree, sizing_inputs
from tests.support.padding import padded_buses

FEW = ["abc-4x16", "abc-4x35", "abc-4x70", "abc-4x150", "service-4x4"]


def tapers(problem, choice):
    network, rank = problem.network, pick(problem.table.rank, choice)
    inner = (network.element == SPAN) & (network.element[network.parent] == SPAN)
    return (rank[inner] <= rank[network.parent[inner]]).all()


@pytest.mark.parametrize("diversity", ["none", "statistical"])
@pytest.mark.parametrize(
    ("scheme", "span_m"), [("dc-240", 800), ("ac-400", 1200), ("split-240", 250)]
)
@pytest.mark.parametrize("seed", range(3))
def test_sizing_matches_enumeration_of_the_full_load_flow(scheme, span_m, diversity, seed):
    rng = np.random.default_rng(seed)
    network = {"max_parallel_runs": 1, "share_converters": False}
    inputs = sizing_inputs(
        rng.uniform(500, 1500, 6), cables=FEW, network=network, demand={"diversity": diversity}
    )
    span_m *= 1 if diversity == "none" else 1.6
    problem = make_problem(random_tree(rng, 6, 6, span_m), scheme, inputs)
    ours = size_fully(size_roughly(problem)).trial
    choices = map(np.array, itertools.product(*map(np.flatnonzero, problem.table.exists)))
    trials = [problem.test(choice, ours.tap_pct) for choice in choices if tapers(problem, choice)]
    passing = [trial.cost for trial in trials if trial.passes]
    assert len(passing) < len(trials)
    assert ours.passes == bool(passing)
    assert not passing or min(passing) - 1e-6 <= ours.cost <= 1.005 * min(passing)


@pytest.mark.parametrize("seed", range(4))
def test_dynamic_programme_matches_a_milp_of_the_linear_model(seed):
    rng = np.random.default_rng(seed)
    inputs = sizing_inputs(rng.uniform(300, 1500, 30), demand={"diversity": "none"})
    problem = make_problem(random_tree(rng, 25, 30, span_m=90), "ac-400", inputs)
    model, network, table = LinearModel.first_guess(problem), problem.network, problem.table
    bus, option = np.nonzero(table.exists & (table.capacity_a >= model.amps[:, None]))
    of_bus = bus == np.arange(len(network))[:, None]
    on_path = np.eye(len(network))
    for node in range(1, len(network)):
        on_path[node] += on_path[network.parent[node]]
    inner = np.flatnonzero((network.element == SPAN) & (network.element[network.parent] == SPAN))
    rules = [
        LinearConstraint(of_bus * 1.0, 1, 1),
        LinearConstraint(
            on_path[problem.limits.bus] @ (of_bus * model.drop_pct[bus, option]), ub=5
        ),
        LinearConstraint(
            (of_bus[inner] * 1.0 - of_bus[network.parent[inner]]) * table.rank[bus, option], ub=0
        ),
    ]
    exact = milp(model.option_cost[bus, option], constraints=rules, integrality=1, bounds=(0, 1))
    ours = model.propose(table.exists, 2000)
    assert model.path_pct(ours.choice).max() == pytest.approx(4.9, abs=0.1 + 1e-6)
    assert exact.fun * (1 - 2e-4) <= ours.cost <= 1.005 * exact.fun


@given(
    scheme=st.sampled_from(
        ["dc-700", "dc-three-level", "ac-400", "ac-1000", "split-240", "split-3ph-480"]
    ),
    seed=st.integers(0, 1000),
    most_types=st.integers(2, 6),
    diversity=st.sampled_from(["none", "statistical"]),
)
def test_any_sizing_keeps_the_rules_and_has_no_padding(scheme, seed, most_types, diversity):
    rng = np.random.default_rng(seed)
    settings = {"network": {"max_cable_types": most_types}, "demand": {"diversity": diversity}}
    inputs = sizing_inputs(rng.uniform(100, 2000, 20), **settings)
    tree = random_tree(rng, 16, 20, span_m=90)
    sizing = size_fully(size_roughly(make_problem(tree, scheme, inputs, price_factor=0.5)))
    problem, choice = sizing.problem, sizing.trial.choice
    assert sizing.trial.passes
    assert tapers(problem, choice)
    assert len(set(pick(problem.table.cable_type, choice).tolist()) - {-1}) <= most_types
    assert padded_buses(SizedGrid(tree, None, sizing)) == []


def test_cables_run_in_parallel_where_the_largest_is_too_small():
    rng = np.random.default_rng(0)
    inputs = sizing_inputs([3000] * 30, demand={"diversity": "none"})
    problem = make_problem(random_tree(rng, 12, 30), "split-240", inputs)
    trial = size_fully(size_roughly(problem)).trial
    laid = [problem.table.options[bus][trial.choice[bus]] for bus in range(1, len(trial.choice))]
    assert trial.passes
    assert {option.row.section_mm2 for option in laid if option.units > 1} == {150}


def test_legs_alternate_along_the_feeder_and_not_only_in_total():
    xy = np.c_[np.arange(13) * 50.0, np.zeros(13)]
    tree = PoleTree(xy, np.arange(-1, 12), np.arange(1, 13), xy[1:] + np.array([0, 10]))
    network = make_problem(tree, "ac-400", sizing_inputs([1000] * 12), reach=0).network
    legs = network.in_legs[network.service_of]
    assert (legs.reshape(4, 3, 3).sum(axis=1) == 1).all()
