"""Search results that are both relevant and varied, in plain NumPy so that no request waits to compile."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import PerLabel, encode, listed
from adasub.core.results import ChosenSet, Guarantee
from adasub.core.surcharge import surcharged
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, capacities, number, numeric, one_each, whole
from adasub.runtime.names import public
from adasub.selection.variety import Factor, RankedResults

BY_SCORE = Guarantee(1.0, "with no diversity and no budget, taking the highest scores is the best")
COUNTED = Guarantee(1 - 1 / math.e, "1 - 1/e for greedy under a cardinality limit")
GROUPED = Guarantee(0.5, "Theorem 7: 1/2 for greedy under the groups' caps, which are a matroid")
BUDGETED = Guarantee(0.5, "1/2 under a budget alone, for greedy that tries the best item at every prefix")
UNPROVED = Guarantee(None, "the theorems do not cover a budget together with another limit that can bind")

KEEP_BEST = 0.02
"""Under a budget and another limit, the best hit stays unless that loses this share of the value."""


@public
@dataclass(frozen=True)
class Reranking(ChosenSet):
    """What `rerank` chose."""

    items: list[int]
    """The results' positions, best first."""
    value: float
    """Their value, by the objective that `rerank` states."""
    guarantee: Guarantee
    """The share of the best allowed set's value that this is proved to reach."""
    gains: Sequence[float] = field(default=(), repr=False, compare=False)
    """What each result adds to those before it."""

    @property
    def bound(self) -> float:  # type: ignore[override]
        """No allowed set is worth more. It is infinite where there is no ratio."""
        return self.value / self.guarantee.ratio if self.guarantee.ratio else math.inf

    @property
    def optimal(self) -> bool:  # type: ignore[override]
        """Whether `value` is proved to be the greatest."""
        return self.guarantee.ratio == 1


def rerank(
    embeddings: ArrayLike,
    scores: ArrayLike,
    k: int,
    diversity: float = 0.5,
    *,
    groups: Iterable[Hashable] | None = None,
    per_group: PerLabel | None = None,
    costs: ArrayLike | None = None,
    budget: float | None = None,
) -> Reranking:
    """Choose up to k results that score well and are unlike each other.

    It maximises (1 - diversity) Σ_{i in S} r_i + 2 diversity log det(I + 2 (1 + C_S)), which is monotone
    submodular. r is the scores rescaled to run from 0 to 1, and C holds the cosines. So a duplicate adds
    little variety, and a vector of zeros none. Each pick costs one product of the embeddings with a
    vector (Chen, Zhang and Zhou, "Fast greedy MAP inference for determinantal point process to improve
    recommendation diversity", 2018).

    Args:
        embeddings: Each result's vector, shape (n, d), of any length.
        scores: How relevant each is, higher being better, of any sign and on any scale.
        k: The most results to return.
        diversity: From 0, for the top k by score, to 1, for variety alone.
        groups: Each result's source, such as its document, as any hashable value.
        per_group: The most results from a source: one number, or a dict from source to number.
        costs: What each result costs, such as its tokens.
        budget: The most that those chosen may cost together.

    >>> rerank([[1, 0], [1, 0], [0, 1], [-1, 0]], scores=[9, 8, 7, 1], k=2).items
    [0, 2]
    """
    k, diversity = whole(k, "k"), number(diversity, "diversity", 0, 1)
    given = numeric(scores, "scores", (1, 2))
    if given.ndim == 2 and 1 not in given.shape:
        raise InputError(f"scores must have one number for each result, but its shape is {given.shape}")
    pool = RankedResults(_matrix(embeddings, given.size), given.ravel(), diversity)
    limits = _RankingLimits.of(given.size, k, groups, per_group, costs, budget)
    if not limits.most:
        return Reranking([], 0.0, Guarantee(1.0, "nothing can be chosen"))
    run = _greedy(pool, limits)
    if not run.priced_out:  # then it is greedy's answer with no budget, whose best is no worse
        claim = COUNTED if limits.groups is None else GROUPED
        return Reranking(run.items, run.value, claim if pool.varied else BY_SCORE, run.gains)
    if limits.is_budget_only():
        # Greedy+Max, of Yaroslavtsev, Zhou and Avdiukhin, "Bring your own greedy + max" (2020).
        claim, other = BUDGETED, _greedy(pool, limits, start=_greedy(pool, limits, limits.costs).augmented)
    else:
        claim, other = UNPROVED, _under_both_limits(pool, limits, start=[])
        if run.items and run.items[0] not in other.items:
            kept = _under_both_limits(pool, limits, start=run.items[:1])
            other = kept if kept.value >= (1 - KEEP_BEST) * other.value else other
    if other.value > run.value:
        run = _greedy(pool, limits, among=other.items)  # to put the best first
    return Reranking(run.items, run.value, claim, run.gains)


def _matrix(embeddings: ArrayLike, n: int) -> Array:
    rows: Any = embeddings.to_numpy() if hasattr(embeddings, "to_numpy") else embeddings
    if isinstance(rows, np.ndarray) and rows.ndim == 1 and rows.dtype == object:  # a column of vectors
        rows = list(rows)
    matrix = numeric(rows, "embeddings", (2,) if n else (1, 2))
    if len(matrix) != n:
        raise InputError(f"lengths must be equal, but embeddings has {len(matrix)} and scores has {n}")
    return matrix if n else np.empty((0, 1))


class _RankingLimits(NamedTuple):
    most: int
    groups: Array | None
    caps: Array
    costs: Floats | None
    budget: float

    @staticmethod
    def of(
        n: int,
        k: int,
        groups: Iterable[Hashable] | None,
        per_group: PerLabel | None,
        costs: ArrayLike | None,
        budget: float | None,
    ) -> "_RankingLimits":
        if (groups is None) != (per_group is None):
            raise InputError("groups and per_group go together: give both or neither")
        if (costs is None) != (budget is None):
            raise InputError("costs and budget go together: give both or neither")
        codes, caps = None, np.empty(0, np.int32)
        if per_group is not None:
            labels = encode(listed(groups, "groups"), "groups")
            codes = labels.codes
            if len(codes) != n:
                raise InputError(f"lengths must be equal, but groups has {len(codes)} and scores has {n}")
            caps = capacities(labels.align(per_group, "per_group"), "per_group", labels.size)
        if costs is None:
            return _RankingLimits(min(k, n), codes, caps, None, math.inf)
        allowance = number(budget, "budget", 0, math.inf) * (1 + 1e-12)
        return _RankingLimits(min(k, n), codes, caps, one_each(costs, "costs", n, "result"), allowance)

    def is_budget_only(self) -> bool:
        """Whether every set that the budget allows is within the other limits too."""
        costs = self.costs
        assert costs is not None

        def can_bind(prices: Floats, most: int) -> bool:
            return len(prices) > most and bool(np.sort(prices)[: most + 1].sum() <= self.budget)

        groups = [] if self.groups is None else np.unique(self.groups).tolist()
        capped = any(can_bind(costs[self.groups == group], self.caps[group]) for group in groups)
        return not (capped or can_bind(costs, self.most))


class _GreedyPass(NamedTuple):
    items: list[int]
    gains: list[float]
    value: float
    priced_out: bool  # the budget once barred the best result
    augmented: list[int]  # the best of the sets made of a prefix and the best result that fitted with it


def _under_both_limits(pool: RankedResults, limits: _RankingLimits, start: list[int]) -> _GreedyPass:
    def outcome(costs: Floats) -> tuple[float, float]:
        run = _greedy(pool, limits, costs, start)
        return len(run.items), run.value

    assert limits.costs is not None
    run = _greedy(pool, limits, surcharged(limits.costs / (limits.budget or 1), limits.most, outcome), start)
    # Any money that is left over is best spent on the last few places, by gain alone.
    spent = [_greedy(pool, limits, start=run.items[:-last] or start) for last in (1, 2, 3)]
    return max(run, *spent, key=lambda each: each.value)


def _greedy(
    pool: RankedResults,
    limits: _RankingLimits,
    charges: Floats | None = None,
    start: Sequence[int] = (),
    among: Sequence[int] = (),
) -> _GreedyPass:
    """Take those to `start` with, and then the best by gain or gain for charge, from `among` if given."""
    most, groups, caps, costs, left = limits
    merits, room = pool.merits.copy(), caps.copy()
    if among:
        merits[~np.isin(np.arange(len(merits)), among)] = -math.inf
    if groups is not None:
        merits[room[groups] == 0] = -math.inf
    factor = Factor(pool, most)
    items: list[int] = []
    taken: list[float] = []
    value, priced_out = 0.0, False
    augmented, augmented_value = items, -math.inf
    while True:
        gains = factor.gains(merits)
        item = factor.best(gains)
        if costs is not None:
            priced_out |= bool(costs[item] > left and gains[item] > -math.inf)
            gains[costs > left] = -math.inf
            item = factor.best(gains)
            if value + gains.item(item) > augmented_value:
                augmented, augmented_value = [*items, item], value + gains.item(item)
            if charges is not None:
                item = int((gains / np.maximum(charges, 1e-100)).argmax())
            if len(items) < len(start):
                item = start[len(items)]
            left -= costs[item]
        gain = gains.item(item)
        if gain == -math.inf:
            break
        items.append(item)
        taken.append(gain * pool.unit)
        value += gain
        if len(items) == most:
            break
        merits[item] = -math.inf
        if groups is not None:
            room[groups[item]] -= 1
            if not room[groups[item]]:
                merits[groups == groups[item]] = -math.inf
        factor.extend(item)
    return _GreedyPass(items, taken, value * pool.unit, priced_out, augmented)
