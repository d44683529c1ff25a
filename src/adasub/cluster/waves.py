"""Adaptive greedy on a cluster, a wave of meetings at a time."""

from dataclasses import replace
from typing import Self

import numpy as np
import polars as pl
from distributed import Client

from adasub.cluster import partition
from adasub.cluster.band import Band
from adasub.cluster.connection import Tasks
from adasub.cluster.field import keep_best
from adasub.cluster.loading import load_outcomes, load_pairs, shard_of
from adasub.core.outcomes import Realization, by_position
from adasub.matching.events.reporting import meeting_table, no_outcome
from adasub.matching.events.shard import Shard
from adasub.matching.events.terms import Goal, Terms, name_of, wanted_for
from adasub.matching.planner.ties import salt_of, tickets
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, Ints, whole
from adasub.runtime.progress import task
from adasub.tables.read import Source

NARROW = 1000
"""A wave is narrow if there are more live pairs than this for each of its own."""

LEAST_BAND, MOST_BAND = 20_000, 2_000_000
"""Pairs that the driver fetches when a wave is narrow. It never takes over a quarter of the pool."""


class Waves:
    """Greedy match-making over a pool that is spread across a Dask cluster.

    A pair that beats all its live neighbours is one that sequential greedy will take, whatever happens
    elsewhere. A wave is all such pairs. So the meetings are exactly those of `Event(...).replay()`, at any
    partitioning, and Theorem 8 holds. Where waves are narrow or few pairs are left, the best pairs come to
    this process, and their waves need no round trip.

    Args:
        client: A `distributed.Client`. Its workers must see the files at the same paths.
        pairs, cap, outcomes, people, weights, objective, scale, seed: As for `adasub.matching.Event`.
            With no `outcomes`, use `ask` and `tell`.

    Attributes:
        ids: Each person's id.
        guarantee: What is proved about the policy.
        sizes: How many meetings each wave so far had.
    """

    def __init__(
        self,
        client: Client,
        pairs: Source,
        *,
        cap: int | None = None,
        outcomes: Source | None = None,
        people: Source | None = None,
        weights: str | None = None,
        objective: Goal = "success",
        scale: tuple[int, int] = (0, 10),
        seed: int = 0,
    ) -> None:
        wanted, self._salt = wanted_for(objective, False, cap, people, weights), salt_of(whole(seed, "seed"))
        tasks = self._tasks = Tasks(client)
        loaded, register = load_pairs(tasks, pairs, wanted, scale, self._salt)
        self.ids, self._outcomes_name = register.ids, "" if outcomes is None else name_of(outcomes)
        terms = self._terms = Terms.read(objective, scale, self.ids, cap, people, weights)
        if outcomes is not None:
            loaded = load_outcomes(tasks, outcomes, loaded, register, terms, self._salt, name_of(pairs))
        count = len(loaded)
        self._parts = tasks.each(partition.prepare, loaded, tasks.share(terms, count))
        self._fronts = tasks.each(partition.advance, self._parts, [None] * count, [None] * count)
        nothing = self._fetch(np.empty((0, 2), np.int32))
        self._people = partition.nobody_met(nothing, terms)
        self._band = Band(nothing, terms, self._people, (0, 0))
        self._wave: tuple[Ints, Floats] | None = None
        self._met, self._gains = [nothing], [np.empty(0)]
        self._codes: list[Array] = []  # of the last waves, which the workers have not heard of
        self._total, self._finished = 0, False
        self.guarantee = terms.problem(nothing).guarantee
        self.sizes: list[int] = []

    def ask(self) -> pl.DataFrame:
        """The next wave, with columns `a`, `b` and `gain`, which is empty at the end. Nobody is in it twice.

        It stays the same until `tell` is called.
        """
        pairs, gains = self._current()
        ends = self._band.shard.ends[pairs]
        return pl.DataFrame(
            {"a": self.ids.gather(ends[:, 0]), "b": self.ids.gather(ends[:, 1]), "gain": gains}
        )

    def tell(self, outcomes: Realization) -> None:
        """Report how the whole wave went, in its order: as bools, pairs of ratings or `Feedback`."""
        if self._wave is None:
            raise InputError("there is no wave to tell about: ask for one first")
        wave = self._band.shard.take(self._wave[0])
        objective, outcomes = self._band.objective, by_position(outcomes, len(wave))
        codes = self._encode(wave, outcomes, "What was told")
        self._record(
            replace(wave, answers=objective.answers_of(outcomes, np.arange(len(wave), dtype=np.int32))), codes
        )

    def replay(self) -> pl.DataFrame:
        """Run to the end against the file of outcomes, and return `meetings()`."""
        if not self._outcomes_name:
            raise InputError("There are no outcomes to replay. Give a file of them, or use ask and tell.")
        with task("Choosing", int(self._terms.caps.sum(dtype=np.int64)) // 2) as report:
            done = 0
            while len(pairs := self._current()[0]):
                wave = self._band.shard.take(pairs)
                assert wave.answers is not None
                self._record(wave, self._encode(wave, wave.answers, self._outcomes_name))
                report(done := done + len(pairs))
        return self.meetings()

    def meetings(self) -> pl.DataFrame:
        """The meetings told so far, as `Event.meetings` gives them and in sequential greedy's order."""
        met, gains = Shard.join(self._met[1:] or self._met), np.concatenate(self._gains)
        order = np.lexsort((tickets(met.ends, self._salt), -gains))
        return meeting_table(
            self.ids, self._terms.goal, met.take(order), gains[order], np.arange(len(met)) + 1
        )

    @property
    def value(self) -> float:
        """The value of the outcomes told so far."""
        return float(self._people.state.value())

    def close(self) -> None:
        """Let the workers drop the pool. The meetings stay."""
        self._parts, self._fronts, self._finished = [], [], True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _current(self) -> tuple[Ints, Floats]:
        if self._wave is None:
            wave = self._band.next_wave()
            if not len(wave[0]) and not self._finished:
                self._band = self._next_band()
                wave = self._band.next_wave()
                self._finished = not len(wave[0])
            self._wave = wave
        return self._wave

    def _encode(self, wave: Shard, outcomes: Realization, name: str) -> Array:
        codes, known = self._band.objective.encode_all(outcomes)
        if not known.all():
            raise no_outcome(self.ids, wave.ends[known.argmin()], name)
        return codes

    def _record(self, wave: Shard, codes: Array) -> None:
        assert self._wave is not None
        if len(wave):
            self._band.meet(self._wave[0], codes)
            self._met.append(wave)
            self._gains.append(self._wave[1])
            self._codes.append(codes)
            self.sizes.append(len(wave))
        self._wave = None

    def _next_band(self) -> Band:
        """Tell the workers what has happened, and fetch the next wave or, if it is narrow, the best pairs."""
        tasks, count = self._tasks, len(self._parts)
        if self._codes:
            met = Shard.join([replace(wave, answers=None) for wave in self._met[-len(self._codes) :]])
            news, self._codes = partition.News(met, np.concatenate(self._codes)), []
            self._fronts = tasks.each(partition.advance, self._parts, self._fronts, tasks.share(news, count))
        offers = tasks.fetch(partition.best_pairs, self._parts, self._fronts)
        winners, live = self._winners(offers), sum(offer.live for offer in offers)
        self._total = max(self._total, live)
        size = min(self._total // 4, MOST_BAND, max(LEAST_BAND, NARROW * len(winners)))
        if size < count or size < live <= NARROW * len(winners):
            return Band(self._fetch(winners), self._terms, self._people, (0, 0))
        share = size if live <= size else size // count
        tops, floors = zip(
            *tasks.fetch(partition.top_pairs, self._parts, self._fronts, [share] * count), strict=True
        )
        floor = min(floors, key=lambda floor: (-floor[0], floor[1]))
        return Band(Shard.merge(tops), self._terms, self._people, floor)

    def _winners(self, offers: list[partition.Offer]) -> Ints:
        """The pairs that are the best of both their people."""
        best, partner = np.zeros(len(self.ids)), np.full(len(self.ids), -1, np.int32)
        for offer in offers:
            keep_best(offer.people, offer.partners, offer.gains, self._salt, best, partner)
        first = np.flatnonzero(partner > np.arange(len(partner))).astype(np.int32)
        first = first[partner[partner[first]] == first]
        return np.column_stack([first, partner[first]])

    def _fetch(self, ends: Ints) -> Shard:
        homes = shard_of(ends, self._salt, len(self._parts))
        asked = [ends[homes == place] for place in range(len(self._parts))]
        return Shard.merge(self._tasks.fetch(partition.these_pairs, self._parts, asked))
