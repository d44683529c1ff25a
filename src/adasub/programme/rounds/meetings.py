"""Finding, listing and cancelling booked meetings."""

from collections.abc import Sequence

from sqlalchemy import ColumnElement

from adasub.programme.errors import ConflictError, NotFoundError, one_of, whole
from adasub.programme.people.ids import ContactBook, find_person, pair_named
from adasub.programme.records import Meeting, Page, State
from adasub.programme.states import Actor, call_off
from adasub.programme.store.queries import (
    ANSWERED,
    HAS_A_SILENT_SIDE,
    awaited,
    booked,
    first_awaited,
    involving,
    last_round,
    meetings_between,
    paged,
)
from adasub.programme.store.schema import is_unanswered, meetings
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.messages import notice, quoted

_YES = {"yes": True, "no": False}


def as_meetings(reading: Reading, rows: Sequence[Row]) -> list[Meeting]:
    who, second = ContactBook.of(reading, rows), reading.last_role
    since = first_awaited(reading)
    return [
        Meeting(
            row["id"],
            row["round"],
            row["table_number"],
            who.ids[row["a"]],
            who.ids[row["b"]],
            who.names.get((row["a"], 0)),
            who.names.get((row["b"], second)),
            shown_state(row["state"], row["round"], not is_unanswered(row), since),
            _YES.get(row["said_a"]),
            _YES.get(row["said_b"]),
            row["score_a"],
            row["score_b"],
            row["chance"],
        )
        for row in rows
    ]


def shown_state(stored: State, number: int | None, answered: bool, first_awaited: int) -> State:
    if stored == "pending" and number is not None and number < first_awaited:
        return "held" if answered else "lapsed"
    return stored


def round_number(reading: Reading, number: int | None) -> int:
    """Check a round's number. None stands for the latest."""
    last = last_round(reading)
    if not last:
        raise NotFoundError("No round has been booked yet.")
    if number is not None and not 1 <= whole(number, "round") <= last:
        raise NotFoundError(f"There is no round {number}. The latest is {last}.")
    return last if number is None else int(number)


def meeting_page(
    reading: Reading,
    number: int | None,
    person: str | None,
    state: State | None,
    offset: int,
    limit: int | None,
) -> Page[Meeting]:
    query = booked()
    if number is not None:
        query = query.where(meetings.c.round == round_number(reading, number))
    if person is not None:
        query = query.where(involving(find_person(reading, person)))
    if state == "pending":
        query = query.where(awaited(reading))
    elif state in ("lapsed", "held"):
        answered = ANSWERED if state == "held" else ~ANSWERED
        query = query.where(meetings.c.state == "pending", ~awaited(reading), answered)
    elif state is not None:
        query = query.where(meetings.c.state == one_of(state, "state", State))
    rows, total = paged(reading, query, offset, limit)
    return Page(as_meetings(reading, rows), total, offset)


def missing_feedback(reading: Reading) -> ColumnElement[bool]:
    """Return the condition for meetings in which someone is silent, even if the other's no decided it."""
    undecided = meetings.c.state.in_(("pending", "bad")) & meetings.c.said_bad.is_(None)
    return undecided & HAS_A_SILENT_SIDE & (meetings.c.round >= first_awaited(reading))


def unanswered(reading: Reading, number: int | None, offset: int, limit: int | None) -> Page[Meeting]:
    query = booked(missing_feedback(reading))
    if number is not None:
        query = query.where(meetings.c.round == round_number(reading, number))
    rows, total = paged(reading, query, offset, limit)
    return Page(as_meetings(reading, rows), total, offset)


def find_meeting(reading: Reading, a: str, b: str) -> Row:
    found = meetings_between(reading, find_person(reading, a), find_person(reading, b))
    if not found:
        raise NotFoundError(f"{quoted(a)} and {quoted(b)} have no meeting.")
    return found[-1]


def cancel(edit: Edit, a: str, b: str) -> Meeting:
    meeting = find_meeting(edit, a, b)
    if meeting["round"] is None:
        raise ConflictError("That is a past meeting that was imported, and cannot be cancelled.")
    if meeting["state"] == "pending" and not is_unanswered(meeting):
        notice("One of the two had answered. If they did meet, undo this, or enter the other's answer.")
    call_off(edit, meeting, Actor.ORGANISER)
    edit.describe(f"cancelling the meeting of {pair_named(edit, meeting['a'], meeting['b'])}")
    return as_meetings(edit, [meeting])[0]
