"""The one door to a workspace, for the command line and the service."""

from collections.abc import Collection
from contextlib import ExitStack, suppress
from typing import Self

from adasub.programme import NotFoundError
from adasub.programme.store.address import Location
from adasub.runtime.errors import InputError
from adasub.workspace.accounts import Accounts
from adasub.workspace.audit import AuditLog
from adasub.workspace.catalogue import Catalogue
from adasub.workspace.credentials import Credentials
from adasub.workspace.mail import WorkspaceMail
from adasub.workspace.storage import storage_at
from adasub.workspace.store import WorkspaceStore


class Workspace:
    """A workspace in a folder, or at a PostgreSQL URL. With `create`, one is made where there is none.

    All that it knows is in its databases, so any number of processes may share it.
    """

    def __init__(self, location: Location, *, create: bool = False) -> None:
        with ExitStack() as opened:
            self.storage = storage_at(location)
            opened.callback(self.storage.close)
            if create:
                self.storage.create()
            elif not self.storage.exists():
                raise NotFoundError(f'{self.storage.name} holds no workspace. Start one with "adasub serve".')
            self.store = WorkspaceStore(self.storage.own)
            opened.pop_all()
        self.mail = WorkspaceMail(self.store, self.storage.own)
        self.programmes = Catalogue(self.storage, self.store, self.mail.server)
        self.accounts = Accounts(self.store)
        self.credentials = Credentials(self.store)
        self.audit = AuditLog(self.store, self._people)

    def close(self) -> None:
        self.programmes.close()
        self.store.close()
        self.storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _people(self, programme: int, numbers: Collection[int]) -> dict[int, str]:
        """Return some people's ids. A programme that is deleted or broken gives none."""
        for listing in self.programmes.listings():
            if listing.id == programme:
                with suppress(InputError):
                    found = self.programmes.open(listing).custody.named(numbers)
                    return {number: each.id for number, each in found.items()}
        return {}
