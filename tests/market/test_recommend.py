"""What a slate may hold, what it aims at, and what the plan claims."""

import os
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import adasub
from adasub.market import Ranker, loading, recommend, simulate
from adasub.market.workers import Threads
from adasub.matching.model import learning
from adasub.tables import write_table
from adasub.tables.streaming import parts
from benchmarks.market_exact import tiny_market
from tests.market.support import answers_of, directed, market, pairs_of, slate

OPTIONS = [{}, {"days": 1}, {"days": 2, "repeat": 0}, {"days": 30, "repeat": 1}, {"attention": "1/rank"}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_every_slot_is_filled_from_what_is_allowed(seed, options):
    pairs, answers, people = market(seed=seed)
    plan = recommend(pairs, answers, people, **options)
    said = {(viewer, shown): yes for viewer, shown, yes in answers.rows()}
    present = {row["id"]: row for row in people.to_dicts()}
    assert plan.slates.columns == ["viewer", "shown", "rank", "why"]
    assert set(plan.slates["viewer"]) <= set(present) == set(plan.prices["id"])
    for viewer, row in present.items():
        allowed = {
            shown
            for shown in directed(pairs).filter(viewer=viewer)["shown"]
            if shown in present
            and (viewer, shown) not in said
            and said.get((shown, viewer), row["starts"] and present[shown]["slots"] > 0)
        }
        _, shown, ranks, reasons = plan.slates.filter(viewer=viewer).to_dict(as_series=False).values()
        assert set(shown) <= allowed
        assert len(set(shown)) == len(shown) == min(row["slots"], len(allowed))
        assert ranks == list(range(1, len(shown) + 1))
        assert [why == "waiting like" for why in reasons] == [(each, viewer) in said for each in shown]
        worths = [float(why.removeprefix("worth ")) for why in reasons if why != "waiting like"]
        assert worths == sorted(worths, reverse=True)
    assert 0 < plan.expected <= plan.bound


def test_a_showing_that_cannot_lead_to_a_match_is_not_made():
    pairs = pairs_of(
        *(("ann", b, p, q) for b, p, q in [("x", 0, 1), ("y", 1, 0), ("away", 1, 1), ("z", 0.01, 0.01)])
    )
    people = pl.DataFrame({"id": ["ann", "x", "y", "away", "z"], "active": [1.0, 1, 1, 0, 1]})
    assert slate(recommend(pairs, people=people), "ann") == ["z"]


@pytest.mark.parametrize("seed", range(200, 260))
def test_the_bound_is_never_below_the_best_policy(seed):
    tiny = tiny_market(seed)
    for learn in False, True:
        assert recommend(**tiny.arguments(tiny.history, tiny.days), learn=learn).bound >= tiny.best()


def test_the_policy_is_near_the_best():
    markets = [tiny_market(seed) for seed in range(300, 310)]
    assert sum(tiny.recommended(learn=False) for tiny in markets) > 0.97 * sum(
        tiny.best() for tiny in markets
    )


@pytest.mark.parametrize(("days", "seen"), [(1, 0.5), (2, 0.75), (3, 0.875)])
def test_the_value_of_one_waiting_like(days, seen):
    people = pl.DataFrame({"id": ["ann", "bo"], "active": [0.5, 1], "weight": [1, 3]})
    answers = answers_of(("bo", "ann", True))
    plan = recommend(pairs_of(("ann", "bo", 0.4, 0.9)), answers, people, days=days, repeat=1, learn=False)
    assert plan.expected == pytest.approx(seen * 0.4 * (1 + 3), rel=1e-3)
    assert plan.bound == pytest.approx(seen * 0.4 * (1 + 3), rel=0.02)


def test_likes_go_to_those_who_have_time_to_answer():
    """Twenty all prefer the star, who can answer one. Each has someone a little less likely to themselves."""
    fans = [f"fan {number}" for number in range(20)]
    pairs = pairs_of(
        *((fan, "star", 0.9, 0.9) for fan in fans), *((fan, f"{fan}'s own", 0.7, 0.7) for fan in fans)
    )
    ids = pl.concat([pairs["a"], pairs["b"]]).unique()
    plan = recommend(
        pairs, people=pl.DataFrame({"id": ids, "starts": ids.is_in(fans)}), slots=1, days=2, repeat=1
    )
    assert Counter(plan.slates["shown"])["star"] <= 5
    assert plan.prices.sort("price")["id"][-1] == "star"
    assert set(plan.prices.filter(pl.col("id").str.ends_with("own"))["price"]) == {0}


def test_on_the_last_day_both_are_shown_each_other():
    pairs = pairs_of(("a", "x", 0.9, 0.9), ("a", "y", 0.8, 0.9), ("b", "x", 0.9, 0.8), ("b", "y", 0.1, 0.1))
    shown = dict(recommend(pairs, slots=1, days=1, repeat=1).slates.select("viewer", "shown").rows())
    assert shown == {"a": "y", "y": "a", "b": "x", "x": "b"}


@pytest.mark.parametrize(
    ("repeat", "weight", "first"), [(1, 1, "popular"), (0, 1, "lonely"), (1, 4, "lonely")]
)
def test_repeat_and_weight_decide_who_is_served(repeat, weight, first):
    pairs = pairs_of(("me", "popular", 0.6, 0.5), ("me", "lonely", 0.45, 0.5))
    likes = [("popular", "me"), ("lonely", "me"), ("popular", "gone"), ("gone", "popular")]
    people = pl.DataFrame({"id": ["me", "popular", "lonely"], "weight": [1, 1, weight]})
    answers = answers_of(*((*like, True) for like in likes))
    assert slate(recommend(pairs, answers, people, 1, 1, repeat, learn=False), "me") == [first]


@pytest.mark.parametrize("part", [10**6, 16])
def test_it_learns_who_is_liked_and_is_fair_to_a_newcomer(part, monkeypatch):
    monkeypatch.setattr(learning, "_PART", part)
    raters = [f"rater {number}" for number in range(30)]
    shown = {"liked": 0.3, "newcomer": 0.3, "disliked": 0.4}
    pairs = pairs_of(*((viewer, b, p, 0.5) for viewer in ["me", *raters] for b, p in shown.items()))
    answers = answers_of(*((rater, b, b == "liked") for rater in raters for b in ("liked", "disliked")))
    people = pl.DataFrame({"id": ["me", *shown], "starts": [True, False, False, False]})
    assert slate(recommend(pairs, answers, people, repeat=1), "me") == ["liked", "newcomer", "disliked"]
    assert slate(recommend(pairs, answers, people, repeat=1, learn=False), "me")[0] == "disliked"


def test_equal_chances_do_not_send_everyone_to_the_same_few():
    a, b = np.divmod(np.arange(10_000), 100)
    slates = recommend(pl.DataFrame({"a": a, "b": b + 100, "p_a": 0.3, "p_b": 0.3})).slates
    assert max(Counter(slates["shown"]).values()) < 16  # each is shown 4 times on average


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_plan_does_not_depend_on_order_form_parts_or_threads(options, monkeypatch):
    pairs, answers, people = market(300)
    plan = recommend(pairs, answers, people, **options)
    monkeypatch.setattr(parts, "PART_ROWS", 700)
    monkeypatch.setattr(loading, "BUCKET_ROWS", 500)
    monkeypatch.setattr(loading, "LEAST_SHARD_ROWS", 1)
    monkeypatch.setattr(Threads, "__len__", lambda self: 3)
    tables = (table.sample(fraction=1, shuffle=True, seed=1) for table in (directed(pairs), answers, people))
    again = recommend(*tables, **options)
    assert_frame_equal(again.slates, plan.slates)
    assert_frame_equal(again.prices, plan.prices, check_exact=True)
    assert (again.expected, again.bound) == pytest.approx((plan.expected, plan.bound))


@pytest.mark.parametrize(
    "attention", [[1, 0.5, 1 / 3, 0.25], lambda rank: 1 / rank, "1,0.5,0.33333333333,0.25"]
)
def test_attention_may_be_written_in_several_ways(attention):
    pairs = market()[0]
    assert recommend(pairs, attention=attention).slates.equals(recommend(pairs, attention="1/rank").slates)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("stored", ["prices.csv", "prices.parquet"])
def test_a_slate_from_stored_prices_is_the_plans(stored, options, tmp_path):
    pairs, answers, people = market()
    plan = recommend(pairs, answers, people, **options)
    write_table(plan.prices.reverse(), tmp_path / stored)
    ranker, showings = Ranker(tmp_path / stored), directed(pairs)
    showings = showings.join(
        showings.select(viewer="shown", shown="viewer", back="p"), on=["viewer", "shown"]
    )

    def made_again(viewer):
        _, *candidates = showings.filter(viewer=viewer)
        settled = [
            *answers.filter(viewer=viewer)["shown"],
            *answers.filter(shown=viewer, yes=False)["viewer"],
        ]
        liked_by = answers.filter(shown=viewer, yes=True)["viewer"]
        return ranker.slate(viewer, *candidates, liked_by=liked_by, settled=settled).rows()

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(made_again, people["id"])) == [
            plan.slates.filter(viewer=each).rows() for each in people["id"]
        ]


def test_someone_who_joined_since_the_plan_gets_a_slate():
    ranker = Ranker(recommend(pairs_of(("a", "x", 0.5, 0.5), ("a", "y", 0.5, 0.5))).prices)
    made = ranker.slate("new", ["x", "gone", "y"], [0.2, 0.9, 0.8], [0.5, 0.9, 0.5])
    assert made.select("viewer", "shown").rows() == [("new", "y"), ("new", "x")]
    assert ranker.slate("a", [], [], []).is_empty()
    with pytest.raises(adasub.InputError, match="twice"):
        ranker.slate("a", ["x", "x"], [0.1, 0.2], [0.1, 0.2])
    with pytest.raises(adasub.InputError, match=r"p_back\[0\] is 2"):
        ranker.slate("a", ["x"], [0.1], [2])
    with pytest.raises(adasub.InputError, match="Store all the columns"):
        Ranker(pl.DataFrame({"id": ["a"], "price": [1]}))


def test_the_expected_value_is_near_what_is_played_and_ahead_of_the_rankings():
    pairs, _, people = market(400, 30)
    people = people.drop("weight")
    plan, played = recommend(pairs, people=people), simulate(pairs, people, runs=6)
    value = 0.75 * played.people["adasub"].mean + 0.25 * 2 * played.matches["adasub"].mean
    assert plan.expected == pytest.approx(value, rel=0.1)
    assert value < plan.bound < value / (1 - 1 / np.e)  # the most that min(1, m) overstates 1 − exp(−m)
    for results in played.matches, played.people:
        assert max(results, key=lambda name: results[name].mean) == "adasub"


@pytest.mark.slow
def test_it_runs_without_the_compiler():
    code = """
import adasub
from tests.market.support import market
print(adasub.market.recommend(*market(12, 3), days=2).slates.select("viewer", "shown").rows())
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    slates = recommend(*market(12, 3), days=2).slates
    assert done.stdout.strip() == str(slates.select("viewer", "shown").rows()), done.stderr


def test_a_ranker_compares_ids_as_the_plan_does():
    ranker = Ranker(
        recommend(pairs_of(*(("Ann@example.org", b, 0.5, 0.5) for b in ("Bo@example.org", "cy")))).prices
    )
    asked = "ann@example.org", ["bo@example.org", "cy"], [0.5, 0.5], [np.nan, 0.5]
    made = ranker.slate(*asked, liked_by=["BO@example.org"], settled=[" cy"])
    assert made.select("shown", "why").rows() == [("bo@example.org", "waiting like")]
    with pytest.raises(adasub.InputError, match="settled must be a list"):
        ranker.slate(*asked, settled="cy")


def test_values_follow_the_scale_of_chances_and_ignore_a_strangers_weight():
    pairs, _, people = market()
    plan = recommend(pairs, people=people, repeat=1)
    heavy = pl.concat([people, people[:1].with_columns(id=pl.lit(99, pl.Int64), weight=1e12)])
    assert recommend(pairs, people=heavy, repeat=1).bound == pytest.approx(plan.bound, rel=0.02)
    small, smaller = (
        recommend(pairs.with_columns(pl.col("p_a", "p_b") * scale), repeat=1) for scale in (1e-3, 1e-5)
    )
    assert smaller.expected == pytest.approx(small.expected * 1e-4, rel=0.02)


def test_with_time_to_spare_the_bound_is_the_value_of_showing_every_pair():
    plan = recommend(pairs_of(("a", "x", 0.5, 0.5), ("a", "y", 0.5, 0.8)), days=200, repeat=0)
    assert (plan.expected, plan.bound) == pytest.approx([0.25 + 0.4 + 1 - 0.75 * 0.6] * 2, rel=1e-3)
