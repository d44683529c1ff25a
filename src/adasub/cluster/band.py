"""Waves among pairs that the driver holds."""

import numpy as np

from adasub.cluster.field import Field, People, mark_best
from adasub.matching.events.shard import Shard
from adasub.matching.events.terms import Terms
from adasub.matching.planner.ties import tickets
from adasub.runtime.inputs import Floats, Ints


class Band(Field):
    """Pairs that, while they stay above a floor, no neighbour left on a worker can beat."""

    def __init__(self, shard: Shard, terms: Terms, people: People, floor: tuple[float, int]) -> None:
        super().__init__(shard, terms.objective(shard), people)
        self._floor = floor[0]
        self._wins_ties = tickets(shard.ends, shard.salt) < np.uint64(floor[1])
        self._live, self._free = np.arange(len(shard), dtype=np.int32), np.ones(len(shard), bool)
        self._best, self._partner = np.zeros(len(people.left)), np.empty(len(people.left), np.int32)

    def next_wave(self) -> tuple[Ints, Floats]:
        """The pairs that beat all their neighbours, and their gains. None when the band is spent."""
        live, gains = self.weigh(self._live, self._free)
        above = (gains > self._floor) | ((gains == self._floor) & self._wins_ties[live])
        self._live, gains = live[above], gains[above]
        mark_best(self.shard.ends, self._live, gains, self._best, self._partner)
        a, b = self.shard.ends.take(self._live, axis=0).T
        self._best[a] = self._best[b] = 0
        won = np.flatnonzero((self._partner[a] == b) & (self._partner[b] == a))
        self._free[self._live[won]] = False
        return self._live[won], gains[won]
