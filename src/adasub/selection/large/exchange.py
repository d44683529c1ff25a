"""Swapping picks for better items, on a stored matrix of nearness.

Knowing each point's two best picks, one read of an item's row prices its swap with every pick. See
Schubert and Rousseeuw, "Fast and eager k-medoids clustering" (2021).
"""

from typing import NamedTuple

import numpy as np

from adasub.objectives.subsets.rows import DenseRows
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats
from adasub.selection.limits import Limits

NOISE = 1e-9
"""A swap must win more than this share of what it moves, so that rounding cannot make a circle."""


@kernel
class _PickSlots(NamedTuple):
    """The picks, each in a slot. Slot -1 stands for what serves a point without any pick."""

    near: DenseRows
    weights: Floats
    base: Floats
    picks: Array
    chosen: Flags
    best: Floats  # for each point, as are the next three
    second: Floats
    best_slot: Array
    second_slot: Array
    losses: Floats  # what dropping each slot's pick would cost
    changes: Floats  # room for the same, once an item has joined


@kernel
class _GroupRoom(NamedTuple):
    groups: Array
    spare: Array  # how many more picks each group may have
    surplus: Array  # and how many fewer


@inline
def _rank(pick_slots: _PickSlots, point: int, slot: int, near: float) -> None:
    if near > pick_slots.best[point]:
        pick_slots.second[point], pick_slots.second_slot[point] = (
            pick_slots.best[point],
            pick_slots.best_slot[point],
        )
        pick_slots.best[point], pick_slots.best_slot[point] = near, slot
    elif near > pick_slots.second[point]:
        pick_slots.second[point], pick_slots.second_slot[point] = near, slot


@inline
def _count_losses(pick_slots: _PickSlots) -> None:
    pick_slots.losses[:] = 0
    for point in range(len(pick_slots.best)):
        pick_slots.losses[pick_slots.best_slot[point]] += pick_slots.weights[point] * (
            pick_slots.best[point] - pick_slots.second[point]
        )


@compiled
def _seat(pick_slots: _PickSlots) -> None:
    for slot, pick in enumerate(pick_slots.picks):
        for point in range(len(pick_slots.best)):
            if pick_slots.near.entry(pick, point) > pick_slots.second[point]:
                _rank(pick_slots, point, slot, pick_slots.near.entry(pick, point))
    _count_losses(pick_slots)


@inline
def _swap(pick_slots: _PickSlots, slot: int, item: int) -> None:
    pick_slots.chosen[pick_slots.picks[slot]], pick_slots.chosen[item] = False, True
    pick_slots.picks[slot] = item
    for point in range(len(pick_slots.best)):
        if pick_slots.best_slot[point] == slot or pick_slots.second_slot[point] == slot:
            pick_slots.best[point] = pick_slots.second[point] = pick_slots.base[point]
            pick_slots.best_slot[point] = pick_slots.second_slot[point] = -1
            for other, pick in enumerate(pick_slots.picks):
                _rank(pick_slots, point, other, pick_slots.near.entry(pick, point))
        else:
            _rank(pick_slots, point, slot, pick_slots.near.entry(item, point))
    _count_losses(pick_slots)


@inline
def _join(pick_slots: _PickSlots, item: int) -> float:
    """What an item would add. `changes` becomes what dropping each pick would then cost."""
    for slot in range(len(pick_slots.losses)):
        pick_slots.changes[slot] = pick_slots.losses[slot]
    gain = 0.0
    for point in range(len(pick_slots.best)):
        near, second = pick_slots.near.entry(item, point), pick_slots.second[point]
        if near > second:
            best, weight = pick_slots.best[point], pick_slots.weights[point]
            gain += weight * max(near - best, 0.0)
            pick_slots.changes[pick_slots.best_slot[point]] -= weight * (min(near, best) - second)
    return float(gain)


@compiled
def _sweep(pick_slots: _PickSlots, room: _GroupRoom) -> int:
    """Offer each item the slot where it does most good, and count the swaps."""
    swaps = 0
    for item in range(len(pick_slots.chosen)):
        if pick_slots.chosen[item]:
            continue
        gain, group = _join(pick_slots, item), room.groups[item]
        found, least = -1, np.inf
        for slot, pick in enumerate(pick_slots.picks):
            other = room.groups[pick]
            allowed = other == group or (room.spare[group] > 0 and room.surplus[other] > 0)
            if allowed and pick_slots.changes[slot] < least:
                found, least = slot, pick_slots.changes[slot]
        if found >= 0 and gain - least > NOISE * (gain + pick_slots.losses[found]):
            for changed, step in ((group, 1), (room.groups[pick_slots.picks[found]], -1)):
                room.spare[changed] -= step
                room.surplus[changed] += step
            _swap(pick_slots, found, item)
            swaps += 1
    return swaps


def exchange(
    near: Array, weights: Floats, base: Floats, picks: Array, limits: Limits, sweeps: int
) -> tuple[Array, Array]:
    """Picks that are worth at least as much, within the limits, and the slot that serves each point or -1.

    Args:
        near: Each item's nearness to each point.
        weights: What each point counts for.
        base: Each point's nearness without any pick, which must be finite.
        picks: The items to start from.
        limits: The limits on the items.
        sweeps: The most times that each item is offered.
    """
    picks, points = picks.copy(), len(base)
    pick_slots = _PickSlots(
        DenseRows.over(near),
        weights.copy(),
        base.copy(),
        picks,
        chosen=np.isin(np.arange(len(near)), picks),
        best=base.copy(),
        second=base.copy(),
        best_slot=np.full(points, -1),
        second_slot=np.full(points, -1),
        losses=np.zeros(len(picks) + 1),
        changes=np.zeros(len(picks) + 1),
    )
    counts = limits.counts(limits.groups[picks])
    room = _GroupRoom(limits.groups.astype(np.int64), limits.maximums - counts, counts - limits.minimums)
    _seat(pick_slots)
    for _ in range(sweeps):
        if not _sweep(pick_slots, room):
            break
    return picks, pick_slots.best_slot
