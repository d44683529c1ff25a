"""Tours against every order of visiting, and their routes against a measuring tape."""

import pickle
from itertools import combinations, permutations

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import adasub
from adasub import InputError, Problem, Run, select, solve
from adasub.constraints import Cardinality, Quotas, Tour
from adasub.objectives import Coverage, Modular
from adasub.policies.tours.routing import length_of, shortened
from adasub.testing import check_constraint

pytestmark = pytest.mark.usefixtures("as_python")


def roads(rng, n):
    """The quickest ways in a town of one-way streets."""
    places = rng.random((n, 2))
    return shortest_path(cdist(places, places) * (1 + rng.random((n, n))))


def can_visit(travel, budget, end, robots, items):
    stops = set(items) - {0, end}
    for order in permutations([*stops, *[None] * (robots - 1)]):
        routes = [[0]]
        for stop in order:
            routes.append([0]) if stop is None else routes[-1].append(stop)
        if all(travel[route, [*route[1:], end]].sum() <= budget for route in routes):
            return True
    return False


def check_routes(tour, items, end=0):
    routes = tour.routes(items)
    assert [(route[0], route[-1]) for route in routes] == [(0, end)] * tour.robots
    assert sorted(stop for route in routes for stop in route[1:-1]) == sorted(set(items) - {0, end})
    assert max(tour.travel[route[:-1], route[1:]].sum() for route in routes) <= tour.budget + 1e-9
    return routes


@pytest.mark.parametrize(("end", "robots", "budget"), [(0, 1, 2.5), (5, 1, 2.2), (0, 2, 1.8), (5, 2, 1.9)])
def test_a_small_tour_is_exact(end, robots, budget):
    rng = np.random.default_rng(robots + end)
    travel, rewards = roads(rng, 6), rng.random(6)
    tour = Tour(travel, budget, end=end, robots=robots)
    sets = [list(items) for size in range(7) for items in combinations(range(6), size)]
    allowed = [items for items in sets if can_visit(travel, budget, end, robots, items)]
    assert [items for items in sets if tour.is_independent(items)] == allowed
    check_constraint(tour, runs=3)
    found = solve(Problem(Modular(rewards), tour), 60)
    check_routes(tour, found.items, end)
    assert found.value == pytest.approx(max(rewards[items].sum() for items in allowed))
    assert found.optimal


def test_no_reversal_or_move_of_a_stop_shortens_a_shortened_route():
    travel = roads(np.random.default_rng(0), 15)
    route = shortened(travel, np.arange(15)).tolist()
    assert (route[0], route[-1], sorted(route)) == (0, 14, list(range(15)))
    for i, j in combinations(range(1, 15), 2):
        part = route[i:j]
        for other in part[::-1], part[1:] + part[:1], part[-1:] + part[:-1]:
            changed = np.array(route[:i] + other + route[j:])
            assert length_of(travel, changed) >= length_of(travel, np.array(route)) - 1e-9


def test_it_passes_the_near_crumbs_for_a_far_prize():
    places = np.r_[0, -np.arange(1, 15) / 3, 5][:, None]
    tour = Tour(cdist(places, places), 10)
    result = select(Problem(Modular([0, *[2] * 14, 29]), tour))
    assert (result.items, result.guarantee.ratio) == ([15], None)


def test_a_tour_needs_no_search_to_route_what_was_planned_under_it(monkeypatch):
    travel = roads(np.random.default_rng(4), 30)
    tour = Tour(travel, 3.5)
    items = select(Problem(Modular(np.ones(30)), tour)).items
    monkeypatch.delattr(Tour, "_searched")
    assert len(items) > 12
    check_routes(tour, sorted(items))


def test_routes_are_found_again_in_any_order_and_by_another_tour():
    rng = np.random.default_rng(1)
    travel = roads(rng, 30)
    tour, problem = Tour(travel, 2, end=9, robots=2), Modular(rng.random(30))
    items = select(Problem(problem, tour)).items
    assert len(items) > 12
    for asked in (tour, pickle.loads(pickle.dumps(tour)), Tour(travel, 2, end=9, robots=2)):
        check_routes(asked, sorted(items), 9)
    check_routes(
        Tour(travel, 2, end=9, robots=2), select(Problem(problem, tour), policy=adasub.Random()).items, 9
    )
    with pytest.raises(InputError, match="no routes were found on which 1 walker"):
        Tour(travel, 1).routes(range(30))


def test_with_feedback_the_items_can_be_walked_as_they_are_asked_for():
    rng = np.random.default_rng(2)
    travel, works = roads(rng, 20), rng.random(20) < 0.5
    tour = Tour(travel, 1.8, robots=2)
    problem = Problem(Coverage(travel < 0.4, failure=0.5), tour & Cardinality(8))
    run = Run(problem)
    while (item := run.ask()) is not None:
        run.tell(item, works[item])
    routes = check_routes(tour, run.items)
    assert [stop for route in routes for stop in route[1:-1]] == [item for item in run.items if item]
    assert 4 < len(run.items) <= 8
    assert run.items != select(problem).items


def test_a_failure_sends_the_walker_to_the_spare():
    tour = Tour(cdist(*[[[0], [1], [1.2], [-1]]] * 2), 4.1)
    problem = Problem(
        Coverage([set(), {0}, {0}, {1}], [9, 1], failure=[0, 0.1, 0.2, 0]), tour & Cardinality(2)
    )
    for works, second in (True, 3), (False, 2):
        run = Run(problem, observed={1: works})
        assert run.ask() == second


def test_minimums_and_items_that_are_had():
    tour = Tour(cdist(*[[[0], [1], [2], [-2]]] * 2), 4)
    rewards = Modular([0, 5, 5, 1])
    assert solve(Problem(rewards, tour & Quotas(list("aaab"), {"b": 1})), 60).value == 1
    beside = select(Problem(rewards, tour), have=[1, 2])
    assert (beside.items, beside.value) == ([3], 11)


def test_plot_draws_each_route_at_its_own_length():
    places = np.random.default_rng(3).random((9, 2))
    tour = Tour(cdist(places, places), 1.5, robots=2)
    problem = Problem(Modular(np.ones(9)), tour)
    result = select(problem)
    lines = adasub.plot(problem, result, ax=Figure().subplots()).lines
    drawn = [np.hypot(*np.diff(line.get_xydata(), axis=0).T).sum() for line in lines]
    assert drawn == pytest.approx(
        [length_of(tour.travel, np.array(route)) for route in tour.routes(result.items)]
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"travel": np.ones((2, 3))}, "square"),
        ({"travel": [[0, np.nan], [1, 0]]}, r"travel\[0, 1\] is NaN"),
        ({"budget": -1}, "budget must be"),
        ({"start": 2}, "unknown item 2"),
        ({"end": 1}, "does not reach from item 0 to item 1"),
        ({"robots": 0}, "robots must be"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        Tour(**{"travel": [[0, np.inf], [1, 0]], "budget": 5} | changes)
