"""What to rank by where a budget is not the only limit.

Gain is the right order while only places are scarce, and gain for cost while only money is. An item takes
some of each, so it is charged a mix of its share of the budget and its share of the places. The best mix
is near the one at which both run out together, which bisection finds.
"""

from collections.abc import Callable

from adasub.runtime.inputs import Floats

STEPS = 7


def surcharged(shares: Floats, places: int, outcome: Callable[[Floats], tuple[float, float]]) -> Floats:
    """The costs by which greedy did best, of a few mixes that include gain alone and gain for cost.

    Args:
        shares: Each item's cost, as a share of the budget.
        places: The most items that can be chosen.
        outcome: How many items greedy takes when it ranks by gain for some costs, and their value.
    """

    def costs(mix: float) -> Floats:
        return (1 - mix) * shares + mix / max(places, 1)

    tried = {mix: outcome(costs(mix)) for mix in (1.0, 0.0)}
    low, high = 0.0, 1.0
    for _ in range(STEPS):
        mix = (low + high) / 2
        tried[mix] = outcome(costs(mix))
        if tried[mix] == tried[1.0] and tried[mix][0] >= tried[0.0][0]:  # the budget does not bind
            break
        low, high = (low, mix) if tried[mix][0] < tried[0.0][0] else (mix, high)
    return costs(max(tried, key=lambda mix: tried[mix][1]))
