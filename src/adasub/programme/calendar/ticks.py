"""Doing what has fallen due."""

import os
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.mail import reminders
from adasub.programme.mail.mail import Mail
from adasub.programme.mail.outbox import tell_organiser
from adasub.programme.people.blocks import unclear_blocks
from adasub.programme.people.presence import end_pauses
from adasub.programme.rounds.booking import CALENDAR_KEY, Booker
from adasub.programme.sign_up.sign_up import drop_expired
from adasub.programme.slack.members import ChannelReader
from adasub.programme.store.database import Database
from adasub.programme.store.queries import last_round
from adasub.programme.store.schema import calendar, rounds
from adasub.programme.store.transactions import Reading, Row
from adasub.tables.messages import notice


@dataclass(frozen=True)
class Tick:
    """What a tick did.

    Attributes:
        booked, held: The numbers of the rounds that it booked, and that it planned for approval.
        sent, failed: As in `Delivery`.
    """

    booked: list[int]
    held: list[int]
    sent: int = 0
    failed: int = 0


@dataclass(frozen=True)
class Outlook:
    """When the next round falls due, in ISO 8601 and UTC, and which round awaits approval."""

    next_due: str | None
    held: int | None


class Calendar:
    """`Programme.calendar`. A time with no offset is on the programme's clock."""

    def __init__(self, db: Database, booker: Booker, mail: Mail, channel: ChannelReader) -> None:
        self._db, self._booker, self._mail, self._channel = db, booker, mail, channel

    def outlook(self, now: datetime | str | None = None) -> Outlook:
        """Say what comes next. The time is in the past if a round is due and no tick has booked it yet."""
        with self._db.read() as reading:
            last = _last_entry(reading)
            awaits = last and last["outcome"] == "held" and last["round"] > last_round(reading)
            due = next_due(reading, moment(now, reading.settings.zone))
        return Outlook(stamp(due) if due else None, last["round"] if last and awaits else None)

    def tick(
        self, now: datetime | str | None = None, *, folder: str | os.PathLike[str] | None = None
    ) -> Tick:
        """Do all that is due, and deliver the mail that is not waiting for a retry. Any number may race."""
        done = self.advance(now)
        delivery = self._mail.send(folder=folder, now=now, wait_for_retries=True)
        return Tick(done.booked, done.held, delivery.sent, delivery.failed)

    def advance(self, now: datetime | str | None = None) -> Tick:
        """Do all that is due, but deliver nothing.

        Of the rounds that were missed, only one is booked. While a block is unclear, it awaits approval.
        It waits while Slack is down.
        """
        with self._db.read() as reading:
            settings = reading.settings
            time = moment(now, settings.zone)
            due = next_due(reading, time)
            if due and due > time:
                due = None
            hold, last = settings.approve or bool(due and unclear_blocks(reading)), last_round(reading)
            ahead = None if now is None else (time - moment(None)).total_seconds()
            is_reset = ahead != reading.head["ahead"]
        if is_reset:
            with self._db.write() as edit:
                edit.head["ahead"] = ahead
        if settings.slack_channel and not self._channel.keep_up(time, round_due=bool(due)):
            due = None
        end_pauses(self._db, time)
        done = self._plan(stamp(due), hold, time, last) if due else Tick([], [])
        reminders.remind(self._db, time)
        drop_expired(self._db, time)
        return done

    def _plan(self, due: str, approve: bool, now: datetime, last: int) -> Tick:
        """The key books a round once, even after a crash. The entry stops an undone one from coming back."""
        planned = self._booker.plan(
            None if approve else CALENDAR_KEY + due, None, book=not approve, now=now, after=last
        )
        outcome = "booked" if planned.booked else "held" if planned.meetings else "empty"
        with self._db.write() as edit:
            if edit.scalar(select(calendar.c.due).where(calendar.c.due == due)):
                return Tick([], [])
            edit.insert(calendar, [{"due": due, "outcome": outcome, "round": planned.round}])
            if outcome != "booked":
                tell_organiser(edit, "approval" if outcome == "held" else "empty-round", planned.round)
        if planned.note:
            notice(planned.note)
        return Tick([planned.round] if planned.booked else [], [planned.round] if outcome == "held" else [])


def _last_entry(reading: Reading) -> Row | None:
    return next(iter(reading.rows(select(calendar).order_by(calendar.c.due.desc()).limit(1))), None)


def next_due(reading: Reading, now: datetime) -> datetime | None:
    """Half a period must part two rounds, even if the first was booked by hand or the hour has moved."""
    series = reading.settings.series
    if series is None:
        return None
    due = series.latest(now) or series.after(now)
    last = _last_entry(reading)
    by_hand = reading.scalar(select(func.max(rounds.c.booked_at)).where(rounds.c.booked_at <= stamp(now)))
    earlier = filter(None, (last["due"] if last else None, by_hand))
    return max([due, *(series.after(moment(time) + series.period / 2) for time in earlier)])
