"""Filling places, repeats and reviews, against every possible round."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from adasub.matching import Planner
from adasub.matching.planner import solvers
from tests.matching.planner.pools import bookings, random_ends, standing

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("review", [False, True])
def test_places_are_filled_then_kept_then_spread_then_fitted(review):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        ends = random_ends(rng, 7, 9, two_sides=True)
        p, places = rng.random(len(ends)), rng.integers(1, 4, ends.max() + 1)
        every = bookings(ends, places)
        shown = np.array(every[rng.integers(len(every))], int) if review else None
        now = standing(ends, p, places, shown=shown)

        def merit(pairs, now=now, fit=(p - p.min()) / np.ptp(p)):  # noqa: B008
            load, kept = now.count(np.array(pairs, int)), np.isin(pairs, now.shown).sum() if review else 0
            return len(pairs), kept, (load > 0).sum(), fit[pairs].sum() - 0.1 * (load * (load - 1) / 2).sum()

        plan = Planner(per_round=places, fill_places=True).plan(now)
        assert plan.exact
        assert merit(plan.pairs) == pytest.approx(max(map(merit, every)), abs=1e-5)


def test_as_many_are_placed_as_a_linear_programme_can():
    rng = np.random.default_rng(0)
    ends = random_ends(rng, 400, 900, two_sides=True)
    places = rng.integers(0, 5, ends.max() + 1)
    now = standing(ends, rng.random(900), places)
    pairs = Planner(per_round=places, fill_places=True).plan(now).pairs
    meets = sparse.coo_array((np.ones(1800), (ends.ravel(), np.arange(1800) // 2)))
    assert len(pairs) == round(-linprog(-np.ones(900), meets, places, bounds=(0, 1)).fun)
    assert (now.count(pairs) <= places).all()


def test_mentors_who_fit_alike_share_alike():
    ends = np.array([(mentor, mentee) for mentor in range(3) for mentee in range(3, 10)])
    now = standing(ends, np.full(21, 0.25), [5, 5, 5] + [1] * 7)
    assert sorted(now.count(Planner(per_round=5, fill_places=True).plan(now).pairs)[:3]) == [2, 2, 3]


def test_places_are_filled_in_one_pool_too_but_not_called_exact():
    plan = Planner(per_round=2, fill_places=True).plan(
        standing(np.array([[0, 1], [0, 2], [1, 2]]), [0.5] * 3)
    )
    assert sorted(plan.pairs) == [0, 1, 2]
    assert not plan.exact


@pytest.mark.parametrize("two_sides", [False, True])
def test_new_partners_come_first_and_then_the_longest_ago(two_sides):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        ends = random_ends(rng, 8, 13, two_sides)
        p, last = rng.random(13), rng.permutation(np.arange(13) % 4)

        def merit(pairs, p=p, last=last):
            return len(pairs), -np.count_nonzero(last[pairs]), -last[pairs].sum(), p[pairs].sum()

        plan = Planner(seat_everyone=True).plan(standing(ends, p, last_met=last))
        assert merit(plan.pairs) == pytest.approx(max(map(merit, bookings(ends, 1))))


@pytest.mark.parametrize("change", ["ban", "lock", "drop-out"])
def test_a_review_changes_as_few_pairs_as_it_must(change):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        ends = random_ends(rng, 8, 14)
        now = standing(ends, rng.random(14))
        shown = Planner(seat_everyone=True).plan(now).pairs
        forced = [int(rng.integers(14))] if change == "lock" else []
        now.open[shown[0]] = change != "ban"
        now.left[ends[shown[0], 0]] = change != "drop-out"
        allowed = [
            pairs
            for pairs in bookings(ends, now.left.clip(max=1))
            if now.open[pairs].all() and set(forced) <= set(pairs)
        ]
        plan = Planner(seat_everyone=True, forced=ends[forced].tolist()).plan(replace(now, shown=shown))
        assert sorted(plan.pairs) in allowed
        best = max((len(pairs), np.isin(pairs, shown).sum()) for pairs in allowed)
        assert (len(plan.pairs), np.isin(plan.pairs, shown).sum()) == best


def test_the_auction_heeds_repeats_and_reviews(monkeypatch):
    monkeypatch.setattr(solvers, "_ALLOWANCE", 0)
    rng = np.random.default_rng(0)
    ends = random_ends(rng, 100, 2000, two_sides=True)
    last = rng.integers(0, 3, 2000)
    now, planner = (
        standing(ends, (1 + last + rng.random(2000)) / 5, last_met=last),
        Planner(seat_everyone=True),
    )
    shown = planner.plan(now).pairs
    assert (len(shown), last[shown].sum()) == (50, 0)
    now.open[shown[0]] = False
    revised = planner.plan(replace(now, shown=shown)).pairs
    assert (len(revised), np.isin(revised, shown).sum()) == (50, 48)
