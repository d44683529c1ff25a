"""The least of several relaxations, as a programme for HiGHS."""

import numpy as np
from scipy import sparse

from adasub.analysis.bounds.linear_program import LinearProgram
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.core.linear import LinearForm, LinearLimits
from adasub.runtime.inputs import Floats, Ints


class MaxMinProgram(LinearProgram):
    """One more variable is the share of `span` that every part reaches, each from its head start."""

    def __init__(
        self,
        parts: list[list[tuple[float, LinearForm]]],
        head_starts: Floats,
        span: float,
        limits: LinearLimits,
        most: int,
    ) -> None:
        n = limits.rows.shape[1]
        super().__init__(Relaxation([form for forms in parts for form in forms], n, most), limits, span=span)
        each = [Relaxation(forms, n, most) for forms in parts]
        weights = sparse.csr_array(np.array([part.weights for part in each]))
        paid = sparse.block_diag([sparse.csr_array(part.tops[None]) for part in each])
        self._values, self._head_starts, self._span = sparse.hstack([weights, paid]), head_starts, span
        rows = sparse.hstack([-self._values, sparse.csr_array(np.full((len(parts), 1), span))])
        self.model.add_rows(rows, np.full(len(parts), -np.inf), head_starts)

    def point(self, items: Ints) -> Floats:
        point = super().point(items)
        least = (self._head_starts + self._values @ point).min()
        return np.append(point, np.clip(least / self._span, 0, 1))
