"""Putting messages into words, from the programme as it now stands. So no name is stored twice."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import bindparam, exists, select

from adasub.programme.calendar.dates import in_words, moment
from adasub.programme.calendar.invitations import invitation
from adasub.programme.calendar.video import video_link
from adasub.programme.mail.addresses import digest, mailto, name_and_address
from adasub.programme.mail.layout import Content, Panel, in_a_list, one_line
from adasub.programme.mail.news import TOLD
from adasub.programme.mail.outbox import recipients, unsubscribed_among
from adasub.programme.mail.records import Invitation, Letter, Wording
from adasub.programme.mail.reminders import owes_answer
from adasub.programme.mail.wording import every_wording
from adasub.programme.people.common_ground import common_ground
from adasub.programme.people.consent import Consent
from adasub.programme.people.ids import ContactBook
from adasub.programme.people.links import shown_name
from adasub.programme.settings import Settings
from adasub.programme.store.queries import SITTING_OUT, grouped
from adasub.programme.store.schema import meetings, mentions, outbox, people, unsubscribed, waits
from adasub.programme.store.transactions import Reading, Row
from adasub.programme.urls import CONFIRM, LINKS, UNSUBSCRIBE, url
from adasub.tables.forms.availability import own_zone

_ORGANISERS_PAGES = {"approval": "/plan", "empty-round": "/plan", "absent": "/people", "leaver": "/people"}
_VIDEO = "Video call: "
_MOST_NAMED = 4
_LONGEST_NAME = 100

_MENTIONS = select(mentions).order_by(mentions.c.round, mentions.c.meeting)
_MEETINGS = select(meetings)
_TOKENS = select(people.c.id, people.c.token)
_STANDING = select(
    select(people.c.token).where(people.c.id == bindparam("person")).scalar_subquery(),
    exists().where(unsubscribed.c.digest == bindparam("digest")),
)
_RESTS = (
    select(outbox.c.id, waits.c.round)
    .join_from(outbox, waits, waits.c.round.between(outbox.c.first_round, outbox.c.last_round))
    .where(waits.c.person == outbox.c.person, outbox.c.first_round < outbox.c.last_round, SITTING_OUT)
)


class Letters:
    """Reads all that some messages need, in a few queries. It then needs no transaction."""

    by_mail = True  # without it, a letter has no address, links or invitations

    def __init__(self, reading: Reading, rows: Sequence[Row], now: datetime) -> None:
        self.settings = reading.settings
        self._now, self._read = now, reading.rules.interpretations
        self._last_role = reading.last_role
        self._role_names = [reading.role_name(role) for role in range(reading.last_role + 1)]
        self._wording = every_wording(reading)
        ids = [row["id"] for row in rows]
        mentioned = reading.among(_MENTIONS, mentions.c.message, ids)
        self._mentions = grouped(mentioned, "message")
        self._history = grouped(reading.among(TOLD, mentions.c.uid, _values(mentioned, "uid")), "uid")
        self._rests = grouped(reading.among(_RESTS, outbox.c.id, ids), "id")
        held = reading.among(_MEETINGS, meetings.c.id, _values(mentioned, "meeting"))
        self._meetings = {row["id"]: row for row in held}
        self._consent = Consent(reading, held)
        introduced = {mention["meeting"] for mention in mentioned if mention["news"] > 0}
        self._reasons = common_ground(reading, [row for row in held if row["id"] in introduced])
        told = [row for history in self._history.values() for row in history]
        self._partners = ContactBook(reading, _values(mentioned + told, "partner"))
        self._people = recipients(reading, _values(rows, "person"))
        self._tokens = {row["id"]: row["token"] for row in reading.among(_TOKENS, people.c.id, self._people)}
        self._unsubscribed = unsubscribed_among(reading, map(self._address, rows))
        self._moment = reading.head["revision"], reading.head["last_change"]

    def is_outdated(self, reading: Reading, row: Row) -> bool:
        """Whether anything that this message rests on has changed since it was read."""
        if self._moment != (reading.head["revision"], reading.head["last_change"]):
            return True
        address = self._address(row)
        token, stopped = reading.execute(_STANDING, person=row["person"], digest=digest(address or "")).one()
        known = self._tokens.get(row["person"], token)
        return bool(token != known or stopped != (address in self._unsubscribed))

    def reason_not_to_send(self, row: Row) -> Row | None:
        """Return the state and the error of a message that is not to be sent after all."""
        address = self._address(row)
        if row["kind"] in ("introduction", "reminder") and not self._current(row):
            return {"state": "withdrawn"}
        if row["kind"] == "rejoin" and row["person"] in self._people:
            return {"state": "withdrawn"}
        if address is None and self.by_mail:
            return {"state": "refused", "error": "They have no valid e-mail address."}
        if row["kind"] not in (*_ORGANISERS_PAGES, "link") and address in self._unsubscribed:
            return {"state": "skipped", "error": "They have unsubscribed.", "address": address}
        return None

    def starts(self, row: Row) -> list[datetime]:
        return [moment(mention["starts"]) for mention in self._current(row) if mention["starts"]]

    def letter(self, row: Row) -> Letter:
        kind, person, current = row["kind"], self._people.get(row["person"], {}), self._current(row)
        topic = [mention for mention in current if mention["news"] >= 0] or current
        tables = grouped(topic, "round", "table_number")
        values = {
            "name": person.get("name") or "there",
            "link": self._link(row) if self.by_mail else "",
            "partners": self._names(topic),
            "round": str(row["first_round"] or min(_values(topic, "round"), default="")),
        }
        if kind in _ORGANISERS_PAGES:
            values["name"] = person.get("name") or person.get("label") or ""
        cards = {place: self._card(row, table) for place, table in tables.items()}
        for rest in self._rests.get(row["id"], ()):
            cards[rest["round"], 0] = Panel(f"Round {rest['round']}", "You sit this one out")
        listed = [cards[place] for place in sorted(cards)] + self._replaced(current, topic)
        if kind == "introduction" and len(topic) < len(current):
            listed.append(Panel("", "Your other rounds stay as they were"))
        wording = self._wording["no-matches" if kind == "matches" and not topic else kind]
        if kind == "link" and person.get("state") == "left":
            wording = self._wording["left"]
        secret = row["secret"] if self.by_mail and kind not in _ORGANISERS_PAGES else None
        invitations = [
            self._invitation(row, table[0]) for table in tables.values() if self._invites(row, table[0])
        ]
        name = None if kind in _ORGANISERS_PAGES else person.get("name")
        return _letter(self.settings, wording, values, listed, secret, name, self._address(row), invitations)

    def _address(self, row: Row) -> str | None:
        """One that was tried in vain may have been corrected since."""
        fixed = row["kind"] in (*_ORGANISERS_PAGES, "confirmation", "rejoin") or row["state"] == "sent"
        address: str | None = row["address"] if fixed else self._people.get(row["person"], {}).get("address")
        return address if self.by_mail else None

    def _current(self, row: Row) -> list[Row]:
        """Return a message's mentions, without any that have been overtaken before it was sent."""
        own = self._mentions.get(row["id"], [])
        if row["state"] == "withdrawn":
            return own
        if row["kind"] in ("introduction", "cancellation"):
            own = [mention for mention in own if mention["news"]]
        return own if row["state"] == "sent" else [mention for mention in own if self._holds(row, mention)]

    def _holds(self, row: Row, mention: Row) -> bool:
        meeting = self._meetings.get(mention["meeting"])
        if mention["news"] < 0 or meeting is None:
            return bool(mention["news"] < 0)
        if row["kind"] == "reminder":
            here = self._people.get(row["person"], {}).get("state", "left") != "left"
            return here and owes_answer(meeting, row["person"])
        if row["kind"] == "matches":
            return self._consent.shows_match(meeting)
        return bool(meeting["state"] != "cancelled")

    def _link(self, row: Row) -> str:
        path = LINKS + self._tokens.get(row["person"], "")
        path = CONFIRM + row["secret"] if row["kind"] == "confirmation" else path
        path = "/sign-up" if row["kind"] == "rejoin" else path
        base = self.settings.public_url
        return url(base, _ORGANISERS_PAGES.get(row["kind"], path)) if base else ""

    def _seat(self, mention: Row) -> tuple[int, int]:
        return mention["partner"], self._last_role - mention["role"]

    def _name(self, mention: Row) -> str:
        return one_line(shown_name(self._partners, self._seat(mention)) or "your partner", _LONGEST_NAME)

    def _names(self, some: Sequence[Row], most: int | None = _MOST_NAMED) -> str:
        names = list({mention["partner"]: self._name(mention) for mention in some}.values())
        if most and len(names) > most:
            names[most - 1 :] = [f"{len(names) - most + 1} others"]
        return in_a_list(names)

    def _card(self, row: Row, table: Sequence[Row]) -> Panel:
        first, lines = table[0], []
        if row["kind"] != "cancellation":
            for mention in table:
                about = f" for {self._name(mention)}" if len(table) > 1 else ""
                lines += [f"Contact{about}: {contact}" for contact in self._contact(row, mention)]
            for mention in table if row["kind"] == "introduction" else ():
                about = f" (with {self._name(mention)})" if len(table) > 1 else ""
                lines += [reason + about for reason in self._reasons.get(mention["meeting"], ())]
        if self._invites(row, first) if self.by_mail else self._has_time(first):
            person = self._people.get(row["person"], {})
            zone = own_zone(
                self._read[first["role"]].time_answers(person.get("answers", {})), self.settings.zone
            )
            label = "A time that should suit" if first["news"] > 0 else "The suggested time was"
            lines.append(f"{label}: {in_words(moment(first['starts']), zone)}")
        if video := self._video(first):
            lines.append(_VIDEO + video)
        label = ""
        if self.settings.words.tables and row["kind"] != "matches":
            label = f"Round {first['round']}, table {first['table_number']}"
        elif self._last_role and self.settings.traits.by_role:
            label = f"Your {self._role_names[self._seat(first)[1]]}"
        return Panel(label, self._names(table, None), lines, video)

    def _video(self, mention: Row) -> str:
        pattern = self.settings.video_link
        if pattern is None or mention["news"] <= 0:
            return ""
        return video_link(pattern, mention["uid"], mention["round"], mention["table_number"])

    def _contact(self, row: Row, mention: Row) -> list[str]:
        meeting = self._meetings.get(mention["meeting"])
        shows = self._consent.shows_match if row["kind"] == "matches" else self._consent.shares_on_booking
        shared = meeting is not None and shows(meeting)
        contact = self._partners.contacts.get(self._seat(mention))
        return [contact] if shared and contact else []

    def _replaced(self, current: Sequence[Row], topic: Sequence[Row]) -> list[Panel]:
        """Return the card that says which earlier meetings a new plan does away with."""
        kept = {(mention["round"], mention["partner"]) for mention in topic}
        gone = [mention for mention in current if (mention["round"], mention["partner"]) not in kept]
        lines = [f"Round {mention['round']} with {self._name(mention)}" for mention in gone]
        return [Panel("", "No longer booked", lines)] if lines else []

    def _invites(self, row: Row, mention: Row) -> bool:
        return bool(self._has_time(mention) and self._address(row) and self.settings.sender)

    def _has_time(self, mention: Row) -> bool:
        """A message that was held up may come after the time which a partner was told."""
        if not (mention["news"] and mention["starts"]):
            return False
        return bool(mention["news"] < 0 or moment(mention["starts"]) > self._now)

    def _invitation(self, row: Row, mention: Row) -> Invitation:
        """While anyone is left at the table, a cancellation only brings the invitation up to date."""
        history = self._history[mention["uid"]]
        told = [
            m for m in history if m["person"] == row["person"] and m["message"] <= row["id"] and m["news"]
        ]
        believed: Counter[int] = Counter()
        for each in told:
            believed[each["meeting"]] += each["news"]
        standing = list({m["meeting"]: m for m in told if believed[m["meeting"]] > 0}.values())
        contacts = [f"{self._name(m)}: {one_line(text)}" for m in standing for text in self._contact(row, m)]
        video = self._video(standing[0]) if standing else ""
        notes = [
            "This time is a suggestion. Agree on it, or on another.",
            *contacts,
            video and _VIDEO + video,
        ]
        return invitation(
            self.settings,
            uid=mention["uid"],
            sequence=len(set(_values(told, "message"))) - 1,
            start=moment(mention["starts"]),
            summary=f"{_title(self.settings)}: {self._names(standing or told)}",
            description="\n".join(filter(None, notes)),
            location=video,
            attendee=self._address(row) or "",
            cancelled=not standing,
            now=self._now,
        )


def example(settings: Settings, wording: Wording, address: str | None) -> Letter:
    """Return a letter about invented people, whose links open nobody's page."""
    lines, video = [], ""
    if wording.kind == "matches" or (settings.shares_contact and wording.kind != "cancellation"):
        lines.append("Contact: robin@example.org")
    if wording.kind == "introduction":
        lines.append("What you have in common is listed here.")
        if settings.video_link:
            video = video_link(settings.video_link, "example", 1, 4)
            lines.append(_VIDEO + video)
    seated = settings.words.tables and wording.kind != "matches"
    cards = [Panel("Round 1, table 4" if seated else "", "Robin Example", lines, video)]
    link = url(settings.public_url, f"{LINKS}example") if settings.public_url else ""
    values = {"name": "Sam Sample", "link": link, "partners": "Robin Example", "round": "1"}
    return _letter(settings, wording, values, cards, "example", None, address, [])


def _letter(
    settings: Settings,
    wording: Wording,
    values: dict[str, str],
    cards: Sequence[Panel],
    secret: str | None,
    name: str | None,
    address: str | None,
    invitations: list[Invitation],
) -> Letter:
    unsubscribe = None
    if secret and settings.public_url:
        unsubscribe = url(settings.public_url, UNSUBSCRIBE + secret)
    elif secret and settings.sender:
        unsubscribe = f"{mailto(name_and_address(settings.sender)[1])}?subject=Unsubscribe"
    content = Content(wording, values | {"title": _title(settings)}, cards, unsubscribe)
    return Letter(name, address, content.subject(), content.text(), content.html(), invitations, unsubscribe)


def _title(settings: Settings) -> str:
    return settings.title or settings.words.title


def _values(rows: Sequence[Row], column: str) -> list[Any]:
    return [row[column] for row in rows if row[column] is not None]
