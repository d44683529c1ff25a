"""Choosing a time for each table, and the invitation to it (RFC 5545 and RFC 5546)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.mail.addresses import mailto, name_and_address
from adasub.programme.mail.news import TOLD
from adasub.programme.mail.records import Invitation
from adasub.programme.settings import Settings
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import mentions, outbox, participants
from adasub.programme.store.transactions import Edit
from adasub.tables.forms.availability import Availability, Days, Hours, availability

_STEP = timedelta(minutes=15)
_STEPS_AN_HOUR = 4
_STEPS_A_DAY = 24 * _STEPS_AN_HOUR
_IN_UTC = "%Y%m%dT%H%M%SZ"
_LONGEST_LINE = 75  # octets: RFC 5545, section 3.1

_UNTIMED = select(mentions.c.uid).where(mentions.c.starts.is_(None))
_TIMED = TOLD.where(mentions.c.starts > "")
_TIMING = mentions.update().where(mentions.c.uid == bindparam("table")).values(starts=bindparam("time"))


def suggest(
    people: Sequence[Availability], now: datetime, length: timedelta, taken: Collection[datetime] = ()
) -> datetime | None:
    """Return a start that suits everyone, in the week that begins a day from now, or None.

    It is the middle of the first stretch that they share. `taken` holds the starts of their other meetings.
    """
    first, steps = _first_start(now), length // _STEP
    possible = possible_starts(people, now, length)
    for start in taken:
        step = (start - first) // _STEP
        possible[max(step - steps + 1, 0) : max(step + steps, 0)] = False
    starts = np.flatnonzero(possible)
    if not len(starts):
        return None
    stretch = starts[starts - np.arange(len(starts)) == starts[0]]
    middle = (len(stretch) - 1) // (2 * steps) * steps  # so that whole meetings still fit before it
    return first + int(stretch[middle]) * _STEP


def possible_starts(people: Sequence[Availability], now: datetime, length: timedelta) -> NDArray[np.bool_]:
    """Return whether everyone could begin a meeting at each quarter of an hour of the week for `suggest`."""
    first, steps = _first_start(now), length // _STEP
    span = 7 * _STEPS_A_DAY + steps - 1
    free = np.logical_and.reduce([_week(one.times)[_on_clock(first, one.zone, span)] for one in people])
    return np.asarray(np.convolve(free, np.ones(steps, int), "valid") == steps)


def choose_times(edit: Edit, messages: Sequence[int], now: datetime) -> None:
    """Seek a time for each table in some messages that has none. It is done late, so that none is past."""
    uids = [row["uid"] for row in edit.among(_UNTIMED, mentions.c.message, messages)]
    tables: dict[str, set[tuple[int, int]]] = defaultdict(set)
    for row in edit.among(TOLD, mentions.c.uid, uids):
        tables[row["uid"]].add((row["person"], row["role"]))
    persons = [person for seats in tables.values() for person, _ in seats]
    free = {
        (row["person"], row["role"]): availability(row["answers"], edit.settings.zone)
        for row in edit.among(PARTICIPANTS, participants.c.person, persons)
    }
    believed: dict[tuple[int, str], int] = defaultdict(int)
    for row in edit.among(_TIMED, outbox.c.person, persons):
        believed[row["person"], row["starts"]] += row["news"]
    taken = defaultdict(list)
    for (person, starts), news in believed.items():
        if news > 0 and starts > stamp(now):
            taken[person].append(moment(starts))
    chosen = []
    for uid, seats in tables.items():
        start = None
        if seats <= free.keys():
            others = [time for person, _ in seats for time in taken[person]]
            start = suggest([free[seat] for seat in seats], now, edit.settings.traits.meeting_length, others)
        if start:
            for person, _ in seats:
                taken[person].append(start)
        chosen.append({"table": uid, "time": stamp(start) if start else ""})
    edit.execute_many(_TIMING, chosen)


def forget_times(edit: Edit) -> None:
    """Drop the times that nobody has been told, since they may be past when the mail goes on."""
    timed = select(mentions.c.uid).join(outbox, outbox.c.id == mentions.c.message)
    waiting = timed.where(outbox.c.state == "waiting", mentions.c.starts > "")
    told = timed.where(mentions.c.uid.in_(waiting), (outbox.c.state == "sent") | (outbox.c.repeats > 0))
    untold = mentions.update().where(mentions.c.uid.in_(waiting), mentions.c.uid.not_in(told))
    edit.execute(untold.values(starts=None))


def invitation(
    settings: Settings,
    *,
    uid: str,
    sequence: int,
    start: datetime,
    summary: str,
    description: str,
    attendee: str,
    cancelled: bool,
    now: datetime,
) -> Invitation:
    """It holds no private link, since calendars are often shared. Nobody is asked to reply to it.

    icalendar escapes and folds the lines. Building its components too would cost more than the delivery.
    """
    from icalendar import vText

    assert settings.sender is not None
    method = "CANCEL" if cancelled else "REQUEST"
    lines = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//adasub//EN",
        f"METHOD:{method}",
        "BEGIN:VEVENT",
        f"UID:{uid}",
        f"SEQUENCE:{sequence}",
        f"DTSTAMP:{now:{_IN_UTC}}",
        f"DTSTART:{start:{_IN_UTC}}",
        f"DTEND:{start + settings.traits.meeting_length:{_IN_UTC}}",
        f"SUMMARY:{vText(summary).to_ical().decode()}",
        f"DESCRIPTION:{vText(description).to_ical().decode()}",
        f"STATUS:{'CANCELLED' if cancelled else 'TENTATIVE'}",
        f"ORGANIZER:{mailto(name_and_address(settings.sender)[1])}",
        f"ATTENDEE;RSVP=FALSE:{mailto(attendee)}",
        "END:VEVENT",
        "END:VCALENDAR",
    ]
    return Invitation(method, "".join(f"{_folded(line)}\r\n" for line in lines))


def _first_start(now: datetime) -> datetime:
    return now.replace(minute=0, second=0, microsecond=0) + timedelta(hours=25)


def _folded(line: str) -> str:
    if len(line.encode()) <= _LONGEST_LINE:
        return line
    from icalendar.parser import Contentline

    return str(Contentline(line).to_ical().decode())  # type: ignore[no-untyped-call]


@lru_cache(maxsize=1024)
def _week(times: frozenset[tuple[Days, Hours]]) -> NDArray[np.bool_]:
    free = np.zeros((7, _STEPS_A_DAY), bool)
    for days, hours in times:
        for begin, end in hours:
            free[list(days), int(np.ceil(begin * _STEPS_AN_HOUR)) : int(end * _STEPS_AN_HOUR)] = True
    return free.ravel()


@lru_cache(maxsize=256)
def _on_clock(first: datetime, zone: tzinfo, steps: int) -> NDArray[np.int_]:
    """Return where each of some steps from `first` falls in a zone's week."""
    times = ((first + step * _STEP).astimezone(zone) for step in range(steps))
    return np.array([t.weekday() * _STEPS_A_DAY + t.hour * _STEPS_AN_HOUR + t.minute // 15 for t in times])
