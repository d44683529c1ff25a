"""How many matches `adasub.market` makes, beside the usual rankings, a published method and the best policy.

python benchmarks/market.py [week] [worlds] [published] [tiny]

All of these markets are simulated. The method's constants were chosen on seeds from 100 up, and these are
from 0. Real answers are played by `adasub market simulate`: see docs/market.md.
"""

import logging
import sys
from collections.abc import Callable

import market_worlds
import numpy as np
import polars as pl
from market_exact import tiny_market
from market_week import BASELINES, World, by_adasub, dating_app, play

from adasub.analysis.simulation import Estimate
from adasub.market import recommend


def beside_rankings(make: Callable[[int, int], World], people: int, seeds: int, **policies: dict) -> None:
    """Each policy's lead over the ranking with the best mean, which may differ between the two measures."""
    worlds = [make(people, seed) for seed in range(seeds)]
    rankings = np.array([[play(world, ranking) for world in worlds] for ranking in BASELINES.values()])
    best = rankings[rankings.mean(axis=1).argmax(axis=0), :, [0, 1]].T
    print(f"{make.__name__}, {people:,} people, {seeds} seeds. Best ranking: {best.mean(axis=0).round()}")
    for name, options in policies.items():
        ours = np.array([play(world, by_adasub(**options)) for world in worlds])
        matches, matched = (Estimate(lead) for lead in (100 * (ours / best - 1)).T)
        print(
            f"  {name}: {ours.mean(axis=0).round()}, % more matches {matches}, people {matched}", flush=True
        )


def week() -> None:
    dial = {f"repeat={repeat}": {"repeat": repeat} for repeat in (1, 0.1, 0)}
    beside_rankings(dating_app, 4000, 8, defaults={}, **dial, unlearned={"learn": False})
    beside_rankings(dating_app, 40_000, 2, defaults={})
    beside_rankings(fortnight, 4000, 4, defaults={}, always_a_week_ahead={"days": 7})


def fortnight(people: int, seed: int) -> World:
    return dating_app(people, seed, days=14)


def worlds() -> None:
    for name in "job_board", "seldom_there", "badly_calibrated", "one_taste", "no_model":
        beside_rankings(getattr(market_worlds, name), 2000, 6, defaults={}, most={"repeat": 1})


def published(markets: int = 40, candidates: int = 150, employers: int = 100) -> None:
    """Su, Bayoumi and Joachims (2022), who report 106.9 by own liking, 131.0 by the product, and 152.7."""
    a, b = np.divmod(np.arange(candidates * employers), employers)
    ids = np.arange(candidates + employers)
    people, found = pl.DataFrame({"id": ids, "starts": ids < candidates}), []
    for seed in range(markets):
        draws = np.random.default_rng(seed).random((2, candidates, employers))
        p, q = (
            (draws[0] + np.linspace(1, 0, employers)) / 2,
            (draws[1] + np.linspace(1, 0, candidates)[:, None]) / 2,
        )
        pairs = pl.DataFrame({"a": a, "b": candidates + b, "p_a": p.ravel(), "p_b": q.ravel()})
        slates = recommend(
            pairs, people=people, slots=candidates, days=2, repeat=1, attention="1/rank"
        ).slates
        ours = slates.sort("viewer", "shown")["rank"].to_numpy().reshape(p.shape)
        by_score = [1 + (-score).argsort().argsort() for score in (p, p * q)]
        found.append([_expected_matches(p / ranks, q) for ranks in (*by_score, ours)])
    for name, values in zip(["own liking", "product", "adasub"], np.transpose(found), strict=True):
        print(f"{name}: {Estimate(values)} matches")


def _expected_matches(applies: np.ndarray, q: np.ndarray) -> float:
    """Exactly, where each employer looks at its applicants in its own order, with attention 1/rank."""
    order = (-q).argsort(axis=0)
    ahead = np.eye(len(q) + 1, 1).repeat(q.shape[1], axis=1)  # the chance of each count of earlier applicants
    attention, total = 1 / np.arange(1, len(ahead) + 1), 0.0
    for here, yes in zip(*(np.take_along_axis(each, order, 0) for each in (applies, q)), strict=True):
        total += (here * yes) @ (attention @ ahead)
        ahead = ahead * (1 - here) + np.roll(ahead, 1, axis=0) * here
    return total


def tiny(markets: int = 100) -> None:
    found = []
    for seed in range(markets):
        market = tiny_market(seed, pairs=3 + seed % 2)
        if (best := market.best()) > 0:
            bound = recommend(**market.arguments(market.history, market.days), learn=False).bound
            found.append((market.recommended(learn=False), best, bound))
    ours, best, bound = np.transpose(found)
    print(f"{len(found)} tiny markets with any value. The bound is below the best in {np.sum(bound < best)}.")
    for name, shares in {
        "policy / best": ours / best,
        "policy / bound": ours / bound,
        "best / bound": best / bound,
    }.items():
        print(f"  {name}: mean {shares.mean():.3f}, least {shares.min():.3f}")


if __name__ == "__main__":
    logging.getLogger("adasub").setLevel(logging.ERROR)
    for part in sys.argv[1:] or ["week", "worlds", "published", "tiny"]:
        {"week": week, "worlds": worlds, "published": published, "tiny": tiny}[part]()
