"""Random numbers that are the same in compiled code and in Python."""

import numpy as np

from adasub.runtime.compiled import inline
from adasub.runtime.inputs import MOST, Array


def new_rng_state(rng: np.random.Generator) -> Array:
    return rng.integers(1, MOST, 1)


@inline
def uniform(rng_state: Array) -> float:
    """A number above 0 and below 1, by Lehmer's generator."""
    rng_state[0] = rng_state[0] * 48271 % MOST
    return float(rng_state[0] / MOST)
