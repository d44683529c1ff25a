"""Checks on what callers pass in. Public code validates here, so that kernels can trust."""

import math
import numbers
from collections.abc import Iterator, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adasub.runtime.errors import InputError

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]

MOST = 2**31 - 1
"""The most items in a problem, and the cap that stands for no limit."""

LARGEST = 1e150
"""The largest weight or value, such that sums and products of them stay finite."""


def frozen(array: Array) -> Array:
    """Make an array of our own read-only."""
    array.flags.writeable = False
    return array


def whole(value: Any, name: str, low: int = 0) -> int:
    """One whole number, at least `low`."""
    integral = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if not integral or isinstance(value, bool) or value < low:
        raise InputError(f"{name} must be a whole number, {low} or more, not {value!r}")
    return int(value)


def number(value: Any, name: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    """One finite number from `low` to `high`."""
    if not isinstance(value, numbers.Real | np.bool_) or not low <= value <= high:  # type: ignore[operator]
        raise InputError(f"{name} must be {_range(low, high)}, not {value!r}")
    return float(value)


def item_number(item: Any, n: int) -> int:
    """One item of a problem with `n` of them."""
    if not isinstance(item, int | np.integer) or isinstance(item, bool) or not 0 <= item < n:
        known = f"the items are 0 to {n - 1}" if n else "the problem has no items"
        raise InputError(f"unknown item {item!r}: {known}")
    return int(item)


def numeric(values: Any, name: str, ndim: tuple[int, ...] = (1,)) -> Array:
    """View `values` as an array of real numbers, without copying where that can be avoided."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them in or leave them out")
    try:
        array = np.asarray(values)
        if array.dtype == object and not any(isinstance(cell, str | bytes) for cell in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers, with rows of equal length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not values of type {array.dtype}")
    if array.ndim not in ndim:
        wanted = " or ".join(map(str, ndim))
        raise InputError(f"{name} must have {wanted} dimension(s), but its shape is {array.shape}")
    return array


def within(array: Array, name: str, low: float, high: float, wanted: str | None = None) -> None:
    """Refuse NaN and anything outside `low` to `high`, naming the first such entry."""
    if array.size and not (float(array.min()) >= low and float(array.max()) <= high):
        wide = array.astype(np.float64)
        refuse(array, ~((wide >= low) & (wide <= high)), name, wanted or _range(low, high))


def refuse(array: Array, bad: Flags, name: str, wanted: str) -> None:
    """Raise for the first entry that is marked bad, if there is one."""
    if bad.any():
        where = np.unravel_index(np.argmax(bad), bad.shape)
        place = f"[{', '.join(map(str, where))}]" if where else ""
        raise InputError(f"{name}{place} is {described(array[where])}, but must be {wanted}")


def described(entry: float) -> str:
    """A bad number, as a message shows it."""
    if math.isnan(entry):
        return "NaN"
    return f"{entry} (negative)" if entry < 0 else f"{entry}"


def floats(
    values: Any, name: str, low: float = -LARGEST, high: float = LARGEST, ndim: tuple[int, ...] = (1,)
) -> Floats:
    """A read-only copy of finite numbers from `low` to `high`."""
    array = numeric(values, name, ndim)
    within(array, name, low, high)
    return frozen(np.array(array, np.float64, order="C"))


def probabilities(values: Any, name: str, ndim: tuple[int, ...] = (1,)) -> Floats:
    """Read-only numbers from 0 to 1: a copy, unless the array is already that and owns its memory."""
    array = numeric(values, name, ndim)
    within(array, name, 0, 1, "a probability, from 0 to 1")
    flags = array.flags
    if flags.owndata and not flags.writeable and flags.c_contiguous and array.dtype == np.float64:
        return array
    return frozen(np.array(array, np.float64, order="C"))


def distributions(values: Any, name: str, ndim: tuple[int, ...] = (1,)) -> Floats:
    """Probabilities whose last axis adds up to 1, give or take rounding, which is removed."""
    array = probabilities(values, name, ndim)
    totals = np.asarray(array.sum(axis=-1))
    refuse(totals, np.asarray(abs(totals - 1) > 1e-6), f"the sum of {name}", "1")
    return frozen(array / totals[..., None])


def indices(values: Any, name: str, size: int = MOST, ndim: tuple[int, ...] = (1,)) -> Array:
    """View `values` as whole numbers from 0 to `size` - 1. The result may be the caller's array."""
    array = numeric(values, name, ndim)
    if array.dtype == bool and array.size:
        raise InputError(f"{name} must hold whole numbers, not True and False")
    wanted = f"a whole number in the range 0 to {size - 1}"
    within(array, name, 0, size - 1, wanted)
    if array.dtype.kind not in "iu":
        refuse(array, array % 1 != 0, name, wanted)
        return array.astype(np.int32)
    return array


def positions(values: Any, name: str, size: int) -> Array:
    """Some of `size` things, given by number or as a mask, in order and each once. None is none."""
    if values is None or isinstance(values, Set | Iterator):
        values = list(values or ())
    given = numeric(values, name)
    if given.dtype != bool:
        return np.unique(indices(given, name, size)).astype(np.intp)
    if len(given) != size:
        raise InputError(f"lengths must be equal, but the mask {name} has {len(given)} entries for {size}")
    return np.flatnonzero(given)


def capacities(values: Any, name: str, size: int) -> Ints:
    """One cap for everything, or at least `size` of them. Infinity means no limit."""
    array = numeric(values, name, (0, 1)).astype(np.float64)
    refuse(array, ~(array >= 0) | (np.floor(array) != array), name, "a whole number, 0 or more")
    if array.ndim == 0:
        array = np.full(size, array)
    elif len(array) < size:
        raise InputError(f"number {size - 1} is out of range: {name} has only {len(array)} entries")
    return frozen(np.minimum(array, MOST).astype(np.int32))


def one_each(values: ArrayLike, name: str, size: int, owner: str) -> Floats:
    """Non-negative numbers, from one for all or from `size` of them."""
    given = floats(values, name, 0, ndim=(0, 1))
    if given.ndim and len(given) != size:
        raise InputError(f"{name} has length {len(given)}: give one number, or one for each {owner} ({size})")
    return given if given.ndim else frozen(np.full(size, given))


def same_length(**arrays: Any) -> None:
    """Refuse arrays of unequal lengths."""
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(array)}" for name, array in arrays.items())
        raise InputError(f"lengths must be equal, but {lengths}")


def _range(low: float, high: float) -> str:
    if high < LARGEST:
        return f"a number from {low:g} to {high:g}"
    return f"a finite number, {low:g} or more" if low > -LARGEST else "a finite number"
