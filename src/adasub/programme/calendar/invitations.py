"""Choosing a time for each table, and the invitation to it (RFC 5545 and RFC 5546)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from operator import itemgetter

from sqlalchemy import bindparam, select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.calendar.starts import suggest
from adasub.programme.mail.addresses import mailto, name_and_address
from adasub.programme.mail.news import TOLD
from adasub.programme.mail.records import Invitation
from adasub.programme.people.ids import stored_table
from adasub.programme.settings import Settings
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import mentions, outbox, participants
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.forms.availability import Availability, SheetTimes

_IN_UTC = "%Y%m%dT%H%M%SZ"
_LONGEST_LINE = 75  # octets: RFC 5545, section 3.1

_UNTIMED = select(mentions.c.uid).where(mentions.c.starts.is_(None))
_TIMED = TOLD.where(mentions.c.starts > "")
_TIMING = mentions.update().where(mentions.c.uid == bindparam("table")).values(starts=bindparam("time"))


class KeptTimes:
    """The sheets' columns about times. Finding them takes everyone's answers, so they are kept."""

    def __init__(self) -> None:
        self._moment: object = None
        self._by_role: dict[int, SheetTimes] = {}

    def availability(self, reading: Reading, participant: Row) -> Availability:
        role, moment = participant["role"], (reading.head["revision"], reading.head["last_change"])
        read = reading.rules.interpretations[role]
        if moment != self._moment:
            self._moment, self._by_role = moment, {}
        if role not in self._by_role:
            rows = reading.rows(PARTICIPANTS.where(participants.c.role == role))
            frame = stored_table(reading, sorted(rows, key=itemgetter("key")), role).frame
            self._by_role[role] = SheetTimes(read.with_times_corrected(frame), read.time_uses)
        settings = reading.settings
        return self._by_role[role].availability(
            read.time_answers(participant["answers"]), settings.zone, at_work=settings.at_work
        )


def choose_times(edit: Edit, messages: Sequence[int], now: datetime, kept: KeptTimes) -> None:
    """Seek a time for each table in some messages that has none. It is done late, so that none is past."""
    uids = [row["uid"] for row in edit.among(_UNTIMED, mentions.c.message, messages)]
    tables: dict[str, set[tuple[int, int]]] = defaultdict(set)
    for row in edit.among(TOLD, mentions.c.uid, uids):
        tables[row["uid"]].add((row["person"], row["role"]))
    persons = [person for seats in tables.values() for person, _ in seats]
    free = {
        (row["person"], row["role"]): kept.availability(edit, row)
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
    location: str,
    attendee: str,
    cancelled: bool,
    now: datetime,
) -> Invitation:
    """It holds no private link, since calendars are often shared. Nobody is asked to reply to it.

    It is marked private, since Outlook keeps the message's own text, link and all, with the meeting.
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
        *([f"LOCATION:{vText(location).to_ical().decode()}", f"URL:{location}"] if location else []),
        "CLASS:PRIVATE",
        f"STATUS:{'CANCELLED' if cancelled else 'TENTATIVE'}",
        f"ORGANIZER:{mailto(name_and_address(settings.sender)[1])}",
        f"ATTENDEE;ROLE=REQ-PARTICIPANT;PARTSTAT=NEEDS-ACTION;RSVP=FALSE:{mailto(attendee)}",
        "END:VEVENT",
        "END:VCALENDAR",
    ]
    return Invitation(method, "".join(f"{_folded(line)}\r\n" for line in lines))


def _folded(line: str) -> str:
    if len(line.encode()) <= _LONGEST_LINE:
        return line
    from icalendar.parser import Contentline

    return str(Contentline(line).to_ical().decode())  # type: ignore[no-untyped-call]
