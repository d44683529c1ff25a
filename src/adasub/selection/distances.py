"""The distances between a table's rows, a pair at a time, for choosing rows that are far apart."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from adasub.objectives.subsets.points import Points, prepare
from adasub.objectives.subsets.rows import DenseRows, dense, dense_rows, is_sparse, viewed
from adasub.runtime.compiled import inline, kernel, vectorized_as
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import LARGEST, Array, described, frozen, within
from adasub.runtime.lanes import WIDTH, add_at, load, total, total_in_lanes, zeros
from adasub.runtime.memory import require_bytes
from adasub.selection.vectors import Vectors

METRICS = ("euclidean", "cosine", "tanimoto", "hamming", "precomputed-distance")

_PACKED = 1 << 18  # entries that are checked and packed while they are in the processor's cache
_ODD, _PAIRS, _NIBBLES, _BYTES = (0x0101010101010101 * byte for byte in (0x55, 0x33, 0x0F, 0x01))


class Distances(Protocol):
    def between(self, first: int, second: int) -> float: ...


@inline
def _ones(word: np.uint64) -> int:
    """The bits that are set. The compiler knows this idiom, and uses the processor's own instruction."""
    word = word - ((word >> np.uint64(1)) & np.uint64(_ODD))
    word = (word & np.uint64(_PAIRS)) + ((word >> np.uint64(2)) & np.uint64(_PAIRS))
    word = (word + (word >> np.uint64(4))) & np.uint64(_NIBBLES)
    return int(np.int64((word * np.uint64(_BYTES)) >> np.uint64(56)))


@inline
def _share_apart(rows: "_BitRows", first: int, second: int, shared: int) -> float:
    either = rows.counts[first] + rows.counts[second] - shared
    return float((either - shared) / (rows.width or max(either, 1)))


def _bits_apart(rows: "_BitRows", first: int, second: int) -> float:
    return _share_apart(
        rows, first, second, int(np.bitwise_count(rows.words[first] & rows.words[second]).sum())
    )


@kernel
class _BitRows(NamedTuple):
    words: Array
    counts: Array
    width: int  # for Hamming's share of all the bits, or 0 for Tanimoto's share of those that either has

    @vectorized_as(_bits_apart)
    def between(self, first: int, second: int) -> float:
        ours, theirs, shared = self.words[first], self.words[second], 0
        for at in range(len(ours)):
            shared += _ones(ours[at] & theirs[at])
        return _share_apart(self, first, second, shared)


@kernel
class _CodeRows(NamedTuple):
    codes: Array

    def between(self, first: int, second: int) -> float:
        ours, theirs, unlike = self.codes[first], self.codes[second], 0
        for at in range(len(ours)):
            unlike += ours[at] != theirs[at]
        return unlike / len(ours)


def _whole_rows_apart(rows: "_VectorRows", first: int, second: int) -> float:
    vectors, scales, _ = rows.points
    apart = (
        vectors[first].astype(np.float64) * scales[first]
        - vectors[second].astype(np.float64) * scales[second]
    )
    return _from_squares(rows, first, second, total_in_lanes(apart * apart))


@inline
def _from_squares(rows: "_VectorRows", first: int, second: int, squares: float) -> float:
    if not rows.cosine:
        return math.sqrt(squares)
    blank = int(rows.points.scales[first] == 0) + int(rows.points.scales[second] == 0)
    return 1.0 if blank == 1 else squares


@kernel
class _VectorRows(NamedTuple):
    """Differences are squared, since products would lose the digits of the least distance."""

    points: Points
    cosine: bool  # the points are scaled so that the squared distance is 1 less the cosine

    @vectorized_as(_whole_rows_apart)
    def between(self, first: int, second: int) -> float:
        vectors, ours, theirs = self.points.vectors, self.points.scales[first], self.points.scales[second]
        width, sums = vectors.shape[1], zeros()
        whole = width - width % WIDTH
        for at in range(0, whole, WIDTH):
            apart = load(vectors, first * width + at) * ours - load(vectors, second * width + at) * theirs
            sums = sums + apart * apart
        for at in range(whole, width):
            rest = np.float64(vectors[first, at]) * ours - np.float64(vectors[second, at]) * theirs
            sums = add_at(sums, at, rest * rest)
        return _from_squares(self, first, second, total(sums))


@kernel
class _GivenDistances(NamedTuple):
    matrix: DenseRows

    def between(self, first: int, second: int) -> float:
        return min(self.matrix.entry(first, second), self.matrix.entry(second, first))


def distances_of(vectors: Vectors, metric: str) -> Distances:
    if not isinstance(metric, str) or metric not in METRICS:
        raise InputError(f"for spread, metric must be one of {', '.join(map(repr, METRICS))}, not {metric!r}")
    if metric in ("tanimoto", "hamming") and (bits := _bit_rows(vectors, metric)):
        return bits
    if metric == "precomputed-distance":
        if vectors.n != vectors.width:
            raise InputError(
                f"for spread, distances must be square, but X has shape {vectors.n, vectors.width}"
            )
        return _GivenDistances(dense_rows(checked_distances(vectors.whole())))
    matrix = vectors.whole()
    if is_sparse(matrix):
        require_bytes(8 * vectors.n * vectors.width, "Making X dense", "Reduce its columns first.")
    if metric == "hamming":
        within(codes := dense(matrix, "X"), "X", -LARGEST, LARGEST)
        return _CodeRows(
            viewed(codes, np.promote_types(codes.dtype, "f" if codes.dtype.kind == "f" else "B"))
        )
    return _VectorRows(prepare(matrix, None, metric)[0], metric == "cosine")


def checked_distances(matrix: Any) -> Array:
    if is_sparse(matrix):
        raise InputError("a matrix of distances must be dense, since a missing entry would mean no distance")
    within(matrix, "X", 0, LARGEST, "a distance: a finite number, 0 or more")
    return np.asarray(matrix)


def _bit_rows(vectors: Vectors, metric: str) -> _BitRows | None:
    """The rows with 64 entries to a word, or None if Hamming's distance is wanted of other numbers."""
    packed, step = np.zeros((vectors.n, -(-vectors.width // 64) * 8), np.uint8), _PACKED // vectors.width + 1
    for block, rows in vectors.stream("Reading"):
        for top in range(0, len(rows), step):
            some = rows[top : top + step]
            is_bits = some.dtype == bool or (some.dtype == np.uint8 and some.max() <= 1)  # the usual forms
            bits = some if is_bits else some != 0
            if not is_bits and (unlike := some != bits).any():
                if metric == "hamming":
                    return None
                row, column = np.argwhere(unlike)[0]
                raise InputError(
                    f"X[{block.start + top + row}, {column}] is {described(some[row, column])}, but "
                    "Tanimoto's distance is between bits. For counts give X > 0, and for packed bytes "
                    "np.unpackbits(X, axis=1)"
                )
            packed[block][top : top + step, : -(-vectors.width // 8)] = np.packbits(bits, axis=1)
    words = frozen(packed.view(np.uint64))
    counts = np.bitwise_count(words).sum(axis=1, dtype=np.int64)
    return _BitRows(words, frozen(counts), vectors.width if metric == "hamming" else 0)
