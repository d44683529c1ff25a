"""`simulate`: days played on a platform's own pairs, by adasub and by the usual rankings."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import polars as pl

from adasub.analysis.simulation import Comparison, Estimate
from adasub.market.joining import Joined, OpenPairs, answered_pairs, open_pairs
from adasub.market.loading import LoadedMarket, in_order, load
from adasub.market.options import Attention, MarketOptions
from adasub.market.plan import plan_day
from adasub.market.rankings import RANKINGS, Score, ranked
from adasub.market.slates import showings
from adasub.market.workers import Threads
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, whole
from adasub.runtime.memory import require_bytes
from adasub.runtime.names import public
from adasub.runtime.progress import task
from adasub.runtime.wording import counted
from adasub.tables.messages import notice
from adasub.tables.pairs import pair_keys
from adasub.tables.read import Source

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OURS = "adasub"
MEASURES = {"matches": "Matches", "people": "People with a match", "gini": "Gini index of matches"}

NUDGE = 0.03
"""With known outcomes, each run multiplies every chance's odds by exp(N(0, NUDGE²)), alike for all policies.
Otherwise the runs could all be the same, though one run owes much to how near ties happen to fall."""

_BYTES_A_PAIR = 250

Chooser = Callable[[Joined, int], tuple[Array, Array, Array]]
"""From the pairs as they stand and the days left, today's viewers, those shown to them, and the ranks."""


@public
@dataclass(frozen=True, eq=False)
class MarketSimulation:
    """What `simulate` returns. Every policy met the same answers, and the same people opened the app.

    Attributes:
        matches, people, gini: At the end, by policy: the matches, the people with one, and the Gini index
            of everyone's matches, which is 0 if all have as many. Each has a `mean` and an `interval`.
        daily: A row for each `policy`, `run` and `day`, with those three so far.
    """

    matches: Comparison
    people: Comparison
    gini: Comparison
    daily: pl.DataFrame = field(repr=False)
    _lorenz: dict[str, Floats] = field(repr=False)

    @property
    def summary(self) -> pl.DataFrame:
        """A row for each policy: each measure's mean, and the ends of its 95% interval."""
        columns: dict[str, object] = {"policy": list(self.matches)}
        for measure in MEASURES:
            estimates = getattr(self, measure).values()
            columns[measure] = [each.mean for each in estimates]
            columns[f"{measure}_low"], columns[f"{measure}_high"] = zip(
                *(each.interval for each in estimates), strict=True
            )
        return pl.DataFrame(columns).fill_nan(None)

    def plot(self) -> "Figure":
        """Draw matches and people day by day, with their intervals, and how evenly the matches fall."""
        from matplotlib import pyplot
        from matplotlib.ticker import MaxNLocator, PercentFormatter

        figure, (*by_day, evenness) = pyplot.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
        for name, shares in self._lorenz.items():
            style = {"color": "black", "linewidth": 2.2, "zorder": 3} if name == OURS else {"linewidth": 1.2}
            (line,) = evenness.plot(np.linspace(0, 1, len(shares)), shares, label=name, **style)
            days = self.daily.filter(policy=name).partition_by("day")
            for axes, measure in zip(by_day, MEASURES, strict=False):
                estimates = [Estimate(day[measure].to_numpy()) for day in days]
                x, intervals = range(1, len(days) + 1), np.transpose([each.interval for each in estimates])
                axes.plot(
                    x, [each.mean for each in estimates], marker=".", **style | {"color": line.get_color()}
                )
                axes.fill_between(x, *intervals, color=line.get_color(), alpha=0.15, linewidth=0)
                axes.set(xlabel="day", title=MEASURES[measure])
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        evenness.plot([0, 1], [0, 1], color="grey", linestyle=":", linewidth=1)
        evenness.set(xlabel="people, from the fewest matches to the most", title="Share of all matches")
        for axis in (evenness.xaxis, evenness.yaxis):
            axis.set_major_formatter(PercentFormatter(1))
        evenness.legend(frameon=False)
        return figure

    def __str__(self) -> str:
        return "\n\n".join(f"{title}\n{getattr(self, measure)}" for measure, title in MEASURES.items())


def simulate(
    pairs: Source,
    people: Source | None = None,
    *,
    outcomes: Source | None = None,
    slots: int = 4,
    days: int = 7,
    repeat: float = 0.25,
    attention: Attention = None,
    learn: bool = True,
    runs: int = 10,
    seed: int = 0,
) -> MarketSimulation:
    """Play some days from a fresh start, under `recommend` and under five usual rankings.

    Answers are drawn independently with the stated chances, unless `outcomes` has the real ones, in the form
    of `answers`. A policy sees an answer only once that showing is looked at. Nobody joins or leaves. The
    other arguments are those of `recommend`.
    """
    options, runs = MarketOptions(slots, days, repeat, attention, learn), whole(runs, "runs", 1)
    streams = np.random.SeedSequence(whole(seed, "seed")).spawn(runs)
    market = load(Threads(), pairs, outcomes, people, options, keep=_candidates, answers_name="outcomes")
    require_bytes(
        _BYTES_A_PAIR * sum(len(part.ends) for shard in market.shards for part in shard),
        "The simulation",
        "Simulate one town or region.",
    )
    known = in_order([part for shard in market.shards for part in shard])
    _check_outcomes(known, given=outcomes is not None)
    choosers: dict[str, Chooser] = {OURS: partial(_by_prices, market, options)}
    choosers |= {name: partial(_by_ranking, market, score) for name, score in RANKINGS.items()}
    rows, lorenz = [], {name: np.zeros(market.numbering.present + 1) for name in choosers}
    with task("Simulating", runs * len(choosers)) as report:
        for run, stream in enumerate(streams, 1):
            world = _draw(
                known, market, options.days, np.random.default_rng(stream), nudge=outcomes is not None
            )
            for name, chooser in choosers.items():
                for day, counts in enumerate(_play(world, market, chooser), 1):
                    shares = _shares(counts)
                    gini = 1 - 2 * np.trapezoid(shares, dx=1 / len(counts))
                    rows.append(
                        (name, run, day, int(counts.sum()) // 2, int(np.count_nonzero(counts)), float(gini))
                    )
                lorenz[name] += shares / runs
                report(len(rows) / options.days)
    daily = pl.DataFrame(rows, ["policy", "run", "day", *MEASURES], orient="row")
    last = {name: daily.filter(policy=name, day=options.days) for name in choosers}
    matches, matched, evenness = (
        Comparison({name: Estimate(ends[measure].to_numpy().astype(float)) for name, ends in last.items()})
        for measure in MEASURES
    )
    return MarketSimulation(matches, matched, evenness, daily, lorenz)


def _candidates(joined: Joined, present: int) -> Joined:
    return joined.take(joined.listed() & (joined.ends[:, 1] < present))


def _check_outcomes(known: Joined, given: bool) -> None:
    if not len(known.ends):
        raise InputError("There are no pairs to simulate. Give some, of people who are present.")
    if missing := np.count_nonzero(np.isnan(known.chances)):
        raise InputError(
            f"There is no chance for {counted(int(missing), 'showing')}. Give each pair both ways."
        )
    if given and (missing := np.count_nonzero(np.isnan(known.yes))):
        notice(f"The outcomes lack {counted(int(missing), 'answer')}, which are drawn with their chances.")


class _Draw(NamedTuple):
    pairs: Joined  # with every answer
    looks: Array  # by day and person: how many ranks they look at


def _draw(known: Joined, market: LoadedMarket, days: int, rng: np.random.Generator, nudge: bool) -> _Draw:
    members, chances = market.members, known.chances
    yes = np.where(np.isnan(known.yes), rng.random(chances.shape) < chances, known.yes)
    opens, patience = rng.random((2, days, len(members.active)))
    if nudge:
        odds = chances * np.exp(rng.normal(0, NUDGE, chances.shape))
        chances = (odds / (odds + 1 - chances)).astype(np.float32)
    return _Draw(
        Joined(known.ends, chances, yes),
        (opens < members.active) * np.searchsorted(-members.attention, -patience),
    )


def _play(world: _Draw, market: LoadedMarket, chooser: Chooser) -> list[Array]:
    """Each person's matches by the end of each day."""
    now = world.pairs._replace(yes=np.full_like(world.pairs.yes, np.nan))
    keys, counts = pair_keys(*now.ends.T), []
    for day, looks in enumerate(world.looks):
        viewers, shown, ranks = chooser(now, len(world.looks) - day)
        seen = np.column_stack([viewers, shown])[ranks <= looks[viewers]]
        showing = np.searchsorted(keys, pair_keys(*seen.T)), (seen[:, 0] > seen[:, 1]).astype(int)
        now.yes[showing] = world.pairs.yes[showing]
        counts.append(np.bincount(now.ends[now.matched()].ravel(), minlength=market.numbering.present))
    return counts


def _by_prices(
    market: LoadedMarket, options: MarketOptions, now: Joined, days: int
) -> tuple[Array, Array, Array]:
    pairs, count = open_pairs(now, market.numbering.present), len(market.shards)
    columns = (np.array_split(column, count) for column in pairs)
    shards = [[OpenPairs(*share)] for share in zip(*columns, strict=True)]
    today = replace(market, shards=shards, answered=answered_pairs(now))
    slates = plan_day(today, replace(options, days=days)).slates
    filled, viewers, ranks = showings(slates)
    return viewers, slates.shown[filled], ranks


def _by_ranking(market: LoadedMarket, score: Score, now: Joined, days: int) -> tuple[Array, Array, Array]:
    return ranked(score, open_pairs(now, market.numbering.present), market.members)


def _shares(counts: Array) -> Floats:
    """The Lorenz curve: the share of all matches that the k people with the fewest have, from k = 0."""
    totals = np.append(0, np.cumsum(np.sort(counts)))
    return totals / totals[-1] if totals[-1] else np.linspace(0, 1, len(totals))
