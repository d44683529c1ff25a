"""The pairs that may be booked, and what is expected of any pair before learning."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.programme.people.pool import Mask, Numbers
from adasub.programme.rounds.snapshot import Snapshot
from adasub.tables.pairs import pair_keys

Values = NDArray[np.float64]
"""By pair: the chance of a good meeting or, in two columns, each side's chance of a yes or mean rating."""

Revision = Callable[[Numbers, Numbers, Values], Values]
"""From pairs, and each side's chance of a yes by the rules, to better chances."""


class OfferedPairs(NamedTuple):
    """Pairs of participants that may be booked. Unless it is `complete`, a large pool has others too."""

    x: Numbers
    y: Numbers
    values: Values
    complete: bool

    def part(self, rows: Numbers | Mask) -> "OfferedPairs":
        return OfferedPairs(self.x[rows], self.y[rows], self.values[rows], self.complete)

    def then(self, other: "OfferedPairs") -> "OfferedPairs":
        """Return these pairs followed by others."""
        x, y = np.append(self.x, other.x), np.append(self.y, other.y)
        return OfferedPairs(
            x, y, np.concatenate([self.values, other.values]), self.complete and other.complete
        )


def estimates(snapshot: Snapshot, revise: Revision | None = None) -> "Estimates":
    return FromRules(snapshot, revise) if snapshot.listed is None else FromList(snapshot, snapshot.listed)


class FromRules:
    """Every pair that the rules allow, with the prior that their preferences give."""

    def __init__(self, snapshot: Snapshot, revise: Revision | None) -> None:
        self._snapshot, self._pool = snapshot, snapshot.roster.pool
        self._revise = revise or (lambda x, y, p: p)

    def bookable(self) -> OfferedPairs:
        return self._offer(self._snapshot.per_round > 0, self._snapshot.barred)

    def left_over(self, x: Numbers, y: Numbers) -> OfferedPairs:
        """Return the pairs that may be booked beside some that have been chosen."""
        now, person = self._snapshot, self._snapshot.roster.person
        taken = now.roster.both_ways(person[x], person[y])
        without = np.append(now.barred[0], taken[0]), np.append(now.barred[1], taken[1])
        return self._offer(now.tally(x, y) < now.per_round, without)

    def has_partner(self, who: int) -> bool:
        """Test a participant against everyone who has a place."""
        now = self._snapshot
        (x, y), free = now.barred, now.per_round > 0
        free[y[x == who]] = free[x[y == who]] = False
        others = np.flatnonzero(free)
        return bool(self._pool.allows(np.full(len(others), who), others).any())

    def of(self, x: Numbers, y: Numbers) -> Values:
        """Return the values of any pairs, in which -1 is someone of whom nothing is known."""
        known = (x >= 0) & (y >= 0)
        p = np.full((len(x), 2), self._pool.rules.base_rate)
        p[known] = self._revise(x[known], y[known], self._pool.prior(x[known], y[known]))
        return self._scaled(p)

    def _offer(self, among: Mask, without: tuple[Numbers, Numbers]) -> OfferedPairs:
        seed = self._snapshot.settings.seed + self._snapshot.round
        pairs = self._pool.eligible(among=among, without=without, seed=seed)
        return OfferedPairs(
            pairs.a, pairs.b, self._scaled(self._revise(pairs.a, pairs.b, pairs.p)), pairs.complete
        )

    def _scaled(self, p: Values) -> Values:
        low, high = self._snapshot.settings.scale
        return low + (high - low) * p if self._snapshot.settings.objective == "score" else p


class FromList:
    """The listed pairs that the rules allow, with the list's own values."""

    def __init__(self, snapshot: Snapshot, listed: pl.DataFrame) -> None:
        self._snapshot = snapshot
        roster = snapshot.roster
        a, b = listed["a"].to_numpy(), listed["b"].to_numpy()
        turned = roster.turned(a, b)
        self._x, self._y = roster.sides(np.where(turned, b, a), np.where(turned, a, b))
        values = (listed["both"] if "both" in listed else listed["for_a", "for_b"]).to_numpy()
        self._values = _swapped(values, turned)

    def bookable(self) -> OfferedPairs:
        now, x, y = self._snapshot, self._x, self._y
        free = np.append(now.per_round > 0, False)
        barred = pl.Series(self._keys).is_in(pair_keys(*now.barred)).to_numpy()
        kept = np.flatnonzero(free[x] & free[y] & ~barred)
        kept = kept[now.roster.allows(x[kept], y[kept])]
        kept = kept[np.argsort(self._keys[kept])]
        x, y = x[kept], y[kept]
        return OfferedPairs(np.minimum(x, y), np.maximum(x, y), _swapped(self._values[kept], x > y), True)

    def of(self, x: Numbers, y: Numbers) -> Values:
        """Return the values of any pairs. One that is not listed has the list's average."""
        rows = pl.DataFrame({"key": self._keys}).with_row_index().filter(pl.col("key") >= 0)
        wanted = pl.DataFrame({"key": pair_keys(x, y)})
        found = wanted.join(rows, "key", "left", maintain_order="left")["index"]
        listed, places = found.is_not_null().to_numpy(), found.drop_nulls().to_numpy()
        settings = self._snapshot.settings
        lowest = settings.scale[0] if settings.objective == "score" else 0
        usual = self._values.mean() if len(self._values) else lowest
        values = np.full((len(x), *self._values.shape[1:]), usual, float)
        values[listed] = _swapped(self._values[places], self._x[places] != x[listed])
        return values

    def partners(self, who: int) -> Numbers:
        return np.append(self._y[self._x == who], self._x[self._y == who])

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return pair_keys(self._x, self._y)


Estimates = FromRules | FromList


def _swapped(values: Values, swap: Mask) -> Values:
    return values if values.ndim == 1 else np.where(swap[:, None], values[:, ::-1], values)
