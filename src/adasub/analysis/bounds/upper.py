"""An upper bound on the best adaptive policy, at any size."""

import math
from dataclasses import replace

import numpy as np

from adasub.analysis.bounds.confidence import DOUBT
from adasub.analysis.bounds.gains_left import first_gains, greedy_bound, worth_of_all
from adasub.analysis.bounds.linear_bound import linear_bound
from adasub.core.capabilities import OwnBound, true_ceilings
from adasub.core.constraint import heaviest_weight
from adasub.core.objective import terms_of
from adasub.core.problem import Problem, check_problem
from adasub.core.results import Bound
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import whole

_ALL = "what all the items are worth"
_FIRST = "the gains before any pick"


def upper_bound(problem: Problem, *, runs: int = 200, seed: int = 0) -> Bound:
    """A value that no adaptive policy exceeds on average: the least that several methods give.

    They are the worth of all the items, the gains left along greedy's runs, a linear relaxation, and any
    bound of the objective's own, as match-making has. docs/guarantees.md states each. Where greedy has
    too many runs to follow, `runs` of them are drawn by `seed`. A bound that rests on samples, those of
    an objective's estimates too, allows for their error, and says with what `confidence` it holds.

    Raises:
        InputError: The objective is not adaptive monotone submodular, so the arguments fail.

    >>> from adasub.constraints import Cardinality
    >>> from adasub.objectives import AnySuccess
    >>> upper_bound(Problem(AnySuccess([0, 2], [1, 3], [0.5, 0.25]), Cardinality(1))).value
    1.0
    """
    objective = check_problem(problem).objective
    runs, seed = whole(runs, "runs", 2), whole(seed, "seed")
    if not objective.submodular:
        raise InputError(f"there is no upper bound, since {objective.engine_traits.caveat}")
    own = objective.bound_under(problem.constraint) if isinstance(objective, OwnBound) else None
    found = [] if own is None else [own]
    estimated = bounds_on_estimates(problem)
    if estimated:
        return _least(found + estimated)
    first = objective.start().value() + heaviest_weight(problem.constraint, first_gains(objective))
    found.append(Bound(float(first), 0.0, _FIRST))
    linear = [] if own else list(filter(None, [linear_bound(problem)]))
    # Adding up all the items stops once it passes a known bound, so it comes after the usual best.
    enough = _least(found + linear).value
    found += [Bound(worth_of_all(objective, enough + 1e-9 * abs(enough)), 0.0, _ALL), *linear]
    if own is None:
        found += filter(None, [greedy_bound(problem, runs, seed, _least(found).value)])
    return _least(found)


def bounds_on_estimates(problem: Problem) -> list[Bound]:
    """What holds where some gains are only estimates, and nothing where all are exact.

    Greedy's picks depend on the estimates' errors, so only the gains before any pick can be used.
    """
    terms = terms_of(problem.objective)
    given = [true_ceilings(part, problem.constraint, DOUBT / len(terms)) for _, part in terms]
    if all(ceilings is None for ceilings in given):
        return []
    gains, everything = np.zeros(problem.n), 0.0
    for (weight, part), ceilings in zip(terms, given, strict=True):
        if weight > 0:
            if ceilings is None:  # all the items together are a ceiling only for a monotone part
                ceilings = first_gains(part), worth_of_all(part) if part.submodular else math.inf
            part_gains, part_worth = ceilings
            gains += weight * part_gains
            everything += weight * part_worth
    heaviest = heaviest_weight(problem.constraint, gains)
    margin = heaviest - heaviest_weight(problem.constraint, first_gains(problem.objective))
    stderr = max(margin, 0) / math.sqrt(2 * math.log(problem.n / DOUBT))
    value = float(problem.objective.start().value() + heaviest)
    return [
        Bound(everything, 0.0, _ALL),
        Bound(value, stderr, f"{_FIRST}, each raised by its sampling error", 1 - DOUBT),
    ]


def _least(bounds: list[Bound]) -> Bound:
    """The least of several bounds from samples is false if any is, so their doubts add up."""
    best = min(bounds, key=lambda bound: bound.value)
    if best.confidence == 1:
        return best
    return replace(best, confidence=1 - sum(1 - bound.confidence for bound in bounds))
