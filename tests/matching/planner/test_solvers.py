"""The matching solvers against NetworkX."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adasub.matching.planner import solvers
from adasub.matching.planner.solvers.components import Components
from tests.instances import generators
from tests.pools import graph


def edges(rng, people, pairs, two_sided):
    return np.column_stack(graph(rng, people, pairs, two_sided)).astype(np.int32)


def heaviest(ends, weights):
    network = nx.Graph()
    network.add_weighted_edges_from(zip(*ends.T.tolist(), weights.tolist(), strict=True))
    return sum(network.edges[edge]["weight"] for edge in nx.max_weight_matching(network))


def solved(ends, gains, priority, exactly=True, salt=1):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solvers, "_ALLOWANCE", 3 * exactly)
        chosen, ran = solvers.heaviest_matching(ends, gains, priority.astype(np.int32), salt)
    assert len(set(ends[chosen].ravel())) == 2 * len(chosen)
    assert (solvers.AUCTION in ran) != exactly
    return chosen


@given(generators, st.integers(1, 40), st.booleans())
def test_components_and_their_sides(rng, pairs, two_sided):
    ends = edges(rng, 25, pairs, two_sided)
    parts, network = Components(ends, 25), nx.Graph(ends.tolist())
    for people in map(sorted, nx.connected_components(network)):
        part, inside = parts.of[people[0]], network.subgraph(people)
        assert np.flatnonzero(parts.of == part).tolist() == people
        assert (parts.edges[part], parts.two_sided[part]) == (len(inside.edges), nx.is_bipartite(inside))
        if parts.two_sided[part]:
            assert parts.sides[part].tolist() == sorted(map(len, nx.bipartite.sets(inside)))


@given(generators, st.integers(1, 40), st.booleans(), st.integers(1, 3))
def test_exact_solvers_put_priority_first_and_then_gain(rng, pairs, two_sided, levels):
    ends = edges(rng, 15, pairs, two_sided)
    gains, priority = rng.integers(0, 9, len(ends)) / 8, rng.integers(levels, size=15)
    weights = gains + 100 * priority[ends].sum(axis=1)
    assert weights[solved(ends, gains, priority)].sum() == heaviest(ends, weights)


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("kind", ["random", "flat", "popular"])
def test_the_auction_comes_within_two_percent(two_sided, kind):
    rng = np.random.default_rng(0)
    ends, nobody = edges(rng, 400, 3000, two_sided), np.zeros(400)
    gains = {
        "random": rng.random(3000),
        "flat": np.ones(3000),
        "popular": rng.random(400)[ends].prod(axis=1),
    }[kind]
    near, exact = (gains[solved(ends, gains, nobody, exactly)].sum() for exactly in (False, True))
    assert 0.98 * exact <= near <= exact + 1e-6


@given(generators, st.integers(1, 80), st.booleans())
def test_the_auction_leaves_no_pair_standing_and_heeds_priority(rng, pairs, two_sided):
    ends, priority = edges(rng, 30, pairs, two_sided), rng.integers(4, size=30)
    seated = ends[solved(ends, rng.random(len(ends)) ** 4, priority, exactly=False)].ravel()
    assert np.isin(ends, seated).any(axis=1).all()
    if two_sided:
        assert priority[seated].sum() == heaviest(ends, priority[ends].sum(axis=1))


@pytest.mark.parametrize("exactly", [True, False])
@pytest.mark.parametrize("two_sided", [True, False])
def test_ties_follow_the_seed_and_not_the_order_of_pairs(exactly, two_sided):
    ends = edges(np.random.default_rng(0), 12, 66, two_sided)

    def matching(ends, salt):
        return {
            frozenset(pair)
            for pair in ends[solved(ends, np.ones(len(ends)), np.zeros(12), exactly, salt)].tolist()
        }

    assert matching(ends, 1) == matching(ends[::-1].copy(), 1) != matching(ends, 2)
