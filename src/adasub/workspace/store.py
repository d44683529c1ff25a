"""The workspace's own database. It holds nothing of any participant. Times are UTC in ISO 8601."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    ForeignKey,
    Integer,
    MetaData,
    Table,
    Text,
    select,
    text,
)

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.store.address import Address
from adasub.runtime.errors import InputError
from adasub.workspace.storage import transaction

FORMAT = 1
_WRITERS_LOCK = int.from_bytes(b"adasubws")

metadata = MetaData()


def _numbered(name: str, *columns: Column[Any]) -> Table:
    """No number is given twice, so that the log never points at a newcomer."""
    return Table(name, metadata, Column("id", Integer, primary_key=True), *columns, sqlite_autoincrement=True)


options = Table("options", metadata, Column("name", Text, primary_key=True), Column("value", JSON))

programmes = _numbered(
    "programmes",
    Column("name", Text, nullable=False, unique=True),
    Column("title", Text, nullable=False),  # until it is started, and has one of its own
    Column("archived_at", Text),
    Column("anonymise_at", Text),
    Column("anonymised_at", Text),
)

accounts = _numbered(
    "accounts",
    Column("address", Text, unique=True),  # in lower case, and null once erased
    Column("role", Text),  # null once removed
    Column("everywhere", Boolean, nullable=False),
)

grants = Table(
    "grants",
    metadata,
    Column("account", ForeignKey("accounts.id"), primary_key=True),
    Column("programme", ForeignKey("programmes.id", ondelete="CASCADE"), primary_key=True),
)

credentials = _numbered(
    "credentials",
    Column("digest", Text, nullable=False, unique=True),  # the secret itself is not kept
    Column("purpose", Text, nullable=False),
    Column("account", ForeignKey("accounts.id"), index=True),  # null in a link for the first owner
    Column("label", Text),
    Column("created_at", Text, nullable=False),
    Column("expires_at", Text),
)

audit = _numbered(
    "audit",
    Column("at", Text, nullable=False),
    Column("account", Integer),  # null if nobody did it through the service
    Column("via", Text),
    Column("category", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("programme", Integer),
    Column("programme_name", Text, index=True),
    Column("person", Integer),  # a number in that programme
    Column("about", Integer),  # another account
)


def now(later: timedelta = timedelta()) -> str:
    return stamp(moment(None) + later)


class WorkspaceStore:
    """Writers go one at a time, also between servers."""

    def __init__(self, address: Address) -> None:
        self._address, self._engine = address, address.engine()
        self._sqlite = address.url is None
        self._writing = threading.Lock()  # threads queue here, and hold no connection meanwhile
        try:
            self._open()
        except BaseException:
            self.close()
            raise

    def _open(self) -> None:
        if self._sqlite:
            with self.read() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with self.write() as connection:
            options.create(connection, checkfirst=True)
            if (found := get_option(connection, "format") or FORMAT) > FORMAT:
                raise InputError(
                    f"The workspace is in format {found}, from a newer adasub. Upgrade this one."
                )
            metadata.create_all(connection)
            set_option(connection, "format", FORMAT)

    def read(self) -> AbstractContextManager[Connection]:
        return transaction(self._engine, self._address.name)

    @contextmanager
    def write(self) -> Iterator[Connection]:
        with self._writing, self.read() as connection:
            lock = "BEGIN IMMEDIATE" if self._sqlite else f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
            connection.exec_driver_sql(lock)
            yield connection

    def purge(self) -> None:
        """Rewrite the files without an address that was erased."""
        with transaction(self._engine, self._address.name, autocommit=not self._sqlite) as connection:
            if self._sqlite:  # it overwrites what it deletes, but for its log
                connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
            else:
                connection.exec_driver_sql("VACUUM (FULL, ANALYZE) accounts, credentials")

    def close(self) -> None:
        self._address.release(self._engine)


def get_option(connection: Connection, name: str) -> Any:
    return connection.scalar(select(options.c.value).where(options.c.name == name))


def set_option(connection: Connection, name: str, value: Any) -> None:
    connection.execute(options.delete().where(options.c.name == name))
    connection.execute(options.insert().values(name=name, value=value))


def continue_numbering(source: Connection, target: Connection) -> None:
    """Let a copy give none of the numbers that its source has given, even to rows that are gone."""
    for name in (table.name for table in metadata.sorted_tables if "id" in table.c):
        if source.dialect.name == "sqlite":
            last = source.scalar(text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": name})
        else:
            last = source.scalar(text(f"SELECT last_value FROM {name}_id_seq"))
        values = {"name": name, "last": last or 1}
        if target.dialect.name == "sqlite":
            target.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
            target.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), values)
        else:
            target.execute(text(f"SELECT setval('{name}_id_seq', :last)"), values)
