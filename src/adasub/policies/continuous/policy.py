"""The continuous greedy policy."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adasub.core.capabilities import qualified
from adasub.core.constraint import heaviest_weight, most_items
from adasub.core.derived import is_sampled
from adasub.core.objective import Objective
from adasub.core.policy import Policy, RunView
from adasub.core.problem import Problem
from adasub.core.results import Guarantee
from adasub.core.states import ObjectiveState, commit_all
from adasub.policies.continuous.gradients import RandomSets, SampledGradients, exact_gradients
from adasub.policies.continuous.rounding import rounded
from adasub.policies.greedy.loop import Picks, advance
from adasub.policies.greedy.policy import Greedy
from adasub.policies.greedy.queue import Queue
from adasub.policies.greedy.ranking import ranking
from adasub.runtime.inputs import Floats, Ints, number, whole
from adasub.runtime.progress import task

_LEAST_ROUNDINGS, _MOST_ROUNDINGS = 4, 64


class _RoundedSet(NamedTuple):
    items: Ints
    guarantee: Guarantee


class _Scored(NamedTuple):
    value: float
    items: Ints
    gains: Floats
    sampled: bool


_plans: WeakKeyDictionary[Problem, dict["ContinuousGreedy", _RoundedSet]] = WeakKeyDictionary()


@dataclass(frozen=True)
class ContinuousGreedy(Policy):
    """Under one matroid, reach 1 - 1/e - epsilon of the best, where greedy is sure only of 1/2.

    In each of about 1 / (5 epsilon) steps it takes a small part of a whole base, greedily, and then it
    rounds the mixture to one base (Calinescu, Chekuri, Pál and Vondrák, 2011). It chooses everything up
    front, and never does worse than `select`. Where outcomes are independent, its ratio still holds
    against the best adaptive policy (Asadpour and Nazerzadeh, 2016). Under any other constraint it is
    `Static`. docs/guarantees.md has the argument.

    Args:
        epsilon: How much of the ratio to give up for speed.
        samples: For an objective without exact gradients, how many random sets to average over. The ratio
            is then the one that these sets prove, so it shows any loss from their being too few.
        seed: For those sets, and the rounding. The choice is made once for a problem, whatever a run's seed.

    >>> from adasub import Problem, select
    >>> from adasub.constraints import Partition
    >>> from adasub.objectives import Coverage
    >>> topics = Coverage([{"tax", "fee"}, {"law"}, {"tax"}], weights={"tax": 10, "law": 10, "fee": 1})
    >>> problem = Problem(topics, Partition(["ann", "ann", "bo"], caps=1))
    >>> select(problem).value, select(problem, policy=ContinuousGreedy()).value
    (11.0, 20.0)
    """

    epsilon: float = 0.01
    _: KW_ONLY
    samples: int = 128
    seed: int = 0

    def __post_init__(self) -> None:
        number(self.epsilon, "epsilon", 1e-4, 1)
        object.__setattr__(self, "samples", whole(self.samples, "samples", 1))
        object.__setattr__(self, "seed", whole(self.seed, "seed"))

    def guarantee(self, problem: Problem) -> Guarantee:
        return self._plan(problem).guarantee

    def choose(self, run: RunView) -> Ints:
        return run.ledger.fitting(self._plan(run.problem).items)

    def _plan(self, problem: Problem) -> _RoundedSet:
        plans = _plans.setdefault(problem, {})
        if self not in plans:
            plans[self] = self._new_plan(problem)
        return plans[self]

    def _new_plan(self, problem: Problem) -> _RoundedSet:
        objective, constraint = problem.objective, problem.constraint
        greedy = Greedy().play_out(problem, None, 0)
        assert greedy is not None
        best = _scored(objective, greedy.items)
        if not objective.submodular:
            return _RoundedSet(best.items, Guarantee(None, objective.engine_traits.caveat))
        if constraint.p != 1:
            return _RoundedSet(
                best.items, Guarantee(None, "continuous greedy has a theorem only under one matroid")
            )
        steps, rng = math.ceil(1 / (2 * math.e * self.epsilon)), np.random.default_rng(self.seed)
        exact = exact_gradients(objective, steps)
        bases, reached, ceiling = _climb(
            problem, exact or SampledGradients(objective, steps, self.samples, rng), steps
        )
        sampled = best.sampled
        for count in range(1, _MOST_ROUNDINGS + 1):
            found = _scored(objective, rounded(problem, bases, rng))
            best, sampled = max(best, found, key=lambda each: each.value), sampled or found.sampled
            if count >= _LEAST_ROUNDINGS and best.value >= reached * (1 - 1e-12):
                break
        items = best.items if constraint.engine_traits.has_minimums else best.items[best.gains > 0]
        if sampled or qualified(objective, Guarantee(1.0, ""), constraint).ratio != 1:
            return _RoundedSet(
                items, Guarantee(None, "the values of the sets that it compared are only estimates")
            )
        if exact is not None:
            ceiling = reached / (1 - (1 + 1 / steps) ** -steps)
        return _RoundedSet(
            items, self._proved(problem, best.value / ceiling if ceiling > 0 else 1.0, exact is not None)
        )

    def _proved(self, problem: Problem, share: float, exact: bool) -> Guarantee:
        """The theorem's ratio, or as much of it as this choice is known to have. Greedy's set has 1/2."""
        objective, aim = problem.objective, max(0.5, 1 - 1 / math.e - self.epsilon)
        ratio = min(aim, max(0.5, share))
        gradients = "exact gradients" if exact else f"gradients from {self.samples} samples"
        reason = f"1 - 1/e - ε under a matroid, with ε = {self.epsilon:g} and {gradients}"
        if ratio < aim:
            reason += f", less {aim - ratio:.2g} for the error of sampling"
        elif not exact:
            reason += ", checked against a bound that their error cannot void"
        if problem.constraint.engine_traits.approximate:
            reason += ", if no set is close to the constraint's tolerance"
        if objective.deterministic or objective.engine_traits.independent:
            return Guarantee(ratio, reason, needs_feedback=False)
        fixed = f"it has {ratio:.1%} of the best fixed set, but outcomes are not known to be independent"
        return Guarantee(None, fixed)


def _climb(problem: Problem, parts: Objective, steps: int) -> tuple[list[list[int]], float, float]:
    """A greedy base for each step, the value of their mixture, and any bound that random sets gave."""
    constraint, n = problem.constraint, problem.n
    state: ObjectiveState = parts.start()
    order, known = ranking(1.0, None, None, certain=False), np.ones(n, bool)
    bases, ceiling = [], math.inf
    with task("Choosing", steps) as report:
        for _ in range(steps):
            picks = Picks.with_room(most_items(constraint, n))
            queue = Queue(Problem(parts, constraint), state, order, fill=True)
            advance(queue, constraint.start(n), np.ones(n, bool), picks, known)
            bases.append(picks.items[: picks.size[0]].tolist())
            if isinstance(state, RandomSets):
                ceiling = min(ceiling, state.value() + heaviest_weight(constraint, state.slopes()))
            report(len(bases))
    return bases, state.value(), ceiling


def _scored(objective: Objective, chosen: list[int]) -> _Scored:
    state, items, gains = objective.start(), np.array(chosen, np.int32), np.empty(len(chosen))
    commit_all(state, items, gains)
    return _Scored(state.value(), items, gains, is_sampled(state))
