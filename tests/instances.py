"""Small random problems, each beside its definition written out plainly."""

from collections import Counter
from itertools import product
from math import prod

import networkx as nx
import numpy as np
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from adasub import constraints as c
from adasub.objectives import AnySuccess, BestScore, Independent
from tests.pools import graph

generators = st.integers(0, 2**32).map(np.random.default_rng)


def within(caps, used):
    return all(count <= caps[label] for label, count in Counter(used).items())


def cardinality(rng, n):
    k = int(rng.integers(n + 2))
    return c.Cardinality(k), lambda items: len(items) <= k


def partition(rng, n):
    caps = dict(zip(["x", (1, 2), None], rng.integers(0, 3, 3).tolist(), strict=True))
    labels = [list(caps)[i] for i in rng.integers(3, size=n)]
    return c.Partition(labels, caps), lambda items: within(caps, (labels[i] for i in items))


def laminar(rng, n):
    def nested(items):
        if len(items) and rng.random() < 0.8:
            yield set(items)
        if len(items) > 1:
            cut = rng.integers(1, len(items))
            yield from nested(items[:cut])
            yield from nested(items[cut:])

    groups = list(nested(rng.permutation(n).tolist()))
    groups = [groups[i] for i in rng.permutation(len(groups))]
    caps = [int(rng.integers(len(group) // 2, len(group) + 1)) for group in groups]
    return c.Laminar(groups, caps), lambda items: all(
        len(group & set(items)) <= cap for group, cap in zip(groups, caps, strict=True)
    )


def graphic(rng, n):
    ends = rng.integers(5, size=(n, 2))
    return c.Graphic(
        *ends.T
    ), lambda items: not items or nx.is_forest(nx.MultiGraph(map(tuple, ends[list(items)])))


def linear(rng, n):
    vectors = rng.integers(-1, 2, (n, 3))
    scaled = vectors * 10.0 ** rng.integers(-200, 200, (n, 1))
    return c.Linear(
        scaled
    ), lambda items: not items or np.linalg.matrix_rank(vectors[list(items)]) == len(items)


def matched(table):
    return np.count_nonzero(maximum_bipartite_matching(csr_array(table)) >= 0)


def transversal(rng, n):
    able, caps = rng.random((n, 3)) < 0.5, rng.integers(0, 3, 3)
    seats = able.repeat(caps, axis=1)
    constraint = c.Transversal([np.flatnonzero(row) for row in able], caps)
    return constraint, lambda items: not items or matched(seats[list(items)]) == len(items)


def packing(rng, n):
    uses, caps = [rng.permutation(6)[: rng.integers(4)].tolist() for _ in range(n)], rng.integers(1, 3, 6)
    return c.Packing(uses, caps), lambda items: within(caps, (used for i in items for used in uses[i]))


def degree_caps(rng, n, ends=None):
    a, b = graph(rng, 7, n) if ends is None else ends
    caps = rng.integers(0, 4, 1 + max(a.max(initial=0), b.max(initial=0)))
    return c.DegreeCaps(a, b, caps), lambda items: within(caps, [*a[list(items)], *b[list(items)]])


def oracle(rng, n):
    def apart(items):
        return all(item + 1 not in items for item in items)

    return c.Oracle(apart, p=2), apart


def intersection(rng, n):
    parts, tests = zip(*(family(rng, n) for family in (partition, graphic, cardinality)), strict=True)
    return parts[0] & parts[1] & parts[2], lambda items: all(test(items) for test in tests)


MATROIDS = [cardinality, partition, laminar, graphic, linear, transversal]
FAMILIES = [*MATROIDS, packing, degree_caps, oracle, intersection]


class Model:
    """An objective, with its function of outcomes and each item's distribution.

    Every number is a small multiple of a power of two, so arithmetic is exact and ties are common.
    """

    def __init__(self, objective, value, distributions, ends=None):
        self.objective, self.value, self.distributions, self.ends = objective, value, distributions, ends

    def draw(self, rng):
        return [list(odds)[rng.choice(len(odds), p=list(odds.values()))] for odds in self.distributions]

    def mean(self, observed, pending):
        """The value, averaged over every way that the pending items may go."""
        ways = product(*(self.distributions[item].items() for item in pending))
        return sum(
            prod(chance for _, chance in way)
            * self.value(observed | dict(zip(pending, (o for o, _ in way), strict=True)))
            for way in ways
        )

    def gain(self, item, observed, pending=()):
        return self.mean(observed, [*pending, item]) - self.mean(observed, pending)


def any_success(rng, n, people=7):
    a, b = graph(rng, people, n)
    p, weights = rng.integers(0, 9, n) / 8, rng.integers(0, 4, people)

    def value(seen):
        return sum(weights[who] for who in {who for i, good in seen.items() if good for who in (a[i], b[i])})

    return Model(AnySuccess(a, b, p, weights), value, [{True: q, False: 1 - q} for q in p], (a, b))


def best_score(rng, n, people=7):
    a, b = graph(rng, people, n)
    scores, weights = [0.5, 2, 5], rng.integers(1, 3, people)
    chances = rng.multinomial(2, [1 / 3] * 3, (n, 2)) / 2

    def value(seen):
        given = [
            (who, score) for i, both in seen.items() for who, score in zip((a[i], b[i]), both, strict=True)
        ]
        return sum(weights[who] * max((s for w, s in given if w == who), default=0) for who in range(people))

    distributions = [
        {
            (scores[x], scores[y]): first[x] * second[y]
            for x, y in product(range(3), repeat=2)
            if first[x] * second[y]
        }
        for first, second in chances
    ]
    return Model(BestScore(a, b, scores, chances, weights), value, distributions, (a, b))


def random_cover(rng, n):
    """Each item covers one of two sets, by chance."""
    weights = rng.integers(1, 5, 6)

    def value(seen):
        return float(sum(weights[point] for point in frozenset().union(*seen.values())))

    distributions = []
    for chance in rng.integers(1, 4, n) / 4:
        first, second = (frozenset(rng.permutation(6)[:size].tolist()) for size in rng.permutation(4)[:2])
        distributions.append({first: chance, second: 1 - chance})
    return Model(Independent(value, distributions, submodular=True), value, distributions)


MODELS = [any_success, best_score, random_cover]


def definition_6(model, allowed, outcomes, fill=False):
    """Adaptive greedy as the paper writes it, with ties to the lowest number. Returns items and gains."""
    seen, gains = {}, []
    while feasible := [i for i in range(len(outcomes)) if i not in seen and allowed([*seen, i])]:
        item = max(feasible, key=lambda i: model.gain(i, seen))
        if model.gain(item, seen) == 0 and not fill:
            break
        gains.append(model.gain(item, seen))
        seen[item] = outcomes[item]
    return list(seen), gains


def best_policy(model, allowed, seen=None):
    """The value of the best adaptive policy, by trying every decision tree."""
    seen = seen or {}
    options = [
        sum(
            chance * best_policy(model, allowed, seen | {i: outcome})
            for outcome, chance in odds.items()
            if chance
        )
        for i, odds in enumerate(model.distributions)
        if i not in seen and allowed([*seen, i])
    ]
    return max([model.value(seen), *options])
