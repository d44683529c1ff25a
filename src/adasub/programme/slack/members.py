"""Making a channel's members the programme's people."""

import secrets
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import compress

import polars as pl
from sqlalchemy import select

from adasub.programme.calendar.dates import stamp
from adasub.programme.errors import ConflictError, UnavailableError
from adasub.programme.mail.addresses import address_of, mailbox
from adasub.programme.mail.delivery.channel import NotDeliveredError, OutageError
from adasub.programme.people.fingerprints import erased_accounts
from adasub.programme.people.ids import enrol, stored_table
from adasub.programme.people.pool import sheet_of
from adasub.programme.people.presence import set_presence
from adasub.programme.people.sheets import adopt_headings, store_answers
from adasub.programme.sign_up.questions import Questionnaire
from adasub.programme.slack.api import WebApi
from adasub.programme.slack.listing import Listing, Member, list_channel
from adasub.programme.states import Actor
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.tables.forms.zones import heads_zones
from adasub.tables.messages import listing, notice

_UNREAD = "The channel's members could not be read, so nobody has joined or left."
_KNOWN = select(people).where(people.c.key.is_not(None))


@dataclass(frozen=True)
class ChannelChanges:
    """The ids of those who joined or came back, whose name, address or zone changed, and who left."""

    joined: list[str]
    changed: list[str]
    left: list[str]

    def __str__(self) -> str:
        return f"{len(self.joined):,} joined, {len(self.changed):,} changed, {len(self.left):,} left"


def last_reading(reading: Reading) -> Row:
    """Return when the present channel was read (`read_at`), and any later `error`."""
    state: Row = reading.head["slack"] or {}
    return state if state.get("channel") == reading.settings.slack_channel else {}


class ChannelReader:
    """Brings the people into step with the channel. After a failure, it waits before it tries unasked."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._retry_at: datetime | None = None

    def read(self) -> ChannelChanges:
        """A failure changes nobody. It is kept for the organiser, and raised."""
        channel = self._db.settings().slack_channel
        if channel is None:
            raise ConflictError("The programme has no Slack channel. Give one in the settings.")
        try:
            changes = self._db.apply(_follow, channel, list_channel(WebApi(), channel))
        except NotDeliveredError as failure:
            pause = timedelta(seconds=failure.retry_after or 30)
            self._failed(channel, str(failure), pause, outage=isinstance(failure, OutageError))
            raise UnavailableError(f"{_UNREAD} {failure}") from None
        except InputError as refusal:  # it may name someone, whom an erasure would not find here
            self._failed(channel, "Read them now to see why.", timedelta(minutes=10))
            raise UnavailableError(f"{_UNREAD} {refusal}") from None
        self._retry_at = None
        return changes

    def before_round(self) -> None:
        """Read any channel. A failure is only a notice."""
        if self._db.settings().slack_channel:
            try:
                self.read()
            except UnavailableError as failure:
                notice(str(failure))

    def keep_up(self, now: datetime, *, round_due: bool) -> bool:
        """Read the channel for a round, at first and after a failure. Return whether a round may be booked.

        It may not during an outage, when nobody could be told of it. After a lesser failure, the last
        reading serves.
        """
        state = self._db.query(last_reading)
        is_wanted = round_due or "error" in state or "read_at" not in state
        if is_wanted and (self._retry_at is None or self._retry_at <= now):
            self.before_round()
            state = self._db.query(last_reading)
        return "read_at" in state and not state.get("outage")

    def _failed(self, channel: str, cause: str, pause: timedelta, *, outage: bool = False) -> None:
        with self._db.write() as edit:
            self._retry_at = edit.now + pause
            if edit.settings.slack_channel == channel:
                failure = {"channel": channel, "error": f"{_UNREAD} {cause}", "outage": outage}
                edit.head["slack"] = last_reading(edit) | failure


def persons_of(edit: Edit, members: Sequence[Member]) -> dict[str, Row]:
    """Return each member's row of `people`, by their Slack id. The first time, their address finds them.

    Someone who was erased has none, unless they have since been added by hand or have signed up.
    """
    known = {row["id"]: row for row in edit.rows(_KNOWN)}
    found = {row["slack_user"]: row for row in known.values()}
    unknown = [member for member in members if member.user not in found]
    # Someone's new account takes the place of an old one that is no longer listed.
    taken = {found[member.user]["id"] for member in members if member.user in found}
    by_address = _by_address(edit, known.values()) if unknown else {}
    erased = erased_accounts(edit, {member.user: member.address for member in unknown})
    keys, new = {row["key"] for row in known.values()}, {}
    for member in unknown:
        address = _compared(member.address)
        if (person := by_address.pop(address, None)) and person not in taken:
            taken.add(person)
            found[member.user] = known[person]
        elif member.user not in erased:
            is_free = member.address is not None and member.address.lower() not in keys
            new[member.user] = str(member.address) if is_free else member.user
            keys.add(new[member.user].lower())
    added = enrol(edit, pl.Series(list(new.values()), dtype=pl.String), "Slack", exact=True)
    rows = {row["id"]: row for row in edit.among(_KNOWN, people.c.id, added)}
    found |= {user: rows[person] for user, person in zip(new, added, strict=True)}
    persons = {member.user: found[member.user] for member in members if member.user in found}
    for user, row in persons.items():
        if row["slack_user"] != user:
            edit.change(people, row, {"slack_user": user})
    return persons


def _by_address(reading: Reading, known: Iterable[Row]) -> dict[str, int]:
    """Someone may be known only from past meetings, and then has an address only as their id."""
    addresses = {row["id"]: row["label"] for row in known}
    addresses |= {row["person"]: address_of(row) for row in reading.rows(PARTICIPANTS)}
    first_last = sorted(addresses.items(), reverse=True)
    return {key: person for person, address in first_last if (key := _compared(address))}


def _compared(address: str | None) -> str:
    return (mailbox(address or "") or "").lower()


def _follow(edit: Edit, channel: str, found: Listing) -> ChannelChanges:
    if edit.settings.slack_channel != channel:
        raise ConflictError("The channel was changed meanwhile.")
    if edit.last_role:
        raise InputError("A channel does not say who has which role, so it needs a programme of one sheet.")
    edit.head["slack"] = {"channel": channel, "read_at": stamp(edit.now)}
    edit.head["slack_key"] = edit.head["slack_key"] or secrets.token_hex(8)
    persons = persons_of(edit, found.members)
    members = [member for member in found.members if member.user in persons]
    if erased := len(found.members) - len(members):
        notice(
            f"Left out, as erased earlier: {counted(erased, 'member')}. To take one back, add them by hand."
        )
    before = {row["person"]: row for row in edit.rows(PARTICIPANTS)}
    kept = _store_profiles(edit, members, persons)
    everyone = {row["id"]: row for row in edit.rows(_KNOWN)}
    listed = {row["id"] for row in persons.values()}
    listed |= {person for person, row in everyone.items() if row["slack_user"] in found.hidden}
    rows = edit.rows(PARTICIPANTS.order_by(people.c.id))
    _arrive(edit, [row for row in rows if row["person"] in kept], everyone)
    _depart(edit, [row for row in rows if row["person"] not in listed], everyone)
    edit.describe("reading the Slack channel")
    were = {person: row for person, row in before.items() if row["state"] != "left"}
    here = [row for row in rows if row["state"] != "left"]
    joined = [row for row in here if row["person"] not in were]
    changed = [row for row in here if row["answers"] != were.get(row["person"], row)["answers"]]
    left = [row for row in rows if row["state"] == "left" and row["person"] in were]
    if outsiders := [x["name"] or x["label"] for x in left if not everyone[x["person"]]["slack_user"]]:
        notice(
            f"No member of the channel has the address of {listing(outsiders, 5)}, who will take part once "
            "one has. To book someone all the same, and reach them by mail, resume them."
        )
    return ChannelChanges(*([row["label"] for row in some] for some in (joined, changed, left)))


def _arrive(edit: Edit, members: Sequence[Row], everyone: dict[int, Row]) -> None:
    """Only a coming or a going is acted on, so that the organiser's `leave` and `resume` stand."""
    back = [row for row in members if everyone[row["person"]]["out_of_channel"]]
    for row in back:
        edit.change(people, everyone[row["person"]], {"out_of_channel": None})
    set_presence(edit, [row for row in back if row["state"] == "left"], "active", Actor.PROGRAMME)


def _depart(edit: Edit, others: Sequence[Row], everyone: dict[int, Row]) -> None:
    """Someone whom the organiser took out does not come back by leaving the channel and joining it again."""
    going = [row for row in others if not everyone[row["person"]]["out_of_channel"]]
    going = [row for row in going if row["state"] != "left" or row["left_by_link"]]
    for row in going:
        edit.change(people, everyone[row["person"]], {"out_of_channel": True})
    set_presence(edit, going, "left", Actor.PROGRAMME)


def _store_profiles(edit: Edit, members: Sequence[Member], persons: dict[str, Row]) -> set[int]:
    """Put what Slack says in the sheet's own columns for it, and return those whom the rules keep."""
    if not members:
        return set()
    asked, known = Questionnaire(edit, 0), {row["person"]: row for row in edit.rows(PARTICIPANTS)}
    zone_column = next(filter(heads_zones, stored_table(edit, [], 0).columns), "Time zone")
    *first_name, name_column = asked.name_columns
    headings = adopt_headings(edit, 0, [*asked.name_columns, asked.address_column, zone_column], None)
    rows = []
    for member in members:
        person = persons[member.user]
        earlier = known[person["id"]]["answers"] if person["id"] in known else {}
        given = {asked.address_column: member.address, zone_column: member.zone}
        if not first_name or not any(map(earlier.get, asked.name_columns)):
            given[name_column] = member.name  # Slack has a name whole, and a sheet's two halves are better
        answers = earlier | {headings[column]: cell for column, cell in given.items() if cell}
        rows.append({"person": person["id"], "label": person["label"], "answers": answers})
    kept = {row["person"] for row in compress(rows, sheet_of(edit, rows, 0).kept)}
    rows = [row for row in rows if row["person"] in kept or row["person"] in known]
    store_answers(
        edit, 0, rows, {row["person"]: known[row["person"]] for row in rows if row["person"] in known}
    )
    return kept
