"""What an objective or a constraint tells the engine about itself, beyond its definition."""

import math
from dataclasses import dataclass

from adasub.core.travel import Travel
from adasub.runtime.inputs import Floats
from adasub.runtime.names import public


@public
@dataclass(frozen=True, kw_only=True)
class ObjectiveTraits:
    """An objective's `engine_traits`. The defaults are safe for any objective."""

    cheap: bool = False
    """A gain costs about as much as a heap operation."""
    reads_only: bool = False
    """A gain is compiled and writes nothing, so threads may share a state."""
    batch: int = 0
    """If above 0, `gains_of` is faster for this many items than as many calls of `gain`."""
    settles: bool = False
    """Once no item gains anything, none ever will, even if the objective is not submodular."""
    diminishing: bool = False
    """No gain ever rises, though it may fall below 0: it is submodular, if perhaps not monotone."""
    independent: bool = False
    """Outcomes are independent, and if it is submodular, that is as a function of (item, outcome) pairs."""
    whole: bool = False
    """Its value is a whole number that never falls, and all items together have the same in every world."""
    worlds: float = math.inf
    """There are at most this many realizations."""
    caveat: str = "the objective is not declared adaptive monotone submodular"
    """Why there is no guarantee, where it is not submodular."""


@public
@dataclass(frozen=True, kw_only=True, eq=False)
class ConstraintTraits:
    """A constraint's `engine_traits`. The defaults are safe for any constraint."""

    counts_only: bool = False
    """It limits how many items are chosen, and nothing else."""
    reads_only: bool = False
    """`allows` is compiled and writes nothing, so threads may share a state."""
    costs: Floats | None = None
    """Each item's share of the limit, where it is or holds a budget."""
    budget_only: bool = False
    """It is one budget, and nothing else."""
    has_minimums: bool = False
    """It is or holds a demand for some items, even at no gain."""
    approximate: bool = False
    """Its p holds only while no set is close to a numerical tolerance, so no bound may rest on it."""
    least_n: int = 0
    """Where its `n` is None: it names items up to one below this."""
    travel: Travel | None = None
    """Its walkers, where it is or holds a `Tour`. Greedy and `solve` then plan routes."""
