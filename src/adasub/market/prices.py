"""A price for each person's slots on each day, at which the pairs' own plans ask for no more than there are.

This is a Lagrangian relaxation of a weakly coupled Markov decision process. A pass plans every pair at the
present prices and sums the slots that they would use. A price then rises if its slots are over-used, and
falls if not. The worth of a match to someone who has none falls as they expect more.
"""

import math
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from adasub.market.batch import SIZE, WORTH, PairBatch, gather, new_batch, person_rows, price_column
from adasub.market.joining import OpenPairs
from adasub.market.lookahead import DISCOUNT, LOAD_UNIT, SPREAD, follow_forward, plan_backward
from adasub.market.people import Members
from adasub.market.workers import Workers
from adasub.runtime.compiled import compiled, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.lanes import aligned
from adasub.runtime.progress import task
from adasub.runtime.threads import in_slices

_PASSES = 13
_LAST_DAY_PASSES = 39  # they are cheap, and the prices must be sharper
_LAST_DAY_SPREAD = 0.05
_SHORTLISTS = (0, 0.2, 0.45)  # how far through the passes every pair is looked at again

_FIRST_PRICE = 0.6  # as a share of a typical pair's expected worth
_STEP = 0.28  # at first, a price moves by this power of demand over supply
_MOMENTUM = 0.7  # the share of its last move that a price adds, if it goes the same way
_WORTH_STEP = 0.4
_TRUST = 0.7  # a person's matches hang together, so having none is likelier than exp(−expected)
_LEAST_WORTH = 0.002  # of any match, so that slots which cannot serve the objective are still well used


@kernel
class Supply(NamedTuple):
    """By person: their slots in each layer, and what a match is worth, in units of the median weight."""

    slots: Floats
    any_match: Floats
    first_match: Floats  # what their first is worth beyond that
    least: Floats  # what any match is planned as worth, besides


def supply_of(members: Members, matched: Flags, repeat: float) -> tuple[Supply, float]:
    """Also returns the unit."""
    positive = members.weight[members.weight > 0]
    unit = float(np.median(positive)) if len(positive) else 1.0
    weight = members.weight / unit
    least = _LEAST_WORTH * np.where(weight > 0, weight, 1)
    return Supply(members.layers()[1], weight * repeat, weight * (1 - repeat) * ~matched, least), unit


class Priced(NamedTuple):
    rows: Any
    """A handle of `person_rows`."""
    shortlists: list[Any]
    """Handles of the shards, with only the pairs that might be shown."""
    candidates: Array
    """How many open pairs each person has."""


def spread_at(days: int, progress: float = 1.0) -> float:
    """On the last day no price is in doubt and two slates must agree, so the spread narrows pass by pass."""
    return SPREAD if days > 1 else SPREAD * math.pow(_LAST_DAY_SPREAD / SPREAD, progress)


def find_prices(workers: Workers, shards: list[Any], members: Members, supply: Supply, days: int) -> Priced:
    count, passes = len(shards), _PASSES if days > 1 else _LAST_DAY_PASSES
    shape = {"days": days, "layers": supply.slots.shape[1]}
    sums = np.sum(workers.fetch(partial(_chance_sums, people=len(members.slots)), shards), axis=0)
    rows, moves = workers.share(_first_rows(members, supply, sums, days), 1), [None]
    shared = workers.share(supply, 1)
    with task("Pricing attention", passes) as report:
        for done in range(passes):
            if done in [round(share * passes) for share in _SHORTLISTS]:
                shortlists = []  # lets the last ones go first
                shortlists = workers.each(partial(_shortlist, **shape), shards, rows * count)
            spread, pace = spread_at(days, done / passes), 1.05 - done / passes
            demand = workers.each(partial(_demand, spread=spread, **shape), shortlists, rows * count)
            adjust = partial(_adjusted, pace=pace * spread / SPREAD)
            adjusted = workers.each(adjust, rows, moves, shared, [demand])
            rows, moves = (workers.each(itemgetter(part), adjusted) for part in range(2))
            workers.fetch(len, rows)  # waits, so that the bar is true and a cluster holds one pass
            report(done + 1)
    return Priced(rows[0], shortlists, sums[:, 0])


def _chance_sums(shard: list[OpenPairs], people: int) -> Array:
    sums = np.zeros((people, 3), np.int64)
    for pairs in shard:
        _add_chances(pairs.ends, pairs.chances, sums)
    return sums


@compiled
def _add_chances(ends: Ints, chances: Array, sums: Array) -> None:
    """Sum each person's pairs, their chances of a match, and the square roots of those."""
    for pair in range(len(ends)):
        chance = chances[pair, 0] * chances[pair, 1]
        for side in range(2):
            person = ends[pair, side]
            sums[person, 0] += 1
            sums[person, 1] += np.int64(chance * 2.0**40)
            sums[person, 2] += np.int64(math.sqrt(chance) * 2.0**40)


def _first_rows(members: Members, supply: Supply, sums: Array, days: int) -> Array:
    """Begin on the scale of each person's better pairs. Slots with too few pairs to fill them are free."""
    worth = supply.least + supply.any_match + 0.3 * supply.first_match
    partner = np.minimum(worth, 2).sum() / max(1, len(worth))  # one very large weight is no guide
    typical = (worth + partner) * (sums[:, 1] / sums[:, 2].clip(1)) ** 2
    prices = _FIRST_PRICE * typical[:, None] * (sums[:, :1] > supply.slots)
    looks = members.active[:, None] * members.layers()[0]
    return person_rows(worth, members.starts & (members.slots > 0), looks, np.tile(prices, days))


def _shortlist(shard: list[OpenPairs], rows: Array, days: int, layers: int) -> list[OpenPairs]:
    batch, lists = new_batch(days, layers), []
    for pairs in shard:
        wanted = np.empty(len(pairs.ends), bool)
        _mark_wanted(batch, *pairs, rows, wanted)
        lists.append(pairs.take(wanted))
    return lists


@compiled
def _mark_wanted(
    batch: PairBatch, ends: Ints, chances: Array, state: Array, rows: Array, wanted: Flags
) -> None:
    pairs = batch.pairs[0]
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        plan_backward(batch, SPREAD, 0)
        for i in range(stop - start):
            wanted[start + i] = pairs.fresh_value[i] > 0 or not pairs.fresh[i]


def _demand(shard: list[OpenPairs], rows: Array, days: int, layers: int, spread: float) -> Array:
    """By person, in `LOAD_UNIT`s: the slots asked for on each day and in each layer, and last the matches."""
    batch, sums = new_batch(days, layers), aligned(len(rows), days * layers + 1, dtype=np.int64)
    sums.fill(0)
    for pairs in shard:
        _add_demand(batch, *pairs, rows, spread, sums)
    return sums


@compiled
def _add_demand(
    batch: PairBatch, ends: Ints, chances: Array, state: Array, rows: Array, spread: float, sums: Array
) -> None:
    pairs, (days, layers) = batch.pairs[0], batch.steps.shape
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        plan_backward(batch, spread, 0)
        follow_forward(batch, DISCOUNT)
        for side in range(2):
            for i in range(stop - start):
                sums[pairs.who[side, i], np.uint64(days * layers)] += np.int64(pairs.matches[i] * LOAD_UNIT)
        for day in range(days):
            for layer in range(layers):
                load, column = batch.steps[day, layer].load, np.uint64(day * layers + layer)
                for i in range(stop - start):
                    for side in range(2):
                        sums[pairs.who[side, i], column] += load[side, i]


def _adjusted(
    rows: Array, moves: Array | None, supply: Supply, sums: list[Array], pace: float
) -> tuple[Array, Array]:
    """The next rows, and the log of each price's move. The arguments stay as they are, for Dask's sake."""
    adjusted = aligned(*rows.shape, dtype=np.float32)
    moved = np.zeros((len(rows), sums[0].shape[1] - 1), np.float32) if moves is None else moves.copy()

    def adjust(part: slice) -> None:
        adjusted[part] = rows[part]
        demand = sum((each[part] for each in sums[1:]), sums[0][part])
        _adjust(adjusted[part], moved[part], Supply(*(column[part] for column in supply)), demand, pace)

    in_slices(adjust, len(rows), 8 * rows.shape[1], most=1 << 13)
    return adjusted, moved


@compiled
def _adjust(rows: Array, moves: Array, supply: Supply, demand: Array, pace: float) -> None:
    layers, steps = supply.slots.shape[1], moves.shape[1]
    first_price = price_column(0, 0, layers)
    for person in range(len(rows)):
        for column in range(steps):
            asked, slots = demand[person, column] / LOAD_UNIT, supply.slots[person, column % layers]
            move = _STEP * pace * math.log(min(10.0, max(0.1, (asked + 0.2) / (slots + 0.2))))
            if move * moves[person, column] > 0:
                move = min(1.0, max(-1.0, move + _MOMENTUM * moves[person, column]))
            moves[person, column] = move
            rows[person, first_price + column] *= math.exp(move)
        unmatched = math.exp(-_TRUST * demand[person, steps] / LOAD_UNIT)
        worth = supply.least[person] + supply.any_match[person] + supply.first_match[person] * unmatched
        rows[person, WORTH] += _WORTH_STEP * pace * (worth - rows[person, WORTH])
