"""What a fixed set is worth, and which of its items it can do without."""

import numpy as np

from adasub.analysis.bounds.upper import bounds_on_estimates
from adasub.core.derived import is_sampled
from adasub.core.objective import Objective
from adasub.core.problem import Problem
from adasub.core.states import ObjectiveState, commit_all
from adasub.objectives.robust.worst_case import WorstCase
from adasub.runtime.inputs import Ints
from adasub.solving.rewinding import Mark, can_rewind


def value_of(objective: Objective, items: Ints) -> float:
    """The expected value of a set."""
    return float(_with(objective.start(), items).value())


def gains_along(objective: Objective, items: Ints) -> list[float]:
    """What each item is expected to add to those before it."""
    gains = np.empty(len(items))
    commit_all(objective.start(), np.array(items, np.int32), gains)
    return gains.tolist()


def is_exact(problem: Problem, items: Ints) -> bool:
    """Whether that value is no estimate."""
    if isinstance(problem.objective, WorstCase):
        return all(is_exact(Problem(part, problem.constraint), items) for part in problem.objective.parts)
    return not (is_sampled(_with(problem.objective.start(), items)) or bounds_on_estimates(problem))


def without_spares(objective: Objective, items: Ints, target: float) -> Ints:
    """Drop each item in turn if the rest still reach the target.

    Each half is thinned with the other in place, so a state that can be rewound needs k log k commits.
    """
    state = objective.start()
    rewinds = can_rewind(state)

    def needed(others: Ints, group: Ints) -> Ints:
        if (state.value() if rewinds else value_of(objective, others)) >= target:
            return group[:0]
        if len(group) <= 1:
            return group
        first = beside(others, group[len(group) // 2 :], group[: len(group) // 2])
        return np.append(first, beside(others, first, group[len(group) // 2 :]))

    def beside(others: Ints, more: Ints, group: Ints) -> Ints:
        if not rewinds:
            return needed(np.append(others, more), group)
        mark = Mark(state)
        _with(state, more)
        kept = needed(others, group)
        mark.rewind()
        return kept

    return needed(items[:0], items)


def _with(state: ObjectiveState, items: Ints) -> ObjectiveState:
    commit_all(state, np.array(items, np.int32), np.empty(len(items)))
    return state
