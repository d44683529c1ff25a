"""`recommend`: from a platform's tables to today's slates."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from adasub.market.joining import Joined
from adasub.market.learning import learn, revised
from adasub.market.loading import LoadedMarket, load
from adasub.market.options import Attention, MarketOptions
from adasub.market.prices import Priced, Supply, find_prices, supply_of
from adasub.market.ranker import prices_frame
from adasub.market.slates import Slates, best_slates, slates_frame
from adasub.market.value import expected_value, value_bound
from adasub.market.workers import Threads, Workers
from adasub.matching.model.learning import LearnedEffects
from adasub.runtime.inputs import Flags
from adasub.runtime.memory import require_bytes
from adasub.runtime.names import public
from adasub.runtime.progress import task
from adasub.tables.read import Source


@public
@dataclass(frozen=True, eq=False)
class MarketPlan:
    """What `recommend` returns. A value counts each person's matches to come, so a match counts for both.

    Attributes:
        slates: Today's showings: `viewer`, `shown`, `rank` from 1, and `why`.
        prices: By `id`, the `price` of one more slot of their attention, and all else that `Ranker` needs.
        expected: The value that the plan expects over its days.
        bound: No policy expects more, if nobody joins or leaves and answers are independent.
    """

    slates: pl.DataFrame
    prices: pl.DataFrame
    expected: float
    bound: float

    def __repr__(self) -> str:
        return (
            f"MarketPlan({len(self.slates):,} showings among {len(self.prices):,} people, "
            f"expected={self.expected:.6g}, bound={self.bound:.6g})"
        )


def recommend(
    pairs: Source,
    answers: Source | None = None,
    people: Source | None = None,
    slots: int = 4,
    days: int = 7,
    repeat: float = 0.25,
    attention: Attention = None,
    learn: bool = True,
) -> MarketPlan:
    """Decide whom to show to whom today, where a like waits for a reply and two likes make a match.

    Each person's slots get a price, so that likes go to those who have the time to answer them. The time
    taken is linear in pairs and in days. No ratio is proved: `.bound` says how much could be left.

    Args:
        pairs: Candidates: `a, b, p_a, p_b`, where `p_a` is the chance that a likes b, or `viewer, shown, p`.
            Each table is a frame, a file or a folder of Parquet.
        answers: All so far: `viewer, shown, yes`. A yes that is not yet returned is a waiting like.
        people: `id`, and any of `active` (the chance to open the app on a day), `slots`, `starts` (false
            for those who only answer) and `weight`. Whoever is not in it has left.
        slots: The length of a slate, for those who have none of their own.
        days: The days to plan for, today included.
        repeat: A person's first match counts 1, and each later one this.
        attention: The chance that each rank is looked at: a list, a function of the rank, or "1/rank".
        learn: Whether to revise the chances from each person's answers, given and received.

    >>> pairs = pl.DataFrame({"a": ["ann", "bea"], "b": "cy", "p_a": [0.9, 0.5], "p_b": [0.6, 0.7]})
    >>> answers = pl.DataFrame({"viewer": ["ann", "cy"], "shown": ["cy", "bea"], "yes": [True, False]})
    >>> recommend(pairs, answers).slates.rows()
    [('cy', 'ann', 1, 'waiting like')]
    """
    return recommend_on(
        Threads(), pairs, answers, people, MarketOptions(slots, days, repeat, attention, learn)
    )


def recommend_on(
    workers: Workers, pairs: Source, answers: Source | None, people: Source | None, options: MarketOptions
) -> MarketPlan:
    market, days = load(workers, pairs, answers, people, options), options.days
    day = plan_day(market, options)
    with task("Bounding the best policy", None) as report:
        expected = expected_value(workers, day.priced, day.supply, days)
        (rows,) = workers.fetch(np.asarray, [day.priced.rows])
        report(0)
        bound_for = partial(
            value_bound, workers, rows=rows, supply=day.supply, days=days, candidates=day.priced.candidates
        )
        bound = bound_for(market.shards)
        if expected > bound and day.learned is not None:  # the answers have shown the chances to be too low
            bound = max(bound, bound_for(day.shards))
    present, unit = market.numbering.present, day.unit
    ids, text = market.numbering.ids[:present], market.numbering.text[:present]
    prices = prices_frame(text if ids.has_nulls() else ids, market.members, rows, day.learned, unit, days)
    slates = day.slates
    del market, day  # the pairs make room for the frame
    return MarketPlan(slates_frame(slates, ids, unit), prices, min(expected, bound) * unit, bound * unit)


class PlannedDay(NamedTuple):
    slates: Slates
    priced: Priced
    supply: Supply
    unit: float
    learned: LearnedEffects | None
    shards: list[Any]  # with the chances that were planned on


def plan_day(market: LoadedMarket, options: MarketOptions) -> PlannedDay:
    workers, shards, members, days = market.workers, market.shards, market.members, options.days
    people, present = len(market.numbering.ids), market.numbering.present
    supply, unit = supply_of(members, _matched(market.answered, people)[:present], options.repeat)
    layers = supply.slots.shape[1]
    require_bytes(present * days * layers * 8 * (2 + len(shards)), "Pricing", "Plan for fewer days.")
    learned = learn(market.answered, people, present, days) if options.learn else None
    if learned is not None:
        shards = workers.each(revised, shards, workers.share(learned, len(shards)))
    priced = find_prices(workers, shards, members, supply, days)
    slates = best_slates(
        workers, shards, priced.rows, np.minimum(members.slots, priced.candidates), days, layers
    )
    return PlannedDay(slates, priced, supply, unit, learned, shards)


def _matched(answered: Joined, people: int) -> Flags:
    matched = np.zeros(people, bool)
    matched[answered.ends[answered.matched()]] = True
    return matched
