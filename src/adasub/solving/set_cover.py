"""The cheapest cover where each element needs just one of its sets, which allows a far faster search.

Lagrangian prices on the elements give a bound, and pick out a *core* of promising sets (Caprara, Fischetti
and Toth, 1999). A search on the core then keeps a cover that is too cheap to be whole, and raises the weight
of what stays uncovered until it is covered (row weighting: Gao, Yao, Weise and Li, 2015).
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.core.linear import LinearForm, LinearLimits
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.solving.best import Clock, Incumbent
from adasub.solving.proving import MOST_BRANCHED, Prover
from adasub.solving.weighting import Weighting

_DEPTH = 5  # the core has at least so many sets for each element
_STEPS = 40  # on one core, before every set is priced again
_LEAST_STEP = 4e-3


@kernel
class _Sets(NamedTuple):
    starts: Array
    elements: Array
    costs: Floats

    @staticmethod
    def of(members: Any, costs: Floats) -> "_Sets":
        return _Sets(members.indptr.astype(np.int64), members.indices.astype(np.int32), np.array(costs))


def as_set_cover(forms: list[tuple[float, LinearForm]]) -> Any:
    """A matrix of sets by elements, such that to cover them all is to reach the greatest value, or None."""
    parts = []
    for _, form in forms:
        if any(part is not None for part in (form.weights, form.chances, form.works, form.amounts)):
            return None
        offers = sparse.csr_array(form.offers)
        tops = np.zeros(offers.shape[1])
        np.maximum.at(tops, offers.indices, offers.data)
        best = (offers.data == tops[offers.indices]).astype(np.float64)
        members = sparse.csr_array((best, offers.indices, offers.indptr), offers.shape, copy=True)
        members.eliminate_zeros()
        parts.append(members if tops.all() else members[:, tops > 0])
    return parts[0] if len(parts) == 1 else sparse.hstack(parts, format="csr")


@tiered
def _ascend(sets: _Sets, prices: Floats, aim: float, step: float, direction: Floats, unmet: Floats) -> None:
    """Raise the price of each element that no profitable set covers, and lower it where several do."""
    for _ in range(_STEPS):
        bound = 0.0
        for element in range(len(prices)):
            bound += prices[element]
            unmet[element] = 1.0
        for chosen in range(len(sets.costs)):
            reduced = sets.costs[chosen]
            for at in range(sets.starts[chosen], sets.starts[chosen + 1]):
                reduced -= prices[sets.elements[at]]
            if reduced < 0:
                bound += reduced
                for at in range(sets.starts[chosen], sets.starts[chosen + 1]):
                    unmet[sets.elements[at]] -= 1
        length = 0.0
        for element in range(len(prices)):
            if unmet[element] > 0 or prices[element] > 0:
                length += unmet[element] ** 2
            direction[element] = 0.3 * unmet[element] + 0.7 * direction[element]
        stride = step * max(aim - bound, 0.0) / max(length, 1.0)
        for element in range(len(prices)):
            prices[element] = max(0.0, prices[element] + stride * direction[element])


@tiered
def _mark_core(sets: _Sets, order: Array, wanted: Array, core: Flags) -> None:
    """Go through the sets in order, and mark each that holds an element which still wants more."""
    waiting = len(wanted)
    for chosen in order:
        for at in range(sets.starts[chosen], sets.starts[chosen + 1]):
            if wanted[sets.elements[at]] > 0:
                core[chosen] = True
                wanted[sets.elements[at]] -= 1
                waiting -= wanted[sets.elements[at]] == 0
        if waiting == 0:
            return


class SetCover:
    """Improves `best`, which is a cover already."""

    def __init__(self, members: Any, costs: Floats, best: Incumbent, clock: Clock, seed: int) -> None:
        self._members, self._costs, self._best, self._clock = members, costs, best, clock
        self._sets = _Sets.of(members, costs)
        self._rng = np.random.default_rng(seed)
        sizes = np.diff(members.indptr)
        self._prices = np.full(members.shape[1], math.inf)
        np.minimum.at(self._prices, members.indices, (costs / np.maximum(sizes, 1)).repeat(sizes))
        self._bound = -math.inf  # at those prices
        self._search: Weighting | None = None
        self._restarts = 0

    def improve(self) -> None:
        best, clock = self._best, self._clock
        self._find_prices()
        for _ in range(5):  # the cheaper the cover, the fewer sets are left for HiGHS
            if not best.settled and clock.left():
                self._turn()
        proving = True
        while not best.settled and clock.left():
            score = best.score
            proving = proving and not self._prove()
            while best.score == score and not best.settled and clock.left():
                self._turn()

    def _reduced(self, prices: Floats) -> Floats:
        reduced: Floats = self._costs - self._members @ prices
        return reduced

    def _core(self, reduced: Floats, depth: int) -> Ints:
        core = np.zeros(len(reduced), bool)
        core[self._best.items] = True
        _mark_core(self._sets, np.argsort(reduced), np.full(len(self._prices), depth), core)
        return np.flatnonzero(core).astype(np.int32)

    def _find_prices(self) -> None:
        prices, step = self._prices.copy(), 2.0
        direction, unmet = np.zeros(len(prices)), np.zeros(len(prices))
        while True:
            reduced = self._reduced(prices)
            bound = prices.sum() + reduced.clip(max=0).sum()
            if bound < self._bound + 1e-3 * step * abs(bound):
                step /= 2
            if bound > self._bound:
                self._bound, self._prices = bound, prices.copy()
                self._best.limit(-bound)
            if step < _LEAST_STEP or self._best.settled or not self._clock.left(0.5):
                return
            core = self._core(reduced, 2 * _DEPTH)
            sets = _Sets.of(self._members[core], self._costs[core])
            _ascend(sets, prices, -self._best.score, step, direction, unmet)

    def _turn(self) -> None:
        """Search for a moment. A search that has run dry gives way to one on another core."""
        if self._search is None or self._search.spent:
            core = self._core(self._reduced(self._prices), _DEPTH << self._restarts % 4)
            self._search = Weighting(self._members[core], core, self._costs, self._prices, self._rng)
            self._restarts += 1
        self._search.turn(self._best, self._clock)

    def _prove(self) -> bool:
        """Give HiGHS the sets that a cheaper cover could hold, if they are few enough."""
        best = self._best
        promising = self._bound + self._reduced(self._prices) <= -best.score * (1 + 1e-9) - best.granularity
        promising[best.items] = True
        items = np.flatnonzero(promising).astype(np.int32)
        if np.diff(self._members.indptr)[items].sum() > MOST_BRANCHED:
            return False
        ones = np.ones(len(self._prices))
        limits = LinearLimits(rows=self._members[items].T, low=ones, high=np.inf * ones)
        relaxation = Relaxation([(1.0, LinearForm(weights=-self._costs[items]))], len(items), len(items))
        Prover(LinearProgram(relaxation, limits), best, self._clock, self._turn, items).prove()
        return True
