"""Pairs that the organiser locks into the next round, or bans."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.programme.errors import ConflictError, NotFoundError
from adasub.programme.people.ids import find_person, labels, pair_named
from adasub.programme.people.pair_lists import listed_pairs
from adasub.programme.people.participants import cap_of, find_participants
from adasub.programme.people.pool import Roster
from adasub.programme.records import Override
from adasub.programme.rounds.review.holding import steer
from adasub.programme.states import Actor, call_off, is_ahead, is_to_come
from adasub.programme.store.queries import (
    HOLDS_A_PLACE,
    booked,
    have_met,
    involving,
    meetings_between,
    places_used,
)
from adasub.programme.store.schema import alumni, meetings, overrides, pair_key
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.messages import notice, quoted


def lock(edit: Edit, a: str, b: str) -> None:
    roster, x, y = as_pair(edit, a, b)
    pair = roster.rows[x]["person"], roster.rows[y]["person"]
    earlier = _override(edit, *pair)
    if [row["kind"] for row in earlier] == ["lock"]:
        if earlier[0]["by_swap"]:
            edit.change(overrides, earlier[0], {"by_swap": None})
            edit.describe(f"locking {pair_named(edit, *pair)}")
        return
    if against := obstacles(edit, roster, x, y) or no_room(edit, roster, (x, y)):
        raise ConflictError(f"{pair_named(edit, *pair)} cannot be locked: {'; '.join(against)}.")
    revision = edit.head["revision"]
    set_override(edit, *pair, "lock")
    edit.describe(f"locking {pair_named(edit, *pair)}")
    steer(edit, revision, pair_key(*pair), locked=True)


def ban(edit: Edit, a: str, b: str) -> None:
    pair = find_person(edit, a), find_person(edit, b)
    if pair[0] == pair[1]:
        raise InputError(f"{quoted(a)} is named twice. A ban is between two people.")
    earlier = _override(edit, *pair)
    held = [row for row in meetings_between(edit, *pair) if row["round"]]
    off = [row for row in held if is_ahead(edit, row) or _has_one_yes(row)]
    for meeting in off:
        part(edit, meeting)
        notice(f"The meeting of {pair_named(edit, *pair)} in round {meeting['round']} is cancelled.")
    is_new = [row["kind"] for row in earlier] != ["ban"]
    if is_new:
        edit.remove(overrides, earlier)
        set_override(edit, *pair, "ban")
    edit.describe(f"banning {pair_named(edit, *pair)}")
    if is_new:
        steer(edit, edit.head["revision"])
    if is_new and earlier:
        notice(f"The ban lifts the lock on {pair_named(edit, *pair)}.")
    if any(row["state"] == "pending" for row in held):
        notice(
            f"{pair_named(edit, *pair)} have a pending meeting. It stands unless you cancel it, but neither "
            "is shown the other's contact."
        )


def _has_one_yes(meeting: Row) -> bool:
    return meeting["state"] == "pending" and "yes" in (meeting["said_a"], meeting["said_b"])


def part(edit: Edit, meeting: Row) -> None:
    """Call off the meeting of two who must not meet. At a larger table, only a new plan moves one of them."""
    call_off(edit, meeting, Actor.PROGRAMME)
    table = (meetings.c[name] == meeting[name] for name in ("round", "table_number"))
    if is_to_come(edit, meeting) and edit.rows(booked(HOLDS_A_PLACE, *table)):
        pair = pair_named(edit, meeting["a"], meeting["b"])
        notice(f"{pair} still share a table with others in round {meeting['round']}. Replan to part them.")


def release(edit: Edit, a: str, b: str) -> None:
    pair = find_person(edit, a), find_person(edit, b)
    earlier = _override(edit, *pair)
    if not earlier:
        raise NotFoundError(f"{quoted(a)} and {quoted(b)} are neither locked nor banned.")
    revision = edit.head["revision"]
    edit.remove(overrides, earlier)
    edit.outdate_plans()
    edit.describe(f"releasing {pair_named(edit, *pair)}")
    steer(edit, revision, earlier[0]["pair"], locked=False)


def list_overrides(reading: Reading) -> list[Override]:
    """A ban from an earlier cohort is listed once both of its people are back."""
    back = (overrides.c[side].not_in(select(alumni.c.id)) for side in "ab")
    rows = reading.rows(select(overrides).where(*back).order_by(overrides.c.id))
    ids = labels(reading, (row[side] for row in rows for side in "ab"))
    return [Override(ids[row["a"]], ids[row["b"]], row["kind"]) for row in rows]


def as_pair(reading: Reading, a: str, b: str) -> tuple[Roster, int, int]:
    """Return a roster of two people, and their numbers in it in the roles that suit the rules best."""
    first, second = (find_participants(reading, written)[0]["person"] for written in (a, b))
    roster = Roster(reading, (first, second))
    if roster.turned([first], [second])[0]:
        first, second = second, first
    x, y = (int(side[0]) for side in roster.sides([first], [second]))
    if min(x, y) < 0:  # they have the same role and no other, as the rules' objections will say
        x, y = (int(np.flatnonzero(roster.person == person)[0]) for person in (first, second))
    return roster, x, y


def obstacles(reading: Reading, roster: Roster, x: int, y: int) -> list[str]:
    """Say what keeps two participants from ever being booked, one clause for each thing."""
    a, b = roster.rows[x]["person"], roster.rows[y]["person"]
    against = [f"against the rules, {clause}" for clause in roster.pool.objections(x, y)]
    listed = listed_pairs(reading)
    if listed is not None and listed.filter(pl.col("a").is_in([a, b]), pl.col("b").is_in([a, b])).is_empty():
        against.append("they are not in the list of pairs")
    if any(row["kind"] == "ban" for row in _override(reading, a, b)):
        against.append("they are banned, until you release them")
    if have_met(reading, a, b):
        against.append("they have met, or are booked to")
    return against


def no_room(reading: Reading, roster: Roster, numbers: Sequence[int]) -> list[str]:
    """Say what keeps some participants from one more lock, one clause for each thing."""
    used = places_used(reading, roster.person.tolist())
    locks = reading.rows(select(overrides).where(overrides.c.kind == "lock"))
    locked = [side for row in locks for side in reading.sides(row)]
    settings = reading.settings
    # One place at a table serves several locks. Planning passes over those that cannot share one.
    partners = (
        settings.group_size if settings.group_size > 2 or (settings.trio and not reading.last_role) else 1
    )
    against = []
    for number in numbers:
        row, own = roster.rows[number], roster.pool.per_round[number]
        usual = cap_of(reading, row) if settings.fill_places else settings.per_round
        key, who = (row["person"], row["role"]), quoted(row["name"] or row["label"])
        taken = locked.count(key) // partners
        if row["state"] != "active":
            against.append(f"{who} has {row['state']}")
        elif used[key] + taken >= cap_of(reading, row):
            against.append(f"{who} has no place left under their cap of {cap_of(reading, row)}")
        elif taken >= (usual if np.isnan(own) else own):
            against.append(f"{who} has no room in the next round, counting other locks")
        elif settings.leave_on_success and _has_succeeded(reading, key):
            against.append(f"{who} has had a good meeting, which is their last")
    return against


def _has_succeeded(reading: Reading, key: tuple[int, int]) -> bool:
    query = select(meetings).where(HOLDS_A_PLACE, meetings.c.state == "good", involving(key[0]))
    return any(key in reading.sides(row) for row in reading.rows(query))


def _override(reading: Reading, a: int, b: int) -> list[Row]:
    return reading.rows(select(overrides).where(overrides.c.pair == pair_key(a, b)))


def set_override(edit: Edit, a: int, b: int, kind: str, *, by_swap: bool = False) -> None:
    row = {"id": edit.next_id(overrides), "a": a, "b": b, "pair": pair_key(a, b), "kind": kind}
    edit.add(overrides, [row | {"by_swap": by_swap or None}])
    edit.outdate_plans()
