"""Recognising a row or a cell again without keeping it: someone who was erased, or what was corrected.

A fingerprint is a keyed hash. It cannot be read, though whoever holds the database can test a guess.
"""

import hmac
import secrets
from collections.abc import Iterator, Mapping, Sequence

import polars as pl
from sqlalchemy import select

from adasub.programme.people.ids import signed_up
from adasub.programme.store.schema import erased, people
from adasub.programme.store.transactions import Edit, Row
from adasub.tables.cells import comparable_words, id_keys, is_email
from adasub.tables.forms.identity import Respondent
from adasub.tables.forms.names import name_words
from adasub.tables.forms.times import moments

WHO = ""
"""The key in `sheet_cells` for the person as the sheet has them. No heading is blank."""


def fingerprint(edit: Edit, *parts: object) -> str:
    if edit.head["salt"] is None:
        edit.head["salt"] = secrets.token_hex(16)
    return hmac.digest(edit.head["salt"].encode(), repr(parts).encode(), "sha256").hex()[:32]


def of_cell(edit: Edit, cell: str | None) -> str:
    """It is the same in any letter case or spacing."""
    return fingerprint(edit, comparable_words([cell or ""])[0])


def of_person(edit: Edit, name: str | None, contact: str | None) -> str:
    return fingerprint(edit, name_words(name or ""), (contact or "").lower())


def with_corrections(edit: Edit, participant: Row, answers: Row) -> Row | None:
    """Return a participant's `sheet_cells` once they have other answers than their sheet gave them."""
    old = participant["answers"]
    cells = {h: of_cell(edit, old.get(h)) for h in {*old, *answers} if old.get(h) != answers.get(h)}
    if cells and (participant["name"] or participant["contact"]):
        cells[WHO] = of_person(edit, participant["name"], participant["contact"])
    return cells | (participant["sheet_cells"] or {}) or None


def remember_erased(edit: Edit, rows: Sequence[Row]) -> None:
    """Note who some participants are, by whatever fits nobody else. Call it before they are deleted."""
    if not rows:
        return
    everyone = signed_up(edit, 0)
    own = [person for person in everyone if person.key == rows[0]["key"]]
    if is_email(pl.Series([rows[0]["key"]]))[0]:  # the address that they first had
        own += [person._replace(address=person.key) for person in own]
    shared = {person.address for person in everyone if person.key != rows[0]["key"]}
    found = {fingerprint(edit, *x) for person in own for x in _signs(person, shared=person.address in shared)}
    found |= {row["sheet_cells"][WHO] for row in rows if WHO in (row["sheet_cells"] or ())}
    _remember(edit, found)


def remember_erased_account(edit: Edit, person: int) -> None:
    """Note someone's Slack account, which stays the same when their name or address changes."""
    if user := edit.scalar(select(people.c.slack_user).where(people.c.id == person)):
        _remember(edit, {fingerprint(edit, "slack", user)})


def erased_accounts(edit: Edit, addresses: Mapping[str, str | None]) -> set[str]:
    """Return those of some Slack users, each given with any address, who were erased."""
    digests = set(edit.execute(select(erased.c.digest)).scalars())
    keys = id_keys(pl.Series(list(addresses.values()), dtype=pl.String))
    return {
        user
        for user, key in (zip(addresses, keys, strict=True) if digests else ())
        if digests & {fingerprint(edit, "slack", user), fingerprint(edit, "address", key)}
    }


def _remember(edit: Edit, digests: set[str]) -> None:
    if new := digests - {row["digest"] for row in edit.among(select(erased), erased.c.digest, digests)}:
        edit.insert(erased, [{"digest": digest} for digest in sorted(new)])


def were_erased(edit: Edit, listed: Sequence[Respondent], contacts: Sequence[str | None]) -> list[bool]:
    digests = set(edit.execute(select(erased.c.digest)).scalars())
    if not digests:
        return [False] * len(listed)
    return [
        of_person(edit, person.name, contact) in digests
        or any(fingerprint(edit, *sign) in digests for sign in _signs(person, sought=True))
        for person, contact in zip(listed, contacts, strict=True)
    ]


def _signs(person: Respondent, *, shared: bool = False, sought: bool = False) -> Iterator[tuple[object, ...]]:
    """Yield what singles a person out. A name alone does so only for someone who gave nothing else."""
    name = sorted(name_words(person.name or ""))
    has_own_id = person.id not in (person.name, person.address) and person.key != person.address
    if person.address:
        yield "address and name", person.address, name
        if not shared:
            yield "address", person.address
    if name and (sought or not (person.address or has_own_id)):
        yield "name", name
    if has_own_id:
        yield "id and name", person.key.casefold(), name
    if name and person.sent:
        yield "name and time", name, (moments([person.sent])[0] or (person.sent,))[:5]
