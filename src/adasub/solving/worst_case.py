"""Bounds on the least of several objectives."""

from collections.abc import Callable

import numpy as np

from adasub.analysis.bounds.max_min import MaxMinProgram
from adasub.analysis.bounds.upper import bounds_on_estimates
from adasub.core.constraint import heaviest_weight, most_items
from adasub.core.linear import LinearLimits
from adasub.core.objective import linear_forms
from adasub.core.problem import Problem
from adasub.objectives.robust.worst_case import WorstCase
from adasub.solving.best import Clock, Incumbent
from adasub.solving.proving import MOST_RELAXED, Prover, lines_along


def bound_worst_case(
    problem: Problem,
    worst: WorstCase,
    limits: LinearLimits,
    best: Incumbent,
    clock: Clock,
    meanwhile: Callable[[], None],
    most_entries: int,
) -> None:
    """No worst case beats any one part's best. Linear forms of up to `most_entries` also go to HiGHS."""
    constraint = problem.constraint
    for part in worst.parts:
        estimated = bounds_on_estimates(Problem(part, constraint))
        if part.submodular or part.engine_traits.diminishing:
            for bound in estimated:
                best.limit(bound.value)
            for line in () if estimated else lines_along(part, best.items, clock):
                best.limit(line.intercept + heaviest_weight(constraint, line.slopes))
    empty = worst.values([])
    span = best.bound - empty.min()
    if best.settled or not (most_entries and 0 < span < np.inf and clock.left()):
        return
    if limits.rows.nnz > MOST_RELAXED or not all(part.submodular for part in worst.parts):
        return
    forms = [linear_forms(part, min(most_entries, MOST_RELAXED) // len(worst.parts)) for part in worst.parts]
    if all(forms):
        most, items = most_items(constraint, problem.n), np.arange(problem.n, dtype=np.int32)
        programme = MaxMinProgram(list(filter(None, forms)), empty - empty.min(), span, limits, most)
        Prover(programme, best, clock, meanwhile, items, constraint, float(empty.min())).prove()
