"""What a plan expects, and a bound on what any policy can.

The bound is weak duality. Charge each showing that is looked at its viewer's price for that day, and give
each person the price of all the slots that they can expect to look at. No policy pays more than it is given,
on average. A first match is worth at most a share s of its value for every match, plus 1 − s of it outright,
whatever s from 0 to 1. What is left is a sum over pairs, and no pair does better under any policy than under
its own best plan. That plan is found exactly, with no discount and no spread of prices. So the bound holds
for any prices and shares, and poor ones only make it loose. With attention, a rank within a layer is a
mixture of two whole layers, and a gain is linear in each side's mixture, so only whole layers need be tried.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from adasub.market.batch import LOOKS, SIZE, WORTH, PairBatch, gather, new_batch, prices_in
from adasub.market.joining import OpenPairs
from adasub.market.lookahead import (
    begin_after_last_day,
    first_gains,
    follow_forward,
    larger,
    plan_backward,
    reply_gain,
    step_back,
)
from adasub.market.prices import Priced, Supply, spread_at
from adasub.market.workers import Workers
from adasub.runtime.compiled import compiled, inline
from adasub.runtime.inputs import Array, Ints

_ROUNDING = 1e-5  # far more than chances and prices lose in single precision
_FEW_MATCHES = 0.65  # with a larger share, a person expects under one match, and the best share is 1
_SPARSE = 4  # with more candidates than this for each slot, to show every pair is too far off to be a bound


def expected_value(workers: Workers, priced: Priced, supply: Supply, days: int) -> float:
    """The value of the pairs' own plans, taking one person's matches to be independent."""
    tally = partial(_tally, days=days, layers=supply.slots.shape[1])
    sums = workers.fetch(tally, priced.shortlists, [priced.rows] * len(priced.shortlists))
    return _value(sums, supply)


def _value(sums: list[Array], supply: Supply) -> float:
    """From each shard's sums by person: of their chances of a match, and of the log of the chance of none."""
    matches, log_of_none = np.sum(sums, axis=0).T
    return float(supply.any_match @ matches - supply.first_match @ np.expm1(log_of_none))


def _tally(shard: list[OpenPairs], rows: Array, days: int, layers: int) -> Array:
    batch, sums = new_batch(days, layers), np.zeros((len(rows), 2))
    for pairs in shard:
        _add_matches(batch, *pairs, rows, spread_at(days), sums)
    return sums


@compiled
def _add_matches(
    batch: PairBatch, ends: Ints, chances: Array, state: Array, rows: Array, spread: float, sums: Array
) -> None:
    pairs = batch.pairs[0]
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        plan_backward(batch, spread, 0)
        follow_forward(batch, 1.0)
        for i in range(stop - start):
            _add_chance(sums, pairs.who[0, i], pairs.who[1, i], max(0.0, pairs.matches[i]))


@inline
def _add_chance(sums: Array, a: int, b: int, chance: float) -> None:
    log_of_none = math.log1p(-min(chance, 1 - 1e-12))
    for person in a, b:
        sums[person, 0] += chance
        sums[person, 1] += log_of_none


def _tally_all(shard: list[OpenPairs], people: int) -> Array:
    sums = np.zeros((people, 2))
    for pairs in shard:
        _add_every_pair(pairs.ends, pairs.chances, sums)
    return sums


@compiled
def _add_every_pair(ends: Ints, chances: Array, sums: Array) -> None:
    for pair in range(len(ends)):
        _add_chance(sums, ends[pair, 0], ends[pair, 1], float(chances[pair, 0]) * chances[pair, 1])


def value_bound(
    workers: Workers, shards: list[Any], rows: Array, supply: Supply, days: int, candidates: Array
) -> float:
    """No policy expects more from these pairs, if answers are independent and have their chances."""
    bound = _priced_bound(workers, shards, rows, supply, days)
    if candidates.sum() <= _SPARSE * days * supply.slots.max(axis=1).sum():
        bound = min(bound, _value(workers.fetch(partial(_tally_all, people=len(rows)), shards), supply))
    return bound * (1 + _ROUNDING)


def _priced_bound(workers: Workers, shards: list[Any], rows: Array, supply: Supply, days: int) -> float:
    layers, rows = supply.slots.shape[1], rows.copy()
    most = supply.any_match + supply.first_match
    few = rows[:, WORTH] > supply.any_match + _FEW_MATCHES * supply.first_match
    worth = np.where(few, most, rows[:, WORTH].clip(supply.any_match, most))
    rows[:, WORTH], outright = worth, most - worth
    given = (
        rows[:, LOOKS : LOOKS + layers]
        * supply.slots
        * prices_in(rows, days, layers).sum(axis=1, dtype=float)
    )
    best = partial(_best_plans, days=days, layers=layers)
    plans = workers.fetch(best, shards, workers.share(rows, len(shards)))
    return float(outright.sum() + given.sum() + sum(plans))


def _best_plans(shard: list[OpenPairs], rows: Array, days: int, layers: int) -> float:
    batch, depths = new_batch(days, layers), np.zeros((2, layers + 1, 2, SIZE), np.float32)
    return math.fsum(_sum_best_plans(batch, *pairs, rows, depths) for pairs in shard)


@compiled
def _sum_best_plans(
    batch: PairBatch, ends: Ints, chances: Array, state: Array, rows: Array, depths: Array
) -> float:
    pairs, total = batch.pairs[0], 0.0
    for start in range(0, len(ends), SIZE):
        stop = min(start + SIZE, len(ends))
        gather(batch, ends[start:stop], chances[start:stop], state[start:stop], rows)
        begin_after_last_day(pairs)
        for day in range(len(batch.steps) - 1, -1, -1):
            _best_gains(batch, day, depths[0], depths[1])
            step_back(pairs, 1.0)
        for i in range(stop - start):
            total += pairs.fresh[i] * pairs.fresh_value[i]
            for side in range(2):
                total += pairs.waiting[side, i] * pairs.waiting_value[side, i]
    return total


@inline
def _best_gains(batch: PairBatch, day: int, seen: Array, cost: Array) -> None:
    """Try every two depths. At depth d a showing is seen by, and pays for, the layers from d on."""
    pairs, layers = batch.pairs[0], len(batch.layers)
    for depth in range(layers - 1, -1, -1):
        layer, step = batch.layers[depth], batch.steps[day, depth]
        for side in range(2):
            for i in range(SIZE):
                seen[depth, side, i] = seen[depth + 1, side, i] + layer.looks[side, i]
                cost[depth, side, i] = cost[depth + 1, side, i] + layer.looks[side, i] * step.price[side, i]
                gain = seen[depth, side, i] * reply_gain(pairs, side, i) - cost[depth, side, i]
                pairs.waiting_gain[side, i] = larger(gain, pairs.waiting_gain[side, i])
    for a in range(layers + 1):
        for b in range(layers + 1):
            for i in range(SIZE):
                a_first, b_first, together = first_gains(pairs, i)
                a_sees, b_sees = pairs.starts[0, i] * seen[a, 0, i], pairs.starts[1, i] * seen[b, 1, i]
                gain = a_sees * a_first + b_sees * b_first + a_sees * b_sees * together
                pairs.fresh_gain[i] = larger(gain - cost[a, 0, i] - cost[b, 1, i], pairs.fresh_gain[i])
