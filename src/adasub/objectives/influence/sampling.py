"""Which kind of samples a network gets, and how many."""

from typing import NamedTuple, TypeAlias

import numpy as np

from adasub.objectives.influence.cascades import Arcs, reverse, without
from adasub.objectives.influence.reverse_samples import Samples, UncoveredSamples, pilot
from adasub.objectives.influence.worlds import Unreached, Worlds
from adasub.runtime.inputs import MOST, Array, Floats, Ints

Collection: TypeAlias = Samples | Worlds

MOST_PER_NODE = 4096
"""Before the constraint is known, no node is the root of more samples than this."""

_BUDGET = 1 << 22  # members of all samples together, before the constraint is known, in a small network
_ENOUGH = 256  # samples a node, and so also worlds
_LARGE, _LARGE_SHARE = 24, 1 / 400  # cascades are large if a mean sample has this many nodes, and this share
_MOST_MEMBERS, _MOST_WORK = 1 << 26, 1 << 28  # the limits on memory and time, in members of reverse samples
_MOST_CELLS, _MOST_ARCS = 1 << 25, 1 << 32  # the same, in nodes and arcs of all worlds


class Sampler(NamedTuple):
    """Draws collections of samples, whose size is counted in roots."""

    arcs: Arcs
    turned: Arcs
    seed: int
    members: float
    """A reverse sample's mean size."""
    work: float
    """Its mean cost, in members."""

    @staticmethod
    def of(arcs: Arcs, seed: int) -> "Sampler":
        turned = reverse(arcs)
        return Sampler(arcs, turned, seed, *pilot(turned, key_of(seed, 0)))

    @property
    def n(self) -> int:
        return len(self.arcs.starts) - 1

    @property
    def large(self) -> bool:
        """Whether cascades are so large that whole worlds are the cheaper samples."""
        return self.members >= max(_LARGE, _LARGE_SHARE * self.n) and _BUDGET / self.work < _ENOUGH * self.n

    @property
    def usual(self) -> int:
        """The size for when nothing is known of the seeds to come."""
        if self.large:
            return min(_ENOUGH * self.n, self.most)
        return min(int(max(_BUDGET, 16 * self.n) / self.work), MOST_PER_NODE * self.n, MOST)

    @property
    def most(self) -> int:
        """The size at the limit on memory or time."""
        if self.large:
            return self.n * max(1, min(_MOST_CELLS // self.n, _MOST_ARCS // len(self.arcs.heads)))
        return int(min(_MOST_MEMBERS / self.members, _MOST_WORK / self.work))

    def draw(self, size: int, turn: int = 0, worlds: float = np.inf) -> Collection:
        """A collection of the cheaper kind. Those of different turns are independent."""
        if self.large and worlds > size // self.n:
            return Worlds(self.arcs, max(1, size // self.n), key_of(self.seed, 1 + turn))
        return self.reverse_samples(size, turn, worlds)

    def reverse_samples(self, size: int, turn: int, worlds: float) -> Samples:
        return Samples(self.turned, worlds, size, key_of(self.seed, 1 + turn), self.members, self.work)


def key_of(seed: int, use: int) -> np.uint64:
    key: np.uint64 = np.random.SeedSequence(seed).generate_state(use + 1, np.uint64)[use]
    return key


class Shrinking:
    """The state of `Influence` where cascades are large.

    An observed cascade splits components, so what is left of the network is sampled anew, until that can be
    done by reverse samples. True gains never rise, so no new estimate may exceed the one before.
    """

    def __init__(self, sampler: Sampler, worlds: Worlds) -> None:
        self._sampler = sampler
        self._inner: Unreached | UncoveredSamples = worlds.start()
        self._active = np.zeros(sampler.n, bool)
        self._ceilings = np.full(sampler.n, np.inf)
        self._value = 0.0

    def gains(self, items: Ints | int) -> Floats:
        gains: Floats = np.minimum(self._inner.gains(items), self._ceilings[items])
        return gains

    def gain(self, item: int) -> float:
        return min(self._inner.gain(item), float(self._ceilings[item]))

    def observe(self, item: int, outcome: Array) -> None:
        new = outcome[~self._active[outcome]]
        self._active[new] = True
        self._value += len(new)
        if isinstance(self._inner, UncoveredSamples):
            self._inner.observe(item, new)
        elif len(new):
            self._ceilings = self.gains(np.arange(len(self._active), dtype=np.int32))
            left = Sampler.of(without(self._sampler.arcs, self._active), self._sampler.seed)
            self._inner = left.draw(min(left.usual, _ENOUGH * left.n)).start()
        self._ceilings[new] = 0

    def commit(self, item: int) -> None:
        self._value += self.gain(item)
        self._inner.commit(item)

    def value(self) -> float:
        return self._value
