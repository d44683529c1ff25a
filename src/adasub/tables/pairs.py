"""Pairs files: who may meet whom, and how well it is likely to go."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.core.errors import InputError
from adasub.tables.cells import folded, id_keys, positions
from adasub.tables.messages import listing, notice, quoted
from adasub.tables.people import MAX_CAP, PeopleSheet
from adasub.tables.read import Source, read_table
from adasub.tables.table import Table


@dataclass(frozen=True, eq=False)
class PairSheet:
    """A pool of n pairs, in the order of the file.

    Attributes:
        ids: The distinct ids, sorted, so that people's numbers do not depend on the order of rows.
        a, b: Each pair's people, as places in `ids`. Shape (n,).
        p: The chance of a good meeting, shape (n,), or of each side's yes, shape (n, 2), or None.
        means: Each side's expected rating, shape (n, 2), or None.
        rows: The number that the user sees beside each pair.
        name: The file's name, for messages.
    """

    ids: pl.Series
    a: NDArray[np.int32]
    b: NDArray[np.int32]
    p: NDArray[np.float64] | None
    means: NDArray[np.float64] | None
    rows: NDArray[np.int32]
    name: str
    _header: Table = field(repr=False)

    def __len__(self) -> int:
        return len(self.a)

    def require_p(self) -> NDArray[np.float64]:
        """Return `p`, or raise an InputError that says which columns to add."""
        if self.p is None:
            advice = (
                ' Add "p", the chance of a good meeting, or "p_a" and "p_b", each side\'s chance of a yes.'
            )
            raise self._header.missing("probabilities", advice)
        return self.p

    def require_means(self) -> NDArray[np.float64]:
        """Return `means`, or raise an InputError that says which columns to add."""
        if self.means is None:
            advice = ' Add "mean_a" and "mean_b", the rating that each side is expected to give.'
            raise self._header.missing("expected ratings", advice)
        return self.means

    def locate(self, ids: pl.Series) -> NDArray[np.int32]:
        """Return each id's number, or -1. E-mail addresses match in any letter case."""
        return positions(id_keys(ids), id_keys(self.ids)).to_numpy()

    def caps(self, people: PeopleSheet | None, default: int | None) -> NDArray[np.int32]:
        """Return a cap for each of `ids`: the person's own where the sheet gives one, else `default`."""
        if default is not None and (not isinstance(default, Integral) or default < 0):
            raise InputError(f"The cap is {default!r}. Give a whole number of 0 or more.")
        caps = np.full(len(self.ids), np.nan)
        if people is not None:
            places = people.locate(self.ids)
            caps[places >= 0] = people.caps[places[places >= 0]]
            if default is not None and people.table.find("cap") is None and np.isnan(people.caps).all():
                notice(f'{people.table.name} has no column "cap", so everyone\'s cap is {default}.')
            elif default is not None and (absent := self.ids.filter(places < 0).to_list()):
                notice(f"{people.table.name} does not list {listing(absent, 5)}, whose cap is {default}.")
        blank = np.isnan(caps)
        if default is None and blank.any():
            raise InputError(
                f"There is no cap for {listing(self.ids.filter(blank), 5)}. Give one cap for everyone, or "
                'each person\'s own in a column "cap" of the people file.'
            )
        return np.where(blank, min(default or 0, MAX_CAP), caps).astype(np.int32)


def read_pairs(source: Source, *, scale: tuple[float, float] = (0, 10)) -> PairSheet:
    """Read `a` and `b`, with `p` or `p_a` and `p_b`, and with `mean_a` and `mean_b` on `scale`.

    >>> pairs = read_pairs(pl.DataFrame({"A": ["y", "x"], "B": ["z", "z"], "p": ["40%", "0,5"]}))
    >>> pairs.ids.to_list(), pairs.a.tolist(), pairs.b.tolist(), pairs.p.tolist()
    (['x', 'y', 'z'], [1, 0], [2, 2], [0.4, 0.5])
    """
    check_scale(scale)
    table = read_table(source, expect=("a", "b"))
    header = table.with_rows(table.frame.clear(), table.rows[:0])
    ids, a, b = number_people(table)
    table.frame = table.frame.with_columns(pl.lit(None).alias(table.column(s)) for s in "ab")  # frees memory
    p = both_sides(table, "p", table.probabilities)
    if table.find("p"):
        joint = table.probabilities("p")
        if p is None:
            p = joint
        elif (abs(p.prod(axis=1) - joint) > 0.01).any():
            notice(f'{table.name}: "p" is not "p_a" times "p_b". It was ignored, and they were used.')
    means = both_sides(table, "mean", lambda column: table.numbers(column, *scale))
    table.frame = header.frame
    _find_repeats(table, ids, a, b)
    table.check()
    return PairSheet(ids, a, b, p, means, table.rows, table.name, header)


def check_scale(scale: tuple[float, float]) -> None:
    """Refuse a rating scale that does not run upwards between finite ends."""
    if len(scale) != 2 or not -math.inf < scale[0] < scale[1] < math.inf:
        raise InputError(f"The rating scale is {scale!r}. Give its lowest and highest rating, as in (0, 10).")


def both_sides(
    table: Table, stem: str, read: Callable[[str], NDArray[np.float64]]
) -> NDArray[np.float64] | None:
    """Read the columns `stem_a` and `stem_b` as shape (n, 2), or return None if there is neither."""
    sides = f"{stem}_a", f"{stem}_b"
    found = [table.find(side) for side in sides]
    if not any(found):
        return None
    if not all(found):
        there, absent = sides if found[0] else sides[::-1]
        raise table.missing(f'column "{absent}"', f' Add it: "{there}" needs the other side too.')
    return np.column_stack([read(side) for side in sides])


def number_people(table: Table) -> tuple[pl.Series, NDArray[np.int32], NDArray[np.int32]]:
    """Return the sorted ids of columns `a` and `b`, and each row's two places in them, -1 for a blank."""
    for side in "ab":
        if table.find(side) is None:
            raise table.missing(f'column "{side}"', ' Head the two people\'s columns "a" and "b".')
    sides = table.compact_ids("a"), table.compact_ids("b")
    ids = (
        pl.concat([side.unique().cast(pl.String) for side in sides]).drop_nulls().unique().sort().alias("id")
    )
    a, b = (positions(side, ids).to_numpy() for side in sides)
    keys = id_keys(ids)
    if not (first := keys.is_first_distinct()).all():
        who = listing(ids.filter(~first), 3)
        notice(f"{table.name}: {who} is also written in another way, and counts as one person.")
        merged = np.append(positions(keys, keys.filter(first)).to_numpy(), np.int32(-1))
        ids, a, b = ids.filter(first), merged[a], merged[b]
    if (alike := folded(ids).is_duplicated()).any():
        who = listing(ids.filter(alike), 4)
        notice(f"{table.name}: {who} differ only in case or spacing, and count as different people.")
    table.faults.add(
        (a == b) & (a >= 0),
        table.column("b"),
        lambda i: f"{quoted(ids[int(a[i])])} is paired with themselves. Correct the id, or delete the row.",
    )
    return ids, a, b


def pair_keys(a: NDArray[np.int32], b: NDArray[np.int32]) -> NDArray[np.int64]:
    """Return one number for each pair, the same in either order, and negative if either person is -1."""
    keys = np.minimum(a, b).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(a, b)
    return keys


def _has_repeats(a: NDArray[np.int32], b: NDArray[np.int32]) -> bool:
    """Look for a repeated pair in an eighth of the pairs at a time, to save memory."""
    eighth = (a.astype(np.uint8) ^ b.astype(np.uint8)) & 7
    for part in range(8):
        rows = np.flatnonzero(eighth == part)
        keys = pair_keys(a[rows], b[rows])
        keys.sort()
        if (keys[1:] == keys[:-1]).any():
            return True
    return False


def _find_repeats(table: Table, ids: pl.Series, a: NDArray[np.int32], b: NDArray[np.int32]) -> None:
    if not _has_repeats(a, b):
        return
    keys = pair_keys(a, b)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    table.faults.add(
        (first[group] != np.arange(len(keys))) & (keys >= 0),
        None,
        lambda i: (
            f"{quoted(ids[int(a[i])])} and {quoted(ids[int(b[i])])} are already paired in row "
            f"{table.rows[first[group[i]]]}. List each pair once, in either order."
        ),
    )
