"""The uniform matroid."""

from typing import NamedTuple

import numpy as np

from adasub.core.constraint import Constraint
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel
from adasub.runtime.inputs import Array, whole


@kernel
class _CardinalityState(NamedTuple):
    left: Array

    def allows(self, item: int) -> bool:
        return bool(self.left[0] > 0)

    def add(self, item: int) -> None:
        self.left[0] -= 1


class Cardinality(Constraint):
    """At most `k` items. Alone, it raises greedy's guarantee to 1 - 1/e; with others, it costs nothing.

    >>> Cardinality(2).is_independent([4, 7, 9])
    False
    """

    p = 1
    engine_traits = ConstraintTraits(counts_only=True)

    def __init__(self, k: int) -> None:
        self.k = whole(k, "k")

    def start(self, n: int) -> _CardinalityState:
        return _CardinalityState(np.array([self.most_items(n)], np.int64))

    def most_items(self, n: int) -> int:
        return min(n, self.k)
