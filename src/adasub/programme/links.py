"""Participants' private links, and what they open."""

from sqlalchemy import bindparam, func, select

from adasub.programme.errors import NotFoundError
from adasub.programme.feedback import NO_LINK
from adasub.programme.lookup import PARTICIPANTS, involving, storable
from adasub.programme.records import Link, OwnMeeting, OwnView, Page, Presence
from adasub.programme.store.reading import Reading, Row
from adasub.programme.store.schema import participants, people
from adasub.programme.views import Directory, booked, paged

_PRESENCES: tuple[Presence, ...] = ("active", "paused", "left")
_HOLDER = PARTICIPANTS.where(people.c.token == bindparam("token")).order_by(participants.c.role)
_OWN_MEETINGS = booked(involving(bindparam("person")))


def link_page(reading: Reading, person: int | None, offset: int, limit: int | None) -> Page[Link]:
    """List one person's link, or those of all who have not left."""
    name = func.max(participants.c.name).label("name")
    query = select(people.c.label.label("person"), name, people.c.token).join_from(people, participants)
    query = query.where(participants.c.state != "left" if person is None else people.c.id == person)
    rows, total = paged(reading, query.group_by(people.c.id).order_by(people.c.id), offset, limit)
    return Page([Link(**row) for row in rows], total, offset)


def holder(reading: Reading, token: str) -> list[Row]:
    """Return the roles of the person whose link this is."""
    if not storable(token) or not (rows := reading.rows(_HOLDER, token=token)):
        raise NotFoundError(NO_LINK)
    return rows


def own_view(reading: Reading, token: str) -> OwnView:
    roles = holder(reading, token)
    person = roles[0]["person"]
    rows = reading.rows(_OWN_MEETINGS, person=person)
    who = Directory.of(reading, rows)
    return OwnView(
        reading.settings.title,
        next((row["name"] for row in roles if row["name"]), roles[0]["label"]),
        min((row["state"] for row in roles), key=_PRESENCES.index),
        reading.settings.scale,
        [_own_meeting(reading, who, row, person) for row in rows],
    )


def shown_name(who: Directory, partner: tuple[int, int]) -> str | None:
    """Return what a partner may be called: their name, or else an id that is not their contact."""
    if partner not in who.names:
        return None
    written, contact = who.ids[partner[0]], who.contacts[partner]
    return who.names[partner] or (
        None if "@" in written or written in (contact or "").split(", ") else written
    )


def _own_meeting(reading: Reading, who: Directory, row: Row, person: int) -> OwnMeeting:
    first, second = reading.sides(row)
    side, own, partner = ("a", first, second) if person == row["a"] else ("b", second, first)
    mutual = row["state"] == "good"
    return OwnMeeting(
        row["id"],
        row["round"],
        row["table_number"],
        reading.role_name(own[1]),
        shown_name(who, partner),
        row["state"] == "cancelled",
        row[f"said_{side}"],
        row[f"score_{side}"],
        mutual,
        who.contacts.get(partner) if mutual else None,
    )
