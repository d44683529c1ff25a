"""The stand-in refuses what Slack does, and the blocks also suit the SDK's own models."""

import pytest
from slack_sdk import WebClient
from slack_sdk.errors import SlackApiError
from slack_sdk.models.blocks import Block

from tests.programme.slack.support import add, day
from tests.slackserver import BOT_TOKEN, CHANNEL, action

LONG = {"type": "section", "text": {"type": "plain_text", "text": "x" * 3_001}}


@pytest.mark.parametrize(
    ("method", "arguments", "error"),
    [
        ("conversations_open", {"users": [f"U0000000{n}" for n in range(9)]}, "too_many_users"),
        ("conversations_members", {"channel": CHANNEL, "page": 2}, "invalid_arguments"),
        ("users_list", {"limit": 200, "cursor": "guess"}, "invalid_cursor"),
        ("chat_postMessage", {"channel": CHANNEL, "text": "Hello", "blocks": [LONG]}, "invalid_blocks"),
    ],
)
def test_a_call_that_breaks_the_specification_is_noted(slack, method, arguments, error):
    with pytest.raises(SlackApiError):
        getattr(WebClient(BOT_TOKEN, base_url=slack.url), method)(**arguments)
    assert slack.violations.pop()[1] == error


def test_the_twenty_first_listing_in_a_minute_must_wait(slack):
    client = WebClient(BOT_TOKEN, base_url=slack.url)
    for _ in range(20):
        client.users_list(limit=200)
    for _ in range(2):
        with pytest.raises(SlackApiError) as refused:
            client.users_list(limit=200)
    assert (refused.value.response.status_code, refused.value.response.headers["retry-after"]) == (429, "60")
    assert slack.violations.pop() == ("users.list", "called before Retry-After had passed")


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_the_sdk_reads_every_block_back_as_it_was_written(slack, chats):
    ann, *_ = add(slack, 3)
    programme = chats(public_url="https://meet.example.org", video_link="https://video.example.org/{code}")
    for days in (0, 7):
        programme.calendar.tick(day(days))
    introduction, question = slack.posts
    blocks = introduction.arguments["blocks"] + question.arguments["blocks"] + programme.slack.home(ann)
    blocks += programme.slack.press(ann, action(introduction, "Block someone"))
    blocks += programme.slack.press(ann, action(question, "Good"))
    assert [Block.parse(block).to_dict() for block in blocks] == blocks
