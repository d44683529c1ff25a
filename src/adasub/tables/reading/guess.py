"""Reading a sheet: setting aside the rows that are no people, and deciding each column's use."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from adasub.tables.cells import comparable_words
from adasub.tables.forms.availability import SheetTimes
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.who import address_columns, name_columns
from adasub.tables.messages import quoted
from adasub.tables.people import identified
from adasub.tables.reading.choices import has_commas, is_one_choice, rating_grids
from adasub.tables.reading.corrections import Corrections
from adasub.tables.reading.interpretation import IN, OUT, Interpretation, Use, row_key
from adasub.tables.reading.meaning import Embed
from adasub.tables.reading.names import avoid_columns, own_name_columns
from adasub.tables.reading.places import number_columns
from adasub.tables.reading.records import LeftOutRow, OpenQuestion
from adasub.tables.reading.roles import MENTORING, role_by_meaning, role_columns
from adasub.tables.reading.statuses import status_columns
from adasub.tables.reading.strays import strays
from adasub.tables.table import Table

_MOST_ASKED_OF_A_MODEL = 20


@dataclass(frozen=True)
class Brief:
    """What is known before a sheet is read.

    Attributes:
        earlier: How the sheet before it was read, which holds for the columns that it had.
        sought: Which of "role" and "places" to look for.
        may_have_places: False for mentees, whose sheet may share a heading with the mentors' places.
        id_column, names, known: As for `identified`.
    """

    earlier: Interpretation = field(default_factory=Interpretation)
    sought: Collection[Use] = ()
    may_have_places: bool = True
    roles: Sequence[str] = MENTORING
    corrections: Corrections = field(default_factory=Corrections)
    embed: Embed | None = None
    id_column: str | None = None
    names: Sequence[str] = ()
    known: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class FileReading:
    """A file with one row a person, its interpretation, and what became of the rows that seemed no people."""

    table: Table
    ids: pl.Series
    id_column: str | None
    interpretation: Interpretation
    set_aside: Sequence[LeftOutRow] = ()
    questions: Sequence[OpenQuestion] = ()


def read_file(table: Table, brief: Brief) -> FileReading:
    """Read a table from `read_form`. Faults in its ids are left in the new table's `faults`."""
    rows, set_aside, questions = dict(brief.earlier.rows), [], []
    people = np.ones(len(table), bool)
    for place, label, reason, sure in strays(table):
        if (said := brief.corrections.row(label)) is not None:
            rows[row_key(label)] = said
        row = int(table.rows[place])
        if not rows.get(row_key(label), not sure):
            people[place] = False
            set_aside.append(LeftOutRow(table.name, row, label, f"it is {reason}", label))
        elif row_key(label) not in rows:
            text = f"Is {quoted(label)} a person? Row {row} of {table.name} is {reason}."
            questions.append(OpenQuestion(label, text, IN, (IN, OUT)))
    if set_aside:
        table = table.with_rows(table.frame.filter(people), table.rows[people])
    given = brief.corrections.uses(table)
    id_column = next((column for column in given if given[column] == "id"), brief.id_column)
    stated = {c: brief.earlier.use_of(c) for c in table.columns if brief.earlier.is_confirmed(c)} | given
    names = brief.names or [column for column in table.columns if stated.get(column) == "name"]
    if not (names or name_columns(table)) and brief.earlier.guessing:
        names = own_name_columns(table)
    table, ids, id_column = identified(table, id_column, names, brief.known)
    interpretation = interpret(table, replace(brief, id_column=id_column))
    return FileReading(table, ids, id_column, replace(interpretation, rows=rows), set_aside, questions)


def interpret(table: Table, brief: Brief) -> Interpretation:
    """Decide the use of each column: as the organiser says, else as it was before, else by a guess."""
    earlier, given = brief.earlier, brief.corrections.uses(table)
    if not brief.may_have_places:
        given = {column: use for column, use in given.items() if use != "places"}
    uses: dict[str, Use] = {
        column: earlier.use_of(column)
        for column in table.columns
        if earlier.use_of(column) != "answer" or earlier.is_confirmed(column)
    }
    stored = dict(earlier.uses)
    for use in {"places"} & set(given.values()):  # there is one such column, so the others give way
        uses = {column: old for column, old in uses.items() if old != use}
        stored = {heading: "answer" if old == use else old for heading, old in stored.items()}
    uses |= given
    ways = name_columns(table)
    if len(ways) > 1 and "name" in (*given.values(), *map(earlier.use_of, given)):  # the parts are now joined
        spare = [c for way in ways[1:] for c in way if c not in given and c not in ways[0]]
        given |= {c: "answer" for c in spare if given.get(ways[0][0], "name") == "name"}
    uses = _guessed(table, uses | given, brief)
    stored |= {earlier.spelled(column): use for column, use in uses.items()}
    answered = (c for c in table.columns if c not in uses and c != EARLIER and table.frame[c].count())
    stored |= dict.fromkeys(map(earlier.spelled, answered), "answer")
    confirmed = list(dict.fromkeys([*earlier.confirmed, *map(earlier.spelled, given)]))
    answers = {heading: dict(meanings) for heading, meanings in earlier.answers.items()}
    for column in given:
        if given[column] != earlier.use_of(column):
            answers.pop(earlier.spelled(column), None)
    for column, answer, meaning in brief.corrections.answers(table, uses, brief.roles):
        answers.setdefault(earlier.spelled(column), {})[answer] = meaning
    return _with_roles_by_meaning(
        table, replace(earlier, uses=stored, confirmed=confirmed, answers=answers), brief
    )


def _guessed(table: Table, known: Mapping[str, Use], brief: Brief) -> dict[str, Use]:
    """Add the uses that can be told. What was a plain answer before does not turn into places or a role."""
    uses = dict(known)

    def assign(use: Use, columns: Sequence[str | None]) -> None:
        uses.update({column: use for column in columns if column and column not in uses})

    if not any(use == "name" and brief.earlier.is_confirmed(column) for column, use in uses.items()):
        assign("name", own_name_columns(table))
    assign("email", [] if "email" in uses.values() else address_columns(table))
    assign("id", [brief.id_column, number_column(table)])
    assign("time sent", [time_column(table)])
    settled = {c for c in table.columns if brief.earlier.spelled(c) in brief.earlier.uses} | {EARLIER}
    if brief.earlier.guessing:
        if "role" in brief.sought and "role" not in uses.values():
            assign("role", role_columns(table, brief.roles, {*uses, *settled}))
        if "places" in brief.sought and "places" not in uses.values():
            numbers = number_columns(table, {*uses, *settled}, brief.embed)
            assign("places", [column.heading for column in numbers[:1] if column.is_places])
    for column, use in SheetTimes(table.frame, uses).uses.items():
        assign(use, [column])
    assign("rating", [column for grid in rating_grids(table, uses).values() for column in grid])
    assign("avoid", avoid_columns(table, uses))
    if brief.earlier.guessing:
        assign("status", status_columns(table.frame.drop(uses)))
    for cells in table.frame.drop(*uses, EARLIER, strict=False).select(pl.col(pl.String)):
        if brief.earlier.guessing and has_commas(cells):
            assign("one choice" if is_one_choice(cells) else "several choices", [cells.name])
    return uses


def _with_roles_by_meaning(table: Table, interpretation: Interpretation, brief: Brief) -> Interpretation:
    """Keep what a sentence model makes of the roles that their words leave unclear."""
    answers = {heading: dict(meanings) for heading, meanings in interpretation.answers.items()}
    for column in interpretation.columns(table, "role"):
        meanings = interpretation.meanings(table.text(column), brief.roles)
        unclear = [answer for answer, meaning in meanings.items() if meaning is None]
        for answer in unclear[:_MOST_ASKED_OF_A_MODEL]:
            if role := role_by_meaning(answer, brief.roles, brief.embed):
                answers.setdefault(interpretation.spelled(column), {})[comparable_words([answer])[0]] = role
    return replace(interpretation, answers=answers)
