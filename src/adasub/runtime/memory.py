"""How much memory a job may use."""

from contextlib import suppress
from pathlib import Path

import psutil

from adasub.runtime.errors import InputError

LINE = 64  # bytes in a cache line
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def free_bytes() -> int:
    """The memory that is available, within any limit on this container or this process."""
    process = psutil.Process()
    used = process.memory_info()
    free = [psutil.virtual_memory().available]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no such file, or it says "max"
            free.append(int(Path(path).read_text()) - (used.rss - used.shared))  # mapped files can be let go
    if hasattr(process, "rlimit"):
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            free.append(limit - used.vms)
    return max(0, int(min(free)))


def require_bytes(needed: float, job: str, remedy: str) -> None:
    """Refuse a job that cannot fit, before it starts."""
    free = free_bytes()
    if needed > free:
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )
