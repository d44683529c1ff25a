"""Seeds chosen up front, on as many samples as it takes to certify them. docs/influence.md has the proofs.

The scheme is OPIM-C's (Tang, Tang, Xiao and Yuan, 2018): the samples that chose the seeds bound the best
set from above, independent ones bound the seeds from below, and both grow until the ratio is good.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from adasub.core.constraint import Constraint, heaviest_weight
from adasub.core.results import Guarantee, Result
from adasub.objectives.influence.cascades import Arcs, fresh_cascades
from adasub.objectives.influence.confidence import greatest_mean, least_mean
from adasub.objectives.influence.sampling import Collection, Sampler, key_of
from adasub.runtime.inputs import Ints

DOUBT = 1e-3
"""The chance that a certificate is false."""

_SLACK = 0.05  # sampling may take this off 1 - 1/e, or off the ratio on the samples if that is less
_PER_SEED = 750  # samples that the seeds must reach, each. A ratio is met long before the choice is good
_OVERFIT = 0.005  # of whole worlds: how far above fresh cascades they may put the seeds, beyond chance
_PRECISION = 0.0025  # the standard error of the value, as a share of it
_FIRST_SAMPLES, _FIRST_WORLDS, _FIRST_CASCADES = 1 << 15, 512, 256
_LEAST_ARCS, _MOST_ARCS = 1 << 20, 1 << 32  # that a batch of cascades may try
_STOPS = 8
_FIXED = "the best fixed set"
_CHECKS = 256  # keys from here on are for cascades, and those below for samples


class _Check(NamedTuple):
    """What one round found out about its seeds."""

    ratio: float
    wanted: float
    seen: float  # the spread on the samples
    value: float
    variance: float  # of a cascade's size


def certify(
    sampler: Sampler, given: Collection | None, constraint: Constraint, choose: Callable[[Collection], Result]
) -> Result:
    """Choose on the `given` samples, or else on ever more until the rule is met or a limit is."""
    size = min(_FIRST_WORLDS * sampler.n if sampler.large else _FIRST_SAMPLES, sampler.most)
    cascades, limited = _FIRST_CASCADES, False
    for turn in count(1):
        samples = given or sampler.draw(size, turn)
        result = choose(samples)
        seeds = np.array(result.items, np.int32)
        if samples.exact or not len(seeds):
            return _exactly(samples, constraint, result)
        needed = _PER_SEED * len(seeds) * sampler.n / max(result.value, len(seeds))
        if not given and size < min(needed, sampler.most):  # too few to be worth a check
            size = min(max(2 * size, int(1.35 * needed)), sampler.most)
            continue
        check = _check(sampler, samples, constraint, seeds, cascades, turn)
        chance = 2 * math.sqrt(check.variance * (1 / cascades + 1 / samples.scale))
        overfitted = sampler.large and check.seen > (1 + _OVERFIT) * check.value + chance
        if given or (check.ratio >= check.wanted and size >= needed and not overfitted):
            break
        if size == sampler.most:
            limited = True
            break
        cascades *= 2 if check.ratio < check.wanted or overfitted else 1
        size = min(2 * size, sampler.most)

    # The rule has seen the checks, so the value is taken from cascades that nothing has seen.
    wanted = max(_FIRST_CASCADES, math.ceil(check.variance / (_PRECISION * check.value) ** 2))
    runs = _affordable(sampler.arcs, wanted, check.value)
    sizes, gains = fresh_cascades(sampler.arcs, seeds, runs, key_of(sampler.seed, _CHECKS))
    reason = (
        f"certified for these seeds with {1 - DOUBT:.1%} confidence, on {samples.size:,} samples; "
        f"the value has a standard error of {sizes.std() / math.sqrt(runs):.2g}"
    )
    if limited or runs < wanted:
        reason += "; the limit on memory and time stopped the sampling short"
        logging.getLogger("adasub").warning("The ratio of %.2f is %s.", check.ratio, reason)
    guarantee = Guarantee(check.ratio, reason, _FIXED)
    return replace(result, gains=gains.tolist(), value=float(sizes.mean()), guarantee=guarantee)


def _check(
    sampler: Sampler, samples: Collection, constraint: Constraint, seeds: Ints, cascades: int, turn: int
) -> _Check:
    doubt = DOUBT / (2 * turn * (turn + 1))  # for each of two bounds. Over all turns they add up to DOUBT
    seen, best = _on_samples(samples, constraint, seeds)
    upper = min(float(greatest_mean(best, samples.trial, doubt)), sampler.n)
    runs = _affordable(sampler.arcs, cascades, seen)
    sizes, _ = fresh_cascades(sampler.arcs, seeds, runs, key_of(sampler.seed, _CHECKS + turn))
    lower = max(least_mean(sizes, doubt), len(seeds))
    wanted = min(1 - 1 / math.e, seen / best) - _SLACK
    return _Check(min(1.0, lower / upper), wanted, seen, float(sizes.mean()), float(sizes.var()))


def _exactly(samples: Collection, constraint: Constraint, result: Result) -> Result:
    """The certificate where there is no sampling error."""
    seen, best = _on_samples(samples, constraint, np.array(result.items, np.int32))
    ratio = min(1.0, seen / best) if best else 1.0
    return replace(result, guarantee=Guarantee(ratio, "certified for these seeds by the gains left", _FIXED))


def _on_samples(samples: Collection, constraint: Constraint, seeds: Ints) -> tuple[float, float]:
    """The seeds' spread on the samples, and one that no allowed set exceeds on them.

    A set adds to any of the seeds no more than the sum of its gains beside them.
    """
    state, nodes = samples.start(), np.arange(samples.n, dtype=np.int32)
    best = min(float(samples.n), heaviest_weight(constraint, state.gains(nodes)))
    for first, last in pairwise(np.unique(np.linspace(0, len(seeds), _STOPS + 1).round().astype(int))):
        for seed in seeds[first:last].tolist():
            state.commit(seed)
        best = min(best, state.value() + heaviest_weight(constraint, state.gains(nodes)))
    return state.value(), best


def _affordable(arcs: Arcs, runs: int, spread: float) -> int:
    """How many cascades to draw: more than asked where they cost next to nothing, and fewer at the limit."""
    cost = 16 + spread * (1 + len(arcs.heads) / (len(arcs.starts) - 1))
    return max(2, int(np.clip(runs, _LEAST_ARCS / cost, _MOST_ARCS / cost)))
