"""A programme that starts with nobody, and is filled later."""

import polars as pl
import pytest

from adasub import InputError
from adasub.matching.rules import Rules
from adasub.programme import Programme, collect_notices
from tests.programme.mailing import MAIL, sheet
from tests.programme.support import contents, csv, only_sqlite, pairs


@pytest.mark.parametrize(
    ("kind", "roles"), [("chats", ()), ("event", ()), ("mentoring", ("mentor", "mentee"))]
)
@only_sqlite
def test_every_kind_starts_empty_and_books_once_two_have_come(database, kind, roles):
    with Programme.create(database, kind=kind) as programme:
        assert (programme.roles(), programme.summary().people) == (roles, 0)
        for person, role in zip("ab", roles or (None, None), strict=True):
            assert not programme.next().booked
            programme.join(sheet(person), role=role)
        assert pairs(programme.next().meetings) == {"ab"}


@only_sqlite
def test_a_first_sheet_gives_its_roles_and_places_as_it_would_have_at_the_start(start):
    people = sheet(
        "abc", **{"I want to be a": ["Mentor", "Mentee", "Mentee"], "How many mentees?": ["2", None, None]}
    )
    programme = start(None, kind="mentoring", cap=1)
    programme.join(people)
    assert pairs(programme.next().meetings) == {"ab", "ac"}


@only_sqlite
def test_a_first_sheet_that_is_refused_leaves_the_rules_alone(start, database):
    programme = start(None, kind="mentoring", cap=1, rules={"require": [{"same": "city"}]})
    before = contents(database)
    with pytest.raises(InputError, match="city"):
        programme.join(sheet("ab", role=["mentor", "mentee"]))
    assert contents(database) == before


@only_sqlite
def test_rules_come_before_any_answer_and_their_columns_are_asked(start):
    programme = start(None, sign_up=True, questions=["Team"], **MAIL)
    with collect_notices() as notices:
        programme.set_rules(Rules.from_dict({"require": [{"different": "team"}, {"same": "Mailing list"}]}))
    assert notices == ['Sign-up now also asks everyone for "Mailing list", which the rules use.']
    asked = [(question.column, question.required) for question in programme.sign_up.form().questions]
    assert asked == [("Name", True), ("Team", True), ("Mailing list", True)]


@only_sqlite
def test_roles_can_be_brought_in_while_nobody_has_come(start):
    programme = start(None)
    programme.set_rules(Rules.from_dict({"roles": ["host", "guest"]}))
    assert programme.roles() == ("host", "guest")
    programme.undo()
    assert programme.roles() == ()


@only_sqlite
def test_a_person_added_by_hand_is_the_same_on_a_later_sheet(start):
    programme = start(None)
    programme.add_person({"Name": "Ann Archer", "Email": "a@example.org"})
    tally = programme.join(
        csv("Full name,Email address", "Ann Archer,A@example.org", "Bo Baker,b@example.org")
    )
    assert (tally.added, programme.summary().people) == (1, 2)


@only_sqlite
def test_a_second_sheet_needs_a_first(database):
    with pytest.raises(InputError, match="no first"):
        Programme.create(database, second=pl.DataFrame({"id": ["a"]}), cap=1)
    assert not Programme.exists(database)
