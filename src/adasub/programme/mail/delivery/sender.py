"""Taking the outbox's messages in turn, and recording what became of each.

A message is marked "sending" before it is handed over, and "sent" once it has been accepted. One sender
works at a time, so a message that is found "sending" was cut off, and is the only one that can be repeated.
"""

import threading
import time
from datetime import datetime, timedelta
from pathlib import Path

from sqlalchemy import ColumnElement, bindparam, func, select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.calendar.invitations import KeptTimes, choose_times, forget_times
from adasub.programme.mail.delivery.channel import (
    Channel,
    Envelope,
    NotDeliveredError,
    OutageError,
    PausedError,
    RefusedError,
    UnexplainedRefusalError,
    UnreachableError,
)
from adasub.programme.mail.letters import Letters
from adasub.programme.mail.outbox import goes_by
from adasub.programme.mail.records import Delivery
from adasub.programme.mail.reminders import reminder_time
from adasub.programme.store.database import Database
from adasub.programme.store.schema import outbox
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.messages import notice

_BATCH = 200
_BATCH_SECONDS = 2
_LONGEST_LAST_WAIT = 2
_LONGEST_PAUSE_MINUTES = 60
_MOST_DEFERRALS = 125  # five days, with a try each hour
_MOST_REPEATS = 5
_REFUSALS_IN_A_ROW = 5
# Someone is watching their inbox for these. One that is put off again and again loses its lead.
_AWAITED = outbox.c.kind.in_(("confirmation", "link")) & (outbox.c.deferrals < 3)
_IN_TURN = (_AWAITED.desc(), outbox.c.deferrals, outbox.c.id)
_ONE = outbox.update().where(outbox.c.secret == bindparam("which"), outbox.c.state == bindparam("was"))


class Sender:
    """One run through the outbox. `now` fixes the clock, and `stop` ends the run between two messages."""

    def __init__(self, db: Database, channel: Channel, now: datetime | None, stop: threading.Event) -> None:
        self._db, self._channel, self._now, self._stop = db, channel, now, stop
        self._interval = 60 / channel.per_minute if channel.per_minute else 0
        self._next_turn = 0.0
        self._kept_times = KeptTimes()
        self._outcome: Row | None = None  # it shares a transaction with taking the next message
        self._sent = self._failed = self._repeats = 0
        self._sent_earlier_today = 0
        self._unexplained: list[str] = []  # the messages that were refused so, since one was last accepted

    def run(self, *, wait_for_retries: bool) -> Delivery:
        with self._db.read() as reading:
            waiting = self._due(reading) if wait_for_retries else outbox.c.state == "waiting"
            unsent = select(outbox.c.id).where(waiting | (outbox.c.state == "sending"), self._own(reading))
            any_due = reading.scalar(unsent.limit(1))
        if any_due:
            with self._db.sole_sender() as alone:
                if alone:
                    self._empty_outbox(wait_for_retries)
                else:
                    notice("Another process is delivering the mail, and will take these messages too.")
        return Delivery(self._sent, self._failed, self._repeats, self._channel.folder)

    def _own(self, reading: Reading) -> ColumnElement[bool]:
        return goes_by(self._channel.route, reading.settings)

    def _due(self, reading: Reading) -> ColumnElement[bool]:
        retry_due = outbox.c.retry_at.is_(None) | (outbox.c.retry_at <= stamp(moment(self._now)))
        return (outbox.c.state == "waiting") & retry_due & self._own(reading)

    def _empty_outbox(self, wait_for_retries: bool) -> None:
        with self._db.write() as edit:
            cut_off = outbox.update().where(outbox.c.state == "sending")
            edit.execute(cut_off.values(state="waiting", repeats=outbox.c.repeats + 1))
            if not wait_for_retries:
                waiting = outbox.update().where(outbox.c.state == "waiting", self._own(edit))
                edit.execute(waiting.values(retry_at=None))
            if self._channel.per_day:
                today = outbox.c.sent_at > stamp(moment(self._now) - timedelta(days=1))
                self._sent_earlier_today = edit.scalar(select(func.count(outbox.c.address)).where(today))
        try:
            while not self._stop.is_set() and self._deliver_batch():
                pass
            if self._stop.is_set() and self._unexplained:  # too soon to tell what the cause was
                with self._db.write() as edit:
                    self._record(edit)
                    later = moment(self._now) + timedelta(minutes=_LONGEST_PAUSE_MINUTES)
                    self._keep_the_unexplained(edit, retry_at=stamp(later))
        except OutageError as outage:
            kept = "mail is" if self._channel.route == "mail" else "messages are"
            notice(f"{outage} The {kept} kept, and will be tried again.")
        finally:
            self._record_now()
            self._channel.close()
        self._await_turn()  # so that the rate also holds from one run to the next
        if self._stop.is_set():  # in a workspace, the next programme's run follows at once
            threading.Event().wait(min(self._next_turn - time.monotonic(), _LONGEST_LAST_WAIT))

    def _deliver_batch(self) -> bool:
        """Deliver some messages, and return whether there were any. A change to the programme ends it."""
        now = moment(self._now)
        size = min(_BATCH, 1 + int(_BATCH_SECONDS / self._interval)) if self._interval else _BATCH
        with self._db.write() as edit:
            self._record(edit)
            due = select(outbox).where(self._due(edit)).order_by(*_IN_TURN)
            rows = edit.rows(due.limit(size))
            choose_times(edit, [row["id"] for row in rows], now, self._kept_times)
        if not rows:
            return False
        with self._db.read() as reading:
            letters = self._channel.letters(reading, rows, now)
        for row in rows:
            self._await_turn()
            with self._db.write() as edit:
                self._record(edit)
                if self._stop.is_set() or letters.is_outdated(edit, row):
                    break
                taken = edit.execute(_ONE, which=row["secret"], was="waiting", state="sending").rowcount
            if taken:
                self._deliver(row, letters)
        return True

    def _deliver(self, row: Row, letters: Letters) -> None:
        now = moment(self._now)
        outcome = {"which": row["secret"], "was": "sending", "error": None, "retry_at": None}
        if skipped := letters.reason_not_to_send(row):
            self._outcome = outcome | skipped
            self._failed += skipped["state"] == "refused"
            return
        letter = letters.letter(row)
        outcome |= {"address": letter.address, "attempts": row["attempts"] + 1}
        self._next_turn = time.monotonic() + self._interval
        try:
            label = f"{row['id']:06d}-{row['kind']}"
            file = self._hand_over(Envelope(letter, letters.settings, label, row["message_id"], now), row)
        except NotDeliveredError as failure:
            if isinstance(failure, UnreachableError) and letters.settings.sender:
                self._outcome = outcome | {"state": "waiting", "attempts": 0, "slack_error": str(failure)}
                return
            self._outcome = outcome | _after_failure(row, failure, now)
            self._failed += 1
            if isinstance(failure, OutageError):
                self._put_off_the_rest()
                raise
            return
        self._outcome = outcome | {"state": "sent", "sent_at": stamp(now), "file": file}
        if row["kind"] == "introduction":
            self._outcome["remind_at"] = reminder_time(letters.settings, now, letters.starts(row))
        self._sent += 1
        self._repeats += row["repeats"] > 0

    def _hand_over(self, envelope: Envelope, row: Row) -> str | None:
        most = self._channel.per_day
        if most and self._sent_earlier_today + self._sent >= most:
            raise PausedError(f"{most:,} messages have gone in 24 hours", "That is the limit per_day.")
        try:
            file = self._channel.deliver(envelope)
        except UnexplainedRefusalError as refusal:
            if len(self._unexplained) + 1 == _REFUSALS_IN_A_ROW:
                raise PausedError("every message is being refused", str(refusal)) from None
            self._unexplained.append(row["secret"])
            raise
        self._unexplained.clear()
        return file

    def _put_off_the_rest(self) -> None:
        """Those that were refused just before an outage are kept too, since it may have been the cause."""
        assert self._outcome is not None
        same = {name: self._outcome[name] for name in ("error", "retry_at")}
        with self._db.write() as edit:
            address = self._outcome["address"]
            if address and address not in (edit.settings.sender or ""):  # it must go if its person is erased
                same["error"] = same["error"].replace(address, "a recipient")
            self._record(edit)
            rest = outbox.update().where(self._due(edit)).values(attempts=outbox.c.attempts + 1, **same)
            self._failed += edit.execute(rest).rowcount
            self._keep_the_unexplained(edit, **same)
            forget_times(edit)

    def _keep_the_unexplained(self, edit: Edit, **values: str) -> None:
        refused = outbox.c.secret.in_(self._unexplained) & (outbox.c.state == "refused")
        edit.execute(outbox.update().where(refused).values(state="waiting", **values))

    def _await_turn(self) -> None:
        if self._next_turn > time.monotonic():
            self._record_now()
            self._stop.wait(self._next_turn - time.monotonic())

    def _record_now(self) -> None:
        if self._outcome is not None:
            with self._db.write() as edit:
                self._record(edit)

    def _record(self, edit: Edit) -> None:
        outcome, self._outcome = self._outcome, None
        if outcome is not None and not edit.execute(_ONE, **outcome).rowcount and outcome.get("file"):
            Path(outcome["file"]).unlink(missing_ok=True)  # its person was erased meanwhile


def _after_failure(row: Row, failure: NotDeliveredError, now: datetime) -> Row:
    """Any outage is waited out. A message that is itself put off is given up in the end.

    One that meets a pause goes behind the others, so that it cannot hold them up if it was the cause.
    """
    outage = isinstance(failure, OutageError)
    deferrals = row["deferrals"] + (not outage or isinstance(failure, PausedError))
    repeats = row["repeats"] + failure.in_doubt
    counts = {"deferrals": deferrals, "repeats": repeats, "error": str(failure)}
    exhausted = deferrals >= _MOST_DEFERRALS or (failure.in_doubt and repeats >= _MOST_REPEATS)
    if isinstance(failure, RefusedError) or (exhausted and not outage):
        return counts | {"state": "refused"}
    pause = timedelta(minutes=min(2 ** min(row["attempts"], 10), _LONGEST_PAUSE_MINUTES))
    if failure.retry_after is not None:
        pause = timedelta(seconds=failure.retry_after)
    return counts | {"state": "waiting", "retry_at": stamp(now + pause)}
