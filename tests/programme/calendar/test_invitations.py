"""Times that suit, and the invitations to them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from adasub.programme.calendar.starts import suggest
from adasub.tables.forms.availability import SheetTimes
from tests.mailserver import invitations_in, text_of
from tests.programme.mailing import MAIL, SENDER, A, B, C, sheet

NOW = datetime(2055, 7, 5, 8, tzinfo=UTC)  # a Monday


def availability(answers, zone):
    return SheetTimes(pl.DataFrame([answers])).availability(answers, zone)


@pytest.mark.parametrize(
    ("answer", "place"),
    [
        ("(UTC-05:00) Eastern Time", "America/New_York"),
        ("Asia/Kathmandu", "Asia/Kathmandu"),
        ("UTC+1", "Africa/Lagos"),
    ],
)
def test_a_suggested_time_is_within_both_people_s_hours_on_their_own_clocks(answer, place):
    near = availability({"Days": "Tuesday, Thursday"}, ZoneInfo("Europe/Berlin"))
    far = availability({"Days": "Thursday", "Hours": "10:30-12:00", "Time zone": answer}, UTC)
    start = suggest([near, far], NOW, timedelta(minutes=30))
    if place == "Asia/Kathmandu":  # noon there is 8:15 in Berlin
        assert start is None
        return
    for zone, first, last in (("Europe/Berlin", "Thu 09:00", "Thu 16:30"), (place, "Thu 10:30", "Thu 11:30")):
        assert first <= f"{start.astimezone(ZoneInfo(zone)):%a %H:%M}" <= last


def test_an_invitation_is_shared_updated_cancelled_and_brought_back(start, mail_server):
    people = sheet("abc", days=["Tue, Wed", "Wed, Thu", "Wednesday"], hours=["14:00-14:30", None, None])
    programme = start(people, kind="chats", time_zone="Europe/London", **MAIL)
    for step in (programme.next, lambda: programme.leave("c"), lambda: programme.leave("b"), programme.undo):
        step()
        programme.mail.send(now=NOW)
    own = [invitation for message in mail_server.to(A) for invitation in invitations_in(message)]
    assert [(method, event["SEQUENCE"], event["STATUS"], event["SUMMARY"]) for method, event in own] == [
        ("REQUEST", 0, "TENTATIVE", "Spring: Bo Baker and Cy Cooper"),
        ("REQUEST", 1, "TENTATIVE", "Spring: Bo Baker"),
        ("CANCEL", 2, "CANCELLED", "Spring: Bo Baker and Cy Cooper"),
        ("REQUEST", 3, "TENTATIVE", "Spring: Bo Baker"),
    ]
    others = invitations_in(mail_server.to(B)[0]) + invitations_in(mail_server.to(C)[1])
    assert [method for method, _ in others] == ["REQUEST", "CANCEL"]
    shared = {
        (e["UID"], e.decoded("DTSTART"), e.decoded("DTEND"), str(e["ORGANIZER"])) for _, e in own + others
    }
    wednesday = datetime(2055, 7, 7, 13, tzinfo=UTC)
    assert shared == {(own[0][1]["UID"], wednesday, wednesday + timedelta(minutes=30), f"mailto:{SENDER}")}
    assert "Wednesday 7 July 2055, 14:00 BST" in text_of(mail_server.to(B)[0])
    assert programme.link("a").token.encode() not in own[0][1].to_ical().replace(b"\r\n ", b"")


def test_a_mentor_s_times_do_not_clash_and_need_both_people_s_days(start, mail_server):
    mentor, mentees = sheet("a", hours=["Monday 9-11"]), sheet("bcd", days=["Monday", "Monday", None])
    programme = start(mentor, mentees, kind="mentoring", cap=3, second_cap=1, **MAIL)
    programme.next()
    programme.mail.send(now="2055-07-07T12:00")
    starts = [event.decoded("DTSTART") for _, event in invitations_in(mail_server.to(A)[0])]
    assert sorted(starts) == [datetime(2055, 7, 12, hour, tzinfo=UTC) for hour in (9, 10)]
