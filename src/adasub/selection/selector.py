"""Choosing representative rows, in the manner of scikit-learn."""

import logging
from collections.abc import Callable
from datetime import date, time, timedelta
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import _safe_indexing
from sklearn.utils.validation import check_is_fitted, validate_data

from adasub.constraints.labels import PerLabel
from adasub.core.objective import Objective
from adasub.objectives.subsets.facility_location import STORED, FacilityLocation
from adasub.objectives.subsets.feature_based import FeatureBased
from adasub.objectives.subsets.points import check_metric, is_wide
from adasub.objectives.subsets.rows import is_sparse
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Floats, numeric, one_each, positions, whole
from adasub.runtime.memory import free_bytes, require_bytes
from adasub.runtime.names import public
from adasub.selection import frames
from adasub.selection.choice import Choice
from adasub.selection.distances import checked_distances
from adasub.selection.exact import choose_exactly
from adasub.selection.further import Further
from adasub.selection.large.route import choose_at_scale
from adasub.selection.limits import Limits
from adasub.selection.spread import choose_spread
from adasub.selection.vectors import MatrixVectors, Vectors

PRECOMPUTED = ("precomputed", "precomputed-distance")

LEAST_PAIR_BYTES = 0.4
"""With less memory than this for each pair of rows, exact greedy would compare them all again and again."""


@public
class Selector(BaseEstimator):  # type: ignore[misc]
    """Choose k representative rows, with at least and at most so many from each group.

    It takes NumPy arrays and memory maps, SciPy sparse matrices, Dask arrays, pandas, Polars and Arrow
    tables, and the path of a .npy, Parquet or Arrow file. Where a table has a column of vectors, those are
    the features. It returns exactly k rows, or all that the table and the groups allow. Since it drops rows
    it is no transformer, and has `fit_resample` as imbalanced-learn's samplers do. See docs/embeddings.md.

    Args:
        k: How many rows to choose.
        objective: "facility-location" puts a chosen row near every row. "feature-based" gathers
            plenty of every non-negative feature. "spread" seeks the greatest least distance between picks,
            and from those that you have. Or give a function from the matrix to any `Objective`,
            such as `adasub.objectives.LogDet`.
        metric: For facility location, "euclidean", "cosine", "precomputed" if X holds similarities, or
            "precomputed-distance" if it holds distances. Spread takes all but "precomputed", and also
            "tanimoto" for rows of 0 and 1, and "hamming" for the share of entries that differ.
        per_group: The most rows from a group: one number, or a dict from group to number.
        at_least: The fewest rows from a group, likewise. A group that a dict leaves out has no minimum.
        exact: For facility location on features, whether to run exact greedy. By default it does while
            the similarities fit in 2 GiB, which is up to 23,170 rows, and in half the free memory.
        seconds: After exact greedy, spend up to this long on finding better rows, as `solve` does.

    Attributes:
        indices_: The positions of the chosen rows, roughly the most useful first.
        gains_: What each added to the objective, after those before it. For spread, its distance from them.
        value_: The objective's value on all rows, with any that you had. For spread, the least distance.
        route_: How they were chosen: "exact", "sample", "graph" or "spread".
        guarantee_: What is proved. For exact greedy that is 1 - 1/e of the best k rows' value, or 1/2
            with groups. Spread has 1/2 with no groups, or 1/4 by cosine. The other routes have no ratio.
        bound_: With `seconds`, a value that no choice exceeds. It equals `value_` if that is proved best.
        nearest_: For facility location, the position of each row's nearest, among the chosen rows and
            those that you had. Otherwise None.
        weights_: Likewise, the number of rows that each chosen row is nearest to, or their total weight.

    >>> heights = [[150], [151], [152], [180], [181], [182]]
    >>> selector = Selector(2).fit(heights)
    >>> selector.indices_.tolist(), selector.nearest_.tolist(), selector.weights_.tolist()
    ([2, 4], [2, 2, 2, 4, 4, 4], [3.0, 3.0])
    >>> Selector(1).fit(heights, have=[4]).indices_.tolist()
    [1]
    >>> Selector(2, per_group=1).fit_resample(heights, groups=list("abbbbc"))
    [[152], [182]]
    """

    # For pickles from before these parameters.
    at_least: PerLabel | None = None
    exact: bool | None = None
    seconds: float | None = None

    def __init__(
        self,
        k: int = 10,
        *,
        objective: Literal["facility-location", "feature-based", "spread"]
        | Callable[[Any], Objective] = "facility-location",
        metric: Literal[
            "euclidean", "cosine", "precomputed", "precomputed-distance", "tanimoto", "hamming"
        ] = "euclidean",
        per_group: PerLabel | None = None,
        at_least: PerLabel | None = None,
        exact: bool | None = None,
        seconds: float | None = None,
    ) -> None:
        self.k, self.objective, self.metric, self.exact = k, objective, metric, exact
        self.per_group, self.at_least, self.seconds = per_group, at_least, seconds

    def fit(
        self,
        X: Any,  # noqa: N803
        y: Any = None,
        groups: Any = None,
        *,
        have: Any = None,
        sample_weight: Any = None,
    ) -> Self:
        """Choose rows of X.

        Args:
            X: The table.
            y: Each row's label, which is used only as its group.
            groups: Each row's group, or the name of the column that holds it, which is then no feature.
                With `per_group` or `at_least` set, it defaults to `y`.
            have: The rows that you have already, as positions or a mask. k others are chosen to go with
                them, and the groups' limits are on those alone.
            sample_weight: For facility location, how much it matters that each row is represented.
        """
        k = whole(self.k, "k")
        if self.exact not in (None, True, False):
            raise InputError(f"exact must be True, False or None, not {self.exact!r}")
        table = frames.opened(X)
        table, groups = frames.split_off(table, groups) if isinstance(groups, str) else (table, groups)
        vectors = self._vectors(table)
        had, weights = positions(have, "have", vectors.n), self._weights(sample_weight, vectors)
        labels = self._labels(y, groups)
        limits = Limits.of(vectors.n, k, labels, self.at_least, self.per_group, had)
        size = vectors.width if self.metric in PRECOMPUTED else vectors.n
        each = np.ones(size) if weights is None else weights
        if self.objective != "spread" and self.metric in ("tanimoto", "hamming"):
            raise InputError(f'the metric {self.metric!r} is only for objective="spread"')
        if self.objective == "spread":
            choice = choose_spread(vectors, self.metric, had, limits, labels is not None)
        elif self._is_exact(vectors):
            objective = self._objective(vectors, weights)
            further = Further(vectors, self.metric, each) if self.objective == "facility-location" else None
            choice = choose_exactly(objective, had, limits, labels is not None, self.seconds, further)
        else:
            choice = choose_at_scale(vectors, self.metric, each, had, limits)
        if self.seconds is not None and choice.route != "exact":
            logging.getLogger("adasub").warning(
                "seconds has no effect, since only exact greedy is improved on"
            )
        self._keep(choice, weights, vectors.n)
        return self

    @property
    def items_(self) -> list[int]:
        """`indices_`, as the results of `select` and `solve` spell and hold them."""
        items: list[int] = self.indices_.tolist()
        return items

    def take(self, data: Any) -> Any:
        """The chosen rows of the fitted table, or of anything else with its rows, in the type given.

        A .npy file gives an array, and any other file or a lazy frame gives a Polars frame.
        """
        check_is_fitted(self, "indices_")
        library = frames.library_of(data)
        table = data if library == "pyarrow" else frames.opened(data)
        rows = frames.length_of(table)
        if rows != self._rows:
            raise InputError(f"the data has {rows} rows, but the selector was fitted on {self._rows}")
        if library == "pyarrow":
            return table.take(self.indices_)
        if frames.is_lazy(table):
            return frames.rows_of(table, self.indices_)
        return _safe_indexing(table.tocsr() if hasattr(table, "tocsr") else table, self.indices_)

    def fit_resample(
        self,
        X: Any,  # noqa: N803
        y: Any = None,
        groups: Any = None,
        *,
        have: Any = None,
        sample_weight: Any = None,
    ) -> Any:
        """Fit, and return the chosen rows of X, or with `y` the pair of those of X and y."""
        self.fit(X, y, groups, have=have, sample_weight=sample_weight)
        return self.take(X) if y is None else (self.take(X), self.take(y))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.metric in PRECOMPUTED
        tags.input_tags.positive_only = tags.input_tags.pairwise or self.objective == "feature-based"
        return tags

    def _vectors(self, table: Any) -> Vectors:
        vectors = frames.vectors_in(table)
        if vectors is None:
            return MatrixVectors(self._matrix(frames.collected(table)))
        self.n_features_in_ = vectors.width
        self.__dict__.pop("feature_names_in_", None)
        return vectors

    def _matrix(self, features: Any) -> Any:
        names = getattr(features, "columns", ()) if hasattr(features, "shape") else ()
        if others := [name for name in names if not _is_numeric(features, name)]:
            raise InputError(f"X must hold numbers, so drop or encode the columns {others}")
        if np.ma.isMaskedArray(features):
            features = numeric(features, "X", (2,))
        try:
            return validate_data(self, features, accept_sparse=True, ensure_all_finite=False)
        except ValueError as error:
            raise InputError(str(error)) from None

    def _labels(self, y: Any, groups: Any) -> Any:
        if self.per_group is None and self.at_least is None:
            if groups is not None:
                raise InputError("groups were given, but per_group is not set, and nor is at_least")
            return None
        if groups is None and y is None:
            limit = "at_least" if self.per_group is None else "per_group"
            raise InputError(f"{limit} is set, so give each row's group as groups or as y")
        return y if groups is None else groups

    def _weights(self, sample_weight: Any, vectors: Vectors) -> Floats | None:
        if sample_weight is None:
            return None
        if self.objective != "facility-location":
            raise InputError("sample_weight is only for facility location, where each row is represented")
        size, owner = (vectors.width, "column") if self.metric in PRECOMPUTED else (vectors.n, "row")
        weights = one_each(sample_weight, "sample_weight", size, owner)
        if not weights.any():
            raise InputError("every sample_weight is zero, so no row matters")
        return weights

    def _is_exact(self, vectors: Vectors) -> bool:
        if self.objective != "facility-location" or self.metric in PRECOMPUTED:
            return True
        check_metric(self.metric)
        pairs, job = vectors.n**2, f"Comparing every pair of {vectors.n:,} rows"
        if isinstance(vectors, MatrixVectors) and is_wide(vectors.whole()):
            remedy = "Make the sparse features dense and short first, as scikit-learn's TruncatedSVD does."
            require_bytes(10 * pairs, job, remedy)
            return True
        if self.exact:
            require_bytes(LEAST_PAIR_BYTES * pairs, job, "Leave exact unset, for a route that fits.")
        return 4 * pairs <= min(STORED, free_bytes() / 2) if self.exact is None else self.exact

    def _objective(self, vectors: Vectors, weights: Floats | None) -> Objective:
        if callable(self.objective):
            made = self.objective(vectors.whole())
            if not isinstance(made, Objective) or made.n != vectors.n:
                raise InputError("the function must return an Objective with an item for each row")
            return made
        if self.objective == "feature-based":
            return FeatureBased(vectors.whole())
        if self.objective != "facility-location":
            wanted = "'facility-location', 'feature-based', 'spread' or a function"
            raise InputError(f"objective must be {wanted}, not {self.objective!r}")
        matrix = vectors.whole()
        if self.metric == "precomputed-distance":
            return FacilityLocation.from_costs(checked_distances(matrix).T, weights)
        if self.metric == "precomputed":
            _note_if_distances(matrix)
            return FacilityLocation(matrix, weights)
        room = np.inf if is_wide(matrix) else free_bytes() / 2
        metric: Any = self.metric
        return FacilityLocation.from_features(matrix, metric, weights=weights, max_bytes=room)

    def _keep(self, choice: Choice, weights: Floats | None, n: int) -> None:
        self.indices_, self.gains_, self.value_ = choice.indices, choice.gains, choice.value
        self.guarantee_, self.bound_ = choice.guarantee, choice.bound
        self.route_, self.nearest_ = choice.route, choice.nearest
        self._rows, self.weights_ = n, None
        if choice.nearest is not None:
            served = np.bincount(choice.nearest + 1, weights, n + 1)[1:]
            self.weights_ = served[choice.indices].astype(np.float64)


def _note_if_distances(matrix: Any) -> None:
    """Where each row is unlike itself and like most others, the entries are hardly similarities."""
    if is_sparse(matrix) or not 1 < len(matrix) == matrix.shape[1]:
        return
    rows = matrix[:: len(matrix) // 100 + 1]
    others = rows[rows > 1e-6 * rows.max()]
    if (matrix.diagonal() <= 1e-6 * rows.max()).all() and len(others) > 0.5 * (rows.size - len(rows)):
        logging.getLogger("adasub").warning(
            'X looks like distances, since its diagonal is 0, but metric="precomputed" takes similarities. '
            'For distances, give metric="precomputed-distance".'
        )


def _is_numeric(frame: Any, name: Any) -> bool:
    """Whether a column begins with numbers or blanks, whatever type holds them."""
    cells = frame[name].head(100).to_numpy()
    if cells.dtype.kind != "O":
        return cells.dtype.kind in "biuf"
    return not any(isinstance(cell, str | bytes | date | time | timedelta) for cell in cells.flat)
