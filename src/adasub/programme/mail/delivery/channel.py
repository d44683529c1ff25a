"""A way to reach people. The outbox does the queueing, pacing and retrying, and a channel only delivers."""

from datetime import datetime
from typing import NamedTuple, Protocol, Self

from adasub.programme.mail.layout import one_line
from adasub.programme.mail.records import Letter
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address


class Envelope(NamedTuple):
    """A letter on its way. `label` is its number and kind, and a repeat has the same `message_id`."""

    letter: Letter
    settings: Settings
    label: str
    message_id: str
    now: datetime


class Channel(Protocol):
    """A class that inherits from this one gets its defaults.

    Attributes:
        name: Where messages go, for the organiser. It holds no secret.
        per_minute: The most messages in a minute, if there is a limit.
        folder: Where messages are written, if they only become files.
    """

    name: str
    per_minute: int | None = None
    folder: str | None = None

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        """Return the channel if a programme is set up to use it. It connects to nothing yet."""

    def deliver(self, envelope: Envelope) -> str | None:
        """Return once a letter is accepted, with its file if it has one, or raise a `NotDeliveredError`."""

    def close(self) -> None:
        """End any connection."""
        return


class NotDeliveredError(Exception):
    """A message did not go. If it is `in_doubt`, the server may have accepted it all the same."""

    def __init__(self, cause: str, *, in_doubt: bool = False) -> None:
        super().__init__(one_line(cause, 300))
        self.in_doubt = in_doubt


class RefusedError(NotDeliveredError):
    """This message will never be accepted as it is."""


class DeferredError(NotDeliveredError):
    """This message may be accepted later."""


class OutageError(NotDeliveredError):
    """No message can go just now."""
