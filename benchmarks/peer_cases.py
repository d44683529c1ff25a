"""The cases of peers.py: their data, their value by definition, and how each library is driven.

A driver takes the data, k and a stopwatch for the greedy loop alone, and returns the items chosen.
Each gets the data in the form that suits it best, and converting to that form is not timed.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np


def squared_similarity(x):
    """The greatest squared distance less each squared distance, which is apricot's default."""
    squares = np.einsum("ij,ij->i", x, x)[:, None]
    ones = np.ones_like(squares)
    similarity = np.hstack([2 * x, -squares, -ones]) @ np.hstack([x, ones, squares]).T
    similarity -= similarity.min()
    return similarity


def digits():
    from sklearn.datasets import load_digits

    return squared_similarity(load_digits().data)


def vectors(n=10_000, d=64):
    return np.random.default_rng(0).normal(size=(n, d))


def neighbours():
    """Each of 100,000 points' 50 nearest, in order of distance, as scikit-learn gives them."""
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(vectors(100_000, 4), 50, mode="distance", include_self=True)
    graph.data = np.exp(-(graph.data**2))
    return graph


def incidence():
    from scipy.sparse import random_array

    matrix = random_array((100_000, 100_000), density=50 / 100_000, format="csr", rng=0)
    matrix.data[:] = 1
    return matrix


def gaussian_kernel():
    """The variances differ, or the first pick would be a tie among all."""
    similarity = squared_similarity(vectors(2_000))
    scales = np.random.default_rng(1).uniform(0.9, 1.1, 2_000)
    return np.exp((similarity - similarity.max()) / 128) * np.outer(scales, scales)


def amounts():
    """Each column runs from 0 to 1, since submodlib would rescale it so."""
    x = np.random.default_rng(0).random((100_000, 64))
    return (x - x.min(axis=0)) / np.ptp(x, axis=0)


def as_sets(matrix):
    return [set(matrix.indices[start:stop].tolist()) for start, stop in pairwise(matrix.indptr)]


def as_csr_matrix(matrix):
    from scipy.sparse import csr_matrix

    matrix = matrix.tocsr()
    return csr_matrix((matrix.data, matrix.indices.astype("i"), matrix.indptr.astype("i")), matrix.shape)


def served(similarity, items):
    return similarity[items].max(axis=0).sum()


def adasub(build):
    def drive(data, k, loop):
        import adasub

        problem = adasub.Problem(build(adasub.objectives, data), adasub.constraints.Cardinality(k))
        with loop:
            return adasub.select(problem).items

    return drive


def apricot(name, convert=lambda data: data, **options):
    def drive(data, k, loop):
        import apricot

        class Timed(getattr(apricot, name)):
            def _initialize(self, *args):  # it compiles here, on every fit, and the loop comes next
                super()._initialize(*args)
                loop.__enter__()

        ranking = Timed(k, **{"optimizer": "lazy", **options}).fit(convert(data)).ranking
        loop.__exit__()
        return ranking.tolist()

    return drive


def submodlib(build):
    def drive(data, k, loop):
        import submodlib

        function = build(submodlib, data)
        with loop:
            return [item for item, _ in function.maximize(k, "LazyGreedy", show_progress=False)]

    return drive


def submodlib_dense(lib, similarity):
    return lib.FacilityLocationFunction(len(similarity), "dense", separate_rep=False, sijs=similarity)


def submodlib_sqrt(lib, x):
    from submodlib_cpp import FeatureBased

    return lib.FeatureBasedFunction(len(x), x, x.shape[1], sparse=False, mode=FeatureBased.squareRoot)


@dataclass(frozen=True)
class Case:
    title: str
    data: Callable
    k: int
    value: Callable
    drivers: dict[str, Callable]
    forms: dict[str, Callable] = field(default_factory=dict)


DENSE = {
    "adasub": adasub(lambda lib, similarity: lib.FacilityLocation(similarity)),
    "apricot": apricot("FacilityLocationSelection", metric="precomputed"),
    "submodlib": submodlib(submodlib_dense),
}
DENSE_FORMS = {"submodlib": lambda similarity: similarity.astype(np.float32)}  # the precision it works in

COVER = {
    "adasub": adasub(lambda lib, sets: lib.Coverage(sets)),
    "apricot": apricot("MaxCoverageSelection"),
    "submodlib": submodlib(lambda lib, sets: lib.SetCoverFunction(len(sets), sets, 100_000)),
}
COVER_FORMS = {"apricot": as_csr_matrix, "submodlib": as_sets}


def dense():
    return squared_similarity(vectors())


CASES = {
    "digits": Case("Facility location, digits", digits, 100, served, DENSE, DENSE_FORMS),
    "dense-100": Case("Facility location, 10,000 dense", dense, 100, served, DENSE, DENSE_FORMS),
    "dense-1000": Case("Facility location, 10,000 dense", dense, 1000, served, DENSE, DENSE_FORMS),
    **{
        f"features-{k}": Case(
            "Facility location, 10,000 from 64 features",
            vectors,
            k,
            lambda x, items: served(squared_similarity(x), items),
            {  # one matrix product is faster than either peer's own way to the similarities
                "adasub": adasub(lambda lib, x: lib.FacilityLocation.from_features(x)),
                "apricot": apricot("FacilityLocationSelection", squared_similarity, metric="precomputed"),
                "submodlib": submodlib(
                    lambda lib, x: submodlib_dense(lib, squared_similarity(x.astype("f")))
                ),
            },
        )
        for k in (100, 1000)
    },
    "neighbours": Case(
        "Facility location, 100,000 with 50 neighbours",
        neighbours,
        1000,
        served,
        {
            **DENSE,
            "submodlib": submodlib(
                lambda lib, graph: lib.FacilityLocationFunction(
                    graph.shape[0], "sparse", sijs=graph, num_neighbors=50
                )
            ),
        },
        {"apricot": as_csr_matrix, "submodlib": lambda graph: as_csr_matrix(graph.T)},
    ),
    "coverage": Case("Coverage, 100,000 sets of about 50", incidence, 1000, served, COVER, COVER_FORMS),
    "coverage-sets": Case(
        "The same, with adasub given Python sets",
        incidence,
        1000,
        served,
        COVER,
        {**COVER_FORMS, "adasub": as_sets},
    ),
    "log-det": Case(
        "Log-determinant, 2,000",
        gaussian_kernel,
        100,
        lambda kernel, items: np.linalg.slogdet(np.eye(len(items)) + kernel[np.ix_(items, items)])[1],
        {
            "adasub": adasub(lambda lib, kernel: lib.LogDet(kernel)),
            "submodlib": submodlib(
                lambda lib, kernel: lib.LogDeterminantFunction(len(kernel), "dense", 1, kernel)
            ),
        },
    ),
    "sqrt": Case(
        "Square-root features, 100,000 by 64",
        amounts,
        1000,
        lambda x, items: np.sqrt(x[items].sum(axis=0)).sum(),
        {
            "adasub": adasub(lambda lib, x: lib.FeatureBased(x, "sqrt")),
            "apricot": apricot("FeatureBasedSelection", concave_func="sqrt"),
            "submodlib": submodlib(submodlib_sqrt),
        },
    ),
}
