"""A bound on every policy where cascades are large: none beats the best seeds for a world that is known."""

import numpy as np

from adasub.core.constraint import Constraint, heaviest_weight, most_items
from adasub.core.results import Bound
from adasub.objectives.influence.confidence import least_mean
from adasub.objectives.influence.sampling import Sampler
from adasub.objectives.influence.worlds import Worlds
from adasub.runtime.progress import task

_WORLDS = 512
_DOUBT = 1e-4


def hindsight_bound(sampler: Sampler, constraint: Constraint) -> Bound:
    n, count = sampler.n, max(2, min(_WORLDS, sampler.most // sampler.n))
    keys = np.random.default_rng(sampler.seed).integers(2**64, size=count, dtype=np.uint64)
    bounds = np.empty(count)
    with task("Bounding", count) as report:
        for at, key in enumerate(keys):
            bounds[at] = _best_in(Worlds(sampler.arcs, 1, key), constraint)
            report(at + 1)
    stderr = float(bounds.std(ddof=1) / count**0.5)
    method = f"the best seeds in hindsight, over {count} worlds"
    return Bound(n - least_mean(n - bounds, _DOUBT), stderr, method, 1 - _DOUBT)


def _best_in(world: Worlds, constraint: Constraint) -> float:
    """Set the greatest cascades aside while that lowers the sum of them and the heaviest gains left."""
    state, nodes, best = world.start(), np.arange(world.n, dtype=np.int32), np.inf
    leaders, most = world.leaders(0), most_items(constraint, world.n)
    while True:
        gains = state.gains(nodes)
        apart = np.sort(gains[leaders])[::-1][:most].sum()  # a second seed in a component adds nothing
        bound = state.value() + min(heaviest_weight(constraint, gains), float(apart))
        if bound > 0.999 * best:
            return min(bound, best, world.n)
        best = bound
        state.commit(int(gains.argmax()))
