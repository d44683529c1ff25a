"""The interview of `adasub diagnose --cases`, about a case that the table need not have."""

import math

import numpy as np
import polars as pl

from adasub.cli.diagnose.interview import UNKNOWN, Interview, TestResult, meant
from adasub.cli.diagnose.questions import Questions
from adasub.objectives.diagnosis.cases import Cases, Threshold
from adasub.policies.greedy.policy import Greedy
from adasub.tables.cells import NO, NO_ANSWER, YES, as_numbers
from adasub.tables.messages import quoted, suggestion

_UNDO = " Type back to change it."
_LEADERS = 3
_MOST_LISTED = 20
_ANY_NUMBER = -math.inf, math.inf


def percent(chance: float) -> str:
    """A probability that is never rounded to a certainty."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


class CaseInterview(Interview):
    """No answer is refused. A number is asked as a threshold, and again more finely if that tells most."""

    _objective: Cases

    def __init__(self, questions: Questions, noise: float | None, confidence: float | None) -> None:
        _, cells, classes, prior, costs = questions
        self._threshold: Threshold | None = None  # of the next question, if it is about a number
        super().__init__(
            questions, Cases(cells, classes, noise, costs=costs, prior=prior, confidence=confidence)
        )

    def prompt(self) -> str:
        assert self.question is not None
        leaders = list(self.diagnosis().items())[:_LEADERS]
        standing = ", ".join(f"{name} {percent(chance)}" for name, chance in leaders)
        name, answers = self._name(self.question), self._answers(self.question)
        if self._threshold is not None:
            asked = f"{name} above {self._threshold.value:.15g}? [yes / no / the number]"
        else:
            listed = answers if len(answers) <= _MOST_LISTED else [*answers[:_MOST_LISTED], "..."]
            asked = f"{name}? [{' / '.join(listed) or 'any answer'}]"
        return f"So far: {standing}\n{asked}"

    def is_sure(self) -> bool:
        return max(self.diagnosis().values()) >= self._objective.confidence

    def _take(self, item: int, typed: str, key: str) -> str | None:
        answers = self._answers(item)
        answer = meant(key, answers)
        if answer is not None:
            self._replies.append(TestResult(item, answer, answer))
            return None
        if self._threshold is not None:
            return self._take_number(item, self._threshold.value, typed, key)
        if key in UNKNOWN:
            self._replies.append(TestResult(item, None, None))
            return None
        self._replies.append(TestResult(item, typed, typed))
        return f"{quoted(typed)} is new or rare, and tells little.{suggestion(typed, answers)}{_UNDO}"

    def _take_number(self, item: int, threshold: float, typed: str, key: str) -> str | None:
        numbers, doubtful = as_numbers(pl.Series([key]), math.inf)
        low, high = self._known().get(item, _ANY_NUMBER)
        if doubtful[0]:
            return f"{quoted(typed)} may be a decimal or thousands. Write it as 1234 or as 1.234."
        if numbers[0] is not None and math.isfinite(numbers[0]):
            self._replies.append(TestResult(item, numbers[0], typed))
        elif key in YES or key in NO:
            span = (threshold, high) if key in YES else (low, threshold)
            self._replies.append(TestResult(item, span, _in_words(*span)))
        else:  # an earlier range stands, and to give it twice closes the question
            earlier = [reply for reply in self._replies if reply.item == item]
            self._replies.append(earlier[-1] if earlier else TestResult(item, None, None))
            if key not in (*UNKNOWN, *NO_ANSWER):
                return f"{quoted(typed)} is no number, nor a yes or no, so it tells nothing.{_UNDO}"
        return None

    def _next(self) -> int | None:
        known, run = self._known(), self._run(Greedy())
        fresh = run.gains(np.arange(self._objective.n))
        best = run.ask()
        most = self._objective.least_gain if best is None else fresh[best]
        for item in [] if self.is_sure() else self._open_ranges():
            finer = self._objective.threshold(item, known)
            if finer is not None and finer.gain > most:
                best, most = item, finer.gain
        self._threshold = None
        if best is not None and self.questions.cells.dtypes[best].is_float():
            self._threshold = self._objective.threshold(best, known)
        return best

    def _open_ranges(self) -> list[int]:
        """The numbers that are known only by a yes or no."""
        latest = {reply.item: reply for reply in self._replies}.values()
        return [
            reply.item
            for reply in latest
            if isinstance(reply.outcome, tuple) and self._replies.count(reply) == 1
        ]


def _in_words(low: float, high: float) -> str:
    limits = [f"above {low:.15g}"] * math.isfinite(low) + [f"at most {high:.15g}"] * math.isfinite(high)
    return " and ".join(limits)
