"""The adaptive greedy policy."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.outcomes import Realization
from adasub.core.policy import Policy, RunView
from adasub.core.problem import Problem
from adasub.core.results import Guarantee, Result
from adasub.core.states import commit_all
from adasub.core.theorems import greedy_guarantee
from adasub.core.travel import Travel
from adasub.policies.greedy.cover_ratio import cover_guarantee
from adasub.policies.greedy.loop import Picks, advance
from adasub.policies.greedy.queue import Queue
from adasub.policies.greedy.ranking import ROUNDING, Ranking, ranking, room_of
from adasub.policies.greedy.safeguard import charges, opening
from adasub.policies.greedy.whole_run import best_of, is_lazy, play
from adasub.policies.tours.planning import next_stop, planned
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Ints, floats, item_number, number


@dataclass(frozen=True)
class Greedy(Policy):
    """Take the allowed item of greatest expected gain, see its outcome, and repeat (Definition 6).

    Ties go to the lowest item number. For an adaptive monotone submodular objective, gains are
    evaluated lazily, and the expected value is at least α / (p + α) of the best policy's (Theorem 7).
    For any other, every gain is evaluated at every step. Under a `Tour` it plans routes instead.

    Args:
        alpha: Accept any item whose gain is at least this share of the best. Below 1, fewer gains
            are evaluated.
        fill: Go on while any item is allowed, even at no gain, as the paper does. By default it
            does so only where gains may rise again, or to meet a constraint's minimums at no loss.
        chooser: Your own way to find the next item, for when that is itself hard. It is called as
            `chooser(run, candidates)` and returns one of the candidates. You vouch that the item's
            gain is at least `alpha` times the best, and the guarantee rests on that.
        target: Stop once the value reaches this, as when looking for a cheap cover. The guarantee is
            then a `cost_ratio`, if any, and a result that misses the target has a `shortfall`. Items are
            never given back: `cover` drops the spare ones, and finds cheaper covers.
        costs: Rank items by gain for their cost. By default the costs are a `Budget`'s, or else the
            objective's own, if either has any. With a target or costs of your own, no ratio is claimed.
    """

    alpha: float = 1.0
    _: KW_ONLY
    fill: bool | None = None
    chooser: Callable[[Any, Ints], int] | None = None
    target: float | None = None
    costs: ArrayLike | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if number(self.alpha, "alpha", 0, 1) == 0:
            raise InputError("alpha must be above 0 and at most 1")
        if self.chooser is not None and not callable(self.chooser):
            raise InputError("chooser must be a function of the run and its candidates")
        if self.target is not None:
            number(self.target, "target")
        if self.costs is not None:
            object.__setattr__(self, "costs", floats(self.costs, "costs", 0))

    def guarantee(self, problem: Problem) -> Guarantee:
        if self.target is not None:
            return cover_guarantee(problem, self.target, exact=self.alpha == 1 and self.chooser is None)
        if self.costs is not None:
            return Guarantee(None, "items are ranked by costs that are not the constraint's")
        if self.chooser is not None and problem.constraint.engine_traits.costs is not None:
            return Guarantee(None, "the theorem for a budget does not cover a chooser")
        return greedy_guarantee(problem.objective, problem.constraint, self.alpha)

    def choose(self, run: RunView) -> list[int]:
        problem, ledger = run.problem, run.ledger
        if (travel := self._travel(problem)) and (position := travel.walk(run.items)):
            return next_stop(run, travel, position)
        first, done = self._opening(problem, feedback=True), len(ledger.round_of)
        if done < len(first) and ledger.free[first[done]] and run.items == first[:done]:
            return [first[done]]
        if self.chooser is not None:
            item = self._ask(self.chooser, run)
        elif is_lazy(problem.objective, self._fills(problem)):
            item = self._lazily(run)
        else:
            order, fill = self._ranking(problem), self._fills(problem)
            item = best_of(problem.objective, ledger.outlook(), run.candidates(), order, fill)
        return [] if item is None else [item]

    def play_out(self, problem: Problem, outcomes: Realization | None, seed: int) -> Result | None:
        if self.chooser is not None or type(self).choose is not Greedy.choose:
            return None
        if travel := self._travel(problem):
            if outcomes is not None:
                return None
            items, state = planned(problem, travel).copy(), problem.objective.start()
            found = np.empty(len(items))
            commit_all(state, np.array(items, np.int32), found)
            gains, value = found.tolist(), float(state.value())
        else:
            order, fill = self._ranking(problem, feedback=outcomes is not None), self._fills(problem)
            first = self._opening(problem, outcomes is not None)
            items, gains, value = play(problem, order, fill, outcomes, first)
        return Result(items, gains, value, self.guarantee(problem), range(1, len(items) + 1))

    def shortfall_at(self, value: float) -> float:
        if self.target is None or self.target - value <= ROUNDING * abs(self.target):
            return 0.0
        return self.target - value

    def _travel(self, problem: Problem) -> Travel | None:
        """The walkers whose routes are to be planned, unless the caller has said how to choose."""
        own_way = self.chooser is not None or self.target is not None or self.costs is not None
        return None if own_way else problem.constraint.engine_traits.travel

    def _lazily(self, run: RunView) -> int | None:
        problem, ledger = run.problem, run.ledger
        # Bounds hold only while a state moves forward, so each of the run's states has its own queue.
        state, slot = ledger.outlook(), (id(self), len(ledger.round_of) > len(run.observed))
        queue = ledger.memo.get(slot)
        if queue is None or queue.state is not state:
            queue = ledger.memo[slot] = Queue(problem, state, self._ranking(problem), self._fills(problem))
        picks = Picks.with_room(1)
        found = advance(queue, ledger.limits(), ledger.free, picks, known=np.zeros(0, bool))
        return int(picks.items[0]) if found else None

    def _ask(self, chooser: Callable[[Any, Ints], int], run: RunView) -> int | None:
        candidates = run.candidates()
        if not room_of(self._ranking(run.problem), run.ledger.outlook()) or not len(candidates):
            return None
        item = item_number(chooser(run, candidates.copy()), run.problem.n)
        if item not in candidates:
            raise InputError(f"the chooser returned item {item}, which is not among the candidates")
        return item if self._fills(run.problem) or run.gains([item])[0] > 0 else None

    def _opening(self, problem: Problem, feedback: bool) -> list[int]:
        """The items that a budget's safeguard puts first."""
        if not problem.constraint.engine_traits.budget_only or self.guarantee(problem).ratio is None:
            return []
        return opening(problem, self.alpha, feedback and not problem.objective.deterministic)

    def _ranking(self, problem: Problem, feedback: bool = True) -> Ranking:
        costs: Any = self.costs
        if costs is not None and len(costs) != problem.n:
            raise InputError(f"lengths must be equal, but there are {problem.n} items and {len(costs)} costs")
        traits = problem.constraint.engine_traits
        ranks = self.target is None and self.chooser is None
        if costs is None and ranks and traits.costs is not None and not traits.budget_only:
            seen = feedback and not problem.objective.deterministic
            costs = charges(problem, self.alpha, self._fills(problem), seen)
        for default in (traits.costs, problem.objective.costs):
            costs = default if costs is None else costs
        return ranking(self.alpha, costs, self.target, problem.objective.deterministic)

    def _fills(self, problem: Problem) -> bool:
        if self.fill is not None:
            return self.fill
        if problem.objective.submodular:
            return problem.constraint.engine_traits.has_minimums
        traits = problem.objective.engine_traits
        return not (traits.settles or traits.diminishing)
