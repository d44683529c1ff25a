"""People in their roles: finding and listing them, and their caps."""

from collections.abc import Sequence

import polars as pl

from adasub.programme.errors import NotFoundError, one_of, storable, whole
from adasub.programme.people.ids import find_person, stored_table
from adasub.programme.people.places import sheet_cap
from adasub.programme.records import Page, Participant, Presence
from adasub.programme.store.queries import PARTICIPANTS, paged, places_used
from adasub.programme.store.schema import participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.messages import notice, quoted
from adasub.tables.people import MAX_CAP

Role = int | str | None

NO_CAP = MAX_CAP


def roles_of(reading: Reading, person: int) -> list[Row]:
    return reading.rows(PARTICIPANTS.where(people.c.id == person).order_by(participants.c.role))


def find_participants(reading: Reading, written: str, role: Role = None) -> list[Row]:
    """Return a person's row in one role, or in each that they have."""
    rows = roles_of(reading, find_person(reading, written))
    if role is not None:
        number = role_number(reading, role)
        rows = [row for row in rows if row["role"] == number]
    if not rows:
        raise NotFoundError(
            f"{quoted(written)} has not signed up{'' if role is None else f' as {quoted(role)}'}."
        )
    return rows


def role_number(reading: Reading, role: Role) -> int:
    """Return the sheet that is meant. With two sheets, one must be named."""
    if not reading.last_role:
        if role not in (None, 0):
            raise InputError("The programme has one sheet, and so no roles. Leave the role out.")
        return 0
    if role is None:
        first, second = map(quoted, reading.rules.roles)
        raise InputError(f"The programme has two sheets. Give the role: {first} or {second}.")
    return reading.rules.role_number(role)


def stored_answers(reading: Reading, role: Role) -> pl.DataFrame:
    number = role_number(reading, role)
    rows = reading.rows(PARTICIPANTS.where(participants.c.role == number))
    return stored_table(reading, sorted(rows, key=lambda row: row["key"]), number).frame


def cap_of(reading: Reading, row: Row) -> int:
    """Return the organiser's cap for a participant, or else their sheet's, or else the programme's."""
    second_cap = reading.settings.second_cap if row["role"] else None
    caps = row["cap"], sheet_cap(reading, row), second_cap, reading.settings.cap, NO_CAP
    return next(int(cap) for cap in caps if cap is not None)


def as_participants(reading: Reading, rows: Sequence[Row]) -> list[Participant]:
    used = places_used(reading, [row["person"] for row in rows])
    return [
        Participant(
            row["label"],
            reading.role_name(row["role"]),
            row["name"],
            row["contact"],
            row["state"],
            None if cap_of(reading, row) == NO_CAP and reading.settings.cap is None else cap_of(reading, row),
            used[row["person"], row["role"]],
            row["answers"],
            paused_until=row["paused_until"],
        )
        for row in rows
    ]


def people_page(
    reading: Reading, search: str | None, role: Role, state: Presence | None, offset: int, limit: int | None
) -> Page[Participant]:
    query = PARTICIPANTS.order_by(participants.c.id)
    if search:
        if not storable(search):
            raise InputError("search must be a short piece of text.")
        in_id = people.c.label.icontains(search, autoescape=True)
        in_name = participants.c.name.icontains(search, autoescape=True)
        query = query.where(in_id | in_name | participants.c.contact.icontains(search, autoescape=True))
    if role is not None:
        query = query.where(participants.c.role == role_number(reading, role))
    if state is not None:
        query = query.where(participants.c.state == one_of(state, "state", Presence))
    rows, total = paged(reading, query, offset, limit)
    return Page(as_participants(reading, rows), total, offset)


def set_cap(edit: Edit, person: str, role: Role, cap: int | None) -> None:
    cap = None if cap is None else whole(cap, "cap")
    rows = find_participants(edit, person, role)
    if len(rows) > 1 and edit.settings.traits.by_role:
        rows, (first, second) = rows[:1], map(quoted, edit.roles)
        notice(f"{quoted(rows[0]['name'] or person)} is also {second}. This cap is only as {first}.")
    used = places_used(edit, [row["person"] for row in rows])
    for row in rows:
        edit.revise(participants, row, {"cap": cap})
        count = used[row["person"], row["role"]]
        if count > cap_of(edit, row):
            who = quoted(row["name"] or row["label"])
            notice(f"{who} already has {count}, which is over the new cap. Those stand.")
    edit.describe(f"the new cap of {quoted(rows[0]['name'] or person)}")
