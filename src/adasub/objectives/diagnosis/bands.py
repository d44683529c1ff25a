"""A column's answers, gathered into numbered *bands*: a category each, or a stretch of numbers each."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from adasub.objectives.diagnosis.table import BLANK, is_blank, number_answers
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats

_NOTHING = (0, 0)  # no bands, for an answer that says nothing
_MOST_STRETCHES = 32
_FEW_CATEGORIES = 20  # with more, those that only one case has are names, and share a band
_MOST_CATEGORIES = 255
_APART = 1000.0  # bands this far apart are never mistaken for each other


class _RareAnswer:
    """Stands for every answer that is too rare to have a band."""

    def __repr__(self) -> str:
        return "<a rare answer>"


class Bands:
    """The bands of one column.

    Attributes:
        answers: An answer from each band. The last is None if blanks have a band.
        places: Where each band lies. For numbers it is the share of the cases that are lower.
        cuts: The thresholds between the bands of a column of numbers. A band includes its upper one.
        cells: The band of each row.
    """

    def __init__(self, column: Any, item: int, weights: Floats) -> None:
        self._item = item
        self.cuts: Floats | None = None
        self.answers: list[Any] = []
        self._codes: dict[Any, int] = {}
        self._rare = _NOTHING
        known, self.cells = number_answers(column, item)
        given = self.cells != BLANK
        cells = self.cells[given]
        counts = np.bincount(cells, weights[given], len(known))
        values = np.array([_as_number(answer) for answer in known])
        if len(known) > 1 and not np.isnan(values).any():
            bands = self._stretch(values, counts)
        else:
            bands = self._categorise(list(known), counts)
        self.places = _APART * np.arange(len(self.answers))
        if self.cuts is not None and len(self.cuts) > 1:
            shares = np.bincount(bands, counts) / counts.sum()
            self.places = shares.cumsum() - shares / 2
        self.cells[given] = bands[cells]
        self.cells[~given] = len(self.answers)
        self._blank = _NOTHING
        if not given.all():
            self.allow_blanks()

    @property
    def has_blanks(self) -> bool:
        return self._blank != _NOTHING

    def allow_blanks(self) -> None:
        """Give blanks a band, after the others."""
        if not self.has_blanks:
            self._blank = len(self.answers), len(self.answers) + 1
            self.answers.append(None)
            self.places = np.r_[self.places, -_APART]

    def span(self, answer: Any) -> tuple[int, int]:
        """The first band that an answer may lie in, and one past the last."""
        if is_blank(answer):
            return self._blank
        if self.cuts is not None:
            return self._span_of_numbers(self.cuts, answer)
        try:
            code = self._codes.get(answer)
        except TypeError:
            raise InputError(
                f"the outcome of item {self._item} must be one answer, such as a number or text, "
                f"not {answer!r}"
            ) from None
        return self._rare if code is None else (code, code + 1)

    def _span_of_numbers(self, cuts: Floats, answer: Any) -> tuple[int, int]:
        if not isinstance(answer, tuple | list):
            value = _as_number(answer)
            band = int(np.searchsorted(cuts, value))
            return _NOTHING if math.isnan(value) else (band, band + 1)
        ends = [_as_number(end) for end in answer]
        if len(ends) != 2 or not ends[0] < ends[1]:
            raise InputError(
                f"the outcome of item {self._item} must be a number or a range (low, high), not {answer!r}"
            )
        return int(np.searchsorted(cuts, ends[0], "right")), int(np.searchsorted(cuts, ends[1])) + 1

    def _stretch(self, values: Floats, counts: Array) -> Array:
        """Cut numbers into stretches with about as many cases in each, and give each value's band."""
        distinct, ranks = np.unique(values, return_inverse=True)
        firsts = np.arange(len(distinct))
        if len(distinct) > _MOST_STRETCHES:
            sizes = np.bincount(ranks, counts)
            middles = (sizes.cumsum() - sizes / 2) / sizes.sum()
            firsts = np.unique((middles * _MOST_STRETCHES).astype(int), return_index=True)[1]
        self.cuts = np.array([_between(*distinct[first - 1 : first + 1].tolist()) for first in firsts[1:]])
        self.answers = [float(distinct[(a + b) // 2]) for a, b in pairwise([*firsts, len(distinct)])]
        return np.searchsorted(self.cuts, values)

    def _categorise(self, known: list[Any], counts: Array) -> Array:
        """Give each answer's band."""
        kept = np.arange(len(known))
        if len(known) > _FEW_CATEGORIES:
            commonest = np.argsort(-counts, kind="stable")[:_MOST_CATEGORIES]
            kept = np.sort(commonest[counts[commonest] > 1])
        self.answers = [known[code] for code in kept]
        self._codes = {answer: band for band, answer in enumerate(self.answers)}
        if len(kept) < len(known):
            self._rare = len(kept), len(kept) + 1
            self.answers.append(_RareAnswer())
        bands = np.full(len(known), len(kept))
        bands[kept] = np.arange(len(kept))
        return bands


def _as_number(answer: Any) -> float:
    """A number, also one that is written as text, and otherwise NaN."""
    try:
        return float(answer)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _between(low: float, high: float) -> float:
    """A short number near the middle, at least `low` and below `high`.

    >>> _between(1.9, 3.0), _between(100, 340), _between(2, 3)
    (2.5, 200.0, 2.5)
    """
    middle = low / 2 + high / 2
    for digits in range(1, 17):
        short = float(f"{middle:.{digits}g}")
        if abs(short - middle) < high / 4 - low / 4:
            return short
    return max(low, math.nextafter(-math.inf, 0))
