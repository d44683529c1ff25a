"""Pausing, leaving, coming back, caps and cancellations."""

from collections.abc import Sequence

from sqlalchemy import select

from adasub.programme.errors import ConflictError
from adasub.programme.lookup import HOLDS_A_PLACE, cap_of, involving, places_used
from adasub.programme.records import Presence
from adasub.programme.reports import is_unanswered
from adasub.programme.store.edit import Edit
from adasub.programme.store.reading import Row
from adasub.programme.store.schema import meetings, participants
from adasub.tables.messages import notice, quoted


def set_presence(edit: Edit, rows: Sequence[Row], state: Presence) -> list[Row]:
    """Put one person's roles in a state, and return the meetings that this cancels."""
    for row in rows:
        if row["state"] != state:
            edit.change(participants, row, {"state": state})
            edit.outdate_plans()
    return cancel_unanswered(edit, rows) if state == "left" else []


def cancel_unanswered(edit: Edit, leavers: Sequence[Row]) -> list[Row]:
    """Cancel leavers' pending meetings. One with any answer has taken place, and stands."""
    cancelled = []
    for row in leavers:
        query = select(meetings).where(involving(row["person"]), HOLDS_A_PLACE).order_by(meetings.c.id)
        for meeting in edit.rows(query):
            if is_unanswered(meeting) and (row["person"], row["role"]) in edit.sides(meeting):
                cancel(edit, meeting)
                cancelled.append(meeting)
    return cancelled


def cancel(edit: Edit, meeting: Row) -> None:
    if meeting["round"] is None or not is_unanswered(meeting):
        raise ConflictError(
            "That meeting has taken place or has answers. If they did not meet, record a no-show."
        )
    if meeting["state"] != "cancelled":
        edit.change(meetings, meeting, {"state": "cancelled"})
        edit.outdate_plans()


def set_cap(edit: Edit, rows: Sequence[Row], cap: int | None) -> None:
    used = places_used(edit, [row["person"] for row in rows])
    for row in rows:
        if row["cap"] != cap:
            edit.change(participants, row, {"cap": cap})
            edit.outdate_plans()
        if (count := used[row["person"], row["role"]]) > cap_of(edit, row):
            notice(f"{quoted(row['label'])} already has {count}, which is over the new cap. Those stand.")
