"""Rotas, tables and mentoring rounds: beside an exact solver on small cases, and timed on large ones.

python benchmarks/planning.py [exact | time]
"""

import sys
from itertools import combinations
from typing import Any

import numpy as np
from measuring import random_pairs, timed
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import adasub
from adasub.constraints import DegreeCaps
from adasub.matching import Planner
from adasub.matching.planner.groups.room import largest_table, size_penalties
from adasub.matching.planner.groups.tables import plan_tables
from adasub.objectives import AnySuccess

CASES = 20
rng = np.random.default_rng(0)


def run_of(ends: Any, p: Any, caps: Any) -> adasub.Run:
    return adasub.Run(adasub.Problem(AnySuccess(*ends.T, p), DegreeCaps(*ends.T, caps)), Planner())


def some_pairs(people: int, share: float, first_side: int = 0) -> Any:
    ends = np.column_stack(np.triu_indices(people, 1))
    if first_side:
        ends = ends[(ends[:, 0] < first_side) & (ends[:, 1] >= first_side)]
    return ends[rng.random(len(ends)) < share]


def in_turn(aims: list[Any], limits: list[LinearConstraint], whole: Any = 1) -> list[float]:
    """The greatest of each aim, with those before it held at theirs, by HiGHS."""
    best = []
    for aim in aims:
        best.append(-milp(-aim, constraints=limits, integrality=whole, bounds=(0, 1)).fun)
        limits = [*limits, LinearConstraint(aim, lb=best[-1] - 1e-6)]
    return best


def best_rota(ends: Any, p: Any, rounds: int) -> list[float]:
    """Each person chooses one set of meetings, which makes fairness and the expected value linear."""
    people, pairs = ends.max() + 1, len(ends)
    own = [np.flatnonzero((ends == person).any(axis=1)) for person in range(people)]
    sets = [
        (who, list(some))
        for who in range(people)
        for k in range(rounds + 1)
        for some in combinations(own[who], k)
    ]
    meets = sparse.coo_array((np.ones(2 * pairs), (ends.ravel(), np.arange(2 * pairs) // 2)))
    chooses, holds = np.zeros((people, len(sets))), np.zeros((2 * pairs, len(sets)))
    for column, (who, some) in enumerate(sets):
        chooses[who, column] = 1
        holds[[2 * pair + (ends[pair, 1] == who) for pair in some], column] = 1
    booked = sparse.kron(np.ones((1, rounds)), sparse.kron(sparse.eye_array(pairs), np.ones((2, 1))))
    rows = sparse.block_array(
        [[sparse.kron(sparse.eye_array(rounds), meets), None], [None, chooses], [booked, -holds]]
    )
    counts = [rounds * people, people, 2 * pairs]
    limits = LinearConstraint(rows, np.repeat([0, 1, 0], counts), np.repeat([1, 1, 0], counts))
    worth = np.array(
        [(len(some) / 2, -((rounds - len(some)) ** 2), 1 - np.prod(1 - p[some])) for _, some in sets]
    )
    aims = [np.append(np.zeros(rounds * pairs), aim) for aim in worth.T]
    return in_turn(aims, [limits], np.repeat([1, 0], [rounds * pairs, len(sets)]))


def rota_case(first_side: int) -> tuple[Any, Any]:
    ends, rounds = some_pairs(13, 0.7 if first_side else 0.4, first_side), 3
    p = rng.beta(2, 6, len(ends))
    pairs = np.concatenate(Planner().rota(run_of(ends, p, rounds), rounds).rounds)
    unmatched = np.ones(ends.max() + 1)
    np.multiply.at(unmatched, ends[pairs], 1 - p[pairs, None])
    idle = rounds - np.bincount(ends[pairs].ravel(), minlength=len(unmatched))
    return (len(pairs), -(idle**2).sum(), (1 - unmatched).sum()), best_rota(ends, p, rounds)


def tables_case(size: int, share: float) -> tuple[Any, Any]:
    people = 25
    ends, fit = some_pairs(people, share), np.full((people, people), np.nan)
    fit[*ends.T] = rng.random(len(ends))
    met = (rng.random(fit.shape) < 0.3).astype(int)

    def worth(party: Any) -> tuple[float, ...]:
        pairs = tuple(np.array(list(combinations(party, 2))).T)
        return len(party), -size_penalties(size)[len(party)], -met[pairs].sum(), fit[pairs].sum()

    parties = grown = ends.tolist()
    for _ in range(largest_table(size) - 2):
        grown = [[*some, one] for some in grown for one in np.flatnonzero(~np.isnan(fit[some].sum(axis=0)))]
        parties = parties + grown
    seats = np.array([np.bincount(party, minlength=people) for party in parties]).T
    found = plan_tables(ends, lambda a, b: (fit[a, b], met[a, b]), np.zeros(people, int), size)
    best = in_turn(list(np.array(list(map(worth, parties))).T), [LinearConstraint(seats, ub=1)])
    return np.sum(list(map(worth, found)), axis=0), best


def exact() -> None:
    cases = {
        "rota, two sides": lambda: rota_case(6),
        "rota, one pool": lambda: rota_case(0),
        "pairs and a trio": lambda: tables_case(2, 0.25),
        "tables of 3": lambda: tables_case(3, 0.35),
    }
    for name, case in cases.items():
        ours, best = np.array([case() for _ in range(CASES)]).transpose(1, 0, 2)
        level = np.isclose(ours, best, atol=1e-3)[:, :-1].cumprod(axis=1).astype(bool)
        share = (ours[:, -1] / best[:, -1])[level[:, -1]]
        print(
            f"{name}: of {CASES} cases, {level.sum(axis=0)} equal HiGHS up to each aim but the last, "
            f"which has {share.mean():.1%} of the best on average and at least {share.min():.1%}"
        )


def time_rota(people: int, first_side: int) -> str:
    ends = some_pairs(people, 1, first_side)
    seconds, rota = timed(Planner().rota, run_of(ends, rng.beta(2, 8, len(ends)), 12), 12, repeats=1)
    return f"{seconds:.1f} s, {sum(map(len, rota.rounds)):,} meetings of at most {rota.bound:,}"


def time_trios(people: int) -> str:
    """People of different teams and near time zones, with a shortlist of those in 20 random pairs each."""
    team, zone, taste = rng.integers(8, size=people), rng.integers(12, size=people), rng.random(people)

    def terms(a: Any, b: Any) -> tuple[Any, Any]:
        allowed = (team[a] != team[b]) & (abs(zone[a] - zone[b]) <= 3)
        return np.where(allowed, -abs(taste[a] - taste[b]), np.nan), np.zeros(len(a), int)

    ends = np.column_stack(random_pairs(people, rng))
    ends = ends[~np.isnan(terms(*ends.T)[0])]
    seconds, parties = timed(plan_tables, ends, terms, np.zeros(people, int), 3, repeats=1)
    sizes = np.bincount(list(map(len, parties)), minlength=5)
    return f"{seconds:.1f} s, {sizes @ range(5):,} seated, at {sizes[2:]} tables of 2, 3 and 4"


def time_mentoring(people: int) -> str:
    """A third are mentors, with one to four places. Fit comes from 12 topics, some far more wanted."""
    mentors = people // 3
    ends = some_pairs(people, 0.5, mentors)
    places = np.append(rng.integers(1, 5, mentors), rng.choice([1, 1, 1, 2], people - mentors))
    topic = np.append(rng.integers(12, size=mentors), rng.geometric(0.2, people - mentors) % 12)
    p = 0.1 + 0.3 * (topic[ends[:, 0]] == topic[ends[:, 1]]) + 0.1 * rng.random(len(ends))
    seconds, plan = timed(
        Planner(per_round=places, fill_places=True).plan, run_of(ends, p, places), repeats=1
    )
    return f"{seconds:.1f} s, {len(plan.pairs):,} of {len(ends):,} pairs booked"


def times() -> None:
    _ = time_rota(9, 0), time_trios(100), time_mentoring(30)  # compile
    print("12 rounds for 200 on two sides:", time_rota(200, 95))
    print("12 rounds for 200 in one pool:", time_rota(200, 0))
    print("trios for 10,000:", time_trios(10_000))
    print("mentoring for 3,000:", time_mentoring(3_000))


if __name__ == "__main__":
    for part in sys.argv[1:] or ["exact", "time"]:
        {"exact": exact, "time": times}[part]()
