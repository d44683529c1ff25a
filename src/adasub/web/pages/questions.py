"""A person's answers, between the controls of `layout/questions.html` and a sheet's cells."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from adasub.programme import Question
from adasub.web.pages.form import Form
from adasub.web.pages.stale import as_shown
from adasub.web.rendering import fingerprint

_MOST_BUTTONS = 12


@dataclass(frozen=True)
class QuestionField:
    """A question's controls: a tick for each of some `boxes`, and a place for any other `text`."""

    question: Question
    name: str
    boxes: list[str]
    ticked: list[str]
    text: str


def fields_of(questions: Iterable[Question], answers: Mapping[str, str]) -> list[QuestionField]:
    return [_field(question, answers.get(question.column, "")) for question in questions]


def answers_of(questions: Iterable[Question], posted: Form) -> dict[str, str]:
    """Read the questions that were on the page."""
    answers = {}
    for question in questions:
        name = _name(question)
        ticked = [text for key, text in posted.texts.items() if key.startswith(f"{name}.")]
        if name in posted.texts or ticked:
            answers[question.column] = _cell(question, ticked, posted.text(name))
    return answers


def changed_answers(
    questions: Sequence[Question], posted: Form, earlier: Mapping[str, str]
) -> dict[str, str]:
    """Read only the answers that were changed on the page, so that the others stay as they now are."""
    was = answers_shown(questions, earlier) | dict(posted.texts)
    names = {question.column: _name(question) for question in questions}
    return {
        column: cell
        for column, cell in answers_of(questions, posted).items()
        if cell != earlier.get(column, "") and was[f"was.{names[column]}"] != _mark(cell)
    }


def answers_shown(questions: Iterable[Question], answers: Mapping[str, str]) -> dict[str, str]:
    """Return the hidden fields by which `changed_answers` tells what a page had in it."""
    cells = {x.name: _cell(x.question, x.ticked, x.text) for x in fields_of(questions, answers)}
    return as_shown({name: _mark(cell) for name, cell in cells.items()})


def _mark(cell: str) -> str:
    return fingerprint(cell.replace("\n", ""))  # a field of one line drops breaks


def _name(question: Question) -> str:
    """A field keeps its name when the rules change, so that a form left open is not misread."""
    return "q" + hashlib.sha256(question.column.encode()).hexdigest()[:8]


def _field(question: Question, answer: str) -> QuestionField:
    few = question.style == "one" and len(question.options) <= _MOST_BUTTONS
    boxes = question.options if few or question.style == "several" else []
    chosen = question.chosen(answer)
    ticked = [box for box in boxes if box.lower() in map(str.lower, chosen)]
    others = [value for value in chosen if value.lower() not in map(str.lower, ticked)]
    return QuestionField(question, _name(question), boxes, ticked, "; ".join(others))


def _cell(question: Question, ticked: list[str], text: str) -> str:
    if question.style != "several":
        return text or next(iter(ticked), "")
    values = ticked + question.chosen(text)
    closing = ";" if any("," in value for value in values) else ""  # it keeps commas from splitting a value
    return "; ".join(values) + closing
