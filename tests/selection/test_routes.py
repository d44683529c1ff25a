"""Every route of `Selector` against the definition of its value, and the large ones against exact greedy."""

import tracemalloc

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from adasub import InputError, Selector
from adasub.objectives import LogDet
from adasub.objectives.subsets.points import Space
from adasub.selection.large.centres import Centres
from adasub.selection.large.exchange import exchange
from adasub.selection.large.job import Job
from adasub.selection.limits import Limits
from adasub.selection.vectors import MatrixVectors
from tests.objectives.subsets.selection_cases import greedy_by_definition, log_det, nearness, served

N = 1500
ROUTES = [
    ("exact", 12),
    *(pytest.param(*case, marks=pytest.mark.slow) for case in [("sample", 12), ("graph", 150)]),
]


def clustered(n=N, d=8, clusters=25, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(clusters, d))[rng.integers(clusters, size=n)] + 0.4 * rng.normal(size=(n, d))


X = clustered()


def similarities(x, metric):
    if metric == "cosine":
        return np.nan_to_num(1 - cdist(x, x, "cosine")).clip(min=0)
    squares = cdist(x, x, "sqeuclidean")
    return squares.max() - squares


def fitted(route, k, x=X, fit=None, **options):
    selector = Selector(k, exact=route == "exact", **options).fit(x, **(fit or {}))
    assert selector.route_ == route
    assert len(set(selector.indices_)) == k
    return selector


@pytest.fixture(params=["on all rows", "on a part"])
def _sampled(request, monkeypatch):
    """Have the large routes start from a part of the rows, and read in many blocks."""
    if request.param == "on a part":
        monkeypatch.setattr("adasub.selection.large.route.GRAPH_ROWS", 8)
        monkeypatch.setattr("adasub.selection.large.route.LEAST_ROWS", 900)
        monkeypatch.setattr("adasub.selection.large.route.SAMPLE_ROWS", 0)
        monkeypatch.setattr("adasub.selection.vectors.BLOCK", 3000)


@pytest.mark.usefixtures("_sampled")
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize(("route", "k"), ROUTES)
def test_what_is_reported_is_true_of_all_rows(route, k, metric):
    rng, similarity = np.random.default_rng(1), similarities(X, metric)
    have, weights = [3, 700, 1400], rng.random(N) * (rng.random(N) < 0.9)
    selector = fitted(route, k, metric=metric, fit={"have": have, "sample_weight": weights})
    chosen = np.append(have, selector.indices_)
    assert len(set(chosen)) == k + 3
    values = np.maximum.accumulate(similarity[chosen]) @ weights
    assert selector.value_ == pytest.approx(values[-1])
    assert selector.gains_ == pytest.approx(np.diff(values)[2:])
    nearest = chosen[cdist(X[chosen], X, metric).argmin(axis=0)]
    assert selector.nearest_.tolist() == nearest.tolist()
    assert selector.weights_ == pytest.approx([weights[nearest == pick].sum() for pick in selector.indices_])
    assert (selector.guarantee_.ratio is None) == (route != "exact")

    exact = fitted("exact", k, metric=metric, fit={"have": have, "sample_weight": weights}).value_
    chance = np.mean([similarity[np.append(have, rng.choice(N, k))].max(axis=0) @ weights for _ in range(9)])
    assert selector.value_ - chance >= 0.85 * (exact - chance)


@pytest.mark.usefixtures("_sampled")
@pytest.mark.parametrize(("route", "k"), ROUTES)
def test_the_groups_limits_are_met_by_the_new_rows(route, k):
    groups = np.where(np.arange(N) < 4, "rare", np.where(X[:, 0] > -1, "common", "other"))
    limits = {"at_least": {"rare": 3}, "per_group": {"rare": 4, "common": 2, "other": k}}
    selector = fitted(route, k, fit={"groups": groups, "have": np.arange(N) == 0}, **limits)
    assert sorted(selector.indices_[groups[selector.indices_] == "rare"]) == [1, 2, 3]
    assert (groups[selector.indices_] == "common").sum() == 2


@pytest.mark.usefixtures("_sampled")
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize(("route", "k"), ROUTES)
def test_crowds_of_duplicates_and_zeros_get_one_pick_before_any_gets_two(route, k, metric):
    kinds = np.random.default_rng(0).choice(6, N, p=[0.6, 0.2, 0.05, 0.05, 0.05, 0.05])
    selector = fitted(route, k, np.eye(6, k=-1)[kinds], metric=metric)
    assert set(kinds[selector.indices_]) >= {1, 2, 3, 4, 5}
    assert fitted(route, k, np.zeros((N, 2)), metric=metric).value_ == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "k", "have"), [(1, 1, []), (2, 5, [0]), (5, 0, [1]), (3, 2, [0, 1, 2]), (60, 1, [])]
)
def test_the_large_routes_can_be_forced_on_anything(n, k, have):
    selector = Selector(k, exact=False).fit(X[:n], have=have)
    assert len(set(selector.indices_) - set(have)) == min(k, n - len(have))
    assert selector.value_ == pytest.approx(served(nearness(X[:n], X[:n]), [*have, *selector.indices_]))


def test_what_you_have_goes_with_any_objective():
    x = X[:30]
    selector = Selector(3, objective=lambda x: LogDet(x @ x.T)).fit(x, have=[4, 9, 4])
    others = [row for row in range(30) if row not in (4, 9)]
    wanted = greedy_by_definition(lambda at: log_det(x @ x.T, 1, [4, 9, *(others[i] for i in at)]), 28, 3)
    assert selector.indices_.tolist() == [others[i] for i in wanted]
    assert selector.guarantee_.ratio == pytest.approx(1 - 1 / np.e)
    assert selector.nearest_ is selector.weights_ is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_exchange_ends_where_no_allowed_swap_helps(seed):
    rng = np.random.default_rng(seed)
    near, weights, base = -rng.random((20, 50)), rng.random(50), -rng.random(50)
    limits = Limits.of(20, 5, np.arange(20) % 3, {0: 2}, 3, np.array([19]))
    quotas, start = limits.quotas(), limits.fitting(np.arange(20))

    def value(picks):
        return weights @ np.maximum(near[picks].max(axis=0), base)

    picks = exchange(near, weights, base, start, limits, 100)[0].tolist()
    assert quotas.is_independent(picks)
    assert value(picks) > value(start)
    swaps = [[*picks[:at], item, *picks[at + 1 :]] for at in range(5) for item in set(range(20)) - set(picks)]
    assert max(value(other) for other in swaps if quotas.is_independent(other)) <= value(picks) + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_the_bound_rules_out_no_nearest_centre(metric):
    x = (clustered(2600, 20, 300) @ np.random.default_rng(0).normal(size=(20, 131))).astype(np.float32)
    x += np.random.default_rng(1).normal(0, 0.3, x.shape)
    space = Space.of(x, metric)
    rows = space.points(x[2100:])
    centres = Centres.of(space.points(x[:2100]), rows)
    assert centres.axes is not None
    service = centres.serve(rows, np.full(500, -np.inf), np.ones(500), -1e9)
    assert service.centres.tolist() == cdist(x[2100:], x[:2100], metric).argmin(axis=1).tolist()


@pytest.mark.slow
def test_a_large_table_takes_a_large_route_and_is_not_copied():
    x = np.random.default_rng(0).standard_normal((300_000, 64), np.float32)
    Selector(5, exact=False).fit(x[:1000])
    tracemalloc.start()
    selector = Selector(5).fit(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert selector.route_ == "sample"
    assert peak < 0.75 * x.nbytes


def test_a_job_that_cannot_fit_is_refused_before_a_row_is_read():
    endless = np.broadcast_to(np.float32(np.nan), (20_000_000, 4096))
    with pytest.raises(InputError, match=r"every pair of 20,000,000 rows needs .* GB .* Leave exact unset"):
        Selector(5, exact=True).fit(endless)


@pytest.mark.parametrize(
    ("options", "fit", "message"),
    [
        ({}, {"have": [N]}, r"have\[0\] is 1500"),
        ({}, {"have": [True, False]}, "the mask have has 2 entries"),
        ({}, {"sample_weight": [1, 2]}, "sample_weight has length 2"),
        ({}, {"sample_weight": np.zeros(N)}, "every sample_weight is zero"),
        ({"objective": "feature-based"}, {"sample_weight": np.ones(N)}, "only for facility location"),
        ({"exact": "yes"}, {}, "exact must be"),
        ({"at_least": 1}, {}, "at_least is set"),
        ({"at_least": 6}, {"y": np.arange(N) % 2}, "add up to 12, but only 10"),
        ({"at_least": 1}, {"y": np.arange(N) > 0, "have": [0]}, "False needs at least 1, but it has only 0"),
        ({"per_group": {0: 1}}, {"y": np.arange(N) % 2}, "per_group has no entry for 1"),
    ],
)
def test_bad_input_is_named(options, fit, message):
    with pytest.raises(InputError, match=message):
        Selector(**options).fit(X, **fit)


@pytest.mark.usefixtures("_sampled")
def test_a_large_route_names_the_place_of_a_nan():
    x = clustered(5000)
    x[4500, 2] = np.nan
    with pytest.raises(InputError, match=r"X\[4500, 2\] is NaN"):
        Selector(exact=False).fit(x)


@pytest.mark.parametrize(("route", "k"), ROUTES)
def test_once_each_query_has_its_nearest_row_the_rest_are_the_next_nearest(route, k, caplog):
    queries = np.array([X[700], X[900]]) + 0.01
    is_query = np.arange(N + 2) >= N
    given = {"groups": is_query.astype(int), "sample_weight": is_query * 1.0}
    selector = fitted(route, k, np.vstack([X, queries]), given, per_group={0: k, 1: 0})
    apart = cdist(X, queries)
    own = np.where(apart == apart.min(axis=1, keepdims=True), apart, np.inf)
    assert set(selector.indices_) == set(np.argsort(own, axis=0)[: k // 2].ravel())
    assert f"the last {k - 2} picks are the next nearest" in caplog.text


def test_rows_that_add_nothing_are_never_added_in_silence(caplog):
    assert Selector(3, metric="precomputed").fit([[0], [1], [5], [3], [4]]).indices_.tolist() == [2, 4, 3]
    Selector(2, objective="feature-based").fit([[0], [0], [1]])
    assert "the last 1 pick is the first that the limits allow" in caplog.text


def test_distances_are_recognised_and_can_be_given(caplog):
    distances = cdist(X[:40], X[:40], "sqeuclidean")
    given = Selector(4, metric="precomputed-distance").fit(distances)
    assert np.array_equal(given.nearest_, Selector(4).fit(X[:40]).nearest_)
    Selector(4, metric="precomputed").fit(distances.max() - distances)
    assert not caplog.text
    Selector(4, metric="precomputed").fit(distances)
    assert 'For distances, give metric="precomputed-distance"' in caplog.text


def test_the_greatest_distance_is_found_though_the_farthest_rows_lie_on_one_side(monkeypatch):
    monkeypatch.setattr("adasub.selection.large.job.FARTHEST", 40)
    x = np.r_[np.linspace(0, 1, 300), np.linspace(9, 10, 100)][:, None]
    job = Job.of(MatrixVectors(x), "euclidean", np.ones(400), Limits.of(400, 2, None, None, None, []))
    assert job.floor == pytest.approx(-100)
