"""Answers about days and hours, the headings above them, and time zones."""

from contextlib import suppress

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adasub.tables.forms.availability import time_columns
from adasub.tables.forms.hours.grammar import parse
from adasub.tables.forms.hours.words import UnreadError, tokens
from adasub.tables.forms.zones import zone_choices

FREE = {
    "Tuesday 9-11am and Thursday 2-4pm": "Tue 09:00 to 11:00; Thu 14:00 to 16:00",
    "9-11 Tue, 2-4 Thu": "Tue 09:00 to 11:00; Thu 14:00 to 16:00",
    "Mon: 9-11 & 2\u20134\nTues. - 10am to noon": "Mon 09:00 to 11:00, 14:00 to 16:00; Tue 10:00 to 12:00",
    "Mon, Wed 2-4pm": "Mon, Wed 14:00 to 16:00",
    "Mon; Tue; Mornings": "Mon, Tue 09:00 to 12:00",
    "Evenings and weekends": "Mon to Fri 18:00 to 20:00; Sat, Sun",
    "Weekdays 9-5, Fridays 9-12": "Mon to Thu 09:00 to 17:00; Fri 09:00 to 12:00",
    "Wed 14h-16h30": "Wed 14:00 to 16:30",
    "MWF 0900-1030": "Mon, Wed, Fri 09:00 to 10:30",
    "Mon 6:00-8:00, Tue 18:00-20:00": "Mon 06:00 to 08:00; Tue 18:00 to 20:00",
    "Monday: -, Tuesday: 9-11": "Tue 09:00 to 11:00; not Mon",
    "from Monday to Wednesday": "Mon to Wed",
    "Thu 11-1pm": "Thu 11:00 to 13:00",
    "7-9 in the evening": "19:00 to 21:00",
    "Tuesday but only after 5": "Tue 17:00 to 22:00",
    "before noon": "09:00 to 12:00",
    "after 2 and before 5": "14:00 to 17:00",
    "before 10 or after 4": "09:00 to 10:00, 16:00 to 22:00",
    "Tuesday 21:00-00:00": "Tue 21:00 to 24:00",
    "Sun 10pm-2": "Sun 22:00 to Mon 02:00",
    "Friday 10pm to Saturday 2am": "Fri 22:00 to Sat 02:00",
    "I can't do Mondays": "not Mon",
    "not Mon, Tue or Fri": "not Mon, Tue, Fri",
    "Not Mondays or Friday afternoons": "not Mon; not Fri 12:00 to 18:00",
    "Not Mondays, mornings only": "09:00 to 12:00; not Mon",
    "Any day but Friday": "Mon to Sun; not Fri",
    "Monday is bad, Tuesday works": "Tue; not Mon",
    "Tue not before 2": "Tue; not Tue 00:00 to 14:00",
    "Jan 28, 2031 2pm": "28 Jan 2031 14:00 to 15:00",
    "2031-01-28 14:00 - 2031-01-28 15:00": "28 Jan 2031 14:00 to 15:00",
    "28 Jan 9-11, 29 Jan 2-4": "28 Jan 09:00 to 11:00; 29 Jan 14:00 to 16:00",
    "28 and 29 January": "28 Jan, 29 Jan",
    "Thu 03/04/2031": "Thu 3 Apr 2031",
    "03.04.2031": "3 Apr 2031",
    "Tuesdays in March": "Tue in Mar",
    "Tuesdays after 28 Feb 2031": "Tue from 1 Mar 2031",
    "Tue 2-4pm London time": "Tue 14:00 to 16:00 (Europe/London)",
}
BUSY = {
    "Tuesday; Wednesday": "Tue, Wed",
    "Mon, Fri afternoon": "Mon; Fri 12:00 to 18:00",
    "Mon and Wed 9-12": "Mon, Wed 09:00 to 12:00",
    "after 5": "17:00 to 24:00",
    "every day except Friday": "Mon to Sun except Fri",
    "can't do Mondays": "Mon",
    "only free on Tuesday": "any time except Tue",
    "20 Dec - 5 Jan": "20 Dec to 5 Jan",
    "No lectures": "nothing ruled out",
    "None": "nothing ruled out",
}
UNREAD = [
    "every other Tuesday", "Tuesday if my boss agrees", "Thursday 28th", "03/04", "Wed 28 Jan 2031", "30 Feb",
    "Tue 7-9", "Tue 9-5 IST", "Tue 25:00-26:00", "Not Monday, Tuesday 2-4pm", "Monday, Tuesday is bad",
    "Mornings but Friday afternoon", "Mon 9am to Wed 5pm", "Mon " * 600, "busy until Wednesday",
    "away from February", "Tue 9pm-1am (Wed)", "Tue after midnight", "Tue 9-12am",
]  # fmt: skip


def column(heading, answers, **uses):
    (found,) = time_columns(pl.DataFrame({heading: list(answers)}), **uses)
    return found


@pytest.mark.parametrize(
    ("heading", "meanings"), [("When are you free?", FREE), ("When are you busy?", BUSY)]
)
def test_answers_are_understood(heading, meanings):
    assert column(heading, meanings).understood == meanings


def test_what_is_unknown_or_has_two_meanings_is_unread():
    assert column("When are you free?", UNREAD).unread == UNREAD


@pytest.mark.parametrize(("other", "meant"), [("28/01", "3 Apr"), ("01/28", "4 Mar")])
def test_another_date_shows_the_order_of_day_and_month(other, meant):
    assert column("Which dates suit you?", ["03/04", other]).understood["03/04"] == meant


@pytest.mark.parametrize(
    ("use", "unsure", "headings"),
    [
        ("free times", False, ["Days", "Which days usually work for you?", "When are you not busy?",
                               "Days with no classes", "Working hours", "Availability in your time zone",
                               "When are you free? (leave blank if unavailable)"]),
        ("busy times", False, ["Which days do you have lectures?", "Which days don't work for you?",
                               "Unavailable", "Times to avoid", "I am not available on", "Conflicts",
                               "Which days can't you come because of lectures?", "Least convenient days",
                               "Days that are difficult"]),
        (None, True, ["Days off", "Which days do you work?", "When do you attend football?", "Free/busy"]),
    ],
)  # fmt: skip
def test_headings_ask_for_free_or_busy_times(use, unsure, headings):
    for heading in headings:
        found = column(heading, ["Tuesday 2-4pm"])
        assert (heading, found.unsure, found.use) == (heading, unsure, use or found.use)


@pytest.mark.parametrize(
    "heading",
    ["When are you free for a 30-45 minute 1:1?", "Pick 2-3 times that suit you", "Times you could commit to",
     "When are you free, e.g. Mon 9-11?", "When are you free (weekday mornings or weekends)?"],
)  # fmt: skip
def test_a_heading_s_other_numbers_and_days_change_no_answer(heading):
    assert column(heading, ["Tue 3pm"]).understood == {"Tue 3pm": "Tue 15:00 to 16:00"}


@pytest.mark.parametrize("heading", ["Tue 28", "Free? [Tuesday 28th]", "Week 2 [Monday]", "03/04 10:00"])
def test_a_tick_for_an_unclear_day_is_unread(heading):
    assert column(heading, ["Yes"], uses={heading: "free times"}).unread == ["Yes"]


def test_other_matters_are_not_times():
    row = {
        "Start time": "12/1/26 9:00:11", "Completion time": "2026-12-01 09:02", "Date": "2026-12-01",
        "Age": "18-24", "Name": "Sun Mon", "First": "May", "Lunch": "Yes", "Score": "3/5",
        "How many hours a month?": "2-4", "Are you available to mentor?": "Yes",
        "When did you join?": "3 May",
        "What do you do in your free time?": "Sunday football", "Are you a morning person?": "Yes",
        "Comments": "I can't do Fridays", "Date of birth": "3 May 1990", "Time in role": "1-2 years",
    }  # fmt: skip
    assert time_columns(pl.DataFrame([row])) == []


def test_the_organiser_s_word_overrides_the_guess():
    frame = pl.DataFrame({"Days off": ["Mon"], "Days": ["Tue"], "Office": ["Paris"]})
    found = time_columns(frame, {"Days off": "free times", "Days": "other", "Office": "time zone"})
    assert [(x.heading, x.use, x.unsure, x.understood) for x in found] == [
        ("Days off", "free times", False, {"Mon": "Mon"}),
        ("Office", "time zone", False, {"Paris": "Europe/Paris"}),
    ]


@pytest.mark.parametrize(
    ("answer", "zones"),
    [
        ("IST", ["Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"]),
        ("cst", ["America/Chicago", "Asia/Shanghai"]),
        ("India (IST)", ["Asia/Kolkata"]),
        ("CST (UTC+8)", ["Asia/Shanghai"]),
        ("CET/CEST", ["Europe/Paris"]),
        ("Eastern Time (US & Canada)", ["America/New_York"]),
        ("Phoenix (MST)", ["America/Phoenix"]),
        ("São Paulo", ["America/Sao_Paulo"]),
        ("Germany", ["Europe/Berlin"]),
        ("0", ["UTC"]),
        ("GMT +2", ["Etc/GMT-2"]),
        ("UTC+05:45", ["Asia/Kathmandu"]),
        *((answer, []) for answer in ("EST or PST", "London, Ontario", "UTC+15", "Mars", "")),
    ],
)
def test_an_answer_s_zones(answer, zones):
    assert zone_choices(answer) == zones
    assert [zone_choices(zone) for zone in zones] == [[zone] for zone in zones]


WORDS = (
    "Mon Tue weekends 3 12 24 9am 2pm 14:30 00:00 noon midnight May Feb 29 2031 3/4 morning late night "
    "anytime not except but only free busy and or to - , ; . ( ) after before "
    "from until between at in"
)


@given(st.lists(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=7), min_size=20), st.booleans())
def test_any_words_are_read_as_real_hours_or_refused(answers, busy):
    for words in answers:
        with suppress(UnreadError):
            said = parse(list(tokens(" ".join(words))), busy=busy)
            hours = [span for window in (*said.free, *said.busy) for span in window.hours]
            assert all(0 <= begin <= end <= begin + 24 * 60 for begin, end in hours)
