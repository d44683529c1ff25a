"""Similarity to all the items, less similarity among the chosen."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.core.objective import Objective
from adasub.core.states import commit_all
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.subsets.rows import Columns, DenseRows, RowStore, as_csr, as_matrix, dense, is_sparse
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import LARGEST, Floats, frozen, item_number, number, within


@kernel
class _Overlaps(NamedTuple):
    sums: Floats  # each item's similarity to and from the chosen

    def absorb(self, x: float, column: int, chance: float) -> None:
        self.sums[column] += x


@kernel
class _Transposed(NamedTuple):
    """A dense square matrix's columns as rows, with no copy."""

    rows: DenseRows

    def spread(self, item: int, columns: Columns, chance: float) -> None:
        for row in range(self.rows.doubles.shape[1]):
            columns.absorb(self.rows.entry(row, item), row, chance)


@kernel
class _Cut(NamedTuple):
    rows: RowStore
    transposed: RowStore
    alone: Floats  # each item's value by itself
    redundancy: float
    overlaps: Any
    total: Floats

    def gain(self, item: int) -> float:
        return float(self.alone[item] - self.redundancy * self.overlaps.sums[item])

    def observe(self, item: int, outcome: int) -> None:
        self.commit(item)

    def commit(self, item: int) -> None:
        self.total[0] += self.gain(item)
        self.rows.spread(item, self.overlaps, 1.0)
        self.transposed.spread(item, self.overlaps, 1.0)

    def value(self) -> float:
        return float(self.total[0])


class GraphCut(Objective):
    """Items like the rest and unlike each other: f(S) = Σ_{i in S} Σ_j s_ij - λ Σ_{i in S} Σ_{j in S} s_ij.

    It is submodular. It has a guarantee where it is also monotone, which is tested on the matrix. A
    symmetric one always passes with λ up to 1/2. With λ = 1 it is the weight of the edges that leave S.
    A gain takes constant time. See Lin and Bilmes, "Multi-document summarization via budgeted
    maximization of submodular functions" (2010).

    Args:
        similarity: How alike each two items are, 0 or more, dense or sparse, shape (n, n). A large
            matrix is not copied, so leave it unchanged while the objective is in use.
        redundancy: λ, the charge for similarity among the chosen.

    >>> GraphCut([[0, 3, 1], [3, 0, 2], [1, 2, 0]], redundancy=1).value({0: None, 1: None})
    3.0
    """

    def __init__(self, similarity: ArrayLike, redundancy: float = 0.5) -> None:
        self.redundancy = number(redundancy, "redundancy", 0)
        sparse = is_sparse(similarity)
        matrix: Any = as_csr(similarity, "similarity") if sparse else dense(similarity, "similarity")
        if matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"similarity must be square, but its shape is {matrix.shape}")
        if sparse:
            within(matrix.data, "similarity.tocsr().data", 0, LARGEST)
            matrix = matrix.astype(np.float64)
        else:
            within(matrix, "similarity", 0, LARGEST)
        self.n = matrix.shape[0]
        self._rows = as_matrix(matrix, "similarity").rows
        self._transposed: Any = (
            _Transposed(self._rows)
            if isinstance(self._rows, DenseRows)
            else as_matrix(matrix.T, "similarity").rows
        )
        outgoing, incoming = (matrix.sum(axis=axis, dtype=np.float64) for axis in (1, 0))
        own = matrix.diagonal().astype(np.float64)
        self._alone = frozen(outgoing - self.redundancy * own)
        # An item gains least when every other is chosen.
        charged = outgoing + incoming - own
        limit = float((outgoing[charged > 0] / charged[charged > 0]).min(initial=math.inf))
        self.submodular = self.redundancy <= limit * (1 + 1e-12)
        caveat = f"this graph cut is monotone only with a redundancy of at most {limit:.3g}"
        self.engine_traits = ObjectiveTraits(cheap=True, reads_only=True, diminishing=True, caveat=caveat)

    def value(self, observed: Mapping[int, Any]) -> float:
        items = np.array(sorted(item_number(item, self.n) for item in observed), np.int32)
        state = self.start()
        commit_all(state, items, np.empty(len(items)))
        return state.value()

    def start(self) -> _Cut:
        overlaps = _Overlaps(np.zeros(self.n))
        return _Cut(self._rows, self._transposed, self._alone, self.redundancy, overlaps, np.zeros(1))
