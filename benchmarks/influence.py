"""Influence on NetHEPT: time and spread beside pynetim, and what adaptivity adds.

python benchmarks/influence.py speed NetHEPT.txt
python benchmarks/influence.py adaptive NetHEPT.txt

The file (Chen, Wang and Yang, 2009) has a line `nodes arcs`, and then `from to probability` for each arc.
`speed` needs pynetim and cynetdiff, from benchmarks/requirements.txt.
"""

import array
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import Influence

K = 50
SAMPLES = (31_000, 125_000, 500_000)
SEEDS = 5
TRIALS = 10_000
WORLDS = 200


def read_network(path):
    n = int(Path(path).read_text().split(maxsplit=1)[0])
    tails, heads, chances = np.loadtxt(path, skiprows=1, unpack=True)
    return sparse.csr_array((chances, (tails.astype(np.int32), heads.astype(np.int32))), shape=(n, n))


def scorer(network):
    """Mean spread by cynetdiff's forward simulation, which shares nothing with either contestant."""
    from cynetdiff.models import IndependentCascadeModel

    starts, heads = array.array("I", network.indptr[:-1]), array.array("I", network.indices)
    model = IndependentCascadeModel(starts, heads, activation_probs=array.array("f", network.data), rng=0)
    return lambda seeds: model.compute_marginal_gains(list(seeds), [], TRIALS)[0]


def contestants(network):
    """Functions from a random seed to K nodes. Ours starts from the matrix, and the peer's from its graph."""
    import pynetim

    arcs = network.tocoo()
    graph = pynetim.IMGraph(np.c_[arcs.coords].tolist(), arcs.data.tolist(), directed=True, renumber=False)

    def ours(samples, seed):
        objective = Influence(network, samples=samples, seed=seed)
        return adasub.select(adasub.Problem(objective, Cardinality(K))).items

    def imm(epsilon, seed):
        return pynetim.IMMAlgorithm(graph, "IC", epsilon=epsilon, random_seed=seed).run(K)

    def ris(samples, seed):
        return pynetim.BaseRISAlgorithm(graph, "IC", random_seed=seed).run(K, samples)

    def opim(epsilon, seed):
        return pynetim.OPIMCAlgorithm(graph, "IC", random_seed=seed).run(K, epsilon)

    return {
        **{f"adasub, {count:,} samples": partial(ours, count) for count in SAMPLES},
        "adasub, default": partial(ours, None),
        **{f"pynetim RIS, {count:,} samples": partial(ris, count) for count in SAMPLES},
        **{f"pynetim IMM, ε = {epsilon}": partial(imm, epsilon) for epsilon in (0.5, 0.2, 0.1)},
        "pynetim OPIM-C, ε = 0.02": partial(opim, 0.02),
    }


def speed(network):
    score = scorer(network)
    print("| Method | Spread | Standard error | Seconds |\n|---|---|---|---|")
    for name, choose in contestants(network).items():
        choose(SEEDS)  # warm
        times, spreads = [], []
        for seed in range(SEEDS):
            start = time.perf_counter()
            nodes = choose(seed)
            times.append(time.perf_counter() - start)
            spreads.append(score(nodes))
        error = np.std(spreads, ddof=1) / SEEDS**0.5
        print(f"| {name} | {np.mean(spreads):,.1f} | {error:.1f} | {np.median(times):.3f} |", flush=True)


def adaptive(network):
    objective = Influence(network)
    print("| Seeds | Up front | Adaptive | Difference, 95% interval | Guarantee |\n|---|---|---|---|---|")
    for k in (10, K, 200):
        problem = adasub.Problem(objective, Cardinality(k))
        found = adasub.compare(problem, {"fixed": adasub.Static(), "adaptive": adasub.Greedy()}, runs=WORLDS)
        fixed, more = found["fixed"].mean, found.difference("adaptive", "fixed")
        means = f"{fixed:,.1f} | {found['adaptive'].mean:,.1f}"
        print(f"| {k} | {means} | {more} ({more.mean / fixed:.1%}) | {problem.guarantee.ratio:.2f} |")
    print(f"\n| Samples | Guarantee for {K} seeds |\n|---|---|")
    for samples in (None, 10**7, 4 * 10**7):
        objective = Influence(network, samples=samples)
        print(f"| {objective.samples:,} | {adasub.Problem(objective, Cardinality(K)).guarantee.ratio:.2f} |")


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("speed", "adaptive"):
        sys.exit(__doc__)
    {"speed": speed, "adaptive": adaptive}[sys.argv[1]](read_network(sys.argv[2]))
