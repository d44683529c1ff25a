from contextlib import ExitStack

import pytest

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.slack.support import CALENDAR, stand_in
from tests.slackserver import CHANNEL


@pytest.fixture
def slack():
    with stand_in() as server:
        yield server


@pytest.fixture
def chats(slack, database):
    """A function that starts fortnightly chats in the stand-in's channel."""
    with ExitStack() as stack:

        def create(people=None, *, rules=None, place=database, **settings):
            settings = {"kind": "chats", "slack_channel": CHANNEL} | CALENDAR | settings
            rules = rules and Rules.from_dict(rules)
            return stack.enter_context(Programme.create(place, people, rules=rules, **settings))

        yield create
