"""Pictures, drawn with Matplotlib."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from adasub.analysis.bounds.upper import upper_bound
from adasub.analysis.simulation import Estimate
from adasub.constraints.tour import Tour
from adasub.core.constraint import Intersection
from adasub.core.problem import Problem, check_problem
from adasub.core.results import ChosenSet
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Floats, floats

_BOUND: dict[str, Any] = {"color": "grey", "linestyle": "--", "label": "bound on the best policy"}


def plot(
    problem: Problem,
    results: ChosenSet | Estimate | Mapping[str, ChosenSet] | Mapping[str, Estimate],
    *,
    ax: Axes | None = None,
    places: ArrayLike | None = None,
) -> Axes:
    """Draw a result, or several by name.

    A choice is drawn as value against picks, under the `upper_bound`. The line adds up the picks' expected
    gains. Where outcomes are uncertain, the bound holds for its mean, and one lucky run may pass it. An
    objective that is not submodular has no bound to draw. What `simulate` and `compare` give is drawn as
    each policy's mean, with its 95% interval and the range of the middle 90% of its runs.

    Under a `Tour`, a choice is drawn as its routes. `places` gives each item's x and y, shape (n, 2). By
    default the items are laid out so that their distances are like the travel between them.
    """
    constraint = check_problem(problem).constraint
    named: Mapping[str, Any] = results if isinstance(results, Mapping) else {"chosen": results}
    if not named or not any(
        all(isinstance(x, kind) for x in named.values()) for kind in (ChosenSet, Estimate)
    ):
        raise InputError(
            "plot takes what select, replay, solve, simulate or compare returns, or a dict of results of one "
            f"kind, not {type(results).__name__}"
        )
    parts = constraint.parts if isinstance(constraint, Intersection) else [constraint]
    tour = next((part for part in parts if isinstance(part, Tour)), None)
    if isinstance(next(iter(named.values())), Estimate):
        return _draw_estimates(problem, named, ax or new_axes(6.4, 1.6 + 0.5 * len(named)))
    if tour is not None:
        spots = _laid_out(tour) if places is None else floats(places, "places", ndim=(2,))
        if spots.shape != (problem.n, 2):
            raise InputError(f"places must have shape ({problem.n}, 2), not {spots.shape}")
        return _draw_routes(tour, spots, named, ax or new_axes(6.4, 5))
    return _draw_gains(problem, named, ax or new_axes(6.4, 4))


def _draw_gains(problem: Problem, results: Mapping[str, ChosenSet], ax: Axes) -> Axes:
    for name, result in results.items():
        before = problem.objective.start().value()
        if problem.objective.deterministic:  # items that were had count from the start
            before = result.value - sum(result.gains)
        ax.plot(np.cumsum([before, *result.gains]), label=name)
    beside = not np.isclose(before, problem.objective.start().value(), rtol=0, atol=1e-6 * abs(result.value))
    if problem.objective.submodular and not beside:
        ax.axhline(upper_bound(problem).value, **_BOUND)
    ax.set(xlabel="picks", ylabel="value" if problem.objective.deterministic else "sum of expected gains")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False)
    return ax


def _draw_estimates(problem: Problem, estimates: Mapping[str, Estimate], ax: Axes) -> Axes:
    rows, each = np.arange(len(estimates)), estimates.values()
    ranges = np.array([np.quantile(estimate.values, [0.05, 0.95]) for estimate in each])
    ax.hlines(rows, *ranges.T, color="lightgrey", linewidth=8, label="90% of runs")
    halves = [estimate.interval[1] - estimate.mean for estimate in each]
    ax.errorbar([estimate.mean for estimate in each], rows, xerr=halves, fmt="o", label="mean")
    if problem.objective.submodular:
        ax.axvline(upper_bound(problem).value, **_BOUND)
    ax.set_yticks(rows, list(estimates))
    ax.set(xlabel="value", ylim=(len(rows) - 0.5, -0.5))
    ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def _draw_routes(tour: Tour, places: Floats, results: Mapping[str, ChosenSet], ax: Axes) -> Axes:
    ax.scatter(places[:, 0], places[:, 1], s=12, color="lightgrey")
    for name, result in results.items():
        for walker, route in enumerate(tour.routes(result.items), 1):
            label = f"{name}, walker {walker}" if tour.robots > 1 else name
            length = tour.travel[route[:-1], route[1:]].sum()
            ax.plot(*places[route].T, "o-", markersize=4, label=f"{label}: {length:.4g} of {tour.budget:g}")
    ax.scatter(*places[[route[0], route[-1]]].T, marker="s", color="black", zorder=3, label="start and end")
    ax.set_aspect("equal", "datalim")
    ax.legend(frameon=False, ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def _laid_out(tour: Tour) -> Floats:
    """Classical multidimensional scaling."""
    apart = np.minimum(tour.travel, tour.travel.T)
    squares = np.minimum(apart, apart[np.isfinite(apart)].max()) ** 2
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    axes = vectors * np.sqrt(values.clip(min=0) / 2)
    places: Floats = np.pad(axes, ((0, 0), (1, 0)))[:, :-3:-1]
    return places


def new_axes(width: float, height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
