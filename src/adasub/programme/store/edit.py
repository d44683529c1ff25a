"""A transaction that writes, and notes how to take its writes back."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, Executable, Table, bindparam, func, select

from adasub.programme.store import schema
from adasub.programme.store.reading import Reading, Result, Row


class Edit(Reading):
    """Writes that `describe` makes into one change of the organiser's, which can be undone.

    Each write notes a step: ["added", table, column, low, high], ["changed", table, old values] or
    ["removed", table, rows]. Updates wait until the next statement, so that many go as one.
    """

    _HEAD = select(schema.programme).with_for_update()

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._saved = dict(self.head)
        self._steps: list[list[Any]] = []
        self._updates: list[tuple[Table, Row]] = []
        self._changes: list[Row] = []

    def execute(self, statement: Executable, **parameters: Any) -> Result:
        self._flush()
        return super().execute(statement, **parameters)

    def next_id(self, table: Table) -> int:
        return int(self.scalar(select(func.max(table.c.id))) or 0) + 1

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

    def remove(self, table: Table, rows: Iterable[Row]) -> None:
        if gone := list(rows):
            self._flush()
            self._connection.execute(table.delete().where(table.c.id == bindparam("id")), gone)
            self._steps.append(["removed", table.name, gone])

    def insert(self, table: Table, rows: Sequence[Row]) -> None:
        """Insert rows, and note no step."""
        self._flush()
        self._connection.execute(table.insert(), rows)

    def update(self, table: Table, row_id: int, values: Row) -> None:
        """Update a row, and note no step."""
        self._updates.append((table, {"row_id": row_id, **values}))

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
        for _, name, rows in self._steps:
            for row in rows:
                self.update(schema.metadata.tables[name], row["id"], {"touched": self.head["last_change"]})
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
