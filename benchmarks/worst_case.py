"""`WorstCase` beside an integer programme solved by HiGHS alone, as SciPy's `milp`.

    python benchmarks/worst_case.py [--seconds 5] [--limit 30]

Sites and homes are at random in a square of nine districts, and k sites are to serve the worst-served one
best. A home is covered within a radius, or is served by a share that falls with distance. `solve` has
`--seconds` of its own thread, and HiGHS has `--limit` by the clock. The seconds shown are the processor's.
"""

import argparse
import time

import numpy as np
from measuring import on_processor_time
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import Coverage, FacilityLocation, WorstCase


def town(rng, sites, k, graded):
    """How well each site serves each home, and each home's district."""
    homes = rng.random((4 * sites, 2))
    apart = np.linalg.norm(rng.random((sites, 1, 2)) - homes, axis=2) * k**0.5
    served = (1 - apart / 0.9).clip(min=0) if graded else 1.0 * (apart < 0.45)
    return sparse.csr_array(served), (3 * homes).astype(int) @ [3, 1]


def highs(served, districts, k, graded, limit):
    """The sites of the textbook programme, and whether they are proved best."""
    (n, m), pairs = served.shape, served.tocoo()
    shares = (districts == np.arange(9)[:, None]) / np.bincount(districts)[:, None]
    if graded:  # a variable for each pair
        by_home = sparse.csr_array((np.ones(pairs.nnz), (pairs.col, np.arange(pairs.nnz))), (m, pairs.nnz))
        by_site = sparse.csr_array((np.ones(pairs.nnz), (np.arange(pairs.nnz), pairs.row)), (pairs.nnz, n))
        opened, worth = by_site, shares[:, pairs.col] * pairs.data
    else:  # one for each home
        by_home, opened, worth = sparse.eye_array(m), served.T, shares
    size = opened.shape[0]
    blocks = [
        [-opened, sparse.eye_array(size), None],
        [None, by_home, None],
        [None, sparse.csr_array(-worth), np.ones((9, 1))],
        [np.ones((1, n)), None, None],
    ]
    high = np.r_[np.zeros(size), np.ones(m), np.zeros(9), k]
    found = milp(
        np.r_[np.zeros(n + size), -1],
        integrality=np.r_[np.ones(n), np.zeros(size + 1)],
        bounds=Bounds(0, 1),
        constraints=LinearConstraint(sparse.block_array(blocks), ub=high),
        options={"time_limit": limit},
    )
    return [] if found.x is None else np.flatnonzero(found.x[:n] > 0.5), found.status == 0


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print("| Case | Sites, k | `select` | `solve` | Its bound | Seconds | HiGHS | Seconds |")
    for sites, k in (60, 8), (100, 12), (1000, 40):
        for family in Coverage, FacilityLocation:
            graded = family is FacilityLocation
            served, districts = town(rng, sites, k, graded)
            homes = [np.flatnonzero(districts == district) for district in range(9)]
            worst = WorstCase([family(served[:, each], 1 / len(each)) for each in homes])
            problem = adasub.Problem(worst, Cardinality(k))
            first = adasub.select(problem)
            began = time.process_time()
            with on_processor_time():
                found = adasub.solve(problem, options.seconds)
            between = time.process_time()
            items, proved = highs(served, districts, k, graded, options.limit)
            print(
                f"| `{family.__name__}` | {sites:,}, {k} | {first.value:.4f} | {found.value:.4f} "
                f"| {found.bound:.4f} | {between - began:.1f} "
                f"| {worst.values(items).min():.4f}{', optimal' * proved} "
                f"| {time.process_time() - between:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
