"""The channel's members become the people."""

import polars as pl
import pytest

from adasub.programme import UnavailableError, collect_notices
from adasub.runtime.errors import InputError
from tests.programme.slack.support import NAMES, add, day, failing, presence
from tests.programme.support import contents
from tests.slackserver import BOT, CHANNEL

sqlite_only = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def test_members_join_with_their_names_and_zones_and_bots_and_the_deactivated_do_not(slack, chats):
    slack.page, slack.empty_pages = 2, True
    slack.add("Ann Archer", tz="Asia/Tokyo")
    unmailed = slack.add("Bo Baker", email=False)
    slack.add("Cy Cooper", team_id="T0PARTNER1")  # from another workspace, and so on no page of users.list
    slack.add("Di Dyer", deleted=True)
    slack.add("Ed Evans", is_bot=True)
    slack.add("Flo Fox", in_channel=False)
    slack.add("Gus Grey", is_invited_user=True)
    slack.members.append("USLACKBOT")
    programme = chats()
    assert programme.slack.read_channel().joined == ["ann@example.org", unmailed, "cy@example.org"]
    assert list(presence(programme)) == ["Ann Archer", "Bo Baker", "Cy Cooper"]
    assert programme.person("Ann Archer")[0].answers["Time zone"] == "Asia/Tokyo"
    change = programme.last_change()
    assert vars(programme.slack.read_channel()) == {"joined": [], "changed": [], "left": []}
    assert programme.last_change() == change


def test_whoever_leaves_the_channel_leaves_and_comes_back_as_themselves(slack, chats):
    ann, bo, cy, di = add(slack, 4)
    programme = chats()
    programme.calendar.tick(day(0))
    slack.members.remove(ann)
    slack.users[bo]["deleted"] = True
    slack.users[cy]["profile"] |= {"real_name": "Cy Smith", "email": "smith@example.org"}
    programme.calendar.tick(day(13))
    posted = len(slack.posts)
    changes = programme.slack.read_channel()
    assert (changes.left, changes.changed) == (["ann@example.org", "bo@example.org"], ["cy@example.org"])
    assert programme.mail.send(now=day(13)).sent == 0  # chats whose time has passed are not called off
    assert len(slack.posts) == posted
    slack.members.append(ann)
    assert programme.slack.read_channel().joined == ["ann@example.org"]
    assert presence(programme) == {
        "Ann Archer": "active",
        "Bo Baker": "left",
        "Cy Smith": "active",
        "Di Dyer": "active",
    }
    assert programme.meetings(person="Ann Archer").total == 1
    assert di in slack.members


@sqlite_only
def test_what_the_organiser_decided_stands(slack, chats):
    ann, *_ = add(slack, 3)
    programme = chats()
    programme.slack.read_channel()
    programme.leave("Ann Archer")
    programme.pause("Bo Baker")
    for move in (slack.members.remove, slack.members.append):
        move(ann)
        programme.slack.read_channel()
    assert presence(programme) == {"Ann Archer": "left", "Bo Baker": "paused", "Cy Cooper": "active"}


@pytest.mark.slow
@sqlite_only
@pytest.mark.parametrize(
    ("method", "fault", "said"),
    [
        ("conversations.members", "internal_error", "internal_error"),
        ("conversations.members", "invalid_cursor", "invalid_cursor"),
        ("conversations.members", "token_revoked", "install the app again"),
        ("conversations.members", "garble", "HTTP 200"),
        ("conversations.members", ("wait", 3600), "3,600 s"),
        ("users.list", 503, "HTTP 503"),
        ("users.list", "hang up", "no whole answer"),
        ("users.list", "missing_scope", "lacks a permission"),
    ],
)
def test_a_listing_that_fails_half_way_makes_nobody_leave(slack, chats, method, fault, said):
    users = [slack.add(f"P{n} Person") for n in range(14)]
    programme = chats()
    programme.slack.read_channel()
    slack.page, slack.fault = 4, failing(method, fault, after=1)
    slack.members.remove(users[0])
    with pytest.raises(UnavailableError, match=said):
        programme.slack.read_channel()
    assert set(presence(programme).values()) == {"active"}
    assert said in programme.slack.status().error
    slack.fault = failing(method, None)
    slack.clock.sleep(3600)
    programme.calendar.advance(day(-1, 61))
    assert (presence(programme)["P0 Person"], programme.slack.status().error) == ("left", None)


@sqlite_only
def test_an_empty_listing_and_a_hidden_account_make_nobody_leave(slack, chats):
    ann, _ = add(slack, 2)
    programme = chats()
    programme.slack.read_channel()
    del slack.users[ann]
    assert programme.slack.read_channel().left == []
    slack.members.clear()
    with pytest.raises(UnavailableError, match="lists nobody"):
        programme.slack.read_channel()
    slack.members.append(BOT)
    assert len(programme.slack.read_channel().left) == 2


@sqlite_only
def test_a_round_waits_out_an_outage_but_not_a_fault_of_the_listing_alone(slack, chats):
    add(slack, 4)
    programme = chats()
    slack.fault = failing("conversations.members", "channel_not_found")
    with collect_notices() as notices:
        assert programme.calendar.tick(day(0)).booked == []
        programme.calendar.tick(day(0))
    assert [f"Check the id {CHANNEL}, and add the app" in notice for notice in notices] == [True]
    steps = [("internal_error", day(0, 1)), (None, day(0, 2)), (503, day(14)), ("internal_error", day(14, 1))]
    booked = []
    for fault, time in steps:
        slack.fault = failing("conversations.members", fault)
        with collect_notices():
            booked.append(programme.calendar.tick(time).booked)
    assert booked == [[], [1], [], [2]]
    assert len(programme.round(2).meetings) == 2


@sqlite_only
@pytest.mark.parametrize("sheet_first", [True, False])
def test_a_sheet_adds_columns_by_address_and_no_people(slack, chats, sheet_first):
    add(slack, 4)
    addresses = [f"{name}@example.org" for name in ("ANN", "bo", "cy", "di", "ed")]
    sheet = pl.DataFrame({"Work email": addresses, "Team": list("xxyyx")})
    programme = chats(sheet if sheet_first else None)
    with collect_notices() as notices:
        if not sheet_first:
            programme.slack.read_channel()
            programme.join(sheet)
        programme.calendar.tick(day(0))
    assert "ed@example.org" in notices[-1]
    teams = {x.name: x.answers["Team"] for x in programme.people(state="active").items}
    assert teams == {"Ann Archer": "x", "Bo Baker": "x", "Cy Cooper": "y", "Di Dyer": "y"}
    slack.add("Ed Evans")
    assert programme.slack.read_channel().joined == ["ed@example.org"]
    assert programme.people().total == 5


@sqlite_only
@pytest.mark.parametrize("more", [{}, {"Staff number": ["E7", "E9"]}])
def test_the_address_decides_whatever_someone_calls_themselves_in_slack(slack, chats, more):
    add(slack, 2)
    programme = chats()
    names, addresses = ["Margaret Lee", "Robert Ng"], ["ann@example.org", "bo@example.org"]
    for teams in ("xy", "yz"):
        programme.slack.read_channel()
        with collect_notices():
            programme.join(pl.DataFrame(more | {"Name": names, "Email": addresses, "Team": list(teams)}))
    programme.slack.read_channel()
    assert {x.name: x.answers["Team"] for x in programme.people().items} == {
        "Ann Archer": "y",
        "Bo Baker": "z",
    }


def test_someone_who_was_erased_is_not_brought_back_by_the_listing(slack, chats, database):
    ann, cy, _, _ = (slack.add(name, email=name != "Cy Cooper") for name in ("Ann Archer", *NAMES[2:5]))
    programme = chats(remind_after=0)
    programme.calendar.tick(day(0))
    with collect_notices() as notices:
        programme.erase("Ann Archer")
        programme.erase("Cy Cooper")
        slack.users[ann]["profile"] |= {"real_name": "Ann Smith", "email": "smith@example.org"}
        again = slack.add("Ann Again", email="ANN@example.org")  # a new account at the old address
        posted = len(slack.posts)
        programme.calendar.tick(day(14))
    assert "erased earlier: 3 members" in "".join(notices)
    assert list(presence(programme)) == ["Di Dyer", "Ed Evans"]
    assert not any(post.seen_by & {ann, cy, again} for post in slack.posts[posted:])
    stored = str(contents(database))
    theirs = [channel for channel, users in slack.conversations.items() if users & {ann, cy}]
    assert [text for text in (ann, cy, "Archer", "Smith", "ann@", *theirs) if text in stored] == []
    programme.add_person({"Name": "Ann Smith", "Email": "smith@example.org"})
    with collect_notices():
        programme.slack.read_channel()
    assert programme.slack.home(ann) != []


@sqlite_only
def test_people_must_be_both_kept_by_the_rules_and_in_the_channel(slack, chats):
    ann, _, _ = add(slack, 3)
    sheet = pl.DataFrame({"Email": ["ann@example.org", "bo@example.org"], "Site": ["York", "York"]})
    programme = chats(sheet, rules={"keep": [{"column": "Site", "is": "York"}]})
    programme.slack.read_channel()
    slack.members.remove(ann)
    programme.slack.read_channel()
    with collect_notices():
        for site in ("Leeds", "York"):
            programme.correct_answers("Ann Archer", {"Site": site})
    assert presence(programme) == {"Ann Archer": "left", "Bo Baker": "active"}


@sqlite_only
def test_past_meetings_by_address_are_not_repeated(slack, chats):
    add(slack, 4)
    history = pl.DataFrame({"a": ["ann@example.org"] * 2, "b": ["bo@example.org", "cy@example.org"]})
    met = {frozenset((m.name_a, m.name_b)) for m in chats(history=history).next().meetings}
    assert met == {frozenset(("Ann Archer", "Di Dyer")), frozenset(("Bo Baker", "Cy Cooper"))}


@sqlite_only
def test_a_small_channel_in_a_vast_workspace_takes_few_calls(slack, chats):
    for n in range(3_000):
        slack.add(f"P{n} Person", in_channel=n >= 2_990)
    assert len(chats().slack.read_channel().joined) == 10
    assert slack.calls == {"conversations.members": 1, "users.list": 2, "users.info": 10}


@sqlite_only
def test_a_channel_is_an_id_or_a_link(chats):
    programme = chats()
    link = "https://example.slack.com/archives/C0123456789"
    assert programme.configure(slack_channel=link).slack_channel == "C0123456789"
    with pytest.raises(InputError, match="channel's id"):
        programme.configure(slack_channel="#coffee")
