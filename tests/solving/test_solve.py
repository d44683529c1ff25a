"""`solve` against a brute force, and against its promises on time."""

import _thread
import math
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array, vstack

import adasub
from adasub import InputError, Problem, select, solve
from adasub.constraints import Budget, Cardinality, Oracle, Partition, Quotas
from adasub.objectives import (
    Coverage,
    FacilityLocation,
    FeatureBased,
    GraphCut,
    Independent,
    Influence,
    Modular,
)
from adasub.solving import proving
from adasub.solving.best import timed
from tests.forms import FORMS, Plain, best_set, budget, coverage, decoys, failures
from tests.instances import cardinality, graphic, laminar, packing

slow = pytest.mark.slow


@pytest.fixture
def unlisted(monkeypatch):
    """Small problems must be solved as large ones are, and not by trying every set."""
    monkeypatch.setattr(proving, "MOST_LISTED", 1)


def agrees(objective, constraint, allowed, proved=True):
    found, best = solve(Problem(objective, constraint), 60), best_set(objective, allowed)
    assert allowed(found.items)
    assert found.value == pytest.approx(best, rel=1e-8)
    assert found.bound >= best - 1e-9 * abs(best)
    assert found.optimal or not proved


@pytest.mark.parametrize(
    ("make", "family"),
    [(coverage, cardinality)]
    + [
        pytest.param(*pair, marks=slow)
        for pair in zip(FORMS, [laminar, budget, packing, graphic], strict=True)
    ],
)
def test_a_linear_form_is_solved_to_the_optimum(make, family, unlisted):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        failure = None if make.__name__ == "supplies" else failures(rng, 6)
        constraint, allowed = family(rng, 6)
        agrees(make(rng, 6, failure), Plain(constraint, allowed), allowed)


@slow
def test_the_search_alone_finds_the_optimum_of_any_objective(unlisted):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        agrees(FeatureBased(rng.random((9, 5)) ** 4), *budget(rng, 9), proved=False)
        agrees(GraphCut(rng.random((9, 9)), redundancy=1), *budget(rng, 9), proved=False)


@slow
def test_the_search_is_compiled_for_kernels(unlisted):
    rng, called = np.random.default_rng(0), set()
    problem = Problem(FeatureBased(rng.random((9, 5))), Budget(rng.random(9), 2))
    solve(problem, 60)
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_name))
    try:
        solve(problem, 60)
    finally:
        sys.setprofile(None)
    assert "turn" in called
    assert "_worth" not in called


def test_plain_python_is_searched_and_a_small_problem_is_proved():
    worths = [3, 5, 3, 1, 2]
    paired = Independent(lambda seen: sum(worths[i] for i in seen) ** 2, [{0: 1}] * 5)
    problem = Problem(paired, Oracle(lambda items: all(item + 1 not in items for item in items)))
    assert select(problem).value == 7**2
    assert solve(problem, 60) == adasub.Solution([0, 2, 4], 8**2, 8**2, optimal=True)


def test_without_submodularity_or_a_proof_there_is_no_bound():
    found = solve(Problem(Independent(lambda seen: len(seen) ** 2, [{0: 1}] * 30), Cardinality(9)), 0.05)
    assert (found.value, found.bound, found.optimal) == (81, math.inf, False)


@slow
def test_the_search_escapes_greedys_decoys_without_a_linear_form():
    sets, labels, weights = decoys(np.random.default_rng(0), 30)
    amounts = np.array([[element in each for element in weights] for each in sets], float)
    problem = Problem(FeatureBased(1e9 * amounts, "inverse", list(weights.values())), Partition(labels, 1))
    best = sum(weight for (_, kind), weight in weights.items() if kind != "bait")
    assert select(problem).value < 0.51 * best
    assert solve(problem, 3).value == pytest.approx(best)


@slow
@pytest.mark.parametrize("linear", [True, False])
def test_minimums_in_an_intersection_are_met_or_refused(linear, monkeypatch):
    if linear:
        monkeypatch.setattr(proving, "MOST_LISTED", 1)
    refusals = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        first, second = rng.permutation(7) % 3, rng.permutation(7) % 3
        objective = Modular(rng.normal(size=7)) if linear else FeatureBased(rng.random((7, 3)))
        forest, acyclic = graphic(rng, 7)

        def allowed(items, first=first, second=second, acyclic=acyclic):
            ones, others = (np.bincount(labels[items], minlength=3) for labels in (first, second))
            return (ones == 1).all() and others[0] >= 2 and acyclic(items)

        constraint = Quotas(first, 1, 1) & Quotas(second, {0: 2}) & Plain(forest, acyclic)
        if best_set(objective, allowed) is None:
            refusals += 1
            with pytest.raises(InputError, match=r"cannot all be met.*the group \d gets \d of \d"):
                solve(Problem(objective, constraint), 60)
        else:
            agrees(objective, constraint, allowed)
    assert 0 < refusals < 20


@slow
def test_an_assignment_with_minimum_loads_is_the_integer_programmes():
    rng = np.random.default_rng(0)
    paper, reviewer = np.divmod(np.arange(60 * 20), 20)
    fit = rng.random(1200) * rng.random(20)[reviewer]
    loads = Quotas(paper, 3, 3) & Quotas(reviewer, 8, 10)
    rows = vstack([csr_array((np.ones(1200), (labels, np.arange(1200)))) for labels in (paper, reviewer)])
    limits = LinearConstraint(rows, [3] * 60 + [8] * 20, [3] * 60 + [10] * 20)
    best = -milp(-fit, constraints=limits, bounds=(0, 1), integrality=1, options={"mip_rel_gap": 0}).fun
    found = solve(Problem(Modular(fit), loads), 60)
    assert (found.value, found.optimal) == (pytest.approx(best), True)
    hurried = solve(Problem(Modular(fit), loads), 0)
    assert np.bincount(reviewer[hurried.items]).min() >= 8


@slow
def test_ctrl_c_returns_the_best_so_far():
    sets = np.random.default_rng(0).random((1500, 600)) < 0.02
    problem = Problem(Coverage(sets * 1.0), Cardinality(30))
    solve(problem, 0.05)
    threading.Timer(1, _thread.interrupt_main).start()
    found = solve(problem, 600)
    assert (found.interrupted, found.optimal) == (True, False)
    assert select(problem).value <= found.value == sets[found.items].any(axis=0).sum() < found.bound


@slow
def test_a_mixture_with_charges_leaves_out_what_does_not_pay(unlisted):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        constraint, allowed = cardinality(rng, 7)
        agrees(coverage(rng, 7) + Modular(-2 * rng.random(7)), Plain(constraint, allowed), allowed)


def test_nothing_to_choose_and_bad_input():
    empty = Problem(FacilityLocation(np.empty((0, 3))), Cardinality(2))
    assert solve(empty) == adasub.Solution([], 0, 0, optimal=True)
    for seconds in -1, math.nan, "5":
        with pytest.raises(InputError, match="seconds"):
            solve(empty, seconds)


@pytest.mark.slow
def test_the_bound_holds_for_a_spread_less_a_charge_for_each_seed():
    arcs = np.zeros((40, 40))
    arcs[np.arange(20, 39), np.arange(21, 40)] = 0.1
    arcs[0, [4, 5, 7, 8, 9]] = arcs[1, [3, 4, 5, 10]] = arcs[2, [6, 7, 8, 11]] = 1
    charges = np.where(np.arange(40) < 3, -0.1, -2)
    problem = adasub.Problem(Influence(arcs, samples=4000) + Modular(charges), Cardinality(2))
    assert adasub.solve(problem, 0.2).bound >= 10 - 0.2  # seeds 1 and 2 reach ten nodes for certain


@pytest.mark.slow
def test_one_huge_weight_does_not_make_a_false_proof():
    paper, reviewer = np.divmod(np.arange(300), 10)
    loads = Quotas(paper, at_least=3, at_most=3) & Quotas(reviewer, at_least=8, at_most=10)
    fit = np.random.default_rng(0).random(300)
    mild, huge = (
        adasub.solve(adasub.Problem(Modular([conflict, *fit[1:]]), loads), 1) for conflict in (-100, -1e12)
    )
    assert 0 not in mild.items
    assert huge.bound >= mild.value - 1e-6


@pytest.mark.parametrize(("n", "left"), [(10, 0), (1000, 1)])
def test_time_as_python_counts_only_for_a_small_problem(n, left, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("adasub.solving.best.time", SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr("adasub.solving.best.interpreted_seconds", lambda: now[0])
    with timed(1, n) as clock:
        now[0] = 2.0
        assert clock.left() == left
