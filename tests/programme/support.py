"""Small tables, and a look inside a database that does not go through the programme."""

import os
import secrets
from contextlib import contextmanager

import polars as pl
import pytest
from sqlalchemy import make_url, select, text

from adasub.programme.store import schema
from adasub.programme.store.address import Address
from adasub.tables import Upload

only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
only_postgres = pytest.mark.parametrize("database", ["postgres"], indirect=True)


def people(ids, **columns):
    return pl.DataFrame({"id": list(ids)} | {name: list(cells) for name, cells in columns.items()})


def csv(*lines, name="answers.csv"):
    return Upload(name, "\n".join(lines).encode())


def pairs(meetings):
    """Each meeting's ids, sorted and joined."""
    return {"".join(sorted((meeting.a, meeting.b))) for meeting in meetings}


def causes(result):
    return {wait.person: wait.cause for wait in result.waiting}


def used(programme):
    return {person.id: person.used for person in programme.people().items}


def book(programme, *wanted):
    """Book a round that includes some pairs of one-letter ids."""
    for a, b in wanted:
        programme.lock(a, b)
    return programme.next()


@contextmanager
def new_database(kind, folder):
    """Give a SQLite path, or the URL of an empty schema on the PostgreSQL server."""
    if kind == "sqlite":
        yield str(folder / "programme.db")
        return
    server = os.environ.get("ADASUB_TEST_POSTGRES")
    if not server:
        pytest.skip("PostgreSQL is not tested: set ADASUB_TEST_POSTGRES to a URL, or run .ci/run")
    name = f"test_{secrets.token_hex(6)}"
    sql(server, f"CREATE SCHEMA {name}")
    url = make_url(server).update_query_dict({"options": f"-csearch_path={name}"})
    try:
        yield url.render_as_string(hide_password=False)
    finally:
        sql(server, f"DROP SCHEMA {name} CASCADE")


@contextmanager
def connected(database):
    engine = Address.of(database).engine()
    try:
        with engine.begin() as connection:
            yield connection
    finally:
        engine.dispose()


def sql(database, statement):
    with connected(database) as connection:
        result = connection.execute(text(statement))
        return [tuple(row) for row in result] if result.returns_rows else None


def contents(database):
    """Every row, but for previews and the counters that only rise."""
    counters = ("revision", "last_change", "last_meeting")
    with connected(database) as connection:
        return {
            name: connection.execute(
                select(*(c for c in table.c if c.name not in counters)).order_by(*table.primary_key)
            ).all()
            for name, table in schema.metadata.tables.items()
            if table is not schema.previews
        }


def waiting_secret(database, address):
    """The secret of the link that would confirm the latest sign-up from an address."""
    return sql(database, f"SELECT secret FROM adasub_sign_ups WHERE address = '{address}' ORDER BY id")[-1][0]


def signed_up(programme, database, address, answers, role=None):
    """Sign someone up and confirm it. Return their link's token."""
    programme.sign_up.request(address, answers, role=role)
    return programme.sign_up.confirm(waiting_secret(database, address))
