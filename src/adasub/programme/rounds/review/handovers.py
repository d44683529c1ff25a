"""Who has no partner in a plan that fills places, though someone with several could hand one over."""

from collections.abc import Sequence

import numpy as np

from adasub.programme.people.pool import Mask, Numbers
from adasub.programme.rounds.drafts import Draft
from adasub.programme.rounds.estimates import OfferedPairs
from adasub.programme.rounds.seating import PlannedWait
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.settings import Settings
from adasub.tables.pairs import pair_keys

_HELD_STILL = "Someone with several partners could hand one over, but the preview was held still."
_FIT_FIRST = "Someone with several partners could hand one over, but the settings put fit first."


def may_have_handovers(settings: Settings, draft: Draft) -> bool:
    """A quick test. A lock that is released plans nothing anew, and so leaves the reasons as they were."""
    if any(wait.detail in (_HELD_STILL, _FIT_FIRST) for wait in draft.waits):
        return True
    idle = {wait.person for wait in draft.waits if wait.cause == "sat-out" and wait.role == 0}
    return settings.fill_places and draft.review.steered and bool(idle - {m.a for m in draft.meetings})


def possible_handovers(now: Snapshot, offer: OfferedPairs, planned: Numbers, locked: Mask) -> Numbers:
    """Return rows of a participant with no partner, one whom they could take, and who would give that one up.

    A giver has another partner or, failing any such, can be handed one in turn. No locked pair is parted.
    """
    found = [np.empty((0, 3), np.int32)]
    if not (now.settings.fill_places and now.roster.last_role):
        return found[0]
    load = now.used + now.tally(*planned.T)
    taken = pair_keys(*now.roster.both_ways(*now.roster.person[planned].T))
    new = ~np.isin(pair_keys(offer.x, offer.y), taken)
    taker, wanted = np.append(offer.x[new], offer.y[new]), np.append(offer.y[new], offer.x[new])
    holder, held = np.vstack([planned[~locked], planned[~locked, ::-1]]).T
    giving = seen = load > 1
    while giving.any():
        giver = np.full(len(load), -1, np.int32)
        giver[held[giving[holder]]] = holder[giving[holder]]
        reached = (giver[wanted] >= 0) & ~seen[taker]
        rows = np.column_stack([taker[reached], wanted[reached], giver[wanted[reached]]])
        found.append(rows[load[rows[:, 0]] == 0])
        giving = np.bincount(rows[:, 0], minlength=len(load)) > 0
        seen = seen | giving
    return np.vstack(found)


def with_handovers(
    now: Snapshot, waits: Sequence[PlannedWait], offer: OfferedPairs, chosen: Numbers, locks: int
) -> list[PlannedWait]:
    """Give the true reason to those who could be handed a partner. The offer's first pairs are locked."""
    if not (now.shown or now.settings.fit_first) or all(wait.cause != "sat-out" for wait in waits):
        return list(waits)
    planned = np.column_stack([offer.x[chosen], offer.y[chosen]])
    idle = possible_handovers(now, offer, planned, chosen < locks)[:, 0]
    keys = set(zip(now.roster.person[idle].tolist(), now.roster.pool.role[idle].tolist(), strict=True))
    detail = _FIT_FIRST if now.settings.fit_first else _HELD_STILL
    return [wait._replace(detail=detail) if (wait.person, wait.role) in keys else wait for wait in waits]
