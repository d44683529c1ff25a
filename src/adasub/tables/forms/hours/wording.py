"""Saying in plain words how an answer about days and hours was understood."""

from collections.abc import Iterable
from itertools import groupby

from adasub.tables.forms.hours.grammar import TimesSaid, TimeWindow
from adasub.tables.forms.hours.words import DAY, DAY_NAMES, Dates, Hours, WrittenDate
from adasub.tables.forms.times import MONTHS


def said_in_words(said: TimesSaid, *, busy: bool) -> str:
    """`busy` is whether the column is of busy times, so that they need no "not"."""
    parts = [*map(_window, said.free), *(("" if busy else "not ") + _window(x) for x in said.busy)]
    return "; ".join(parts) or ("nothing ruled out" if said.otherwise_free or busy else "no time offered")


def _window(window: TimeWindow) -> str:
    days = " ".join(filter(None, (_days(window.days), ", ".join(map(_dates, window.dates)))))
    hours = ", ".join(_hours(span, window) for span in window.hours)
    spared = f" except {' and '.join(map(_window, window.spared))}" if window.spared else ""
    zone = f" ({window.zone})" if window.zone else ""
    return (" ".join(filter(None, (days, hours))) or "any time") + zone + spared


def _days(days: Iterable[int]) -> str:
    runs = groupby(enumerate(sorted(days)), key=lambda pair: pair[1] - pair[0])
    names = [[DAY_NAMES[day].title() for _, day in run] for _, run in runs]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(run) for run in names)


def _date(day: WrittenDate) -> str:
    weekday = "" if day.weekday is None else DAY_NAMES[day.weekday].title()
    return f"{weekday} {day.day} {MONTHS[day.month - 1].title()} {day.year or ''}".strip()


def _dates(dates: Dates) -> str:
    first, last = dates
    if first and last:
        if (first.day, last.day) == (1, 31) and first == last._replace(day=1):
            return "in" + _date(first).removeprefix("1")
        return _date(first) if first == last else f"{_date(first)} to {_date(last)}"
    return f"from {_date(first)}" if first else f"until {_date(last)}" if last else ""


def _hours(hours: Hours, window: TimeWindow) -> str:
    begin, end = ("{:02}:{:02}".format(*divmod(x if x <= DAY else x - DAY, 60)) for x in hours)
    if hours[1] <= DAY:
        return f"{begin} to {end}"
    if len(window.days) == 1:
        return f"{begin} to {_days((day + 1) % 7 for day in window.days)} {end}"
    return f"{begin} to {end} the next day"
