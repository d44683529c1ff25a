"""Pairs in the order of their tickets, which is the order in which the engine settles ties.

A shard is a whole pool or any part of one. Tickets are spread evenly, so the order also serves to
find a pair, and to bring a repeated one to light.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adasub.matching.planner.ties import ticket
from adasub.objectives.meetings.feedback import FeedbackColumns
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.threads import in_slices
from adasub.tables.streaming.streams import PairRows

_PLACE = 2**31 - 1


class BadPairError(Exception):
    """A row pairs a person with themselves, or repeats an earlier row. It holds numbers, for want of ids."""

    def __init__(self, a: int, b: int, row: int, earlier: int) -> None:
        super().__init__(a, b, row, earlier)


@dataclass(frozen=True, eq=False)
class Shard:
    ends: Ints
    values: Floats  # chances or mean ratings
    salt: int
    answers: FeedbackColumns | None = None

    @classmethod
    def arrange(cls, pairs: PairRows, salt: int) -> "Shard":
        """Check and order pairs. It takes their arrays away one by one, to hold few at a time."""
        order, bad = _ticket_order(pairs.ends, salt)
        if bad >= 0:
            a, b = pairs.ends[order[bad]].tolist()
            earlier, row = sorted(pairs.rows[order[bad - (a != b) : bad + 1]].tolist() * (1 + (a == b)))
            raise BadPairError(a, b, row, earlier)
        del pairs.rows
        order = order.astype(np.int32)
        ends = _gathered(pairs.ends, order)
        del pairs.ends
        values = _gathered(pairs.values, order)
        del pairs.values
        return cls(ends, values, salt)

    @classmethod
    def join(cls, shards: Sequence["Shard"]) -> "Shard":
        """Put pairs end to end, and so out of order."""
        answers = [shard.answers for shard in shards if shard.answers is not None]
        return cls(
            np.concatenate([shard.ends for shard in shards]),
            np.concatenate([shard.values for shard in shards]),
            shards[0].salt,
            answers[0].join(*answers[1:]) if answers else None,
        )

    @classmethod
    def merge(cls, shards: Sequence["Shard"]) -> "Shard":
        whole = cls.join(shards)
        return whole.take(_ticket_order(whole.ends, whole.salt)[0])

    def __len__(self) -> int:
        return len(self.ends)

    def take(self, pairs: Array) -> "Shard":
        answers = None if self.answers is None else self.answers.take(pairs)
        return Shard(self.ends.take(pairs, axis=0), self.values.take(pairs, axis=0), self.salt, answers)

    def find(self, ends: Ints) -> Ints:
        """The place of each of these pairs, given in either order, or -1."""
        found, starts = np.empty(len(ends), np.int32), self._starts
        in_slices(lambda part: _find(self.ends, self.salt, starts, ends[part], found[part]), len(ends), 64)
        return found

    @cached_property
    def _starts(self) -> Ints:
        """Where each of many equal ranges of tickets begins."""
        starts = np.zeros(len(self) // 4 + 2, np.int32)
        _count_ranges(self.ends, self.salt, starts)
        return np.cumsum(starts, out=starts)


def _gathered(column: Array, order: Ints) -> Array:
    found = np.empty((len(order), *column.shape[1:]), column.dtype)
    in_slices(lambda part: column.take(order[part], 0, found[part], "clip"), len(order), 16)
    return found


def _ticket_order(ends: Ints, salt: int) -> tuple[Array, int]:
    """The order, and the place in it of a pair that is a repeat or of one person, or else -1."""
    packed = np.empty(len(ends), np.uint64)
    _pack(ends, salt, packed)
    packed.sort()  # many times faster than an argsort
    return packed.view(np.int64), _unpack(ends, salt, packed)


@compiled
def _pack(ends: Ints, salt: int, packed: Array) -> None:
    """A ticket's leading bits above the pair's place. They are 0 for a pair of one person."""
    for pair in range(len(ends)):
        a, b = ends[pair, 0], ends[pair, 1]
        packed[pair] = (ticket(a, b, salt) & ~np.uint64(_PLACE)) * np.uint64(a != b) | np.uint64(pair)


@compiled
def _unpack(ends: Ints, salt: int, packed: Array) -> int:
    """Leave only the places, ordering those whose leading bits agree by their whole tickets."""
    first, lead, bad = 0, np.uint64(0), -1
    for i in range(len(packed)):
        bits, pair = packed[i] & ~np.uint64(_PLACE), packed[i] & np.uint64(_PLACE)
        first, lead, at = first if bits == lead else i, bits, i
        if not bits and ends[pair, 0] == ends[pair, 1]:
            bad = i
        while at > first and bad < 0:
            mine = ticket(ends[pair, 0], ends[pair, 1], salt)
            other = ticket(ends[packed[at - 1], 0], ends[packed[at - 1], 1], salt)
            if other <= mine:
                bad = at if other == mine else -1
                break
            packed[at], at = packed[at - 1], at - 1
        packed[at] = pair
        if bad >= 0:
            break
    return bad


@compiled
def _count_ranges(ends: Ints, salt: int, counts: Ints) -> None:
    for pair in range(len(ends)):
        lead = np.int64(ticket(ends[pair, 0], ends[pair, 1], salt) >> np.uint64(32))
        counts[1 + (lead * (len(counts) - 1) >> 32)] += 1


@compiled
def _find(ends: Ints, salt: int, starts: Ints, wanted: Ints, found: Ints) -> None:
    for block in range(0, len(wanted), 64):  # in three passes, so that loads from memory overlap
        rows = range(block, min(block + 64, len(wanted)))
        for row in rows:
            lead = np.int64(ticket(wanted[row, 0], wanted[row, 1], salt) >> np.uint64(32))
            found[row] = starts[lead * (len(starts) - 1) >> 32]
        for row in rows:
            found[row] += found[row] < len(ends) and ends[found[row], 0] < 0
        for row in rows:
            sought, at = ticket(wanted[row, 0], wanted[row, 1], salt), found[row]
            while at < len(ends) and ticket(ends[at, 0], ends[at, 1], salt) < sought:
                at += 1
            found[row] = at if at < len(ends) and ticket(ends[at, 0], ends[at, 1], salt) == sought else -1
