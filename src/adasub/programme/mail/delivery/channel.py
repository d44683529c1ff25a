"""A way to reach people. The outbox does the queueing, pacing and retrying, and a channel only delivers."""

from datetime import datetime
from typing import NamedTuple, Protocol, Self

from adasub.programme.mail.layout import one_line
from adasub.programme.mail.letters import Letters
from adasub.programme.mail.records import Letter, Route
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address


class Envelope(NamedTuple):
    """A letter on its way. `label` is its number and kind. A provider may replace the `message_id`."""

    letter: Letter
    settings: Settings
    label: str
    message_id: str
    now: datetime


class Channel(Protocol):
    """A class that inherits from this one gets its defaults.

    Attributes:
        name: Where messages go, for the organiser. It holds no secret.
        per_minute, per_day: The most messages in a minute and in any 24 hours, if there is a limit.
        folder: Where messages are written, if they only become files.
        route, letters: Which of the outbox's messages it takes, and what puts them into words for it.
    """

    name: str
    per_minute: int | None = None
    per_day: int | None = None
    folder: str | None = None
    route: Route = "mail"
    letters: type[Letters] = Letters

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        """Return the channel if a programme is set up to use it. It connects to nothing yet."""

    def deliver(self, envelope: Envelope) -> str | None:
        """Return once a letter is accepted, with its file if it has one, or raise a `NotDeliveredError`."""

    def close(self) -> None:
        """End any connection."""
        return


class NotDeliveredError(Exception):
    """A message did not go.

    Attributes:
        in_doubt: Whether the server may have accepted it all the same.
        retry_after: The seconds until the next try, if the server has a wish.
    """

    def __init__(self, cause: str, *, in_doubt: bool = False, retry_after: float | None = None) -> None:
        super().__init__(one_line(cause))
        self.in_doubt, self.retry_after = in_doubt, retry_after


class RefusedError(NotDeliveredError):
    """This message will never be accepted as it is."""


class UnexplainedRefusalError(RefusedError):
    """A refusal that does not blame the address. If many come in a row, the account must be the cause."""


class UnreachableError(RefusedError):
    """Slack cannot reach this person, though mail may."""


class DeferredError(NotDeliveredError):
    """This message may be accepted later."""


class OutageError(NotDeliveredError):
    """No message can go just now."""


class PausedError(OutageError):
    """The server is there, but takes nothing from this account. `said` has its own words."""

    def __init__(self, cause: str, said: str, *, retry_after: float | None = None) -> None:
        super().__init__(f"Sending is paused, since {cause}. {said}", retry_after=retry_after)
