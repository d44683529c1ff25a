"""When meetings could start. A set of times is an integer, with a bit for each quarter of an hour."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta, tzinfo
from functools import cache, lru_cache, reduce
from operator import and_, or_

import numpy as np
from numpy.typing import NDArray

from adasub.tables.forms.availability import Availability
from adasub.tables.forms.hours.grammar import TimeWindow
from adasub.tables.forms.hours.words import DAY, WEEKDAYS, WORKING_HOURS, Dates, Hours, WrittenDate

_MINUTES = 15
_STEP = timedelta(minutes=_MINUTES)
_STEPS_A_WEEK = 7 * DAY // _MINUTES
_MOST_WEEKS = 53
_USUAL = frozenset([TimeWindow(WEEKDAYS)]), frozenset([TimeWindow(hours=(WORKING_HOURS,))])


def suggest(
    people: Sequence[Availability], now: datetime, length: timedelta, taken: Collection[datetime] = ()
) -> datetime | None:
    """Return a start that suits everyone, or None.

    It is the middle of the first stretch that they share, and in the working week if that can be for those
    who said "any time". `taken` holds the starts of their other meetings.
    """
    horizon = horizon_for(people, now, length)
    possible, steps = reduce(and_, map(horizon.starts, people)), length // _STEP
    for start in taken:
        step = (start - horizon.first) // _STEP
        possible &= ~((1 << max(step + steps, 0)) - (1 << max(step - steps + 1, 0)))
    if not possible:
        return None
    for one in people:
        for usual in _USUAL if one.is_flexible else ():
            possible = possible & horizon.starts(Availability(usual, frozenset(), one.zone)) or possible
    begin = _lowest(possible)
    stretch = _lowest(~(possible >> begin))
    middle = (stretch - 1) // (2 * steps) * steps  # so that whole meetings still fit before it
    return horizon.first + (begin + middle) * _STEP


class Horizon:
    """Some weeks from `first`, in which meetings of some length are to start."""

    def __init__(self, first: datetime, weeks: int, length: timedelta) -> None:
        self.first, self.steps = first, weeks * _STEPS_A_WEEK
        self._length = length // _STEP
        self._clock: Callable[[tzinfo], tuple[NDArray[np.int_], NDArray[np.int_]]] = cache(self._on_clock)
        self._window: Callable[[TimeWindow, tzinfo, bool], int] = lru_cache(65_536)(self._in_window)
        self._days: Callable[[frozenset[int], tuple[Dates, ...], tzinfo, int, bool], int] = cache(
            self._on_days
        )
        self._hours: Callable[[Hours, tzinfo, bool], int] = cache(self._in_hours)

    def starts(self, person: Availability) -> int:
        """Return the times at which someone could begin a whole meeting."""
        free = self._any(person.free, person.zone, busy=False) & ~self._any(
            person.busy, person.zone, busy=True
        )
        return reduce(and_, (free >> step for step in range(self._length)))

    def _any(self, windows: Iterable[TimeWindow], zone: tzinfo, *, busy: bool) -> int:
        return reduce(or_, (self._window(window, window.zone or zone, busy) for window in windows), 0)

    def _in_window(self, window: TimeWindow, zone: tzinfo, busy: bool) -> int:
        times = 0
        for begin, end in window.hours or ((0, DAY),):
            for later in range(1 + (end > DAY)):  # hours past midnight belong to the day before
                hours = self._hours((begin - later * DAY, end - later * DAY), zone, busy)
                times |= hours & self._days(window.days, window.dates, zone, later, busy)
        return times & ~self._any(window.spared, zone, busy=False)

    def _in_hours(self, hours: Hours, zone: tzinfo, busy: bool) -> int:
        """A quarter of an hour is free if all of it is, and busy if any of it is."""
        minute, (begin, end) = self._clock(zone)[1], hours
        if busy:
            return _as_bits((minute + _MINUTES > begin) & (minute < end))
        return _as_bits((minute >= begin) & (minute + _MINUTES <= end))

    def _on_days(
        self, days: frozenset[int], dates: tuple[Dates, ...], zone: tzinfo, later: int, busy: bool
    ) -> int:
        day = self._clock(zone)[0] - later
        weekday = (day - 1) % 7
        found = np.zeros(len(day), bool) if dates else np.ones(len(day), bool)
        for span in dates:
            first, last = _resolved(span, self.first.date())
            named = span[0].weekday if span[0] and span[0] == span[1] else None
            if busy or named in (None, first.weekday()):
                within = (day >= first.toordinal()) & (day <= last.toordinal())
                long = not (busy or days) and (last - first).days >= 7  # "in March" offers no weekend
                found |= within & (weekday < 5) if long else within
        return _as_bits(found & np.isin(weekday, list(days)) if days else found)

    def _on_clock(self, zone: tzinfo) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
        """Return the day, as an ordinal, and the minute of the day at which each step begins in a zone."""
        times = [
            (self.first + step * _STEP).astimezone(zone) for step in range(self.steps + self._length - 1)
        ]
        return np.array([t.toordinal() for t in times]), np.array([t.hour * 60 + t.minute for t in times])


_horizon = lru_cache(maxsize=16)(Horizon)


def horizon_for(people: Iterable[Availability], now: datetime, length: timedelta) -> Horizon:
    """Return the week that begins a day from now. If people name dates, it runs to a week past the last."""
    first = now.replace(minute=0, second=0, microsecond=0) + timedelta(hours=25)
    spans = {span for one in people for window in (*one.free, *one.busy) for span in window.dates}
    named = (day for span in spans for day in _resolved(span, first.date()) if day != date.max)
    ahead = max(((day - first.date()).days for day in named), default=-2)
    return _horizon(first, min(1 + max(-(-(ahead + 2) // 7), 0), _MOST_WEEKS), length)


def _resolved(dates: Dates, today: date) -> tuple[date, date]:
    """Return the first and the last day. Those with no year are in the year that brings them nearest."""
    first, last = dates
    if first is None or last is None:
        written = first or last
        assert written is not None
        day = _resolved((written, written), today)[0]
        return (day, date.max) if first else (date.min, day)
    turns = last[1:3] < first[1:3]  # as in "20 December to 5 January"
    given = first.year or (last.year and last.year - turns)
    years = [given] if given else range(today.year - 1, today.year + 2)
    spans = [(_in_year(first, year), _in_year(last, last.year or year + turns)) for year in years]
    return min(spans, key=lambda span: max(span[0] - today, today - span[1]))


def _in_year(written: WrittenDate, year: int) -> date:
    """A day past the end of its month is the last."""
    with suppress(ValueError):
        return date(year, written.month, written.day)
    return date(year, written.month + 1, 1) - timedelta(1)


def _as_bits(times: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(times, bitorder="little").tobytes(), "little")


def _lowest(times: int) -> int:
    return (times & -times).bit_length() - 1
