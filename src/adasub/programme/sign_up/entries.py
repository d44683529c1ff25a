"""People whom the organiser enters by hand, such as someone who walks in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from adasub.programme.errors import ConflictError
from adasub.programme.people.ids import enrol, signed_up, stored_table
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.participants import Role, role_number, roles_of
from adasub.programme.people.pool import sheet_of
from adasub.programme.people.sheets import adopt_headings, checked_answers, store_answers
from adasub.programme.sign_up.questions import Question, Questionnaire
from adasub.programme.store.transactions import Edit, Reading
from adasub.runtime.errors import InputError
from adasub.tables.forms.identity import ids_among
from adasub.tables.forms.layouts import number_column
from adasub.tables.forms.who import addresses_in, name_columns
from adasub.tables.messages import notice, quoted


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
        [replace(question, required=False) for question in questions],
        [question for question in unused if question.column != id_column],
    )


def add_person(edit: Edit, given: Mapping[str, str], role: Role) -> str:
    number = role_number(edit, role)
    asked = Questionnaire(edit, number)
    table = stored_table(edit, [], number)
    new_columns = {asked.address_column, *(question.column for question in asked.questions)}
    cells = {h if h in new_columns else table.column(h): cell for h, cell in checked_answers(given).items()}
    answers = {heading: cell for heading, cell in asked.unasked("").items() if cell}
    answers |= {heading: cell for heading, cell in cells.items() if cell}
    adopt_headings(edit, number, list(answers), None)
    label = _id_for(edit, number, answers)
    (person,) = enrol(edit, pl.Series([label]), "The form", exact=True)
    for row in roles_of(edit, person):
        if row["role"] == number:
            remedy = "Resume them" if row["state"] != "active" else "Correct their answers instead"
            raise ConflictError(
                f"{quoted(row['name'] or label)} has signed up already. {remedy} or, if this is someone "
                "else, give them an address or a fuller name of their own."
            )
    store_answers(edit, number, [{"person": person, "label": label, "answers": answers}], {})
    edit.describe(f"adding {quoted(roles_of(edit, person)[0]['name'] or label)}")
    if has_pairs(edit):
        notice("This programme books only from its list of pairs. Import pairs for those who have none.")
    return label


def _id_for(reading: Reading, role: int, answers: dict[str, str]) -> str:
    """Return the id that a later sheet would give someone, if their answers let them take part."""
    sheet = sheet_of(reading, [{"label": "new", "answers": answers}], role)
    if not sheet.kept[0]:
        raise InputError("With those answers, the rules would leave this person out. Nobody was added.")
    table, column = sheet.table(), reading.head["sheets"][role]["id"]
    halves = {half for columns in name_columns(table) if len(columns) > 1 for half in columns}
    own = None if column in (*halves, number_column(table)) else answers.get(column)
    written = own or addresses_in(table)[0] or sheet.names[0]
    if not written:
        raise InputError("Nothing says who this is. Give a name or an e-mail address.")
    new = sheet.with_ids([written]).respondents()
    return ids_among(signed_up(reading, role), new, "The form", reading.role_name(role) or "person")[0]
