from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from adasub import InputError
from adasub.programme import ConflictError, NotFoundError, Programme, collect_notices
from adasub.programme.rounds import planning
from tests.programme.support import book, causes, contents, csv, pairs, people, used

TEAMS = {"require": [{"different": "team"}]}


def test_with_no_rules_everyone_meets_everyone_once(start):
    programme = start("abcd", cap=9)
    rounds = [programme.next() for _ in range(3)]
    assert [(r.round, r.booked, r.waiting) for r in rounds] == [(n, True, []) for n in (1, 2, 3)]
    assert [[m.table for m in r.meetings] for r in rounds] == [[1, 2]] * 3
    assert pairs(programme.status().meetings) == set(map("".join, combinations("abcd", 2)))
    last = programme.next()
    assert (last.booked, last.meetings, programme.summary().rounds) == (False, [], 3)
    assert last.note == "There is nothing to book: 4 with nobody left to meet."
    assert [programme.round(n) for n in (1, 2, 3)] == rounds


def test_a_programme_may_start_with_nobody(start):
    programme = start(csv("id,team", ""), rules=TEAMS)
    assert programme.next().note == "There is nothing to book: nobody is taking part."
    programme.join(people("a", team="x"))
    assert programme.next().waiting[0].reason == "There is nobody else to meet."
    programme.join(people("b", team="y"))
    assert pairs(programme.next().meetings) == {"ab"}


def test_everyone_waiting_has_their_own_reason(start):
    sheet = people("abcdefg", town="xxxxxyx", cap=[1, 1, 1, 0, 1, 1, 1])
    programme = start(sheet, rules={"require": [{"same": "town"}]})
    programme.pause("e")
    programme.leave("g")
    result = book(programme, "ab")
    assert causes(result) == {"c": "sat-out", "d": "full", "e": "paused", "f": "no-partner"}
    assert 'same "town"' in result.waiting[-1].reason
    assert [wait.person for wait in programme.isolated()] == ["c", "f"]


def test_two_who_are_matched_meet_only_if_everyone_is_to_be_seated(start):
    programme = start("abcd")
    for meeting in programme.next().meetings:
        programme.record(meeting.id, good=True)
    result = programme.next()
    assert (set(causes(result).values()), result.booked) == ({"no-gain"}, False)
    assert "unless you seat everyone" in result.note
    assert len(programme.next(seat_everyone=True).meetings) == 2


def test_a_good_meeting_may_be_the_last(start):
    programme = start("abcd", leave_on_success=True, seat_everyone=True)
    book(programme, "ab", "cd")
    programme.feedback(csv("a,b,good", "a,b,yes", "c,d,no"))
    assert causes(programme.next()) == {"a": "matched", "b": "matched", "c": "no-partner", "d": "no-partner"}
    with pytest.raises(ConflictError, match="which is their last"):
        programme.lock("a", "c")


@pytest.mark.parametrize("good", [None, False])
def test_sitting_out_rotates_even_when_one_person_is_a_poor_prospect(start, good):
    listed = [f"{a},{b},{0.01 if b == 'g' else 0.3}" for a, b in combinations("abcdefg", 2)]
    programme = start("abcdefg", cap=9, pairs=csv("a,b,p", *listed))
    out = []
    for _ in range(4):
        result = programme.next()
        out += causes(result)
        for meeting in result.meetings:
            programme.record(meeting.id, good=good)
    assert out[0] == "g"
    assert len(out) == len(set(out)) == 4


def test_a_round_is_the_best_matching_of_a_list_of_pairs(start):
    programme = start("abcd", pairs=csv("a,b,p", "a,b,0.4", "b,c,0.5", "d,c,0.4"), learn=False, cap=1)
    with pytest.raises(ConflictError, match="not in the list of pairs"):
        programme.lock("a", "d")
    result = programme.next()
    assert pairs(result.meetings) == {"ab", "cd"}
    assert [meeting.chance for meeting in result.meetings] == pytest.approx([0.4, 0.4])


def test_rules_hold_over_a_list_of_pairs_which_can_grow(start):
    programme = start(people("abc", team="xxy"), rules=TEAMS, pairs=csv("a,b,p", "a,b,0.9"), learn=False)
    result = programme.next()
    assert not result.booked
    assert "The list of pairs has no partner" in result.waiting[2].reason
    assert programme.import_pairs(csv("a,b,p_a,p_b", "c,a,0.5,0.4")) == 1
    (meeting,) = programme.next().meetings
    assert (meeting.a, meeting.b, meeting.chance) == ("a", "c", pytest.approx(0.2))


def test_preferences_and_priorities_decide_who_meets(start):
    sheet = people("abcde", likes="xyxyx", priority=[5, 1, 1, 1, 5])
    programme = start(sheet, cap=1, rules={"columns": {"weight": "priority"}, "prefer": [{"same": "likes"}]})
    assert pairs(programme.next().meetings) == {"ae", "bd"}
    programme.feedback(csv("a,b,good", "a,e,yes", "b,d,yes"))
    assert (programme.summary().matched, programme.summary().value) == (4, 5 + 5 + 1 + 1)


def test_the_score_objective_sums_best_ratings(start):
    programme = start("abcd", objective="score", scale=(1, 5))
    book(programme, "ab", "cd")
    programme.feedback(csv("a,b,score_a,score_b", "b,a,4,2", "c,d,1,"))
    book(programme, "ac")
    programme.feedback(csv("a,b,score_a,score_b", "a,c,3.5,1"))
    assert programme.meeting("a", "b").state == "rated"
    assert programme.summary().value == 3.5 + 4 + 1


def test_two_sheets_have_a_cap_for_each_role(start):
    programme = start("amn", "axyzw", cap=2, second_cap=1, per_round=2, seat_everyone=True)
    result = programme.next()
    assert sorted(meeting.b for meeting in result.meetings) == sorted("axyzw")
    assert all(m.a in "amn" and m.a != m.b for m in result.meetings)
    assert max(Counter(meeting.a for meeting in result.meetings).values()) == 2
    assert [(own.role, own.cap) for own in programme.person("a")] == [("mentor", 2), ("mentee", 1)]
    assert (programme.summary().people, programme.next().booked) == (7, False)


def test_two_people_on_both_sheets_meet_once(start):
    programme = start("ab", "ab", seat_everyone=True)
    assert len(programme.next().meetings) == 1
    assert not programme.next().booked


def test_the_order_of_rows_decides_nothing_and_the_seed_does(tmp_path):
    def first_round(name, ids, seed):
        with Programme.create(tmp_path / name, people(ids), cap=1, seed=seed) as programme:
            return pairs(programme.next().meetings)

    ids = "abcdefghijklmn"
    assert first_round("1", ids, 0) == first_round("2", ids[::-1], 0) != first_round("3", ids, 1)


def test_a_preview_books_nothing_and_is_published_as_shown(start, database):
    programme = start("abcdefg")
    before, preview = contents(database), programme.preview()
    assert (contents(database), preview.booked, programme.last_preview()) == (before, False, preview)
    published = programme.publish(preview.ticket)
    assert (pairs(published.meetings), published.waiting) == (pairs(preview.meetings), preview.waiting)
    assert (programme.publish(preview.ticket), programme.last_preview()) == (published, None)
    assert programme.summary().rounds == 1


def test_a_preview_is_refused_once_it_could_break_a_rule(start):
    programme = start(people("abcd", team="wxyz"), rules=TEAMS)
    for change in (
        lambda: programme.ban("a", "b"),
        lambda: programme.join(people("a", team="y")),
        lambda: programme.set_cap("d", 1),
        lambda: programme.configure(cap=2),
        lambda: programme.import_history(csv("a,b", "b,c")),
        lambda: programme.pause("c"),
        programme.undo,
        programme.next,
    ):
        ticket = programme.preview().ticket
        change()
        with pytest.raises(ConflictError, match="Preview again"):
            programme.publish(ticket)


@pytest.mark.parametrize("interruptions", [1, 3])
def test_a_change_during_planning_is_honoured(start, database, monkeypatch, interruptions):
    programme, leavers, draft = start("abcdef"), list("abc"[:interruptions]), planning.draft_round

    def interrupted(*arguments):
        if leavers:
            with Programme(database) as other:
                other.leave(leavers.pop())
        return draft(*arguments)

    monkeypatch.setattr(planning, "draft_round", interrupted)
    result = programme.next()
    assert sorted([*"".join(pairs(result.meetings)), *causes(result)]) == list("abcdef"[interruptions:])


def test_a_key_books_once(start):
    programme = start()
    first = programme.next(key="monday")
    assert (programme.next(key="monday"), programme.next(key="tuesday").round) == (first, 2)
    with pytest.raises(InputError, match="key must be text"):
        programme.next(key="")
    with pytest.raises(NotFoundError, match=r"no round 3\. The latest is 2"):
        programme.round(3)


def test_locks_are_used_up_and_bans_last(start):
    programme = start("abcd")
    programme.ban("b", "a")
    assert pairs(book(programme, "ca").meetings) == {"ac", "bd"}
    assert [(o.a, o.b, o.kind) for o in programme.overrides()] == [("b", "a", "ban")]
    assert pairs(programme.next().meetings) == {"ad", "bc"}
    assert pairs(programme.next().meetings) == {"cd"}
    programme.release("a", "b")
    assert pairs(programme.next().meetings) == {"ab"}


def test_a_lock_cannot_break_a_rule_or_a_cap(start, database):
    sheet = people("abcdefgh", team="xxyyyyyy", cap=[3, 3, 0, 3, 3, 3, 3, 3])
    programme = start(sheet, rules=TEAMS, history=csv("a,b", "a,d"))
    programme.pause("e")
    programme.ban("a", "f")
    programme.lock("b", "g")
    before = contents(database)
    for other, cause in {
        "a": "with themselves",
        "b": 'different "team"',
        "c": "no place left",
        "d": "have met",
        "e": "has paused",
        "f": "banned",
        "g": "counting other locks",
    }.items():
        with pytest.raises(ConflictError, match=cause):
            programme.lock("a", other)
    assert contents(database) == before


def test_a_lock_that_a_correction_forbids_is_passed_over_with_a_notice(start):
    programme = start(people("abc", team="xyz"), rules=TEAMS)
    programme.lock("a", "b")
    programme.join(people("b", team="x"))
    with collect_notices() as notices:
        assert pairs(programme.next().meetings) in ({"ac"}, {"bc"})
    assert ['The lock on "a" and "b" was passed over' in notice for notice in notices] == [True]


def test_a_cancelled_meeting_gives_places_back_and_may_be_booked_again(start):
    programme = start("ab", cap=1)
    programme.next()
    assert (programme.cancel("b", "a").state, used(programme)) == ("cancelled", {"a": 0, "b": 0})
    (again,) = programme.next().meetings
    programme.record(again.id, yes_a=True)
    with collect_notices() as notices:
        assert programme.cancel("a", "b").state == "cancelled"
    assert ("had answered" in notices[0], programme.meeting("a", "b").yes_a) == (True, True)
    assert programme.record(again.id, yes_b=True) == "good"
    with pytest.raises(ConflictError, match="has answers"):
        programme.cancel("a", "b")


def test_past_meetings_are_not_repeated_and_use_no_places(start):
    with collect_notices() as notices:
        programme = start("abcd", cap=1, history=csv("a,b", "a,b", "c,a", "a,gone"))
    assert '"gone", not on the sign-up sheet' in notices[0]
    assert pairs(programme.next().meetings) == {"ad", "bc"}
    assert (programme.summary().imported, len(programme.status().meetings)) == (3, 2)
    with pytest.raises(InputError, match="names nobody who has signed up"):
        programme.import_history(csv("a,b", "x,y"))


def test_past_answers_inform_the_model(start):
    past = [f"{who},old{n},no,{'yes' if who == 'a' else 'no'}" for who in "abcd" for n in range(6)]
    past = [row.replace(",no,", ",yes,") if row[0] == "a" else row for row in past]
    programme = start("abcd", history=csv("a,b,yes_a,yes_b", *past), seat_everyone=True)
    chances = {"a" in (m.a, m.b): m.chance for m in programme.next().meetings}
    assert chances[True] > 1.5 * chances[False]


def test_any_meeting_or_wait_can_be_explained(start):
    sheet = people("abcde", team="xyxyx", likes="ppqqr")
    programme = start(sheet, rules=TEAMS | {"prefer": [{"same": "likes"}]})
    meetings = book(programme, "ab").meetings
    assert "The organiser locked this pair." in programme.explain("b", "a")
    why = "\n".join(programme.explain("c", "d"))
    assert 'Meets preference 1 (same "likes"): "c" has "q", and "d" has "q".' in why
    usual = np.mean([meeting.chance for meeting in meetings])
    assert f"put at {meetings[1].chance:.0%}. The round averaged {usual:.0%}." in why
    assert (
        'They cannot be: against the rules, requirement 1 (different "team")'
        in programme.explain("a", "c")[0]
    )
    assert programme.explain("e") == [
        '"e" is taking part, and has used 0 of 3 places.',
        "Round 1, waiting: Everyone they could meet is with someone else this round.",
    ]
