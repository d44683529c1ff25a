"""The best plan for one pair by itself, when a slot has a price.

Once each person's slots on each day are priced, pairs no longer compete, and each is a small Markov decision
process. It is fresh, or a like waits for one side. Each day it may be shown to either side, or to both. A side
that looks pays its price and answers. `plan_backward` solves this from the last day, and `follow_forward` gives
the slots that the solution would use. So a like may be kept for a day when attention is cheap, the side whose
answer settles more goes first, and on the last day both are shown each other.

Future prices are not known exactly. Each choice is made as if its price were spread evenly about the stated
one, which also lets the prices converge.
"""

import numpy as np

from adasub.market.batch import SIZE, PairBatch
from adasub.runtime.compiled import inline

DISCOUNT = 0.93
"""What a match is worth a day later. People leave, chances grow stale, and an early answer can be acted on."""

SPREAD = 0.3
"""How far a price may be from the stated one, as a share of it."""

LOAD_UNIT = 1 << 20
"""Slots are summed as whole numbers of this fraction, so that no order of summing changes the result."""

_ZERO, _HALF, _ONE, _TINY = np.float32([0, 0.5, 1, 1e-20])  # a plain float would double the precision


@inline
def _chance_above(margin: float, spread: float) -> float:
    """The chance that a margin is positive, if it is off by up to `spread` either way."""
    chance = _HALF + _HALF * margin / (spread + _TINY)
    chance = chance if chance > _ZERO else _ZERO
    return chance if chance < _ONE else _ONE


@inline
def _option(margin: float, spread: float) -> tuple[float, float]:
    """That chance, and the mean gain from acting only where the margin is positive."""
    chance = _chance_above(margin, spread)
    return chance, spread * chance * chance + (margin - spread if margin > spread else _ZERO)


@inline
def _better(first: float, second: float) -> tuple[float, float]:
    """The chance of choosing the first of two gains, and the mean gain."""
    chance = _chance_above(first - second, np.float32(SPREAD) * (first + second))
    return chance, chance * first + (_ONE - chance) * second


@inline
def margins(
    p: float, q: float, worth: float, fresh: float, waits_for_a: float, waits_for_b: float
) -> tuple[float, float, float]:
    """What a fresh pair gains if a sees it, if b does, and beyond the sum of those if both do on one day.

    a says yes with chance p, and b with chance q. The last three arguments are tomorrow's values.
    """
    a_first, b_first = p * waits_for_b - fresh, q * waits_for_a - fresh
    return a_first, b_first, p * q * worth - fresh - a_first - b_first


@inline
def plan_backward(batch: PairBatch, spread: float, until: int) -> None:
    """Choose for each day, from the last back to `until`. The values left are for the day before that."""
    pairs, (days, layers) = batch.pairs[0], batch.steps.shape
    for i in range(SIZE):
        pairs.fresh_value[i] = pairs.waiting_value[0, i] = pairs.waiting_value[1, i] = 0
    for day in range(days - 1, until - 1, -1):
        for layer in range(layers):
            _choose_first(batch, day, layer, np.float32(spread))
            _choose_replies(batch, day, layer, np.float32(spread))
        for i in range(SIZE):
            pairs.fresh_value[i] = np.float32(DISCOUNT) * (pairs.fresh_value[i] + pairs.fresh_gain[i])
            pairs.fresh_gain[i] = 0
            for side in range(2):
                value = pairs.waiting_value[side, i] + pairs.waiting_gain[side, i]
                pairs.waiting_value[side, i], pairs.waiting_gain[side, i] = np.float32(DISCOUNT) * value, 0


@inline
def _choose_first(batch: PairBatch, day: int, number: int, spread: float) -> None:
    pairs, layer, step = batch.pairs[0], batch.layers[number], batch.steps[day, number]
    for i in range(SIZE):
        a_first, b_first, together = margins(
            pairs.chance[0, i],
            pairs.chance[1, i],
            pairs.worth[i],
            pairs.fresh_value[i],
            pairs.waiting_value[0, i],
            pairs.waiting_value[1, i],
        )
        a_starts, b_starts = pairs.starts[0, i], pairs.starts[1, i]
        a_cost, b_cost = layer.looks[0, i] * step.price[0, i], layer.looks[1, i] * step.price[1, i]
        a_margin, b_margin = layer.looks[0, i] * a_first - a_cost, layer.looks[1, i] * b_first - b_cost
        a_shown, a_gain = _option(a_margin, spread * a_cost)
        b_shown, b_gain = _option(b_margin, spread * b_cost)
        both_margin = a_margin + b_margin + layer.both_look[i] * together
        both_shown, both_gain = _option(both_margin, spread * _HALF * (a_cost + b_cost))
        a_not_b, one_gain = _better(a_starts * a_gain, b_starts * b_gain)
        both_not_one, gain = _better(a_starts * b_starts * both_gain, one_gain)
        both_not_one *= a_starts * b_starts
        both, one = both_not_one * both_shown, _ONE - both_not_one
        step.show_first[0, i] = both + one * a_not_b * a_starts * a_shown
        step.show_first[1, i] = both + one * (_ONE - a_not_b) * b_starts * b_shown
        step.show_both[i] = both
        pairs.fresh_gain[i] += gain


@inline
def _choose_replies(batch: PairBatch, day: int, number: int, spread: float) -> None:
    pairs, layer, step = batch.pairs[0], batch.layers[number], batch.steps[day, number]
    for i in range(SIZE):
        for side in range(2):
            margin = (
                pairs.chance[side, i] * pairs.worth[i] - pairs.waiting_value[side, i] - step.price[side, i]
            )
            step.show_reply[side, i], gain = _option(margin, spread * step.price[side, i])
            pairs.waiting_gain[side, i] += layer.looks[side, i] * gain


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
def worth_today(batch: PairBatch, i: int, side: int) -> float:
    """What is gained if this side looks at pair i today, over leaving it for later or for the other side.

    It needs tomorrow's values. The viewer's own price is left out, since all their showings share it.
    """
    pairs, other = batch.pairs[0], 1 - side
    p, q = pairs.chance[side, i], pairs.chance[other, i]
    if pairs.waiting[side, i]:
        return float(p * pairs.worth[i] - pairs.waiting_value[side, i])
    mine, theirs, together = margins(
        p,
        q,
        pairs.worth[i],
        pairs.fresh_value[i],
        pairs.waiting_value[side, i],
        pairs.waiting_value[other, i],
    )
    reach, change = max(pairs.reach[side, i], 1e-3), 0.0
    for layer in range(len(batch.layers)):  # what the other side's showing gains by this one
        margin = theirs - batch.steps[0, layer].price[other, i]
        looks = pairs.starts[other, i] * batch.layers[layer].looks[other, i]
        change += looks * (max(0, margin + reach * together) - max(0, margin))
    return float(mine + change / reach)
