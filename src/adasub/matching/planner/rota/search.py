"""Improving a rota by simulated annealing.

A step books a pair, and then a pair for whoever that displaced, a few times over. Someone who is busy in the
round but free in another is freed by exchanging the two rounds along a chain of meetings, as in the proof of
König's edge-colouring theorem. Every write goes in a journal, so that a step can be taken back.
"""

import math
from typing import NamedTuple

from adasub.matching.planner.ties import accepts, chance, pick
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats

LINKS = 5
"""The most pairs that one step books."""

KEPT, FAIR = 30.0, 1e5
"""The worth of a meeting that stays in its round, and the unit of fairness. A person's value is at most 1."""

_MEETING = 1e11


@kernel
class Timetable(NamedTuple):
    ends: Array
    start: Array  # person v's pairs are listed[start[v] : start[v + 1]], in the order of `partner`
    listed: Array
    partner: Array
    cap: Array
    idle: Array  # the rounds that each person would have sat out with no meeting in these
    miss: Floats  # by pair and side, the log of the share of that person's need that it leaves
    shown: Array  # each pair's round in an earlier rota, or -1
    pinned: Flags
    round_of: Array  # or -1
    seat: Array  # by person and round, their pair or -1
    booked: Array  # each person's meetings
    need: Floats  # the log of the value that each person is still expected to lack
    journal: Array  # rows of a pair and the round that it had
    written: Array  # the journal's length, in an array of one
    rng_state: Array


@compiled
def insert(plan: Timetable, pairs: Array, rounds: Array) -> None:
    """Book what fits of these pairs without displacing any: each in its round, or for -1 in any."""
    for i in range(len(pairs)):
        pair = pairs[i]
        a, b = plan.ends[pair, 0], plan.ends[pair, 1]
        if plan.round_of[pair] >= 0 or plan.booked[a] >= plan.cap[a] or plan.booked[b] >= plan.cap[b]:
            continue
        plan.written[0] = 0
        when = rounds[i]
        if when < 0:
            when = _some_round(plan, a, True)
            _shift(plan, b, when)
        if plan.seat[a, when] < 0 and plan.seat[b, when] < 0 and not _moved_a_pin(plan):
            _write(plan, pair, when)
        else:
            _undo(plan)


@compiled
def anneal(plan: Timetable, steps: int, temperature: float) -> None:
    for _ in range(steps):
        plan.written[0] = 0
        cost = _step(plan, temperature)
        if not accepts(plan.rng_state, cost, temperature) or _moved_a_pin(plan):
            _undo(plan)


@inline
def _step(plan: Timetable, temperature: float) -> float:
    person = pick(plan.rng_state, len(plan.cap))
    if plan.booked[person] == plan.cap[person]:  # look again, for someone with a place
        person = pick(plan.rng_state, len(plan.cap))
    when = pick(plan.rng_state, plan.seat.shape[1])
    if plan.booked[person] < plan.cap[person]:
        when = _some_round(plan, person, True)
    cost, loose = 0.0, -1
    for link in range(LINKS):
        count = plan.start[person + 1] - plan.start[person]
        if not count:
            break
        pair = _between(plan, person, loose) if loose >= 0 and chance(plan.rng_state) < 0.7 else -1
        if pair < 0:
            pair = plan.listed[plan.start[person] + pick(plan.rng_state, count)]
        other = _other(plan, pair, person)
        if plan.round_of[pair] >= 0:
            cost += _write(plan, pair, -1)
        ours, displaced = _clear(plan, person, when)
        loose = displaced if displaced >= 0 else loose
        theirs, displaced = _clear(plan, other, when)
        if plan.seat[person, when] >= 0:  # the chain came round an odd cycle
            return math.inf
        cost += ours + theirs + _write(plan, pair, when)
        if displaced < 0:
            displaced, loose = loose, -1
        if displaced < 0 or displaced == other or cost < 0 or (link and cost < temperature):
            break
        person = displaced
    return cost


@inline
def _clear(plan: Timetable, person: int, when: int) -> tuple[float, int]:
    """Make room for a person to meet in a round. Return the cost, and whom it displaced or -1."""
    pair = plan.seat[person, when]
    if plan.booked[person] < plan.cap[person]:
        if pair < 0 or chance(plan.rng_state) < 0.7:
            return _shift(plan, person, when), -1
    elif pair < 0:
        pair = plan.seat[person, _some_round(plan, person, False)]
    return _write(plan, pair, -1), _other(plan, pair, person)


@inline
def _shift(plan: Timetable, person: int, when: int) -> float:
    """Free a person in a round, by exchanging it with one of their free rounds along a chain."""
    if plan.seat[person, when] < 0:
        return 0.0
    spare, first, cost = _some_round(plan, person, True), plan.written[0], 0.0
    both = when + spare
    while plan.seat[person, when] >= 0:
        pair = plan.seat[person, when]
        cost += _move(plan, pair, -1)
        _note(plan, pair, when)
        person, when = _other(plan, pair, person), both - when
    for row in range(first, plan.written[0]):
        pair = plan.journal[row, 0]
        cost += _move(plan, pair, both - plan.journal[row, 1])
        _note(plan, pair, -1)
    return cost


@inline
def _write(plan: Timetable, pair: int, when: int) -> float:
    """Book a pair, or with -1 cancel it, and return the cost."""
    _note(plan, pair, plan.round_of[pair])
    cost, sign = 0.0, 1 if when >= 0 else -1
    for side in range(2):
        person = plan.ends[pair, side]
        idle = plan.idle[person] - plan.booked[person]
        cost += FAIR * ((idle - sign) ** 2 - idle**2)
        cost += math.exp(plan.need[person] + sign * plan.miss[pair, side]) - math.exp(plan.need[person])
    return cost - sign * _MEETING + _move(plan, pair, when)


@inline
def _move(plan: Timetable, pair: int, when: int) -> float:
    """Book or cancel with no journal, and return only the cost of leaving the earlier rota."""
    sign = 1 if when >= 0 else -1
    slot = max(when, plan.round_of[pair])
    plan.round_of[pair] = when
    for side in range(2):
        person = plan.ends[pair, side]
        plan.seat[person, slot] = pair if when >= 0 else -1
        plan.booked[person] += sign
        plan.need[person] += sign * plan.miss[pair, side]
    return -sign * KEPT if plan.shown[pair] == slot else 0.0


@inline
def _note(plan: Timetable, pair: int, was: int) -> None:
    plan.journal[plan.written[0], 0], plan.journal[plan.written[0], 1] = pair, was
    plan.written[0] += 1


@inline
def _undo(plan: Timetable) -> None:
    for row in range(plan.written[0] - 1, -1, -1):
        _move(plan, plan.journal[row, 0], plan.journal[row, 1])


@inline
def _moved_a_pin(plan: Timetable) -> bool:
    moved = False
    for row in range(plan.written[0]):
        moved |= plan.pinned[plan.journal[row, 0]]
    return moved


@inline
def _some_round(plan: Timetable, person: int, free: bool) -> int:
    """A round in which the person is free, or one in which they are busy. There must be one."""
    rounds = plan.seat.shape[1]
    when = pick(plan.rng_state, rounds)
    while (plan.seat[person, when] < 0) != free:
        when = when + 1 if when + 1 < rounds else 0
    return when


@inline
def _other(plan: Timetable, pair: int, person: int) -> int:
    return int(plan.ends[pair, 0] + plan.ends[pair, 1] - person)


@inline
def _between(plan: Timetable, person: int, other: int) -> int:
    """The pair of two people, or -1."""
    low, high = plan.start[person], plan.start[person + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if plan.partner[middle] < other:
            low = middle + 1
        else:
            high = middle
    return int(plan.listed[low]) if plan.partner[low] == other else -1
