"""The options of a plan, checked before any table is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Floats, number, probabilities, whole
from adasub.tables.messages import notice

MOST_SLOTS = 10_000
MOST_DAYS = 366

Attention: TypeAlias = ArrayLike | Callable[[int], float] | None


@dataclass(frozen=True)
class MarketOptions:
    """The arguments of `recommend` that are not tables."""

    slots: int
    days: int
    repeat: float
    attention: Attention
    learn: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "slots", _limited(self.slots, "slots", 0, MOST_SLOTS))
        object.__setattr__(self, "days", _limited(self.days, "days", 1, MOST_DAYS))
        object.__setattr__(self, "repeat", number(self.repeat, "repeat", 0, 1))
        self._attention_up_to(1)

    def attention_by_rank(self, slots: int) -> Floats:
        """The chance that each rank is looked at, for slates of up to `slots`. None is 0."""
        chances = self._attention_up_to(slots)[:slots]
        chances = chances[chances > 0]
        if len(chances) < slots:
            notice(f"attention ends at rank {len(chances):,}, so no slate is longer than that.")
        return chances

    def _attention_up_to(self, slots: int) -> Floats:
        if self.attention is None:
            return np.ones(slots)
        if callable(self.attention):
            chances = probabilities([self.attention(rank) for rank in range(1, slots + 1)], "attention")
        elif isinstance(self.attention, str):
            chances = _written(self.attention, slots)
        else:
            chances = probabilities(self.attention, "attention")
        if (rises := np.flatnonzero(np.diff(chances) > 0)).size:
            raise InputError(f"attention must not rise with rank, but does at rank {rises[0] + 2}")
        if slots and not chances.any():
            raise InputError("attention must be above 0 at the first rank")
        return chances


def _limited(value: int, name: str, low: int, high: int) -> int:
    if whole(value, name, low) > high:
        raise InputError(f"{name} must be at most {high:,}, not {value!r}")
    return int(value)


def _written(text: str, slots: int) -> Floats:
    if text.replace(" ", "").lower() == "1/rank":
        return 1 / np.arange(1, slots + 1)
    try:
        chances = [float(chance) for chance in text.split(",")]
    except ValueError:
        raise InputError(
            f'attention must be "1/rank", or a chance for each rank such as "1,0.6,0.4", not {text!r}'
        ) from None
    return probabilities(chances, "attention")
