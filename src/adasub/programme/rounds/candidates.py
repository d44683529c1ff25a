"""What every planner starts from: the prior, the pairs that may be booked, and the locks among them."""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import expit, logit

from adasub.matching.model.prior import fit_prior
from adasub.matching.rules import Pool
from adasub.matching.rules.search import gathered, in_order
from adasub.objectives.meetings.feedback import FeedbackColumns
from adasub.programme.people.pool import Numbers
from adasub.programme.rounds.estimates import Estimates, OfferedPairs, Revision, Values, estimates
from adasub.programme.rounds.seating import PlannedSeating, SeatedRound, Seating
from adasub.programme.rounds.snapshot import Snapshot
from adasub.programme.rounds.waiting import reasons_to_wait
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import notice
from adasub.tables.pairs import pair_keys

_MOST_MEETINGS = 5_000
_BARE_SHARE = 0.1
_TIMELY_DRAWS = 6


def candidates(now: Snapshot) -> tuple[Estimates, OfferedPairs, int]:
    """Return the estimates and the pairs for the next round, and how many at their head are locked."""
    prior = prior_of(now)
    locks = usable_locks(now, now.per_round * (now.settings.group_size if now.in_groups else 1))
    offer = _with_shown(now, prior, _with_timely(now, prior, prior.bookable()))
    return prior, with_locks(now, prior, offer, locks), len(locks[0])


def nothing_to_book(now: Snapshot, prior: Estimates, offer: OfferedPairs) -> PlannedSeating:
    waits = reasons_to_wait(now, prior, offer, offer, np.empty(0, np.int32))
    return Seating([SeatedRound(now.round, [], waits)], "none needed", offer.complete)


def prior_of(now: Snapshot) -> Estimates:
    return estimates(now, _fitted_prior(now))


def _with_shown(now: Snapshot, prior: Estimates, offer: OfferedPairs) -> OfferedPairs:
    """Add the pairs under review that a large pool's candidates lack."""
    if offer.complete or not now.shown:
        return offer
    return _with_pairs(prior, offer, *now.still_shown())


def _with_timely(now: Snapshot, prior: Estimates, offer: OfferedPairs) -> OfferedPairs:
    """Draw more candidates for those in a large pool who share a free time with few of theirs."""
    if offer.complete or now.times is None or not now.times.slots.any():
        return offer
    timely = offer.part(now.times.shared(offer.x, offer.y))
    free, role = now.per_round > 0, now.roster.pool.role
    short = free & (now.tally(timely.x, timely.y) < _TIMELY_DRAWS)
    rng = np.random.default_rng(now.settings.seed + now.round)
    sides = [
        (np.flatnonzero(short & (role == own)), np.flatnonzero(free & (role == now.roster.last_role - own)))
        for own in range(now.roster.last_role + 1)
    ]
    drawn = [now.times.drawn(*side, rng) for side in sides * _TIMELY_DRAWS if len(side[0])]
    x, y = in_order(*gathered(drawn))
    allowed = now.bookable(x, y)
    return _with_pairs(prior, offer, x[allowed], y[allowed])


def _with_pairs(prior: Estimates, offer: OfferedPairs, x: Numbers, y: Numbers) -> OfferedPairs:
    lacking = ~np.isin(pair_keys(x, y), pair_keys(offer.x, offer.y))
    return offer.then(OfferedPairs(x[lacking], y[lacking], prior.of(x[lacking], y[lacking]), True))


def with_locks(
    now: Snapshot, prior: Estimates, offer: OfferedPairs, locks: tuple[Numbers, Numbers]
) -> OfferedPairs:
    """Put the locked pairs first. One may not have been offered, so each is added anew."""
    if not len(locks[0]):
        return offer
    locked = pair_keys(*now.roster.both_ways(*now.roster.person[list(locks)]))
    other = offer.part(~np.isin(pair_keys(offer.x, offer.y), locked))
    return OfferedPairs(*locks, prior.of(*locks), True).then(other)


def usable_locks(now: Snapshot, places: NDArray[np.int64]) -> tuple[Numbers, Numbers]:
    """Return the locks that can be honoured. The others wait, with a notice."""
    roster, room = now.roster, places.copy()
    usable = []
    met = np.isin(pair_keys(*now.locks), pair_keys(*roster.both_ways(now.recent["a"], now.recent["b"])))
    for i, (x, y) in enumerate(zip(*now.locks, strict=True)):
        against = roster.pool.objections(x, y)
        if met[i]:
            against.append("they have met")
        against += [f"{roster.named(k)} is away or has no place" for k in (x, y) if not room[k]]
        if against:
            pair = roster.named(x, y)
            notice(
                f"The lock on {pair} was passed over: {'; '.join(against)}. It stays until you release it."
            )
        else:
            room[[x, y]] -= 1
            usable.append(i)
    return now.locks[0][usable], now.locks[1][usable]


def answers_in(held: pl.DataFrame, objective: str) -> FeedbackColumns:
    def as_floats(columns: pl.Expr, yes: str, no: str) -> Values:
        return held.select(
            columns.replace_strict({yes: 1.0, no: 0.0}, default=np.nan, return_dtype=pl.Float64)
        ).to_numpy()

    good = as_floats(pl.col("state"), "good", "bad")[:, 0]
    scores = held["score_a", "score_b"].to_numpy()
    known = (held["state"] != "pending").to_numpy() if objective == "score" else ~np.isnan(good)
    return FeedbackColumns(good, as_floats(pl.col("said_a", "said_b"), "yes", "no"), scores, known)


def _fitted_prior(now: Snapshot) -> Revision | None:
    """Return what puts chances fitted to the profile in place of the base rate, if they predict better."""
    pool, ends = now.roster.pool, now.held["x", "y"].to_numpy()
    if "profile" not in pool.rules.columns or now.listed is not None or not now.settings.learn:
        return None
    answers = answers_in(now.held, "success")
    used = np.flatnonzero((ends >= 0).all(axis=1) & ~np.isnan(answers.good))[-_MOST_MEETINGS:]
    if not len(used):
        return None
    good, yes, profiles = answers.good[used], answers.yes[used], _profiles(pool)
    # A good meeting always shows its two yeses. If bad ones hide their noes, the sides would mislead.
    bare = (yes[good == 0] != 0).all(axis=1)
    said = good if bare.sum() > _BARE_SHARE * len(bare) else yes
    prior = fit_prior(profiles, ends[used, 0], ends[used, 1], said, seed=now.settings.seed)
    if prior.log_loss is None or prior.flat_log_loss is None or prior.log_loss >= prior.flat_log_loss:
        notice(f"The profile was not used: in {len(used):,} answered meetings it has foretold nothing yet.")
        return None

    def revise(x: Numbers, y: Numbers, p: Values) -> Values:
        return np.asarray(
            expit(logit(prior.predict(profiles, x, y)) + logit(p) - logit(pool.rules.base_rate))
        )

    return revise


def _profiles(pool: Pool) -> pl.DataFrame:
    """One row a participant, with their role. A column that only one sheet has is blank on the other."""
    frames = []
    for sheet in pool.sheets:
        wanted = set(map(column_key, pool.rules.columns["profile"][sheet.role]))
        cells = [
            c.alias(f"answer {column_key(c.name)}") for c in sheet.answers if column_key(c.name) in wanted
        ]
        frames.append(pl.DataFrame([pl.Series("role", np.full(len(sheet), sheet.role)), *cells]))
    return pl.concat(frames, how="diagonal")
