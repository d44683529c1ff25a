"""The sum of several objectives that each count only up to a level, which stays submodular."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from adasub.core.capabilities import gains_of
from adasub.core.linear import LinearForm
from adasub.core.objective import Objective, linear_forms
from adasub.core.states import commit_all
from adasub.core.traits import ObjectiveTraits
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Floats, Ints, frozen

MOST_ENTRIES = 1 << 24
"""Parts whose linear forms are larger than this together keep states of their own."""


@kernel
class PartEntries(NamedTuple):
    """All the parts' linear forms as one matrix, so that one compiled loop serves any number of them.

    An entry adds its chance times what its offer exceeds its column's pay by, up to its amount.
    """

    starts: Array  # of each item's entries in each part
    columns: Array
    offers: Floats
    chances: Floats
    amounts: Floats
    width: int


@inline
def _rise(entries: PartEntries, paid: Floats, at: int) -> float:
    above = max(entries.offers[at] - paid[entries.columns[at]], 0.0)
    return float(min(entries.chances[at] * above, entries.amounts[at]))


@kernel
class _CappedColumns(NamedTuple):
    entries: PartEntries
    paid: Floats  # by column
    values: Floats  # by part
    level: float

    def gain(self, item: int) -> float:
        total = 0.0
        for part in range(len(self.values)):
            room, row, rise = self.level - self.values[part], item * len(self.values) + part, 0.0
            if room > 0:
                for at in range(np.uint64(self.entries.starts[row]), np.uint64(self.entries.starts[row + 1])):
                    rise += _rise(self.entries, self.paid, at)
                total += min(rise, room)
        return total

    def observe(self, item: int, outcome: Any) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        for part in range(len(self.values)):
            row, total = item * len(self.values) + part, 0.0
            for at in range(np.uint64(self.entries.starts[row]), np.uint64(self.entries.starts[row + 1])):
                rise = _rise(self.entries, self.paid, at)
                self.paid[self.entries.columns[at]] += rise
                total += rise
            self.values[part] += total

    def value(self) -> float:
        total = 0.0
        for value in self.values:
            total += min(value, self.level)
        return total


class PartStates:
    """A state for each part. The value is the sum of theirs up to a level, or with no level the least."""

    def __init__(self, parts: Sequence[Objective], level: float | None) -> None:
        self._parts, self._level = [(part, part.start()) for part in parts], level
        self.values = np.array([state.value() for _, state in self._parts], np.float64)

    def gains(self, items: Ints) -> Floats:
        rises = np.array([gains_of(part, state, items) for part, state in self._parts])
        if self._level is None:
            return np.asarray((rises + (self.values - self.values.min())[:, None]).min(axis=0))
        room = (self._level - self.values)[:, None]
        # A running sum adds in one order however many items there are, which `sum` does not.
        return np.asarray((np.minimum(rises, room) - room.clip(max=0)).cumsum(axis=0)[-1])

    def gain(self, item: int) -> float:
        return float(self.gains(np.array([item], np.int32))[0])

    def observe(self, item: int, outcome: Any) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        for _, state in self._parts:
            state.commit(int(item))
        self.values = np.array([state.value() for _, state in self._parts], np.float64)

    def value(self) -> float:
        return float(self.values.min() if self._level is None else self.values.clip(max=self._level).sum())


class CappedSum(Objective):
    """Σ_i min(f_i(S), level), which is greatest exactly where every part reaches the level."""

    def __init__(self, parts: Sequence[Objective], entries: PartEntries | None, level: float) -> None:
        self._parts, self._entries, self._level = parts, entries, float(level)
        self._empty = PartStates(parts, level).values
        self.n, self.submodular = parts[0].n, all(part.submodular for part in parts)
        self.engine_traits = ObjectiveTraits(batch=64 if entries is None else 0, settles=True)

    def value(self, observed: Mapping[int, Any]) -> float:
        state = self.start()
        commit_all(state, np.array(sorted(observed), np.int32), np.empty(len(observed)))
        return state.value()

    def start(self) -> _CappedColumns | PartStates:
        if self._entries is None:
            return PartStates(self._parts, self._level)
        return _CappedColumns(self._entries, np.zeros(self._entries.width), self._empty.copy(), self._level)

    def gains_of(self, state: _CappedColumns | PartStates, items: Ints) -> Floats:
        return state.gains(items) if isinstance(state, PartStates) else gains_of(None, state, items)


def merged_entries(parts: Sequence[Objective]) -> PartEntries | None:
    """None unless every part is exactly a sum of such entries."""
    n, pieces, width, size = parts[0].n, [], 0, 0
    for number, part in enumerate(parts):
        forms = linear_forms(part, MOST_ENTRIES - size) if part.submodular else None
        if forms is None:
            return None
        for weight, form in forms:
            if (found := _entries_of(form, n)) is None:
                return None
            for items, columns, offers, chances, amounts in found:
                rows = items.astype(np.int64) * len(parts) + number
                pieces.append((rows, columns + width, weight * offers, chances, weight * amounts))
                width, size = width + int(columns.max(initial=-1)) + 1, size + len(rows)
    if not pieces:
        return None
    rows, columns, *numbers = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(rows, kind="stable")
    starts = np.append(0, np.bincount(rows, minlength=n * len(parts)).cumsum())
    offers, chances, amounts = (frozen(each[order].astype(np.float64, copy=False)) for each in numbers)
    return PartEntries(
        frozen(starts), frozen(columns[order].astype(np.uint32)), offers, chances, amounts, width
    )


def _entries_of(form: LinearForm, n: int) -> list[tuple[Array, ...]] | None:
    """Items, columns, offers, chances and amounts, for each part of a linear form."""
    works, found = np.ones(n) if form.works is None else form.works, []
    if form.weights is not None:
        found.append((np.arange(n), np.arange(n), form.weights, works, form.weights))
    if form.offers is not None:
        each = form.offers.tocoo()
        chances = works[each.row] * (1.0 if form.chances is None else form.chances)
        some = np.zeros(each.shape[1])
        some[each.col] = each.data
        if (chances < 1).any() and (
            some[each.col] != each.data
        ).any():  # then one number cannot hold a column
            return None
        found.append((each.row, each.col, each.data, chances, each.data))
    if form.amounts is not None and form.caps is not None:
        if form.works is not None:
            return None
        each = form.amounts.tocoo()
        found.append((each.row, each.col, form.caps[each.col], np.ones(each.nnz), each.data))
    return found  # type: ignore[return-value]
