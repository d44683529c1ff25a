"""The inverted file, against a brute force."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from adasub.selection.large.neighbours import neighbours
from adasub.selection.vectors import MatrixVectors

pytestmark = pytest.mark.slow


def found_and_true(x, count):
    ((_, squares, found),) = neighbours(MatrixVectors(x), np.asarray, count, np.random.default_rng(0))
    return squares, found, cdist(x, x, "sqeuclidean")


@pytest.mark.parametrize("n", [1, 7, 1100])
def test_where_every_list_is_searched_the_neighbours_are_the_nearest(n):
    x = np.random.default_rng(n).normal(size=(n, 9)).astype(np.float32)
    squares, found, true = found_and_true(x, min(n, 5))
    assert squares == pytest.approx(np.sort(true)[:, :5], abs=0.02)  # the lists are kept in float16
    assert squares == pytest.approx(np.take_along_axis(true, found, 1), abs=0.02)


def test_among_more_rows_nearly_all_the_nearest_are_found():
    x = np.random.default_rng(0).normal(size=(4000, 9)).astype(np.float32)
    _, found, true = found_and_true(x, 5)
    assert np.mean(found == np.argsort(true)[:, :5]) > 0.98


def test_rows_that_are_all_alike_have_distinct_neighbours():
    squares, found, _ = found_and_true(np.ones((300, 9), np.float32), 4)
    assert (squares.max(), {len(set(row)) for row in found}, found.min()) == (0, {4}, 0)
