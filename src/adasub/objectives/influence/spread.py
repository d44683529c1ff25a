"""The number of nodes that cascades reach."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import gammaln

from adasub.constraints.labels import listed
from adasub.core.constraint import Constraint, most_items, take_fitting
from adasub.core.objective import Objective
from adasub.core.outcomes import Realization, is_missing
from adasub.core.results import Bound, Guarantee, Result
from adasub.core.traits import ObjectiveTraits
from adasub.objectives.influence.cascades import Arcs, Cascades, list_worlds
from adasub.objectives.influence.certificate import certify
from adasub.objectives.influence.confidence import greatest_mean
from adasub.objectives.influence.hindsight import hindsight_bound
from adasub.objectives.influence.networks import read_network
from adasub.objectives.influence.reverse_samples import UncoveredSamples
from adasub.objectives.influence.sampling import Collection, Sampler, Shrinking
from adasub.objectives.influence.worlds import Worlds
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import MOST, Array, Floats, Ints, indices, item_number, whole

_MOST_LISTED = 16  # uncertain arcs, for `distribution`
_DOUBT = 1e-9  # the chance that the lower bound on the best spread is wrong


class Influence(Objective):
    """The number of nodes that the seeds reach, under the independent cascade model.

    Items are nodes. Each arc is *live* with its probability, independently, and a seed reaches every
    node that a path of live arcs leads to. An outcome is the set of nodes that a seed reached, as item
    numbers. It may leave out the seed, and nodes that were reached before.

    With each whole cascade observed, this is adaptive monotone submodular (Golovin and Krause, 2011).
    Gains are estimated from reverse-reachable samples, or where cascades are large from whole worlds.
    Where the samples can cover every world, as by default they do for a small network with up to 12
    uncertain arcs, gains are exact.

    `select` draws as many samples as its seeds turn out to need. Its value and gains are measured on
    fresh cascades, and its guarantee is a ratio to the best fixed set, certified for those seeds. An
    adaptive run uses one collection, and its guarantee is the theorem's less the sampling error.
    docs/influence.md derives both.

    Args:
        arc_probabilities: A square matrix, dense or SciPy sparse, whose entry [u, v] is the chance that
            u activates v. Or a NetworkX graph, in which an undirected edge is an arc each way.
        probability: One probability for every arc, or the name of the edge attribute that holds it. By
            default that is the first in use of "probability", "p" and "weight".
        samples: How many reverse samples to draw, for `select` too, rounded down to a multiple of the
            number of nodes if it is more. By default a run has enough for 4 million members or 16 a node,
            and at most 4,096 samples a node. Where cascades are large it has 256 worlds.
        seed: For the samples.

    Attributes:
        nodes: Each item's label: a graph's nodes in its own order, unless they are 0 to n - 1.
        samples: How many samples a run draws on. A world counts as one for each node.

    >>> import adasub
    >>> from adasub.constraints import Cardinality
    >>> chain = adasub.Problem(Influence([[0, 0.5, 0], [0, 0, 0.25], [0, 0, 0]]), Cardinality(2))
    >>> adasub.select(chain).gains
    [1.625, 0.875]
    >>> adasub.replay(chain, [{0}, {1, 2}, {2}]).items
    [0, 1]
    """

    submodular = True

    def __init__(
        self,
        arc_probabilities: Any,
        *,
        probability: str | float | None = None,
        samples: int | None = None,
        seed: int = 0,
    ) -> None:
        if samples is not None:
            samples = whole(samples, "samples", 1)
            if samples > MOST:
                raise InputError(f"samples must be at most {MOST:,}, not {samples:,}")
        seed = whole(seed, "seed")
        self.nodes, tails, heads, chances = read_network(arc_probabilities, probability)
        self.n = len(self.nodes)
        self._arcs = Arcs.between(self.n, tails, heads, chances)
        self._uncertain = int(np.count_nonzero(chances < 1))
        worlds = 2**self._uncertain if self._uncertain < 64 else math.inf
        self.engine_traits = ObjectiveTraits(worlds=worlds)
        self._sampler = sampler = Sampler.of(self._arcs, seed)
        if samples is None:
            self._samples = sampler.draw(sampler.usual, 0, worlds)
        else:
            self._samples = sampler.reverse_samples(samples, 0, worlds)
        self._fixed = samples is not None or self._samples.exact
        self.samples = self._samples.size
        self._promising = np.argsort(-np.bincount(tails, chances, self.n), kind="stable").astype(np.int32)
        self._listings: dict[int, tuple[dict[frozenset[int], int], Array, Floats]] = {}

    def value(self, observed: Mapping[int, Any]) -> float:
        return float(len(frozenset().union(*map(self._reached, observed, observed.values()))))

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        cascades, codes, chances = self._listing(item)
        for seed, outcome in observed.items():
            known, seen, _ = self._listing(seed)
            chances = chances * (seen == known.get(self._reached(seed, outcome), -1))
        if not chances.any():
            raise InputError("the observed cascades have probability zero: give each one whole")
        shares = np.bincount(codes, chances) / chances.sum()
        return {cascade: share for cascade, share in zip(cascades, shares.tolist(), strict=True) if share}

    def sample(self, rng: np.random.Generator) -> Realization:
        return Cascades(self._arcs, int(rng.integers(2**64, dtype=np.uint64)))

    def start(self) -> UncoveredSamples | Shrinking:
        if isinstance(self._samples, Worlds):
            return Shrinking(self._sampler, self._samples)
        return self._samples.start()

    def encode(self, item: int, outcome: Any) -> Array:
        if is_missing(outcome):
            raise MissingOutcomeError(item)
        name = f"the outcome of item {item} (the nodes that it reached, by item number)"
        return np.union1d(indices(listed(outcome, name), name, self.n).astype(np.int64), [item])

    def _reached(self, item: int, outcome: Any) -> frozenset[int]:
        return frozenset(self.encode(item_number(item, self.n), outcome).tolist())

    def gains_of(self, state: UncoveredSamples | Shrinking, items: Ints) -> Floats:
        return state.gains(items)

    def _listing(self, item: int) -> tuple[dict[frozenset[int], int], Array, Floats]:
        """A number for each cascade that an item can have, and each world's cascade and probability."""
        if self._uncertain > _MOST_LISTED:
            raise InputError(
                f"the network is too large to list its cascades, with {self._uncertain} uncertain arcs "
                f"where the limit is {_MOST_LISTED}: use simulate instead"
            )
        if item_number(item, self.n) not in self._listings:
            arcs, chances = list_worlds(self._arcs)
            numbers: defaultdict[frozenset[int], int] = defaultdict(lambda: len(numbers))
            codes = np.array([numbers[Cascades(arcs, world)[item]] for world in range(len(chances))])
            self._listings[item] = dict(numbers), codes, chances
        return self._listings[item]

    def certified_choice(self, constraint: Constraint, choose: Callable[[Any], Result]) -> Result:
        def choose_on(samples: Collection) -> Result:
            twin = copy.copy(self)
            vars(twin).update(_samples=samples, samples=samples.size)
            return choose(twin)

        return certify(self._sampler, self._samples if self._fixed else None, constraint, choose_on)

    def bound_under(self, constraint: Constraint) -> Bound | None:
        large = self._sampler.large and not self._samples.exact
        return hindsight_bound(self._sampler, constraint) if large else None

    def true_ceilings(self, doubt: float) -> tuple[Floats, float] | None:
        if self._samples.exact:
            return None
        gains = self._samples.start().gains(np.arange(self.n, dtype=np.int32))
        return np.minimum(greatest_mean(gains, self._samples.trial, doubt / self.n), self.n), float(self.n)

    def qualify_guarantee(self, guarantee: Guarantee, constraint: Constraint) -> Guarantee:
        """The bound of docs/influence.md, in its letters, at the best of a range of s."""
        if self._samples.exact or not guarantee.ratio:
            return guarantee
        if isinstance(self._samples, Worlds):
            return Guarantee(
                0.0, "cascades are large, and the samples for those prove a ratio only for select"
            )
        seeds = take_fitting(constraint, self.n, self._promising)
        if not len(seeds):
            return guarantee
        n, r, ratio = self.n, self._samples.scale, guarantee.ratio
        k = min(most_items(constraint, n), (constraint.p or n) * len(seeds))
        i = np.arange(min(k + 1, n))
        choices = gammaln(n + 1) - gammaln(i + 1) - gammaln(n - i)  # ln of (n - i) times (n choose i)
        s = 1 + np.geomspace(1e-4, 1e3, 200)
        if constraint.engine_traits.budget_only:
            slowed, total = ratio / s, k * np.logaddexp.reduce(choices, initial=0)
        else:
            slowed = (
                1 - (1 - ratio) ** (1 / s)
                if constraint.engine_traits.counts_only
                else ratio / (ratio + s - s * ratio)
            )
            total = np.logaddexp(0, choices[:k]).sum()
        reached = len(self._samples.touching(seeds)) / r
        least = max(len(seeds), reached - math.sqrt(2 * reached * -math.log(_DOUBT) / r))
        left = float(np.max(slowed - 2 * total / (r * (s - 1) * least), initial=0))
        error = f"less {ratio - left:.2g} for the sampling error of {self.samples:,} samples"
        return Guarantee(left, f"{guarantee.reason}, {error}, on average over their seed")
