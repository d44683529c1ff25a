"""What is posted, to whom, and what happens when Slack fails."""

import json
import re
import threading
from collections import Counter
from email import message_from_bytes

import polars as pl
import pytest

from adasub.programme import collect_notices
from tests.programme.slack.support import add, day, failing
from tests.slackserver import CHANNEL, texts_in

sqlite_only = pytest.mark.parametrize("database", ["sqlite"], indirect=True)
SENDER = "chats@example.org"


def mailed(folder):
    return sorted(message_from_bytes(file.read_bytes())["To"] for file in folder.glob("*.eml"))


def test_each_table_gets_one_conversation_and_later_one_question(slack, chats):
    users = add(slack, 5)
    sheet = pl.DataFrame(
        {"Email": [slack.users[x]["profile"]["email"] for x in users], "Likes": ["Chess"] * 5}
    )
    programme = chats(sheet, rules={"prefer": [{"same": "Likes"}]}, public_url="https://meet.example.org")
    assert programme.calendar.tick(day(0)).sent == 5
    assert sorted(len(post.seen_by) for post in slack.posts) == [2, 3]
    assert Counter(user for post in slack.posts for user in post.seen_by) == Counter(users)
    for post in slack.posts:
        assert all(slack.users[user]["real_name"] in post.words for user in post.seen_by)
        assert post.words.count("Chess") == 1
        assert re.search(r"should suit: Tuesday 6 January 2099, (09|1[0-6]):\d\d GMT", post.words)
        assert "To begin with: What" in post.words
        assert "meet.example.org" not in json.dumps(post.arguments)  # a link is one person's
    assert all(message.in_slack for message in programme.mail.messages().items)
    programme.calendar.tick(day(7))
    programme.calendar.tick(day(8))
    assert [post.channel for post in slack.posts[2:]] == [post.channel for post in slack.posts[:2]]
    assert list(slack.posts[2].controls) == ["Good", "Not for me", "We didn't meet"]
    assert slack.calls["conversations.open"] == 2


@sqlite_only
@pytest.mark.parametrize(
    ("zone", "said"),
    [
        ("America/New_York", r"(14|15|16):(\d\d) GMT for Ann Archer\n.*(09|10|11):\2 EST for Bo Baker"),
        ("Australia/Sydney", "no time that suits everyone"),
    ],
)
def test_the_time_is_in_everyones_working_hours(slack, chats, zone, said):
    slack.add("Ann Archer")
    slack.add("Bo Baker", tz=zone)
    chats().calendar.tick(day(0))
    assert re.search(said, slack.posts[0].words)


@sqlite_only
@pytest.mark.parametrize("sharing", ["on-booking", "on-match"])
def test_names_and_answers_stay_text(slack, chats, sharing):
    slack.add("<!channel> <@U000000001> @here", email="a@example.org")
    slack.add("<https://example.org|*Bo*> & co " + "\U0001f600" * 300, email="b@example.org")
    likes = "<!everyone> www.example.org " + "<&>" * 2_000
    sheet = pl.DataFrame({"Email": ["a@example.org", "b@example.org"], "Likes": [likes] * 2})
    rules = {"prefer": [{"same": "Likes"}]}
    programme = chats(sheet, rules=rules, title="<!here>", slack_summary=True, share_contact=sharing)
    assert [programme.calendar.tick(day(n)).sent for n in (0, 7)] == [3, 2]
    assert "&lt;!channel&gt; &lt;@U000000001&gt;" in "".join(post.words for post in slack.posts)
    for post in slack.posts:
        assert "<" not in json.dumps(post.arguments)
        assert {text["type"] for text in texts_in(post.arguments["blocks"])} == {"plain_text"}
        assert (post.arguments["parse"], post.arguments["mrkdwn"]) == ("none", False)


@sqlite_only
def test_people_whose_contacts_are_not_shared_are_each_told_alone(slack, chats):
    ann, bo = add(slack, 2)
    programme = chats(share_contact="on-match", public_url="https://meet.example.org")
    programme.calendar.tick(day(0))
    assert [post.seen_by for post in slack.posts] == [{ann}, {bo}]
    assert "Bo Baker" in slack.posts[0].words
    assert "bo@example.org" not in slack.posts[0].words
    assert slack.posts[0].controls["Open my page"]["url"].endswith(programme.link("Ann Archer").token)


@sqlite_only
@pytest.mark.parametrize("sender", [SENDER, None])
def test_someone_whom_slack_cannot_reach_is_mailed_where_there_is_mail(slack, chats, tmp_path, sender):
    ann, bo = add(slack, 2)
    programme = chats(sender=sender)
    programme.calendar.advance(day(0))
    slack.users[bo]["deleted"] = True
    programme.mail.send(now=day(0), folder=tmp_path / "mail")
    (post,) = slack.posts
    assert (post.seen_by, "bo@example.org" in post.words) == ({ann}, True)
    (message,) = programme.mail.messages(person="Bo Baker").items
    assert mailed(tmp_path / "mail") == (['"Bo Baker" <bo@example.org>'] if sender else [])
    assert message.state == ("sent" if sender else "refused")
    assert "user_disabled" in (message.slack_error if sender else message.error)


@sqlite_only
def test_someone_outside_the_channel_whom_the_organiser_resumes_is_mailed(slack, chats, tmp_path):
    ann, bo = add(slack, 2)
    programme = chats(pl.DataFrame({"Name": ["Zed Zane"], "Email": ["zed@example.org"]}), sender=SENDER)
    with collect_notices():
        programme.slack.read_channel()
    programme.resume("Zed Zane")
    programme.calendar.tick(day(0), folder=tmp_path / "mail")
    (post,) = slack.posts
    assert (post.seen_by, "zed@example.org" in post.words) == ({ann, bo}, True)
    assert mailed(tmp_path / "mail") == ['"Zed Zane" <zed@example.org>']


@pytest.mark.slow
@sqlite_only
@pytest.mark.parametrize(
    ("method", "fault", "said", "copies", "counted"),
    [
        ("conversations.open", "token_revoked", "ADASUB_SLACK_TOKEN", 0, 0),
        ("conversations.open", "hang up", "no whole answer", 0, 0),
        ("chat.postMessage", "invalid_auth", "invalid_auth", 0, 0),
        ("chat.postMessage", 503, "HTTP 503", 0, 0),
        ("chat.postMessage", ("wait", 600), "600 s", 0, 0),
        ("chat.postMessage", ("wait", 1), "rate limit", 0, 0),
        ("chat.postMessage", 504, "HTTP 504", 0, 1),
        ("chat.postMessage", "lose the answer", "no whole answer", 1, 1),
    ],
)
def test_an_outage_loses_nothing(slack, chats, tmp_path, method, fault, said, copies, counted):
    add(slack, 6)
    programme = chats(sender=SENDER)
    slack.fault = failing(method, fault, after=1)
    with collect_notices():
        programme.calendar.tick(day(0), folder=tmp_path / "mail")
    assert said in programme.mail.outbox().error
    slack.fault = failing(method, None)
    slack.clock.sleep(600)
    programme.calendar.tick(day(0, 10), folder=tmp_path / "mail")
    assert (programme.mail.outbox().states, programme.mail.outbox().repeats) == ({"sent": 6}, counted)
    assert (len({post.channel for post in slack.posts}), len(slack.posts)) == (3, 3 + copies)
    assert mailed(tmp_path / "mail") == []


@sqlite_only
def test_retry_after_is_waited_out_in_the_same_run(slack, chats):
    add(slack, 4)
    slack.fault = failing("conversations.open", ("wait", 17), times=2)
    assert chats().calendar.tick(day(0)).sent == 4
    assert 34 <= slack.clock.slept < 40


@sqlite_only
def test_a_run_that_is_stopped_in_a_long_wait_goes_on_after_it_and_keeps_to_the_limit(slack, chats):
    add(slack, 6)
    programme, stop = chats(), threading.Event()
    programme.calendar.advance(day(0))
    slack.fault = lambda *_: stop.set() or ("wait", 30)
    with collect_notices():
        assert programme.mail.send(now=day(0), stop=stop).sent == 0
    assert (slack.clock.slept, programme.mail.outbox().repeats) == (0, 0)
    assert programme.calendar.tick(day(0, 0.4)).failed == 0
    slack.fault, slack.clock.slept = failing("", None), 30
    assert programme.calendar.tick(day(0, 0.5)).sent == 6
    assert slack.clock.slept == pytest.approx(30 + 2 * 60 / 50)


@sqlite_only
@pytest.mark.parametrize(
    ("variable", "value", "said"),
    [
        ("ADASUB_SLACK_TOKEN", "", "ADASUB_SLACK_TOKEN is not set"),
        ("ADASUB_SLACK_TOKEN", "xoxb-se cret", "is not a token"),
        ("ADASUB_SLACK_TOKEN", "xapp-stand-in", "wrong kind of token"),
        ("ADASUB_SLACK_URL", "ftp://127.0.0.1/api", "must begin with https://"),
    ],
)
def test_a_mistake_in_the_environment_is_named(slack, chats, monkeypatch, variable, value, said):
    add(slack, 2)
    programme = chats()
    programme.calendar.advance(day(0))
    with monkeypatch.context() as patch, collect_notices():
        patch.setenv(variable, value)
        assert programme.mail.send(now=day(0)).failed == 2
    assert said in programme.mail.outbox().error
    assert not value or value not in programme.mail.outbox().error


def test_an_undone_round_is_called_off_once_at_each_table_that_was_told(slack, chats):
    add(slack, 6)
    programme = chats(slack_summary=True)
    slack.fault = failing("conversations.open", 503, after=1)
    with collect_notices():
        programme.calendar.tick(day(0))
    programme.undo()
    programme.mail.send(now=day(0, 5))
    first, second = slack.posts
    assert (second.channel, second.words) == (
        first.channel,
        "This chat has been called off. You need do nothing.",
    )


@sqlite_only
def test_the_summary_has_figures_and_no_names(slack, chats):
    add(slack, 5)
    programme = chats(slack_summary=True, repeat_after=1)
    programme.calendar.tick(day(0))
    programme.record(programme.round().meetings[0].id, yes_a=True)
    programme.calendar.tick(day(14))
    assert [post.words for post in slack.posts if post.channel == CHANNEL][1] == (
        "Coffee chats, round 2: 2 chats for 5 people. Last time, at least 1 of 2 chats took place. "
        "Everyone in this channel takes part."
    )


@sqlite_only
def test_turning_slack_off_leaves_what_waits_to_mail(slack, chats, tmp_path):
    add(slack, 2)
    programme = chats(sender=SENDER, slack_summary=True)
    programme.calendar.advance(day(0))
    programme.configure(slack_channel=None)
    programme.mail.send(now=day(0), folder=tmp_path / "mail")
    assert (slack.posts, len(mailed(tmp_path / "mail"))) == ([], 2)


@sqlite_only
def test_each_table_has_its_own_video_call_and_a_screen_reader_gets_all_the_words(slack, chats):
    add(slack, 4)
    chats(video_link="https://video.example.org/{code}").calendar.tick(day(0))
    assert len({post.controls["Join the video call"]["url"] for post in slack.posts}) == 2
    assert all("To begin with: " in post.arguments["text"] for post in slack.posts)
