"""The objective of `rerank`: relevance plus a log-determinant, with no n by n kernel.

On a hundred results, the time goes on calling NumPy and not on arithmetic. So the vectors are never
scaled to length 1, and whatever can be is folded into a constant for each result.
"""

import numpy as np

from adasub.runtime.inputs import LARGEST, Array, within

NOISE = 0.5
"""The log-determinant is that of I + (1 + cosines) / NOISE."""

WEIGHT = 2
"""What variety is multiplied by: enough that at a diversity of 1/2, a copy loses to an unlike result."""

SHORTEST, LONGEST = 1e-24, 1e24
"""Vectors whose squared lengths are not within these are scaled before they are multiplied."""


class RankedResults:
    """The results. One's gain, in `unit`s, is its merit plus the logarithm of the variance left in it."""

    def __init__(self, matrix: Array, scores: Array, diversity: float) -> None:
        self.vectors: Array = np.ascontiguousarray(matrix, "f" if matrix.dtype.char in "ef" else "d")
        with np.errstate(all="ignore"):
            self.squares: Array = np.vecdot(self.vectors, self.vectors)
        shortest, longest = _extremes(self.squares)
        if SHORTEST <= shortest <= longest <= LONGEST:
            self.noises = NOISE * self.squares
        else:
            self._rescale(matrix)
        self.has_zeros = not shortest > 0 and not self.squares.all()
        self.scores, self.varied = scores, diversity > 1e-20
        self.unit = WEIGHT * diversity if self.varied else 1.0
        low, high = _extremes(scores)
        if not -LARGEST <= low <= high <= LARGEST:
            within(scores, "scores", -LARGEST, LARGEST)
        relevance = np.subtract(scores, low, dtype=float) if high > low else np.ones(len(scores))
        relevance *= (1 - diversity) / self.unit / (high - low or 1)
        self.merits = relevance.astype(self.vectors.dtype)
        if self.varied:
            self.merits -= np.log(self.noises)

    def _rescale(self, matrix: Array) -> None:
        within(matrix, "embeddings", -LARGEST, LARGEST)
        largest = abs(self.vectors).max(axis=1, initial=0, keepdims=True)
        self.vectors = self.vectors / np.where(largest > 0, largest, 1)
        self.squares = np.vecdot(self.vectors, self.vectors)
        self.noises = NOISE * np.maximum(self.squares, 1)


def _extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest, or NaN if there is one. This is quicker than `min` and `max`."""
    return (float(values[values.argmin()]), float(values[values.argmax()])) if len(values) else (1.0, 1.0)


class Factor:
    """An incremental Cholesky factor of the kernel x·y + |x| |y|, extended to the results not chosen."""

    def __init__(self, pool: RankedResults, most: int) -> None:
        self._pool, self._size = pool, 1
        self._rows = np.empty((most + 1, len(pool.squares)), pool.squares.dtype)
        np.sqrt(pool.squares, out=self._rows[0])
        self._variances = pool.squares + pool.squares + pool.noises

    def gains(self, merits: Array) -> Array:
        if not self._pool.varied:
            return merits.copy()
        gains: Array = np.log(self._variances)
        gains += merits
        return gains

    def best(self, gains: Array) -> int:
        """Where variety is the same for all, the scores themselves decide, free of rounding."""
        pool = self._pool
        if pool.varied and (self._size > 1 or pool.has_zeros):
            return int(gains.argmax())
        return int(np.where(gains > -np.inf, pool.scores, -np.inf).argmax())

    def extend(self, item: int) -> None:
        if not self._pool.varied:
            return
        vectors, earlier, row = self._pool.vectors, self._rows[: self._size], self._rows[self._size]
        shares = earlier[:, item].copy()
        shares[0] = -shares[0]  # the lengths' product is to be added, where the other rows' are taken away
        vectors.dot(vectors[item], row)
        row -= shares.dot(earlier)
        row *= self._variances.item(item) ** -0.5
        self._variances -= row * row
        self._size += 1
