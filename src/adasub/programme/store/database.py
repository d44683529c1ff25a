"""Opening and creating a database, and beginning its transactions."""

# Path's own tests raise for a name that is too long, where those of os.path answer no.
# ruff: noqa: PTH112, PTH113

import os
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Concatenate, ParamSpec, TypeVar

from sqlalchemy import Connection, Engine, exc, inspect, text

from adasub.programme.errors import ConflictError, NotFoundError, UnavailableError
from adasub.programme.settings import Settings
from adasub.programme.store import purging, schema, sending_lock
from adasub.programme.store.address import PATIENCE, Address
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

_MIGRATION_LOCK = int.from_bytes(b"adasub")
_CHECK_SECONDS = 2
_SQLITE_REFUSALS = ("attempt to write a readonly database", "unable to open database file")
_migrating = threading.Lock()  # Alembic keeps its context in module globals


class Database:
    """Readers see one moment and block nobody. Writers go one at a time.

    `follow_up` ends each edit that outdates plans, in its transaction. It gets the programme's old row.
    """

    def __init__(self, address: Address, follow_up: Callable[[Edit, Row], None] | None = None) -> None:
        self.address = address
        self._follow_up = follow_up
        self._engine = address.engine()
        self._spare_engine = address.engine()
        self._sqlite = address.url is None
        self._writing = threading.Lock()  # threads queue here, which is quicker than polling the file

    def close(self) -> None:
        self.address.release(self._engine)
        self.address.release(self._spare_engine)

    @contextmanager
    def read(self) -> Iterator[Reading]:
        with self._connect() as connection:
            if self._sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield Reading(connection)

    @contextmanager
    def read_unchanged(self) -> Iterator[Reading]:
        """Read a programme that was not opened. An older format is upgraded for this reading alone."""
        if self.format() in (None, schema.FORMAT):
            self.open()
            with self.read() as reading:
                yield reading
            return
        with self._migration() as connection:
            _upgrade(connection)
            yield Reading(connection)
            connection.rollback()

    @contextmanager
    def write(self) -> Iterator[Edit]:
        """Hold the write lock. On leaving, the edit is durable or, after an error, has not happened."""
        with self._writing, self._connect() as connection:
            self._begin_writing(connection)
            edit = Edit(connection, self.address)
            before = dict(edit.head)
            yield edit
            if self._follow_up and edit.head["revision"] != before["revision"]:
                self._follow_up(edit, before)
            edit.finish()
            connection.commit()

    def query(self, operation: Callable[Concatenate[Reading, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run an operation that only reads, in a transaction of its own."""
        with self.read() as reading:
            return operation(reading, *args, **kwargs)

    def apply(self, operation: Callable[Concatenate[Edit, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run an operation that writes, in a transaction of its own."""
        with self.write() as edit:
            return operation(edit, *args, **kwargs)

    def settings(self) -> Settings:
        return self.query(lambda reading: reading.settings)

    def sole_sender(self) -> AbstractContextManager[bool]:
        """Wait briefly to be the only one who delivers mail, and give whether that came about."""
        if self.address.path is None:
            return sending_lock.on_server(self._connect())
        return sending_lock.on_file(self.address.path)

    def format(self) -> int | None:
        """Return the version of the format, or None if there is no programme."""
        if self.address.path is not None and not os.path.isfile(self.address.path):
            return None
        with self._connect() as connection:
            if not inspect(connection).has_table(schema.VERSION_TABLE):
                return None
            version = str(connection.scalar(text(f"SELECT version_num FROM {schema.VERSION_TABLE}")))
        if not version.isdecimal() or int(version) > schema.FORMAT:
            raise InputError(
                f"{self.address.name} is in format {version}, from a newer adasub. This one reads formats up "
                f"to {schema.FORMAT}. Upgrade it: pip install --upgrade adasub"
            )
        return int(version)

    def open(self) -> None:
        """Check that there is a programme, and bring an older format up to date."""
        version, path = self.format(), self.address.path
        if version is None:
            absent = path is not None and not os.path.lexists(path)
            raise self._missing("does not exist" if absent else "holds no adasub programme")
        if version < schema.FORMAT:
            with self._migration() as connection:
                _upgrade(connection)

    def create(self, fill: Callable[[Connection], None]) -> None:
        """Make the tables and fill them. The programme appears whole or not at all."""
        if self.address.path is None:
            self._build(fill)
            return
        self.check_free()
        path = self.address.path
        draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            try:
                draft.touch(0o600, exist_ok=False)
                self._build_file(draft, fill)
                _move_unless_taken(draft, path)
            finally:
                draft.unlink(missing_ok=True)
        except FileExistsError:
            raise self._taken() from None
        except OSError as error:
            raise InputError(f"{self.address.name} cannot be created: {error.strerror}.") from None

    def check_free(self) -> None:
        """Refuse a place in which no programme can be created."""
        path, name = self.address.path, self.address.name
        if os.path.lexists(path) if path else self.format() is not None:
            raise self._taken()
        if path and not os.path.isdir(path.parent):
            raise InputError(f"{name} cannot be created: its folder does not exist. Check the path.")
        if path and os.path.lexists(f"{path}-wal"):
            raise ConflictError(f"{name}-wal is left from an earlier database. Move it, or use another name.")

    def check(self) -> None:
        """Fail within seconds unless every table can be read, even while the other connections all wait."""
        with self._connect(self._spare_engine) as connection:
            if not self._sqlite:
                connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_CHECK_SECONDS}s'")
                connection.exec_driver_sql(f"LOCK {', '.join(schema.metadata.tables)} IN ACCESS SHARE MODE")
            Reading(connection)

    def check_purge(self) -> None:
        """Refuse, before anything is deleted, if this role could not `purge`."""
        if not self._sqlite:
            with self._connect() as connection:
                purging.check_owner(connection)

    def purge(self) -> None:
        """Rewrite the files without what was deleted. The deletion stands, so a failure is only a notice."""
        try:
            with self._connect() as connection:
                if self._sqlite:
                    purging.purge_sqlite(connection, self._writing)
                else:
                    purging.purge_postgres(connection)
        except UnavailableError as error:
            purging.notice_unfinished(str(error), sqlite=self._sqlite)

    def _build_file(self, path: Path, fill: Callable[[Connection], None]) -> None:
        draft = Database(replace(self.address, path=path))
        try:
            draft._build(fill)
            with draft._connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        finally:
            draft.close()

    def _build(self, fill: Callable[[Connection], None]) -> None:
        with self._migration() as connection:
            if inspect(connection).has_table(schema.VERSION_TABLE):
                raise self._taken()
            _upgrade(connection)
            fill(connection)

    def _missing(self, fault: str) -> NotFoundError:
        return NotFoundError(
            f'{self.address.name} {fault}. Check the name, or start one with "adasub match init".'
        )

    def _taken(self) -> ConflictError:
        fault = "already exists" if self._sqlite else "already holds a programme"
        return ConflictError(f"{self.address.name} {fault}, and was left as it is. Choose another name.")

    def _begin_writing(self, connection: Connection) -> None:
        """On PostgreSQL the lock is that of the programme's row, which an `Edit` takes first."""
        connection.exec_driver_sql(
            "BEGIN IMMEDIATE" if self._sqlite else f"SET LOCAL lock_timeout = '{PATIENCE}s'"
        )

    @contextmanager
    def _migration(self) -> Iterator[Connection]:
        with self._connect() as connection:
            self._begin_writing(connection)
            if not self._sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            yield connection
            connection.commit()

    @contextmanager
    def _connect(self, engine: Engine | None = None) -> Iterator[Connection]:
        try:
            with (engine or self._engine).connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError) as error:
            # Lines after the first may quote a row.
            cause = str(getattr(error, "orig", "all its connections are busy")).partition("\n")[0]
            if cause == "file is not a database":
                raise self._missing("holds no adasub programme") from None
            fault = f"{self.address.name} cannot be used: {cause.rstrip('.')}."
            if cause in _SQLITE_REFUSALS:
                self.close()  # a connection that was opened read-only stays so
                if files := self.address.unwritable():
                    fault += f" This user needs permission to write {' and '.join(files)}."
            elif cause == "disk I/O error" and self.address.disk_is_full():
                fault += " Its disk is full."
            raise UnavailableError(fault) from None


def _upgrade(connection: Connection) -> None:
    from adasub.programme.store.migrations import upgrade

    with _migrating:
        upgrade(connection)


def _move_unless_taken(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except FileExistsError:
        raise
    except OSError:  # a file system without hard links
        target.touch(0o600, exist_ok=False)
        source.replace(target)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
