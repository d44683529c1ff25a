"""Whole worlds as samples, for networks whose cascades are large.

There most reverse samples would each walk the same giant component. So a world is drawn once for all roots,
and each strongly connected component shrinks to one point. What the largest reaches is counted once for all
that reach it (Ohsaka, Akiba, Yoshida and Kawarabayashi, 2014).
"""

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adasub.objectives.influence.cascades import Arcs, is_live, splitmix
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.progress import task
from adasub.runtime.threads import in_slices

_ABOVE, _BELOW = 1, 2  # a component reaches the largest, or is reached by it. The largest is both


@kernel
class _StrongComponents(NamedTuple):
    """By world. A component's links lead only to components with lower numbers."""

    labels: Ints  # of each node's component
    sizes: Ints  # 0 past the last component
    sides: Array
    starts: Array  # of each component's links, counted from the world's offset
    offsets: Array
    links: Ints


@inline
def _keep_live(arcs: Arcs, key: np.uint64, starts: Ints, heads: Ints) -> None:
    count = 0
    for node in range(len(starts) - 1):
        starts[node] = count
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            heads[count] = arcs.heads[arc]
            count += is_live(arcs, key, arc)
    starts[-1] = count


@inline
def _label(starts: Ints, heads: Ints, labels: Ints, order: Ints, room: Ints) -> None:
    """Tarjan's strongly connected components, without recursion. `order` gets the nodes by label."""
    rank, low, cursor, path, waiting = room[0], room[1], room[2], room[3], room[4]
    labels[:] = -1
    rank[:] = -1
    ranked = waits = components = done = 0
    for root in range(len(labels)):
        path[0] = root
        depth = 1 if rank[root] < 0 else 0
        while depth:
            node = path[depth - 1]
            if rank[node] < 0:
                rank[node] = low[node] = ranked
                cursor[node], waiting[waits] = starts[node], node
                ranked += 1
                waits += 1
            arc = cursor[node]
            while arc < starts[node + 1] and rank[heads[arc]] >= 0:
                if labels[heads[arc]] < 0:
                    low[node] = min(low[node], low[heads[arc]])
                arc += 1
            cursor[node] = arc
            if arc < starts[node + 1]:
                path[depth] = heads[arc]
                depth += 1
                continue
            depth -= 1
            if low[node] == rank[node]:
                while labels[node] < 0:
                    waits -= 1
                    labels[waiting[waits]], order[done] = components, waiting[waits]
                    done += 1
                components += 1


@compiled
def _shrink(
    arcs: Arcs, key: np.uint64, world: int, components: _StrongComponents, heads: Ints, room: Ints
) -> int:
    """Fill in one world, with its links at the front of `components.links`, and count those."""
    labels, sizes, sides = components.labels[world], components.sizes[world], components.sides[world]
    starts, links = components.starts[world], components.links
    leaving, order, latest = room[5], room[6], room[0]
    _keep_live(arcs, key, leaving, heads)
    _label(leaving, heads, labels, order, room)
    latest[:] = -1
    count = largest = 0
    for node in order[: len(labels)]:
        component = labels[node]
        sizes[component] += 1
        largest = component if sizes[component] > sizes[largest] else largest
        for arc in range(leaving[node], leaving[node + 1]):
            other = labels[heads[arc]]
            if other != component and latest[other] != component:
                latest[other], links[count] = component, other
                count += 1
        starts[component + 1] = count
    sides[largest] = _ABOVE | _BELOW
    for component in range(largest + 1, labels[order[len(labels) - 1]] + 1):
        for link in range(starts[component], starts[component + 1]):
            sides[component] |= sides[links[link]] & _ABOVE
    for component in range(largest, -1, -1):
        for link in range(starts[component], starts[component + 1]):
            sides[links[link]] |= sides[component] & _BELOW
    return count


@inline
def _walk(
    components: _StrongComponents, world: int, source: int, excluded: int, covered: Flags, found: Ints
) -> int:
    """Cover what an uncovered component reaches, but for the `excluded` side. List it, and count it."""
    offset = components.offsets[world]
    covered[world, source], found[0] = True, source
    at, end = 0, 1
    while at < end:
        for link in range(components.starts[world, found[at]], components.starts[world, found[at] + 1]):
            other = components.links[offset + link]
            if not (covered[world, other] or components.sides[world, other] & excluded):
                covered[world, other], found[end] = True, other
                end += 1
        at += 1
    return end


@inline
def _reach(
    components: _StrongComponents, world: int, source: int, covered: Flags, below: Array, found: Ints
) -> int:
    """How many uncovered nodes a component reaches. `below` has that number for each world's largest."""
    if covered[world, source]:
        return 0
    side = components.sides[world, source]
    if side == _ABOVE | _BELOW:
        return int(below[world])
    total = below[world] if side == _ABOVE else 0
    for at in range(_walk(components, world, source, _BELOW if side == _ABOVE else 0, covered, found)):
        total += components.sizes[world, found[at]]
        covered[world, found[at]] = False
    return int(total)


@compiled
def _count_one(components: _StrongComponents, node: int, covered: Flags, below: Array, found: Ints) -> int:
    total = 0
    for world in range(len(below)):
        total += _reach(components, world, components.labels[world, node], covered, below, found)
    return total


@compiled
def _count_all(
    components: _StrongComponents,
    first: int,
    last: int,
    covered: Flags,
    below: Array,
    room: Ints,
    counts: Array,
) -> None:
    reaches, found = room[0], room[1]
    for world in range(first, last):
        for component in range(len(counts)):
            if components.sizes[world, component]:
                reaches[component] = _reach(components, world, component, covered, below, found)
        for node in range(len(counts)):
            counts[node] += reaches[components.labels[world, node]]


@compiled
def _cover(components: _StrongComponents, node: int, covered: Flags, below: Array, found: Ints) -> int:
    total = 0
    for world in range(len(below)):
        if not covered[world, components.labels[world, node]]:
            for at in range(_walk(components, world, components.labels[world, node], 0, covered, found)):
                total += components.sizes[world, found[at]]
                if components.sides[world, found[at]] & _BELOW:
                    below[world] -= components.sizes[world, found[at]]
    return total


class Worlds:
    """A fixed collection of worlds, drawn when first used. Its attributes mean what those of `Samples` do."""

    exact = False

    def __init__(self, arcs: Arcs, count: int, key: np.uint64) -> None:
        self._arcs, self._key = arcs, key
        self.n = len(arcs.starts) - 1
        self._count = count
        self.size, self.scale = count * self.n, float(count)
        self.trial = self.n / count

    def start(self) -> "Unreached":
        return Unreached(self._components)

    def leaders(self, world: int) -> Array:
        """One node of each of a world's components."""
        return np.unique(self._components.labels[world], return_index=True)[1]

    @cached_property
    def _components(self) -> _StrongComponents:
        n, count, arcs = self.n, self._count, self._arcs
        labels, sizes = np.empty((count, n), np.int32), np.zeros((count, n), np.int32)
        sides, starts = np.zeros((count, n), np.int8), np.zeros((count, n + 1), np.int32)
        components = _StrongComponents(
            labels, sizes, sides, starts, np.zeros(count, np.int64), np.empty(0, np.int32)
        )
        links: dict[int, Ints] = {}
        caller = threading.get_ident()

        def draw(at: slice) -> None:
            heads, room = np.empty(len(arcs.heads) + 1, np.int32), np.empty((7, n + 1), np.int32)
            own = components._replace(links=np.empty_like(heads))
            for world in range(at.start, at.stop):
                key = np.uint64(_key_of(self._key, world))
                links[world] = own.links[: _shrink(arcs, key, world, own, heads, room)].copy()
            if threading.get_ident() == caller:
                report(len(links))

        with task("Sampling cascades", count) as report:
            in_slices(draw, count, len(arcs.heads) + n)
        in_order = [links[world] for world in range(count)]
        components.offsets[1:] = np.cumsum([len(part) for part in in_order])[:-1]
        return components._replace(links=np.concatenate(in_order))


@compiled
def _key_of(key: np.uint64, world: int) -> np.uint64:
    return splitmix(key, world)


class Unreached:
    """What pending seeds leave of each world."""

    def __init__(self, components: _StrongComponents) -> None:
        self._components = components
        self._worlds, self._n = components.labels.shape
        self._covered = np.zeros(components.labels.shape, bool)
        self._below = components.sizes.sum(axis=1, dtype=np.int64, where=components.sides >= _BELOW)
        self._found = np.empty(self._n, np.int32)
        self._counts: Array | None = None  # of every node, once they have been worth a sweep
        self._asked = 0  # for single gains, since the last commit
        self._reached = 0

    def gains(self, items: Ints | int) -> Floats:
        if self._counts is None:
            parts: list[Array] = []

            def count(at: slice) -> None:
                counts, room = np.zeros(self._n, np.int64), np.empty((2, self._n), np.int32)
                _count_all(self._components, at.start, at.stop, self._covered, self._below, room, counts)
                parts.append(counts)

            in_slices(count, self._worlds, 4 * self._n)
            self._counts = np.sum(parts, axis=0)
        gains: Floats = self._counts[items] / self._worlds
        return gains

    def gain(self, item: int) -> float:
        self._asked += 1
        if self._counts is not None or self._asked > self._n / 16:
            return float(self.gains(item))
        count = _count_one(self._components, int(item), self._covered, self._below, self._found)
        return float(count / self._worlds)

    def commit(self, item: int) -> None:
        self._reached += _cover(self._components, int(item), self._covered, self._below, self._found)
        self._counts, self._asked = None, 0

    def value(self) -> float:
        return float(self._reached / self._worlds)
