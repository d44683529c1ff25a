"""What is believed of a new case, given its answers so far."""

import numpy as np
from scipy.special import entr

from adasub.objectives.diagnosis.blend import NOBODY, Blend, SumBuffers, information, scratch, weigh
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.threads import in_slices

_FEWEST, _MOST, _WORK = 16, 1024, 1 << 25  # branches, and how many cells their gains may read in all


def bits(chances: Floats, axis: int | None = None) -> Floats:
    """Entropy."""
    found: Floats = entr(chances).sum(axis=axis) / np.log(2)
    return found


@compiled
def _weigh(model: Blend, test: int, first: int, last: int, weights: Floats, room: SumBuffers) -> None:
    weigh(model, test, first, last, NOBODY, weights, room)


@compiled
def _fill(model: Blend, branches: Floats, odds: Floats, tests: Ints, gains: Floats, room: SumBuffers) -> None:
    for at in range(len(tests)):
        gains[at] = 0.0
        for branch in range(len(odds)):
            gains[at] += odds[branch] * information(model, tests[at], branches[branch], room)


class Belief:
    """The state of `Cases`: a weight for each past case, in a branch for each way that pending tests may go.

    Where there would be too many branches, a seeded sample of them stands for all.
    """

    def __init__(self, model: Blend) -> None:
        self._model = model
        past = model.past
        self._branches = (past.weights / past.weights.sum())[None]
        self._odds = np.ones(1)
        self._gains = np.full(len(past.cells), np.nan)  # kept, since both the policy and the stop ask
        self._expected = 0.0  # from the pending tests
        self.chances = past.sizes / past.sizes.sum()
        """Each class's probability, by the observed tests alone."""
        self._doubt = bits(self.chances)

    def gains(self, items: Ints) -> Floats:
        new = items[np.isnan(self._gains[items])].astype(np.int32)
        gains = np.empty(len(new))

        def fill(at: slice) -> None:
            _fill(self._model, self._branches, self._odds, new[at], gains[at], scratch(self._model.past))

        in_slices(fill, len(new), self._branches.size)
        self._gains[new] = gains
        return self._gains[items]

    def gain(self, item: int) -> float:
        return float(self.gains(np.array([item], np.int32))[0])

    def observe(self, item: int, outcome: Array) -> None:
        first, last = map(int, outcome)
        if first < last:
            room = scratch(self._model.past)
            _weigh(self._model, int(item), first, last, self._branches[0], room)
            self.chances = room.chances
            self._gains[:] = np.nan

    def commit(self, item: int) -> None:
        self._expected += self.gain(item)
        past = self._model.past
        odds = np.array([share * self.joint(item, at).sum(axis=0) for at, share in enumerate(self._odds)])
        width, odds = odds.shape[1], odds.ravel()
        kept = np.arange(len(odds))
        most = int(np.clip(_WORK // (past.cells.size + past.counts.size), _FEWEST, _MOST))
        if len(odds) > most:
            marks = (np.arange(most) + np.random.default_rng(item).random(most)) / most
            drawn = np.searchsorted(odds.cumsum(), marks * odds.sum()).clip(max=len(odds) - 1)
            kept, counts = np.unique(drawn, return_counts=True)
            odds = counts / most
        self._branches, self._odds = self._branches[kept // width], odds
        room = scratch(past)
        for weights, band in zip(self._branches, (kept % width).tolist(), strict=True):
            _weigh(self._model, int(item), band, band + 1, weights, room)
        self._gains[:] = np.nan

    def value(self) -> float:
        return float(self._doubt - bits(self.chances)) + self._expected

    def joint(self, item: int, branch: int = 0) -> Floats:
        """The chance of each class together with each of a test's answers."""
        past = self._model.past
        room, test = scratch(past), np.array([item], np.int32)
        _fill(self._model, self._branches[branch : branch + 1], np.ones(1), test, np.empty(1), room)
        return room.joint[:, : past.starts[item + 1] - past.starts[item]]
