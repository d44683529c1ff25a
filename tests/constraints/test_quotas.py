"""Quotas against its definition: a set is independent if it can be completed to meet every limit."""

from itertools import combinations

import numpy as np
import pytest

import adasub
from adasub.constraints import Quotas
from adasub.objectives import Modular
from adasub.testing import check_constraint


@pytest.mark.parametrize("seed", range(12))
def test_the_independent_sets_are_the_subsets_of_the_fair_ones(seed):
    rng = np.random.default_rng(seed)
    labels = rng.permutation([0, 0, 0, 1, 1, 2, 2])
    least = rng.integers(3, size=3)
    most, total = least + rng.integers(3, size=3), least.sum() + rng.integers(3)
    quotas = Quotas(labels, least, most, total)
    sets = [list(items) for size in range(8) for items in combinations(range(7), size)]
    counts = [np.bincount(labels[items], minlength=3) for items in sets]
    fair = [
        set(items)
        for items, count in zip(sets, counts, strict=True)
        if (least <= count).all() and (count <= most).all() and len(items) <= total
    ]
    for items in sets:
        assert quotas.is_independent(items) == any(whole.issuperset(items) for whole in fair)
    check_constraint(quotas, runs=3)
    weights = rng.random(7) * rng.integers(2, size=7)
    result = adasub.select(adasub.Problem(Modular(weights), quotas))
    assert set(result.items) in fair
    assert not quotas.shortfalls(result.items)
    assert result.value == pytest.approx(max(weights[list(items)].sum() for items in fair))


def test_one_minimum_speaks_only_of_labels_that_items_have():
    assert Quotas(np.array([0, 2, 2]), at_least=1).shortfalls([]) == {0: 1, 2: 1}


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"at_least": 2}, "'b' needs at least 2, but it has only 1"),
        ({"at_least": {"a": 2}, "at_most": 1}, "'a' needs at least 2, but it may have at most 1"),
        ({"at_least": {"c": 1}}, "'c' needs at least 1, but nothing is in it"),
        ({"at_least": 1, "total": 1}, "add up to 2, but only 1"),
        ({"at_least": -1}, "at_least is -1"),
        ({"at_most": {"a": 1}}, "at_most has no entry for 'b'"),
    ],
)
def test_demands_that_cannot_be_met_are_named(limits, message):
    with pytest.raises(adasub.InputError, match=message):
        Quotas(["a", "a", "b"], **limits)


@pytest.mark.usefixtures("as_python")
def test_a_choice_that_misses_a_minimum_is_refused_or_claims_nothing():
    both = Quotas(list("aabb"), at_least=1, total=2) & Quotas(list("xyxx"), at_least=1, total=2)
    problem = adasub.Problem(Modular([9, 1, 2, 3]), both)
    with pytest.raises(adasub.InputError, match=r"'b' gets 0 of 1, and the group 'y' .* adasub\.solve"):
        adasub.select(problem)
    assert adasub.replay(problem, [None] * 4).guarantee.ratio is None
    assert adasub.solve(problem, 60).items == [1, 3]
