"""What a search has to show so far, and how long it has left."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numba.core import event

from adasub.analysis.bounds.linear_bound import rounded_down
from adasub.runtime.compiled import interpreted_seconds
from adasub.runtime.inputs import Array, Ints, number
from adasub.runtime.progress import task

TOLERANCE = 1e-9
"""A set within this share of the bound is optimal."""

FEW_ITEMS = 200


class Incumbent:
    """The best set so far, and a bound on any set's score. A set that will not do scores minus infinity.

    Attributes:
        granularity: Every score is a multiple of this, unless it is 0.
    """

    def __init__(self, score_of: Callable[[Ints], float]) -> None:
        self.score_of = score_of
        self.granularity = 0.0
        self._found = -math.inf, np.empty(0, np.int32)  # one value, so that Ctrl-C cannot part the two
        self._bound = math.inf

    @property
    def score(self) -> float:
        return self._found[0]

    @property
    def items(self) -> Ints:
        return self._found[1]

    @property
    def bound(self) -> float:
        return max(rounded_down(self._bound, self.granularity), self.score)

    @property
    def exists(self) -> bool:
        return self.score > -math.inf

    @property
    def settled(self) -> bool:
        """Whether the set is optimal, or there is known to be none."""
        return math.isclose(self.bound, self.score, rel_tol=TOLERANCE)

    def offer(self, items: Array | list[int]) -> None:
        """Keep a set if it is the best so far."""
        chosen = np.array(items, np.int32)
        score = self.score_of(chosen)
        if score > self.score:
            self._found = score, chosen

    def rescore(self, score: float) -> None:
        """Put a better estimate in place of the set's score."""
        self._found = score, self.items

    def limit(self, bound: float) -> None:
        """Note that no set that beats the best so far scores more than this."""
        self._bound = min(self._bound, float(bound))


class Clock:
    """The seconds that are left. Time spent on compiling is not counted.

    Nor is the time that kernels run as Python before that, unless the problem is small. A short search would
    otherwise end before it reached machine code, and be far worse for it.
    """

    def __init__(
        self, seconds: float, compiling: event.TimingListener, report: Callable[[float], None], n: int
    ) -> None:
        self.seconds = seconds
        self._compiling, self._report = compiling, report
        self._is_small = n <= FEW_ITEMS
        self._began = self._now()

    @property
    def spent(self) -> float:
        compiling: float = self._compiling.duration if self._compiling.done else 0.0
        return self._now() - self._began - compiling

    def _now(self) -> float:
        return time.perf_counter() - (0.0 if self._is_small else interpreted_seconds())

    def left(self, share: float = 1.0) -> float:
        """How much is left of the first so much of the time."""
        self._report(self.spent)
        return max(0.0, share * self.seconds - self.spent)


@contextmanager
def timed(seconds: float, n: int = 0) -> Iterator[Clock]:
    seconds = number(seconds, "seconds", 0)
    with (
        event.install_listener("numba:compiler_lock", event.TimingListener()) as compiling,
        task("Improving", seconds) as report,
    ):
        yield Clock(seconds, compiling, report, n)
