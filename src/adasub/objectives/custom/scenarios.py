"""A user's own function, under any prior over realizations."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import encode, listed
from adasub.core.objective import Objective
from adasub.core.outcomes import Realization, possible
from adasub.core.traits import ObjectiveTraits
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, distributions, number, same_length


class Scenarios(Objective):
    """The general model of section 2.2: a utility f(items, realization), and any prior.

    Observing an outcome rules out the realizations that disagree with it, by Bayes' rule. A gain calls
    the function once for each that is left. A run's value is the average over those too.

    Args:
        value: Takes a frozenset of chosen items and one realization, and returns a number.
        realizations: The possible worlds, each a sequence of every item's outcome, which is hashable.
        probabilities: The chance of each realization. By default they are equally likely.
        submodular: You vouch that it is adaptive monotone submodular and never negative, which earns a
            guarantee and lazy evaluation. With correlated outcomes, a submodular function is not
            enough for that: test the claim with `adasub.check`.

    >>> found = Scenarios(lambda items, world: sum(world[i] for i in items), [(1, 1), (0, 1), (0, 0)])
    >>> found.distribution(1, {0: 0})
    {1: 0.5, 0: 0.5}
    """

    def __init__(
        self,
        value: Callable[[frozenset[int], tuple[Any, ...]], float],
        realizations: Iterable[Iterable[Any]],
        probabilities: ArrayLike | None = None,
        *,
        submodular: bool = False,
    ) -> None:
        if not callable(value):
            raise InputError("value must be a function of the chosen items and a realization")
        worlds = [_world(world, index) for index, world in enumerate(listed(realizations, "realizations"))]
        if not worlds:
            raise InputError("realizations is empty: give at least one")
        if len(lengths := set(map(len, worlds))) > 1:
            raise InputError(f"realizations must have equal lengths, but theirs are {sorted(lengths)}")
        uniform = np.full(len(worlds), 1 / len(worlds))
        chances = uniform if probabilities is None else distributions(probabilities, "probabilities")
        same_length(realizations=worlds, probabilities=chances)
        likely = [world for world, chance in zip(worlds, chances, strict=True) if chance > 0]
        self._prior = _Realizations(value, likely, chances[chances > 0])
        self.n = len(likely[0])
        self.engine_traits = ObjectiveTraits(worlds=len(likely))
        self._declare(submodular)

    def value(self, observed: Mapping[int, Any]) -> float:
        left = self._prior.consistent(observed)
        return self._prior.average(self._prior.values(frozenset(observed), left), left)

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        return self._prior.marginal(item, self._prior.consistent(observed))

    def sample(self, rng: np.random.Generator) -> Realization:
        return self._prior.realizations[rng.choice(len(self._prior.chances), p=self._prior.chances)]

    def start(self) -> "_Posterior":
        return _Posterior(self._prior)

    def outcome_model(self) -> tuple[Any, ...]:
        return "scenarios", self._prior.realizations, self._prior.chances


class _Realizations:
    """The realizations that can happen. `left` is those that the outcomes so far have not ruled out."""

    def __init__(
        self, value: Callable[..., float], realizations: list[tuple[Any, ...]], chances: Floats
    ) -> None:
        self._value, self.realizations, self.chances = value, realizations, chances
        self._columns = [encode(list(column), "realizations") for column in zip(*realizations, strict=True)]

    def consistent(self, observed: Mapping[int, Any]) -> Array:
        left = np.arange(len(self.chances))
        for item, outcome in observed.items():
            left = self.given(item, outcome, left)
        return left

    def given(self, item: int, outcome: Any, left: Array) -> Array:
        column = self._columns[item]
        outcome = possible(item, outcome, self.marginal(item, left))
        return left[column.codes[left] == (column.names or []).index(outcome)]  # type: ignore[no-any-return]

    def marginal(self, item: int, left: Array) -> dict[Any, float]:
        column = self._columns[item]
        mass = np.bincount(column.codes[left], self.chances[left]).tolist()
        total = sum(mass)
        return {column.name(code): part / total for code, part in enumerate(mass) if part}

    def values(self, items: frozenset[int], left: Array) -> Floats:
        values = (self._value(items, self.realizations[world]) for world in left.tolist())
        return np.array([number(value, "the objective's value") for value in values])

    def average(self, values: Floats, left: Array) -> float:
        return float(values @ self.chances[left] / self.chances[left].sum())


class _Posterior:
    def __init__(self, prior: _Realizations) -> None:
        self._prior = prior
        self._items: frozenset[int] = frozenset()
        self._left = prior.consistent({})
        self._values = prior.values(self._items, self._left)

    def gain(self, item: int) -> float:
        after = self._prior.values(self._items | {int(item)}, self._left)
        return self._prior.average(after - self._values, self._left)

    def observe(self, item: int, outcome: Any) -> None:
        self._left = self._prior.given(item, outcome, self._left)
        self.commit(item)

    def commit(self, item: int) -> None:
        self._items |= {int(item)}
        self._values = self._prior.values(self._items, self._left)

    def value(self) -> float:
        return self._prior.average(self._values, self._left)


def _world(outcomes: Any, index: int) -> tuple[Any, ...]:
    found = outcomes if isinstance(outcomes, str) else listed(outcomes, f"realizations[{index}]")
    return tuple(found.tolist() if isinstance(found, np.ndarray) else found)
