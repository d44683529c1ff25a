"""Columns, between a form's lists and the rules.

Field `KEY.S` holds the column of sheet number S. A second that is joined to it, such as a last name, is in
`KEY+.S`, and any further ones are ticked as `KEY.S.0`, `KEY.S.1` and so on.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import polars as pl

from adasub.matching.rules import Rules
from adasub.matching.rules.section import ByRole
from adasub.programme import Programme, WrittenQuestion, collect_notices
from adasub.runtime.errors import InputError
from adasub.tables import Table, Upload
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import columns_of, spread_questions
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.who import address_columns, name_columns
from adasub.tables.people import read_form
from adasub.tables.reading.guess import Brief, read_file
from adasub.tables.reading.places import cap_column
from adasub.tables.reading.roles import role_column
from adasub.web.pages.form import Form

KEYS = ("id", "role", "name", "contact", "cap", "per_round", "weight", "profile")
"""Those of `[columns]`."""

_EXAMPLES = 8
_EXAMPLE_ROWS = 500
_SELECTS = {"name": ("", "+"), "contact": ("", "+"), "profile": ()}


@dataclass(frozen=True)
class SheetColumns:
    """A sheet's columns and their answers. A lone sheet's role is ""."""

    role: str
    people: int
    table: Table
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, role: str, answers: pl.DataFrame, asked: Iterable[WrittenQuestion] = ()) -> Self:
        """The options of the questions that are `asked` count as answers, so that rules can come first."""
        frame = answers.drop(EARLIER, strict=False)
        table = Table("The sheet", frame, np.arange(len(frame), dtype=np.int32))
        options = {column_key(x.text): x.options for x in asked if x.role in (None, role)}
        return cls(role, len(answers), table, options)

    @cached_property
    def examples(self) -> dict[str, list[str]]:
        """Each heading, with its commonest answers."""
        return {
            heading: [answer for answer, _ in self.counts(heading, _EXAMPLE_ROWS).most_common(_EXAMPLES)]
            for heading in self.table.columns
        }

    @cached_property
    def questions(self) -> dict[str, list[str]]:
        """Each question that is spread over several columns, with those columns."""
        spread = spread_questions(self.table.columns)
        return {question: columns for question, columns in spread.items() if question not in columns}

    def counts(self, name: str, rows: int | None = None) -> Counter[str]:
        """Count the answers in a column, or in all those of a question. One that is not there has none."""
        columns = [name] if self.table.has(name) else columns_of(name, self.table.columns)
        given = Counter(cell for column in columns for cell in self.table.text(column)[:rows].drop_nulls())
        given.update(option for option in self.options.get(column_key(name), ()) if option not in given)
        return given

    def spelled(self, name: str) -> str:
        """Return a column or a question as this sheet has it."""
        question = next((x for x in self.questions if column_key(x) == column_key(name)), None)
        return question or self.table.find(name) or name

    def to_tick(self, field: str, fields: Mapping[str, str]) -> list[str]:
        """Return the further columns that a field offers, beginning with those that it has."""
        return list(dict.fromkeys([*ticked(fields, field), *self.table.columns]))


def stored_choices(programme: Programme) -> list[SheetColumns]:
    asked = programme.sign_up.questions()
    return [SheetColumns.of(role, programme.sheet(role or None), asked) for role in programme.roles() or [""]]


def ticked(fields: Mapping[str, str], field: str) -> list[str]:
    """Return the values of the ticks `FIELD.0`, `FIELD.1` and so on."""
    return [value for name, value in fields.items() if name.startswith(f"{field}.") and value]


def answers_in(form: Form, sheets: Sequence[SheetColumns], keys: Iterable[str]) -> Counter[str]:
    """Count the answers in the columns that a form has for some keys."""
    counts: Counter[str] = Counter()
    for key in keys:
        for number, sheet in enumerate(sheets):
            for name in _names(form, key, number):
                counts += sheet.counts(name)
    return counts


def chosen(form: Form, roles: Sequence[str], key: str) -> Any:
    """Return what a rules file would have for a key: its columns, or those of each role, or None."""
    named = (_names(form, key, number) for number in range(len(roles) or 1))
    sheets = [names if len(names) > 1 else next(iter(names), None) for names in named]
    return sheets[0] if sheets[0] == sheets[-1] else dict(zip(roles, sheets, strict=True))


def _names(form: Form, key: str, number: int) -> list[str]:
    names = (
        form.text(f"{key}.{number}"),
        form.text(f"{key}+.{number}"),
        *ticked(form.texts, f"{key}.{number}"),
    )
    return list(dict.fromkeys(filter(None, names)))


def role_names(form: Form) -> list[str] | None:
    """Return what a form calls the two roles, if it asks."""
    if "roles.0" not in form.texts:
        return None
    return [form.needed("roles.0", "One role"), form.needed("roles.1", "The other role")]


def first_rules(form: Form, uploads: Mapping[str, Upload]) -> Rules:
    """Return the rules that a programme starts with: the columns that the reading would not take itself."""
    roles = [role for role in uploads if role]
    columns = {key: chosen(form, roles, key) for key in KEYS}
    guessed = Form(uploaded_choices(uploads)[1], {})
    for key in ("id", "name", "contact"):
        if columns[key] == chosen(guessed, roles, key):
            del columns[key]
    named = role_names(form) if columns["role"] else None
    return Rules.from_dict({"roles": roles or named, "columns": columns})


def column_fields(form: Form) -> dict[str, str]:
    """Return a form's fields about columns and roles."""
    return {
        name: text
        for name, text in form.texts.items()
        if name.partition(".")[0].rstrip("+") in (*KEYS, "roles")
    }


def as_fields(columns: Mapping[str, ByRole], sheets: Sequence[SheetColumns]) -> dict[str, str]:
    """Return the fields that show some columns, each spelled as on its sheet."""
    fields: dict[str, str] = {}
    for number, sheet in enumerate(sheets):
        for key, named in columns.items():
            names = [f"{key}{mark}.{number}" for mark in _SELECTS.get(key, ("",))]
            names += [f"{key}.{number}.{place}" for place in range(len(named[number]))]
            fields |= dict(zip(names, map(sheet.spelled, named[number]), strict=False))
    return fields


def uploaded_choices(
    uploads: Mapping[str, Upload], *, by_role: bool = False
) -> tuple[list[SheetColumns], dict[str, str]]:
    """Read each role's upload. Return its columns, and the fields that offer the likeliest ones first.

    Where people meet `by_role`, the reading finds their places and roles itself.
    """
    sheets, guesses = [], []
    with collect_notices():  # they come when the columns are settled
        for role, upload in uploads.items():
            table, id_column = read_form(upload), None
            with suppress(InputError):  # the organiser's choice of column may fix it
                file = read_file(table, Brief())
                table, id_column = file.table, file.id_column
            sheets.append(SheetColumns.of(role, table.frame))
            guesses.append({"id": _one(id_column)} | _name_and_contact(table))
            if not by_role:
                guesses[-1]["cap"] = _one(cap_column(table))
                guesses[-1]["role"] = () if role else _one(role_column(table, Rules().roles))
    return sheets, as_fields({key: (guesses[0][key], guesses[-1][key]) for key in guesses[0]}, sheets)


def _name_and_contact(table: Table) -> dict[str, tuple[str, ...]]:
    """Where names or addresses are in several places, none is offered, so that each fills another's gaps."""
    names, addresses = name_columns(table), address_columns(table)
    return {
        "name": names[0] if len(names) == 1 else (),
        "contact": tuple(addresses) if len(addresses) == 1 and not table.has("contact") else (),
    }


def _one(column: str | None) -> tuple[str, ...]:
    return (column,) if column else ()
