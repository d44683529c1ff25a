"""Mentoring: one round fills the places, and a drop-out moves only their own mentees."""

from collections import Counter

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from scipy.special import expit

from adasub.programme import ConflictError, collect_notices
from tests.programme.support import pairs, people, used


def test_one_round_places_as_many_as_a_maximum_matching(start):
    rng = np.random.default_rng(0)
    places, high, low = rng.integers(0, 4, 30), rng.integers(0, 6, 30), rng.integers(0, 6, 50)
    mentors = people((f"m{n}" for n in range(30)), cap=places, grade=high)
    mentees = people((f"e{n}" for n in range(50)), grade=low)
    rules = {"require": [{"above": "grade", "at_most": 1}]}
    result = start(mentors, mentees, cap=1, kind="mentoring", rules=rules).next()
    allowed = np.repeat(high, places)[:, None] - low == 1
    assert len(result.meetings) == (maximum_bipartite_matching(csr_array(allowed)) >= 0).sum()
    assert result.exact


def test_mentors_who_fit_alike_share_alike(start):
    result = start(people("mno", cap=[5, 5, 1]), "tuvwxyz", cap=1, kind="mentoring").next()
    assert Counter(meeting.a for meeting in result.meetings) == {"m": 3, "n": 3, "o": 1}


def test_the_column_of_places_is_found_without_rules(start):
    with collect_notices() as notices:
        programme = start(people("mn", **{"How many mentees?": "21"}), "xyz", cap=1, kind="mentoring")
    assert '"How many mentees?"' in notices[0]
    assert len(programme.next().meetings) == 3


@pytest.mark.parametrize("how", ["prefer", "require"])
def test_choices_count_in_their_order(start, how):
    mentees = people("xyz", first="mmo", second="non", third="onm")
    rules = {how: [{"ranked": {"mentee": ["first", "second", "third"]}}]}
    programme = start("mno", mentees, cap=1, kind="mentoring", rules=rules)
    assert pairs(programme.next().meetings) == {"nx", "my", "oz"}


@pytest.mark.parametrize("answers", [{}, {"yes_b": True}, {"good": True}])
def test_a_leavers_mentees_are_placed_again_whatever_they_said(start, answers):
    programme = start(people("mno", cap=[3, 3, 3]), "uvwxy", cap=1, kind="mentoring")
    first = programme.next().meetings
    programme.join(people("z"), role="mentee")
    placed = first + programme.next().meetings
    leaver = Counter(meeting.a for meeting in first).most_common(1)[0][0]
    theirs = [meeting for meeting in placed if meeting.a == leaver]
    programme.record(theirs[0].id, **answers)
    assert pairs(programme.leave(leaver)) == pairs(theirs)
    again = programme.next().meetings
    assert sorted(meeting.b for meeting in again) == sorted(meeting.b for meeting in theirs)
    assert len({meeting.a for meeting in again}) == 2


def test_a_drop_out_during_the_review_moves_nobody_else(start):
    """To place x again, y would have to move."""
    mentors, mentees = people("mno", knows=["p", "p;q", "q"]), people("xy", needs="pq")
    rules = {"require": [{"wants": {"mentee": "needs"}, "has": {"mentor": "knows"}}]}
    programme = start(mentors, mentees, cap=1, kind="mentoring", rules=rules)
    for pair in ("mx", "ny"):
        programme.lock(*pair)
    programme.preview()
    for pair in ("mx", "ny"):
        programme.release(*pair)
    programme.leave("m")
    assert pairs(programme.preview().meetings) == {"ny"}
    assert pairs(programme.preview(afresh=True).meetings) == {"nx", "oy"}


ONE_SHEET = {"role": ["mentor", "mentor", "both", "mentee", "mentee"], "places": "33220"}


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("How many mentees?", {}),
        ("cap", {}),
        ("cap", {"cap": {"mentor": "cap"}}),
        ("places", {"cap": "places"}),
        ("places", {"role": "role", "cap": "places"}),
    ],
)
@pytest.mark.parametrize("roles", [None, ["mentee", "mentor"]])
def test_one_sheets_places_count_only_for_mentors(start, heading, columns, roles):
    sheet = people("mnbxy", **ONE_SHEET).rename({"places": heading})
    programme = start(sheet, cap=1, kind="mentoring", rules={"roles": roles, "columns": columns})
    mentees = [m.a if roles else m.b for m in programme.next().meetings]
    assert sorted(mentees) == ["b", "x", "y"]
    assert {own.role: own.cap for own in programme.person("b")} == {"mentor": 2, "mentee": 1}


def test_mentees_may_have_a_column_of_their_own(start):
    rules = {"columns": {"cap": {"mentor": "places", "mentee": "wanted"}}}
    programme = start(people("mnbxy", **ONE_SHEET, wanted="00121"), cap=1, kind="mentoring", rules=rules)
    assert sorted(m.b for m in programme.next().meetings) == ["b", "x", "x", "y"]


def test_other_programmes_caps_count_for_both_roles(start):
    rules = {"columns": {"role": "role", "cap": "places"}}
    programme = start(people("mnbxy", **ONE_SHEET), cap=1, rules=rules)
    assert (programme.person("x")[0].cap, programme.person("y")[0].cap) == (2, 0)


@pytest.mark.parametrize("no", [{"yes_a": False}, {"yes_b": False}, {"good": False}])
@pytest.mark.parametrize("repeat_after", [None, 1])
def test_a_no_gives_both_places_back_but_never_to_each_other(start, no, repeat_after):
    programme = start("m", "x", cap=1, kind="mentoring", repeat_after=repeat_after)
    programme.record(programme.next().meetings[0].id, **no)
    assert used(programme) == {"m": 0, "x": 0}
    nothing = programme.next()
    assert (nothing.meetings, len(programme.review.unplaced(nothing))) == ([], 2)
    programme.join(people("n"), role="mentor")
    programme.join(people("y"), role="mentee")
    assert pairs(programme.next().meetings) == {"my", "nx"}


def test_a_no_cannot_become_a_yes_once_its_place_is_taken(start):
    programme = start("mn", "x", cap=1, kind="mentoring")
    (failed,) = programme.next().meetings
    programme.record(failed.id, yes_b=False)
    programme.next()
    with pytest.raises(ConflictError, match="cap of 1"):
        programme.record(failed.id, yes_b=True)
    assert used(programme)["x"] == 1


def test_a_failed_pair_stays_apart_after_one_leaves_and_comes_back(start):
    programme = start("m", "x", cap=1, kind="mentoring")
    programme.record(programme.next().meetings[0].id, yes_b=False)
    programme.leave("m")
    programme.resume("m")
    assert programme.next().meetings == []


def test_a_mentor_whose_pairing_failed_counts_as_idle(start):
    mentees = people("xy", choice="mn")
    rules = {"prefer": [{"ranked": {"mentee": "choice"}}]}
    programme = start(people("mn", cap=[2, 2]), mentees, cap=1, kind="mentoring", rules=rules)
    failed = next(m for m in programme.next().meetings if m.a == "m")
    programme.record(failed.id, yes_b=False)
    programme.pause("x")
    programme.join(people("z", choice="n"), role="mentee")
    assert pairs(programme.next().meetings) == {"mz"}


@pytest.mark.parametrize("part", ["prefer", "require"])
@pytest.mark.parametrize("seed", range(3))
def test_with_fit_first_choices_are_met_as_well_as_an_assignment_can(start, part, seed):
    """Nobody's first choice is m0 or m1."""
    rng = np.random.default_rng(seed)
    places = rng.integers(2, 6, 8)
    choices = [sorted(rng.permutation(8)[:4], key=lambda n: n < 2) for _ in range(14)]
    mentors = people((f"m{n}" for n in range(8)), cap=places)
    mentees = people((f"e{n}" for n in range(14)), choices=("; ".join(f"m{n}" for n in c) for c in choices))
    rules = {part: [{"ranked": {"mentee": "choices"}}]}
    programme = start(mentors, mentees, cap=1, kind="mentoring", rules=rules, fit_first=True)
    degree = np.zeros((8, 14))
    for mentee, chosen in enumerate(choices):
        degree[chosen, mentee] = 0.7 ** np.arange(4)
    allowed = (degree > 0) | (part == "prefer")
    yes = np.where(allowed, expit(degree - degree[allowed].mean()), -99)
    by_place = np.repeat(yes, places, axis=0)
    best = by_place[linear_sum_assignment(by_place, maximize=True)].sum()
    assert sum(yes[int(m.a[1:]), int(m.b[1:])] for m in programme.next().meetings) == pytest.approx(best)


def test_by_default_no_mentor_is_idle_and_with_fit_first_one_is_told_why(start):
    rules = {"prefer": [{"ranked": {"mentee": "choice"}}]}
    programme = start(
        people("mn", cap=[2, 2]), people("xy", choice="mm"), cap=1, kind="mentoring", rules=rules
    )
    assert {m.a for m in programme.preview().meetings} == {"m", "n"}
    programme.configure(fit_first=True)
    preview = programme.preview()
    assert pairs(preview.meetings) == {"mx", "my"}
    assert "fit first" in preview.waiting[0].reason


@pytest.mark.parametrize("seed", range(8))
def test_after_a_ban_an_idle_mentor_is_offered_a_mentee_exactly_if_one_can_be_spared(start, seed):
    rng = np.random.default_rng(seed)
    allowed = rng.random((7, 9)) < 0.35
    listed = pl.DataFrame(
        [(f"m{a}", f"e{b}", 0.5) for a, b in np.argwhere(allowed)], ["a", "b", "p"], orient="row"
    )
    mentors, mentees = people((f"m{n}" for n in range(7)), cap=[3] * 7), people(f"e{n}" for n in range(9))
    programme = start(mentors, mentees, cap=1, kind="mentoring", pairs=listed)
    first = programme.preview().meetings
    load = Counter(m.a for m in first)
    for banned in [m for m in first if load[m.a] == 1][:2]:
        programme.ban(banned.a, banned.b)
        allowed[int(banned.a[1:]), int(banned.b[1:])] = False
    preview = programme.preview()
    busy = [int(mentor[1:]) for mentor in {m.a for m in preview.meetings}]

    def all_can_have_one(some):
        return (maximum_bipartite_matching(csr_array(allowed[some]), "column") >= 0).all()

    idle = {f"m{n}" for n in range(7) if n not in busy and all_can_have_one([*busy, n])}
    assert {wait.person for wait in preview.waiting if "held still" in wait.reason} == idle
    assert sorted(move.pair.a for move in programme.review.handovers()) == sorted(idle)
    assert all(programme.review.moves(mentor) for mentor in idle)
    for move in programme.review.handovers(limit=1):
        programme.lock(move.pair.a, move.pair.b)
        moved = programme.preview()
        assert [(m.a, m.b) for m in moved.added] == [(move.pair.a, move.person)]
        assert [(m.a, m.b) for m in moved.dropped] == [(move.giver, move.person)]


def test_a_locked_mentee_is_not_handed_over(start):
    programme = start(people("mn", cap=[2, 2]), "xy", cap=1, kind="mentoring")
    banned, kept = programme.preview().meetings
    programme.ban(banned.a, banned.b)
    programme.preview()
    assert [move.person for move in programme.review.moves(banned.a)] == [kept.b]
    programme.lock(kept.a, kept.b)
    assert programme.review.moves(banned.a) == programme.review.handovers() == []
