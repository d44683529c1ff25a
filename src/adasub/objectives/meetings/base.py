"""What the two match-making objectives share."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from adasub.constraints.labels import PerLabel
from adasub.constraints.packing import DegreeCaps
from adasub.constraints.pairs import checked_pairs
from adasub.core.constraint import Constraint
from adasub.core.objective import Objective
from adasub.core.outcomes import Realization
from adasub.core.results import Bound
from adasub.core.states import ObjectiveState
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.meetings.feedback import Feedback, FeedbackColumns
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Floats, Ints, floats
from adasub.runtime.threads import in_slices


class Meetings(Objective):
    """Items are pairs of people, and the value is the weighted sum of each person's best meeting.

    A person's best is a sum over *levels*: each level that any of their meetings reaches pays its
    step once. That is monotone submodular, and outcomes are independent, so Theorem 9 applies.
    """

    submodular = True
    engine_traits = ObjectiveTraits(cheap=True, reads_only=True, independent=True)
    _steps: Floats  # what each level pays

    def __init__(self, a: Iterable[Hashable], b: Iterable[Hashable], weights: PerLabel | None) -> None:
        self.person_labels = checked_pairs(a, b)
        self.ends = self.person_labels.codes
        self.n, people = len(self.ends), self.person_labels.size
        given = floats(
            self.person_labels.align(1 if weights is None else weights, "weights"), "weights", 0, ndim=(0, 1)
        )
        if given.ndim and len(given) < people:
            raise InputError(f"person {people - 1} is out of range: weights has only {len(given)} entries")
        self._weights = given[:people] if given.ndim else np.broadcast_to(given, people)

    @abstractmethod
    def encode_all(self, outcomes: Realization) -> tuple[Array, Flags]:
        """The `EncodesAll` capability, on which the planner relies."""

    @abstractmethod
    def _reach(self, pairs: Ints | slice) -> Floats:
        """The chance that each of these pairs takes each side to each level. Shape (pairs, 2, levels)."""

    @abstractmethod
    def _feedback(self, item: int, outcome: Any) -> Feedback:
        """Any form of outcome that the objective takes, as a record."""

    @abstractmethod
    def _room(self, state: Any) -> Floats:
        """How much of each level's pay each person is expected to lack. Shape (people, levels)."""

    @abstractmethod
    def resumed(self, state: Any) -> ObjectiveState:
        """A state over these pairs that shares its people with a state over others."""

    def shares_of(self, state: ObjectiveState, pairs: Ints) -> tuple[Floats, Floats]:
        """Each side's part of these pairs' gains, and the most that each person could still gain."""
        room, shares = self._room(state), np.empty((len(pairs), 2))

        def fill(part: slice) -> None:
            shares[part] = (self._reach(pairs[part]) * room[self.ends[pairs[part]]]).sum(axis=2)

        in_slices(fill, len(pairs), 16 * room.shape[1])
        return shares, room.sum(axis=1)

    def answers_of(self, outcomes: Realization | Mapping[int, Any], pairs: Ints) -> FeedbackColumns:
        """What was said of these pairs, whose outcomes are all given and valid."""
        if isinstance(outcomes, FeedbackColumns):
            said = outcomes.take(pairs)
            good, yes, scores = (x.astype(float, order="C") for x in (said.good, said.yes, said.scores))
            return FeedbackColumns(good, yes, scores, said.known)
        return FeedbackColumns.gather(self._feedback(pair, outcomes[pair]) for pair in pairs.tolist())

    def caps_under(self, constraint: Constraint) -> Ints | None:
        """Each person's cap, if the constraint is degree caps on these very pairs."""
        return constraint.caps_on(self.ends) if isinstance(constraint, DegreeCaps) else None

    def bound_under(self, constraint: Constraint) -> Bound | None:
        from adasub.objectives.meetings.bound import meeting_bound  # SciPy's solvers are slow to import

        caps = self.caps_under(constraint)
        if caps is None:
            return None
        return meeting_bound(self.ends, self._reach, self._weights, self._steps, caps)
