"""The laminar matroid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import listed
from adasub.core.constraint import Constraint
from adasub.core.linear import LinearLimits
from adasub.core.traits import ConstraintTraits
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Array, Ints, capacities, frozen, indices, same_length


@kernel
class _LaminarState(NamedTuple):
    innermost: Ints  # each item's smallest group, or -1
    parent: Ints
    left: Ints

    def allows(self, item: int) -> bool:
        group = self.innermost[item] if item < len(self.innermost) else -1
        while group >= 0 and self.left[group] > 0:
            group = self.parent[group]
        return bool(group < 0)

    def add(self, item: int) -> None:
        group = self.innermost[item] if item < len(self.innermost) else -1
        while group >= 0:
            self.left[group] -= 1
            group = self.parent[group]


class Laminar(Constraint):
    """Caps on nested groups, such as teams within departments: a matroid, so p = 1.

    A test takes one step for each group that holds the item.

    Args:
        groups: Sets of items. Any two are disjoint, or one holds the other. An item may be in none.
        caps: One cap for every group, or one for each.

    >>> teams = Laminar([[0, 1], [2, 3], [0, 1, 2, 3]], caps=[2, 2, 3])
    >>> teams.is_independent([0, 1, 2]), teams.is_independent([0, 1, 2, 3])
    (True, False)
    """

    p = 1

    def __init__(self, groups: Iterable[Iterable[int]], caps: ArrayLike) -> None:
        members = [_members(group, place) for place, group in enumerate(listed(groups, "groups"))]
        self._caps = capacities(caps, "caps", 0 if np.ndim(caps) else len(members))
        same_length(groups=members, caps=self._caps)
        innermost, parent, clash = _nest(members)
        if clash >= 0:  # which an item repeated within one group also causes
            members = [np.unique(group) for group in members]
            innermost, parent, clash = _nest(members)
        if clash >= 0:
            other = min(set(innermost[members[clash]]) - {-1}, key=lambda group: len(members[group]))
            raise InputError(
                f"groups {min(clash, other)} and {max(clash, other)} overlap, and neither holds the other: "
                "join a constraint for each with &"
            )
        self._innermost, self._parent = frozen(innermost), frozen(parent)
        self.engine_traits = ConstraintTraits(least_n=len(innermost))

    def start(self, n: int) -> _LaminarState:
        return _LaminarState(self._innermost, self._parent, self._caps.copy())

    def linear_limits(self, n: int) -> LinearLimits:
        from scipy.sparse import csr_array  # slow to import

        items = np.flatnonzero(self._innermost >= 0)
        levels = [np.array([self._innermost[items], items])]
        while levels[-1].size:
            groups, items = levels[-1]
            levels.append(np.array([self._parent[groups], items])[:, self._parent[groups] >= 0])
        groups, items = np.concatenate(levels, axis=1)
        rows = csr_array((np.ones(len(items)), (groups, items)), (len(self._caps), n))
        return LinearLimits(rows=rows, high=self._caps.astype(np.float64))


def _members(group: Iterable[int], place: int) -> Array:
    """A group as integers. The range of a plain array is left to `_nest`, which checks all at once."""
    if type(group) is np.ndarray and group.ndim == 1 and group.dtype.kind == "i":
        return group
    return indices(listed(group, f"groups[{place}]"), f"groups[{place}]").astype(np.int32)


def _nest(members: list[Array]) -> tuple[Ints, Ints, int]:
    """Each item's smallest group, each group's parent, and the first group that does not fit, or -1."""
    items = np.concatenate([np.empty(0, np.int64), *members])
    n = int(items.view(np.uint64).max()) + 1 if len(items) else 0
    if n > MOST:  # negative numbers too
        for place, group in enumerate(members):
            indices(group, f"groups[{place}]")
    sizes = np.array([len(group) for group in members], np.int64)
    innermost, parent = np.full(n, -1, np.int32), np.full(len(members), -1, np.int32)
    starts, order = np.append(0, sizes.cumsum()), np.argsort(-sizes, kind="stable")
    return innermost, parent, _place(items, starts, order, innermost, parent)


@tiered
def _place(items: Array, starts: Array, order: Array, innermost: Ints, parent: Ints) -> int:
    """Place the groups largest first. Each must then fall wholly inside one placed before, or none."""
    for group in order:
        begin, end = starts[group], starts[group + 1]
        around = parent[group] = innermost[items[begin]] if begin < end else -1
        for at in range(begin, end):
            if innermost[items[at]] != around:
                for undone in range(begin, at):
                    innermost[items[undone]] = around
                return int(group)
            innermost[items[at]] = group
    return -1
