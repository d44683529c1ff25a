"""The operations of the sign-up page, which `Programme.sign_up` offers."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import func, select

from adasub.programme.calendar.dates import moment
from adasub.programme.errors import ConflictError, NotFoundError
from adasub.programme.mail.addresses import address_of, checked_mailbox
from adasub.programme.people.links import holder
from adasub.programme.people.participants import Role, role_number
from adasub.programme.people.sheets import adopt_headings, store_answers
from adasub.programme.sign_up import requests
from adasub.programme.sign_up.questions import Question, Questionnaire
from adasub.programme.store.database import Database
from adasub.programme.store.schema import sign_ups
from adasub.programme.store.transactions import Reading, Row
from adasub.runtime.errors import InputError

Time = datetime | str | None


@dataclass(frozen=True)
class SignUpForm:
    """The questions for one role, with the address and the answers of whoever may see them."""

    title: str
    role: str | None
    questions: list[Question]
    address: str | None
    answers: dict[str, str]


class SignUp:
    """Signing up. No result or refusal here depends on anybody else's having signed up."""

    def __init__(self, db: Database) -> None:
        self._db = db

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
            number = role_number(reading, role)
            form = Questionnaire(reading, number)
            checked = form.answers(answers, address, form.unasked(address))
        with self._db.write() as edit:
            requests.request(edit, address, moment(now, edit.settings.zone), number, checked)

    def request_link(self, address: str, *, now: Time = None) -> None:
        """Mail someone their private link, if that is a participant's address."""
        address = checked_mailbox(address)
        with self._db.write() as edit:
            if not edit.settings.mails_links:
                raise NotFoundError("Links are not sent by mail here. Ask the organiser for yours.")
            requests.request(edit, address, moment(now, edit.settings.zone))

    def pending(self, secret: str, *, now: Time = None) -> SignUpForm:
        """Return what the link with this secret would confirm. It changes nothing."""
        with self._db.read() as reading:
            row = requests.pending(reading, secret, moment(now, reading.settings.zone))
            return _form(reading, min(row["role"], reading.last_role), row["address"], row["answers"])

    def confirm(self, secret: str, *, now: Time = None) -> str:
        """Let the person take part, and return the token of their private link, which is also mailed."""
        with self._db.write() as edit:
            return requests.confirm(edit, secret, moment(now, edit.settings.zone))

    def unconfirmed(self) -> int:
        """Count the sign-ups that await their confirmation."""
        with self._db.read() as reading:
            return int(reading.scalar(select(func.count()).where(sign_ups.c.answers.is_not(None))))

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
            new = Questionnaire(edit, number).answers(answers, row["label"], row["answers"])
            adopt_headings(edit, number, list(new), None)
            store_answers(edit, number, [{**row, "answers": new}], {row["person"]: row})
            if address_of(row) != address:
                raise InputError("Your e-mail address cannot be changed here. Ask the organiser.")
            edit.by_participant()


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
    return SignUpForm(reading.settings.title, reading.role_name(role), questions, address, shown)
