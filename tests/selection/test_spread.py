"""The most spread-out rows, against SciPy's distances and a brute force."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from adasub import InputError, Selector


def table(metric, seed, n=12):
    rng = np.random.default_rng(seed)
    if metric in ("tanimoto", "hamming"):
        x = rng.random((n, 70)) < 0.2
        return x, cdist(x, x, metric.replace("tanimoto", "jaccard"))
    x = rng.normal(size=(n, 11))
    return x, cdist(x, x, metric)


def least(distances, picks, have=()):
    pairs = [*combinations(picks, 2), *((pick, had) for pick in picks for had in have)]
    return min(distances[pair] for pair in pairs)


def spread(k, metric, **options):
    return Selector(k, objective="spread", metric=metric, **options)


@pytest.mark.parametrize("metric", ["tanimoto", "hamming", "euclidean", "cosine"])
@pytest.mark.parametrize("have", [[], [3, 7]])
def test_the_value_is_true_and_has_its_ratio(metric, have):
    for seed in range(4):
        x, distances = table(metric, seed)
        found = spread(4, metric).fit(x, have=have)
        others = sorted(set(range(12)).difference(have))
        assert len(set(found.items_).intersection(others)) == 4
        assert found.value_ == pytest.approx(least(distances, found.items_, have))
        best = max(least(distances, picks, have) for picks in combinations(others, 4))
        assert found.value_ >= max(found.guarantee_.ratio, 0.9) * best


def test_it_is_no_worse_than_farthest_point_first():
    x, distances = table("tanimoto", 0, 300)
    picks = [0]
    while len(picks) < 20:
        picks.append(distances[picks].min(axis=0).argmax())
    found = spread(20, "tanimoto").fit(csr_array(x))
    assert found.value_ >= least(distances, picks) - 1e-12
    assert found.items_ == spread(20, "tanimoto").fit(x.astype(float)).items_


def test_groups_have_their_least_and_most():
    x, _ = table("euclidean", 1, 40)
    groups = np.repeat(list("abcd"), [30, 6, 2, 2])
    found = spread(9, "euclidean", at_least=2, per_group=3).fit(x, groups=groups)
    assert sorted(Counter(groups[found.indices_]).values()) == [2, 2, 2, 3]
    assert found.guarantee_.ratio is None


def test_copies_few_rows_codes_and_given_distances():
    assert sorted(spread(9, "tanimoto").fit(np.zeros((3, 4))).items_) == [0, 1, 2]
    assert spread(0, "hamming").fit(np.eye(3)).items_ == []
    codes = spread(2, "hamming").fit([[1, 2, 3, 4], [1, 2, 3, 5], [7, 8, 3, 5]])
    assert (sorted(codes.items_), codes.value_) == ([0, 2], 0.75)
    x, distances = table("euclidean", 2)
    assert spread(4, "precomputed-distance").fit(distances).items_ == spread(4, "euclidean").fit(x).items_


@pytest.mark.parametrize(
    ("selector", "x", "message"),
    [
        (spread(2, "tanimoto"), [[0, 1], [3, 0]], r"X\[1, 0\] is 3.*bits"),
        (spread(2, "hamming"), [[0, 1], [np.nan, 0]], r"X\[1, 0\] is NaN"),
        (spread(2, "precomputed"), np.eye(2), "for spread, metric must be"),
        (spread(2, "precomputed-distance"), np.ones((2, 3)), "square"),
        (Selector(2, metric="tanimoto"), np.eye(2), 'only for objective="spread"'),
    ],
)
def test_bad_input_is_named(selector, x, message):
    with pytest.raises(InputError, match=message):
        selector.fit(x)
