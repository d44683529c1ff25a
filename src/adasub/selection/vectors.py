"""A table of vectors that is read in blocks, wherever it is kept."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np

from adasub.objectives.subsets.rows import dense, is_sparse
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, numeric
from adasub.runtime.memory import require_bytes
from adasub.runtime.progress import task

R = TypeVar("R")

BLOCK = 1 << 23
"""The numbers in a block. Every source is cut at the same rows, so that sums over blocks round alike."""

WAVE = 64
"""The blocks that Dask is given at a time."""


class Vectors(ABC):
    """`n` rows of `width` real numbers. A subclass writes `read`."""

    def __init__(self, n: int, width: int, dtype: Any) -> None:
        if not n or not width:
            raise InputError(f"X must have rows and columns, but its shape is {n, width}")
        self.n, self.width, self.dtype = n, width, numeric(np.empty(0, dtype), "X").dtype
        size = max(1, BLOCK // width)
        self.blocks = [slice(start, min(start + size, n)) for start in range(0, n, size)]

    @abstractmethod
    def read(self, rows: slice) -> Array:
        """A run of rows, which may be the caller's own memory."""

    def whole(self) -> Array:
        """Every row, as one matrix."""
        size = self.n * self.width * self.dtype.itemsize
        require_bytes(
            size, "Reading every vector at once", "Save them as .npy, which is mapped and not read."
        )
        return self.take(np.arange(self.n))

    def take(self, rows: Array) -> Array:
        """These rows, in this order."""
        taken = np.empty((len(rows), self.width), self.dtype)
        for block in self.blocks:
            inside = np.flatnonzero((rows >= block.start) & (rows < block.stop))
            if len(inside):
                taken[inside] = self.read(block)[rows[inside] - block.start]
        return taken

    def only(self, rows: Array) -> "Vectors":
        """These rows, which must rise, as a table that is read no sooner than this one."""
        return _VectorSubset(self, rows)

    def stream(self, description: str) -> Iterator[tuple[slice, Array]]:
        """Bring each block here in turn."""
        with task(description, self.n) as report:
            for block in self.blocks:
                yield block, self.read(block)
                report(block.stop)

    def map(self, description: str, function: Callable[..., R], *per_row: Array) -> Iterator[R]:
        """Call a function on each block, where the block is, with its part of each other array."""
        for block, rows in self.stream(description):
            yield function(rows, *(values[block] for values in per_row))


class MatrixVectors(Vectors):
    """An array in memory or mapped from a file, or a sparse matrix."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix.shape[0], matrix.shape[1], matrix.dtype)
        self._matrix = matrix.tocsr() if is_sparse(matrix) else matrix

    def read(self, rows: slice) -> Array:
        return dense(self._matrix[rows], "X")

    def whole(self) -> Any:
        return self._matrix

    def take(self, rows: Array) -> Array:
        return dense(self._matrix[rows], "X")


class DaskVectors(Vectors):
    """A Dask array. Its blocks are worked on by its scheduler, which may be a cluster's."""

    def __init__(self, array: Any) -> None:
        if array.ndim != 2:
            raise InputError(f"X must have 2 dimensions, but its shape is {array.shape}")
        if np.isnan(array.shape).any():
            array = array.copy().compute_chunk_sizes()
        super().__init__(array.shape[0], array.shape[1], array.dtype)
        self._array = array

    def read(self, rows: slice) -> Array:
        return np.asarray(self._array[rows].compute())

    def take(self, rows: Array) -> Array:
        order = np.argsort(rows)
        return np.asarray(self._array[rows[order]].compute())[np.argsort(order)]

    def only(self, rows: Array) -> Vectors:
        return DaskVectors(self._array[rows])

    def map(self, description: str, function: Callable[..., R], *per_row: Array) -> Iterator[R]:
        import dask

        parts = self._array.rechunk((self.blocks[0].stop, self.width)).to_delayed().ravel()
        later = dask.delayed(function, pure=False)
        calls = [
            later(part, *(values[block] for values in per_row))
            for part, block in zip(parts, self.blocks, strict=True)
        ]
        with task(description, len(calls)) as report:
            for first in range(0, len(calls), WAVE):
                with warnings.catch_warnings():  # a few numbers a row must go with the tasks
                    warnings.filterwarnings("ignore", "Sending large graph")
                    results = dask.compute(*calls[first : first + WAVE])
                yield from results
                report(first + WAVE)


class _VectorSubset(Vectors):
    def __init__(self, source: Vectors, rows: Array) -> None:
        super().__init__(len(rows), source.width, source.dtype)
        self._source, self._rows = source, rows

    def read(self, rows: slice) -> Array:
        return self._source.take(self._rows[rows])

    def take(self, rows: Array) -> Array:
        return self._source.take(self._rows[rows])
