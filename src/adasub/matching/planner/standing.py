"""Where a programme stands: all that the planner may know."""

from dataclasses import dataclass

import numpy as np

from adasub.core.constraint import Intersection
from adasub.core.policy import RunView
from adasub.core.problem import Problem
from adasub.core.states import ObjectiveState, commit_all, observe_all
from adasub.objectives.meetings.base import Meetings
from adasub.objectives.meetings.feedback import FeedbackColumns
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Array, Flags, Ints


@dataclass(frozen=True, eq=False)
class Standing:
    """A pool part-way through its rounds. Its arrays are trusted.

    Attributes:
        objective: Every pair, with what was expected of it at the outset.
        left: How many more meetings each person may have.
        open: Whether each pair may be booked.
        met: The pairs already booked.
        answers: What was said of each of `met`. One that is not `known` is pending.
        waited: How many rounds each person has sat out.
        seed: For the order of ties.
        last_met: For each pair, the round in which it last met, from 1, or 0 if it never has. A round
            then has as few repeats as it can, and those from the longest ago.
        shown: The pairs of a plan under review. The round then places all the people that it can, and
            keeps as many of these pairs as that allows.
        enough: If a review can reach this many meetings while it keeps every shown pair that still fits, it
            does so, and parts none to place more people.
        load: Each person's partners so far, for filling places. By default they are those in `met`.
        may_idle: Who may be left with no partner, when places are filled, for the sake of a better fit.
        timely: Whether each pair shares a free time. A round then seats all that it can, and counts that
            for as much as the whole range of gains.
    """

    objective: Meetings
    left: Ints
    open: Flags
    met: Ints
    answers: FeedbackColumns
    waited: Array
    seed: int
    last_met: Array | None = None
    shown: Array | None = None
    enough: int | None = None
    load: Array | None = None
    may_idle: Flags | None = None
    timely: Flags | None = None

    @classmethod
    def of(cls, run: RunView) -> "Standing":
        objective, ledger = meetings_of(run.problem), run.ledger
        told = np.fromiter(run.observed, np.int32)
        met = np.append(told, np.fromiter(run.pending, np.int32))
        answers = objective.answers_of(run.observed, told).join(FeedbackColumns.awaited(len(met) - len(told)))
        ends, people = objective.ends[met], objective.person_labels.size
        rounds = np.fromiter(map(ledger.round_of.get, met.tolist()), np.int64)[:, None]
        seats = np.unique((rounds * people + ends)[rounds[:, 0] > 0]) % max(1, people)
        left = caps_of(run.problem) - np.bincount(ends.ravel(), minlength=people).astype(np.int32)
        open_ = np.zeros(objective.n, bool)
        open_[run.candidates()] = True
        waited = run.rounds - np.bincount(seats, minlength=people)
        return cls(objective, left, open_, met, answers, waited, run.seed)

    @property
    def people(self) -> int:
        return self.objective.person_labels.size

    def count(self, pairs: Array) -> Array:
        """How many of these pairs each person is in."""
        return np.bincount(self.objective.ends[pairs].ravel(), minlength=self.people)

    def outlook(self, believed: Meetings) -> ObjectiveState:
        """A state of the revised objective, with the outcomes observed and the rest averaged over."""
        state, (codes, known) = believed.start(), believed.encode_all(self.answers)
        known, met, gains = known & self.answers.known, self.met.astype(np.int32), np.empty(len(self.met))
        observe_all(state, met[known], codes[known], gains)
        commit_all(state, met[~known], gains)
        return state


def novelty(last_met: Array) -> list[Array]:
    """The merits of pairs that may be repeats: being new, and then having met longer ago."""
    if not last_met.any():
        return []
    return [last_met == 0, np.unique(-last_met, return_inverse=True)[1] * (last_met > 0)]


def meetings_of(problem: Problem) -> Meetings:
    if not isinstance(problem.objective, Meetings):
        kind = type(problem.objective).__name__
        raise InputError(f"the planner books meetings, so it takes AnySuccess or BestScore, and not {kind}")
    return problem.objective


def caps_of(problem: Problem) -> Ints:
    """Each person's tightest cap among the constraint's parts, which is MOST if none gives one."""
    objective, constraint = meetings_of(problem), problem.constraint
    caps = np.full(objective.person_labels.size, MOST, np.int32)
    for part in constraint.parts if isinstance(constraint, Intersection) else [constraint]:
        if (found := objective.caps_under(part)) is not None:
            np.minimum(caps, found, out=caps)
    return caps
