"""Which programmes there are: adding, copying, archiving and deleting them, and their retention."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, func, literal, select

from adasub.programme import ConflictError, NotFoundError, Programme, UnavailableError
from adasub.programme.errors import whole
from adasub.programme.mail.delivery.channel import Channel
from adasub.programme.settings import SETTINGS
from adasub.programme.store.address import Address
from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted
from adasub.workspace.audit import RETENTION, Agent, record
from adasub.workspace.names import RULE, checked_name, is_name, name_from
from adasub.workspace.storage import Storage
from adasub.workspace.store import WorkspaceStore, grants, now, programmes

PROGRAMMES = "/p/"
"""Where the service has each programme, by its name."""
_MOST_DAYS = 36_500
_KEPT_WARM = 24
"""Only so many programmes keep their connections and compiled statements between uses."""


@dataclass(frozen=True)
class ProgrammeListing:
    """What the workspace itself keeps of a programme. It loses its personal data at `anonymise_at`."""

    id: int
    name: str
    title: str
    archived_at: str | None
    anonymise_at: str | None
    anonymised_at: str | None

    @property
    def key(self) -> tuple[int, str]:
        return self.id, self.name

    @property
    def path(self) -> str:
        return PROGRAMMES + self.name


class NotBegunError(NotFoundError):
    """A programme has its name, and nothing else yet."""


class Catalogue:
    """A database that appears in the storage is listed from then on. Programmes are opened on first use."""

    def __init__(self, storage: Storage, store: WorkspaceStore, server: Callable[[], Channel | None]) -> None:
        self._storage, self._store, self._server = storage, store, server
        self._lock = threading.Lock()
        self._open: dict[int, tuple[int | None, Programme]] = {}
        self._warm: OrderedDict[int, Programme] = OrderedDict()

    def listings(self) -> list[ProgrammeListing]:
        listed = self._select()
        if new := set(self._storage.names()) - {listing.name for listing in listed}:
            self._adopt(new)
            listed = self._select()
        for number in self._open.keys() - {listing.id for listing in listed}:  # another server deleted it
            self._forget(number)
        return listed

    def strays(self) -> list[str]:
        return self._storage.strays()

    def find(self, name: str) -> ProgrammeListing:
        if is_name(name):
            for listing in self._select(programmes.c.name == name) or self.listings():
                if listing.name == name:
                    return listing
        raise NotFoundError(f"There is no programme {quoted(name)}.")

    def address(self, listing: ProgrammeListing) -> Address:
        return self._storage.address(listing.name)

    def open(self, listing: ProgrammeListing) -> Programme:
        """Return a programme, which is shared and need not be closed."""
        programme = self._opened(listing)
        with self._lock:
            self._warm[listing.id] = programme
            self._warm.move_to_end(listing.id)
            cold = self._warm.popitem(last=False)[1] if len(self._warm) > _KEPT_WARM else None
        if cold:
            cold.close()  # it opens again on its next use
        return programme

    def _opened(self, listing: ProgrammeListing) -> Programme:
        identity = self._storage.identity(listing.name)
        known, programme = self._open.get(listing.id, (None, None))
        if programme and known == identity:
            return programme
        self._forget(listing.id)
        address = self.address(listing)
        if identity is None or (address.path is None and not Programme.exists(address)):
            raise NotBegunError(f"{quoted(listing.name)} has not been started.")
        try:
            programme = Programme(address)
        except InputError as error:
            foreign = f"{address.name} is damaged, or is no programme. Restore it, or delete it."
            raise UnavailableError(foreign if isinstance(error, NotFoundError) else str(error)) from None
        programme.mail.default_channel = self._server
        with self._lock:
            shared = self._open.setdefault(listing.id, (identity, programme))[1]
        if shared is not programme:
            programme.close()
        return shared

    def add(self, by: Agent, title: str, name: str = "") -> ProgrammeListing:
        """Make a place in which a programme can be started. By default its name is made from its title."""
        listing = self._reserve(title, name)
        with self._store.write() as connection:
            record(connection, by, "changed", "Created the programme", listing.key)
        return listing

    def copy(
        self, by: Agent, old: ProgrammeListing, title: str, name: str = "", *, origin: str
    ) -> ProgrammeListing:
        """Start the next cohort, with the same organisers and viewers. `origin` is the workspace's URL."""
        self.open(old)
        new = self._reserve(title, name)
        try:
            Programme.create(
                self.address(new), like=self.address(old), title=new.title, public_url=origin + new.path
            ).close()
        except BaseException:
            self.discard(new)
            raise
        same = select(grants.c.account, literal(new.id)).where(grants.c.programme == old.id)
        with self._store.write() as connection:
            connection.execute(grants.insert().from_select(["account", "programme"], same))
            record(connection, by, "changed", f"Created the programme, as a copy of {old.name}", new.key)
        return new

    def archive(self, by: Agent, listing: ProgrammeListing, keep_days: int | None = None) -> ProgrammeListing:
        """Stop its calendar, its mail and all changes. With `keep_days`, it then loses its personal data."""
        later = None if keep_days is None else now(timedelta(whole(keep_days, "The days", 1, _MOST_DAYS)))
        action = "Archived the programme" + (f", to lose its personal data on {later[:10]}" if later else "")
        return self._change(by, listing, action, archived_at=listing.archived_at or now(), anonymise_at=later)

    def reopen(self, by: Agent, listing: ProgrammeListing) -> ProgrammeListing:
        return self._change(by, listing, "Took it out of the archive", archived_at=None, anonymise_at=None)

    def apply_retention(self, listing: ProgrammeListing) -> bool:
        """Erase everyone in a programme if its day has come, and return whether it had."""
        due = programmes.c.id == listing.id, programmes.c.anonymise_at <= now()
        if not (listing.anonymise_at and self._select(*due)):
            return False
        with suppress(NotBegunError):
            self.open(listing).custody.anonymise()
        with self._store.write() as connection:
            done = programmes.update().where(*due).values(anonymise_at=None, anonymised_at=now())
            if connection.execute(done).rowcount:  # another server may have done it too
                record(connection, RETENTION, "erased", "Erased everyone's personal data", listing.key)
        return True

    def delete(self, by: Agent, listing: ProgrammeListing) -> None:
        """Delete a programme's database and its mail, for good."""
        with suppress(InputError):  # a broken one can be deleted too
            self.open(listing).custody.drop_mail()
        self.discard(listing)
        with self._store.write() as connection:
            record(connection, by, "erased", "Deleted the programme", listing.key)

    def discard(self, listing: ProgrammeListing) -> None:
        """Delete a programme, and log nothing."""
        self._forget(listing.id)
        self._storage.remove(listing.name)
        with self._store.write() as connection:
            connection.execute(programmes.delete().where(programmes.c.id == listing.id))

    def close(self) -> None:
        for number in list(self._open):
            self._forget(number)

    def _forget(self, number: int) -> None:
        if opened := self._open.pop(number, None):
            opened[1].close()

    def _select(self, *chosen: ColumnElement[bool]) -> list[ProgrammeListing]:
        with self._store.read() as connection:
            return _listings(connection, *chosen)

    def _adopt(self, names: set[str]) -> None:
        with self._store.write() as connection:
            for name in sorted(names - set(connection.scalars(select(programmes.c.name)))):
                connection.execute(programmes.insert().values(name=name, title=name))

    def _reserve(self, title: str, name: str) -> ProgrammeListing:
        title = SETTINGS["title"].checked(title.strip() or name)
        if not (name or is_name(name_from(title))):
            raise InputError(f"Give the programme a name for its address too. {RULE}.")
        name = checked_name(name or name_from(title))
        self.listings()
        with self._store.write() as connection:
            # Some file systems do not tell the cases apart.
            if _listings(connection, func.lower(programmes.c.name) == name.lower()):
                raise ConflictError(
                    f"There is already a programme named {quoted(name)}. Choose another name."
                )
            self._storage.prepare(name)
            connection.execute(programmes.insert().values(name=name, title=title))
            return _listings(connection, programmes.c.name == name)[0]

    def _change(
        self, by: Agent, listing: ProgrammeListing, action: str, **values: str | None
    ) -> ProgrammeListing:
        with self._store.write() as connection:
            connection.execute(programmes.update().where(programmes.c.id == listing.id).values(values))
            record(connection, by, "changed", action, listing.key)
        return self.find(listing.name)


def _listings(connection: Connection, *chosen: ColumnElement[bool]) -> list[ProgrammeListing]:
    query = select(programmes).where(*chosen).order_by(programmes.c.name)
    return [ProgrammeListing(*row) for row in connection.execute(query)]
