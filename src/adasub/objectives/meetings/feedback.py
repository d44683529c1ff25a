"""How meetings went: one at a time, or in columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adasub.core.outcomes import is_missing, yes_or_no
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, number
from adasub.runtime.names import public


@public
@dataclass(frozen=True, kw_only=True, slots=True)
class Feedback:
    """What a meeting's two people said. Anything may be left out, as None or NaN.

    A meeting is `good` when both say yes, and is not when either says no. `score_a` is the rating
    that `a` gave. The planner learns from every answer, whichever the objective counts.

    >>> Feedback(yes_a=False, score_b=7.5).good
    False
    """

    good: bool | None = None
    yes_a: bool | None = None
    yes_b: bool | None = None
    score_a: float | None = None
    score_b: float | None = None

    def __post_init__(self) -> None:
        good, yes_a, yes_b = (yes_or_no(getattr(self, name), name) for name in ("good", "yes_a", "yes_b"))
        implied = False if False in (yes_a, yes_b) else yes_a and yes_b
        if good is not None and implied is not None and good != implied:
            raise InputError(f"good={good} contradicts yes_a={yes_a} and yes_b={yes_b}")
        for name, value in (("good", implied if good is None else good), ("yes_a", yes_a), ("yes_b", yes_b)):
            object.__setattr__(self, name, value)
        for name in ("score_a", "score_b"):
            score = getattr(self, name)
            object.__setattr__(self, name, None if is_missing(score) else number(score, name))

    def __bool__(self) -> bool:
        return bool(self.good)


def is_pair(outcome: Any) -> bool:
    """Whether an outcome has one entry for each side."""
    return (
        outcome.shape == (2,)
        if isinstance(outcome, np.ndarray)
        else (isinstance(outcome, tuple | list) and len(outcome) == 2)
    )


@dataclass(frozen=True, eq=False)
class FeedbackColumns(Sequence[Feedback | None]):
    """The `Feedback` of n meetings, in trusted columns of floats, with NaN for a blank.

    Attributes:
        good: 1 or 0, and given wherever the yeses imply it. Shape (n,).
        yes: Each side's 1 or 0. Shape (n, 2).
        scores: The rating that each side gave. Shape (n, 2).
        known: Whether the meeting has an outcome at all. One that has none reads as None.
    """

    good: Array
    yes: Array
    scores: Array
    known: Flags

    @classmethod
    def of(
        cls, good: Array | None = None, yes: Array | None = None, scores: Array | None = None
    ) -> "FeedbackColumns":
        """Answers for every meeting, from any of the columns. A column left out takes no memory."""
        n = len(next(column for column in (good, yes, scores) if column is not None))
        blank = np.broadcast_to(np.nan, (n, 2))
        if good is None:
            good = blank[:, 0] if yes is None else np.where((yes == 0).any(axis=1), 0.0, yes.prod(axis=1))
        return cls(good, blank if yes is None else yes, blank if scores is None else scores, np.ones(n, bool))

    @classmethod
    def gather(cls, feedback: Iterable[Feedback]) -> "FeedbackColumns":
        rows = [(said.good, said.yes_a, said.yes_b, said.score_a, said.score_b) for said in feedback]
        table = np.array(rows, float).reshape(-1, 5)
        return cls.of(table[:, 0], table[:, 1:3], table[:, 3:])

    @classmethod
    def awaited(cls, n: int) -> "FeedbackColumns":
        return replace(cls.of(np.full(n, np.nan)), known=np.zeros(n, bool))

    def join(self, *later: "FeedbackColumns") -> "FeedbackColumns":
        columns = zip(*(vars(part).values() for part in (self, *later)), strict=True)
        return FeedbackColumns(*map(np.concatenate, columns))

    def take(self, rows: Array) -> "FeedbackColumns":
        return FeedbackColumns(self.good[rows], self.yes[rows], self.scores[rows], self.known[rows])

    def __len__(self) -> int:
        return len(self.known)

    def __getitem__(self, row: int) -> Feedback | None:  # type: ignore[override]
        if not self.known[row]:
            return None
        (yes_a, yes_b), (score_a, score_b) = self.yes[row].tolist(), self.scores[row].tolist()
        return Feedback(
            good=self.good[row].item(), yes_a=yes_a, yes_b=yes_b, score_a=score_a, score_b=score_b
        )


Answers = FeedbackColumns  # as `matching.model` calls it
