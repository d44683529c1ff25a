"""One person's answers to `adasub diagnose`, as they type them."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import polars as pl

from adasub.cli.diagnose.questions import Questions
from adasub.constraints.cardinality import Cardinality
from adasub.core.problem import Problem
from adasub.objectives.diagnosis.cases import Cases
from adasub.objectives.diagnosis.equivalence_classes import EquivalenceClasses
from adasub.policies.greedy.policy import Greedy
from adasub.runs.run import Run
from adasub.tables.cells import NO, YES, as_numbers, folded, tidied
from adasub.tables.messages import quoted, suggestion

UNKNOWN = ("?", "don't know", "dont know", "i don't know", "do not know", "unknown", "skip")
_BACK = ("back", "undo")
_NEW_CASE = " For a case that is not in the table, start again with --cases."


class TestResult(NamedTuple):
    item: int
    outcome: Any
    """As the objective takes it, or None for "don't know"."""
    shown: str | None


class Interview(ABC):
    """`question` is the item to ask next, or None when no more can help."""

    def __init__(self, questions: Questions, objective: EquivalenceClasses | Cases) -> None:
        self.questions = questions
        self._objective = objective
        self._problem = Problem(objective, Cardinality(objective.n))
        self._replies: list[TestResult] = []
        self.question = self._next()

    @abstractmethod
    def prompt(self) -> str: ...

    @abstractmethod
    def is_sure(self) -> bool: ...

    @abstractmethod
    def _take(self, item: int, typed: str, key: str) -> str | None:
        """Add a reply, if what was typed makes one, and say anything that needs saying."""

    @abstractmethod
    def _next(self) -> int | None: ...

    def reply(self, line: str) -> str | None:
        """Take what was typed, and return any remark on it. If it cannot be used, nothing changes."""
        assert self.question is not None
        typed = tidied(pl.Series([line]))[0]
        if typed is None:
            return "Type one of the answers, or ? if you don't know."
        key, remark = folded(pl.Series([typed]))[0], None
        if key not in _BACK or meant(key, self._answers(self.question)) is not None:
            remark = self._take(self.question, typed, key)
        elif self._replies:
            self._replies.pop()
        else:
            remark = "This is the first question."
        self.question = self._next()
        return remark

    def diagnosis(self) -> dict[str, float]:
        return self._objective.diagnosis(self._known())

    def transcript(self) -> list[dict[str, Any]]:
        """Each question once, with its latest answer."""
        names, costs = self.questions.cells.columns, self.questions.costs
        return [
            {"question": names[item], "answer": shown, "cost": 1.0 if costs is None else float(costs[item])}
            for item, shown in {reply.item: reply.shown for reply in self._replies}.items()
        ]

    def _known(self) -> dict[int, Any]:
        return {reply.item: reply.outcome for reply in self._replies if reply.outcome is not None}

    def _run(self, policy: Greedy) -> Run:
        """The run so far, without the questions that were passed over."""
        passed = [reply.item for reply in self._replies if reply.outcome is None]
        run = Run(self._problem, policy, observed=self._known(), pending=passed)
        for item in passed:
            run.cancel(item)
        return run

    def _name(self, item: int) -> str:
        return self.questions.cells.columns[item].removesuffix("?")

    def _answers(self, item: int) -> list[str]:
        """The answers in words that the table has."""
        found = self._objective.distribution(item, {})
        return sorted((answer for answer in found if isinstance(answer, str)), key=_in_order)


class RowInterview(Interview):
    """The case in hand is a row of the table, so an answer that fits no row is a slip."""

    def __init__(self, questions: Questions) -> None:
        _, cells, classes, prior, costs = questions
        super().__init__(questions, EquivalenceClasses(cells, classes, prior, costs=costs))

    def prompt(self) -> str:
        assert self.question is not None
        return f"{self._name(self.question)}? [{' / '.join(self._possible(self.question))}]"

    def is_sure(self) -> bool:
        return len(self.diagnosis()) == 1

    def _take(self, item: int, typed: str, key: str) -> str | None:
        answers = self._answers(item)
        answer = meant(key, answers)
        if answer is None and key not in UNKNOWN:
            advice = suggestion(typed, answers) or f" If none is right, type ? to pass.{_NEW_CASE}"
            return f"{quoted(typed)} is not an answer that the table has.{advice}"
        if answer is not None and answer not in self._possible(item):
            return (
                f"No row fits {quoted(answer)} together with your earlier answers. "
                f"Type back to change one of those, or ? to pass.{_NEW_CASE}"
            )
        self._replies.append(TestResult(item, answer, answer))
        return None

    def _possible(self, item: int) -> list[str]:
        return sorted(self._objective.distribution(item, self._known()), key=_in_order)

    def _next(self) -> int | None:
        return self._run(Greedy(fill=False)).ask()


def _in_order(answer: str) -> tuple[int, str]:
    """Whole numbers by size, and then the rest by alphabet."""
    return (len(answer), answer) if answer.isdigit() else (2**31, answer.casefold())


def meant(key: str, answers: list[str]) -> str | None:
    """The answer that is spelt so, or else the only one that is the same number or the same yes or no."""
    if not answers:
        return None
    keys = folded(pl.Series(answers))
    numbers, doubtful = as_numbers(pl.Series([key, *keys]), float("inf"))
    ways = [keys == key, keys.str.strip_chars_end(".,; ") == key.rstrip(".,; ")]
    if numbers[0] is not None:
        ways.append(((numbers == numbers[0]) & ~doubtful & (not doubtful[0]))[1:])
    if not numbers.drop_nulls().abs().gt(1).any():  # a count of 1 is not a yes
        ways += [keys.is_in(words) for words in (YES, NO) if key in words]
    return next((answers[same.arg_true()[0]] for same in ways if same.sum() == 1), None)
