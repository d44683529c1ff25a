"""The sum of each person's best rating."""

import copy
import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import PerLabel
from adasub.core.outcomes import Realization, encode_each, is_missing
from adasub.objectives.meetings.base import Meetings
from adasub.objectives.meetings.feedback import Feedback, FeedbackColumns, is_pair
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import (
    Array,
    Flags,
    Floats,
    Ints,
    distributions,
    floats,
    frozen,
    refuse,
    same_length,
    whole,
)

WIDEST_SCALE = 500
"""The most steps on a binomial scale, such that its coefficients stay far from overflow."""


@kernel
class _Ratings(NamedTuple):
    """Each side's distribution over `scores`: listed in `chances`, or binomial with the rate in `rates`."""

    scores: Floats
    chances: Floats  # (n, 2, levels), or empty
    rates: Floats  # (n, 2), or empty
    ways: Floats  # the binomial coefficients, or empty


@inline
def _chance(ratings: _Ratings, item: int, side: int, level: int) -> float:
    if not len(ratings.ways):
        return float(ratings.chances[item, side, level])
    rate = ratings.rates[item, side]
    return float(ratings.ways[level] * rate**level * (1 - rate) ** (len(ratings.ways) - 1 - level))


@inline
def _improvement(ratings: _Ratings, item: int, side: int, room: Floats) -> float:
    """The expected rise in one person's best. No term is negative, so rounding never lets it grow."""
    total, below = 0.0, 0.0
    if len(ratings.ways):
        rate, power = ratings.rates[item, side], 1.0
        for level in range(len(room)):  # Horner's rule
            below += room[level]
            total = total * (1 - rate) + ratings.ways[level] * power * below
            power *= rate
    else:
        for level in range(len(room)):
            below += room[level]
            total += ratings.chances[item, side, level] * below
    return total


@kernel
class _BestScoreState(NamedTuple):
    ends: Ints
    ratings: _Ratings
    weights: Floats
    room: Floats  # by person and level: how much of that level's step is expected to be still unpaid
    total: Floats

    def gain(self, item: int) -> float:
        first = _improvement(self.ratings, item, 0, self.room[self.ends[item, 0]])
        return first + _improvement(self.ratings, item, 1, self.room[self.ends[item, 1]])

    def observe(self, item: int, outcome: Floats) -> None:
        for side in range(2):
            person = self.ends[item, side]
            for level in range(self.room.shape[1]):
                above = self.weights[person] * max(0.0, self.ratings.scores[level] - outcome[side])
                if above < self.room[person, level]:
                    self.total[0] += self.room[person, level] - above
                    self.room[person, level] = above

    def commit(self, item: int) -> None:
        for side in range(2):
            person, short = self.ends[item, side], 0.0
            self.total[0] += _improvement(self.ratings, item, side, self.room[person])
            for level in range(self.room.shape[1]):
                self.room[person, level] *= min(short, 1.0)
                short += _chance(self.ratings, item, side, level)

    def value(self) -> float:
        return float(self.total[0])


@compiled
def _fill_chances(ratings: _Ratings, pairs: Ints, chances: Floats) -> None:
    for i in range(len(pairs)):
        for side in range(2):
            for level in range(len(ratings.scores)):
                chances[i, side, level] = _chance(ratings, pairs[i], side, level)


class BestScore(Meetings):
    """The sum over people of the best rating that each gave to a meeting (section 4 of the paper).

    A person who gave none counts 0. An outcome is the pair `(score_a, score_b)` or a `Feedback`. A
    rating may be blank, or anything from 0 to the top score. A gain takes one step for each score.

    Args:
        a, b: Each pair's two people, as numbers from 0 or as other hashable labels.
        scores: The possible ratings, rising, none below 0.
        chances: The probability of each score: shape (n, 2, scores) for each side of each pair, or
            (n, scores) where the sides are alike. The two sides rate independently.
        weights: What each person counts for, by person number or as a dict. By default, 1.

    >>> ratings = BestScore([0, 0], [1, 2], scores=[1, 5], chances=[[0.5, 0.5], [0.9, 0.1]])
    >>> ratings.value({0: (1, 5), 1: (4.5, None)})
    9.5
    """

    def __init__(
        self,
        a: Iterable[Hashable],
        b: Iterable[Hashable],
        scores: ArrayLike,
        chances: ArrayLike,
        weights: PerLabel | None = None,
    ) -> None:
        super().__init__(a, b, weights)
        levels = floats(scores, "scores", 0)
        if not len(levels) or (np.diff(levels) <= 0).any():
            raise InputError(f"scores must list the possible ratings in rising order, not {levels.tolist()}")
        given = (
            distributions(chances, "chances", ndim=(2, 3)) if np.size(chances) else np.empty((0, len(levels)))
        )
        same_length(a=self.ends, chances=given)
        if given.shape[1:] not in ((len(levels),), (2, len(levels))):
            raise InputError(
                f"chances must have shape (n, 2, {len(levels)}) or (n, {len(levels)}), not {given.shape}"
            )
        both = given if given.ndim == 3 else np.stack([given, given], axis=1)
        self._rate(_Ratings(levels, frozen(both), frozen(np.empty((0, 2))), frozen(np.empty(0))))

    @classmethod
    def from_means(
        cls,
        a: Iterable[Hashable],
        b: Iterable[Hashable],
        means: ArrayLike,
        scale: tuple[int, int] = (0, 10),
        weights: PerLabel | None = None,
    ) -> "BestScore":
        """Ratings that are binomial on the whole numbers of `scale`, with `means` of shape (n, 2).

        >>> BestScore.from_means([0], [1], [[7.5, 5.0]]).start().gain(0)
        12.5
        """
        if not is_pair(scale):
            raise InputError(f"scale must be the lowest and highest rating, as in (0, 10), not {scale!r}")
        low = whole(scale[0], "the scale's lowest rating")
        steps = whole(scale[1], "the scale's highest rating", low + 1) - low
        if steps > WIDEST_SCALE:
            raise InputError(f"the scale has {steps} steps, but may have at most {WIDEST_SCALE}: rescale it")
        objective: BestScore = cls.__new__(cls)
        Meetings.__init__(objective, a, b, weights)
        given = floats(means, "means", low, low + steps, ndim=(2,)) if np.size(means) else np.empty((0, 2))
        same_length(a=objective.ends, means=given)
        if given.shape[1] != 2:
            raise InputError(f"means must have shape (n, 2), not {given.shape}")
        ways = np.array([math.comb(steps, level) for level in range(steps + 1)], float)
        columns = np.arange(low, low + steps + 1.0), np.empty((0, 2, 0)), (given - low) / steps, ways
        objective._rate(_Ratings(*map(frozen, columns)))
        return objective

    def _rate(self, ratings: _Ratings) -> None:
        self._ratings = ratings
        self._steps = np.diff(ratings.scores, prepend=0)

    def value(self, observed: Mapping[int, Any]) -> float:
        best: dict[int, float] = {}
        for item, outcome in observed.items():
            for person, score in zip(self.ends[item].tolist(), self.encode(item, outcome), strict=True):
                best[person] = max(score, best.get(person, 0))
        return float(sum(self._weights.item(person) * score for person, score in best.items()))

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        scores = self._ratings.scores.tolist()
        first, second = (list(zip(scores, side, strict=True)) for side in self._chances([item])[0].tolist())
        return {(x, y): p * q for x, p in first for y, q in second if p * q > 0}

    def sample(self, rng: np.random.Generator) -> Realization:
        scores, chances, rates, ways = self._ratings
        if len(ways):
            return scores[rng.binomial(len(ways) - 1, rates)]
        totals = chances.cumsum(axis=2)
        return scores[(rng.random((self.n, 2, 1)) * totals[..., -1:] >= totals).sum(axis=2)]  # type: ignore[no-any-return]

    def start(self) -> _BestScoreState:
        room = np.outer(self._weights, self._steps)
        return _BestScoreState(self.ends, self._ratings, self._weights.copy(), room, np.zeros(1))

    def encode(self, item: int, outcome: Any) -> tuple[float, float]:
        if is_missing(outcome):
            raise MissingOutcomeError(item)
        said, top = self._feedback(item, outcome), self._ratings.scores.item(-1)
        scores = said.score_a or 0.0, said.score_b or 0.0
        if min(scores) < 0 or max(scores) > top:
            raise InputError(f"the ratings of item {item} are {scores}, but must be from 0 to {top:g}")
        return scores

    def outcome_model(self) -> tuple[Any, ...]:
        return "ratings", self.ends, *self._ratings

    def _feedback(self, item: int, outcome: Any) -> Feedback:
        if isinstance(outcome, Feedback):
            return outcome
        if not is_pair(outcome):
            raise InputError(f"the outcome of item {item} must be two ratings or a Feedback, not {outcome!r}")
        return Feedback(score_a=outcome[0], score_b=outcome[1])

    def encode_all(self, outcomes: Realization) -> tuple[Array, Flags]:
        if isinstance(outcomes, np.ndarray) and outcomes.shape[1:] == (2,) and outcomes.dtype.kind in "iuf":
            outcomes = FeedbackColumns.of(scores=outcomes)
        if not isinstance(outcomes, FeedbackColumns):
            codes, known = encode_each(self.encode, outcomes)
            return codes if known.any() else np.zeros((len(known), 2)), known
        scores, top = outcomes.scores, self._ratings.scores[-1]
        refuse(scores, (scores < 0) | (scores > top), "ratings", f"from 0 to {top:g}")
        return np.nan_to_num(np.array(scores, np.float64, order="C"), copy=False), outcomes.known

    def _chances(self, pairs: ArrayLike) -> Floats:
        items = np.array(pairs, np.int32)
        chances = np.empty((len(items), 2, len(self._steps)))
        _fill_chances(self._ratings, items, chances)
        return chances

    def _reach(self, pairs: Ints | slice) -> Floats:
        items = np.arange(*pairs.indices(self.n)) if isinstance(pairs, slice) else pairs
        reach: Floats = np.minimum(self._chances(items)[..., ::-1].cumsum(axis=2)[..., ::-1], 1)
        return reach

    def resumed(self, state: _BestScoreState) -> _BestScoreState:
        return state._replace(ends=self.ends, ratings=self._ratings)

    def _room(self, state: _BestScoreState) -> Floats:
        return state.room

    def answers_of(self, outcomes: Realization | Mapping[int, Any], pairs: Ints) -> FeedbackColumns:
        if isinstance(outcomes, np.ndarray) and outcomes.dtype.kind in "iuf":
            return FeedbackColumns.of(scores=outcomes[pairs].astype(float))
        return super().answers_of(outcomes, pairs)

    def rating_moments(self, pairs: Ints | slice) -> tuple[Floats, Floats]:
        """The mean and variance of each side's rating."""
        scores, chances, rates, ways = self._ratings
        if steps := max(0, len(ways) - 1):
            return scores[0] + steps * rates[pairs], steps * rates[pairs] * (1 - rates[pairs])
        means = chances[pairs] @ scores
        return means, (chances[pairs] @ scores**2 - means**2).clip(min=0)

    def shifted(self, shifts: Floats) -> "BestScore":
        """A copy whose mean ratings are moved by about this much, by exponential tilting."""
        scores, chances, rates, ways = self._ratings
        width = float(np.ptp(scores)) or 1.0
        tilt = (shifts / np.maximum(self.rating_moments(slice(None))[1], 1e-9 * width**2)).clip(
            -20 / width, 20 / width
        )
        if len(ways):
            odds = rates * np.exp(tilt.clip(-3, 3))
            rates = odds / (odds + (1 - rates))
        else:
            chances = chances * np.exp(tilt[..., None] * (scores - scores[0]))
            chances /= chances.sum(axis=2, keepdims=True)
        twin: BestScore = copy.copy(self)
        twin._rate(_Ratings(scores, frozen(chances), frozen(rates), ways))
        return twin
