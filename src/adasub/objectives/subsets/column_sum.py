"""What coverage, facility location and feature-based selection share."""

import copy
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.objective import Objective
from adasub.core.outcomes import Realization, encode_each, ignored, yes_or_no
from adasub.core.states import fill_gains, observe
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.subsets.rows import Columns, ColumnTerms, DenseRows, Matrix, RowStore, SparseRows
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import (
    LARGEST,
    Array,
    Flags,
    Floats,
    Ints,
    described,
    frozen,
    item_number,
    numeric,
    one_each,
    probabilities,
)
from adasub.runtime.lanes import Lanes, flag
from adasub.runtime.threads import in_slices

SHORT = 256
"""Rows of up to this many entries are quicker to sweep in memory order than to visit from a heap."""

BATCH = 1 << 20
"""So many entries take long enough to read that it pays to share their rows among threads."""


@kernel
class SumState(NamedTuple):
    rows: RowStore
    columns: Columns
    works: Floats  # each item's chance not to fail, or empty where none can
    total: Floats
    taken: Array  # one number: how many rows the columns have absorbed

    def chance_to_work(self, item: int) -> float:
        return float(self.works[item]) if len(self.works) else 1.0

    def gain(self, item: int) -> float:
        return self.chance_to_work(item) * self.rows.sum_terms(item, self.columns)

    def take_row(self, item: int, chance: float) -> None:
        if chance > 0:
            self.total[0] += chance * self.rows.sum_terms(item, self.columns)
            self.rows.spread(item, self.columns, chance)
            self.taken[0] += 1

    def observe(self, item: int, outcome: int) -> None:
        self.take_row(item, 0.0 if outcome else 1.0)

    def commit(self, item: int) -> None:
        self.take_row(item, self.chance_to_work(item))

    def value(self) -> float:
        return float(self.total[0])


@kernel
class _Checked(NamedTuple):
    """Columns whose terms are NaN wherever the entry is not from 0 to `high`."""

    columns: ColumnTerms
    high: float

    def term(self, x: Lanes, column: int) -> Lanes:
        return self.columns.term(x, column) + flag(x, self.high)


@tiered
def _survey(rows: RowStore, columns: ColumnTerms, first: int, sums: Floats) -> None:
    for i in range(len(sums)):
        sums[i] = rows.sum_terms(first + i, columns)


class ColumnSum(Objective):
    """A sum over a matrix's columns of a monotone submodular function of the rows that work.

    Items fail independently, so it is adaptive monotone submodular (Theorem 9). A subclass gives
    `_columns`, and calls `_check` once it can.
    """

    submodular = True
    _first: Floats | None = None  # every gain, with nothing chosen

    def __init__(self, matrix: Matrix, weights: ArrayLike | None, failure: ArrayLike | None) -> None:
        self._matrix, self.n = matrix, matrix.n
        self._weights = one_each(1.0 if weights is None else weights, "weights", matrix.width, "column")
        self._weighted = weights is not None
        self._failure: Floats | None = None
        if failure is not None:
            self._failure = one_each(probabilities(failure, "failure", (0, 1)), "failure", self.n, "item")
        cheap = self._row_cost <= SHORT
        self.engine_traits = ObjectiveTraits(
            cheap=cheap, batch=0 if cheap else 1 + int(BATCH / self._row_cost), independent=True
        )
        self._works = frozen(np.empty(0) if self._failure is None else 1 - self._failure)

    @abstractmethod
    def _columns(self) -> Columns:
        """The columns, with nothing chosen."""

    @property
    def deterministic(self) -> bool:
        return self._failure is None

    def value(self, observed: Mapping[int, Any]) -> float:
        items = sorted(item_number(item, self.n) for item in observed)
        state = self.start()
        observe(state, items, [self.encode(item, observed[item]) for item in items])
        return state.value()

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        if self._failure is None:
            return {None: 1.0}
        return {True: self._works.item(item), False: self._failure.item(item)}

    def sample(self, rng: np.random.Generator) -> Realization:
        return super().sample(rng) if self._failure is None else rng.random(self.n) >= self._failure

    def start(self) -> SumState:
        return SumState(self._rows(), self._columns(), self._works, np.zeros(1), np.zeros(1, np.int64))

    def encode(self, item: int, outcome: Any) -> int:
        """1 for an item that failed, and 0 for one that worked."""
        if self._failure is None:
            return ignored(item, outcome)
        if (worked := yes_or_no(outcome, f"the outcome of item {item}")) is None:
            raise MissingOutcomeError(item)
        return int(not worked)

    def encode_all(self, outcomes: Realization) -> tuple[Array, Flags]:
        if self.deterministic or not isinstance(outcomes, np.ndarray) or outcomes.dtype != bool:
            return encode_each(self.encode, outcomes)
        return (~numeric(outcomes, "outcomes")).astype(np.int64), np.ones(self.n, bool)

    def outcome_model(self) -> tuple[Any, ...]:
        return "failure", self._failure

    def _rows(self) -> RowStore:
        return self._matrix.rows

    def _entries(self, most: int, floor: Floats | float = 0.0) -> Any:
        """A sparse copy of the matrix, above a dense one's `floor`. None if it is larger or not stored."""
        from scipy.sparse import csr_array  # slow to import

        if self._matrix.size > most:
            return None
        rows, shape = self._rows(), (self.n, self._matrix.width)
        if isinstance(rows, SparseRows):
            entries = np.broadcast_to(rows.entries, len(rows.places))
            return csr_array((entries, rows.places.view(np.int32), rows.starts), shape, copy=True)
        if isinstance(rows, DenseRows):
            return csr_array(np.maximum(rows.entries - np.atleast_1d(floor), 0)[:, : shape[1]], shape)
        return None

    def _thinned(self, copies: int) -> Self:
        """A copy whose items work only one time in so many."""
        twin = copy.copy(self)
        works = (np.ones(self.n) if self._failure is None else self._works) / copies
        vars(twin).update(_works=frozen(works), _failure=frozen(1 - works), _first=None)
        return twin

    @property
    def _row_cost(self) -> float:
        return self._matrix.size / max(self.n, 1)

    def gains_of(self, state: SumState, items: Ints) -> Floats:
        if self._first is not None and not state.taken[0]:
            return self._first[items]
        gains = np.empty(len(items))
        in_slices(lambda part: fill_gains(state, items[part], gains[part]), len(items), self._row_cost)
        return gains

    def _check(self, name: str, high: float = LARGEST, wanted: str = "a finite number, 0 or more") -> None:
        """Refuse entries outside 0 to `high`, in the sweep that finds the first gains."""
        rows, columns, gains = self._rows(), _Checked(self._columns(), float(high)), np.empty(self.n)
        in_slices(lambda part: _survey(rows, columns, part.start, gains[part]), self.n, self._row_cost)
        if np.isnan(gains).any():
            item = int(np.isnan(gains).argmax())
            places, entries = _row(rows, item)
            at = np.argmin((entries >= 0) & (entries <= high))
            found = described(entries[at])
            raise InputError(f"{name}[{item}, {places[at]}] is {found}, but must be {wanted}")
        self._first = frozen(gains if self._failure is None else self._works * gains)


def _row(rows: RowStore, item: int) -> tuple[Array, Floats]:
    """A row's columns and entries."""
    if isinstance(rows, DenseRows):
        return np.arange(rows.entries.shape[1]), rows.entries[item].astype(np.float64)
    assert isinstance(rows, SparseRows)
    at = np.arange(rows.starts[item], rows.starts[item + 1])
    return rows.places[at], rows.entries[at & rows.mask]
