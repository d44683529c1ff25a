"""Seeded lots, to settle ties and steer searches. File order would favour those who signed up early."""

import math

import numpy as np

from adasub.runtime.compiled import compiled, inline
from adasub.runtime.inputs import Array, Ints


def salt_of(seed: int) -> int:
    """A seed of any size, as the word that `ticket` takes."""
    return int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] >> 1)


@inline
def ticket(a: int, b: int, salt: int) -> np.uint64:
    """The SplitMix64 hash of a pair, in either order. It is one to one, so no two pairs ever tie."""
    x = (np.uint64(min(a, b)) << np.uint64(32) | np.uint64(max(a, b))) ^ np.uint64(salt)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return x ^ x >> np.uint64(31)


@inline
def chance(rng_state: Array) -> float:
    """The next number from 0 to under 1. `rng_state` holds a seed from `salt_of`, and moves on."""
    rng_state[0] += 1
    return float(ticket(0, 0, rng_state[0]) >> np.uint64(11)) / 2.0**53


@inline
def pick(rng_state: Array, count: int) -> int:
    return int(chance(rng_state) * count)


@inline
def accepts(rng_state: Array, cost: float, temperature: float) -> bool:
    """Whether annealing takes a step: always downhill, and uphill the more readily the hotter it is."""
    return cost <= 0 or (cost < 20 * temperature and chance(rng_state) < math.exp(-cost / temperature))


def tickets(ends: Ints, salt: int) -> Array:
    found = np.empty(len(ends), np.uint64)
    _fill_tickets(ends, salt, found)
    return found


@compiled
def _fill_tickets(ends: Ints, salt: int, found: Array) -> None:
    for pair in range(len(ends)):
        found[pair] = ticket(ends[pair, 0], ends[pair, 1], salt)
