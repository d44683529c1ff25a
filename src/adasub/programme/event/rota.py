"""Booking several rounds at once, beginning them, and replanning those still to come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
from sqlalchemy import select

from adasub.programme.calendar.dates import moment, stamp
from adasub.programme.errors import ConflictError, whole
from adasub.programme.event.door import STAYING, Guest, in_order_of_name
from adasub.programme.event.reprints import to_reprint
from adasub.programme.people.ids import labels
from adasub.programme.records import AWAY, Round, Waiting
from adasub.programme.rounds.booking import round_with_key, show_round, store_round
from adasub.programme.rounds.drafts import Draft, show_draft
from adasub.programme.rounds.meetings import round_number
from adasub.programme.rounds.seating import PlannedMeeting, PlannedRound, SeatedRound, parties_of
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import sitting_out_throughout
from adasub.programme.store.queries import (
    ANSWERED,
    PARTICIPANTS,
    booked,
    current_round,
    last_round,
    played_round,
    reached_round,
)
from adasub.programme.store.schema import (
    UNANSWERED,
    VOID,
    is_unanswered,
    meetings,
    participants,
    rounds,
    waits,
)
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.messages import notice, quoted

MOST_ROUNDS = 100
_USUAL_MINUTES, _MOST_MINUTES = 5, 600
_MOST_NAMED = 10
_PLACE = ("round", "table_number", "a", "b")


@dataclass(frozen=True)
class Rota:
    """Rounds that were booked together.

    Attributes:
        note: Why there are fewer rounds than were wanted, if there are.
        changed: After replanning, the people whose cards are different.
    """

    rounds: list[Round]
    note: str | None
    changed: list[str]


@dataclass(frozen=True)
class Evening:
    """How far an event has come.

    Attributes:
        current: The latest round that has begun, or 0.
        began, minutes: When it was begun, in ISO 8601, and how long a round lasts.
        to_come: The first round that can be replanned, or None.
        newcomers, missing: Who is there but not in the rounds to come, and who is in them but not there.
        changed: The people whose cards have changed since they were printed.
        idle: Those who are there, and have no meeting in any round.
    """

    rounds: int
    current: int
    began: str | None
    minutes: int
    to_come: int | None
    newcomers: list[Guest]
    missing: list[Guest]
    changed: list[str]
    idle: list[Waiting] = field(default_factory=list, kw_only=True)


@dataclass(frozen=True)
class RotaDraft:
    """The drafts of the `wanted` rounds from `first` on. With none, a key has booked them already."""

    first: int
    wanted: int
    drafts: Sequence[Draft]


def prepare(reading: Reading, count: int, key: str | None) -> Callable[[], RotaDraft]:
    if number := round_with_key(reading, key):
        return lambda: RotaDraft(number, 0, [])
    from adasub.programme.rounds.planning import draft_rota  # it loads Numba

    now = Snapshot(reading)
    first = now.round
    return lambda: RotaDraft(first, count, draft_rota(now, count))


def book(edit: Edit, planned: RotaDraft, key: str | None) -> Rota:
    drafts = [draft for draft in planned.drafts if draft.meetings]
    for draft in drafts:
        store_round(edit, draft, {"rota": planned.first, "key": key if draft is drafts[0] else None})
    edit.describe(f"booking a rota of {counted(len(drafts), 'round')}")
    if drafts:
        _notice_idle(edit)
    return _shown(edit, planned, planned.first, [])


def prepare_again(reading: Reading, start: int | None) -> Callable[[], RotaDraft]:
    """Prepare to replan from some round on, keeping what can be kept, and any locks that were honoured.

    A pair that has an answer already is kept too.
    """
    first, last = _first_to_replan(reading, start), last_round(reading)
    if start is None and not current_round(reading):
        notice(f"No round has been begun, so this replans from round {first}. If that is wrong, undo it.")
    from adasub.programme.rounds.planning import draft_rota

    held = reading.rows(booked(meetings.c.round >= first, meetings.c.state != "cancelled"))
    shown = [_as_planned(number, held) for number in range(first, last + 1)]
    now = Snapshot(reading, before=first)
    now.shown = shown
    now.homes = reading.scalar(select(rounds.c.homes).where(rounds.c.id == last)) or []
    locked = [row for row in held if row["locked"] or not is_unanswered(row)]
    x, y = now.roster.sides([row["a"] for row in locked], [row["b"] for row in locked])
    usable = now.bookable(x, y)
    now.locks = np.append(x[usable], now.locks[0]), np.append(y[usable], now.locks[1])
    return lambda: RotaDraft(first, len(shown), draft_rota(now, len(shown)))


def book_again(edit: Edit, planned: RotaDraft) -> Rota:
    """Replace the rounds from the first on. A meeting that stays as it was keeps its row."""
    first = _first_to_replan(edit, planned.first)  # an answer may have come meanwhile
    if not planned.drafts[0].meetings:
        raise ConflictError(f"{show_draft(edit, planned.drafts[0]).note} The rota stays as it was.")
    old = edit.rows(booked(meetings.c.round >= first))
    before = {_place(row) for row in old if row["state"] != "cancelled"}
    after = {_place(row) for draft in planned.drafts for row in draft.meeting_rows()}
    changed = sorted({person for place in before ^ after for person in place[2:]})
    kept = [row for row in old if row["state"] != "cancelled" and _place(row) in after]
    earlier = edit.rows(select(rounds).where(rounds.c.id >= first).order_by(rounds.c.id))
    for row in edit.rows(select(rounds).where(rounds.c.id == first - 1, rounds.c.began.is_(None))):
        edit.change(rounds, row, {"began": ""})  # it has begun, at a time that is not known
    staying = {row["id"] for row in kept}
    gone = [row for row in old if row["id"] not in staying]
    reprint = sorted({*changed, *(person for row in earlier for person in row["reprint"] or ())})
    edit.remove(meetings, gone)
    edit.remove(waits, edit.rows(select(waits).where(waits.c.round >= first)))
    edit.remove(rounds, earlier)
    for draft, row in zip(planned.drafts, earlier, strict=False):
        more = {"rota": row["rota"], "key": row["key"], "reprint": reprint if draft.round == first else None}
        store_round(edit, draft, more, {row["pair"] for row in kept if row["round"] == draft.round})
    _keep_answers(edit, [row for row in gone if not is_unanswered(row)], first)
    edit.describe(f"replanning from round {first}")
    _notice_idle(edit)
    return _shown(edit, planned, None, changed)


def _keep_answers(edit: Edit, answered: Sequence[Row], first: int) -> None:
    """An early answer follows its pair to their new round, or else stays on a cancelled meeting."""
    for old in answered:
        said = {
            name: old[name] for name in (*UNANSWERED, "state", "withheld", "closed_a", "closed_b", "touched")
        }
        same = (meetings.c[name] == old[name] for name in "ab")
        new = edit.rows(booked(*same, meetings.c.round >= first, meetings.c.state == "pending", ~ANSWERED))
        if new and old["state"] not in VOID:
            edit.change(meetings, new[0], said)
        else:
            place = {"id": edit.meeting_ids(1)[0], "round": min(old["round"], last_round(edit))}
            edit.add(meetings, [old | place | {"state": "cancelled"}])


def _notice_idle(reading: Reading) -> None:
    if idle := sitting_out_throughout(reading):
        lines = [f"{quoted(wait.name or wait.person)}: {wait.reason}" for wait in idle[:_MOST_NAMED]]
        notice(
            f"{counted(len(idle), 'person has', 'people have')} no meeting in any round. {' '.join(lines)}"
        )


def begin(edit: Edit, number: int | None, minutes: int | None, after: int | None) -> None:
    """Make a round the current one, and start its clock. Any later ones are then still to come."""
    last, current = round_number(edit, None), current_round(edit)
    if after not in (None, current):
        raise ConflictError(f"The evening has moved on to round {current}, so nothing was changed.")
    if number is None and current == last:
        raise ConflictError(f"Round {last} is the last, and has begun. Name a round to begin it again.")
    number = current + 1 if number is None else round_number(edit, number)
    length = _minutes(edit) if minutes is None else whole(minutes, "minutes", 1, _MOST_MINUTES)
    row, *later = edit.rows(select(rounds).where(rounds.c.id >= number).order_by(rounds.c.id))
    if any(other["rota"] is None for other in later):
        raise ConflictError(f"Round {number} is over: a later round has been booked by itself.")
    edit.revise(rounds, row, {"began": stamp(moment(None)), "minutes": length})
    for other in later:
        edit.revise(rounds, other, {"began": None})
    edit.describe(f"beginning round {number}")


def evening(reading: Reading) -> Evening:
    last, current, first = last_round(reading), current_round(reading), _to_come(reading)
    newcomers, missing = _out_of_step(reading, first) if first <= last else ([], [])
    changed = reading.among(STAYING, participants.c.person, to_reprint(reading))
    return Evening(
        last,
        current,
        reading.scalar(select(rounds.c.began).where(rounds.c.id == current)) or None,
        _minutes(reading),
        first if first <= last else None,
        newcomers,
        missing,
        sorted({row["label"] for row in changed}),
        idle=sitting_out_throughout(reading),
    )


def _out_of_step(reading: Reading, first: int) -> tuple[list[Guest], list[Guest]]:
    held = reading.rows(booked(meetings.c.round >= first))
    seated = {row[side] for row in held for side in "ab"}
    idle = select(waits.c.person).where(waits.c.round >= first, waits.c.cause.not_in(AWAY))
    planned = seated | set(reading.execute(idle).scalars())
    everyone = {row["person"]: row for row in in_order_of_name(reading.rows(PARTICIPANTS))}
    staying = reading.rows(STAYING)
    in_use = any(row["arrived"] for row in staying)
    there = {row["person"] for row in staying if row["state"] == "active" and (row["arrived"] or not in_use)}

    def guests(persons: set[int]) -> list[Guest]:
        rows = (row for person, row in everyone.items() if person in persons)
        return [Guest(row["label"], row["name"], bool(row["arrived"])) for row in rows]

    return guests(there - planned), guests(seated - there)


def _to_come(reading: Reading) -> int:
    """Return the first round that can be replanned. One guest's answers never close them all."""
    reached = reached_round(reading)
    return 1 + (reached if reached < last_round(reading) else played_round(reading))


def _first_to_replan(reading: Reading, start: int | None) -> int:
    last, first = round_number(reading, None), _to_come(reading)
    if first > last:
        raise ConflictError("Every round has begun or has answers, so none can be replanned. Book more.")
    if start is None and reached_round(reading) == last:
        raise ConflictError("Every round has an answer, but none was begun. Say from which round to replan.")
    if start is None and first == 1 and _has_had_time_for_a_round(reading):
        raise ConflictError(
            "No round has been begun, so it is not known how far the evening has come. Say from which round "
            "to replan: 1 if it has not started."
        )
    if start is not None and round_number(reading, start) < first:
        raise ConflictError(f"Round {first - 1} has begun or has answers. Replan from round {first} on.")
    return first if start is None else start


def _has_had_time_for_a_round(reading: Reading) -> bool:
    booked_at = reading.scalar(select(rounds.c.booked_at).where(rounds.c.id == 1))
    return bool(booked_at) and reading.now - moment(booked_at) >= timedelta(minutes=_USUAL_MINUTES)


def _as_planned(number: int, held: Sequence[Row]) -> PlannedRound:
    own = (PlannedMeeting(m["a"], m["b"], table=m["table_number"]) for m in held if m["round"] == number)
    return SeatedRound(number, parties_of(own), [])


def _place(meeting: Row) -> tuple[int, ...]:
    return tuple(meeting[name] for name in _PLACE)


def _minutes(reading: Reading) -> int:
    query = select(rounds.c.minutes).where(rounds.c.minutes.is_not(None), rounds.c.began.is_not(None))
    return int(reading.scalar(query.order_by(rounds.c.id.desc()).limit(1)) or _USUAL_MINUTES)


def _ids(reading: Reading, persons: Sequence[int]) -> list[str]:
    return sorted(labels(reading, persons).values())


def _shown(reading: Reading, planned: RotaDraft, rota: int | None, changed: Sequence[int]) -> Rota:
    if planned.drafts and not planned.drafts[0].meetings:
        return Rota([], show_draft(reading, planned.drafts[0]).note, [])
    query = select(rounds.c.id).where(rounds.c.id >= planned.first).order_by(rounds.c.id)
    if rota is not None:
        query = query.where((rounds.c.rota == rota) | (rounds.c.id == rota))
    found = [show_round(reading, number) for number in reading.execute(query).scalars().all()]
    note = None
    if len(found) < planned.wanted:
        note = f"The rules and caps leave meetings for only {len(found)} of the {planned.wanted} rounds."
    return Rota(found, note, _ids(reading, changed))
