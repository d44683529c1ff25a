"""Who is choosy and who is liked: a Bayesian model of each side's answers, on top of the prior.

Each person has four effects, which are jointly normal: how readily they say yes, how readily they are
told yes, how high they rate, and how high they are rated. When i meets j,

    i says yes  if  offset + says_yes[i] + told_yes[j] + noise > 0
    i's rating, less its prior mean and in standard deviations  =  rates[i] + rated[j] + other noise

where the offset makes the chance of a yes equal the prior's before anything is seen, and the two noises
are correlated. So a rating tells on the person rated, and a yes beside it on the rater's threshold.
Expectation propagation (Minka, 2001) keeps a normal belief for each person, in time linear in the answers.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Floats, Ints, floats, number
from adasub.runtime.names import public

SAYS_YES, TOLD_YES, RATES, RATED = range(4)
RATING, YES, YES_BESIDE_RATING = range(3)  # the kinds of evidence

_USUAL = ((0.7, -0.15, 0.15, -0.05), (-0.15, 0.5, 0, 0.24), (0.15, 0, 0.3, 0), (-0.05, 0.24, 0, 0.15))
_SWEEPS = 4
_DRIFT = 0.3  # the prior's chances may all be off together, by about this on the probit scale


@public
@dataclass(frozen=True, eq=False)
class Effects:
    """How much people differ beyond what the prior knows. `fit_effects` measures it on past meetings.

    The defaults are round figures near those of the Columbia speed-dating events. The planner scales
    the covariance up or down as answers come in.

    Attributes:
        covariance: Of how readily a person says yes, is told yes, rates high and is rated high. The
            noise in a yes has variance 1, and so has a whole rating. Shape (4, 4).
        agreement: The correlation between the noise in a side's yes and that in its rating.
    """

    covariance: Floats = field(default_factory=lambda: np.array(_USUAL))
    agreement: float = 0.7

    def __post_init__(self) -> None:
        covariance = floats(self.covariance, "covariance", -100, 100, ndim=(2,))
        if (
            covariance.shape != (4, 4)
            or not np.allclose(covariance, covariance.T)
            or np.linalg.eigvalsh(covariance)[0] <= 0
        ):
            raise InputError("covariance must be a symmetric, positive definite matrix of shape (4, 4)")
        object.__setattr__(self, "covariance", covariance)
        object.__setattr__(self, "agreement", number(self.agreement, "agreement", -0.99, 0.99))


def yes_spread(effects: Effects) -> float:
    """The standard deviation, before anything is seen, of all that decides a yes."""
    return math.sqrt(1 + effects.covariance[SAYS_YES, SAYS_YES] + effects.covariance[TOLD_YES, TOLD_YES])


def rating_noise(effects: Effects) -> float:
    """The variance of a standardised rating that the two people's effects leave."""
    return float(max(0.05, 1 - effects.covariance[RATES, RATES] - effects.covariance[RATED, RATED]))


def scaled(effects: Effects, scale: float) -> Effects:
    return Effects(np.multiply(effects.covariance, scale).clip(-100, 100), effects.agreement)


@kernel
class Evidence(NamedTuple):
    """Each side of each meeting, with shape (m, 2) and NaN for a blank."""

    ends: Ints
    offsets: Floats  # the probit of the prior's chance of a yes
    yes: Floats
    ratings: Floats
    failed: Array  # by meeting: it was not good, and no side is known to have said no


@kernel
class Beliefs(NamedTuple):
    mean: Floats  # by person
    covariance: Floats
    drift: Floats  # one number, added to every offset


@kernel
class _Work(NamedTuple):
    loadings: Floats  # by kind of evidence and role (rater, rated): how the effects enter
    noise: Floats  # variance, by kind of evidence
    slope: float  # of a yes's noise on its rating's
    messages: Floats  # by meeting, side, rating or yes, and role: precision, and precision times mean
    scratch: Floats


def infer(
    effects: Effects, evidence: Evidence, people: int, earlier: Beliefs | None = None, sweeps: int = _SWEEPS
) -> tuple[Beliefs, float]:
    """Each person's belief, and the log-likelihood of each answer given all the others, summed.

    `earlier` beliefs, from other evidence, are the ones to begin with, and are updated in place.
    """
    covariance, noise = effects.covariance, rating_noise(effects)
    slope, unit = effects.agreement / math.sqrt(noise), np.eye(4)
    rating, yes = unit[[RATES, RATED]], unit[[SAYS_YES, TOLD_YES]]
    work = _Work(
        np.array([rating, yes, yes - slope * rating]),
        np.array([noise, 1, 1 - effects.agreement**2]),
        slope,
        np.zeros((len(evidence.ends), 2, 2, 2, 2)),
        np.empty((2, 8)),
    )
    evidence = evidence._replace(offsets=evidence.offsets * yes_spread(effects))
    beliefs = earlier or Beliefs(np.zeros((people, 4)), np.tile(covariance, (people, 1, 1)), np.zeros(1))
    for _ in range(sweeps):
        fit = _sweep(beliefs, evidence, work)
    return beliefs, fit


@compiled
def _sweep(beliefs: Beliefs, evidence: Evidence, work: _Work) -> float:
    total, pull, stiffness = 0.0, -beliefs.drift[0] / _DRIFT**2, 1 / _DRIFT**2
    for row in range(4 * len(evidence.ends)):
        meeting, side, about_yes = row >> 2, row >> 1 & 1, row & 1
        yes, rating = evidence.yes[meeting, side], evidence.ratings[meeting, side]
        if about_yes and (evidence.failed[meeting] or not math.isnan(yes)):
            kind = YES if math.isnan(rating) else YES_BESIDE_RATING
        elif not about_yes and not math.isnan(rating):
            kind = RATING
        else:
            continue
        mean, variance = 0.0, work.noise[kind]
        for role in range(2):
            person = evidence.ends[meeting, side ^ role]
            message = work.messages[meeting, side, about_yes, role]
            _withdraw(beliefs, person, work.loadings[kind, role], message, work.scratch[role])
            mean, variance = mean + work.scratch[role, 6], variance + work.scratch[role, 7]
        if kind == RATING:
            first, second = (rating - mean) / variance, 1 / variance
            total -= ((rating - mean) * first + math.log(2 * math.pi * variance)) / 2
        else:
            mean += evidence.offsets[meeting, side] + beliefs.drift[0]
            mean += work.slope * rating if kind == YES_BESIDE_RATING else 0.0
            if_no, if_yes = 1 - yes, yes
            if math.isnan(yes):  # this side said yes only if the other said no
                a, b = evidence.ends[meeting, 1 - side], evidence.ends[meeting, side]
                if_no, if_yes = 1.0, 1 - _chance_of_yes(beliefs, a, b, evidence.offsets[meeting, 1 - side])
            likelihood, first, second = _probit(mean, variance, if_no, if_yes)
            total, pull, stiffness = total + math.log(likelihood), pull + first, stiffness + second
        for role in range(2):
            person = evidence.ends[meeting, side ^ role]
            message = work.messages[meeting, side, about_yes, role]
            _absorb(beliefs, person, first, second, message, work.scratch[role])
    beliefs.drift[0] += pull / stiffness
    return total


@inline
def _probit(mean: float, variance: float, if_no: float, if_yes: float) -> tuple[float, float, float]:
    """The likelihood of an answer, with its log's slope and (negated, never below 0) curvature in `mean`."""
    spread = math.sqrt(variance)
    z = min(8.0, max(-8.0, mean / spread))
    likelihood = if_no * normal_cdf(-z) + if_yes * normal_cdf(z)
    first = (if_yes - if_no) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / likelihood / spread
    return likelihood, first, max(0.0, first * (first + z / spread))


@inline
def _withdraw(beliefs: Beliefs, person: int, loading: Floats, message: Floats, found: Floats) -> None:
    """Fill `found`: covariance times loading; the projection's mean and variance; those without `message`."""
    mean, variance = 0.0, 1e-12
    for i in range(4):
        along = 0.0
        for j in range(4):
            along += beliefs.covariance[person, i, j] * loading[j]
        found[i] = along
        mean, variance = mean + loading[i] * beliefs.mean[person, i], variance + loading[i] * along
    found[4], found[5] = mean, variance
    found[7] = 1 / (1 / variance - message[0])
    found[6] = found[7] * (mean / variance - message[1])


@inline
def _absorb(
    beliefs: Beliefs, person: int, first: float, second: float, message: Floats, found: Floats
) -> None:
    """Match the moments that the answer gives the projection, and carry the change to all four effects."""
    mean, variance = found[6] + found[7] * first, found[7] * (1 - found[7] * second)
    message[0], message[1] = 1 / variance - 1 / found[7], mean / variance - found[6] / found[7]
    move, shrink = (mean - found[4]) / found[5], (found[5] - variance) / found[5] ** 2
    for i in range(4):
        beliefs.mean[person, i] += move * found[i]
        for j in range(4):
            beliefs.covariance[person, i, j] -= shrink * found[i] * found[j]


@inline
def _chance_of_yes(beliefs: Beliefs, rater: int, rated: int, offset: float) -> float:
    mean = offset + beliefs.drift[0] + beliefs.mean[rater, SAYS_YES] + beliefs.mean[rated, TOLD_YES]
    doubt = beliefs.covariance[rater, SAYS_YES, SAYS_YES] + beliefs.covariance[rated, TOLD_YES, TOLD_YES]
    return normal_cdf(mean / math.sqrt(1 + doubt))


@inline
def normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2
