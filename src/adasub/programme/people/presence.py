"""Pausing, leaving and coming back, and what becomes of a leaver's meetings."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import select

from adasub.programme.calendar.dates import moment
from adasub.programme.people.participants import cap_of, find_participants, roles_of
from adasub.programme.records import Presence
from adasub.programme.states import Actor, Stage, ahead, call_off, is_ahead, move, stage_of
from adasub.programme.store.database import Database
from adasub.programme.store.queries import (
    PARTICIPANTS,
    booked,
    first_awaited,
    involving,
    taking_place,
)
from adasub.programme.store.schema import DROPPED, UNLISTED, is_unanswered, meetings, participants
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.tables.messages import listing, notice, quoted

_SIDES = select(meetings.c.a, meetings.c.b)


class _LeaversMeeting(NamedTuple):
    """A leaver's meeting, in which they have the side "a" or "b". `partner` is None if they are gone too."""

    meeting: Row
    side: str
    partner: Row | None


def change_state(
    edit: Edit, person: str, role: int | str | None, state: Presence, until: date | str | None = None
) -> list[Row]:
    """Pause, resume or take out someone for the organiser. Return the meetings that this cancels."""
    rows = find_participants(edit, person, role)
    if state == "paused":
        rows = not_left(rows)
    cancelled = set_presence(edit, rows, state, Actor.ORGANISER, until)
    if state == "left":
        notice_what_stands(edit, rows)
    verb = {"paused": "pausing", "active": "resuming", "left": "the leaving of"}[state]
    edit.describe(f"{verb} {quoted(rows[0]['name'] or person)}")
    return cancelled


def not_left(rows: Sequence[Row]) -> list[Row]:
    """Return the roles that a person has not left or, if they have left them all, those."""
    return [row for row in rows if row["state"] != "left"] or list(rows)


def set_presence(
    edit: Edit, rows: Sequence[Row], state: Presence, by: Actor, until: date | str | None = None
) -> list[Row]:
    """Put some participants in a state, and return the meetings that this cancels."""
    values: Row = {"state": state, "paused_absent": None}
    values["paused_until"] = return_day(edit, until) if state == "paused" else None
    going = [row for row in rows if row["state"] != "left"] if state == "left" else []
    for row in rows:
        if (
            row["listing"] == DROPPED and state != "left"
        ):  # to resume someone is to keep them off the sheet too
            edit.change(participants, row, {"listing": UNLISTED if by is Actor.ORGANISER else None})
        if state != "left" or row["state"] != "left":
            by_link = state == "left" and by is Actor.PARTICIPANT
            move(edit, participants, row, values | {"left_by_link": by_link or None}, by)
    return release_partners(edit, going)


def release_partners(edit: Edit, leavers: Sequence[Row], *, unreachable: bool = False) -> list[Row]:
    """Cancel leavers' meetings that have not happened, or would strand a partner, and return them.

    One that is under way or over stands, unless pairs last, as in mentoring. A cancelled meeting keeps the
    partner's yes. Someone who is `unreachable` cannot go through with a chat that is only being arranged.
    """
    cancelled, in_a_room = [], edit.settings.traits.one_evening
    for tie in _meetings_of(edit, leavers):
        stage = stage_of(edit, tie.meeting)
        if stage is Stage.UNDER_WAY and unreachable and not in_a_room:
            stage = Stage.BOOKED
        if edit.settings.fill_places or stage is Stage.TO_COME:
            goes = edit.settings.fill_places or is_ahead(edit, tie.meeting)
        else:
            unmet = stage is Stage.BOOKED and is_unanswered(tie.meeting)
            goes = unmet or (stage is not Stage.UNDER_WAY and not in_a_room and _strands(edit, tie))
        if goes:
            call_off(edit, tie.meeting, Actor.PROGRAMME)
            cancelled.append(tie.meeting)
    return cancelled


def notice_what_stands(reading: Reading, leavers: Sequence[Row]) -> None:
    """Tell the organiser of the leavers' meetings that stand and may need them. No leaver is named."""
    ties = [tie for tie in _meetings_of(reading, leavers) if tie.meeting["state"] in ("pending", "good")]
    since = first_awaited(reading)
    ties = [tie for tie in ties if tie.meeting["round"] >= since]
    if earlier := [tie.meeting["round"] for tie in ties if is_unanswered(tie.meeting)]:
        notice(
            f"Kept: {counted(len(earlier), 'unanswered meeting')} under way or from before the latest "
            f"round, the last in round {max(earlier)}. Cancel any that will not take place."
        )
    waiting, full = [], []
    for tie in ties:
        if tie.partner is None:
            continue
        name = tie.partner["name"] or tie.partner["label"]
        if _count(_places(reading, tie.partner)) >= cap_of(reading, tie.partner):
            full.append(name)
        elif _awaits_leaver(tie) and not is_unanswered(tie.meeting):
            waiting.append(name)
    if waiting:
        notice(f"A yes from {listing(waiting)} has had no reply. They still have a place for someone else.")
    if full:
        notice(
            f"A meeting with {listing(full)} stands, which leaves them no place. To book them with someone "
            "else, raise their cap."
        )


def return_day(reading: Reading, until: date | str | None) -> str | None:
    """Check the day on which someone is to be back, and return it as it is stored."""
    if until is None:
        return None
    day = None
    with suppress(ValueError):
        day = date.fromisoformat(f"{until:%Y-%m-%d}" if isinstance(until, date) else str(until).strip())
    if day is None:
        raise InputError(f"until is {quoted(until)}. Give the day of return, such as 2027-03-01.")
    if day <= _today(reading, None):
        raise InputError(f"{day} is not in the future. Give the day of return.")
    return day.isoformat()


def end_pauses(db: Database, now: datetime | None) -> None:
    """Resume those whose day has come. It is no change to be undone, and leaves an open preview as it is."""
    with db.read() as reading:
        today = _today(reading, now).isoformat()
        due = (participants.c.state == "paused") & (participants.c.paused_until <= today)
        if not reading.rows(PARTICIPANTS.where(due).limit(1)):
            return
    with db.write() as edit:
        edit.execute(participants.update().where(due).values(state="active", paused_until=None))


def _meetings_of(reading: Reading, leavers: Sequence[Row]) -> Iterator[_LeaversMeeting]:
    persons = [leaver["person"] for leaver in leavers]
    have_any = {row[x] for x in "ab" for row in reading.among(_SIDES, meetings.c[x], persons)}
    for leaver in (leaver for leaver in leavers if leaver["person"] in have_any):
        for meeting in _places(reading, leaver, and_to_come=True):
            first, second = reading.sides(meeting)
            side, (person, role) = ("a", second) if leaver["person"] == meeting["a"] else ("b", first)
            staying = (row for row in roles_of(reading, person) if row["state"] != "left")
            yield _LeaversMeeting(meeting, side, next((row for row in staying if row["role"] == role), None))


def _places(reading: Reading, participant: Row, *, and_to_come: bool = False) -> list[Row]:
    """Return the meetings that hold a participant's places, in order of round."""
    wanted = taking_place(reading.settings)
    if and_to_come:
        wanted |= ahead(reading)
    rows = reading.rows(booked(involving(participant["person"]), wanted))
    return [row for row in rows if (participant["person"], participant["role"]) in reading.sides(row)]


def _count(places: Sequence[Row]) -> int:
    return len({(row["round"], row["table_number"]) for row in places})


def _awaits_leaver(tie: _LeaversMeeting) -> bool:
    """Whether the leaver has said nothing, and the partner either nothing or yes."""
    meeting = tie.meeting
    if meeting[f"said_{tie.side}"] or meeting[f"score_{tie.side}"] is not None:
        return False
    said_yes = "yes" in (meeting["said_a"], meeting["said_b"])
    return is_unanswered(meeting) or (said_yes and meeting["state"] == "pending")


def _strands(reading: Reading, tie: _LeaversMeeting) -> bool:
    """Whether a meeting that still awaits the leaver is the partner's latest, and holds their last place."""
    if tie.partner is None or not _awaits_leaver(tie) or tie.meeting["round"] < first_awaited(reading):
        return False
    places = _places(reading, tie.partner)
    return _count(places) >= cap_of(reading, tie.partner) and places[-1]["round"] == tie.meeting["round"]


def _today(reading: Reading, now: datetime | None) -> date:
    return moment(now).astimezone(reading.settings.zone).date()
