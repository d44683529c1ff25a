"""Each person's best showings for today, at given prices."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from adasub.market.batch import SIZE, PairBatch, gather, new_batch
from adasub.market.joining import OpenPairs
from adasub.market.lookahead import weigh_today
from adasub.market.workers import Workers
from adasub.matching.planner.ties import ticket
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Ints

WAITING_LIKE = "waiting like"

_JITTER = 0.02
"""Each chance is moved by up to this share, the same way each time. Prices make many showings worth almost
the same, and without it everyone would break those ties towards the same few people."""

_TIE_BREAK = 1e-4  # of a match's expected worth, which orders showings that gain nothing by being made today


@kernel
class Slates(NamedTuple):
    """The best showings so far, best first. Person i's are from `starts[i]`, and an empty slot shows -1."""

    starts: Array
    bar: Array  # by person: the worth of their last slot
    shown: Ints
    worth: Array
    waiting: Flags

    def keep_if_better(self, viewer: int, shown: int, worth: float, waiting: bool) -> None:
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
    fill = partial(slates_of, seeds=np.arange(len(slots), dtype=np.int32), days=days, layers=layers)
    slates, *others = workers.fetch(fill, shards, [rows] * len(shards), workers.share(slots, len(shards)))
    slates = Slates(*map(np.array, slates))
    for other in others:
        _merge(slates, other)
    return slates


def slates_of(
    shard: list[OpenPairs], rows: Array, slots: Array, seeds: Ints, days: int, layers: int
) -> Slates:
    """One shard's best showings. A pair's jitter comes from the `seeds` of its people."""
    batch, slates = new_batch(days, layers), empty_slates(slots)
    for pairs in shard:
        _offer_all(batch, *pairs, rows, seeds, np.empty((2, SIZE)), slates)
    return slates


@compiled
def _offer_all(
    batch: PairBatch,
    ends: Ints,
    chances: Array,
    state: Array,
    rows: Array,
    seeds: Ints,
    bars: Array,
    slates: Slates,
) -> None:
    pairs = batch.pairs[0]
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        for i in range(stop - start):
            bits = ticket(seeds[pairs.who[0, i]], seeds[pairs.who[1, i]], 1)
            for side in range(2):
                draw = np.uint32(bits >> np.uint64(32 * side)) / 2.0**31 - 1
                pairs.chance[side, i] *= 1 + _JITTER * draw
        weigh_today(batch)
        for i in range(SIZE):  # a short loop, so that many reads from memory are under way at once
            bars[0, i], bars[1, i] = slates.bar[pairs.who[0, i]], slates.bar[pairs.who[1, i]]
        for i in range(stop - start):
            value = pairs.chance[0, i] * pairs.chance[1, i] * pairs.worth[i]
            for side in range(2):
                worth = pairs.today[side, i] + _TIE_BREAK * value
                if worth >= bars[side, i] and value > 0 and _may_show(batch, i, side):
                    slates.keep_if_better(
                        ends[start + i, side], ends[start + i, 1 - side], worth, pairs.fresh[i] == 0
                    )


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
                slates.keep_if_better(viewer, other.shown[slot], other.worth[slot], other.waiting[slot])


def showings(slates: Slates) -> tuple[Array, Array, Array]:
    """The slots that are filled, with the viewer and the rank, from 1, of each."""
    filled = np.flatnonzero(slates.shown >= 0)
    viewers = np.searchsorted(slates.starts, filled, side="right") - 1
    return filled, viewers, filled - slates.starts[viewers] + 1


def slates_frame(slates: Slates, ids: pl.Series | list[Any], unit: float) -> pl.DataFrame:
    """For a single slate, a list of ids is several times as quick as a series."""
    filled, viewers, ranks = showings(slates)
    reasons, which = _reasons(slates.worth[filled] * unit, slates.waiting[filled])
    texts = reasons if isinstance(ids, list) else pl.Series(reasons, dtype=pl.String)
    columns = {
        "viewer": _pick(ids, viewers),
        "shown": _pick(ids, slates.shown[filled]),
        "rank": ranks,
        "why": _pick(texts, which),
    }
    return pl.DataFrame(columns, strict=False)


def _pick(values: pl.Series | list[Any], places: Array) -> pl.Series | list[Any]:
    return [values[place] for place in places] if isinstance(values, list) else values.gather(places)


def _reasons(worth: Array, waiting: Flags) -> tuple[list[str], Array]:
    """The distinct reasons, and each showing's. They are few, since a worth is given to three figures."""
    worth = worth.clip(1e-30)
    scale = 10.0 ** (2 - np.floor(np.log10(worth)))
    rounded = np.where(waiting, -1, np.where(worth > 1e-30, (worth * scale).round() / scale, 0))
    values, which = np.unique(rounded, return_inverse=True)
    return [WAITING_LIKE if value < 0 else f"worth {value:.3g}" for value in values.tolist()], which
