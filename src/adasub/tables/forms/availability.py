"""Which columns of a sheet say when people are free or busy, and what each person's answers come to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import tzinfo
from functools import cache
from typing import Literal, NamedTuple, cast

import polars as pl

from adasub.tables.cells import NO_ANSWER
from adasub.tables.forms.hours.grammar import TimesSaid, TimeWindow, overlap, read_answer, slot_length, within
from adasub.tables.forms.hours.guesses import TimeUse, guessed_uses, has_ticks, is_objection, mark_in
from adasub.tables.forms.hours.headings import time_heading
from adasub.tables.forms.hours.wording import said_in_words
from adasub.tables.forms.hours.words import (
    ANY_HOURS,
    EVERY_DAY,
    WEEKDAYS,
    WORKING_HOURS,
    UnreadError,
    day_first_in,
    is_24_hour,
    plain_words,
    some_tokens,
    tokens,
)
from adasub.tables.forms.zones import clock_zone, heads_zones, without_zone, zone_choices

_USES = ("free times", "busy times", "time zone")
_LONGEST_ANSWER = 2_000
_SAMPLE = 200


@dataclass(frozen=True)
class TimeColumn:
    """A column about times, and how it was read.

    Attributes:
        understood: Each distinct answer that was read, and its meaning in plain words.
        unread: The other answers. No time is suggested for those who gave them.
        unsure: Whether the heading could mean free or busy. Until its use is given, no time is suggested
            for those who answered it.
    """

    heading: str
    use: TimeUse
    understood: dict[str, str]
    unread: list[str]
    unsure: bool


class Doubt(NamedTuple):
    """Why no time is suggested for someone. `text` is the answer, or for "heading" the heading."""

    about: Literal["answer", "heading", "zone"]
    text: str


class Availability(NamedTuple):
    """Someone is free in their `free` windows, less the `busy` ones, on the clock of their `zone`."""

    free: frozenset[TimeWindow]
    busy: frozenset[TimeWindow]
    zone: tzinfo
    doubts: tuple[Doubt, ...] = ()

    @property
    def is_flexible(self) -> bool:
        """Whether they said "any time" or "any day", which does not make Sunday night a good suggestion."""
        return any(window.days == EVERY_DAY or ANY_HOURS in window.hours for window in self.free)


def time_columns(frame: pl.DataFrame, uses: Mapping[str, str] | None = None) -> list[TimeColumn]:
    """Return a sheet's columns of free times, busy times and time zones.

    `uses` overrides the guess for some headings. Any other use there means that it is none of these.

    >>> (column,) = time_columns(pl.DataFrame({"When are you free?": ["Tuesdays 9pm-1am", "ask me"]}))
    >>> column.understood, column.unread
    ({'Tuesdays 9pm-1am': 'Tue 21:00 to Wed 01:00'}, ['ask me'])
    """
    times, columns = SheetTimes(frame, uses), []
    for heading, use in times.uses.items():
        meanings = {answer: times.in_words(heading, answer) for answer in _distinct(frame[heading])}
        understood = {answer: meaning for answer, meaning in meanings.items() if meaning is not None}
        unread = [answer for answer in meanings if answer not in understood]
        columns.append(TimeColumn(heading, use, understood, unread, heading in times.unsure))
    return columns


def own_zone(answers: Mapping[str, str], zone: tzinfo) -> tzinfo:
    """Return the clock on which to show someone a time: theirs if it is clear, and otherwise `zone`."""
    given = (clock_zone(answer) for heading, answer in answers.items() if heads_zones(heading))
    return next(filter(None, given), zone)


class SheetTimes:
    """A sheet's columns about times. Each distinct answer is parsed once.

    Attributes:
        uses: The use of each such column, in the sheet's order.
        unsure: The headings that could mean free or busy.
    """

    def __init__(self, frame: pl.DataFrame, uses: Mapping[str, str] | None = None) -> None:
        given = uses or {}
        self.uses = _uses(frame, given)
        timed = [heading for heading, use in self.uses.items() if use != "time zone"]
        self.unsure = {x for x in timed if x not in given and time_heading(x).asks == "either"}
        self._day_first = _day_first(frame, timed)
        self._has_ticks = any(has_ticks(frame[heading]) for heading in timed)
        self._clock_24 = is_24_hour(" ".join(timed))
        self._slot_length = slot_length([token for heading in timed for token in some_tokens(heading)])
        free = [heading for heading in timed if self.uses[heading] == "free times"]
        self._asks_only_busy = bool(timed) and not free
        self._said: Callable[[str, str], TimesSaid | None] = cache(self._read)
        self._slot: Callable[[str, bool], TimeWindow] = cache(self._read_slot)
        self._is_poll = any(self._is_slot(heading) for heading in free)

    def availability(
        self, answers: Mapping[str, str | None], zone: tzinfo, *, at_work: bool = False
    ) -> Availability:
        """Put someone's answers together. They live in `zone` unless they say otherwise.

        Days with no hours mean 9 to 5, and hours with no days mean Monday to Friday. Someone who only rules
        times out is free in the rest of those, as is someone who names no times and is known to be `at_work`.
        """
        free: list[TimeWindow] = []
        busy: list[TimeWindow] = []
        doubts, zones, otherwise_free = [], [], self._asks_only_busy or at_work
        for heading, use in self.uses.items():
            answer = answers.get(heading)
            if not answer or answer.lower() in NO_ANSWER:
                continue
            if use == "time zone":
                zones.append(answer)
            elif heading in self.unsure:
                doubts.append(Doubt("heading", heading))
            elif (said := self._said(heading, answer)) is None:
                doubts.append(Doubt("answer", answer))
            else:
                free += said.free
                busy += said.busy
                otherwise_free |= said.otherwise_free and (use == "free times" or not self._is_poll)
        if otherwise_free and not free:
            free.append(TimeWindow())
        if zones and (own := clock_zone(zones[0])):
            zone = own
        elif zones and not all(window.zone for window in (*free, *busy)):
            doubts.append(Doubt("zone", zones[0]))
        return Availability(frozenset(() if doubts else _crossed(free)), frozenset(busy), zone, tuple(doubts))

    def in_words(self, heading: str, answer: str) -> str | None:
        """Say how an answer is understood, or return None if it is not."""
        if self.uses[heading] == "time zone":
            return "no answer" if answer.lower() in NO_ANSWER else " or ".join(zone_choices(answer)) or None
        said = self._said(heading, answer)
        return None if said is None else said_in_words(said, busy=self.uses[heading] == "busy times")

    def _is_slot(self, heading: str) -> bool:
        with suppress(UnreadError):
            slot = self._slot(heading, False)
            return slot.has_days or bool(slot.hours)
        return True

    def _read_slot(self, heading: str, busy: bool) -> TimeWindow:
        asked = time_heading(heading)
        return asked.slot(self._day_first, self._slot_length, busy=busy, clock_24=self._clock_24)._replace(
            zone=_one_zone(asked.zones)
        )

    def _read(self, heading: str, answer: str) -> TimesSaid | None:
        with suppress(UnreadError):
            return self._meaning(heading, answer)
        return None

    def _meaning(self, heading: str, answer: str) -> TimesSaid:
        asked, busy = time_heading(heading), self.uses[heading] == "busy times"
        if asked.asks == "remarks" and busy:
            if not is_objection(answer):
                return TimesSaid()
            said = _parsed(answer, self._day_first, busy=False)
            if said.free:
                raise UnreadError
            return said._replace(otherwise_free=False)
        mark = mark_in(heading, answer, busy=busy)
        if mark == "blank":
            return TimesSaid(otherwise_free=busy)
        slot, is_slot = self._slot(heading, busy), self._is_slot(heading)
        if (mark and asked.words and not is_slot) or (self._has_ticks and answer.lower() == "x"):
            raise UnreadError
        if mark == "busy":
            return TimesSaid(busy=(slot,), otherwise_free=busy) if is_slot else _never(busy=busy)
        if mark == "free":
            return TimesSaid(free=(slot,)) if is_slot and not busy else TimesSaid(otherwise_free=True)
        said = _bounded(answer, asked.bound, self._day_first) or _parsed(answer, self._day_first, busy=busy)
        free = said.free or ((TimeWindow(),) if is_slot and not busy else ())
        return TimesSaid(
            tuple(within(window, slot) for window in free if not busy),
            tuple(within(window, slot) for window in said.busy or (_all_but(said.free) if busy else ())),
            otherwise_free=busy or not free,
        )


def _uses(frame: pl.DataFrame, given: Mapping[str, str]) -> dict[str, TimeUse]:
    others = [cells for cells in frame if cells.name not in given and not cells.dtype.is_nested()]
    found = guessed_uses({x.name: _distinct(x.drop_nulls().head(20 * _SAMPLE))[:_SAMPLE] for x in others})
    found |= {heading: cast(TimeUse, use) for heading, use in given.items() if use in _USES}
    if any(use != "time zone" for use in found.values()):
        for cells in others:
            if time_heading(cells.name).asks == "remarks" and any(map(is_objection, _distinct(cells))):
                found[cells.name] = "busy times"
    return {heading: found[heading] for heading in frame.columns if heading in found}


def _day_first(frame: pl.DataFrame, headings: Sequence[str]) -> bool | None:
    """Return whether the dates in some columns have the day first, if they show it and agree."""
    written = list(headings)
    for heading in headings:
        cells = frame[heading].cast(pl.String)
        written += _distinct(cells.filter(cells.str.contains(r"\d/\d|-\d{4}")))
    orders = day_first_in(" ; ".join(written))
    return orders.pop() if len(orders) == 1 else None


def _never(*, busy: bool) -> TimesSaid:
    """Read a mark under a heading that names no slot. "Yes" to "Any busy days?" does not say which."""
    if busy:
        raise UnreadError
    return TimesSaid()


def _all_but(free: Sequence[TimeWindow]) -> tuple[TimeWindow, ...]:
    """Read "only free on Tuesday" where the question was when someone is busy."""
    return (TimeWindow(spared=tuple(free)),)


def _distinct(cells: pl.Series) -> list[str]:
    return [cell for cell in cells.drop_nulls().unique(maintain_order=True).cast(pl.String) if cell]


def _parsed(answer: str, day_first: bool | None, *, busy: bool) -> TimesSaid:
    if len(answer) > _LONGEST_ANSWER:
        raise UnreadError
    text, names = without_zone(plain_words(answer))
    said = read_answer(text, day_first, busy=busy)
    if not names:
        return said
    clock = TimeWindow(zone=_one_zone(names))
    free, ruled_out = (
        tuple(within(window, clock) for window in windows) for windows in (said.free, said.busy)
    )
    return said._replace(free=free, busy=ruled_out)


def _bounded(answer: str, side: str, day_first: bool | None) -> TimesSaid | None:
    """Read a lone time or date under "Earliest" or "Available until", which rules out one `side` of it."""
    if not side or len(list(tokens(answer[:_LONGEST_ANSWER], day_first))) != 1:
        return None
    with suppress(UnreadError):
        said = _parsed(f"not {side} {answer}", day_first, busy=False)
        for begin, end in said.busy[0].hours:
            time = "{:02}:{:02}".format(*divmod(end if side == "before" else begin, 60))
            free = _parsed(f"{'from' if side == 'before' else 'until'} {time}", day_first, busy=False).free
            return TimesSaid(free, said.busy)
        return said
    return None


def _one_zone(names: Iterable[str]) -> tzinfo | None:
    zones = set(map(clock_zone, names))
    if len(zones) > 1 or None in zones:
        raise UnreadError
    return next(iter(zones), None)


def _crossed(free: Sequence[TimeWindow]) -> Iterable[TimeWindow]:
    """Give the days that came with no hours the hours that came with no days, as two questions ask them."""
    whole = [window for window in free if window.has_days and window.hours]
    days = [window for window in free if window.has_days and not window.hours]
    hours = [window for window in free if not window.has_days and window.hours]
    detailed = frozenset(day for window in whole if not window.dates for day in window.days)
    for window in whole:
        shared = () if days else overlap(window.hours, [span for other in hours for span in other.hours])
        yield window._replace(hours=shared) if shared else window
    if free and not (whole or days):
        any_time = all(window.hours == (ANY_HOURS,) for window in free)
        days = [TimeWindow(EVERY_DAY if any_time else WEEKDAYS)]
    for window in days:
        rest = window.days - detailed if window.days else window.days
        for other in (hours or [TimeWindow(hours=(WORKING_HOURS,))]) if rest or not window.days else ():
            yield TimeWindow(rest, window.dates, other.hours, other.zone or window.zone)
