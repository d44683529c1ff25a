"""Live-arc worlds, and cascades through them.

A world is never stored. It is a 64-bit key, and whether an arc is live in it is a hash of the key and
the arc. So a walk costs only the arcs that it meets, and can be repeated exactly on any thread.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints, frozen
from adasub.runtime.threads import in_slices

_STEP, _FIRST, _SECOND = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))
_CERTAIN = np.uint64(1 << 62)


@inline
def splitmix(key: np.uint64, index: int) -> np.uint64:
    """Output number `index` of the SplitMix64 generator that starts from `key`."""
    bits = key + np.uint64(index + 1) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@kernel
class Arcs(NamedTuple):
    """Arcs by the node that they leave. If `listed`, a key is not hashed: it has a bit for each arc."""

    starts: Array
    heads: Ints
    marks: Array  # the arc's probability times 2^53, or if `listed` its bit
    listed: bool

    @staticmethod
    def between(n: int, tails: Array, heads: Array, chances: Floats) -> "Arcs":
        order = np.argsort(tails.astype(np.int64) * n + heads, kind="stable")
        starts = np.r_[0, np.bincount(tails, minlength=n).cumsum()]
        marks = np.ceil(chances[order] * 2.0**53).astype(np.uint64)
        return Arcs(starts, heads[order].astype(np.int32), marks, False)


def reverse(arcs: Arcs) -> Arcs:
    """Every arc turned round. SciPy transposes by counting, and keeps parallel arcs apart."""
    n = len(arcs.starts) - 1
    turned = sparse.csr_array((arcs.marks, arcs.heads, arcs.starts), shape=(n, n)).tocsc()
    return Arcs(turned.indptr.astype(np.int64), turned.indices.astype(np.int32), turned.data, False)


def list_worlds(arcs: Arcs) -> tuple[Arcs, Floats]:
    """The same arcs with their worlds keyed 0, 1, 2 and so on, and the probability of each."""
    marks, chances = np.full_like(arcs.marks, _CERTAIN), np.ones(1)
    for bit, arc in enumerate(np.flatnonzero(arcs.marks < 2**53)):
        marks[arc], chance = 1 << bit, arcs.marks[arc] / 2.0**53
        chances = np.r_[chances * (1 - chance), chances * chance]
    return arcs._replace(marks=marks, listed=True), frozen(chances)


def without(arcs: Arcs, nodes: Flags) -> Arcs:
    """The arcs that touch none of the marked nodes."""
    kept = ~(np.repeat(nodes, np.diff(arcs.starts)) | nodes[arcs.heads])
    return Arcs(np.r_[0, kept.cumsum()][arcs.starts], arcs.heads[kept], arcs.marks[kept], False)


@inline
def is_live(arcs: Arcs, key: np.uint64, arc: int) -> bool:
    mark = arcs.marks[arc]
    return bool((key | _CERTAIN) & mark != 0 if arcs.listed else splitmix(key, arc) >> np.uint64(11) < mark)


@inline
def spread(arcs: Arcs, key: np.uint64, source: int, closed: Flags, found: Ints, start: int) -> int:
    """Write the nodes that `source` reaches to `found[start:]`, and return where they end.

    The walk keeps out of `closed` nodes, and leaves those as it found them.
    """
    end = _close(arcs, key, source, closed, found, start)
    for place in range(start, end):
        closed[found[place]] = False
    return end


@inline
def _close(arcs: Arcs, key: np.uint64, source: int, closed: Flags, found: Ints, start: int) -> int:
    """As `spread`, but the nodes that it finds stay closed."""
    if closed[source]:
        return start
    closed[source], found[start] = True, source
    at, end = start, start + 1
    while at < end:
        node = found[at]
        at += 1
        for arc in range(arcs.starts[node], arcs.starts[node + 1]):
            head = arcs.heads[arc]
            if is_live(arcs, key, arc) and not closed[head]:
                closed[head], found[end] = True, head
                end += 1
    return end


@compiled
def _run(
    arcs: Arcs,
    key: np.uint64,
    first: int,
    seeds: Ints,
    sizes: Floats,
    added: Array,
    closed: Flags,
    found: Ints,
) -> None:
    for run in range(len(sizes)):
        world, end = splitmix(key, first + run), 0
        for turn in range(len(seeds)):
            start, end = end, _close(arcs, world, seeds[turn], closed, found, end)
            added[turn] += end - start
        sizes[run] = end
        for place in range(end):
            closed[found[place]] = False


def fresh_cascades(arcs: Arcs, seeds: Ints, runs: int, key: np.uint64) -> tuple[Floats, Floats]:
    """How many nodes the seeds reach in each of some worlds, and the mean that each adds to those before."""
    n, sizes = len(arcs.starts) - 1, np.empty(runs)
    parts: list[Array] = []

    def work(at: slice) -> None:
        added, closed, found = np.zeros(len(seeds), np.int64), np.zeros(n, bool), np.empty(n, np.int32)
        _run(arcs, key, at.start, seeds, sizes[at], added, closed, found)
        parts.append(added)

    in_slices(work, runs, len(arcs.heads) + n, most=max(16, runs // 64))
    return sizes, np.sum(parts, axis=0) / runs


@compiled
def _spread(arcs: Arcs, key: np.uint64, source: int, closed: Flags, found: Ints) -> int:
    return spread(arcs, key, source, closed, found, 0)


class Cascades(Sequence[frozenset[int]]):
    """Each node's cascade in one world, worked out when it is asked for."""

    def __init__(self, arcs: Arcs, key: int) -> None:
        self._arcs, self._key = arcs, np.uint64(key)

    def __len__(self) -> int:
        return len(self._arcs.starts) - 1

    def __getitem__(self, item: Any) -> Any:
        n = len(self)
        if isinstance(source := range(n)[item], range):
            return [self[node] for node in source]
        found = np.empty(n, np.int32)
        size = _spread(self._arcs, self._key, source, np.zeros(n, bool), found)
        return frozenset(found[:size].tolist())
