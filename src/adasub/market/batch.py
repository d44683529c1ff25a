"""A few pairs at a time, with their people's prices, laid out so that loops over them are vectorised.

A person is one row of single-precision numbers, which `person_rows` makes, so that a pair costs two reads
from memory. A batch is records whose fields are arrays of a fixed length. The compiler then knows that the
fields do not overlap. No sum is reordered, so a pair's result does not depend on its batch.
"""

from typing import Any, NamedTuple

import numpy as np

from adasub.market.joining import FRESH, WAITING
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.lanes import LINE, aligned

SIZE = 64

WORTH, STARTS, LOOKS = range(3)
"""A row's columns. From `LOOKS` it has one for each layer, and then a price for each day and layer."""


def _record(fields: list[Any]) -> np.dtype[Any]:
    return np.dtype((np.record, fields))  # whose fields are attributes in plain Python too


_EACH, _SIDES = (np.float32, (SIZE,)), (np.float32, (2, SIZE))
_PAIRS = _record(
    [
        ("who", np.uint32, (2, SIZE)),
        ("chance", *_SIDES),  # that this side says yes
        ("starts", *_SIDES),
        ("reach", *_SIDES),  # the chance that this side looks at their first rank on a day
        ("worth", *_EACH),  # of a match, to both
        # The value from tomorrow of a fresh pair, and of a like that waits for this side. What a day adds.
        ("fresh_value", *_EACH),
        ("waiting_value", *_SIDES),
        ("fresh_gain", *_EACH),
        ("waiting_gain", *_SIDES),
        ("first_gain", *_SIDES),
        ("both_gain", *_EACH),
        ("today", *_SIDES),
        # The chance of each of those states, and of each way out of it today.
        ("fresh", *_EACH),
        ("waiting", *_SIDES),
        ("sees_first", *_SIDES),
        ("both_see", *_EACH),
        ("replies", *_SIDES),
        ("matches", *_EACH),
    ]
)
_LAYER = _record([("looks", *_SIDES), ("both_look", *_EACH)])
_STEP = _record(
    [
        ("price", *_SIDES),
        # The chance of showing a fresh pair to this side, or to both, and of showing a waiting like.
        ("show_first", *_SIDES),
        ("show_both", *_EACH),
        ("show_reply", *_SIDES),
        ("load", np.int32, (2, SIZE)),
    ]
)


@kernel
class PairBatch(NamedTuple):
    pairs: Array  # one record
    layers: Array
    steps: Array  # by day and layer


def new_batch(days: int, layers: int) -> PairBatch:
    batch = PairBatch(
        aligned(1, dtype=_PAIRS), aligned(layers, dtype=_LAYER), aligned(days, layers, dtype=_STEP)
    )
    for records in batch:
        records.view(np.uint8).fill(0)
    return batch


def person_rows(worth: Floats, starts: Flags, looks: Floats, prices: Floats) -> Array:
    """`worth` is of one more match, and `looks` the chance of opening the app and stopping in each layer."""
    width = LOOKS + looks.shape[1] + prices.shape[1]
    rows = aligned(len(worth), width + -width % (LINE // 4), dtype=np.float32)
    rows[:, :width] = np.column_stack([worth, starts, looks, prices])
    rows[:, width:] = 0
    return rows


@inline
def price_column(day: int, layer: int, layers: int) -> int:
    return LOOKS + layers + day * layers + layer


def prices_in(rows: Array, days: int, layers: int) -> Array:
    """By person, day and layer."""
    return rows[:, price_column(0, 0, layers) : price_column(days, 0, layers)].reshape(-1, days, layers)


@inline
def gather(batch: PairBatch, ends: Ints, chances: Array, state: Array, rows: Array) -> None:
    """Fill the batch from up to `SIZE` pairs. Spare places repeat the last."""
    pairs, (days, layers) = batch.pairs[0], batch.steps.shape
    for i in range(SIZE):
        pair = np.uint64(min(i, len(ends) - 1))
        pairs.fresh[i] = state[pair] == FRESH
        for side in range(2):
            pairs.who[side, i], pairs.chance[side, i] = ends[pair, side], chances[pair, side]
            pairs.waiting[side, i], pairs.reach[side, i] = state[pair] == WAITING + side, 0
    for i in range(SIZE):  # a short loop, so that many reads from memory are under way at once
        pairs.worth[i] = rows[pairs.who[0, i], WORTH] + rows[pairs.who[1, i], WORTH]
    _fill(pairs.starts, pairs.who, rows, STARTS)
    for number in range(layers - 1, -1, -1):
        layer = batch.layers[number]
        _fill(layer.looks, pairs.who, rows, LOOKS + number)
        for i in range(SIZE):  # `reach` grows by each layer, and so does the chance that both look
            deeper = pairs.reach[0, i] * pairs.reach[1, i]
            pairs.reach[0, i] += layer.looks[0, i]
            pairs.reach[1, i] += layer.looks[1, i]
            layer.both_look[i] = pairs.reach[0, i] * pairs.reach[1, i] - deeper
        for day in range(days):
            _fill(batch.steps[day, number].price, pairs.who, rows, price_column(day, number, layers))


@inline
def _fill(field: Array, who: Array, rows: Array, column: int) -> None:
    for side in range(2):
        for i in range(SIZE):
            field[side, i] = rows[who[side, i], np.uint64(column)]
