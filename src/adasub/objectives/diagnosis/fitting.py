"""Leave-one-out cross-validation: interview past cases as if each were new, and fit the blend to them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from adasub.objectives.diagnosis.blend import (
    Blend,
    PastCases,
    Shares,
    SumBuffers,
    blend,
    information,
    scratch,
    weigh,
)
from adasub.runtime.compiled import compiled, inline, kernel
from adasub.runtime.inputs import Array, Floats, Ints
from adasub.runtime.progress import task
from adasub.runtime.threads import in_slices

MOST_ROWS = 10_000
"""The fit uses a sample of this many rows of a larger table."""

_USUAL = np.array([logit(0.03), logit(0.2), math.log(0.05), math.log(0.07)])  # `Shares`, on open scales
_PRIOR_SPREAD = np.array([2.0, 2.0, 1.0, 1.0])  # the standard deviations of a prior round those
_ROUNDS = 2  # of interviews, since the questions depend on the blend, and the blend on them
_TRIALS = 40  # of blends in a round
_FEWEST, _MOST, _WORK = 128, 400, 2e8  # interviews, and how many cells a question to each may read in all
_LONGEST = 24  # questions in an interview
_SLIGHT = np.array([0.08, 0.04, 0.02, 0.01, 0.005, 0.0])  # gains at which to give up, in bits or less
_USUALLY_SLIGHT = 0.01
_PRICE = 0.015  # of a question, as a share of the Brier score of asking nothing


@kernel
class _Interviews(NamedTuple):
    """By case and turn."""

    cases: Ints
    tests: Ints  # or -1, after the end
    gains: Floats


def fit(past: PastCases, noise: float | None, confidence: float) -> tuple[Shares, float]:
    """The blend that best foretells the class, and the gain below which a question is not worth asking."""
    from scipy.optimize import minimize

    def shares(point: Floats) -> Shares:
        fitted = float(expit(point[0])) if noise is None else noise
        return Shares(fitted, float(expit(point[1])), math.exp(point[2]), math.exp(point[3]))

    def loss(point: Floats, interviews: _Interviews) -> float:
        truths = _score(blend(past, shares(point)), interviews)[0][:, -1]
        # The allowance keeps a case with a wrong label from counting for too much.
        return float(-np.log(truths + 1e-3).sum() + (((point - _USUAL) / _PRIOR_SPREAD) ** 2).sum() / 2)

    cases, point = _held_out(past), _USUAL
    prior = past.sizes[past.sizes > 0] / past.sizes.sum()
    bits = min(1.0, float(-prior @ np.log2(prior)))
    if not (len(cases) and len(past.cells) and bits):
        return shares(point), _USUALLY_SLIGHT * bits
    with task("Learning from the cases", _ROUNDS) as report:
        for done in range(_ROUNDS):
            interviews = _interview(blend(past, shares(point)), cases, confidence)
            simplex = np.vstack([point, point + np.diag(0.7 * _PRIOR_SPREAD)])
            options = {"maxfev": _TRIALS, "initial_simplex": simplex}
            point = minimize(loss, point, args=(interviews,), method="Nelder-Mead", options=options).x
            report(done + 1)
    errors = _score(blend(past, shares(point)), interviews)[1] / (1 - prior @ prior)
    # Where all the questions together tell little, the little that each tells is worth more.
    errors /= np.clip(2 * (1 - errors[:, -1].mean()), 0.1, 1)
    return shares(point), min(bits * _SLIGHT, key=lambda slight: _regret(interviews, errors, slight))


def _held_out(past: PastCases) -> Ints:
    """An even sample of the cases, but for those that are alone in their class."""
    weights = past.weights * (past.sizes[past.classes] >= 2)
    count = int(min(weights.sum(), np.clip(_WORK / max(past.cells.size, 1), _FEWEST, _MOST)))
    order = np.lexsort((np.random.default_rng(0).random(len(weights)), past.classes))
    marks = (np.arange(count) + 0.5) * weights.sum() / max(count, 1)
    cases: Ints = order[np.searchsorted(weights[order].cumsum(), marks)].astype(np.int32)
    return cases


def _regret(interviews: _Interviews, errors: Floats, slight: float) -> float:
    """The mean error and price of the interviews, had each ended at its first gain below `slight`."""
    asked = np.logical_and.accumulate((interviews.gains >= slight) & (interviews.tests >= 0), axis=1).sum(
        axis=1
    )
    return float(np.mean(errors[np.arange(len(asked)), asked] + _PRICE * asked))


def _interview(model: Blend, cases: Ints, confidence: float) -> _Interviews:
    past = model.past
    shape = len(cases), min(_LONGEST, len(past.cells))
    interviews = _Interviews(cases, np.full(shape, -1, np.int32), np.zeros(shape))

    def work(at: slice) -> None:
        weights, asked = np.empty(len(past.weights)), np.empty(len(past.cells), bool)
        _ask(model, _part(interviews, at), confidence, weights, asked, scratch(past))

    in_slices(work, len(cases), past.cells.size * shape[1])
    return interviews


def _score(model: Blend, interviews: _Interviews) -> tuple[Floats, Floats]:
    """By case and number of questions asked: the true class's probability, and the Brier score."""
    past, (cases, turns) = model.past, interviews.tests.shape
    truths, errors = np.empty((cases, turns + 1)), np.empty((cases, turns + 1))

    def work(at: slice) -> None:
        _replay(
            model, _part(interviews, at), truths[at], errors[at], np.empty(len(past.weights)), scratch(past)
        )

    in_slices(work, cases, len(past.weights))
    return truths, errors


def _part(interviews: _Interviews, at: slice) -> _Interviews:
    return _Interviews(interviews.cases[at], interviews.tests[at], interviews.gains[at])


@inline
def _begin(past: PastCases, out: int, weights: Floats, room: SumBuffers) -> None:
    """The belief about a case that is left out, before any answer."""
    gone = min(past.weights[out], 1.0)
    each = 1 / (past.sizes.sum() - gone)
    for case in range(len(weights)):
        weights[case] = each * (past.weights[case] - gone * (case == out))
    for group in range(len(past.sizes)):
        room.chances[group] = each * (past.sizes[group] - gone * (group == past.classes[out]))


@compiled
def _ask(
    model: Blend, interviews: _Interviews, confidence: float, weights: Floats, asked: Array, room: SumBuffers
) -> None:
    """Ask each case the most telling question, until its class is sure enough."""
    for row, out in enumerate(interviews.cases):
        _begin(model.past, out, weights, room)
        asked[:] = False
        for turn in range(interviews.tests.shape[1]):
            leading = 0.0
            for chance in room.chances:
                leading = max(leading, chance)
            if leading >= confidence:
                break
            best, most = 0, -1.0
            for test in range(len(asked)):
                gain = -1.0 if asked[test] else information(model, test, weights, room)
                if gain > most:
                    best, most = test, gain
            asked[best] = True
            interviews.tests[row, turn], interviews.gains[row, turn] = best, most
            band = int(np.int64(model.past.cells[best, out]))
            weigh(model, best, band, band + 1, out, weights, room)


@compiled
def _replay(
    model: Blend, interviews: _Interviews, truths: Floats, errors: Floats, weights: Floats, room: SumBuffers
) -> None:
    for row, out in enumerate(interviews.cases):
        _begin(model.past, out, weights, room)
        for turn in range(truths.shape[1]):
            test = interviews.tests[row, turn - 1] if turn else -1
            if test >= 0:
                band = int(np.int64(model.past.cells[test, out]))
                weigh(model, test, band, band + 1, out, weights, room)
            truths[row, turn] = room.chances[model.past.classes[out]]
            errors[row, turn] = 1 - 2 * truths[row, turn]
            for chance in room.chances:
                errors[row, turn] += chance**2
