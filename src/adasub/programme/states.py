"""The states of people, rounds and meetings, and who may move them. docs/promises.md has the same tables.

Every request that changes a person's or a meeting's state goes through `move`. A round's state follows from
what has been begun and answered, and is never stored.
"""

from enum import Enum, auto

from sqlalchemy import ColumnElement, Table, select

from adasub.programme.calendar.dates import stamp
from adasub.programme.errors import ConflictError
from adasub.programme.store.queries import played_round, reached_round
from adasub.programme.store.schema import meetings, mentions, outbox, participants, rounds
from adasub.programme.store.transactions import Edit, Reading, Row


class Actor(Enum):
    ORGANISER = auto()
    PARTICIPANT = auto()
    PROGRAMME = auto()  # what follows from another move, as a leaver's meetings are called off


Moves = dict[str, tuple[str, ...]]

_ANSWERED = ("pending", "good", "bad", "rated", "no-show")
_ANSWERS: Moves = dict.fromkeys(_ANSWERED, _ANSWERED)
_COMINGS_AND_GOINGS: Moves = {"active": ("paused", "left"), "paused": ("active", "left")}

MOVES: dict[tuple[Table, Actor], Moves] = {
    (meetings, Actor.PARTICIPANT): _ANSWERS,
    (meetings, Actor.ORGANISER): _ANSWERS | {"pending": (*_ANSWERED, "cancelled"), "cancelled": _ANSWERED},
    (meetings, Actor.PROGRAMME): dict.fromkeys(_ANSWERED, ("cancelled",)),
    (participants, Actor.PARTICIPANT): _COMINGS_AND_GOINGS,
    (participants, Actor.ORGANISER): _COMINGS_AND_GOINGS | {"left": ("active",)},
    (participants, Actor.PROGRAMME): _COMINGS_AND_GOINGS | {"left": ("active",)},
}

_UNCONFIRMED = ("pending", "bad", "no-show")  # what one side's answer can make of a meeting

_REFUSALS = {
    (meetings, Actor.PARTICIPANT): "This meeting was cancelled. If you did meet, tell the organiser.",
    (meetings, Actor.ORGANISER): (
        "That meeting has answers that settle it. If they did not meet, record a no-show."
    ),
    (participants, Actor.PARTICIPANT): "You have left. To come back, ask the organiser.",
    (participants, Actor.ORGANISER): "That person has left. Resume them first.",
}


def check_move(table: Table, row: Row, state: str, by: Actor) -> None:
    """To stay in a state is always allowed, so that a request may be repeated."""
    if state != row["state"] and state not in MOVES[table, by].get(row["state"], ()):
        raise ConflictError(_REFUSALS[table, by])


def move(edit: Edit, table: Table, row: Row, values: Row, by: Actor) -> None:
    """Give a meeting or a participant a `state`, and the other values that go with it."""
    check_move(table, row, values["state"], by)
    if any(row[name] != value for name, value in values.items()):
        edit.change(table, row, values)
        if table is participants or values["state"] == "cancelled":
            edit.outdate_plans()


def call_off(edit: Edit, meeting: Row, by: Actor) -> None:
    """Cancel a meeting, which keeps its answers. If it may be still to come, two cards are now wrong."""
    if meeting["state"] != "cancelled" and (meeting["round"] or 0) > played_round(edit):
        (booked,) = edit.rows(select(rounds).where(rounds.c.id == meeting["round"]))
        edit.change(
            rounds, booked, {"reprint": sorted({*(booked["reprint"] or ()), meeting["a"], meeting["b"]})}
        )
    move(edit, meetings, meeting, {"state": "cancelled"}, by)


class Stage(Enum):
    """How far a meeting's round has come."""

    TO_COME = auto()  # in a rota, and not yet reached
    BOOKED = auto()  # the current round, with no sign that its people have met
    UNDER_WAY = auto()
    OVER = auto()


def stage_of(reading: Reading, meeting: Row) -> Stage:
    reached = reached_round(reading)
    if meeting["round"] != reached:
        return Stage.TO_COME if meeting["round"] > reached else Stage.OVER
    began = reading.scalar(select(rounds.c.began).where(rounds.c.id == reached))
    in_the_room = began is not None or reading.settings.traits.one_evening
    return Stage.UNDER_WAY if in_the_room or _may_have_met(reading, meeting) else Stage.BOOKED


def is_to_come(reading: Reading, meeting: Row) -> bool:
    return bool(meeting["round"] and meeting["round"] > reached_round(reading))


def ahead(reading: Reading) -> ColumnElement[bool]:
    """Return the condition for `is_ahead`."""
    return meetings.c.state.in_(_UNCONFIRMED) & (meetings.c.round > reached_round(reading))


def is_ahead(reading: Reading, meeting: Row) -> bool:
    """Whether two have yet to sit down together, whatever one of them has answered early."""
    return meeting["state"] in _UNCONFIRMED and is_to_come(reading, meeting)


def _may_have_met(reading: Reading, meeting: Row) -> bool:
    """Whether two have each other's contact, by mail or on their pages, and no suggested time lies ahead."""
    if not reading.settings.shares_contact:
        return False
    query = select(outbox.c.state, mentions.c.starts).join(mentions, mentions.c.message == outbox.c.id)
    told = reading.rows(query.where(mentions.c.meeting == meeting["id"], mentions.c.news > 0))
    is_unsent = {row["state"] for row in told} == {"waiting"}
    return not is_unsent and all((row["starts"] or "") <= stamp(reading.now) for row in told)
