"""Reaching a scheduler, and placing tasks on its workers."""

import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

import numpy as np
from dask.sizeof import sizeof
from distributed import Client, Future, KilledWorker
from distributed.comm import CommClosedError

from adasub.runtime.errors import InputError
from adasub.tables.messages import notice

PATIENCE = 4
"""Seconds to wait for the scheduler, and then for a first worker."""

WORKERS_PATIENCE = 30
"""Seconds to wait for a new worker when all are gone."""

_LOST = "its scheduler was lost. Check that it is running, and run this again"
_watched: WeakSet[Client] = WeakSet()


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client of the scheduler at `address`. One that cannot be reached, or is lost, raises InputError."""
    try:
        if not address.strip():
            raise ValueError("the address is blank")
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = "nothing answered" if isinstance(error, OSError) else error
        raise InputError(
            f"The Dask scheduler at {address} cannot be reached: {cause}. Check that it is running, and "
            "give its address as in tcp://127.0.0.1:8786."
        ) from None
    with client, watching(client, client.close):
        workers_of(client)
        yield client


@contextmanager
def watching(client: Client, give_up: Callable[[], object]) -> Iterator[None]:
    """Turn the loss of the scheduler, or of every worker, into InputError. `give_up` must end the waits."""
    if client in _watched:
        yield
        return
    watch = _Watch(client, give_up)
    _watched.add(client)
    watch.start()
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # Dask has several kinds for a lost connection, plain Exception among them
        if watch.deserted:
            cause = f"it has had no workers for {WORKERS_PATIENCE} seconds. Start some, and run this again"
        elif client.status != "running" or isinstance(error, CommClosedError):
            cause = _LOST
        elif isinstance(error, CancelledError | KilledWorker):
            cause = str(error).rstrip(".")
        else:
            raise
        raise _failure(cause) from None
    finally:
        watch.finished.set()
        _watched.discard(client)


class _Watch(threading.Thread):
    """Dask itself waits for new workers without end, and without a word."""

    def __init__(self, client: Client, give_up: Callable[[], object]) -> None:
        super().__init__(daemon=True)
        self._client, self._give_up = client, give_up
        self.finished, self.deserted = threading.Event(), False

    def run(self) -> None:
        seconds = 0
        with suppress(Exception):  # a lost scheduler ends the waits by itself
            while not self.finished.wait(1):
                seconds = 0 if self._client.nthreads() else seconds + 1
                if seconds == 1:
                    notice(f"The Dask cluster has no workers. Waiting {WORKERS_PATIENCE} seconds for one.")
                if seconds > WORKERS_PATIENCE:
                    self.deserted = True
                    self._give_up()
                    return


def workers_of(client: Client) -> list[str]:
    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not {type(client).__name__}")
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        raise InputError("The Dask cluster has no workers. Start at least one.") from None
    return sorted(client.nthreads())


class Tasks:
    """Submits pure functions. All data goes in as arguments, so Dask can recompute any result."""

    def __init__(self, client: Client) -> None:
        self.client, self.workers = client, workers_of(client)

    def __len__(self) -> int:
        return len(self.workers)

    def run(self, place: int, function: Callable[..., Any], *args: Any) -> Future:
        """Run beside partition number `place`, or anywhere if its worker is gone."""
        home = self.workers[place % len(self.workers)]
        if self.client.status != "running":
            raise _failure(_LOST)
        with warnings.catch_warnings():  # Dask advises scattering, but cannot recompute what is scattered
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *args, workers=[home], allow_other_workers=True, pure=False)

    def each(self, function: Callable[..., Any], *columns: list[Any]) -> list[Future]:
        return [self.run(place, function, *args) for place, args in enumerate(zip(*columns, strict=True))]

    def fetch(self, function: Callable[..., Any], *columns: list[Any]) -> list[Any]:
        futures: list[Future] = []
        with watching(self.client, lambda: self.client.cancel(futures)):
            futures += self.each(function, *columns)
            return list(self.client.gather(futures))

    def share(self, value: Any, copies: int) -> list[Future]:
        """Send a value once, for that many tasks."""
        return [self.run(0, _itself, value)] * copies


class Weighed:
    """Tells Dask how large an object's arrays are, so that it moves tasks to them and not the reverse."""

    def __sizeof__(self) -> int:
        return _bytes(vars(self))


def _failure(cause: str) -> InputError:
    return InputError(f"The Dask cluster failed, so nothing was written: {cause}.")


def _itself(value: Any) -> Any:
    return value


def _bytes(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return int(sizeof(value))
    if isinstance(value, dict | list | tuple):
        return sum(map(_bytes, value.values() if isinstance(value, dict) else value))
    return (
        _bytes(vars(value))
        if type(value).__module__.startswith("adasub.") and hasattr(value, "__dict__")
        else 0
    )
