"""A workspace's programmes in the stand-in for Slack."""

import pytest
from fastapi.testclient import TestClient

from adasub.programme import Programme
from adasub.web import create_workspace_app
from adasub.workspace.audit import COMMAND_LINE
from tests.programme.slack.support import CALENDAR, add, day, presence, stand_in
from tests.slackserver import APP_TOKEN, CHANNEL


@pytest.mark.slow
def test_a_press_reaches_its_programme(place, workspace, monkeypatch):
    with stand_in() as slack:
        monkeypatch.setenv("ADASUB_SLACK_APP_TOKEN", APP_TOKEN)
        ann, _ = add(slack, 2)
        listing = workspace.programmes.add(COMMAND_LINE, "Coffee")
        address = workspace.programmes.address(listing)
        with Programme.create(address, kind="chats", slack_channel=CHANNEL, **CALENDAR) as coffee:
            coffee.calendar.tick(day(0))
            with TestClient(create_workspace_app(place, automatic=True)):
                assert slack.connected.acquire(timeout=60)
                slack.press(ann, slack.posts[0], "Pause")
                assert "You are paused" in slack.ephemeral.get(timeout=60).words
            assert presence(coffee) == {"Ann Archer": "paused", "Bo Baker": "active"}
