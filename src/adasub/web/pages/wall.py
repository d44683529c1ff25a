"""A seating as it goes on a wall or a screen: by name, with no reasons, estimates or addresses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from adasub.programme import Round
from adasub.programme.rounds.seating import seating_of


class Wall(NamedTuple):
    """One round: the names at each table, and those who sit out."""

    tables: dict[int, list[str]]
    idle: list[str]


def wall(booked: Round, guests: Sequence[str] | None = None) -> Wall:
    """Leave out the cancelled meetings. With `guests`, name only those people, and in that order."""
    standing = [meeting for meeting in booked.meetings if meeting.state != "cancelled"]
    (seated,) = seating_of(replace(booked, meetings=standing)).rounds
    busy = {person for party in seated.parties for person in party.people}  # in either of two roles
    idle = {wait.person: wait.name for wait in seated.sitting_out() if wait.person not in busy}
    order = {person: place for place, person in enumerate(guests or ())}

    def named(people: dict[str, str | None]) -> list[str]:
        shown = people if guests is None else sorted(people.keys() & order.keys(), key=order.__getitem__)
        return [people[person] or person.partition("@")[0] for person in shown]

    tables = {party.table: names for party in seated.parties if (names := named(party.people))}
    return Wall(tables, sorted(named(idle)))
