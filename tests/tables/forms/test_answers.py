"""What people write: names in free text, ranges, time zones, roles and times."""

import polars as pl
import pytest

from adasub.matching.rules import Pool, Rules
from adasub.tables.forms.mentions import Mentions
from adasub.tables.forms.names import could_be_one
from adasub.tables.forms.words import limits_in
from adasub.tables.forms.zones import hours_ahead
from adasub.tables.reading.roles import roles_in
from tests.tables.forms.test_layouts import initials, saved

NAMES = ["Ana Reed", "Ben Moss", "Cleo Park", "Tom Larsen", "Tom O'Neil", "José García López"]


@pytest.mark.parametrize(
    ("cell", "certain", "likely"),
    [
        ("Tom Larsen (my ex)", {3}, []),
        ("my ex (Tom Larsen)", {3}, []),
        ("please not tom larsen, he is my boss", {3}, []),
        ("LARSEN Tom / Jose Garcia", {3, 5}, []),
        ("Ana Reed Ben Moss", {0, 1}, []),
        ("Tom O\u2019Neil's sister and Ana Reed.", {0, 4}, []),
        ("Ben Moss (and Cleo)", {1}, [[2]]),
        ("ben moss cleo", {1}, [[2]]),
        ("Ben and Cleo Park", {2}, [[1]]),
        ("Tom", set(), [[3, 4]]),
        ("Tom Larson", set(), [[3]]),
        ("Tom L.", set(), [[3, 4]]),
        ("my ex (Cleo)", set(), [[], [2]]),
        ("Ben Moss; Zed Quux", {1}, [[]]),
        ("No one from Sales", set(), [[]]),
        ("No, thanks!", set(), []),
        ("n/a", set(), []),
        ("N/A - happy with anyone", set(), []),
        ("n/a, nobody I can think of", set(), []),
        ("Ben Moss/Ana Reed", {0, 1}, []),
        ("Anyone is fine but not Tom", set(), [[3, 4]]),
    ],
)
@pytest.mark.parametrize("by_name", [False, True])
def test_whom_a_block_names(cell, certain, likely, by_name):
    names = pl.Series(NAMES)
    ids = names if by_name else pl.Series(list("123456"))
    named, unclear = Mentions(range(6), ids, names, pl.Series([None] * 6, dtype=pl.String)).read(cell)
    assert (named, list(unclear.values())) == (certain, likely)


@pytest.mark.parametrize(
    ("other", "one"),
    [("SMITH, John", True), ("John", True), ("J. Smith", True), ("John Smith Jr", False),
     ("John Smith +1", False), ("Joan Smith", False), ("Mrs Smith", False)],
)  # fmt: skip
def test_names_at_one_address(other, one):
    assert could_be_one("Mr John Smith", other) == one


@pytest.mark.parametrize(
    ("words", "limits"),
    [("one or two", (1, 2)), ("up to 3", (None, 3)), ("2 (two)", (2, 2)), ("under 30", (None, 29)),
     ("30s", (30, 39)), ("25-34, 35-44", (25, 44)), ("35-44;45+;", (35, None)), ("18-24, 45-54", None),
     ("no limit", (None, None)), ("a few", None)],
)  # fmt: skip
def test_limits_in_words(words, limits):
    assert limits_in(words) == limits


@pytest.mark.parametrize(
    ("words", "hours"),
    [("(gmt-05:00) eastern time", -5), ("utc\u22123:30", -3.5), ("asia/kathmandu", 5.75), ("cet/cest", 1),
     ("australia/sydney", 10), ("pacific time (us & canada)", -8), ("ist", None),
     ("eastern (australia)", None)],
)  # fmt: skip
def test_time_zones(words, hours):
    assert hours_ahead(words) == hours


def test_hours_go_round_the_clock():
    rules = Rules.from_dict({"require": [{"close": "Time zone", "at_most": 1}]})
    assert initials(Pool(rules, saved("id|Time zone\na|+12\nb|-11\nc|UTC+9"))) == ["ab"]


@pytest.mark.parametrize(
    ("answer", "roles"),
    [("A mentor", {0}), ("Mentor (I will support a mentee)", {0}), ("Mentor;Mentee;", {0, 1}),
     ("Both!", {0, 1}), ("I'm looking for a mentor", {1}), ("I want to be mentored", {1}),
     ("Not sure", set())],
)  # fmt: skip
def test_an_answer_gives_its_roles(answer, roles):
    assert roles_in(answer, ["mentor", "mentee"]) == roles


def test_answers_are_reworded_and_a_misspelt_column_is_pointed_out():
    answers = {"Role": {"Find a mentor": "mentee"}, "Rolle": {"x": "y"}}
    rules = Rules.from_dict({"columns": {"role": "Role"}, "answers": answers})
    pool = Pool(rules, saved("id|Role\na|find a mentor\nb|Mentor"))
    assert initials(pool) == ["ba"]
    assert [doubt[:34] for doubt in pool.doubts()] == ['[answers] names the column "Rolle"']


def test_plurals_match_with_a_notice():
    rules = Rules.from_dict({"require": [{"wants": "seeks", "has": "is"}]})
    pool = Pool(rules, saved("id|is|seeks\na|Female|Men\nb|Man|Females\nc|Man|Men"))
    assert initials(pool) == ["ab"]
    assert '"females" as "female", "men" as "man"' in pool.doubts()[0]
