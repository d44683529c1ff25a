"""Eight doubles at a time, for kernels.

A compiler vectorises a sum only if it may reorder it, and then two copies of one loop can round
differently. Here the order is spelt out: column j goes to lane j mod 8, and the lanes are added in a
fixed tree. So a dense row and a sparse one give the same bits, and ties break the same way.

Arithmetic takes lanes or plain floats, so that one formula serves both. Each function's body says
what it means, and `machine_code` gives the instructions. Where it cannot, the bodies themselves are
compiled. No index is checked.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload

from adasub.runtime.cache import can_lower
from adasub.runtime.compiled import inline
from adasub.runtime.inputs import Array
from adasub.runtime.memory import LINE as LINE

if can_lower():
    from adasub.runtime.machine_code import lowered
else:
    lowered = inline  # type: ignore[assignment]

Lanes: TypeAlias = Any
"""Eight doubles, or where a function allows it, one. In Python, a whole row will do too."""

Line: TypeAlias = Any
"""A cache line of an array's own numbers: eight doubles or sixteen singles."""

WIDTH = LINE // 8


def aligned(*shape: int, dtype: Any = np.float64) -> Array:
    """Room for numbers that begins on a cache line, so that no load of lanes straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.empty(size + LINE - 1, np.uint8)
    return np.ndarray(shape, dtype, room, -room.ctypes.data % LINE)


@lowered
def zeros() -> Lanes:
    return np.zeros(WIDTH)


@lowered
def load(array: Array, at: int) -> Lanes:
    """Eight singles or doubles of a C-ordered array, from a flat position."""
    return array.ravel()[at : at + WIDTH].astype(np.float64)


def load_like(array: Array, at: int, like: Lanes) -> Lanes:
    """As many doubles as `like` has."""
    return array.ravel()[at : at + len(like)] if isinstance(like, np.ndarray) else array.flat[at]


if can_lower():
    lowered(load_like)
else:  # the type of its result depends on that of `like`

    @overload(load_like, strict=False)  # type: ignore[untyped-decorator]
    def _load_like(array: Any, at: Any, like: Any) -> Any:
        if isinstance(like, types.Array):
            return lambda array, at, like: load(array, at)
        return lambda array, at, like: array.flat[at]


@lowered
def store(array: Array, at: int, x: Lanes | Line) -> None:
    for lane in range(len(x)):
        array.flat[at + lane] = x[lane]


@lowered
def larger(a: Lanes, b: Lanes) -> Lanes:
    return np.asarray(np.where(a > b, a, b))[()]


@lowered
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return np.asarray(np.where(a < b, a, b))[()]


@lowered
def flag(x: Lanes, high: float) -> Lanes:
    """0 for a number from 0 to `high`, and NaN for anything else."""
    return np.asarray(np.where((x >= 0) & (x <= high), 0.0, np.nan))[()]


@lowered
def sqrt(x: Lanes) -> Lanes:
    return np.sqrt(x)


# NumPy's own may differ in its last bit from that of the C library, which machine code calls.
_log1p = np.vectorize(lambda x: math.log1p(x) if x > -1 else math.nan, "d") if can_lower() else np.log1p


@lowered
def log1p(x: Lanes) -> Lanes:
    return np.asarray(_log1p(x))[()]


@lowered
def empty_line(array: Array) -> Line:
    return np.zeros(LINE // array.itemsize, array.dtype)


@lowered
def load_line(array: Array, at: int) -> Line:
    return array.ravel()[at : at + LINE // array.itemsize]


@lowered
def add_scaled(sums: Line, line: Line, array: Array, at: int) -> Line:
    """The sums, plus the line times one number of the array."""
    return sums + array.flat[at] * line


@lowered
def add_at(sums: Lanes, column: int, x: float) -> Lanes:
    """The sums, with one number added to its column's lane."""
    added = sums.copy()
    added[np.int64(column) % WIDTH] += x
    return added


@lowered
def total(x: Lanes) -> float:
    return float(((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7])))


def total_in_lanes(terms: Array) -> float:
    """For Python: the sum of a whole row, in the order that kernels add it."""
    padded = np.zeros((len(terms) // WIDTH + 1, WIDTH))
    padded.ravel()[: len(terms)] = terms
    return total(padded.sum(axis=0))


def multiply_add(a: Array, b: Array, c: Array) -> Array:
    """For Python: a b + c with the product unrounded, as `add_scaled` has it in machine code.

    A product of singles fits in a double. For doubles, the errors of the product and of the sum are found
    exactly and added back (Dekker, "A floating-point technique for extending the available precision", 1971).
    """
    if c.dtype == np.float32:
        return np.asarray(a.astype(np.float64) * b + c, np.float32)
    (a_high, a_low), (b_high, b_low), product = _halves(a), _halves(b), a * b
    product_error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    rounded = product + c
    share = rounded - product
    sum_error = (product - (rounded - share)) + (c - share)
    return np.asarray(rounded + (sum_error + product_error))


def _halves(x: Array) -> tuple[Array, Array]:
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high
