"""The number of people who have a good meeting."""

import copy
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from adasub.constraints.labels import PerLabel
from adasub.core.linear import LinearForm, counted_in
from adasub.core.outcomes import Realization, yes_or_no
from adasub.objectives.meetings.base import Meetings
from adasub.objectives.meetings.feedback import Feedback, FeedbackColumns, is_pair
from adasub.runtime.compiled import kernel
from adasub.runtime.errors import InputError, MissingOutcomeError
from adasub.runtime.inputs import Array, Flags, Floats, Ints, frozen, probabilities, refuse, same_length


@kernel
class _Unmatched(NamedTuple):
    ends: Ints
    p: Floats
    need: Floats  # a person's weight, times the chance that they have had no good meeting
    total: Floats

    def gain(self, item: int) -> float:
        return float(self.p[item] * (self.need[self.ends[item, 0]] + self.need[self.ends[item, 1]]))

    def observe(self, item: int, outcome: bool) -> None:
        if outcome:
            for side in range(2):
                self.total[0] += self.need[self.ends[item, side]]
                self.need[self.ends[item, side]] = 0

    def commit(self, item: int) -> None:
        for side in range(2):
            self.total[0] += self.need[self.ends[item, side]] * self.p[item]
            self.need[self.ends[item, side]] *= 1 - self.p[item]

    def value(self) -> float:
        return float(self.total[0])


class AnySuccess(Meetings):
    """The number of people with at least one good meeting (section 4 of the paper).

    An outcome is True or False, the pair `(yes_a, yes_b)`, or a `Feedback`. A gain takes constant time.

    Args:
        a, b: Each pair's two people, as numbers from 0 or as other hashable labels. The graph may be
            two-sided or one pool.
        p: Each pair's chance of a good meeting, shape (n,), or each side's chance of a yes, shape (n, 2).
        weights: What each person counts for, by person number or as a dict. By default, 1.

    >>> AnySuccess([0, 1], [1, 2], [0.5, 0.2]).value({0: True, 1: True})
    3.0
    """

    _steps = frozen(np.ones(1))

    def __init__(
        self, a: Iterable[Hashable], b: Iterable[Hashable], p: ArrayLike, weights: PerLabel | None = None
    ) -> None:
        super().__init__(a, b, weights)
        given = probabilities(p, "p", ndim=(1, 2))
        same_length(a=self.ends, p=given)
        if given.ndim == 2 and given.shape[1] != 2:
            raise InputError(f"p must have shape (n,) or (n, 2), not {given.shape}")
        self._sides = given if given.ndim == 2 else None
        self.success_chances = given if given.ndim == 1 else frozen(given[:, 0] * given[:, 1])

    def value(self, observed: Mapping[int, Any]) -> float:
        good = [item for item, outcome in observed.items() if outcome is True or self.encode(item, outcome)]
        return float(sum(map(self._weights.item, set(self.ends.take(good, 0).ravel().tolist()))))

    def distribution(self, item: int, observed: Mapping[int, Any]) -> Mapping[Any, float]:
        return {True: self.success_chances.item(item), False: 1 - self.success_chances.item(item)}

    def sample(self, rng: np.random.Generator) -> Realization:
        if self._sides is None:
            return rng.random(self.n) < self.success_chances
        yes = rng.random((self.n, 2)) < self._sides
        return FeedbackColumns.of(yes[:, 0] & yes[:, 1], yes)

    def start(self) -> _Unmatched:
        return _Unmatched(self.ends, self.success_chances, self._weights.copy(), np.zeros(1))

    def encode(self, item: int, outcome: Any) -> bool:
        good = outcome if isinstance(outcome, bool) else self._feedback(item, outcome).good
        if good is None:
            raise MissingOutcomeError(item)
        return good

    def outcome_model(self) -> tuple[Any, ...]:
        return "meetings", self.ends, self.success_chances

    def linear_form(self, most_entries: int) -> LinearForm | None:
        if self.ends.size > most_entries:
            return None
        offers = counted_in(self.ends, len(self._weights)).T.tocsr()
        offers.data *= self._weights[offers.indices]
        offers.eliminate_zeros()
        return LinearForm(offers=offers, works=self.success_chances)

    def thinned(self, copies: int) -> "AnySuccess":
        return self.revised(self.success_chances / copies)

    def _feedback(self, item: int, outcome: Any) -> Feedback:
        if isinstance(outcome, Feedback):
            return outcome
        name = f"the outcome of item {item}"
        if is_pair(outcome):
            return Feedback(yes_a=yes_or_no(outcome[0], name), yes_b=yes_or_no(outcome[1], name))
        return _PLAIN[yes_or_no(outcome, name)]

    def encode_all(self, outcomes: Realization) -> tuple[Array, Flags]:
        if isinstance(outcomes, FeedbackColumns):
            good = outcomes.good
        elif isinstance(outcomes, np.ndarray) and outcomes.ndim == 1 and outcomes.dtype.kind in "biuf":
            good = outcomes
        elif set(map(type, outcomes)) == {bool}:
            good = np.array(outcomes)
        else:
            good = FeedbackColumns.gather(map(self._feedback, range(len(outcomes)), outcomes)).good
        if good.dtype == bool:
            return good.copy(), np.ones(len(good), bool)
        known = ~np.isnan(good)
        refuse(good, known & (good != 0) & (good != 1), "outcomes", "True or False")
        return good == 1, known

    def _reach(self, pairs: Ints | slice) -> Floats:
        p = self.success_chances[pairs]
        return np.broadcast_to(p[:, None, None], (len(p), 2, 1))

    def resumed(self, state: _Unmatched) -> _Unmatched:
        return state._replace(ends=self.ends, p=self.success_chances)

    def _room(self, state: _Unmatched) -> Floats:
        return state.need[:, None]

    def answers_of(self, outcomes: Realization | Mapping[int, Any], pairs: Ints) -> FeedbackColumns:
        if isinstance(outcomes, np.ndarray) and outcomes.ndim == 1 and outcomes.dtype.kind in "biuf":
            return FeedbackColumns.of(outcomes[pairs].astype(float))
        return super().answers_of(outcomes, pairs)

    def chances_of_yes(self, pairs: Ints | slice) -> Floats:
        """Each side's, taken to be alike where only their product was given."""
        return (
            np.sqrt(self.success_chances[pairs])[:, None].repeat(2, 1)
            if self._sides is None
            else self._sides[pairs]
        )

    def revised(self, p: Floats) -> "AnySuccess":
        twin: AnySuccess = copy.copy(self)
        twin.success_chances, twin._sides = frozen(p), None
        return twin


_PLAIN = {good: Feedback(good=good) for good in (True, False, None)}
