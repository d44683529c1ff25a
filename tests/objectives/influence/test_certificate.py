"""Seeds chosen up front: the certificate against brute force, and whole worlds against NetworkX."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import adasub
from adasub import Problem, Run
from adasub.constraints import Cardinality
from adasub.objectives import Influence
from adasub.objectives.influence import certificate, sampling
from adasub.objectives.influence.confidence import greatest_mean, least_mean
from tests.objectives.influence.test_influence import CONSTRAINTS, best_policy, network, spread, worlds

pytestmark = pytest.mark.slow


@pytest.fixture(params=["reverse samples", "whole worlds"])
def kind(request, monkeypatch):
    """Makes a small network sampled, in either way, though its worlds could be listed."""
    monkeypatch.setattr(sampling.Sampler, "large", request.param == "whole worlds")
    monkeypatch.setattr(sampling.Sampler, "usual", 6 * 100)
    return request.param


@pytest.fixture
def whole_worlds(monkeypatch):
    monkeypatch.setattr(sampling.Sampler, "large", True)


def best_set(every, constraint):
    sets = (seeds for size in range(1, 4) for seeds in combinations(range(6), size))
    return max(spread(every, seeds, {}) for seeds in sets if constraint.is_independent(seeds))


def circles(*sizes, chance=0.5):
    return sparse.block_diag([np.full((size, size), chance) for size in sizes])


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_the_certificate_holds_and_the_value_is_right(kind, name):
    constraint = CONSTRAINTS[name]
    for seed in range(2):
        every = worlds(network(seed))
        result = adasub.select(Problem(Influence(network(seed), seed=seed), constraint))
        true = spread(every, result.items, {})
        assert 0.4 < result.guarantee.ratio <= true / best_set(every, constraint)
        assert result.value == pytest.approx(true, rel=0.01)
        assert sum(result.gains) == pytest.approx(result.value)
        assert "of the best fixed set" in str(result.guarantee)


@pytest.mark.parametrize("policy", [adasub.Greedy(), adasub.Random()])
def test_it_holds_for_poor_seeds_too_and_the_value_is_unbiased(policy):
    """Six samples flatter the seeds that they choose. One seed is where the bound is tight."""
    matrix, errors = network(3), []
    every = worlds(matrix)
    spreads = [spread(every, [node], {}) for node in range(6)]
    for seed in range(60):
        objective = Influence(matrix, samples=(6, 600)[seed % 2], seed=seed)
        result = adasub.select(Problem(objective, Cardinality(1)), policy=policy, seed=seed)
        assert result.guarantee.ratio <= spreads[result.items[0]] / max(spreads)
        assert f"on {objective.samples} samples" in result.guarantee.reason
        errors.append(result.value - spreads[result.items[0]])
    assert abs(np.mean(errors)) <= 4 * np.std(errors) / 60**0.5 + 1e-9


def test_listed_worlds_certify_without_doubt():
    every = worlds(network(0))
    result = adasub.select(Problem(Influence(network(0)), Cardinality(2)))
    assert 1 - 1 / math.e <= result.guarantee.ratio <= result.value / best_set(every, Cardinality(2)) + 1e-9


@pytest.mark.parametrize("chance", [0.002, 0.1, 0.7])
def test_each_limit_fails_no_more_often_than_its_doubt(chance):
    """By the binomial law, for draws that are 1 but with a rare windfall of 1,000 more."""
    hits = np.arange(201)
    odds = stats.binom.pmf(hits, 200, chance)
    lower = np.array([least_mean(1 + 1000.0 * (np.arange(200) < count), 0.05) for count in hits])
    assert odds[lower > 1 + 1000 * chance].sum() <= 0.05
    assert odds[greatest_mean(hits / 200, 1 / 200, 0.05) < chance].sum() <= 0.05
    assert odds @ lower > 0.8 * 1000 * chance or chance < 0.5


def test_more_seeds_get_more_samples():
    objective = Influence(sparse.random_array((400, 400), density=0.005, rng=0) / 4)
    for k in (2, 40):
        result = adasub.select(Problem(objective, Cardinality(k)))
        drawn = int(result.guarantee.reason.split(" on ")[1].split()[0].replace(",", ""))
        assert drawn * result.value / 400 >= 0.95 * 750 * k
        assert result.guarantee.ratio >= 0.55
        world = objective.sample(np.random.default_rng(0))
        static = adasub.replay(Problem(objective, Cardinality(k)), world, policy=adasub.Static())
        assert static.items == result.items


@pytest.mark.parametrize(
    ("module", "limit", "size"), [(sampling, "_MOST_MEMBERS", 500), (certificate, "_MOST_ARCS", 200_000)]
)
def test_a_limit_that_stops_it_short_is_told(monkeypatch, caplog, module, limit, size):
    monkeypatch.setattr(module, limit, size)
    result = adasub.select(Problem(Influence(circles(30, chance=0.02)), Cardinality(3)))
    assert "stopped the sampling short" in result.guarantee.reason
    assert "stopped the sampling short" in caplog.text


@pytest.mark.parametrize("density", [0.01, 0.025, 0.05])
def test_whole_worlds_count_what_networkx_does(whole_worlds, density):
    """With certain arcs every world is the graph itself, with components above, below and beside others."""
    graph = nx.gnp_random_graph(70, density, seed=1, directed=True)
    reach = [nx.descendants(graph, node) | {node} for node in graph]
    objective = Influence(graph, probability=1 - 1e-15)
    state, reached = objective.start(), set()
    for seed in sorted(graph, key=lambda node: len(reach[node]))[::-9][::-1]:
        wanted = [len(nodes - reached) for nodes in reach]
        assert [state.gain(node) for node in graph] == wanted
        state.commit(seed)
        reached |= reach[seed]
        assert state.value() == len(reached)


def test_whole_worlds_give_the_definitions_gains_after_an_outcome(whole_worlds, monkeypatch):
    monkeypatch.setattr(sampling, "_ENOUGH", 4000)
    matrix = network(1, arcs=9)
    every = worlds(matrix)
    observed = {0: max(every, key=lambda world: world[0])[1][0]}
    objective = Influence(sparse.block_diag([matrix, np.full((6, 6), 0.01)]))
    run = Run(Problem(objective, Cardinality(6)), observed=observed, pending=[1])
    value = spread(every, [0, 1], observed)
    wanted = [spread(every, [0, 1, node], observed) - value for node in range(6)]
    assert run.gains(range(6)) == pytest.approx(wanted, abs=0.1)


def test_the_upper_bound_is_above_the_best_policy(kind):
    for seed in range(2):
        best = best_policy(worlds(network(seed)), Cardinality(2))
        assert best <= adasub.upper_bound(Problem(Influence(network(seed)), Cardinality(2))).value <= 6


def test_large_cascades_up_front_adaptively_and_bounded():
    """A seed sweeps its circle of 50, 100 or 150, so two reach 250 at best."""
    objective = Influence(circles(50, 150, 100))
    problem = Problem(objective, Cardinality(2))
    result = adasub.select(problem)
    assert objective.samples >= 256 * 300
    assert result.gains == pytest.approx([150, 100])
    assert 0.55 <= result.guarantee.ratio <= 1
    assert 250 <= adasub.upper_bound(problem).value <= 253
    world = objective.sample(np.random.default_rng(0))
    assert adasub.replay(Problem(objective, Cardinality(9)), world).gains == pytest.approx([150, 100, 50])
