"""The days and hours at which people say that they are free."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache

from adasub.tables.cells import TICKS
from adasub.tables.forms.headings import question_and_option
from adasub.tables.forms.zones import clock_zone, heads_zones

Days = frozenset[int]
Hours = tuple[tuple[float, float], ...]

_LONGEST_ANSWER = 2_000
_WEEKDAYS: Days = frozenset(range(5))
_WORKING_HOURS: Hours = ((9, 17),)

_ASKS_WHEN = re.compile(r"(?i)\b((week)?days?|times?|hours?|when|availab\w+|free|slots?)\b")
_NEGATIVE = re.compile(
    r"(?i)\b(not|no|never|except|but|cannot|unavailable|busy|avoid|off|away)\b|n['\u2019]t"
)
_COUNTS = re.compile(r"(?i)\bhow (many|much|long|often)\b|\b(per|an?|each) (week|month)\b")
_DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY = r"\b(mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|nes|ur)?(?:days?)?\b"
_TO = r"\s*(?:[-\u2013\u2014]|to|until|till|through)\s*"
_CLOCK = r"(\d\d?)(?:[:.h]([0-5]\d))?\s*([ap]m)?"
_SPAN = re.compile(rf"(?<![\d:./-]){_CLOCK}(?:{_TO}{_CLOCK})?(?![\d:/])")
_DAY_WORDS = {r"\bweek ?days?": _WEEKDAYS, r"\bweekends?": {5, 6}, r"\b(any|every) ?day": _WEEKDAYS}
_HOUR_WORDS = {
    r"\bmornings?\b|^\W*am\W*$|[a-z:] am$": (9, 12),
    r"\blunch|\bmidday\b": (12, 14),
    r"\bafternoons?\b|\bpm\b": (13, 17),
    r"\bevenings?\b|\bafter work\b": (18, 20),
    r"\b(any ?time|all day)\b": (9, 17),
}


@dataclass(frozen=True)
class Availability:
    """When someone is free in a week, on the clock of their `zone`. Monday is day 0."""

    times: frozenset[tuple[Days, Hours]]
    zone: tzinfo


def availability(answers: Mapping[str, str], zone: tzinfo) -> Availability:
    """Read someone's answers about days, hours and their time zone, which is `zone` if they gave none.

    Days with no hours mean 9 to 5, and hours with no days mean Monday to Friday.
    """
    entries: list[tuple[Days, Hours]] = []
    for heading, answer in answers.items():
        if heads_zones(heading) and (own := clock_zone(answer)):
            zone = own
        elif _asks_when(heading):
            entries += _entries(heading, answer[:_LONGEST_ANSWER].lower())
    times = {(days, hours) for days, hours in entries if days and hours}
    bare_days = frozenset(day for days, hours in entries if not hours for day in days)
    bare_hours = tuple(span for days, hours in entries if not days for span in hours)
    if bare_days or (bare_hours and not times):
        times.add((bare_days or _WEEKDAYS, bare_hours or _WORKING_HOURS))
    return Availability(frozenset(times), zone)


@lru_cache(maxsize=1024)
def _asks_when(heading: str) -> bool:
    asks = _ASKS_WHEN.search(heading) or re.search(_DAY, heading.lower())
    return bool(asks) and not _NEGATIVE.search(heading) and not _COUNTS.search(heading)


@lru_cache(maxsize=4096)
def _entries(heading: str, answer: str) -> tuple[tuple[Days, Hours], ...]:
    """Read one answer. In a grid, the heading has the day or the hours, and the answer a tick or the rest."""
    if _NEGATIVE.search(answer) or re.search(r"\d[-/.]\d+[-/.]\d", answer):  # the second is a date
        return ()
    option = (question_and_option(heading)[1] or heading).lower()
    row_days, row_hours = _days(option), _hours(option)
    if answer in TICKS:
        return ((row_days, row_hours),)
    parts = [(_days(part), _hours(part)) for part in re.split(r"[,;\n]", answer)]
    return tuple((days or row_days, hours or row_hours) for days, hours in parts if days or hours)


def _days(text: str) -> Days:
    days = {_DAY_NAMES.index(name) for name in re.findall(_DAY, text)}
    for names in re.findall(_DAY + _TO + _DAY, text):
        first, last = map(_DAY_NAMES.index, names)
        days |= {(first + step) % 7 for step in range((last - first) % 7)}
    return frozenset(days.union(*(meant for words, meant in _DAY_WORDS.items() if re.search(words, text))))


def _hours(text: str) -> Hours:
    spans = tuple(span for found in _SPAN.finditer(text) if (span := _span(found)))
    return spans or tuple(span for words, span in _HOUR_WORDS.items() if re.search(words, text))


def _span(found: re.Match[str]) -> tuple[float, float] | None:
    """Read "9-5", "2-4pm" or "14:00-15:30". A lone "3pm" is the hour from then, and "by 3pm" to then."""
    begin = _hour(*found.group(1, 2, 3))
    if found[4] is None:
        if not (found[2] or found[3]):
            return None
        before = re.search(r"(before|until|till|by) $", found.string[: found.start()])
        span = (begin - 1, begin) if before else (begin, begin + 1)
    else:
        end = _hour(*found.group(4, 5, 6))
        if found[6] == "pm" and not found[3] and begin + 12 < end:
            begin += 12
        span = (begin, end + 12 if end <= begin and not found[6] else end)
    return span if 0 <= span[0] < span[1] <= 24 else None


def _hour(hour: str, minute: str | None, half: str | None) -> float:
    """With no "am" and no leading zero, 1 to 6 o'clock is in the afternoon."""
    number = int(hour)
    if half:
        number = number % 12 + (12 if half == "pm" else 0)
    elif len(hour) == 1 and 1 <= number <= 6:
        number += 12
    return number + int(minute or 0) / 60
