"""What was decided about a sheet, in the form that a programme stores and the rules apply."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import polars as pl

from adasub.tables.cells import comparable, comparable_words, yes_or_no
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import quoted
from adasub.tables.reading.places import places_in
from adasub.tables.reading.roles import roles_asked, roles_in
from adasub.tables.reading.statuses import attendance
from adasub.tables.table import Table

TimeUse = Literal["free times", "busy times", "time zone"]
Use = Literal[
    "answer",
    "id",
    "name",
    "email",
    "time sent",
    "role",
    "places",
    "status",
    TimeUse,
    "avoid",
    "rating",
    "one choice",
    "several choices",
]
USES: tuple[Use, ...] = get_args(Use)
TIME_USES: tuple[Use, ...] = get_args(TimeUse)
IN, OUT, BOTH, NEITHER = "in", "out", "both", "neither"


@dataclass(frozen=True)
class Interpretation:
    """How one role's sheet is read. It holds for answers that nobody has given yet, too.

    Attributes:
        uses: Each column's use, by heading, oldest first.
        confirmed: The headings whose use the organiser has given.
        answers: For some headings, what certain answers mean, by their `comparable` form.
        rows: Whether a row takes part, by the `row_key` of its label, where the organiser has said.
        declines: Whether to decline leaves someone out. A closed account or a bot always does.
        guessing: False for a sheet that was stored before readings were, which stays as it was read.
    """

    uses: Mapping[str, Use] = field(default_factory=dict)
    confirmed: Sequence[str] = ()
    answers: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rows: Mapping[str, bool] = field(default_factory=dict)
    declines: bool = False
    guessing: bool = True

    @property
    def time_uses(self) -> dict[str, Use]:
        """The uses that settle whether a column is about times. For the others, their answers decide."""
        guessed = ("answer", "one choice", "several choices", "rating", *TIME_USES)
        return {h: use for h, use in self.uses.items() if use not in guessed or h in self.confirmed}

    def headings(self, *uses: Use) -> list[str]:
        return [heading for heading, use in self.uses.items() if use in uses]

    def columns(self, table: Table, *uses: Use) -> list[str]:
        """Return the columns of a table that have some uses."""
        return [table.column(heading) for heading in self.headings(*uses) if table.has(heading)]

    def spelled(self, column: str) -> str:
        """Return a column's heading as it was first seen."""
        return next((x for x in self.uses if column_key(x) == column_key(column)), column)

    def use_of(self, column: str) -> Use:
        return self.uses.get(self.spelled(column), "answer")

    def is_confirmed(self, column: str) -> bool:
        return self.spelled(column) in self.confirmed

    def corrected(self, column: str, answer: str) -> str | None:
        """Return what an answer was said to mean, if it was."""
        meanings = self.answers.get(self.spelled(column))
        return meanings.get(comparable_words([answer])[0]) if meanings else None

    def meanings(self, cells: pl.Series, roles: Sequence[str]) -> dict[str, str | None]:
        """Return what each answer in a column of places, roles or statuses means, or None if unclear."""
        column, use = cells.name, self.use_of(cells.name)
        found: dict[str, str | None] = {}
        for answer in cells.drop_nulls().unique(maintain_order=True):
            if (meaning := self.corrected(column, answer)) is not None:
                found[answer] = meaning
            elif use == "places":
                found[answer] = None if (count := places_in(answer)) is None else str(count)
            elif use == "role":
                found[answer] = self._role(column, answer, roles)
            else:
                found[answer] = self._status(column, answer)
        return found

    def _role(self, column: str, answer: str, roles: Sequence[str]) -> str | None:
        taken = roles_in(answer, roles, column)
        if not taken and yes_or_no(answer) is False and (asked := roles_asked(column, roles)):
            if len(self.headings("role")) > 1:
                return NEITHER
            taken = {0, 1} - asked
        return BOTH if len(taken) == 2 else next((roles[role] for role in taken), None)

    def _status(self, column: str, answer: str) -> str | None:
        said = attendance(column, answer)
        if self.declines or self.is_confirmed(column):
            return None if said == "unsure" else IN if said == "in" else OUT
        return OUT if said == "gone" else IN

    def _meant(self, table: Table, use: Use, roles: Sequence[str] = ()) -> list[pl.Series]:
        texts = map(table.text, self.columns(table, use))
        return [
            x.replace_strict(self.meanings(x, roles), default=None, return_dtype=pl.String) for x in texts
        ]

    def places(self, table: Table) -> pl.Series:
        """Return each row's places, or null. A newer column goes before an older one."""
        counts = (cells.cast(pl.Float64, strict=False) for cells in reversed(self._meant(table, "places")))
        return pl.select(pl.coalesce(_nulls(table).cast(pl.Float64), *counts)).to_series()

    def has_role(self, table: Table, roles: Sequence[str], role: int) -> pl.Series:
        """Return whether each row takes a role."""
        says = [cells.is_in([roles[role], BOTH]) for cells in self._meant(table, "role", roles)]
        return pl.select(pl.any_horizontal(_nulls(table).is_not_null(), *says).fill_null(False)).to_series()

    def is_blank(self, table: Table, use: Use) -> pl.Series:
        """Return whether each row has nothing in the columns of some use."""
        texts = map(table.text, self.columns(table, use))
        return pl.select(pl.coalesce(_nulls(table), *texts).is_null()).to_series()

    def why_out(self, table: Table) -> pl.Series:
        """Return, for each row, the status that leaves it out, or null."""
        reasons = []
        for text in map(table.text, self.columns(table, "status")):
            out = [answer for answer, meaning in self.meanings(text, ()).items() if meaning == OUT]
            worded = {answer: f"{quoted(text.name)} is {quoted(answer)}" for answer in out}
            reasons.append(text.replace_strict(worded, default=None, return_dtype=pl.String))
        return pl.select(pl.coalesce(_nulls(table), *reasons)).to_series()

    def time_answers(self, answers: Mapping[str, str]) -> Mapping[str, str]:
        """Return one person's answers as `with_times_corrected` has them."""
        explained = [x for x in self.answers if x in answers and self.use_of(x) in TIME_USES]
        return {**answers, **{x: self.corrected(x, answers[x]) or answers[x] for x in explained}}

    def with_times_corrected(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Return answers in which each time or zone that was explained is replaced by its meaning."""
        for column in frame.columns:
            if (meanings := self.answers.get(self.spelled(column))) and self.use_of(column) in TIME_USES:
                text = frame[column].cast(pl.String)
                meant = comparable(text).replace_strict(dict(meanings), default=text, return_dtype=pl.String)
                frame = frame.with_columns(meant.alias(column))
        return frame


def row_key(label: str) -> str:
    """Return what stands for a row's label, which may be someone's name."""
    return hashlib.sha256(comparable_words([label])[0].encode()).hexdigest()[:8]


def _nulls(table: Table) -> pl.Series:
    return pl.repeat(None, len(table), dtype=pl.String, eager=True)
