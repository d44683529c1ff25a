"""One bucket's rows as one record for each pair, and what was odd about them."""

from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from adasub.market.reading import DealtRows, grouped
from adasub.runtime.compiled import compiled, kernel
from adasub.runtime.inputs import Array, Flags, Ints

FRESH, WAITING = 0, 1
"""A pair's state while neither has answered. Otherwise it is `WAITING` + the side that a like waits for."""

_REPEATED, _CONFLICT = 1, 2  # for chances, and two bits higher for answers


class Oddity(IntFlag):
    REPEATED_CHANCE = _REPEATED
    CONFLICTING_CHANCES = _CONFLICT
    CHANGED_ANSWER = _CONFLICT << 2
    MISSING_CHANCE = 16
    UNKNOWN_PAIR = 32
    BLANK_ANSWER = 64


OF_ANSWERS = Oddity.CHANGED_ANSWER | Oddity.BLANK_ANSWER | Oddity.UNKNOWN_PAIR


class OddRows(NamedTuple):
    """The rows of a table that have one oddity, and each one's pair."""

    rows: Array
    ends: Ints


class Joined(NamedTuple):
    """All that the tables say of each pair. Side 0 has the lower number, and NaN is for what is not said."""

    ends: Ints
    chances: Array  # by side: that they say yes to the other
    yes: Array

    def listed(self) -> Flags:
        """Which are among the candidates, and not known only from an answer."""
        return _either(~np.isnan(self.chances))

    def open(self, present: int) -> Flags:
        """Which could still become a match."""
        settled = _either(self.yes == 0) | self.matched()
        return self.listed() & (self.ends[:, 1] < present) & ~settled

    def matched(self) -> Flags:
        return ~_either(self.yes != 1)

    def take(self, which: Flags) -> "Joined":
        return Joined(*(column.compress(which, axis=0) for column in self))


def join(
    pairs: Sequence[DealtRows], answers: Sequence[DealtRows], hashes: Array, present: int
) -> tuple[Joined, dict[Oddity, OddRows]]:
    """Merge rows, whose `ends` are people's numbers, about the same pair. Of two answers, a no stands."""
    pieces, listed = [*pairs, *answers], sum(len(each.rows) for each in pairs)
    ends = np.concatenate([each.ends for each in pieces])
    owners = np.empty(len(ends), np.int32)
    _find_owners(ends, hashes, owners)
    order, starts = grouped(owners, len(hashes))
    values = np.concatenate([_both_sides(each.values) for each in pieces])
    given = _SortedRows(ends.take(order, axis=0), values.take(order, axis=0), order >= listed, starts)
    merged = _Merged(
        np.empty_like(ends),
        np.full((2, len(ends), 2), np.nan, np.float32),
        np.zeros(len(ends), np.uint8),
        np.empty(len(ends), np.int64),
    )
    count = _merge(given, np.full(len(hashes), -1, np.int64), merged)
    joined = Joined(merged.ends[:count], *merged.values[:, :count])
    marks = _marks_by_row(given, joined, merged.marks[:count], merged.pair_of, present)
    odd, rows = np.flatnonzero(marks), np.concatenate([each.rows for each in pieces])
    found = {oddity: order[odd[marks[odd] & np.uint8(oddity) > 0]] for oddity in Oddity}
    return joined, {oddity: OddRows(rows[places], ends[places]) for oddity, places in found.items()}


@kernel
class _SortedRows(NamedTuple):
    """The rows of both tables by their owner, who is the person with the lower hash."""

    ends: Ints
    values: Array
    is_answer: Flags
    starts: Array  # by owner


@kernel
class _Merged(NamedTuple):
    ends: Ints
    values: Array  # the chances, and then the answers
    marks: Array  # each pair's oddities
    pair_of: Array  # by row


def _marks_by_row(given: _SortedRows, joined: Joined, marks: Array, pair_of: Array, present: int) -> Array:
    """A row has those of its pair's oddities that concern its table."""
    unknown = ~joined.listed()
    missing = joined.open(present) & _either(np.isnan(joined.chances) & np.isnan(joined.yes))
    marks |= (missing | unknown) * np.uint8(Oddity.MISSING_CHANCE) | unknown * np.uint8(Oddity.UNKNOWN_PAIR)
    by_row: Array = marks[pair_of] & np.where(given.is_answer, np.uint8(OF_ANSWERS), ~np.uint8(OF_ANSWERS))
    by_row[given.is_answer & ~_either(~np.isnan(given.values))] = Oddity.BLANK_ANSWER
    return by_row


def _both_sides(values: Array) -> Array:
    return values if values.shape[1] == 2 else np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan)


def _either(sides: Flags) -> Flags:
    return sides[:, 0] | sides[:, 1]  # many times as fast as `any` along so short an axis


@compiled
def _find_owners(ends: Ints, hashes: Array, owners: Ints) -> None:
    for row in range(len(ends)):
        owners[row] = ends[row, int(hashes[ends[row, 0]] > hashes[ends[row, 1]])]


@compiled
def _merge(given: _SortedRows, latest: Array, merged: _Merged) -> int:
    """Go through each owner's rows in turn. `latest` has the last pair made with each other person."""
    count = 0
    for owner in range(len(latest)):
        first = count
        for row in range(given.starts[owner], given.starts[owner + 1]):
            a, b = given.ends[row, 0], given.ends[row, 1]
            other = a + b - owner
            if latest[other] < first:
                merged.ends[count, 0], merged.ends[count, 1] = min(a, b), max(a, b)
                latest[other], count = count, count + 1
            pair, table = latest[other], int(given.is_answer[row])
            merged.pair_of[row] = pair
            for column in range(2):
                side = column ^ (a > b)
                new, old = given.values[row, column], merged.values[table, pair, side]
                if np.isnan(old):
                    merged.values[table, pair, side] = new
                elif not np.isnan(new):
                    merged.marks[pair] |= (_REPEATED if new == old else _CONFLICT) << 2 * table
                    merged.values[table, pair, side] = min(new, old)
    return count


class OpenPairs(NamedTuple):
    """Pairs that could still become a match. A shard is a list of these."""

    ends: Ints
    chances: Array  # in single precision, and 1 for a side that has said yes
    state: Array

    def take(self, which: Flags) -> "OpenPairs":
        return OpenPairs(*(column.compress(which, axis=0) for column in self))


def open_pairs(joined: Joined, present: int) -> OpenPairs:
    ends, chances, yes = joined.take(joined.open(present))
    return with_likes(ends, chances, yes == 1)


def with_likes(ends: Ints, chances: Array, liked: Flags) -> OpenPairs:
    """`liked` marks each side that has said yes. Their `chances` become 1, in place."""
    chances[liked] = 1
    return OpenPairs(ends, chances, liked[:, 1] * np.int8(WAITING) + liked[:, 0] * np.int8(WAITING + 1))


def answered_pairs(joined: Joined) -> Joined:
    return joined.take(_either(~np.isnan(joined.yes)))
