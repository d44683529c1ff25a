"""Booking a planned round, keeping previews, and showing rounds."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlalchemy import ColumnElement, func, select

from adasub.programme.errors import ConflictError, NotFoundError
from adasub.programme.lookup import storable
from adasub.programme.records import Cause, Round, Waiting
from adasub.programme.reports import UNANSWERED
from adasub.programme.settings import whole
from adasub.programme.store.edit import Edit
from adasub.programme.store.reading import Reading, Row
from adasub.programme.store.schema import meetings, overrides, pair_key, previews, rounds, waits
from adasub.programme.views import Directory, as_meetings, booked

REASONS: dict[Cause, str] = {
    "paused": "Paused.",
    "full": "Has no place left.",
    "matched": "Has had a good meeting, and so has finished.",
    "no-partner": "Nobody with a place left is both allowed to meet them and new to them.",
    "no-gain": "Another meeting would add nothing to the objective. Seat everyone to book one anyway.",
    "sat-out": "Everyone they could meet is with someone else this round.",
}
_NOTHING: dict[Cause, str] = {
    "paused": "paused",
    "full": "with no place left",
    "matched": "finished after a good meeting",
    "no-partner": "with nobody left to meet",
    "no-gain": "for whom another meeting would add nothing, unless you seat everyone",
    "sat-out": "sitting out",
}
_PREVIEWS_KEPT = 5


@dataclass(frozen=True)
class Draft:
    """A planned round, which may be booked as long as the programme is at `revision`.

    Attributes:
        meetings: Each as people a and b, its chance, its gain, and whether it was locked.
        waits: Each as a person, a role, a cause, and a reason if there is more to say than the usual.
    """

    revision: int
    round: int
    meetings: Sequence[tuple[int, int, float | None, float, bool]]
    waits: Sequence[tuple[int, int, Cause, str | None]]
    method: str
    exact: bool

    @property
    def ticket(self) -> str:
        return hashlib.sha256(json.dumps(vars(self)).encode()).hexdigest()[:12]

    def meeting_rows(self) -> list[Row]:
        shared = UNANSWERED | {"id": None, "round": self.round, "state": "pending"}
        return [
            shared
            | {
                "table_number": table,
                "a": a,
                "b": b,
                "pair": pair_key(a, b),
                "chance": chance,
                "gain": gain,
                "locked": locked,
            }
            for table, (a, b, chance, gain, locked) in enumerate(self.meetings, 1)
        ]

    def wait_rows(self) -> list[Row]:
        return [dict(zip(waits.c.keys(), (self.round, *wait), strict=True)) for wait in self.waits]


def book(edit: Edit, draft: Draft, *, key: str | None = None, ticket: str | None = None) -> None:
    """Store a draft that is up to date, and use up the locks that it honours."""
    edit.add(
        rounds,
        [{"id": draft.round, "key": key, "ticket": ticket, "method": draft.method, "exact": draft.exact}],
    )
    rows = draft.meeting_rows()
    for row, number in zip(rows, edit.meeting_ids(len(rows)), strict=True):
        row["id"] = number
    edit.add(meetings, rows)
    edit.add(waits, draft.wait_rows(), by="round")
    edit.remove(
        overrides, edit.among(select(overrides), overrides.c.pair, (r["pair"] for r in rows if r["locked"]))
    )
    edit.execute(previews.delete())
    edit.outdate_plans()
    edit.describe(f"booking round {draft.round}")


def keep_preview(edit: Edit, draft: Draft) -> None:
    number, ticket = edit.next_id(previews), draft.ticket
    old = (previews.c.id <= number - _PREVIEWS_KEPT) | (previews.c.revision != edit.head["revision"])
    edit.execute(previews.delete().where(old | (previews.c.ticket == ticket)))
    edit.insert(
        previews, [{"id": number, "ticket": ticket, "revision": draft.revision, "draft": vars(draft)}]
    )


def fresh_preview(reading: Reading, *conditions: ColumnElement[bool]) -> Draft | None:
    """Return the latest preview that may still be published."""
    query = select(previews.c.draft).where(previews.c.revision == reading.head["revision"], *conditions)
    stored = reading.scalar(query.order_by(previews.c.id.desc()).limit(1))
    return Draft(**stored) if stored else None


def publish(edit: Edit, ticket: str) -> int:
    """Book a preview unless that has been done, and return its round's number."""
    if storable(ticket):
        if number := edit.scalar(select(rounds.c.id).where(rounds.c.ticket == ticket)):
            return int(number)
        if draft := fresh_preview(edit, previews.c.ticket == ticket):
            book(edit, draft, ticket=ticket)
            return draft.round
    raise ConflictError(
        "The programme has changed since that preview, or there was none with that ticket. Preview again."
    )


def round_with_key(reading: Reading, key: str | None) -> int | None:
    return None if key is None else reading.scalar(select(rounds.c.id).where(rounds.c.key == key))


def last_round(reading: Reading) -> int:
    return int(reading.scalar(select(func.max(rounds.c.id))) or 0)


def round_number(reading: Reading, number: int | None) -> int:
    """Check a round's number. None stands for the latest."""
    last = last_round(reading)
    if not last:
        raise NotFoundError("No round has been booked yet.")
    if number is not None and not 1 <= whole(number, "round") <= last:
        raise NotFoundError(f"There is no round {number}. The latest is {last}.")
    return last if number is None else int(number)


def show_round(reading: Reading, number: int) -> Round:
    (row,) = reading.rows(select(rounds).where(rounds.c.id == number))
    held = as_meetings(reading, reading.rows(booked(meetings.c.round == number)))
    waiting = as_waiting(reading, reading.rows(select(waits).where(waits.c.round == number)))
    return Round(number, held, waiting, True, None, None, row["method"], row["exact"])


def show_draft(reading: Reading, draft: Draft) -> Round:
    held, waiting = as_meetings(reading, draft.meeting_rows()), as_waiting(reading, draft.wait_rows())
    shown = Round(draft.round, held, waiting, False, draft.ticket, None, draft.method, draft.exact)
    if held:
        return shown
    causes = [wait.cause for wait in waiting]
    counts = [f"{causes.count(cause):,} {words}" for cause, words in _NOTHING.items() if cause in causes]
    return replace(
        shown, ticket=None, note=f"There is nothing to book: {'; '.join(counts) or 'nobody is taking part'}."
    )


def as_waiting(reading: Reading, rows: Sequence[Row]) -> list[Waiting]:
    who = Directory(reading, [row["person"] for row in rows])
    return [
        Waiting(
            who.ids[row["person"]],
            reading.role_name(row["role"]),
            who.names.get((row["person"], row["role"])),
            row["cause"],
            row["detail"] or REASONS[row["cause"]],
        )
        for row in sorted(rows, key=lambda row: (row["role"], row["person"]))
    ]
