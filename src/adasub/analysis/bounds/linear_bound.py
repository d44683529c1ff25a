"""The bound from the linear relaxation, in an amount of work that does not depend on the clock."""

import math
from collections import deque
from itertools import islice

import numpy as np

from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.core.constraint import heaviest_weight, linear_limits
from adasub.core.linear import LinearForm, LinearLimits
from adasub.core.problem import Problem
from adasub.core.results import Bound
from adasub.runs.replay import up_front

MOST_EXACT = 50_000
"""The most entries in a programme for HiGHS. A larger one is bounded by descent on its prices."""

MOST_WORK = 5e6
"""Nor may its columns times its entries be more, since each column takes HiGHS some steps over them."""

_MOST_ROUNDS = 50
_EFFORT = 1e9  # entries visited in one descent
_MOST_STEPS = 500


def linear_bound(problem: Problem) -> Bound | None:
    """None if the objective has no linear form."""
    relaxation = Relaxation.of(problem) if problem.n else None
    if relaxation is None:
        return None
    constraint, limits = problem.constraint, linear_limits(problem.constraint, problem.n)
    empty, greedy = problem.objective.start().value(), up_front(problem)
    size = len(relaxation.columns.items)
    steps = int(np.clip(_EFFORT / (size + 50 * problem.n), 1, _MOST_STEPS))
    descent = relaxation.descend(constraint, np.array(greedy.items, np.int32), greedy.value - empty)
    line, _ = deque(islice(descent, steps), 1)[0]
    value, how = line.intercept + heaviest_weight(constraint, line.slopes), "bounded through its dual"
    if limits.rows.nnz <= MOST_EXACT:
        if size <= MOST_EXACT and size * len(relaxation.tops) <= MOST_WORK:
            solved = _solved(relaxation, limits, not problem.objective.deterministic)
        else:
            straight = Relaxation([(1.0, LinearForm(weights=line.slopes))], problem.n, problem.n)
            solved = line.intercept + _solved(straight, limits, False)
        if solved < value:
            value, how = solved, "with prices from HiGHS"
    if relaxation.whole:
        value = rounded_down(value, 1.0)
    return Bound(float(empty + value), 0.0, f"a linear relaxation, {how}")


def rounded_down(bound: float, granularity: float) -> float:
    """A bound on a multiple of `granularity`, brought down to one, with room for its own rounding error."""
    if not granularity or not math.isfinite(bound):
        return bound
    return granularity * math.floor(bound / granularity + 1e-6 + 1e-12 * abs(bound / granularity))


def _solved(relaxation: Relaxation, limits: LinearLimits, adaptive: bool) -> float:
    # A policy need not meet the minimums, which only `solve` does.
    programme = LinearProgram(relaxation, LinearLimits(rows=limits.rows, high=limits.high), adaptive=adaptive)
    least = math.inf
    for _ in range(_MOST_ROUNDS):
        with programme.model.relaxing(math.inf) as attempt:
            while not attempt.ended.wait(0.1):
                pass
        if not attempt.solved:
            break
        least = min(least, attempt.bound)
        if programme.model.size > MOST_EXACT or not programme.tighten(attempt.points[-1]):
            break
    return least
