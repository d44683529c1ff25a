"""Each participant's best few candidates, found without visiting all pairs.

In each pass, everyone draws a few partners and keeps the best eligible one. Draws come from the groups
in which rules' probes agree, so that most are eligible and well suited. A partner counts for less the
more often they are already in the list, which spreads the places.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.condition import Condition, Numbers
from adasub.matching.rules.prior import Prior
from adasub.matching.rules.scan import Spans, gathered, join, passing, scan, split
from adasub.matching.rules.search import Search, in_order

_DRAWS = 6
_GUIDANCE = (1.0, 0.6, 0.0)
"""For each set of draws in a pass, the chance that the heaviest preference guides it."""
_CROWDING = 0.5
"""A pair's chance counts as divided by (1 + the partner's places so far) to this power."""
_ROWS = 2**14
_RESCUE_VISITS = 2_000
"""The pairs, for each participant of the pool, that may be visited for those who found too few."""


def shortlist(
    search: Search, prior: Prior, count: int, seed: int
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

    def __init__(self, search: Search, prior: Prior, count: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.chosen = np.full((len(search.who.ids), count), -1, np.int32)
        self._search, self._prior = search, prior
        self._places = np.zeros(len(self.chosen))

    def choose(self, ours: Numbers, theirs: Numbers, turn: int) -> None:
        """Give each of `ours` one more partner among `theirs`, if they draw an eligible one."""
        best = np.zeros(len(self.chosen))
        for guidance in _GUIDANCE:
            for spans in self._groups(ours, theirs, guidance):
                for start in range(0, len(spans.left), _ROWS):
                    self._draw(spans.part(slice(start, start + _ROWS)), best, turn)
        partners = self.chosen[ours, turn]
        self._places += np.bincount(partners[partners >= 0], minlength=len(best))

    def _groups(self, ours: Numbers, theirs: Numbers, guidance: float) -> list[Spans]:
        if not guidance:
            return split(ours, theirs, self._search.same, once=False)
        preferences = [rule for rule in self._prior.preferences if rule.rule.weight > 0]
        heaviest = max((rule.rule.weight for rule in preferences), default=1)
        guides = [rule for rule in preferences if self.rng.random() < guidance * rule.rule.weight / heaviest]
        rules: list[Condition] = [*self._search.requirements, *guides]
        return [join(ours, theirs, [key for rule in rules if (key := rule.probe(self.rng))], once=False)]

    def _draw(self, spans: Spans, best: NDArray[np.float64], turn: int) -> None:
        sizes = (spans.stop - spans.start)[:, None]
        offsets = (self.rng.random((len(sizes), _DRAWS)) * sizes).astype(np.intp)
        a, b = (
            np.repeat(spans.left, _DRAWS).astype(np.intp),
            spans.right[spans.start[:, None] + offsets].ravel(),
        )
        search = self._search
        tests = [search.two_people, *search.tests, *(rule.holds for rule in search.same)]
        x, y = passing(a, b.astype(np.intp), tests)
        new = ~((self.chosen[x, :turn] == y[:, None]) | (self.chosen[y, :turn] == x[:, None])).any(axis=1)
        x, y = x[new], y[new]
        p = self._prior.chances(self._prior.features(x, y))
        scores = p[:, 0] * p[:, 1] * (1 + self._places[y] + self.rng.random(len(y))) ** -_CROWDING
        np.maximum.at(best, x, scores)
        wins = scores == best[x]
        self.chosen[x[wins], turn] = y[wins]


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
