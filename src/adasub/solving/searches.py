"""The search that suits a problem. Each works a turn at a time, and offers what it finds."""

import math
from typing import Protocol

import numpy as np
from scipy import sparse

from adasub.core.capabilities import gains_of
from adasub.core.constraint import linear_limits
from adasub.core.objective import Objective
from adasub.core.problem import Problem
from adasub.core.travel import Travel
from adasub.objectives.robust.worst_case import WorstCase
from adasub.objectives.subsets.coverage import Coverage
from adasub.policies.tours.search import PATIENCE, TourSearch
from adasub.runtime.inputs import Ints
from adasub.solving.best import Clock, Incumbent
from adasub.solving.exchange import TURN, Exchange
from adasub.solving.worth import value_of

REACHES = (0.02, 0.002, 0.06, 0.01)
"""The levels that the worst case aims at in turn, above its best so far, as shares of what it has gained."""


class TurnSearch(Protocol):
    @property
    def spent(self) -> bool:
        """Whether more time is unlikely to help."""

    def turn(self) -> None: ...


def search_for(problem: Problem, best: Incumbent, clock: Clock, seed: int) -> TurnSearch:
    traits = problem.constraint.engine_traits
    if isinstance(problem.objective, WorstCase):
        return _RisingLevels(problem, problem.objective, best, clock, seed)
    if traits.travel is not None:
        return _Rerouting(problem, traits.travel, best, clock, seed)
    return Exchange(problem, best, clock, seed, traits.costs, math.inf)


class _Rerouting:
    def __init__(self, problem: Problem, travel: Travel, best: Incumbent, clock: Clock, seed: int) -> None:
        self._best, self._clock, self._n = best, clock, problem.n
        self._search = TourSearch(_with_minimums(problem), travel, problem.constraint, seed)
        self._search.offer(best.items.tolist())
        self._offered: object = None

    @property
    def spent(self) -> bool:
        return self._search.stalled >= PATIENCE * self._n

    def turn(self) -> None:
        until = self._clock.spent + TURN
        while self._clock.spent < until:
            self._search.run(1)
        if self._search.best is not self._offered:
            self._offered = self._search.best
            self._best.offer(self._search.order())


def _with_minimums(problem: Problem) -> Objective:
    """The objective, with more than any item's gain for each unit of a minimum that is met."""
    objective, limits = problem.objective, linear_limits(problem.constraint, problem.n)
    if limits.low is None or not limits.low.any():
        return objective
    first = gains_of(objective, objective.start(), np.arange(problem.n, dtype=np.int32))
    met = Coverage(sparse.csr_array(limits.rows.T), saturation=limits.low)
    return objective + (float(abs(first).sum()) + 1) * met


class _RisingLevels:
    """Search the capped sum, at a level a little above the best worst case so far, which then rises."""

    def __init__(self, problem: Problem, worst: WorstCase, best: Incumbent, clock: Clock, seed: int) -> None:
        self._problem, self._worst, self._best, self._clock, self._seed = problem, worst, best, clock, seed
        self._empty, self._rounds, self._idle_rounds = worst.start().value(), 0, 0
        self._begin()

    @property
    def spent(self) -> bool:
        return self._idle_rounds >= self._problem.n

    def turn(self) -> None:
        self._search.turn()
        self._turns += 1
        improved = self._best.score > self._from
        if self._best.score >= self._level or self._search.spent or self._turns >= 25:
            self._idle_rounds = 0 if improved else self._idle_rounds + 1
            self._begin()

    def _begin(self) -> None:
        best, self._from, self._turns = self._best, self._best.score, 0
        base = max(best.score, self._empty)
        scale = base - self._empty or float(self._worst.values(best.items).max()) - base or 1.0
        self._level = base + REACHES[self._rounds % len(REACHES)] * scale
        capped = self._worst.capped(self._level)

        def score_of(items: Ints) -> float:
            best.offer(items)
            return value_of(capped, items) if best.exists else -math.inf

        leader = Incumbent(score_of)
        leader.offer(best.items)
        self._rounds += 1
        problem = Problem(capped, self._problem.constraint)
        self._search = search_for(problem, leader, self._clock, self._seed + self._rounds)
