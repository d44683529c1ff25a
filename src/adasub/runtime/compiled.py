"""One source for compiled and plain Python code.

A *kernel* is a NamedTuple of arrays, numbers and other kernels, whose methods Numba compiles.
A function marked `@compiled` runs as machine code when every state passed to it is a kernel, and
as the Python that it is otherwise. That is how one greedy loop serves every objective and constraint.

Compiling takes seconds, so a function marked `@tiered`, and each method of our kernels, also runs as Python
while its arguments are small and it has taken little time. It must give the same bits either way. So it
may not rely on integers wrapping or widening, nor do arithmetic on singles.

The package's own kernels are built without Numba's reference counting, which would cost more than
a cheap gain does. So they cannot allocate: their Python drivers pass them every buffer.
"""

import functools
import inspect
import os
import threading
import time
from collections.abc import Callable
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from adasub.runtime.cache import can_lower, compile_and_cache, is_cached

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")

ALWAYS = "ADASUB_ALWAYS_COMPILE"
"""If this variable of the environment is 1, nothing that can be compiled runs as Python."""

SMALL = 1 << 16
"""The most numbers in the arguments of a call that runs as Python. Those of a matrix count an eighth."""

HOT = 0.4
"""The seconds that a function may run as Python on one kind of arguments, before it is compiled for them."""

_OWN, _USERS, _PLAIN, _SUBCLASS = 0, 1, 2, 4
_origin: dict[type, int] = dict.fromkeys([np.ndarray, int, float, bool, type(None)], _OWN)
_kernels: set[type] = set()
_signatures: dict[str, inspect.Signature] = {}


def _mode(values: tuple[Any, ...]) -> int:
    """A bit for each thing among these arguments that bears on how a call can run."""
    mode = _OWN
    for value in values:
        kind = type(value)
        found = _origin.get(kind)
        if kind is tuple and value and all(type(part) is np.ndarray for part in value):
            continue
        if found is None:
            found = _OWN if isinstance(value, np.generic) else _PLAIN
            found = _SUBCLASS if isinstance(value, np.ndarray) else found
        elif kind in _kernels:
            found |= _mode(value)
        mode |= found
    return mode


def _with_plain_arrays(value: Any) -> Any:
    """The value, with each subclass of array, such as a memory map, viewed as a plain one."""
    if type(value) in _kernels:
        return value._make(map(_with_plain_arrays, value))
    return np.asarray(value) if isinstance(value, np.ndarray) else value


def is_compiled(*states: object) -> bool:
    """Whether these states are kernels all the way down."""
    return not _mode(states) & _PLAIN


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that Python calls, with positional arguments. It releases the GIL."""
    return _dispatching(function, at_once=True)


def tiered(function: Callable[P, R]) -> Callable[P, R]:
    """As `compiled`, but it runs as Python until compiling would pay, unless its code is on disk already."""
    return _dispatching(function, at_once=False)


def vectorized_as(form: Callable[..., Any]) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Give an inner loop a form in NumPy, with the same bits, for when a tiered function runs as Python."""

    def mark(function: Callable[P, R]) -> Callable[P, R]:
        function.vectorized = form  # type: ignore[attr-defined]
        return function

    return mark


class _ThreadState(threading.local):
    interpreting = False  # a tiered function is running as Python, and so does all that it calls
    seconds = 0.0  # that such functions have taken


_thread = _ThreadState()


def interpreted_seconds() -> float:
    """How long tiered functions have run as Python on this thread."""
    return _thread.seconds


def _dispatching(function: Callable[P, R], at_once: bool) -> Callable[P, R]:
    python: Callable[..., Any] = getattr(function, "vectorized", function)
    ready: dict[tuple[Any, ...], Any] = {}  # by the kinds of the arguments, as is the next
    spent: dict[tuple[Any, ...], float] = {}

    @functools.cache
    def version(mode: int) -> Any:
        if mode & _PLAIN or numba.config.DISABLE_JIT:
            return function
        if mode == _USERS or not can_lower():  # may allocate, and may change without our knowing
            return numba.njit(function, nogil=True, error_model="numpy")
        return compile_and_cache(function, nogil=True, error_model="numpy")

    def is_worth_compiling(kinds: tuple[Any, ...], args: tuple[Any, ...]) -> bool:
        if at_once or os.environ.get(ALWAYS) == "1" or sum(map(_size, args)) > SMALL:
            return True
        return spent[kinds] > HOT if kinds in spent else is_cached(version(_OWN), args)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        if _thread.interpreting:
            return python(*args)
        kinds = tuple(_kinds(args))
        if kinds not in ready:
            mode = _mode(args)
            if mode & _SUBCLASS:
                return call(*map(_with_plain_arrays, args))
            if mode == _OWN and not is_worth_compiling(kinds, args):
                began = time.thread_time()
                result = _interpret(python, args)
                took = time.thread_time() - began
                spent[kinds] = spent.get(kinds, 0.0) + took
                _thread.seconds += took
                return result
            ready[kinds] = version(mode)
        return ready[kinds](*args)

    return call  # type: ignore[return-value]


def _kinds(values: tuple[Any, ...]) -> list[Any]:
    """The types of the values, and of those within kernels: all that `_mode` depends on."""
    kinds: list[Any] = list(map(type, values))
    for value in values:
        if type(value) in _kernels:
            kinds += _kinds(value)
        elif type(value) is tuple:
            kinds.append(_mode((value,)))
    return kinds


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.size // 8 if value.ndim > 1 else value.size
    return sum(map(_size, value)) if type(value) in _kernels else 0


def _interpret(function: Callable[..., Any], args: tuple[Any, ...]) -> Any:
    """Call as machine code would: with no warnings of NaN or overflow, and Python's own types to show."""
    try:
        _thread.interpreting = True
        with np.errstate(all="ignore"):
            result = function(*args)
    finally:
        _thread.interpreting = False
    return result.item() if isinstance(result, np.generic) else result


def inline(function: Callable[P, R]) -> Callable[P, R]:
    """Let compiled code call a function. From Python it stays the plain function."""
    register_jitable(forceinline=True, no_cfunc_wrapper=True)(function)
    return function


def kernel(cls: type[T]) -> type[T]:
    """Compile the methods of a NamedTuple of arrays, so that it runs inside the compiled greedy loop.

    Methods take positional arguments and use the part of Python that Numba supports.
    docs/extending.md has a whole example.
    """
    if not (issubclass(cls, tuple) and hasattr(cls, "_fields")):
        raise TypeError(f"@kernel takes a NamedTuple class, and {cls.__name__} is not one")
    methods = {
        name: method
        for name, method in vars(cls).items()
        if isinstance(method, FunctionType) and not name.startswith("_")
    }
    for name, method in methods.items():
        _register(name, inspect.signature(method))
        setattr(cls, name, tiered(method))
    cls.__kernel__ = methods  # type: ignore[attr-defined]
    # Numba's fast dispatch tells tuple classes apart by their bare names, so those must be unique.
    if any(other.__name__ == cls.__name__ for other in _kernels):
        cls.__name__ = f"{cls.__name__}{len(_kernels)}"
    _origin[cls] = _OWN if cls.__module__.startswith("adasub.") else _USERS
    _kernels.add(cls)
    return cls


def _register(name: str, signature: inspect.Signature) -> None:
    """Teach Numba a method name. It keeps one signature for a name, whatever the class."""
    if name in _signatures:
        if len(signature.parameters) != len(_signatures[name].parameters):
            raise TypeError(f"a kernel's `{name}` must take ({', '.join(_signatures[name].parameters)})")
        return
    _signatures[name] = signature

    def resolve(self: Any, *args: Any) -> Any:
        return getattr(getattr(self, "instance_class", None), "__kernel__", {}).get(name)

    resolve.__signature__ = signature  # type: ignore[attr-defined]
    options = {"forceinline": True, "no_cfunc_wrapper": True}
    # On the base type, so that a field of the same name in another NamedTuple is found first.
    overload_method(types.BaseTuple, name, strict=False, jit_options=options)(resolve)
