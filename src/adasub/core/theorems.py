"""The theorems about greedy, and when each applies. They are here since `Problem.guarantee` states them."""

import math

from adasub.core.capabilities import qualified
from adasub.core.constraint import Constraint
from adasub.core.objective import Objective
from adasub.core.results import Guarantee


def greedy_guarantee(objective: Objective, constraint: Constraint, alpha: float) -> Guarantee:
    """What is proved about an α-approximate greedy policy that sees each outcome before it goes on."""
    if not objective.submodular:
        return Guarantee(None, objective.engine_traits.caveat)
    found = _theorem(objective, constraint, alpha)
    return found if found.ratio is None else qualified(objective, found, constraint)


def _theorem(objective: Objective, constraint: Constraint, alpha: float) -> Guarantee:
    if constraint.engine_traits.travel is not None:
        return Guarantee(None, "routes are found by a heuristic, which has no ratio")
    if constraint.engine_traits.budget_only:
        if objective.deterministic and alpha == 1:
            return Guarantee(0.5, "1/2 under a budget, with the best item tried after every prefix")
        reason = (
            f"(1 - exp(-α)) / 2 under a budget, with α = {alpha:g} and the best single item as a safeguard"
        )
        sampled = "" if objective.deterministic else ", up to the error of the simulation that decides on it"
        return Guarantee((1 - math.exp(-alpha)) / 2, reason + sampled)
    if constraint.engine_traits.costs is not None:
        return Guarantee(None, "the theorems do not cover a budget together with other constraints")
    if objective.costs is not None:
        return Guarantee(None, "items are ranked by gain for their cost, which the constraint does not count")
    if constraint.p is None:
        return Guarantee(None, "the constraint is not known to be a p-independence system")
    if constraint.engine_traits.counts_only:
        return Guarantee(1 - math.exp(-alpha), f"1 - exp(-α) under a cardinality limit, with α = {alpha:g}")
    reason = f"Theorem 7: α / (p + α), with p = {constraint.p} and α = {alpha:g}"
    if constraint.engine_traits.approximate:
        reason += ", if no set is close to the constraint's tolerance"
    return Guarantee(alpha / (constraint.p + alpha), reason)


def without_feedback(objective: Objective, adaptive: Guarantee) -> Guarantee:
    """What is left of a guarantee when items are chosen before earlier outcomes are known."""
    claims = adaptive.ratio is not None or adaptive.cost_ratio is not None
    if objective.deterministic or not (claims and adaptive.needs_feedback):
        return adaptive
    return Guarantee(None, "items were chosen without waiting for outcomes, which the theorems do not cover")
