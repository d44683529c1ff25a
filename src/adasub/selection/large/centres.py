"""Finding each row's nearest centre, exactly."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from adasub.objectives.subsets.computed_rows import RowCache
from adasub.objectives.subsets.points import Points, some
from adasub.objectives.subsets.products import BLOCK, Products
from adasub.objectives.subsets.rows import DenseRows
from adasub.runtime.compiled import compiled, kernel
from adasub.runtime.inputs import Array, Floats, frozen
from adasub.runtime.threads import in_slices
from adasub.selection.large.cells import nearness

MANY = 2048
"""From this many centres, of at least `LONG` numbers each, it may pay to rule most out by a bound."""

LONG = 128

CHECKED = 0.03
"""The bound pays if it leaves at most this share of the pairs to be worked out one by one."""

SLACK = 1e-3
"""What the bound allows for rounding, as a share of the offsets."""

WORK = 1 << 30
"""The multiplications that a thread takes on at a time."""


@kernel
class NearestCentres(NamedTuple):
    """How some rows are served."""

    near: Floats  # each row's nearness to what serves it best
    centres: Array  # which centre that is, or -1 if none beats what served it before
    weights: Floats
    floor: float  # the nearness that counts for 0
    gains: Floats  # what each centre added, after those before it

    def offer(self, row: int, centre: int, near: float) -> None:
        if near > self.near[row]:
            self.gains[centre] += self.weights[row] * (
                max(near, self.floor) - max(self.near[row], self.floor)
            )
            self.near[row], self.centres[row] = near, centre


@compiled
def _offer_all(service: NearestCentres, entries: DenseRows, rows: Array) -> None:
    for slot, row in enumerate(rows):
        best = service.near[row]
        for centre in range(entries.doubles.shape[1]):
            if entries.entry(slot, centre) > best:
                best = entries.entry(slot, centre)
                service.offer(row, centre, best)


@compiled
def _offer_likely(
    service: NearestCentres, bounds: DenseRows, rows: Array, pairs: Products, first: int
) -> int:
    """Work out the pairs whose bound beats the best so far, and count them."""
    checked = 0
    for slot, row in enumerate(rows):
        best = service.near[row]
        for column in range(bounds.doubles.shape[1]):
            if bounds.entry(slot, column) > best:
                service.offer(row, first + column, nearness(pairs.items, row, pairs.points, first + column))
                best = service.near[row]
                checked += 1
    return checked


@dataclass(frozen=True, eq=False)
class Centres:
    """Centres in order. The `leading` ones are compared with every row.

    The others are first compared along a few `axes`, those in which the centres differ most. What is
    left of two vectors adds at most the product of its lengths, so that gives a bound. A pair is worked
    out only if its bound beats the row's best so far.
    """

    points: Points
    leading: Points
    axes: Array | None = None
    projections: Points | None = None  # the others, along the axes

    @classmethod
    def of(cls, points: Points, probe: Points | None = None) -> Self:
        """With the bound, if it pays on the rows of the `probe`."""
        count, width = points.vectors.shape
        if probe is None or count < MANY or width < LONG:
            return cls(points, points)
        scaled = (points.vectors * points.scales[:, None])[:: count // (8 * width) + 1]
        axes = np.linalg.eigh(scaled.T @ scaled)[1][:, -(width // 4) :].astype(points.vectors.dtype)
        first = count // 16
        projections = _projections(some(points, np.arange(first, count)), axes)
        bounded, rows = cls(points, some(points, np.arange(first)), axes, projections), len(probe.vectors)
        checked = bounded._serve(probe, np.full(rows, -np.inf), np.zeros(rows), 0.0)[1]
        return bounded if checked <= CHECKED * rows * count else cls(points, points)

    def serve(self, rows: Points, near: Floats, weights: Floats, floor: float) -> NearestCentres:
        """Offer the centres in order to rows that are served so well already."""
        return self._serve(rows, near, weights, floor)[0]

    def _serve(self, rows: Points, near: Floats, weights: Floats, floor: float) -> tuple[NearestCentres, int]:
        count, first = len(self.points.vectors), len(self.leading.vectors)
        service = NearestCentres(
            near.copy(), np.full(len(near), -1), frozen(weights.view()), floor, np.zeros(count)
        )
        exact, pairs, dtype = Products(rows, self.leading), Products(rows, self.points), rows.vectors.dtype
        bounds = None
        if self.axes is not None and self.projections is not None:
            bounds = Products(_projections(rows, self.axes), self.projections)
        found: dict[int, tuple[Floats, int]] = {}

        def work(part: slice) -> None:
            own, checked = service._replace(gains=np.zeros(count)), 0
            numbers = np.arange(part.start, part.stop, dtype=np.int32)
            blocks = np.split(numbers, range(BLOCK, len(numbers), BLOCK))
            scratch = RowCache.of(exact, BLOCK, dtype)
            for block in blocks:
                exact.fill_rows(block, scratch.buffers, scratch.sheet, 0, False)
                _offer_all(own, scratch.rows, block)
            if bounds is not None:
                scratch = RowCache.of(bounds, BLOCK, dtype)
                for block in blocks:
                    bounds.fill_rows(block, scratch.buffers, scratch.sheet, 0, False)
                    checked += _offer_likely(own, scratch.rows, block, pairs, first)
            found[part.start] = own.gains, checked

        cost = self.points.vectors.size
        in_slices(work, len(near), cost, BLOCK * max(8, min(32, WORK // (BLOCK * max(cost, 1)))))
        for start in sorted(found):
            service.gains[:] += found[start][0]
        return service, sum(checked for _, checked in found.values())


def _projections(points: Points, axes: Array) -> Points:
    """Shorter vectors, whose nearness is never less than that of the originals."""
    along = points.vectors @ axes
    rest = np.einsum("ij,ij->i", points.vectors, points.vectors) - np.einsum("ij,ij->i", along, along)
    vectors = np.column_stack([along, np.sqrt(rest.clip(min=0))])
    return Points(frozen(vectors), points.scales, frozen(points.offsets * (1 - SLACK)))
