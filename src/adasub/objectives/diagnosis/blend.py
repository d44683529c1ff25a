"""How a new case answers: like one of the past cases, blended with that case's class and with noise.

Given the past case that it takes after, its answers are independent. So the whole belief about it is a
weight for each past case, and an answer multiplies each weight by that answer's chance.
"""

import math
from typing import NamedTuple

import numpy as np

from adasub.objectives.diagnosis.bands import Bands
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Floats, Ints

NOBODY = -1
"""No past case is left out."""

_SKIPPED = 0.2  # where the table has blanks, the chance of one that has nothing to do with the case
_LEAST_NOISE = 1e-9  # so that no answer is impossible


class Shares(NamedTuple):
    """What is fitted."""

    noise: float
    """The chance that an answer has nothing to do with the case."""
    kin: float
    """The chance that any other answer comes from the past case's class, and not from that case itself."""
    own_blur: float
    """How far a number strays from the past case's own, as a share of the cases."""
    kin_blur: float
    """How far it strays from those of the class."""


@kernel
class PastCases(NamedTuple):
    """The past cases. The bands of all tests are numbered in one run."""

    cells: Array  # by test and case: the band, counted within the test
    classes: Ints
    weights: Floats  # how many cases each row stands for
    sizes: Floats  # of the classes
    starts: Array  # where each test's bands start
    squares: Array  # where each test's square of bands by bands starts
    places: Floats
    counts: Floats  # by class and band
    common: Floats  # each band's chance, for an answer that has nothing to do with the case
    skipped: Floats  # each band's chance through a test that was not done


def gather(columns: list[Bands], classes: Ints, weights: Floats, rows: Array) -> PastCases:
    """The cases in some rows of a table."""
    size = int(classes.max()) + 1
    classes, weights = classes[rows], weights[rows]
    widths = np.array([len(column.answers) for column in columns], np.int64)
    starts, squares = np.r_[0, widths.cumsum()], np.r_[0, (widths**2).cumsum()]
    cells = np.empty((len(columns), len(rows)), np.uint16)
    counts = np.empty((size, starts[-1]))
    places, skipped = np.empty(starts[-1]), np.zeros(starts[-1])
    for test, (column, width) in enumerate(zip(columns, widths, strict=True)):
        at = slice(starts[test], starts[test + 1])
        cells[test], places[at] = column.cells[rows], column.places
        counts[:, at] = np.bincount(classes * width + cells[test], weights, size * width).reshape(size, width)
        skipped[at.stop - 1] = _SKIPPED * column.has_blanks
    common = (counts.sum(axis=0) / weights.sum() + 1 / np.repeat(widths, widths)) / 2
    sizes = np.bincount(classes, weights, size).astype(np.float64)
    return PastCases(cells, classes, weights, sizes, starts, squares, places, counts, common, skipped)


@kernel
class Blend(NamedTuple):
    """A case gives an answer with the chance `own` + `kin` / its class's size + `stray`."""

    past: PastCases
    own: Floats  # by test, the case's band and the answer
    lent: Floats  # the same, for what one case adds to its class's `kin`
    kin: Floats  # by class and answer
    stray: Floats  # by answer


def blend(past: PastCases, shares: Shares) -> Blend:
    done = 1 - past.skipped.max(initial=0)
    noise = max(shares.noise, _LEAST_NOISE)
    own, lent, kin = np.empty(past.squares[-1]), np.empty(past.squares[-1]), np.zeros_like(past.counts)
    _blur(past, float(shares.own_blur), float(done * (1 - noise) * (1 - shares.kin)), own)
    _blur(past, float(shares.kin_blur), float(done * (1 - noise) * shares.kin), lent)
    _pool(past, lent, kin)
    return Blend(past, own, lent, kin, done * noise * past.common + past.skipped)


def answers_of(model: Blend, case: int, test: int) -> Floats:
    """The chance of each of a test's answers, from a new case that takes after this past one."""
    past, group = model.past, model.past.classes[case]
    at = slice(past.starts[test], past.starts[test + 1])
    own = model.own[past.squares[test] : past.squares[test + 1]].reshape(at.stop - at.start, -1)
    chances: Floats = own[past.cells[test, case]] + model.kin[group, at] / past.sizes[group] + model.stray[at]
    return chances


@compiled
def _blur(past: PastCases, blur: float, total: float, chances: Floats) -> None:
    """Spread a chance from each band over those near it, by a Gaussian."""
    for test in range(len(past.cells)):
        start, width = past.starts[test], past.starts[test + 1] - past.starts[test]
        for band in range(width):
            row, found = past.squares[test] + band * width, 0.0
            for answer in range(width):
                distance = abs(past.places[start + answer] - past.places[start + band]) / blur
                near = math.exp(-(distance**2) / 2) if distance < 5 else 0.0
                chances[row + answer] = near * past.common[start + answer]
                found += chances[row + answer]
            for answer in range(width):
                chances[row + answer] *= total / found


@compiled
def _pool(past: PastCases, lent: Floats, kin: Floats) -> None:
    for group in range(len(past.sizes)):
        for test in range(len(past.cells)):
            at = slice(past.starts[test], past.starts[test + 1])
            _spread(past.counts[group, at], lent[past.squares[test] :], kin[group, at])


@inline
def _spread(bands: Floats, square: Floats, answers: Floats) -> None:
    """Add the product of a vector and a square matrix to `answers`."""
    width = len(bands)
    for band in range(width):
        if bands[band] > 0:
            row, mass = square[band * width :], bands[band]
            for answer in range(width):
                answers[answer] += mass * row[answer]


@kernel
class SumBuffers(NamedTuple):
    """Room for one thread's sums."""

    bands: Floats  # by class and band
    joint: Floats  # by class and answer
    chances: Floats  # by class


def scratch(past: PastCases) -> SumBuffers:
    shape = len(past.sizes), int(np.diff(past.starts).max(initial=0))
    return SumBuffers(np.empty(shape), np.empty(shape), np.empty(shape[0]))


@inline
def weigh(
    model: Blend, test: int, first: int, last: int, out: int, weights: Floats, room: SumBuffers
) -> None:
    """Bayes's rule, for an answer in the bands from `first` to before `last`.

    It leaves the classes' new probabilities in `room.chances`. The case `out`, if any, is taken out of
    its class, as if it had never been seen.
    """
    past = model.past
    start, width = past.starts[test], past.starts[test + 1] - past.starts[test]
    cells, square = past.cells[test], past.squares[test]
    by_band, by_class = room.bands[0], room.joint[:, 0]
    for band in range(width):
        by_band[band] = 0.0
        for answer in range(first, last):
            by_band[band] += model.own[square + band * width + answer] + model.stray[start + answer]
    for group in range(len(past.sizes)):
        gone = min(past.weights[out], 1.0) if out != NOBODY and past.classes[out] == group else 0.0
        kin = 0.0
        for answer in range(first, last):
            kin += model.kin[group, start + answer]
            if gone:
                kin -= gone * model.lent[square + cells[out] * width + answer]
        by_class[group] = max(kin, 0.0) / max(past.sizes[group] - gone, 1e-9)
        room.chances[group] = 0.0
    total = 0.0
    for case in range(len(weights)):
        weights[case] *= by_band[cells[case]] + by_class[past.classes[case]]
        room.chances[past.classes[case]] += weights[case]
        total += weights[case]
    for case in range(len(weights)):
        weights[case] *= 1 / total
    for group in range(len(past.sizes)):
        room.chances[group] /= total


@inline
def information(model: Blend, test: int, weights: Floats, room: SumBuffers) -> float:
    """The bits that a test's answer tells of the class. It leaves their joint chances in `room.joint`."""
    past = model.past
    start, width = past.starts[test], past.starts[test + 1] - past.starts[test]
    cells, classes = past.cells[test], len(past.sizes)
    for group in range(classes):
        for band in range(width):
            room.bands[group, band] = 0.0
    for case in range(len(weights)):
        room.bands[past.classes[case], cells[case]] += weights[case]
    nats = 0.0
    for group in range(classes):
        chance = 0.0
        for band in range(width):
            chance += room.bands[group, band]
        each = chance / max(past.sizes[group], 1e-9)
        for answer in range(width):
            room.joint[group, answer] = (
                each * model.kin[group, start + answer] + chance * model.stray[start + answer]
            )
        _spread(room.bands[group, :width], model.own[past.squares[test] :], room.joint[group])
        nats += _surprise(chance)
    for answer in range(width):
        chance = 0.0
        for group in range(classes):
            chance += room.joint[group, answer]
            nats -= _surprise(room.joint[group, answer])
        nats += _surprise(chance)
    return nats / math.log(2) if nats > 1e-12 else 0.0


@inline
def _surprise(chance: float) -> float:
    return -chance * math.log(chance) if chance > 1e-16 else 0.0
