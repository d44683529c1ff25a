"""Each person's list of neighbours, and the search along them for a seat."""

from typing import NamedTuple

import numpy as np

from adasub.matching.planner.ties import ticket
from adasub.runtime.compiled import compiled, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints

_DEAD_END = -2


@kernel
class Neighbours(NamedTuple):
    start: Array  # person v's entries are start[v] to start[v + 1]
    to: Ints
    weight: Array  # above 0, in single precision


def neighbours(ends: Ints, gains: Floats, bonus: Floats, salt: int, listed: Flags) -> Neighbours:
    """The lists of the `listed`. A weight is a share of the largest gain, plus both people's bonus."""
    start = np.zeros(len(listed) + 1, np.int64)
    _count(ends, listed, start)
    np.cumsum(start, out=start)
    graph = Neighbours(start, np.empty(start[-1], np.int32), np.empty(start[-1], np.float32))
    _fill(ends, gains, float(gains.max() or 1), bonus if bonus.any() else bonus[:0], salt, listed, graph)
    return graph


@compiled
def _count(ends: Ints, listed: Flags, start: Array) -> None:
    for edge in range(len(ends)):
        for side in range(2):
            start[ends[edge, side]] += listed[ends[edge, side]]


@compiled
def _fill(
    ends: Ints, gains: Floats, largest: float, bonus: Floats, salt: int, listed: Flags, graph: Neighbours
) -> None:
    """Fill each list from its end, which leaves `start` at its beginning."""
    for edge in range(len(ends)):
        a, b = ends[edge, 0], ends[edge, 1]
        weight = max(gains[edge] / largest, 1e-30) + (bonus[a] + bonus[b] if len(bonus) else 0.0)
        weight *= 1 + 1e-4 * ticket(a, b, salt) / 2.0**64
        for person, other in ((a, b), (b, a)):
            if listed[person]:
                graph.start[person] -= 1
                graph.to[graph.start[person]], graph.weight[graph.start[person]] = other, weight


def seat_by_priority(graph: Neighbours, priority: Ints, mate: Ints) -> None:
    """Seat each person in turn, if others can move over so that at most one of lower priority stands.

    That is the best by priority in a two-sided graph. Elsewhere it can miss a way round an odd cycle.
    """
    order = np.argsort(-priority, kind="stable")[: np.count_nonzero(priority)].astype(np.int32)
    _search(graph, priority, order, mate, *np.full((3, len(mate)), -1, np.int32))


@compiled
def _search(
    graph: Neighbours, priority: Ints, order: Ints, mate: Ints, seen: Ints, came: Ints, queue: Ints
) -> None:
    for root in order:
        if mate[root] >= 0:
            continue
        queue[0], seen[root], done, size, end = root, root, 0, 1, -1
        while done < size and end < 0:
            for at in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
                other = graph.to[at]
                if seen[other] == root or seen[other] == _DEAD_END:
                    continue
                came[other], rival = queue[done], mate[other]
                if rival < 0 or priority[rival] < priority[root]:
                    end = other
                    break
                seen[other] = seen[rival] = root
                queue[size], size = rival, size + 1
            done += 1
        if end < 0:  # no later search, having no higher priority, could get anywhere through these
            for i in range(1, size):
                seen[queue[i]] = seen[mate[queue[i]]] = _DEAD_END
        elif mate[end] >= 0:
            mate[mate[end]] = -1
        while end >= 0:
            mover = came[end]
            mate[end], mate[mover], end = mover, end, mate[mover]
