"""Items that use resources with capacities: partitions, degree caps and packings in general."""

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from adasub.constraints.labels import PerLabel, encode, encode_rows, listed
from adasub.constraints.pairs import checked_pairs
from adasub.core.constraint import Constraint
from adasub.core.linear import LinearLimits, counted_in
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Floats, Ints, frozen


@kernel
class Capacities(NamedTuple):
    uses: Ints
    left: Ints

    def allows(self, item: int) -> bool:
        least = 1
        for column in range(self.uses.shape[1]):
            least = min(least, self.left[self.uses[item, column]])
        return least > 0

    def add(self, item: int) -> None:
        for column in range(self.uses.shape[1]):
            self.left[self.uses[item, column]] -= 1


class _Resources(Constraint):
    """Item i takes one unit of each resource in `uses[i]`. A cap of MOST is no limit."""

    engine_traits = ConstraintTraits(reads_only=True)

    def __init__(self, uses: Ints, caps: Ints, p: int) -> None:
        self._uses, self._caps = frozen(uses), frozen(caps)
        self.n, self.p = len(uses), p

    def start(self, n: int) -> Capacities:
        return Capacities(self._uses, self._caps.copy())

    def most_items(self, n: int) -> int:
        return min(n, int(self._caps.sum(dtype=np.int64)) // self._uses.shape[1])

    def linear_limits(self, n: int) -> LinearLimits:
        limited = np.flatnonzero(self._caps < MOST)
        rows = counted_in(self._uses, len(self._caps))[limited]
        return LinearLimits(rows=rows, high=self._caps[limited].astype(np.float64))

    def heaviest_weight(self, weights: Floats) -> float:
        """Share each item's weight among its resources, and let each resource keep its best shares."""
        width = self._uses.shape[1]
        order = np.argsort(-weights)
        users = self._uses[order].ravel()
        by_resource = np.argsort(users, kind="stable")
        users = users[by_resource]
        kept = np.arange(len(users)) - np.searchsorted(users, users) < self._caps[users]
        return float(weights[order[by_resource[kept] // width]].sum() / width)


class Partition(_Resources):
    """At most so many items with each label: a partition matroid, so p = 1.

    Args:
        labels: Each item's label, which may be any hashable value.
        caps: One cap for every label, a dict from label to cap, or a sequence that the labels index.

    >>> Partition(["red", "red", "blue"], caps=1).is_independent([0, 1])
    False
    """

    def __init__(self, labels: Iterable[Hashable], caps: PerLabel) -> None:
        groups = encode(listed(labels, "labels"), "labels")
        super().__init__(groups.codes.reshape(-1, 1), groups.caps(caps), 1)


class DegreeCaps(_Resources):
    """Each person has at most so many meetings. On any graph, p = 2 (Theorem 10).

    Args:
        a, b: Each pair's two people, as numbers from 0 or as other hashable labels.
        caps: One cap for everyone, a sequence by person number, or a dict. Infinity is no limit.

    >>> DegreeCaps([0, 0, 1], [1, 2, 2], caps=[2, 1, 1]).is_independent([0, 1])
    True
    """

    def __init__(self, a: Iterable[Hashable], b: Iterable[Hashable], caps: PerLabel) -> None:
        self._people = checked_pairs(a, b)  # kept, so that an objective on the same pairs can share them
        super().__init__(self._people.codes, self._people.caps(caps), 2)

    def caps_on(self, ends: Ints) -> Ints | None:
        """Each person's cap, if the items are these very pairs."""
        return self._caps if self._uses is ends or np.array_equal(self._uses, ends) else None


class Packing(_Resources):
    """Each item takes one unit of each of a few resources, such as a mentor, a mentee and a room.

    p is the most resources that any item uses: to make room for an item, it is enough to give up
    one other for each of its resources, so the family is p-extendible (Mestre, 2006).

    Args:
        uses: For each item, the labels of its resources.
        caps: One capacity for every resource, a dict, or a sequence that the labels index.

    >>> rooms = Packing([("ann", "raj", "attic"), ("bo", "li", "attic")], caps=1)
    >>> rooms.p, rooms.is_independent([0, 1])
    (3, False)
    """

    def __init__(self, uses: Iterable[Iterable[Hashable]], caps: PerLabel) -> None:
        resources, starts = encode_rows(uses, "uses")
        counts = np.diff(starts)
        width = int(counts.max(initial=1))
        table = np.full((len(counts), width), resources.size, np.int32)  # padded with one that never runs out
        table[np.arange(width) < counts[:, None]] = resources.codes
        table.sort(axis=1)
        repeats = np.argwhere((np.diff(table) == 0) & (table[:, 1:] < resources.size))
        if len(repeats):
            item, column = repeats[0]
            raise InputError(f"item {item} uses {resources.name(table[item, column])!r} twice")
        super().__init__(table, np.append(resources.caps(caps), np.int32(MOST)), width)
