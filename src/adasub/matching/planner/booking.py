"""One round of meetings, from gains and free places."""

from collections.abc import Sequence

import numpy as np

from adasub.core.capabilities import gains_of
from adasub.core.states import ObjectiveState, commit_all
from adasub.matching.planner.solvers import FLOW, heaviest_matching
from adasub.matching.planner.solvers.components import Components
from adasub.matching.planner.solvers.flow import fullest_matching
from adasub.objectives.meetings.base import Meetings
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.threads import in_slices

_MOST_COPIED = 4_000_000  # edges, once people with several places have a copy for each
_LOAD_PENALTY = 0.1  # what each of a person's partners takes from their next, as a share of the gains' range
_SLIGHT = 1e-4  # what a shared time and an even spread are scaled by where fit comes first


class RoundBuilder:
    """A round in the making. `state` has its meetings committed, so gains average over them.

    `merits` rank the objective's pairs ahead of their gains, as `heaviest_matching` has it. The pairs that
    are `timely` gain as much again as the whole range of gains.
    """

    def __init__(
        self,
        objective: Meetings,
        state: ObjectiveState,
        places: Array,
        bookable: Flags,
        merits: Sequence[Array] = (),
        timely: Flags | None = None,
    ) -> None:
        self._merits, self._timely = merits, timely
        self._objective, self._state = objective, state
        self._places, self._bookable = places.astype(np.int32), bookable
        self._seated = np.zeros(len(places), bool)
        self.pairs, self.gains = np.empty(0, np.int32), np.empty(0)
        self.solvers: set[str] = set()
        self.shared = False
        """Whether anyone could take several of its meetings, whose gains do not add up."""

    def book(self, pairs: Array) -> None:
        pairs, gains = pairs.astype(np.int32), np.empty(len(pairs))
        commit_all(self._state, pairs, gains)
        people = self._objective.ends[pairs].ravel()
        np.subtract.at(self._places, people, 1)
        self._seated[people], self._bookable[pairs] = True, False
        self.pairs, self.gains = np.append(self.pairs, pairs), np.append(self.gains, gains)

    def keep(self, pairs: Array) -> None:
        """Book those of some pairs for which there are places, the earlier first."""
        places = self._places.tolist()
        fitting = []
        pairs = pairs[self._bookable[pairs]]
        for pair, (a, b) in zip(pairs.tolist(), self._objective.ends[pairs].tolist(), strict=True):
            if places[a] > 0 and places[b] > 0:
                places[a] -= 1
                places[b] -= 1
                fitting.append(pair)
        self.book(np.array(fitting, np.int32))

    def fill(self, priority: Ints, seat_everyone: bool, salt: int) -> None:
        """Book the heaviest matching, and again while places are left. Priority is for a first seat."""
        if self._timely is not None and not priority.all():  # so that a shared time costs nobody a seat
            priority = priority + 1
        while True:
            pairs, ends, gains = self._candidates(seat_everyone)
            if not len(pairs):
                return
            urgency = np.where(self._seated, 0, priority).astype(np.int32)
            degrees = np.zeros(0, np.int64)
            if several := self._places.max() > 1:
                degrees = np.bincount(ends.ravel(), minlength=len(urgency))
                several = np.minimum(degrees, self._places).max() > 1
            if several:
                self.shared = True
                pairs, ends, gains, urgency = self._copied(pairs, ends, urgency, degrees)
            merits = [merit[pairs] for merit in self._merits]
            worth = gains if self._timely is None else gains + (np.ptp(gains) or 1) * self._timely[pairs]
            chosen, solvers = heaviest_matching(ends, worth, urgency, salt, merits)
            self.solvers |= solvers
            self.book(pairs[chosen[np.argsort(-gains[chosen], kind="stable")]])
            if not several:
                return

    def fill_places(self, load: Array, salt: int, may_idle: Flags | None = None) -> bool:
        """Book as many meetings as there can be, and spread them. False, with none booked, without two sides.

        After the merits, as many people as possible have a partner, counting the `load` that they came
        with. Past that, an even spread is weighed against fit: a clearly better fit is worth a fuller mentor.
        If some `may_idle`, they need no partner, and the spread and shared times only settle near ties.
        """
        free = (self._places > 0)[self._objective.ends].all(axis=1)
        pairs = np.flatnonzero(self._bookable & free).astype(np.int32)
        if not len(pairs):
            return True
        ends = self._objective.ends[pairs]
        parts = Components(ends, len(load))
        if not parts.two_sided.all():
            return False
        gains = gains_of(self._objective, self._state, pairs)
        load = load + np.bincount(self._objective.ends[self.pairs].ravel(), minlength=len(load))
        places = np.minimum(self._places, np.bincount(ends.ravel(), minlength=len(load)))
        fit, scale, needy = gains, 1.0, np.ones(len(load), bool)
        if may_idle is not None:  # a gain shrinks with each partner, which would favour the idle again
            fit, scale, needy = gains_of(self._objective, self._objective.start(), pairs), _SLIGHT, ~may_idle
        worth = (fit - fit.min()) / (np.ptp(fit) or 1)
        if self._timely is not None:
            worth += scale * self._timely[pairs]
        first = places.sum() + 2 * _LOAD_PENALTY * (load + places).max()
        step = 4 * first
        for merit in reversed(self._merits):
            worth += step * merit[pairs]
            step *= 1 + places.sum() // 2 * int(merit[pairs].max())

        def price(person: Array, place: Array) -> Floats:
            partners = load[person] + place
            return np.asarray(first * ((partners > 0) | ~needy[person]) + scale * _LOAD_PENALTY * partners)

        chosen = fullest_matching(ends, worth, places, price, parts, salt)
        self.solvers.add(FLOW)
        self.book(pairs[chosen[np.argsort(-gains[chosen], kind="stable")]])
        return True

    def _candidates(self, seat_everyone: bool) -> tuple[Ints, Ints, Floats]:
        """The pairs that are worth booking, with their people and gains."""
        ends, free = self._objective.ends, self._places > 0
        gains, wanted = np.zeros(len(ends)), self._bookable.copy()

        def weigh(part: slice) -> None:
            a, b = ends[part].T
            wanted[part] &= free[a] & free[b]
            pairs = part.start + np.flatnonzero(wanted[part]).astype(np.int32)
            gains[pairs] = gains_of(self._objective, self._state, pairs)
            standing = seat_everyone and ~(self._seated[a] & self._seated[b])
            wanted[part] &= (gains[part] > 0) | standing

        in_slices(weigh, len(ends), 16)
        pairs = np.flatnonzero(wanted).astype(np.int32)
        return pairs, ends.take(pairs, axis=0), gains.take(pairs)

    def _copied(
        self, pairs: Ints, ends: Ints, urgency: Ints, degrees: Array
    ) -> tuple[Ints, Ints, Floats, Ints]:
        """Give a copy for each place to those with more places than any partner, such as mentors.

        No two of them are partners, so no pair can be chosen twice. A person's own share of the gain
        shrinks from copy to copy, as if each earlier place had their best meeting.
        """
        people, most = len(urgency), np.zeros(len(urgency), np.int32)
        np.maximum.at(most, ends, self._places[ends[:, ::-1]])
        limit = max(2, _MOST_COPIED // len(pairs))
        copies = np.where(self._places > most, np.minimum(self._places, degrees).clip(1, limit), 1)
        shares, room = self._objective.shares_of(self._state, pairs)
        best = np.zeros(people)
        np.maximum.at(best, ends, shares)
        decay = 1 - np.divide(best, room, out=np.zeros(people), where=room > 0).clip(max=0.99)

        counts = copies[ends].max(axis=1)
        edge = np.repeat(np.arange(len(pairs)), counts)
        place = np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
        ends = ends[edge]
        place = place[:, None] * (copies[ends] > 1)
        first = copies.cumsum() - copies
        urgencies = np.zeros(copies.sum(), np.int32)
        urgencies[first] = urgency
        gains, ends = (
            (shares[edge] * decay[ends] ** place).sum(axis=1),
            (first[ends] + place).astype(np.int32),
        )
        useful = (gains > 0) | urgencies[ends].any(axis=1)
        return pairs[edge[useful]], ends[useful], gains[useful], urgencies
