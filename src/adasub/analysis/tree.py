"""A policy's decision tree, and its exact expected value."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import TYPE_CHECKING, Any

from adasub.core.policy import Policy
from adasub.core.problem import Problem
from adasub.runs.replay import up_front
from adasub.runs.run import Run, checked
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LEAVES = 2**16
MOST_DRAWN_LEAVES = 256


@dataclass(eq=False)
class DecisionTree:
    """What a policy does from some point on. It prints as text, and `plot` draws it."""

    chance: float
    """The probability of the outcome that leads here from the parent."""
    item: int | None = None
    """The item that it tries next, or None where it stops."""
    value: float = 0.0
    """The expected value in the end, from here. Where the tree was cut, the value so far."""
    branches: Mapping[Any, "DecisionTree"] = field(default_factory=dict, repr=False)
    """What follows each outcome of `item`. Empty at a stop and where the tree was cut."""
    _names: Sequence[str] | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return "\n".join(
            "    " * depth + (f"{edge}: " if edge else "") + label for depth, edge, label, _ in self._walk()
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the tree from left to right with Matplotlib. `tree.plot().figure.savefig(path)` saves it."""
        from adasub.analysis.plots import new_axes  # Matplotlib is slow to import

        nodes = list(self._walk())
        leaves = [node for *_, node in nodes if not node.branches]
        if len(leaves) > MOST_DRAWN_LEAVES:
            raise InputError(
                f"the tree has {len(leaves):,} leaves, too many to draw: give decision_tree a depth"
            )
        columns = max(depth for depth, *_ in nodes) + 1
        ax = ax or new_axes(min(2.6 * columns, 200), 0.45 * len(leaves) + 0.6)
        height = {leaf: -float(row) for row, leaf in enumerate(leaves)}
        for depth, edge, label, node in reversed(nodes):
            if node.branches:
                height[node] = fmean(height[child] for child in node.branches.values())
            for child in node.branches.values():
                ax.plot(
                    [depth, depth, depth + 1],
                    [height[node], height[child], height[child]],
                    color="grey",
                    lw=1,
                )
            box = {"boxstyle": "round", "fc": "#dbeafe" if node.item is not None else "#dcfce7", "ec": "grey"}
            ax.text(depth, height[node], label, ha="center", va="center", size=8, bbox=box, parse_math=False)
            ax.text(
                depth - 0.5, height[node] + 0.06, edge, ha="center", va="bottom", size=7, parse_math=False
            )
        ax.set(xlim=(-0.5, columns - 0.5), ylim=(-len(leaves) + 0.4, 0.6))
        ax.set_axis_off()
        return ax

    def _label(self, node: "DecisionTree") -> str:
        if node.item is None:
            return f"stop, worth {node.value:.4g}"
        name = f"item {node.item}" if self._names is None else self._names[node.item]
        return f"try {name}, expect {node.value:.4g}" if node.branches else f"try {name} ..."

    def _walk(self) -> Iterator[tuple[int, str, str, "DecisionTree"]]:
        """Each node before its children, with its depth, the outcome that leads to it and its label."""
        stack = [(0, "", self)]
        while stack:
            depth, edge, node = stack.pop()
            yield depth, edge, self._label(node), node
            for outcome, child in reversed(list(node.branches.items())):
                certain = outcome is None and len(node.branches) == 1
                edge = "then" if certain else f"{outcome} ({child.chance:.0%})"
                stack.append((depth + 1, edge, child))


def decision_tree(
    problem: Problem,
    *,
    policy: Policy | None = None,
    seed: int = 0,
    depth: int | None = None,
    names: Sequence[str] | None = None,
) -> DecisionTree:
    """Follow a policy through every outcome, for at most `depth` items. `names` labels the items.

    It has the limit of `expected_value`, which `depth` gets any problem under.

    >>> from adasub.constraints import Cardinality
    >>> from adasub.objectives import AnySuccess
    >>> print(decision_tree(Problem(AnySuccess([0], [1], [0.25]), Cardinality(1))))
    try item 0, expect 0.5
        True (25%): stop, worth 2
        False (75%): stop, worth 0
    """
    objective = checked(problem, policy)[0].objective
    deepest = problem.n if depth is None else whole(depth, "depth")
    if names is not None and len(names) != problem.n:
        raise InputError(f"lengths must be equal, but there are {problem.n} items and {len(names)} names")
    nodes = [DecisionTree(1.0, _names=names)]
    stack = [(nodes[0], Run(problem, policy, seed=seed), 1)]
    while stack:
        node, run, ways = stack.pop()
        node.item = next(iter(run.pending or run.ask_batch()), None)
        if node.item is None or len(run.observed) == deepest:
            node.value = run.value
            continue
        chances = objective.distribution(node.item, run.observed).items()
        node.branches = {seen: DecisionTree(odds, _names=names) for seen, odds in chances if odds > 0}
        ways *= len(node.branches)
        if min(ways, objective.engine_traits.worlds) > MOST_LEAVES:
            raise InputError(
                f"the problem is too large to follow exactly, since a run's outcomes combine in over "
                f"{MOST_LEAVES:,} ways: use simulate instead"
            )
        # The likeliest outcome goes on with this run, and first: it tends to be the one that runs longest.
        ranked = sorted(node.branches.items(), key=lambda branch: branch[1].chance)
        for outcome, child in ranked:
            follower = run if child is ranked[-1][1] else copy.copy(run)
            follower.tell(node.item, outcome)
            stack.append((child, follower, ways))
            nodes.append(child)
    for node in reversed(nodes):
        if node.branches:
            node.value = sum(child.chance * child.value for child in node.branches.values())
    return nodes[0]


def expected_value(problem: Problem, *, policy: Policy | None = None, seed: int = 0) -> float:
    """A policy's exact expected value. For one that chooses at random, it is that of the given seed.

    It raises `InputError` as soon as it meets a run whose outcomes could combine in over 65,536 ways, such
    as one of 17 binary items.

    >>> from adasub.constraints import DegreeCaps
    >>> from adasub.objectives import AnySuccess
    >>> a, b = [0, 1, 2], [1, 2, 3]
    >>> expected_value(Problem(AnySuccess(a, b, [0.5, 0.6, 0.5]), DegreeCaps(a, b, caps=1)))
    1.2
    """
    if checked(problem, policy)[0].objective.deterministic:
        return up_front(problem, policy, whole(seed, "seed")).value
    return decision_tree(problem, policy=policy, seed=seed).value
