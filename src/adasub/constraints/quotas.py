"""Least and greatest numbers of items from each group."""

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from adasub.constraints.labels import Labels, PerLabel, encode, listed
from adasub.core.constraint import Constraint
from adasub.core.linear import LinearLimits, counted_in
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Ints, capacities, frozen, indices, whole


@kernel
class _Places(NamedTuple):
    groups: Ints
    reserved: Ints  # the places kept for each group
    room: Ints  # how many more each group may have
    spare: Array  # one number: the places that are kept for no group

    def allows(self, item: int) -> bool:
        group = self.groups[item]
        return bool(self.room[group] > 0 and (self.reserved[group] > 0 or self.spare[0] > 0))

    def add(self, item: int) -> None:
        group = self.groups[item]
        self.room[group] -= 1
        if self.reserved[group] > 0:
            self.reserved[group] -= 1
        else:
            self.spare[0] -= 1


class Quotas(Constraint):
    """At least and at most so many items with each label, and at most `total` in all: a matroid, so p = 1.

    A set is independent if it can still be completed to meet every minimum within the limits (El Halabi
    and others, "Fairness in streaming submodular maximization", 2020). So greedy meets the minimums on a
    monotone objective. Another constraint keeps no places for them: give `total`, not `& Cardinality(k)`,
    or call `solve`, which meets the minimums in any intersection. `select` refuses a set that misses one.

    Args:
        labels: Each item's label, which may be any hashable value.
        at_least: One minimum for every label, a dict, or a sequence that the labels index. A label that a
            dict leaves out has none.
        at_most: The caps, as `Partition` takes them. By default there are none.
        total: The most items in all. By default, any number.

    Attributes:
        groups: Each item's group, as a number from 0.
        minimums, maximums: Each group's limits. No maximum is above the group's size.
        total: The size of the largest sets that the limits allow.

    Raises:
        InputError: No set meets the minimums.

    >>> panel = Quotas(["staff", "staff", "student"], at_least={"student": 1}, total=2)
    >>> panel.is_independent([0]), panel.is_independent([0, 1])
    (True, False)
    >>> panel.shortfalls([0])
    {'student': 1}
    """

    p = 1

    def __init__(
        self,
        labels: Iterable[Hashable],
        at_least: PerLabel = 0,
        at_most: PerLabel | None = None,
        total: int | None = None,
    ) -> None:
        self._labels = encode(listed(labels, "labels"), "labels")
        self.groups, self.n = self._labels.codes, len(self._labels.codes)
        sizes = np.bincount(self.groups, minlength=self._labels.size)
        self.minimums = _minimums(self._labels, at_least, sizes)
        caps = _limits(self._labels, math.inf if at_most is None else at_most, "at_most")
        self.maximums = frozen(np.minimum(caps, sizes).astype(np.int32))
        for limits, what in ((sizes, "it has only"), (caps, "it may have at most")):
            if (self.minimums > limits).any():
                group = int(np.argmax(self.minimums > limits))
                raise InputError(
                    f"the group {self.label(group)!r} needs at least {self.minimums[group]}, "
                    f"but {what} {limits[group]}"
                )
        self.total = min(int(self.maximums.sum()), self.n if total is None else whole(total, "total"))
        if (needed := int(self.minimums.sum())) > self.total:
            raise InputError(f"the groups' minimums add up to {needed}, but only {self.total} may be chosen")
        self.engine_traits = ConstraintTraits(reads_only=True, has_minimums=needed > 0)

    def label(self, group: int) -> Any:
        """The label that a group's number stands for."""
        return self._labels.name(group)

    def shortfalls(self, items: Collection[int]) -> dict[Any, int]:
        """How many more items each label needs, for those whose minimum these items do not meet."""
        chosen = np.unique(indices(list(items), "items", len(self.groups)))
        short = self.minimums - np.bincount(self.groups[chosen], minlength=len(self.minimums))
        return {self.label(group): int(short[group]) for group in np.flatnonzero(short > 0).tolist()}

    def start(self, n: int) -> _Places:
        spare = np.array([self.total - self.minimums.sum()], np.int64)
        return _Places(self.groups, self.minimums.copy(), self.maximums.copy(), spare)

    def most_items(self, n: int) -> int:
        return self.total

    def linear_limits(self, n: int) -> LinearLimits:
        """A row for each group, and one for the total unless they imply it: a full row slows a solver."""
        last = len(self.minimums)
        count = last + (self.total < int(self.maximums.sum()))
        return LinearLimits(
            rows=counted_in(np.column_stack([self.groups, np.full(n, last)]), last + 1)[:count],
            high=np.append(self.maximums, float(self.total))[:count],
            low=np.append(self.minimums, 0.0)[:count],
            name=lambda group: f"the group {self.label(group)!r}",
        )


def _limits(labels: Labels, limits: PerLabel, name: str) -> Ints:
    return capacities(labels.align(limits, name), name, labels.size)[: labels.size]


def _minimums(labels: Labels, at_least: Any, sizes: Array) -> Ints:
    """Each group's minimum. One number speaks of the labels that items have, and a dict may name no other."""
    if hasattr(at_least, "to_dict") and hasattr(at_least, "index"):  # a pandas Series
        at_least = at_least.to_dict()
    if not isinstance(at_least, Mapping):
        if np.ndim(at_least) == 0:
            return frozen(_limits(labels, at_least, "at_least") * (sizes > 0))
        _limits(labels, at_least, "at_least")  # a sequence must reach every label
        at_least = dict(enumerate(at_least))
    present = {labels.name(group) for group in np.flatnonzero(sizes).tolist()}
    for label, least in at_least.items():
        if label not in present and least != 0:
            raise InputError(f"the group {label!r} needs at least {least}, but nothing is in it")
    return _limits(labels, defaultdict(int, at_least), "at_least")
