"""What the engine hands back."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from adasub.runtime.names import public

_SHOWN = 12


@public
@dataclass(frozen=True)
class Guarantee:
    """What is proved about a policy on a problem.

    Its expected value is at least `ratio` times that of the best adaptive policy. `ratio` is None
    where no theorem applies, and `reason` says why either way. It speaks of the average over
    outcomes, and never of a single run. A ratio that is about anything else says so in `against`.
    """

    ratio: float | None
    reason: str
    against: str = field(default="the best policy on average", repr=False)
    cost_ratio: float | None = field(default=None, repr=False)
    """For a policy that stops at a target: its expected cost is at most this many times the least."""
    needs_feedback: bool = field(default=True, repr=False)
    """Whether it holds only if each outcome is seen before the next choice."""

    def __str__(self) -> str:
        if self.cost_ratio is not None:
            return f"at most {self.cost_ratio:.3g} times the least cost on average ({self.reason})"
        claim = "none" if self.ratio is None else f"at least {self.ratio:.1%} of {self.against}"
        return f"{claim} ({self.reason})"


UNSTATED = Guarantee(None, "nothing was proved")


class ChosenSet:
    """What the results of `select`, `solve`, `cover` and `rerank` share, and how a notebook shows it."""

    items: list[int]
    gains: Sequence[float]
    value: float
    guarantee: Guarantee
    bound: float
    optimal: bool

    def _repr_html_(self) -> str:
        facts = {"items": f"{len(self.items):,}", "value": f"{self.value:.6g}"}
        if hasattr(self, "cost"):
            facts["cost"] = f"{self.cost:.6g}"
        if math.isfinite(self.bound):
            facts["bound"] = f"{self.bound:.6g}" + (", so this is optimal" if self.optimal else "")
        facts["guarantee"] = html.escape(str(self.guarantee))
        picks = list(zip(self.items[:_SHOWN], self.gains, strict=False))
        more = "<td>…</td>" if len(self.items) > _SHOWN else ""
        items = "".join(f"<td>{item}</td>" for item, _ in picks) + more
        gains = "".join(f"<td>{gain:.3g}</td>" for _, gain in picks) + more
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{text}</td></tr>' for name, text in facts.items()
        )
        return (
            f"<table><caption>{type(self).__name__}</caption>{rows}</table>"
            f"<table><tr><th>item</th>{items}</tr><tr><th>gain</th>{gains}</tr></table>"
        )


@public
@dataclass(frozen=True)
class Result(ChosenSet):
    """A finished run."""

    items: list[int]
    """The items, in the order chosen."""
    gains: list[float]
    """Each item's expected gain, given the outcomes that were known before its own."""
    value: float
    """The value reached, averaged over any outcomes that were not observed."""
    guarantee: Guarantee
    """What is proved about the policy that ran."""
    rounds: Sequence[int] = field(repr=False, compare=False)
    """For each item, which of the policy's decisions chose it, from 1. It is 0 for an item given to it."""
    shortfall: float = field(default=0.0, repr=False)
    """How far the value is below the policy's target, if it has one and did not reach it."""
    bound: float = field(default=math.inf, repr=False, compare=False)
    """No allowed set is worth more. It is what greedy's ratio implies in `select`, or else infinite."""
    optimal: bool = field(default=False, repr=False, compare=False)
    """Whether `value` is proved to be the greatest. A run makes no such proof, and `solve` does."""


@public
@dataclass(frozen=True)
class Bound:
    """No adaptive policy has an expected value above `value`."""

    value: float
    stderr: float
    """About how much `value` varies with the samples, whose error it already allows for. 0 without any."""
    method: str
    confidence: float = 1.0
    """The least chance, over any samples, that the bound holds."""
