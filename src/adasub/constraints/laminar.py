"""The laminar matroid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import listed
from adasub.core.compiled import kernel
from adasub.core.constraint import Constraint
from adasub.core.errors import InputError
from adasub.core.inputs import Ints, capacities, frozen, indices, same_length


@kernel
class _Nest(NamedTuple):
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
        members = [
            _distinct(indices(listed(group, f"groups[{i}]"), f"groups[{i}]"))
            for i, group in enumerate(listed(groups, "groups"))
        ]
        self._caps = capacities(caps, "caps", 0 if np.ndim(caps) else len(members))
        same_length(groups=members, caps=self._caps)
        self._least_n = max((int(group[-1]) + 1 for group in members if len(group)), default=0)
        self._innermost, self._parent = _nest(members, self._least_n)

    def start(self, n: int) -> _Nest:
        return _Nest(self._innermost, self._parent, self._caps.copy())


def _distinct(items: Ints) -> Ints:
    return items if (items[1:] > items[:-1]).all() else np.unique(items)


def _nest(members: list[Ints], n: int) -> tuple[Ints, Ints]:
    """Place the groups largest first. Each must then fall wholly inside one placed before, or none."""
    innermost, parent = np.full(n, -1, np.int32), np.full(len(members), -1, np.int32)
    for group in sorted(range(len(members)), key=lambda group: -len(members[group])):
        around = innermost[members[group]]
        if len(around) and (around != around[0]).any():
            other = min(np.unique(around[around >= 0]), key=lambda other: len(members[other]))
            raise InputError(
                f"groups {min(group, other)} and {max(group, other)} overlap, and neither holds the other: "
                "join a constraint for each with &"
            )
        parent[group] = around[0] if len(around) else -1
        innermost[members[group]] = group
    return frozen(innermost), frozen(parent)
