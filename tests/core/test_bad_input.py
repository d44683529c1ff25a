"""Bad input is refused with its cause, and odd input that is valid works."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

import adasub
from adasub import Greedy, Problem, replay
from adasub import constraints as c
from adasub.matching import Planner
from adasub.objectives import AnySuccess, BestScore, Feedback, Independent, Scenarios

ONE = AnySuccess([0], [1], [0.5])
RATED = Problem(BestScore.from_means([0], [1], [[5, 5]]), c.Cardinality(1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: AnySuccess([0], [1], [np.nan]), r"p\[0\] is NaN"),
        (lambda: AnySuccess([0], [1], [1.5]), "from 0 to 1"),
        (lambda: AnySuccess([0], [1], [-0.1]), "negative"),
        (lambda: AnySuccess([0], [1], ["0.5"]), "real numbers"),
        (lambda: AnySuccess([0], [1], [[0.5] * 3]), "shape"),
        (lambda: AnySuccess([0, 1], [1], [0.5]), "lengths must be equal"),
        (lambda: AnySuccess([0], [1], [0.5, 0.5]), "lengths must be equal"),
        (lambda: AnySuccess([-1], [1], [0.5]), "range"),
        (lambda: AnySuccess([2**40], [1], [0.5]), "range"),
        (lambda: AnySuccess([0.5], [1], [0.5]), "whole number"),
        (lambda: AnySuccess([np.nan], [1], [0.5]), "NaN"),
        (lambda: AnySuccess([3], [3], [0.5]), "person 3 with themselves"),
        (lambda: AnySuccess(["x"], [None], [0.5]), "None"),
        (lambda: AnySuccess([0, 2, 1], [1, 3, 0], [0.5] * 3), "listed twice, as pairs 0 and 2"),
        (lambda: AnySuccess([0], [1], [0.5], [1, -1]), "negative"),
        (lambda: AnySuccess([0], [4], [0.5], [1, 1]), "out of range"),
        (lambda: BestScore([0], [1], [2, 1], [[0.5, 0.5]]), "rising order"),
        (lambda: BestScore([0], [1], [1, 2], [[0.5, 0.4]]), "sum of chances"),
        (lambda: BestScore.from_means([0], [1], [[11, 5]]), "from 0 to 10"),
        (lambda: replay(RATED, [(11, 5)]), "from 0 to 10"),
        (lambda: replay(RATED, [True]), "two ratings"),
        (lambda: Feedback(good=True, yes_a=False), "contradicts"),
        (lambda: c.DegreeCaps([0], [1], -1), "negative"),
        (lambda: c.DegreeCaps([0], [1], 1.5), "whole number"),
        (lambda: c.DegreeCaps([0], [5], [1, 1]), "out of range"),
        (lambda: c.DegreeCaps(["x", "y"], ["y", "x"], 1), "listed twice"),
        (lambda: c.Cardinality(-1), "0 or more"),
        (lambda: c.Partition(["x", "y"], {"x": 1}), "no entry for 'y'"),
        (lambda: c.Partition([[1], [2]], 1), "hashable"),
        (lambda: c.Partition([1.0, np.nan], 1), "NaN"),
        (lambda: c.Laminar([[0, 1], [1, 2]], 1), "groups 0 and 1 overlap"),
        (lambda: c.Laminar([[0]], [1, 1]), "lengths must be equal"),
        (lambda: c.Linear([[np.inf, 1]]), "inf"),
        (lambda: c.Packing([("x", "x")], 1), "uses 'x' twice"),
        (lambda: c.Budget([-1], 1), "negative"),
        (lambda: c.Oracle(lambda items: True, p=0), "1 or more"),
        (lambda: c.Oracle(lambda items: None).is_independent([0]), "returned None"),
        (lambda: c.Partition([0], 1) & c.Partition([0, 1], 1), "different numbers of items"),
        (lambda: Problem(ONE, c.Partition([0, 1], 1)), "lengths must be equal"),
        (lambda: Problem(ONE, c.Laminar([[7]], 1)), "item 7, which is out of range"),
        (lambda: Problem(c.Cardinality(1), ONE), "first argument"),
        (lambda: replay(Problem(ONE, c.Cardinality(1)), [True, True]), "lengths must be equal"),
        (lambda: replay(Problem(ONE, c.Cardinality(1)), np.array([2])), "True or False"),
        (lambda: replay(RATED, [(1, 1)], policy="greedy"), "policy object"),
        (lambda: Greedy(0), "above 0"),
        (lambda: Greedy(1.5), "from 0 to 1"),
        (lambda: adasub.simulate(RATED, runs=0), "1 or more"),
        (lambda: Independent(len, [{0: 0.5}]), "sum of"),
        (lambda: Independent(lambda seen: -1, [], submodular=True), "0 or more"),
        (lambda: Independent(lambda seen: np.nan, [{0: 1}]).start(), "finite"),
        (lambda: Scenarios(lambda items, world: 0, [(0,), (0, 1)]), "equal lengths"),
        (lambda: -1 * ONE, "0 or more"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(adasub.InputError, match=cause):
        call()


@pytest.mark.parametrize("policy", [Greedy(), adasub.Static(), adasub.Random(), adasub.Optimal(), Planner()])
@pytest.mark.parametrize(("a", "b", "cap"), [([], [], 3), ([0], [1], 0)])
def test_an_empty_pool_and_a_cap_of_zero(policy, a, b, cap):
    for objective in AnySuccess(a, b, [0.5] * len(a)), BestScore.from_means(a, b, [[5, 5]] * len(a)):
        problem = Problem(objective, c.DegreeCaps(a, b, cap))
        result = replay(problem, [None] * len(a), policy=policy)
        assert (result.items, result.value) == ([], 0)
        assert adasub.Run(problem, policy).ask() is None
        assert adasub.simulate(problem, policy=policy, runs=2).mean == adasub.upper_bound(problem).value == 0


@pytest.mark.parametrize(
    "column",
    [
        tuple,
        pl.Series,
        lambda values: pd.Series(values, index=[5, 0, 2]),
        lambda values: np.array(values[::-1])[::-1],
        lambda values: np.array(values, np.float32),
        lambda values: np.array(values, ">f8"),
        lambda values: np.array(values, object),
    ],
)
def test_any_kind_of_column(column):
    a, b, p, good = map(column, ([0, 0, 1], [1, 2, 2], [0.25, 0.5, 0.125], [1, 0, 1]))
    result = replay(Problem(AnySuccess(a, b, p), c.DegreeCaps(a, b, 2)), good)
    assert (result.items, result.value) == ([1, 0, 2], 3)
