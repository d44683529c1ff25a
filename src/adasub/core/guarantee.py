"""The theorems about greedy, and when each applies."""

import math

from adasub.core.constraint import Constraint
from adasub.core.objective import Objective
from adasub.core.results import Guarantee


def greedy_guarantee(objective: Objective, constraint: Constraint, alpha: float) -> Guarantee:
    """What is proved about an α-approximate greedy policy that sees each outcome before it goes on."""
    if not objective.submodular:
        return Guarantee(None, objective._caveat)
    if constraint.p is None:
        return Guarantee(None, "the constraint is not known to be a p-independence system")
    if constraint._counts_only:
        return Guarantee(1 - math.exp(-alpha), f"1 - exp(-α) under a cardinality limit, with α = {alpha:g}")
    return Guarantee(
        alpha / (constraint.p + alpha), f"Theorem 7: α / (p + α), with p = {constraint.p} and α = {alpha:g}"
    )


def without_feedback(objective: Objective, adaptive: Guarantee) -> Guarantee:
    """What is left of a guarantee when items are chosen before earlier outcomes are known."""
    if objective.deterministic or adaptive.ratio is None:
        return adaptive
    return Guarantee(None, "items were chosen without waiting for outcomes, which the theorems do not cover")
