"""The planner's whole run against known outcomes, in arrays. It books what a `Run` would."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from adasub.core.constraint import most_items
from adasub.core.outcomes import Realization
from adasub.core.problem import Problem
from adasub.core.results import Guarantee, Result
from adasub.core.states import observe_all
from adasub.matching.planner.standing import Standing, caps_of, meetings_of
from adasub.objectives.meetings.feedback import FeedbackColumns
from adasub.runtime.errors import MissingOutcomeError
from adasub.runtime.inputs import Ints
from adasub.runtime.progress import task


def rehearse(
    plan: Callable[[Standing], Ints],
    most_rounds: int | None,
    problem: Problem,
    outcomes: Realization,
    seed: int,
    guarantee: Guarantee,
) -> Result:
    objective, caps = meetings_of(problem), caps_of(problem)
    codes, known = objective.encode_all(outcomes)
    nobody, waited = np.empty(0, np.int32), np.zeros(len(caps), np.int64)
    now = Standing(
        objective, caps, np.ones(problem.n, bool), nobody, FeedbackColumns.awaited(0), waited, seed
    )
    sizes: list[int] = []
    with task("Planning", most_items(problem.constraint, problem.n)) as report:
        while len(sizes) != most_rounds:
            np.logical_and(now.open, (now.left > 0)[objective.ends].all(axis=1), out=now.open)
            pairs = plan(now)
            if not len(pairs):
                break
            if not known[pairs].all():
                raise MissingOutcomeError(int(pairs[known[pairs].argmin()]))
            seats, now.open[pairs] = now.count(pairs), False
            now = replace(
                now,
                left=(now.left - seats).astype(np.int32),
                met=np.append(now.met, pairs),
                answers=now.answers.join(objective.answers_of(outcomes, pairs)),
                waited=now.waited + (seats == 0),
            )
            sizes.append(len(pairs))
            report(len(now.met))
    state, gains = objective.start(), np.empty(len(now.met))
    observe_all(state, now.met, codes[now.met], gains)
    rounds = np.repeat(np.arange(1, len(sizes) + 1), sizes).tolist()
    return Result(now.met.tolist(), gains.tolist(), state.value(), guarantee, rounds)
