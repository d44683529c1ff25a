"""The best adaptive policy, found exactly."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adasub.core.constraint import take_fitting
from adasub.core.policy import Policy, RunView
from adasub.core.problem import Problem, check_problem
from adasub.core.results import Guarantee
from adasub.policies.optimal.lattice import Items, Lattice, independent_sets
from adasub.runtime.errors import InputError

MOST_ITEMS = 1_000
MOST_SETS = 2**17
MOST_REALIZATIONS = 2_000_000


class _OptimalMoves(NamedTuple):
    lattice: Lattice
    moves: dict[int, int]  # the best next item, for each partial realization where it pays to go on
    value: float


_solved: WeakKeyDictionary[Problem, _OptimalMoves] = WeakKeyDictionary()


def optimal_value(problem: Problem) -> float:
    """The expected value of the best adaptive policy, `Optimal()`, by dynamic programming.

    It visits each partial realization of each independent set once. Past 2 million of those (about 13
    binary items with no constraint), 131,072 independent sets or 1,000 items, it raises `InputError`.

    >>> from adasub.constraints import DegreeCaps
    >>> from adasub.objectives import AnySuccess
    >>> a, b = [0, 1, 2], [1, 2, 3]  # greedy takes the middle pair, and blocks the other two
    >>> optimal_value(Problem(AnySuccess(a, b, [0.5, 0.6, 0.5]), DegreeCaps(a, b, caps=1)))
    2.0
    """
    return _solve(check_problem(problem)).value


@dataclass(frozen=True)
class Optimal(Policy):
    """The best adaptive policy, for problems within the limits of `optimal_value`.

    It chooses one item at a time, and none while an outcome is pending.
    """

    def guarantee(self, problem: Problem) -> Guarantee:
        return Guarantee(1.0, "it is the best policy, by exhaustive search")

    def choose(self, run: RunView) -> list[int]:
        lattice, moves, _ = _solve(run.problem)
        if run.pending:
            return []
        key = lattice.key(run.observed)
        if key is None or key not in lattice.chance:
            raise InputError(f"the optimal policy has no plan for {dict(run.observed)}, of probability zero")
        if key in moves and not run.ledger.free[moves[key]]:
            raise InputError(f"the optimal policy needs item {moves[key]}, which was cancelled without retry")
        return [moves[key]] if key in moves else []


def _solve(problem: Problem) -> _OptimalMoves:
    if (solution := _solved.get(problem)) is None:
        if problem.n > MOST_ITEMS:
            raise _too_large(f"{MOST_ITEMS:,} items")
        lattice = Lattice(problem.objective)
        lattice.fill(_sets(problem, lattice))
        solution = _solved[problem] = _backward_induction(lattice)
    return solution


def _sets(problem: Problem, lattice: Lattice) -> list[Items]:
    # One independent set's subsets are often enough to refuse, with no search at all.
    some = take_fitting(problem.constraint, problem.n, np.arange(problem.n, dtype=np.int32))
    if 2 ** len(some) > MOST_SETS:
        raise _too_large(f"{MOST_SETS:,} independent sets")
    sets, size = [], 0.0
    for items in independent_sets(problem.constraint, problem.n):
        sets.append(items)
        size += lattice.size(items)
        if len(sets) > MOST_SETS:
            raise _too_large(f"{MOST_SETS:,} independent sets")
        if size > MOST_REALIZATIONS:
            raise _too_large(f"{MOST_REALIZATIONS:,} partial realizations")
    return sets


def _too_large(limit: str) -> InputError:
    return InputError(
        f"the problem is too large to solve exactly, with over {limit}: use simulate and upper_bound instead"
    )


def _backward_induction(lattice: Lattice) -> _OptimalMoves:
    """Go from the largest sets back. A realization is worth the best of stopping and of each next item."""
    worth = {key: chance * lattice.value[key] for key, chance in lattice.chance.items()}
    moves: dict[int, int] = {}
    for items, keys in reversed(lattice.keys.items()):
        for item in items:
            mask = lattice.without(item)
            totals: defaultdict[int, float] = defaultdict(float)
            for key in keys:
                totals[key & mask] += worth[key]
            for before, total in totals.items():
                lead = total - worth[before]
                if lead > 1e-13 * abs(total) or (lead >= 0 and before in moves):
                    worth[before], moves[before] = total, item
    return _OptimalMoves(lattice, moves, worth[0])
