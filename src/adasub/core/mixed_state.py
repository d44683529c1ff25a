"""The state of a weighted sum of objectives."""

from typing import Any, NamedTuple

from adasub.core.states import ObjectiveState
from adasub.runtime.compiled import kernel


@kernel
class _Scaled(NamedTuple):
    inner: ObjectiveState
    weight: float

    def gain(self, item: int) -> float:
        return self.weight * self.inner.gain(item)

    def observe(self, item: int, outcome: Any) -> None:
        self.inner.observe(item, outcome)

    def commit(self, item: int) -> None:
        self.inner.commit(item)

    def value(self) -> float:
        return self.weight * self.inner.value()


@kernel
class _Unobserved(NamedTuple):
    """A part with nothing to observe, to which the others' outcomes mean nothing."""

    inner: ObjectiveState

    def gain(self, item: int) -> float:
        return self.inner.gain(item)

    def observe(self, item: int, outcome: Any) -> None:
        self.inner.commit(item)

    def commit(self, item: int) -> None:
        self.inner.commit(item)

    def value(self) -> float:
        return self.inner.value()


@kernel
class _SumOfStates(NamedTuple):
    first: ObjectiveState
    second: ObjectiveState

    def gain(self, item: int) -> float:
        return self.first.gain(item) + self.second.gain(item)

    def observe(self, item: int, outcome: Any) -> None:
        self.first.observe(item, outcome)
        self.second.observe(item, outcome)

    def commit(self, item: int) -> None:
        self.first.commit(item)
        self.second.commit(item)

    def value(self) -> float:
        return self.first.value() + self.second.value()


def mixed_state(terms: list[tuple[float, ObjectiveState, bool]]) -> ObjectiveState:
    """One state from each part's weight, its state, and whether it has nothing to observe."""
    states = [_Scaled(_Unobserved(state) if blind else state, weight) for weight, state, blind in terms]
    total: ObjectiveState = states[0]
    for other in states[1:]:
        total = _SumOfStates(total, other)
    return total
