"""The adaptive greedy policy."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np

from adasub.core.compiled import is_compiled
from adasub.core.errors import InputError, MissingOutcomeError
from adasub.core.guarantee import greedy_guarantee
from adasub.core.inputs import Ints, item_number, number
from adasub.core.loop import Picks, advance
from adasub.core.objective import Realization
from adasub.core.policy import Policy
from adasub.core.problem import Problem
from adasub.core.queue import Queue
from adasub.core.results import Guarantee, Result

if TYPE_CHECKING:
    from adasub.core.run import Run


@dataclass(frozen=True)
class Greedy(Policy):
    """Take the allowed item of greatest expected gain, see its outcome, and repeat (Definition 6).

    Ties go to the lowest item number. For an adaptive monotone submodular objective, gains are
    evaluated lazily, and the expected value is at least α / (p + α) of the best policy's (Theorem 7).
    For any other, every gain is evaluated at every step.

    Args:
        alpha: Accept any item whose gain is at least this share of the best. Below 1, fewer gains
            are evaluated.
        fill: Go on while any item is allowed, even at no gain, as the paper does. By default it
            does so only for objectives that are not submodular, since otherwise stopping loses nothing.
        chooser: Your own way to find the next item, for when that is itself hard. It is called as
            `chooser(run, candidates)` and returns one of the candidates. You vouch that the item's
            gain is at least `alpha` times the best, and the guarantee rests on that.
    """

    alpha: float = 1.0
    _: KW_ONLY
    fill: bool | None = None
    chooser: Callable[["Run", Ints], int] | None = None

    def __post_init__(self) -> None:
        if number(self.alpha, "alpha", 0, 1) == 0:
            raise InputError("alpha must be above 0 and at most 1")
        if self.chooser is not None and not callable(self.chooser):
            raise InputError("chooser must be a function of the run and its candidates")

    def guarantee(self, problem: Problem) -> Guarantee:
        return greedy_guarantee(problem.objective, problem.constraint, self.alpha)

    def choose(self, run: "Run") -> list[int]:
        problem = run.problem
        if not self._is_lazy(problem):
            return self._scan(run)
        # Bounds hold only while a state moves forward, so each of the run's states has its own queue.
        ledger = run._ledger
        state, slot = ledger.outlook(), bool(ledger.pending)
        queue = ledger.memo.get(slot)
        if queue is None or queue.state is not state:
            queue = ledger.memo[slot] = Queue(problem.objective, state, self.alpha, self._fills(problem))
        picks = Picks.with_room(1)
        found = advance(queue, ledger.limits(), ledger.free, picks, known=np.zeros(0, bool))
        return [int(picks.items[0])] if found else []

    def _scan(self, run: "Run") -> list[int]:
        candidates = run.candidates()
        if not len(candidates):
            return []
        if self.chooser is None:
            item = int(candidates[np.argmax(run.gains(candidates))])
        else:
            item = item_number(self.chooser(run, candidates.copy()), run.problem.n)
            if item not in candidates:
                raise InputError(f"the chooser returned item {item}, which is not among the candidates")
        return [item] if self._fills(run.problem) or run.gains([item])[0] > 0 else []

    def _play(self, problem: Problem, outcomes: Realization | None, seed: int) -> Result | None:
        if not self._is_lazy(problem) or type(self).choose is not Greedy.choose:
            return None
        objective, n = problem.objective, problem.n
        state = objective.start()
        if outcomes is None or objective.deterministic:
            codes, known = None, np.ones(n, bool)
        elif is_compiled(state):
            codes, known = objective._encode_all(outcomes)
        else:
            return None
        picks = Picks.with_room(problem.constraint._most(n))
        queue = Queue(objective, state, self.alpha, self._fills(problem))
        waiting = advance(queue, problem.constraint.start(n), np.ones(n, bool), picks, known, codes)
        size = int(picks.size[0])
        if waiting:
            raise MissingOutcomeError(int(picks.items[size - 1]))
        items, gains = picks.items[:size].tolist(), picks.gains[:size].tolist()
        return Result(items, gains, float(state.value()), self.guarantee(problem), range(1, size + 1))

    def _is_lazy(self, problem: Problem) -> bool:
        return problem.objective.submodular and self.chooser is None

    def _fills(self, problem: Problem) -> bool:
        return not problem.objective.submodular if self.fill is None else self.fill
