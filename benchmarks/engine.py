"""The greedy loop beside plain Python and a sort, the cost of constraints, and the time to start.

python benchmarks/engine.py [FOLDER with the speed-dating pairs.csv and outcomes.csv]
"""

import heapq
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import PAIRS_EACH, random_pairs, timed

import adasub
from adasub.constraints import Cardinality, DegreeCaps, Graphic, Laminar, Partition
from adasub.objectives import AnySuccess

CAP = 3


def pool(pairs: int) -> tuple[Any, ...]:
    rng = np.random.default_rng(0)
    p = rng.beta(2, 8, pairs)
    return *random_pairs(pairs // PAIRS_EACH, rng), p, rng.random(pairs) < p


def ours(a: Any, b: Any, p: Any, good: Any) -> list[int]:
    return adasub.replay(adasub.Problem(AnySuccess(a, b, p), DegreeCaps(a, b, CAP)), good).items


def plain(a: list[int], b: list[int], p: list[float], good: list[bool]) -> list[int]:
    """Lazy greedy on heapq. It is given lists, and checks nothing."""
    people = max(max(a), max(b)) + 1
    left, need, chosen = [CAP] * people, [1] * people, []
    heap = [(-2 * chance, item) for item, chance in enumerate(p)]
    heapq.heapify(heap)
    while heap:
        bound, item = heapq.heappop(heap)
        x, y = a[item], b[item]
        if not (left[x] and left[y] and (gain := p[item] * (need[x] + need[y]))):
            continue
        if gain < -bound:
            heapq.heappush(heap, (-gain, item))
            continue
        chosen.append(item)
        left[x] -= 1
        left[y] -= 1
        if good[item]:
            need[x] = need[y] = 0
    return chosen


def greedy() -> None:
    columns = pool(10**6)
    seconds, items = timed(ours, *columns, repeats=5)
    slow, expected = timed(plain, *(column.tolist() for column in columns), repeats=2)
    assert items == expected
    print(f"1 million pairs: {seconds:.3f} s, heapq {slow:.2f} s, {slow / seconds:.0f} times faster")
    columns = pool(10**7)
    seconds, sort = timed(ours, *columns)[0], timed(np.argsort, columns[2])[0]
    print(f"10 million pairs: {seconds:.2f} s, argsort {sort:.2f} s, {seconds / sort:.2f} sorts")


def constraints(n: int = 10**6) -> None:
    """Each constraint is built and run, and then a cardinality limit for as many picks."""
    a, b, p, good = pool(n)
    rng = np.random.default_rng(1)
    teams, nodes = rng.integers(10_000, size=n), rng.integers(20_000, size=(2, n))
    order = np.argsort(teams)
    groups = np.split(order, np.searchsorted(teams[order], np.arange(1, 10_000)))
    groups += [np.flatnonzero(teams // 100 == department) for department in range(100)]
    makers = {
        "partition": partial(Partition, teams, 2),
        "laminar": partial(Laminar, groups, [3] * 10_000 + [200] * 100),
        "graphic": partial(Graphic, *nodes),
    }

    def picks(make: Any) -> int:
        return len(adasub.replay(adasub.Problem(AnySuccess(a, b, p), make()), good).items)

    def run(problem: adasub.Problem) -> None:
        adasub.replay(problem, good)

    for name, make in makers.items():
        seconds, count = timed(picks, make, repeats=5)
        limit = partial(Cardinality, count)
        whole = seconds / timed(picks, limit, repeats=5)[0]
        mine, theirs = (
            timed(run, adasub.Problem(AnySuccess(a, b, p), x()), repeats=5)[0] for x in (make, limit)
        )
        print(f"{name}, {count:,} picks: {whole:.1f} times cardinality, or {mine / theirs:.1f} once built")


def start(folder: Path | None) -> None:
    commands: dict[str, list[Any]] = {"--help": ["--help"]}
    for policy in ("greedy", "planner") if folder else ():
        files = [folder / "pairs.csv", "--outcomes", folder / "outcomes.csv"]
        commands[f"replay, {policy}"] = ["match", "replay", *files, "--cap", "5", "--policy", policy]
    for name, arguments in commands.items():
        call = partial(
            subprocess.run, [sys.executable, "-m", "adasub", *arguments], check=True, capture_output=True
        )
        print(f"adasub {name}: {timed(call, repeats=4)[0]:.2f} s")


if __name__ == "__main__":
    greedy()
    constraints()
    start(Path(sys.argv[1]) if sys.argv[1:] else None)
