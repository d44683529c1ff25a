import numpy as np
import polars as pl
import pytest

from adasub.matching.rules import Pool, Rules, pool


def sheet(n, **columns):
    return pl.DataFrame({"id": np.arange(n), **columns})


def places(pairs, n):
    return np.bincount(np.append(pairs.a, pairs.b), minlength=n)


def test_a_same_rule_spares_visiting_five_billion_pairs():
    n = 100_000
    pairs = Pool(
        Rules.from_dict({"require": [{"same": "x"}]}), sheet(n, x=np.arange(n) % (n // 2))
    ).eligible()
    assert pairs.complete
    assert pairs.a.tolist() == list(range(n // 2))
    assert (pairs.b == pairs.a + n // 2).all()


def test_too_many_pairs_give_candidates_that_the_seed_decides():
    people = Pool(Rules(), sheet(5_000))
    pairs, again, other = (people.eligible(seed=seed) for seed in (1, 1, 2))
    assert not pairs.complete
    assert len(pairs) <= 20 * 5_000
    assert places(pairs, 5_000).min() >= 20
    assert pairs.b.tolist() == again.b.tolist() != other.b.tolist()


@pytest.mark.parametrize(("most", "complete"), [(550_000, True), (450_000, False)])
def test_the_limit_counts_eligible_pairs(monkeypatch, most, complete):
    monkeypatch.setattr(pool, "MAX_PAIRS", most)
    rules = Rules.from_dict({"require": [{"different": "x"}]})
    assert Pool(rules, sheet(5_100, x=np.arange(5_100) < 100)).eligible().complete == complete


def test_candidates_are_well_suited():
    n, rules = 2_000, Rules.from_dict({"prefer": [{"same": "x", "weight": 2}]})
    pairs = Pool(rules, sheet(n, x=np.arange(n) % 50)).eligible(candidates=5)
    assert (pairs.a % 50 == pairs.b % 50).mean() > 0.9  # by chance, 1 in 50


def test_the_popular_do_not_take_every_place():
    n, rules = 2_000, Rules.from_dict({"prefer": [{"wants": "w", "has": "star", "weight": 3}]})
    pairs = Pool(rules, sheet(n, w=np.ones(n, bool), star=np.arange(n) < 20)).eligible(candidates=10)
    assert (pairs.a < 20).mean() < 0.25


def test_someone_with_one_possible_partner_keeps_them():
    n, rules = 3_000, Rules.from_dict({"require": [{"overlap": "x", "at_least": 2}, {"different": "y"}]})
    people = sheet(n, x=["p;r", *["p;q"] * (n - 2), "p;q;r"], y=np.arange(n) % 2)
    pairs = Pool(rules, people).eligible(candidates=3)
    assert pairs.b[pairs.a == 0].tolist() == [n - 1]


def test_pairs_that_have_met_take_no_places():
    people = Pool(Rules(), sheet(40))
    first = people.eligible(candidates=5)
    second = people.eligible(candidates=5, without=(first.a, first.b))
    assert set(first.a * 40 + first.b).isdisjoint(second.a * 40 + second.b)
    assert places(second, 40).min() >= 5


def test_wishes_for_people_by_name():
    rng, n = np.random.default_rng(0), 400
    wishes = [set(rng.integers(n, size=rng.integers(4)).tolist()) for _ in range(n)]
    people = sheet(n, asks=[";".join(map(str, wish)) for wish in wishes])
    pairs = Pool(Rules.from_dict({"require": [{"wants": "asks", "has": "id"}]}), people).eligible()
    content = np.array([[not wish or b in wish for b in range(n)] for wish in wishes])
    np.testing.assert_array_equal([pairs.a, pairs.b], np.nonzero(np.triu(content & content.T, 1)))
