"""Swapping people so that more tables have a time that suits everyone at them.

The search for tables weighs pairs, and three people may share a time two by two, but none all together.
"""

from collections.abc import Collection, Sequence

import numpy as np

from adasub.matching.planner.groups.tables import Terms
from adasub.runtime.inputs import Array

_MOST_MENDED = 300
_NEARBY = 200  # the tables with which one may swap


def with_common_times(
    parties: Sequence[Sequence[int]], slots: Array, terms: Terms, locked: Collection[int]
) -> list[list[int]]:
    """Return tables of the same sizes. Each swap gives one more table a time, and adds no repeat.

    Args:
        parties: The people at each table.
        slots: A row of bits for each person. A table has a time if all at it have some one bit.
        terms: As for `plan_tables`.
        locked: Those who must not move.
    """
    seats = np.full((len(parties), max(map(len, parties), default=0)), -1, np.int32)
    for table, party in zip(seats, parties, strict=True):
        table[: len(party)] = party
    slots = np.vstack([slots, ~np.zeros_like(slots[:1])])  # an empty chair is always free
    movable = np.ones(len(slots), bool)
    movable[[*locked, -1]] = False
    lacking = ~_common(slots, seats).any(axis=-1) & ((seats >= 0).sum(axis=1) > 2)
    for number in np.flatnonzero(lacking)[:_MOST_MENDED]:
        if not _common(slots, seats[number]).any():
            others = (number + np.arange(1, min(len(seats), _NEARBY))) % len(seats)
            _mend(seats, number, others, slots, movable, terms)
    return [sorted(table[table >= 0].tolist()) for table in seats]


def _mend(seats: Array, number: int, others: Array, slots: Array, movable: Array, terms: Terms) -> None:
    """Make the best fitting swap that gives a table a time, if there is one."""
    chairs = np.flatnonzero(movable[seats[others]].ravel())
    chair = np.repeat(np.flatnonzero(movable[seats[number]]), len(chairs))
    place, their_chair = np.divmod(np.resize(chairs, len(chair)), seats.shape[1])
    other, rows = others[place], np.arange(len(chair))
    before = np.stack([seats[np.full_like(other, number)], seats[other]], axis=1)
    after = before.copy()
    after[rows, 0, chair], after[rows, 1, their_chair] = seats[other, their_chair], seats[number, chair]
    had, has = (_common(slots, tables).any(axis=-1).sum(axis=1) for tables in (before, after))
    useful = np.flatnonzero(has > had)
    if not len(useful):
        return
    fit, repeats, recency = _totals(after[useful], terms) - _totals(before[useful], terms)
    fit[np.isnan(fit) | (repeats > 0) | ((repeats == 0) & (recency > 0))] = -np.inf
    if np.isfinite(fit.max()):
        best = useful[fit.argmax()]
        seats[[number, other[best]]] = after[best]


def _common(slots: Array, tables: Array) -> Array:
    return np.asarray(np.bitwise_and.reduce(slots[tables], axis=-2))


def _totals(swaps: Array, terms: Terms) -> Array:
    """For each two tables, the fit of their pairs, the repeats, and the sum of the rounds of those."""
    first, second = (swaps[..., chairs] for chairs in np.triu_indices(swaps.shape[-1], 1))
    real = (first >= 0) & (second >= 0)
    fit, last_met = terms(np.minimum(first, second)[real], np.maximum(first, second)[real])
    swap = np.nonzero(real)[0]
    return np.array([np.bincount(swap, values, len(swaps)) for values in (fit, last_met > 0, last_met)])
