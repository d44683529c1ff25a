"""Siting from costs, and choosing beside items that are there already, against a brute force."""

from itertools import combinations

import numpy as np
import pytest

from adasub import InputError, Problem, select, solve
from adasub.constraints import Budget, Cardinality, Partition
from adasub.objectives import FacilityLocation, Influence, LogDet, Modular
from adasub.solving import proving
from adasub.solving.worth import value_of
from tests.forms import FORMS, failures


@pytest.fixture(autouse=True)
def _unlisted(monkeypatch, as_python):
    monkeypatch.setattr(proving, "MOST_LISTED", 1)


@pytest.mark.parametrize("have", [[], [1, 4]])
@pytest.mark.parametrize("closed", [0, 0.4])
def test_the_cheapest_sites_are_found_in_the_users_own_units(have, closed):
    rng = np.random.default_rng(0)
    costs, demand = rng.integers(100, 900, (12, 7)).astype(float), rng.integers(0, 50, 12)
    costs[rng.random(costs.shape) < closed] = np.inf
    sites = FacilityLocation.from_costs(costs, demand)
    found = solve(Problem(sites, Cardinality(3)), 60, have=have)
    paid = demand > 0
    best = min(demand[paid] @ costs[paid][:, [*new, *have]].min(axis=1) for new in combinations(range(7), 3))
    assert not set(found.items).intersection(have)
    assert sites.cost(found.items + have) == best < np.inf
    assert sites.baseline - found.bound == pytest.approx(best)
    assert sites.cost([]) == np.inf


@pytest.mark.slow
@pytest.mark.parametrize("make", FORMS)
def test_solve_proves_the_best_beside_what_is_had(make):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        objective = make(rng, 7, None if make.__name__ == "supplies" else failures(rng, 7))
        found = solve(Problem(objective, Cardinality(2)), 60, have={0, 5})
        best = max(value_of(objective, [0, 5, *new]) for new in combinations([1, 2, 3, 4, 6], 2))
        assert (found.value, found.bound, found.optimal) == (pytest.approx(best), pytest.approx(best), True)


def test_what_is_had_counts_against_no_limit():
    for limit in (
        Cardinality(1),
        Partition([0] * 4, 1),
        Budget([5] * 4, 5),
        Cardinality(1) & Budget([5] * 4, 7),
    ):
        result = select(Problem(Modular([9, 1, 8, 2]), limit), have=[True, False, True, False])
        assert (result.items, result.gains, result.value) == ([3], [2], 19)
    twins = LogDet([[2, 2, 0], [2, 2, 0], [0, 0, 1]])
    assert select(Problem(twins, Cardinality(1)), have=[0]).items == [2]
    with pytest.raises(InputError, match=r"have\[0\] is 3"):
        select(Problem(twins, Cardinality(1)), have=[3])


@pytest.mark.slow
def test_beside_what_is_had_estimates_and_outcomes_claim_no_ratio():
    network = Influence(np.random.default_rng(0).random((12, 12)) / 9, samples=1200)
    problem = Problem(network, Cardinality(2))
    assert select(problem, have=[0]).guarantee.ratio is None
    found = solve(problem, 60, have=[0])
    assert (len(found.items), found.bound, found.optimal) == (2, 12, False)


@pytest.mark.parametrize(
    ("costs", "demand", "message"),
    [
        ([[1, np.nan]], None, r"costs\[0, 1\] is NaN"),
        ([[1, 2, 3], [4, 5, 6]], [1, 2, 3], "one for each client"),
        ([[1, 2], [np.inf, np.inf]], None, r"demand\[1\].*no site serves it"),
    ],
)
def test_bad_costs_are_named(costs, demand, message):
    with pytest.raises(InputError, match=message):
        FacilityLocation.from_costs(costs, demand)
