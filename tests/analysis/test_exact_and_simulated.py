"""Exact values against brute force, and simulation against exact values."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure
from scipy import stats

import adasub
from adasub import Greedy, InputError, Problem, expected_value, optimal_value, simulate
from adasub.constraints import Cardinality, DegreeCaps
from adasub.objectives import AnySuccess, Independent
from tests.instances import MODELS, any_success, best_policy, definition_6, generators, packing
from tests.pools import graph


def pool(people, pairs, cap):
    rng = np.random.default_rng(0)
    a, b = graph(rng, people, pairs)
    return Problem(AnySuccess(a, b, rng.random(pairs) / 2), DegreeCaps(a, b, cap))


@pytest.mark.parametrize("make", MODELS)
@settings(max_examples=12)
@given(generators)
def test_exact_values_are_those_of_brute_force(make, rng):
    model, (constraint, allowed) = make(rng, 4), packing(rng, 4)
    problem, greedy = Problem(model.objective, constraint), 0
    for world in product(*(odds.items() for odds in model.distributions)):
        outcomes, chances = zip(*world, strict=True)
        items = definition_6(model, allowed, outcomes)[0]
        greedy += np.prod(chances) * model.value({item: outcomes[item] for item in items})
    assert expected_value(problem) == pytest.approx(greedy)
    assert optimal_value(problem) == pytest.approx(best_policy(model, allowed))
    assert expected_value(problem, policy=adasub.Optimal()) == pytest.approx(optimal_value(problem))


def test_twelve_binary_items_are_within_reach():
    problem = pool(6, 12, 3)
    assert expected_value(problem) <= optimal_value(problem) <= adasub.upper_bound(problem).value


@pytest.mark.parametrize("exact", [optimal_value, expected_value])
@pytest.mark.parametrize("pairs", [100, 2000])
def test_exact_tools_refuse_a_large_problem(exact, pairs):
    with pytest.raises(InputError, match=r"too large.*simulate"):
        exact(pool(100, pairs, 5))


@pytest.mark.parametrize("make", MODELS)
def test_simulation_agrees_with_the_exact_value(make):
    problem = Problem(make(np.random.default_rng(3), 6).objective, Cardinality(3))
    found = simulate(problem, runs=500)
    assert 0 < abs(found.mean - expected_value(problem)) < 4 * found.stderr
    assert found.interval == pytest.approx(stats.t.interval(0.95, 499, found.mean, stats.sem(found.values)))


def test_the_same_result_at_any_thread_count():
    problem, policies = pool(200, 2500, 3), {"greedy": Greedy(), "random": adasub.Random()}
    default = adasub.compare(problem, policies, runs=12, seed=2)
    for threads in 1, 5:
        with ThreadPoolExecutor(threads) as executor:
            found = adasub.compare(problem, policies, runs=12, seed=2, executor=executor)
        assert all(np.array_equal(found[name].values, default[name].values) for name in policies)
    assert not np.array_equal(simulate(problem, runs=12, seed=3).values, default["greedy"].values)


def test_policies_are_compared_on_common_draws():
    found = adasub.compare(
        pool(20, 80, 3), {"x": Greedy(), "y": Greedy(fill=True), "z": adasub.Random()}, runs=60
    )
    assert found["x"].stderr > 0
    assert not found.difference("x", "y").values.any()
    assert found.difference("x", "z").interval[0] > 0
    assert str(found).count("behind") == 2


def test_there_is_no_bound_without_submodularity():
    with pytest.raises(InputError, match="not declared"):
        adasub.upper_bound(Problem(Independent(len, [{0: 1}]), Cardinality(1)))


def test_a_decision_tree_as_text_and_as_a_picture():
    a, b = [0, 0], [1, 2]
    problem = Problem(AnySuccess(a, b, [0.5, 0.25], weights=[1, 0, 0]), DegreeCaps(a, b, 2))
    tree = adasub.decision_tree(problem, names=["$bo", "cy"])
    assert str(tree).splitlines() == [
        "try $bo, expect 0.625",
        "    True (50%): stop, worth 1",
        "    False (50%): try cy, expect 0.25",
        "        True (25%): stop, worth 1",
        "        False (75%): stop, worth 0",
    ]
    drawn = {text.get_text() for text in tree.plot(Figure().subplots()).texts}
    assert {"try $bo, expect 0.625", "False (75%)"} < drawn
    assert len(str(adasub.decision_tree(pool(100, 2000, 5), depth=2)).splitlines()) == 7


def test_the_plot_shows_value_against_picks_under_the_bound():
    problem = Problem(any_success(np.random.default_rng(1), 8).objective, Cardinality(3))
    result = adasub.select(problem)
    line, bound = adasub.plot(problem, result, ax=Figure().subplots()).lines
    assert line.get_ydata().tolist() == pytest.approx([0, *np.cumsum(result.gains)])
    assert bound.get_ydata()[0] >= optimal_value(problem) - 0.1
