"""The most spread-out rows: the greatest least distance between picks, which chemists call MaxMin.

Taking the row farthest from those picked has half the best least distance in a metric (Ravi, Rosenkrantz
and Tayi, "Heuristic and special case algorithms for dispersion problems", 1994). It is done lazily: a row
is compared with more picks only while it might be the farthest. The picks are then replaced in turn, oldest
first, by the farthest row, and the best set that this passes through is kept (Porumbel, Hao and Glover, "A
simple and effective algorithm for the MaxMin diversity problem", 2011).
"""

import math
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

ROUNDS = 2
"""How many times over the picks are replaced, at least."""

MORE_ROUNDS, EFFORT = 20, 1e6
"""A small job has up to so many rounds, while rounds times rows times picks is within this."""

_HALF = "farthest point first, in a metric"
_BEST = "the best least distance"


@kernel
class _FarthestRows(NamedTuple):
    picks: Array  # every pick so far, in order, or -1 once it is dropped
    bounds: Floats  # by row, as are the rest: its least distance to the picks that it has been compared with
    seen: Array  # how many of the picks those are
    nearest: Array  # the place of that pick


@tiered
def _farthest(
    distances: Distances, far: _FarthestRows, allowed: Flags, first: int, size: int, hint: int
) -> int:
    """The allowed row that is farthest from the picks between two places. It tries `hint` first."""
    found, best = -1, -1.0
    for turn in range(-1, len(allowed)):
        row = hint if turn < 0 else turn
        if far.bounds[row] <= best or not allowed[row]:
            continue
        bound, place = far.bounds[row], max(far.seen[row], first)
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
    """Some picks within the limits, each with its distance to the nearest of those after it and those had."""

    def __init__(self, distances: Distances, have: Array, limits: Limits, most_picks: int) -> None:
        n, self._distances, self._have, self._limits = len(limits.groups), distances, have, limits
        picks = np.append(have, np.full(most_picks, -1)).astype(np.int64)
        self._far = _FarthestRows(picks, np.full(n, math.inf), np.zeros(n, np.int64), np.full(n, -1))
        self._oldest = self._size = len(have)
        self._free, self._counts = limits.maximums[limits.groups] > 0, np.zeros_like(limits.minimums)
        self._gaps = np.full(len(picks), math.inf)

    @property
    def picks(self) -> Array:
        return self._far.picks[self._oldest : self._size]

    @property
    def least(self) -> float:
        return float(self._gaps[self._oldest : self._size].min(initial=math.inf))

    def add_farthest(self, barred: int = -1) -> None:
        """Add a row, other than the `barred` one if there is a choice."""
        allowed = self._allowed()
        if barred >= 0 and np.count_nonzero(allowed) > 1:
            allowed[barred] = False
        first = 0 if len(self._have) else self._oldest
        row = _farthest(self._distances, self._far, allowed, first, self._size, int(allowed.argmax()))
        gaps = self._gaps[self._oldest : self._size]
        np.minimum(gaps, self.apart(row, self.picks), out=gaps)
        self._gaps[self._size] = self.apart(row, self._have).min(initial=math.inf)
        self._far.picks[self._size], self._free[row] = row, False
        self._counts[self._limits.groups[row]] += 1
        self._size += 1

    def drop_oldest(self) -> int:
        far, row = self._far, int(self.picks[0])
        stale = np.flatnonzero(far.nearest == self._oldest)
        far.bounds[stale], far.seen[stale] = math.inf, 0
        far.picks[self._oldest], self._free[row] = -1, True
        self._counts[self._limits.groups[row]] -= 1
        self._oldest += 1
        return row

    def apart(self, row: int, others: Array) -> Floats:
        found = np.empty(len(others))
        _fill_distances(self._distances, int(row), others.astype(np.int64), found)
        return found

    def _allowed(self) -> Flags:
        """As `Quotas` has it: a group has room, and a place that is kept for it or for no group."""
        limits = self._limits
        kept = np.maximum(limits.minimums - self._counts, 0)
        is_open = (self._counts < limits.maximums) & (
            (kept > 0) | (len(self.picks) + kept.sum() < limits.total)
        )
        allowed: Flags = self._free.copy() if is_open[:-1].all() else self._free & is_open[limits.groups]
        return allowed


def choose_spread(vectors: Vectors, metric: str, have: Array, limits: Limits, grouped: bool) -> Choice:
    k = limits.total
    swaps = k * int(np.clip(EFFORT / (vectors.n * max(k, 1)), ROUNDS, MORE_ROUNDS))
    dispersion = _Dispersion(distances_of(vectors, metric), have, limits, k + swaps)
    best, least = np.empty(0, np.intp), -math.inf
    with task("Spreading", k + swaps) as report:
        for done in range(k + swaps):
            dispersion.add_farthest(dispersion.drop_oldest() if done >= k else -1)
            if len(dispersion.picks) == k and dispersion.least > least:
                best, least = dispersion.picks.astype(np.intp), dispersion.least
            report(done)
    picks, gaps = _farthest_first(dispersion, best, have)
    return Choice(picks, gaps, float(gaps.min(initial=math.inf)), _claim(metric, grouped), "spread", None)


def _farthest_first(dispersion: _Dispersion, picks: Array, have: Array) -> tuple[Array, Floats]:
    """The picks, each the farthest from those before it, and those distances."""
    left = np.array([dispersion.apart(row, have).min(initial=math.inf) for row in picks])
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
