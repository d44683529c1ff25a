"""The rows that make up k, once no row adds anything to the objective."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adasub.runtime.inputs import Array, Floats
from adasub.runtime.wording import counted
from adasub.selection.large.job import Job
from adasub.selection.limits import Limits
from adasub.selection.vectors import Vectors

MOST_TARGETS = 1024
"""Further rows are near a sample of so many of the rows that matter."""


def note_further(count: int, arbitrary: bool) -> None:
    which = "the first that the limits allow" if arbitrary else "the next nearest to the rows that matter"
    logging.getLogger("adasub").warning(
        "No row would add to the value any more, so the last %s %s %s.",
        counted(count, "pick"),
        "is" if count == 1 else "are",
        which,
    )


def further_among_vectors(job: Job, limits: Limits) -> Array:
    """Fill the limits with rows near those that have weight."""
    rows, sample = job.sample(MOST_TARGETS, np.random.default_rng(0), times=0)
    matter = sample.weights > 0
    service = replace(job, near=np.full(job.vectors.n, -np.inf)).serve(rows[matter], "Finding further rows")
    return _in_turn(service.centres, service.near, sample.weights[matter], limits)


class Further(NamedTuple):
    """A table for facility location, with a weight for each row, or for each column if it is precomputed."""

    vectors: Vectors
    metric: str
    weights: Floats

    def rows(self, limits: Limits) -> Array:
        """Fill the limits with rows near what has weight."""
        if not self.metric.startswith("precomputed"):
            return further_among_vectors(Job.of(self.vectors, self.metric, self.weights, limits), limits)
        matter, sign = self.weights > 0, 1.0 if self.metric == "precomputed" else -1.0
        blocks = (sign * rows[:, matter] for _, rows in self.vectors.stream("Finding further rows"))
        best = [(block.argmax(axis=1), block.max(axis=1)) for block in blocks]
        targets, near = map(np.concatenate, zip(*best, strict=True))
        return _in_turn(targets, near, self.weights[matter], limits)


def _in_turn(targets: Array, near: Floats, weights: Floats, limits: Limits) -> Array:
    """Each row belongs to its nearest target. The targets take turns by weight, nearest rows first."""
    rows = np.flatnonzero(limits.maximums[limits.groups] > 0)
    rows = rows[np.lexsort((-near[rows], targets[rows]))]
    ranks = np.arange(len(rows)) - np.searchsorted(targets[rows], targets[rows])
    return limits.fitting(rows[np.lexsort((-near[rows], (ranks + 0.5) / weights[targets[rows]]))])
