"""Taking back the organiser's last change, and never what a participant has said since."""

from typing import Any, TypeAlias

from sqlalchemy import ColumnElement, distinct, func, or_, select

from adasub.programme.errors import ConflictError
from adasub.programme.event.reprints import tracking_cards
from adasub.programme.feedback.recording import check_revival
from adasub.programme.people.blocks import uphold_rules
from adasub.programme.people.embeddings import forget_vectors
from adasub.programme.people.presence import release_partners
from adasub.programme.records import Change
from adasub.programme.rounds.review.holding import take_back
from adasub.programme.states import Actor, call_off
from adasub.programme.store.queries import ANSWERED, PARTICIPANTS, placeless_states
from adasub.programme.store.schema import (
    changes,
    meetings,
    mentions,
    metadata,
    outbox,
    overrides,
    participants,
    people,
    rounds,
    waits,
)
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.messages import notice

Steps: TypeAlias = list[list[Any]]
"""As `Edit` notes them."""


def last_change(reading: Reading) -> Change | None:
    query = select(changes.c.id, changes.c.at, changes.c.description).order_by(changes.c.id.desc()).limit(1)
    for row in reading.rows(query):
        return Change(
            **row, mails=_mails(reading, _steps(reading, row["id"])) if reading.settings.tells_people else 0
        )
    return None


def undo(edit: Edit, expected: int | None) -> Change:
    change = last_change(edit)
    if change is None:
        raise ConflictError("There is nothing to undo.")
    if expected not in (None, change.id):
        raise ConflictError(f"The last change is now {change.description}. Nothing was undone.")
    steps = _steps(edit, change.id)
    answered = edit.rows(select(meetings).where(_added(steps), ANSWERED, meetings.c.touched >= change.id))
    with tracking_cards(edit, change.id):
        if answered:
            _unbook_the_rest(edit, change, steps, answered)
        else:
            _reverse(edit, _untouched(edit, change, steps))
            edit.execute(changes.delete().where(changes.c.id == change.id))
    take_back(edit, change.id)
    forget_vectors(edit)
    edit.outdate_plans()
    return change


def _steps(reading: Reading, change: int) -> Steps:
    steps: Steps = reading.scalar(select(changes.c.steps).where(changes.c.id == change))
    return steps


def _parts(steps: Steps, kind: str, table: Any) -> Steps:
    return [what for each, name, *what in steps if (each, name) == (kind, table.name)]


def _added(steps: Steps) -> ColumnElement[bool]:
    """The meetings that a change booked. Their ids are one run, since no id is used twice."""
    ends = [end for _, *both in _parts(steps, "added", meetings) for end in both]
    return meetings.c.id.between(min(ends, default=0), max(ends, default=0))


def _mails(reading: Reading, steps: Steps) -> int:
    """Count the people who were told of a meeting that an undo would call off, or would bring back."""
    sent = select(outbox.c.person).join(mentions, mentions.c.message == outbox.c.id)
    sent = sent.where(outbox.c.state.in_(("sent", "sending")))
    going = select(meetings.c.id).where(_added(steps), ~ANSWERED, meetings.c.state != "cancelled")
    told = sent.where(mentions.c.news > 0, mentions.c.meeting.in_(going))
    before = [
        row for kind in ("changed", "removed") for (rows,) in _parts(steps, kind, meetings) for row in rows
    ]
    back = [row["id"] for row in before if row.get("state") == "pending"]
    if not back:
        return int(reading.scalar(told.with_only_columns(func.count(distinct(outbox.c.person)))))
    again = reading.among(sent.where(mentions.c.news < 0), mentions.c.meeting, back)
    return len({row["person"] for row in reading.rows(told) + again})


def _would_be_lost(change: Change) -> ConflictError:
    return ConflictError(
        f"The last change, {change.description}, cannot be undone: participants have since answered "
        "through their links, and that would be lost. Correct or cancel what is wrong instead."
    )


def _unbook_the_rest(edit: Edit, change: Change, steps: Steps, answered: list[Row]) -> None:
    """Take back a booking, but for the tables at which someone has answered. Those rest on all before it."""
    tables, last = (
        {(row["round"], row["table_number"]) for row in answered},
        max(row["round"] for row in answered),
    )
    booked = edit.rows(select(meetings).where(_added(steps)))
    rest = [row for row in booked if (row["round"], row["table_number"]) not in tables]
    if not rest or _parts(steps, "removed", rounds):
        raise _would_be_lost(change)
    for row in rest:
        if row["round"] <= last:
            call_off(edit, row, Actor.PROGRAMME)
    for table, number in (meetings, meetings.c.round), (waits, waits.c.round), (rounds, rounds.c.id):
        edit.execute(table.delete().where(number > last))
    parted = {row["pair"] for row in rest}
    for (locks,) in _parts(steps, "removed", overrides):
        _put_back_overrides(edit, [lock for lock in locks if lock["pair"] in parted])
    edit.execute(changes.delete())
    notice(
        f"Kept: {counted(len(booked) - len(rest), 'meeting')} in which someone has answered. The other "
        f"{len(rest):,} are called off. Nothing from before this booking can now be undone."
    )


def _untouched(reading: Reading, change: Change, steps: Steps) -> Steps:
    """Return the steps without the meetings that participants have answered since, or refuse the undo."""
    later = select(participants.c.id).where(participants.c.touched >= change.id)
    for _, low, high in _parts(steps, "added", participants):
        if reading.scalar(later.where(participants.c.id.between(low, high)).limit(1)):
            raise _would_be_lost(change)
    for (rows,) in _parts(steps, "changed", participants):
        if reading.among(later, participants.c.id, (row["id"] for row in rows)):
            raise _would_be_lost(change)
    changed = [row["id"] for (rows,) in _parts(steps, "changed", meetings) for row in rows]
    answered = select(meetings.c.id).where(meetings.c.touched >= change.id)
    kept = {row["id"] for row in reading.among(answered, meetings.c.id, changed)}
    if not kept:
        return steps
    if kept == set(changed) and all(name == meetings.name for _, name, *_ in steps):
        raise _would_be_lost(change)
    notice(f"Kept as they are: {counted(len(kept), 'meeting')} in which someone has answered since.")
    return [
        [kind, name, [row for row in what[0] if row["id"] not in kept]]
        if (kind, name) == ("changed", meetings.name)
        else [kind, name, *what]
        for kind, name, *what in steps
    ]


def _reverse(edit: Edit, steps: Steps) -> None:
    revived = []
    for kind, name, *what in reversed(steps):
        table = metadata.tables[name]
        if kind == "added":
            if table is people:  # a ban that keeps a block is in no change
                edit.execute(
                    overrides.delete().where(or_(*(overrides.c[x].between(*what[1:]) for x in "ab")))
                )
            edit.execute(table.delete().where(table.c[what[0]].between(*what[1:])))
        elif kind == "changed":
            revived += _restore(edit, name, what[0])
        elif table is overrides:
            _put_back_overrides(edit, what[0])
        else:
            edit.insert(table, what[0])
            revived += [row[side] for row in what[0] if table is meetings for side in "ab"]
    # Participants may have left since, or changed their answers, through their links.
    leavers = PARTICIPANTS.where(participants.c.state == "left")
    release_partners(edit, edit.among(leavers, participants.c.person, revived))
    if revived:
        uphold_rules(edit, revived)


def _put_back_overrides(edit: Edit, rows: list[Row]) -> None:
    """A ban that keeps a block may have been made since, and stays."""
    taken = {
        row["pair"] for row in edit.among(select(overrides), overrides.c.pair, (row["pair"] for row in rows))
    }
    if free := [row for row in rows if row["pair"] not in taken]:
        edit.insert(overrides, free)


def _restore(edit: Edit, name: str, rows: list[Row]) -> list[int]:
    """Put back old values, and return the people of the meetings that hold places again."""
    table, revived = metadata.tables[name], []
    placeless = placeless_states(edit.settings)
    query = select(meetings).where(meetings.c.state.in_(placeless))
    ids = [row["id"] for row in rows if table is meetings and row["state"] not in placeless]
    void = {row["id"]: row for row in edit.among(query, meetings.c.id, ids)}
    for row in reversed(rows):
        if meeting := void.get(row["id"]):
            if _answered_since(edit, meeting):
                check_revival(edit, meeting)
            revived += [meeting["a"], meeting["b"]]
        edit.update(table, row["id"], {column: value for column, value in row.items() if column != "id"})
    return revived


def _answered_since(reading: Reading, meeting: Row) -> bool:
    """Whether a participant may have taken the place again, by withdrawing a no-show of their own."""
    either = [meeting["a"], meeting["b"]]
    theirs = meetings.c.a.in_(either) | meetings.c.b.in_(either)
    return reading.scalar(select(meetings.c.id).where(theirs, meetings.c.touched.is_not(None))) is not None
