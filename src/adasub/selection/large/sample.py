"""The route for a small k: choose on a sample that fits in memory."""

from dataclasses import replace

import numpy as np

from adasub.objectives.subsets.points import Points, some
from adasub.objectives.subsets.products import Products, compare_all
from adasub.runtime.inputs import Array
from adasub.runtime.lanes import aligned
from adasub.selection.large.cells import CellSums, most_central
from adasub.selection.large.centres import Centres
from adasub.selection.large.exchange import exchange
from adasub.selection.large.job import Job
from adasub.selection.limits import greedy
from adasub.selection.vectors import MatrixVectors

LEAST_CELLS = 256
CELLS_PER_PICK = 2, 4
ROWS_PER_CELL = 25
"""The sample is summed up in cells of about so many rows, within those limits on their number."""

ROWS_PER_SEED = 3
ROWS_PER_HUB = 8
"""Greedy on so many rows for each finds the cells' seeds, and the graph's hubs."""

MOST_ROWS = 12_000
"""The most rows that those are chosen from, unless there are more of them than half that."""

CANDIDATES_PER_CELL = 4
"""The rows among which the first picks are made."""

OFFERS = 2
"""The rows that are offered for each pick, in a round of swaps."""

MOST_ROUNDS = 3
SETTLED = 1 / 8
"""A round that moves under this share of the picks is the last. Rows in clear clusters settle sooner."""


def choose_on_sample(job: Job, rng: np.random.Generator) -> Array:
    """Choose from a job whose rows fit in memory, as does their nearness to three times k of them.

    Greedy on a sample alone is misled by its noise. So the rows are first summed up in small cells, whose
    means have little. The picks that serve those best are then improved on the rows themselves.
    """
    job = replace(job, vectors=MatrixVectors(job.vectors.read(slice(0, job.vectors.n))))
    points = job.points(np.arange(job.vectors.n))
    fewest, most = (times * job.limits.total for times in CELLS_PER_PICK)
    count = max(LEAST_CELLS, fewest, min(most, job.vectors.n // ROWS_PER_CELL))
    seeds = some(points, spread_out(job, count, ROWS_PER_SEED, rng))
    cells = Centres.of(seeds).serve(points, job.near, job.weights, job.floor).centres
    means, summary = _summed_up(job, points, cells, len(seeds.vectors))

    times = -(-CANDIDATES_PER_CELL * count // job.limits.total)
    candidates = job.limits.shortlist(most_central(points, cells, means), times)
    limits, objective = job.limits.only(candidates), summary.objective(some(points, candidates), means)
    picks = greedy(objective, limits)
    picks, _ = exchange(objective.nearness, summary.weights, summary.base, picks, limits, 2)
    del objective

    picks = _improved(job, points, candidates[picks])
    return picks[greedy(summary.objective(some(points, picks), means), len(picks))]  # the best first


def spread_out(job: Job, count: int, rows_each: int, rng: np.random.Generator) -> Array:
    """So many rows from all over the table, whatever the limits: greedy's picks on a small sample."""
    rows, small = job.sample(max(min(rows_each * count, MOST_ROWS), 2 * count), rng, times=0)
    points = small.points(np.arange(len(rows)))
    return rows[greedy(small.objective(points, points), count)]


def _summed_up(job: Job, points: Points, cells: Array, count: int) -> tuple[Points, Job]:
    """The cells' means, and the job with their weights and their mean nearness in place of the rows'."""
    totals = CellSums.of(count, job.vectors.width)
    totals.add_rows(points, cells, job.weights)
    sums = np.bincount(cells + 1, job.weights * job.base, count + 1)[1:]
    near = sums / np.where(totals.weights > 0, totals.weights, 1)
    return totals.means(points.vectors.dtype), replace(job, weights=totals.weights, near=near)


def _improved(job: Job, points: Points, picks: Array) -> Array:
    """In each round, offer the most central rows of each pick's cell that were not offered before."""
    k, offered = len(picks), np.zeros(job.vectors.n, bool)
    near = aligned((1 + OFFERS) * k, job.vectors.n, dtype=points.vectors.dtype)
    compare_all(Products(some(points, picks), points), near[:k])
    _, cells = exchange(near[:k], job.weights, job.base, np.arange(k), job.limits.only(picks), 0)
    for _ in range(MOST_ROUNDS):
        offered[picks] = True
        order = most_central(points, cells, _summed_up(job, points, cells, k)[0])
        pool = np.append(picks, job.limits.shortlist(order[~offered[order]], OFFERS))
        offered[pool] = True
        compare_all(Products(some(points, pool[k:]), points), near[k : len(pool)])
        slots, cells = exchange(
            near[: len(pool)], job.weights, job.base, np.arange(k), job.limits.only(pool), 1
        )
        picks = pool[slots]
        moved = np.flatnonzero(slots != np.arange(k))
        if len(moved) < SETTLED * k:
            break
        near[moved] = near[slots[moved]]
    return picks
