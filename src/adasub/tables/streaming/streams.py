"""Pairs and outcomes read a part at a time, into compact columns. People are a `Directory`'s numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.progress import task
from adasub.tables.ids import id_columns
from adasub.tables.outcomes import Outcomes, answers_in
from adasub.tables.pairs import chances_in, check_scale, means_in, no_chances, no_means
from adasub.tables.streaming.directory import Directory
from adasub.tables.streaming.parts import FilePart, read_part
from adasub.tables.table import Table

EXPECT = ("a", "b")
Wanted = Literal["chance", "sides", "means"]
"""A pair's chance of a good meeting; each side's of a yes, where those are given; or its mean ratings."""

_NO_SHOW = -1


@dataclass(eq=False)
class PairRows:
    ends: Ints
    values: Floats
    rows: Ints


@dataclass(eq=False)
class AnswerRows:
    """Outcomes in 10 bytes a row, and 16 more for any scores. A row number of 0 means that there is none."""

    marks: Array  # `good` as stated, or a no-show, and then each side's yes; in half precision
    scores: Floats  # with no columns if they are not kept
    rows: Ints

    @classmethod
    def blank(cls, n: int, scored: bool) -> "AnswerRows":
        return cls(
            np.full((n, 3), np.nan, np.float16), np.full((n, 2 * scored), np.nan), np.zeros(n, np.int32)
        )

    @classmethod
    def pack(cls, said: Outcomes, scored: bool) -> "AnswerRows":
        marks = np.empty((len(said), 3), np.float16)
        marks[:, 0], marks[:, 1:] = np.where(said.no_show, _NO_SHOW, said.stated), said.yes
        return cls(marks, said.scores[:, : 2 * scored].copy(), said.rows)

    @classmethod
    def join(cls, parts: Sequence["AnswerRows"]) -> "AnswerRows":
        width = max(part.scores.shape[1] for part in parts)
        scores = [
            part.scores if part.scores.size else np.full((len(part.rows), width), np.nan) for part in parts
        ]
        return cls(np.vstack([p.marks for p in parts]), np.vstack(scores), np.hstack([p.rows for p in parts]))

    def take(self, rows: Array) -> "AnswerRows":
        return AnswerRows(self.marks[rows], self.scores[rows], self.rows[rows])

    def unpack(self, name: str) -> Outcomes:
        marks, no_show = self.marks.astype(float), self.no_show
        scores = self.scores if self.scores.shape[1] else np.full((len(marks), 2), np.nan)
        return Outcomes(
            np.where(no_show, np.nan, marks[:, 0]), marks[:, 1:], scores, no_show, self.rows, name
        )

    @property
    def no_show(self) -> Array:
        return np.asarray(self.marks[:, 0] == _NO_SHOW)


def read_pair_rows(
    parts: Sequence[FilePart | Table], directory: Directory, wanted: Wanted, scale: tuple[float, float]
) -> PairRows:
    """Read pairs, refusing the first part that has faults. Only a pair's own two people are not checked."""
    check_scale(scale)
    most, size = sum(map(len, parts)), 0
    ends, rows, values = np.empty((most, 2), np.int32), np.empty(most, np.int32), None
    for table in _tables(parts, "Reading pairs"):
        a, b = map(directory.numbers, id_columns(table))
        found = means_in(table, scale) if wanted == "means" else chances_in(table)
        if found is None:
            raise (no_means if wanted == "means" else no_chances)(table)
        table.check()
        if wanted == "chance" and found.ndim == 2:
            found = found[:, 0] * found[:, 1]
        values = np.empty((most, *found.shape[1:])) if values is None else values
        if values.ndim != found.ndim:
            raise table.missing("single set of columns", " Give all of its files the same ones.")
        span, size = slice(size, size + len(table)), size + len(table)
        ends[span, 0], ends[span, 1], values[span], rows[span] = a, b, found, table.rows
    assert values is not None
    return PairRows(ends[:size], values[:size], rows[:size])


def read_answer_rows(
    parts: Sequence[FilePart | Table],
    directory: Directory,
    scale: tuple[float, float],
    by_score: bool,
    ratings: bool,
) -> Iterator[tuple[Ints, AnswerRows]]:
    """Yield each part's people and answers. Ratings are needed `by_score`, and kept with `ratings`."""
    for table in _tables(parts, "Reading outcomes"):
        ends = np.column_stack([directory.numbers(side) for side in id_columns(table)])
        said, scored = answers_in(table, scale), table.has("score_a")
        if by_score and not scored:
            raise table.missing("ratings", ' Add "score_a" and "score_b", the rating that each side gave.')
        if not by_score and not (table.has("good") or table.has("yes_a")):
            raise table.missing("yes or no", ' Add "good", or "yes_a" and "yes_b", or count scores instead.')
        table.check()
        yield ends, AnswerRows.pack(said, scored and ratings)


def _tables(parts: Sequence[FilePart | Table], doing: str) -> Iterator[Table]:
    with task(doing, len(parts)) as report:
        for done, part in enumerate(parts, 1):
            yield read_part(part, EXPECT)
            report(done)
