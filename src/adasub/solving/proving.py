"""Ways to close the gap between the best set and the bound, each within the time that is left."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from adasub.analysis.bounds.gains_left import even_stops, gains_left
from adasub.analysis.bounds.highs import Attempt
from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Line
from adasub.core.constraint import Constraint, most_items
from adasub.core.derived import is_sampled
from adasub.core.objective import Objective
from adasub.core.problem import Problem
from adasub.core.states import commit_all
from adasub.runtime.inputs import Floats, Ints
from adasub.solving.best import Clock, Incumbent

MOST_LISTED = 1 << 13
"""A problem with no more sets than this can be solved by trying them all."""

_WIDEST_RANGE = 1e5

MOST_RELAXED = 2_000_000
MOST_BRANCHED = 400_000
"""The most entries for HiGHS's linear and integer programmes. Beyond, it could not be stopped promptly."""

ENTRIES_A_SECOND = 2e6
"""A linear form is built only if it has no more entries than this for each second given."""


def lines_along(objective: Objective, items: Ints, clock: Clock) -> Iterator[Line]:
    """The value and gains left after none of a set, after all of it, and between if time allows."""
    state, free = objective.start(), np.ones(objective.n, bool)
    done = 0
    for stop in even_stops(len(items), 9):
        commit_all(state, items[done:stop], np.empty(stop - done))
        free[items[done:stop]] = False
        done = stop
        if is_sampled(state):
            return
        if stop in (0, len(items)) or clock.left(0.2):
            yield Line(state.value(), gains_left(objective, state, free))
        if not objective.submodular:  # the rest need a monotone objective
            return


def try_every_set(problem: Problem, best: Incumbent, clock: Clock) -> bool:
    """If the sets are few, offer each, and say whether there was time for all."""
    n, most = problem.n, most_items(problem.constraint, problem.n)
    if most > math.log2(MOST_LISTED) or sum(math.comb(n, size) for size in range(most + 1)) > MOST_LISTED:
        return False
    stack: list[list[int]] = [[]]
    while stack and clock.left():
        items = stack.pop()
        best.offer(items)
        if len(items) < most:
            larger = ([*items, item] for item in range(max(items, default=-1) + 1, n))
            stack.extend(filter(problem.constraint.is_independent, larger))
    return not stack


@dataclass
class Prover:
    """Runs a programme on HiGHS's thread, while this one does what is given as `meanwhile`.

    The programme's variables stand for `items`, and `offset` is the score of its value 0. Where a solution
    breaks the `constraint`, which its rows did not say in full, that is forbidden and HiGHS goes again.
    """

    programme: LinearProgram
    best: Incumbent
    clock: Clock
    meanwhile: Callable[[], None]
    items: Ints
    constraint: Constraint | None = None
    offset: float = 0.0

    def prove(self) -> None:
        if self._relax() and self._is_resolvable():
            self._branch()

    def _is_resolvable(self) -> bool:
        """HiGHS's tolerances go by the largest gain, so its word is no proof where one dwarfs the answer."""
        largest = float(abs(self.programme.gains).max(initial=0))
        return largest <= _WIDEST_RANGE * max(abs(self.best.bound - self.offset), abs(self.best.bound))

    def _going(self) -> bool:
        return not self.best.settled and self.clock.left() > 0

    def _relax(self) -> bool:
        """Solve the linear programme, and say whether it is worth branching."""
        model, bounds = self.programme.model, []
        while self._going() and model.size <= MOST_RELAXED:
            with model.relaxing(self.clock.left()) as attempt:
                points = self._watch(attempt)
            if attempt.timed_out:  # HiGHS's clock runs on during compiling, so ours may have time left
                continue
            if not attempt.solved or not points:
                return False
            bounds.append(attempt.bound)
            converged = len(bounds) > 5 and math.isclose(bounds[-6], bounds[-1], rel_tol=1e-6)
            if converged or not self.programme.tighten(points[-1]):
                return True
        return False

    def _branch(self) -> None:
        programme = self.programme
        while self._going() and programme.model.size <= MOST_BRANCHED:
            start = programme.point(np.flatnonzero(np.isin(self.items, self.best.items)).astype(np.int32))
            with programme.model.branching(self.clock.left(), start if self.best.exists else None) as attempt:
                points = self._watch(attempt)
            if attempt.timed_out:
                continue
            if not attempt.solved or not points:
                return
            cuts = [self._cut_off(point) for point in points]
            if not cuts[-1]:  # it is optimal, so its own value is the bound, free of HiGHS's rounding
                value = programme.gains @ programme.point(self._chosen(points[-1]))
                self.best.limit(self.offset + float(value))
                return

    def _watch(self, attempt: Attempt) -> list[Floats]:
        """Take in what the solver finds until it ends, or there is no need or time."""
        points: list[Floats] = []
        ended = attempt.ended.wait(min(0.01, self.clock.left()))
        while True:
            while attempt.points:
                points.append(attempt.points.popleft())
                self.best.offer(self.items[self._chosen(points[-1])])
            if attempt.bound > -math.inf or not self.best.exists:
                self.best.limit(self.offset + attempt.bound)
            if ended or not self._going():
                return points
            self.meanwhile()
            ended = attempt.ended.wait(1e-4)

    def _chosen(self, point: Floats) -> Ints:
        return np.flatnonzero(point[: self.programme.n] > 0.5).astype(np.int32)

    def _cut_off(self, point: Floats) -> bool:
        """Add rows against a solution that is not what the programme took it for, if it is such."""
        chosen = self._chosen(point)
        overrated = self.programme.tighten(
            np.append(point[: self.programme.n].round(), point[self.programme.n :])
        )
        if self.constraint is None or self.constraint.is_independent(chosen.tolist()):
            return overrated
        for item in chosen.tolist():
            rest = chosen[chosen != item]
            if self.clock.left() and not self.constraint.is_independent(rest.tolist()):
                chosen = rest
        self.programme.forbid(chosen)
        return True
