"""Several rounds at once.

A cheapest flow chooses who meets: as many pairs as can be, with the sitting out as even as can be. On two
sides those always fit into the rounds (König, 1916). Elsewhere they bound what is possible, and are a start.
A search then seeks the rest, and the expected value.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adasub.core.states import commit_all
from adasub.matching.planner.rota.search import FAIR, KEPT, LINKS, Timetable, anneal, insert
from adasub.matching.planner.solvers.components import Components
from adasub.matching.planner.solvers.flow import fullest_matching
from adasub.matching.planner.standing import Standing
from adasub.matching.planner.ties import salt_of
from adasub.objectives.meetings.base import Meetings
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.progress import task

MOST_ROUNDS = 1000
_STEPS_EACH, _MOST_STEPS = 1500, 600_000  # of a stage of the search: for each meeting, and in all
_TEMPERATURES = 20  # in a stage


@dataclass(frozen=True, eq=False)
class RotaPlan:
    """The rounds that the planner would book together. Any that stay empty come last, unless shown so."""

    rounds: list[Ints]
    """Each round's items."""
    chances: list[Floats]
    """As in a `Plan`, for each round."""
    gains: list[Floats]
    """What each meeting is expected to add to those before it."""
    bound: int
    """No rota has more meetings. One that has this many is proved to be the fullest."""
    exact: bool
    """Whether it is proved the best in expected value too, which it is only if every pair is in it."""


def plan_rota(
    now: Standing,
    believed: Meetings,
    chances: Floats,
    left: Array,
    bookable: Flags,
    forced: Ints,
    rounds: int,
    shown: Sequence[Array],
) -> RotaPlan:
    """What `Planner.rota` gives, once its options have been applied to the standing."""
    if rounds > MOST_ROUNDS:
        raise InputError(f"a rota has at most {MOST_ROUNDS:,} rounds, and not {rounds:,}")
    caps = np.minimum(left, rounds)
    pairs = np.flatnonzero(bookable & (caps > 0)[believed.ends].all(axis=1)).astype(np.int32)
    earlier = np.full(believed.n, -1)
    for when, kept in enumerate(shown[:rounds]):
        earlier[np.asarray(kept, int)] = when
    state, round_of, bound = now.outlook(believed), np.full(len(pairs), -1), 0
    if len(pairs) and rounds:
        shares, room = believed.shares_of(state, pairs)
        evening = _RotaSearch(
            believed.ends[pairs], caps, now.waited, shares, room, earlier[pairs], rounds, now.seed
        )
        round_of = evening.best(np.searchsorted(pairs, forced[np.isin(forced, pairs)]))
        bound = evening.bound
    items = [pairs[round_of == when] for when in range(rounds)]
    gains = [np.empty(len(booked)) for booked in items]
    for booked, gain in zip(items, gains, strict=True):
        commit_all(state, booked, gain)
    return RotaPlan(items, [chances[booked] for booked in items], gains, bound, bool((round_of >= 0).all()))


class _RotaSearch:
    """The pairs that may be booked, among those people who are in any."""

    def __init__(
        self,
        ends: Ints,
        caps: Array,
        waited: Array,
        shares: Floats,
        room: Floats,
        shown: Array,
        rounds: int,
        seed: int,
    ) -> None:
        people, numbers, degrees = np.unique(ends.ravel(), return_inverse=True, return_counts=True)
        self._ends, self._shown, self._rounds = numbers.reshape(-1, 2).astype(np.int32), shown, rounds
        self._caps = np.minimum(caps[people], degrees).astype(np.int64)
        self._idle = (waited[people] + rounds).astype(np.int64)
        room = room[people].clip(min=1e-300)
        self._need = np.log(room / room.max())
        # A meeting meets a share of each side's need. That is exact for AnySuccess, and near for scores.
        self._miss = np.log1p(-(shares / room[self._ends]).clip(0, 1 - 1e-9))
        self._gains = shares.sum(axis=1)
        partners = self._ends[:, ::-1].ravel()
        order = np.lexsort((partners, numbers))
        self._lists = np.append(0, degrees.cumsum()), order // 2, partners[order]
        self._salt = salt_of(seed)
        self._rng_state = np.array([self._salt])
        self._parts = Components(self._ends, len(people))
        self._wanted, self.bound = self._fullest()
        self._steps = min(_MOST_STEPS, _STEPS_EACH * self.bound)

    def best(self, forced: Array) -> Array:
        """Each pair's round, or -1, in the best of a few searches."""
        shown = np.flatnonzero(self._shown >= 0)
        plans = [self._start(forced, np.intersect1d(shown, self._wanted), self._wanted)]
        if len(forced) or not self._parts.two_sided.all():
            plans.append(self._start(forced, shown, self._wanted))
            self._cool(plans[-1], 4 * FAIR, FAIR / 10)
        if len(shown):
            plans.append(self._start(forced, shown, shown[:0]))
        else:
            plans = [min(plans, key=self._faults)]
        found = []
        for plan in plans:
            found.append((self._faults(plan), plan.round_of.copy()))
            if len(shown):
                self._cool(plan, KEPT / 2, KEPT / 10)
            scale = float(np.exp(plan.need).mean() * self._miss.clip(min=-1).std()) + 1e-12
            self._cool(plan, scale / 2, scale / 200)
            found.append((self._faults(plan), plan.round_of))
        round_of = min(found, key=lambda one: one[0])[1]
        return round_of if len(shown) else self._in_order(round_of, round_of[forced].max(initial=-1) + 1)

    def _fullest(self) -> tuple[Array, int]:
        """The pairs to start from, surest first, and a bound on the meetings.

        Where there are no two sides, everyone stands on both, so that a pair can be half chosen.
        """
        parts, ends, people = self._parts, self._ends, len(self._caps)
        odd = np.flatnonzero(~parts.two_sided[parts.of[ends[:, 0]]])
        arcs = np.concatenate([ends, ends[odd, ::-1]])
        pair = np.append(np.arange(len(ends)), odd)
        arcs[np.append(odd, np.arange(len(ends), len(arcs))), 1] += people
        worth = (self._gains - self._gains.min()) / (np.ptp(self._gains) or 1) + 2 * (self._shown >= 0)
        caps, busy = np.tile(self._caps, 2), np.tile(self._idle.max() - self._idle, 2)

        def price(person: Array, place: Array) -> Floats:
            return np.asarray(6.0 * people * (busy[person] + place))

        chosen = pair[
            fullest_matching(arcs, worth[pair], caps, price, Components(arcs, 2 * people), self._salt)
        ]
        pairs, halves = np.unique(chosen, return_counts=True)
        most = np.bincount(parts.of[ends[chosen, 0]], minlength=len(parts.edges)) // (2 - parts.two_sided)
        bound = np.minimum(most, self._rounds * (parts.sides.sum(axis=1) // 2)).sum()
        return pairs[np.argsort(-halves, kind="stable")], int(bound)

    def _start(self, forced: Array, kept: Array, others: Array) -> Timetable:
        """Pin each forced pair in the round that it was shown in, or the first with room. Add the rest."""
        pairs, people = len(self._ends), len(self._caps)
        plan = Timetable(
            self._ends,
            *self._lists,
            self._caps,
            self._idle,
            self._miss,
            self._shown,
            pinned=np.zeros(pairs, bool),
            round_of=np.full(pairs, -1),
            seat=np.full((people, self._rounds), -1),
            booked=np.zeros(people, np.int64),
            need=self._need.copy(),
            journal=np.empty((LINKS * (4 * people + 4), 2), np.int64),
            written=np.zeros(1, np.int64),
            rng_state=self._rng_state,
        )
        stay = forced[self._shown[forced] >= 0]
        insert(plan, stay, self._shown[stay])
        insert(plan, forced.repeat(self._rounds), np.tile(np.arange(self._rounds), len(forced)))
        plan.pinned[forced] = plan.round_of[forced] >= 0
        insert(plan, kept, self._shown[kept])
        insert(plan, others, np.full(len(others), -1))
        return plan

    def _cool(self, plan: Timetable, hot: float, cold: float) -> None:
        with task("Planning the rota", _TEMPERATURES) as report:
            for done, temperature in enumerate(np.geomspace(hot, cold, _TEMPERATURES).tolist()):
                anneal(plan, self._steps // _TEMPERATURES, temperature)
                report(done)

    def _faults(self, plan: Timetable) -> tuple[int, int, int, float]:
        kept = np.count_nonzero((plan.round_of == self._shown) & (self._shown >= 0))
        unfairness = ((self._idle - plan.booked) ** 2).sum()
        return -int(plan.booked.sum()), int(unfairness), -int(kept), float(np.exp(plan.need).sum())

    def _in_order(self, round_of: Array, fixed: int) -> Array:
        """After the first `fixed` rounds, put next the one that seats most of those who have been waiting."""
        booked = np.flatnonzero(round_of >= 0)
        seated = np.zeros((self._rounds, len(self._caps)), bool)
        seated[round_of[booked, None], self._ends[booked]] = True
        waiting, turn = self._idle - self._rounds, np.full(self._rounds, -1)
        for when in range(self._rounds):
            rest = np.flatnonzero(turn < 0)
            chosen = when if when < fixed else rest[(seated[rest] @ (1 + waiting)).argmax()]
            turn[chosen] = when
            waiting = np.where(seated[chosen], 0, waiting + 1)
        return np.where(round_of >= 0, turn[round_of], -1)
