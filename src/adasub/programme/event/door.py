"""Checking people in and out, and adding a walk-in. While nobody is checked in, everyone counts as there."""

from collections.abc import Sequence
from dataclasses import dataclass

from adasub.programme.errors import ConflictError
from adasub.programme.people.ids import stored_table
from adasub.programme.people.participants import Role, find_participants, role_number
from adasub.programme.people.pool import seatings
from adasub.programme.sign_up.entries import CheckedEntry, store_newcomer
from adasub.programme.sign_up.questions import Question, Questionnaire
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.tables.messages import listing

STAYING = PARTICIPANTS.where(participants.c.state != "left")


@dataclass(frozen=True)
class Guest:
    """Someone on the door list."""

    person: str
    name: str | None
    arrived: bool


def door_list(reading: Reading) -> list[Guest]:
    """List all who have not left, by name."""
    rows = {row["person"]: row for row in in_order_of_name(reading.rows(STAYING))}
    return [Guest(row["label"], row["name"], bool(row["arrived"])) for row in rows.values()]


def in_order_of_name(rows: Sequence[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: ((row["name"] or row["label"]).casefold(), row["role"]))


def check_in(edit: Edit, people: Sequence[str] | None) -> None:
    rows = edit.rows(STAYING) if people is None else _rows(edit, people)
    if gone := [row["name"] or row["label"] for row in rows if row["state"] == "left"]:
        raise ConflictError(f"{listing(gone)} left the programme. Resume them, and then check them in.")
    for row in rows:
        edit.revise(participants, row, {"arrived": True})
    edit.describe(f"checking in {_called(rows)}")


def check_out(edit: Edit, people: Sequence[str]) -> None:
    """If nobody was checked in, all were counted as there, and so the others are checked in."""
    rows = _rows(edit, people)
    away, everyone = {row["id"] for row in rows}, edit.rows(STAYING)
    in_use = any(row["arrived"] for row in everyone)
    for row in everyone:
        if row["id"] in away or not in_use:
            edit.revise(participants, row, {"arrived": None if row["id"] in away else True})
    edit.describe(f"checking out {_called(rows)}")


def questions(reading: Reading, role: Role) -> list[Question]:
    """List what to ask a walk-in: what the rules use, and whether they stay seated."""
    form = Questionnaire(reading, role_number(reading, role), fewest=1)
    asked = [*form.questions[:1], Question(form.address_column, "line", [], False), *form.questions[1:]]
    seated = (reading.settings.seated or "").rpartition("=")[0]
    column = stored_table(reading, [], role_number(reading, role)).find(seated) if seated else None
    if column and all(question.column != column for question in asked):
        choices = (choice.rpartition("=") for choice in seatings(reading))
        asked.append(Question(column, "one", [value for name, _, value in choices if name == column], False))
    return asked


def walk_in(edit: Edit, new: CheckedEntry) -> Guest:
    """At the door there is no time to read a notice, so an answer in doubt is refused."""
    if new.doubts:
        raise InputError(
            f"{new.doubts[0]} Choose one of those or, if it is new, add them to the people instead."
        )
    in_use = edit.scalar(STAYING.where(participants.c.arrived).limit(1)) is not None
    added = store_newcomer(edit, new, "Check them in instead")
    edit.revise(participants, added, {"arrived": in_use or None})
    edit.describe(f"adding the walk-in {_called([added])}")
    return Guest(added["label"], added["name"], in_use)


def _rows(reading: Reading, people: Sequence[str]) -> list[Row]:
    found = (row for person in people for row in find_participants(reading, person))
    return list({row["id"]: row for row in found}.values())


def _called(rows: Sequence[Row]) -> str:
    names = {row["person"]: row["name"] or row["label"] for row in rows}
    return listing(names.values()) if len(names) <= 3 else counted(len(names), "person", "people")
