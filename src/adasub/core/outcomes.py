"""Outcomes as callers give them."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags

Realization: TypeAlias = Sequence[Any] | Array
"""Every item's outcome, by item number."""


def is_missing(outcome: Any) -> bool:
    """Whether a realization leaves this outcome blank."""
    return outcome is None or (isinstance(outcome, float | np.floating) and bool(np.isnan(outcome)))


def yes_or_no(answer: Any, name: str) -> bool | None:
    """True or False, which may be given as 1 or 0, or None for a blank."""
    if answer is True or answer is False or answer is None:
        return answer
    if is_missing(answer):
        return None
    if not isinstance(answer, numbers.Real | np.bool_) or answer not in (0, 1):
        raise InputError(f"{name} must be True or False, not {answer!r}")
    return bool(answer)


def ignored(item: int, outcome: Any) -> int:
    """Encode the outcome of an item that has none. A reading may be given, and makes no difference."""
    if outcome is not None and not isinstance(outcome, numbers.Real | np.bool_ | np.ndarray):
        raise InputError(
            f"the outcome of item {item} is {outcome!r}, but this objective has nothing to observe: "
            "give None, or a reading as a number"
        )
    return 0


def possible(item: int, outcome: Any, chances: Mapping[Any, float]) -> Any:
    """The outcome as `chances` spells it. Refuses one that cannot happen."""
    known = {known: known for known, chance in chances.items() if chance > 0}
    try:
        return known[outcome]
    except (KeyError, TypeError):
        listed = ", ".join(map(repr, known))
        raise InputError(
            f"outcome {outcome!r} of item {item} has probability zero: it can be {listed}"
        ) from None


def encode_each(encode: Callable[[int, Any], Any], outcomes: Realization) -> tuple[Array, Flags]:
    """Encode a realization an item at a time, and mark the items whose outcome it gives."""
    known = np.array([not is_missing(outcome) for outcome in outcomes], bool)
    given = np.array([encode(item, outcomes[item]) for item in np.flatnonzero(known).tolist()])
    codes = np.zeros((len(known), *given.shape[1:]), given.dtype)
    codes[known] = given
    return codes, known


def by_position(outcomes: Any, n: int) -> Realization:
    if hasattr(outcomes, "to_numpy"):  # a pandas Series would otherwise be indexed by label
        outcomes = outcomes.to_numpy()
    if np.ma.isMaskedArray(outcomes):
        outcomes = outcomes.tolist()
    indexed = hasattr(outcomes, "__getitem__") and hasattr(outcomes, "__len__")
    if not indexed or isinstance(outcomes, str | bytes) or getattr(outcomes, "ndim", 1) == 0:
        raise InputError(f"outcomes must be a sequence, a dict or a function, not {type(outcomes).__name__}")
    if len(outcomes) != n:
        raise InputError(f"lengths must be equal, but there are {n} items and {len(outcomes)} outcomes")
    return outcomes  # type: ignore[no-any-return]
