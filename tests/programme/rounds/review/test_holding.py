"""A preview under review changes no more than it must."""

from itertools import permutations

import numpy as np
import pytest

from adasub import InputError
from adasub.matching.rules import Rules, pool
from adasub.programme import ConflictError, Programme
from tests.programme.support import contents, csv, pairs, people

LIKES = {"prefer": [{"same": "likes"}]}
KINDS = [
    pytest.param({}, id="none"),
    pytest.param({"kind": "event"}, id="event"),
    pytest.param({"kind": "chats"}, id="chats", marks=pytest.mark.slow),
    pytest.param({"kind": "chats", "group_size": 3}, id="tables", marks=pytest.mark.slow),
]


def both(meeting):
    return meeting.a, meeting.b


@pytest.mark.parametrize("settings", KINDS)
def test_locking_and_unlocking_a_shown_pair_change_nothing_else(start, settings):
    programme = start("abcdefghijklm", **settings)
    shown = programme.preview()
    for meeting in shown.meetings[::2]:
        programme.lock(*both(meeting))
        assert programme.last_preview().meetings == programme.preview().meetings == shown.meetings
    assert [pair.locked for pair in programme.review.pairs().items[:3]] == [True, False, True]
    programme.release(*both(shown.meetings[0]))
    assert not programme.review.pairs().items[0].locked
    assert pairs(programme.next().meetings) == pairs(shown.meetings)
    assert programme.overrides() == []


@pytest.mark.parametrize("settings", [{}, {"kind": "mentoring"}], ids=["none", "mentoring"])
def test_a_ban_changes_as_few_pairs_as_a_brute_force(tmp_path, settings):
    every = [{a + b for a, b in zip("abcde", order, strict=True)} for order in permutations("vwxyz")]
    for seed in range(6):
        rng = np.random.default_rng(seed)
        listed = {a + b for a in "abcde" for b in "vwxyz" if rng.random() < 0.5} | every[0]
        rows = csv("a,b,p", *(f"{a},{b},{rng.uniform(0.1, 0.9)}" for a, b in sorted(listed)))
        sheets = {"people": people("abcde"), "second": people("vwxyz")}
        with Programme.create(tmp_path / str(seed), **sheets, pairs=rows, cap=1, **settings) as programme:
            shown = pairs(programme.preview().meetings)
            programme.ban(*min(shown))
            revised = programme.preview()
        allowed = [plan & (listed - {min(shown)}) for plan in every]
        after = pairs(revised.meetings)
        assert (len(after), len(after & shown)) == max((len(plan), len(plan & shown)) for plan in allowed)
        assert (pairs(revised.added), pairs(revised.dropped)) == (after - shown, shown - after)


@pytest.mark.parametrize("settings", KINDS[:3])
def test_the_marks_and_the_tables_stay_until_the_next_change(start, settings):
    programme = start("abcdefghij", **settings)
    shown = programme.preview().meetings
    programme.ban(*both(shown[2]))
    assert programme.review.outdated()
    revised = programme.preview()
    assert (len(revised.added), programme.preview(), programme.review.outdated()) == (2, revised, False)
    assert sum(old == new for old, new in zip(shown, revised.meetings, strict=True)) == 3
    assert pairs(programme.review.pairs(changed=True).items) == pairs(revised.added)


def test_a_large_pools_candidates_do_not_upset_a_review(start, monkeypatch):
    monkeypatch.setattr(pool, "MAX_PAIRS", 10)
    monkeypatch.setattr(pool, "CANDIDATES", 3)
    programme = start(people(f"p{n:02}" for n in range(60)))
    shown = programme.preview().meetings
    programme.leave(shown[0].a)
    assert pairs(programme.preview().meetings) >= pairs(shown[1:])


def test_new_rules_end_a_review_and_so_may_the_organiser(start):
    programme = start(people("abcdef", likes="xyzxyz"), rules=LIKES)
    for steer in (programme.lock, programme.release):
        steer("a", "b")
        steer("c", "d")
        programme.preview()
    programme.configure(title="Spring")
    assert pairs(programme.preview().meetings) == {"ab", "cd", "ef"}
    assert pairs(programme.preview(afresh=True).meetings) == {"ad", "be", "cf"}
    programme.set_rules(Rules.from_dict({"prefer": [{"same": "likes", "weight": -1}]}))
    assert pairs(programme.preview().meetings).isdisjoint({"ad", "be", "cf"})


@pytest.mark.parametrize("steered", [False, True])
def test_feedback_ends_only_a_review_that_has_not_begun(start, steered):
    programme = start("abcdef")
    first, shown = programme.next(), programme.preview().meetings
    if steered:
        programme.lock(*both(shown[0]))
    for meeting in first.meetings:
        programme.record(meeting.id, good=True)
    assert programme.preview().meetings == (shown if steered else [])


def test_an_erasure_leaves_the_other_pairs(start):
    programme = start("abcdefghij")
    shown = programme.preview().meetings
    programme.erase(shown[0].a)
    assert pairs(programme.preview().meetings) == pairs(shown[1:])


@pytest.mark.parametrize("settings", KINDS)
def test_a_swap_exchanges_two_places_and_can_be_undone(start, settings):
    programme = start("abcdefghijkl", **settings)
    shown = programme.preview().meetings
    one, other = shown[0].a, shown[-1].b
    exchanged = {"".join(sorted(pair.translate({ord(one): other, ord(other): one}))) for pair in pairs(shown)}
    swapped = programme.swap(one, other)
    assert (pairs(swapped.meetings), pairs(swapped.added)) == (exchanged, exchanged - pairs(shown))
    assert programme.preview() == swapped
    programme.undo()
    assert (pairs(programme.preview().meetings), programme.overrides()) == (pairs(shown), [])
    programme.swap(one, other)
    assert pairs(programme.preview(afresh=True).meetings) >= exchanged - pairs(shown)
    assert pairs(programme.publish(programme.swap(other, one).ticket).meetings) >= pairs(shown) - exchanged
    assert programme.overrides() == []


def test_someone_who_waits_can_take_a_place(start):
    programme = start("abc")
    shown = programme.preview()
    (meeting,), (waiting,) = shown.meetings, shown.waiting
    swapped = programme.swap(waiting.person, meeting.a)
    assert pairs(swapped.meetings) == {"".join(sorted(waiting.person + meeting.b))}
    assert [(wait.person, wait.cause) for wait in swapped.waiting] == [(meeting.a, "sat-out")]


def test_a_swap_that_cannot_be_is_refused_with_its_cause(start, database):
    mentors, mentees = people("mno", cap=[2, 1, 1], town="ppq"), people("vwxyz", town="pppqp")
    programme = start(mentors, mentees, cap=1, kind="mentoring", rules={"require": [{"same": "town"}]})
    with pytest.raises(ConflictError, match="No preview is open"):
        programme.swap("v", "w")
    programme.pause("z")
    programme.lock("n", "x")
    programme.ban("n", "w")
    shown, before = programme.preview(), contents(database)
    for pair, cause in {
        "vv": "named twice",
        "vw": "same partner",
        "vy": 'same "town"',
        "wx": "banned",
        "xz": "has paused",
        "mn": 'several partners: "v", "w"',
        "mx": "different roles",
    }.items():
        with pytest.raises(InputError, match=cause):
            programme.swap(*pair)
    assert (contents(database), programme.last_preview()) == (before, shown)
