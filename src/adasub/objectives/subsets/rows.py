"""A matrix with an item a row, as kernels read it. Only this file knows dense from sparse."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from adasub.runtime.compiled import kernel, tiered, vectorized_as
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Array, Floats, frozen, numeric
from adasub.runtime.lanes import (
    WIDTH,
    Lanes,
    add_at,
    aligned,
    larger,
    load,
    load_like,
    smaller,
    store,
    total,
    total_in_lanes,
    zeros,
)
from adasub.runtime.threads import in_slices

SMALL = 1 << 16
"""An array of up to this many entries is copied. A larger one is viewed, where its layout allows."""

RANKED = 256
"""A row of up to this many entries is put in order faster by counting than by a sort."""


class ColumnTerms(Protocol):
    def term(self, x: Lanes, column: int) -> Lanes:
        """What entries count for, in this column and, for lanes, those after it. 0 counts for 0."""


class Columns(ColumnTerms, Protocol):
    """What the chosen rows have done for each column. A term is what an entry would add to the value."""

    def absorb(self, x: float, column: int, chance: float) -> None:
        """Take in an entry of a row that works with this chance."""


class RowStore(Protocol):
    def sum_terms(self, item: int, columns: ColumnTerms) -> float:
        """The sum of a row's terms, in the order that `lanes` describes."""

    def spread(self, item: int, columns: Columns, chance: float) -> None:
        """Have the columns absorb a row."""


def _sum_whole_row(rows: "DenseRows", item: int, columns: ColumnTerms) -> float:
    return total_in_lanes(columns.term(rows.entries[item].astype(np.float64), 0))


@kernel
class DenseRows(NamedTuple):
    """A matrix in C order. One of the two is empty, so that one compiled loop serves either precision."""

    singles: Array
    doubles: Floats

    @staticmethod
    def over(matrix: Array) -> "DenseRows":
        none = frozen(
            np.empty((0, matrix.shape[1]), np.float64 if matrix.dtype == np.float32 else np.float32)
        )
        matrix = frozen(matrix.view())
        return DenseRows(matrix, none) if matrix.dtype == np.float32 else DenseRows(none, matrix)

    @property
    def entries(self) -> Array:
        """The matrix, for Python."""
        return self.singles if len(self.singles) else self.doubles

    def entry(self, item: int, column: int) -> float:
        row, place = np.uint64(item), np.uint64(column)
        return np.float64(self.singles[row, place]) if len(self.singles) else self.doubles[row, place]

    @vectorized_as(_sum_whole_row)
    def sum_terms(self, item: int, columns: ColumnTerms) -> float:
        width = self.doubles.shape[1]
        whole = width - width % WIDTH
        sums = zeros()
        for column in range(0, whole, WIDTH):
            at = item * width + column
            x = load(self.singles, at) if len(self.singles) else load(self.doubles, at)
            sums = sums + columns.term(x, column)
        for column in range(whole, width):
            sums = add_at(sums, column, columns.term(self.entry(item, column), column))
        return total(sums)

    def spread(self, item: int, columns: Columns, chance: float) -> None:
        for column in range(self.doubles.shape[1]):
            columns.absorb(self.entry(item, column), column, chance)


@kernel
class SparseRows(NamedTuple):
    starts: Array
    places: Array  # each entry's column, rising within a row
    entries: Floats
    mask: int  # -1, or 0 where one number stands for every entry

    def sum_terms(self, item: int, columns: ColumnTerms) -> float:
        sums = zeros()
        for at in range(self.starts[item], self.starts[item + 1]):
            column = self.places[np.uint64(at)]
            sums = add_at(sums, column, columns.term(self.entries[np.uint64(at & self.mask)], column))
        return total(sums)

    def spread(self, item: int, columns: Columns, chance: float) -> None:
        for at in range(self.starts[item], self.starts[item + 1]):
            columns.absorb(self.entries[at & self.mask], self.places[at], chance)


class Matrix(NamedTuple):
    """Rows, with their shape and the number of entries that a sweep reads."""

    rows: RowStore
    n: int
    width: int
    size: int


def is_sparse(values: Any) -> bool:
    return hasattr(values, "tocsr")


def viewed(array: Array, dtype: Any) -> Array:
    """A read-only array in C order, which shares a large array's memory if it can."""
    if array.size <= SMALL:
        return frozen(np.array(array, dtype, order="C"))
    return frozen(np.require(array, dtype, ["C", "A"]).view())


def dense_rows(array: Array) -> DenseRows:
    """The same numbers, as singles if they lose nothing by it."""
    return DenseRows.over(viewed(array, np.float32 if np.can_cast(array.dtype, np.float32) else np.float64))


def dense(values: Any, name: str) -> Array:
    """Any matrix as a NumPy array of real numbers."""
    return numeric(values.toarray() if is_sparse(values) else values, name, (2,))


def as_matrix(values: Any, name: str, *, sparse: bool = False) -> Matrix:
    """Any matrix as rows. The caller checks the entries."""
    if not is_sparse(values):
        array = values = dense(values, name)
        mostly_zero = array.dtype.kind != "f" and np.count_nonzero(array) < array.size / 4
        if not (sparse or mostly_zero):
            return Matrix(dense_rows(array), len(array), array.shape[1], array.size)
    csr = as_csr(values, name)
    return sparse_matrix(csr.indptr, csr.indices, csr.data, csr.shape[1], csr.has_canonical_format)


def sparse_matrix(starts: Array, places: Array, entries: Array | None, width: int, ordered: bool) -> Matrix:
    """Rows from the trusted parts of a CSR matrix, whose columns rise within each row if it is `ordered`.

    Repeated entries add up. Without `entries`, each is 1, and a repeat counts once.
    """
    starts, places = viewed(starts, np.int64), viewed(places, np.int32)
    if not ordered:
        starts, places, entries = _in_order(starts, places, entries, width)
    if entries is None or (len(entries) and entries[0] == 1 and (entries == 1).all()):
        entries, mask = np.ones(1), 0
    else:
        mask = -1
    rows = SparseRows(starts, places.view(np.uint32), viewed(entries, np.float64), mask)
    return Matrix(rows, len(starts) - 1, width, len(places))


def as_csr(values: Any, name: str) -> Any:
    """A valid CSR array of real numbers, which may share the caller's memory."""
    from scipy.sparse import csr_array

    if values.ndim != 2 or values.shape[1] > MOST:
        raise InputError(f"{name} must have 2 dimensions, and under 2^31 columns, not shape {values.shape}")
    numeric(np.empty(0, values.dtype), name)
    if not is_sparse(values):
        where = np.nonzero(values)
        values = csr_array((values[where].astype(np.float64), where), values.shape)
    try:
        csr = csr_array(values.tocsr())
        csr.check_format()
    except ValueError as error:
        raise InputError(f"{name} is not a valid sparse matrix: {error}") from None
    return csr


@tiered
def _rank(
    starts: Array, places: Array, entries: Floats, new_places: Array, new_entries: Floats, ranks: Floats
) -> bool:
    """Move each entry past those of lower columns in its row. Give up at a repeat or a long row.

    `ranks` is room for a row's ranks and, in its second half, the row's columns.
    """
    for row in range(len(starts) - 1):
        start, size, moves = starts[row], starts[row + 1] - starts[row], 0
        if size > RANKED:
            return False
        for i in range(size):
            ranks[RANKED + i] = places[start + i]
        for i in range(0, size, WIDTH):
            these, lower = load(ranks, RANKED + i), zeros()
            for other in range(size):
                lower = lower + smaller(larger(these - load_like(ranks, RANKED + other, 0.0), 0.0), 1.0)
            store(ranks, i, lower)
        for i in range(size):
            moves += int(ranks[i])
            new_places[start + int(ranks[i])] = places[start + i]
            if len(entries):
                new_entries[start + int(ranks[i])] = entries[start + i]
        if 2 * moves != size * (size - 1):
            return False
    return True


def _in_order(
    starts: Array, places: Array, entries: Array | None, width: int
) -> tuple[Array, Array, Array | None]:
    """A copy with each row's columns rising, and no repeats."""
    given = viewed(np.empty(0) if entries is None else entries, np.float64)
    new_places, new_entries, n, done = np.empty_like(places), np.empty_like(given), len(starts) - 1, []

    def rank(part: slice) -> None:
        bounds, scratch = starts[part.start : part.stop + 1], aligned(2 * RANKED)
        scratch[:] = 0
        done.append(_rank(bounds, places, given, new_places, new_entries, scratch))

    in_slices(rank, n, len(places) / max(n, 1))
    if all(done):
        return starts, frozen(new_places), None if entries is None else new_entries
    from scipy.sparse import csr_array

    csr = csr_array((np.ones(len(places), bool) if entries is None else entries, places, starts), (n, width))
    csr = csr.copy()
    csr.sum_duplicates()
    return viewed(csr.indptr, np.int64), viewed(csr.indices, np.int32), None if entries is None else csr.data
