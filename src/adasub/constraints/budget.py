"""A limit on total cost."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.constraint import Constraint
from adasub.core.linear import LinearLimits, counted_in
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel
from adasub.runtime.inputs import Floats, floats, frozen, number


@kernel
class _BudgetState(NamedTuple):
    costs: Floats
    left: Floats

    def allows(self, item: int) -> bool:
        return bool(self.costs[item] <= self.left[0])

    def add(self, item: int) -> None:
        self.left[0] -= self.costs[item]


class Budget(Constraint):
    """The chosen items cost at most `limit` together, give or take a part in 10^12 for rounding.

    A budget has no useful p, so greedy treats it in its own way: it ranks items by gain for their cost,
    and breaks off for one dear item if that is expected to be worth more than the whole such run. Under
    a budget alone, that reaches 1/2 of the best set, or with outcomes (1 - 1/e) / 2 of the best policy.
    With other constraints too, an item is also charged for the place that it takes, by the best of a few
    rates, and no ratio is claimed.

    >>> Budget([0.1, 0.2, 0.4], limit=0.3).is_independent([0, 1])
    True
    """

    def __init__(self, costs: ArrayLike, limit: float) -> None:
        self.costs, self.limit = floats(costs, "costs", 0), number(limit, "limit", 0)
        shares = frozen(self.costs / (self.limit or 1))  # so that several budgets can add
        self.engine_traits = ConstraintTraits(costs=shares, budget_only=True)
        self._allowance = self.limit * (1 + 1e-12)
        self.n = len(self.costs)

    def start(self, n: int) -> _BudgetState:
        return _BudgetState(self.costs, np.array([self._allowance]))

    def most_items(self, n: int) -> int:
        return int(np.searchsorted(np.sort(self.costs).cumsum(), self._allowance * (1 + 1e-9), side="right"))

    def linear_limits(self, n: int) -> LinearLimits:
        rows = counted_in(np.zeros((n, 1), np.int32), 1)
        rows.data *= self.costs
        return LinearLimits(rows=rows, high=np.array([self._allowance]))

    def heaviest_weight(self, weights: Floats) -> float:
        """The fractional knapsack over the affordable items."""
        priced = (self.costs > 0) & (self.costs <= self._allowance)
        order = np.flatnonzero(priced)[np.argsort(-weights[priced] / self.costs[priced])]
        spent, gained = (np.append(0, column[order].cumsum()) for column in (self.costs, weights))
        return float(weights[self.costs == 0].sum() + np.interp(self._allowance, spent, gained))
