"""Who sits with whom. Every planner returns a `Seating`, and every front shows one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from adasub.programme.records import AWAY, Cause, Meeting, Round, Waiting

M = TypeVar("M", bound=Any)
"""A meeting, planned or booked: anything with `a`, `b` and `table`."""
W = TypeVar("W")


class PlannedMeeting(NamedTuple):
    """Two people, by number. With no `table`, its place in the round's list is its table."""

    a: int
    b: int
    chance: float | None = None
    gain: float | None = None
    locked: bool = False
    table: int | None = None


class PlannedWait(NamedTuple):
    """Someone for whom a plan has no meeting. `detail` is the reason, where it is not the usual one."""

    person: int
    role: int
    cause: Cause
    detail: str | None


class Party(NamedTuple, Generic[M]):
    """The `people` at one table, each with their name if it is known. Every two have a meeting."""

    table: int
    people: dict[Any, str | None]
    meetings: list[M]


def parties_of(meetings: Iterable[M]) -> list[Party[M]]:
    """Gather one round's meetings by table."""
    parties: dict[int, Party[M]] = {}
    for place, m in enumerate(meetings, 1):
        party = parties.setdefault(m.table or place, Party(m.table or place, {}, []))
        party.people.update({m.a: getattr(m, "name_a", None), m.b: getattr(m, "name_b", None)})
        party.meetings.append(m)
    return list(parties.values())


@dataclass(frozen=True)
class SeatedRound(Generic[M, W]):
    """One round's parties, and those who are in none."""

    round: int
    parties: list[Party[M]]
    waiting: Sequence[W]

    @property
    def meetings(self) -> list[M]:
        return [meeting for party in self.parties for meeting in party.meetings]

    def sitting_out(self: "SeatedRound[M, Waiting]") -> list[Waiting]:
        """List those who are there, and have no meeting."""
        return [wait for wait in self.waiting if wait.cause not in AWAY]


class Seating(NamedTuple, Generic[M, W]):
    """Some rounds. A planner also says by which `method` it planned them, and whether they are the best."""

    rounds: list[SeatedRound[M, W]]
    method: str = ""
    exact: bool = False


PlannedRound = SeatedRound[PlannedMeeting, PlannedWait]
PlannedSeating = Seating[PlannedMeeting, PlannedWait]


def seating_of(*rounds: Round) -> Seating[Meeting, Waiting]:
    """Return the seating of some rounds, booked or previewed."""
    return Seating([SeatedRound(each.round, parties_of(each.meetings), each.waiting) for each in rounds])
