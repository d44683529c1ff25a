"""The lazy greedy loop, generic over objective and constraint."""

import time
from typing import NamedTuple

import numpy as np

from adasub.core.compiled import compiled, kernel
from adasub.core.constraint import ConstraintState
from adasub.core.inputs import Array, Flags, Floats, Ints
from adasub.core.objective import ObjectiveState
from adasub.core.queue import Band, Queue, beats, key_of, peek, pop, push

FULL, SPENT, PAUSED, WAITING = range(4)


@kernel
class Picks(NamedTuple):
    """Room for the items that the loop chooses, and their gains."""

    items: Ints
    gains: Floats
    size: Array  # one number: how many are filled in

    @staticmethod
    def with_room(most: int) -> "Picks":
        return Picks(np.empty(most, np.int32), np.empty(most), np.zeros(1, np.int64))


@compiled
def _advance(
    state: ObjectiveState,
    limits: ConstraintState,
    band: Band,
    free: Flags,
    picks: Picks,
    known: Flags,
    outcomes: Array | None,
    evaluations: int,
) -> int:
    """Choose from one band until something stops it, and say what did."""
    while picks.size[0] < len(picks.items):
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
        key = key_of(gain, band.shift)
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
    return FULL


def advance(
    queue: Queue,
    limits: ConstraintState,
    free: Flags,
    picks: Picks,
    known: Flags,
    outcomes: Array | None = None,
) -> bool:
    """Choose greedily until `picks` is full or nothing is left.

    An item marked `known` is added, and observed from `outcomes`, or committed if there are none.
    Any other ends the call as the last of `picks`, with nothing done about it, and True is returned.
    """
    evaluations = 64
    while True:
        started = time.perf_counter()
        stop = _advance(queue.state, limits, queue.band, free, picks, known, outcomes, evaluations)
        if stop == PAUSED:  # Python gets control often enough to notice Ctrl-C
            evaluations *= 4 if time.perf_counter() - started < 0.02 else 1
        elif stop != SPENT or not queue.refill(limits, free):
            return stop == WAITING
