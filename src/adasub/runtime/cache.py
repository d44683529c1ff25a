"""A disk cache for compiled code that cannot go stale or be corrupted by a race.

This file uses Numba's private API, and `machine_code` its lowering and llvmlite. Where a part of any of
those is gone, code is compiled in each process instead, and gives the same results.

Numba's own cache watches only the file of the outer function, so it misses edits to the code
inlined from other files. It also keeps one index for all of a function's signatures, which two
processes can write at once. Here each signature has files of its own, named after a digest of all
the code that went into it.
"""

import contextlib
import functools
import hashlib
import logging
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from pkgutil import resolve_name
from types import CodeType, FunctionType
from typing import Any

import numba
from numba import types

log = logging.getLogger("adasub.compiling")

_LOWERING = {  # what `machine_code` uses
    "llvmlite.ir": "DoubleType FloatType Function FunctionType IntType VectorType",
    "llvmlite.ir:IRBuilder": "and_ bitcast call extract_element fadd fcmp_ordered fdiv fmul fpext fptrunc "
    "fsub gep icmp_signed insert_element load select shuffle_vector store",
    "numba.core.base:BaseContext": "cast get_dummy_value make_array",
    "numba.extending": "lower_builtin models register_model type_callable",
}


@functools.cache
def can_lower() -> bool:
    """Whether `machine_code` can be used. If not, lanes are small arrays, and so kernels must allocate."""
    return all(hasattr(_internal(path), name) for path, names in _LOWERING.items() for name in names.split())


def compile_and_cache(function: Callable[..., Any], **options: Any) -> Any:
    """Compile without reference counting, and keep the machine code on disk."""
    if _internal("numba.core.cpu:CPUTargetOptions._nrt"):
        options["_nrt"] = False
    dispatcher = numba.njit(function, no_cfunc_wrapper=True, **options)
    if hasattr(dispatcher, "_cache"):
        dispatcher._cache = SignatureCache(function)  # noqa: SLF001 - Numba has no public hook for a cache
    return dispatcher


def is_cached(dispatcher: Any, args: tuple[Any, ...]) -> bool:
    """Whether the code for these arguments is on disk. Finding out does not start Numba's compiler."""
    with contextlib.suppress(Exception):
        return bool(dispatcher._cache.has(tuple(map(numba.typeof, args))))  # noqa: SLF001
    return False


@functools.cache
def _say_compiling() -> None:
    """Once, to someone who is waiting at a terminal or in a notebook."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # there is no standard error
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print("adasub is compiling, which takes some seconds on a first run.", file=sys.stderr)


def _internal(path: str) -> Any:
    try:
        return resolve_name(path)
    except (ImportError, AttributeError):
        return None


class SignatureCache:
    """Stands in for a dispatcher's cache. Whatever goes wrong with it costs only a compilation."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function: Any = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = None
        with contextlib.suppress(Exception):
            found = self._files(sig).load_overload(sig, target_context)
        if found is None:
            log.info("compiling %s", self._function.__qualname__)
            if log.level == logging.NOTSET and not log.isEnabledFor(logging.INFO):  # nobody has taken it over
                _say_compiling()
        return found

    def has(self, sig: Any) -> bool:
        return any(Path(self._files(sig).cache_path).glob(f"*.{self._digest(sig)}-*.nbc"))

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):  # as when Numba finds no writable folder
            files = self._files(sig)
            files.flush()
            files.save_overload(sig, data)

    def _digest(self, sig: Any) -> str:
        digest = hashlib.blake2b(repr(sig).encode(), digest_size=10)
        seen: set[object] = set()
        for source in (self._function, *_methods(sig)):
            for part in _fingerprint(source, seen):
                digest.update(part)
        return digest.hexdigest()

    def _files(self, sig: Any) -> Any:
        alias = FunctionType(self._function.__code__, self._function.__globals__)
        alias.__qualname__ = f"{self._function.__qualname__}.{self._digest(sig)}"
        return resolve_name("numba.core.caching:FunctionCache")(alias)


def _methods(sig: Any) -> Iterator[Any]:
    """The methods of every kernel in a signature, nested ones included."""
    for kind in sig:
        if isinstance(kind, types.BaseNamedTuple):
            yield from kind.instance_class.__kernel__.values()
            yield from _methods(kind.types)


def _fingerprint(function: Any, seen: set[object]) -> Iterator[bytes]:
    """A function's code, with that of the functions and the constants that it names."""
    if function in seen:
        return
    seen.add(function)
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        constants = [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
        yield code.co_code + repr((code.co_names, constants)).encode()
        for name in code.co_names:
            found = function.__globals__.get(name)
            if isinstance(found, FunctionType):
                yield from _fingerprint(found, seen)
            elif isinstance(found, int | float):
                yield repr(found).encode()
