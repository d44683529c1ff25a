"""The best set that can be found in the time given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from adasub.analysis.bounds.gains_left import worth_of_all
from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.analysis.bounds.upper import bounds_on_estimates
from adasub.core.beside import beside
from adasub.core.constraint import heaviest_weight, linear_limits, take_fitting
from adasub.core.linear import LinearLimits, shortfalls
from adasub.core.problem import Problem, check_problem
from adasub.core.results import UNSTATED, ChosenSet, Guarantee
from adasub.objectives.robust.worst_case import WorstCase
from adasub.runs.replay import up_front
from adasub.runtime.inputs import Ints, whole
from adasub.runtime.names import public
from adasub.solving.best import Clock, Incumbent, timed
from adasub.solving.minimums import meet_minimums, route_through_minimums
from adasub.solving.proving import ENTRIES_A_SECOND, MOST_RELAXED, Prover, lines_along, try_every_set
from adasub.solving.searches import TurnSearch, search_for
from adasub.solving.worst_case import bound_worst_case
from adasub.solving.worth import gains_along, is_exact, value_of


@public
@dataclass(frozen=True)
class Solution(ChosenSet):
    """What `solve` found."""

    items: list[int]
    """In order of number, or under a `Tour` in the order of visiting."""
    value: float
    """Averaged over any outcomes."""
    bound: float
    """No set that the constraint allows is worth more. It is infinite where nothing can be proved.
    Where gains are only estimates, it holds with a confidence of 0.9999."""
    optimal: bool
    """Whether `value` is proved to be the greatest."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    gains: Sequence[float] = field(default=(), repr=False, compare=False)
    """What each item adds to those listed before it."""
    guarantee: Guarantee = field(default=UNSTATED, repr=False, compare=False)
    """The value as a share of the bound."""


def solve(problem: Problem, seconds: float = 5.0, *, seed: int = 0, have: Any = None) -> Solution:
    """Choose everything up front, as `select` does, and spend some seconds on doing better.

    It starts from greedy's set and never returns a worse one, unless that misses a minimum. It stops
    early once the set is proved optimal, and Ctrl-C returns the best so far. See docs/solving.md.

    Args:
        problem: What to maximise, and under what constraint. The minimums of any `Quotas` are met.
        seconds: The time to spend, not counting any compiling. A first set is found even if that takes more.
        seed: For the search, whose result may also depend on how far it gets.
        have: Items that are there already, as `select` takes them.

    Raises:
        InputError: The minimums cannot all be met. The message names those that fall short.

    >>> from adasub import select
    >>> from adasub.constraints import Cardinality
    >>> from adasub.objectives import Coverage
    >>> problem = Problem(Coverage([{1, 2, 3, 4}, {0, 1, 2}, {3, 4, 5}]), Cardinality(2))
    >>> select(problem).value, solve(problem)
    (5.0, Solution(items=[1, 2], value=6.0, bound=6.0, optimal=True, interrupted=False))
    """
    problem = beside(check_problem(problem), have)
    seed, interrupted = whole(seed, "seed"), False
    with timed(seconds, problem.n) as clock:
        limits = linear_limits(problem.constraint, problem.n)
        best = Incumbent(partial(_score, problem, limits))
        try:
            _improve(problem, limits, best, clock, seed)
        except KeyboardInterrupt:
            if not best.exists:
                raise
            interrupted = True
    optimal = best.settled and is_exact(problem, best.items)
    items = np.sort(best.items) if problem.constraint.engine_traits.travel is None else best.items
    gains, guarantee = gains_along(problem.objective, items), _share_of_bound(best, optimal)
    return Solution(items.tolist(), best.score, best.bound, optimal, interrupted, gains, guarantee)


def _share_of_bound(best: Incumbent, optimal: bool) -> Guarantee:
    if not optimal and not 0 < best.score <= best.bound < math.inf:
        return Guarantee(None, "the value and the bound give no ratio")
    ratio = 1.0 if optimal else best.score / best.bound
    return Guarantee(ratio, "the value over the bound", "the best fixed set", needs_feedback=False)


def _score(problem: Problem, limits: LinearLimits, items: Ints) -> float:
    constraint = problem.constraint
    if constraint.engine_traits.travel is None:
        fits = len(take_fitting(constraint, problem.n, items)) == len(items)
    else:  # a tour's state may refuse what its search would find routes for
        fits = constraint.is_independent(items.tolist())
    return value_of(problem.objective, items) if fits and not shortfalls(limits, items).any() else -math.inf


def _improve(problem: Problem, limits: LinearLimits, best: Incumbent, clock: Clock, seed: int) -> None:
    objective, constraint = problem.objective, problem.constraint
    first = up_front(problem)
    greedy = np.array(first.items, np.int32)
    best.offer(greedy)
    estimated = bounds_on_estimates(problem)
    diminishing = objective.submodular or objective.engine_traits.diminishing
    if diminishing:
        for bound in estimated:
            best.limit(bound.value)
    if estimated and best.exists:  # a search would only fit the estimates' errors
        best.rescore(first.value)
        return
    search = search_for(problem, best, clock, seed)
    routed = constraint.engine_traits.travel is not None  # a search for routes proves nothing by failing
    entries = 0 if routed else (clock.left() + 0.01) * ENTRIES_A_SECOND
    relaxation = Relaxation.of(problem, entries) if problem.n and entries else None
    if isinstance(objective, WorstCase):
        bound_worst_case(problem, objective, limits, best, clock, search.turn, int(entries))
    if not estimated and diminishing:
        lines = lines_along(objective, greedy, clock)
        for line in islice(lines, None if relaxation is None else 1):  # a relaxation gives lower ones
            best.limit(line.intercept + heaviest_weight(constraint, line.slopes))
        if relaxation is None and objective.submodular and not best.settled and clock.left(0.5):
            best.limit(worth_of_all(objective, best.bound))
    if relaxation is not None and not best.settled:
        _by_relaxation(problem, relaxation, limits, best, clock, search, greedy)
    if not best.exists and routed:
        route_through_minimums(limits, greedy, best, clock, search.turn)
    if not best.exists:
        meet_minimums(constraint, limits, best, clock, search.turn)
    if not best.settled:
        search.turn()
    if not best.settled and try_every_set(problem, best, clock) and is_exact(problem, best.items):
        best.limit(best.score)
    while not best.settled and not search.spent and clock.left():
        search.turn()


def _by_relaxation(
    problem: Problem,
    relaxation: Relaxation,
    limits: LinearLimits,
    best: Incumbent,
    clock: Clock,
    search: TurnSearch,
    greedy: Ints,
) -> None:
    """Descend on the prices for a quick bound and some good sets, and then hand over to HiGHS."""
    constraint, empty = problem.constraint, problem.objective.start().value()
    best.granularity = float(relaxation.whole and empty % 1 == 0)
    if len(relaxation.tops):
        descent = relaxation.descend(constraint, greedy, value_of(problem.objective, greedy) - empty)
        for step, (line, items) in enumerate(descent):
            if step % 4 == 0:
                best.offer(items)
                best.limit(empty + line.intercept + heaviest_weight(constraint, line.slopes))
            if best.settled or not clock.left(0.5):
                break
        best.limit(empty + line.intercept + heaviest_weight(constraint, line.slopes))
    if not best.settled and clock.left() and limits.rows.nnz <= MOST_RELAXED:
        items = np.arange(problem.n, dtype=np.int32)
        Prover(LinearProgram(relaxation, limits), best, clock, search.turn, items, constraint, empty).prove()
