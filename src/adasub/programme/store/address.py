"""From what the user typed to an engine: a SQLite path, or a SQLite or PostgreSQL URL."""

import json
import os
import re
import shutil
import sqlite3
import stat
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Union

from sqlalchemy import URL, Engine, QueuePool, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from adasub.runtime.errors import InputError, needs_extra

Location = Union[str, os.PathLike[str], "Address"]

PATIENCE = 120
"""The seconds for which an operation waits for another one to finish."""

_LEAST_ROOM = 2**16
_WRITERS_ISOLATION = "READ COMMITTED"
"""A writer that has waited for the lock must see what the last one wrote, whatever the server's default."""

_OPTIONS: dict[str, Any] = {
    "hide_parameters": True,
    "json_serializer": partial(json.dumps, ensure_ascii=False, separators=(",", ":")),
    "pool_size": 8,
    "max_overflow": 8,
    "pool_timeout": PATIENCE,
}


@dataclass(frozen=True)
class Address:
    """A SQLite `path` or a PostgreSQL `url`. `name` is for messages, and holds no password."""

    name: str
    path: Path | None = None
    url: URL | None = field(default=None, repr=False)

    @classmethod
    def of(cls, location: Location) -> "Address":
        if isinstance(location, Address):
            return location
        if not isinstance(location, str | os.PathLike):
            raise InputError(f"A database is a path or a URL, not {type(location).__name__}.")
        text = os.fspath(location)
        if not re.search(r"://|^postgres(ql)?(\+\w+)?:", text):
            return cls._file(text)
        advice = "Give a file's path, or postgresql://USER:PASSWORD@HOST:PORT/DATABASE."
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise InputError(f"The database URL is not understood. {advice}") from None
        if url.get_backend_name() == "sqlite":
            return cls._file(url.database or "")
        if url.get_backend_name() not in ("postgres", "postgresql"):
            raise InputError(f"Only SQLite and PostgreSQL can hold a programme. {advice}")
        if "@" in f"{url.host}{url.database}":
            raise InputError("The database URL has an @ out of place. In a password, write it as %40.")
        shown = URL.create("postgresql", host=url.host, port=url.port, database=url.database)
        return cls(str(shown), url=url.set(drivername="postgresql+psycopg"))

    @classmethod
    def _file(cls, text: str) -> "Address":
        if text in ("", ":memory:") or "\0" in text:
            raise InputError("A programme is kept in a file. Give its path, such as spring.db.")
        path = Path(re.sub(r"^\\\\\?\\(?=[A-Za-z]:)", "", text))  # Windows' prefix for a long local path
        if str(path).startswith("\\\\") or path.absolute().drive.startswith("\\\\"):
            raise InputError(
                f"{text} is on a network drive, which is unsafe: SQLite's locks fail there, and the "
                "programme could be damaged. Keep it on a local disk, or use PostgreSQL."
            )
        return cls(text, path.absolute())

    def unwritable(self) -> list[str]:
        """Name those of a SQLite database's files, and its folder, that this process may not write."""
        if self.path is None:
            return []
        effective = os.access in os.supports_effective_ids
        places = [place for place in (self.path, *self._companions(), self.path.parent) if place.exists()]
        return [str(place) for place in places if not os.access(place, os.W_OK, effective_ids=effective)]

    @property
    def mail_folder(self) -> Path:
        """Where messages are written if there is no server."""
        return (
            self.path.with_name(f"{self.path.stem}-mail") if self.path else Path("adasub-mail")
        ).absolute()

    def engine(self) -> Engine:
        """Return an engine that creates no file, and leaves SQLite's transactions for the caller to begin."""
        if self.url is None:
            return create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, **_OPTIONS)
        defaults = {"connect_timeout": "10", "client_encoding": "utf8"}
        url = self.url.update_query_dict({k: v for k, v in defaults.items() if k not in self.url.query})
        try:
            return create_engine(url, pool_pre_ping=True, isolation_level=_WRITERS_ISOLATION, **_OPTIONS)
        except ImportError:
            raise InputError(needs_extra("PostgreSQL", "postgres")) from None

    def release(self, engine: Engine) -> None:
        """Close an engine's connections, and free its memory. It can still be used."""
        engine.dispose()
        engine.clear_compiled_cache()

    def disk_is_full(self) -> bool:
        try:
            return self.path is not None and shutil.disk_usage(self.path.parent).free < _LEAST_ROOM
        except OSError:
            return False

    def _companions(self) -> list[Path]:
        assert self.path is not None
        return [Path(f"{self.path.resolve()}-{kind}") for kind in ("wal", "shm")]

    def _free_companions(self) -> None:
        """SQLite gives its other files a read-only database's mode, and they keep it after that changes."""
        assert self.path is not None
        for file in self._companions():
            with suppress(OSError):  # it is absent, or another user's
                mode = file.stat().st_mode
                if self.path.stat().st_mode & ~mode & stat.S_IWUSR:
                    file.chmod(mode | stat.S_IWUSR)

    def _connect(self) -> sqlite3.Connection:
        assert self.path is not None
        self._free_companions()
        uri = f"{self.path.as_uri()}?mode=rw"
        connection = sqlite3.connect(uri, PATIENCE, isolation_level=None, check_same_thread=False, uri=True)
        try:
            for pragma in ("foreign_keys = ON", "synchronous = FULL", "secure_delete = ON"):
                connection.execute(f"PRAGMA {pragma}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection
