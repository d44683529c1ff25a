"""Feature-based selection: 200 of 50,000 documents that between them use plenty of every word."""

import numpy as np
from scipy import sparse

import adasub
from adasub.constraints import Cardinality
from adasub.objectives import FeatureBased

# Each document has 20 words, from a vocabulary in which a few are common and most are rare.
rng, n, length = np.random.default_rng(0), 50_000, 20
words = rng.zipf(1.3, n * length) % 5000
counts = sparse.csr_array((np.ones(n * length), (np.arange(n * length) // length, words)))

problem = adasub.Problem(FeatureBased(counts, "sqrt"), Cardinality(200))
result = adasub.select(problem)
for name, rows in (("chosen", result.items), ("first", np.arange(200))):
    print(f"The {name} 200 use {np.count_nonzero(counts[rows].sum(axis=0)):,} different words.")
print(f"The choice is worth at least {result.value / adasub.upper_bound(problem).value:.0%} of the best.")
