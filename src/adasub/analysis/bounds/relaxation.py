"""An objective's linear form, extended to items that are chosen only in part."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adasub.analysis.bounds.columns import (
    CERTAIN,
    EVEN,
    UNEVEN,
    SparseColumns,
    fill_excess,
    fill_reach,
    fill_tangents,
    line_at_prices,
)
from adasub.core.constraint import Constraint, most_items, take_fitting
from adasub.core.linear import LinearForm
from adasub.core.objective import linear_forms
from adasub.core.problem import Problem
from adasub.runtime.inputs import Array, Floats, Ints

MOST_ENTRIES = 1 << 23
"""The largest linear form that is used."""

_PATIENCE = 8  # steps with no better line, before the step is halved
_LEAST_STEP = 1e-3


class Line(NamedTuple):
    """No set is worth more than the intercept and its items' slopes, nor any policy on average."""

    intercept: float
    slopes: Floats


class _Entries(NamedTuple):
    """Some columns' entries, in the order of `SparseColumns`."""

    sizes: Array
    items: Ints
    offers: Floats
    amounts: Floats
    kinds: Array


class Relaxation:
    """The sum of weighted linear forms over `n` items, of which at most `most` are chosen.

    Attributes:
        weights: What each item adds by itself.
        tops: Each column's best offer.
        whole: Whether every set's value is a whole number.
    """

    def __init__(self, forms: list[tuple[float, LinearForm]], n: int, most: int) -> None:
        self.weights = np.zeros(n)
        self.whole = all(weight % 1 == 0 and form.works is None and form.whole for weight, form in forms)
        parts = [_Entries(*(np.empty(0, kind) for kind in (int, np.int32, float, float, int)))]
        for weight, form in forms:
            works = np.ones(n) if form.works is None else form.works
            if form.weights is not None:
                self.weights += weight * works * form.weights
            if form.offers is not None:
                parts.append(_offered(form, weight, works))
            if form.amounts is not None:
                parts.append(_capped(form, weight, works))
        sizes, items, offers, amounts, kinds = map(np.concatenate, zip(*parts, strict=True))
        starts = np.append(0, sizes.cumsum())
        self.columns = SparseColumns(
            starts, items, offers, amounts, np.ones(len(items)), kinds, np.zeros(len(kinds))
        )
        fill_reach(self.columns, most)
        self.tops: Floats = offers[starts[:-1]]

    @staticmethod
    def of(problem: Problem, most_entries: float = MOST_ENTRIES) -> "Relaxation | None":
        """None if the objective has no linear form of this size."""
        forms = linear_forms(problem.objective, int(min(most_entries, MOST_ENTRIES)))
        return (
            None if forms is None else Relaxation(forms, problem.n, most_items(problem.constraint, problem.n))
        )

    def tangents(self, x: Floats, adaptive: bool) -> tuple[Floats, Any]:
        """For each column, an intercept and a sparse row of slopes, as shares of its best offer."""
        columns = self.columns
        intercepts, slopes = np.empty(len(self.tops)), np.empty(len(columns.items))
        fill_tangents(columns, np.array(x), adaptive, intercepts, slopes, np.empty(len(slopes)))
        slopes /= self.tops.repeat(np.diff(columns.starts))
        rows = sparse.csr_array((slopes, columns.items, columns.starts), (len(self.tops), len(x)))
        return intercepts / self.tops, rows

    def descend(self, constraint: Constraint, start: Ints, aim: float) -> Iterator[tuple[Line, Ints]]:
        """Lower a line over the independent sets, by Polyak's subgradient steps on the columns' prices.

        `aim` is a value that the set `start` is known to reach. Each step yields the lowest line so far,
        and a set that is heavy under the latest.
        """
        n, columns, costs = len(self.weights), self.columns, constraint.engine_traits.costs
        offered = columns.offers * np.isin(columns.items, start)
        prices = np.maximum.reduceat(offered, columns.starts[:-1])
        direction, excess = np.zeros(len(prices)), np.empty(len(prices))
        lowest, step, stalled = math.inf, 1.0, 0
        while step > _LEAST_STEP:
            slopes = self.weights.copy()
            line = Line(line_at_prices(columns, prices, slopes), slopes.clip(min=0))
            order = np.argsort(-slopes if costs is None else -slopes / np.maximum(costs, 1e-100))
            items = take_fitting(constraint, n, order[slopes[order] > 0].astype(np.int32))
            height = line.intercept + slopes[items].sum()
            stalled += 1
            if height < lowest:
                lowest, best, stalled = height, line, 0
            elif stalled % _PATIENCE == 0:
                step /= 2
            yield best, items
            fill_excess(columns, prices, np.bincount(items, minlength=n).astype(float), excess)
            direction = 0.3 * excess + 0.7 * direction * (excess != 0)
            length = float(self.tops @ excess**2)
            if length == 0 or height <= aim:
                return
            prices = np.clip(
                prices + 2 * step * (height - aim) / length * self.tops * direction, 0, self.tops
            )


def _offered(form: LinearForm, weight: float, works: Floats) -> _Entries:
    entries = form.offers.tocoo()
    chances = works[entries.row] * (1.0 if form.chances is None else form.chances)
    found = _sorted(entries, weight * entries.data, chances)
    starts = found.sizes.cumsum() - found.sizes
    least, most = np.minimum.reduceat(found.amounts, starts), np.maximum.reduceat(found.amounts, starts)
    return found._replace(kinds=np.select([least == 1, least == most], [CERTAIN, EVEN], UNEVEN))


def _capped(form: LinearForm, weight: float, works: Floats) -> _Entries:
    """With failures, this takes the cap of the mean for the mean of the cap, which is no less."""
    assert form.caps is not None
    entries = form.amounts.tocoo()
    caps = np.minimum(form.caps, entries.sum(axis=0))[entries.col]
    shares = np.minimum(entries.data, caps) / np.where(caps > 0, caps, 1)
    return _sorted(entries, weight * caps, shares * works[entries.row])


def _sorted(entries: Any, offers: Floats, amounts: Floats) -> _Entries:
    """The entries that count, by column and then by falling offer. Columns with none are left out."""
    order = np.flatnonzero((offers > 0) & (amounts > 0))
    order = order[np.argsort(-offers[order])]
    columns = entries.col[order].astype(np.min_scalar_type(entries.shape[1]))  # narrow ones sort by radix
    order = order[np.argsort(columns, kind="stable")]
    sizes = np.bincount(entries.col[order])
    sizes = sizes[sizes > 0]
    items = entries.row[order].astype(np.int32)
    return _Entries(sizes, items, offers[order], amounts[order], np.full(len(sizes), CERTAIN))
