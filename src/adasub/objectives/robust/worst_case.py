"""The least of several objectives."""

import logging
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from adasub.core.constraint import Constraint
from adasub.core.objective import Objective
from adasub.core.outcomes import ignored
from adasub.core.results import Guarantee, Result
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.robust.capped import CappedSum, PartEntries, PartStates, merged_entries
from adasub.objectives.subsets.facility_location import AmongSites
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Floats, Ints, positions

LEVELS = 10
"""The steps of Saturate's bisection."""

_CAVEAT = "the least of several objectives is not submodular, so no ratio holds"


class WorstCase(Objective):
    """The worst-served district, or the worst of some scenarios: f(S) = min_i f_i(S).

    It is not submodular, and plain greedy does badly on it: no one item may help every part. So `select`
    runs greedy on Σ_i min(f_i, c), and bisects on the level c. That is Saturate (Krause, McMahan, Guestrin
    and Gupta, "Robust submodular observation selection", 2008), kept within the constraint, where it has no
    ratio. `solve` improves on that, and bounds it. Both choose up front: a part with outcomes counts at its
    expected value.

    Args:
        parts: Objectives over the same items, on one scale, such as each district's share served.

    >>> from adasub import Problem, select
    >>> from adasub.constraints import Cardinality
    >>> from adasub.objectives import Modular
    >>> fair = WorstCase([Modular([9, 8, 0, 1]), Modular([0, 0, 5, 1])])
    >>> result = select(Problem(fair, Cardinality(2)))
    >>> result.items, result.value, fair.values(result.items).tolist()
    ([0, 2], 5.0, [9.0, 5.0])
    """

    engine_traits = ObjectiveTraits(caveat=_CAVEAT)

    def __init__(self, parts: Iterable[Objective]) -> None:
        given = list(parts) if isinstance(parts, Iterable) else []
        if not given or not all(isinstance(part, Objective) for part in given):
            raise InputError("WorstCase takes a list of one or more objectives, such as WorstCase([f, g])")
        self.parts: tuple[Objective, ...] = tuple(
            inner for part in given for inner in (part.parts if isinstance(part, WorstCase) else [part])
        )
        sizes = sorted({part.n for part in self.parts})
        if len(sizes) > 1:
            raise InputError(f"the objectives are over different numbers of items: {sizes}")
        self.n = sizes[0]
        baselines = [part.baseline for part in self.parts if isinstance(part, AmongSites)]
        if not np.allclose(baselines, baselines[:1], rtol=1e-9, atol=0):
            logging.getLogger("adasub").warning(
                "These parts count savings from different baselines, so the least saving is not the greatest "
                "cost. For that, give each FacilityLocation(cap - costs.T, weights), with one cap for all "
                "and weights that add up to 1."
            )

    def values(self, items: Collection[int]) -> Floats:
        """What these items are worth to each part."""
        return self._after(positions(items, "items", self.n).astype(np.int32))[0].values

    def value(self, observed: Mapping[int, Any]) -> float:
        return float(self.values(list(observed)).min())

    def start(self) -> PartStates:
        return PartStates(self.parts, None)

    def encode(self, item: int, outcome: Any) -> int:
        return ignored(item, outcome)

    def gains_of(self, state: PartStates, items: Ints) -> Floats:
        return state.gains(items)

    def with_parts(self, parts: list[Objective]) -> "WorstCase":
        return WorstCase(parts)

    def capped(self, level: float) -> Objective:
        """The sum of the parts, each up to a level."""
        return CappedSum(self.parts, self._entries, level)

    def certified_choice(self, constraint: Constraint, choose: Callable[[Any], Result]) -> Result:
        results = [choose(self.capped(math.inf))]
        values = [self.values(results[0].items)]
        low, high = values[0].min(), values[0].max()
        for _ in range(LEVELS if low < high else 0):
            level = (low + high) / 2
            results.append(choose(self.capped(level)))
            values.append(self.values(results[-1].items))
            low, high = (level, high) if values[-1].min() >= level else (low, level)
        # The next worst part breaks a tie, and so on.
        best = results[max(range(len(results)), key=lambda at: sorted(values[at]))]
        state, gains = self._after(np.array(best.items, np.int32))
        return replace(best, gains=gains.tolist(), value=state.value(), guarantee=Guarantee(None, _CAVEAT))

    @cached_property
    def _entries(self) -> PartEntries | None:
        return merged_entries(self.parts)

    def _after(self, items: Ints) -> tuple[PartStates, Floats]:
        state, gains = self.start(), np.empty(len(items))
        for at, item in enumerate(items.tolist()):
            before = state.value()
            state.commit(item)
            gains[at] = state.value() - before
        return state, gains
