"""The route for a large k: greedy on a graph of each row's nearest neighbours."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from adasub.objectives.subsets.facility_location import FacilityLocation
from adasub.runtime.inputs import Array
from adasub.selection.large.job import Job
from adasub.selection.large.neighbours import neighbours
from adasub.selection.large.sample import ROWS_PER_HUB, spread_out
from adasub.selection.limits import greedy

PICKS_PER_HUB = 20
MOST_HUBS = 4000

LEAST_NEIGHBOURS = 16


def neighbours_needed(n: int, k: int) -> int:
    """So many that nearly every row has a pick among them."""
    return min(n, max(LEAST_NEIGHBOURS, 3 * n // k))


def choose_on_graph(job: Job, rng: np.random.Generator) -> Array:
    """Choose some hubs that serve every row roughly, and then the rows that most improve on them nearby.

    Without the hubs, a crowd of alike rows would seem to need a pick for each neighbourhood in it.
    """
    k = job.limits.total
    count = min(-(-k // PICKS_PER_HUB), MOST_HUBS)
    hubs = job.limits.fitting(spread_out(job, count, ROWS_PER_HUB, rng))
    if len(hubs):
        job = replace(job, near=job.serve(hubs, "Placing hubs").near, limits=job.limits.after(hubs))
    graph = _improvements(job, neighbours_needed(job.vectors.n, k), rng)
    return np.append(hubs, greedy(FacilityLocation(graph, job.weights), job.limits))


def _improvements(job: Job, count: int, rng: np.random.Generator) -> Any:
    """A sparse matrix of how much better each row would serve those that it is a neighbour of."""
    from scipy.sparse import csr_array

    n, blank = job.vectors.n, np.zeros(job.vectors.n, bool)
    if job.space.metric == "cosine":  # a vector of zeros has no direction, and so no neighbours
        blank = np.concatenate([~rows.any(axis=1) for _, rows in job.vectors.stream("Reading")])
    items, rises, sizes = [], [], [np.zeros(1, np.int64)]
    for block, squares, found in neighbours(job.vectors, partial(_coordinates, job), count, rng):
        rise = -job.base[block, None] - squares.astype(np.float64) * _unit(job) ** 2
        useful = (rise > 0) & (found >= 0) & ~blank[found] & ~blank[block, None]
        items.append(found[useful].astype(np.int32))
        rises.append(rise[useful])
        sizes.append(useful.sum(axis=1))
    starts = np.concatenate(sizes).cumsum()
    return csr_array((np.concatenate(rises), np.concatenate(items), starts), (n, n)).T


def _unit(job: Job) -> float:
    """A length that keeps the differences between rows within the range of float16."""
    return math.sqrt(-job.floor or 1) / 1024


def _coordinates(job: Job, rows: Array) -> Array:
    """Vectors whose squared distance, in that unit, is minus the rows' nearness."""
    points = job.space.points(rows)
    scales = (points.scales / _unit(job)).astype(points.vectors.dtype)
    return np.ascontiguousarray(points.vectors * scales[:, None], np.float32)
