"""What greedy decides beforehand under a budget.

Cheap items with good ratios can crowd out one dear item that is worth more. Under another limit too, they
can use up the places and leave the budget unspent.
"""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from adasub.core.capabilities import gains_of
from adasub.core.constraint import most_items
from adasub.core.problem import Problem
from adasub.core.states import ConstraintState, ObjectiveState, allowed
from adasub.core.surcharge import surcharged
from adasub.policies.greedy.ranking import Ranking, ranking
from adasub.policies.greedy.whole_run import play
from adasub.runtime.compiled import tiered
from adasub.runtime.inputs import Floats, Ints

MOST_RUNS = 256

WORLDS = 4
"""With feedback, the ways to rank are compared on so many draws of the outcomes."""

_decided: WeakKeyDictionary[Problem, dict[tuple[float, bool], list[int]]] = WeakKeyDictionary()
_charged: WeakKeyDictionary[Problem, dict[tuple[float, bool, bool], Floats]] = WeakKeyDictionary()


def charges(problem: Problem, alpha: float, fill: bool, feedback: bool) -> Floats:
    """The costs to rank by, under a budget together with other limits."""
    objective, shares = problem.objective, problem.constraint.engine_traits.costs
    assert shares is not None

    def outcome(costs: Floats) -> tuple[float, float]:
        order, rng = ranking(alpha, costs, None, objective.deterministic), np.random.default_rng(0)
        worlds: list[Any] = [objective.sample(rng) for _ in range(WORLDS)] if feedback else [None]
        gains = [gain for world in worlds for gain in play(problem, order, fill, world)[1]]
        return round(len(gains) / len(worlds)), sum(gains)

    decided = _charged.setdefault(problem, {})
    if (alpha, fill, feedback) not in decided:
        decided[alpha, fill, feedback] = surcharged(
            shares, most_items(problem.constraint, problem.n), outcome
        )
    return decided[alpha, fill, feedback]


def opening(problem: Problem, alpha: float, feedback: bool) -> list[int]:
    """The items to take first, before ranking by gain for cost. Mostly there are none."""
    decided = _decided.setdefault(problem, {})
    if (alpha, feedback) not in decided:
        order = ranking(alpha, problem.constraint.engine_traits.costs, None, problem.objective.deterministic)
        items = allowed(problem.constraint.start(problem.n), np.ones(problem.n, bool))
        gains = gains_of(problem.objective, problem.objective.start(), items)
        decide = _best_single_item if feedback else _best_break
        decided[alpha, feedback] = decide(problem, order, items, gains) if len(items) else []
    return decided[alpha, feedback]


def _best_single_item(problem: Problem, order: Ranking, items: Ints, gains: Floats) -> list[int]:
    """The best affordable item, if on its own it is expected to beat ranking by gain for cost.

    This must be decided before any outcome is seen. Ranking by ratio would reach 1 - exp(-α) of the best
    policy if it could overspend on one last item, and no item gains more than the best does at first. So
    the better of the two ways has half of that.
    """
    # A run's expected gains add up to the policy's expected value on average, and vary far less than it.
    rng, totals = np.random.default_rng(0), []
    for count in range(1, MOST_RUNS + 1):
        totals.append(sum(play(problem, order, False, problem.objective.sample(rng))[1]))
        if count >= 32 and abs(np.mean(totals) - gains.max()) > 6 * np.std(totals) / count**0.5:
            break
    return [int(items[gains.argmax()])] if gains.max() > np.mean(totals) else []


def _best_break(problem: Problem, order: Ranking, items: Ints, gains: Floats) -> list[int]:
    """The best prefix of the ranking's own picks with one other item, if that beats them all.

    That has half the best set's value (Yaroslavtsev, Zhou and Avdiukhin, 2020). A longer prefix can only
    help, so each item is tried just once, after the last prefix that leaves room for it.
    """
    picks, _, value = play(problem, order, False, None)
    others = np.flatnonzero(~np.isin(items, picks))
    others = others[np.argsort(-order.costs[items[others]], kind="stable")]
    limits = problem.constraint.start(problem.n), problem.constraint.start(problem.n)
    state, path = problem.objective.start(), np.array(picks, np.int32)
    length, item = _scan(state, *limits, path, items[others], gains[others], value)
    return [] if item < 0 else [*picks[:length], item]


@tiered
def _scan(
    state: ObjectiveState,
    limits: ConstraintState,
    ahead: ConstraintState,
    picks: Ints,
    others: Ints,
    first_gains: Floats,
    best: float,
) -> tuple[int, int]:
    """Go along the picks, and try the dearest `others` just before the pick that prices them out."""
    length, found, at = 0, -1, 0
    best += 1e-12 * abs(best)
    for done in range(len(picks)):
        value = state.value()
        ahead.add(int(picks[done]))
        while at < len(others) and not ahead.allows(int(others[at])):
            item = int(others[at])
            if value + first_gains[at] > best and limits.allows(item):
                total = value + state.gain(item)
                if total > best:
                    length, found, best = done, item, total
            at += 1
        limits.add(int(picks[done]))
        state.commit(int(picks[done]))
    return length, found
