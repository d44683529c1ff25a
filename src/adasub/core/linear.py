"""Objectives and constraints as a linear programme sees them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.names import public
from adasub.runtime.wording import counted

_SHOWN = 3


@public
@dataclass(frozen=True, kw_only=True, eq=False)
class LinearForm:
    """An objective as the sum of up to three parts, each over the chosen items that work.

    The matrices are SciPy sparse arrays of positive entries, with an item a row.
    """

    weights: Floats | None = None
    """Each item adds its weight."""
    offers: Any = None
    """Each column adds its best offer that holds."""
    chances: Floats | None = None
    """That each offer holds, independently, in the order of `offers.data`. By default all do."""
    amounts: Any = None
    """Each column adds its total, up to its cap."""
    caps: Floats | None = None
    works: Floats | None = None
    """Each item's chance not to fail, independently, which is its outcome. By default none fails."""

    @property
    def whole(self) -> bool:
        """Whether the value is a whole number, whichever items are chosen and work."""
        entries = [matrix.data for matrix in (self.offers, self.amounts) if matrix is not None]
        parts = [self.weights, self.chances, self.caps, *entries]
        return not any((part % 1).any() for part in parts if part is not None)


@public
@dataclass(frozen=True, kw_only=True, eq=False)
class LinearLimits:
    """A constraint as rows: each row's total over the chosen items is from `low` to `high`."""

    rows: Any
    """A SciPy sparse array of entries that are 0 or more, with an item a column."""
    high: Floats
    low: Floats | None = None
    """The minimums, which `solve` meets. By default there are none."""
    name: Callable[[int], str] = "row {}".format
    """What a message calls a row."""
    exact: bool = True
    """False if some sets that keep to these rows are not independent."""


def counted_in(groups: Array, size: int) -> Any:
    """Rows that count items, from the groups that each item is in, shape (n, width)."""
    from scipy.sparse import csc_array  # slow to import

    n, width = groups.shape
    return csc_array((np.ones(groups.size), groups.ravel(), np.arange(n + 1) * width), (size, n)).tocsr()


def stacked(parts: Sequence[LinearLimits]) -> LinearLimits:
    """The rows of several constraints together."""
    from scipy.sparse import vstack

    starts = np.cumsum([0, *(len(part.high) for part in parts)])

    def name(row: int) -> str:
        at = int(np.searchsorted(starts, row, side="right")) - 1
        return parts[at].name(row - int(starts[at]))

    return LinearLimits(
        rows=vstack([part.rows for part in parts], format="csr"),
        high=np.concatenate([part.high for part in parts]),
        low=np.concatenate([np.zeros(len(part.high)) if part.low is None else part.low for part in parts]),
        name=name,
        exact=all(part.exact for part in parts),
    )


def shortfalls(limits: LinearLimits, items: Ints) -> Floats:
    """How far a set is below each row's minimum."""
    if limits.low is None:
        return np.zeros(len(limits.high))
    short: Floats = limits.low - limits.rows @ np.bincount(items, minlength=limits.rows.shape[1])
    return np.where(short > 1e-12 * limits.low, short, 0)


def named_shortfalls(limits: LinearLimits, items: Ints) -> str:
    """A clause that says which minimums a set misses, or nothing if it meets them all."""
    low, short = limits.low, shortfalls(limits, items)
    if low is None:
        return ""
    rows = np.flatnonzero(short).tolist()
    named = [f"{limits.name(row)} gets {low[row] - short[row]:g} of {low[row]:g}" for row in rows]
    if len(named) > _SHOWN:
        named[_SHOWN:] = [f"{counted(len(named) - _SHOWN, 'other falls', 'others fall')} short too"]
    return ", and ".join(named)
