"""The search for eligible pairs, which visits those that `same` requirements leave in bounded blocks."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adasub.matching.rules.conditions.choices import Same
from adasub.matching.rules.conditions.condition import Condition, Mask, Numbers, Participants
from adasub.matching.rules.conditions.people import Block

Test = Callable[[Numbers, Numbers], Mask]

_BLOCK = 2**18
_TILE_FROM = 4096
"""From this many pairs, a group is tested by broadcasting, which spares a look-up for each pair."""
_SPARSE = 16
_SAMPLE = 100_000


class Spans(NamedTuple):
    """Pairs held in linear space: `left[i]` is with each of `right[start[i] : stop[i]]`."""

    left: Numbers
    right: Numbers
    start: Numbers
    stop: Numbers

    @property
    def size(self) -> int:
        """The number of pairs."""
        return int((self.stop - self.start).sum())

    def part(self, rows: Numbers | Mask | slice) -> "Spans":
        """Return the pairs of some of `left`."""
        return Spans(self.left[rows], self.right, self.start[rows], self.stop[rows])


def join(left: Numbers, right: Numbers, keys: Sequence[tuple[Numbers, Numbers]], *, once: bool) -> Spans:
    """Pair those whose keys all agree. With `once`, only those in which the left has the lower number.

    A key is what each participant seeks and what each offers, as numbers from 0.
    """
    group = np.zeros(len(left) + len(right), np.int64)
    n = int(max(left.max(initial=0), right.max(initial=0))) + 1
    for sought, offered in keys:
        values = np.concatenate([sought[left], offered[right]])
        group = group * (int(values.max(initial=0)) + 1) + values
        if group.max(initial=0) >= 2**31:
            group = np.unique(group, return_inverse=True)[1]
    ours, theirs = np.sort(group[: len(left)] * n + left), np.sort(group[len(left) :] * n + right)
    base = ours - ours % n
    start, stop = np.searchsorted(theirs, ours + 1 if once else base), np.searchsorted(theirs, base + n)
    return Spans((ours % n).astype(np.int32), (theirs % n).astype(np.int32), start, stop).part(stop > start)


def split(left: Numbers, right: Numbers, same: Sequence[Same], *, once: bool) -> list[Spans]:
    """Return, each once, the pairs that pass the `same` requirements."""
    parts: list[tuple[Numbers, Numbers, list[tuple[Numbers, Numbers]]]] = [(left, right, [])]
    for rule in same:
        blank, finer = rule.blank, []
        for ours, theirs, keys in parts:
            finer.append((ours[~blank[ours]], theirs[~blank[theirs]], [*keys, (rule.codes, rule.codes)]))
            if rule.rule.blank == "pass":
                finer += [
                    (ours[blank[ours]], theirs, keys),
                    (ours[~blank[ours]], theirs[blank[theirs]], keys),
                ]
        parts = [part for part in finer if len(part[0]) and len(part[1])]
    return [join(*part, once=once) for part in parts]


def passing(a: Numbers, b: Numbers, tests: Sequence[Test]) -> tuple[Numbers, Numbers]:
    """Return the listed pairs that pass every test."""
    for test in tests:
        if not (ok := test(a, b)).all():
            a, b = a[ok], b[ok]
    return a, b


def scan(spans: Spans, tests: Sequence[Test]) -> Iterator[tuple[Numbers, Numbers]]:
    """Yield the pairs that pass every test, a block at a time."""
    sizes = spans.stop - spans.start
    edges = np.flatnonzero(np.diff(spans.stop, prepend=-1, append=-1))
    big = np.diff(np.append(0, np.cumsum(sizes))[edges]) >= _TILE_FROM
    for first, last in zip(edges[:-1][big], edges[1:][big], strict=True):
        while first < last:
            end = min(last, first + max(1, _BLOCK // sizes[first]))
            yield _tile(spans.part(slice(first, end)), tests)
            first = end
    small = spans.part(np.repeat(~big, np.diff(edges)))
    sizes = small.stop - small.start
    for first, last in pairwise(np.flatnonzero(np.diff(np.cumsum(sizes) // _BLOCK, prepend=-1, append=-1))):
        counts = sizes[first:last]
        places = np.arange(counts.sum()) + np.repeat(small.stop[first:last] - np.cumsum(counts), counts)
        yield passing(np.repeat(small.left[first:last], counts), small.right[places], tests)


def sample(spans: Spans, count: int, rng: np.random.Generator) -> tuple[Numbers, Numbers]:
    """Draw pairs evenly, with replacement."""
    ends = np.cumsum(spans.stop - spans.start, dtype=np.int64)
    draws = np.sort(rng.integers(max(spans.size, 1), size=count))
    rows = np.searchsorted(ends, draws, "right")
    return spans.left[rows], spans.right[draws + (spans.stop.astype(np.int64) - ends)[rows]]


def gathered(blocks: Sequence[tuple[Numbers, Numbers]]) -> tuple[Numbers, Numbers]:
    """Join blocks of pairs."""
    a, b = (np.concatenate([np.empty(0, np.int32), *(block[side] for block in blocks)]) for side in (0, 1))
    return a, b


class Search:
    """The pairs to visit, and the tests that they must pass.

    Attributes:
        left, right: The participants of each side, who are the same if there is one sheet.
        same: The requirements that split the pool.
        tests: Everything else that a pair must pass.
        visits: How many pairs the split leaves to test.
    """

    def __init__(self, who: Participants, requirements: Sequence[Condition], among: Mask) -> None:
        self.who, self.requirements = who, requirements
        self.left, self.right = (np.flatnonzero(among & (who.role == role)) for role in (0, who.two_sheets))
        self.same = [rule for rule in requirements if isinstance(rule, Same)]
        others = [rule for rule in requirements if not isinstance(rule, Same)]
        self.tests: list[Test] = [rule.holds for rule in sorted(others, key=lambda r: isinstance(r, Block))]
        if (who.person != np.arange(len(among))).any():
            self.tests.append(self.two_people)
        self._spans = split(self.left, self.right, self.same, once=not who.two_sheets)
        self.visits = sum(spans.size for spans in self._spans)

    def two_people(self, a: Numbers, b: Numbers) -> Mask:
        """Whether each pair is of two people."""
        return np.not_equal(self.who.person[a], self.who.person[b])

    def every(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Return all eligible pairs."""
        return in_order(*gathered([block for spans in self._spans for block in scan(spans, self.tests)]))

    @cached_property
    def typical(self) -> tuple[Numbers, Numbers]:
        """All eligible pairs if there are few to visit, or else those in a fixed random sample."""
        if self.visits <= _SAMPLE:
            return self.every()
        rng = np.random.default_rng(0)
        drawn = [sample(spans, _SAMPLE * spans.size // self.visits, rng) for spans in self._spans]
        return passing(*gathered(drawn), self.tests)

    def exceeds(self, most: int) -> bool:
        """Whether there are more eligible pairs than `most`, going by the sample."""
        return self.visits > most and len(self.typical[0]) * max(1, self.visits / _SAMPLE) > most


def in_order(a: Numbers, b: Numbers) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the distinct pairs, sorted, each with its lower number first."""
    keys = np.minimum(a, b).astype(np.int64)
    keys <<= 32
    keys |= np.maximum(a, b)
    keys.sort()
    if (again := keys[1:] == keys[:-1]).any():
        keys = keys[np.append(True, ~again)]
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def _tile(spans: Spans, tests: Sequence[Test]) -> tuple[Numbers, Numbers]:
    """Test rows of one group against its columns, and go on pair by pair once few are left."""
    first, last = spans.start[0], spans.stop[0]
    a, b = spans.left, spans.right[first:last]
    ok = np.arange(len(b), dtype=np.int32) >= (spans.start - first).astype(np.int32)[:, None]
    waiting = list(tests)
    while waiting and np.count_nonzero(ok) * _SPARSE > ok.size:
        ok &= waiting.pop(0)(a[:, None], b[None, :])
    rows, columns = np.divmod(np.flatnonzero(ok), len(b))
    return passing(a[rows], b[columns], waiting)
