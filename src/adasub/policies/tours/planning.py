"""What greedy does under a `Tour`: it plans whole routes, and with feedback plans anew at every stop."""

from weakref import WeakKeyDictionary

import numpy as np

from adasub.core.policy import RunView
from adasub.core.problem import Problem
from adasub.core.states import ObjectiveState, commit_all, observe
from adasub.core.travel import Position, Travel
from adasub.policies.tours.search import Outset, TourSearch

FEWEST_TRIALS, MOST_TRIALS = 20, 300
EFFORT = 3e6
"""A plan made up front has about this many trials, over the number of items times that of stops."""

TRIALS_AT_A_STOP = 6

_plans: WeakKeyDictionary[Problem, list[int]] = WeakKeyDictionary()


def planned(problem: Problem, travel: Travel) -> list[int]:
    """The items to visit if nothing is observed, in order."""
    if problem not in _plans:
        search = TourSearch(problem.objective, travel, problem.constraint)
        trials = EFFORT / (problem.n * (len(search.best.items) + 1))
        search.run(int(np.clip(trials, FEWEST_TRIALS, MOST_TRIALS)))
        _plans[problem] = search.order()
        # A tour remembers the orders that it has checked, and so can route these items however they come.
        problem.constraint.is_independent(_plans[problem])
    return _plans[problem]


def next_stop(run: RunView, travel: Travel, position: Position) -> list[int]:
    """The first item of the best routes that are found from here, if there is one."""
    problem, objective, items = run.problem, run.problem.objective, run.items
    plan = planned(problem, travel)
    ahead = plan[len(items) : len(items) + 1]
    no_news = objective.deterministic or not run.observed
    if no_news and items == plan[: len(items)] and run.ledger.free[ahead].all():
        return ahead
    codes = [objective.encode(item, outcome) for item, outcome in run.observed.items()]

    def new_state() -> ObjectiveState:
        state = objective.start()
        observe(state, list(run.observed), codes)
        commit_all(state, np.array(run.pending, np.int32), np.empty(len(run.pending)))
        return state

    outset = Outset(items, position, new_state, run.ledger.free)
    search = TourSearch(objective, travel, problem.constraint, len(items), outset)
    search.offer(plan)
    search.run(TRIALS_AT_A_STOP)
    return search.order()[:1]
