"""Periods, time zones and moments, as users write them and as the store keeps them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache

from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted, suggestion

_PERIOD = re.compile(r"([0-9]{1,3}) ?(?:(w|weeks?)|d|days?)")
_LONGEST_PERIOD = 366
_YEARS = range(2000, 2200)


@dataclass(frozen=True)
class Series:
    """A time on the wall clock of a zone, and the same time every so many days after it.

    A time that a clock change skips is read by the offset before the change, and one that it repeats is
    the first of the two, as in RFC 5545, section 3.3.5.

    >>> series = Series(datetime(2027, 3, 15, 9), timedelta(14), zone_of("Europe/London"))
    >>> stamp(series.after(datetime(2027, 3, 20, tzinfo=UTC)))
    '2027-03-29T08:00:00+00:00'
    """

    start: datetime
    period: timedelta
    zone: tzinfo

    def latest(self, now: datetime) -> datetime | None:
        """Return the last time that has come, if any has."""
        count = self._count(now)
        return self._time(count - 1) if count else None

    def after(self, now: datetime) -> datetime:
        return self._time(self._count(now))

    def _time(self, number: int) -> datetime:
        return (self.start + number * self.period).replace(tzinfo=self.zone).astimezone(UTC)

    def _count(self, now: datetime) -> int:
        count = max(0, (now - self._time(0)) // self.period - 1)
        while self._time(count) <= now:
            count += 1
        return count


def period_of(every: str) -> timedelta:
    found = _PERIOD.fullmatch(every.strip().lower())
    days = int(found[1]) * (7 if found[2] else 1) if found else 0
    if not 1 <= days <= _LONGEST_PERIOD:
        raise InputError(f"every is {quoted(every)}. Give weeks or days, up to a year, such as 2w or 10d.")
    return timedelta(days)


def zone_of(name: str) -> tzinfo:
    if name == "UTC":
        return UTC
    from zoneinfo import ZoneInfo

    known = _zone_names().get(name.strip().lower().replace(" ", "_"))
    if known is None:
        hint = suggestion(name[:100], _zone_names().values())
        raise InputError(f"There is no time zone {quoted(name)}. Give a name such as Europe/London.{hint}")
    return ZoneInfo(known)


@cache
def _zone_names() -> dict[str, str]:
    from zoneinfo import available_timezones

    return {name.lower(): name for name in sorted(available_timezones() - {"localtime"})}


def zone_names() -> list[str]:
    return list(_zone_names().values())


def time_of(given: datetime | str, name: str) -> datetime:
    """Read a time in ISO 8601, with or without an offset."""
    with suppress(ValueError, AttributeError):
        time = given if isinstance(given, datetime) else datetime.fromisoformat(given.strip())
        if time.year in _YEARS:
            return time
    raise InputError(f"{name} is {quoted(given)}. Give a date and a time, such as 2027-01-04T09:00.")


def moment(given: datetime | str | None, zone: tzinfo = UTC) -> datetime:
    """Return a time in UTC, by default the present. One with no offset is on the clock of `zone`."""
    time = datetime.now(UTC) if given is None else time_of(given, "The time")
    return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)


def stamp(time: datetime) -> str:
    """Return a moment as the store keeps it."""
    return time.astimezone(UTC).isoformat(timespec="seconds")


def in_words(time: datetime, zone: tzinfo) -> str:
    """Return a moment as people in a zone would say it.

    >>> in_words(datetime(2027, 7, 5, 8, tzinfo=UTC), zone_of("Europe/London"))
    'Monday 5 July 2027, 09:00 BST'
    """
    local = time.astimezone(zone)
    name = local.tzname() or ""
    return f"{local:%A} {local.day} {local:%B %Y, %H:%M} {name if name[:1].isalpha() else f'UTC{name}'}"
