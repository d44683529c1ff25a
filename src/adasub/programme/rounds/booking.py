"""Booking the next round or a preview, and showing a booked round."""

import threading
from collections.abc import Callable, Container
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from sqlalchemy import select

from adasub.programme.calendar.dates import stamp
from adasub.programme.errors import LONGEST_ID, ConflictError, storable
from adasub.programme.notices import collect_notices
from adasub.programme.people.common_ground import common_ground
from adasub.programme.people.embeddings import embed_answers
from adasub.programme.people.presence import end_pauses
from adasub.programme.records import Round
from adasub.programme.rounds.drafts import (
    Draft,
    fresh_preview,
    keep_preview,
    notice_untimed_preview,
    show_draft,
)
from adasub.programme.rounds.meetings import as_meetings, round_number
from adasub.programme.rounds.review.holding import in_place_of, new_review, under_review
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import as_waiting
from adasub.programme.store.database import Database
from adasub.programme.store.queries import booked, last_round
from adasub.programme.store.schema import calendar, meetings, outbox, overrides, previews, rounds, waits
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.messages import notice

P = TypeVar("P")
T = TypeVar("T")

CALENDAR_KEY = "calendar "
_TRIES_WITHOUT_LOCK = 3


class Booker:
    """Plans one round at a time. It plans under the write lock only if its drafts keep being outdated."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._planning = threading.Lock()

    def plan(
        self,
        key: str | None,
        seat_everyone: bool | None,
        *,
        book: bool,
        afresh: bool = False,
        now: datetime | None = None,
        after: int | None = None,
    ) -> Round:
        """If a round later than `after` has been booked meanwhile, it is returned and nothing is planned."""
        check_key(key)
        if not isinstance(seat_everyone, bool | None):
            raise InputError("seat_everyone must be True or False.")

        def prepare(reading: Reading) -> Callable[[], Draft | int]:
            number = round_with_key(reading, key)
            if not number and after is not None and last_round(reading) > after:
                number = last_round(reading)
            return (lambda: number) if number else _prepared(reading, seat_everyone, afresh, now)

        def store(edit: Edit, draft: Draft | int) -> Draft | int:
            if isinstance(draft, int) or not draft.meetings:
                return draft
            if book:
                _book(edit, draft, key=key)
                return draft.round
            keep_preview(edit, draft)
            return draft

        outcome = self.carry_out(prepare, store, now)
        with self._db.read() as reading:
            if isinstance(outcome, Draft):
                return show_draft(reading, outcome)
            return show_round(reading, outcome)

    def carry_out(
        self,
        prepare: Callable[[Reading], Callable[[], P]],
        store: Callable[[Edit, P], T],
        now: datetime | None = None,
    ) -> T:
        """Read, plan and store, and start again if the programme changes in between.

        `prepare` reads all that is needed, and returns the planning, which needs no transaction. First,
        the pauses end that have run out by `now`.
        """
        end_pauses(self._db, now)
        with self._planning:
            embed_answers(self._db)
            for _ in range(_TRIES_WITHOUT_LOCK):
                with collect_notices() as notices:
                    with self._db.read() as reading:
                        revision, planning = reading.head["revision"], prepare(reading)
                    plan = planning()
                with self._db.write() as edit:
                    if revision == edit.head["revision"]:
                        for message in notices:
                            notice(message)
                        return store(edit, plan)
            with self._db.write() as edit:
                return store(edit, prepare(edit)())


def check_key(key: str | None) -> None:
    if key is not None and not (key and storable(key)):
        raise InputError(f"key must be text of 1 to {LONGEST_ID} characters.")


def _prepared(
    reading: Reading, seat_everyone: bool | None, afresh: bool, time: datetime | None
) -> Callable[[], Draft]:
    shown = None if afresh else under_review(reading, seat_everyone)
    if shown and shown.revision == reading.head["revision"]:
        notice_untimed_preview(reading, shown.ticket)
        return lambda: shown
    from adasub.programme.rounds.planning import draft_round  # it loads Numba

    if shown:
        review = shown.review
        now = Snapshot(
            reading,
            [shown.seated],
            has_dropouts=review.has_dropouts,
            seat_everyone=review.seat_everyone,
            time=time,
        )
        return lambda: in_place_of(shown, draft_round(now))
    now, review = (
        Snapshot(reading, seat_everyone=seat_everyone, time=time),
        new_review(reading, seat_everyone),
    )
    return lambda: replace(draft_round(now), review=review)


def publish(edit: Edit, ticket: str) -> int:
    """Book a preview unless that has been done, and return its round's number."""
    if storable(ticket):
        if number := edit.scalar(select(rounds.c.id).where(rounds.c.ticket == ticket)):
            return int(number)
        if draft := fresh_preview(edit, previews.c.ticket == ticket):
            _book(edit, draft, ticket=ticket)
            return draft.round
    raise ConflictError(
        "The programme has changed since that preview, or there was none with that ticket. Preview again."
    )


def show_round(reading: Reading, number: int | None) -> Round:
    number = round_number(reading, number)
    (row,) = reading.rows(select(rounds).where(rounds.c.id == number))
    held = as_meetings(reading, reading.rows(booked(meetings.c.round == number)))
    waiting = as_waiting(reading, reading.rows(select(waits).where(waits.c.round == number)))
    return Round(number, held, waiting, True, None, None, row["method"], row["exact"])


def _book(edit: Edit, draft: Draft, *, key: str | None = None, ticket: str | None = None) -> None:
    store_round(edit, draft, {"key": key, "ticket": ticket})
    edit.describe(f"booking round {draft.round}")


def store_round(edit: Edit, draft: Draft, more: Row, kept: Container[int] = ()) -> None:
    """Store a draft that is up to date, and use up the locks that it honours.

    `more` goes into the round's row, and `kept` has the keys of the pairs that are stored already.
    """
    booking = {"id": draft.round, "method": draft.method, "exact": draft.exact, "homes": draft.homes or None}
    by_calendar = (more.get("key") or "").startswith(CALENDAR_KEY)
    edit.add(rounds, [booking | {"booked_at": None if by_calendar else stamp(edit.now)} | more])
    _end_approval(edit)
    planned = draft.meeting_rows()
    rows = [row for row in planned if row["pair"] not in kept]
    for row, number in zip(rows, edit.meeting_ids(len(rows)), strict=True):
        row["id"] = number
        row["repeatable"] = True if edit.settings.repeat_after else None
    if edit.settings.shares_contact:  # stored, so that a participant's page stays cheap
        common = common_ground(edit, rows)
        for row in rows:
            row["common"] = common.get(row["id"]) or None
    edit.add(meetings, rows)
    edit.add(waits, draft.wait_rows(), by="round")
    locked = [row["pair"] for row in planned if row["locked"]]
    edit.remove(overrides, edit.among(select(overrides), overrides.c.pair, locked))
    edit.execute(previews.delete())
    edit.outdate_plans()


def _end_approval(edit: Edit) -> None:
    """Once a round is booked none awaits approval, even if that booking is undone."""
    edit.execute(calendar.update().where(calendar.c.outcome == "held").values(outcome="booked"))
    unsent = outbox.update().where(outbox.c.state == "waiting", outbox.c.kind == "approval")
    edit.execute(unsent.values(state="withdrawn"))


def round_with_key(reading: Reading, key: str | None) -> int | None:
    return None if key is None else reading.scalar(select(rounds.c.id).where(rounds.c.key == key))
