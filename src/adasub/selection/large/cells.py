"""A cell is the rows that one centre serves. Nearness is linear, so their mean stands for them exactly."""

from typing import NamedTuple

import numpy as np

from adasub.objectives.subsets.points import Points
from adasub.runtime.compiled import compiled, inline
from adasub.runtime.inputs import Array, Floats, frozen
from adasub.runtime.lanes import WIDTH, load, total, zeros
from adasub.runtime.threads import in_slices


class CellSums(NamedTuple):
    """Each cell's weighted sums."""

    vectors: Floats
    offsets: Floats
    weights: Floats

    @staticmethod
    def of(count: int, width: int) -> "CellSums":
        return CellSums(np.zeros((count, width)), np.zeros(count), np.zeros(count))

    def add_rows(self, points: Points, cells: Array, weights: Floats) -> None:
        """Add each point to its cell, or to none where that is -1."""
        _add(points, cells, frozen(weights.view()), *self)

    def means(self, dtype: np.dtype) -> Points:
        """Points whose nearness to anything is the weighted mean of their cells' rows'."""
        weights = np.where(self.weights > 0, self.weights, 1)
        vectors = (self.vectors / weights[:, None]).astype(dtype)
        return Points(frozen(vectors), frozen(np.ones(len(weights))), frozen(self.offsets / weights))


@compiled
def _add(
    points: Points, cells: Array, weights: Floats, sums: Floats, offsets: Floats, masses: Floats
) -> None:
    for row in range(len(cells)):
        cell = cells[row]
        if cell >= 0:
            into, vector, share = sums[cell], points.vectors[row], weights[row] * points.scales[row]
            for k in range(len(vector)):
                into[k] += share * vector[k]
            offsets[cell] += weights[row] * points.offsets[row]
            masses[cell] += weights[row]


@inline
def nearness(first: Points, i: int, second: Points, j: int) -> float:
    """The nearness of one pair."""
    width = first.vectors.shape[1]
    whole, sums = width - width % WIDTH, zeros()
    for k in range(0, whole, WIDTH):
        sums = sums + load(first.vectors, i * width + k) * load(second.vectors, j * width + k)
    product = total(sums)
    for k in range(whole, width):
        product += np.float64(first.vectors[i, k]) * second.vectors[j, k]
    return float(2 * first.scales[i] * second.scales[j] * product - first.offsets[i] - second.offsets[j])


@compiled
def _fill_fits(points: Points, cells: Array, means: Points, start: int, stop: int, fits: Floats) -> None:
    for row in range(start, stop):
        fits[row] = nearness(points, row, means, cells[row]) if cells[row] >= 0 else -np.inf


def fits_of(points: Points, cells: Array, means: Points) -> Floats:
    """How well each point would serve its own cell: its nearness to the mean."""
    fits, width = np.empty(len(cells)), points.vectors.shape[1]
    in_slices(lambda part: _fill_fits(points, cells, means, part.start, part.stop, fits), len(cells), width)
    return fits


def most_central(points: Points, cells: Array, means: Points) -> Array:
    """Every point in turn: the best of each cell, then the second best, and last those in no cell."""
    order = np.lexsort((-fits_of(points, cells, means), cells))
    sorted_cells = cells[order]
    ranks = np.arange(len(order)) - np.searchsorted(sorted_cells, sorted_cells)
    ranks[sorted_cells < 0] += len(order)
    return order[np.argsort(ranks, kind="stable")]
