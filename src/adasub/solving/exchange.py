"""Exchange search, for any objective under any constraint.

A *trial* drops a few items of the current set, or forces one in and drops what it displaces, and then fills
up greedily, with a little noise. It needs only what greedy needs of the two states, since it builds each set
from nothing. A trial that is no worse becomes the current set. Once gains dry up, a worse one may too.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adasub.core.capabilities import gains_of
from adasub.core.constraint import linear_limits, most_items
from adasub.core.problem import Problem
from adasub.core.states import ConstraintState, ObjectiveState
from adasub.runtime.compiled import inline, kernel, tiered
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.solving.best import Clock, Incumbent
from adasub.solving.random import new_rng_state, uniform
from adasub.solving.rewinding import Mark, can_rewind

TURN = 0.01
"""The seconds that a search runs before it looks up."""

CURRENT, TRIAL, RECORD = range(3)
LEAST_POOL = 64


@kernel
class _Demands(NamedTuple):
    """The constraint's minimums, with an item a row."""

    starts: Array
    rows: Array
    amounts: Floats
    low: Floats
    left: Floats
    bonus: float  # for each unit that is met, and more than any gain


@kernel
class _Walk(NamedTuple):
    sets: Ints  # the CURRENT, TRIAL and RECORD sets, a row each
    sizes: Array
    shortfalls: Floats  # of the demands and the target
    scores: Floats
    pool: Ints  # the items that may be brought in
    ceilings: Floats  # by item, what it can gain at most
    gains: Floats  # by item, the same within this trial
    closed: Flags  # by item: it is in this trial, or is barred from it
    costs: Floats
    target: float  # the value to reach at least cost, or infinity to seek the greatest
    diminishing: bool
    stalled: Array  # one number: trials since the last record
    loss: Floats  # one number: what a trial that fails tends to lose
    rng_state: Array


@inline
def _worth(state: ObjectiveState, demands: _Demands, item: int) -> float:
    met = 0.0
    for at in range(demands.starts[item], demands.starts[item + 1]):
        met += min(demands.amounts[at], demands.left[demands.rows[at]])
    return state.gain(item) + demands.bonus * met


@inline
def _copy(walk: _Walk, source: int, to: int) -> None:
    for at in range(walk.sizes[source]):
        walk.sets[to, at] = walk.sets[source, at]
    walk.sizes[to] = walk.sizes[source]
    walk.shortfalls[to] = walk.shortfalls[source]
    walk.scores[to] = walk.scores[source]


@inline
def _beats(walk: _Walk, rival: int, margin: float) -> bool:
    if walk.shortfalls[TRIAL] != walk.shortfalls[rival]:
        return bool(walk.shortfalls[TRIAL] < walk.shortfalls[rival])
    return bool(walk.scores[TRIAL] >= walk.scores[rival] + margin)


@inline
def _build(
    state: ObjectiveState, limits: ConstraintState, demands: _Demands, walk: _Walk, plan: Ints
) -> None:
    """Make the trial from those of the plan's items that fit and gain, and then from the pool's best."""
    by_cost, noise = (
        walk.target < math.inf or uniform(walk.rng_state) < 0.7,
        0.3 * uniform(walk.rng_state) ** 3,
    )
    size, spent, planned = 0, 0.0, 0
    room = walk.target - state.value()
    while room > 0 and size < walk.sets.shape[1]:
        following = planned < len(plan)
        candidates = plan[planned : planned + 1] if following else walk.pool
        planned += 1
        item, best = -1, 0.0
        for at in range(len(candidates)):
            other = int(candidates[at])
            cost = walk.costs[other] if by_cost else 1.0
            if walk.closed[other] or (not following and min(walk.gains[other], room) <= best * cost):
                continue
            if not limits.allows(other):
                walk.gains[other] = 0.0
                continue
            gain = _worth(state, demands, other)
            if walk.diminishing:
                walk.gains[other] = gain
            key = min(gain, room) / cost * (1 - noise * uniform(walk.rng_state))
            if key > best:
                item, best = other, key
        if item < 0:
            if following:
                continue
            break
        state.commit(item)
        limits.add(item)
        for at in range(demands.starts[item], demands.starts[item + 1]):
            demands.left[demands.rows[at]] = max(0.0, demands.left[demands.rows[at]] - demands.amounts[at])
        walk.closed[item] = True
        walk.sets[TRIAL, size] = item
        size += 1
        spent += walk.costs[item]
        if walk.target < math.inf:
            room = walk.target - state.value()
    shortfall = max(room, 0.0) if walk.target < math.inf else 0.0
    for row in range(len(demands.left)):
        shortfall += demands.left[row]
    walk.sizes[TRIAL], walk.shortfalls[TRIAL] = size, shortfall
    walk.scores[TRIAL] = -spent if walk.target < math.inf else state.value()


@inline
def _plan(walk: _Walk, plan: Ints) -> tuple[int, int]:
    """Shuffle most of the current set into the plan. Return its length, and an item to bar or else -1."""
    size, forced = int(walk.sizes[CURRENT]), int(uniform(walk.rng_state) < 0.3)
    if forced:
        plan[0] = walk.pool[int(uniform(walk.rng_state) * len(walk.pool))]
    for at in range(size):
        other = forced + int(uniform(walk.rng_state) * (at + 1))
        plan[forced + at] = plan[other]
        plan[other] = walk.sets[CURRENT, at]
    dropped = min(size, 1 - forced + int(-1.2 * math.log(uniform(walk.rng_state))))
    return forced + size - dropped, int(plan[size - 1]) if dropped and not forced else -1


@inline
def _judge(walk: _Walk) -> None:
    size, loss = walk.sizes[CURRENT] + 1, walk.scores[CURRENT] - walk.scores[TRIAL]
    if loss > 0 and walk.shortfalls[TRIAL] == walk.shortfalls[CURRENT] and loss < math.inf:
        walk.loss[0] += (loss - walk.loss[0]) / 16
    walk.stalled[0] += 1
    temperature = walk.loss[0] / size**0.75 if walk.stalled[0] > 4 * size else 0.0
    if _beats(walk, CURRENT, temperature * math.log(uniform(walk.rng_state))):
        _copy(walk, TRIAL, CURRENT)
    if _beats(walk, RECORD, 1e-12 * abs(walk.scores[TRIAL]) + 1e-300):
        _copy(walk, TRIAL, RECORD)
        walk.stalled[0] = 0
    elif walk.stalled[0] % (200 * size) == 0:
        _copy(walk, RECORD, CURRENT)


@tiered
def _try(
    state: ObjectiveState,
    limits: ConstraintState,
    demands: _Demands,
    walk: _Walk,
    plan: Ints,
    live: Any,
    saved: Any,
    trials: int,
) -> None:
    """Run some trials. Before each, the states' `live` bytes are put back as they were `saved`."""
    for _ in range(trials):
        for part in range(len(live)):
            now, before = live[part], saved[part]
            for at in range(len(now)):
                now[at] = before[at]
        for row in range(len(demands.low)):
            demands.left[row] = demands.low[row]
        for item in walk.pool:
            walk.gains[item] = walk.ceilings[item]
        length, barred = _plan(walk, plan)
        if barred >= 0:
            walk.closed[barred] = True
        _build(state, limits, demands, walk, plan[:length])
        if barred >= 0:
            walk.closed[barred] = False
        for at in range(walk.sizes[TRIAL]):
            walk.closed[walk.sets[TRIAL, at]] = False
        _judge(walk)


class Exchange:
    """A search that goes on from `best`, a turn at a time, and offers it what it finds."""

    def __init__(
        self, problem: Problem, best: Incumbent, clock: Clock, seed: int, costs: Floats | None, target: float
    ) -> None:
        self._problem, self._best, self._clock = problem, best, clock
        self._rng = np.random.default_rng(seed)
        objective, n = problem.objective, problem.n
        first = gains_of(objective, objective.start(), np.arange(n, dtype=np.int32))
        self._demands = _demands(problem, bonus=4 * float(abs(first).max(initial=0)) or 1.0)
        demanded = np.diff(self._demands.starts) > 0
        diminishing = objective.submodular or objective.engine_traits.diminishing
        ceilings = np.where(demanded | (not diminishing), math.inf, first)
        self._useful = np.flatnonzero(ceilings > 0).astype(np.int32)
        most = most_items(problem.constraint, n)
        self._plan = np.zeros(most + 1, np.int32)
        self._walk = _Walk(
            sets=np.zeros((3, most), np.int32),
            sizes=np.zeros(3, np.int64),
            shortfalls=np.full(3, math.inf),
            scores=np.full(3, -math.inf),
            pool=self._useful,
            ceilings=ceilings,
            gains=np.zeros(n),
            closed=np.zeros(n, bool),
            costs=np.ones(n) if costs is None else np.maximum(costs, 1e-100),
            target=target,
            diminishing=bool(diminishing),
            stalled=np.zeros(1, np.int64),
            loss=np.zeros(1),
            rng_state=new_rng_state(self._rng),
        )
        self._states = self._start()
        self._rewinds = can_rewind(*self._states)
        self._mark = Mark(*self._states) if self._rewinds else Mark()
        self._trials, self._pool_size = 1, min(len(self._useful), 16 * LEAST_POOL)

    @property
    def spent(self) -> bool:
        """Whether it has gone so long without a record that more time is unlikely to help."""
        return bool(self._walk.stalled[0] >= 500 * len(self._useful))

    def turn(self) -> None:
        if not len(self._useful):
            return
        walk, began = self._walk, self._clock.spent
        self._follow_best()
        if self._pool_size < len(self._useful):  # a sweep of every item would overrun the turn
            walk = walk._replace(pool=self._rng.choice(self._useful, self._pool_size, replace=False))
        record = walk.shortfalls[RECORD], walk.scores[RECORD]
        mark = self._mark
        if self._rewinds:
            _try(*self._states, self._demands, walk, self._plan, mark.live, mark.saved, self._trials)
        else:
            for _ in range(self._trials):
                _try(*self._start(), self._demands, walk, self._plan, mark.live, mark.saved, 1)
        self._pace(self._clock.spent - began)
        if walk.shortfalls[RECORD] == 0 and (0, walk.scores[RECORD]) != record:
            self._best.offer(walk.sets[RECORD, : walk.sizes[RECORD]])

    def _start(self) -> tuple[ObjectiveState, ConstraintState]:
        return self._problem.objective.start(), self._problem.constraint.start(self._problem.n)

    def _follow_best(self) -> None:
        """Move to a better set that was found by other means."""
        walk, best = self._walk, self._best
        known = walk.scores[RECORD] if walk.shortfalls[RECORD] == 0 else -math.inf
        if best.score > known and not math.isclose(best.score, known, rel_tol=1e-12):
            walk.sets[:, : len(best.items)] = best.items
            walk.sizes[:] = len(best.items)
            walk.shortfalls[:] = 0
            walk.scores[:] = best.score
            walk.stalled[0] = 0

    def _pace(self, took: float) -> None:
        if took < TURN and self._pool_size < len(self._useful):
            self._pool_size *= 2
        elif took < TURN:
            self._trials *= 2
        elif took > 2 * TURN and self._trials > 1:
            self._trials //= 2
        elif took > 10 * TURN:
            self._pool_size = max(LEAST_POOL, self._pool_size // 2)


def _demands(problem: Problem, bonus: float) -> _Demands:
    rows, low = sparse.csc_array((0, problem.n)), np.empty(0)
    limits = linear_limits(problem.constraint, problem.n)
    if limits.low is not None:
        demanded = np.flatnonzero(limits.low > 0)
        rows, low = sparse.csr_array(limits.rows)[demanded].tocsc(), limits.low[demanded].astype(np.float64)
    starts, places = rows.indptr.astype(np.int64), rows.indices.astype(np.int64)
    return _Demands(starts, places, rows.data.astype(np.float64), low, low.copy(), bonus)
