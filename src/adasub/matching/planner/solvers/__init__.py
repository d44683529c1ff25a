"""The heaviest matching of a graph: exactly where that is quick, and nearly so elsewhere."""

from collections.abc import Sequence

import numpy as np

from adasub.matching.planner.solvers.components import Components
from adasub.runtime.inputs import Array, Floats, Ints

ASSIGNMENT, BLOSSOM, AUCTION, FLOW = "assignment", "blossom", "auction", "flow"

MOST_ASSIGNMENT = 1000**3
"""The largest two-sided component to solve exactly: its smaller side, squared, times its larger."""

MOST_BLOSSOM = 10**7
"""The largest other component to solve exactly: its people times its pairs."""

_ALLOWANCE = 3.0  # all exact work together, in components of the largest size


def heaviest_matching(
    ends: Ints, gains: Floats, priority: Ints, salt: int, merits: Sequence[Array] = ()
) -> tuple[Array, set[str]]:
    """Edges with no person in common, for the greatest sum of priorities, then of each merit, then of gains.

    Args:
        ends: Distinct edges, shape (m, 2).
        gains: Each edge's, none below 0.
        priority: Each person's, a small whole number from 0.
        salt: The seed of the hash that settles ties.
        merits: Each edge's, small whole numbers from 0. The auction heeds the first, and the rest loosely.

    Returns:
        The edges' places, in order, and the solvers that ran.
    """
    from adasub.matching.planner.solvers.exact import solve_exactly
    from adasub.matching.planner.solvers.near import solve_nearly

    parts = Components(ends, len(priority))
    exact, mate = _affordable(parts), np.full(len(priority), -1, np.int32)
    solvers = {ASSIGNMENT if two else BLOSSOM for two in np.unique(parts.two_sided[exact])}
    if exact.any():
        solve_exactly(ends, gains, merits, priority, salt, parts, exact, mate)
    if (rest := ~exact & (parts.edges > 0)).any():
        solve_nearly(ends, gains, merits, priority, salt, parts, rest, mate)
        solvers.add(AUCTION)
    return np.flatnonzero(mate[ends[:, 0]] == ends[:, 1]), solvers


def _affordable(parts: Components) -> Array:
    """The components to solve exactly, smallest first. Sizes decide, so that any machine plans alike."""
    few, many = parts.sides.T.astype(float)
    blossom = (few + many + 10) * parts.edges / MOST_BLOSSOM
    work = 3e-5 + np.where(parts.two_sided, few * few * many / MOST_ASSIGNMENT, blossom)
    order = np.flatnonzero((parts.edges > 0) & (work < 1.001))
    order = order[np.argsort(work[order], kind="stable")]
    exact = np.zeros(len(work), bool)
    exact[order[work[order].cumsum() <= _ALLOWANCE]] = True
    return exact
