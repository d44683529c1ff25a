"""What the benchmarks of the engine and of match-making share."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any
from unittest import mock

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


@contextmanager
def on_processor_time() -> Iterator[Callable[[], float]]:
    """Have `solve` count its own thread's seconds, so that other work on the machine takes none from it."""
    with (
        mock.patch("adasub.solving.best.time", SimpleNamespace(perf_counter=time.thread_time)),
        mock.patch("numba.core.event.timer", time.thread_time),  # by which it discounts compiling
    ):
        yield time.thread_time


@contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """A client of Dask workers on loopback, with one thread each."""
    from distributed import Client, LocalCluster

    local: dict[str, Any] = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    local |= {"host": "127.0.0.1", "threads_per_worker": 1, "memory_limit": None}
    threads = {"NUMBA_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}
    with LocalCluster(n_workers=workers, env=threads, **local) as cluster, Client(cluster) as client:
        yield client
