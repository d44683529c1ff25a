"""Participants' private links, and what they open."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sqlalchemy import func, select

from adasub.programme.errors import ConflictError, NotFoundError, one_of, storable
from adasub.programme.people.ids import ContactBook, find_person, new_token
from adasub.programme.people.participants import find_participants
from adasub.programme.people.presence import set_presence
from adasub.programme.records import Link, OwnMeeting, OwnView, Page, Presence
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS, booked, first_awaited, grouped, paged
from adasub.programme.store.schema import meetings, participants, people
from adasub.programme.store.transactions import Edit, Reading, Row

NO_LINK = "This link is not valid. Ask the organiser for a new one."

_PRESENCES: tuple[Presence, ...] = ("active", "paused", "left")
_HOLDERS = PARTICIPANTS.add_columns(people.c.token).order_by(participants.c.role)
_BOOKED = booked()


def link_page(reading: Reading, person: int | None, offset: int, limit: int | None) -> Page[Link]:
    """List one person's link, or those of all who have not left."""
    name = func.max(participants.c.name).label("name")
    query = select(people.c.label.label("person"), name, people.c.token).join_from(people, participants)
    query = query.where(participants.c.state != "left" if person is None else people.c.id == person)
    rows, total = paged(reading, query.group_by(people.c.id).order_by(people.c.id), offset, limit)
    return Page([Link(**row) for row in rows], total, offset)


def link(reading: Reading, written: str) -> Link:
    return link_page(reading, find_participants(reading, written)[0]["person"], 0, 1).items[0]


def replace_link(edit: Edit, written: str) -> Link:
    edit.update(people, find_person(edit, written), {"token": new_token()})
    return link(edit, written)


def holder(reading: Reading, token: str) -> list[Row]:
    """Return the roles of the person whose link this is."""
    rows = reading.among(_HOLDERS, people.c.token, filter(storable, [token]))
    if not rows:
        raise NotFoundError(NO_LINK)
    return rows


def own_views(db: Database, tokens: Sequence[str]) -> list[OwnView | NotFoundError]:
    """Give each token's view, or its refusal. A query serves all the tokens, so a busy service runs few."""
    with db.read() as reading:
        holders = grouped(reading.among(_HOLDERS, people.c.token, filter(storable, tokens)), "token")
        schedules: dict[int, dict[int, Row]] = defaultdict(dict)
        persons = [roles[0]["person"] for roles in holders.values()]
        for side in "ab":
            for row in reading.among(_BOOKED, meetings.c[side], persons):
                schedules[row[side]][row["id"]] = row
        who = ContactBook.of(reading, [row for schedule in schedules.values() for row in schedule.values()])
        since = first_awaited(reading)
        views = {
            token: _own_view(reading, who, roles, schedules[roles[0]["person"]], since)
            for token, roles in holders.items()
        }
    return [
        views[token] if storable(token) and token in views else NotFoundError(NO_LINK) for token in tokens
    ]


def own_state(edit: Edit, token: str, state: Presence, until: date | str | None) -> None:
    one_of(state, "state", Presence)
    staying = [row for row in holder(edit, token) if row["state"] != "left"]
    if not staying and state != "left":
        raise ConflictError("You have left. To come back, ask the organiser.")
    set_presence(edit, staying, state, until)
    edit.by_participant()


def shown_name(who: ContactBook, partner: tuple[int, int]) -> str | None:
    """Return what a partner may be called: their name, or else an id that is not their contact."""
    if partner not in who.names:
        return None
    written, contact = who.ids[partner[0]], who.contacts[partner]
    is_contact = "@" in written or written in (contact or "").split(", ")
    return who.names[partner] or (None if is_contact else written)


def _own_view(
    reading: Reading, who: ContactBook, roles: list[Row], schedule: dict[int, Row], since: int
) -> OwnView:
    held = sorted(schedule.values(), key=lambda row: (row["round"], row["id"]))
    return OwnView(
        reading.settings.title,
        next((row["name"] for row in roles if row["name"]), roles[0]["label"]),
        min((row["state"] for row in roles), key=_PRESENCES.index),
        reading.settings.scale,
        [_own_meeting(reading, who, row, roles[0]["person"]) for row in held],
        correctable=reading.settings.sign_up,
        kind=reading.settings.kind,
        shares_contact=reading.settings.shares_contact,
        first_awaited=since,
        paused_until=roles[0]["paused_until"],
        paused_absent=bool(roles[0]["paused_absent"]),
    )


def _own_meeting(reading: Reading, who: ContactBook, row: Row, person: int) -> OwnMeeting:
    first, second = reading.sides(row)
    side, own, partner = ("a", first, second) if person == row["a"] else ("b", second, first)
    mutual = row["state"] == "good"
    shared = reading.settings.shares_contact and row["state"] != "cancelled"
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
        who.contacts.get(partner) if mutual or shared else None,
        common=(row["common"] or []) if shared else [],
    )
