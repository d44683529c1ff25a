"""What is said of a meeting, and how it combines with what was said before."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

from adasub.programme.records import State
from adasub.programme.store.schema import UNANSWERED
from adasub.programme.store.transactions import Row
from adasub.runtime.errors import InputError
from adasub.tables import Outcomes


@dataclass(frozen=True)
class MeetingReport:
    """The organiser's word on one meeting. What is None leaves the earlier answer standing."""

    good: bool | None = None
    yes_a: bool | None = None
    yes_b: bool | None = None
    score_a: float | None = None
    score_b: float | None = None
    no_show: bool = False

    @classmethod
    def of_sheet(cls, sheet: Outcomes) -> list[Self]:
        columns = sheet.stated.tolist(), sheet.yes.tolist(), sheet.scores.tolist(), sheet.no_show.tolist()
        return [
            cls(_flag(good), _flag(yes[0]), _flag(yes[1]), _number(scores[0]), _number(scores[1]), no_show)
            for good, yes, scores, no_show in zip(*columns, strict=True)
        ]

    def turned(self) -> Self:
        """Return the same report with the sides swapped."""
        return replace(self, yes_a=self.yes_b, yes_b=self.yes_a, score_a=self.score_b, score_b=self.score_a)

    @property
    def sides(self) -> str:
        """Those of "a" and "b" whose yes or no this report gives."""
        if self.good is not None or self.no_show:
            return "ab"
        return "a" * (self.yes_a is not None) + "b" * (self.yes_b is not None)

    def check(self, scale: tuple[int, int]) -> None:
        """Refuse a report that did not come from a checked file, if it makes no sense."""
        for name in ("good", "yes_a", "yes_b", "no_show"):
            if getattr(self, name) not in (None, True, False):
                raise InputError(f"{name} must be True or False.")
        check_score(self.score_a, "score_a", scale)
        check_score(self.score_b, "score_b", scale)
        yeses = self.yes_a, self.yes_b
        if self.no_show and (self.good or any(yeses) or (self.score_a, self.score_b) != (None, None)):
            raise InputError("no_show cannot go with a yes or a rating. Leave out one or the other.")
        if self.good is not None and (False in yeses if self.good else all(yeses)):
            raise InputError("good contradicts yes_a and yes_b: a meeting is good when both say yes.")

    def over(self, earlier: Row) -> Row:
        """Return a meeting's answers after this report, which wins wherever the two disagree."""
        if self.no_show:
            return UNANSWERED | {"said_a": "no-show", "said_b": "no-show"}
        answers = {name: earlier[name] for name in UNANSWERED}
        if self == MeetingReport():
            return answers
        sides = {"a": (self.yes_a, self.score_a), "b": (self.yes_b, self.score_b)}
        for side, (yes, score) in sides.items():
            if self.good or yes is not None:
                answers[f"said_{side}"] = "yes" if self.good or yes else "no"
            elif answers[f"said_{side}"] == "no-show":
                answers[f"said_{side}"] = None
            if score is not None:
                answers[f"score_{side}"] = float(score)
        if self.good is not None and not self.good:
            if state_of(answers) == "good":
                answers |= {f"said_{side}": None for side, (yes, _) in sides.items() if yes is None}
            answers["said_bad"] = True
        return answers


def check_score(score: object, name: str, scale: tuple[int, int]) -> None:
    if score is not None and not (isinstance(score, Real) and scale[0] <= score <= scale[1]):  # type: ignore[operator]
        raise InputError(f"{name} must be a number from {scale[0]} to {scale[1]}.")


def state_of(answers: Row) -> State:
    """Return the state that answers give a meeting. One side's word is enough for a no-show or a bad one."""
    said = answers["said_a"], answers["said_b"]
    if "no-show" in said:
        return "no-show"
    if said == ("yes", "yes"):
        return "good"
    if "no" in said or answers["said_bad"]:
        return "bad"
    return "pending" if None in (answers["score_a"], answers["score_b"]) else "rated"


def settled(answers: Row) -> Row:
    """Return answers with their state. A bare "bad" lapses once the two sides' own answers decide."""
    said = answers["said_a"], answers["said_b"]
    if "no" in said or said == ("yes", "yes"):
        answers = answers | {"said_bad": None}
    return answers | {"state": state_of(answers)}


def _flag(value: float) -> bool | None:
    return None if math.isnan(value) else bool(value)


def _number(value: float) -> float | None:
    return None if math.isnan(value) else value
