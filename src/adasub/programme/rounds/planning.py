"""From a snapshot to drafts, by the first planner that suits it. It loads Numba, and so is imported late."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from adasub.matching.planner.rota.seats import home_tables
from adasub.programme.people.pool import seated_among
from adasub.programme.rounds.drafts import Draft, notice_untimed, numbered
from adasub.programme.rounds.groups import plan_groups
from adasub.programme.rounds.pairs import plan_pairs, plan_rota
from adasub.programme.rounds.seating import PlannedSeating
from adasub.programme.rounds.snapshot import Snapshot


class RoundPlanner(Protocol):
    """Plans up to so many rounds, or returns None if it does not suit the snapshot.

    The first round is there even if it is empty, to say why. Tables get their numbers afterwards.
    """

    def __call__(self, now: Snapshot, rounds: int) -> PlannedSeating | None: ...


PLANNERS: list[RoundPlanner] = [plan_groups, plan_pairs]
ROTA_PLANNERS: list[RoundPlanner] = [plan_rota]


def draft_round(now: Snapshot) -> Draft:
    draft = _one_round(now)
    notice_untimed(draft, now.roster, now.given_times, now.settings)
    return draft


def _one_round(now: Snapshot) -> Draft:
    (draft,) = _drafts(now, PLANNERS, 1)
    if now.in_groups or (now.settings.seated and now.one_table_each):
        (draft,) = numbered([replace(draft, homes=_homes(now))])
    return draft


def draft_rota(now: Snapshot, rounds: int) -> list[Draft]:
    """Plan some rounds as a whole, or else in turn. Any that stay empty are left out.

    If all do, the one draft has no meetings, and says why. The snapshot is used up.
    """
    shown, homes = now.shown, _homes(now) if now.one_table_each else None
    drafts = _drafts(now, ROTA_PLANNERS, rounds) or _in_turn(now, rounds)
    notice_untimed(drafts[0], now.roster, now.given_times, now.settings)  # only the first round gets times
    return numbered([replace(draft, homes=homes) for draft in drafts], shown)


def _drafts(now: Snapshot, planners: Sequence[RoundPlanner], rounds: int) -> list[Draft]:
    for planner in planners:
        if seating := planner(now, rounds):
            how = seating.method, seating.exact
            return [Draft(now.revision, r.round, r.meetings, r.waiting, *how) for r in seating.rounds]
    return []


def _in_turn(now: Snapshot, rounds: int) -> list[Draft]:
    now.seat_everyone = True
    drafts: list[Draft] = []
    for _ in range(rounds):
        draft = _one_round(now)
        if not draft.meetings:
            return drafts or [draft]
        drafts.append(draft)
        now.advance(draft.seated)
    return drafts


def _homes(now: Snapshot) -> list[tuple[int, int]]:
    """Return each seated person with their own table. One who is only away for now keeps theirs."""
    if now.settings.seated is None:
        return []
    roster = now.roster
    seated = seated_among(roster, now.settings.seated) & roster.present
    owners = set(roster.person[seated].tolist())
    given = {person: table for person, table in now.homes if person in owners}
    there = roster.person[np.flatnonzero(seated & (now.per_round > 0))].tolist()
    return list(home_tables(there, given).items())
