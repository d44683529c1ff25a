"""The time and peak memory of a market's day, from Parquet to Parquet, beside the product ranking. For Linux.

python benchmarks/market_scale.py FOLDER alone|cluster|request [MILLIONS of pairs ...]

Each person has a text id and 200 candidates, so 100 million pairs are a million people. It is mid-week: they
have given 7 answers each. `alone` runs the command and a ranking in Polars, `cluster` runs one Dask worker
and then two, and `request` times one slate from stored prices. FOLDER keeps the tables.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
from measuring import local_cluster, timed

PAIRS_EACH, ANSWERS_EACH, SLOTS, FILE_PEOPLE = 100, 7, 4, 10_000


def generate(folder: Path, people: int) -> None:
    """One pool with no towns, so that a pair's two people are far apart in memory."""
    rng = np.random.default_rng(0)
    popularity, openness, missed = rng.normal([[0], [-1.5], [0]], [[1], [0.6], [0.5]], (3, people))
    ids = "member-" + pl.Series(rng.permutation(people)).cast(pl.String)
    width = (people - 1) // 2 // PAIRS_EACH  # each of a person's pairs has distances of its own
    for name in "pairs", "answers":
        (folder / name).mkdir(parents=True, exist_ok=True)
    for start in range(0, people, FILE_PEOPLE):
        a, turn = np.divmod(np.arange(start * PAIRS_EACH, (start + FILE_PEOPLE) * PAIRS_EACH), PAIRS_EACH)
        ends = np.array([a, (a + 1 + turn * width + rng.integers(width, size=len(a))) % people])
        liking = openness[ends] + popularity[ends[::-1]] + rng.normal(0, 0.8, ends.shape)
        p = (1 / (1 + np.exp(-liking))).astype(np.float32)
        table = {"a": ids.gather(ends[0]), "b": ids.gather(ends[1]), "p_a": p[0], "p_b": p[1]}
        pl.DataFrame(table).write_parquet(folder / f"pairs/{start:09}.parquet")
        seen = rng.random(ends.shape) < ANSWERS_EACH / PAIRS_EACH / 2
        yes = rng.logistic(liking[seen] + missed[ends[::-1][seen]]) > 0
        table = {"viewer": ids.gather(ends[seen]), "shown": ids.gather(ends[::-1][seen]), "yes": yes}
        pl.DataFrame(table).write_parquet(folder / f"answers/{start:09}.parquet")
    pl.DataFrame({"id": ids, "active": rng.beta(3, 2, people)}).write_parquet(folder / "people.parquet")


def product_ranking(folder: Path) -> None:
    """Waiting likes first, and then the product of both chances, with nothing checked.

    This was the fastest of the forms tried. Ids become numbers once, answers are joined once for each pair,
    and the streaming engine runs it all.
    """
    people = pl.Enum(pl.read_parquet(folder / "people.parquet")["id"])

    def numbered(*columns: str) -> list[pl.Expr]:
        return [pl.col(column).cast(people, strict=False).to_physical() for column in columns]

    said = pl.scan_parquet(folder / "answers").with_columns(numbered("viewer", "shown"))
    both_ways = [
        said.select(a="viewer", b="shown", yes_a="yes", yes_b=pl.lit(None, pl.Boolean)),
        said.select(a="shown", b="viewer", yes_a=pl.lit(None, pl.Boolean), yes_b="yes"),
    ]
    key = (pl.col("a").cast(pl.UInt64) * 2**32 + pl.col("b")).alias("key")
    answers = pl.concat(both_ways).group_by(key).agg(pl.col("yes_a", "yes_b").max())
    pairs = (
        pl.scan_parquet(folder / "pairs")
        .with_columns(numbered("a", "b"))
        .drop_nulls()
        .with_columns(key)
        .join(answers, on="key", how="left")
        .drop("key")
        .collect(engine="streaming")
    )

    def best(me: str, other: str) -> pl.LazyFrame:
        mine, theirs, p = pl.col(f"yes_{me}"), pl.col(f"yes_{other}"), pl.col(f"p_{me}")
        score = pl.when(theirs).then(1 + p).otherwise(p * pl.col(f"p_{other}"))
        showings = pairs.lazy().filter(mine.is_null() & theirs.fill_null(True))
        return top(showings.select(viewer=me, shown=other, score=score)).collect().lazy()

    def top(showings: pl.LazyFrame) -> pl.LazyFrame:
        kept = pl.col("shown", "score").top_k_by("score", SLOTS)
        return showings.group_by("viewer").agg(kept).explode("shown", "score")

    slates = top(pl.concat([best("a", "b"), best("b", "a")]))
    slates.with_columns(pl.col("viewer", "shown").cat.to(people)).sink_parquet(folder / "ranked.parquet")


def measured(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak resident gigabytes of a Python process."""
    start = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def tables(home: Path, millions: float) -> Path:
    folder = home / f"{millions:g}"
    if not (folder / "people.parquet").exists():
        measured(__file__, folder, "generate", round(millions * 1e6 / PAIRS_EACH))
    return folder


def command(folder: Path) -> tuple[float, float]:
    files = ["--answers", folder / "answers", "--people", folder / "people.parquet"]
    return measured(
        "-m", "adasub", "market", "recommend", folder / "pairs", *files, "--out", folder / "slates.parquet"
    )


def alone(home: Path, millions: float) -> None:
    command(tables(home, 1))  # compiles
    folder = tables(home, millions)
    (ours, peak), (theirs, their_peak) = command(folder), measured(__file__, folder, "rank")
    print(
        f"{millions:g} million pairs: {ours:.1f} s and {peak:.2f} GB; Polars {theirs:.1f} s and "
        f"{their_peak:.2f} GB; ratio {ours / theirs:.2f}"
    )


def cluster(home: Path, millions: float) -> None:
    from adasub.cluster import recommend

    plans = []
    for workers in 1, 2:
        with local_cluster(workers) as client:
            for folder in tables(home, 1), tables(home, millions):  # the first warms up
                sources = folder / "pairs", folder / "answers", folder / "people.parquet"
                seconds, plan = timed(recommend, client, *sources, repeats=1)
        plans.append(plan)
        print(f"{millions:g} million pairs, {workers} worker(s): {seconds:.1f} s", flush=True)
    print("The same slates:", plans[0].slates.equals(plans[1].slates))


def request(home: Path, millions: float) -> None:
    from adasub.market import Ranker, recommend

    folder, rng = tables(home, millions), np.random.default_rng(0)
    prices = recommend(folder / "pairs", folder / "answers", folder / "people.parquet").prices
    loading, ranker = timed(Ranker, prices, repeats=1)
    seconds = []
    for _ in range(2001):
        viewer, *candidates = prices["id"].gather(rng.choice(len(prices), 2 * PAIRS_EACH + 1, replace=False))
        p, p_back = rng.beta(2, 5, (2, len(candidates)))
        start = time.perf_counter()
        ranker.slate(viewer, candidates, p, p_back, liked_by=candidates[:2], settled=candidates[2:12])
        seconds.append(time.perf_counter() - start)
    middle, slow = 1000 * np.percentile(seconds[1:], [50, 99])
    print(
        f"{len(prices):,} people: loaded in {loading:.1f} s; a slate {middle:.2f} ms, and {slow:.2f} at p99"
    )


if __name__ == "__main__":
    place, mode, *sizes = sys.argv[1:]
    if mode == "generate":
        generate(Path(place), int(sizes[0]))
    elif mode == "rank":
        product_ranking(Path(place))
    else:
        for size in sizes or ["10", "30", "100"]:
            {"alone": alone, "cluster": cluster, "request": request}[mode](Path(place), float(size))
