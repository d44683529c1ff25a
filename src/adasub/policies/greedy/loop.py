"""The lazy greedy loop, generic over objective and constraint."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adasub.core.states import ConstraintState, ObjectiveState, fill_gains
from adasub.policies.greedy.queue import KeyBand, Queue, paced, peek, pop, push
from adasub.policies.greedy.ranking import Ranking, beats, key_of, room_of
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.inputs import MOST, Array, Flags, Floats, Ints

FULL, SPENT, PAUSED, WAITING = range(4)

GROWTH = 16
"""A batch doubles up to this many times the `batch` of the objective's traits."""


@kernel
class Picks(NamedTuple):
    """Room for the items that the loop chooses, and their gains."""

    items: Ints
    gains: Floats
    size: Array  # one number: how many are filled in

    @staticmethod
    def with_room(most: int) -> "Picks":
        return Picks(np.empty(most, np.int32), np.empty(most), np.zeros(1, np.int64))


@tiered
def _advance(
    state: ObjectiveState,
    limits: ConstraintState,
    order: Ranking,
    band: KeyBand,
    free: Flags,
    picks: Picks,
    known: Flags,
    outcomes: Array | None,
    evaluations: int,
) -> int:
    """Choose from one band until something stops it, and say what did."""
    room = room_of(order, state)
    while picks.size[0] < len(picks.items) and room > 0:
        if evaluations == 0:
            return PAUSED
        bound, item, heaped = peek(band)
        if bound < 0:
            return SPENT
        pop(band, heaped)
        if not (free[item] and limits.allows(item)):
            continue
        evaluations -= 1
        gain = state.gain(item)
        key = key_of(order, item, gain, room)
        if key < bound:
            if beats(band.floor, band.floor_item, key, item):
                continue  # the next sweep finds it again
            rival_key, rival, _ = peek(band)
            if beats(rival_key, rival, key, item):
                push(band, key, item)
                continue

        picks.items[picks.size[0]] = item
        picks.gains[picks.size[0]] = gain
        picks.size[0] += 1
        if item >= len(known) or not known[item]:
            return WAITING
        free[item] = False
        limits.add(item)
        if outcomes is None:
            state.commit(item)
        else:
            state.observe(item, outcomes[item])
        room = room_of(order, state)
    return FULL


def advance(
    queue: Queue,
    limits: ConstraintState,
    free: Flags,
    picks: Picks,
    known: Flags,
    outcomes: Array | None = None,
    report: Callable[[int], None] = lambda picked: None,
) -> bool:
    """Choose greedily until `picks` is full, the target is reached or nothing is left.

    An item marked `known` is added, and observed from `outcomes`, or committed if there are none.
    Any other ends the call as the last of `picks`, with nothing done about it, and True is returned.
    """

    def heartbeat() -> None:
        report(int(picks.size[0]))

    evaluations, turns = queue.batch or 64, 16  # paced apart, since a pick may cost far more than a gain
    while True:
        began, end = time.perf_counter(), picks.size[0] + turns
        some = picks if end >= len(picks.items) else picks._replace(items=picks.items[:end])
        stop = _advance(
            queue.state, limits, queue.order, queue.band, free, some, known, outcomes, evaluations
        )
        if stop == PAUSED and queue.batch:
            if picks.size[0] == end - turns:  # no pick in a batch's worth of gains
                _tighten(queue, limits, free, heartbeat)
        elif stop == PAUSED:
            evaluations = paced(evaluations, began)
        elif stop == FULL and some is not picks and picks.size[0] == end:
            turns = paced(turns, began)
        elif stop != SPENT or not queue.refill(limits, free, heartbeat):
            return stop == WAITING
        heartbeat()


@tiered
def _exchange(band: KeyBand, fresh: Ints, keys: Array, best: Array, stale: Ints) -> int:
    """Put back evaluated items, then take out and count those whose bounds beat the `best` key and item."""
    for i in range(len(fresh)):
        if not beats(band.floor, band.floor_item, keys[i], fresh[i]):
            push(band, keys[i], fresh[i])
            if beats(keys[i], fresh[i], best[0], best[1]):
                best[0], best[1] = keys[i], fresh[i]
    for count in range(len(stale)):
        bound, item, heaped = peek(band)
        if bound < 0 or not beats(bound, item, best[0], best[1]):
            return count
        pop(band, heaped)
        stale[count] = item
    return len(stale)


def compile_batches(queue: Queue) -> None:
    """Call on no items what only long rows need, so that a larger problem never waits for the compiler."""
    items, keys = np.empty(0, np.int32), np.empty(0, np.int64)
    fill_gains(queue.state, items, np.empty(0))
    _exchange(queue.band, items, keys, np.array([-1, MOST]), items)


def _tighten(queue: Queue, limits: ConstraintState, free: Flags, heartbeat: Callable[[], None]) -> None:
    """Evaluate the band's leaders in batches until the best bound is a true gain. No pick changes."""
    items, keys, best, size = np.empty(0, np.int32), np.empty(0, np.int64), np.array([-1, MOST]), queue.batch
    while True:
        stale = np.empty(size, np.int32)
        if not (count := _exchange(queue.band, items, keys, best, stale)):
            return
        items, keys = queue.evaluate(stale[:count], limits, free)
        size = min(2 * size, GROWTH * queue.batch)
        heartbeat()
