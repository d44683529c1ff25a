"""One sheet of people, checked against the rules, and what in it deserves a look."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.rules.rule import Cells
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.sheets.answers import OR_REWORD, cells_of, reworded, taking_part
from adasub.matching.rules.writing import inline
from adasub.runtime.errors import InputError
from adasub.tables import Table, read_table
from adasub.tables.cells import id_keys
from adasub.tables.faults import Faults
from adasub.tables.forms.columns import columns_for
from adasub.tables.forms.identity import Respondent, namesakes, respondents
from adasub.tables.forms.who import contacts_in, joined, name_columns, names_in
from adasub.tables.forms.words import in_figures
from adasub.tables.messages import listing, quoted, suggestion
from adasub.tables.people import MAX_CAP, read_caps
from adasub.tables.reading.roles import role_column
from adasub.tables.reading.statuses import statuses

_STORED_ID = "(stored id)"


@dataclass(frozen=True, eq=False)
class Sheet:
    """People whose answers the rules can use, from `read_sheet` or `stored_sheet`. One entry a person.

    Attributes:
        name: The file's name, for messages.
        role: 0 for the only or the first sheet, and 1 for the second.
        ids: Each person's id, as first written.
        answers: Every column, as text or null, under the user's headings. Keep it for `stored_sheet`.
        names, contacts: Text, or null where it is not known.
        caps, per_round, weights: Meetings in all, meetings a round, and priority. NaN where not given.
        kept: Who takes part, and has this role. The others' answers are not checked.
        id_column: The column that the ids came from, if they were read from a file.
    """

    name: str
    role: int
    ids: pl.Series
    answers: pl.DataFrame
    names: pl.Series
    contacts: pl.Series
    caps: NDArray[np.float64]
    per_round: NDArray[np.float64]
    weights: NDArray[np.float64]
    rules: Rules = field(repr=False)
    cells: Mapping[str, Cells] = field(repr=False)
    kept: NDArray[np.bool_]
    id_column: str | None

    def __len__(self) -> int:
        return len(self.ids)

    def table(self) -> Table:
        """Return the answers as a table, to look up its columns."""
        return Table(self.name, self.answers, np.arange(len(self), dtype=np.int32))

    def respondents(self) -> list[Respondent]:
        """Return what tells each person from others."""
        return respondents(self.table(), self.ids, self.role, self.names)

    def with_ids(self, ids: Sequence[str]) -> "Sheet":
        """Return the same people under other ids."""
        return replace(self, ids=pl.Series("id", ids, pl.String))

    def only(self, mask: NDArray[np.bool_]) -> "Sheet":
        """Return some of the people."""
        if mask.all():
            return self
        rest = stored_sheet(self.ids.filter(mask), self.answers.filter(mask), self.rules, self.role)
        return replace(rest, name=self.name, id_column=self.id_column, kept=self.kept[mask])


def stored_sheet(ids: pl.Series, answers: pl.DataFrame, rules: Rules, role: int | str = 0) -> Sheet:
    """Rebuild a sheet from kept `Sheet.ids` and `Sheet.answers`, in the order given and with no notices.

    `answers` has a row for each id, and keeps its wholly blank columns. It may join several files:
    headings that differ only in case and spacing are one column.
    """
    number = rules.role_number(role)
    ids = ids.cast(pl.String)
    if (answers.width and answers.height != len(ids)) or id_keys(ids).drop_nulls().n_unique() != len(ids):
        raise InputError("Stored answers need one row for each id, and ids that are distinct and not blank.")
    if ids.is_empty():
        there = Table("", answers, np.empty(0, np.int32))
        absent = [each.column for each in needed_columns(rules, number) if not each.is_in(there)]
        answers = pl.DataFrame(schema=dict.fromkeys([*answers.columns, *absent], pl.String))
    table = read_table(pl.DataFrame([*answers, ids.alias(_STORED_ID)]))
    table = table.with_rows(table.frame.drop(_STORED_ID), table.rows)
    table.name = "The sign-up sheet"
    table.faults = Faults(
        table.name, table.rows, lambda i: f"{names_in(table)[i] or 'someone'} ({quoted(ids[i])})"
    )
    check_columns(table, rules, number)
    return checked_sheet(table, ids, rules, number, None)


class _Needed(NamedTuple):
    """A column that a sheet must have, which a `key` names in some `part` of the rules."""

    column: str
    key: str
    part: str
    several: bool
    one_sided: bool

    def is_in(self, table: Table) -> bool:
        return bool(columns_for(table, self.column, several=self.several))


def sheet_doubts(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Point out people who may not be coming, a column of roles, and one name under two ids."""
    rules = sheets[0].rules
    for sheet in sheets:
        table = sheet.table()
        decided = {table.find(column) for keep in rules.keeps for column in keep.column[sheet.role]}
        read = sheet.rules.interpretation(sheet.role)
        decided |= {c for c in table.columns if read.is_confirmed(c) or (read.declines and read.guessing)}
        whose = f" of {quoted(rules.roles[sheet.role])}" if len(sheets) == 2 else ""
        for status in statuses(sheet.answers):
            if status.column not in decided:
                yield (
                    f"In the column {quoted(status.column)}{whose}, {status.people:,} answered "
                    f"{listing(status.out)}, "
                    "and they take part like the others. To leave them out, add a rule [[keep]] with "
                    f"column = {inline(status.column)} and is_not = {inline(status.out)}."
                )
        for rule in rules.requirements + rules.preferences:
            named = (x for name in rule.named("choices") for x in columns_for(table, name, several=True))
            if sheet.role == 0 and not rule.levels and any(read.use_of(x) == "rating" for x in named):
                yield f'{rule}: even the lowest of these ratings counts as shared. Use a rule "likes".'
    if len(sheets) == 1 and (column := role_column(sheets[0].table(), rules.roles)):
        yield (
            f"The column {quoted(column)} seems to give roles. To pair across them, as with two sheets, "
            f"put role = {inline(column)} under [columns]."
        )
    for column in rules.answers:
        if not any(columns_for(sheet.table(), column, several=True) for sheet in sheets):
            yield f"[answers] names the column {quoted(column)}, which no sheet has. Correct it."
    yield from namesakes(pl.concat(x.ids for x in sheets), pl.concat(x.names.alias("name") for x in sheets))


def needed_columns(rules: Rules, role: int, *, with_id: bool = False) -> list[_Needed]:
    keys = [key for key in rules.columns if rules.states(key, role) and (with_id or key != "id")]
    needed = [
        _Needed(c, key, "[columns]", False, key == "cap") for key in keys for c in rules.mapped(key, role)
    ]
    for rule in rules.requirements + rules.preferences:
        for key, named in rule.columns.items():
            needed += [
                _Needed(c, key, rule.label, rule.keys[key].several, key != rule.fact) for c in named[role]
            ]
    return needed + [_Needed(c, "column", k.label, False, True) for k in rules.keeps for c in k.column[role]]


def check_columns(table: Table, rules: Rules, role: int, *, with_id: bool = False) -> None:
    """Refuse a table that lacks a column which the rules name."""
    lines, needed = [], needed_columns(rules, role, with_id=with_id)
    for column, key, part, _, one_sided in (each for each in needed if not each.is_in(table)):
        advice = suggestion(column, table.columns)
        if not advice and (role or rules.two_sheets):
            other = f'{rules.roles[1 - role]} = "{column}"'
            both = other if one_sided else f'{other}, {rules.roles[role]} = "..."'
            advice = f" If the sheets differ, write {key} = {{ {both} }}."
        lines.append(f'no column {quoted(column)}, which "{key}" names in {part}.{advice}')
    if lines:
        has = f"Its columns are {listing(table.columns, 30)}. Correct the rules or the header."
        raise InputError((" " if len(lines) == 1 else "\n  ").join([f"{table.name} has", *lines, has]))


def checked_sheet(written: Table, ids: pl.Series, rules: Rules, role: int, id_column: str | None) -> Sheet:
    """Apply the rules and their interpretation to a table. It was stored, if there is no `id_column`."""
    table, read = reworded(written, rules), rules.interpretation(role)

    def numbers(key: str, *, whole: bool) -> NDArray[np.float64]:
        for column in rules.mapped(key, role):
            return table.with_text(in_figures(table.text(column), "most")).numbers(
                column, 0, blank=True, whole=whole, advice=OR_REWORD
            )
        return np.full(len(ids), np.nan)

    table.faults.excused[:] = False
    kept = taking_part(table, rules, role, stored=id_column is None)
    table.faults.excused = ~kept
    if read.headings("places"):
        caps = read.places(table).to_numpy().clip(max=MAX_CAP)
    else:
        caps = read_caps(table, next(iter(rules.mapped("cap", role)), None), OR_REWORD)
    per_round, weights = numbers("per_round", whole=True), numbers("weight", whole=False)
    cells = {rule.label: cells_of(table, rule, role, read) for rule in rules.requirements + rules.preferences}
    table.check()
    named, reached = ([c for c in rules.mapped(key, role) if table.has(c)] for key in ("name", "contact"))
    found = read.columns(table, "name") if read.guessing else []
    if not named and not set(found) <= {column for way in name_columns(table) for column in way}:
        named = found  # the reading has found more than the headings show
    names = joined(table, named, " ") if named else names_in(table)
    contacts = joined(table, reached, ", ") if reached else contacts_in(table, ids)
    answers = pl.DataFrame([written.text(column) for column in table.columns])
    return Sheet(
        table.name,
        role,
        ids.alias("id"),
        answers,
        names,
        contacts,
        caps,
        per_round,
        weights,
        rules,
        cells,
        kept,
        id_column,
    )
