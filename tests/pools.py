"""Generated pools, as arrays and as tables."""

import numpy as np
import polars as pl


def graph(rng, people, pairs, two_sided=False):
    """Distinct pairs in a random order, each with a random person first."""
    a, b = np.triu_indices(people, 1)
    allowed = np.flatnonzero((a + b) % 2 | (not two_sided))
    chosen = rng.permutation(allowed)[:pairs]
    swap = rng.random(len(chosen)) < 0.5
    return np.where(swap, b[chosen], a[chosen]), np.where(swap, a[chosen], b[chosen])


def pool_table(seed, people=60, pairs=500, kind="random"):
    """One table that serves as both a pairs file and an outcomes file."""
    rng = np.random.default_rng(seed)
    a, b = graph(rng, people, pairs)
    liked = rng.random(people)
    p = {
        "random": rng.random((2, len(a))),
        "coarse": rng.integers(0, 3, (2, len(a))) / 2,
        "flat": np.full((2, len(a)), 0.5),
        "popular": liked[[b, a]],
    }[kind]
    yes, scores = rng.random(p.shape) < p, rng.binomial(20, p) / 2
    columns = {"a": [f"p{i}" for i in a], "b": [f"p{i}" for i in b]}
    for name, sides in {"p": p, "mean": 10 * p, "yes": yes, "score": scores}.items():
        columns |= {f"{name}_a": sides[0], f"{name}_b": sides[1]}
    return pl.DataFrame(columns)
