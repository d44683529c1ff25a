"""The columns of a linear form, and the lines that lie above them.

A column's entries are sorted by offer, best first. Between one offer and the next lies a *level*, which
pays its height if any entry down to it holds. With x the chance that each item is chosen, under any policy,
the chance of that is at most the sum of amount times x, and at most what all those entries *reach* together.
A capped total is a column of one level, with amounts as shares of the cap.
"""

import math
from typing import NamedTuple

from adasub.runtime.compiled import inline, kernel, tiered
from adasub.runtime.inputs import Array, Floats, Ints

CERTAIN, EVEN, UNEVEN = range(3)
"""A column's entries always hold, or all with one chance, or with several."""


@kernel
class SparseColumns(NamedTuple):
    starts: Array
    items: Ints
    offers: Floats
    amounts: Floats
    reach: Floats
    kinds: Array
    worths: Floats  # what each column pays with every item chosen


@inline
def _next_offer(columns: SparseColumns, column: int, at: int) -> float:
    return float(columns.offers[at + 1]) if at + 1 < columns.starts[column + 1] else 0.0


@tiered
def fill_reach(columns: SparseColumns, most: int) -> None:
    """Work out `reach` and `worths`, where at most so many items are chosen."""
    for column in range(len(columns.kinds)):
        missed, likeliest = 1.0, 0.0
        for at in range(columns.starts[column], columns.starts[column + 1]):
            if columns.kinds[column] != CERTAIN:
                missed *= 1 - columns.amounts[at]
                likeliest = max(likeliest, columns.amounts[at])
                columns.reach[at] = 1 - max(missed, (1 - likeliest) ** most)
            height = columns.offers[at] - _next_offer(columns, column, at)
            columns.worths[column] += height * columns.reach[at]


@tiered
def line_at_prices(columns: SparseColumns, prices: Floats, slopes: Floats) -> float:
    """Count each level below its column's price as reached, and credit those above it to the items."""
    intercept = 0.0
    for column in range(len(prices)):
        price = prices[column]
        intercept += columns.worths[column]
        for at in range(columns.starts[column], columns.starts[column + 1]):
            offer = columns.offers[at]
            if offer <= price:
                break
            slopes[columns.items[at]] += columns.amounts[at] * (offer - price)
            intercept -= columns.reach[at] * (offer - max(price, _next_offer(columns, column, at)))
    return intercept


@tiered
def fill_excess(columns: SparseColumns, prices: Floats, x: Floats, excess: Floats) -> None:
    """How fast that line's height at x falls as each price rises, or 0 where the price can go no further."""
    for column in range(len(prices)):
        first, supply, reach = columns.starts[column], 0.0, 0.0
        for at in range(first, columns.starts[column + 1]):
            if columns.offers[at] < prices[column]:
                break
            supply += columns.amounts[at] * x[columns.items[at]]
            reach = columns.reach[at]
        stuck = prices[column] >= columns.offers[first] if supply > reach else prices[column] <= 0
        excess[column] = 0.0 if stuck else supply - reach


@tiered
def fill_tangents(
    columns: SparseColumns, x: Floats, adaptive: bool, intercepts: Floats, slopes: Floats, scratch: Floats
) -> None:
    """For each column, the line that touches it at x: an intercept, and a slope for each entry."""
    for column in range(len(intercepts)):
        if adaptive or columns.kinds[column] == CERTAIN:
            intercepts[column] = _capped_tangent(columns, column, x, slopes)
        else:
            intercepts[column] = _chance_tangent(columns, column, x, slopes, scratch)


@inline
def _capped_tangent(columns: SparseColumns, column: int, x: Floats, slopes: Floats) -> float:
    first, end = columns.starts[column], columns.starts[column + 1]
    supply = 0.0
    for at in range(first, end):
        supply = min(supply + columns.amounts[at] * x[columns.items[at]], columns.reach[at])
        slopes[at] = supply  # until the pass back
    intercept, next_full = 0.0, 0.0
    for at in range(end - 1, first - 1, -1):
        height = columns.offers[at] - next_full
        if slopes[at] >= columns.reach[at] - 1e-12:
            intercept += columns.reach[at] * height
            next_full = columns.offers[at]
            slopes[at] = 0.0
        else:
            slopes[at] = columns.amounts[at] * height
    return intercept


@inline
def _chance_tangent(columns: SparseColumns, column: int, x: Floats, slopes: Floats, scratch: Floats) -> float:
    """For a fixed set, a level is missed with chance exp(-t), where t is the sum of its entries' hazards.

    That is convex in t, so any tangent bounds it. With one chance, t moves in steps, and a chord does too.
    """
    first, end = columns.starts[column], columns.starts[column + 1]
    total = 0.0
    for at in range(first, end):
        slopes[at] = -math.log1p(-min(columns.amounts[at], 1 - 1e-15))  # its hazard, until the pass back
        total += slopes[at] * x[columns.items[at]]
        scratch[at] = total
    intercept, rate, room = 0.0, 0.0, 0.0
    for at in range(end - 1, first - 1, -1):
        hazard, total = slopes[at], scratch[at]
        if columns.kinds[column] == EVEN:
            total = hazard * math.floor(total / hazard + 1e-9)
        missed = math.exp(-total)
        rise = missed * columns.amounts[at] / hazard if columns.kinds[column] == EVEN else missed
        height = columns.offers[at] - _next_offer(columns, column, at)
        intercept += height * (1 - missed - rise * total)
        rate += height * rise
        room += height * (missed + rise * total)
        slopes[at] = min(hazard * rate, room)  # one item can do no more than reach every level
    return intercept
