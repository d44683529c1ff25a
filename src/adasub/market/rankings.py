"""The rankings that such services use. Each shows waiting likes first, with the likeliest at the top.

A score has shape (pairs, 2): how good it is to show each pair to each of its sides.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from adasub.market.joining import FRESH, WAITING, OpenPairs
from adasub.market.people import Members
from adasub.runtime.inputs import Array

Score: TypeAlias = Callable[[OpenPairs, Members], Array]

_EQUILIBRIUM_STEPS = 60


def _own_liking(pairs: OpenPairs, members: Members) -> Array:
    return pairs.chances


def _product(pairs: OpenPairs, members: Members) -> Array:
    return np.multiply(pairs.chances, pairs.chances[:, ::-1], dtype=float)


def _discounted(pairs: OpenPairs, members: Members) -> Array:
    """The product, less for those who are seldom there or have many likes waiting."""
    queue = np.bincount(pairs.ends[_waits(pairs)], minlength=len(members.active))
    return np.multiply(_product(pairs, members), (members.active / (1 + queue))[pairs.ends[:, ::-1]])


def _equilibrium(temperature: float, pairs: OpenPairs, members: Members) -> Array:
    """Each pair's share of Choo and Siow's (2006) equilibrium, found by iterative proportional fitting.

    With an affinity k for each pair, it solves x_i² + x_i Σ k_ij x_j = 1, and a pair's share is k_ij x_i x_j.
    """
    usable = (pairs.state == FRESH) & members.starts[pairs.ends].any(axis=1)
    affinity = _product(pairs, members) ** (1 / (2 * temperature)) * usable[:, None]
    own, other, x = pairs.ends.ravel(), pairs.ends[:, ::-1].ravel(), np.ones(len(members.active))
    for _ in range(_EQUILIBRIUM_STEPS):
        offers = np.bincount(own, affinity.ravel() * x[other], len(x))
        solved = 2 / (offers + np.sqrt(offers**2 + 4))
        x = np.sqrt(x * solved)  # half a step, or the two sides of a market take turns to overshoot
    shares: Array = affinity * x[pairs.ends].prod(axis=1, keepdims=True)
    return shares


RANKINGS: dict[str, Score] = {
    "own liking": _own_liking,
    "product": _product,
    "discounted product": _discounted,
    "equilibrium at 0.25": partial(_equilibrium, 0.25),
    "equilibrium at 0.5": partial(_equilibrium, 0.5),
}


def _waits(pairs: OpenPairs) -> Array:
    return np.equal(pairs.state[:, None], [WAITING, WAITING + 1])


def ranked(score: Score, pairs: OpenPairs, members: Members) -> tuple[Array, Array, Array]:
    """Today's showings: each one's viewer, who is shown, and the rank from 1."""
    waits = _waits(pairs)
    allowed = waits | ((pairs.state == FRESH)[:, None] & members.starts[pairs.ends])
    scores = np.where(waits, pairs.chances, score(pairs, members))[allowed]
    viewers, shown = pairs.ends[allowed], pairs.ends[:, ::-1][allowed]
    order = np.lexsort((-scores, ~waits[allowed], viewers))
    viewers, shown = viewers[order], shown[order]
    ranks = np.arange(1, len(order) + 1) - np.searchsorted(viewers, viewers)
    fits = ranks <= members.slots[viewers]
    return viewers[fits], shown[fits], ranks[fits]
