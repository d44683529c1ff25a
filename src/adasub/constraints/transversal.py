"""The transversal matroid."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from adasub.constraints.labels import PerLabel, encode_rows
from adasub.core.constraint import Constraint
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Ints

_CLOSED = 2**62  # the mark of a slot that no path will ever get through


@kernel
class _SlotMatching(NamedTuple):
    starts: Array  # item i may sit in slots[starts[i] : starts[i + 1]]
    slots: Ints
    seats: Array  # slot s has the seats from seats[s] up to seats[s + 1]
    next_seat: Array  # each slot's first empty one
    occupant: Ints  # by seat
    marks: Array  # the latest search that reached each slot
    via: Array  # how: the slot and the seat of the item that could move here, or -1
    reached: Ints  # the search's queue of slots
    searches: Array

    def allows(self, item: int) -> bool:
        return _search(self, item) >= 0

    def add(self, item: int) -> None:
        slot = _search(self, item)
        seat = self.next_seat[slot]
        self.next_seat[slot] += 1
        while self.via[slot, 0] >= 0:
            self.occupant[seat] = self.occupant[self.via[slot, 1]]
            slot, seat = self.via[slot, 0], self.via[slot, 1]
        self.occupant[seat] = item


@inline
def _search(state: _SlotMatching, item: int) -> int:
    """Search breadth first for an augmenting path, and return the slot with room that ends it, or -1."""
    state.searches[0] += 1
    count = _reach(state, item, -1, -1, 0)
    at = 0
    while at < count:
        slot = state.reached[at]
        if state.next_seat[slot] < state.seats[slot + 1]:
            return int(slot)
        for seat in range(state.seats[slot], state.seats[slot + 1]):
            count = _reach(state, state.occupant[seat], slot, seat, count)
        at += 1
    for at in range(count):  # these slots are full of items that can go nowhere else
        state.marks[state.reached[at]] = _CLOSED
    return -1


@inline
def _reach(state: _SlotMatching, item: int, slot: int, seat: int, count: int) -> int:
    for entry in range(state.starts[item], state.starts[item + 1]):
        other = state.slots[entry]
        if state.marks[other] < state.searches[0]:
            state.marks[other] = state.searches[0]
            state.via[other, 0], state.via[other, 1] = slot, seat
            state.reached[count] = other
            count += 1
    return count


class Transversal(Constraint):
    """Each item chosen can be given a slot of its own, such as a job that it can do: a matroid, so p = 1.

    Earlier items move to other slots to make room. A test is one search for an augmenting path, and
    all the tests that fail together take time linear in the input.

    Args:
        slots: For each item, the labels of the slots that it could fill.
        caps: How many items a slot takes: one number, a dict, or a sequence that the labels index.

    >>> shifts = Transversal([["am", "pm"], ["am"], ["am"]])
    >>> shifts.is_independent([0, 1]), shifts.is_independent([1, 2])
    (True, False)
    """

    p = 1

    def __init__(self, slots: Iterable[Iterable[Hashable]], caps: PerLabel = 1) -> None:
        self._slots, self._starts = encode_rows(slots, "slots")
        wanted = np.bincount(self._slots.codes, minlength=self._slots.size)
        self._seats = np.append(0, np.minimum(self._slots.caps(caps), wanted).cumsum())
        self.n = len(self._starts) - 1

    def start(self, n: int) -> _SlotMatching:
        size = self._slots.size
        return _SlotMatching(
            self._starts,
            self._slots.codes,
            self._seats,
            next_seat=self._seats[:-1].copy(),
            occupant=np.empty(self._seats[-1], np.int32),
            marks=np.zeros(size, np.int64),
            via=np.empty((size, 2), np.int64),
            reached=np.empty(size, np.int32),
            searches=np.zeros(1, np.int64),
        )

    def most_items(self, n: int) -> int:
        return min(n, int(self._seats[-1]))
