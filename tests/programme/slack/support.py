"""The stand-in for Slack, with adasub's app installed in it, and a calendar that lies far ahead."""

import os
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

from adasub.programme.slack import api
from adasub.programme.slack.manifest import manifest
from tests.slackserver import SlackServer, action

START = datetime(2099, 1, 5, 9, tzinfo=UTC)  # a Monday
CALENDAR = {"every": "2w", "start": "2099-01-05T09:00"}
NAMES = ("Ann Archer", "Bo Baker", "Cy Cooper", "Di Dyer", "Ed Evans", "Flo Fox")


@contextmanager
def stand_in(**options):
    """Point this process at a new stand-in and its clock. Whatever broke Slack's rules fails the test."""
    with (
        SlackServer(manifest()["oauth_config"]["scopes"]["bot"], **options) as slack,
        patch.dict(os.environ, slack.environment),
        patch.object(api, "time", slack.clock),
        patch.object(api, "_next_turn", {}),
    ):
        yield slack
    assert slack.violations == []


def day(days, minutes=0):
    return START + timedelta(days, minutes=minutes)


def add(slack, count):
    return [slack.add(name) for name in NAMES[:count]]


def presence(programme):
    return {person.name: person.state for person in programme.people().items}


def press(programme, user, post, label, selected_user=None):
    """Return the words of the reply."""
    blocks = programme.slack.press(user, action(post, label, selected_user))
    return " ".join(block["text"]["text"] for block in blocks if "text" in block)


def failing(method, fault, *, after=0, times=10**9):
    """Return a `fault` for the stand-in, which lets some calls of a method pass and then fails some."""
    calls = []

    def decide(called, arguments):
        if called == method:
            calls.append(arguments)
            return fault if after < len(calls) <= after + times else None
        return None

    return decide
