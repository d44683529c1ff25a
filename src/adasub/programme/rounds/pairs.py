"""The planners of pairs: of one round, and of a rota as a whole."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from adasub.matching.planner.policy import Plan, Planner
from adasub.matching.planner.standing import Standing
from adasub.objectives import AnySuccess, BestScore
from adasub.programme.people.pool import Numbers
from adasub.programme.rounds.candidates import (
    answers_in,
    candidates,
    nothing_to_book,
    prior_of,
    usable_locks,
    with_locks,
)
from adasub.programme.rounds.estimates import Estimates, FromRules, OfferedPairs, Values
from adasub.programme.rounds.review.handovers import with_handovers
from adasub.programme.rounds.seating import (
    Party,
    PlannedMeeting,
    PlannedSeating,
    PlannedWait,
    SeatedRound,
    Seating,
    parties_of,
)
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import reasons_to_wait
from adasub.tables.pairs import pair_keys


def plan_pairs(now: Snapshot, rounds: int) -> PlannedSeating:
    """Plan one round as the heaviest matching. It suits any snapshot."""
    prior, offer, locks = candidates(now)
    if not len(offer.x):
        return nothing_to_book(now, prior, offer)
    earlier, rest = prior.of(now.held["x"].to_numpy(), now.held["y"].to_numpy()), offer
    plan = _plan(now, offer, earlier, locks, holding=bool(now.shown))
    # A large pool offers each person a few candidates, so those left over may yet suit each other.
    while isinstance(prior, FromRules) and not rest.complete:
        rest = prior.left_over(offer.x[plan.pairs], offer.y[plan.pairs])
        booked = len(plan.pairs)
        offer, plan = _extended(now, offer, plan, rest, earlier)
        if len(plan.pairs) == booked:
            break
    parties = _as_parties(now, offer, plan.pairs, plan.chances, plan.gains, locks)
    waits = with_handovers(
        now, reasons_to_wait(now, prior, offer, rest, plan.pairs), offer, plan.pairs, locks
    )
    return Seating([SeatedRound(now.round, parties, waits)], plan.method, bool(plan.exact) and offer.complete)


def plan_rota(now: Snapshot, rounds: int) -> PlannedSeating | None:
    """Plan rounds together, if it is pairs that meet once, of people with one place a round, all compared."""
    if now.in_groups or now.settings.repeat_after or not now.one_table_each:
        return None
    prior = prior_of(now)
    offer = prior.bookable()
    if not offer.complete:
        return None
    locks = usable_locks(now, np.minimum(now.left, rounds) * (now.per_round > 0))
    offer = with_locks(now, prior, offer, locks)
    if not len(offer.x):
        return None
    standing, per_round = _standing(now, offer, prior.of(now.held["x"].to_numpy(), now.held["y"].to_numpy()))
    forced = standing.objective.ends[: len(locks[0])].tolist()
    planner = Planner(learn=now.settings.learn, per_round=per_round, forced=forced)
    keys = pair_keys(offer.x, offer.y)
    kept = [np.flatnonzero(np.isin(keys, pair_keys(*now.shown_pairs(n)))) for n in range(len(now.shown))]
    rota = planner.rota(standing, rounds, kept)
    seating: PlannedSeating = Seating([], "a rota planned as a whole", rota.exact)
    unused = np.ones(len(keys), bool)
    for pairs, chances, gains in zip(rota.rounds, rota.chances, rota.gains, strict=True):
        if len(pairs):
            parties = _as_parties(now, offer, pairs, chances, gains, len(forced))
            unused[pairs] = False
            waits = _waits(now, prior, offer.part(pairs), offer.part(unused))
            seating.rounds.append(SeatedRound(now.round, parties, waits))
            now.advance(seating.rounds[-1])
    return seating


def _waits(now: Snapshot, prior: Estimates, booked: OfferedPairs, unused: OfferedPairs) -> list[PlannedWait]:
    """Two who both wait, and could meet, are being kept for another round."""
    free = now.per_round > 0
    offer = booked.then(unused.part(free[unused.x] & free[unused.y]))
    waits = reasons_to_wait(now, prior, offer, offer, np.arange(len(booked.x), dtype=np.int32))
    return [wait._replace(cause="sat-out") if wait.cause == "no-gain" else wait for wait in waits]


def _as_parties(
    now: Snapshot, offer: OfferedPairs, pairs: Numbers, chances: Values, gains: Values, locks: int
) -> list[Party[PlannedMeeting]]:
    """Return some of an offer's pairs as parties, in order of id. The offer's first pairs are locked."""
    order = np.lexsort((offer.y[pairs], offer.x[pairs]))
    chosen = pairs[order]
    known = [None if np.isnan(chance) else float(chance) for chance in chances[order]]
    a, b = now.roster.person[offer.x[chosen]].tolist(), now.roster.person[offer.y[chosen]].tolist()
    return parties_of(map(PlannedMeeting, a, b, known, gains[order].tolist(), (chosen < locks).tolist()))


def _extended(
    now: Snapshot, offer: OfferedPairs, plan: Plan, rest: OfferedPairs, earlier: Values
) -> tuple[OfferedPairs, Plan]:
    """Add the best of some further pairs to a plan, whose own pairs stand. Return both with the addition."""
    if not len(rest.x):
        return offer, plan
    booked = len(plan.pairs)
    more = _plan(now, offer.part(plan.pairs).then(rest), earlier, booked)
    new = more.pairs >= booked
    return offer.then(rest), replace(
        plan,
        pairs=np.append(plan.pairs, more.pairs[new] - booked + len(offer.x)),
        chances=np.append(plan.chances, more.chances[new]),
        gains=np.append(plan.gains, more.gains[new]),
    )


def _standing(now: Snapshot, offer: OfferedPairs, earlier: Values) -> tuple[Standing, NDArray[np.int64]]:
    """Put the held meetings after the bookable pairs. Also return each person's places in the round.

    The planner's people are those in any pair. Each stranger in a held meeting is one, with no places.
    `earlier` has the values of the held meetings. One whose pair is offered again is left out.
    """
    held, settings = now.held, now.settings
    x, y = offer.x, offer.y
    last_met = None
    if settings.repeat_after:
        over = ~np.isin(pair_keys(held["x"].to_numpy(), held["y"].to_numpy()), pair_keys(x, y))
        held, earlier = held.filter(over), earlier[over]
        last_met = np.pad(now.last_met(x, y), (0, len(held)))
    values = np.concatenate([offer.values, earlier])
    past = held["x", "y"].to_numpy(writable=True)
    strangers = (2 * held["a", "b"].to_numpy() + [0, now.roster.last_role])[past < 0]
    past[past < 0] = len(now.roster) + np.unique(strangers, return_inverse=True)[1]
    ends = np.append(x, past[:, 0]), np.append(y, past[:, 1])
    paired = np.zeros(len(now.roster) + len(strangers), bool)
    paired[ends[0]] = paired[ends[1]] = True
    a, b = ((paired.cumsum(dtype=np.int32) - 1)[end] for end in ends)
    pool = now.roster.pool
    own = np.nan_to_num(pool.weights, nan=1), now.left, now.waited, now.per_round, now.load
    weights, left, waited, per_round, load, mentors = (
        np.pad(column, (0, len(strangers)))[paired] for column in (*own, pool.role == pool.rules.mentor_role)
    )
    objective: AnySuccess | BestScore
    if settings.objective == "score":
        objective = BestScore.from_means(a, b, values.clip(*settings.scale), settings.scale, weights)
    else:
        objective = AnySuccess(a, b, values, weights)
    bookable, met = np.arange(len(a)) < len(x), np.arange(len(x), len(a), dtype=np.int32)
    answers = answers_in(held, settings.objective)
    standing = Standing(
        objective, left.astype(np.int32), bookable, met, answers, waited, settings.seed, last_met
    )
    may_idle = mentors > 0 if settings.fit_first and now.roster.last_role else None
    return replace(standing, load=load, may_idle=may_idle), per_round


def _plan(now: Snapshot, offer: OfferedPairs, earlier: Values, locks: int, *, holding: bool = False) -> Plan:
    """Plan with the first pairs locked, until no two people on both sheets are booked in both directions."""
    settings, person = now.settings, now.roster.person
    x, y = offer.x, offer.y
    standing, per_round = _standing(now, offer, earlier)
    planner = Planner(
        learn=settings.learn,
        per_round=per_round,
        leave_on_success=settings.leave_on_success,
        seat_everyone=now.seat_everyone,
        take_turns=settings.take_turns and not settings.fill_places,
        forced=standing.objective.ends[:locks].tolist(),
        fill_places=settings.fill_places,
    )
    if now.times and 0 < (timely := now.times.shared(x, y)).sum() < len(x):
        standing = replace(standing, timely=np.pad(timely, (0, len(standing.met))))
    if holding:
        shown = np.flatnonzero(np.isin(pair_keys(x, y), pair_keys(*now.still_shown())))
        standing = replace(standing, shown=shown, enough=_enough(now, planner, len(shown)))
    while True:
        plan = planner.plan(standing)
        first = pl.Series(pair_keys(person[x[plan.pairs]], person[y[plan.pairs]])).is_first_distinct()
        if first.all():
            return plan
        standing.open[plan.pairs[~first.to_numpy()]] = False


def _enough(now: Snapshot, planner: Planner, kept: int) -> int | None:
    """Return the meetings with which a review parts no further pair, or None if it is to place all it can."""
    if planner.fill_places:
        return kept if now.has_dropouts else None  # after a drop-out, only their partners are placed again
    return None if planner.seat_everyone else len(now.shown[0].meetings)
