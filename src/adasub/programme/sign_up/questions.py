"""The questions of the sign-up page: the organiser's own, and the columns that the rules use."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import polars as pl

from adasub.matching.rules import Rule
from adasub.programme.people.ids import stored_table
from adasub.programme.people.pool import sheet_of
from adasub.programme.sign_up.written import WrittenQuestion, written_questions
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants
from adasub.programme.store.transactions import Reading
from adasub.runtime.errors import InputError
from adasub.tables.cells import as_numbers, yes_or_no
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.columns import columns_for
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.options import as_options, lists_in
from adasub.tables.forms.who import address_columns, name_columns
from adasub.tables.forms.words import in_figures
from adasub.tables.forms.zones import holds_zones, in_hours
from adasub.tables.messages import listing, quoted

Style = Literal["line", "text", "number", "zone", "level", "one", "several"]

LONGEST_ANSWER = 1_000
LONGEST_NAME = 100
_SAMPLE = 500
_FEWEST_TO_OFFER = 3
_MOST_OPTIONS = 40
_HINTS = {"number": " Give a number, with the lower limit first.", "zone": " Give one such as Europe/Paris."}
_STYLES: dict[str, Style] = {"choice": "one", "choices": "several", "any choices": "several"}


@dataclass(frozen=True)
class Question:
    """A column to fill in. The style "level" is held to its `options`, as is a `closed` choice."""

    column: str
    style: Style
    options: list[str]
    required: bool
    closed: bool = field(default=False, kw_only=True)

    def chosen(self, answer: str) -> list[str]:
        """Split an answer into the options and other values that it lists."""
        if self.style != "several":
            return [answer] if answer else []
        values: list[str] = as_options(pl.Series([answer]), self.options)[0].to_list()
        return values


class Questionnaire:
    """What is asked of one role. An option is offered once three people gave it, so none shows anyone."""

    def __init__(self, reading: Reading, role: int, *, fewest: int = _FEWEST_TO_OFFER) -> None:
        self._fewest = fewest
        self._reading, self._role, self._rules = reading, role, reading.rules
        latest = PARTICIPANTS.where(participants.c.role == role).order_by(participants.c.id.desc())
        self._sample = reading.rows(latest.limit(_SAMPLE))
        self._table = stored_table(reading, self._sample, role)
        self._written = {self._table.column(x.text): x for x in written_questions(reading, role)}
        addresses = (column for column in address_columns(self._table) if column not in self._written)
        self.address_column = next(addresses, "Email")
        self.name_columns = self._mapped("name") or next(iter(name_columns(self._table)), ("Name",))
        asked: dict[str, Question] = {}
        for question in self._questions():
            first = asked.setdefault(question.column, question)
            if question.required and not first.required:
                asked[question.column] = question
        asked.pop(self.address_column, None)
        self._needed = [column for column, question in asked.items() if question.required]
        leading = [column for column in asked if column in (*self.name_columns, *self._mapped("contact"))]
        order = dict.fromkeys([*leading, *self._written, *asked])
        asked |= {column: _as_written(column, x, asked.get(column)) for column, x in self._written.items()}
        self.questions = [asked[column] for column in order]

    def check_written(self, answers: Mapping[str, str], earlier: Mapping[str, str]) -> None:
        """Hold checked answers to the organiser's own questions. What was given `earlier` may stay."""
        for question in (question for question in self.questions if question.column in self._written):
            column, answer = question.column, answers.get(question.column, "")
            if question.required and not answer and (column in earlier or not earlier):
                raise InputError(f"{quoted(column)} needs an answer.")
            if answer and answer != earlier.get(column):
                _check_style(question, answer, question.chosen(earlier.get(column, "")))

    def answers(self, given: Mapping[str, str], label: str, earlier: Mapping[str, str]) -> dict[str, str]:
        """Return someone's answers with the `given` ones in place, or refuse them in words meant for them."""
        columns = {question.column for question in self.questions}
        if unknown := [column for column in given if column not in columns]:
            raise InputError(f"There is no question {quoted(unknown[0])}. Reload the form.")
        answers = dict(earlier) | {column: self._checked(column, text) for column, text in given.items()}
        for column in self._needed:
            if not answers.get(column):
                raise InputError(f"{quoted(column)} needs an answer.")
        answers = {column: text for column, text in answers.items() if text}
        # Some cells are read in the light of their column, so these are tried among other people's.
        others = [row for row in self._sample if row["label"].lower() != label.lower()]
        try:
            kept = sheet_of(self._reading, [{"label": label, "answers": answers}, *others], self._role).kept[
                0
            ]
        except InputError as error:
            raise InputError(self._plainly(str(error))) from None
        if not kept:
            raise InputError("With those answers you would not take part, so nothing was saved.")
        return answers

    def unasked(self, address: str) -> dict[str, str]:
        """Return what a new row holds besides its answers. To open the page approves those who sign up."""
        stated = self._mapped("role") if self._rules.states("role", self._role) else ()
        cells = dict.fromkeys(stated, self._rules.roles[self._role])
        for keep in self._rules.keeps:
            if not keep.inverted and not _is_consent(keep.answers):
                cells |= dict.fromkeys(map(self._table.column, keep.column[self._role]), keep.answers[0])
        return cells | {self.address_column: address}

    def unused(self) -> list[Question]:
        """Return a question for each column that no rule asks about, but for the form tool's own."""
        table = self._table
        taken = {
            self.address_column,
            EARLIER,
            number_column(table),
            time_column(table),
            *self._mapped("role"),
        }
        taken |= {question.column for question in self.questions}
        return [self._by_answers(column) for column in table.columns if column not in taken]

    def is_repeated(self, column: str) -> bool:
        """Whether some people gave the same answer in a column."""
        return self._table.has(column) and self._table.text(column).drop_nulls().is_duplicated().any()

    def _by_answers(self, column: str) -> Question:
        cells = self._table.text(column).drop_nulls()
        if (cells.str.len_chars() > LONGEST_NAME).any() or cells.str.contains("\n").any():
            return Question(column, "text", [], required=False)
        several = bool(len(cells)) and self._has_lists(column)
        options = self._usual(column, several=several)
        if 2 * len(options) > len(cells) or len(options) == _MOST_OPTIONS:  # they are people's own words
            return Question(column, "line", [], required=False)
        return Question(column, "several" if several else "one", options, required=False)

    def _mapped(self, key: str) -> tuple[str, ...]:
        return tuple(self._table.column(x) for x in self._rules.mapped(key, self._role) if self._table.has(x))

    def _questions(self) -> Iterator[Question]:
        for column in self.name_columns:
            yield Question(column, "line", [], required=True)
        for column in self._mapped("contact"):
            yield Question(column, "line", [], required=False)
        asked = [
            question
            for rule in self._rules.requirements + self._rules.preferences
            for question in self.of_rule(rule)
        ]
        asked += [
            Question(column, "number", [], False)
            for column in self._mapped("cap") + self._mapped("per_round")
        ]
        asked += [Question(column, "line", [], False) for column in self._mapped("profile")]
        for keep in self._rules.keeps:
            if not keep.inverted and _is_consent(keep.answers):
                columns = map(self._table.column, keep.column[self._role])
                asked += [Question(column, "level", ["Yes", "No"], True) for column in columns]
        yield from sorted(asked, key=lambda question: self._table.columns.index(question.column))

    def of_rule(self, rule: Rule) -> Iterator[Question]:
        for key, named in rule.columns.items():
            several = rule.keys[key].several
            columns = [
                c for name in named[self._role] for c in columns_for(self._table, name, several=several)
            ]
            required = rule in self._rules.requirements and key == rule.fact and rule.blank != "pass"
            for column in columns:
                style, options = self._style(rule, key, column)
                yield Question(column, style, options, required and len(columns) == 1 and style != "text")

    def _style(self, rule: Rule, key: str, column: str) -> tuple[Style, list[str]]:
        holds = rule.keys[key].type
        if holds == "yes or no":
            return "level", ["Yes", "No"]
        if rule.levels:
            return "level", list(rule.levels)
        if holds in ("quantity", "quantity or zone"):
            zones = holds == "quantity or zone" and holds_zones(self._table.text(column))
            return ("zone", self._usual(column, several=False)) if zones else ("number", [])
        style = _STYLES.get(holds, "text")
        if style == "text":
            return style, []
        options = list(rule.options) or self._usual(column, several=style == "several")
        return ("one" if holds == "any choices" and not self._has_lists(column) else style), options

    def _has_lists(self, column: str) -> bool:
        lists = lists_in(self._table.text(column).drop_nulls())
        return not lists or any(len(values) > 1 for values in lists)

    def _usual(self, column: str, *, several: bool) -> list[str]:
        """Return the values that many gave, here or in the last cohort, but for any that may be a person."""
        cells = self._table.text(column).drop_nulls()
        lists = lists_in(cells) if several else [[cell] for cell in cells]
        counts = Counter(value for values in lists for value in set(values))
        usual = [value for value, count in counts.most_common(_MOST_OPTIONS) if count >= self._fewest]
        named = self._reading.among(PARTICIPANTS, participants.c.name, usual)
        people = {row["name"] for row in named} | {row["label"] for row in self._sample}
        earlier = self._reading.head["sheets"][self._role].get("offered", {}).get(column_key(column), ())
        offered = {value for value in (*usual, *earlier) if "@" not in value and value not in people}
        return sorted(offered, key=lambda value: (_in_order(value), value))

    def _checked(self, column: str, text: str) -> str:
        longest = LONGEST_NAME if column in self.name_columns else LONGEST_ANSWER
        if not isinstance(text, str) or len(text) > longest:
            raise InputError(
                f"The answer to {quoted(column)} must be text of at most {longest:,} characters."
            )
        lines = (
            "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in line)
            for line in text.splitlines()
        )
        return (" " if column in self.name_columns else "\n").join(lines).strip()

    def _plainly(self, error: str) -> str:
        """A sheet's error speaks of rules and rows, which are not a participant's to see."""
        for question in self.questions:
            if f"column {quoted(question.column)}" in error:
                return _not_understood(question)
        return "One of the answers was not understood. Check them, or ask the organiser."


def _as_written(column: str, written: WrittenQuestion, ruled: Question | None) -> Question:
    """Where a rule uses the column too, it may need an answer, or one that is more than free text."""
    required = written.required or bool(ruled and ruled.required)
    if ruled and written.style in ("line", "text") and ruled.style in ("number", "zone", "level"):
        return replace(ruled, required=required)
    closed = bool(written.options) and not written.other
    return Question(column, written.style, list(written.options), required, closed=closed)


def _check_style(question: Question, answer: str, earlier: Sequence[str]) -> None:
    known = {option.lower() for option in (*question.options, *earlier)}
    if question.closed and not known.issuperset(map(str.lower, question.chosen(answer))):
        raise InputError(f"For {quoted(question.column)}, choose from {listing(question.options)}.")
    if question.style in ("number", "zone"):
        cell = pl.Series([answer])
        figures = in_hours(cell) if question.style == "zone" else in_figures(cell, "middle")
        if not as_numbers(figures, 0)[0].count():
            raise InputError(_not_understood(question))


def _not_understood(question: Question) -> str:
    return f"The answer to {quoted(question.column)} was not understood.{_HINTS.get(question.style, '')}"


def _is_consent(answers: Sequence[str]) -> bool:
    return any(yes_or_no(answer) and answer.lower() != "checked" for answer in answers)


def _in_order(option: str) -> tuple[int, str]:
    """Put days in the order of the week, and the rest in that of the alphabet."""
    days = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
    return next(
        (place for place, day in enumerate(days) if option.lower().startswith(day)), 7
    ), option.lower()
