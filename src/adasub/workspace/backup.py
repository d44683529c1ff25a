"""A running workspace as one ZIP file, and back. It holds SQLite files, even from PostgreSQL."""

import os
import re
import secrets
import shutil
import zipfile
import zlib
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import ColumnElement, Table, select, true

from adasub.programme import ConflictError, Programme
from adasub.programme.store.address import Location
from adasub.runtime.errors import InputError
from adasub.workspace import store
from adasub.workspace.attention import cause_of
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.catalogue import NotBegunError
from adasub.workspace.mail import PASSWORD
from adasub.workspace.names import is_name
from adasub.workspace.storage import OWN_FILE, SUFFIX, storage_at
from adasub.workspace.workspace import Workspace

_ROWS_AT_ONCE = 5_000
_KEPT: dict[Table, ColumnElement[bool]] = {
    store.options: store.options.c.name != PASSWORD,
    store.credentials: store.credentials.c.purpose == "token",
}
"""The mail password is left out, and so are sessions and sign-in links."""


@dataclass(frozen=True)
class Backup:
    """The programmes that a file holds, and why any others are not in it."""

    programmes: list[str]
    failed: dict[str, str]


def back_up(workspace: Workspace, file: str | os.PathLike[str]) -> Backup:
    """Write a new file, which appears whole. Each database is copied at one moment, while work goes on."""
    target = Path(file)
    if os.path.lexists(target):
        raise ConflictError(f"{file} already exists, and was left as it is. Choose another name.")
    copied, failed = [], {}
    try:
        with TemporaryDirectory(prefix=".adasub-", dir=target.absolute().parent) as scratch:
            with Workspace(Path(scratch, "copy"), create=True) as copy:
                for listing in workspace.programmes.listings():
                    try:
                        workspace.programmes.open(listing).custody.copy_to(copy.storage.address(listing.name))
                        copied.append(listing.name)
                    except NotBegunError:
                        continue
                    except Exception as error:  # the others are still worth having
                        failed[listing.name] = cause_of(error)
                workspace.audit.add(COMMAND_LINE, "exported", "Backed up the workspace")
                _copy_own(workspace, copy)
            draft = Path(scratch, secrets.token_hex(8))
            draft.touch(0o600)
            with draft.open("wb") as stream:
                with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
                    for name in (OWN_FILE, *(name + SUFFIX for name in copied)):
                        archive.write(Path(scratch, "copy", name), name)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}.") from None
    return Backup(copied, failed)


def restore(file: str | os.PathLike[str], location: Location) -> Backup:
    """Fill a place that has no programme and no account from a backup. After a failure it has none still."""
    with TemporaryDirectory(prefix="adasub-") as scratch:
        names = _unpack(file, Path(scratch))
        _check_empty(location)
        with Workspace(scratch) as saved, Workspace(location, create=True) as workspace:
            try:
                for name in names:
                    workspace.storage.prepare(name)
                    with Programme(saved.storage.address(name)) as programme:
                        programme.custody.copy_to(workspace.storage.address(name))
                for listing in saved.programmes.listings():
                    workspace.storage.prepare(listing.name)
                _copy_own(saved, workspace)
            except BaseException:
                for listing in saved.programmes.listings():
                    with suppress(InputError):
                        workspace.storage.remove(listing.name)
                raise
            workspace.audit.add(COMMAND_LINE, "changed", "Restored the workspace from a backup")
    return Backup(names, {})


def _check_empty(location: Location) -> None:
    with closing(storage_at(location)) as storage:
        used = storage.exists()
        if used:
            with Workspace(location) as workspace:
                used = workspace.accounts.has_owner()
        storage.create()
        if used or storage.names():
            raise ConflictError(
                f"{storage.name} has programmes or accounts, and was left as it is. Restore to a new folder, "
                "or to an empty database."
            )


def _unpack(file: str | os.PathLike[str], folder: Path) -> list[str]:
    """Return the programmes' names. No name in the file is used as a path unless it is a programme's."""
    try:
        with zipfile.ZipFile(file) as archive:
            members = archive.namelist()
            names = [
                re.sub(rf"{re.escape(SUFFIX)}\Z", "", member) for member in members if member != OWN_FILE
            ]
            if sorted(members) != sorted({OWN_FILE, *(name + SUFFIX for name in names if is_name(name))}):
                raise InputError(f'{file} is no backup of a workspace. "adasub workspace backup" makes one.')
            for member in members:
                with archive.open(member) as packed, (folder / member).open("wb") as plain:
                    shutil.copyfileobj(packed, plain)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError):
        raise InputError(f"{file} is damaged, or is no backup of a workspace.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be unpacked: {error.strerror}.") from None
    return names


def _copy_own(source: Workspace, target: Workspace) -> None:
    with source.store.write() as reading, target.store.write() as writing:  # so that it is of one moment
        for table in reversed(store.metadata.sorted_tables):
            writing.execute(table.delete())
        for table in store.metadata.sorted_tables:
            chosen = select(table).where(_KEPT.get(table, true()))
            for rows in reading.execute(chosen).mappings().partitions(_ROWS_AT_ONCE):
                writing.execute(table.insert(), list(map(dict, rows)))
        store.continue_numbering(reading, writing)
