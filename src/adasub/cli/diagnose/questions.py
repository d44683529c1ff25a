"""The table of known cases that `adasub diagnose` works from."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from adasub.runtime.errors import InputError
from adasub.runtime.inputs import LARGEST, Floats
from adasub.tables import Table, read_table
from adasub.tables.cells import NO_ANSWER, as_numbers, folded
from adasub.tables.messages import listing, notice, quoted, suggestion

_MOST_ANSWERS = 20  # with more than this, and a new one in most rows, a column holds names or measurements


class Questions(NamedTuple):
    label: str
    """The column to find out."""
    cells: pl.DataFrame
    """A column for each question."""
    classes: list[Any]
    prior: Floats | None
    costs: Floats | None


def read_questions(
    path: Path,
    label: str | None,
    prior: str | None,
    ask: Sequence[str],
    ignore: Sequence[str],
    costs: Path | None,
    *,
    measurements: bool,
) -> Questions:
    """Read the table. With `measurements`, a column of numbers is read as such, and not as text."""
    table = read_table(path, expect=[name for name in (label, prior, *ask, *ignore) if name])
    if not len(table):
        raise InputError(f"{table.name} has no rows. Add one for each known case.")
    unasked = {table.column(name) for name in (prior, *ignore) if name is not None}
    others = [name for name in table.columns if name not in unasked]
    label = (others or table.columns)[-1] if label is None else table.column(label)
    wanted = {table.column(name) for name in ask}
    cells = {name: _answers(table, name) for name in others if name != label and (name in wanted or not ask)}
    if measurements:
        cells = {name: _as_measurements(table, name, cells[name]) for name in cells}
    unique = [] if ask else [name for name in cells if _is_identifier(cells[name])]
    if unique:
        notice(f"Not asking {listing(unique)}, which few rows share. To choose the questions, use --ask.")
        cells = {name: cells[name] for name in cells if name not in unique}
    if not cells:
        raise table.missing(f"column to ask about besides {quoted(label)}", " Add one for each question.")
    classes = _answers(table, label)
    table.faults.add(
        classes.is_null(), label, "it is blank. Fill it in, or name another column with --class."
    )
    if classes.is_unique()[-1]:  # else "total" is a class like any other
        table.reject_total(label, "case")
    weights = None if prior is None else _weights(table, prior)
    table.check()
    if weights is not None and not weights.any():
        raise InputError(
            f"{table.name}, column {quoted(prior)}: it is 0 in every row. Give counts or chances."
        )
    prices = None if costs is None else _read_costs(costs, table, list(cells))
    return Questions(label, pl.DataFrame(cells), classes.to_list(), weights, prices)


def _answers(table: Table, column: str) -> pl.Series:
    """A column's text, with ? as a blank, and one spelling for answers that differ only in case.

    A full stop after a word is no difference either, and the shortest spelling stands.
    """
    text = table.text(column).replace("?", None)
    frame = pl.DataFrame({"text": text, "key": folded(text).str.replace(r"(\p{L}) ?[.,;]+$", "$1")})
    shortest = pl.col("text").sort_by(pl.col("text").str.len_chars(), maintain_order=True).first()
    return frame.select(shortest.over("key")).to_series()


def _as_measurements(table: Table, column: str, answers: pl.Series) -> pl.Series:
    """The column's numbers, if it holds more than two. A few cells of text among many numbers are faults."""
    given = answers.is_not_null() & ~folded(answers).is_in(NO_ANSWER).fill_null(False)
    numbers, doubtful = as_numbers(answers, float("inf"))
    strays, distinct = (given & numbers.is_null()).sum(), numbers.drop_nulls().n_unique()
    if distinct <= (_MOST_ANSWERS if strays else 2) or strays > given.sum() / 10:
        return answers
    table.faults.add(
        given & numbers.is_null(),
        column,
        lambda row: f"{quoted(answers[row])} is not a number. Write one, or leave it blank.",
    )
    table.faults.add(doubtful, column, "it may be a decimal or thousands. Write it as 1234 or as 1.2340.")
    return numbers.fill_nan(None)


def _is_identifier(cells: pl.Series) -> bool:
    if cells.dtype.is_float():  # serial numbers: whole, all different, and in order or with few gaps
        numbers = cells.to_numpy()
        serial = cells.is_sorted() or np.ptp(numbers) < 2 * len(cells)
        return bool(serial and cells.n_unique() == len(cells) > _MOST_ANSWERS and not (numbers % 1).any())
    return cells.n_unique() > max(_MOST_ANSWERS, len(cells) / 2)


def _weights(table: Table, column: str) -> Floats:
    if table.text(column).str.ends_with("%").any():
        return table.probabilities(column)
    return _amounts(table, column)


def _amounts(table: Table, column: str) -> Floats:
    return table.numbers(column, 0).clip(max=LARGEST)


def _read_costs(path: Path, cases: Table, names: list[str]) -> Floats:
    table = read_table(path, expect=["question", "cost"])
    questions, amounts = table.ids("question"), _amounts(table, "cost")
    found = pl.Series([name and cases.find(name) for name in questions], dtype=pl.String)
    table.faults.add(
        found.is_null() & questions.is_not_null(),
        questions.name,
        lambda row: (
            f"{quoted(questions[row])} is no column of {cases.name}."
            + (suggestion(questions[row], names) or " Correct it, or delete the row.")
        ),
    )
    again = found.is_not_null() & ~found.is_first_distinct()
    table.faults.add(again, questions.name, "the question is listed above. Keep one row for it.")
    table.check()
    given = dict(zip(found, amounts, strict=True))
    return np.array([given.get(name, 1.0) for name in names])
