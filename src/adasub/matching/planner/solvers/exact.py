"""Exact matchings, a component at a time: by SciPy's assignment solver, or rustworkx's blossom."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from adasub.matching.planner.solvers.components import Components
from adasub.matching.planner.ties import tickets
from adasub.runtime.inputs import Array, Flags, Floats, Ints

_TIE = 1e-10  # gains that differ by less than this share of the largest are tied


def solve_exactly(
    ends: Ints,
    gains: Floats,
    merits: Sequence[Array],
    priority: Ints,
    salt: int,
    parts: Components,
    wanted: Flags,
    mate: Ints,
) -> None:
    """Fill in `mate` for the people of the wanted components."""
    edges = np.flatnonzero(wanted[parts.of][ends[:, 0]])
    edges = edges[np.argsort(parts.of[ends[edges, 0]], kind="stable")]
    pairs, gains = ends[edges], gains[edges]
    ties = _TIE * (1 + tickets(pairs, salt) / 2**64)
    pairs = np.where(parts.larger[pairs[:, :1]], pairs[:, ::-1], pairs)

    people = np.flatnonzero(wanted[parts.of])
    people = people[np.lexsort((parts.larger[people], parts.of[people]))]  # the smaller side first
    place = np.empty(len(mate), np.int32)
    place[people] = np.arange(len(people))
    places, urgency = place[pairs], priority[pairs].sum(axis=1)

    first_person = first_edge = 0
    for (few, many), count, two_sided in zip(
        parts.sides[wanted].tolist(), parts.edges[wanted].tolist(), parts.two_sided[wanted], strict=True
    ):
        rows = slice(first_edge, first_edge + count)
        weights = gains[rows] / (gains[rows].max() or 1) + ties[rows]
        step = float(few + many)  # no matching's weights so far add up to as much
        for merit in reversed(merits):
            weights += step * merit[edges[rows]]
            step *= 1 + (few + many) // 2 * int(merit[edges[rows]].max())
        weights += step * urgency[rows]
        a, b = (places[rows] - first_person).T
        a, b = _assignment(a, b, weights, few, many) if two_sided else _blossom(a, b, weights, few + many)
        a, b = people[first_person + a], people[first_person + b]
        mate[a], mate[b] = b, a
        first_person, first_edge = first_person + few + many, first_edge + count


def _assignment(a: Array, b: Array, weights: Floats, few: int, many: int) -> tuple[Array, Array]:
    costs = np.zeros((few, many))
    costs[a, b - few] = -weights
    rows, columns = linear_sum_assignment(costs)
    real = costs[rows, columns] < 0
    return rows[real], columns[real] + few


def _blossom(a: Array, b: Array, weights: Floats, people: int) -> tuple[Array, Array]:
    import rustworkx

    graph: rustworkx.PyGraph[int, float] = rustworkx.PyGraph()
    graph.add_nodes_from(range(people))
    graph.add_edges_from(list(zip(a.tolist(), b.tolist(), (weights * 2.0**52).tolist(), strict=True)))
    found = np.array(list(rustworkx.max_weight_matching(graph, weight_fn=int)))
    return found[:, 0], found[:, 1]
