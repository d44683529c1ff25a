from contextlib import ExitStack

import pytest

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.support import new_database, people


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    """A place with no programme in it."""
    with new_database(request.param, tmp_path) as location:
        yield location


@pytest.fixture
def start(database):
    """A function that creates the test's programme. Sheets may be strings of one-letter ids."""
    with ExitStack() as stack:

        def create(first="abcd", second=None, *, cap=3, rules=None, **more):
            first, second = (people(sheet) if isinstance(sheet, str) else sheet for sheet in (first, second))
            rules = Rules.from_dict(rules) if isinstance(rules, dict) else rules
            programme = Programme.create(database, first, second=second, cap=cap, rules=rules, **more)
            return stack.enter_context(programme)

        yield create
