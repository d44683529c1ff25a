"""Exports that load on first use, so that `adasub --help` need not import Numba or Polars."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def exports(package: str, names: Mapping[str, str]) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`, given the submodule that holds each name."""

    def load(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(f"{package}.{names[name]}")
        found = module if names[name] == name else getattr(module, name)
        setattr(sys.modules[package], name, found)
        return found

    return load, lambda: sorted(names)
