"""Each kind of guess, in more wordings than the cases have."""

import numpy as np
import polars as pl
import pytest

from adasub.tables import Upload, read_table
from adasub.tables.forms.availability import time_columns
from adasub.tables.forms.words import means_anyone
from adasub.tables.people import read_form
from adasub.tables.reading.choices import is_one_choice, scale_of
from adasub.tables.reading.guess import Brief, read_file
from adasub.tables.reading.interpretation import Interpretation
from adasub.tables.reading.places import number_columns, places_in
from adasub.tables.reading.roles import MENTORING, roles_in

NAMES = ["Ana Reed", "Ben Cole", "Cleo Marsh", "Dan Frost"]


def sheet(heading, cells):
    return read_table(pl.DataFrame({"Name": NAMES[: len(cells)], heading: cells}))


def read(text):
    return read_file(read_form(Upload("people.csv", text.encode())), Brief())


@pytest.mark.parametrize(
    "heading",
    ["Capacity", "Slots", "Max mentees", "No. of students you can support", "mentee_limit", "Plätze",
     "How many first-year students could you take this year?", "How many people do you have time for?",
     "Combien de filleuls pouvez-vous accompagner ?", "Number of mentees (1 hour a month each)",
     "How many new starters would you be happy to buddy at a time?", "Spaces available",
     "How many Year 7 pupils could you see each week?",
     "Given your experience, how many people can you mentor?"],
)  # fmt: skip
def test_a_column_of_places_is_known_by_what_its_heading_means(heading):
    (column,) = number_columns(sheet(heading, ["2", "three", "1", "It depends"]))
    assert column.is_places


@pytest.mark.parametrize(
    "heading",
    ["How many mentees have you had before?", "Years of experience", "How many hours a month can you give?",
     "How many people are in your team?", "Current number of mentees", "Grade", "Mentees last year",
     "How many meetings could you do?", "Number of direct reports", "Room number"],
)  # fmt: skip
def test_other_numbers_are_no_places(heading):
    assert not any(column.is_places for column in number_columns(sheet(heading, ["2", "3", "1", "4"])))


def test_a_sentence_model_decides_only_what_the_words_leave_open():
    def embed(texts):  # the text that is asked about comes first, and then an example of places
        return np.eye(len(texts), dtype=np.float32)[[1, *range(1, len(texts))]]

    found = [number_columns(sheet(heading, ["2", "3"]), embed=embed)[0] for heading in ("Appetite", "Age")]
    assert [column.is_places for column in found] == [True, False]
    assert not number_columns(sheet("Appetite", ["2", "3"]), embed=lambda texts: None)[0].is_places


@pytest.mark.parametrize(
    ("answer", "count"),
    [("2.0", 2), ("Two at most", 2), ("1, possibly 2", 2), ("up to 3 mentees", 3), ("None", 0), ("1.5", None),
     ("As many as needed", None), ("one, for 6 months", 1), ("-1", None), ("#DIV/0!", None),
     ("ask in 2031", None)],
)  # fmt: skip
def test_places_in_words(answer, count):
    assert places_in(answer) == count


@pytest.mark.parametrize(
    ("answer", "roles"),
    [("I'd like to mentor someone", {0}), ("Find a mentor", {1}), ("I need guidance", {1}),
     ("Looking for a mentee", {0}), ("I want to be a mentor and find a mentor", {0, 1}), ("Protégé", {1}),
     ("I can offer advice", {0}), ("Happy to do either", {0, 1}), ("Ich suche einen Mentor", {1}),
     ("I don't need a mentor, but I can mentor", {0}), ("I would like a mentor", {1}), ("Marketing", set())],
)  # fmt: skip
def test_roles_in_peoples_own_words(answer, roles):
    assert roles_in(answer, MENTORING) == roles


@pytest.mark.parametrize(
    ("heading", "cells", "out"),
    [("RSVP", ["Going", "Not going", "Maybe", "Waitlist"], [1, 3]),
     ("Are you in for this round?", ["Count me in", "Sorry, not this time", "Yes", "No"], [1, 3]),
     ("is_bot", ["FALSE", "TRUE", "FALSE", "FALSE"], [1]),
     ("Employment", ["Active", "Leaver", "Active", "On leave"], [1, 3]),
     ("Notes", ["Likes golf", "Withdrew 3 May", None, "Cancelled my gym"], [1]),
     ("Leaving date", [None, "2030-01-31", None, None], [1]),
     ("Will you join us for dinner?", ["Yes", "No", "No", "Yes"], []),
     ("Are you going to bring a laptop?", ["Yes", "No", "No", "Yes"], []),
     ("Would you like to join our Slack?", ["Yes", "No", "No", "Yes"], []),
     ("Can you still come to Founders Night?", ["Yes", "No, sorry", "Yes!", "Yes"], [1]),
     ("Response", ["Accepted", "Declined", "Tentative", "None"], [1]),
     ("Have you taken part before?", ["Yes", "No", "No", "Yes"], []),
     ("Marital status", ["Single", "Declined", "Married", "Single"], []),
     ("How did you hear of us?", ["Invited", "A poster", "A friend", "Web"], []),
     ("Anyone you'd rather not be paired with?", ["No", "Dan Frost", None, "No"], [])],
)  # fmt: skip
def test_who_takes_no_part(heading, cells, out):
    file = read_file(sheet(heading, cells), Brief(Interpretation(declines=True)))
    assert file.interpretation.why_out(file.table).is_not_null().arg_true().to_list() == out


@pytest.mark.parametrize(
    ("row", "reason"),
    [("Total,,9", "a total"), ("Number of yeses:,3,2", "a total"), ("Headcount: 3,,", "a total"),
     ("* Please send changes to the office by Friday,,", "a note"),
     ("Test User,test@example.org,1", "a test"),
     ("Deploy Bot,deploy@example.org,1", "a bot"), ("Count Basie,count@example.org,1", None),
     ("Eli Abbot,,2", None), ("Eli Talbot,eli@example.org,2", None)],
)  # fmt: skip
def test_rows_that_are_no_people(row, reason):
    people = "".join(f"{name},{name[:3].lower()}@example.org,3\n" for name in NAMES)
    file = read(f"Name,Email,Year\n{people}{row}\n")
    assert [(out.row, out.reason) for out in file.set_aside] == ([(6, f"it is {reason}")] if reason else [])
    assert len(file.ids) == (4 if reason else 5)
    assert not file.questions


def test_a_row_unlike_the_others_stays_and_is_asked_about():
    people = "".join(f"{name},{name[:3].lower()}@example.org,3\n" for name in NAMES)
    file = read(f"Name,Email,Year\nLeeds Office,,\n{people}")
    assert [(question.key, question.taken) for question in file.questions] == [("Leeds Office", "in")]
    assert len(file.ids) == 5


def test_a_row_that_adds_up_the_others_is_a_total_whatever_its_label():
    people = "".join(f"{name},{name[:3].lower()}@example.org,2\n" for name in NAMES)
    file = read(f"Volunteer,Email,Can take\n{people}All of them,,8\n")
    assert ([out.name for out in file.set_aside], len(file.ids)) == (["All of them"], 4)


@pytest.mark.parametrize(
    ("heading", "cells", "use"),
    [("Anyone to steer clear of?", ["Ben Cole", None, "nope", None], "avoid"),
     ("Line manager", ["Ben Cole", None, "Ben Cole", None], "answer")],
)  # fmt: skip
def test_a_column_that_names_others_here(heading, cells, use):
    assert read_file(sheet(heading, cells), Brief()).interpretation.use_of(heading) == use


def test_any_of_what_a_heading_asks_for_is_anyone():
    assert means_anyone("any campus", ["Your campus"])
    assert not means_anyone("any woman", ["Your gender"])


@pytest.mark.parametrize(
    ("heading", "use"),
    [("An welchen Tagen hast du Zeit?", "free times"), ("Wann bist du nicht verfügbar?", "busy times")],
)  # fmt: skip
def test_days_in_another_language(heading, use):
    (column,) = time_columns(pl.DataFrame({heading: ["Montag", "Montag, aber nur in geraden Wochen"]}))
    assert (column.use, column.unread) == (use, ["Montag, aber nur in geraden Wochen"])
    assert "Mon" in column.understood["Montag"]


def test_when_a_response_was_sent_is_no_time_zone():
    file = read("Name,Start Date (UTC)\nAna Reed,2031-01-06 13:15:32\nBen Cole,2031-01-07 09:00:00\n")
    assert not file.interpretation.headings("time zone")


def test_bot_is_also_a_surname():
    file = read("Name,Email\nAna Reed,ana@example.org\nAnnelies Bot,annelies@example.org\n")
    assert (len(file.ids), [question.key for question in file.questions]) == (2, ["Annelies Bot"])


def test_a_title_above_a_sheet_with_no_header_is_no_person():
    assert read("Spring Social,,\nAna Reed,OK,\nBen Cole,,OK\nCleo Marsh,OK,OK\n").ids.to_list() == NAMES[:3]


@pytest.mark.parametrize(
    ("wish", "anyone"),
    [("no strong feelings", True), ("either is fine!", True), ("i really don't mind", True),
     ("happy with anyone", True), ("makes no difference to me", True), ("all genders", True),
     ("ist mir egal", True),
     ("open source", False), ("no men", False), ("any engineer", False), ("flexible working", False)],
)  # fmt: skip
def test_wishes_that_accept_anyone(wish, anyone):
    assert means_anyone(wish) == anyone


@pytest.mark.parametrize(
    ("heading", "cells", "is_one"),
    [("Job title", ["Director, Finance", "Analyst", "Manager, Sales"], True),
     ("Hobbies", ["Art, Chess", "Film, Golf"], False),
     ("Which cities? Tick all that apply", ["Leeds, York", "Bath, Hull"], False),
     ("Q4", ["Dallas, TX", "Austin, TX", "Salem, OR", "Reno, NV"], True),
     ("Q5", ["Art, Chess", "Chess, Golf", "Art, Golf", "Art, Chess"], False)],
)  # fmt: skip
def test_one_choice_or_several(heading, cells, is_one):
    assert is_one_choice(pl.Series(heading, cells)) == is_one


@pytest.mark.parametrize(
    ("levels", "neutral"),
    [(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"], "Neutral"),
     (["Not interested", "Somewhat interested", "Very interested"], "Not interested"),
     (["Hate it", "Don't mind", "Like it", "Love it"], "Don't mind"), (["1", "2", "3", "4", "5"], "3")],
)  # fmt: skip
def test_ratings_are_put_in_order(levels, neutral):
    assert scale_of(reversed(levels), "How much do you enjoy these?") == (levels, neutral)
