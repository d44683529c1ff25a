"""Where a workspace's databases are: files in a folder, or schemas on PostgreSQL."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from sqlalchemy import Connection, Engine, event, exc, text
from sqlalchemy.schema import CreateSchema, DropSchema

from adasub.programme import NotFoundError, UnavailableError
from adasub.programme.store.address import PATIENCE, Address, Location
from adasub.runtime.errors import InputError
from adasub.workspace.names import checked_name, is_name

OWN_FILE = "workspace.sqlite"
SUFFIX = ".db"
_OWN_SCHEMA = "adasub_workspace"
_SCHEMA_PREFIX = "adasub_p_"


class Storage(Protocol):
    """Every method that takes a name refuses one that could reach outside.

    Attributes:
        name: For messages. It holds no password.
        own: The database of the accounts and the audit log.
    """

    name: str
    own: Address

    def exists(self) -> bool:
        """Whether there is a workspace here."""

    def create(self) -> None:
        """Make the place for the workspace's own database, unless it is there."""

    def names(self) -> list[str]:
        """List the programmes that have a file or a schema."""

    def strays(self) -> list[str]:
        """List the files that look like programmes, and are not served."""

    def address(self, name: str) -> Address: ...

    def identity(self, name: str) -> int | None:
        """Return a number that changes when a database is replaced, or None if there is none."""

    def prepare(self, name: str) -> None:
        """Make the place in which a programme can be started."""

    def remove(self, name: str) -> None: ...

    def close(self) -> None: ...


def storage_at(location: Location) -> Storage:
    address = Address.of(location)
    return SchemaStorage(address) if address.path is None else FolderStorage(address.path, address.name)


@contextmanager
def transaction(engine: Engine, name: str, *, autocommit: bool = False) -> Iterator[Connection]:
    """Begin a transaction whose failure is a refusal that names the database."""
    try:
        with engine.connect() as connection:
            if autocommit:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection
            connection.commit()
    except (exc.DBAPIError, exc.TimeoutError) as error:
        cause = str(getattr(error, "orig", "all its connections are busy")).partition("\n")[0]
        raise UnavailableError(f"{name} cannot be used: {cause.rstrip('.')}.") from None


class FolderStorage:
    """NAME.db for each programme. A symbolic link is not followed."""

    def __init__(self, path: Path, name: str) -> None:
        if os.path.lexists(path) and not path.is_dir():
            raise InputError(
                f'{name} is a file, and a workspace is a folder. For one programme, run "adasub match serve".'
            )
        self.name, self._path = name, path
        self.own = Address(OWN_FILE, path / OWN_FILE)

    def exists(self) -> bool:
        return (self._path / OWN_FILE).is_file()

    def create(self) -> None:
        with self._failing("created"):
            self._path.mkdir(0o700, exist_ok=True)
            if not self.exists():  # to close a file that is open in SQLite would end its locks
                (self._path / OWN_FILE).touch(0o600)

    def names(self) -> list[str]:
        return [file.name.removesuffix(SUFFIX) for file in self._files() if _is_served(file)]

    def strays(self) -> list[str]:
        return sorted(file.name for file in self._files() if not _is_served(file))

    def address(self, name: str) -> Address:
        file = self._path / f"{checked_name(name)}{SUFFIX}"
        if file.is_symlink():
            raise NotFoundError(f"{file.name} is a symbolic link, and so is not served.")
        return Address(file.name, file)

    def identity(self, name: str) -> int | None:
        path = self.address(name).path
        assert path is not None
        try:
            return path.stat().st_ino
        except FileNotFoundError:
            return None

    def prepare(self, name: str) -> None:
        self.address(name)

    def remove(self, name: str) -> None:
        file = self._path / f"{checked_name(name)}{SUFFIX}"
        with self._failing("changed"):
            for ending in ("", "-wal", "-shm", "-mail.lock"):
                Path(f"{file}{ending}").unlink(missing_ok=True)
        shutil.rmtree(Address(file.name, file).mail_folder, ignore_errors=True)

    def close(self) -> None:
        return

    def _files(self) -> list[os.DirEntry[str]]:
        with self._failing("read"), os.scandir(self._path) as files:
            return [file for file in files if file.name.endswith(SUFFIX) and not file.name.startswith(".")]

    @contextmanager
    def _failing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnavailableError(f"{self.name} cannot be {verb}: {error.strerror}.") from None


def _is_served(file: os.DirEntry[str]) -> bool:
    return is_name(file.name.removesuffix(SUFFIX)) and file.is_file(follow_symlinks=False)


@dataclass(frozen=True, kw_only=True)
class SchemaAddress(Address):
    """One schema. All share a pool, since a server takes far fewer connections than there are programmes."""

    schema: str
    shared: Engine = field(repr=False)

    def engine(self) -> Engine:
        engine = self.shared.execution_options()  # the same pool, with listeners of its own
        event.listen(engine, "engine_connect", self._enter)
        return engine

    def release(self, engine: Engine) -> None:
        return

    def _enter(self, connection: Connection) -> None:
        """Let a connection see this schema alone, before any transaction begins on it."""
        if connection.info.get("schema") != self.schema:
            connection.info["schema"] = None
            connection.exec_driver_sql(f'SET search_path TO "{self.schema}"')
            connection.commit()
            connection.info["schema"] = self.schema


class SchemaStorage:
    """adasub_p_NAME for each programme. No other schema is read or changed."""

    _SCHEMAS = text("SELECT nspname FROM pg_namespace WHERE starts_with(nspname, :prefix)")
    _IDENTITY = text("SELECT CAST(oid AS bigint) FROM pg_namespace WHERE nspname = :name")

    def __init__(self, server: Address) -> None:
        self.name, self._server = server.name, server
        self._pool, self._own_pool = server.engine(), server.engine()  # so that signing in waits for no plan
        self.own: Address = SchemaAddress(
            server.name, url=server.url, schema=_OWN_SCHEMA, shared=self._own_pool
        )

    def exists(self) -> bool:
        return self._identity(_OWN_SCHEMA) is not None

    def create(self) -> None:
        self._create(_OWN_SCHEMA)

    def names(self) -> list[str]:
        with transaction(self._own_pool, self.name) as connection:
            schemas = connection.scalars(self._SCHEMAS, {"prefix": _SCHEMA_PREFIX}).all()
        return list(filter(is_name, (schema.removeprefix(_SCHEMA_PREFIX) for schema in schemas)))

    def strays(self) -> list[str]:
        return []

    def address(self, name: str) -> SchemaAddress:
        schema = _SCHEMA_PREFIX + checked_name(name)
        return SchemaAddress(f"The schema {schema}", url=self._server.url, schema=schema, shared=self._pool)

    def identity(self, name: str) -> int | None:
        return self._identity(self.address(name).schema)

    def prepare(self, name: str) -> None:
        self._create(self.address(name).schema)

    def remove(self, name: str) -> None:
        with transaction(self._own_pool, self.name) as connection:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{PATIENCE}s'")
            connection.execute(DropSchema(self.address(name).schema, cascade=True, if_exists=True))

    def close(self) -> None:
        self._pool.dispose()
        self._own_pool.dispose()

    def _identity(self, schema: str) -> int | None:
        with transaction(self._own_pool, self.name) as connection:
            found: int | None = connection.scalar(self._IDENTITY, {"name": schema})
        return found

    def _create(self, schema: str) -> None:
        """Another server may make it at the same moment, which fails here and does no harm."""
        with transaction(self._own_pool, self.name) as connection, suppress(exc.IntegrityError):
            connection.execute(CreateSchema(schema, if_not_exists=True))
