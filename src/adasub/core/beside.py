"""The problem that is left when some items are there already, and count against no limit."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from adasub.core.capabilities import HasLinearForm, gains_of, qualified, true_ceilings
from adasub.core.constraint import Constraint, Intersection, heaviest_weight, linear_limits, most_items
from adasub.core.linear import LinearForm, LinearLimits, counted_in, stacked
from adasub.core.objective import Mixture, Objective
from adasub.core.problem import Problem
from adasub.core.results import Guarantee
from adasub.core.states import ConstraintState, ObjectiveState, commit_all
from adasub.runtime.compiled import kernel
from adasub.runtime.inputs import Flags, Floats, Ints, frozen, positions


@runtime_checkable
class HasParts(Protocol):
    parts: tuple[Objective, ...]

    def with_parts(self, parts: list[Objective]) -> Objective:
        """The same function of other parts."""


def beside(problem: Problem, have: Any) -> Problem:
    """The choice of further items up front. Its value includes those that are had."""
    had = frozen(np.isin(np.arange(problem.n), positions(have, "have", problem.n)))
    if not had.any():
        return problem
    constraint = problem.constraint
    if isinstance(constraint, Intersection):
        rest: Constraint = Intersection(_Deletion(constraint.parts[0], had), *constraint.parts[1:])
    else:
        rest = _Deletion(constraint, had)
    return Problem(_given(problem.objective, had, constraint), rest)


def _given(objective: Objective, had: Flags, constraint: Constraint) -> Objective:
    if isinstance(objective, Mixture):
        return Mixture(*((weight, _given(part, had, constraint)) for weight, part in objective.terms))
    if isinstance(objective, HasParts):
        return objective.with_parts([_given(part, had, constraint) for part in objective.parts])
    return _Contraction(objective, had, constraint)


@kernel
class _ContractedState(NamedTuple):
    inner: ObjectiveState
    had: Flags

    def gain(self, item: int) -> float:
        return 0.0 if self.had[item] else self.inner.gain(item)

    def observe(self, item: int, outcome: Any) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        if not self.had[item]:
            self.inner.commit(item)

    def value(self) -> float:
        return self.inner.value()


class _Contraction(Objective):
    """The expected value of a set together with the items that are had. There is nothing to observe."""

    def __init__(self, whole: Objective, had: Flags, constraint: Constraint) -> None:
        self._whole, self._had, self._constraint = whole, had, constraint
        self.n, self.submodular, self.costs = whole.n, whole.submodular, whole.costs
        self.engine_traits = replace(whole.engine_traits, whole=False)

    def value(self, observed: Mapping[int, Any]) -> float:
        state = self.start()
        commit_all(state, np.array(sorted(observed), np.int32), np.empty(len(observed)))
        return float(state.value())

    def start(self) -> _ContractedState:
        state, items = self._whole.start(), np.flatnonzero(self._had).astype(np.int32)
        commit_all(state, items, np.empty(len(items)))
        return _ContractedState(state, self._had)

    def gains_of(self, state: _ContractedState, items: Ints) -> Floats:
        gains, new = np.zeros(len(items)), ~self._had[items]
        gains[new] = gains_of(self._whole, state.inner, items[new])
        return gains

    def qualify_guarantee(self, guarantee: Guarantee, constraint: Constraint) -> Guarantee:
        if qualified(self._whole, guarantee, self._constraint) == guarantee:
            return guarantee
        return Guarantee(None, "the gains are estimates, whose error is not known beside items that are had")

    def true_ceilings(self, doubt: float) -> tuple[Floats, float] | None:
        """The value of what is had is an estimate too, so only the worth of all the items is kept."""
        found = true_ceilings(self._whole, self._constraint, doubt)
        return found and (np.full(self.n, found[1]), found[1])

    def linear_form(self, most_entries: int) -> LinearForm | None:
        form = self._whole.linear_form(most_entries) if isinstance(self._whole, HasLinearForm) else None
        if form is None or (form.amounts is not None and form.works is not None):
            return None
        if form.amounts is not None:
            form = replace(form, caps=np.maximum(form.caps - self._had @ form.amounts, 0))
        return form if form.offers is None else _above_best_offers(form, self._had)


def _above_best_offers(form: LinearForm, had: Flags) -> LinearForm:
    """Each offer, as what it is expected to add to the best of those that are had and hold."""
    from scipy.sparse import csr_array  # slow to import

    entries = form.offers.tocoo()
    chances = np.ones(entries.nnz) if form.chances is None else form.chances
    holds = chances if form.works is None else chances * form.works[entries.row]
    ours = np.flatnonzero(had[entries.row])
    ours = ours[np.lexsort((-entries.data[ours], entries.col[ours]))]
    ranks = np.arange(len(ours)) - np.searchsorted(entries.col[ours], entries.col[ours])
    missed, rises = np.ones(entries.shape[1]), np.zeros(entries.nnz)
    for rank in range(ranks.max(initial=-1) + 1):
        at = ours[ranks == rank]
        offer, is_best = np.zeros((2, len(missed)))
        offer[entries.col[at]], is_best[entries.col[at]] = entries.data[at], holds[at]
        is_best *= missed
        rises += is_best[entries.col] * (entries.data - offer[entries.col]).clip(min=0)
        missed -= is_best
    rises += missed[entries.col] * entries.data
    kept = np.flatnonzero((rises > 0) & ~had[entries.row])
    kept = kept[np.lexsort((entries.col[kept], entries.row[kept]))]
    offers = csr_array((rises[kept], (entries.row[kept], entries.col[kept])), entries.shape)
    return replace(form, offers=offers, chances=None if form.chances is None else chances[kept])


@kernel
class _DeletedState(NamedTuple):
    inner: ConstraintState
    had: Flags

    def allows(self, item: int) -> bool:
        return not self.had[item] and self.inner.allows(item)

    def add(self, item: int) -> None:
        self.inner.add(item)


class _Deletion(Constraint):
    """A constraint's sets that hold none of the items that are had. Its p is the same."""

    def __init__(self, whole: Constraint, had: Flags) -> None:
        self._whole, self._had = whole, had
        self.n, self.p, self.engine_traits = len(had), whole.p, whole.engine_traits

    def is_independent(self, items: Collection[int]) -> bool:
        return not self._had[list(items)].any() and self._whole.is_independent(items)

    def start(self, n: int) -> _DeletedState:
        return _DeletedState(self._whole.start(n), self._had)

    def most_items(self, n: int) -> int:
        return min(most_items(self._whole, n), n - int(self._had.sum()))

    def heaviest_weight(self, weights: Floats) -> float:
        return heaviest_weight(self._whole, weights * ~self._had)

    def linear_limits(self, n: int) -> LinearLimits:
        none_had = LinearLimits(rows=counted_in(self._had[:, None].astype(np.int32), 2)[1:], high=np.zeros(1))
        return stacked([linear_limits(self._whole, n), none_had])
