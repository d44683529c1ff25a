"""What several people are told at once: a table in its group conversation, and the channel."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files
from itertools import chain
from typing import NamedTuple

from sqlalchemy import select

from adasub.programme.calendar.dates import in_words, moment
from adasub.programme.mail.layout import in_a_list, one_line
from adasub.programme.people.common_ground import common_ground
from adasub.programme.people.consent import Consent
from adasub.programme.people.ids import ContactBook
from adasub.programme.people.links import shown_name
from adasub.programme.sign_up.questions import LONGEST_NAME
from adasub.programme.slack.api import Json
from adasub.programme.slack.controls import Controls
from adasub.programme.slack.layout import message, section, small_print
from adasub.programme.store.queries import PARTICIPANTS, booked, grouped
from adasub.programme.store.schema import VOID, meetings, mentions, participants, people
from adasub.programme.store.transactions import Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.forms.availability import own_zone

_SEATS = PARTICIPANTS.add_columns(people.c.slack_user).order_by(participants.c.id)
_PRIVATE = "These buttons act only for you, and nobody here sees what you press."


class TablePost(NamedTuple):
    """One message for the `users` at a table, by person. It tells them all of its `meetings`.

    `conversation` is theirs, if it has been opened.
    """

    users: dict[int, str]
    meetings: list[int]
    conversation: str | None
    message: Json


def table_post(reading: Reading, row: Row, mention: Row, now: datetime) -> TablePost | None:
    """Return the post that gives a whole table one message's news, or None if each is to be told alone."""
    told = select(mentions).where(mentions.c.news > 0).order_by(mentions.c.message)
    own = reading.among(told, mentions.c.meeting, [mention["meeting"]])
    if not own or reading.settings.traits.one_evening:
        return None
    ids = sorted({each["meeting"] for each in reading.among(told, mentions.c.uid, [own[0]["uid"]])})
    held = reading.rows(booked(meetings.c.id.in_(ids), meetings.c.state != "cancelled"))
    table, conversation = _SlackTable(reading, held, now), own[-1]["conversation"]
    if row["kind"] == "introduction":
        # A group conversation shows its people to each other, so it needs what a contact needs.
        if len(table.users) > 1 and all(map(Consent(reading, held).shares_on_booking, held)):
            return TablePost(table.users, ids, None, table.introduction(mention))
    elif row["kind"] == "reminder":
        if conversation and len(held) == len(ids):
            return TablePost(table.users, ids, conversation, table.question())
    elif row["kind"] == "cancellation" and conversation and not held:
        persons = [each["partner"] for each in reading.among(told, mentions.c.meeting, ids)]
        seats = reading.among(_SEATS, participants.c.person, persons)
        text = f"This {reading.settings.words.meeting} has been called off. You need do nothing."
        return TablePost(_users(seats), ids, conversation, message([section(text)]))
    return None


def summary(reading: Reading, number: int) -> Json | None:
    """Return a round's figures for the channel, or None if it was undone. They name nobody."""
    meeting = reading.settings.words.meeting
    rows = reading.rows(booked(meetings.c.round.in_((number - 1, number)), meetings.c.state != "cancelled"))
    now = [row for row in rows if row["round"] == number]
    if not now:
        return None
    persons = {row[side] for row in now for side in "ab"}
    tables = counted(len(grouped(now, "table_number")), meeting)
    lines = [f"{_title(reading)}, round {number}: {tables} for {len(persons):,} people."]
    before = grouped((row for row in rows if row["round"] < number), "table_number")
    if held := sum(any(map(_took_place, table)) for table in before.values()):
        lines.append(f"Last time, at least {held:,} of {counted(len(before), meeting)} took place.")
    lines.append("Everyone in this channel takes part.")
    return message([section(" ".join(lines))])


def opening_question(number: int) -> str:
    """All tables of a round get the same one, so that nobody gets one twice before the list runs out."""
    return _openers()[(number - 1) % len(_openers())]


@cache
def _openers() -> list[str]:
    return files("adasub.programme.slack").joinpath("openers.txt").read_text("utf-8").splitlines()


def _took_place(meeting: Row) -> bool:
    return meeting["state"] not in VOID and bool(
        meeting["state"] != "pending" or meeting["said_a"] or meeting["said_b"]
    )


def _title(reading: Reading) -> str:
    return reading.settings.title or reading.settings.words.title


def _users(seats: Sequence[Row]) -> dict[int, str]:
    return {seat["person"]: seat["slack_user"] for seat in seats if seat["slack_user"]}


class _SlackTable:
    """The people of a table's meetings that stand."""

    def __init__(self, reading: Reading, held: Sequence[Row], now: datetime) -> None:
        self._now = now
        self._reading, self._held, self._who = reading, held, ContactBook.of(reading, held)
        self._seats = reading.among(_SEATS, participants.c.person, self._who.ids)
        self.users = _users(self._seats)

    def introduction(self, mention: Row) -> Json:
        settings = self._reading.settings
        names = self._names(self._seats)
        blocks = [
            section(f"{_title(self._reading)}: hello {names}! You have a {settings.words.meeting} together.")
        ]
        elsewhere = [
            f"{self._names([seat])} is not in Slack. Contact: {one_line(seat['contact'] or 'none given')}"
            for seat in self._seats
            if not seat["slack_user"]
        ]
        question = f"To begin with: {opening_question(mention['round'])}"
        parts = elsewhere, self._common_ground(), self._time(mention["starts"]), [question]
        blocks += [section("\n".join(lines)) for lines in parts if lines]
        controls = Controls(self._reading)
        blocks += [*controls.video_call(mention), controls.taking_part(), small_print(_PRIVATE)]
        return message(blocks)

    def question(self) -> Json:
        text = f"Did you meet? {self._reading.settings.words.question}"
        buttons = Controls(self._reading).answers(row["id"] for row in self._held)
        return message([section(text), buttons, small_print(_PRIVATE)])

    def _names(self, seats: Sequence[Row]) -> str:
        names = (shown_name(self._who, (seat["person"], seat["role"])) for seat in seats)
        return in_a_list([one_line(name or "your partner", LONGEST_NAME) for name in names])

    def _common_ground(self) -> list[str]:
        """At a larger table, a line that does not hold for all says whom it is about."""
        reasons, lines = common_ground(self._reading, self._held), []
        for line in dict.fromkeys(chain(*reasons.values())):
            sharing = {row[x] for row in self._held if line in reasons.get(row["id"], ()) for x in "ab"}
            seats = [seat for seat in self._seats if seat["person"] in sharing]
            lines.append(one_line(line) + (f" ({self._names(seats)})" if len(self._held) > 1 else ""))
        return lines

    def _time(self, starts: str | None) -> list[str]:
        if not starts or moment(starts) < self._now:
            return ["We have no time that suits everyone, so agree on one here."]
        zone, read = self._reading.settings.zone, self._reading.rules.interpretations[0]
        zones = (own_zone(read.time_answers(seat["answers"]), zone) for seat in self._seats)
        seats = [
            x | {"time": in_words(moment(starts), own)} for x, own in zip(self._seats, zones, strict=True)
        ]
        clocks = grouped(seats, "time")
        if len(clocks) == 1:
            return [f"A time that should suit: {seats[0]['time']}"]
        return ["A time that should suit:", *(f"{time} for {self._names(x)}" for time, x in clocks.items())]
