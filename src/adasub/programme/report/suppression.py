"""Hiding the parts of a total that are about too few people, so that no subtraction gives them back."""

from collections.abc import Mapping, Set
from typing import TypeVar

K = TypeVar("K")

FEWEST_PEOPLE = 5


def suppressed(parts: Mapping[K, Set[int]], pooled: Set[int] = frozenset()) -> set[K]:
    """Return the parts to hide, given the people in each. Those who are `pooled` are in no part.

    A total less its shown parts is about all the others. So while those are too few, the smallest shown part
    is hidden too.

    >>> sorted(suppressed({"IT": {*range(9)}, "HR": {*range(10, 16)}, "Legal": {20, 21}}))
    ['HR', 'Legal']
    """
    hidden, rest = set(), set(pooled)
    for part in sorted(parts, key=lambda part: len(parts[part])):
        if is_too_few(parts[part]) or is_too_few(rest):
            hidden.add(part)
            rest |= parts[part]
    return {part for part in hidden if parts[part]}


def is_too_few(people: Set[int]) -> bool:
    """A figure about nobody tells of nobody."""
    return 0 < len(people) < FEWEST_PEOPLE
