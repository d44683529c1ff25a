"""A relaxation under a constraint's rows, as a programme for HiGHS.

It has a variable for each item, and one for the share of each column's best offer that is paid. A column
is held under its tangents, which are added as solutions overstep them (Benders's method). So the
programme stays small, and its optimum is a bound at every stage.
"""

import numpy as np
from scipy import sparse

from adasub.analysis.bounds.highs import Model
from adasub.analysis.bounds.relaxation import Relaxation
from adasub.core.linear import LinearLimits
from adasub.runtime.inputs import Floats, Ints

_SLACK = 2e-7  # an overstep within HiGHS's tolerance, which another tangent would not remove
_NEGLIGIBLE = 1e-8  # a slope that HiGHS would drop


class LinearProgram:
    """Maximise the value, or with `costs` maximise minus the cost of reaching `target`.

    With a `span`, maximise instead one further variable that is worth so much, for the caller to limit.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        limits: LinearLimits,
        *,
        adaptive: bool = False,
        costs: Floats | None = None,
        target: float = 0.0,
        span: float | None = None,
    ) -> None:
        self.n = len(relaxation.weights)
        self._relaxation, self._adaptive = relaxation, adaptive
        self._centre: Floats | None = None
        values = np.append(relaxation.weights, relaxation.tops)
        self.gains = values if costs is None else np.append(-costs, 0 * relaxation.tops)
        if span is not None:
            self.gains = np.append(0 * values, span)
        self.model = Model(self.gains, self.n)
        low = np.zeros(len(limits.high)) if limits.low is None else limits.low
        self.model.add_rows(limits.rows, np.where(low > 0, low, -np.inf), limits.high)
        if costs is not None:
            self.model.add_rows(values[None], np.array([target]), np.array([np.inf]))
        columns = relaxation.columns
        one_level = columns.offers[columns.starts[1:] - 1] == relaxation.tops
        self._cut(np.zeros(self.n), np.append(np.zeros(self.n), one_level))

    def point(self, items: Ints) -> Floats:
        """A set as a solution, with each column paid what the relaxation allows it."""
        x = np.bincount(items, minlength=self.n).astype(np.float64)
        intercepts, slopes = self._relaxation.tangents(x, self._adaptive)
        return np.append(x, np.minimum(intercepts + slopes @ x, 1))

    def tighten(self, point: Floats) -> bool:
        """Add tangents that a solution oversteps, and say whether there were any.

        They are first sought halfway to a centre that trails the solutions, which damps their swings.
        """
        x = point[: self.n]
        if self._centre is None:
            self._centre = np.full(self.n, x.mean())
        self._centre = (self._centre + x) / 2
        damped = self._cut(self._centre, point)
        return self._cut(x, point) if not damped or (x == x.round()).all() else True

    def forbid(self, items: Ints) -> None:
        """Rule out every set that holds all these items."""
        row = np.bincount(items, minlength=self.n)[None]
        self.model.add_rows(row, np.array([-np.inf]), np.array([len(items) - 1.0]))

    def _cut(self, x: Floats, point: Floats) -> bool:
        intercepts, slopes = self._relaxation.tangents(x, self._adaptive)
        over = np.flatnonzero(
            point[self.n :][: len(intercepts)] > intercepts + slopes @ point[: self.n] + _SLACK
        )
        if not len(over):
            return False
        rows = slopes[over]
        totals = rows.sum(axis=1)
        rows.data[rows.data < _NEGLIGIBLE] = 0
        rows.eliminate_zeros()
        high = intercepts[over] + (totals - rows.sum(axis=1))
        paid = sparse.eye_array(len(intercepts), format="csr")[over]
        self.model.add_rows(sparse.hstack([-rows, paid]), np.full(len(over), -np.inf), high)
        return True
