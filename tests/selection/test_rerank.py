"""`rerank` against the objective that it states, and a brute force."""

import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import polars as pl
import pytest

import adasub
from adasub import InputError, rerank
from tests.objectives.subsets.selection_cases import greedy_by_definition


def results(seed, n=9, d=4):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(n, d)), rng.normal(size=n)


def worth(x, scores, diversity, items):
    items = list(items)
    unit = x[items] / np.linalg.norm(x[items], axis=1, keepdims=True)
    relevance = (scores - scores.min()) / np.ptp(scores)
    variety = np.linalg.slogdet(np.eye(len(items)) + 2 * (1 + unit @ unit.T))[1]
    return (1 - diversity) * relevance[items].sum() + 2 * diversity * variety


@pytest.mark.parametrize("diversity", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_it_is_greedy_on_the_stated_objective(diversity, dtype):
    x, scores = results(0, 40, 6)
    found = rerank(x.astype(dtype), scores, 12, diversity)
    assert found.items == greedy_by_definition(lambda items: worth(x, scores, diversity, items), 40, 12)
    assert found.value == pytest.approx(worth(x, scores, diversity, found.items), 1e-5)
    assert isinstance(found.guarantee, adasub.Guarantee)
    assert found.guarantee.ratio == pytest.approx(1 - 1 / np.e)


def test_every_claim_holds_against_a_brute_force():
    claims = set()
    for seed in range(60):
        (x, scores), rng = results(seed, 7), np.random.default_rng(seed)
        k, diversity = int(rng.choice([2, 3, 7])), rng.choice([0, 0.3, 1])
        groups, cap = rng.integers(3, size=7), int(rng.integers(1, 3)) if seed % 2 else 7
        costs, budget = rng.integers(10, size=7) ** 2, rng.integers(100) if seed % 3 else np.inf
        grouped = {"groups": groups, "per_group": cap} if seed % 2 else {}
        found = rerank(x, scores, k, diversity, costs=costs, budget=budget, **grouped)
        allowed = [
            set(items)
            for size in range(k + 1)
            for items in map(list, combinations(range(7), size))
            if costs[items].sum() <= budget and np.bincount(groups[items], minlength=3).max() <= cap
        ]
        assert set(found.items) in allowed
        assert not any(items > set(found.items) for items in allowed)
        assert found.value == pytest.approx(worth(x, scores, diversity, found.items), abs=1e-9)
        best = max(worth(x, scores, diversity, items) for items in allowed)
        assert found.value >= (found.guarantee.ratio or 0) * best - 1e-9
        claims.add(found.guarantee.reason)
    assert len(claims) == 5


def test_a_budget_is_not_wasted_on_one_dear_result_or_one_cheap_one():
    x, scores = np.eye(6), [1, 0.9, 0.9, 0.9, 0.05, 0]
    assert rerank(x, scores, 6, 0, costs=[9, 3, 3, 3, 20, 20], budget=9).items == [1, 2, 3]
    assert rerank(x, scores, 6, 0, costs=[100, 200, 200, 200, 1, 200], budget=100).items == [0]


def test_no_diversity_is_the_top_k_and_full_diversity_begins_with_the_best():
    x, scores = results(1, 30)
    scores[:3] = -1e30, 5, 5
    assert rerank(x, scores, 30, 0).items == np.argsort(-scores, kind="stable").tolist()
    assert rerank(x[1:], scores[1:], 3, 1).items[0] == 0


def test_the_scale_of_scores_and_the_length_of_vectors_do_not_matter():
    x, scores = results(2, 30)
    lengths = 10.0 ** np.random.default_rng(0).integers(-100, 100, (30, 1))
    assert rerank(x * lengths, 1e6 * scores - 1e8, 8).items == rerank(x, scores, 8).items


def test_duplicates_and_zero_vectors_come_last():
    x = [[1, 0, 0], [1, 0, 0], [0, 0, 0], [0, 1, 0], [0, 0, 1]]
    assert rerank(x, [3] * 5, 99).items == [0, 3, 4, 1, 2]
    assert rerank([[1, 0], [1, 0], [0, 1]], [1, 1, 0], 2).items == [0, 2]
    assert rerank(np.zeros((3, 2)), [1, 3, 2], 3).items == [1, 2, 0]
    assert sorted(rerank(np.ones((300, 8), np.float32), np.arange(300), 300).items) == list(range(300))


def test_nothing_to_choose_is_no_error():
    assert rerank([], [], 5).items == rerank(np.empty((0, 3)), [], 5, groups=[], per_group=1).items == []
    assert rerank(*results(0), 0).items == rerank(*results(0), 3, costs=2, budget=1).items == []


def test_columns_and_lists_are_taken():
    x, scores = results(3)
    for form in (x.tolist(), pd.Series(list(x)), pl.Series(x), pl.Series(x.tolist())):
        assert rerank(form, scores[:, None], 4) == rerank(x, scores, 4)
    sources = list("aaaabbbcc")
    chosen = rerank(x, scores, 9, groups=sources, per_group={"a": 2, "b": 1, "c": 0}).items
    assert sorted(sources[item] for item in chosen) == ["a", "a", "b"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scores": [1, np.nan]}, r"scores\[1\] is NaN"),
        ({"scores": [1]}, "embeddings has 2 and scores has 1"),
        ({"embeddings": [[1, 0], [np.inf, 0]]}, r"embeddings\[1, 0\] is inf"),
        ({"embeddings": [[1, 0], [1]]}, "rows of equal length"),
        ({"k": -1}, "k must be"),
        ({"diversity": 2}, "diversity must be"),
        ({"groups": "ab"}, "go together"),
        ({"groups": ["a"], "per_group": 1}, "groups has 1"),
        ({"budget": 5}, "go together"),
        ({"costs": [1, -1], "budget": 5}, r"costs\[1\] is -1"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        rerank(**{"embeddings": np.eye(2), "scores": [1, 2], "k": 2} | changes)


def test_it_loads_no_compiler_and_no_large_library():
    code = (
        "import adasub, sys;"
        "adasub.rerank([[1, 0], [0, 1]], [1, 2], 2, groups=[1, 2], per_group=1, costs=[1, 2], budget=2);"
        "print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "numpy" in loaded
    assert not {"numba", "sklearn", "scipy", "polars", "faiss"}.intersection(loaded)


def test_under_k_and_a_budget_it_spends_the_budget_and_keeps_the_best_hit():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x, costs = rng.normal(size=(100, 64)), rng.integers(30, 500, 100)
        found = rerank(x, np.linspace(1, 0, 100), 10, costs=costs, budget=1500)
        assert (found.items[0], len(found.items)) == (0, 10)
        assert 1200 < costs[found.items].sum() <= 1500
        assert sum(found.gains) == pytest.approx(found.value)


def test_a_best_hit_that_would_crowd_out_the_rest_is_dropped():
    found = rerank(np.eye(6), [1, 0.9, 0.9, 0, 0, 0], 2, 0, costs=[9, 5, 5, 1, 1, 1], budget=10)
    assert found.items == [1, 2]
