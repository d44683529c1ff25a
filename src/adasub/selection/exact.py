"""Exact greedy on any objective, beside the rows that are had."""

import numpy as np

from adasub.constraints.cardinality import Cardinality
from adasub.constraints.quotas import Quotas
from adasub.core.objective import Objective
from adasub.core.problem import Problem
from adasub.core.results import Result
from adasub.core.states import commit_all
from adasub.core.theorems import without_feedback
from adasub.objectives.subsets.facility_location import FacilityLocation
from adasub.policies.greedy.policy import Greedy
from adasub.runs.replay import select
from adasub.runs.run import Run
from adasub.runtime.inputs import Array
from adasub.runtime.progress import task
from adasub.selection.choice import Choice
from adasub.selection.further import Further, note_further
from adasub.selection.limits import Limits


def choose_exactly(
    objective: Objective,
    have: Array,
    limits: Limits,
    grouped: bool,
    seconds: float | None,
    further: Further | None,
) -> Choice:
    """What rows add to those that are had is monotone submodular too, so greedy's ratio still holds."""
    if len(have):
        result = _after(objective, have, limits, Greedy(fill=True))
    else:
        result = select(Problem(objective, limits.quotas()), policy=Greedy(fill=True))
    bound = None
    if seconds is not None:
        result, bound = _improved(objective, have, limits, result, seconds)
    claim = Problem(objective, limits.quotas() if grouped else Cardinality(limits.total)).guarantee
    picks, gains = np.array(result.items[len(have) :], np.intp), np.array(result.gains[len(have) :])
    value, idle = result.value, len(picks) - len(np.trim_zeros(gains, "b"))
    if idle and further and isinstance(objective, FacilityLocation):
        useful = picks[: len(picks) - idle]
        useful = useful[np.isin(useful, objective.nearest(np.append(have, useful))[further.weights > 0])]
        note_further(len(picks) - len(useful), arbitrary=False)
        picks = np.append(useful, further.rows(limits.after(useful)))
        state, gains = objective.start(), np.empty(len(have) + len(picks))
        commit_all(state, np.append(have, picks).astype(np.int32), gains)
        value, gains = state.value(), gains[len(have) :]
    elif idle:
        note_further(idle, arbitrary=True)
    nearest = objective.nearest(np.append(have, picks)) if isinstance(objective, FacilityLocation) else None
    return Choice(picks, gains, value, without_feedback(objective, claim), "exact", nearest, bound)


def _improved(
    objective: Objective, have: Array, limits: Limits, greedy: Result, seconds: float
) -> tuple[Result, float]:
    """The better of greedy's rows and those of `solve`, which are put in greedy order, and its bound."""
    from adasub.solving.solve import solve  # SciPy's sparse arrays and HiGHS are slow to import

    found = solve(Problem(objective, _quotas(have, limits)), seconds)

    def best_found(run: Run, candidates: Array) -> int:
        left = candidates[np.isin(candidates, found.items)]
        among = left if len(left) else candidates  # `solve` leaves out rows that add nothing
        return int(among[run.gains(among).argmax()])

    result = greedy
    if found.value > greedy.value:
        ordered = _after(objective, have, limits, Greedy(fill=True, chooser=best_found))
        result = max(greedy, ordered, key=lambda each: each.value)
    return result, result.value if found.optimal else max(found.bound, result.value)


def _quotas(have: Array, limits: Limits) -> Quotas:
    """The rows that are had fill the closed group."""
    minimums, maximums = (np.append(counts[:-1], len(have)) for counts in (limits.minimums, limits.maximums))
    return Quotas(limits.groups, minimums, maximums, limits.total + len(have))


def _after(objective: Objective, have: Array, limits: Limits, policy: Greedy) -> Result:
    """A run that starts from the rows that are had."""
    run = Run(Problem(objective, _quotas(have, limits)), policy, pending=have.tolist())
    with task("Choosing", limits.total) as report:
        for done in range(limits.total):
            run.ask()
            report(done)
    return run.result()
