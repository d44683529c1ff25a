"""A place for a workspace, on either kind of database, and programmes to put in it."""

import os
import secrets
from contextlib import contextmanager

import pytest
from sqlalchemy import make_url

from adasub.matching.rules import Rules
from adasub.programme import Programme
from adasub.programme.store.address import Address
from adasub.tables import Upload
from adasub.workspace.audit import COMMAND_LINE
from tests.web.support import RULES, SHEET

OWNER = "olga@example.org"

on_both_kinds = pytest.mark.parametrize("place", ["sqlite", "postgres"], indirect=True)


@contextmanager
def new_place(kind, folder):
    """Give a folder that does not exist yet, or the URL of an empty database on the PostgreSQL server."""
    if kind == "sqlite":
        yield str(folder)
        return
    server = os.environ.get("ADASUB_TEST_POSTGRES")
    if not server:
        pytest.skip("PostgreSQL is not tested: set ADASUB_TEST_POSTGRES to a URL, or run .ci/run")
    name, engine = f"test_{secrets.token_hex(6)}", Address.of(server).engine()
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        try:
            yield make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


def add_programme(workspace, name, sheet=SHEET, **settings):
    """Start a programme of the invented people, and return it as the workspace has it open."""
    listing = workspace.programmes.add(COMMAND_LINE, name, name)
    people, address = Upload("people.csv", sheet.encode()), workspace.programmes.address(listing)
    Programme.create(address, people, rules=Rules.parse(RULES), **{"cap": 2} | settings).close()
    return workspace.programmes.open(listing)


def bytes_in(folder):
    return b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())
