"""Time from sheet to pairs, and the value lost by keeping only each person's best few candidates.

python benchmarks/candidates.py time [PEOPLE ...]
python benchmarks/candidates.py read [PEOPLE ...]
python benchmarks/candidates.py value [PEOPLE [RUNS]]
"""

import logging
import sys
import tempfile
import time

import numpy as np
import polars as pl

import adasub
from adasub.constraints import DegreeCaps
from adasub.matching import Planner
from adasub.matching.rules import Pool, Rules
from adasub.objectives import AnySuccess
from adasub.programme import Programme
from adasub.tables import Upload

WANTS = {"wants": "seeking", "has": "gender"}
AGES = {"range": "age", "min": "youngest", "max": "oldest"}
SHARED = [{"overlap": "interests", "weight": 3}, {"same": "field"}, {"close": "age", "at_most": 3}]
LOOKS = {"wants": "admires", "has": "looks", "weight": 2}
POOLS = {
    "dating": {"require": [WANTS, AGES], "prefer": SHARED},
    "dating, a tenth popular": {"require": [WANTS, AGES], "prefer": [*SHARED, LOOKS]},
    "coffee chats": {"require": [{"different": "field"}], "prefer": SHARED[:1]},
    "mentoring, one to three": {
        "roles": ["mentor", "mentee"],
        "require": [{"above": "age", "at_least": 5, "at_most": 20}],
        "prefer": [{"same": "field", "weight": 2}, {"overlap": "interests", "weight": 2}],
    },
}
CAP = 3


def invent(n, seed=0):
    """Return a sign-up sheet of n people, as text."""
    rng = np.random.default_rng(seed)
    age, man, straight = rng.integers(20, 60, n), rng.random(n) < 0.55, rng.random(n) < 0.9
    fashion = 1 / np.arange(3, 43)
    interests = [pl.Series(f"i{k}", rng.choice(40, n, p=fashion / fashion.sum())) for k in range(4)]
    sheet = {
        "id": np.arange(n),
        "town": rng.integers(max(n // 2000, 1), size=n),
        "gender": man,
        "seeking": man ^ straight,
        "age": age,
        "youngest": age - rng.integers(2, 11, n),
        "oldest": age + rng.integers(2, 11, n),
        "field": rng.integers(12, size=n),
        "interests": pl.select(pl.concat_str(interests, separator=";")).to_series(),
        "looks": rng.random(n) < 0.1,
        "admires": np.ones(n, bool),
    }
    return pl.DataFrame(sheet).cast(pl.String)


def timed(label, sheet, rules):
    start = time.perf_counter()
    pairs = Pool(Rules.from_dict(rules), sheet).eligible()
    seconds = time.perf_counter() - start
    kept = "all" if pairs.complete else "candidates"
    print(f"{label:<28}{len(sheet):>10,} people {len(pairs):>12,} pairs ({kept}) {seconds:7.2f} s")


def times(*sizes):
    sheet = invent(10_000)
    timed("split by town", sheet, {"require": [{"same": "town"}, WANTS, AGES], "prefer": SHARED})
    unsplit = [WANTS, AGES, {"overlap": "interests"}, {"close": "age", "at_most": 1}]
    timed("no same rule", sheet, {"require": unsplit, "prefer": SHARED})
    for n in sizes or (20_000, 200_000):
        timed("dating", invent(n), POOLS["dating"])


def export(n):
    """Return n people as Microsoft Forms exports them. A tenth block someone, and a fiftieth answer twice."""
    rng = np.random.default_rng(0)
    letters = np.array(list("abcdefghiklmnoprstuv"))
    names = [f"{''.join(row[:5])} {''.join(row[5:])}".title() for row in rng.choice(letters, (n, 12))]
    who = [*range(n), *range(0, n, 50)]
    sheet = {
        "ID": range(1, len(who) + 1),
        "Start time": "3/2/26 9:04:00",
        "Completion time": "3/2/26 9:05:00",
        "Email": [f"p{i}@example.org" for i in who],
        "Name": [names[i] for i in who],
        "Topics": rng.choice(["Chess, Food, wine and cooking", "Film, Chess", "Film"], len(who)),
        "Zone": rng.choice(["UTC+1", "Europe/London"], len(who)),
        "Avoid": [f"{names[i - 1]} (my manager)" if i % 10 == 0 else None for i in who],
    }
    return Upload("export.csv", pl.DataFrame(sheet).write_csv().encode()), names


def reading(*sizes):
    logging.disable()
    required = [{"overlap": "Topics"}, {"close": "Zone", "at_most": 3}, {"block": "Avoid"}]
    rules = Rules.from_dict({"require": required})

    def step(label, function, *arguments, **keywords):
        start = time.perf_counter()
        result = function(*arguments, **keywords)
        print(f"  {label:<20}{time.perf_counter() - start:8.3f} s")
        return result

    Pool(rules, export(100)[0])  # loads what is loaded on first use
    for n in sizes or (5_000, 50_000):
        sheet, names = export(n)
        print(f"{n:,} people")
        step("read", Pool, rules, sheet)
        with (
            tempfile.TemporaryDirectory() as folder,
            step("start", Programme.create, f"{folder}/x.db", sheet, rules=rules, cap=1) as programme,
        ):
            step("find by id", programme.person, "p7@example.org")
            step("find by name", programme.person, names[7])
            step("find by number", programme.person, "8")
            step("unclear blocks", programme.unclear_blocks)
            step("join one person", programme.join, export(1)[0])
            step("show its reading", Programme.read, sheet)
            step("sync it again", programme.sync, sheet)


def value(pairs, runs):
    """Return the mean number of people with a mutual yes, and its standard error."""
    problem = adasub.Problem(AnySuccess(pairs.a, pairs.b, pairs.p), DegreeCaps(pairs.a, pairs.b, CAP))
    result = adasub.simulate(problem, policy=Planner(learn=False), runs=runs, seed=0)
    return result.mean, result.stderr


def values(n=2_000, runs=40):
    sheet = invent(n, seed=1)
    for label, rules in POOLS.items():
        sheets = [sheet[: n // 4], sheet[n // 4 :]] if "roles" in rules else [sheet]
        pool = Pool(Rules.from_dict({"base_rate": 0.3, **rules}), *sheets)
        every = pool.eligible()
        best, noise = value(every, runs)
        print(f"{label}: all {len(every):,} pairs give {best:.1f} +- {noise:.1f}")
        for count in (10, 20):
            pairs = pool.eligible(candidates=count)
            mean, error = value(pairs, runs)
            lost, doubt = 1 - mean / best, np.hypot(noise, error) / best
            print(f"  {count:>2} candidates: {len(pairs):,} pairs lose {lost:.1%} +- {doubt:.1%}")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("time", "read", "value"):
        sys.exit(__doc__)
    {"time": times, "read": reading, "value": values}[sys.argv[1]](*map(int, sys.argv[2:]))
