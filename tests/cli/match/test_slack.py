"""From nothing to a first round in Slack, by the commands and by the pages."""

import json

import pytest
from fastapi.testclient import TestClient

from adasub.web import create_app
from tests.programme.slack.support import add, failing, stand_in
from tests.slackserver import CHANNEL
from tests.web.support import BEARER, TOKEN, Html, submit


@pytest.fixture
def slack():
    with stand_in() as server:
        add(server, 4)
        yield server


def test_a_channel_and_a_token_are_enough(slack, run):
    assert json.loads(run("slack-manifest"))["settings"]["socket_mode_enabled"]
    assert "falls due every 2w" in run(f"init chats.db --kind chats --slack-channel {CHANNEL}")
    assert not slack.calls
    assert run("tick chats.db").startswith("Booked round 1.\nSent 4 messages.")
    assert [len(post.seen_by) for post in slack.posts] == [2, 2]
    assert "Ann Archer, in Slack" in run("outbox chats.db")
    assert "To begin with: " in run("outbox chats.db 1")
    slack.add("Ed Evans")
    assert run("slack chats.db --json") == {"joined": ["ed@example.org"], "changed": [], "left": []}


def test_a_calendar_can_be_refused_and_two_roles_are(slack, run):
    run(f"init chats.db --kind chats --slack-channel {CHANNEL} --every off")
    assert run("tick chats.db --json")["booked"] == []
    assert "who has which role" in run(f"init pairs.db --kind mentoring --slack-channel {CHANNEL}", code=2)


def test_the_organiser_sees_what_failed_and_why(slack, run):
    run("init chats.db --kind chats")
    with TestClient(create_app("chats.db", token=TOKEN)) as client:
        client.post("/sign-in", data={"token": TOKEN})
        submit(client, "/slack", "/slack/settings", {"slack_channel": CHANNEL})
        slack.fault = failing("users.list", "token_revoked", times=1)
        assert "token_revoked" in Html(submit(client, "/slack", "/slack/read")).text
        assert "members could not be read" in Html(client.get("/")).text
        assert "token_revoked" in client.get("/api/slack", headers=BEARER).json()["error"]
        assert all("token_revoked" in run(f"{command} chats.db") for command in ("status", "outbox"))
        assert len(client.post("/api/slack/readings", headers=BEARER).json()["joined"]) == 4
        assert "could not be read" not in Html(client.get("/")).text
