"""People whom the organiser enters by hand, such as someone who walks in.

To find out who is new may read everyone, so `check_newcomer` does it before the write lock is taken.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl

from adasub.programme.errors import ConflictError
from adasub.programme.mail.addresses import checked_mailbox
from adasub.programme.people.ids import enrol, signed_up, stored_table
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.participants import Role, role_number, roles_of
from adasub.programme.people.pool import sheet_of
from adasub.programme.people.sheets import adopt_headings, checked_answers, store_answers, with_headings
from adasub.programme.sign_up.questions import Question, Questionnaire
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.cells import comparable_words
from adasub.tables.forms.identity import ids_among
from adasub.tables.forms.layouts import number_column
from adasub.tables.forms.names import name_words
from adasub.tables.forms.who import addresses_in, name_columns
from adasub.tables.messages import listing, notice, quoted

_MOST_IN_A_FIXED_CHOICE = 4


@dataclass(frozen=True)
class EntryForm:
    """The `questions` about who someone is and what the rules use, and the sheet's `others`."""

    questions: list[Question]
    others: list[Question]


def entry_form(reading: Reading, role: Role) -> EntryForm:
    """The organiser may see every answer, and may leave any out."""
    number = role_number(reading, role)
    asked = Questionnaire(reading, number, fewest=1)
    id_column = reading.head["sheets"][number]["id"]
    unused = asked.unused()
    questions = [Question(asked.address_column, "line", [], required=False), *asked.questions]
    questions += [Question(x.column, "line", [], required=False) for x in unused if x.column == id_column]
    return EntryForm(
        [replace(question, required=False, closed=False) for question in questions],
        [question for question in unused if question.column != id_column],
    )


class CheckedEntry(NamedTuple):
    """Someone who may be added. `doubts` are about answers that nobody else has given."""

    label: str
    role: int
    answers: dict[str, str]
    doubts: list[str]


def check_newcomer(reading: Reading, given: Mapping[str, str], role: Role) -> CheckedEntry:
    number = role_number(reading, role)
    asked = Questionnaire(reading, number, fewest=1)
    table = stored_table(reading, [], number)
    new_columns = {asked.address_column, *(question.column for question in asked.questions)}
    cells = {h if h in new_columns else table.column(h): cell for h, cell in checked_answers(given).items()}
    answers = {heading: cell for heading, cell in asked.unasked("").items() if cell}
    answers |= {heading: cell for heading, cell in cells.items() if cell}
    if address := answers.get(asked.address_column):
        checked_mailbox(address)
    reading.head["sheets"] = with_headings(reading, number, list(answers), None)[0]  # for this reading alone
    return CheckedEntry(
        _id_for(reading, number, answers), number, answers, list(_doubts(reading, asked, answers))
    )


def store_newcomer(edit: Edit, new: CheckedEntry, remedy: str) -> Row:
    """Store a newcomer, and return their row. `remedy` is what to do if they are there already."""
    adopt_headings(edit, new.role, list(new.answers), None)
    (person,) = enrol(edit, pl.Series([new.label]), "The form", exact=True)
    for row in roles_of(edit, person):
        if row["role"] == new.role:
            raise _signed_up_already(
                row["name"] or new.label, remedy if row["state"] == "active" else "Resume them"
            )
    store_answers(edit, new.role, [{"person": person, "label": new.label, "answers": new.answers}], {})
    if has_pairs(edit):
        notice("This programme books only from its list of pairs. Import pairs for those who have none.")
    return next(row for row in roles_of(edit, person) if row["role"] == new.role)


def add_person(edit: Edit, new: CheckedEntry) -> str:
    row = store_newcomer(edit, new, "Correct their answers instead")
    for doubt in new.doubts:
        notice(doubt)
    edit.describe(f"adding {quoted(row['name'] or new.label)}")
    return new.label


def _signed_up_already(name: str, remedy: str) -> ConflictError:
    return ConflictError(
        f"{quoted(name)} has signed up already. {remedy} or, if this is someone else, give them an address "
        "or a fuller name of their own."
    )


def _id_for(reading: Reading, role: int, answers: dict[str, str]) -> str:
    """Return the id that a later sheet would give someone, if their answers let them take part."""
    sheet = sheet_of(reading, [{"label": "new", "answers": answers}], role)
    if not sheet.kept[0]:
        raise InputError("With those answers, the rules would leave this person out. Nobody was added.")
    table, column = sheet.table(), reading.head["sheets"][role]["id"]
    halves = {half for columns in name_columns(table) if len(columns) > 1 for half in columns}
    own = None if column in (*halves, number_column(table)) else answers.get(column)
    name, others = sheet.names[0], signed_up(reading, role)
    written = own or addresses_in(table)[0] or name
    if not written:
        raise InputError("Nothing says who this is. Give a name or an e-mail address.")
    if written == name:
        words = name_words(name)
        for other in others:
            if other.role == role and other.name and other.id != name and name_words(other.name) == words:
                raise _signed_up_already(other.name, "Use that entry")
    new = sheet.with_ids([written]).respondents()
    return ids_among(others, new, "The form", reading.role_name(role) or "person")[0]


def _doubts(reading: Reading, asked: Questionnaire, answers: Mapping[str, str]) -> Iterator[str]:
    """Find new answers where a requirement goes by a few that people share, as "Male" beside "Man"."""
    for rule in reading.rules.requirements:
        questions = [question for question in asked.of_rule(rule) if question.style in ("one", "several")]
        known = set(comparable_words(option for question in questions for option in question.options))
        for question in questions:
            if len(question.options) > _MOST_IN_A_FIXED_CHOICE or not asked.is_repeated(question.column):
                continue
            for value in question.chosen(answers.get(question.column, "")):
                if question.options and comparable_words([value])[0] not in known:
                    yield (
                        f"Nobody else answered {quoted(value)} to {quoted(question.column)}, so the "
                        f"rules take it for a new answer. The others gave {listing(question.options)}."
                    )
