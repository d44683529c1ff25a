"""What strangers may ask for: to sign up, and to have a link again. The answer only ever goes by mail."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import polars as pl
from sqlalchemy import Text, cast, func, select

from adasub.programme.calendar.dates import stamp
from adasub.programme.errors import ConflictError, NotFoundError, storable
from adasub.programme.mail import outbox
from adasub.programme.mail.addresses import address_of, inbox
from adasub.programme.people.ids import enrol, new_token
from adasub.programme.people.participants import roles_of
from adasub.programme.people.sheets import adopt_headings, store_answers
from adasub.programme.sign_up.questions import Questionnaire
from adasub.programme.store import schema
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants, people, sign_ups
from adasub.programme.store.transactions import Edit, Reading, Row

KEPT_FOR = timedelta(7)
MOST_FOR_AN_INBOX = {timedelta(1): 3, KEPT_FOR: 6}
MOST_IN_AN_HOUR = 1_000
_MOST_SHARING = 3


class BusyError(ConflictError):
    """Too many have asked for mail just now."""


def request(
    edit: Edit, address: str, now: datetime, role: int | None = None, answers: Mapping[str, str] | None = None
) -> None:
    """Mail someone who is in their link, and anyone else a confirmation if they gave answers.

    It returns, refuses and counts alike whoever has signed up.
    """
    asked = select(func.count()).select_from(sign_ups)
    if edit.scalar(asked.where(sign_ups.c.at > stamp(now - timedelta(hours=1)))) >= MOST_IN_AN_HOUR:
        raise BusyError(
            f"There have been {MOST_IN_AN_HOUR:,} requests this hour, the limit. Try again later."
        )
    asked = asked.where(sign_ups.c.inbox == inbox(address))
    for period, most in MOST_FOR_AN_INBOX.items():
        if edit.scalar(asked.where(sign_ups.c.at > stamp(now - period))) >= most:
            return
    known = sorted({row["person"] for row in by_address(edit, address) if role in (None, row["role"])})
    row = {"id": edit.next_id(sign_ups), "secret": new_token(), "address": address, "inbox": inbox(address)}
    row |= {"at": stamp(now), "role": None, "answers": None}
    if known or answers is None:
        outbox.store(edit, [{"kind": "link", "person": person} for person in known[:_MOST_SHARING]])
    else:
        outbox.store(edit, [{"kind": "confirmation", "address": address, "secret": row["secret"]}])
        row |= {"role": role, "answers": dict(answers)}
    edit.insert(sign_ups, [row])


def pending(reading: Reading, secret: str, now: datetime) -> Row:
    live = select(sign_ups).where(sign_ups.c.answers.is_not(None), sign_ups.c.at > stamp(now - KEPT_FOR))
    rows = reading.rows(live.where(sign_ups.c.secret == secret)) if storable(secret) else []
    if not rows:
        raise NotFoundError(
            "This link has been used, or is over a week old. If you confirmed, we mailed you your own."
        )
    return rows[0]


def confirm(edit: Edit, secret: str, now: datetime) -> str:
    """Add the person, and return their link's token. It is no change of the organiser's, to be undone."""
    row = pending(edit, secret, now)
    address, role = row["address"], row["role"]
    if role > edit.last_role:
        raise ConflictError("The form has changed since you filled it in. Please sign up again.")
    label = next((known["label"] for known in by_address(edit, address)), address)
    (person,) = enrol(edit, pl.Series([label]), "The sign-up", exact=True)
    if any(known["role"] == role or not _has(known, address) for known in roles_of(edit, person)):
        raise ConflictError("This address is signed up already, and nothing was changed. Use your own link.")
    form = Questionnaire(edit, role)
    still_asked = {q.column: row["answers"].get(q.column, "") for q in form.questions}
    answers = form.answers(still_asked, label, form.unasked(address))
    adopt_headings(edit, role, list(answers), None)
    store_answers(edit, role, [{"person": person, "label": label, "answers": answers}], {})
    edit.update(sign_ups, row["id"], {"role": None, "answers": None})
    if edit.settings.sender:
        outbox.store(edit, [{"kind": "link", "person": person}])
    return str(edit.scalar(select(people.c.token).where(people.c.id == person)))


def drop_expired(db: Database, now: datetime) -> None:
    """Delete the requests that are over a week old, with the messages that went to strangers."""
    old = sign_ups.c.at <= stamp(now - KEPT_FOR)
    with db.read() as reading:
        if not reading.scalar(select(sign_ups.c.id).where(old).limit(1)):
            return
    with db.write() as edit:
        outbox.drop(edit, schema.outbox.c.secret.in_(select(sign_ups.c.secret).where(old)))
        edit.execute(sign_ups.delete().where(old))


def by_address(reading: Reading, address: str) -> list[Row]:
    """Return the participants whose own address this is, in any letter case."""
    start = address.rpartition("@")[0] + "@"
    holds = people.c.label.icontains(start, autoescape=True)
    rows = reading.rows(
        PARTICIPANTS.where(holds | cast(participants.c.answers, Text).icontains(start, autoescape=True))
    )
    return [row for row in rows if _has(row, address)]


def _has(participant: Row, address: str) -> bool:
    return (address_of(participant) or "").lower() == address.lower()
