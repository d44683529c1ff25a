"""Tables, against every possible seating."""

from itertools import combinations

import numpy as np
import pytest

from adasub.matching.planner.groups import tables
from adasub.matching.planner.groups.room import size_penalties
from adasub.matching.planner.groups.tables import LockError, plan_tables

pytestmark = pytest.mark.slow  # the search takes seconds to compile


def seat(fit, size, last=None, waited=None, ends=None, **options):
    last = np.zeros(fit.shape, int) if last is None else last
    waited = np.zeros(len(fit), int) if waited is None else waited
    ends = np.argwhere(np.triu(~np.isnan(fit), 1)) if ends is None else ends
    found = plan_tables(ends, lambda a, b: (fit[a, b], last[a, b]), waited, size, **options)
    assert len({person for party in found for person in party}) == sum(map(len, found))
    assert not any(np.isnan(fit[pair]) for pair in pairs_of(found))
    return found


def pairs_of(parties):
    return {pair for party in parties for pair in combinations(party, 2)}


def seatings(people, fit, largest):
    if not people:
        yield []
        return
    yield from seatings(people[1:], fit, largest)
    for others in range(1, largest):
        for rest in combinations(people[1:], others):
            party = (people[0], *rest)
            if not any(np.isnan(fit[pair]) for pair in combinations(party, 2)):
                left = [person for person in people if person not in party]
                yield from ([party, *more] for more in seatings(left, fit, largest))


def random_fit(rng, people, density):
    return np.where(rng.random((people, people)) < density, rng.random((people, people)), np.nan)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_seats_then_turns_then_sizes_then_new_partners(size):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        fit, last = random_fit(rng, 9, 0.25 + seed / 20), rng.integers(0, 3, (9, 9))
        waited = rng.permutation(np.arange(9) % 3)

        def merit(parties, last=last, waited=waited):
            seated, met = (
                [person for party in parties for person in party],
                [last[pair] for pair in pairs_of(parties)],
            )
            misfit = sum(size_penalties(size)[len(party)] for party in parties)
            return len(seated), waited[seated].sum(), -misfit, -np.count_nonzero(met), -sum(met)

        assert merit(seat(fit, size, last, waited)) == max(map(merit, seatings(range(9), fit, size + 1)))


@pytest.mark.parametrize(
    ("people", "size", "sizes"),
    [
        (3, 2, [3]),
        (7, 2, [2, 2, 3]),
        (2, 5, [2]),
        (5, 3, [2, 3]),
        (8, 3, [4, 4]),
        (12, 3, [3] * 4),
        (9, 8, [4, 5]),
        (20, 6, [6, 7, 7]),
        (61, 8, [7] * 3 + [8] * 5),
    ],
)
def test_sizes_are_even_when_the_count_does_not_divide(people, size, sizes):
    assert sorted(map(len, seat(random_fit(np.random.default_rng(0), people, 1), size))) == sizes


def test_locks_hold_or_are_refused():
    fit = random_fit(np.random.default_rng(0), 12, 1)
    fit[0, 1] = fit[1, 2] = fit[5, 6] = 0
    found = seat(fit, 3, locks=[(0, 1), (2, 1), (5, 6)])
    assert pairs_of(found) >= {(0, 1), (1, 2), (5, 6)}
    assert list(map(len, found)) == [3] * 4
    fit[0, 2] = np.nan
    with pytest.raises(LockError, match=r"\[0, 1, 2\]"):
        seat(fit, 3, locks=[(0, 1), (2, 1)])


@pytest.mark.parametrize("change", ["nothing", "ban", "lock", "drop-out"])
def test_a_review_changes_as_few_pairs_as_it_must(change):
    for seed in range(6):
        rng, size = np.random.default_rng(seed), 2 + seed % 2
        fit = random_fit(rng, 9, 0.7)
        shown = seat(fit, size)
        a, b = shown[0][:2]
        locks = [tuple(rng.choice(np.argwhere(np.triu(~np.isnan(fit), 1))))] if change == "lock" else []
        if change == "ban":
            fit[a, b] = np.nan
        if change == "drop-out":
            fit[a] = fit[:, a] = np.nan

        left = [len(party) - (change == "drop-out" and a in party) for party in shown]
        smallest = min([size, *(count for count in left if count > 1)])

        def merit(parties, shown=shown, smallest=smallest):
            shrunk = sum(len(party) < smallest for party in parties)
            return sum(map(len, parties)), -shrunk, -len(pairs_of(parties) ^ pairs_of(shown))

        allowed = [
            parties for parties in seatings(range(9), fit, size + 1) if pairs_of(parties) >= set(locks)
        ]
        found = seat(fit, size, locks=locks, shown=shown, seed=1)
        assert pairs_of(found) >= set(locks)
        assert merit(found) == max(map(merit, allowed))


def test_a_ban_in_a_large_plan_changes_two_tables():
    fit = random_fit(np.random.default_rng(0), 300, 0.7)
    shown = seat(fit, 3)
    fit[shown[0][0], shown[0][1]] = np.nan
    found = seat(fit, 3, shown=shown)
    assert [len(party) for party in found if party not in shown] == [3, 3]


def test_a_big_pool_is_seated_in_trios_from_a_shortlist_with_no_triangle(monkeypatch):
    monkeypatch.setattr(tables, "_COMPARED", 0)
    monkeypatch.setattr(tables, "_STEPS", 0)
    ends = np.array([(a, (a + step) % 1000) for a in range(1000) for step in (1, 7, 31)])
    found = seat(random_fit(np.random.default_rng(0), 1000, 0.7), 3, ends=ends)
    assert sorted(map(len, found)) == [3] * 332 + [4]
