"""Each button acts for whoever pressed it, and presses arrive over a socket."""

import threading

import pytest

from adasub.programme.slack import listener
from adasub.programme.slack.listener import SlackListener
from tests.programme.slack.support import add, day, failing, presence, press
from tests.slackserver import APP_TOKEN, Post, action

sqlite_only = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def answers(programme, name):
    return [meeting.answer for meeting in programme.own_view(programme.link(name).token).meetings]


def test_an_answer_is_only_that_of_whoever_pressed(slack, chats):
    users = add(slack, 4)
    stranger = slack.add("Zed Zane", in_channel=False)
    programme = chats()
    programme.calendar.tick(day(0))
    programme.calendar.tick(day(7))
    question = slack.seen_by(users[0])[-1]
    outsider = next(user for user in users if user not in question.seen_by)
    assert "not one of yours" in press(programme, outsider, question, "Good")
    assert "not taking part" in press(programme, stranger, question, "Good")
    assert programme.unanswered().total == 2
    for label in ("We didn't meet", "Good", "Good"):
        assert label in press(programme, users[0], question, label)
    assert [answers(programme, name) for name in presence(programme)] == [["yes"], [None], [None], [None]]


@sqlite_only
def test_one_of_a_trio_can_be_reported_absent(slack, chats):
    ann, _, _ = add(slack, 3)
    programme = chats()
    programme.calendar.tick(day(0))
    programme.calendar.tick(day(7))
    reply = Post("", {ann}, {"blocks": programme.slack.press(ann, action(slack.posts[-1], "Good"))})
    press(programme, ann, reply, "Cy Cooper wasn't there")
    own = programme.own_view(programme.link("Ann Archer").token).meetings
    assert {m.partner: m.answer for m in own} == {"Bo Baker": "yes", "Cy Cooper": "no-show"}


@sqlite_only
def test_to_skip_is_to_miss_one_round_and_to_pause_is_to_miss_all(slack, chats):
    ann, bo, *_ = add(slack, 6)
    programme = chats(repeat_after=1)
    programme.calendar.tick(day(0))
    for _ in range(2):
        assert "back on Monday 2 February" in press(programme, ann, slack.posts[0], "Skip the next round")
    press(programme, bo, slack.posts[0], "Pause")
    programme.calendar.tick(day(17))  # three days late
    programme.calendar.tick(day(28))
    rounds = [{m.round for m in programme.meetings(person=x).items} for x in ("Ann Archer", "Bo Baker")]
    assert rounds == [{1, 3}, {1}]
    press(programme, bo, Post("", {bo}, {"blocks": programme.slack.home(bo)}), "Resume")
    assert set(presence(programme).values()) == {"active"}


def test_a_block_is_silent_outlasts_an_undo_and_holds_whenever_the_other_joins(slack, chats):
    ann, bo = add(slack, 2)
    cy = slack.add("Cy Cooper", in_channel=False)
    programme = chats(repeat_after=1, trio=False, remind_after=0)
    programme.calendar.tick(day(0))
    programme.configure(title="Tea")
    menu = Post("", {ann}, {"blocks": programme.slack.press(ann, action(slack.posts[0], "Block someone"))})
    assert len({press(programme, ann, menu, "Choose a person", other) for other in (bo, cy, cy)}) == 1
    assert press(programme, ann, menu, "Choose a person") == ""
    assert "That is you" in press(programme, ann, menu, "Choose a person", ann)
    programme.undo()
    assert (programme.calendar.tick(day(1)).sent, programme.people().total) == (0, 2)
    slack.members.append(cy)
    for number in (1, 2, 3):
        programme.calendar.tick(day(14 * number))
        assert [{m.name_a, m.name_b} for m in programme.round().meetings] == [{"Bo Baker", "Cy Cooper"}]


@pytest.fixture
def listen(slack, monkeypatch):
    """A function that opens one socket for some programmes."""
    monkeypatch.setattr(listener, "_SECONDS_BETWEEN_CHECKS", 0.02)
    monkeypatch.setattr(listener, "_PING_SECONDS", 2)
    started = []

    def start(*programmes):
        monkeypatch.setenv("ADASUB_SLACK_APP_TOKEN", APP_TOKEN)
        started.append(SlackListener(lambda: [programme.slack for programme in programmes]))
        started[-1].start()
        assert slack.connected.acquire(timeout=30)

    yield start
    for each in started:
        each.stop()


@pytest.mark.slow
@sqlite_only
def test_one_socket_serves_several_programmes_and_is_opened_again(slack, chats, listen, tmp_path, caplog):
    ann, bo = add(slack, 2)
    coffee, tea = chats(), chats(place=tmp_path / "tea.db", title="Tea")
    for programme in (coffee, tea):
        programme.calendar.tick(day(0))
        slack.clock.sleep(1)
    slack.fault = failing("apps.connections.open", "invalid_auth", times=1)
    listen(coffee, tea)
    assert "does not accept ADASUB_SLACK_APP_TOKEN" in caplog.text

    slack.press(ann, slack.posts[1], "Pause")
    reply = slack.ephemeral.get(timeout=30)
    assert (reply.seen_by, reply.words.partition("\n")[0]) == ({ann}, "Tea: You are paused until you resume.")
    assert [presence(x)["Ann Archer"] for x in (coffee, tea)] == ["active", "paused"]

    slack.ask_for_a_new_socket()
    assert slack.connected.acquire(timeout=30)
    slack.open_home(ann)
    home = slack.homes.get(timeout=30)
    assert "Coffee chats: You are taking part." in home.words
    slack.press(ann, home, "Resume")
    assert slack.homes.get(timeout=30).words.count("Tea: You are taking part.") == 1

    slack.drop_sockets()
    assert slack.connected.acquire(timeout=30)
    slack.press(bo, slack.posts[0], "Pause")
    assert slack.ephemeral.get(timeout=30).seen_by == {bo}
    assert [presence(x)["Bo Baker"] for x in (coffee, tea)] == ["paused", "active"]
    assert len(slack.posts) == 2


@pytest.mark.slow
@sqlite_only
def test_presses_are_acknowledged_while_slack_holds_up_the_replies(slack, chats, listen):
    users = [slack.add(f"P{n} Person") for n in range(12)]
    programme = chats()
    programme.calendar.tick(day(0))
    listen(programme)
    go_on = threading.Event()
    slack.fault = lambda method, _: None if go_on.wait(60) else 503
    for user in users:
        slack.press(user, slack.seen_by(user)[0], "Pause")
    assert slack.ephemeral.empty()
    go_on.set()
    assert {user for _ in users for user in slack.ephemeral.get(timeout=30).seen_by} == set(users)
    assert set(presence(programme).values()) == {"paused"}
