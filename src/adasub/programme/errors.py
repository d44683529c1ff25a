"""The kinds of refusal that a front may want to tell apart, and checks on what a caller passes in."""

from numbers import Integral
from typing import Any, get_args

from adasub.runtime.errors import InputError
from adasub.tables.messages import listing, quoted

LONGEST_ID = 500
MAX_INTEGER = 2**31 - 1  # of a column in PostgreSQL


class NotFoundError(InputError):
    """There is no such programme, person, meeting, round or link."""


class ConflictError(InputError):
    """The request is well formed, but the programme as it now stands does not allow it."""


class UnavailableError(InputError):
    """The database cannot be reached, is busy for too long, is damaged or is out of space."""


def storable(text: object) -> bool:
    """Whether something is text that both databases can hold in an index."""
    if not isinstance(text, str) or len(text) > LONGEST_ID:
        return False
    return "\0" not in text and text.encode(errors="replace").decode() == text


def whole(value: object, name: str, low: int = 0, high: int = MAX_INTEGER) -> int:
    """Return a whole number from `low` to `high`, or refuse it by name."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {quoted(value)}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def one_of(value: str, name: str, choices: Any) -> str:
    if value not in get_args(choices):
        raise InputError(f"{name} is {quoted(value)}. Give one of {listing(get_args(choices))}.")
    return value
