"""The linear matroid."""

import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.constraint import Constraint
from adasub.core.states import keep_allowed
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Floats, floats, frozen, number


@kernel
class _Span(NamedTuple):
    vectors: Floats  # of length 1 or 0
    basis: Floats  # orthonormal up to `rank`; the next row is scratch
    coefficients: Floats  # row r says how to make basis vector r of the chosen ones
    closeness: Floats  # for each chosen vector, 1 / its squared distance from the others' span
    rank: Array
    tolerance: float
    mutual: bool  # a new vector must also leave those before it clear of the rest

    def allows(self, item: int) -> bool:
        if self.rank[0] >= self.vectors.shape[1]:
            return False
        length = _distance(self, item)
        clear = length > self.tolerance
        for other in range(self.rank[0] if clear and self.mutual else 0):
            closeness = self.closeness[other] + (self.coefficients[self.rank[0], other] / length) ** 2
            clear = clear and closeness * self.tolerance**2 < 1
        return bool(clear)

    def add(self, item: int) -> None:
        length, rank = _distance(self, item), self.rank[0]
        for i in range(self.basis.shape[1]):
            self.basis[rank, i] /= length
        for other in range(rank + 1):
            self.coefficients[rank, other] /= length
            self.closeness[other] += self.coefficients[rank, other] ** 2
        self.rank[0] += 1


@inline
def _distance(span: _Span, item: int) -> float:
    """How far a vector is from the span. The scratch rows get its remainder, and how to make that."""
    rest, coefficients = span.basis[span.rank[0]], span.coefficients[span.rank[0]]
    for other in range(span.rank[0] + 1):
        coefficients[other] = other == span.rank[0]
    for i in range(len(rest)):
        rest[i] = span.vectors[item, i]
    for _ in range(2):  # the second pass of Gram-Schmidt removes the rounding of the first
        for row in range(span.rank[0]):
            along = _dot(rest, span.basis[row])
            for i in range(len(rest)):
                rest[i] -= along * span.basis[row, i]
            for other in range(row + 1):
                coefficients[other] -= along * span.coefficients[row, other]
    return float(np.sqrt(_dot(rest, rest)))


@inline
def _dot(x: Floats, y: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total


class Linear(Constraint):
    """Items are vectors, and those chosen are linearly independent: a matroid, so p = 1.

    A test takes time proportional to the number chosen times the dimension.

    Args:
        vectors: One row an item. A row's length makes no difference, and a zero row is never allowed.
        tolerance: A set is independent if, for each of its vectors, the sine of the angle to the span of all
            the others is above this. Raise it for vectors that were rounded, to about 1e-5 for single
            precision. Where sets come close to it, p may be above 1, which `check` shows.

    >>> Linear([[1, 0], [0, 1e-200], [3, 0]]).is_independent([0, 1])
    True
    """

    p = 1
    engine_traits = ConstraintTraits(approximate=True)

    def __init__(self, vectors: ArrayLike, *, tolerance: float = 1e-8) -> None:
        dense = vectors.toarray() if hasattr(vectors, "toarray") else vectors
        rows = floats(dense, "vectors", -sys.float_info.max, sys.float_info.max, ndim=(2,))
        # Dividing by the largest entry first keeps the squares from overflowing or vanishing.
        largest = abs(rows).max(axis=1, keepdims=True, initial=0)
        rows = rows / np.where(largest > 0, largest, 1)
        self._vectors = frozen(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1))
        self.tolerance = number(tolerance, "tolerance", 0, 1)
        self.n = len(rows)

    def start(self, n: int) -> _Span:
        rows = self.most_items(n) + 1
        basis, coefficients = np.empty((rows, self._vectors.shape[1])), np.empty((rows, rows))
        return _Span(
            self._vectors, basis, coefficients, np.zeros(rows), np.zeros(1, np.int64), self.tolerance, True
        )

    def heaviest_weight(self, weights: Floats) -> float:
        """Greedy's, under a test so much laxer that no independent set can outweigh it.

        Of r + 1 vectors that are all within d of a span of r, one is within (r + 1) d of the others' span.
        """
        span = self.start(len(weights))
        span = span._replace(tolerance=self.tolerance / len(span.basis), mutual=False)
        items = np.argsort(-weights).astype(np.int32)
        return float(weights[items[: keep_allowed(span, None, items, True)]].sum())

    def most_items(self, n: int) -> int:
        return min(n, int(self._vectors.shape[1]))
