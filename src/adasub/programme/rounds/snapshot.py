"""All that planning needs, read at one moment, as arrays by participant number."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray
from sqlalchemy import func, select

from adasub.programme.people.pair_lists import listed_pairs
from adasub.programme.people.participants import cap_of
from adasub.programme.people.pool import Mask, Numbers, Roster
from adasub.programme.rounds.free_times import FreeTimes, GivenTimes
from adasub.programme.rounds.seating import PlannedRound
from adasub.programme.store.queries import last_round, placeless_states
from adasub.programme.store.schema import VOID, meetings, overrides, rounds, waits
from adasub.programme.store.transactions import Reading
from adasub.tables.pairs import pair_keys

_MEETINGS = {
    **dict.fromkeys(("a", "b", "round", "table_number"), pl.Int32),
    **dict.fromkeys(("state", "said_a", "said_b"), pl.String),
    **dict.fromkeys(("score_a", "score_b"), pl.Float64),
}


class Snapshot:
    """A programme's standing, by default after its latest round, or else `before` some round.

    Attributes:
        held: The meetings that took place or are pending, imported ones too, and of a pair only the
            latest. Their participants are the columns `x` and `y`, in which -1 is someone who was
            erased or has not signed up.
        recent: Those of `held` whose pairs may not meet again yet.
        barred: Pairs of participants that are not to be offered: recent meetings and no-shows, and bans.
        absent: Who has not checked in, once anyone has.
        homes: The seated people's own tables in the round before.
        locks: Pairs of participants, with -1 as in `held`.
        left: Each participant's places, which are none while they are away.
        load: Each participant's partners so far, but for those who gave their place back.
        shown: The next rounds as the organiser has seen them, which a plan is to keep to.
        has_dropouts: Whether someone in the preview under review has since gone.
        seat_everyone: The setting, or what overrides it.
    """

    def __init__(
        self,
        reading: Reading,
        shown: Sequence[PlannedRound] = (),
        *,
        has_dropouts: bool = False,
        seat_everyone: bool | None = None,
        before: int | None = None,
        time: datetime | None = None,
    ) -> None:
        self.settings, self.revision = reading.settings, reading.head["revision"]
        self.round = before or last_round(reading) + 1
        self.roster = roster = Roster(reading)
        self.listed = listed_pairs(reading)
        earlier = meetings.c.round.is_(None) | (meetings.c.round < self.round)
        query = select(*meetings.c[tuple(_MEETINGS)]).where(earlier, meetings.c.state != "cancelled")
        rows = reading.execute(query.order_by(meetings.c.id)).all()
        self._offered = pl.DataFrame(list(map(tuple, rows)), _MEETINGS, orient="row")
        chosen = reading.rows(select(overrides).order_by(overrides.c.id))
        self._bans, locks = (
            np.array([(row["a"], row["b"]) for row in chosen if row["kind"] == kind], np.int32).reshape(-1, 2)
            for kind in ("ban", "lock")
        )
        self.locks = roster.sides(*locks.T)
        self.caps = np.array([cap_of(reading, row) for row in roster.rows], np.int64)
        arrived = np.array([bool(row["arrived"]) for row in roster.rows], bool) & roster.present
        self.absent = ~arrived & arrived.any()
        self.homes = reading.scalar(select(rounds.c.homes).where(rounds.c.id == self.round - 1)) or []
        self.waited = self._waited(reading)
        self._recount()
        self.shown = shown
        self._time = time
        self.has_dropouts = has_dropouts or not self._all_there(*self.shown_pairs()).all()
        self.seat_everyone = self.settings.seat_everyone if seat_everyone is None else seat_everyone

    @property
    def one_table_each(self) -> bool:
        """Whether nobody can have two places in the round, in one role or in two."""
        places = np.bincount(self.roster.person, self.per_round)
        return bool(places.max(initial=0) <= 1)

    @property
    def in_groups(self) -> bool:
        """Whether a table may have more than two. Two sheets meet only in pairs."""
        if self.settings.group_size > 2:
            return True
        return self.settings.trio and not self.roster.last_role and self.one_table_each

    @cached_property
    def given_times(self) -> GivenTimes:
        """What each participant said of their times."""
        return GivenTimes(self.roster, self.settings, self._time)

    @property
    def times(self) -> FreeTimes | None:
        """When each participant is free, if times are suggested."""
        return self.given_times.free_times

    def advance(self, planned: PlannedRound) -> None:
        """Go on to the next round, as if this one had been booked."""
        pending = "pending", None, None, None, None
        rows = [
            (m.a, m.b, self.round, party.table, *pending) for party in planned.parties for m in party.meetings
        ]
        added = pl.DataFrame(rows, _MEETINGS, orient="row")
        self._offered = pl.concat([self._offered, added])
        used = np.isin(pair_keys(*self.locks), pair_keys(*self.roster.both_ways(added["a"], added["b"])))
        self.locks = self.locks[0][~used], self.locks[1][~used]
        for wait in planned.waiting:
            self.waited[self.roster.number([wait.person], wait.role)] += wait.cause == "sat-out"
        self.round, self.shown = self.round + 1, self.shown[1:]
        self._recount()

    def bars(self, x: Numbers, y: Numbers) -> Mask:
        return np.isin(pair_keys(x, y), pair_keys(*self.barred))

    def last_met(self, x: Numbers, y: Numbers) -> NDArray[np.int64]:
        """Return when pairs last met: 0 for never, 1 for before the programme, and then the round plus 1."""
        keys, when = self._met
        wanted = pair_keys(x, y)
        if not len(keys):
            return np.zeros(len(wanted), np.int64)
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where(keys[places] == wanted, when[places], 0)

    def _recount(self) -> None:
        roster, settings = self.roster, self.settings
        when = pl.col("round").fill_null(0)
        too_soon = when > self.round - (settings.repeat_after or self.round + 1)
        placeless = pl.col("round").is_not_null() & pl.col("state").is_in(placeless_states(settings))
        too_soon |= placeless & ~pl.col("state").is_in(VOID)  # a pairing that failed is never made again
        held = self._offered.filter(~pl.col("state").is_in(VOID))
        x, y = roster.sides(held["a"], held["b"])
        held = held.with_columns(x=pl.Series(x), y=pl.Series(y))
        self.held = held.filter(
            pl.Series(pair_keys(held["a"].to_numpy(), held["b"].to_numpy())).is_last_distinct()
        )
        self.recent = self.held.filter(too_soon)
        self.barred = roster.both_ways(
            *np.vstack([self._offered.filter(too_soon)["a", "b"].to_numpy(), self._bans]).T
        )
        self._met = self._when_met(self.held.clear() if settings.repeat_after is None else self.held)
        own = held.filter(pl.col("round").is_not_null(), ~placeless)
        self.load = self.count(self.held.filter(~placeless))
        seats = pl.concat(own.select("round", "table_number", who=side) for side in "xy").unique()
        self.used = np.bincount(seats["who"].to_numpy() + 1, minlength=len(roster) + 1)[1:]
        self.matched = self.count(own.filter(state="good")) > 0
        self.finished = self.matched & settings.leave_on_success
        self.left = (self.caps - self.used).clip(0) * (roster.active & ~self.finished & ~self.absent)
        usual = self.left if settings.fill_places else settings.per_round
        limits = np.where(np.isnan(roster.pool.per_round), usual, roster.pool.per_round)
        self.per_round = limits.clip(0, self.left).astype(np.int64)

    @staticmethod
    def _when_met(held: pl.DataFrame) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        keys = pair_keys(held["x"].to_numpy(), held["y"].to_numpy())
        order = np.argsort(keys)
        return keys[order], held["round"].fill_null(0).to_numpy().astype(np.int64)[order] + 1

    def shown_pairs(self, ahead: int = 0) -> tuple[Numbers, Numbers]:
        """Return the participants of the pairs that were shown for this round, or for one further `ahead`."""
        shown = self.shown[ahead].meetings if self.shown else []
        return self.roster.sides([m.a for m in shown], [m.b for m in shown])

    def still_shown(self) -> tuple[Numbers, Numbers]:
        """Return those of the shown pairs that may still be booked."""
        x, y = self.shown_pairs()
        allowed = self.bookable(x, y)
        return x[allowed], y[allowed]

    def bookable(self, x: Numbers, y: Numbers) -> Mask:
        """Return whether each pair has places, and nothing forbids it."""
        return self._all_there(x, y) & self.roster.allows(x, y) & ~self.bars(x, y)

    def _all_there(self, x: Numbers, y: Numbers) -> Mask:
        has_place = np.append(self.per_round > 0, False)
        return np.asarray(has_place[x] & has_place[y])

    def count(self, meetings: pl.DataFrame) -> NDArray[np.int64]:
        """Return how many of some meetings each participant is in."""
        return self.tally(meetings["x"].to_numpy(), meetings["y"].to_numpy())

    def tally(self, x: Numbers, y: Numbers) -> NDArray[np.int64]:
        size = len(self.roster) + 1
        return (np.bincount(x + 1, minlength=size) + np.bincount(y + 1, minlength=size))[1:]

    def _waited(self, reading: Reading) -> NDArray[np.int64]:
        groups = waits.c["person", "role"]
        query = (
            select(*groups, func.count())
            .where(waits.c.cause == "sat-out", waits.c.round < self.round)
            .group_by(*groups)
        )
        persons, roles, counts = np.array(list(map(tuple, reading.execute(query))), np.int32).reshape(-1, 3).T
        waited = np.zeros(len(self.roster) + 1, np.int64)
        waited[np.where(roles == 0, self.roster.number(persons, 0), self.roster.number(persons, 1))] = counts
        return waited[:-1]
