"""Plans prefer partners who share a free time, and name those who do not."""

from datetime import UTC, datetime, timedelta
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from scipy.optimize import linear_sum_assignment

from adasub.matching.rules import pool
from adasub.programme import collect_notices
from adasub.programme.calendar.starts import suggest
from adasub.programme.rounds.seating import parties_of
from adasub.tables.forms.availability import SheetTimes
from tests.programme.support import pairs, people

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def drawn(seed, count, prefix="p"):
    rng = np.random.default_rng(seed)
    return {f"{prefix}{n}": set(rng.choice(DAYS, rng.integers(1, 3)).tolist()) for n in range(count)}


def sheet(free, **columns):
    return people(free, days=(", ".join(sorted(days)) for days in free.values()), **columns)


def untimed(free, tables):
    return [table for table in tables if not set.intersection(*(free[person] for person in table))]


def tables_of(result):
    return [list(party.people) for party in parties_of(result.meetings)]


def seatings(ids):
    """Every way to seat everyone in pairs, with one trio if they are odd."""
    if len(ids) % 2:
        for trio in combinations(ids, 3):
            yield from ([trio, *rest] for rest in seatings([x for x in ids if x not in trio]))
    elif ids:
        for other in ids[1:]:
            yield from ([(ids[0], other), *rest] for rest in seatings([x for x in ids[1:] if x != other]))
    else:
        yield []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("kind", "count"), [(None, 8), ("chats", 8), ("chats", 9)])
def test_as_few_tables_lack_a_time_as_can_be_and_a_notice_names_them(start, kind, count, seed):
    free = drawn(seed, count)
    with collect_notices() as notices:
        tables = tables_of(start(sheet(free), kind=kind).next())
    lacking = untimed(free, tables)
    assert sum(map(len, tables)) == count
    assert len(lacking) == min(len(untimed(free, seating)) for seating in seatings(list(free)))
    assert {person for person in free if f'"{person}"' in "".join(notices)} == set().union(*lacking)


def test_a_trio_needs_one_time_for_all_three(start):
    """The most pairs share a time if a, b and c sit together."""
    days = ["Mon, Tue", "Tue, Wed", "Wed, Mon", "Mon", "Tue, Mon"]
    free = {person: set(own.split(", ")) for person, own in zip("abcde", days, strict=True)}
    assert untimed(free, tables_of(start(sheet(free), kind="chats").next())) == []


@pytest.mark.parametrize("seed", range(3))
def test_mentees_share_a_time_as_often_as_an_assignment_allows(start, seed):
    mentors, mentees = drawn(seed, 12, "m"), drawn(seed + 9, 12, "e")
    shared = np.array([[bool(ours & theirs) for theirs in mentees.values()] for ours in mentors.values()])
    tables = tables_of(start(sheet(mentors), sheet(mentees), cap=1, kind="mentoring").next())
    best = shared[linear_sum_assignment(shared, maximize=True)].sum()
    assert (len(tables), len(untimed(mentors | mentees, tables))) == (12, 12 - best)


def test_a_shared_time_leaves_no_mentor_idle(start):
    mentors, mentees = people("mn", cap=[2, 2], days=["Mon", "Tue"]), people("xy", days=["Mon", "Mon"])
    assert {m.a for m in start(mentors, mentees, cap=1, kind="mentoring").next().meetings} == {"m", "n"}


@pytest.mark.parametrize("kind", [None, "chats"])
def test_a_shared_time_costs_nobody_a_seat_and_breaks_no_rule(start, kind):
    guests = people("abcd", days=["Mon", "Tue", "Tue", "Mon"], topics=["p", "p;q", "q;r", "r"])
    programme = start(guests, kind=kind, take_turns=False, rules={"require": [{"overlap": "topics"}]})
    assert pairs(programme.next().meetings) == {"ab", "cd"}


def test_an_event_heeds_no_times(start):
    guests = people("abcd", days=["Mon", "Tue", "Mon", "Tue"], team="xxyy")
    programme = start(guests, kind="event", rules={"prefer": [{"same": "team"}]})
    with collect_notices() as notices:
        assert pairs(programme.next().meetings) == {"ab", "cd"}
    assert notices == []


def test_times_are_compared_across_zones(start):
    zones = {"Time zone": ["UTC", "UTC+3", "UTC+3", "UTC+6"]}
    guests = people("abcd", hours=["Mon 9-10", "Mon 9-10", "Mon 12-13", "Mon 12-13"], **zones)
    assert pairs(start(guests).next().meetings) == {"ac", "bd"}


def test_a_large_pool_finds_partners_for_rare_times(start, monkeypatch):
    """Each of 35 hours suits ten people, and a shortlist of two would seldom hold one of them."""
    monkeypatch.setattr(pool, "MAX_PAIRS", 100)
    monkeypatch.setattr(pool, "CANDIDATES", 2)
    free = {f"p{n}": {f"{DAYS[n % 7]} {10 + n % 5}:00-{11 + n % 5}:00"} for n in range(350)}
    tables = tables_of(start(sheet(free), seat_everyone=True).next())
    assert len(tables) == 175
    assert len(untimed(free, tables)) < 175 / 10


def test_dates_that_are_past_get_a_notice_and_cost_nobody_a_seat(start, monkeypatch):
    monkeypatch.setattr(pool, "MAX_PAIRS", 10)
    free = {f"p{n}": {"3 March 2020"} for n in range(21)}
    with collect_notices() as notices:
        assert sum(map(len, tables_of(start(sheet(free), kind="chats").next()))) == 21
    assert any("No time can be suggested for 10 of 10" in notice for notice in notices)


def test_a_time_that_straddles_the_start_of_the_week_is_suggested():
    answers = {"Hours": "Tuesday 9:30-10:30"}
    free = SheetTimes(pl.DataFrame([answers])).availability(answers, UTC)
    start = suggest([free, free], datetime(2027, 7, 5, 9, tzinfo=UTC), timedelta(hours=1))
    assert start == datetime(2027, 7, 13, 9, 30, tzinfo=UTC)
