"""The queries that several operations share."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, distinct, func, or_, select

from adasub.programme.errors import whole
from adasub.programme.settings import Settings
from adasub.programme.store.schema import (
    UNANSWERED,
    VOID,
    meetings,
    pair_key,
    participants,
    people,
    rounds,
    waits,
)
from adasub.programme.store.transactions import Query, Reading, Row

PARTICIPANTS = select(participants, people.c.key, people.c.label).join(people)
SITTING_OUT = waits.c.cause.in_(("sat-out", "no-partner", "no-gain"))
HOLDS_A_PLACE = meetings.c.round.is_not(None) & meetings.c.state.not_in(VOID)
ANSWERED = or_(*(meetings.c[name].is_not(None) for name in UNANSWERED))
WAS_HELD = HOLDS_A_PLACE & (ANSWERED | (meetings.c.state != "pending"))
"""Someone's word shows that it took place. Silence does not."""

HAS_A_SILENT_SIDE = or_(
    *(meetings.c[f"said_{x}"].is_(None) & meetings.c[f"score_{x}"].is_(None) for x in "ab")
)
_CURRENT = select(func.max(rounds.c.id)).where(rounds.c.rota.is_(None) | rounds.c.began.is_not(None))
_CURRENT_AND_LAST = select(_CURRENT.correlate(None).scalar_subquery(), func.max(rounds.c.id))


def involving(person: int | ColumnElement[int]) -> ColumnElement[bool]:
    return (meetings.c.a == person) | (meetings.c.b == person)


def booked(*conditions: ColumnElement[bool]) -> Query:
    """Return the query for this programme's own meetings, in order of round and table."""
    query = select(meetings).where(meetings.c.round.is_not(None), *conditions)
    return query.order_by(*meetings.c["round", "table_number", "id"])


def meetings_between(reading: Reading, a: int, b: int) -> list[Row]:
    """Return two people's meetings, the one that counts last."""
    return in_precedence(reading.rows(select(meetings).where(meetings.c.pair == pair_key(a, b))))


def in_precedence(rows: Iterable[Row]) -> list[Row]:
    """Put last a pair's meeting that holds a place or, where pairs may meet again, their latest."""
    return sorted(rows, key=lambda row: (_counts(row), row["id"]))


def _counts(meeting: Row) -> bool:
    return meeting["state"] not in (("cancelled",) if meeting["repeatable"] else VOID)


def have_met(reading: Reading, a: int, b: int, number: int | None = None) -> bool:
    """Whether two people have a meeting that bars another in some round, by default the next."""
    held = [row for row in meetings_between(reading, a, b) if row["state"] not in VOID]
    gap = reading.settings.repeat_after
    if gap is None or not held:
        return bool(held)
    number = last_round(reading) + 1 if number is None else number
    return any(abs(number - (row["round"] or 0)) < gap for row in held)


def placeless_states(settings: Settings) -> tuple[str, ...]:
    """Return the states in which a meeting uses no place. Where pairs last, a no gives both places back."""
    return (*VOID, "bad") if settings.fill_places else VOID


def takes_place(settings: Settings, state: str) -> bool:
    """Whether a booked meeting in some state counts against its two people's caps."""
    return state not in placeless_states(settings)


def taking_place(settings: Settings) -> ColumnElement[bool]:
    """Return the condition for the meetings that count against caps."""
    return meetings.c.round.is_not(None) & meetings.c.state.not_in(placeless_states(settings))


def places_used(reading: Reading, persons: Sequence[int]) -> Counter[tuple[int, int]]:
    """Count the meetings that take a place, by person and role. A table of several counts once."""
    seats, counted = set(), taking_place(reading.settings)
    for side, role in ((meetings.c.a, 0), (meetings.c.b, reading.last_role)):
        query = select(side.label("person"), *meetings.c["round", "table_number"]).where(counted)
        rows = reading.among(query, side, persons)
        seats |= {(row["person"], role, row["round"], row["table_number"]) for row in rows}
    return Counter(seat[:2] for seat in seats)


def last_round(reading: Reading) -> int:
    return int(reading.scalar(select(func.max(rounds.c.id))) or 0)


def current_round(reading: Reading) -> int:
    """Return the latest round that has begun, or 0. Only those of a rota do not begin when booked."""
    return int(reading.scalar(_CURRENT) or 0)


def current_and_last_round(reading: Reading) -> tuple[int, int]:
    """Return both in one query, for a participant's page."""
    current, last = reading.execute(_CURRENT_AND_LAST).one()
    return current or 0, last or 0


def played_round(reading: Reading) -> int:
    """Return the latest round that has surely been reached, or 0: it was begun, or several tables answered.

    One guest's answers show nothing, since they may have tapped a round that is still to come.
    """
    current = current_round(reading)
    later = select(meetings.c.round).where(meetings.c.round > current, ANSWERED).group_by(meetings.c.round)
    several = later.having(func.count(distinct(meetings.c.table_number)) > 1)
    return max(reading.execute(several).scalars(), default=current)


def reached_round(reading: Reading) -> int:
    """Return the latest round that is not still to come, or 0.

    Where no round was ever begun, answers are the only sign, and any in the very next round count.
    """
    reached = played_round(reading)
    if not current_round(reading):
        later = select(meetings.c.round).where(meetings.c.round > reached, ANSWERED).distinct()
        answered = set(reading.execute(later).scalars())
        while reached + 1 in answered:
            reached += 1
    return reached


def first_awaited(reading: Reading) -> int:
    """Return the round before which pending meetings have lapsed. A lapse is never stored."""
    return current_round(reading) if reading.settings.lapse else 0


def awaited(reading: Reading) -> ColumnElement[bool]:
    """Return the condition for the meetings that are pending, and have not lapsed."""
    return (meetings.c.state == "pending") & (meetings.c.round >= first_awaited(reading))


def paged(reading: Reading, query: Query, offset: int, limit: int | None) -> tuple[list[Row], int]:
    part = query.offset(whole(offset, "offset")).limit(None if limit is None else whole(limit, "limit"))
    return reading.rows(part), reading.scalar(
        select(func.count()).select_from(query.order_by(None).subquery())
    )


def grouped(rows: Iterable[Row], *columns: str) -> defaultdict[Any, list[Row]]:
    """Gather rows by their value in a column, or by their values in several."""
    groups, key = defaultdict(list), itemgetter(*columns)
    for row in rows:
        groups[key(row)].append(row)
    return groups
