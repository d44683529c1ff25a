"""Bounds that need only submodularity.

Stop any policy anywhere. The best policy's items could add no more than their gains do then, so it is
worth at most E[value + the largest sum of gains left over any independent set], blocked items included.
"""

import copy
import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from adasub.analysis.bounds.confidence import DOUBT, upper_limit
from adasub.analysis.simulation import Estimate, draw, share_out
from adasub.core.capabilities import gains_of
from adasub.core.constraint import heaviest_weight
from adasub.core.derived import is_sampled
from adasub.core.objective import Objective
from adasub.core.problem import Problem
from adasub.core.results import Bound
from adasub.core.states import ObjectiveState, commit_all, observe
from adasub.runs.replay import replay, up_front
from adasub.runs.run import Run
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Flags, Floats

_PILOTS = 8
_SAMPLED_STOPS = 9
_CERTAIN_STOPS = 33


def gains_left(objective: Objective, state: ObjectiveState, free: Flags) -> Floats:
    """Each free item's gain, and 0 for the rest and in place of a loss."""
    left = np.zeros(len(free))
    left[free] = gains_of(objective, state, np.flatnonzero(free).astype(np.int32)).clip(min=0)
    return left


def first_gains(objective: Objective) -> Floats:
    return gains_left(objective, objective.start(), np.ones(objective.n, bool))


def worth_of_all(objective: Objective, enough: float = math.inf) -> float:
    """The exact expected value of every item together, or infinity if it passes `enough` or is not known."""
    state, order = objective.start(), np.argsort(-first_gains(objective)).astype(np.int32)
    done = 0
    while done < len(order):
        items = order[done : done + 1 + done // 4]
        try:
            commit_all(state, items, np.empty(len(items)))
        except InputError:  # it can be sampled, but cannot list its outcomes
            return math.inf
        if state.value() > enough or is_sampled(state):
            return math.inf
        done += len(items)
    return float(state.value())


def greedy_bound(problem: Problem, runs: int, seed: int, known: float) -> Bound | None:
    """The bound along greedy's own runs, or None where sampling them would not beat the `known` bound."""
    if problem.objective.deterministic:
        items = up_front(problem).items
        stops = even_stops(len(items), _CERTAIN_STOPS)
        bounds = _along(problem, items, None, stops)
        return Bound(float(bounds.min()), 0.0, f"the gains left after {stops[bounds.argmin()]} greedy picks")
    exact = _over_tree(problem, most_nodes=4 * runs)
    if exact is not None:
        return Bound(exact, 0.0, "the gains left along every one of greedy's runs")
    return _over_draws(problem, runs, seed, known)


def even_stops(longest: int, count: int) -> list[int]:
    """About so many numbers of picks, from none to all."""
    return sorted({round(longest * at / (count - 1)) for at in range(count)})


def _over_tree(problem: Problem, most_nodes: int) -> float | None:
    """Follow greedy through every outcome, and stop each run where that is best. None if they are many."""
    objective = problem.objective
    stopping: list[float] = []
    links: list[tuple[int, float]] = []  # each node's parent, and its chance from there
    stack = [(Run(problem), -1, 1.0, 1)]
    while stack:
        run, parent, chance, ways = stack.pop()
        free = np.ones(problem.n, bool)
        free[run.items] = False
        left = gains_left(objective, run.ledger.settled(), free)
        links.append((parent, chance))
        stopping.append(run.value + heaviest_weight(problem.constraint, left))
        item = run.ask()
        if item is None:
            continue
        try:
            chances = {
                seen: odds for seen, odds in objective.distribution(item, run.observed).items() if odds
            }
        except InputError:  # it can be sampled, but cannot list its outcomes
            return None
        ways *= len(chances)
        if max(len(links) + len(stack), min(ways, objective.engine_traits.worlds)) > most_nodes:
            return None
        for outcome in sorted(chances, key=chances.__getitem__):
            follower = copy.copy(run)
            follower.tell(item, outcome)
            stack.append((follower, len(links) - 1, chances[outcome], ways))
    going_on: dict[int, float] = {}
    for node in reversed(range(len(links))):
        parent, chance = links[node]
        best = min(stopping[node], going_on.get(node, math.inf))
        going_on[parent] = going_on.get(parent, 0.0) + chance * best
    return going_on[-1]


def _over_draws(problem: Problem, runs: int, seed: int, known: float) -> Bound | None:
    """Choose the stop on pilot draws, and limit its mean on fresh ones."""
    objective = problem.objective
    longest = len(replay(problem, objective.sample(draw(seed, runs)[0])).items)
    stops = even_stops(longest, _SAMPLED_STOPS)
    # No gain ever rises, which limits any draw: first what the picks gain, and then what is left.
    first = first_gains(objective)
    heaviest = heaviest_weight(problem.constraint, first)
    picked = np.minimum(np.append(0, np.sort(first)[::-1].cumsum())[stops], heaviest)
    highs = objective.start().value() + np.minimum(picked + heaviest, first.sum())
    pilots = _draws(problem, stops, seed, range(runs, runs + _PILOTS))
    upper_limits = [
        upper_limit(np.resize(each, runs), high) for each, high in zip(pilots.T, highs, strict=True)
    ]
    best = int(np.argmin(upper_limits))
    if stops[best] == 0 or upper_limits[best] >= known:
        return None
    draws = share_out(partial(_draws, problem, [stops[best]], seed), runs, None, False)[:, 0]
    method = f"the gains left after {stops[best]} greedy picks, over {runs} draws"
    return Bound(upper_limit(draws, float(highs[best])), Estimate(draws).stderr, method, 1 - DOUBT)


def _draws(problem: Problem, stops: list[int], seed: int, runs: range) -> Floats:
    """For each run and each stop, a draw whose mean is a bound."""
    objective = problem.objective
    bounds = np.empty((len(runs), len(stops)))
    for row, run in zip(bounds, runs, strict=True):
        outcomes = objective.sample(draw(seed, run)[0])
        items = replay(problem, outcomes).items
        row[:] = _along(problem, items, [objective.encode(item, outcomes[item]) for item in items], stops)
    return bounds


def _along(problem: Problem, items: list[int], codes: Sequence[object] | None, stops: list[int]) -> Floats:
    """The bound after each number of picks, whose outcomes are observed if they have `codes`."""
    state, free = problem.objective.start(), np.ones(problem.n, bool)
    # The expected gains have the same mean as the value reached, and no rare windfalls to miss.
    reached, bounds = state.value(), []
    for start, stop in pairwise([0, *stops]):
        picks = items[start:stop]
        gains = np.empty(len(picks))
        if codes is None:
            commit_all(state, np.array(picks, np.int32), gains)
        else:
            gains[:] = observe(state, picks, list(codes[start:stop]))
        reached += gains.sum()
        free[picks] = False
        left = gains_left(problem.objective, state, free)
        bounds.append(reached + heaviest_weight(problem.constraint, left))
    return np.array(bounds)
