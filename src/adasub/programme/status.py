"""How a programme stands: its figures, who has met someone, and who has been left out."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, get_args

from sqlalchemy import ColumnElement, Executable, distinct, func, literal, select, union_all

from adasub.programme.people.blocks import Named
from adasub.programme.people.consent import WITHHELD
from adasub.programme.people.ids import ContactBook
from adasub.programme.records import Progress, State, Status, Summary, Waiting
from adasub.programme.rounds.meetings import as_meetings, shown_state
from adasub.programme.rounds.waiting import as_waiting
from adasub.programme.store.queries import (
    ANSWERED,
    HOLDS_A_PLACE,
    SITTING_OUT,
    WAS_HELD,
    booked,
    first_awaited,
    last_round,
    taking_place,
)
from adasub.programme.store.schema import meetings, participants, waits
from adasub.programme.store.transactions import Reading


def status(reading: Reading) -> Status:
    return Status(**vars(summary(reading)), meetings=as_meetings(reading, reading.rows(booked())))


def summary(reading: Reading) -> Summary:
    weighted = select(*participants.c["person", "role", "weight"]).where(participants.c.weight.is_not(None))
    weights = {(person, role): weight for person, role, weight in reading.execute(weighted)}
    persons = select(func.count(distinct(participants.c.person)))
    present = reading.scalar(persons.where(participants.c.state != "left"))
    groups = meetings.c.round, meetings.c.state, ANSWERED
    counts = reading.execute(select(*groups, func.count()).group_by(*groups)).all()
    states, sizes, pending = Counter[str](), Counter[int](), Counter[int]()
    since = first_awaited(reading)
    for number, stored, answered, count in counts:
        if number is not None:
            state = shown_state(stored, number, answered, since)
            states[state] += count
            sizes[number] += count * (state != "cancelled")
            pending[number] += count * (state == "pending")
    first_good = _by_participant(reading, func.min, ("round", "round"), meetings.c.state == "good")
    worth = dict.fromkeys(first_good, 1.0)
    if reading.settings.objective == "score":
        worth = _by_participant(reading, func.max, ("score_a", "score_b"))
    newly, numbers = Counter(first_good.values()), sorted(sizes)
    matched = accumulate(newly[number] for number in numbers)
    unusual = ("held",) if reading.settings.lapse else ("held", "lapsed")
    return Summary(
        people=present,
        paused=present - reading.scalar(persons.where(participants.c.state == "active")),
        left=reading.scalar(persons) - present,
        matched=len(first_good),
        value=float(sum(weights.get(key, 1) * (worth[key] or 0) for key in sorted(worth))),
        rounds=len(numbers),
        imported=sum(count for number, *_, count in counts if number is None),
        states={state: states[state] for state in get_args(State) if states[state] or state not in unusual},
        progress=[Progress(n, sizes[n], pending[n], m) for n, m in zip(numbers, matched, strict=True)],
        withheld=reading.scalar(select(func.count()).where(WITHHELD)),
    )


@dataclass(frozen=True)
class Attendance:
    """The people in one round who had a meeting, and those who were there for one and had none."""

    round: int
    people: int
    left_out: int


@dataclass(frozen=True)
class Turnout:
    """A meeting counts once it is booked, unless it is cancelled or reported not to have taken place.

    Where pairs last, neither does one to which either said no.

    Attributes:
        met: The people, of those who have not left, who have had a meeting.
        pairs: The different pairs that have met.
        unmet: Those who take part and have had none.
        left_out: Those whom the latest round had no meeting for.
        absent: Those who are paused because partners reported them absent.
        leavers: Those who left by their own link.
        confirmed, confirmed_pairs: Those of `met` and `pairs` for whom an answer shows that they did meet.
    """

    met: int
    pairs: int
    unmet: list[Named]
    left_out: list[Waiting]
    absent: list[Named]
    rounds: list[Attendance]
    leavers: list[Named] = field(default_factory=list, kw_only=True)
    confirmed: int = field(default=0, kw_only=True)
    confirmed_pairs: int = field(default=0, kw_only=True)


def turnout(reading: Reading) -> Turnout:
    counts = taking_place(reading.settings)
    sides = (select(meetings.c[side].label("person"), meetings.c.round).where(counts) for side in "ab")
    seats = union_all(*sides).subquery()
    seated = select(seats.c.person)
    sizes = select(seats.c.round, func.count(distinct(seats.c.person))).group_by(seats.c.round)
    present = {number: count for number, count in reading.execute(sizes)}  # noqa: C416
    idle = Counter(reading.execute(select(waits.c.round).where(SITTING_OUT)).scalars())
    last = last_round(reading)
    staying = select(participants.c.person).where(participants.c.state != "left")
    held = union_all(*(select(meetings.c[side]).where(WAS_HELD) for side in "ab")).subquery()
    return Turnout(
        reading.scalar(select(func.count()).select_from(staying.intersect(seated).subquery())),
        reading.scalar(select(func.count(distinct(meetings.c.pair))).where(counts)),
        _named(reading, staying.where(participants.c.state == "active").except_(seated)),
        as_waiting(reading, reading.rows(select(waits).where(SITTING_OUT, waits.c.round == last))),
        _named(reading, staying.where(participants.c.paused_absent)),
        [Attendance(number, present.get(number, 0), idle[number]) for number in range(1, last + 1)],
        leavers=_named(reading, select(participants.c.person).where(participants.c.left_by_link)),
        confirmed=reading.scalar(
            select(func.count()).select_from(staying.intersect(select(held)).subquery())
        ),
        confirmed_pairs=reading.scalar(select(func.count(distinct(meetings.c.pair))).where(WAS_HELD)),
    )


def _by_participant(
    reading: Reading, best: Any, columns: tuple[str, str], *conditions: ColumnElement[bool]
) -> dict[tuple[int, int], Any]:
    """Aggregate each participant's meetings, taking one column where they are `a` and another where `b`."""
    sides = union_all(
        *(
            select(
                meetings.c[side].label("person"),
                literal(role).label("role"),
                meetings.c[column].label("value"),
            ).where(HOLDS_A_PLACE, *conditions)
            for side, role, column in zip("ab", (0, reading.last_role), columns, strict=True)
        )
    ).subquery()
    query = select(sides.c.person, sides.c.role, best(sides.c.value)).group_by(sides.c.person, sides.c.role)
    return {(person, role): value for person, role, value in reading.execute(query).all()}


def _named(reading: Reading, persons: Executable) -> list[Named]:
    found = ContactBook(reading, reading.execute(persons).scalars().all())
    names = {person: name for (person, _), name in found.names.items()}
    return [Named(found.ids[person], names[person]) for person in sorted(names)]
