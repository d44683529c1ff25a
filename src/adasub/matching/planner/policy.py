"""The round planner."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from adasub.constraints.labels import PerLabel
from adasub.core.outcomes import Realization
from adasub.core.policy import Policy, RunView
from adasub.core.problem import Problem
from adasub.core.results import Guarantee, Result
from adasub.matching.model.effects import Effects
from adasub.matching.model.learning import revised
from adasub.matching.planner.booking import RoundBuilder
from adasub.matching.planner.named import find_pairs, named_pairs
from adasub.matching.planner.rehearsal import rehearse
from adasub.matching.planner.rota.rounds import RotaPlan, plan_rota
from adasub.matching.planner.solvers import AUCTION
from adasub.matching.planner.standing import Standing, meetings_of, novelty
from adasub.matching.planner.ties import salt_of
from adasub.objectives.meetings.any_success import AnySuccess
from adasub.objectives.meetings.base import Meetings
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Floats, Ints, capacities, whole

_UNPROVED = Guarantee(None, "no worst-case ratio is proved for rounds or for learned probabilities")


@dataclass(frozen=True, eq=False)
class Plan:
    """A round that the planner would book."""

    pairs: Ints
    """The items, forced ones first."""
    chances: Floats
    """Each one's chance of a good meeting, as now believed. NaN where the objective is scores."""
    gains: Floats
    """What each is expected to add to those before it."""
    method: str
    """The solvers that ran."""
    exact: bool
    """Whether no round that keeps to the options has a greater expected gain."""


@dataclass(frozen=True, eq=False)
class Planner(Policy):
    """Book meetings in rounds, each the matching of greatest expected gain, and learn from the answers.

    It takes an `AnySuccess` or `BestScore` objective. Meetings that await feedback count against caps
    and are averaged over. No worst-case ratio is claimed: set `simulate` beside `upper_bound` instead.

    Args:
        learn: Learn who is choosy and who is liked. False treats the probabilities as known, and an
            `Effects` says how much people differ, in place of the default.
        per_round: Each person's places in a round: one number, a sequence by person number, or a dict.
            With more than one, a round is approximate.
        rounds: The most rounds to book.
        leave_on_success: Book nobody again once they have had a good meeting.
        seat_everyone: Seat as many people as possible, even at no gain, before seeking gain.
        take_turns: Before seeking gain, seat those who have met nobody, and then those who have sat
            out most. For softer priorities, give the objective `weights`.
        forced: Pairs of people to book as soon as both have a place in a round.
        forbidden: Pairs of people never to book.
        fill_places: Book as many meetings as two sides have places for, as in mentoring. As many people
            as possible get a partner, and then fit is weighed against an even spread. It is exact.

    >>> import adasub
    >>> from adasub.constraints import DegreeCaps
    >>> from adasub.objectives import AnySuccess
    >>> a, b = ["ann", "ann", "bo"], ["cy", "di", "cy"]
    >>> problem = adasub.Problem(AnySuccess(a, b, [0.5, 0.4, 0.3]), DegreeCaps(a, b, caps=2))
    >>> adasub.Run(problem, Planner()).ask_batch()
    [1, 2]
    """

    _: KW_ONLY
    learn: bool | Effects = True
    per_round: PerLabel = 1
    rounds: int | None = None
    leave_on_success: bool = False
    seat_everyone: bool = False
    take_turns: bool = False
    forced: Collection[tuple[Hashable, Hashable]] = ()
    forbidden: Collection[tuple[Hashable, Hashable]] = ()
    fill_places: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.learn, bool | np.bool_ | Effects):
            raise InputError(f"learn must be True, False or an Effects, not {self.learn!r}")
        if self.rounds is not None:
            whole(self.rounds, "rounds")
        if np.isscalar(self.per_round):
            capacities(self.per_round, "per_round", 1)
        for name in ("forced", "forbidden"):
            object.__setattr__(self, name, named_pairs(getattr(self, name), name))
        if both := set(map(frozenset, self.forced)) & set(map(frozenset, self.forbidden)):
            raise InputError(f"the pair {tuple(both.pop())} is both forced and forbidden")

    def guarantee(self, problem: Problem) -> Guarantee:
        return _UNPROVED

    def plan(self, run: RunView | Standing) -> Plan:
        """The round that would be booked next, and how it was found. The run stays as it is."""
        now = run if isinstance(run, Standing) else Standing.of(run)
        believed = self._believed(now)
        booking = self._booking(now, believed)
        method = " and ".join(sorted(booking.solvers)) or "none needed"
        return Plan(
            booking.pairs,
            _chances(believed)[booking.pairs],
            booking.gains,
            method + (", with several places approximated" if booking.shared else ""),
            not booking.shared and AUCTION not in booking.solvers,
        )

    def rota(self, run: RunView | Standing, rounds: int, shown: Sequence[Array] = ()) -> RotaPlan:
        """Plan the next rounds as a whole, for when no answer will come between them.

        It seeks the most meetings, then the most even sitting out, counting the rounds already sat out,
        and then the greatest expected value. Nobody has two meetings in a round, and no pair meets twice.

        Args:
            run: It stays as it is.
            rounds: How many to plan.
            shown: The pairs of each of these rounds in an earlier rota. Keeping them in their rounds
                comes before the expected value.
        """
        now = run if isinstance(run, Standing) else Standing.of(run)
        whole(rounds, "rounds")
        believed = self._believed(now)
        left, bookable = self._limits(now)
        left[self._places(now) == 0] = 0
        forced = self._forced(now, left)
        return plan_rota(now, believed, _chances(believed), left, bookable, forced, rounds, shown)

    def choose(self, run: RunView) -> Ints:
        if self.rounds is not None and run.rounds >= self.rounds:
            return np.empty(0, np.int32)
        pairs = self.plan(run).pairs  # a constraint other than the caps keeps the best of them that fit
        return run.ledger.fitting(pairs)

    def play_out(self, problem: Problem, outcomes: Realization | None, seed: int) -> Result | None:
        if outcomes is None or type(self) is not Planner:
            return None
        if meetings_of(problem).caps_under(problem.constraint) is None:
            return None
        return rehearse(lambda now: self.plan(now).pairs, self.rounds, problem, outcomes, seed, _UNPROVED)

    @property
    def _seats_everyone(self) -> bool:
        return self.seat_everyone or self.fill_places

    def _booking(self, now: Standing, believed: Meetings) -> RoundBuilder:
        left, bookable = self._limits(now)
        forced, places = self._reserve(now, left, bookable)
        merits = [] if now.last_met is None else novelty(now.last_met)
        priority, salt = self._priority(now), salt_of(now.seed)
        load = now.count(now.met) if now.load is None else now.load

        def booked(kept: Array, merits: list[Array], priority: Ints, filling: bool) -> RoundBuilder:
            booking = RoundBuilder(
                believed, now.outlook(believed), places, bookable.copy(), merits, now.timely
            )
            booking.book(forced)
            booking.keep(kept)
            if not (filling and booking.fill_places(load, salt, now.may_idle)):
                booking.fill(priority, self._seats_everyone, salt)
            return booking

        if now.shown is None:
            return booked(forced[:0], merits, priority, self.fill_places)
        if now.enough is not None:
            booking = booked(now.shown, merits, priority, self.fill_places)
            if len(booking.pairs) >= now.enough:
                return booking
        turns = priority[believed.ends].sum(axis=1) - 2 * self._seats_everyone  # after holding still
        merits = [np.isin(np.arange(believed.n), now.shown), turns, *merits]
        filling = self.fill_places or places.max(initial=0) > 1
        return booked(forced[:0], merits, np.ones_like(priority), filling)

    def _believed(self, now: Standing) -> Meetings:
        effects = Effects() if self.learn else None
        if isinstance(self.learn, Effects):
            effects = self.learn
        return revised(now.objective, now.met, now.answers, effects)

    def _limits(self, now: Standing) -> tuple[Array, Flags]:
        """How many more meetings each person may have, and which pairs may be booked."""
        left = now.left.astype(np.int64)
        if self.leave_on_success:
            left[now.count(now.met[now.answers.good == 1]) > 0] = 0
        bookable = now.open.copy()
        bookable[find_pairs(now.objective, self.forbidden, "forbidden")] = False
        return left, bookable

    def _places(self, now: Standing) -> Ints:
        per_round = now.objective.person_labels.align(self.per_round, "per_round")
        return capacities(per_round, "per_round", now.people)[: now.people]

    def _forced(self, now: Standing, left: Array) -> Ints:
        """The forced pairs that are still to be booked."""
        labels, places = now.objective.person_labels, self._places(now)
        forced = find_pairs(now.objective, self.forced, "forced")
        forced = forced[now.open[forced]]
        overbooked = now.count(forced) > np.where(places > 0, now.left, 0)
        if overbooked.any():
            raise InputError(
                f"person {labels.name(int(overbooked.argmax()))!r} has more forced meetings than places"
            )
        return forced[(left[now.objective.ends[forced]] > 0).all(axis=1)]

    def _reserve(self, now: Standing, left: Array, bookable: Flags) -> tuple[Array, Array]:
        """The forced pairs to book now, and each person's places once later ones have theirs kept."""
        ends, places, forced = now.objective.ends, self._places(now), self._forced(now, left)
        bookable[forced] = False
        room, fitting = places.copy(), []
        for pair in forced.tolist():
            if room[ends[pair]].all():
                room[ends[pair]] -= 1
                fitting.append(pair)
            else:
                left[ends[pair]] -= 1
        return np.array(fitting, np.int32), np.minimum(places, left)

    def _priority(self, now: Standing) -> Ints:
        priority = np.full(now.people, int(self._seats_everyone), np.int32)
        if self.take_turns:
            claim = now.waited + (now.count(now.met) == 0) * (now.waited.max(initial=0) + 1)
            there = now.count(now.open) > 0
            priority[there] += np.unique(claim[there], return_inverse=True)[1]
        return priority


def _chances(believed: Meetings) -> Floats:
    if isinstance(believed, AnySuccess):
        return believed.success_chances
    return np.broadcast_to(np.nan, believed.n)
