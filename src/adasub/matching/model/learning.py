"""From the answers so far to revised chances for every pair."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from adasub.matching.model.effects import (
    RATED,
    RATES,
    SAYS_YES,
    TOLD_YES,
    Beliefs,
    Effects,
    Evidence,
    infer,
    normal_cdf,
    scaled,
    yes_spread,
)
from adasub.objectives.meetings.any_success import AnySuccess
from adasub.objectives.meetings.base import Meetings
from adasub.objectives.meetings.best_score import BestScore
from adasub.objectives.meetings.feedback import Answers
from adasub.runtime.compiled import compiled, kernel
from adasub.runtime.inputs import Floats, Ints
from adasub.runtime.threads import in_slices

_SCALES = np.array([0.02, 0.3, 1.0, 1.5])  # how much people may differ, relative to the `Effects`
_SCALE_ODDS = np.array([0.1, 0.1, 0.6, 0.2])
_SAMPLE = 20_000  # meetings enough to tell those apart
_LEAST_RATINGS = 8  # fewer do not show what is a high rating


class Scale(NamedTuple):
    """A rating is its prior mean, plus `bias`, plus `spread` times its standardised form."""

    bias: float
    spread: float


@kernel
class _Outlook(NamedTuple):
    people: Floats  # the mean and variance of how readily each says yes, and of how readily they are told so
    drift: float
    spread: float


def revised(objective: Meetings, met: Ints, answers: Answers, effects: Effects | None) -> Meetings:
    """The objective with the chances that hold now. Without `effects`, only a pair's own answers count."""
    if not len(met):
        return objective
    beliefs = None
    if effects is not None:
        evidence, scale = evidence_of(objective, met, answers)
        if evidence.failed.any() or not np.isnan([evidence.yes, evidence.ratings]).all():
            effects = _rescaled(effects, evidence)
            beliefs = infer(effects, evidence, objective.person_labels.size)[0]
    if isinstance(objective, BestScore):
        if beliefs is None:
            return objective
        shifts = beliefs.mean[:, RATES][objective.ends] + beliefs.mean[:, RATED][objective.ends[:, ::-1]]
        return objective.shifted(scale.bias + scale.spread * shifts)
    assert isinstance(objective, AnySuccess)
    half = np.isnan(answers.good) & (answers.yes == 1).any(axis=1)  # one said yes, and the other is awaited
    if beliefs is None and not half.any():
        return objective
    if beliefs is None or effects is None:
        p, sides = objective.success_chances.copy(), objective.chances_of_yes(met[half])
    else:
        outlook, p = _outlook(beliefs, effects), np.empty(objective.n)

        def fill(part: slice) -> None:
            both = _chances(objective, part, outlook)
            np.multiply(both[:, 0], both[:, 1], out=p[part])

        in_slices(fill, objective.n, 64)
        sides = _chances(objective, met[half], outlook)
    p[met[half]] = np.fmax(sides, answers.yes[half]).prod(axis=1)
    return objective.revised(p)


def evidence_of(objective: Meetings, met: Ints, answers: Answers) -> tuple[Evidence, Scale]:
    yes = np.where((answers.good == 1)[:, None], 1.0, answers.yes)
    yes[(answers.good == 0)[:, None] & (yes[:, ::-1] == 1)] = 0
    if isinstance(objective, BestScore):
        means, variances = objective.rating_moments(met)
        ratings, scale = _standardised(answers.scores - means, float(variances.mean()))
        chances = np.full(yes.shape, (np.nansum(yes) + 1) / (np.count_nonzero(~np.isnan(yes)) + 2))
    else:
        assert isinstance(objective, AnySuccess)
        chances = objective.chances_of_yes(met)
        ratings, scale = _unexpected(answers.scores, ndtri(chances.clip(0.01, 0.99))), Scale(0, 1)
    failed = (answers.good == 0) & ~(yes == 0).any(axis=1)
    return Evidence(objective.ends[met], ndtri(chances.clip(1e-6, 1 - 1e-6)), yes, ratings, failed), scale


def _standardised(surprises: Floats, variance: float) -> tuple[Floats, Scale]:
    """Centre and scale ratings less their prior means, trusting the prior as much as a few ratings."""
    given = surprises[~np.isnan(surprises)]
    bias = float(given.sum()) / (len(given) + 4 * _LEAST_RATINGS)
    squares = float(((given - bias) ** 2).sum()) + _LEAST_RATINGS * variance
    spread = math.sqrt(squares / (len(given) + _LEAST_RATINGS)) or 1.0
    return (surprises - bias) / spread, Scale(bias, spread)


def _unexpected(scores: Floats, promise: Floats) -> Floats:
    """Ratings on any scale, less what the prior's chance of a yes foretold, in standard deviations."""
    given = ~np.isnan(scores)
    if np.count_nonzero(given) < _LEAST_RATINGS or np.ptp(scores[given]) == 0:
        return np.full(scores.shape, np.nan)
    scores, promise = scores - scores[given].mean(), promise - promise[given].mean()
    scores /= abs(scores[given]).max()
    surprises = scores - promise * (scores[given] @ promise[given]) / (promise[given] @ promise[given] + 2)
    standardised: Floats = surprises / surprises[given].std()
    return standardised


def _rescaled(effects: Effects, evidence: Evidence) -> Effects:
    """Let the answers say how much people differ, so that little is lost where the prior was right."""
    near = np.flatnonzero(evidence.ends.min(axis=1) <= _sampled_people(evidence.ends))[: 2 * _SAMPLE]
    people, ends = np.unique(evidence.ends[near], return_inverse=True)
    sample = Evidence(ends.reshape(-1, 2).astype(np.int32), *(column[near] for column in evidence[1:]))
    fits = np.array([infer(scaled(effects, scale), sample, len(people))[1] for scale in _SCALES])
    odds = _SCALE_ODDS * np.exp((fits - fits.max()) / 2)  # leaving one out counts each likeness twice
    return scaled(effects, float(odds @ _SCALES / odds.sum()))


def _sampled_people(ends: Ints) -> int:
    """The number up to which people's meetings make a sample, which then has all of each one's answers."""
    last = min(len(ends), _SAMPLE) - 1
    return int(np.partition(ends.min(axis=1), last)[last])


def _outlook(beliefs: Beliefs, effects: Effects) -> _Outlook:
    columns = [(beliefs.mean[:, role], beliefs.covariance[:, role, role]) for role in (SAYS_YES, TOLD_YES)]
    return _Outlook(np.column_stack([*columns[0], *columns[1]]), float(beliefs.drift[0]), yes_spread(effects))


def _chances(objective: AnySuccess, pairs: Ints | slice, outlook: _Outlook) -> Floats:
    """Each side's chance of a yes now. One that was 0 or 1 stays so."""
    sides: Floats = ndtri(objective.chances_of_yes(pairs))
    _predict(np.array(objective.ends[pairs]), outlook, sides)
    return sides


@compiled
def _predict(ends: Ints, outlook: _Outlook, sides: Floats) -> None:
    for pair in range(len(ends)):
        for side in range(2):
            rater, rated = outlook.people[ends[pair, side]], outlook.people[ends[pair, 1 - side]]
            mean = sides[pair, side] * outlook.spread + outlook.drift + rater[0] + rated[2]
            sides[pair, side] = normal_cdf(mean / math.sqrt(1 + rater[1] + rated[3]))
