"""Reverse-reachable samples: for a root node and a world, the nodes whose cascades reach the root.

A node's expected spread is the share of samples that hold it, times the number of nodes (Borgs and
others, 2014). Only the index from node to samples is kept. A sample's members are walked again
when they are needed, which also gives them in whatever is left of the network.
"""

import threading
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from adasub.objectives.influence.cascades import Arcs, list_worlds, splitmix, spread
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Flags, Floats, Ints
from adasub.runtime.progress import task
from adasub.runtime.threads import LEAST, in_slices

_PILOT = 4096
_PART = 1 << 18  # members worth a thread's while, and few enough that Ctrl-C is noticed
_ARCS = 16  # trying this many arcs costs as much as finding a member

_Pieces: TypeAlias = list[tuple[int, Ints, Ints]]  # each has its first sample, their sizes and their members


@kernel
class _SamplePlan(NamedTuple):
    """Says what each numbered sample is."""

    arcs: Arcs  # reversed
    key: np.uint64
    per_node: int  # samples that each node is the root of, or 0 if roots are random
    weights: Array  # of each world if they are listed, and else one 1. Whole, so that sums cancel exactly


@inline
def _walk(plan: _SamplePlan, sample: int, closed: Flags, found: Ints, start: int) -> int:
    key = np.uint64(sample % plan.per_node) if plan.arcs.listed else splitmix(plan.key, sample)
    root = sample // plan.per_node if plan.per_node else int(np.int64(key % np.uint64(len(closed))))
    return spread(plan.arcs, key, root, closed, found, start)


@compiled
def _draw(plan: _SamplePlan, first: int, sizes: Ints, closed: Flags, found: Ints) -> int:
    """Walk samples from `first` on while `found` is sure to have room, and say how many were done."""
    end = 0
    for done in range(len(sizes)):
        if end + len(closed) > len(found):
            return done
        start, end = end, _walk(plan, first + done, closed, found, end)
        sizes[done] = end - start
    return len(sizes)


@compiled
def _file(first: int, sizes: Ints, members: Ints, cursors: Array, index: Ints) -> None:
    """Enter each sample under each of its members."""
    at = 0
    for done in range(len(sizes)):
        for _ in range(sizes[done]):
            index[cursors[members[at]]] = first + done
            cursors[members[at]] += 1
            at += 1


@compiled
def _tally(
    plan: _SamplePlan, samples: Ints, holding: int, sign: int, closed: Flags, found: Ints, counts: Array
) -> int:
    """Move the samples that hold a node (any, if it is -1) to the front, and count them.

    Their weights, times `sign`, are added to their members' counts.
    """
    kept = 0
    for at in range(len(samples)):
        sample = int(samples[at])
        size = _walk(plan, sample, closed, found, 0)
        holds = holding < 0
        for member in range(size):
            holds |= found[member] == holding
        if holds:
            weight = sign * plan.weights[sample % plan.per_node if plan.arcs.listed else 0]
            for member in range(size):
                counts[found[member]] += weight
            samples[kept] = sample
            kept += 1
    return kept


def _some(plan: _SamplePlan, first: int, last: int, room: int) -> tuple[Ints, Ints]:
    """The sizes and members of samples from `first`, until `last` or until `room` is used up."""
    n = len(plan.arcs.starts) - 1
    sizes, found = np.empty(last - first, np.int32), np.empty(room + n, np.int32)
    sizes = sizes[: _draw(plan, first, sizes, np.zeros(n, bool), found)]
    return sizes, found[: sizes.sum()]


def pilot(reversed_arcs: Arcs, key: np.uint64) -> tuple[float, float]:
    """A sample's mean size and its cost in members, from samples that are used for nothing else."""
    degrees = np.diff(reversed_arcs.starts)
    if not len(degrees):
        return 1.0, 1.0
    plan = _SamplePlan(reversed_arcs, key, 0, np.ones(1, np.int64))
    sizes, members = _some(plan, 0, _PILOT, int(_PART / max(1, degrees.mean() / _ARCS)))
    return len(members) / len(sizes), max(len(members), degrees[members].sum() / _ARCS) / len(sizes)


class Samples:
    """A fixed collection of samples, drawn when first used. It does not depend on the number of threads.

    Attributes:
        size: How many there are.
        exact: Whether they are every root in every world, weighted by probability.
        scale: The weight that stands for one node reached.
        trial: The most that one of the independent draws adds to an estimated spread.
    """

    def __init__(
        self, reversed_arcs: Arcs, worlds: float, wanted: int, key: np.uint64, typical: float, work: float
    ) -> None:
        self.n = n = len(reversed_arcs.starts) - 1
        self._typical, self._work = typical, work
        per_node = wanted // max(n, 1)
        self.exact = worlds <= max(per_node, not n)
        if self.exact:
            arcs, chances = list_worlds(reversed_arcs)
            weights = np.rint(chances * 2.0 ** (62 - n.bit_length())).astype(np.int64)
            self._plan = _SamplePlan(arcs, key, len(weights), weights)
            self.size, self.scale = len(weights) * n, float(weights.sum())
        else:
            self._plan = _SamplePlan(reversed_arcs, key, per_node, np.ones(1, np.int64))
            self.size = per_node * n or max(wanted, 1)
            self.scale = self.size / n
        self.trial = 1 / self.scale

    def start(self) -> "UncoveredSamples":
        return UncoveredSamples(self)

    @cached_property
    def counts(self) -> Array:
        """The weight of the samples that hold each node."""
        if not self.exact:
            return np.diff(self._filed[0])
        counts = np.zeros(self.n, np.int64)
        self.tally(np.arange(self.size, dtype=np.int32), 1, np.zeros(self.n, bool), counts)
        return counts

    def touching(self, nodes: Array) -> Ints:
        """The samples that hold any of these nodes in the whole network."""
        starts, index = self._filed
        lists = [index[starts[node] : starts[node + 1]] for node in nodes.tolist()]
        if len(lists) == 1:
            return lists[0]
        touched = np.zeros(self.size, bool)
        for samples in lists:
            touched[samples] = True
        return np.flatnonzero(touched).astype(np.int32)

    def tally(self, samples: Ints, sign: int, closed: Flags, counts: Array, holding: int = -1) -> Ints:
        """Count samples in (sign 1) or out (-1), as they are without the `closed` nodes.

        With `holding`, only those that still hold that node are counted and returned.
        """
        found, step = np.empty(self.n, np.int32), max(1, int(_PART / self._work))
        parts = [samples[start : start + step].copy() for start in range(0, len(samples), step)]
        kept = [part[: _tally(self._plan, part, holding, sign, closed, found, counts)] for part in parts]
        return np.concatenate([samples[:0], *kept])

    def _draw_part(self, first: int, last: int) -> tuple[_Pieces, Array]:
        pieces, counts = [], np.zeros(self.n, np.int64)
        while first < last:
            sizes, members = _some(self._plan, first, last, int(1.5 * self._typical * (last - first)))
            pieces.append((first, sizes, members))
            np.add.at(counts, members, 1)
            first += len(sizes)
        return pieces, counts

    @cached_property
    def _filed(self) -> tuple[Array, Ints]:
        """Where each node's samples start, and the samples."""
        count = int(np.clip(self.size * self._work // max(_PART, 4 * self.n), 1, 256))
        parts: dict[int, tuple[_Pieces, Array]] = {}
        caller = threading.get_ident()

        def draw(at: slice) -> None:
            parts[at.start] = self._draw_part(self.size * at.start // count, self.size * at.stop // count)
            if threading.get_ident() == caller:
                report(len(parts))

        with task("Sampling cascades", count) as report:
            in_slices(draw, count, LEAST, most=1)
        starts = np.r_[0, np.cumsum(sum(counts for _, counts in parts.values()))]
        index, cursors = np.empty(starts[-1], np.int32), starts[:-1]
        for part in range(count):
            pieces, counts = parts[part]
            parts[part], cursors = (pieces, cursors.copy()), cursors + counts

        def file(at: slice) -> None:
            pieces, cursors = parts.pop(at.start)
            for piece in pieces:
                _file(*piece, cursors, index)

        in_slices(file, count, LEAST, most=1)
        return starts, index


class UncoveredSamples:
    """The state of `Influence`: the samples in what is left of the network, less those of pending seeds."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._counts = samples.counts.copy()
        self._active = np.zeros(len(self._counts), bool)
        self._covered: Flags | None = None  # until a commit
        self._value = 0.0

    def gains(self, items: Ints | int) -> Floats:
        gains: Floats = self._counts[items] / self._samples.scale
        if self._covered is None:  # a node reaches itself, even if no sample shows it
            gains = np.maximum(gains, ~self._active[items])
        return gains

    def gain(self, item: int) -> float:
        return float(self.gains(item))

    def observe(self, item: int, outcome: Array) -> None:
        # A sample that meets a new active node keeps its world. Drawing it afresh would favour small ones.
        new = outcome[~self._active[outcome]]
        touched = self._samples.touching(new)
        self._samples.tally(touched, -1, self._active, self._counts)
        self._active[new] = True
        self._samples.tally(touched, 1, self._active, self._counts)
        self._value += len(new)

    def commit(self, item: int) -> None:
        self._value += self.gain(item)
        if self._covered is None:
            self._covered = np.zeros(self._samples.size, bool)
        touched = self._samples.touching(np.array([item]))
        touched = touched[~self._covered[touched]]
        self._covered[self._samples.tally(touched, -1, self._active, self._counts, int(item))] = True

    def value(self) -> float:
        return self._value
