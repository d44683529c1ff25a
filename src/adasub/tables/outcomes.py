"""Outcome, feedback and history files: how meetings went."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.tables.cells import positions
from adasub.tables.faults import Faults
from adasub.tables.ids import number_people
from adasub.tables.messages import suggestion
from adasub.tables.pairs import check_scale, pair_keys
from adasub.tables.read import Source, read_table
from adasub.tables.table import Table

_COLUMNS = ("a", "b", "name_a", "name_b", "yes_a", "yes_b", "score_a", "score_b")
_NO_SHOW = -1.0
_NO_SHOW_WORDS = dict.fromkeys(
    ("no-show", "no show", "noshow", "no_show", "no\u2013show", "did not meet", "didn't meet"), _NO_SHOW
)
_GOOD_WORDS = _NO_SHOW_WORDS | {"good": 1.0, "bad": 0.0}


@dataclass(frozen=True, eq=False)
class Outcomes:
    """How each of n meetings went. In the arrays of floats, 1 is yes, 0 is no and NaN is unanswered.

    Attributes:
        stated: The column `good` as it was written. Shape (n,).
        yes: Each side's yes as it was written. Shape (n, 2).
        scores: The rating that each side gave. Shape (n, 2).
        no_show: Whether the meeting did not take place. Its other answers are then NaN.
        rows: The number that the user sees beside each meeting, or 0 if the file does not list it.
        name: The file's name, for messages.
    """

    stated: NDArray[np.float64]
    yes: NDArray[np.float64]
    scores: NDArray[np.float64]
    no_show: NDArray[np.bool_]
    rows: NDArray[np.int32]
    name: str

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def good(self) -> NDArray[np.float64]:
        """Whether each meeting was good: as stated, or else 1 for two yeses and 0 for any no."""
        return np.where(np.isnan(self.stated), _implied(self.yes), self.stated)

    def gather(
        self, target: NDArray[np.intp], swap: NDArray[np.bool_], n: int, faults: Faults | None = None
    ) -> "Outcomes":
        """Merge the rows into n meetings. `target` is each row's meeting, or -1 to leave it out.

        `swap` turns a row's sides round. Rows that disagree are added to `faults`, or else raise.
        """
        used = target >= 0
        target, rows, swap = target[used], self.rows[used], swap[used, None]
        yes, scores = (np.where(swap, x[used, ::-1], x[used]) for x in (self.yes, self.scores))
        answers = np.column_stack([self.stated[used], yes, scores])
        answers[self.no_show[used], 0] = _NO_SHOW
        merged = np.full((n, 5), np.nan)
        clash = np.zeros(n, bool)
        for column, values in zip(merged.T, answers.T, strict=True):
            given = ~np.isnan(values)
            column[target[given]] = values[given]
            clash[target[given & (column[target] != values)]] = True
        no_show = merged[:, 0] == _NO_SHOW
        stated, yes, scores = np.where(no_show, np.nan, merged[:, 0]), merged[:, 1:3], merged[:, 3:]
        clash |= _contradicts(stated, yes) | (no_show & _took_place(stated, yes, scores))
        yes[no_show] = np.nan
        first = np.full(n, np.iinfo(np.int32).max, np.int32)
        np.minimum.at(first, target, rows)
        earliest = np.zeros(len(self), np.int32)
        earliest[used] = np.where(clash[target] & (rows != first[target]), first[target], 0)
        found = faults or Faults(self.name, self.rows)
        found.add(
            earliest > 0,
            None,
            lambda i: (
                f"this pair is also in row {earliest[i]}, and the answers disagree. Keep the right row."
            ),
        )
        if faults is None:
            found.check()
        first[np.bincount(target, minlength=n) == 0] = 0
        return Outcomes(stated, yes, scores, no_show, first, self.name)


@dataclass(frozen=True, eq=False)
class OutcomeSheet(Outcomes):
    """The rows of a file, in which a pair may appear more than once. `a` and `b` are their ids, as text."""

    a: pl.Series
    b: pl.Series

    def merged(self) -> "OutcomeSheet":
        """Return one row for each pair, where and as it first appears. Rows that disagree are faults."""
        ids = pl.concat([self.a, self.b]).unique()
        a, b = positions(self.a, ids).to_numpy(), positions(self.b, ids).to_numpy()
        _, first, group = np.unique(pair_keys(a, b), return_index=True, return_inverse=True)
        kept = np.sort(first)
        outcomes = self.gather(np.searchsorted(kept, first[group]), a != a[first[group]], len(kept))
        return OutcomeSheet(**vars(outcomes), a=self.a.gather(kept), b=self.b.gather(kept))


def read_outcomes(
    source: Source, *, scale: tuple[float, float] = (0, 10), answers_required: bool = True
) -> OutcomeSheet:
    """Read `a` and `b`, with any of `good`, `yes_a` and `yes_b`, and `score_a` and `score_b` on `scale`.

    Any answer may be blank, one side's column may be left out, and `no-show` may stand for a yes or no. With
    `answers_required=False`, the columns `a` and `b` are enough, as in a list of past meetings.

    >>> sheet = read_outcomes(pl.DataFrame({"a": ["x"], "b": ["y"], "yes_a": ["No"], "yes_b": [""]}))
    >>> sheet.good.tolist(), sheet.yes.tolist()
    ([0.0], [[0.0, nan]])
    """
    table = read_table(source, expect=("a", "b"))
    sheet = outcomes_in(table, scale, answers_required=answers_required)
    table.check()
    return sheet


def outcomes_in(table: Table, scale: tuple[float, float], *, answers_required: bool = True) -> OutcomeSheet:
    """Do as `read_outcomes` does, but leave bad rows in `table.faults`, for a caller with more to check."""
    ids, a, b = number_people(table)
    said = answers_in(table, scale, required=answers_required)
    ids = ids.extend_constant(None, 1)  # for a blank, which is -1
    return OutcomeSheet(**vars(said), a=ids.gather(a), b=ids.gather(b))


def answers_in(table: Table, scale: tuple[float, float], *, required: bool = True) -> Outcomes:
    """Read each row's answers, whoever gave them."""
    check_scale(scale)
    stated = table.yes_no("good", also=_GOOD_WORDS) if table.find("good") else None
    yes = _either_side(table, "yes", lambda column: table.yes_no(column, also=_NO_SHOW_WORDS))
    scores = _either_side(table, "score", lambda column: table.numbers(column, *scale, blank=True))
    if required and stated is None and yes is None and scores is None:
        raise table.missing("answers", ' Add "good", or "yes_a" and "yes_b", or "score_a" and "score_b".')
    stated = np.full(len(table), np.nan) if stated is None else stated
    yes, scores = (np.full((len(table), 2), np.nan) if x is None else x for x in (yes, scores))
    no_show = (stated == _NO_SHOW) | (yes == _NO_SHOW).any(axis=1)
    table.faults.add(
        no_show & _took_place(stated, yes, scores),
        None,
        "a no-show has a yes or a rating. Clear those, or the no-show if they did meet.",
    )
    stated[no_show] = yes[no_show] = np.nan
    table.faults.add(
        _contradicts(stated, yes),
        table.find("good"),
        "it contradicts the yeses: a meeting is good when both say yes. Correct it, or leave it blank.",
    )
    return Outcomes(stated, yes, scores, no_show, table.rows, table.name)


def _either_side(
    table: Table, stem: str, read: Callable[[str], NDArray[np.float64]]
) -> NDArray[np.float64] | None:
    """Read `stem_a` and `stem_b` as shape (n, 2). An absent one is blank, unless it seems to be misspelt."""
    sides = f"{stem}_a", f"{stem}_b"
    if not any(map(table.find, sides)):
        return None
    known = {table.find(column) for column in _COLUMNS}
    for side in sides:
        if not table.find(side) and (hint := suggestion(side, [x for x in table.columns if x not in known])):
            raise table.missing(f'column "{side}"', hint)
    return np.column_stack([read(x) if table.find(x) else np.full(len(table), np.nan) for x in sides])


def _implied(yes: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where((yes[:, 0] == 0) | (yes[:, 1] == 0), 0.0, yes[:, 0] * yes[:, 1])


def _contradicts(stated: NDArray[np.float64], yes: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.equal(stated + _implied(yes), 1)


def _took_place(
    stated: NDArray[np.float64], yes: NDArray[np.float64], scores: NDArray[np.float64]
) -> NDArray[np.bool_]:
    return np.asarray((stated == 1) | ((yes == 1) | ~np.isnan(scores)).any(axis=1))
