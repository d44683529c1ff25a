"""One source for compiled and plain Python code.

A *kernel* is a NamedTuple of arrays, numbers and other kernels, whose methods Numba compiles.
A function marked `@compiled` runs as machine code when every state passed to it is a kernel, and
as the Python that it is otherwise. That is how one greedy loop serves every objective and constraint.

The package's own kernels are built without Numba's reference counting, which would cost more than
a cheap gain does. So they cannot allocate: their Python drivers pass them every buffer.
"""

import functools
import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from adasub.runtime.cache import can_lower, compile_and_cache

P = ParamSpec("P")
R = TypeVar("R")
T = TypeVar("T")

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

    @functools.cache
    def version(mode: int) -> Any:
        if mode & _PLAIN or numba.config.DISABLE_JIT:
            return function
        if mode == _USERS or not can_lower():  # may allocate, and may change without our knowing
            return numba.njit(function, nogil=True, error_model="numpy")
        return compile_and_cache(function, nogil=True, error_model="numpy")

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        mode = _mode(args)
        if mode & _SUBCLASS:
            return call(*map(_with_plain_arrays, args))
        return version(mode)(*args)

    return call  # type: ignore[return-value]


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
        setattr(cls, name, compiled(method))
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
