"""Each row's approximate nearest neighbours, by an inverted file.

Rows are sorted into lists round k-means centres, and a row's neighbours are sought in the few lists
nearest to it. A list is compared with all the rows that seek in it as one matrix product.

faiss does the like, but brings an OpenMP runtime that clashes with scikit-learn's on macOS.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from adasub.objectives.subsets.points import Points
from adasub.objectives.subsets.products import BLOCK, OutputMatrix, ProductBuffers, Products
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Ints, frozen
from adasub.runtime.threads import in_slices
from adasub.selection.large.cells import CellSums
from adasub.selection.vectors import Vectors

LEAST_LISTS = 16
LEAST_ROWS = 2500
"""A row's neighbours are sought in at least so many lists, and in enough to hold about so many rows."""

LONGEST = 8
"""A list is cut at this many times the usual length, since thousands of rows may be alike."""

TRAINING_ROWS = 20
"""The rows for each list from which the centres are found."""

TRAINING_STEPS = 4

SEEKERS = 512
"""The rows that are compared with a list at a time."""


class _Index(NamedTuple):
    centres: Array
    members: list[Array]
    residuals: Array  # each row less its list's centre, which keeps the digits of small distances


@kernel
class _NeighbourLists(NamedTuple):
    """Each row's nearest so far, in order: their squared distances, and their numbers or -1."""

    squares: Array
    found: Array

    @staticmethod
    def of(rows: int, count: int) -> "_NeighbourLists":
        squares = np.full((rows, count), np.finfo(np.float32).max, np.float32)
        return _NeighbourLists(squares, np.full((rows, count), -1, np.int32))


def neighbours(
    vectors: Vectors, coordinates: Callable[[Array], Array], count: int, rng: np.random.Generator
) -> Iterator[tuple[slice, Array, Array]]:
    """For each block: its rows, their neighbours' squared distances, and the neighbours or else -1.

    `coordinates` turns rows into singles, whose differences must be within the range of float16.
    """
    n = vectors.n
    lists = min(n, math.isqrt(4 * n))
    probes = min(lists, max(LEAST_LISTS, LEAST_ROWS * lists // n))
    sample = coordinates(vectors.take(rng.permutation(n)[: TRAINING_ROWS * lists]))
    centres = _k_means(sample, lists)
    nearby, residuals = np.empty((n, probes), np.int32), np.empty((n, vectors.width), np.float16)
    for block, rows in vectors.stream("Indexing"):
        placed = coordinates(rows)
        nearby[block] = _nearest_centres(placed, centres, probes)
        residuals[block] = placed - centres[nearby[block, 0]]
    members = [rows[: max(LONGEST * n // lists, count)] for rows in _by_list(nearby[:, :1], lists)]
    index = _Index(centres, members, residuals)

    for block, rows in vectors.stream("Finding neighbours"):
        nearest = _NeighbourLists.of(len(rows), count)
        search = partial(_search, index, coordinates(rows), nearby[block], nearest)
        in_slices(search, len(rows), LEAST_ROWS * vectors.width, len(rows))
        yield block, *nearest


def _k_means(rows: Array, count: int) -> Array:
    """Lloyd's steps from the first rows. A centre that no row is nearest to stays where it is."""
    centres = rows[:count]
    for _ in range(TRAINING_STEPS):
        sums = CellSums.of(*centres.shape)
        sums.add_rows(_points(rows), _nearest_centres(rows, centres, 1).ravel(), np.ones(len(rows)))
        centres = np.where(sums.weights[:, None] > 0, sums.means(rows.dtype).vectors, centres)
    return centres


def _nearest_centres(rows: Array, centres: Array, count: int) -> Array:
    nearest, listed, numbers = _NeighbourLists.of(len(rows), count), _points(centres), np.arange(len(centres))

    def search(part: slice) -> None:
        products, seekers = Products(listed, _points(rows[part])), np.arange(part.start, part.stop)
        _compare(products, numbers, seekers, nearest, *_buffers(listed))

    in_slices(search, len(rows), centres.size, SEEKERS)
    return nearest.found


def _search(index: _Index, placed: Array, nearby: Array, nearest: _NeighbourLists, part: slice) -> None:
    """Fill in a part of the rows."""
    buffers = _buffers(_points(index.centres))
    for number, seeking in enumerate(_by_list(nearby[part], len(index.members))):
        listed = index.members[number]
        if not (len(listed) and len(seeking)):
            continue
        theirs = _points(index.residuals[listed].astype(np.float32))
        for first in range(0, len(seeking), SEEKERS):
            seekers = seeking[first : first + SEEKERS] + part.start
            ours = placed[seekers]
            ours -= index.centres[number]
            _compare(Products(theirs, _points(ours)), listed, seekers, nearest, *buffers)


def _points(rows: Array) -> Points:
    squares = np.einsum("ij,ij->i", rows, rows).astype(np.float64)
    return Points(frozen(rows.view()), frozen(np.ones(len(rows))), frozen(squares))


def _buffers(like: Points) -> tuple[ProductBuffers, OutputMatrix, Ints]:
    out = OutputMatrix.over(np.empty((BLOCK, SEEKERS), np.float32))
    return ProductBuffers.of(like, BLOCK), out, np.empty(BLOCK, np.int32)


@compiled
def _compare(
    products: Products,
    listed: Array,
    seekers: Array,
    nearest: _NeighbourLists,
    buffers: ProductBuffers,
    out: OutputMatrix,
    chosen: Ints,
) -> None:
    """Offer each seeker every listed row. They are the numbers of the products' points and items."""
    for first in range(0, len(listed), BLOCK):
        count = min(BLOCK, len(listed) - first)
        for place in range(count):
            chosen[place] = first + place
        products.fill_rows(chosen[:count], buffers, out, 0, False)
        for point in range(len(seekers)):
            squares, found = nearest.squares[seekers[point]], nearest.found[seekers[point]]
            for place in range(count):
                if -out.singles[place, point] < squares[-1]:
                    _insert(squares, found, -out.singles[place, point], listed[first + place])


@inline
def _insert(squares: Array, found: Array, square: float, row: int) -> None:
    place = len(squares) - 1
    while place and square < squares[place - 1]:
        squares[place], found[place] = squares[place - 1], found[place - 1]
        place -= 1
    squares[place], found[place] = square, row


def _by_list(nearby: Array, lists: int) -> list[Array]:
    """For each list, the rows that name it."""
    order = np.argsort(nearby, axis=None, kind="stable")
    ends = np.bincount(nearby.ravel(), minlength=lists).cumsum()
    return np.split(order // nearby.shape[1], ends[:-1])
