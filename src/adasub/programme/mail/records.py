"""What the operations on mail return."""

from dataclasses import dataclass, field
from typing import Literal

MessageState = Literal["waiting", "sending", "sent", "refused", "skipped", "withdrawn"]
Route = Literal["mail", "slack"]
MessageKind = Literal[
    "introduction",
    "reminder",
    "cancellation",
    "sitting-out",
    "matches",
    "no-matches",
    "confirmation",
    "link",
    "paused",
    "left",
    "rejoin",
]
"""The messages whose wording the organiser can edit. The others are notes to the organiser."""


@dataclass(frozen=True)
class Message:
    """A message in the outbox. Times are in ISO 8601, UTC.

    Attributes:
        person: Whom it is for, or whom a note to the organiser is about.
        state: "skipped" if they have unsubscribed, and "withdrawn" if its news was overtaken.
        repeats: How many more copies may have arrived, since an attempt ended with no word from the server.
        error: Why the last attempt failed.
        file: Where it was written, if it went to a folder.
        in_slack: Whether it was delivered in Slack, and so to no address.
        slack_error: Why Slack could not reach them, which left it to mail.
    """

    id: int
    kind: str
    person: str | None
    name: str | None
    address: str | None
    state: MessageState
    attempts: int
    repeats: int
    error: str | None
    retry_at: str | None
    sent_at: str | None
    file: str | None
    in_slack: bool = field(default=False, kw_only=True)
    slack_error: str | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Outbox:
    """The number of messages in each state, their possible repeats, and why waiting mail last failed."""

    states: dict[str, int]
    repeats: int
    error: str | None


@dataclass(frozen=True)
class Delivery:
    """One run of deliveries.

    Attributes:
        failed: The messages that were refused, or put off until a retry.
        repeats: Those among `sent` that may have arrived before.
        folder: Where they were written, if not to a server.
    """

    sent: int
    failed: int
    repeats: int
    folder: str | None


@dataclass(frozen=True)
class Invitation:
    """An iCalendar object, whose `method` is REQUEST or CANCEL."""

    method: str
    text: str


@dataclass(frozen=True)
class Letter:
    """A message in words, to the `address` of someone with a `name`. `html` is what goes in a page's body."""

    name: str | None
    address: str | None
    subject: str
    text: str
    html: str
    invitations: list[Invitation]
    unsubscribe: str | None


@dataclass(frozen=True)
class Wording:
    """The wording of one kind of message, and the `fields` that it may put in braces."""

    kind: str
    subject: str
    body: str
    fields: list[str]
    edited: bool

    @property
    def lacks_link(self) -> bool:
        """Whether its reader would have no way to their page, where they answer."""
        return "link" in self.fields and "{link}" not in self.body
