"""Why someone has no meeting."""

import numpy as np

from adasub.programme.estimates import FromList, FromRules, estimates
from adasub.programme.records import Cause, Waiting
from adasub.programme.roster import Numbers
from adasub.programme.rounds import as_waiting
from adasub.programme.snapshot import Snapshot
from adasub.programme.store.reading import Reading
from adasub.tables.pairs import pair_keys

Wait = tuple[int, int, Cause, str | None]

_VISITS = 5_000_000
"""How many pairs may be tested to name the rules that leave people alone. The rest get the usual reason."""


def reasons_to_wait(
    now: Snapshot, prior: FromRules | FromList, x: Numbers, y: Numbers, chosen: Numbers
) -> list[Wait]:
    """Give a reason for everyone who has not left and is in none of the `chosen` among the bookable pairs."""
    roster, person = now.roster, now.roster.person
    seats = now.tally(x[chosen], y[chosen])
    room = seats < now.per_round
    spare = np.flatnonzero(room[x] & room[y])
    spare = spare[
        ~np.isin(
            pair_keys(person[x[spare]], person[y[spare]]), pair_keys(person[x[chosen]], person[y[chosen]])
        )
    ]
    has_partner, has_spare = now.tally(x, y) > 0, now.tally(x[spare], y[spare]) > 0
    budget = _VISITS // max(1, len(roster), 0 if now.listed is None else len(now.listed) // 10)
    waits: list[Wait] = []
    for who in np.flatnonzero(roster.present & (seats == 0)).tolist():
        cause: Cause
        detail = None
        if not roster.active[who]:
            cause = "paused"
        elif now.finished[who]:
            cause = "matched"
        elif not now.per_round[who]:
            cause = "full"
            detail = "Has a limit of 0 meetings a round." if now.left[who] else None
        elif has_partner[who]:
            cause = "no-gain" if has_spare[who] else "sat-out"
        else:
            cause, budget = "no-partner", budget - 1
            detail = why_alone(now, prior, who) if budget >= 0 else None
        waits.append((int(person[who]), int(roster.pool.role[who]), cause, detail))
    return waits


def why_alone(now: Snapshot, prior: FromRules | FromList, who: int) -> str | None:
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
    x, y, _ = prior.bookable()
    waits = reasons_to_wait(now, prior, x, y, np.empty(0, np.int32))
    names = "person", "role", "cause", "detail"
    return as_waiting(
        reading, [dict(zip(names, wait, strict=True)) for wait in waits if wait[2] == "no-partner"]
    )
