"""The planner of tables for more than two. Every two people at a table have a meeting."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from adasub.matching.planner.groups.tables import LockError, Terms, plan_tables
from adasub.matching.planner.groups.times import with_common_times
from adasub.programme.people.pool import Mask, Numbers
from adasub.programme.rounds.candidates import candidates, nothing_to_book
from adasub.programme.rounds.estimates import Estimates, OfferedPairs, Values
from adasub.programme.rounds.seating import PlannedMeeting, PlannedSeating, SeatedRound, Seating, parties_of
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import reasons_to_wait
from adasub.tables.messages import notice
from adasub.tables.pairs import pair_keys


def plan_groups(now: Snapshot, rounds: int) -> PlannedSeating | None:
    """Seat people for one round by the rules' chances, if a table may have more than two."""
    if not now.in_groups:
        return None
    prior, offer, locks = candidates(now)
    if not len(offer.x):
        return nothing_to_book(now, prior, offer)
    tied = np.column_stack([offer.x[:locks], offer.y[:locks]])
    while True:
        try:
            parties = _seat(now, prior, offer, tied)
            break
        except LockError as error:
            notice(
                f"The locks on {now.roster.named(*error.people)} were passed over: they cannot all share a "
                "table. The locks stay until you release them."
            )
            tied = tied[~np.isin(tied, error.people).any(axis=1)]
    pairs = [(*pair, n) for n, party in enumerate(sorted(parties), 1) for pair in combinations(party, 2)]
    x, y, table = np.array(pairs, np.int32).reshape(-1, 3).T
    values = prior.of(x, y)
    by_score = now.settings.objective == "score"
    chances = [None] * len(x) if by_score else _fit(now, values).tolist()
    locked = np.isin(pair_keys(x, y), pair_keys(*tied.T)).tolist()
    a, b = now.roster.person[x].tolist(), now.roster.person[y].tolist()
    meetings = map(PlannedMeeting, a, b, chances, [None] * len(x), locked, table.tolist())
    every = OfferedPairs(x, y, values, True).then(offer)
    waits = reasons_to_wait(now, prior, every, offer, np.arange(len(x), dtype=np.int32))
    return Seating([SeatedRound(now.round, parties_of(meetings), waits)], "a search among tables")


def _seat(now: Snapshot, prior: Estimates, offer: OfferedPairs, tied: Numbers) -> list[list[int]]:
    terms = _terms(now, prior, offer, tied)
    parties = plan_tables(
        np.column_stack([offer.x, offer.y]),
        terms,
        now.waited * now.settings.take_turns,
        now.settings.group_size,
        locks=tied.tolist(),
        shown=_shown_tables(now),
        seed=now.settings.seed + now.round,
    )
    if now.times is None or now.shown or not parties:
        return parties
    return with_common_times(parties, now.times.slots, terms, tied.ravel().tolist())


def _terms(now: Snapshot, prior: Estimates, offer: OfferedPairs, tied: Numbers) -> Terms:
    """A large pool's offer is a shortlist, so the other pairs are put to the rules.

    A shared free time counts for as much as the whole range of fits.
    """
    bonus = np.ptp(_fit(now, offer.values)) or 1
    offered = np.sort(pair_keys(offer.x, offer.y) if offer.complete else pair_keys(*tied.T))
    barred = np.sort(pair_keys(*now.barred))

    def terms(x: Numbers, y: Numbers) -> tuple[Values, NDArray[np.int64]]:
        keys = pair_keys(x, y)
        allowed = _among(keys, offered)
        if not offer.complete:
            allowed |= now.roster.allows(x, y) & ~_among(keys, barred)
        fit = np.full(len(x), np.nan)
        fit[allowed] = _fit(now, prior.of(x[allowed], y[allowed]))
        if now.times:
            fit += bonus * now.times.shared(x, y)
        return fit, now.last_met(x, y)

    return terms


def _fit(now: Snapshot, values: Values) -> Values:
    if values.ndim == 1:
        return values
    return np.asarray(values.sum(axis=1) if now.settings.objective == "score" else values.prod(axis=1))


def _among(keys: NDArray[np.int64], ordered: NDArray[np.int64]) -> Mask:
    if not len(ordered):
        return np.zeros(len(keys), bool)
    return np.asarray(ordered.take(np.searchsorted(ordered, keys), mode="clip") == keys)


def _shown_tables(now: Snapshot) -> list[list[int]] | None:
    """Return the participants of each shown party. Someone who was at two tables counts at the first."""
    if not now.shown:
        return None
    tables: list[list[int]] = []
    seen = {-1}
    for party in now.shown[0].parties:
        tables.append(sorted(set(now.roster.number(list(party.people), 0).tolist()) - seen))
        seen.update(tables[-1])
    return sorted(table for table in tables if len(table) > 1)
