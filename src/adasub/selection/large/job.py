"""A table to choose from, and the passes that read all of it."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from adasub.objectives.subsets.facility_location import AmongVectors
from adasub.objectives.subsets.points import FINITE, HUGE, SQUARES, Points, Space
from adasub.objectives.subsets.products import Products, compare_all
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, described
from adasub.selection.large.cells import CellSums, fits_of
from adasub.selection.large.centres import MANY, Centres, NearestCentres
from adasub.selection.limits import Limits
from adasub.selection.vectors import Vectors

FARTHEST = 2048
"""The greatest distance in a table is sought among so many rows, those farthest from the middle.

Those may all lie on one side, so half as many again are taken from all over the table.
"""

PROBE = 192


@dataclass(frozen=True, eq=False)
class Job:
    vectors: Vectors
    space: Space
    floor: float  # the nearness that counts for 0
    weights: Floats
    near: Floats  # each row's nearness to the best of the rows that are had
    limits: Limits

    @classmethod
    def of(cls, vectors: Vectors, metric: str, weights: Floats, limits: Limits) -> Self:
        """Check every number, and settle how rows are compared."""
        first = vectors.read(slice(0, min(vectors.n, 4096)))
        _largest(first, np.arange(len(first)))
        middle = first.mean(axis=0, dtype=np.float64) if metric == "euclidean" else None
        surveys = list(vectors.map("Reading", partial(_survey, middle), np.arange(vectors.n)))
        space = Space.of(first, metric)
        if 4 * vectors.width * max(largest for largest, _ in surveys) ** 2 > SQUARES[1]:
            space = replace(space, dtype=np.float64)
        floor = -1.0
        if metric == "euclidean":
            distances = np.concatenate([distances for _, distances in surveys])
            farthest = np.argsort(-distances, kind="stable")[:FARTHEST]
            anywhere = np.linspace(0, vectors.n - 1, FARTHEST // 2).astype(np.intp)
            far = space.points(vectors.take(np.union1d(farthest, anywhere)))
            floor = compare_all(Products(far, far), np.empty((0, 0)))
        return cls(vectors, space, floor, weights, np.full(vectors.n, -np.inf), limits)

    @cached_property
    def base(self) -> Floats:
        """What a pick's nearness to each row must beat."""
        return np.maximum(self.near, self.floor)

    def points(self, rows: Array) -> Points:
        """These rows, ready to compare."""
        if len(rows) == self.vectors.n and (np.diff(rows) > 0).all():
            return self.space.points(self.vectors.read(slice(0, len(rows))))
        return self.space.points(self.vectors.take(rows))

    def sample(self, size: int, rng: np.random.Generator, times: int) -> tuple[Array, Self]:
        """So many rows that stand for the rest, and the job on those.

        Heavier rows are likelier to be drawn, and their new weights keep every sum unbiased: this is
        priority sampling (Duffield, Lund and Thorup, 2007). If they would not fill the limits so many
        `times` over, more come along with no weight.
        """
        if size >= self.vectors.n:
            return np.arange(self.vectors.n), self
        draw = 1 - rng.random(self.vectors.n)
        priorities = np.where(self.weights > 0, self.weights / draw, -draw)
        order = np.argsort(-priorities)
        drawn, weights = order[:size], np.zeros(self.vectors.n)
        weights[drawn] = np.maximum(self.weights[drawn], priorities[order[size]]) * (priorities[drawn] > 0)
        rows = np.union1d(drawn, self.limits.shortlist(order, times)) if times else np.sort(drawn)
        vectors, limits = self.vectors.only(rows), self.limits.only(rows)
        return rows, replace(
            self, vectors=vectors, weights=weights[rows], near=self.near[rows], limits=limits
        )

    def objective(self, items: Points, points: Points) -> AmongVectors:
        """What these items would add for the job's rows, which `points` holds."""
        products = Products(items, points)
        return AmongVectors(products, self.space.metric, self.weights, served=self.near, max_bytes=np.inf)

    def serve(self, picks: Array, description: str) -> NearestCentres:
        """One pass: every row's nearest pick, and what each pick adds."""
        work = partial(_serve, self.space, self._centres(picks), self.floor)
        near, centres, gains = [], [], np.zeros(len(picks))
        for block in self.vectors.map(description, work, self.near, self.weights):
            near.append(block[0])
            centres.append(block[1])
            gains += block[2]
        return NearestCentres(np.concatenate(near), np.concatenate(centres), self.weights, self.floor, gains)

    def fits(self, picks: Array) -> tuple[Array, Floats, Floats]:
        """Two passes: each row's cell, how well the row would serve it, and how well each pick does."""
        centres = self._centres(picks)
        parts, totals = [], CellSums.of(len(picks), self.vectors.width)
        work = partial(_gather, self.space, centres)
        for part, sums in self.vectors.map("Refining", work, self.near, self.weights):
            parts.append(part)
            for whole, more in zip(totals, sums, strict=True):
                whole += more
        cells, means = np.concatenate(parts), totals.means(centres.points.vectors.dtype)
        cells[totals.weights[cells] == 0] = -1
        fits = np.concatenate(list(self.vectors.map("Refining", partial(_fits, self.space, means), cells)))
        return cells, fits, fits_of(centres.points, np.arange(len(picks)), means)

    def _centres(self, picks: Array) -> Centres:
        probe = np.linspace(0, self.vectors.n - 1, PROBE).astype(np.intp)
        return Centres.of(self.points(picks), self.points(probe) if len(picks) >= MANY else None)


def _largest(rows: Array, numbers: Array) -> float:
    """The size of the largest entry, which must be finite."""
    largest = float(np.maximum(-float(rows.min()), float(rows.max())))
    if not largest <= HUGE:
        row, column = np.argwhere(~(abs(rows.astype(np.float64)) <= HUGE))[0]
        raise InputError(
            f"X[{numbers[row]}, {column}] is {described(rows[row, column])}, but must be {FINITE}"
        )
    return largest


def _survey(middle: Floats | None, rows: Array, numbers: Array) -> tuple[float, Floats]:
    """The size of the largest entry, and each row's squared distance from the middle if there is one."""
    largest = _largest(rows, numbers)
    if middle is None:
        return largest, np.empty(0)
    distances = np.empty(len(rows))
    for top in range(0, len(rows), PROBE):
        apart = np.subtract(rows[top : top + PROBE], middle, order="C")
        distances[top : top + PROBE] = np.einsum("ij,ij->i", apart, apart)
    return largest, distances


def _serve(
    space: Space, centres: Centres, floor: float, rows: Array, near: Floats, weights: Floats
) -> tuple[Floats, Array, Floats]:
    service = centres.serve(space.points(rows), near, weights, floor)
    return service.near, service.centres, service.gains


def _gather(
    space: Space, centres: Centres, rows: Array, near: Floats, weights: Floats
) -> tuple[Array, CellSums]:
    points, totals = space.points(rows), CellSums.of(*centres.points.vectors.shape)
    cells = centres.serve(points, near, weights, 0.0).centres
    totals.add_rows(points, cells, weights)
    return cells, totals


def _fits(space: Space, means: Points, rows: Array, cells: Array) -> Floats:
    return fits_of(space.points(rows), cells, means)
