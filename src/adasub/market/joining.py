"""One bucket's rows as one record for each pair, and what was odd about them."""

from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from adasub.market.reading import DealtRows, grouped
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Flags, Ints

FRESH = 0
"""A pair's state while neither has answered. Otherwise it is 1 + the side that a like waits for."""

_CHANCES, _ANSWERS = 0, 1
_REPEATED, _CONFLICT = 1, 2


class Oddity(IntFlag):
    REPEATED_CHANCE = _REPEATED
    CONFLICTING_CHANCES = _CONFLICT
    CHANGED_ANSWER = _CONFLICT << 2
    MISSING_CHANCE = 16
    UNKNOWN_PAIR = 32
    BLANK_ANSWER = 64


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
    pieces = [*pairs, *answers]
    ends, rows = (
        np.concatenate([each.ends for each in pieces]),
        np.concatenate([each.rows for each in pieces]),
    )
    values = np.concatenate([_both_sides(each.values) for each in pieces])
    listed = sum(len(each.rows) for each in pairs)
    owners = np.where(hashes[ends[:, 0]] < hashes[ends[:, 1]], ends[:, 0], ends[:, 1])
    order, starts = grouped(owners, len(hashes))
    merged_ends, merged = np.empty_like(ends), np.full((2, len(ends), 2), np.nan, np.float32)
    marks, pair_of = np.zeros(len(ends), np.uint8), np.empty(len(ends), np.int64)
    latest = np.full(len(hashes), -1, np.int64)
    count = _merge(ends, values, listed, order, starts, latest, merged_ends, merged, marks, pair_of)
    joined, marks = (
        Joined(merged_ends[:count], merged[_CHANCES, :count], merged[_ANSWERS, :count]),
        marks[:count],
    )

    blank = ~_either(~np.isnan(values))
    unknown = ~joined.listed()
    missing = joined.open(present) & _either(np.isnan(joined.chances) & np.isnan(joined.yes))
    marks[missing | unknown] |= np.uint8(Oddity.MISSING_CHANCE)
    marks[unknown] |= np.uint8(Oddity.UNKNOWN_PAIR)
    by_row = marks[pair_of]
    by_row[:listed] &= np.uint8(Oddity.REPEATED_CHANCE | Oddity.CONFLICTING_CHANCES | Oddity.MISSING_CHANCE)
    by_row[listed:] &= np.uint8(Oddity.CHANGED_ANSWER | Oddity.UNKNOWN_PAIR)
    by_row[listed:][blank[listed:]] = Oddity.BLANK_ANSWER
    odd = np.flatnonzero(by_row)
    found = {oddity: odd[by_row[odd] & np.uint8(oddity) > 0] for oddity in Oddity}
    return joined, {oddity: OddRows(rows[places], ends[places]) for oddity, places in found.items()}


def _both_sides(values: Array) -> Array:
    return values if values.shape[1] == 2 else np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan)


def _either(sides: Flags) -> Flags:
    return sides[:, 0] | sides[:, 1]  # many times as fast as `any` along so short an axis


@compiled
def _merge(
    ends: Ints,
    values: Array,
    listed: int,
    order: Array,
    starts: Array,
    latest: Array,
    merged_ends: Ints,
    merged: Array,
    marks: Array,
    pair_of: Array,
) -> int:
    """Go through one person's rows at a time, where `latest` has the last pair made with each other person."""
    count = 0
    for owner in range(len(latest)):
        first = count
        for row in order[starts[owner] : starts[owner + 1]]:
            a, b = ends[row, 0], ends[row, 1]
            other = b if a == owner else a
            if latest[other] < first:
                latest[other], count = count, count + 1
                merged_ends[count - 1, 0], merged_ends[count - 1, 1] = min(a, b), max(a, b)
            pair = pair_of[row] = latest[other]
            table = _CHANCES if row < listed else _ANSWERS
            for column in range(2):
                side = column if a < b else 1 - column
                new, old = values[row, column], merged[table, pair, side]
                if np.isnan(old):
                    merged[table, pair, side] = new
                elif not np.isnan(new):
                    marks[pair] |= (_REPEATED if new == old else _CONFLICT) << 2 * table
                    merged[table, pair, side] = min(new, old)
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
    liked = yes == 1
    chances[liked] = 1
    return OpenPairs(ends, chances, liked[:, 1] + np.int8(2) * liked[:, 0])


def answered_pairs(joined: Joined) -> Joined:
    return joined.take(_either(~np.isnan(joined.yes)))
