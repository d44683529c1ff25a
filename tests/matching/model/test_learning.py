"""Who is choosy and who is liked."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

import adasub
from adasub.constraints import DegreeCaps
from adasub.matching import Effects, Planner, fit_effects
from adasub.matching.model.effects import Evidence, infer
from adasub.matching.model.learning import revised
from adasub.matching.model.population import varied_world
from adasub.objectives import AnySuccess, BestScore, Feedback
from adasub.objectives.meetings.feedback import FeedbackColumns
from tests.pools import graph


def pool(people, pairs, cap=5):
    rng = np.random.default_rng(0)
    a, b = graph(rng, people, pairs, two_sided=True)
    return adasub.Problem(AnySuccess(a, b, rng.uniform(0.3, 0.5, (len(a), 2))), DegreeCaps(a, b, cap))


def test_beliefs_are_near_the_posterior_found_by_importance_sampling():
    effects, rng = Effects(), np.random.default_rng(0)
    ends, blank = np.array([[0, 1], [0, 2], [1, 2]], np.int32), np.nan
    yes = np.array([[1, 0], [1, blank], [blank, blank]])
    ratings = np.array([[1.2, -0.5], [blank, 0.3], [blank, blank]])
    offsets, failed = ndtri(np.full((3, 2), 0.45)), np.array([False, False, True])
    beliefs, _ = infer(effects, Evidence(ends, offsets, yes, ratings, failed), 3)

    people = rng.multivariate_normal(np.zeros(4), effects.covariance, (200_000, 3))
    rater, rated = people[:, ends], people[:, ends[:, ::-1]]
    noise = (ratings - rater[..., 2] - rated[..., 3]) / (1 - 0.3 - 0.15) ** 0.5
    pull = offsets * (1 + 0.7 + 0.5) ** 0.5 + rater[..., 0] + rated[..., 1] + beliefs.drift
    chance = ndtr(np.where(np.isnan(noise), pull, (pull + 0.7 * noise) / (1 - 0.7**2) ** 0.5))
    weights = np.nanprod(np.exp(-(noise**2) / 2), axis=(1, 2)) * (1 - chance[:, 2].prod(axis=1))
    weights *= np.nanprod(yes * chance + (1 - yes) * (1 - chance), axis=(1, 2))
    mean = np.average(people, 0, weights)
    assert beliefs.mean == pytest.approx(mean, abs=0.05)
    assert beliefs.covariance.diagonal(0, 1, 2) == pytest.approx(
        np.average((people - mean) ** 2, 0, weights), abs=0.05
    )


@pytest.mark.parametrize(
    ("liked", "disliked"),
    [
        (Feedback(good=True), Feedback(good=False)),
        (Feedback(yes_b=True), Feedback(yes_b=False)),
        (Feedback(score_b=9), Feedback(score_b=2)),
    ],
)
def test_any_kind_of_answer_tells_on_a_person(liked, disliked):
    a, b = [0] * 5 + [1] * 5 + [0, 1], [*range(2, 12), 12, 12]
    met, answers = np.arange(10, dtype=np.int32), FeedbackColumns.gather([liked] * 5 + [disliked] * 5)
    for objective in AnySuccess(a, b, [0.25] * 12), BestScore.from_means(a, b, [[5, 5]] * 12):
        state = revised(objective, met, answers, Effects()).start()
        assert state.gain(10) > 1.01 * state.gain(11)
        state = revised(objective, met, answers, None).start()
        assert state.gain(10) == state.gain(11)


def test_certainties_stay_certain():
    objective = AnySuccess([0, 0, 0], [1, 2, 3], [0.5, 0, 1])
    state = revised(
        objective, np.zeros(1, np.int32), FeedbackColumns.gather([Feedback(good=False)]), Effects()
    ).start()
    assert (state.gain(1), state.gain(2)) == (0, 2)


def test_learning_pays_where_people_differ_and_costs_little_where_they_do_not():
    problem, policies = pool(80, 800), {"learn": Planner(), "known": Planner(learn=False)}
    varied = adasub.compare(problem, policies, runs=80, world=varied_world(problem.objective, Effects()))
    assert varied.difference("learn", "known").interval[0] > 0
    right = adasub.compare(problem, policies, runs=80)
    assert right["learn"].mean > 0.975 * right["known"].mean


def test_a_varied_world_keeps_each_chance_and_its_effects_can_be_measured():
    objective = pool(1000, 15_000).objective
    truth = Effects([[1, 0, 0.2, 0], [0, 0.3, 0, 0.15], [0.2, 0, 0.2, 0], [0, 0.15, 0, 0.3]], 0.5)
    answers = varied_world(objective, truth)(np.random.default_rng(1))
    assert answers.yes.mean() == pytest.approx(0.4, abs=0.03)
    fitted = fit_effects(objective, answers)
    assert fitted.covariance == pytest.approx(truth.covariance, abs=0.15)
    assert fitted.agreement == pytest.approx(0.5, abs=0.11)


def test_bad_effects():
    with pytest.raises(adasub.InputError, match="positive definite"):
        Effects(np.ones((4, 4)) - np.eye(4))
    with pytest.raises(adasub.InputError, match="no outcomes"):
        fit_effects(AnySuccess([0], [1], [0.5]), {})
