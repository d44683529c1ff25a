from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from adasub.matching.rules import Rules
from adasub.programme import Programme
from adasub.tables import Upload
from adasub.web import create_app
from tests.programme.support import new_database
from tests.web.support import ANN, BEARER, BO, CY, DI, RULES, SHEET, TOKEN


@pytest.fixture
def database(request, tmp_path):
    """A place with no programme in it: on SQLite, unless the test is marked `on_both_databases`."""
    with new_database(getattr(request, "param", "sqlite"), tmp_path) as location:
        yield location


@pytest.fixture
def programme(database):
    """The invented people, opened apart from the service, as the command line would."""
    sheet, rules = Upload("people.csv", SHEET.encode()), Rules.parse(RULES)
    with Programme.create(database, sheet, rules=rules, cap=2) as opened:
        yield opened


@pytest.fixture
def meeting(programme):
    """Ann's meeting with Bo, in a round in which Cy meets Di. Ann is its `a`."""
    programme.lock(ANN, BO)
    programme.lock(CY, DI)
    programme.next()
    return programme.meeting(ANN, BO)


@pytest.fixture
def connect(database):
    """A function that gives one more client of the service, with cookies of its own."""
    with ExitStack() as stack:
        app = create_app(database, token=TOKEN)
        yield lambda **options: stack.enter_context(TestClient(app, **options))


@pytest.fixture
def api(connect):
    return connect(headers=BEARER)


@pytest.fixture
def stranger(connect):
    return connect()


@pytest.fixture
def organiser(connect):
    """A browser that has signed in."""
    client = connect()
    assert client.post("/sign-in", data={"token": TOKEN}, follow_redirects=False).status_code == 303
    return client
