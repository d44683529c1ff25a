"""The secrets by which an account is known: links, sessions and API tokens. Only their digests are kept."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from sqlalchemy import ColumnElement, Connection, Row, func, select, true

from adasub.programme import ConflictError, NotFoundError
from adasub.runtime.errors import InputError
from adasub.workspace.accounts import Account, find_accounts, owners, save_account
from adasub.workspace.audit import Agent, record
from adasub.workspace.store import WorkspaceStore, accounts, credentials, now

Purpose = Literal["first owner", "invitation", "mailed link", "session", "token"]

LIFETIMES: dict[Purpose, timedelta] = {
    "first owner": timedelta(days=1),
    "invitation": timedelta(days=7),
    "mailed link": timedelta(minutes=15),
    "session": timedelta(hours=12),
}
"""A token lasts until it is revoked."""
LINKS: tuple[Purpose, ...] = ("first owner", "invitation", "mailed link")
SIGN_IN = "/sign-in/link/"
"""Where the service takes a link's secret."""

_MOST_MAILED_LINKS = 3
_MOST_TOKENS = 50
_LONGEST_LABEL = 80
_DEAD_LINK = "This link has been used, or is too old. Ask for a new one."


@dataclass(frozen=True)
class ApiToken:
    id: int
    account: str
    label: str
    created_at: str


class Credentials:
    def __init__(self, store: WorkspaceStore) -> None:
        self._store = store

    def holder(self, secret: str, purpose: Purpose) -> tuple[Account, Agent] | None:
        """Return the account of a session or a token, and how the log will name it."""
        with self._store.read() as connection:
            if row := _find(connection, secret, purpose):
                for account in find_accounts(connection, accounts.c.id == row.account):
                    return account, Agent(account.id, f"API token {row.id}" if purpose == "token" else None)
        return None

    # Links, each of which signs in once

    def first_owner_link(self) -> str | None:
        """Return a secret that makes an owner, unless there is one."""
        with self._store.write() as connection:
            return None if owners(connection) else _issue(connection, "first owner", None)

    def invitation(self, by: Agent, account: Account) -> str:
        """Return a secret that an owner may pass on. It replaces any earlier one."""
        with self._store.write() as connection:
            connection.execute(credentials.delete().where(*_of(account, "invitation")))
            record(connection, by, "access", "Made a sign-in link", about=account.id)
            return _issue(connection, "invitation", account.id)

    def mailed_link(self, account: Account) -> str | None:
        """Return a secret to mail. Anyone may ask for that, so there is none while several are unused."""
        with self._store.write() as connection:
            if _count(connection, account, "mailed link") >= _MOST_MAILED_LINKS:
                return None
            return _issue(connection, "mailed link", account.id)

    def invitee(self, secret: str) -> Account | None:
        """Return whom a link would sign in, or None if it makes the first owner. It is not used up."""
        with self._store.read() as connection:
            return _link(connection, secret)[1]

    def use_link(self, secret: str, address: str = "") -> str:
        """Trade a link for a session's secret. The first owner gives their `address`."""
        with self._store.write() as connection:
            number, account = _link(connection, secret)
            account = account or save_account(connection, None, address, "owner", None)
            used = (credentials.c.id == number) | (credentials.c.purpose == "first owner")
            connection.execute(credentials.delete().where(used))
            return _sign_in(connection, account, "a link")

    # Sessions

    def sign_in(self, account: Account, means: str) -> str:
        with self._store.write() as connection:
            return _sign_in(connection, account, means)

    def sign_out(self, secret: str) -> None:
        with self._store.write() as connection:
            connection.execute(credentials.delete().where(credentials.c.digest == _digest(secret)))

    # API tokens

    def new_token(self, by: Agent, account: Account, label: str) -> str:
        if not (label and label.isprintable() and len(label) <= _LONGEST_LABEL):
            raise InputError(
                f"Say what the token is for, in one line of at most {_LONGEST_LABEL} characters."
            )
        with self._store.write() as connection:
            if _count(connection, account, "token") >= _MOST_TOKENS:
                raise ConflictError(f"An account may have {_MOST_TOKENS} tokens. Revoke one first.")
            secret = _issue(connection, "token", account.id, label)
            row = _find(connection, secret, "token")
            assert row is not None
            record(connection, by, "access", f"Made API token {row.id}", about=account.id)
        return secret

    def tokens(self, account: Account) -> list[ApiToken]:
        """List an account's tokens. An owner sees everyone's."""
        columns = credentials.c.id, accounts.c.address, credentials.c.label, credentials.c.created_at
        query = select(*columns).join(accounts).where(*_tokens_of(account)).order_by(credentials.c.id)
        with self._store.read() as connection:
            return [ApiToken(*row) for row in connection.execute(query)]

    def revoke(self, by: Agent, account: Account, token: int) -> None:
        """Revoke one of the tokens that an account sees."""
        chosen = credentials.delete().where(credentials.c.id == token, *_tokens_of(account))
        with self._store.write() as connection:
            holder = connection.scalar(chosen.returning(credentials.c.account))
            if holder is None:
                raise NotFoundError(f"You have no token {token}. It may have been revoked already.")
            record(connection, by, "access", f"Revoked API token {token}", about=holder)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _live() -> ColumnElement[bool]:
    return credentials.c.expires_at.is_(None) | (credentials.c.expires_at > now())


def _of(account: Account, purpose: Purpose) -> list[ColumnElement[bool]]:
    return [credentials.c.account == account.id, credentials.c.purpose == purpose]


def _tokens_of(account: Account) -> list[ColumnElement[bool]]:
    return [credentials.c.purpose == "token", true() if account.owns else credentials.c.account == account.id]


def _count(connection: Connection, account: Account, purpose: Purpose) -> int:
    return connection.scalar(select(func.count()).where(*_of(account, purpose), _live())) or 0


def _find(connection: Connection, secret: str, *purposes: Purpose) -> Row[int, int | None] | None:
    chosen = credentials.c.digest == _digest(secret), credentials.c.purpose.in_(purposes), _live()
    return connection.execute(select(credentials.c.id, credentials.c.account).where(*chosen)).first()


def _link(connection: Connection, secret: str) -> tuple[int, Account | None]:
    row = _find(connection, secret, *LINKS)
    if row and row.account is None and not owners(connection):
        return row.id, None
    if row and (found := find_accounts(connection, accounts.c.id == row.account)):
        return row.id, found[0]
    raise NotFoundError(_DEAD_LINK)


def _issue(connection: Connection, purpose: Purpose, account: int | None, label: str | None = None) -> str:
    connection.execute(credentials.delete().where(credentials.c.expires_at <= now()))
    secret = ("adasub_" if purpose == "token" else "") + secrets.token_urlsafe(32)
    times = {"created_at": now(), "expires_at": now(LIFETIMES[purpose]) if purpose in LIFETIMES else None}
    row = {"digest": _digest(secret), "purpose": purpose, "account": account, "label": label}
    connection.execute(credentials.insert().values(**row, **times))
    return secret


def _sign_in(connection: Connection, account: Account, means: str) -> str:
    record(connection, Agent(account.id), "access", f"Signed in by {means}")
    return _issue(connection, "session", account.id)
