"""Finding some set that meets a constraint's minimums, or saying which cannot be met."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.core.constraint import Constraint
from adasub.core.linear import LinearForm, LinearLimits, named_shortfalls, shortfalls
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Ints
from adasub.solving.best import Clock, Incumbent, timed
from adasub.solving.proving import Prover

GRACE = 30.0
"""The seconds that may go on finding a first set, however few were given."""


def meet_minimums(
    constraint: Constraint, limits: LinearLimits, best: Incumbent, clock: Clock, meanwhile: Callable[[], None]
) -> None:
    """Offer a set that meets every minimum, by seeking the one that falls least short of them."""
    assert limits.low is not None
    n, demanded = limits.rows.shape[1], np.flatnonzero(limits.low > 0)

    def score_of(items: Ints) -> float:
        return (
            -float(shortfalls(limits, items).sum())
            if constraint.is_independent(items.tolist())
            else -math.inf
        )

    def search() -> None:
        meanwhile()
        if best.exists:
            nearest.offer(best.items)

    nearest = Incumbent(score_of)
    nearest.offer([])
    nearest.limit(0)
    form = LinearForm(amounts=sparse.csr_array(limits.rows)[demanded].T, caps=limits.low[demanded])
    programme = LinearProgram(Relaxation([(1.0, form)], n, n), dataclasses.replace(limits, low=None))
    with timed(max(clock.left(), GRACE)) as longer:
        items = np.arange(n, dtype=np.int32)
        Prover(programme, nearest, longer, search, items, constraint, -float(limits.low.sum())).prove()
        while longer.left() and nearest.score < 0 and nearest.bound > -1e-6:
            search()
    best.offer(nearest.items)
    if not best.exists:
        raise InputError(_explained(limits, nearest, longer.seconds))


def route_through_minimums(
    limits: LinearLimits, first: Ints, best: Incumbent, clock: Clock, search: Callable[[], None]
) -> None:
    """Search until some routes meet every minimum. That none is found is no proof that there is none."""
    search()
    while not best.exists and clock.left():
        search()
    if not best.exists:
        raise InputError(
            f"no routes that meet every minimum were found in {clock.seconds:g} seconds, so give more, or a "
            f"larger budget: on greedy's routes, {named_shortfalls(limits, first)}"
        )


def _explained(limits: LinearLimits, nearest: Incumbent, seconds: float) -> str:
    nearest_set = f"in the set that comes nearest, {named_shortfalls(limits, nearest.items)}"
    if nearest.bound > -1e-6:
        return (
            f"no set that meets every minimum was found in {seconds:g} seconds, so give more: {nearest_set}"
        )
    return f"the minimums cannot all be met within the other limits: {nearest_set}"
