"""Chances revised by who has proved choosy and who is liked, with the model of `matching`."""

import numpy as np

from adasub.market.joining import Joined, OpenPairs
from adasub.matching.model.learning import LearnedEffects, learn_from_yeses, revised_chances

_OPTIMISM = 3.0
"""How far a person is favoured for being little known, in standard deviations beyond the usual, while a week
is left. Their answers then come early enough to be of use, and a newcomer is tried before being judged."""


def learn(answered: Joined, people: int, present: int, days: int) -> LearnedEffects | None:
    """The effects of those who are present, with no drift left over, and as precise as they are stored."""
    yes = np.where(np.isnan(answered.chances), np.nan, answered.yes)
    known = ~(np.isnan(yes[:, 0]) & np.isnan(yes[:, 1]))
    if not known.any() or not present:
        return None
    learned = learn_from_yeses(answered.ends[known], answered.chances[known], yes[known], people)
    effects = learned.people[:present]
    means, deviations = effects[:, 0::2], np.sqrt(effects[:, 1::2])
    means += _OPTIMISM * min(1, (days - 1) / 6) * (deviations - deviations.mean(axis=0))
    means[:, 0] += learned.drift
    return LearnedEffects(effects.astype(np.float32).astype(float), 0.0, float(np.float32(learned.spread)))


def revised(shard: list[OpenPairs], learned: LearnedEffects) -> list[OpenPairs]:
    return [
        pairs._replace(
            chances=revised_chances(pairs.ends, pairs.chances.astype(float), learned).astype(np.float32)
        )
        for pairs in shard
    ]
