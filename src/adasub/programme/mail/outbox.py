"""Storing, listing and erasing messages, and who has unsubscribed from them."""

import os
import secrets
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import ColumnElement, false, func, select

from adasub.programme.errors import ConflictError, NotFoundError, one_of, storable, whole
from adasub.programme.mail.addresses import address_of, digest, inbox, name_and_address
from adasub.programme.mail.records import Message, MessageState, Outbox, Route
from adasub.programme.people.ids import find_person, new_token
from adasub.programme.records import Page
from adasub.programme.settings import Settings
from adasub.programme.store.queries import PARTICIPANTS, paged
from adasub.programme.store.schema import mentions, outbox, participants, sign_ups, unsubscribed
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.messages import notice

UNTRIED: Row = {"state": "waiting", "attempts": 0, "deferrals": 0}
UNTRIED |= dict.fromkeys(("error", "slack_error", "retry_at"))
ABOUT_SOMEONE = ("absent", "leaver")  # notes to the organiser, whose `person` is not their reader
_OPTIONAL = dict.fromkeys(("person", "address", "first_round", "last_round"))
_MESSAGES = select(outbox.c.person, outbox.c.address).where(outbox.c.kind.not_in(ABOUT_SOMEONE))
_UNSUBSCRIBED = select(unsubscribed)
_FOR_SLACK = outbox.c.slack_error.is_(None) & outbox.c.kind.in_(
    ("introduction", "reminder", "cancellation", "sitting-out", "matches", "paused", "summary")
)


def require_sender(reading: Reading) -> str:
    if reading.settings.sender is None:
        raise ConflictError("Mail is off. Turn it on by giving a sender in the settings.")
    return reading.settings.sender


def require_messages(reading: Reading) -> None:
    if not reading.settings.tells_people:
        require_sender(reading)


def goes_by(route: Route, settings: Settings) -> ColumnElement[bool]:
    """Return the condition for the messages that take a route. Mail takes those that Slack does not."""
    if route == "slack":
        return _FOR_SLACK if settings.slack_channel else false()
    if not settings.sender:
        return false()
    return ~_FOR_SLACK if settings.slack_channel else outbox.c.kind != "summary"


def new_message_id(sender: str) -> str:
    return f"<{secrets.token_hex(16)}@{sender.rpartition('@')[2]}>"


def store(edit: Edit, messages: Sequence[Row]) -> list[Row]:
    """Store messages and return their rows. Each has a `kind`, any other columns, and any `mentions`."""
    require_messages(edit)
    sender = name_and_address(edit.settings.sender)[1] if edit.settings.sender else "localhost"
    rows: list[Row] = []
    mentioned: list[Row] = []
    for number, message in enumerate(messages, edit.next_id(outbox)):
        own = {"message_id": new_message_id(sender), "secret": new_token()}
        row: Row = UNTRIED | _OPTIONAL | own | {"id": number, "repeats": 0} | message
        mentioned += [mention | {"message": number} for mention in row.pop("mentions", ())]
        rows.append(row)
    for table, new in ((outbox, rows), (mentions, mentioned)):
        if new:
            edit.insert(table, new)
    return rows


def tell_organiser(edit: Edit, kind: str, number: int | None = None, person: int | None = None) -> None:
    """Store a note about a round or a person, if mail is on. It goes to the sender's own address."""
    if edit.settings.sender:
        address = name_and_address(edit.settings.sender)[1]
        store(edit, [{"kind": kind, "address": address, "first_round": number, "person": person}])


def recipients(reading: Reading, persons: Iterable[int | None]) -> dict[int, Row]:
    """Return each person's row as a participant, with the `address` and the `state` of either role."""
    found: dict[int, Row] = {}
    for row in reading.among(PARTICIPANTS, participants.c.person, filter(None, persons)):
        earlier = found.get(row["person"], {})
        state = row["state"] if earlier.get("state", "left") == "left" else earlier["state"]
        found[row["person"]] = earlier if earlier.get("address") else row | {"address": address_of(row)}
        found[row["person"]]["state"] = state
    return found


def summary(reading: Reading) -> Outbox:
    query = select(outbox.c.state, func.count(), func.sum(outbox.c.repeats)).group_by(outbox.c.state)
    rows = reading.execute(query).all()
    failing = select(outbox.c.error).where(outbox.c.state == "waiting", outbox.c.error.is_not(None))
    error = reading.scalar(failing.order_by(outbox.c.id.desc()).limit(1))
    return Outbox({state: count for state, count, _ in rows}, sum(int(row[2]) for row in rows), error)


def message_page(
    reading: Reading, state: MessageState | None, person: str | None, offset: int, limit: int | None
) -> Page[Message]:
    query = select(outbox).order_by(outbox.c.id.desc())
    if state is not None:
        query = query.where(outbox.c.state == one_of(state, "state", MessageState))
    if person is not None:
        query = query.where(outbox.c.person == find_person(reading, person))
    rows, total = paged(reading, query, offset, limit)
    return Page(as_messages(reading, rows), total, offset)


def as_messages(reading: Reading, rows: Sequence[Row]) -> list[Message]:
    who = recipients(reading, (row["person"] for row in rows))
    messages = []
    for row in rows:
        person = who.get(row["person"], {})
        address = row["address"] or person.get("address")
        rest = (
            row[name] for name in ("state", "attempts", "repeats", "error", "retry_at", "sent_at", "file")
        )
        slack = {"in_slack": went_by_slack(row), "slack_error": row["slack_error"]}
        messages.append(
            Message(row["id"], row["kind"], person.get("label"), person.get("name"), address, *rest, **slack)
        )
    return messages


def went_by_slack(row: Row) -> bool:
    return row["state"] == "sent" and row["address"] is None


def find_message(reading: Reading, number: int) -> Row:
    rows = reading.rows(select(outbox).where(outbox.c.id == whole(number, "message")))
    if not rows:
        raise NotFoundError(f"There is no message {number}.")
    return rows[0]


def retry(edit: Edit, number: int | None) -> int:
    """Put all the refused messages back, or one that was refused or only written to a folder."""
    chosen: ColumnElement[bool] = outbox.c.state == "refused"
    if number is not None:
        row = find_message(edit, number)
        if row["state"] != "refused" and row["file"] is None:
            raise ConflictError(f"Message {number} is {row['state']}. Only a refused one can be tried again.")
        _delete_files(edit, [row["file"]])
        chosen = outbox.c.id == number
    return edit.execute(outbox.update().where(chosen).values(file=None, **UNTRIED)).rowcount


def forget(edit: Edit, persons: Sequence[int], others: Collection[str] = ()) -> int:
    """Erase people's messages and sign-ups, and the files of the messages to them and about them.

    `others` are further addresses, in lower case. Return how many sign-ups there were.
    """
    addresses = {row["address"].lower() for row in recipients(edit, persons).values() if row["address"]}
    theirs = outbox.c.person.in_(persons)
    written_to = select(func.lower(outbox.c.address)).where(theirs, outbox.c.kind.not_in(ABOUT_SOMEONE))
    addresses.update(filter(None, edit.execute(written_to).scalars()), others)
    asked = [row for row in edit.rows(select(sign_ups)) if row["address"].lower() in addresses]
    # A sign-up under another spelling may be somebody else's, and stays. A request for a link goes.
    inboxes = set(map(inbox, addresses))
    asked += [
        row for row in edit.rows(select(sign_ups)) if row["inbox"] in inboxes and row["answers"] is None
    ]
    edit.execute(sign_ups.delete().where(sign_ups.c.id.in_([row["id"] for row in asked])))
    edit.execute(unsubscribed.delete().where(unsubscribed.c.digest.in_(list(map(digest, addresses)))))
    drop(edit, theirs | outbox.c.secret.in_([row["secret"] for row in asked]))
    about = outbox.c.id.in_(select(mentions.c.message).where(mentions.c.partner.in_(persons)))
    _delete_files(edit, edit.execute(select(outbox.c.file).where(about)).scalars())
    shared = select(mentions.c.conversation).where(mentions.c.partner.in_(persons))
    edit.execute(mentions.update().where(mentions.c.conversation.in_(shared)).values(conversation=""))
    return len(asked)


def drop(edit: Edit, chosen: ColumnElement[bool]) -> None:
    """Delete some messages, with their files."""
    _delete_files(edit, edit.execute(select(outbox.c.file).where(chosen)).scalars())
    edit.execute(mentions.delete().where(mentions.c.message.in_(select(outbox.c.id).where(chosen))))
    edit.execute(outbox.delete().where(chosen))


@dataclass(frozen=True)
class Subscription:
    """Whether the programme with a `title` may write to an address, and is still booking its person."""

    title: str
    subscribed: bool
    taking_part: bool = field(default=False, kw_only=True)


class Addressee(NamedTuple):
    """Whom a link is for: any participant's row, and the address that it went to and their present one."""

    person: Row
    addresses: list[str]


def addressee(reading: Reading, secret: str) -> Addressee:
    for row in reading.among(_MESSAGES, outbox.c.secret, filter(storable, [secret])):
        person = recipients(reading, [row["person"]]).get(row["person"], {})
        if addresses := list(filter(None, (person.get("address"), row["address"]))):
            return Addressee(person, addresses)
    raise NotFoundError("This link is not valid. Use the one in the latest message.")


def unsubscribed_among(reading: Reading, addresses: Iterable[str | None]) -> set[str]:
    digests = {address: digest(address) for address in addresses if address}
    listed = {row["digest"] for row in reading.among(_UNSUBSCRIBED, unsubscribed.c.digest, digests.values())}
    return {address for address, key in digests.items() if key in listed}


def subscription(reading: Reading, who: Addressee) -> Subscription:
    subscribed = not unsubscribed_among(reading, who.addresses[:1])
    return Subscription(reading.settings.title, subscribed, taking_part=who.person.get("state") == "active")


def subscribe(edit: Edit, who: Addressee, wanted: bool) -> Subscription:
    keys = set(map(digest, who.addresses))
    edit.execute(unsubscribed.delete().where(unsubscribed.c.digest.in_(keys)))
    if keys and not wanted:
        edit.insert(unsubscribed, [{"digest": key} for key in keys])
    return subscription(edit, who)


def _delete_files(edit: Edit, files: Iterable[str | None]) -> None:
    """In case its folder has moved, a file is also sought beside the database, and where mail last went."""
    paths = [Path(file) for file in files if file]
    if not paths:
        return
    latest = edit.scalar(
        select(outbox.c.file).where(outbox.c.file.is_not(None)).order_by(outbox.c.id.desc()).limit(1)
    )
    usual, lost = edit.address.mail_folder, set()
    for path in paths:
        folders = {path.parent, usual, usual.with_name(path.parent.name), Path(latest or path).parent}
        found = [folder / path.name for folder in folders if os.path.exists(folder / path.name)]  # noqa: PTH110
        if not found and not os.path.isdir(path.parent):  # noqa: PTH112
            lost.add(path)
        for file in found:
            try:
                file.unlink(missing_ok=True)
            except OSError as error:
                notice(f"{file} cannot be deleted: {error.strerror}. Delete it yourself.")
    if lost:
        names = ", ".join(sorted(path.name for path in lost))
        notice(
            f"The folder {min(lost).parent} is gone. If it was moved, delete these files yourself: {names}"
        )
