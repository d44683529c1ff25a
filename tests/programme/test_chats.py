"""Chats that go on: contacts, lapses, pauses and absences."""

from datetime import UTC, datetime, timedelta

import pytest

from adasub import InputError
from tests.programme.support import causes, people


@pytest.fixture
def chats(start):
    sheet = people("abcd", contact=[f"{x}@example.org" for x in "abcd"], likes=["Tea; Go"] * 3 + ["Go; Jazz"])
    rules = {"columns": {"contact": "contact"}, "prefer": [{"overlap": "likes"}]}
    return start(sheet, cap=None, kind="chats", rules=rules, repeat_after=3)


def report_absent(programme, person):
    (meeting,) = programme.meetings(round=programme.next().round, person=person).items
    partner = meeting.b if meeting.a == person else meeting.a
    programme.own_answer(programme.link(partner).token, meeting.id, "no-show")


def test_a_chat_shows_contact_at_once_and_lapses_but_can_be_answered(chats):
    chats.next()
    token = chats.link("d").token
    (first,) = chats.own_view(token).meetings
    assert (first.contact, first.common) == (f"{first.partner}@example.org", ["You both said: Go"])
    chats.next()
    assert (chats.summary().states["pending"], chats.summary().states["lapsed"]) == (2, 2)
    assert chats.leave("a") == []
    (current,) = chats.meetings(round=2, person="a").items
    chats.cancel(current.a, current.b)
    chats.own_answer(token, first.id, "no")
    assert [chats.meetings(state=state).total for state in ("lapsed", "bad", "pending")] == [1, 1, 1]
    turnout = chats.turnout()
    assert (turnout.met, turnout.pairs, [step.people for step in turnout.rounds]) == (3, 3, [4, 2])


def test_a_pause_ends_on_its_day_in_the_programmes_zone(chats):
    day = datetime.now(UTC).date() + timedelta(30)
    chats.configure(time_zone="Pacific/Auckland")
    with pytest.raises(InputError, match="not in the future"):
        chats.pause("a", until="2001-01-01")
    chats.pause("a", until=day)
    assert causes(chats.next()) == {"a": "paused"}
    for time, state in [("10:00", "paused"), ("12:30", "active")]:
        chats.calendar.advance(f"{day - timedelta(1)}T{time}+00:00")
        assert chats.person("a")[0].state == state


def test_two_reports_running_pause_someone_and_resuming_starts_afresh(chats):
    report_absent(chats, "a")
    assert not chats.turnout().absent
    report_absent(chats, "a")
    assert [person.id for person in chats.turnout().absent] == ["a"]
    assert chats.summary().paused == 1
    chats.resume("a")
    report_absent(chats, "a")
    assert (chats.summary().paused, chats.turnout().absent) == (0, [])


def test_another_kind_brings_its_preset_beneath_what_is_given(chats):
    settings = chats.configure(kind="event", group_size=4)
    assert (settings.trio, settings.repeat_after, settings.share_contact) == (False, None, "on-match")
    assert (settings.cap, settings.group_size) == (None, 4)
