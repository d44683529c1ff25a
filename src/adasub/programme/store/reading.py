"""A transaction that reads."""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, CursorResult, Executable, Select, bindparam, select

from adasub.matching.rules import Rules
from adasub.programme.settings import Settings
from adasub.programme.store import schema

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

    @cached_property
    def settings(self) -> Settings:
        return Settings(**self.head["settings"])

    @property
    def rules(self) -> Rules:
        return _parse(self.head["rules"])

    @property
    def last_role(self) -> int:
        """The role of a meeting's `b`: 1 with two sheets, and otherwise 0."""
        return len(self.head["sheets"]) - 1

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


@lru_cache(maxsize=64)
def _restricted(query: Query, column: ColumnElement[Any]) -> Query:
    """Kept, since building a statement takes longer than running a small one."""
    return query.where(column.in_(bindparam("wanted", expanding=True)))
