"""Invented markets of other shapes than the dating app of `market_week`, for its `play`."""

from dataclasses import replace

import numpy as np
from market_week import World, sigmoid


def _world(
    rng: np.random.Generator, a: np.ndarray, b: np.ndarray, taste: float = 0.7, missed: float = 0.4
) -> World:
    """A week with 3 slots and 1% leaving daily. `missed` is how much of each person the model misses."""
    a, b = np.unique(np.sort(np.column_stack([a, b])[a != b]), axis=0).T
    viewer, shown, people = np.append(a, b), np.append(b, a), b.max() + 1
    popularity, openness = rng.normal([[0], [-1.2]], [[1], [0.7]], (2, people))
    fit = np.tile(rng.normal(0, taste, len(a)), 2) + rng.normal(0, taste, len(viewer))
    stated = fit + popularity[shown] + openness[viewer]
    unknown = rng.normal(0, missed, (2, people))
    likes = rng.random(len(viewer)) < sigmoid(stated + unknown[0, shown] + unknown[1, viewer])
    active, present = rng.beta(4, 2, people), np.arange(7)[:, None] < rng.geometric(0.01, people)
    opens, everyone = rng.random(present.shape) < active, np.ones(people, bool)
    return World(viewer, shown, sigmoid(stated), likes, active, opens, present, 3 * everyone, everyone)


def _two_sides(rng: np.random.Generator, first: int, second: int, each: int) -> tuple[np.ndarray, np.ndarray]:
    return np.arange(first).repeat(each), first + rng.integers(second, size=first * each)


def job_board(people: int, seed: int) -> World:
    """Seven applicants to each employer, who only answers, and has 5 slots."""
    rng, applicants = np.random.default_rng(seed), people * 7 // 8
    world = _world(rng, *_two_sides(rng, applicants, people - applicants, 30))
    starts = np.arange(len(world.active)) < applicants
    return replace(world, starts=starts, slots=np.where(starts, 3, 5))


def seldom_there(people: int, seed: int) -> World:
    """One pool, where the mean person opens the app on one day in five."""
    rng = np.random.default_rng(seed)
    world = _world(rng, np.arange(people).repeat(30), rng.integers(people, size=30 * people))
    active = rng.beta(1, 4, len(world.active))
    return replace(world, active=active, opens=rng.random(world.opens.shape) < active)


def badly_calibrated(people: int, seed: int) -> World:
    """The stated chances are too high and too sure, and miss much of each person."""
    rng = np.random.default_rng(seed)
    world = _world(rng, *_two_sides(rng, people * 3 // 5, people * 2 // 5, 60), missed=0.8)
    return replace(world, p=sigmoid(1 + 1.6 * np.log(world.p / (1 - world.p))))


def one_taste(people: int, seed: int) -> World:
    """Everyone ranks everyone alike, so that prices leave many showings worth the same."""
    rng = np.random.default_rng(seed)
    return _world(rng, *_two_sides(rng, people // 2, people // 2, 200), taste=0)


def no_model(people: int, seed: int) -> World:
    """One flat chance is stated for all."""
    rng = np.random.default_rng(seed)
    world = _world(rng, *_two_sides(rng, people // 2, people // 2, 100))
    return replace(world, p=np.full(len(world.p), 0.3))
