"""Why someone has no meeting."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import select

from adasub.programme.people.ids import ContactBook
from adasub.programme.people.pool import Numbers
from adasub.programme.records import AWAY, Cause, Waiting
from adasub.programme.rounds.estimates import Estimates, FromList, FromRules, OfferedPairs, estimates
from adasub.programme.rounds.seating import PlannedWait
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.store import schema
from adasub.programme.store.queries import PARTICIPANTS, last_round
from adasub.programme.store.transactions import Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.pairs import pair_keys

REASONS: dict[Cause, str] = {
    "paused": "Paused.",
    "absent": "Has not checked in.",
    "full": "Has no place left.",
    "matched": "Has had a good meeting, and so has finished.",
    "no-partner": "Nobody with a place left is both allowed to meet them and new to them.",
    "no-gain": "Another meeting would add nothing to the objective. Seat everyone to book one anyway.",
    "sat-out": "Everyone they could meet is with someone else this round.",
}
_NOT_FOUND = "No partner was found. In a pool this large, not every pair is tried."
_NOT_PLANNED = "They came after the rounds were planned, or their meetings were called off."
_VISITS = 5_000_000
"""How many pairs may be tested to name the rules that leave people alone. The rest get the usual reason."""


def reasons_to_wait(
    now: Snapshot, prior: Estimates, offer: OfferedPairs, last: OfferedPairs, chosen: Numbers
) -> list[PlannedWait]:
    """Give a reason for everyone who has not left and is in none of the `chosen` among the offered pairs.

    `last` is what the last search found, among all who then had room.
    """
    x, y = offer.x, offer.y
    roster, person = now.roster, now.roster.person
    seats = now.tally(x[chosen], y[chosen])
    room = seats < now.per_round
    spare = np.flatnonzero(room[x] & room[y])
    taken = pair_keys(person[x[chosen]], person[y[chosen]])
    spare = spare[~np.isin(pair_keys(person[x[spare]], person[y[spare]]), taken)]
    has_partner, has_spare = now.tally(x, y) > 0, now.tally(x[spare], y[spare]) > 0
    budget = _VISITS // max(1, len(roster), 0 if now.listed is None else len(now.listed) // 10)
    waits: list[PlannedWait] = []
    for who in np.flatnonzero(roster.present & (seats == 0)).tolist():
        cause: Cause
        detail = None
        if not roster.active[who]:
            cause = "paused"
        elif now.absent[who]:
            cause = "absent"
        elif now.finished[who]:
            cause = "matched"
        elif not now.per_round[who]:
            cause = "full"
            detail = "Has a limit of 0 meetings a round." if now.left[who] else None
        elif has_spare[who]:
            cause = "no-gain"
        elif has_partner[who]:
            cause = "sat-out"
        else:
            cause, detail = _without_offer(now, prior, who, sure=offer.complete, affordable=budget > 0)
            budget -= 1
        if cause == "sat-out" and not last.complete:
            detail = _NOT_FOUND
        waits.append(PlannedWait(int(person[who]), int(roster.pool.role[who]), cause, detail))
    return waits


def _without_offer(
    now: Snapshot, prior: Estimates, who: int, *, sure: bool, affordable: bool
) -> tuple[Cause, str | None]:
    """Give the reason for someone in no offered pair. A complete offer makes it `sure` that there is none."""
    if not affordable:
        return "no-partner", None if sure else _NOT_FOUND
    if not sure and isinstance(prior, FromRules) and prior.has_partner(who):
        return "sat-out", None
    return "no-partner", why_alone(now, prior, who) or _too_soon(now)


def _too_soon(now: Snapshot) -> str | None:
    gap = now.settings.repeat_after
    if gap is None:
        return None
    wait = counted(gap, "round")
    if np.count_nonzero(now.roster.present) <= gap:
        wait += ", which is too long for so few people: lower repeat_after"
    return f"Everyone they could meet is away, or met them too lately. A pair may meet again after {wait}."


def why_alone(now: Snapshot, prior: Estimates, who: int) -> str | None:
    """Say why the rules, or the list of pairs, leave a participant nobody at all. None if they do not."""
    among = now.roster.present
    if isinstance(prior, FromList):
        among = among & np.isin(np.arange(len(among)), prior.partners(who))
        if not among.any():
            return "The list of pairs has no partner for them among those taking part. Import pairs for them."
    return now.roster.pool.why_alone(who, among=among)


def isolated(reading: Reading) -> list[Waiting]:
    """List the active participants with a place left who could not be booked even if they went first."""
    now = Snapshot(reading)
    prior = estimates(now)
    offer = prior.bookable()
    waits = reasons_to_wait(now, prior, offer, offer, np.empty(0, np.int32))
    return as_waiting(reading, [wait._asdict() for wait in waits if wait.cause == "no-partner"])


def sitting_out_throughout(reading: Reading) -> list[Waiting]:
    """List those who are there and have no meeting in any booked round, each with their latest reason."""
    if not last_round(reading):
        return []
    meetings, waits = schema.meetings, schema.waits
    held = select(meetings.c.a, meetings.c.b).where(
        meetings.c.round.is_not(None), meetings.c.state != "cancelled"
    )
    seated = {person for pair in reading.execute(held) for person in pair}
    staying = reading.rows(PARTICIPANTS.where(schema.participants.c.state != "left"))
    door_in_use = any(row["arrived"] for row in staying)
    there = (row for row in staying if row["state"] == "active" and (row["arrived"] or not door_in_use))
    idle = {
        (row["person"], row["role"]): row | {"cause": "sat-out", "detail": _NOT_PLANNED}
        for row in there
        if row["person"] not in seated
    }
    given = select(waits).where(waits.c.cause.not_in(AWAY))
    rows = reading.among(given, waits.c.person, [person for person, _ in idle])
    latest = {(row["person"], row["role"]): row for row in sorted(rows, key=lambda row: row["round"])}
    return as_waiting(reading, [latest.get(key, row) for key, row in idle.items()])


def as_waiting(reading: Reading, rows: Sequence[Row]) -> list[Waiting]:
    who = ContactBook(reading, [row["person"] for row in rows])
    return [
        Waiting(
            who.ids[row["person"]],
            reading.role_name(row["role"]),
            who.names.get((row["person"], row["role"])),
            row["cause"],
            row["detail"] or REASONS[row["cause"]],
        )
        for row in sorted(rows, key=lambda row: (row["role"], row["person"]))
    ]
