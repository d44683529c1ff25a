"""How much people differ: measuring it on past meetings, and drawing worlds in which they do."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from adasub.core.objective import Objective
from adasub.core.outcomes import Realization, is_missing
from adasub.matching.model.effects import (
    RATED,
    RATES,
    SAYS_YES,
    TOLD_YES,
    Effects,
    infer,
    rating_noise,
    yes_spread,
)
from adasub.matching.model.learning import evidence_of
from adasub.objectives.meetings.any_success import AnySuccess
from adasub.objectives.meetings.base import Meetings
from adasub.objectives.meetings.feedback import Answers
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import item_number, same_length

_STEPS = 16
_AGREEMENTS = np.linspace(-0.2, 0.9, 12)


def fit_effects(objective: Objective, outcomes: Realization | Mapping[int, Any]) -> Effects:
    """Measure how much people differ beyond the prior, for `Planner(learn=...)`.

    It runs expectation-maximisation from a start that assumes no correlation.

    Args:
        objective: An `AnySuccess` or `BestScore` over past meetings, with what the prior said of them.
        outcomes: How they went, as `replay` takes them. Each side's yes and rating tell the most.
    """
    if not isinstance(objective, Meetings):
        raise InputError(f"effects are fitted on AnySuccess or BestScore, not {type(objective).__name__}")
    if isinstance(outcomes, Mapping):
        listed = [item_number(item, objective.n) for item in outcomes]
    else:
        same_length(pairs=range(objective.n), outcomes=outcomes)
        listed = np.flatnonzero(objective.encode_all(outcomes)[1]).tolist()
    met = np.array([item for item in listed if not is_missing(outcomes[item])], np.int32)
    if not len(met):
        raise InputError("there are no outcomes to fit effects on")
    evidence = evidence_of(objective, met, objective.answers_of(outcomes, met))[0]
    people, seen = objective.person_labels.size, np.unique(evidence.ends)
    effects = Effects(np.diag([0.4, 0.4, 0.25, 0.25]), 0.0)
    for step in range(_STEPS):
        if step % 5 == 0 and not np.isnan(evidence.yes + evidence.ratings).all():
            options = [Effects(effects.covariance, agreement) for agreement in _AGREEMENTS]
            effects = max(options, key=lambda option: infer(option, evidence, people)[1])
        means, covariances, _ = infer(effects, evidence, people)[0]
        covariance = means[seen].T @ means[seen] / len(seen) + covariances[seen].mean(axis=0)
        effects = Effects((covariance + covariance.T) / 2, effects.agreement)
    return effects


def varied_world(objective: Objective, effects: Effects) -> Callable[[np.random.Generator], Answers]:
    """A `world` for `simulate` in which some people are choosy and some are liked.

    Each pair keeps its stated chance of each yes, but one person's outcomes are no longer independent.
    """
    if not isinstance(objective, AnySuccess):
        raise InputError("a varied world is drawn only for the objective that counts good meetings")
    return partial(_draw, objective, effects)


def _draw(objective: AnySuccess, effects: Effects, rng: np.random.Generator) -> Answers:
    people = rng.standard_normal((objective.person_labels.size, 4)) @ np.linalg.cholesky(effects.covariance).T
    rater, rated = people[objective.ends], people[objective.ends[:, ::-1]]
    noise, other = rng.standard_normal((2, objective.n, 2))
    offsets = ndtri(objective.chances_of_yes(slice(None))) * yes_spread(effects)
    yes = offsets + rater[..., SAYS_YES] + rated[..., TOLD_YES] + noise > 0
    noise = effects.agreement * noise + (1 - effects.agreement**2) ** 0.5 * other
    ratings = rater[..., RATES] + rated[..., RATED] + rating_noise(effects) ** 0.5 * noise
    return Answers.of(yes=yes.astype(float), scores=(6 + 2 * ratings).round().clip(0, 10))
