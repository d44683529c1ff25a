"""Ids as numbers, at any size, with no Python object for a row."""

import numpy as np
import polars as pl

from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Ints
from adasub.tables.cells import id_keys
from adasub.tables.ids import settle_ids

_BLOCK = 64
_LOW = 0xFFFFFFFF


class Directory:
    """Numbers each id from 0 as it is first seen. All have one type, which by default is text.

    An id is known by 96 bits of hash. Among a billion ids, two are confused with a chance below 1e-11.
    """

    def __init__(self, dtype: pl.DataType | type[pl.DataType] = pl.String) -> None:
        self._slots = np.zeros((16, 2), np.int64)  # one hash; half of another, above 1 + the number
        self._written = [pl.Series("id", [], dtype)]
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def written(self, start: int = 0) -> pl.Series:
        """Return the ids from number `start` on."""
        return pl.concat(self._written, rechunk=False)[start:]

    def numbers(self, cells: pl.Series) -> Ints:
        """Return each id's number, or -1 for a null."""
        if cells.has_nulls():
            numbers = np.full(len(cells), -1, np.int32)
            numbers[cells.is_not_null().to_numpy()] = self.numbers(cells.drop_nulls())
            return numbers
        if (needed := 3 * (self._count + len(cells)) // 2) > len(self._slots):
            old, self._slots = self._slots, np.zeros((1 << needed.bit_length(), 2), np.int64)
            _move(old, self._slots)
        first, second = (cells.hash(seed).to_numpy().view(np.int64) for seed in (0x243F6A88, 0x13198A2E))
        numbers, new = np.empty(len(cells), np.int32), np.empty(len(cells), np.int32)
        if added := _look_up(self._slots, self._count, first, second, numbers, new):
            ids = cells.gather(new[:added]).alias("id")
            self._written.append(ids + "" if ids.dtype == pl.String else ids)  # a copy lets the part go
            self._count += added
        return numbers


@compiled
def _look_up(slots: Array, count: int, first: Array, second: Array, numbers: Ints, new: Ints) -> int:
    mask, added = len(slots) - 1, 0
    for start in range(0, len(first), _BLOCK):
        stop = min(start + _BLOCK, len(first))
        for row in range(start, stop):  # these loads do not wait for each other, and they fill the cache
            numbers[row] = (slots[first[row] & mask, 1] & _LOW) - 1
        for row in range(start, stop):
            at, check = first[row] & mask, second[row] & ~_LOW
            if numbers[row] >= 0 and slots[at, 0] == first[row] and slots[at, 1] & ~_LOW == check:
                continue
            while slots[at, 1] and not (slots[at, 0] == first[row] and slots[at, 1] & ~_LOW == check):
                at = (at + 1) & mask
            if not slots[at, 1]:
                new[added], added = row, added + 1
                slots[at, 0], slots[at, 1] = first[row], check | (count + added)
            numbers[row] = (slots[at, 1] & _LOW) - 1
    return added


@compiled
def _move(old: Array, slots: Array) -> None:
    mask = len(slots) - 1
    for row in range(len(old)):
        if old[row, 1]:
            at = old[row, 0] & mask
            while slots[at, 1]:
                at = (at + 1) & mask
            slots[at, 0], slots[at, 1] = old[row, 0], old[row, 1]


class Register:
    """The people of a pairs file, numbered in the order of their ids, whatever the order of its rows.

    Attributes:
        ids: Each person's.
        numbers: The person of each spelling that the register was made from.
    """

    def __init__(self, written: pl.Series, name: str) -> None:
        self.ids, self.numbers = settle_ids(written, name)
        self._keys = Directory()

    def locate(self, written: pl.Series) -> Ints:
        """Return the person of each spelling in another file, or -1."""
        if len(written) and not len(self._keys):
            self._keys.numbers(id_keys(self.ids))
        numbers = self._keys.numbers(id_keys(written))
        numbers[numbers >= len(self.ids)] = -1
        return numbers
