"""Each person's best showings for today, at given prices."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from adasub.market.batch import SIZE, PairBatch, gather, new_batch
from adasub.market.joining import OpenPairs
from adasub.market.lookahead import SPREAD, plan_backward, worth_today
from adasub.market.workers import Workers
from adasub.matching.planner.ties import ticket
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Ints

WAITING_LIKE = "waiting like"

_JITTER = 0.02
"""Each chance is moved by up to this share, the same way each time. Prices make many showings worth almost the
same, and without it everyone would break those ties towards the same few people."""

_TIE_BREAK = 1e-4  # of a match's expected worth, which orders showings that gain nothing by being made today


@kernel
class Slates(NamedTuple):
    """The best showings so far, best first. Person i's are from `starts[i]`, and an empty slot shows -1."""

    starts: Array
    bar: Array  # by person: the worth of their last slot
    shown: Ints
    worth: Array
    waiting: Flags

    def offer(self, viewer: int, shown: int, worth: float, waiting: bool) -> None:
        if worth < self.bar[viewer]:
            return
        start, stop = self.starts[viewer], self.starts[viewer + 1]
        slot = stop
        while slot > start and (
            worth > self.worth[slot - 1] or (worth == self.worth[slot - 1] and shown < self.shown[slot - 1])
        ):
            slot -= 1
        if slot < stop:
            for later in range(stop - 1, slot, -1):
                self.shown[later], self.worth[later] = self.shown[later - 1], self.worth[later - 1]
                self.waiting[later] = self.waiting[later - 1]
            self.shown[slot], self.worth[slot], self.waiting[slot] = shown, worth, waiting
            self.bar[viewer] = self.worth[stop - 1]


def empty_slates(slots: Array) -> Slates:
    starts = np.append(0, np.cumsum(slots, dtype=np.int64))
    bar, size = np.where(slots > 0, -np.inf, np.inf), starts[-1]
    return Slates(starts, bar, np.full(size, -1, np.int32), np.full(size, -np.inf), np.zeros(size, bool))


def best_slates(
    workers: Workers, shards: list[Any], rows: Any, slots: Ints, days: int, layers: int
) -> Slates:
    """`rows` is a handle of `person_rows`."""
    candidates = np.sum(workers.fetch(partial(_candidates, people=len(slots)), shards), axis=0)
    slots = np.minimum(slots, candidates)
    fill = partial(slates_of, seeds=np.arange(len(slots), dtype=np.int32), days=days, layers=layers)
    slates, *others = workers.fetch(fill, shards, [rows] * len(shards), workers.share(slots, len(shards)))
    slates = Slates(*map(np.array, slates))
    for other in others:
        _merge(slates, other)
    return slates


def _candidates(shard: list[OpenPairs], people: int) -> Array:
    return np.sum([np.bincount(pairs.ends.ravel(), minlength=people) for pairs in shard], axis=0)


def slates_of(
    shard: list[OpenPairs], rows: Array, slots: Array, seeds: Ints, days: int, layers: int
) -> Slates:
    """One shard's best showings. A pair's jitter comes from the `seeds` of its people."""
    batch, slates = new_batch(days, layers), empty_slates(slots)
    for pairs in shard:
        _offer_all(batch, *pairs, rows, seeds, _JITTER, slates)
    return slates


@compiled
def _offer_all(
    batch: PairBatch,
    ends: Ints,
    chances: Array,
    state: Array,
    rows: Array,
    seeds: Ints,
    jitter: float,
    slates: Slates,
) -> None:
    pairs = batch.pairs[0]
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        for i in range(stop - start):
            bits = ticket(seeds[pairs.who[0, i]], seeds[pairs.who[1, i]], 1)
            for side in range(2):
                if pairs.chance[side, i] < 1 or pairs.fresh[i]:
                    pairs.chance[side, i] *= 1 - jitter * (
                        np.uint32(bits >> np.uint64(32 * side)) / 2.0**32 * 2 - 1
                    )
        plan_backward(batch, SPREAD, 1)
        for i in range(stop - start):
            value = pairs.chance[0, i] * pairs.chance[1, i] * pairs.worth[i]
            for side in range(2):
                if value > 0 and _may_show(batch, i, side):
                    worth = worth_today(batch, i, side) + _TIE_BREAK * value
                    slates.offer(ends[start + i, side], ends[start + i, 1 - side], worth, pairs.fresh[i] == 0)


@inline
def _may_show(batch: PairBatch, i: int, side: int) -> bool:
    """A first showing is of no use if the other person never looks."""
    pairs = batch.pairs[0]
    if pairs.fresh[i]:
        return bool(pairs.starts[side, i] > 0 and pairs.reach[1 - side, i] > 0)
    return bool(pairs.waiting[side, i] > 0)


@compiled
def _merge(slates: Slates, other: Slates) -> None:
    for viewer in range(len(slates.bar)):
        for slot in range(other.starts[viewer], other.starts[viewer + 1]):
            if other.shown[slot] >= 0:
                slates.offer(viewer, other.shown[slot], other.worth[slot], other.waiting[slot])


def showings(slates: Slates) -> tuple[Array, Array, Array]:
    """The slots that are filled, with the viewer and the rank, from 1, of each."""
    filled = np.flatnonzero(slates.shown >= 0)
    viewers = np.searchsorted(slates.starts, filled, side="right") - 1
    return filled, viewers, filled - slates.starts[viewers] + 1


def slates_frame(slates: Slates, ids: pl.Series, unit: float) -> pl.DataFrame:
    filled, viewers, ranks = showings(slates)
    return pl.DataFrame(
        {
            "viewer": ids.gather(viewers),
            "shown": ids.gather(slates.shown[filled]),
            "rank": ranks,
            "why": _reasons(slates.worth[filled] * unit, slates.waiting[filled]),
        }
    )


def _reasons(worth: Array, waiting: Flags) -> pl.Series:
    """Each worth is given to three figures, so there are few distinct texts to make."""
    worth = worth.clip(1e-30)
    scale = 10.0 ** (2 - np.floor(np.log10(worth)))
    rounded = np.where(waiting, -1, np.where(worth > 1e-30, (worth * scale).round() / scale, 0))
    values, which = np.unique(rounded, return_inverse=True)
    texts = [WAITING_LIKE if value < 0 else f"worth {value:.3g}" for value in values.tolist()]
    return pl.Series(texts, dtype=pl.String).gather(which)
