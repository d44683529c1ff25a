"""Rows of nearness that are worked out when they are needed, for a matrix too large to store.

A point only ever gets better served, so an entry that would not serve it better now never will. After
t picks, about one entry in t is still of use. Once those of a row fit in its share of memory they are
kept, and the row is never worked out again.
"""

from typing import Any, NamedTuple

import numpy as np

from adasub.objectives.subsets.products import OutputMatrix, ProductBuffers, Products
from adasub.objectives.subsets.rows import Columns, ColumnTerms, DenseRows, SparseRows
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints

ENTRY_BYTES = 12
"""What a kept entry takes: its column and its value."""

FEW = 16
"""So many rows cost no more to work out than one."""


@kernel
class RowCache(NamedTuple):
    """The rows that one thread worked out last."""

    buffers: ProductBuffers
    held: Ints  # their items, or -1
    sheet: OutputMatrix
    rows: DenseRows  # the sheet, to read

    @staticmethod
    def of(products: Products, most: int, dtype: Any) -> "RowCache":
        matrix = np.empty((most, len(products.points.vectors)), dtype)
        held = np.full(most, -1, np.int32)
        return RowCache(
            ProductBuffers.of(products.items, most), held, OutputMatrix.over(matrix), DenseRows.over(matrix)
        )


@kernel
class ComputedRows(NamedTuple):
    """Good for one state only. Threads may share it if each has its own scratch and its own items."""

    products: Products
    scratch: RowCache
    best: Floats  # how well each point is served, which the state keeps up to date
    kept: SparseRows  # item i's are row 2i, and row 2i + 1 is the rest of its room
    is_kept: Flags
    turn: Array  # one number: where to look for rows to work out along with one that is needed

    @staticmethod
    def of(products: Products, best: Floats, dtype: Any, max_bytes: float) -> "ComputedRows":
        n = len(products.items.vectors)
        room = int(min(len(best) / 4, max_bytes / ENTRY_BYTES / n)) + 1
        starts = np.arange(2 * n + 1) // 2 * room
        kept = SparseRows(starts, np.empty(n * room, np.uint32), np.empty(n * room), -1)
        scratch = RowCache.of(products, FEW, dtype)
        return ComputedRows(products, scratch, best, kept, np.zeros(n, bool), np.zeros(1, np.int64))

    def work_out(self, count: int) -> None:
        """Fill the scratch with the rows of its first so many items, and keep those that fit."""
        scratch = self.scratch
        self.products.fill_rows(scratch.held[:count], scratch.buffers, scratch.sheet, 0, False)
        scratch.held[count:] = -1
        for slot in range(count):
            _keep(self, slot, scratch.held[slot])

    def sum_terms(self, item: int, columns: ColumnTerms) -> float:
        if self.is_kept[item]:
            return self.kept.sum_terms(2 * item, columns)
        return self.scratch.rows.sum_terms(_slot(self, item), columns)

    def spread(self, item: int, columns: Columns, chance: float) -> None:
        if self.is_kept[item]:
            self.kept.spread(2 * item, columns, chance)
        else:
            self.scratch.rows.spread(_slot(self, item), columns, chance)


@inline
def _slot(rows: ComputedRows, item: int) -> int:
    """Where the scratch has an item's row. If it must be worked out, others that are not kept come too."""
    held, n = rows.scratch.held, len(rows.is_kept)
    for slot in range(len(held)):
        if held[slot] == item:
            return slot
    held[0], count = item, 1
    for _ in range(n):
        other = rows.turn[0] = (rows.turn[0] + 1) % n
        if other != item and not rows.is_kept[other]:
            held[count] = other
            count += 1
            if count == FEW:
                break
    rows.work_out(count)
    return 0


@inline
def _keep(rows: ComputedRows, slot: int, item: int) -> None:
    kept = rows.kept
    at, end = kept.starts[2 * item], kept.starts[2 * item + 2]
    for column in range(len(rows.best)):
        entry = rows.scratch.rows.entry(slot, column)
        kept.places[np.uint64(at)], kept.entries[np.uint64(at)] = column, entry
        at += entry > rows.best[column]
        if at == end:
            return
    kept.starts[2 * item + 1] = at
    rows.is_kept[item] = True
