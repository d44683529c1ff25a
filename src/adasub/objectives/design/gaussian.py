"""Choosing where to measure a Gaussian process: experimental design."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.objective import Objective
from adasub.core.outcomes import ignored
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.subsets.rows import DenseRows, dense, dense_rows
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import (
    LARGEST,
    Array,
    Floats,
    Ints,
    floats,
    frozen,
    item_number,
    one_each,
    refuse,
    within,
)
from adasub.runtime.lanes import larger, smaller
from adasub.runtime.threads import in_slices

SLACK = 1e-4
"""How far a kernel may be from valid, as a share of its variances. Single precision needs this much."""

PROVED = 512
"""A kernel of up to this many rows is factorised whole, to prove that it is positive semi-definite."""

MOST_REPAIRED = 2048
"""A float16 kernel of up to this many rows is rid of the negative eigenvalues that rounding gave it."""

TILE = 32

_INDEFINITE = (
    "kernel is not positive semi-definite: it implies a negative variance. "
    "Give a covariance or Gram matrix, or clip its negative eigenvalues. If it is one that was rounded, "
    "as in float16, convert the vectors first: x = x.astype('float32'), and then x @ x.T"
)


@kernel
class _CholeskyPosterior(NamedTuple):
    """An incremental Cholesky factor of the kernel plus noise, extended to every item."""

    rows: DenseRows
    spreads: Floats  # the prior standard deviations
    noise: Floats
    variances: Floats  # given the measurements so far
    factor: Floats  # a row for each measurement; the memory of the rest is never touched
    size: Array
    total: Floats

    @property
    def kernel(self) -> Array:
        return self.rows.entries

    def gain(self, item: int) -> float:
        return math.log1p(self.variances[item] / self.noise[item])

    def observe(self, item: int, outcome: Any) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        n, size, variance = len(self.variances), self.size[0], self.variances[item]
        self.total[0] += self.gain(item)
        row = self.factor[size]
        for j in range(n):
            row[j] = self.rows.entry(item, j)
        for earlier in range(size):
            other, share = self.factor[earlier], self.factor[earlier, item]
            for j in range(n):
                row[j] -= share * other[j]
        scale, faults = 1 / math.sqrt(variance + self.noise[item]), 0
        for j in range(n):
            most = math.sqrt(variance * self.variances[j])  # no covariance exceeds this, but for rounding
            faults += abs(row[j]) > most + 100 * SLACK * self.spreads[item] * self.spreads[j]
            row[j] = scale * larger(smaller(row[j], most), -most)
            self.variances[j] = larger(self.variances[j] - row[j] * row[j], 0.0)
        self.size[0] += 1
        if faults:
            raise InputError(_INDEFINITE)

    def value(self) -> float:
        return float(self.total[0])


@tiered
def _count_faults(matrix: DenseRows, spreads: Floats, start: int, stop: int) -> int:
    """Count these rows' entries that are unlike their mirror images or too large, NaN included."""
    n, faults = np.uint64(len(spreads)), 0
    for top in range(start, stop, TILE):
        for j in range(np.uint64(top), n):
            for i in range(np.uint64(top), min(np.uint64(top + TILE), n)):
                most, entry = spreads[i] * spreads[j], matrix.entry(j, i)
                faults += not (
                    (abs(entry - matrix.entry(i, j)) <= SLACK * most) & (abs(entry) <= (1 + SLACK) * most)
                )
    return faults


def _repaired(matrix: Array) -> Array:
    """A float16 kernel as the nearest valid one, if rounding explains the difference. Any other as it is."""
    n = len(matrix)
    if (
        matrix.dtype != np.float16
        or matrix.shape != (n, n)
        or n > MOST_REPAIRED
        or not np.isfinite(matrix).all()
    ):
        return matrix
    given = matrix.astype(np.float64)
    values, vectors = np.linalg.eigh((given + given.T) / 2)
    if values.min(initial=0) >= -1e-12 * values.max(initial=0) and np.array_equal(given, given.T):
        return matrix
    nearest: Array = (vectors * values.clip(min=0)) @ vectors.T
    rounding = 2 * float(np.finfo(np.float16).eps) * abs(given).max()
    return nearest if abs(nearest - given).max() <= rounding else matrix


class _Gaussian(Objective):
    """A value that depends on where a Gaussian process is measured, and not on the readings."""

    def __init__(self, kernel: ArrayLike, noise: ArrayLike) -> None:
        self._rows = dense_rows(_repaired(dense(kernel, "kernel")))
        self._kernel = self._rows.entries
        self.n = len(self._kernel)
        if self._kernel.shape != (self.n, self.n):
            raise InputError(f"kernel must be square, but its shape is {self._kernel.shape}")
        self._noise = one_each(noise, "noise", self.n, "item")
        within(self._noise, "noise", 1 / LARGEST, LARGEST, "above 0")
        self._variances = floats(self._kernel.diagonal(), "the diagonal of kernel", 0)
        # A variance of 0 may come with covariances that are 0 only to rounding.
        variances = self._variances + 1e-12 * self._variances.max(initial=0)
        self._spreads = frozen(np.sqrt(variances))
        faults: list[int] = []
        in_slices(
            lambda part: faults.append(_count_faults(self._rows, self._spreads, part.start, part.stop)),
            self.n,
            self.n,
            most=8 * TILE,
        )
        if any(faults):
            within(self._kernel, "kernel", -LARGEST, LARGEST)
            unlike = abs(self._kernel - self._kernel.T) > SLACK * np.outer(self._spreads, self._spreads)
            refuse(self._kernel, unlike, "kernel", "equal to its mirror image, since a kernel is symmetric")
            raise InputError(_INDEFINITE)
        if self.n <= PROVED and variances.any():
            try:
                np.linalg.cholesky(self._kernel + np.diag(SLACK * variances))
            except np.linalg.LinAlgError:
                raise InputError(_INDEFINITE) from None

    def value(self, observed: Mapping[int, Any]) -> float:
        state = self.start()
        for item in sorted(item_number(item, self.n) for item in observed):
            state.commit(item)
        return state.value()

    def encode(self, item: int, outcome: Any) -> int:
        return ignored(item, outcome)

    def _posterior(self) -> _CholeskyPosterior:
        variances, factor = self._variances.copy(), np.empty((self.n, self.n))
        return _CholeskyPosterior(
            self._rows, self._spreads, self._noise, variances, factor, np.zeros(1, np.int64), np.zeros(1)
        )


class LogDet(_Gaussian):
    """Diverse or informative items: f(S) = log det(I + K_S / noise).

    That is twice the information, in nats, that noisy readings at S give about a Gaussian process
    with covariance K. For K = X Xᵀ it is Bayesian D-optimal design. It is monotone submodular (Krause
    and Guestrin, "Near-optimal nonmyopic value of information in graphical models", 2005). A gain
    takes constant time, and the kth pick O(nk), by incremental Cholesky factorisation.

    Args:
        kernel: A symmetric positive semi-definite matrix, shape (n, n). It may be singular. Up to 512
            rows, definiteness is checked in full. Past that, it is checked for each pair of items and
            again at each pick, and the rest is your promise. A large array is not copied, so leave it
            unchanged while the objective is in use. Rounding to float16 makes a kernel indefinite, so
            such a one of up to 2,048 rows is replaced by the nearest that is not.
        noise: The variance of a reading's error, above 0: one for all, or one for each item.

    >>> import math
    >>> twins_and_a_stranger = LogDet([[1, 1, 0], [1, 1, 0], [0, 0, 1]])
    >>> [round(math.exp(twins_and_a_stranger.value({0: None, other: None}))) for other in (1, 2)]
    [3, 4]
    """

    submodular = True

    def __init__(self, kernel: ArrayLike, noise: ArrayLike = 1.0) -> None:
        super().__init__(kernel, noise)

    def start(self) -> _CholeskyPosterior:
        return self._posterior()


class _Explained:
    """The covariances that are left between each item and each target, scaled by the weights' roots."""

    def __init__(self, posterior: _CholeskyPosterior, weights: Floats) -> None:
        self._posterior, self._targets, self._total = posterior, np.flatnonzero(weights), 0.0
        self._scales = np.sqrt(weights[self._targets])
        self._left = posterior.kernel.take(self._targets, axis=1).astype(np.float64, copy=False)
        self._left *= self._scales
        self._update()

    def gain(self, item: int) -> float:
        return float(self.gains[item])

    def observe(self, item: int, outcome: Any) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        self._total += self.gain(item)
        self._posterior.commit(int(item))
        row = self._posterior.factor[self._posterior.size[0] - 1]
        scaled = row[self._targets] * self._scales
        for top in range(0, len(row), TILE):
            self._left[top : top + TILE] -= np.outer(row[top : top + TILE], scaled)
        self._update()

    def value(self) -> float:
        return self._total

    def _update(self) -> None:
        variances = self._posterior.variances
        # The second form is a bound that only rounding can break, as it does when the noise is tiny.
        squares = np.minimum(
            np.einsum("ij,ij->i", self._left, self._left),
            variances * (variances[self._targets] @ self._scales**2),
        )
        self.gains: Floats = squares / (variances + self._posterior.noise)


class VarianceReduction(_Gaussian):
    """The variance that readings remove: f(S) = Σ_j w_j (K_jj - Var(j | noisy readings at S)).

    This is the fall in expected squared error of a Gaussian process's predictions, or Bayesian
    A-optimal design. It is monotone but not submodular in general, since one reading can make another
    more useful (Das and Kempe, "Algorithms for subset selection in linear regression", 2008). So
    greedy has no guarantee here. With t targets, a pick takes O(nt + nk) time, and a run O(nt) memory.

    Args:
        kernel: A symmetric positive semi-definite matrix, shape (n, n), checked as for `LogDet`.
        noise: The variance of a reading's error, above 0: one for all, or one for each item.
        weights: What each row's variance counts for. The targets are those above 0. By default, 1.

    >>> VarianceReduction([[3, 3], [3, 3]], noise=1.0).value({0: None})
    4.5
    """

    engine_traits = ObjectiveTraits(
        caveat="variance reduction is not submodular in general: one reading can make another more useful"
    )

    def __init__(self, kernel: ArrayLike, noise: ArrayLike = 1.0, weights: ArrayLike | None = None) -> None:
        super().__init__(kernel, noise)
        self._weights = one_each(1.0 if weights is None else weights, "weights", self.n, "row")

    def start(self) -> _Explained:
        return _Explained(self._posterior(), self._weights)

    def gains_of(self, state: _Explained, items: Ints) -> Floats:
        return state.gains[items]
