"""The operations that `Programme.sign_up` offers. A stranger is only ever answered by mail."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import polars as pl
from sqlalchemy import Text, cast, func, select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.cohorts import alumni
from adasub.programme.errors import ConflictError, NotFoundError, storable
from adasub.programme.mail import outbox
from adasub.programme.mail.addresses import address_of, checked_mailbox, inbox
from adasub.programme.people.ids import enrol, new_token
from adasub.programme.people.links import holder
from adasub.programme.people.participants import Role, role_number, roles_of
from adasub.programme.people.readings import read_new_columns
from adasub.programme.people.sheets import adopt_headings, store_answers
from adasub.programme.sign_up.domains import require_within
from adasub.programme.sign_up.questions import Question, Questionnaire
from adasub.programme.sign_up.written import (
    QuestionsSource,
    WrittenQuestion,
    as_questions,
    set_questions,
    written_questions,
)
from adasub.programme.store import schema
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants, people, sign_ups
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError

Time = datetime | str | None
KEPT_FOR = timedelta(7)
MOST_FOR_AN_INBOX = {timedelta(1): 3, KEPT_FOR: 6}
MOST_IN_AN_HOUR = 1_000
_MOST_SHARING = 3


@dataclass(frozen=True)
class SignUpForm:
    """The questions for one role, with the address and the answers of whoever may see them."""

    title: str
    role: str | None
    questions: list[Question]
    address: str | None
    answers: dict[str, str]
    domains: str | None = field(default=None, kw_only=True)


class SignUp:
    """Signing up. No result or refusal here depends on anybody else's having signed up."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def questions(self) -> list[WrittenQuestion]:
        """Return the questions that the organiser wrote. The form also asks whatever else the rules use."""
        return self._db.query(written_questions)

    def set_questions(self, questions: QuestionsSource) -> list[WrittenQuestion]:
        """Replace the organiser's questions, and return them. Answers that were given stay.

        They are a TOML file, or a list in which each is a `WrittenQuestion`, its fields or only its text.
        """
        checked = as_questions(questions)
        with self._db.write() as edit:
            set_questions(edit, checked)
            read_new_columns(edit)
            edit.describe("changing the sign-up questions")
            return written_questions(edit)

    def form(self, role: Role = None) -> SignUpForm:
        """Return the blank form. Two sheets need the `role`."""
        with self._db.read() as reading:
            _require_open(reading)
            return _form(reading, role_number(reading, role), None, {})

    def request(
        self, address: str, answers: Mapping[str, str], *, role: Role = None, now: Time = None
    ) -> None:
        """Mail a link that confirms these answers. Someone who is in already gets their own link instead."""
        address = checked_mailbox(address)
        with self._db.read() as reading:
            _require_open(reading)
            require_within(address, reading.settings.domains)
            number = role_number(reading, role)
            form = Questionnaire(reading, number)
            checked = form.answers(answers, address, form.unasked(address))
            form.check_written(checked, {})
        with self._db.write() as edit:
            _request(edit, address, moment(now, edit.settings.zone), number, checked)

    def request_link(self, address: str, *, now: Time = None) -> None:
        """Mail someone their private link, if that is a participant's address."""
        address = checked_mailbox(address)
        with self._db.write() as edit:
            if not edit.settings.mails_links:
                raise NotFoundError("Links are not sent by mail here. Ask the organiser for yours.")
            _request(edit, address, moment(now, edit.settings.zone))

    def pending(self, secret: str, *, now: Time = None) -> SignUpForm:
        """Return what the link with this secret would confirm. It changes nothing."""
        with self._db.read() as reading:
            row = _pending(reading, secret, moment(now, reading.settings.zone))
            return _form(reading, min(row["role"], reading.last_role), row["address"], row["answers"])

    def confirm(self, secret: str, *, now: Time = None) -> str:
        """Let the person take part, and return the token of their private link, which is also mailed."""
        with self._db.write() as edit:
            return _confirm(edit, secret, moment(now, edit.settings.zone))

    def unconfirmed(self) -> int:
        """Count the sign-ups that await their confirmation."""
        with self._db.read() as reading:
            return int(reading.scalar(select(func.count()).where(sign_ups.c.answers.is_not(None))))

    def uninvited(self) -> int:
        """Count the people of the last cohort whom `invite` would write to."""
        return len({row["address"] for row in self._db.query(alumni.to_invite)})

    def invite(self) -> int:
        """Invite the last cohort's people to sign up, once each. Return the number of messages stored."""
        return self._db.apply(alumni.invite)

    def own_forms(self, token: str) -> list[SignUpForm]:
        """Return the answers of a link's holder, in each of their roles."""
        with self._db.read() as reading:
            return [
                _form(reading, row["role"], address_of(row), row["answers"]) for row in _own(reading, token)
            ]

    def correct(self, token: str, answers: Mapping[str, str], *, role: Role = None) -> None:
        """Change some of the holder's answers. A blank removes one. Their address cannot change."""
        with self._db.write() as edit:
            rows = _own(edit, token)
            number = rows[0]["role"] if role is None and len(rows) == 1 else role_number(edit, role)
            row = next((row for row in rows if row["role"] == number), None)
            if row is None:
                raise NotFoundError("You have not signed up in that role.")
            address = address_of(row)
            form = Questionnaire(edit, number)
            new = form.answers(answers, row["label"], row["answers"])
            form.check_written(new, row["answers"])
            adopt_headings(edit, number, list(new), None)
            store_answers(edit, number, [{**row, "answers": new}], {row["person"]: row})
            if address_of(row) != address:
                raise InputError("Your e-mail address cannot be changed here. Ask the organiser.")
            edit.by_participant()


class BusyError(ConflictError):
    """Too many have asked for mail just now."""


def _request(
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


def _pending(reading: Reading, secret: str, now: datetime) -> Row:
    live = select(sign_ups).where(sign_ups.c.answers.is_not(None), sign_ups.c.at > stamp(now - KEPT_FOR))
    rows = reading.rows(live.where(sign_ups.c.secret == secret)) if storable(secret) else []
    if not rows:
        raise NotFoundError(
            "This link has been used, or is over a week old. If you confirmed, we mailed you your own."
        )
    return rows[0]


def _confirm(edit: Edit, secret: str, now: datetime) -> str:
    """Add the person, and return their link's token. It is no change of the organiser's, to be undone."""
    row = _pending(edit, secret, now)
    address, role = row["address"], row["role"]
    require_within(address, edit.settings.domains)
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


def _require_open(reading: Reading) -> None:
    if not (reading.settings.sign_up and reading.settings.mails_links):
        raise NotFoundError("Sign-up is not open.")


def _own(reading: Reading, token: str) -> list[Row]:
    """The rules may use columns that the organiser never meant anyone to see."""
    rows = holder(reading, token)
    if not reading.settings.own_answers:
        raise ConflictError("Only the organiser can change answers here. Ask them.")
    return rows


def _form(reading: Reading, role: int, address: str | None, answers: Mapping[str, str]) -> SignUpForm:
    questions = Questionnaire(reading, role).questions
    shown = {
        question.column: answers[question.column] for question in questions if question.column in answers
    }
    title, domains = reading.settings.title, reading.settings.domains
    return SignUpForm(title, reading.role_name(role), questions, address, shown, domains=domains)


def _has(participant: Row, address: str) -> bool:
    return (address_of(participant) or "").lower() == address.lower()
