"""Each participant's best few candidates, found without visiting all pairs.

In each pass, everyone draws a few partners and keeps the best eligible one. Draws come from the groups
in which rules' probes agree, so that most are eligible and well suited. A partner counts for less the
more often they are already in the list, which spreads the places.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.conditions.condition import Numbers
from adasub.matching.rules.prior import RulePrior
from adasub.matching.rules.search import Search, Spans, Test, gathered, in_order, join, scan, split

_DRAWS = 12
_GUIDANCE = (1.0, 0.5, 0.0, None)
"""For each set of draws in a pass, the chance that the heaviest preference guides it, as the requirements do.
The last set has no guide, so that any eligible pair can be drawn."""
_CROWDED = 2.0
"""A partner who has this many times an even share of the places so far counts for half, and then far less."""
_JITTER = 0.05
_ROWS = 2**11
_RESCUE_VISITS = 2_000
"""The pairs, for each participant of the pool, that may be visited for those who found too few."""


def shortlist(
    search: Search, prior: RulePrior, count: int, seed: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return eligible pairs in which each participant has chosen up to `count` partners."""
    if search.visits <= count * len(np.union1d(search.left, search.right)):
        return search.every()
    chooser = _Chooser(search, prior, count, seed)
    sides = [(search.left, search.right)]
    if search.who.two_sheets:
        sides.append((search.right, search.left))
    for turn in range(count):
        for ours, theirs in sides:
            chooser.choose(ours, theirs, turn)
    a, column = np.nonzero(chooser.chosen >= 0)
    pairs = in_order(a.astype(np.int32), chooser.chosen[a, column])
    return in_order(*gathered([pairs, *_rescue(search, sides, pairs, count, chooser.rng)]))


class _Chooser:
    """`chosen` holds each participant's choice in each pass, or -1."""

    def __init__(self, search: Search, prior: RulePrior, count: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.chosen = np.full((len(search.who.ids), count), -1, np.int32)
        self._search, self._prior = search, prior
        self._places = np.zeros(len(self.chosen))
        self._discounts = np.ones(len(self.chosen), np.float32)

    def choose(self, ours: Numbers, theirs: Numbers, turn: int) -> None:
        """Give each of `ours` one more partner among `theirs`, if they draw an eligible one."""
        best = np.zeros(len(self.chosen))
        share = (turn + 1) * max(len(ours) / len(theirs), 1)
        self._discounts[:] = 1 / (1 + (self._places / (_CROWDED * share)) ** 3)
        tests: list[Test] = [np.not_equal, *self._search.tests, *(rule.holds for rule in self._search.same)]
        for guidance in _GUIDANCE:
            for spans in self._groups(ours, theirs, guidance):
                for start in range(0, len(spans.left), _ROWS):
                    self._draw(spans.part(slice(start, start + _ROWS)), tests, best, turn)
        partners = self.chosen[ours, turn]
        self._places += np.bincount(partners[partners >= 0], minlength=len(best))

    def _groups(self, ours: Numbers, theirs: Numbers, guidance: float | None) -> list[Spans]:
        if guidance is None:
            return split(ours, theirs, self._search.same, once=False)
        preferences = [rule for rule in self._prior.preferences if rule.rule.weight > 0]
        heaviest = max((rule.rule.weight for rule in preferences), default=1)
        guides = [rule for rule in preferences if self.rng.random() < guidance * rule.rule.weight / heaviest]
        # Two draws from one column would seldom agree, so each column has one probe: a preference's if any.
        keys = {}
        for rule in [*guides, *self._search.requirements]:
            column = rule.rule.columns[rule.rule.fact or rule.rule.kind]
            key = None if column in keys else rule.probe(self.rng)
            if key:
                keys[column] = key
        return [join(ours, theirs, list(keys.values()), once=False)]

    def _draw(self, spans: Spans, tests: Sequence[Test], best: NDArray[np.float64], turn: int) -> None:
        """Draw partners for each of `left`, and take the best one that is new, if it beats `best`."""
        a, sizes = spans.left.astype(np.intp), spans.stop - spans.start
        steps = self.rng.random(len(a)) + np.arange(_DRAWS)[:, None]  # evenly spaced, so seldom repeated
        offsets = np.minimum((steps * (sizes / _DRAWS)).astype(np.intp), sizes - 1)
        b = spans.right[spans.start + offsets].astype(np.intp)
        scores = self._prior.mutual(a, b) * self._discounts[b]
        scores *= 1 + _JITTER * self.rng.random(b.shape, np.float32)
        for test in tests:
            scores *= test(a, b)
        rows = np.arange(len(a))
        while len(rows):
            top = scores[:, rows].argmax(axis=0)
            better = scores[top, rows] > best[a[rows]]
            top, rows = top[better], rows[better]
            x, y = a[rows], b[top, rows]
            old = ((self.chosen[x, :turn] == y[:, None]) | (self.chosen[y, :turn] == x[:, None])).any(axis=1)
            self.chosen[x[~old], turn], best[x[~old]] = y[~old], scores[top[~old], rows[~old]]
            rows = rows[old]
            scores[top[old], rows] = 0


def _rescue(
    search: Search,
    sides: Sequence[tuple[Numbers, Numbers]],
    pairs: tuple[Numbers, Numbers],
    count: int,
    rng: np.random.Generator,
) -> list[tuple[Numbers, Numbers]]:
    """Test every possible partner of those with too few, the neediest first, as far as a budget allows."""
    n = len(search.who.ids)
    places = np.bincount(pairs[0], minlength=n) + np.bincount(pairs[1], minlength=n)
    found = []
    for ours, theirs in sides:
        for spans in split(ours[places[ours] < count], theirs, search.same, once=False):
            order = np.lexsort((rng.random(len(spans.left)), places[spans.left]))
            affordable = np.cumsum((spans.stop - spans.start)[order]) <= _RESCUE_VISITS * n
            for a, b in scan(spans.part(np.sort(order[affordable])), [*search.tests, search.two_people]):
                shuffled = np.lexsort((rng.random(len(a)), a))
                a, b = a[shuffled], b[shuffled]
                few = np.arange(len(a)) - np.searchsorted(a, a) < count
                found.append((a[few], b[few]))
    return found
