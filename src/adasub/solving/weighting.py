"""Row weighting search for a set cover, with every set's score kept up to date."""

import math
from typing import Any, NamedTuple

import numpy as np

from adasub.runtime.compiled import inline, kernel, tiered
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.solving.best import Clock, Incumbent
from adasub.solving.exchange import TURN
from adasub.solving.random import new_rng_state, uniform

_SAMPLED = 100  # of a larger cover, so many sets are considered for dropping


@kernel
class _IndexSet(NamedTuple):
    """Some numbers, in no order."""

    members: Array
    places: Array
    size: Array

    @staticmethod
    def of(count: int, full: bool) -> "_IndexSet":
        return _IndexSet(np.arange(count), np.arange(count), np.array([count * full]))


@inline
def _put(index_set: _IndexSet, number: int) -> None:
    index_set.members[index_set.size[0]] = number
    index_set.places[number] = index_set.size[0]
    index_set.size[0] += 1


@inline
def _pull(index_set: _IndexSet, number: int) -> None:
    index_set.size[0] -= 1
    last = index_set.members[index_set.size[0]]
    index_set.members[index_set.places[number]] = last
    index_set.places[last] = index_set.places[number]


@kernel
class _CoverState(NamedTuple):
    set_starts: Array
    elements: Array
    element_starts: Array
    sets: Array
    costs: Floats
    raises: Array  # what each element's weight grows by. Weights are whole, so that scores never drift.
    weights: Array
    counts: Array  # of the chosen sets that hold each element
    holders: Array  # the sum of their numbers, which names the one where there is one
    scores: Array  # the weight that a set would cover, or if it is chosen, that it alone covers
    moved: Array  # the step at which each set was last added or dropped
    chosen: _IndexSet
    uncovered: _IndexSet
    fresh: Flags  # a neighbour has moved since the set was dropped, so to add it is no mere undoing
    cost: Floats  # one number
    steps: Array  # one number
    rng_state: Array


@inline
def _move(cover: _CoverState, chosen: int, sign: int) -> None:
    """Add a set, or with sign -1 drop it. Its own score stays as it is."""
    if sign > 0:
        _put(cover.chosen, chosen)
    else:
        _pull(cover.chosen, chosen)
    for at in range(cover.set_starts[chosen], cover.set_starts[chosen + 1]):
        element = cover.elements[at]
        others = cover.counts[element] - (sign < 0)
        if others == 0:
            if sign > 0:
                _pull(cover.uncovered, element)
            else:
                _put(cover.uncovered, element)
            for place in range(cover.element_starts[element], cover.element_starts[element + 1]):
                cover.scores[cover.sets[place]] -= sign * cover.weights[element]
                cover.fresh[cover.sets[place]] = True
            cover.scores[chosen] += sign * cover.weights[element]
        elif others == 1:
            cover.scores[cover.holders[element] - chosen * (sign < 0)] -= sign * cover.weights[element]
        cover.counts[element] += sign
        cover.holders[element] += sign * chosen
    cover.cost[0] += sign * cover.costs[chosen]
    cover.moved[chosen] = cover.steps[0]
    cover.fresh[chosen] = False


@inline
def _least_missed(cover: _CoverState, spared: int) -> int:
    size, found, least = cover.chosen.size[0], spared, math.inf
    for at in range(min(size, _SAMPLED)):
        other = cover.chosen.members[at if size <= _SAMPLED else int(uniform(cover.rng_state) * size)]
        loss = cover.scores[other] / cover.costs[other]
        if other != spared and (loss < least or (loss == least and cover.moved[other] < cover.moved[found])):
            found, least = other, loss
    return found


@inline
def _most_useful(cover: _CoverState, element: int) -> int:
    found, most = -1, -1.0
    for place in range(cover.element_starts[element], cover.element_starts[element + 1]):
        other = cover.sets[place]
        gain = cover.fresh[other] * cover.scores[other] / cover.costs[other]
        if gain > most or (gain == most and cover.moved[other] < cover.moved[found]):
            found, most = other, gain
    return found


@tiered
def _add_all(cover: _CoverState, sets: Array) -> None:
    for chosen in sets:
        _move(cover, chosen, 1)


@tiered
def _search(cover: _CoverState, ceiling: float, margin: float, steps: int, record: Array) -> int:
    """Seek covers that cost less than `ceiling`. Write the last in `record`, and return its size or 0."""
    found = 0
    for _ in range(steps):
        cover.steps[0] += 1
        added = -1
        if cover.uncovered.size[0]:
            added = _most_useful(
                cover, cover.uncovered.members[int(uniform(cover.rng_state) * cover.uncovered.size[0])]
            )
            _move(cover, added, 1)
        elif cover.cost[0] < ceiling:
            found, ceiling = cover.chosen.size[0], cover.cost[0] - margin
            for at in range(found):
                record[at] = cover.chosen.members[at]
        while cover.cost[0] >= ceiling and cover.chosen.size[0]:
            dropped = _least_missed(cover, added)
            _move(cover, dropped, -1)
        for at in range(cover.uncovered.size[0]):
            element = cover.uncovered.members[at]
            cover.weights[element] += cover.raises[element]
            for place in range(cover.element_starts[element], cover.element_starts[element + 1]):
                cover.scores[cover.sets[place]] += cover.raises[element]
    return found


class Weighting:
    """A search among the `core` sets, whose rows are `members`. Weights start from the elements' prices."""

    def __init__(
        self, members: Any, core: Ints, costs: Floats, prices: Floats, rng: np.random.Generator
    ) -> None:
        self._core, (sets, elements) = core, members.shape
        holding = members.tocsc()
        raises = np.rint(100 * prices / (prices.mean() or 1)).astype(np.int64) + 20
        weights = 100 * raises
        self._cover = _CoverState(
            set_starts=members.indptr.astype(np.int64),
            elements=members.indices.astype(np.int32),
            element_starts=holding.indptr.astype(np.int64),
            sets=holding.indices.astype(np.int32),
            costs=np.maximum(costs[core], 1e-100),
            raises=raises,
            weights=weights,
            counts=np.zeros(elements, np.int64),
            holders=np.zeros(elements, np.int64),
            scores=(members @ weights).astype(np.int64),
            moved=np.zeros(sets, np.int64),
            chosen=_IndexSet.of(sets, full=False),
            uncovered=_IndexSet.of(elements, full=True),
            fresh=np.ones(sets, bool),
            cost=np.zeros(1),
            steps=np.zeros(1, np.int64),
            rng_state=new_rng_state(rng),
        )
        self._record = np.empty(sets, np.int64)
        self._pace, self._last_record = 256, 0

    @property
    def spent(self) -> bool:
        return bool(self._cover.steps[0] - self._last_record > 100 * len(self._core))

    def turn(self, best: Incumbent, clock: Clock) -> None:
        if not self._cover.steps[0]:
            _add_all(self._cover, np.searchsorted(self._core, best.items))
        began, margin = clock.spent, max(best.granularity / 2, -1e-9 * best.score)
        size = _search(self._cover, -best.score - margin, margin, self._pace, self._record)
        self._pace = int(np.clip(self._pace * TURN / max(clock.spent - began, 1e-6), 1, 4 * self._pace))
        if size:
            self._last_record = int(self._cover.steps[0])
            best.offer(self._core[self._record[:size]])
