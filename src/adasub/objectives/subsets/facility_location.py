"""How well the chosen items serve a set of points."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.linear import LinearForm
from adasub.core.states import fill_gains
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.subsets.column_sum import ColumnSum, SumState
from adasub.objectives.subsets.computed_rows import FEW, ComputedRows, RowCache
from adasub.objectives.subsets.points import (
    HUGE,
    SQUARES,
    check_metric,
    is_wide,
    prepare,
    sparse_similarities,
)
from adasub.objectives.subsets.products import Products, compare_all
from adasub.objectives.subsets.rows import (
    Columns,
    DenseRows,
    Matrix,
    RowStore,
    SparseRows,
    as_matrix,
    is_sparse,
)
from adasub.runtime.compiled import kernel, tiered
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import (
    Array,
    Floats,
    Ints,
    frozen,
    indices,
    number,
    numeric,
    one_each,
    positions,
    refuse,
    within,
)
from adasub.runtime.lanes import WIDTH, Lanes, aligned, larger, load_like, smaller
from adasub.runtime.threads import in_slices

STORED = 2**31
"""By default, similarities are stored while they fit in this many bytes."""

DOUBLES = 2**22
"""More similarities than this are stored as singles, even if they are worked out in doubles."""

LEAST_KEPT = 2**26
"""The bytes that rows which are not stored may always use."""

NEGLIGIBLE = 2.0**-60
"""A chance too small to change a sum of doubles."""


@kernel
class _Served(NamedTuple):
    """Each point's best similarity to the items that work."""

    weights: Floats  # or empty where all are 1, which saves a third of the loads
    best: Floats

    def term(self, x: Lanes, column: int) -> Lanes:
        rise = larger(x - load_like(self.best, column, x), 0.0)
        return load_like(self.weights, column, x) * rise if len(self.weights) else rise

    def absorb(self, x: float, column: int, chance: float) -> None:
        self.best[np.uint64(column)] = larger(x, self.best[np.uint64(column)])


@kernel
class _PendingState(NamedTuple):
    """The same, with each point's better offers from pending items, which may yet fail."""

    weights: Floats
    best: Floats
    offers: Floats  # (depth, m), each point's best first
    chances: Floats  # that each offer holds, and 0 where there is none
    used: Array  # one number: the most offers that a point has

    def term(self, x: Lanes, column: int) -> Lanes:
        rise = larger(x - load_like(self.best, column, x), 0.0)
        for rank in range(self.used[0] - 1, -1, -1):
            at = rank * len(self.best) + column
            chance, above = load_like(self.chances, at, x), larger(x - load_like(self.offers, at, x), 0.0)
            rise = smaller(rise, chance * above + (1.0 - chance) * rise)
        return load_like(self.weights, column, x) * rise

    def absorb(self, x: float, column: int, chance: float) -> None:
        if x <= self.best[column]:
            return
        if chance < 1:
            for rank in range(len(self.offers)):
                offer, holds = self.offers[rank, column], self.chances[rank, column]
                if holds == 0 or x > offer:
                    self.offers[rank, column], self.chances[rank, column] = x, chance
                    x, chance = offer, holds
                if holds == 0:
                    self.used[0] = max(self.used[0], rank + 1)
                    return
        self.best[column] = larger(x, self.best[column])  # certain, or too deep for its chance to matter


@kernel
class _Nearest(NamedTuple):
    """Each point's best entry so far, and the item that it came from."""

    best: Floats
    items: Array
    item: Array  # one number: whose row is being read

    def absorb(self, x: float, column: int, chance: float) -> None:
        if x > self.best[column]:
            self.best[column], self.items[column] = x, self.item[0]


@tiered
def _find_nearest(rows: RowStore, items: Array, nearest: Any) -> None:
    for item in items:
        nearest.item[0] = item
        rows.spread(item, nearest, 1.0)


class FacilityLocation(ColumnSum):
    """Items that represent or serve a set of points: f(S) = Σ_j w_j max_{i in S} s_ij.

    It is monotone submodular. With `failure`, the maximum is over the chosen items that work, an
    outcome is True (it works) or False, and it is adaptive monotone submodular: this is adaptive
    sensor placement (Golovin and Krause, "Adaptive submodularity", 2011). Pending items are averaged
    over exactly. A gain reads one row.

    Args:
        similarity: How well each item serves each point, 0 or more, dense or sparse, shape (n, m). It
            need not be square. A large matrix is not copied, so leave it unchanged while the
            objective is in use.
        weights: What each point counts for. By default, 1.
        failure: The chance that an item fails, independently of the rest: one for all, or one each.

    >>> from adasub import Problem, select
    >>> from adasub.constraints import Cardinality
    >>> result = select(Problem(FacilityLocation([[5, 4, 0], [4, 5, 1], [0, 1, 5]]), Cardinality(2)))
    >>> result.items, result.value
    ([1, 2], 14.0)
    """

    _floor: Floats | float = 0.0  # the entry that stands for a similarity of 0

    def __init__(
        self, similarity: ArrayLike, weights: ArrayLike | None = None, *, failure: ArrayLike | None = None
    ) -> None:
        super().__init__(as_matrix(similarity, "similarity"), weights, failure)
        self._depth = self._offers_needed()
        self._check("similarity")

    @staticmethod
    def from_features(
        features: ArrayLike,
        metric: Literal["euclidean", "cosine"] = "euclidean",
        *,
        points: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        failure: ArrayLike | None = None,
        max_bytes: float = STORED,
    ) -> "FacilityLocation":
        """Facility location among feature vectors, in memory that need not grow as n times m.

        Args:
            features: Each item's vector, shape (n, d). Embeddings in float32 are multiplied in that
                precision. A large array is not copied, so leave it unchanged while the objective is in use.
            metric: For "euclidean", a similarity is D - |x - y|², where D is the greatest squared
                distance from an item to a point. For "cosine" it is the cosine, or 0 if that is more.
            points: The vectors to be represented, shape (m, d). By default, the items themselves.
            weights: What each point counts for.
            failure: The chance that an item fails.
            max_bytes: Store the similarities if they fit in this much memory, at 4 bytes each, or 8 for
                a small table of doubles. Otherwise rows are worked out when they are needed, and what
                is still of use in them is kept in this much, or 64 MiB. That is slower, and gives the
                same picks. Those of sparse features with over 1,024 columns must fit, at 8 bytes each.

        >>> places = FacilityLocation.from_features([[0.0], [1.0], [3.0]])
        >>> places.value({1: None})  # (9 - 1) + (9 - 0) + (9 - 4)
        22.0
        """
        check_metric(metric)
        max_bytes = number(max_bytes, "max_bytes", 0, np.inf)
        if is_wide(features):
            similarity = sparse_similarities(features, points, metric, max_bytes)
            return FacilityLocation(similarity, weights, failure=failure)
        return AmongVectors(Products(*prepare(features, points, metric)), metric, weights, failure, max_bytes)

    @staticmethod
    def from_costs(
        costs: ArrayLike, demand: ArrayLike | None = None, *, failure: ArrayLike | None = None
    ) -> "AmongSites":
        """Sites that serve clients at least cost: the p-median problem. The items are the sites.

        The value is what the sites save against `.baseline`, and `.cost(items)` is the total that is paid.

        Args:
            costs: What it costs to serve each client from each site, such as a distance or a time, shape
                (clients, sites). Infinity says that it cannot be done, and then serving everyone comes first.
            demand: How many times each client's cost is paid. By default, once.
            failure: The chance that a site fails.

        >>> depots = FacilityLocation.from_costs([[1, 9], [8, 2], [7, 3]], demand=[10, 1, 1])
        >>> depots.cost([0]), depots.cost([0, 1]), depots.baseline - depots.value({0: None})
        (25.0, 15.0, 25.0)
        """
        return AmongSites(costs, demand, failure)

    def nearest(self, items: ArrayLike) -> Array:
        """For each point, the first of these items that serves it best, or -1 if there are none.

        >>> FacilityLocation([[5, 4, 0], [4, 5, 1], [0, 1, 5]]).nearest([1, 2]).tolist()
        [1, 1, 2]
        """
        chosen, width = np.array(indices(items, "items", self.n), np.int64), self._matrix.width
        first = chosen[0] if len(chosen) else -1
        found = _Nearest(np.full(width, -np.inf), np.full(width, first, np.int64), np.zeros(1, np.int64))
        _find_nearest(self._rows(), chosen, found)
        return found.items

    def _columns(self) -> Columns:
        best = aligned(len(self._weights))
        best[:] = self._floor
        if self._failure is None:
            return _Served(self._weights if self._weighted else self._weights[:0], best)
        shape = self._depth, len(best)
        return _PendingState(self._weights, best, np.zeros(shape), np.zeros(shape), np.zeros(1, np.int64))

    def linear_form(self, most_entries: int) -> LinearForm | None:
        offers = self._entries(most_entries, self._floor)
        if offers is None:
            return None
        offers.data *= self._weights[offers.indices]
        offers.eliminate_zeros()
        return LinearForm(offers=offers, works=None if self._failure is None else self._works)

    def thinned(self, copies: int) -> "FacilityLocation":
        twin = self._thinned(copies)
        twin._depth = twin._offers_needed(copies)  # noqa: SLF001 - a copy of this very object
        return twin

    def _offers_needed(self, copies: int = 1) -> int:
        """So many offers that a point has no more, or that they cannot all fail."""
        if self._failure is None:
            return 0
        doubtful = np.sort(self._failure[(self._failure > 0) & (self._failure < 1)])[::-1].repeat(copies)
        enough = int(np.count_nonzero(np.cumsum(np.log(doubtful)) > np.log(NEGLIGIBLE))) + 1
        depth = min(len(doubtful), enough)
        if isinstance(rows := self._matrix.rows, SparseRows):
            return min(depth, copies * int(np.bincount(rows.places).max(initial=0)))
        return depth


class AmongSites(FacilityLocation):
    """See `FacilityLocation.from_costs`.

    Attributes:
        baseline: The cost and the value together, for any sites that serve every client. So no such set
            costs less than this less a `bound`.
    """

    def __init__(self, costs: ArrayLike, demand: ArrayLike | None, failure: ArrayLike | None) -> None:
        if is_sparse(costs):
            raise InputError(
                "costs must be dense, since a missing entry would be free: give infinity for those"
            )
        given = numeric(costs, "costs", (2,)).astype(np.float64)
        possible = given != np.inf
        within(
            np.where(possible, given, 0), "costs", -HUGE, HUGE, "a number, or infinity where there is no way"
        )
        self._costs = frozen(given)
        self._demand = one_each(1.0 if demand is None else demand, "demand", len(given), "client, or row")
        refuse(
            self._demand, (self._demand > 0) & ~possible.any(axis=1), "demand", "0, since no site serves it"
        )
        worst, best = (
            float(extreme(given[possible])) if possible.any() else 0.0 for extreme in (np.max, np.min)
        )
        spread = worst - best or 1.0  # so that where all costs are equal, a site is still better than none
        # To go unserved costs a client more than all the others could save together.
        penalties = spread * (1 + self._demand.sum() / np.where(self._demand > 0, self._demand, np.inf))
        ceilings = best + np.where(possible.all(axis=1), spread, penalties)
        self.baseline = float(self._demand @ ceilings)
        super().__init__((ceilings - given.T).clip(min=0), self._demand, failure=failure)

    def cost(self, items: Collection[int]) -> float:
        """The total, with each client served by the cheapest of these sites, or infinity if one is not."""
        least = self._costs[:, positions(items, "items", self.n)].min(axis=1, initial=np.inf)
        return float(self._demand[self._demand > 0] @ least[self._demand > 0])


class AmongVectors(FacilityLocation):
    """See `FacilityLocation.from_features`. Its entries are nearness, and its floor the least that counts.

    `served` is each point's nearness to the best of any items that were chosen beforehand.
    """

    def __init__(
        self,
        products: Products,
        metric: str,
        weights: ArrayLike | None = None,
        failure: ArrayLike | None = None,
        max_bytes: float = STORED,
        served: Floats | float = -np.inf,
    ) -> None:
        n, m = len(products.items.vectors), len(products.points.vectors)
        self._dtype, self._max_bytes = _precision(products), max(max_bytes, LEAST_KEPT)
        fits = self._dtype.itemsize * n * m <= max_bytes
        entries = aligned(n if fits else 0, m, dtype=self._dtype)
        ColumnSum.__init__(self, Matrix(DenseRows.over(entries), n, m, n * m), weights, failure)
        self.nearness = frozen(entries.view())  # with no rows, if they are not stored
        self._depth = self._offers_needed()
        self._products = None if fits else products
        if not fits:
            self.engine_traits = ObjectiveTraits(batch=FEW, independent=True)
        least = compare_all(products, entries) if fits or metric == "euclidean" else 0
        self._floor = frozen(np.maximum(np.full(m, least if metric == "euclidean" else -1.0), served))
        if fits:
            self._first = frozen(self.gains_of(self.start(), np.arange(n, dtype=np.int32)))

    def start(self) -> SumState:
        state = super().start()
        if self._products is None:
            return state
        rows: Any = state.rows
        columns: Any = state.columns
        return state._replace(rows=rows._replace(best=columns.best))

    def _rows(self) -> RowStore:
        if self._products is None:
            return super()._rows()
        return ComputedRows.of(self._products, np.array(self._floor), self._dtype, self._max_bytes)

    def gains_of(self, state: SumState, items: Ints) -> Floats:
        rows = state.rows
        if not isinstance(rows, ComputedRows):
            return super().gains_of(state, items)
        gains, kept = np.empty(len(items)), rows.is_kept[items]
        missing = np.flatnonzero(~kept)
        shared = missing[: len(missing) - len(missing) % FEW]  # in whole panels

        def work(rows: ComputedRows, places: Array) -> None:
            found = np.empty(len(places))
            fill_gains(state._replace(rows=rows), items[places], found)
            gains[places] = found

        def work_apart(panels: slice) -> None:
            places = shared[panels.start * FEW : panels.stop * FEW]
            own = rows._replace(scratch=RowCache.of(rows.products, len(places), self._dtype))
            own.scratch.held[:] = items[places]
            own.work_out(len(places))
            work(own, places)

        in_slices(work_apart, len(shared) // FEW, FEW * rows.products.points.vectors.size / WIDTH, 3)
        work(rows, np.append(np.flatnonzero(kept), missing[len(shared) :]))
        return gains


def _precision(products: Products) -> np.dtype[Any]:
    """What nearness is stored as."""
    items, points = products
    reach = max(items.offsets.max(initial=0), points.offsets.max(initial=0))
    narrowed = len(items.vectors) * len(points.vectors) > DOUBLES and SQUARES[0] <= reach <= SQUARES[1]
    return np.dtype(np.float32) if narrowed else items.vectors.dtype
