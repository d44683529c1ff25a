"""Time and peak memory from Parquet with text ids, in one process and on a local Dask cluster. For Linux.

python benchmarks/scale.py FOLDER greedy|planner|WORKERS [MILLIONS of pairs | flat | popular ...]

A number of WORKERS runs greedy on a cluster of that size.
FOLDER keeps the generated pools, about 25 bytes a pair. One folder serves as pairs and as outcomes.
"""

import os
import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from measuring import PAIRS_EACH, local_cluster, random_pairs, timed

CAP, FILE_ROWS = 3, 1_000_000


def generated(folder: Path, size: str) -> tuple[Path, int]:
    """Random chances; or one chance for a million pairs; or 400 by 400 people whose popularity decides."""
    pairs = {"flat": 10**6, "popular": 400**2}.get(size) or int(float(size) * 10**6)
    if not (path := folder / size).exists():
        (draft := folder / f"{size}.draft").mkdir(parents=True, exist_ok=True)
        rng = np.random.default_rng(0)
        for start in range(0, pairs, FILE_ROWS):
            rows = range(start, min(pairs, start + FILE_ROWS))
            a, b = random_pairs(pairs // PAIRS_EACH, rng, rows)
            p = np.full(len(a), 0.2) if size == "flat" else rng.beta(2, 8, len(a))
            if size == "popular":
                (a, b), liked = np.divmod(np.arange(pairs), 400), rng.beta(4, 5, (2, 400))
                p, b = liked[0, a] * liked[1, b], b + 400
            table = pl.DataFrame({"a": a, "b": b, "p": p, "good": rng.random(len(p)) < p})
            ids = (pl.format("member-{}", side).alias(side) for side in "ab")
            table.with_columns(ids).write_parquet(draft / f"{start:012}.parquet")
        draft.rename(path)
    return path, pairs


def command(path: Path) -> tuple[float, int]:
    """The seconds and the peak resident bytes of a whole command, from start to its written result."""
    files = [str(path), "--outcomes", str(path), "--out", f"{path}.meetings.parquet"]
    start = time.perf_counter()
    arguments = [sys.executable, "-m", "adasub", "match", "replay", *files, f"--cap={CAP}", "--policy=greedy"]
    with subprocess.Popen(arguments, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def greedy(folder: Path, size: str) -> None:
    command(generated(folder, "1")[0])
    path, pairs = generated(folder, size)
    seconds, peak = command(path)
    print(f"{pairs:,} pairs: {seconds:.1f} s, {peak / 1e6:,.0f} MB, {peak / pairs:.1f} bytes a pair")


def planner(folder: Path, size: str) -> None:
    """Two rounds, of which the second learns from the first."""
    from adasub.matching import Event, Planner

    class Timed(Planner):
        def plan(self, run: Any) -> Any:
            taken, plan = timed(super().plan, run, repeats=1)
            rounds.append(f"{taken:.1f} s")
            return plan

    for pool in "0.1", size:  # the first warms up
        path, pairs = generated(folder, pool)
        rounds: list[str] = []
        loading, event = timed(partial(Event, path, outcomes=path, cap=CAP), repeats=1)
        event.replay(Timed(rounds=2))
    print(
        f"{pairs:,} pairs: load {loading:.1f} s, rounds {' and '.join(rounds)}, {peak_bytes() / 1e6:,.0f} MB"
    )


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024


def loopback_bytes() -> int:
    """All that has crossed the loopback interface, Dask's own chatter included."""
    line = next(line for line in Path("/proc/net/dev").read_text().splitlines() if line.split()[0] == "lo:")
    return int(line.split()[1])


def cluster(folder: Path, workers: int, size: str) -> None:
    from adasub.cluster import Waves

    (path, pairs), (small, _) = generated(folder, size), generated(folder, "0.1")
    with local_cluster(workers) as client:
        with Waves(client, small, outcomes=small, cap=CAP) as warming:
            warming.replay()
        marks = [(time.perf_counter(), loopback_bytes())]
        with Waves(client, path, outcomes=path, cap=CAP) as waves:
            marks.append((time.perf_counter(), loopback_bytes()))
            waves.replay()
            marks.append((time.perf_counter(), loopback_bytes()))
        peaks = [f"{peak / 1e6:,.0f}" for peak in client.run(peak_bytes).values()]
    (loading, loaded), (running, moved) = np.diff(marks, axis=0)
    print(
        f"{size}, {pairs:,} pairs, {workers} worker(s): load {loading:.1f} s, {loaded / 1e6:,.0f} MB moved; "
        f"{len(waves.sizes)} waves in {running:.1f} s, {moved / len(waves.sizes) / 1e6:.2f} MB a wave; "
        f"peak MB {' and '.join(peaks)} by worker, {peak_bytes() / 1e6:,.0f} in the driver",
        flush=True,
    )


if __name__ == "__main__":
    home, mode, *sizes = sys.argv[1:]
    if len(sizes) != 1:  # a process for each pool, so that each has its own peak
        for pool in sizes or ["1", "10", "100"]:
            generated(Path(home), pool)
            subprocess.run([sys.executable, __file__, home, mode, pool], check=True)
    elif mode.isdecimal():
        cluster(Path(home), int(mode), *sizes)
    else:
        {"greedy": greedy, "planner": planner}[mode](Path(home), *sizes)
