"""What the benchmarks of the engine and of match-making share."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

PAIRS_EACH = 20


def random_pairs(people: int, rng: np.random.Generator, rows: range | None = None) -> tuple[Any, Any]:
    """Twenty distinct pairs for each person, shuffled. Ranges of `rows` that do not overlap share no pair."""
    rows = range(people * PAIRS_EACH) if rows is None else rows
    turn, a = np.divmod(rows.start + rng.permutation(len(rows)), people)
    width = (people - 1) // 2 // PAIRS_EACH  # each turn has distances round the circle of its own
    return a, (a + 1 + turn * width + rng.integers(width, size=len(a))) % people


def timed(work: Callable[..., Any], *args: Any, repeats: int = 3) -> tuple[float, Any]:
    """The least time of several calls, and what the last returned."""
    least = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = work(*args)
        least = min(least, time.perf_counter() - start)
    return least, result
