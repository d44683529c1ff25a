"""What objectives and constraints are part-way through a run, and their methods on many items at once."""

from typing import Any, Protocol

import numpy as np

from adasub.runtime.compiled import is_compiled, tiered
from adasub.runtime.inputs import Flags, Floats, Ints


class ObjectiveState(Protocol):
    """An objective part-way through a run.

    Each item is observed or committed at most once, and nothing is observed after a commit. When a
    pending outcome arrives, the engine starts a new state, so no state ever has to undo anything.
    """

    def gain(self, item: int) -> float:
        """The expected increase in value from an item not yet chosen (Definition 3). Changes nothing."""

    def observe(self, item: int, outcome: Any) -> None:
        """Choose an item whose outcome, as `Objective.encode` gave it, is known."""

    def commit(self, item: int) -> None:
        """Choose an item whose outcome is not known: later gains average over it."""

    def value(self) -> float:
        """The expected value of what has been chosen, given what has been observed."""


class ConstraintState(Protocol):
    """A constraint part-way through a run. Once it refuses an item, it refuses it for good."""

    def allows(self, item: int) -> bool:
        """Whether an item that is not yet chosen may be added."""

    def add(self, item: int) -> None:
        """Add an item that it allows."""


@tiered
def fill_gains(state: ObjectiveState, items: Ints, gains: Floats) -> None:
    for i in range(len(items)):
        gains[i] = state.gain(int(items[i]))


@tiered
def observe_all(state: ObjectiveState, items: Ints, outcomes: Any, gains: Floats) -> None:
    """Observe in order, noting each item's gain just beforehand."""
    for i in range(len(items)):
        gains[i] = state.gain(int(items[i]))
        state.observe(int(items[i]), outcomes[i])


@tiered
def commit_all(state: ObjectiveState, items: Ints, gains: Floats) -> None:
    """Commit in order, noting each item's gain just beforehand."""
    for i in range(len(items)):
        gains[i] = state.gain(int(items[i]))
        state.commit(int(items[i]))


@tiered
def keep_allowed(limits: ConstraintState, free: Flags | None, items: Ints, add: bool) -> int:
    """Move the free items that may be added to the front of `items`, and count them.

    With `add`, each is added as it is found, so that together they are independent.
    """
    count = 0
    for i in range(len(items)):
        item = int(items[i])
        fits = True if free is None else free[item]
        fits = fits and limits.allows(item)
        if add and fits:
            limits.add(item)
        items[count] = item
        count += fits
    return count


def allowed(limits: ConstraintState, free: Flags) -> Ints:
    """The free items that may be added, in order of number."""
    items = np.flatnonzero(free).astype(np.int32)
    return items[: keep_allowed(limits, free, items, False)]


def observe(state: ObjectiveState, items: list[int], codes: list[Any]) -> list[float]:
    """Observe encoded outcomes in order, and return each item's gain just beforehand."""
    gains = np.empty(len(items))
    if items:
        observe_all(state, np.array(items, np.int32), np.array(codes) if is_compiled(state) else codes, gains)
    return gains.tolist()
