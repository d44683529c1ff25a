"""The most spread-out rows: the greatest least distance between picks, which chemists call MaxMin.

Taking the row farthest from those picked has half the best least distance in a metric (Ravi, Rosenkrantz
and Tayi, "Heuristic and special case algorithms for dispersion problems", 1994). It is done lazily: a row
is compared with more picks only while it might be the farthest. Then a tabu search swaps one of the
closest two picks for the farthest row, again and again, and the best set that it passes through is kept.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from adasub.core.results import Guarantee
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.inputs import Array, Flags, Floats
from adasub.runtime.progress import task
from adasub.selection.choice import Choice
from adasub.selection.distances import Distances, distances_of
from adasub.selection.limits import Limits
from adasub.selection.vectors import Vectors

FEWEST_SWAPS, MOST_SWAPS = 0.05, 20
"""For each pick. The fewest add about a fifth to the time."""

EFFORT = 2e6
"""Between those, there are so many swaps over the number of rows."""

_HALF = "farthest point first, in a metric"
_BEST = "the best least distance"


@kernel
class _FarthestRows(NamedTuple):
    picks: Array  # every pick so far, in order, or -1 once it is dropped
    bounds: Floats  # by row, as are the rest: its least distance to the picks that it has been compared with
    seen: Array  # how many of the picks those are
    nearest: Array  # the place of that pick


@tiered
def _farthest(distances: Distances, far: _FarthestRows, allowed: Flags, size: int) -> int:
    """The first of the allowed rows that are farthest from the picks in the first so many places."""
    found, best = -1, -1.0
    for row in range(len(allowed)):
        if far.bounds[row] <= best or not allowed[row]:
            continue
        bound, place = far.bounds[row], far.seen[row]
        while place < size and bound > best:
            if far.picks[place] >= 0:
                apart = distances.between(row, far.picks[place])
                if apart < bound:
                    bound, far.nearest[row] = apart, place
            place += 1
        far.bounds[row], far.seen[row] = bound, place
        if bound > best:
            found, best = row, bound
    return found


@tiered
def _fill_distances(distances: Distances, row: int, others: Array, found: Floats) -> None:
    for at in range(len(others)):
        found[at] = distances.between(row, others[at])


class _Dispersion:
    """Some picks within the limits. Each has a place, by when it was picked, after those that are had."""

    def __init__(self, distances: Distances, have: Array, limits: Limits, most_picks: int) -> None:
        n, self._distances, self._limits = len(limits.groups), distances, limits
        picks = np.append(have, np.full(most_picks, -1)).astype(np.int64)
        self._far = _FarthestRows(picks, np.full(n, math.inf), np.zeros(n, np.int64), np.full(n, -1))
        self._had = self._size = len(have)
        self._free, self._counts = limits.maximums[limits.groups] > 0, np.zeros_like(limits.minimums)
        self._tabu: deque[int] = deque(
            maxlen=min(limits.total, (int(self._free.sum()) - limits.total) // 2) + 1
        )
        self._gaps = np.full(len(picks), math.inf)  # by place: how far the nearest earlier pick is
        self._rivals = np.full(len(picks), -1)  # and its place

    @property
    def picks(self) -> Array:
        made = self._far.picks[self._had : self._size]
        kept: Array = made[made >= 0]
        return kept

    @property
    def least(self) -> float:
        return float(self._gaps.min())

    def add_farthest(self) -> None:
        """Add the farthest row that the limits allow, and if it can be helped none dropped lately."""
        allowed = self._allowed()
        allowed[list(self._tabu)] = False
        allowed = allowed if allowed.any() else self._allowed()
        row = _farthest(self._distances, self._far, allowed, self._size)
        self._gaps[self._size], self._rivals[self._size] = self._far.bounds[row], self._far.nearest[row]
        self._far.picks[self._size], self._free[row] = row, False
        self._counts[self._limits.groups[row]] += 1
        self._size += 1

    def drop_from_closest_pair(self) -> None:
        """Drop the earlier of the two, unless it is had."""
        far, later = self._far, int(self._gaps.argmin())
        place = self._rivals[later] if self._rivals[later] >= self._had else later
        row, stale = int(far.picks[place]), np.flatnonzero(far.nearest == place)
        far.bounds[stale], far.seen[stale] = math.inf, 0
        far.picks[place], self._gaps[place], self._rivals[place], self._free[row] = -1, math.inf, -1, True
        self._counts[self._limits.groups[row]] -= 1
        self._tabu.append(row)
        for other in np.flatnonzero(self._rivals == place):
            earlier = np.flatnonzero(far.picks[:other] >= 0)
            gaps = np.append(self.apart(far.picks[other], far.picks[earlier]), math.inf)
            self._gaps[other], self._rivals[other] = gaps.min(), np.append(earlier, -1)[gaps.argmin()]

    def apart(self, row: int, others: Array) -> Floats:
        found = np.empty(len(others))
        _fill_distances(self._distances, int(row), others.astype(np.int64), found)
        return found

    def _allowed(self) -> Flags:
        """As `Quotas` has it: a group has room, and a place that is kept for it or for no group."""
        limits = self._limits
        kept = np.maximum(limits.minimums - self._counts, 0)
        is_open = (self._counts < limits.maximums) & (
            (kept > 0) | (self._counts.sum() + kept.sum() < limits.total)
        )
        allowed: Flags = self._free.copy() if is_open[:-1].all() else self._free & is_open[limits.groups]
        return allowed


def choose_spread(vectors: Vectors, metric: str, have: Array, limits: Limits, grouped: bool) -> Choice:
    k = limits.total
    swaps = math.ceil(np.clip(EFFORT / vectors.n, FEWEST_SWAPS * k, MOST_SWAPS * k)) * (k + len(have) > 1)
    dispersion = _Dispersion(distances_of(vectors, metric), have, limits, k + swaps)
    best, least = np.empty(0, np.intp), -math.inf
    with task("Spreading", k + swaps) as report:
        for done in range(k + swaps):
            if done >= k:
                dispersion.drop_from_closest_pair()
            dispersion.add_farthest()
            if done >= k - 1 and dispersion.least > least:
                best, least = dispersion.picks.astype(np.intp), dispersion.least
            report(done)
    picks, gaps = _farthest_first(dispersion, best, have)
    return Choice(picks, gaps, float(gaps.min(initial=math.inf)), _claim(metric, grouped), "spread", None)


def _farthest_first(dispersion: _Dispersion, picks: Array, have: Array) -> tuple[Array, Floats]:
    """The picks, each the farthest from those before it, and those distances."""
    left = np.full(len(picks), math.inf)
    for row in have:
        np.minimum(left, dispersion.apart(row, picks), out=left)
    order, gaps = np.empty_like(picks), np.empty(len(picks))
    for at in range(len(picks)):
        place = left.argmax()
        order[at], gaps[at], left[place] = picks[place], left[place], -1
        np.minimum(left, dispersion.apart(picks[place], picks), out=left)
    return order, gaps


def _claim(metric: str, grouped: bool) -> Guarantee:
    if grouped:
        return Guarantee(None, "no theorem covers farthest point first under groups' limits")
    if metric == "precomputed-distance":
        return Guarantee(None, "the ratio of 1/2 needs the triangle inequality, which was not checked")
    if metric == "cosine":
        return Guarantee(0.25, f"{_HALF} whose square is 1 less the cosine", _BEST)
    return Guarantee(0.5, _HALF, _BEST)
