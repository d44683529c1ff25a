"""A suggested time is never one that someone ruled out."""

import random
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from adasub.programme import collect_notices
from adasub.programme.calendar.starts import suggest
from adasub.tables.forms.availability import SheetTimes
from tests.mailserver import invitations_in
from tests.programme.mailing import MAIL, sheet
from tests.programme.support import pairs

CASES = Path(__file__).parents[2] / "cases" / "sheets"
NOW = datetime(2031, 1, 20, 9, 1, tzinfo=UTC)  # a Monday
HALF_HOUR = timedelta(minutes=30)
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def suggested(columns, now=NOW):
    frame = pl.DataFrame(columns, dict.fromkeys(columns, pl.String))
    times = SheetTimes(frame)
    return suggest([times.availability(row, UTC) for row in frame.iter_rows(named=True)], now, HALF_HOUR)


@pytest.fixture
def first_round(start, mail_server):
    """Book a round by the calendar, and return the programme, its invitations' starts and the notices."""

    def run(people):
        programme = start(people, kind="chats", every="2w", start="2031-01-20T09:00", time_zone="UTC", **MAIL)
        with collect_notices() as notices:
            programme.calendar.tick(NOW)
        mail = [x for name in ("ana", "ben", *"abcd") for x in mail_server.to(f"{name}@example.org")]
        assert mail
        starts = {event.decoded("DTSTART") for message in mail for _, event in invitations_in(message)}
        return programme, sorted(f"{time:%d %H:%M}" for time in starts), [x for x in notices if "time" in x]

    return run


@pytest.mark.parametrize(
    ("case", "first", "last"),
    [
        ("late-hours", "21 21:00", "21 23:30"),
        ("hours-by-day", "23 15:00", "23 15:30"),
        ("busy-days", "23 09:00", "23 16:30"),
        ("dated-slots", "28 14:00", "28 14:00"),
    ],
)
def test_the_sample_sheets_get_a_time_that_suits(first_round, case, first, last):
    _, (time,), notices = first_round(CASES / case / "people.csv")
    assert first <= time <= last
    assert notices == []


@pytest.mark.parametrize(
    "header",
    [
        "Coffee,,,,\n,,January 2031,,\n,,Tue 28,,Wed 29\nName,Email,10:00 - 11:00,14:00 - 15:00,10:00",
        "Name,Email,2031-01-28,2031-01-28,2031-01-29\n,,10h,14h,10h",
    ],
)
def test_a_poll_with_several_header_rows(first_round, tmp_path, header):
    rows = "\nAna Reed,ana@example.org,,OK,OK\nBen Cole,ben@example.org,Yes,Yes,No\n"
    (tmp_path / "poll.csv").write_text(header + rows)
    assert first_round(tmp_path / "poll.csv")[1:] == (["28 14:00"], [])


def test_ambiguous_zones_get_no_time_and_one_notice(first_round):
    _, times, (notice,) = first_round(CASES / "zone-abbreviation" / "people.csv")
    assert times == []
    assert all(word in notice for word in ('"IST"', '"CST"', "Asia/Kolkata", "America/Chicago", "Ana Reed"))


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ({"days": ["Tuesday", "Tuesday, but not in term"]}, "not in term"),
        ({"days": ["Tuesday"] * 2, "Days off": [None, "Tuesday"]}, "Days off"),
        ({"days": ["Tuesday"] * 2, "Time zone": ["UTC", "Mars"]}, "Mars"),
    ],
)
def test_what_is_not_understood_gets_no_time_and_is_named(first_round, columns, named):
    _, times, (notice,) = first_round(sheet("ab", **columns))
    assert times == []
    assert named in notice
    assert "Bo Baker" in notice
    assert "Ann Archer" not in notice


def test_a_plan_reads_dates_and_busy_times_as_the_invitations_do(first_round):
    free = ["4 or 11 Feb 2-3pm", "4 or 11 Feb 2-3pm", "Feb 4 14:00", "2031-02-11 14:00"]
    busy = {"When are you away?": ["1-7 Feb", "after 10 Feb", None, None]}
    programme, times, notices = first_round(sheet(availability=free, **busy))
    assert (pairs(programme.round(1).meetings), times, notices) == (
        {"ad", "bc"},
        ["04 14:00", "11 14:00"],
        [],
    )


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Days": ["Tue, Wed", "Wed"], "Best hours": ["2-2:30pm", None]}, "01-22 14:00"),
        ({"Hours": ["Tue 23:00-00:30", "Wed 00:00-02:00"]}, "01-22 00:00"),
        ({"Monday": ["9-10", "-"], "Wednesday": ["not before 4:30", "x"]}, "01-22 16:30"),
        ({"Free? [Mornings]": ["Wed, Thu", "Thu"], "Busy": ["Thu before 11:30", None]}, "01-23 11:30"),
        ({"Busy? [Tuesday]": ["x", None], "Busy? [Wednesday]": ["before 4:30", "No"]}, "01-22 16:30"),
        ({"Tue 4 Feb 14:00 - 14:30": ["OK", "(OK)"],
          "February 2031 [Wed 5] [9:00 AM]": ["OK", "OK"]}, "02-05 09:00"),
        ({"28/01/2031 [10h]": ["Yes", "No"], "03/02/2031 [10h]": ["Yes", "Yes"]}, "02-03 10:00"),
        ({"03/04/2031 10:00": ["Yes", "Yes"], "04/04/2031 10:00": ["Yes", "Yes"]}, None),
        ({"Fri 09:00:00 AM": ["1", "1"], "Fri 09:15:00 AM": [None, "1"],
          "Fri 09:30:00 AM": ["1", "1"]}, None),
        ({"Fri 09:00:00 AM": ["0", "1"], "Fri 09:15:00 AM": ["1", "1"],
          "Fri 09:30:00 AM": ["1", "1"]}, "01-24 09:15"),
        ({"Fri 9-10": ["Yes", None], "Days you cannot come": [None, "Monday"]}, None),
        ({"Days": ["Tue 3-3:30pm"] * 2, "Away dates": ["21 Jan", "27 Jan - 2 Feb"]}, "02-04 15:00"),
        ({"Days": ["Tue, Wed 3-3:30pm"] * 2, "Comments": ["Hello!", "I can't do Tuesdays"]}, "01-22 15:00"),
        ({"Earliest time": ["15:00", "9"], "Latest time": ["18:00", "3:30"]}, "01-21 15:00"),
        ({"Date": ["28 Jan 2031"] * 2, "Time": ["14:00-14:30"] * 2}, "01-28 14:00"),
        ({"Tuesday": ["X", "X"], "Wednesday": ["\u2713", "\u2713"]}, None),
        ({"Tuesday": ["at my gran's", None], "Wednesday": ["9-5", "9-5"]}, None),
        ({"Which dates suit?": ["14 Jan 10-11"] * 2}, None),
        ({"Which dates suit?": ["Tue 28 Jan 2025"] * 2}, None),
        ({"Availability": ["any time", "Sat 8-8:30pm"]}, "01-25 20:00"),
        ({"Availability": ["any time", "Tue 4:30-11pm"]}, "01-21 16:30"),
        ({"When are you free? (CET)": ["Wed 10-10:30"] * 2, "Time zone": ["IST", "Tokyo"]}, "01-22 09:00"),
    ],
)  # fmt: skip
def test_layouts(columns, expected):
    time = suggested(columns)
    assert (time and f"{time:%m-%d %H:%M}") == expected


@pytest.mark.parametrize(("day", "hour"), [("4 March", 14), ("11 March", 13)])
def test_summer_time_is_that_of_the_day_itself(day, hour):
    """New York's clocks go forward on 9 March 2031, and London's on the 30th."""
    time = suggested({"Times": [f"{day} 9-9:30am", "Tue 1-5pm"], "Time zone": ["New York", "London"]})
    assert (time.day, time.hour) == (int(day.split()[0]), hour)


def worded(slots, rng):
    """Write some (day, first hour, last hour) in one of the ways that people do."""
    clock = rng.choice([lambda h: f"{h % 24:02}:00", lambda h: f"{(h - 1) % 12 + 1}{'ap'[h % 24 // 12]}m"])
    form = rng.choice(["{0} {1}-{2}", "{0}: {1} to {2}", "{1}-{2} on {0}", "{0} between {1} and {2}"])
    length, joint = rng.choice([3, 9]), rng.choice([", ", "; ", " and ", "\n"])
    return joint.join(form.format(DAYS[day][:length], clock(a), clock(b)) for day, a, b in slots)


def covers(slots, time):
    return any((time.weekday() * 24 + time.hour - day * 24 - a) % (7 * 24) < b - a for day, a, b in slots)


def test_a_time_is_suggested_exactly_when_one_suits_by_brute_force():
    rng, found = random.Random(0), 0
    now = datetime(2031, 3, 5, tzinfo=UTC)  # the week has a change of clocks
    week = [now + timedelta(hours=25) + step * HALF_HOUR for step in range(7 * 48)]
    for _ in range(60):
        zones = rng.choices(["Europe/London", "America/New_York", "Asia/Kolkata"], k=2)
        starts = [[(rng.randrange(7), rng.randrange(24)) for _ in range(4)] for _ in range(4)]
        slots = [[(day, hour, hour + rng.randint(1, 11)) for day, hour in own] for own in starts]
        people = list(zip(slots[:2], slots[2:], map(ZoneInfo, zones), strict=True))
        suit = [
            time
            for time in week
            if all(covers(a, time.astimezone(z)) and not covers(b, time.astimezone(z)) for a, b, z in people)
        ]
        words = [worded(own, rng) for own in slots]
        time = suggested({"Free": words[:2], "When can't you meet?": words[2:], "Time zone": zones}, now)
        assert time in (suit or [None]), words
        found += bool(suit)
    assert 10 < found < 50
