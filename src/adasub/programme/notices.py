"""Notices for the organiser, kept out of the log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def collect_notices() -> Iterator[list[str]]:
    """Gather this thread's notices in a list. Otherwise they are warnings of the logger "adasub".

    Notices name people, so a service shows them to the organiser and does not log them.

    >>> with collect_notices() as notices:
    ...     logging.getLogger("adasub").warning("Ann signed up twice.")
    >>> notices
    ['Ann signed up twice.']
    """
    logging.getLogger("adasub").addFilter(_collect)
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def _collect(record: logging.LogRecord) -> bool:
    notices = _collected.get()
    if notices is not None:
        notices.append(record.getMessage())
    return notices is None
