"""Walkers with a budget for travel, as a `Tour` describes them to the engine.

Routes are kept as one *order* of items. A walker takes the next item if it can still reach its end from
there, and otherwise the next walker sets out. If no detour is a short cut, that split is the best there is.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from adasub.runtime.inputs import Floats


class Position(NamedTuple):
    """How far along an order the walkers are. At one place, the lesser position is the better."""

    walker: int
    at: int
    used: float


@dataclass(frozen=True, eq=False)
class Travel:
    legs: Floats  # finite, and 0 on the diagonal
    budget: float
    start: int
    end: int
    walkers: int

    @property
    def outset(self) -> Position:
        return Position(0, self.start, 0.0)

    def is_stop(self, item: int) -> bool:
        """The start and the end are on every route anyway."""
        return item != self.start and item != self.end

    def step(self, position: Position, item: int) -> Position | None:
        """The position once an item has been visited, or None if no walker can."""
        if not self.is_stop(item):
            return position
        for walker, at, used in (position, (position.walker + 1, self.start, 0.0)):
            used += self.legs.item(at, item)
            if walker < self.walkers and used + self.legs.item(item, self.end) <= self.budget * (1 + 1e-12):
                return Position(walker, item, used)
        return None

    def walk(self, order: Iterable[int]) -> Position | None:
        """The position after these items, or None if they cannot be visited in this order."""
        position = self.outset
        for item in order:
            if (following := self.step(position, item)) is None:
                return None
            position = following
        return position

    def split(self, order: Iterable[int], position: Position) -> list[list[int]]:
        """Each remaining walker's route from where it is. Items that do not fit are left out."""
        first = position.walker
        routes = [[position.at], *([self.start] for _ in range(first + 1, self.walkers))]
        for item in filter(self.is_stop, order):
            if following := self.step(position, item):
                position = following
                routes[position.walker - first].append(item)
        return [[*route, self.end] for route in routes]
