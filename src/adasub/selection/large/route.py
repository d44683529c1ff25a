"""Choosing a route by n, k and memory, and following it to a value on all rows."""

from dataclasses import replace

import numpy as np

from adasub.core.results import Guarantee
from adasub.runtime.inputs import Array, Floats
from adasub.runtime.memory import free_bytes, require_bytes
from adasub.selection.choice import Choice
from adasub.selection.further import further_among_vectors, note_further
from adasub.selection.large.graph import choose_on_graph, neighbours_needed
from adasub.selection.large.job import Job
from adasub.selection.large.sample import OFFERS, choose_on_sample
from adasub.selection.limits import Limits
from adasub.selection.vectors import Vectors

SAMPLE_BYTES = 768 << 20
"""The most that a sample's rows may take, and the most that their nearness to the candidates may."""

LEAST_ROWS = 32_768
SAMPLE_ROWS = 100
"""A sample has at least so many rows in all, and so many for each pick, if they fit."""

GRAPH_ROWS = 40
"""With no more rows than this for each pick, a graph does better. It is built on no more, either."""

ROW_BYTES = 100
"""What the passes keep for each row."""

EDGE_BYTES = 36

REASONS = {
    "sample": "the rows were chosen on a sample and then refined, which no theorem covers",
    "graph": "the rows were chosen on a graph of near neighbours, which no theorem covers",
}


def plan(vectors: Vectors, k: int) -> tuple[str, int]:
    """The route, and how many rows it starts from. A job that cannot fit is refused."""
    n, itemsize = vectors.n, 4 if vectors.dtype.kind == "f" and vectors.dtype.itemsize <= 4 else 8
    row = itemsize * max(vectors.width, (1 + OFFERS) * k)
    rows = int(min(n, max(LEAST_ROWS, SAMPLE_ROWS * k), min(SAMPLE_BYTES, free_bytes() / 4) / row))
    if rows > GRAPH_ROWS * k:
        route, needed = "sample", 3 * rows * row
    else:
        route, rows = "graph", min(n, GRAPH_ROWS * k)
        needed = rows * (3 * vectors.width + EDGE_BYTES * neighbours_needed(rows, k))
    remedy = "Choose fewer rows, shorten the vectors, or choose from a part of the table at a time."
    require_bytes(needed + ROW_BYTES * n, f"Choosing {k:,} of {n:,} rows", remedy)
    return route, rows


def choose_at_scale(vectors: Vectors, metric: str, weights: Floats, have: Array, limits: Limits) -> Choice:
    route, size = plan(vectors, max(limits.total, 1))
    job, rng = Job.of(vectors, metric, weights, limits), np.random.default_rng(0)
    nearest = np.full(vectors.n, -1)
    if len(have):
        service = job.serve(have, "Reading what you have")
        job, nearest = replace(job, near=service.near), have[service.centres]
    picks, gains = np.empty(0, np.intp), np.empty(0)
    if limits.total:
        rows, sample = job.sample(size, rng, times=4)
        picks = rows[(choose_on_sample if route == "sample" else choose_on_graph)(sample, rng)]
        if size < vectors.n:
            picks = _recentred(job, picks)
        service = job.serve(picks, "Valuing")
        useful = picks[np.unique(service.centres[(weights > 0) & (service.near > job.base)])]
        if idle := len(picks) - len(useful):
            picks = np.append(useful, further_among_vectors(job, limits.after(useful)))
            note_further(idle, arbitrary=False)
            service = job.serve(picks, "Valuing")
        job, gains = replace(job, near=service.near), service.gains
        nearest = np.where(service.centres < 0, nearest, picks[service.centres])
    value = float(weights @ (job.near - job.floor).clip(min=0))
    return Choice(picks, gains, value, Guarantee(None, REASONS[route]), route, nearest)


def _recentred(job: Job, picks: Array) -> Array:
    """Move each pick to the row that serves its cell best, or else to the best in the pick's own group."""
    cells, fits, own_fits = job.fits(picks)
    limits, groups, picks = job.limits, job.limits.groups, picks.copy()
    better = (fits > own_fits[cells]) & (limits.maximums[groups] > 0)
    better[picks] = False
    rows = np.flatnonzero(better)
    rows = rows[np.lexsort((-fits[rows], cells[rows]))]
    counts = limits.counts(groups[picks])
    for cell, rivals in enumerate(np.split(rows, np.searchsorted(cells[rows], np.arange(1, len(picks))))):
        own, theirs = groups[picks[cell]], groups[rivals]
        allowed = theirs == own
        if counts[own] > limits.minimums[own]:
            allowed |= counts[theirs] < limits.maximums[theirs]
        if allowed.any():
            picks[cell] = rivals[allowed.argmax()]
            counts[own] -= 1
            counts[groups[picks[cell]]] += 1
    return picks
