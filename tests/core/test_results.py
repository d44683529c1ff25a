"""What every way of choosing hands back, and what it refuses."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import Bounds, LinearConstraint, milp

import adasub
from adasub import InputError, Problem
from adasub.constraints import Budget, Cardinality
from adasub.objectives import Coverage, FacilityLocation, LogDet, Modular, VarianceReduction

SETS = Coverage([{1, 2, 3, 4}, {0, 1, 2}, {3, 4, 5}])

pytestmark = pytest.mark.usefixtures("as_python")


def test_the_results_share_their_fields_and_show_in_a_notebook():
    problem = Problem(SETS, Cardinality(2))
    first, found, team = adasub.select(problem), adasub.solve(problem, 60), adasub.cover(SETS, 1)
    for result in first, found, team, adasub.rerank(np.eye(20), np.arange(20), 15):
        assert len(result.gains) == len(result.items)
        assert sum(result.gains) == pytest.approx(result.value)
        assert f"<td>{result.items[0]}</td>" in result._repr_html_()
        assert result.guarantee.reason in result._repr_html_()
    assert (first.optimal, first.bound) == (False, pytest.approx(5 / (1 - 1 / np.e)))
    assert (found.guarantee.ratio, team.guarantee.cost_ratio) == (1, 1)


def test_under_k_and_a_budget_select_comes_near_the_optimum():
    for seed in range(5):
        rewards, costs = np.linspace(2, 1, 100), np.random.default_rng(seed).integers(30, 500, 100)
        limits = LinearConstraint([costs, np.ones(100)], ub=[1500, 10])
        best = -milp(-rewards, integrality=1, bounds=Bounds(0, 1), constraints=limits).fun
        problem = Problem(Modular(rewards), Cardinality(10) & Budget(costs, 1500))
        assert adasub.select(problem).value >= 0.98 * best
    assert adasub.replay(problem, lambda item: None).items == adasub.select(problem).items


@pytest.mark.parametrize("family", [LogDet, VarianceReduction, FacilityLocation, Coverage])
def test_an_objective_with_nothing_to_observe_takes_a_reading_but_no_text(family):
    problem = Problem(family(np.eye(2)), Cardinality(2))
    run = adasub.Run(problem)
    with pytest.raises(InputError, match="'banana', but this objective has nothing to observe"):
        run.tell(run.ask(), "banana")
    run.tell(0, 21.5)
    assert run.observed == {0: 21.5}
    with pytest.raises(InputError, match="banana"):
        adasub.replay(problem, ["banana", None])


def test_plot_takes_every_kind_of_result():
    problem = Problem(Coverage([{0}, {0, 1}, {2}], failure=0.5), Cardinality(2))
    found = adasub.compare(problem, {"greedy": adasub.Greedy(), "random": adasub.Random()}, runs=9)
    for drawn, estimates in (found, found.values()), (found["greedy"], [found["greedy"]]):
        means = adasub.plot(problem, drawn, ax=Figure().subplots()).lines[0].get_xdata()
        assert list(means) == [estimate.mean for estimate in estimates]
    solution = adasub.solve(problem, 60)
    assert adasub.plot(problem, solution, ax=Figure().subplots()).lines[0].get_ydata()[-1] == solution.value
    with pytest.raises(InputError, match="plot takes what select"):
        adasub.plot(problem, [0, 1])
