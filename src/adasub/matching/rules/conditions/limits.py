"""Conditions on numbers and ordered levels. In each, a partner's value must lie between two limits."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.conditions.condition import Condition, Mask, Numbers, Participants, Wish
from adasub.matching.rules.rule import Cells, Key, Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables import Table
from adasub.tables.cells import as_numbers, comparable_words
from adasub.tables.forms.columns import (
    ColumnProfile,
    headed,
    is_numeric,
)
from adasub.tables.forms.zones import holds_zones, plainly_zones
from adasub.tables.messages import quoted

_ROUNDING = 1e-9  # so that 1.1 and 0.8 are at most 0.3 apart
_BANDS = 32


def _levels(section: Section) -> tuple[str, ...]:
    levels = section.words("levels")
    if "levels" in section.values and not 2 <= len(set(comparable_words(levels))) == len(levels):
        raise section.error('list two or more, each once and lowest first: ["junior", "senior"].', "levels")
    return levels


_IN_ORDER = (
    "One a line, lowest first. Leave it blank for numbers and time zones, or to be offered the answers."
)
_LEVELS = Key("levels", "Answers in order", "words", _IN_ORDER, read=_levels)


class _Interval(Condition):
    _low: NDArray[np.float64]
    _high: NDArray[np.float64]

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        self._values: NDArray[np.float64] = cells[f"{rule.kind} value"].to_numpy()
        self.blank = np.isnan(self._values)

    def met(self, a: Numbers, b: Numbers) -> Mask:
        values = self._values[b]
        return (self._low[a] <= values) & (values <= self._high[a])

    def probe(self, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
        first, last, own, bands = self._ranks
        return bands[first + (rng.random(len(own)) * (last - first)).astype(np.intp)], own

    @cached_property
    def _ranks(self) -> tuple[Numbers, Numbers, Numbers, Numbers]:
        """Where each one's limits fall among the sorted values, their own band, and each place's band."""
        ordered = np.append(np.sort(self._values), np.nan)
        edges = np.unique(ordered[:: len(ordered) // _BANDS + 1])
        first, last = np.searchsorted(ordered, self._low), np.searchsorted(ordered, self._high, "right")
        bands = np.searchsorted(edges, ordered).astype(np.int8)
        return first, np.maximum(first, last), np.searchsorted(edges, self._values), bands


class Range(Wish, _Interval):
    """Each one's value is within the other's own limits."""

    keys = (
        Key("range", "Column", "quantity", "Such as age."),
        Key("min", "Lowest they accept", "quantity", "For answers such as 28-36, choose one column twice."),
        Key("max", "Highest they accept", "quantity"),
        _LEVELS,
    )
    title, example = "Within each person's limits", "The youngest and oldest they would meet"
    sample = "Each is within the other's own limits.", 'range = "age"\nmin = "youngest"\nmax = "oldest"'
    granted = "each is within the other's limits", "{1} is within {0}'s limits"
    precedence = 40

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        if len(rule.columns) == 1:
            raise section.error('"range" needs each person\'s limits. Add the columns "min", "max" or both.')
        super().check(section, rule)

    @classmethod
    def check_answers(cls, table: Table, cells: Cells) -> None:
        if "min" in cells and "max" in cells:
            low, high = cells["min"], cells["max"]
            table.faults.add(
                cells["min value"].to_numpy() > cells["max value"].to_numpy(),
                low.name,
                lambda i: f"{quoted(low[i])} is over the upper limit, {quoted(high[i])}. Swap them.",
            )

    @classmethod
    def sentence(cls, rule: Rule, named: Mapping[str, str], roles: Sequence[str]) -> str:
        limits = " and ".join(dict.fromkeys(named[key] for key in ("min", "max") if key in named))
        return f"The partner's {named['range']} is within a person's {limits}"

    @classmethod
    def suggest(cls, survey: Survey) -> Iterator[Suggestion]:
        def numeric(pattern: str) -> str | None:
            found = filter(survey.shared, headed(survey.tables[0], pattern, survey.used))
            return next((column for column in found if is_numeric(survey.tables[0].text(column))), None)

        both = numeric(r"\bages\b|age range")
        low, high = numeric(r"youngest|min\w*.age") or both, numeric(r"oldest|max\w*.age") or both
        survey.used.update(filter(None, (low, high)))
        if (low or high) and (age := numeric(r"\bage\b|how old")):
            yield Suggestion(cls.sample[0], "require", {"range": survey.on(0, age), "min": low, "max": high})

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        super().prepare(rule, cells, who)
        low, high = (
            cells[f"{key} value"].to_numpy() if key in cells else np.full(len(who.ids), np.nan)
            for key in ("min", "max")
        )
        self._low, self._high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
        self.cares = ~(np.isnan(low) & np.isnan(high))

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return super().met(a, b) | ~self.cares[a]

    def _wish(self, who: int) -> str:
        limits = ("at least", "min", self._low), ("at most", "max", self._high)
        return " and ".join(
            f"{word} {self._cell(key, who)}" for word, key, x in limits if np.isfinite(x[who])
        )


class Close(_Interval):
    """Their values differ by at most so much. Time zones go round the clock."""

    keys = (
        Key("close", "Column", "quantity or zone"),
        Key("at_most", "Largest difference", "number", default=math.inf, low=0),
        _LEVELS,
    )
    title, example = "Close together", "Near time zones, or at most five years apart"
    summary = "At most {rule.at_most:g} apart in {close}"
    precedence = 50

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        super().check(section, rule)
        if "at_most" not in section.values:
            raise section.error('"close" needs the largest difference allowed. Add, say, at_most = 5.')

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        keys = {"close": column.heading, "at_most": 3}
        if plainly_zones(column.cells.alias(column.heading)):
            return Suggestion("Their clocks are at most 3 hours apart.", "require", keys)
        numbers = as_numbers(column.cells, 0)[0]
        if numbers.has_nulls() or not numbers.is_finite().all():
            return None
        low, high = numbers.sort().gather([0, -1])
        about = f"{column.name} has numbers from {low:g} to {high:g}."
        about += ' If they name groups, write "same" for "close".'
        return Suggestion(about, "prefer", keys | {"at_most": float(f"{(high - low) / 5:.2g}")})

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        super().prepare(rule, cells, who)
        reach = rule.at_most + _ROUNDING
        self._low, self._high = self._values - reach, self._values + reach
        self._zones = not rule.levels and holds_zones(cells["close"])

    def met(self, a: Numbers, b: Numbers) -> Mask:
        if not self._zones:
            return super().met(a, b)
        hours = abs(self._values[a] - self._values[b]) % 24
        return np.less_equal(np.minimum(hours, 24 - hours), self.rule.at_most + _ROUNDING)

    def reason(self, a: int, b: int) -> str:
        return f"they are close in {quoted(self._question('close', a))}"


class Above(_Interval):
    """One is above the other by so much: the stated role or, on one sheet, either of them."""

    keys = (
        Key("above", "Column", "quantity"),
        Key("who", "Who is higher", "role"),
        Key("at_least", "Higher by at least", "number", "1 if it is blank.", default=1),
        Key("at_most", "Higher by at most", "number", "No limit if it is blank.", default=math.inf),
        _LEVELS,
    )
    title, example = "One is more senior", "A mentor one or two grades above"
    sample = (
        "One is a level or two above the other: with two sheets, the one on the first.",
        'above = "grade"\nlevels = ["junior", "middle", "senior"]\nat_least = 1\nat_most = 2',
    )
    precedence = 60

    @classmethod
    def check(cls, section: Section, rule: Rule) -> None:
        super().check(section, rule)
        section.number("at_most", math.inf, rule.at_least)

    @classmethod
    def limits(cls, rule: Rule) -> list[str]:
        return [f"at least {rule.at_least:g}", *super().limits(rule)]

    @classmethod
    def sentence(cls, rule: Rule, named: Mapping[str, str], roles: Sequence[str]) -> str:
        least, most = f"{rule.at_least:g}", f"{rule.at_most:g}"
        steps = {"inf": f"at least {least}", least: least}.get(most, f"{least} to {most}")
        higher = f"The {roles[rule.who or 0]}" if roles else "One"
        order = f", in the order {', '.join(rule.levels)}" if rule.levels else ""
        return f"{higher} is {steps} above the other in {named['above']}{order}"

    @classmethod
    def suggest_for(cls, column: ColumnProfile) -> Suggestion | None:
        about = "The one on the first sheet is the more senior. Check the order of the levels, lowest first."
        levels = column.two_sheets and column.choices and column.levels
        return Suggestion(about, "require", {"above": column.heading, "levels": levels}) if levels else None

    def prepare(self, rule: Rule, cells: Cells, who: Participants) -> None:
        super().prepare(rule, cells, who)
        least, most = rule.at_least - _ROUNDING, rule.at_most + _ROUNDING
        higher = who.role == (rule.who or 0)
        self._low = self._values + np.where(higher, -most, least)
        self._high = self._values + np.where(higher, -least, most)

    def met(self, a: Numbers, b: Numbers) -> Mask:
        return super().met(a, b) if self.who.two_sheets else super().met(a, b) | super().met(b, a)

    def reason(self, a: int, b: int) -> str:
        if self._values[a] == self._values[b]:
            return "they are level"
        return f"{self.who.called(a if self._values[a] > self._values[b] else b)} is the more senior"
