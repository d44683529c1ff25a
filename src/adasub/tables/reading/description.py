"""An interpretation in words: how each column's answers were understood, and what is left to ask."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.tables.cells import comparable
from adasub.tables.forms.availability import TimeColumn, time_columns
from adasub.tables.forms.headings import spread_questions
from adasub.tables.forms.identity import EARLIER
from adasub.tables.forms.options import lists_in
from adasub.tables.forms.words import means_anyone
from adasub.tables.forms.zones import zone_choices
from adasub.tables.messages import listing, quoted
from adasub.tables.reading.choices import answers_in, scale_of
from adasub.tables.reading.corrections import answer_key, meanings_for
from adasub.tables.reading.interpretation import IN, Interpretation, Use
from adasub.tables.reading.names import column_says, naming_others
from adasub.tables.reading.places import cap_column, is_bare, number_columns
from adasub.tables.reading.records import ColumnReading, OpenQuestion
from adasub.tables.reading.roles import roles_asked
from adasub.tables.reading.statuses import may_be_status, rare_statuses
from adasub.tables.table import Table

_SAMPLES = 3
_SAMPLED_ROWS = 2_000
_TIMED_ROWS = 5_000  # beyond them, a time that cannot be read is pointed out when a round is planned
_MOST_SHOWN = 20
_MOST_ASKED = 20


class Description:
    """A table under an interpretation.

    `stated` has the uses that the rules give to some columns. Only the times of those who are `kept` matter.
    """

    def __init__(
        self,
        table: Table,
        interpretation: Interpretation,
        roles: Sequence[str],
        stated: Mapping[str, Use],
        kept: NDArray[np.bool_],
    ) -> None:
        self._table, self._read, self._roles, self._stated = table, interpretation, roles, stated
        frame = interpretation.with_times_corrected(table.frame.filter(kept).head(_TIMED_ROWS))
        self._times: dict[str, TimeColumn] = {
            times.heading: times for times in time_columns(frame, interpretation.time_uses)
        }

    def columns(self) -> Iterator[ColumnReading]:
        table = self._table
        for column in table.columns:
            if column != EARLIER and not table.frame[column].dtype.is_nested():
                answers = _commonest(table.text(column))
                understood = dict(list(self._understood(column, answers).items())[:_MOST_SHOWN])
                use = self._stated.get(column) or self._read.use_of(column)
                yield ColumnReading(table.name, column, use, answers[:_SAMPLES], understood)

    def _understood(self, column: str, answers: list[str]) -> dict[str, str]:
        use, cells = self._read.use_of(column), self._table.text(column)
        if column in self._stated:
            return {}
        if use in ("places", "role", "status"):
            unclear = {"places": "the usual number", "role": "no role", "status": IN}[use]
            return {answer: x or unclear for answer, x in self._read.meanings(cells, self._roles).items()}
        if column in self._times:
            return dict(self._times[column].understood)
        if use == "rating":
            return self._ratings(column, answers)
        others = [heading for heading in self._table.columns if heading != column]
        understood = {x: "anyone" for x in answers if use != "name" and means_anyone(x.lower(), others)}
        if use == "one choice":
            understood |= {answer: "one choice" for answer in answers if "," in answer}
        elif use == "several choices":
            lists = zip(answers, lists_in(pl.Series(answers, dtype=pl.String)), strict=True)
            understood |= {answer: " + ".join(values) for answer, values in lists if len(values) > 1}
        return understood

    def _ratings(self, column: str, answers: list[str]) -> dict[str, str]:
        grids = spread_questions(self._table.columns).values()
        grid = next((columns for columns in grids if column in columns), [column])
        scale = scale_of(answers_in(self._table, grid), column)
        if scale is None:
            return {}
        lowest = scale.levels.index(scale.neutral) + 1 if scale.neutral else 0
        ranks = {level: rank - lowest + 1 for rank, level in enumerate(scale.levels) if level in answers}
        top = len(scale.levels) - lowest
        return {
            level: f"liking {rank} of {top}" if rank > 0 else "no liking" for level, rank in ranks.items()
        }

    def questions(self) -> Iterator[OpenQuestion]:
        """Yield what the columns and their answers leave open."""
        yield from self._rival_places()
        roles = self._read.columns(self._table, "role")
        if len(roles) == 1 and not self._read.is_confirmed(roles[0]):
            yield from self._lone_tick(roles[0])
        for column in self._read.columns(self._table, "role", "status"):
            use, meanings = (
                self._read.use_of(column),
                self._read.meanings(self._table.text(column), self._roles),
            )
            unclear = [answer for answer, meaning in meanings.items() if meaning is None]
            if use == "status" and self._read.declines:
                rare = rare_statuses(self._table.text(column))
                unclear += [answer for answer in rare if not self._read.corrected(column, answer)]
            for answer in unclear[:_MOST_ASKED] if column not in self._stated else ():
                asked = "Which role is" if use == "role" else "Do those take part who answered"
                text = f"{asked} {quoted(answer)} in {quoted(column)}?"
                taken = IN if use == "status" else None
                yield OpenQuestion(answer_key(column, answer), text, taken, meanings_for(use, self._roles))
        for cells in self._table.frame.select(pl.col(pl.String)) if self._read.declines else ():
            if self._is_free(cells.name) and may_be_status(cells):
                text = f"Does a no in {quoted(cells.name)} leave someone out?"
                yield OpenQuestion(cells.name, text, "answer", ("status", "answer"))
        for column in naming_others(self._table):
            if self._is_free(column) and column_says(column) is None:
                text = f"{quoted(column)} names other people here. Are they people to avoid?"
                yield OpenQuestion(column, text, "answer", ("avoid", "answer"))
        for times in self._times.values():
            yield from self._about_times(times)

    def unused_numbers(self, mentee: str, *, every: bool) -> Iterator[OpenQuestion]:
        """Ask about columns of numbers, for when places are too few. Not `every` one may hold places."""
        spoken_for = [c for c in self._table.columns if not self._is_free(c)]
        for heading, score in number_columns(self._table, spoken_for):
            if every or score >= 0:
                text = f"There are fewer places than {mentee}s. Does {quoted(heading)} give places?"
                yield OpenQuestion(heading, text, "answer", ("places", "answer"))

    def unused_cap(self) -> Iterator[OpenQuestion]:
        """Ask about a column that seems to limit each person's meetings, where none was looked for."""
        has_one = self._read.headings("places") or "places" in self._stated.values()
        if not has_one and (column := cap_column(self._table)) and self._is_free(column):
            text = f"Is {quoted(column)} the most that each person will meet?"
            yield OpenQuestion(column, text, "answer", ("places", "answer"))

    def _is_free(self, column: str) -> bool:
        is_plain = (
            self._read.use_of(column) in ("answer", "one choice", "several choices")
            and column not in self._stated
        )
        return is_plain and not self._read.is_confirmed(column)

    def _rival_places(self) -> Iterator[OpenQuestion]:
        for taken in self._read.columns(self._table, "places")[-1:]:
            others = [c for c in self._table.columns if c != taken and not self._is_free(c)]
            scores = dict(number_columns(self._table, others))
            if is_bare(taken) and not self._read.is_confirmed(taken) and taken not in self._stated:
                text = f"Does {quoted(taken)} say how many each can take, and not how many they have?"
                yield OpenQuestion(taken, text, "places", ("places", "answer"))
            for column, score in scores.items() if not self._read.is_confirmed(taken) else ():
                is_rival = score >= max(2, scores.get(taken, 0) - 1) and column != taken
                if is_rival and not self._table.text(column).equals(self._table.text(taken)):
                    text = f"Places are read from {quoted(taken)}. Does {quoted(column)} give them instead?"
                    yield OpenQuestion(column, text, "answer", ("places", "answer"))

    def _lone_tick(self, column: str) -> Iterator[OpenQuestion]:
        """A no to one role may be a yes to the other, or no more than a no."""
        meanings = self._read.meanings(self._table.text(column), self._roles)
        for answer, meaning in meanings.items() if (asked := roles_asked(column, self._roles)) else ():
            other = self._roles[1 - min(asked)]
            if meaning == other and answer.lower()[:1] in "nf0" and not self._read.corrected(column, answer):
                text = f"Is everyone a {other} who answered {quoted(answer)} to {quoted(column)}?"
                yield OpenQuestion(answer_key(column, answer), text, other, meanings_for("role", self._roles))

    def _about_times(self, times: TimeColumn) -> Iterator[OpenQuestion]:
        column = times.heading
        if times.unsure and not self._read.is_confirmed(column):
            text = f"Does {quoted(column)} say when people are free, or busy? No time is suggested meanwhile."
            yield OpenQuestion(column, text, None, ("free times", "busy times", "answer"))
        written = set(self._table.text(column).drop_nulls())
        unread = [answer for answer in times.unread if answer in written]
        if times.use == "time zone":
            unread += [x for x in times.understood if x in written and len(zone_choices(x)) > 1]
        distinct = pl.Series(unread, dtype=pl.String)
        for answer in distinct.filter(comparable(distinct).is_first_distinct()).head(_MOST_ASKED):
            zones = zone_choices(answer) if times.use == "time zone" else []
            if zones:
                text = f"Which zone is {quoted(answer)}? It could be {listing(zones)}."
            else:
                such = "Europe/Paris" if times.use == "time zone" else "Tuesday 14:00-16:00"
                text = f'{quoted(answer)} in {quoted(column)} was not fully read. What is it, as in "{such}"?'
            yield OpenQuestion(
                answer_key(column, answer), f"{text} No time is suggested meanwhile.", None, zones
            )


def _commonest(cells: pl.Series) -> list[str]:
    given = cells.head(_SAMPLED_ROWS).drop_nulls().alias("answer").to_frame()
    counts = given.group_by("answer", maintain_order=True).len()
    return counts.sort("len", descending=True, maintain_order=True)["answer"].head(5 * _MOST_SHOWN).to_list()
