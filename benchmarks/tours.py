"""`Tour` beside greedy on gain per added distance, and beside OR-Tools's routing solver.

    python benchmarks/tours.py [--seconds 5] [--sensors intelTemperatureTrain.csv]

Both solvers get the same seconds of the processor. The temperatures are from the Intel Berkeley lab (Bodik,
Hong, Guestrin, Madden, Paskin and Thibaux, 2004). That file has no positions, so they are drawn at random.
OR-Tools needs additive rewards, and there gets each sensor's value alone.
"""

import argparse

import numpy as np
from measuring import on_processor_time
from ortools.constraint_solver import pywrapcp, routing_enums_pb2
from ortools.util.optional_boolean_pb2 import BOOL_TRUE

import adasub
from adasub.constraints import Tour
from adasub.objectives import LogDet, Modular, VarianceReduction

SCALE = 10**6
"""OR-Tools takes whole numbers."""


def distances(places):
    return np.linalg.norm(places[:, None] - places, axis=2)


def worth(objective, items):
    return objective.value(dict.fromkeys(items))


def greedy(objective, travel, budget, robots):
    routes, chosen = [[0, 0] for _ in range(robots)], [0]
    while True:
        before, moves = worth(objective, chosen), []
        for item in set(range(objective.n)).difference(chosen):
            gain = worth(objective, [*chosen, item]) - before
            for walker, route in enumerate(routes):
                a, b = route[:-1], route[1:]
                added = travel[a, item] + travel[item, b] - travel[a, b]
                if gain > 0 and travel[a, b].sum() + added.min() <= budget:
                    moves.append((gain / (added.min() + 1e-12), item, walker, added.argmin() + 1))
        if not moves:
            return chosen
        _, item, walker, at = max(moves)
        routes[walker].insert(at, item)
        chosen.append(item)


def or_tools(rewards, travel, budget, robots, seconds):
    manager = pywrapcp.RoutingIndexManager(len(travel), robots, 0)
    model = pywrapcp.RoutingModel(manager)
    legs = model.RegisterTransitMatrix(np.ceil(travel * SCALE).astype(int).tolist())
    model.SetArcCostEvaluatorOfAllVehicles(legs)
    model.AddDimension(legs, 0, int(budget * SCALE), True, "travel")
    for item in range(1, len(travel)):
        model.AddDisjunction([manager.NodeToIndex(item)], int(100 * SCALE * rewards[item] / rewards.mean()))
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    operators = settings.local_search_operators  # more ways to change which places are visited
    operators.use_extended_swap_active = operators.use_relocate_and_make_active = BOOL_TRUE
    settings.time_limit.seconds = int(100 * seconds)
    with on_processor_time() as clock:
        until = clock() + seconds
        limit = model.solver().CustomLimit(lambda: clock() > until)
        model.AddSearchMonitor(limit)
        found = model.SolveWithParameters(settings)
    indices = {item: manager.NodeToIndex(item) for item in range(1, len(travel))}
    return [0, *(item for item, index in indices.items() if found.Value(model.NextVar(index)) != index)]


def report(name, objective, travel, budget, robots, seconds):
    tour = Tour(travel, budget, robots=robots)
    problem = adasub.Problem(objective, tour)
    first = adasub.select(problem)
    with on_processor_time():
        found = adasub.solve(problem, seconds)
    assert all(travel[route[:-1], route[1:]].sum() <= budget + 1e-9 for route in tour.routes(found.items))
    alone = np.array([worth(objective, [item]) for item in range(objective.n)])
    peers = greedy(objective, travel, budget, robots), or_tools(alone, travel, budget, robots, seconds)
    values = [*(worth(objective, items) for items in peers), first.value, found.value]
    print(f"| {name} | {robots} | {' | '.join(f'{value:,.1f}' for value in values)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--sensors", metavar="TRAIN")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print("| Case | Walkers | Greedy | OR-Tools | `select` | `solve` |")
    for n, budget, robots in (50, 2.5, 1), (100, 4, 1), (100, 2, 3), (300, 5, 1):
        travel, rewards = distances(rng.random((n, 2))), Modular(rng.integers(1, 100, n))
        report(f"{n} places with rewards", rewards, travel, budget, robots, options.seconds)
    if options.sensors:
        kernel = np.cov(np.loadtxt(options.sensors, delimiter=","))
        travel = distances(rng.random((len(kernel), 2)))
        for family, budget, robots in (LogDet, 2, 1), (VarianceReduction, 1, 2):
            name = f"Intel lab, `{family.__name__}`"
            report(name, family(kernel, 0.01), travel, budget, robots, options.seconds)


if __name__ == "__main__":
    main()
