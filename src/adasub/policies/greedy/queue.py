"""The lazy priority queue of greedy.

Under adaptive submodularity an item's last known gain bounds its gain now, so only the item with
the best bound needs evaluating. One heap over millions of items would miss the cache at every
step. So where gains are cheap the queue works in *bands*: it sweeps the live items in memory order,
sorts the best tenth, serves those, and sweeps again. An item whose gain has fallen but is still in
the band waits in a small heap.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adasub.core.capabilities import gains_of
from adasub.core.problem import Problem
from adasub.core.states import ConstraintState, ObjectiveState, keep_allowed
from adasub.policies.greedy.ranking import Ranking, beats, best_first, keys_of, room_of
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import MOST, Array, Flags, Ints
from adasub.runtime.threads import in_slices

BAND = 1 << 14
"""The least number of items in a band."""

CHUNK = 1 << 16
"""Items swept at a time, few enough to stay in the processor's cache."""

SERVED, HEAPED = range(2)


@kernel
class KeyBand(NamedTuple):
    """The items whose (key, number) is at least as good as (`floor`, `floor_item`)."""

    items: Ints  # best first
    keys: Array
    heap_items: Ints
    heap_keys: Array
    counts: Array  # SERVED of the sorted items, and HEAPED
    floor: int
    floor_item: int


@inline
def peek(band: KeyBand) -> tuple[int, int, bool]:
    """The best key, its item, and whether it is in the heap. The key is -1 when the band is spent."""
    served = band.counts[SERVED]
    key, item = (int(band.keys[served]), int(band.items[served])) if served < len(band.items) else (-1, -1)
    if band.counts[HEAPED] and beats(band.heap_keys[0], band.heap_items[0], key, item):
        return int(band.heap_keys[0]), int(band.heap_items[0]), True
    return key, item, False


@inline
def pop(band: KeyBand, heaped: bool) -> None:
    """Remove what `peek` found."""
    if not heaped:
        band.counts[SERVED] += 1
        return
    keys, items = band.heap_keys, band.heap_items
    size = band.counts[HEAPED] - 1
    band.counts[HEAPED] = size
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and beats(keys[child + 1], items[child + 1], keys[child], items[child]):
            child += 1
        if not beats(keys[child], items[child], keys[size], items[size]):
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = keys[size], items[size]


@inline
def push(band: KeyBand, key: int, item: int) -> None:
    keys, items = band.heap_keys, band.heap_items
    at = band.counts[HEAPED]
    band.counts[HEAPED] = at + 1
    while at and beats(key, item, keys[(at - 1) // 2], items[(at - 1) // 2]):
        keys[at], items[at] = keys[(at - 1) // 2], items[(at - 1) // 2]
        at = (at - 1) // 2
    keys[at], items[at] = key, item


def paced(step: int, began: float) -> int:
    """The size of the next piece of compiled work, such that Python soon gets to notice Ctrl-C."""
    took = time.perf_counter() - began
    return step * 4 if took < 0.03 else max(1, step // 2) if took > 0.15 else step


class Queue:
    """Makes the bands for one state of an objective, as that state moves forward."""

    def __init__(self, problem: Problem, state: ObjectiveState, order: Ranking, fill: bool) -> None:
        objective = problem.objective
        self.state, self.order, self.batch = state, order, objective.engine_traits.batch
        self._objective = objective
        self._threaded = objective.engine_traits.reads_only and problem.constraint.engine_traits.reads_only
        self._live = np.arange(objective.n, dtype=np.int32)
        self._size = max(BAND, objective.n // 10) if objective.engine_traits.cheap else objective.n
        self._least = 0 if fill else 1
        self.band = self._band(self._live[:0], np.empty(0, np.int64), 0, MOST)

    def refill(self, limits: ConstraintState, free: Flags, heartbeat: Callable[[], None]) -> bool:
        """Make the next band, calling `heartbeat` now and then. Returns False when no item is left."""
        if not len(self._live):
            return False
        floor, floor_item = self._floor(limits, free)
        sifted: dict[int, tuple[Ints, Array, Ints]] = {}

        def sift(part: slice) -> None:
            """Note the part's items that belong in the band, their keys, and the items that stay live."""
            items, keys = self.evaluate(self._live[part], limits, free)
            chosen = np.flatnonzero(keys >= floor + (items > floor_item))
            best = items[chosen], keys[chosen]
            if keys.min(initial=self._least) < self._least:
                worthy = items[keys >= self._least]
                items = items[: len(worthy)]
                items[:] = worthy
            sifted[part.start] = *best, items

        self._sweep(sift, heartbeat)
        band_items, band_keys, lives = zip(*(sifted[start] for start in sorted(sifted)), strict=True)
        kept = 0
        for items in () if (floor, floor_item) == (self._least, MOST) else lives:
            self._live[kept : kept + len(items)] = items
            kept += len(items)
        self._live = self._live[:kept]
        self.band = self._band(np.concatenate(band_items), np.concatenate(band_keys), floor, floor_item)
        return True

    def _sweep(self, visit: Callable[[slice], None], heartbeat: Callable[[], None]) -> None:
        if self._threaded:
            return in_slices(visit, len(self._live), 1, CHUNK)
        start, step = 0, CHUNK if self._objective.engine_traits.cheap else min(CHUNK, 256)
        while start < len(self._live):
            began = time.perf_counter()
            visit(slice(start, start + step))
            start, step = start + step, min(CHUNK, paced(step, began))
            heartbeat()
        return None

    def _floor(self, limits: ConstraintState, free: Flags) -> tuple[int, int]:
        """The key and number of about the last item that fits in a band, judged from a sample."""
        if len(self._live) > self._size:
            stride = max(1, self._size // 256)
            items, keys = self.evaluate(self._live[::stride].copy(), limits, free)
            rank = self._size // stride
            if rank < np.count_nonzero(keys >= self._least):
                last = best_first(keys)[rank]
                return int(keys[last]), int(items[last])
        return self._least, MOST

    def evaluate(self, items: Ints, limits: ConstraintState, free: Flags) -> tuple[Ints, Array]:
        """The items that may still be added, moved to the front of `items`, and their keys."""
        items = items[: keep_allowed(limits, free, items, False)]
        gains = gains_of(self._objective, self.state, items)
        return items, keys_of(self.order, items, gains, room_of(self.order, self.state))

    def _band(self, items: Ints, keys: Array, floor: int, floor_item: int) -> KeyBand:
        order = best_first(keys)
        heap = np.empty_like(items), np.empty_like(keys)
        return KeyBand(items[order], keys[order], *heap, np.zeros(2, np.int64), floor, floor_item)
