"""The operations on mail, which `Programme.mail` offers."""

import os
import threading
from collections.abc import Callable
from contextlib import closing
from datetime import datetime

from adasub.programme.calendar.dates import moment
from adasub.programme.errors import UnavailableError
from adasub.programme.mail import news, outbox, wording
from adasub.programme.mail.addresses import checked_mailbox, name_and_address
from adasub.programme.mail.delivery.channel import Channel, Envelope, NotDeliveredError
from adasub.programme.mail.delivery.folder import Folder
from adasub.programme.mail.delivery.microsoft import Microsoft
from adasub.programme.mail.delivery.sender import Sender
from adasub.programme.mail.delivery.server import Server
from adasub.programme.mail.letters import Letters, example
from adasub.programme.mail.outbox import Subscription
from adasub.programme.mail.records import (
    Delivery,
    Letter,
    Message,
    MessageKind,
    MessageState,
    Outbox,
    Wording,
)
from adasub.programme.people.links import holder
from adasub.programme.people.participants import roles_of
from adasub.programme.people.presence import set_presence
from adasub.programme.records import Page
from adasub.programme.settings import Settings
from adasub.programme.slack.channel import SlackChannel
from adasub.programme.slack.letters import as_posted
from adasub.programme.states import Actor
from adasub.programme.store.database import Database

Place = str | os.PathLike[str] | None

CHANNELS: list[type[Channel]] = [Microsoft, Server, Folder]
"""A programme uses the first of these that is configured for it."""


class Mail:
    """A programme's mail. It goes to a `folder` if one is given, and otherwise to ADASUB_SMTP_URL.

    With neither, it goes to a folder beside the database.
    """

    def __init__(self, db: Database) -> None:
        self._db = db
        self.default_channel: Callable[[], Channel | None] = lambda: None
        """Gives what is tried before the folder. A workspace puts the server of its Mail page here."""

    def send(
        self,
        *,
        folder: Place = None,
        now: datetime | str | None = None,
        wait_for_retries: bool = False,
        stop: threading.Event | None = None,
    ) -> Delivery:
        """Deliver what is in the outbox. A failure is counted, and raises nothing.

        Args:
            now: A time to use in place of the clock's.
            wait_for_retries: Whether to leave a message that has failed until its pause is over.
            stop: Ends the run after the message in hand.
        """
        settings = self._db.settings()
        time = None if now is None else moment(now, settings.zone)
        stop = stop or threading.Event()
        channels: list[Channel] = [SlackChannel(self._db, stop)] if settings.slack_channel else []
        channels.append(self._channel(folder, settings))
        runs = [
            Sender(self._db, each, time, stop).run(wait_for_retries=wait_for_retries) for each in channels
        ]
        sent, failed, repeats = (sum(getattr(run, x) for run in runs) for x in ("sent", "failed", "repeats"))
        return Delivery(sent, failed, repeats, runs[-1].folder)

    def destination(self, folder: Place = None) -> tuple[str | None, str | None]:
        """Return the server's host and port, and the folder. One is None."""
        channel = self._channel(folder, self._db.settings())
        return None if channel.folder else channel.name, channel.folder

    def outbox(self) -> Outbox:
        """Count the messages."""
        return self._db.query(outbox.summary)

    def messages(
        self,
        *,
        state: MessageState | None = None,
        person: str | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Page[Message]:
        """List messages, the newest first."""
        return self._db.query(outbox.message_page, state, person, offset, limit)

    def message(self, message: int) -> tuple[Message, Letter]:
        """Return a message and its words, which follow today's names, links and wording."""
        with self._db.read() as reading:
            row = outbox.find_message(reading, message)
            if outbox.went_by_slack(row):
                return outbox.as_messages(reading, [row])[0], as_posted(reading, row)
            letters = Letters(reading, [row], moment(row["sent_at"]))
            return outbox.as_messages(reading, [row])[0], letters.letter(row)

    def retry(self, message: int | None = None) -> int:
        """Put the refused messages back in the outbox, or one that was refused or went to a folder."""
        return self._db.apply(outbox.retry, message)

    def introduce(self, round: int | None = None) -> int:
        """Introduce the pending meetings that were booked while mail was off. Return the messages stored."""
        return self._db.apply(news.introduce, round)

    def release_matches(self) -> int:
        """Show people their matches. With mail on, tell all who had a meeting, and count the messages.

        A later call releases the matches made since, and writes only to their people.
        """
        return self._db.apply(news.release_matches)

    def wording(self) -> list[Wording]:
        """List the wording of each kind of message."""
        with self._db.read() as reading:
            every = wording.every_wording(reading)
        return [every[kind] for kind in wording.EDITABLE]

    def reword(
        self, kind: MessageKind, *, subject: str | None = None, body: str | None = None, reset: bool = False
    ) -> Wording:
        """Change a kind's subject or body, also for the messages that wait, or go back to the usual ones."""
        return self._db.apply(wording.reword, kind, subject, body, reset)

    def drafted(self, kind: MessageKind, *, subject: str | None = None, body: str | None = None) -> Wording:
        """Check a new subject or body, and return the wording that `reword` would store."""
        return self._db.query(wording.drafted, kind, subject, body)

    def preview(self, kind: MessageKind, *, subject: str | None = None, body: str | None = None) -> Letter:
        """Return an example of a kind of message, with any new wording. It changes nothing."""
        with self._db.read() as reading:
            return example(reading.settings, wording.drafted(reading, kind, subject, body), None)

    def try_out(
        self,
        kind: MessageKind,
        *,
        to: str | None = None,
        subject: str | None = None,
        body: str | None = None,
        folder: Place = None,
    ) -> str:
        """Send that example at once, by default to the sender. Return the address, or else the file."""
        with self._db.read() as reading:
            settings, sender = reading.settings, name_and_address(outbox.require_sender(reading))[1]
            address = sender if to is None else checked_mailbox(to)
            letter = example(settings, wording.drafted(reading, kind, subject, body), address)
        envelope = Envelope(letter, settings, f"example-{kind}", outbox.new_message_id(sender), moment(None))
        try:
            with closing(self._channel(folder, settings)) as channel:
                return channel.deliver(envelope) or address
        except NotDeliveredError as failure:
            raise UnavailableError(f"The example was not delivered. {failure}") from None

    def subscription(self, secret: str) -> Subscription:
        """Say whether the address that got an unsubscribing link with this secret still gets mail."""
        with self._db.read() as reading:
            return outbox.subscription(reading, outbox.addressee(reading, secret))

    def subscribe(self, secret: str, wanted: bool) -> Subscription:
        """Stop all mail to that address, or start it again. Whether the person takes part does not change."""
        with self._db.write() as edit:
            return outbox.subscribe(edit, outbox.addressee(edit, secret), wanted)

    def own_subscribe(self, token: str, wanted: bool) -> Subscription:
        """Do the same for the holder of a private link."""
        with self._db.write() as edit:
            (person,) = outbox.recipients(edit, [holder(edit, token)[0]["person"]]).values()
            return outbox.subscribe(
                edit, outbox.Addressee(person, list(filter(None, [person["address"]]))), wanted
            )

    def take_break(self, secret: str) -> Subscription:
        """Pause the person who got an unsubscribing link, so that nobody is booked with them in vain."""
        with self._db.write() as edit:
            person = outbox.addressee(edit, secret).person.get("person", 0)
            active = [row for row in roles_of(edit, person) if row["state"] == "active"]
            set_presence(edit, active, "paused", Actor.PARTICIPANT)
            edit.by_participant()
            return outbox.subscription(edit, outbox.addressee(edit, secret))

    def _channel(self, folder: Place, settings: Settings) -> Channel:
        configured = (channel.configured(self._db.address, settings) for channel in CHANNELS)
        if folder is not None:
            return Folder(folder)
        channel = next(filter(None, configured))
        return (self.default_channel() or channel) if channel.folder else channel
