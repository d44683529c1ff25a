"""The best plan for one pair by itself, when a slot has a price.

Once each person's slots on each day are priced, pairs no longer compete, and each is a small Markov decision
process. It is fresh, or a like waits for one side. Each day it may be shown to either side, or to both. A
side that looks pays its price and answers. `plan_backward` solves this from the last day, and
`follow_forward` gives the slots that the solution would use. So a like may be kept for a day when attention
is cheap, the side whose answer settles more goes first, and on the last day both are shown each other.

Future prices are not known exactly. Each choice is made as if its price were spread evenly about the stated
one, which also lets the prices converge.
"""

from typing import Any, TypeAlias

import numpy as np

from adasub.market.batch import SIZE, PairBatch
from adasub.runtime.compiled import inline

DISCOUNT = 0.93
"""What a match is worth a day later. People leave, chances grow stale, and an early answer is of more use."""

SPREAD = 0.3
"""How far a price may be from the stated one, as a share of it."""

LOAD_UNIT = 1 << 20
"""Slots are summed as whole numbers of this fraction, so that no order of summing changes the result."""

Single: TypeAlias = Any
"""A number in single precision. One plain float in a formula would double that, and halve the speed."""

_ZERO, _HALF, _ONE, _TINY = np.float32(0), np.float32(0.5), np.float32(1), np.float32(1e-20)


@inline
def larger(a: Single, b: Single) -> Single:
    """As `max`, whose care for NaN is slow."""
    return a if a > b else b


@inline
def _chance_above(margin: Single, spread: Single) -> Single:
    """The chance that a margin is positive, if it is off by up to `spread` either way."""
    chance = larger(_HALF + _HALF * margin / (spread + _TINY), _ZERO)
    return chance if chance < _ONE else _ONE


@inline
def _option(margin: Single, spread: Single) -> tuple[Single, Single]:
    """That chance, and the mean gain from acting only where the margin is positive."""
    chance = _chance_above(margin, spread)
    return chance, spread * chance * chance + larger(margin - spread, _ZERO)


@inline
def _better(first: Single, second: Single) -> tuple[Single, Single]:
    """The chance of choosing the first of two gains, and the mean gain."""
    chance = _chance_above(first - second, np.float32(SPREAD) * (first + second))
    return chance, chance * first + (_ONE - chance) * second


@inline
def first_gains(pairs: Any, i: int) -> tuple[Single, Single, Single]:
    """What a fresh pair gains if side 0 sees it today, if side 1 does, and beyond those if both do."""
    p, q, fresh = pairs.chance[0, i], pairs.chance[1, i], pairs.fresh_value[i]
    a_first, b_first = p * pairs.waiting_value[1, i] - fresh, q * pairs.waiting_value[0, i] - fresh
    return a_first, b_first, p * q * pairs.worth[i] - fresh - a_first - b_first


@inline
def reply_gain(pairs: Any, side: int, i: int) -> Single:
    """What a waiting like gains if it is seen today."""
    return pairs.chance[side, i] * pairs.worth[i] - pairs.waiting_value[side, i]


@inline
def begin_after_last_day(pairs: Any) -> None:
    for i in range(SIZE):
        pairs.fresh_value[i] = pairs.waiting_value[0, i] = pairs.waiting_value[1, i] = 0


@inline
def step_back(pairs: Any, discount: float) -> None:
    """Add the day's gains to the values, which are then those that the day before looks forward to."""
    for i in range(SIZE):
        pairs.fresh_value[i] = np.float32(discount) * (pairs.fresh_value[i] + pairs.fresh_gain[i])
        pairs.fresh_gain[i] = 0
        for side in range(2):
            value = pairs.waiting_value[side, i] + pairs.waiting_gain[side, i]
            pairs.waiting_value[side, i], pairs.waiting_gain[side, i] = np.float32(discount) * value, 0


@inline
def plan_backward(batch: PairBatch, spread: float, until: int) -> None:
    """Choose for each day, from the last back to `until`."""
    pairs, (days, layers) = batch.pairs[0], batch.steps.shape
    begin_after_last_day(pairs)
    for day in range(days - 1, until - 1, -1):
        for number in range(layers):
            layer, step = batch.layers[number], batch.steps[day, number]
            _weigh_first_showings(pairs, layer, step, np.float32(spread))
            _weigh_replies(pairs, layer, step, np.float32(spread))
            _choose_who_goes_first(pairs, step)
        step_back(pairs, DISCOUNT)


@inline
def _weigh_first_showings(pairs: Any, layer: Any, step: Any, spread: Single) -> None:
    for i in range(SIZE):
        a_first, b_first, together = first_gains(pairs, i)
        a_cost, b_cost = layer.looks[0, i] * step.price[0, i], layer.looks[1, i] * step.price[1, i]
        a_margin, b_margin = layer.looks[0, i] * a_first - a_cost, layer.looks[1, i] * b_first - b_cost
        both_margin = a_margin + b_margin + layer.both_look[i] * together
        step.show_first[0, i], pairs.first_gain[0, i] = _option(a_margin, spread * a_cost)
        step.show_first[1, i], pairs.first_gain[1, i] = _option(b_margin, spread * b_cost)
        step.show_both[i], pairs.both_gain[i] = _option(both_margin, spread * _HALF * (a_cost + b_cost))


@inline
def _weigh_replies(pairs: Any, layer: Any, step: Any, spread: Single) -> None:
    for i in range(SIZE):
        for side in range(2):
            price = step.price[side, i]
            step.show_reply[side, i], gain = _option(reply_gain(pairs, side, i) - price, spread * price)
            pairs.waiting_gain[side, i] += layer.looks[side, i] * gain


@inline
def _choose_who_goes_first(pairs: Any, step: Any) -> None:
    for i in range(SIZE):
        a_starts, b_starts = pairs.starts[0, i], pairs.starts[1, i]
        a_not_b, one_gain = _better(a_starts * pairs.first_gain[0, i], b_starts * pairs.first_gain[1, i])
        both_not_one, gain = _better(a_starts * b_starts * pairs.both_gain[i], one_gain)
        both_not_one *= a_starts * b_starts
        both, one = both_not_one * step.show_both[i], _ONE - both_not_one
        step.show_first[0, i] = both + one * a_not_b * a_starts * step.show_first[0, i]
        step.show_first[1, i] = both + one * (_ONE - a_not_b) * b_starts * step.show_first[1, i]
        step.show_both[i] = both
        pairs.fresh_gain[i] += gain


@inline
def follow_forward(batch: PairBatch, discount: float) -> None:
    """Follow the choices from today: fill in each step's load, and the matches, discounted by the day."""
    pairs, (days, layers) = batch.pairs[0], batch.steps.shape
    weight = _ONE
    for i in range(SIZE):
        pairs.matches[i] = 0
    for day in range(days):
        for number in range(layers):
            layer, step = batch.layers[number], batch.steps[day, number]
            for i in range(SIZE):
                pairs.both_see[i] += pairs.fresh[i] * step.show_both[i] * layer.both_look[i]
                for side in range(2):
                    first = pairs.fresh[i] * step.show_first[side, i]
                    reply = pairs.waiting[side, i] * step.show_reply[side, i]
                    step.load[side, i] = np.int32((first + reply) * np.float32(LOAD_UNIT))
                    pairs.sees_first[side, i] += first * layer.looks[side, i]
                    pairs.replies[side, i] += reply * layer.looks[side, i]
        for i in range(SIZE):
            p, q, both = pairs.chance[0, i], pairs.chance[1, i], pairs.both_see[i]
            only_a, only_b = pairs.sees_first[0, i] - both, pairs.sees_first[1, i] - both
            pairs.matches[i] += weight * (pairs.replies[0, i] * p + pairs.replies[1, i] * q + both * p * q)
            pairs.fresh[i] -= only_a + only_b + both
            pairs.waiting[0, i] += only_b * q - pairs.replies[0, i]
            pairs.waiting[1, i] += only_a * p - pairs.replies[1, i]
            pairs.both_see[i] = 0
            for side in range(2):
                pairs.sees_first[side, i] = pairs.replies[side, i] = 0
        weight *= np.float32(discount)


@inline
def weigh_today(batch: PairBatch) -> None:
    """Fill in `today`: what is gained if a side looks today, over leaving it for later or for the other side.

    The viewer's own price is left out, since all their showings share it.
    """
    pairs = batch.pairs[0]
    plan_backward(batch, SPREAD, 1)
    for side in range(2):
        other = 1 - side
        for i in range(SIZE):
            pairs.today[side, i] = first_gains(pairs, i)[side]
        for number in range(len(batch.layers)):  # what that does to the gain of the other side's showing
            layer, step = batch.layers[number], batch.steps[0, number]
            for i in range(SIZE):
                gains, reach = first_gains(pairs, i), larger(pairs.reach[side, i], np.float32(1e-3))
                margin = gains[other] - step.price[other, i]
                change = larger(margin + reach * gains[2], _ZERO) - larger(margin, _ZERO)
                pairs.today[side, i] += pairs.starts[other, i] * layer.looks[other, i] * change / reach
        for i in range(SIZE):
            reply = pairs.waiting[side, i] * reply_gain(pairs, side, i)
            pairs.today[side, i] = pairs.fresh[i] * pairs.today[side, i] + reply
