"""Who may sign in, in which role, and for which programmes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import ColumnElement, Connection, select

from adasub.programme import ConflictError, NotFoundError
from adasub.programme.errors import one_of
from adasub.programme.mail.addresses import checked_mailbox, mailbox
from adasub.runtime.errors import InputError
from adasub.tables.messages import listing, quoted
from adasub.workspace.audit import Agent, record
from adasub.workspace.store import WorkspaceStore, accounts, credentials, grants, programmes

AccountRole = Literal["owner", "organiser", "viewer"]


@dataclass(frozen=True)
class Account:
    """`programmes` names those in which the role holds. None is all of them, present and future."""

    id: int
    address: str
    role: AccountRole
    programmes: list[str] | None

    @property
    def owns(self) -> bool:
        return self.role == "owner"

    def sees(self, programme: str) -> bool:
        return self.programmes is None or programme in self.programmes

    def organises(self, programme: str) -> bool:
        return self.role != "viewer" and self.sees(programme)


class Accounts:
    """An account that is removed keeps its address, for the audit log, until it is erased."""

    def __init__(self, store: WorkspaceStore) -> None:
        self._store = store

    def every(self) -> list[Account]:
        with self._store.read() as connection:
            return find_accounts(connection)

    def with_address(self, address: str) -> Account | None:
        with self._store.read() as connection:
            return next(iter(find_accounts(connection, _has(address))), None)

    def numbered(self, number: int) -> Account:
        with self._store.read() as connection:
            return _numbered(connection, number)

    def has_owner(self) -> bool:
        with self._store.read() as connection:
            return bool(owners(connection))

    def knows(self, address: str) -> bool:
        """Whether an address is stored, even of an account that was removed."""
        with self._store.read() as connection:
            return connection.scalar(select(accounts.c.id).where(_has(address))) is not None

    def save(self, by: Agent, address: str, role: AccountRole, names: Sequence[str] | None = None) -> Account:
        """Add an account, or give the one with that address a new role and programmes."""
        with self._store.write() as connection:
            return save_account(connection, by, address, role, names)

    def remove(self, by: Agent, number: int) -> None:
        """End an account's access at once, with its sessions, links and tokens."""
        with self._store.write() as connection:
            _close(connection, _numbered(connection, number).id)
            record(connection, by, "access", "Removed an account", about=number)

    def erase(self, by: Agent, address: str) -> bool:
        """Remove any account with an address, and forget that too. Return whether there was one."""
        with self._store.write() as connection:
            number = connection.scalar(select(accounts.c.id).where(_has(address)))
            if number is None:
                return False
            _close(connection, number)
            connection.execute(accounts.update().where(accounts.c.id == number).values(address=None))
            record(connection, by, "erased", "Erased an account", about=number)
        self._store.purge()
        return True


def find_accounts(connection: Connection, *chosen: ColumnElement[bool]) -> list[Account]:
    live = (accounts.c.role.is_not(None), *chosen)
    rows = connection.execute(select(accounts).where(*live).order_by(accounts.c.address)).all()
    granted = defaultdict(list)
    if not all(row.everywhere for row in rows):
        named = select(grants.c.account, programmes.c.name).select_from(
            grants.join(programmes).join(accounts)
        )
        for account, name in connection.execute(named.where(*live).order_by(programmes.c.name)):
            granted[account].append(name)
    return [
        Account(row.id, row.address, row.role, None if row.everywhere else granted[row.id]) for row in rows
    ]


def owners(connection: Connection) -> list[int]:
    return list(connection.scalars(select(accounts.c.id).where(accounts.c.role == "owner")))


def save_account(
    connection: Connection, by: Agent | None, address: str, role: AccountRole, names: Sequence[str] | None
) -> Account:
    """With no agent, the account has made itself."""
    address = checked_mailbox(address).lower()
    one_of(role, "role", AccountRole)
    names = None if role == "owner" else names
    known = {row.name: row.id for row in connection.execute(select(programmes))}
    if unknown := [name for name in names or () if name not in known]:
        raise InputError(f"There is no programme {quoted(unknown[0])}. They are {listing(sorted(known))}.")
    values = {"role": role, "everywhere": names is None}
    number = connection.scalar(select(accounts.c.id).where(accounts.c.address == address))
    if number is None:
        number = connection.scalar(
            accounts.insert().values(address=address, **values).returning(accounts.c.id)
        )
    else:
        if role != "owner":
            _keep_an_owner(connection, number)
        connection.execute(accounts.update().where(accounts.c.id == number).values(values))
    assert number is not None
    connection.execute(grants.delete().where(grants.c.account == number))
    for name in set(names or ()):
        connection.execute(grants.insert().values(account=number, programme=known[name]))
    scope = "every programme" if names is None else ", ".join(sorted(set(names))) or "no programme"
    record(connection, by or Agent(number), "access", f"Gave the role of {role}, in {scope}", about=number)
    return _numbered(connection, number)


def _has(address: str) -> ColumnElement[bool]:
    return accounts.c.address == (mailbox(address) or "").lower()


def _numbered(connection: Connection, number: int) -> Account:
    for account in find_accounts(connection, accounts.c.id == number):
        return account
    raise NotFoundError(f"There is no account {number}. It may have been removed.")


def _keep_an_owner(connection: Connection, leaving: int) -> None:
    if owners(connection) == [leaving]:
        raise ConflictError("That is the only owner. Make someone else an owner first.")


def _close(connection: Connection, number: int) -> None:
    _keep_an_owner(connection, number)
    connection.execute(credentials.delete().where(credentials.c.account == number))
    connection.execute(grants.delete().where(grants.c.account == number))
    connection.execute(accounts.update().where(accounts.c.id == number).values(role=None, everywhere=False))
