"""Decide what to try next when each try reveals something, returns diminish and rules limit the mix."""

import lazy_loader

from adasub.runtime.names import formerly

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # from __init__.pyi


def __getattr__(name: str) -> object:
    try:
        return _load(name)
    except ModuleNotFoundError as error:
        missing = (error.name or "").removeprefix("adasub.").partition(".")[0]
        raise ModuleNotFoundError(
            f"adasub.{name} needs {missing}, which is not installed. adasub has it. adasub-engine has "
            "the extra `plot` for plot, the extra `selector` for Selector, and no match-making.",
            name=error.name,
        ) from error


formerly(__name__, "adasub.analysis.selector")
