"""Small random pools, and every way to book them."""

from itertools import combinations

import numpy as np

from adasub.matching.planner.standing import Standing
from adasub.objectives import AnySuccess
from adasub.objectives.meetings.feedback import FeedbackColumns


def random_ends(rng, people, pairs, two_sides=False):
    every = [(a, b) for a, b in combinations(range(people), 2) if not two_sides or (a + b) % 2]
    ends = np.array(every)[np.sort(rng.permutation(len(every))[:pairs])]
    return np.unique(ends, return_inverse=True)[1].reshape(-1, 2)


def standing(ends, p, left=99, waited=0, **more):
    people = ends.max() + 1
    left, waited = np.full(people, left, np.int32), np.full(people, waited)
    objective, met = AnySuccess(*ends.T, p), np.empty(0, np.int32)
    return Standing(
        objective, left, np.ones(len(ends), bool), met, FeedbackColumns.awaited(0), waited, 0, **more
    )


def bookings(ends, places):
    """Each set of pairs that keeps within people's places."""
    found, places = [[]], np.full(ends.max() + 1, places)
    for pair, (a, b) in enumerate(ends):
        found += [
            [*some, pair]
            for some in found
            if (ends[some] == a).sum() < places[a] and (ends[some] == b).sum() < places[b]
        ]
    return found
