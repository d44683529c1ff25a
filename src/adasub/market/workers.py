"""Where the passes over a market run: on this process's threads, or on a cluster's workers."""

from collections.abc import Callable
from typing import Any, Protocol

import numba

from adasub.runtime.threads import LEAST, in_slices

_MOST_THREADS = 16  # each has sums of its own for every person


class Workers(Protocol):
    """Calls a pure function once for each shard. A result is a handle, which later calls may be given."""

    def __len__(self) -> int:
        """How many shards to make."""

    def each(self, function: Callable[..., Any], *columns: list[Any]) -> list[Any]:
        """Handles of the results, as `map` would call the function."""

    def fetch(self, function: Callable[..., Any], *columns: list[Any]) -> list[Any]:
        """The results themselves."""

    def share(self, value: Any, copies: int) -> list[Any]:
        """A column with the same value for each call."""


class Threads:
    """`Workers` in this process, where a handle is the value itself."""

    def __len__(self) -> int:
        return min(int(numba.config.NUMBA_NUM_THREADS), _MOST_THREADS)

    def each(self, function: Callable[..., Any], *columns: list[Any]) -> list[Any]:
        calls = list(zip(*columns, strict=True))
        results: list[Any] = [None] * len(calls)

        def work(part: slice) -> None:
            results[part] = [function(*arguments) for arguments in calls[part]]

        in_slices(work, len(calls), LEAST, most=1)
        return results

    fetch = each

    def share(self, value: Any, copies: int) -> list[Any]:
        return [value] * copies
