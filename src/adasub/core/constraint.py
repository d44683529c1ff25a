"""The Constraint contract: which sets of items may be chosen together."""

from collections.abc import Collection
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from adasub.core.linear import LinearLimits, counted_in, named_shortfalls, stacked
from adasub.core.states import ConstraintState, keep_allowed
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Floats, Ints, indices
from adasub.runtime.names import Public


class Constraint(Public):
    """A downward-closed family of *independent* sets of items (Definition 2 of the paper).

    A subclass sets `p` and writes either `is_independent` or, for speed, `start`. The other is
    derived. `x & y` is the intersection. See docs/extending.md.
    """

    n: int | None = None
    """The number of items, or None if it suits any number."""

    p: int | None = None
    """It is a p-independence system, and with p = 1 a matroid. None if no p is known."""

    engine_traits = ConstraintTraits()
    """What else the engine may rely on. Optional methods are the protocols below."""

    def is_independent(self, items: Collection[int]) -> bool:
        """Whether these items may be chosen together."""
        chosen = np.unique(indices(list(items), "items", MOST if self.n is None else self.n))
        n = max(self.engine_traits.least_n, int(chosen.max(initial=-1)) + 1) if self.n is None else self.n
        return len(take_fitting(self, n, chosen)) == len(chosen)

    def start(self, n: int) -> ConstraintState:
        """A new state with none of `n` items chosen. Return a `@kernel` to run on the compiled path."""
        if type(self).is_independent is Constraint.is_independent:
            raise TypeError(f"{type(self).__name__} must define is_independent or start")
        return _DefinitionState(self)

    def __and__(self, other: "Constraint") -> "Constraint":
        return Intersection(self, other) if isinstance(other, Constraint) else NotImplemented


@runtime_checkable
class BoundsSize(Protocol):
    def most_items(self, n: int) -> int:
        """No independent set of `n` items is larger than this."""


@runtime_checkable
class BoundsWeight(Protocol):
    def heaviest_weight(self, weights: Floats) -> float:
        """No independent set weighs more than this, under non-negative weights."""


@runtime_checkable
class HasLinearLimits(Protocol):
    def linear_limits(self, n: int) -> LinearLimits:
        """Rows that every independent set of `n` items keeps to, and any minimums."""


def linear_limits(constraint: Constraint, n: int) -> LinearLimits:
    """The constraint's own rows, or else the one that limits a set's size."""
    if isinstance(constraint, HasLinearLimits):
        return constraint.linear_limits(n)
    return LinearLimits(
        rows=counted_in(np.zeros((n, 1), np.int32), 1),
        high=np.array([most_items(constraint, n)], np.float64),
        exact=constraint.engine_traits.counts_only and isinstance(constraint, BoundsSize),
    )


def missed_minimums(constraint: Constraint, n: int, items: list[int]) -> str:
    """A clause that says which of the constraint's minimums these items miss, or nothing."""
    if not constraint.engine_traits.has_minimums:
        return ""
    return named_shortfalls(linear_limits(constraint, n), np.array(items, np.int32))


def take_fitting(constraint: Constraint, n: int, order: Ints) -> Ints:
    """Go through distinct items in order, and take each that fits with those taken."""
    items = order.astype(np.int32)
    return items[: keep_allowed(constraint.start(n), None, items, True)]


def most_items(constraint: Constraint, n: int) -> int:
    """The constraint's own bound on the size of a set, or else all `n` items."""
    return constraint.most_items(n) if isinstance(constraint, BoundsSize) else n


def heaviest_weight(constraint: Constraint, weights: Floats) -> float:
    """The least of the bounds on an independent set's weight, the constraint's own among them.

    Greedy finds at least 1/p of the heaviest (Jenkyns, 1976), and so for a matroid is exact.
    """
    n = len(weights)
    order = np.argsort(-weights)[: np.count_nonzero(weights)].astype(np.int32)
    bounds = [float(weights[order[: most_items(constraint, n)]].sum())]
    traits = constraint.engine_traits
    if constraint.p is not None and not (traits.counts_only or traits.approximate):
        bounds.append(constraint.p * float(weights[take_fitting(constraint, n, order)].sum()))
    if isinstance(constraint, BoundsWeight):
        bounds.append(constraint.heaviest_weight(weights))
    return min(bounds)


class _DefinitionState:
    """The state of a constraint that gives only its definition."""

    def __init__(self, constraint: Constraint) -> None:
        self._constraint = constraint
        self._chosen: frozenset[int] = frozenset()

    def allows(self, item: int) -> bool:
        return bool(self._constraint.is_independent(self._chosen | {int(item)}))

    def add(self, item: int) -> None:
        self._chosen |= {int(item)}


@kernel
class _IntersectionState(NamedTuple):
    first: ConstraintState
    second: ConstraintState

    def allows(self, item: int) -> bool:
        return self.first.allows(item) and self.second.allows(item)

    def add(self, item: int) -> None:
        self.first.add(item)
        self.second.add(item)


class Intersection(Constraint):
    """The sets that every part allows.

    The parts' p add up: each item that a maximal set A leaves out is blocked by some part, and an
    independent set holds at most p|A| of those that one part blocks. A limit on the count adds
    nothing, since no set is larger than a maximal one that reaches it.
    """

    def __init__(self, *parts: Constraint) -> None:
        self.parts: tuple[Constraint, ...] = tuple(
            inner for part in parts for inner in (part.parts if isinstance(part, Intersection) else [part])
        )
        sizes = sorted({part.n for part in self.parts if part.n is not None})
        if len(sizes) > 1:
            raise InputError(f"the constraints are over different numbers of items: {sizes}")
        self.n = sizes[0] if sizes else None
        ps = [part.p for part in self.parts if not part.engine_traits.counts_only]
        self.p = None if None in ps else max(1, sum(p or 0 for p in ps))
        traits = [part.engine_traits for part in self.parts]
        shares = [each.costs for each in traits if each.costs is not None]
        self.engine_traits = ConstraintTraits(
            counts_only=not ps,
            reads_only=all(each.reads_only for each in traits),
            costs=np.sum(shares, axis=0) if shares else None,
            has_minimums=any(each.has_minimums for each in traits),
            approximate=any(each.approximate for each in traits),
            least_n=max(each.least_n for each in traits),
            travel=next((each.travel for each in traits if each.travel), None),
        )

    def is_independent(self, items: Collection[int]) -> bool:
        return all(part.is_independent(items) for part in self.parts)

    def start(self, n: int) -> ConstraintState:
        state, *others = (part.start(n) for part in self.parts)
        for other in others:
            state = _IntersectionState(state, other)
        return state

    def most_items(self, n: int) -> int:
        return min(most_items(part, n) for part in self.parts)

    def heaviest_weight(self, weights: Floats) -> float:
        return min(heaviest_weight(part, weights) for part in self.parts)

    def linear_limits(self, n: int) -> LinearLimits:
        return stacked([linear_limits(part, n) for part in self.parts])
