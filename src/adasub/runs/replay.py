"""Whole runs in one call: against known outcomes, or with none."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from adasub.core.beside import beside
from adasub.core.capabilities import CertifiesChoice, Finishes
from adasub.core.constraint import missed_minimums, most_items
from adasub.core.outcomes import Realization, by_position
from adasub.core.policy import PlaysAtOnce, Policy, with_shortfall
from adasub.core.problem import Problem
from adasub.core.results import Guarantee, Result
from adasub.core.theorems import without_feedback
from adasub.policies.greedy.policy import Greedy
from adasub.runs.run import Run, checked
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import whole
from adasub.runtime.progress import task


def replay(
    problem: Problem,
    outcomes: Realization | Mapping[int, Any] | Callable[[int], Any],
    *,
    policy: Policy | None = None,
    seed: int = 0,
) -> Result:
    """Run a policy, showing it an item's outcome only once it has chosen that item.

    Args:
        problem: What to maximise, and under what constraint.
        outcomes: A sequence with every item's outcome, a dict, or a function of the item, which is
            called once for each item chosen. An item that is never chosen needs no outcome.
        policy: How to choose. Exact greedy by default.
        seed: For policies that choose at random.

    >>> from adasub.constraints import DegreeCaps
    >>> from adasub.objectives import AnySuccess
    >>> a, b = [0, 0, 1], [1, 2, 2]
    >>> problem = Problem(AnySuccess(a, b, [0.5, 0.4, 0.2]), DegreeCaps(a, b, caps=2))
    >>> result = replay(problem, [True, True, False])
    >>> result.items, result.value
    ([0, 1], 3.0)
    """
    problem, policy = checked(problem, policy)
    seed = whole(seed, "seed")
    if callable(outcomes):
        outcome_of = outcomes
    elif isinstance(outcomes, Mapping):
        outcome_of = _lookup(outcomes)
    else:
        realization = by_position(outcomes, problem.n)
        if result := _at_once(policy, problem, realization, seed):
            for item in result.items if problem.objective.deterministic else ():  # which it never looked at
                problem.objective.encode(item, realization[item])
            return _judged(problem, policy, result)
        outcome_of = realization.__getitem__
    return _judged(problem, policy, _finish(Run(problem, policy, seed=seed), outcome_of))


def _judged(problem: Problem, policy: Policy, result: Result) -> Result:
    """A finished run claims nothing if it missed a minimum or its target."""
    if missed := missed_minimums(problem.constraint, problem.n, result.items):
        result = replace(result, guarantee=Guarantee(None, f"the minimums were not met: {missed}"))
    return with_shortfall(policy, result)


def select(problem: Problem, *, policy: Policy | None = None, seed: int = 0, have: Any = None) -> Result:
    """Choose everything up front, for the greatest expected value with no feedback (section 2.1).

    Greedy's ratio holds against the best fixed set. The result's `guarantee` is about the best
    adaptive policy, so it has a ratio only where there is nothing to observe. `Influence` instead
    certifies a ratio against the best fixed set.

    Args:
        problem: What to maximise, and under what constraint.
        policy: How to choose. Exact greedy by default.
        seed: For policies that choose at random.
        have: Items that are there already, by number or as a mask. They count towards the value, but
            against no limit and towards no minimum. The result lists only the new items.

    Raises:
        InputError: The choice misses a minimum of some `Quotas`. `solve` meets them.

    >>> from adasub.constraints import Cardinality
    >>> from adasub.objectives import AnySuccess
    >>> result = select(Problem(AnySuccess([0, 0, 2], [1, 2, 3], [0.5, 0.3, 0.25]), Cardinality(2)))
    >>> result.items, result.value
    ([0, 2], 1.5)
    """
    problem, policy = checked(problem, policy)
    rest = beside(problem, have)
    result = up_front(rest, policy, whole(seed, "seed"))
    if missed := missed_minimums(problem.constraint, problem.n, result.items):
        raise InputError(
            f"choosing one item at a time missed the minimums: {missed}. "
            "Call adasub.solve, which meets them wherever they can be met"
        )
    if rest is not problem:
        result = replace(result, guarantee=without_feedback(problem.objective, result.guarantee))
    proved = result.guarantee.ratio if problem.objective.deterministic and type(policy) is Greedy else None
    return replace(result, bound=result.value / proved) if proved else result


def up_front(problem: Problem, policy: Policy | None = None, seed: int = 0) -> Result:
    """As `select`, but the set may miss a minimum."""
    constraint, policy = problem.constraint, policy or Greedy()
    if isinstance(problem.objective, CertifiesChoice):
        return problem.objective.certified_choice(
            constraint, lambda objective: _blindly(Problem(objective, constraint), policy, seed)
        )
    return _blindly(problem, policy, seed)


def _blindly(problem: Problem, policy: Policy, seed: int) -> Result:
    result = _at_once(policy, problem, None, seed)
    if result is None:
        certain = problem.objective.deterministic
        result = _finish(Run(problem, policy, seed=seed), (lambda item: None) if certain else None)
    guarantee = without_feedback(problem.objective, policy.guarantee(problem))
    result = with_shortfall(policy, replace(result, guarantee=guarantee))
    if result.shortfall:
        logging.getLogger("adasub").warning(result.guarantee.reason)
    return result


def _at_once(policy: Policy, problem: Problem, outcomes: Realization | None, seed: int) -> Result | None:
    if isinstance(problem.objective, Finishes):  # only a `Run` asks it
        return None
    return policy.play_out(problem, outcomes, seed) if isinstance(policy, PlaysAtOnce) else None


def _finish(run: Run, outcome_of: Callable[[int], Any] | None) -> Result:
    with task("Choosing", most_items(run.problem.constraint, run.problem.n)) as report:
        while items := run.ask_batch():
            if outcome_of is not None:
                run.tell_batch(items, [outcome_of(item) for item in items])
            report(len(run.ledger.round_of))
    return run.result()


def _lookup(outcomes: Mapping[int, Any]) -> Callable[[int], Any]:
    def outcome_of(item: int) -> Any:
        try:
            return outcomes[item]
        except KeyError:
            raise MissingOutcomeError(item) from None

    return outcome_of
