"""The cheapest set that reaches a value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Line, Relaxation
from adasub.analysis.bounds.upper import bounds_on_estimates
from adasub.constraints.budget import Budget
from adasub.constraints.cardinality import Cardinality
from adasub.core.capabilities import NamesGaps
from adasub.core.constraint import linear_limits
from adasub.core.objective import Objective, linear_forms, terms_of
from adasub.core.problem import Problem
from adasub.core.results import UNSTATED, ChosenSet, Guarantee
from adasub.policies.greedy.ranking import ROUNDING, ranking
from adasub.policies.greedy.whole_run import play
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Floats, Ints, number, one_each, whole
from adasub.runtime.names import public
from adasub.runtime.wording import counted
from adasub.solving.best import Clock, Incumbent, timed
from adasub.solving.exchange import Exchange
from adasub.solving.proving import ENTRIES_A_SECOND, Prover, lines_along, try_every_set
from adasub.solving.set_cover import SetCover, as_set_cover
from adasub.solving.worth import gains_along, is_exact, value_of, without_spares

_MOST_MEMBERS = 1 << 26
_SHOWN = 10


@public
@dataclass(frozen=True)
class Cover(ChosenSet):
    """What `cover` found."""

    items: list[int]
    """In order of number. None of them is spare."""
    cost: float
    bound: float
    """No set that reaches the target costs less."""
    optimal: bool
    """Whether `cost` is proved to be the least."""
    value: float
    """What the items are worth, averaged over any outcomes."""
    interrupted: bool = False
    """Whether Ctrl-C ended the search."""
    gains: Sequence[float] = field(default=(), repr=False, compare=False)
    """What each item adds to those listed before it."""
    guarantee: Guarantee = field(default=UNSTATED, repr=False, compare=False)
    """Its `cost_ratio` is the cost over the bound."""


def cover(
    objective: Objective,
    costs: ArrayLike,
    target: float | None = None,
    seconds: float = 5.0,
    *,
    seed: int = 0,
) -> Cover:
    """The cheapest set that can be found in some seconds whose value reaches a target.

    It starts from greedy's cover and never returns a dearer one. It stops early once the cover is proved
    optimal, and Ctrl-C returns the best so far. See docs/solving.md.

    Args:
        objective: What is to be covered. With outcomes, it is the expected value that reaches the target.
        costs: What each item costs, 0 or more: one number for all, or one each.
        target: By default, what all the items are worth, and for `Coverage` every element in full.
            A value within a part in 10^12 of it reaches it. Where gains are estimates, as for `Influence`,
            it is the estimate that reaches it, which flatters the items chosen.
        seconds: The time to spend, not counting any compiling. Greedy finishes even if that takes more.
        seed: For the search, whose result may also depend on how far it gets.

    Raises:
        InputError: The target is out of reach. The message names any elements that cannot be covered.

    >>> from adasub.objectives import Coverage
    >>> found = cover(Coverage([{"tax"}, {"tax", "law"}, {"law"}]), costs=[1, 3, 3])
    >>> found.items, found.cost, found.optimal
    ([1], 3.0, True)
    """
    if not isinstance(objective, Objective):
        raise InputError(f"cover takes an objective such as Coverage(sets), not {type(objective).__name__}")
    problem = Problem(objective, Cardinality(objective.n))
    prices = one_each(costs, "costs", problem.n, "item")
    seed, interrupted = whole(seed, "seed"), False
    with timed(seconds, problem.n) as clock:
        job = _CoverSearch(problem, prices, target)
        try:
            job.improve(clock, seed)
        except KeyboardInterrupt:
            if not job.best.exists:
                raise
            interrupted = True
    best = job.best
    items = np.sort(job.needed(best.items))
    cost = math.fsum(prices[items])
    optimal = best.settled and is_exact(problem, items)
    bound = min(cost, abs(best.bound))
    ratio = 1.0 if optimal else cost / bound if bound else None
    guarantee = UNSTATED if ratio is None else Guarantee(None, "the cost over the bound", cost_ratio=ratio)
    value, gains = value_of(objective, items), gains_along(objective, items)
    return Cover(items.tolist(), cost, bound, optimal, value, interrupted, gains, guarantee)


class _CoverSearch:
    def __init__(self, problem: Problem, costs: Floats, target: float | None) -> None:
        self._problem, self._objective, self._costs = problem, problem.objective, costs
        if target is None and _gaps(self._objective):
            raise InputError(
                f"{_gaps(self._objective)}. To cover the rest, give the target {self._most():.17g}"
            )
        self._target = self._most() if target is None else number(target, "target")
        self._enough = self._target - ROUNDING * abs(self._target)
        self._whole_job = target is None
        self.best = Incumbent(self._score)
        self.best.limit(0)
        if not (costs % 1).any() and costs.sum() < 2**53:
            self.best.granularity = float(np.gcd.reduce(costs.astype(np.int64)))

    def needed(self, items: Ints) -> Ints:
        """A cover without its spare items, of which the dearest go first."""
        return without_spares(self._objective, items[np.argsort(-self._costs[items])], self._enough)

    def improve(self, clock: Clock, seed: int) -> None:
        problem, best = self._problem, self.best
        greedy = self._greedy()
        best.offer(greedy)
        best.offer(self.needed(greedy))
        if best.settled:
            return
        forms = linear_forms(self._objective, _MOST_MEMBERS)
        members = None if forms is None else as_set_cover([form for form in forms if form[0] > 0])
        if members is not None and (self._whole_job or self._target >= self._most()):
            SetCover(members, self._costs, best, clock, seed).improve()
            return
        search = Exchange(problem, best, clock, seed, self._costs, self._enough)
        diminishing = self._objective.submodular or self._objective.engine_traits.diminishing
        if diminishing and not bounds_on_estimates(problem):
            for line in lines_along(self._objective, greedy, clock):
                self._limit_by(line)
        relaxation = Relaxation.of(problem, (clock.left() + 0.01) * ENTRIES_A_SECOND)
        if relaxation is not None:
            self._by_relaxation(relaxation, clock, search)
        if not best.settled and try_every_set(problem, best, clock) and is_exact(problem, best.items):
            best.limit(best.score)
        while not best.settled and not search.spent and clock.left():
            search.turn()

    def _most(self) -> float:
        return value_of(self._objective, np.arange(self._problem.n, dtype=np.int32))

    def _score(self, items: Ints) -> float:
        return (
            -math.fsum(self._costs[items]) if value_of(self._objective, items) >= self._enough else -math.inf
        )

    def _greedy(self) -> Ints:
        order = ranking(1.0, self._costs, self._target, certain=True)
        items = np.array(play(self._problem, order, not self._objective.submodular, None)[0], np.int32)
        if self._score(items) > -math.inf:
            return items
        if self._most() >= self._enough:  # the last gains were lost in rounding
            return np.arange(self._problem.n, dtype=np.int32)
        verdict = "is out of reach" if self._objective.submodular else "was not reached by greedy"
        reasons = [f"all the items together are worth {self._most():.12g}", _gaps(self._objective)]
        raise InputError(f"the target {self._target:.12g} {verdict}: {', and '.join(filter(None, reasons))}")

    def _limit_by(self, line: Line) -> None:
        """A cover must reach the target on the line too, which costs at least its best items in part."""
        useful = np.flatnonzero(line.slopes > 0)
        order = useful[np.argsort(self._costs[useful] / line.slopes[useful])]
        gained, spent = (np.append(0, column[order].cumsum()) for column in (line.slopes, self._costs))
        wanted = self._enough - line.intercept - ROUNDING * abs(self._target)
        self.best.limit(-float(np.interp(wanted, gained, spent)))

    def _by_relaxation(self, relaxation: Relaxation, clock: Clock, search: Exchange) -> None:
        problem, best, empty = self._problem, self.best, self._objective.start().value()
        for line, _ in relaxation.descend(Budget(self._costs, -best.score), best.items, self._enough - empty):
            self._limit_by(Line(empty + line.intercept, line.slopes))
            if best.settled or not clock.left(0.3):
                break
        wanted = self._enough - empty
        limits = linear_limits(problem.constraint, problem.n)
        if not best.settled and clock.left():
            programme = LinearProgram(relaxation, limits, costs=self._costs, target=wanted)
            Prover(programme, best, clock, search.turn, np.arange(problem.n, dtype=np.int32)).prove()


def _gaps(objective: Objective) -> str:
    """A clause that names the elements which cannot be covered, or nothing if all can."""
    parts = [part for weight, part in terms_of(objective) if weight > 0 and isinstance(part, NamesGaps)]
    gaps = [element for part in parts for element in part.out_of_reach()]
    if not gaps:
        return ""
    named = ", ".join(map(repr, gaps[:_SHOWN])) + (", …" if len(gaps) > _SHOWN else "")
    return f"{counted(len(gaps), 'element')} cannot be covered, even by all the items: {named}"
