"""The rows of a table of hypotheses that the answers so far have left."""

from typing import NamedTuple

import numpy as np

from adasub.objectives.diagnosis.table import BLANK
from adasub.runtime.compiled import inline, kernel, tiered
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.threads import in_slices

_ROOM = 1 << 16  # rows that wildcards may add to the branches of pending tests, before these are sampled
_EARLIER, _LATEST, _CLASS, _PAIRS, _CHANCE = range(5)


@kernel
class Cells(NamedTuple):
    codes: Ints  # by test and row: the number of the answer, or BLANK
    kinds: Ints  # how many answers each test has
    classes: Ints
    prior: Floats
    pairs: bool  # whether rows are worth their pairs from different classes, or else their mass


@inline
def _enter(sums: Floats, at: int, group: int, mass: float, chance: float) -> None:
    """Add a row to a set. Rows come in order of class, so pairs are summed with no subtraction."""
    if sums[at, _CLASS] != group:
        sums[at, _EARLIER] += sums[at, _LATEST]
        sums[at, _LATEST], sums[at, _CLASS] = 0, group
    sums[at, _LATEST] += mass
    sums[at, _PAIRS] += mass * sums[at, _EARLIER]
    sums[at, _CHANCE] += chance


@tiered
def _fill(
    tests: Cells, rows: Ints, chances: Floats, starts: Array, items: Ints, sums: Floats, gains: Floats
) -> None:
    """A gain is the mean, over branches and answers, of the worth that the answer rules out."""
    worth = _PAIRS if tests.pairs else _LATEST
    for i in range(len(items)):
        kinds, gain = tests.kinds[items[i]], 0.0
        for branch in range(len(starts) - 1):
            for answer in range(kinds + 1):  # the last is for the whole branch
                for part in range(5):
                    sums[answer, part] = 0
            for at in range(starts[branch], starts[branch + 1]):
                row = rows[at]
                group, mass, code = tests.classes[row], tests.prior[row], tests.codes[items[i], row]
                _enter(sums, kinds, group, mass, 0.0)
                if code != BLANK:
                    _enter(sums, code, group, mass, chances[at])
                    continue
                for answer in range(kinds):
                    _enter(sums, answer, group, mass, chances[at] / kinds)
            for answer in range(kinds):
                gain += sums[answer, _CHANCE] * max(0.0, sums[kinds, worth] - sums[answer, worth])
        gains[i] = gain


class Survivors:
    """The rows left, in a branch for each way that the pending tests may go.

    Without wildcards the branches share the rows out, so there are never more entries than rows.
    """

    def __init__(self, tests: Cells) -> None:
        self._tests = tests
        rows = np.argsort(tests.classes, kind="stable").astype(np.int32)
        self._rows = self._all = rows[tests.prior[rows] > 0]
        self._chances = tests.prior[self._rows]  # that the row is true and its branch comes about
        self._starts = np.array([0, len(self._rows)])
        self._left = self._rows  # by the observed tests alone
        self._expected = 0.0  # from the pending ones

    def gains(self, items: Ints) -> Floats:
        kinds, gains = self._tests.kinds[items].max(initial=0) + 1, np.empty(len(items))

        def fill(at: slice) -> None:
            sums = np.empty((kinds, 5))
            _fill(self._tests, self._rows, self._chances, self._starts, items[at], sums, gains[at])

        in_slices(fill, len(items), len(self._rows) + len(self._starts) * int(kinds))
        return gains

    def gain(self, item: int) -> float:
        return float(self.gains(np.array([item], np.int32))[0])

    def observe(self, item: int, outcome: int) -> None:
        if outcome == BLANK:
            return
        codes = self._tests.codes[item, self._rows]
        fits = (codes == outcome) | (codes == BLANK)
        if not fits.any():
            raise InputError(f"the outcome of item {item} fits no row that the earlier outcomes have left")
        chances = self._chances[fits] / np.where(codes[fits] == BLANK, self._tests.kinds[item], 1)
        self._rows = self._left = self._rows[fits]
        self._chances, self._starts = chances / chances.sum(), np.array([0, len(chances)])

    def commit(self, item: int) -> None:
        self._expected += self.gain(item)
        kinds = max(1, int(self._tests.kinds[item]))
        codes = self._tests.codes[item, self._rows]
        copies = np.where(codes == BLANK, kinds, 1)
        entry = np.repeat(np.arange(len(codes)), copies)
        turn = np.arange(len(entry)) - (copies.cumsum() - copies)[entry]
        branch = np.searchsorted(self._starts, entry, side="right") * kinds + codes[entry].clip(0) + turn
        order = np.argsort(branch, kind="stable")
        rows, chances = self._rows[entry[order]], (self._chances / copies)[entry[order]]
        _, branch, sizes = np.unique(branch[order], return_inverse=True, return_counts=True)
        kept = sizes > 1  # a lone row has nothing left to gain
        if sizes[kept].sum() > len(self._all) + _ROOM:
            # Keep each branch at random, the likely ones for sure, and weight it up so that means hold.
            odds = (np.bincount(branch, chances) * _ROOM / 2 / sizes).clip(max=1)
            kept &= np.random.default_rng(item).random(len(odds)) < odds
            chances = chances / np.where(kept, odds, 1)[branch]
        self._rows, self._chances = rows[kept[branch]], chances[kept[branch]]
        self._starts = np.r_[0, sizes[kept].cumsum()]

    def value(self) -> float:
        return self._worth(self._all) - self._worth(self._left) + self._expected

    def posterior(self) -> Floats:
        """Each row's probability, while no test is pending."""
        return np.bincount(self._rows, self._chances, len(self._tests.prior)).astype(np.float64)

    def _worth(self, rows: Ints) -> float:
        mass = np.bincount(self._tests.classes[rows], self._tests.prior[rows])
        return float(mass[1:] @ mass.cumsum()[:-1] if self._tests.pairs else mass.sum())
