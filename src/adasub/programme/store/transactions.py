"""The two kinds of transaction: one reads, and one also writes and notes how to take its writes back."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import groupby
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    CursorResult,
    Executable,
    Select,
    Table,
    UpdateBase,
    bindparam,
    func,
    select,
)

from adasub.matching.rules import Rules
from adasub.programme.settings import Settings, stored_settings
from adasub.programme.store import schema
from adasub.programme.store.address import Address
from adasub.tables.reading.interpretation import Interpretation

Row = dict[str, Any]
Query = Select[*tuple[Any, ...]]
Result = CursorResult[*tuple[Any, ...]]

_MOST_PARAMETERS = 10_000
_parse = lru_cache(maxsize=8)(Rules.parse)


class Reading:
    """The programme at one moment. `head` is its row of settings and counters."""

    _HEAD = select(schema.programme)

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.head: Row = dict(connection.execute(self._HEAD).mappings().one())
        self._rules: tuple[str, list[Row], Rules] | None = None

    @cached_property
    def settings(self) -> Settings:
        return stored_settings(self.head["settings"])

    @property
    def rules(self) -> Rules:
        """The rules, with the sheets' interpretations."""
        text, layouts = self.head["rules"], self.head["sheets"]
        if self._rules is None or self._rules[0] is not text or self._rules[1] is not layouts:
            read = {0: _interpretation(layouts[0], None)}
            read[1] = _interpretation(layouts[-1], read[0])
            self._rules = text, layouts, _parse(text).using(read)
        return self._rules[2]

    @property
    def now(self) -> datetime:
        """The programme's present. It runs on from the time that the last tick was given, if it had one."""
        return datetime.now(UTC) + timedelta(seconds=self.head["ahead"] or 0)

    @property
    def last_role(self) -> int:
        """The role of a meeting's `b`: 1 with two sheets, and otherwise 0."""
        return len(self.head["sheets"]) - 1

    @property
    def roles(self) -> tuple[str, ...]:
        """The names of the two sheets' roles, or nothing if there is one sheet."""
        return self.rules.roles if self.last_role else ()

    def role_name(self, role: int) -> str | None:
        return self.rules.roles[role] if self.last_role else None

    def sides(self, meeting: Row) -> tuple[tuple[int, int], tuple[int, int]]:
        """Return a meeting's two participants, each as a person and a role."""
        return (meeting["a"], 0), (meeting["b"], self.last_role)

    def execute(self, statement: Executable, **parameters: Any) -> Result:
        return self._connection.execute(statement, parameters)

    def scalar(self, query: Executable) -> Any:
        return self.execute(query).scalar()

    def rows(self, query: Executable, **parameters: Any) -> list[Row]:
        result = self.execute(query, **parameters)
        names = list(result.keys())
        return [dict(zip(names, row, strict=True)) for row in result.all()]

    def among(self, query: Query, column: ColumnElement[Any], values: Iterable[Any]) -> list[Row]:
        """Return the rows in which a column has one of any number of values."""
        wanted = sorted(set(values))
        parts = (wanted[i : i + _MOST_PARAMETERS] for i in range(0, len(wanted), _MOST_PARAMETERS))
        return [row for part in parts for row in self.rows(_restricted(query, column), wanted=part)]


def _interpretation(layout: Row, first: Interpretation | None) -> Interpretation:
    """Formats 1 and 2 stored none, and their sheets are still read without guesses."""
    if "reading" in layout:
        return Interpretation(**layout["reading"])
    return (
        Interpretation(declines=first.declines, guessing=first.guessing)
        if first
        else Interpretation(guessing=False)
    )


@lru_cache(maxsize=64)
def _restricted(query: Query, column: ColumnElement[Any]) -> Query:
    """Kept, since building a statement takes longer than running a small one."""
    return query.where(column.in_(bindparam("wanted", expanding=True)))


class Edit(Reading):
    """Writes that `describe` makes into one change of the organiser's, which can be undone.

    Each write notes a step: ["added", table, column, low, high], ["changed", table, old values] or
    ["removed", table, rows]. Updates wait until the next statement, so that many go as one.
    """

    _HEAD = select(schema.programme).with_for_update()

    def __init__(self, connection: Connection, address: Address) -> None:
        super().__init__(connection)
        self.address = address
        self._saved = dict(self.head)
        self._steps: list[list[Any]] = []
        self._updates: list[tuple[Table, Row]] = []
        self._changes: list[Row] = []
        self._written: set[Table] = set()

    def execute(self, statement: Executable, **parameters: Any) -> Result:
        self._flush()
        if isinstance(statement, UpdateBase) and isinstance(statement.table, Table):
            self._written.add(statement.table)
        return super().execute(statement, **parameters)

    def execute_many(self, statement: Executable, parameters: Sequence[Row]) -> None:
        """Run a statement for each set of parameters, and note no step."""
        if parameters:
            self._flush()
            self._connection.execute(statement, parameters)

    def has_written(self, table: Table) -> bool:
        return table in self._written

    def next_id(self, table: Table) -> int:
        return max(int(self.scalar(select(func.max(table.c.id))) or 0), 0) + 1

    def meeting_ids(self, count: int) -> range:
        """Return ids that no meeting has ever had."""
        self.head["last_meeting"] += count
        return range(self.head["last_meeting"] - count + 1, self.head["last_meeting"] + 1)

    def add(self, table: Table, rows: Sequence[Row], by: str = "id") -> None:
        """Insert rows, whose values in the column `by` rise, and are above any in the table."""
        if rows:
            self.insert(table, rows)
            self._steps.append(["added", table.name, by, rows[0][by], rows[-1][by]])

    def change(self, table: Table, row: Row, values: Row) -> None:
        """Give a row new values, in the database and in `row` itself."""
        if not self._steps or self._steps[-1][:2] != ["changed", table.name]:
            self._steps.append(["changed", table.name, []])
        self._steps[-1][2].append({"id": row["id"]} | {name: row[name] for name in values})
        row.update(values)
        if table is not schema.programme:
            self.update(table, row["id"], values)

    def revise(self, table: Table, row: Row, values: Row) -> None:
        """Change a row if the values are new, in a way that outdates plans."""
        if any(row[name] != value for name, value in values.items()):
            self.change(table, row, values)
            self.outdate_plans()

    def remove(self, table: Table, rows: Iterable[Row]) -> None:
        if gone := list(rows):
            self._flush()
            same = (column == bindparam(column.name) for column in table.primary_key)
            self._connection.execute(table.delete().where(*same), gone)
            self._written.add(table)
            self._steps.append(["removed", table.name, gone])

    def insert(self, table: Table, rows: Sequence[Row]) -> None:
        """Insert rows, and note no step."""
        self._flush()
        self._connection.execute(table.insert(), rows)
        self._written.add(table)

    def update(self, table: Table, row_id: int, values: Row) -> None:
        """Update a row, and note no step."""
        self._updates.append((table, {"row_id": row_id, **values}))
        self._written.add(table)

    def outdate_plans(self) -> None:
        """Note that a round planned before now may no longer be allowed."""
        self.head["revision"] += 1

    def describe(self, description: str) -> None:
        """Make the steps since the last call, if there are any, into one change."""
        if self._steps:
            self.head["last_change"] += 1
            at = datetime.now(UTC).isoformat(timespec="seconds")
            self._changes.append(
                {"id": self.head["last_change"], "at": at, "description": description, "steps": self._steps}
            )
            self._steps = []

    def by_participant(self) -> None:
        """Make the steps so far a participant's own, which the organiser's undo must not overwrite."""
        for kind, name, *what in self._steps:
            table = schema.metadata.tables[name]
            if kind == "changed" and "touched" in table.c:
                for row in what[0]:
                    self.update(table, row["id"], {"touched": self.head["last_change"]})
        self._steps = []

    def finish(self) -> None:
        if self._changes:
            self.insert(schema.changes, self._changes)
        if changed := {name: value for name, value in self.head.items() if value != self._saved[name]}:
            self.update(schema.programme, self.head["id"], changed)
        self._flush()

    def _flush(self) -> None:
        merged: dict[tuple[Table, int], Row] = {}
        for table, values in self._updates:
            merged.setdefault((table, values["row_id"]), {}).update(values)
        self._updates = []
        for (table, _), group in groupby(merged.items(), lambda item: (item[0][0], item[1].keys())):
            statement = table.update().where(table.c.id == bindparam("row_id"))
            self._connection.execute(statement, [values for _, values in group])
