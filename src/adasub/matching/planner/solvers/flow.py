"""The fullest matching of two sides in which people have several places, exactly, as a cheapest flow.

Each place on one side is sent in turn along its shortest path (Ahuja, Magnanti and Orlin, 1993, section 9.7).
A path ends in a free place on the other side or, at a great cost, by leaving a place of its own side empty.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adasub.matching.planner.solvers.components import Components
from adasub.matching.planner.ties import tickets
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.progress import task

_TIE = 1e-7
_SLICE = 64  # paths between looks for Ctrl-C


@kernel
class _FlowNetwork(NamedTuple):
    start: Array  # a sender's edges are start[v] to start[v + 1]. Others have none.
    sender: Ints
    to: Ints
    cost: Floats
    taken: Array
    first: Array  # a person's places are first[v] to first[v + 1]
    ended: Array  # how many paths have ended at each person
    exit_cost: Floats  # by place, the cost of ending there, which rises
    held: Array  # by a receiver's place, the edge in it
    potential: Floats


@kernel
class _Frontier(NamedTuple):
    distance: Floats
    via: Array  # the edge by which each person was reached
    heap: Array
    at: Array  # each person's position in the heap, or -1
    settled: Array


def fullest_matching(
    ends: Ints,
    worth: Floats,
    places: Array,
    price: Callable[[Array, Array], Floats],
    parts: Components,
    salt: int,
) -> Array:
    """As many edges as the places allow and, of such sets, that of the greatest worth less prices.

    Args:
        ends: Distinct edges, of which there is at least one.
        worth: Each edge's. Differences of under a ten-millionth are settled by lot.
        places: The most edges that each person may have.
        price: From people, and which of their places from 0, to the price of using it. It is not
            negative, and does not fall from one place to the next.
        parts: The components of the edges, all two-sided.
        salt: The seed of the lots.
    """
    people = len(places)
    places = np.minimum(places, np.bincount(ends.ravel(), minlength=people))
    surplus = np.bincount(parts.of, np.where(parts.larger, places, -places))
    sends = parts.larger == (surplus <= 0)[parts.of]  # the side with fewer places has shorter searches
    arcs = np.where(sends[ends[:, :1]], ends, ends[:, ::-1])
    order = np.argsort(arcs[:, 0], kind="stable")
    cost = (worth.max() - worth + _TIE * (tickets(ends, salt) / 2**64))[order]
    sender, to = np.ascontiguousarray(arcs[order].T)

    first = np.append(0, places.cumsum())
    owner = np.repeat(np.arange(people), places)
    place = np.arange(len(owner)) - first[owner]
    exit_cost = price(owner, np.where(sends[owner], places[owner] - 1 - place, place))
    emptiness = 1 + 2 * exit_cost.max(initial=0) + people * cost.max()  # more than any path costs
    exit_cost = np.where(sends[owner], emptiness - exit_cost, exit_cost)
    start = np.searchsorted(sender, np.arange(people + 1))
    taken, ended, held = np.zeros(len(ends), bool), np.zeros(people, np.int64), np.full(len(owner), -1)
    network = _FlowNetwork(start, sender, to, cost, taken, first, ended, exit_cost, held, np.zeros(people))
    frontier = _Frontier(np.full(people, np.inf), *np.full((4, people), -1))

    turns = np.lexsort((np.random.default_rng(salt).random(len(owner)), place))
    senders = owner[turns][sends[owner[turns]]]
    with task("Matching", len(senders)) as report:
        for done in range(0, len(senders), _SLICE):
            _send(network, frontier, senders[done : done + _SLICE])
            report(done)
    return np.sort(order[taken])


@compiled
def _send(net: _FlowNetwork, front: _Frontier, senders: Array) -> None:
    for root in senders:
        person = _search(net, front, root)
        net.ended[person] += 1
        leaving = -1
        while person != root:
            edge = front.via[person]
            net.taken[edge] = not net.taken[edge]
            if net.taken[edge]:
                place = net.first[person]
                while net.held[place] != leaving:
                    place += 1
                net.held[place] = edge
                person = net.sender[edge]
            else:
                leaving = edge
                person = net.to[edge]


@inline
def _search(net: _FlowNetwork, front: _Frontier, root: int) -> int:
    """Dijkstra's search for the cheapest end of a path. It leaves no reduced cost negative."""
    size = _reach(front, 0, root, 0.0, -1)
    best, end, count = np.inf, -1, 0
    while size and front.distance[front.heap[0]] < best:
        person = _pop(front, size)
        size -= 1
        front.settled[count] = person
        count += 1
        here = front.distance[person] + net.potential[person]
        place = net.first[person] + net.ended[person]
        if place < net.first[person + 1] and here + net.exit_cost[place] < best:
            best, end = here + net.exit_cost[place], person
        for edge in range(net.start[person], net.start[person + 1]):
            other = np.uint32(net.to[edge])
            distance = here + net.cost[edge] - net.potential[other]
            if distance < front.distance[other] and distance < best and not net.taken[edge]:
                size = _reach(front, size, int(other), distance, edge)
        for slot in range(net.first[person], place):
            edge = net.held[slot]
            if edge >= 0:
                distance = here - net.cost[edge] - net.potential[net.sender[edge]]
                if distance < front.distance[net.sender[edge]]:
                    size = _reach(front, size, net.sender[edge], distance, edge)
    for person in front.settled[:count]:
        net.potential[person] += front.distance[person] - best
        front.distance[person] = np.inf
    for person in front.heap[:size]:
        front.distance[person], front.at[person] = np.inf, -1
    return end


@inline
def _reach(front: _Frontier, size: int, person: int, distance: float, edge: int) -> int:
    """Note a shorter way to a person, and return the heap's size."""
    at = front.at[person]
    if at < 0:
        if front.distance[person] < np.inf:  # settled, and shorter only by rounding
            return size
        at = size
        size += 1
    front.distance[person], front.via[person] = distance, edge
    while at and front.distance[front.heap[(at - 1) // 2]] > distance:
        front.heap[at] = front.heap[(at - 1) // 2]
        front.at[front.heap[at]] = at
        at = (at - 1) // 2
    front.heap[at], front.at[person] = person, at
    return size


@inline
def _pop(front: _Frontier, size: int) -> int:
    nearest, last = front.heap[0], front.heap[size - 1]
    at, child = 0, 1
    while child < size - 1:
        if child + 2 < size and front.distance[front.heap[child + 1]] < front.distance[front.heap[child]]:
            child += 1
        if front.distance[front.heap[child]] >= front.distance[last]:
            break
        front.heap[at] = front.heap[child]
        front.at[front.heap[at]] = at
        at, child = child, 2 * child + 1
    front.heap[at], front.at[last] = last, at
    front.at[nearest] = -1
    return int(nearest)
