"""Feature vectors, made ready to compare without copying them.

Each metric is a *nearness* of at most 0: minus the squared distance, or the cosine less 1. So the
entries that matter most are the smallest, and keep their digits when they are stored as singles.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from adasub.objectives.subsets.rows import as_csr, dense, is_sparse, viewed
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, frozen, within
from adasub.runtime.progress import task

METRICS = ("euclidean", "cosine")

WIDE = 1024
"""Sparse vectors of up to this many columns are made dense."""

NARROW = 32
"""Shorter vectors, such as places on a map, are multiplied in doubles: neighbours may be very close."""

SQUARES = 1e-24, 1e24
"""The squared lengths that singles can safely work with."""

HUGE = 1e70
FINITE = "a finite number, of size at most 1e70"

BLOCK = 192
"""The rows of wide sparse vectors that are compared at a time."""


@kernel
class Points(NamedTuple):
    """The nearness of i to j is 2 scales[i] scales[j] (vectors[i] · vectors[j]) - offsets[i] - offsets[j]."""

    vectors: Array
    scales: Floats
    offsets: Floats


def some(points: Points, rows: Array | slice) -> Points:
    return Points(*(frozen(values[rows]) for values in points))


@dataclass(frozen=True, eq=False)
class Space:
    """How vectors are compared: by what metric, in what precision, and from what origin if not 0."""

    metric: str
    dtype: Any
    origin: Array | None = None

    @staticmethod
    def of(sample: Array, metric: str) -> "Space":
        """The space that suits finite vectors like these."""
        single = sample.dtype.kind == "f" and sample.itemsize <= 4 and sample.shape[1] >= NARROW
        dtype = np.float32 if single else np.float64
        if metric == "cosine" or not len(sample):
            return Space(metric, dtype)
        # Moving a far origin to a median keeps the digits of small distances, and whole numbers whole.
        rows = sample[:: len(sample) // 256 + 1].astype(np.float64)
        middle = np.sort(rows, axis=0)[len(rows) // 2]
        spread = np.median(_squares(rows - middle))
        if not SQUARES[0] <= spread <= SQUARES[1]:
            dtype = np.float64
        return Space(metric, dtype, middle.astype(dtype) if middle @ middle > 8 * spread else None)

    def points(self, rows: Array) -> Points:
        """Finite rows as points. A large array is viewed, where its type and layout allow."""
        with np.errstate(over="ignore"):
            vectors = viewed(rows if self.origin is None else rows - self.origin, self.dtype)
            squares = _squares(vectors)
        too_long = squares.max(initial=0) > SQUARES[1]
        if self.metric == "euclidean":
            if too_long and self.dtype == np.float32:
                return Space(self.metric, np.float64, self.origin).points(rows.astype(np.float64))
            return Points(vectors, frozen(np.ones(len(rows))), frozen(squares))
        if too_long or vectors[squares < SQUARES[0]].any():
            vectors = viewed(_unit(vectors), self.dtype)
            squares = _squares(vectors)
        scales = np.divide(0.5, squares, out=np.zeros(len(rows)), where=squares > 0) ** 0.5
        return Points(vectors, frozen(scales), frozen(np.full(len(rows), 0.5)))


def check_metric(metric: Any) -> None:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"metric must be one of {', '.join(map(repr, METRICS))}, not {metric!r}")


def prepare(features: Any, points: Any, metric: str) -> tuple[Points, Points]:
    """The items and the points in one precision. With no `points`, they are one and the same."""
    x = _finite(dense(features, "features"), "features")
    if points is None:
        items = Space.of(x, metric).points(x)
        return items, items
    y = _finite(dense(points, "points"), "points")
    _same_width(x, y)
    space = Space.of(y.astype(np.result_type(x, y), copy=False), metric)
    sides = space.points(x), space.points(y)
    if sides[0].vectors.dtype != sides[1].vectors.dtype:  # one side is too long for singles
        return prepare(x.astype(np.float64), y, metric)
    return sides


def is_wide(features: Any) -> bool:
    """Whether these are long sparse vectors, such as word counts, which would waste memory as dense ones."""
    return is_sparse(features) and features.shape[-1] > WIDE and 16 * features.nnz < np.prod(features.shape)


def sparse_similarities(features: Any, points: Any, metric: str, max_bytes: float) -> Floats:
    """Every similarity of wide sparse vectors, which stay sparse."""
    x = _sparse_vectors(features, "features", metric)
    y = x if points is None else _sparse_vectors(points, "points", metric)
    _same_width(x, y)
    if (size := 8 * x.shape[0] * y.shape[0]) > max_bytes:
        raise InputError(
            f"the similarities of wide sparse features must be stored, and these need {size:,} bytes. Raise "
            "max_bytes, give fewer points, or reduce the columns, as scikit-learn's TruncatedSVD does"
        )
    out, columns = np.empty((x.shape[0], y.shape[0])), y.T.tocsr()
    with task("Comparing", len(out)) as report:
        for top in range(0, len(out), BLOCK):
            (x[top : top + BLOCK] @ columns).toarray(out=out[top : top + BLOCK])
            report(top)
    if metric == "cosine":
        return np.maximum(out, 0, out=out)
    out *= 2
    out -= (x * x).sum(axis=1)[:, None]
    out -= (y * y).sum(axis=1)
    out -= out.min(initial=0)
    return out


def _same_width(x: Any, y: Any) -> None:
    if x.shape[1] != y.shape[1]:
        raise InputError(f"features has {x.shape[1]} columns, but points has {y.shape[1]}")


def _finite(array: Array, name: str) -> Array:
    within(array, name, -HUGE, HUGE, FINITE)
    return array


def _squares(vectors: Array) -> Floats:
    squares: Floats = np.einsum("ij,ij->i", vectors, vectors).astype(np.float64)
    return squares


def _sparse_vectors(values: Any, name: str, metric: str) -> Any:
    vectors = as_csr(values if is_sparse(values) else dense(values, name), name).copy()
    vectors.sum_duplicates()
    vectors.data = _finite(vectors.data, f"{name}.tocsr().data").astype(np.float64)
    if metric == "cosine":
        lengths = np.sqrt((vectors * vectors).sum(axis=1))
        vectors.data /= np.repeat(np.where(lengths > 0, lengths, 1), np.diff(vectors.indptr))
    return vectors


def _unit(vectors: Array) -> Array:
    """Each row scaled to length 1. A row of zeros stays as it is."""
    largest = np.abs(vectors).max(axis=1, initial=0, keepdims=True)
    scaled: Array = vectors / np.where(largest > 0, largest, 1)
    scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1)
    return scaled
