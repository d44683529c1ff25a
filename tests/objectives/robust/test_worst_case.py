"""`WorstCase` against the least of its parts' own values, over every set."""

from itertools import combinations

import numpy as np
import pytest

from adasub import InputError, Problem, select, solve
from adasub.constraints import Cardinality, Tour
from adasub.objectives import Coverage, FacilityLocation, FeatureBased, Modular, WorstCase
from adasub.solving import proving
from adasub.solving.worth import value_of
from adasub.testing import check_objective
from tests.forms import coverage, mixture, supplies


def places(rng, n, failure=None):
    return FacilityLocation(rng.random((n, 5)), failure=failure)


def least(parts, items):
    return min(value_of(part, list(items)) for part in parts)


@pytest.mark.slow
@pytest.mark.usefixtures("as_python")
@pytest.mark.parametrize("failure", [None, 0.3])
def test_the_capped_sum_and_the_optimum_are_those_of_the_definition(failure, monkeypatch):
    monkeypatch.setattr(proving, "MOST_LISTED", 1)
    for seed in range(6):
        rng = np.random.default_rng(seed)
        parts = [
            coverage(rng, 7, failure),
            mixture(rng, 7, failure),
            places(rng, 7, failure if seed % 2 else None),
        ]
        parts += [supplies(rng, 7) + Modular(np.ones(7))]
        worst, sets = WorstCase(parts), list(combinations(range(7), 3))
        for items in sets[::5]:
            capped = sum(min(value_of(part, list(items)), 4) for part in parts)
            assert worst.capped(4).value(dict.fromkeys(items)) == pytest.approx(capped)
        for have in [], [2]:
            best = max(least(parts, {*items, *have}) for items in sets)
            problem = Problem(worst, Cardinality(3))
            first, found = select(problem, have=have), solve(problem, 60, have=have)
            assert first.value == pytest.approx(least(parts, first.items + have))
            assert (found.value, found.bound, found.optimal) == (
                pytest.approx(best),
                pytest.approx(best),
                True,
            )


def test_select_serves_districts_that_no_one_item_serves_together():
    parts = [Modular(row) for row in np.c_[np.full((3, 3), 0.1), np.eye(3)]]
    result = select(Problem(WorstCase(parts), Cardinality(3)))
    assert (sorted(result.items), result.value, result.guarantee.ratio) == ([3, 4, 5], 1, None)
    assert result.gains == [0, 0, 1]


@pytest.mark.slow
@pytest.mark.usefixtures("as_python")
def test_parts_with_no_linear_form_and_a_tour():
    rng = np.random.default_rng(0)
    parts = [FeatureBased(rng.random((8, 3)) ** 4) for _ in range(3)]
    check_objective(WorstCase(parts))
    best = max(least(parts, items) for items in combinations(range(8), 2))
    assert solve(Problem(WorstCase(parts), Cardinality(2)), 60).value == pytest.approx(best)
    street = Tour(abs(np.subtract.outer([0, 1, 2, -1], [0, 1, 2, -1])), 4)
    sides = WorstCase([Modular([0, 5, 5, 0]), Modular([0, 0, 0, 1])])
    assert sorted(select(Problem(sides, street)).items) == [1, 3]


@pytest.mark.parametrize("parts", [[], Modular([1]), [Modular([1]), 2], [Modular([1]), Coverage([{1}, {2}])]])
def test_bad_parts_are_refused(parts):
    with pytest.raises(InputError, match="objectives"):
        WorstCase(parts)


def test_savings_from_different_baselines_get_a_warning(caplog):
    near, far = (FacilityLocation.from_costs(costs) for costs in ([[1, 2]], [[9, 5]]))
    WorstCase([near, near, Modular([1, 2])])
    assert not caplog.text
    WorstCase([near, far])
    assert "different baselines" in caplog.text
