"""The graph of who may meet whom, checked once for the objective and the constraint together."""

import numbers
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from adasub.constraints.labels import Labels, encode_ends, listed
from adasub.runtime.compiled import tiered
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Ints, frozen, indices, same_length

SPARSEST = 10_000_000
"""People's numbers may run to this, or to 20 a pair if that is more: each number takes memory."""

_latest: Callable[[], Labels | None] = lambda: None  # noqa: E731


def checked_pairs(a: Any, b: Any) -> Labels:
    """The two people of each pair, as codes of shape (n, 2). People are numbers from 0, or other labels."""
    global _latest
    if isinstance(a, Labels):  # already checked, by the package itself
        return a
    a, b = listed(a, "a"), listed(b, "b")
    same_length(a=a, b=b)
    if len(a) and not (_is_numeric(a) and _is_numeric(b)):
        pairs = encode_ends(a, b)
        if pairs.names is not None and None in pairs.names:
            raise InputError("a or b has None, which is no person")
    else:
        size = max(SPARSEST, 20 * len(a))
        a, b = indices(a, "a", size), indices(b, "b", size)
        known = _latest()
        if known and known.names is None and _same(known.codes, a, b):
            return known
        ends = np.empty((len(a), 2), np.int32)
        ends[:, 0], ends[:, 1] = a, b
        pairs = Labels(frozen(ends), int(ends.max(initial=-1)) + 1)
    _refuse_repeats(pairs)
    _latest = weakref.ref(pairs)
    return pairs


def _is_numeric(people: list[Any] | Array) -> bool:
    if isinstance(people, np.ndarray) and people.dtype != object:
        return people.dtype.kind in "biufc"
    return all(issubclass(kind, numbers.Number) for kind in set(map(type, people)))


def _same(ends: Ints, a: Array, b: Array) -> bool:
    return np.array_equal(ends[:, 0], a) and np.array_equal(ends[:, 1], b)


@tiered
def _fill_keys(ends: Ints, keys: Array) -> int:
    """One number for each pair, the same in either order. Returns a pair of one person, or -1."""
    for pair in range(len(ends)):
        a, b = np.int64(ends[pair, 0]), np.int64(ends[pair, 1])
        if a == b:
            return pair
        keys[pair] = min(a, b) << 32 | max(a, b)
    return -1


def _refuse_repeats(pairs: Labels) -> None:
    ends = pairs.codes
    keys = np.empty(len(ends), np.int64)
    if (pair := _fill_keys(ends, keys)) >= 0:
        raise InputError(f"pair {pair} pairs person {pairs.name(ends[pair, 0])!r} with themselves")
    keys.sort()
    if (again := keys[1:] == keys[:-1]).any():
        key = keys[again.argmax()]
        _fill_keys(ends, keys)
        first, second = np.flatnonzero(keys == key)[:2]
        people = " and ".join(repr(pairs.name(person)) for person in ends[first])
        raise InputError(f"the pair of {people} is listed twice, as pairs {first} and {second}")
