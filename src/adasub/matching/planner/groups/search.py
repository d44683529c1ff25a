"""Improving a seating by simulated annealing.

A step moves someone to the table of a possible partner, and then moves on whoever that crowds out or
strands, a few times over. Now and then it opens a new table. Someone who sits out has a table to themselves.
"""

from typing import NamedTuple

from adasub.matching.planner.ties import accepts, chance, pick
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Floats

LINKS = 4
"""The most moves in a step that opens no table."""

_EXTRA_STEPS = 4  # the steps in a sweep for someone at a table of the wrong size
_LOOKS = 24  # for people to bring to a new table


@kernel
class TableAssignment(NamedTuple):
    cost: Floats  # of each two sharing a table
    tied: Array  # 1 for two who must not share one, -1 for two who must, and otherwise 0
    start: Array  # person v may meet partner[start[v] : start[v + 1]]
    partner: Array
    alone: Floats  # the cost of each person's sitting out
    squeezed: Floats  # and of their being at a table of more than `size`
    size: int
    table: Array  # each person's
    members: Array  # by table and chair
    filled: Array  # each table's size
    journal: Array  # rows of a person and the table that they left
    rng_state: Array


@compiled
def anneal(room: TableAssignment, by_size: Floats, sweeps: int, temperature: float) -> None:
    """`by_size` is the cost of a table of each size, up to the largest allowed."""
    for _ in range(sweeps):
        for person in range(len(room.table)):
            if room.start[person] == room.start[person + 1]:
                continue
            for _ in range(1 if room.filled[room.table[person]] == room.size else _EXTRA_STEPS):
                _step(room, by_size, person, temperature)
            if room.filled[room.table[person]] > room.size:
                _open(room, by_size, person, temperature)


@inline
def _step(room: TableAssignment, by_size: Floats, person: int, temperature: float) -> None:
    home, moves, cost, broken = room.table[person], 0, 0.0, 0
    while moves < LINKS:
        source, target = room.table[person], home
        if source == home or (moves < LINKS - 1 and chance(room.rng_state) < 0.3):
            target = room.table[_some_partner(room, person)]
        if target == source:
            break
        extra, breaks, rival = _try(room, by_size, person, target, moves)
        moves += 1
        cost += extra
        broken += breaks
        if not broken and accepts(room.rng_state, cost, temperature):
            return
        if rival >= 0:
            person = rival
        elif room.filled[source] == 1 and room.filled[target] < len(by_size) and chance(room.rng_state) < 0.3:
            person = room.members[source, 0]
        elif room.filled[target] > 1 and target != home:
            person = room.members[target, pick(room.rng_state, room.filled[target] - 1)]
        else:
            break
    _undo(room, moves)


@inline
def _open(room: TableAssignment, by_size: Floats, host: int, temperature: float) -> None:
    """Open a table for someone at a crowded one, and bring over others from such tables."""
    target = pick(room.rng_state, len(room.table))
    if room.filled[target]:
        return
    person, moves, cost, broken = host, 0, 0.0, 0
    for _ in range(_LOOKS):
        if room.filled[room.table[person]] > room.size and _ties(room, person, target)[2] < 0:
            extra, breaks, _ = _try(room, by_size, person, target, moves)
            moves += 1
            cost += extra
            broken += breaks
            if not broken and accepts(room.rng_state, cost, temperature):
                return
            if moves == room.size:
                break
        person = _some_partner(room, host)
    _undo(room, moves)


@inline
def _some_partner(room: TableAssignment, person: int) -> int:
    return int(
        room.partner[room.start[person] + pick(room.rng_state, room.start[person + 1] - room.start[person])]
    )


@inline
def _try(
    room: TableAssignment, by_size: Floats, person: int, target: int, row: int
) -> tuple[float, int, int]:
    """Make a move. Return its cost, how many more rules are broken, and a rival at the table or -1."""
    source = room.table[person]
    room.journal[row, 0], room.journal[row, 1] = person, source
    leaving, freed, _ = _ties(room, person, source)
    joining, bound, rival = _ties(room, person, target)
    before, excess = _shapes(room, by_size, source, target)
    _move(room, person, target)
    after, surplus = _shapes(room, by_size, source, target)
    return joining - leaving + (after - before), bound - freed + surplus - excess, rival


@inline
def _undo(room: TableAssignment, moves: int) -> None:
    for row in range(moves - 1, -1, -1):
        _move(room, room.journal[row, 0], room.journal[row, 1])


@inline
def _ties(room: TableAssignment, person: int, table: int) -> tuple[float, int, int]:
    """A person's costs and bonds with those at a table, and one of them whom they must not meet, or -1."""
    cost, violations, rival = 0.0, 0, -1
    for chair in range(room.filled[table]):
        other = room.members[table, chair]
        cost += room.cost[person, other]
        violations += room.tied[person, other]
        if room.tied[person, other] > 0:
            rival = other
    return cost, violations, rival


@inline
def _shapes(room: TableAssignment, by_size: Floats, first: int, second: int) -> tuple[float, int]:
    """What two tables cost by their sizes, and how many people too many they have."""
    cost, excess = 0.0, 0
    for table in (first, second):
        filled = room.filled[table]
        if filled >= len(by_size):
            excess += filled + 1 - len(by_size)
            continue
        cost += room.alone[room.members[table, 0]] if filled == 1 else by_size[filled]
        if filled > room.size:
            for chair in range(filled):
                cost += room.squeezed[room.members[table, chair]]
    return cost, excess


@inline
def _move(room: TableAssignment, person: int, target: int) -> None:
    source, chair = room.table[person], 0
    while room.members[source, chair] != person:
        chair += 1
    room.filled[source] -= 1
    room.members[source, chair] = room.members[source, room.filled[source]]
    room.members[target, room.filled[target]] = person
    room.filled[target] += 1
    room.table[person] = target
