"""A bar for each round, as `layout/charts.html` draws it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, count, pairwise
from typing import Generic, TypeVar

T = TypeVar("T")

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 472, 20, 196
_FEWEST_SLOTS = 5
_MOST_LABELS = 12


@dataclass(frozen=True)
class Bar(Generic[T]):
    """`parts` has the top and the height of each part, from the lowest. A bar with none is not known."""

    step: T
    total: float
    x: float
    parts: list[tuple[float, float]]
    labelled: bool


class Chart(Generic[T]):
    """Stacked bars from zero, under an axis with a round top of at least `most`.

    >>> list(Chart([33], lambda people: [people]).ticks)
    [0, 10, 20, 30, 40]
    """

    left, right, bottom = _LEFT, _RIGHT, _BOTTOM

    def __init__(self, steps: Sequence[T], parts: Callable[[T], Sequence[float]], most: float = 4) -> None:
        most = max([most, *(sum(parts(step)) for step in steps)])
        sizes = (k * 10**power for power in count() for k in (1, 2, 5))
        tick = next(size for size in sizes if 5 * size >= most)
        self._top: int = math.ceil(most / tick) * tick
        self.ticks = {value: self._y(value) for value in range(0, self._top + 1, tick)}
        slot = (_RIGHT - _LEFT) / max(len(steps), _FEWEST_SLOTS)
        every = math.ceil(len(steps) / _MOST_LABELS)
        self.width = round(0.6 * slot, 2)
        self.bars = []
        for n, step in enumerate(steps, 1):
            x = round(_LEFT + (n - 0.5) * slot, 2)
            edges = map(self._y, accumulate(parts(step), initial=0))
            stacked = [(top, round(bottom - top, 2)) for bottom, top in pairwise(edges)]
            self.bars.append(Bar(step, sum(parts(step)), x, stacked, (len(steps) - n) % every == 0))

    def _y(self, value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * value / self._top, 2)
