"""Participants' private links, and what they open."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sqlalchemy import func, select

from adasub.programme.calendar.dates import in_words, moment
from adasub.programme.errors import NotFoundError, one_of, storable
from adasub.programme.mail.addresses import address_of
from adasub.programme.mail.outbox import tell_organiser, unsubscribed_among
from adasub.programme.people.consent import Consent, is_closed
from adasub.programme.people.ids import ContactBook, find_person, new_token
from adasub.programme.people.participants import find_participants
from adasub.programme.people.presence import not_left, set_presence
from adasub.programme.records import Link, OwnMeeting, OwnView, Page, Presence
from adasub.programme.states import Actor
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS, booked, current_and_last_round, grouped, paged
from adasub.programme.store.schema import meetings, mentions, participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.forms.availability import own_zone

NO_LINK = "This link is not valid. Ask the organiser for a new one."

_PRESENCES: tuple[Presence, ...] = ("active", "paused", "left")
_HOLDERS = PARTICIPANTS.add_columns(people.c.token).order_by(participants.c.role)
_BOOKED = booked()
_TIMES = select(mentions.c.meeting, mentions.c.starts).where(mentions.c.starts > "")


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
        held = [row for schedule in schedules.values() for row in schedule.values()]
        shown = _OwnViews(reading, held, [row for roles in holders.values() for row in roles])
        views = {token: shown.view(roles, schedules[roles[0]["person"]]) for token, roles in holders.items()}
    return [
        views[token] if storable(token) and token in views else NotFoundError(NO_LINK) for token in tokens
    ]


def own_state(edit: Edit, token: str, state: Presence, until: date | str | None) -> None:
    one_of(state, "state", Presence)
    rows = not_left(holder(edit, token))
    if state == "left" and rows[0]["state"] != "left":
        tell_organiser(edit, "leaver", person=rows[0]["person"])
    set_presence(edit, rows, state, Actor.PARTICIPANT, until)
    edit.by_participant()


def shown_name(who: ContactBook, partner: tuple[int, int]) -> str | None:
    """Return what a partner may be called: their name, or else an id that is not their contact."""
    if partner not in who.names:
        return None
    written, contact = who.ids[partner[0]], who.contacts[partner]
    is_contact = "@" in written or written in (contact or "").split(", ")
    return who.names[partner] or (None if is_contact else written)


class _OwnViews:
    """All that the views of some participants need, read once for them all."""

    def __init__(self, reading: Reading, held: list[Row], holders: list[Row]) -> None:
        self._reading, self._settings = reading, reading.settings
        self._who, self._consent = ContactBook.of(reading, held), Consent(reading, held)
        self._current, self._last = current_and_last_round(reading)
        self._starts: dict[int, str] = {}
        self._unsubscribed: set[str] = set()
        if self._settings.tells_people:
            times = reading.among(_TIMES, mentions.c.meeting, (row["id"] for row in held))
            self._starts = {row["meeting"]: row["starts"] for row in times}
            self._unsubscribed = unsubscribed_among(reading, map(address_of, holders))

    def view(self, roles: list[Row], schedule: dict[int, Row]) -> OwnView:
        settings, held = self._settings, sorted(schedule.values(), key=lambda row: (row["round"], row["id"]))
        address = next(filter(None, map(address_of, roles)), None) if settings.sender else None
        return OwnView(
            settings.title,
            next((row["name"] for row in roles if row["name"]), roles[0]["label"]),
            min((row["state"] for row in roles), key=_PRESENCES.index),
            settings.scale,
            [self._meeting(row, roles[0]) for row in held],
            correctable=settings.own_answers,
            kind=settings.kind,
            shares_contact=settings.shares_contact,
            first_awaited=self._current if settings.lapse else 0,
            paused_until=roles[0]["paused_until"],
            paused_absent=bool(roles[0]["paused_absent"]),
            current_round=self._current,
            rounds=self._last,
            subscribed=address not in self._unsubscribed if address else None,
            mails_links=settings.mails_links,
        )

    def _meeting(self, row: Row, viewer: Row) -> OwnMeeting:
        first, second = self._reading.sides(row)
        side, own, partner = ("a", first, second) if viewer["person"] == row["a"] else ("b", second, first)
        time = None
        if (start := self._starts.get(row["id"])) and row["state"] != "cancelled":
            answers = self._reading.rules.interpretations[own[1]].time_answers(viewer["answers"])
            time = in_words(moment(start), own_zone(answers, self._settings.zone))
        return OwnMeeting(
            row["id"],
            row["round"],
            row["table_number"],
            self._reading.role_name(own[1]),
            shown_name(self._who, partner),
            row["state"] == "cancelled",
            row[f"said_{side}"],
            row[f"score_{side}"],
            self._consent.shows_match(row),
            self._who.contacts.get(partner) if self._consent.shows_contact(row) else None,
            common=(row["common"] or []) if self._consent.shares_on_booking(row) else [],
            closed=is_closed(self._settings, row, side),
            time=time,
        )
