"""The Objective contract: what is maximised, and what is known about outcomes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from adasub.core.capabilities import EncodesAll, HasLinearForm, qualified, share_outcomes
from adasub.core.constraint import Constraint
from adasub.core.derived import DerivedState
from adasub.core.linear import LinearForm
from adasub.core.mixed_state import mixed_state
from adasub.core.outcomes import Realization, encode_each
from adasub.core.results import Guarantee
from adasub.core.states import ObjectiveState
from adasub.core.traits import ObjectiveTraits
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Floats, number
from adasub.runtime.names import Public


class Objective(Public, ABC):
    """A utility f(items, realization), with a prior over realizations (section 2.2 of the paper).

    A subclass sets `n` and writes `value`, and `distribution` too unless outcomes are certain. All
    else is derived from those, and can be overridden for speed. See docs/extending.md.
    """

    n: int
    """The number of items."""

    submodular: bool = False
    """Whether it is adaptive monotone submodular, which earns a guarantee and lazy evaluation."""

    costs: Floats | None = None
    """What each item costs to try, where that is part of the objective. Greedy ranks by gain for cost."""

    engine_traits = ObjectiveTraits()
    """What else the engine may rely on. Optional methods are in `core.capabilities`."""

    __array_ufunc__ = None  # so that a NumPy number times an objective comes to __rmul__

    @abstractmethod
    def value(self, observed: Mapping[int, Any]) -> float:
        """The expected value of having chosen these items and seen these outcomes."""

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        """An item's possible outcomes and their probabilities, given those observed.

        Outcomes must be hashable. An objective with no uncertainty has the one outcome None.
        """
        if not self.deterministic:
            raise InputError(f"{type(self).__name__} cannot list an item's outcomes: use simulate instead")
        return {None: 1.0}

    @property
    def deterministic(self) -> bool:
        """Whether there is nothing to observe, so that adapting cannot help."""
        cls = type(self)
        return cls.distribution is Objective.distribution and cls.sample is Objective.sample

    def sample(self, rng: np.random.Generator) -> Realization:
        """Draw every item's outcome from the prior."""
        if self.deterministic:
            return [None] * self.n
        drawn: dict[int, Any] = {}
        for item, draw in enumerate(rng.random(self.n)):
            outcomes, chances = zip(*self.distribution(item, drawn).items(), strict=True)
            totals = np.cumsum(chances)
            drawn[item] = outcomes[np.searchsorted(totals, draw * totals[-1], side="right")]
        return list(drawn.values())

    def start(self) -> ObjectiveState:
        """A new state with nothing chosen. Return a `@kernel` to run on the compiled path."""
        return DerivedState(self)

    def encode(self, item: int, outcome: Any) -> Any:
        """Check an outcome and return it as the state's `observe` takes it.

        For a kernel that is a number, or an array of fixed length.
        """
        return 0 if self.deterministic else outcome

    def __add__(self, other: "Objective") -> "Objective":
        return Mixture((1, self), (1, other)) if isinstance(other, Objective) else NotImplemented

    def __radd__(self, other: int) -> "Objective":
        return self if isinstance(other, int) and other == 0 else NotImplemented  # for sum()

    def __mul__(self, weight: float) -> "Objective":
        return Mixture((weight, self))

    __rmul__ = __mul__

    def _declare(self, submodular: bool) -> None:
        """Take a user's word for their function. A ratio means nothing if values can be negative."""
        self.submodular = bool(submodular)
        if submodular:
            number(self.value({}), "the value of choosing nothing", 0)


def encode_all(objective: Objective, outcomes: Realization) -> tuple[Array, Flags]:
    """Encode a realization for a kernel, by the objective's own way if it has one."""
    if isinstance(objective, EncodesAll):
        return objective.encode_all(outcomes)
    return encode_each(objective.encode, outcomes)


class Mixture(Objective):
    """A weighted sum. Gains add, so it is adaptive monotone submodular if every part is.

    The parts that have outcomes must have the same ones, since an item is tried only once.
    """

    def __init__(self, *terms: tuple[float, Objective]) -> None:
        self.terms: tuple[tuple[float, Objective], ...] = tuple(
            (number(weight, "a mixture's weight", 0) * inner, part)
            for weight, whole in terms
            for inner, part in terms_of(whole)
        )
        parts = [part for _, part in self.terms]
        sizes = sorted({part.n for part in parts})
        if len(sizes) > 1:
            raise InputError(f"the objectives are over different numbers of items: {sizes}")
        uncertain = [part for part in parts if not part.deterministic]
        self._lead = uncertain[0] if uncertain else parts[0]
        if not all(share_outcomes(self._lead, other) for other in uncertain):
            raise InputError(
                "a mixture of two objectives with uncertain outcomes needs one outcome model that they "
                "share: give both the same probabilities, or write the sum as one Independent or Scenarios"
            )
        costs = [part.costs for part in parts if part.costs is not None]
        if not all(np.array_equal(costs[0], other) for other in costs[1:]):
            raise InputError("the objectives give their items different costs")
        self.n, self.costs = sizes[0], next(iter(costs), None)
        self.submodular = all(part.submodular for part in parts)
        doubted = next((part for part in parts if not part.submodular), self)
        self.engine_traits = ObjectiveTraits(
            cheap=all(part.engine_traits.cheap for part in parts),
            diminishing=all(part.submodular or part.engine_traits.diminishing for part in parts),
            independent=all(part.engine_traits.independent for part in uncertain),
            worlds=self._lead.engine_traits.worlds,
            caveat=doubted.engine_traits.caveat,
        )

    @property
    def deterministic(self) -> bool:
        return self._lead.deterministic

    def value(self, observed: Mapping[int, Any]) -> float:
        chosen = dict.fromkeys(observed)
        return sum(
            weight * part.value(chosen if part.deterministic else observed) for weight, part in self.terms
        )

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        return self._lead.distribution(item, observed)

    def sample(self, rng: np.random.Generator) -> Realization:
        return self._lead.sample(rng)

    def start(self) -> ObjectiveState:
        return mixed_state([(weight, part.start(), part.deterministic) for weight, part in self.terms])

    def encode(self, item: int, outcome: Any) -> Any:
        return self._lead.encode(item, outcome)

    def encode_all(self, outcomes: Realization) -> tuple[Array, Flags]:
        return encode_all(self._lead, outcomes)

    def qualify_guarantee(self, guarantee: Guarantee, constraint: Constraint) -> Guarantee:
        if all(qualified(part, guarantee, constraint) == guarantee for _, part in self.terms):
            return guarantee
        return Guarantee(None, "a part's gains are estimates, whose error is not known for the mixture")


def terms_of(objective: Objective) -> tuple[tuple[float, Objective], ...]:
    """A mixture's parts with their weights, or any other objective alone."""
    return objective.terms if isinstance(objective, Mixture) else ((1.0, objective),)


def linear_forms(objective: Objective, most_entries: int) -> list[tuple[float, LinearForm]] | None:
    """Each part's weight and linear form, or None unless every part has one."""
    forms = []
    for weight, part in terms_of(objective):
        form = part.linear_form(most_entries) if isinstance(part, HasLinearForm) else None
        if form is None:
            return None
        forms.append((weight, form))
    return forms
