"""How greedy orders items: by a key, highest first, and then by lowest number.

The key is the bit pattern of an item's worth, which sorts as the worth does. An α below 1 drops low
bits, so worths within a factor α may tie, and an item whose gain has fallen a little is taken without
looking at its rivals. The choice still depends only on the current gains, never on the order in which
they were evaluated.
"""

import math
from typing import NamedTuple

import numpy as np

from adasub.core.states import ObjectiveState
from adasub.runtime.compiled import inline, kernel
from adasub.runtime.inputs import Array, Floats, Ints, frozen

ROUNDING = 1e-12
"""A value within this share of a target reaches it."""

_NO_COSTS = frozen(np.empty(0))


@kernel
class Ranking(NamedTuple):
    """An item's worth is its gain, or else its gain for each unit of cost."""

    costs: Floats  # all above 0, or empty
    target: float  # the value at which to stop, or infinity
    truncated: bool  # gain beyond the target is worth nothing
    shift: int


def ranking(alpha: float, costs: Floats | None, target: float | None, certain: bool) -> Ranking:
    return Ranking(
        _NO_COSTS if costs is None else frozen(np.maximum(costs, 1e-100)),  # free items go first, by gain
        math.inf if target is None else float(target),
        certain and costs is not None,
        # Doubles whose bit patterns differ by d are within a factor exp(d / 2^52) of each other.
        max(0, int(-math.log(alpha) * 2**52).bit_length() - 1),
    )


@inline
def room_of(order: Ranking, state: ObjectiveState) -> float:
    """The most that a gain can be worth. It is 0 once the target is reached, give or take rounding."""
    if order.target == math.inf:
        return math.inf
    room = order.target - state.value()
    if room <= ROUNDING * abs(order.target):
        return 0.0
    return room if order.truncated else math.inf


@inline
def key_of(order: Ranking, item: int, gain: float, room: float) -> int:
    """0 for no gain, and otherwise 1 + the leading bits of the worth."""
    worth = min(gain, room) / order.costs[item] if len(order.costs) else gain
    return int(np.float64(worth).view(np.int64) >> order.shift) + 1 if worth > 0 else 0


def worths(order: Ranking, items: Ints, gains: Floats, room: float) -> Floats:
    return np.minimum(gains, room) / order.costs[items] if len(order.costs) else gains


def keys_of(order: Ranking, items: Ints, gains: Floats, room: float) -> Array:
    """`key_of` for arrays."""
    worth = worths(order, items, gains, room)
    keys: Array = ((worth.view(np.int64) >> order.shift) + 1) * (worth > 0)
    return keys


@inline
def beats(key: int, item: int, other_key: int, other_item: int) -> bool:
    return key > other_key or (key == other_key and item < other_item)


def best_first(keys: Array) -> Array:
    """A stable argsort of keys from high to low.

    NumPy sorts integers ten times faster than it argsorts them. So sort each key's leading bits with
    its position packed beneath, and then fix the few keys that differ only in the bits left out.
    """
    if len(keys) < 2:
        return np.arange(len(keys))
    position_bits = len(keys).bit_length()
    packed = keys.max() - keys
    dropped = max(0, int(packed.max()).bit_length() + position_bits - 63)
    packed >>= dropped
    packed <<= position_bits
    packed |= np.arange(len(keys))
    packed.sort()
    order: Array = packed & ((1 << position_bits) - 1)
    return order[np.argsort(-keys[order], kind="stable")] if dropped else order
