"""The report counts what happened, and tells nothing of a few people."""

import random
from collections import Counter
from itertools import combinations, product
from statistics import fmean

import pytest

from adasub import InputError
from adasub.programme import as_json
from adasub.programme.report.report import Average
from adasub.programme.report.suppression import suppressed
from adasub.programme.report.tables import report_table
from tests.programme.support import book, csv, only_sqlite, people

TEN = "ab", "cd", "ef", "gh", "ij"


def outcomes(figures):
    return figures.booked, figures.held, figures.not_held, figures.unanswered


def test_silence_is_never_a_meeting_held_even_once_it_has_lapsed(start):
    programme = start("abcdefghij", kind="chats", history=csv("a,b,good", "a,j,yes"))
    book(programme, *TEN)
    programme.feedback(csv("a,b,yes_a,score_b,good", "a,b,no,,", "c,d,,4,", "e,f,,,no-show"))
    programme.cancel("g", "h")
    programme.next()
    report = programme.report()
    assert list(map(outcomes, [*report.rounds, report])) == [(4, 2, 1, 1), (5, 0, 0, 5), (9, 2, 1, 6)]
    assert [each.people for each in (*report.rounds, report)] == [8, 10, 10]
    turnout = programme.turnout()
    assert (turnout.met, turnout.confirmed, turnout.confirmed_pairs) == (10, 4, 2)


@only_sqlite
def test_a_trio_is_one_chat_which_any_two_can_hold(start):
    programme = start("abc", kind="chats")
    first, second, third = programme.next().meetings
    programme.record(first.id, no_show=True)
    programme.record(second.id, no_show=True)
    assert outcomes(programme.report()) == (1, 0, 0, 1)
    programme.record(third.id, no_show=True)
    assert outcomes(programme.report()) == (1, 0, 1, 0)
    programme.record(third.id, good=True, replace=True)
    assert outcomes(programme.report()) == (1, 1, 0, 0)


@pytest.mark.slow
@only_sqlite
def test_the_figures_are_those_of_the_meetings_one_by_one(start):
    rng, team = random.Random(1), dict(enumerate(["IT"] * 9 + ["Sales"] * 7 + ["HR"] * 5))
    programme = start(people(map(str, team), Department=team.values()), cap=9, seat_everyone=True)
    for _ in range(3):
        for meeting in programme.next().meetings:
            said = {"yes_a": rng.random() < 0.7, "score_b": rng.randint(0, 10)}
            programme.record(meeting.id, **rng.choice([{}, {"no_show": True}, said, said, said]))
    report, every = programme.report(), programme.meetings().items
    held = [meeting for meeting in every if meeting.yes_a is not None]
    missed = sum(meeting.state == "no-show" for meeting in every)
    assert outcomes(report) == (30, len(held), missed, 30 - len(held) - missed)
    assert report.ratings == Average(len(held), pytest.approx(fmean(m.score_b for m in held), abs=1e-3))
    assert report.yeses.mean == pytest.approx(fmean(m.yes_a for m in held), abs=1e-3)
    assert [(each.name, each.people) for each in report.teams.teams] == Counter(team.values()).most_common()
    for first, second, booked, met in report_table(report, "teams").rows():
        between = [m for m in every if {team[int(m.a)], team[int(m.b)]} == {first, second}]
        assert (booked, met) == (len(between), sum(m in held for m in between))
    waiting = {wait.person for number in (1, 2, 3) for wait in programme.round(number).waiting}
    assert ({each.id for each in report.who_is_left_out}, report.left_out) == (waiting, len(waiting))


def test_no_small_group_can_be_had_by_subtraction_and_no_more_is_hidden_than_that_takes():
    for sizes in product((0, 1, 4, 5, 8), repeat=4):
        parts = {part: {10 * part + n for n in range(size)} for part, size in enumerate(sizes)}

        def is_safe(hidden, sizes=sizes):
            known = [size for part, size in enumerate(sizes) if part not in hidden]
            return not any(0 < size < 5 for size in (*known, sum(sizes) - sum(known)))

        hidden = suppressed(parts)
        if sum(sizes) >= 5:
            assert is_safe(hidden)
            assert not any(map(is_safe, combinations(parts, len(hidden) - 1) if hidden else ()))


@only_sqlite
def test_one_person_s_rating_cannot_be_had_from_the_total(start):
    programme = start("abcdefghij", seat_everyone=True)
    for raters in 5, 3, 1:
        for meeting in programme.next().meetings[:raters]:
            programme.record(meeting.id, score_a=2, score_b=6 if raters > 1 else None)
    report = programme.report()
    assert [each.ratings for each in report.rounds] == [Average(10, 4), Average(6, None), Average(1, None)]
    assert report.ratings == Average(17, round(66 / 17, 3))


@only_sqlite
def test_many_ratings_by_few_people_are_hidden(start):
    programme = start("abcd", seat_everyone=True)
    for _ in range(3):
        for meeting in programme.next().meetings:
            programme.record(meeting.id, score_a=1, score_b=2)
    assert programme.report().ratings == Average(12, None)
    assert outcomes(programme.report(viewer=True)) == (6, None, None, None)


@only_sqlite
def test_a_small_team_is_pooled_with_enough_others(start):
    teams = ["IT"] * 6 + ["it "] + ["Sales"] * 5 + ["Legal"]
    programme = start(people("abcdefghijklm", Team=teams, Site=["York"] * 13, Own="abcdefghijklm"))
    programme.next()
    assert [(each.name, each.people) for each in programme.report().teams.teams] == [("IT", 7), (None, 6)]
    assert programme.report(by="site").teams.booked == [[6]]
    assert programme.report(by="Own").teams is None
    with pytest.raises(InputError, match='no column "Floor"'):
        programme.report(by="Floor")


@only_sqlite
def test_a_viewer_gets_no_name_and_no_outcome_of_a_late_pair(start):
    programme = start(people("abcdefghijklm", name=[f"Zq{n}" for n in range(13)]), cap=1, seat_everyone=True)
    for person in "klm":
        programme.pause(person)
    programme.next()
    for person in "klm":
        programme.resume(person)
    programme.record(programme.next().meetings[0].id, no_show=True)
    own, viewed = programme.report(), programme.report(viewer=True)
    assert (outcomes(own.rounds[1]), len(own.who_is_left_out)) == ((1, 0, 1, 0), 1)
    assert list(map(outcomes, viewed.rounds)) == [(5, None, None, None), (1, None, None, None)]
    assert (outcomes(viewed), viewed.left_out, viewed.never_booked) == (outcomes(own), 1, 1)
    assert "Zq" not in str(as_json(viewed))
    with pytest.raises(InputError, match="Only an organiser"):
        programme.report(by="name", viewer=True)


@only_sqlite
def test_an_erased_person_s_meeting_stays_held(start):
    programme = start("ab")
    programme.record(programme.next().meetings[0].id, score_a=3, score_b=4)
    programme.erase("a")
    programme.erase("b")
    assert (outcomes(programme.report()), programme.report().ratings.count) == ((1, 1, 0, 0), 0)
