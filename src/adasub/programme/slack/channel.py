"""Delivering the outbox's messages in Slack.

The outbox has a message for each person, and a table gets one post. The first of its messages makes the
post, and notes the conversation in the others' mentions, which then have nothing left to say.
"""

import threading
from collections.abc import Iterable
from datetime import datetime
from typing import Self

from sqlalchemy import select

from adasub.programme.mail.delivery.channel import Channel, Envelope, RefusedError, UnreachableError
from adasub.programme.settings import Settings
from adasub.programme.slack.api import Json, SlackRefusalError, WebApi
from adasub.programme.slack.letters import SlackLetter, SlackLetters
from adasub.programme.slack.posts import TablePost, table_post
from adasub.programme.store.address import Address
from adasub.programme.store.database import Database
from adasub.programme.store.schema import mentions, outbox
from adasub.programme.store.transactions import Edit, Row

_AS_WRITTEN = {"mrkdwn": False, "unfurl_links": False, "unfurl_media": False}


class SlackChannel(Channel):
    """It goes before any channel for mail, and leaves to that whoever it cannot reach."""

    name = route = "slack"
    letters = SlackLetters

    def __init__(self, db: Database, stop: threading.Event) -> None:
        self._db, self._api = db, WebApi(stop)
        self._refused: set[frozenset[str]] = set()

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        """It never takes the place of mail."""
        return None

    def deliver(self, envelope: Envelope) -> None:
        letter = envelope.letter
        assert isinstance(letter, SlackLetter)
        if letter.row["kind"] == "summary":
            self._summarise(str(envelope.settings.slack_channel), letter.direct)
        elif letter.user is None:
            raise UnreachableError("No member of the Slack channel has their address.")
        else:
            told = [self._tell_table(letter.row, table, envelope.now) for table in letter.tables]
            if not (told and all(told)):
                self._tell_alone(letter.user, letter.direct)

    def _tell_alone(self, user: str, message: Json) -> None:
        try:
            self._post(self._open([user]), message)
        except SlackRefusalError as refusal:
            raise UnreachableError(str(refusal)) from None

    def _summarise(self, channel: str, summary: Json) -> None:
        try:
            self._post(channel, summary)
        except SlackRefusalError as refusal:
            raise RefusedError(f"{refusal} Check that the app may post in the channel.") from None

    def _tell_table(self, row: Row, table: list[Row], now: datetime) -> bool:
        """Return whether a table's conversation has this news. If one person stops it, each is told alone."""
        with self._db.read() as reading:
            own = (mentions.c.message == row["id"]) & mentions.c.meeting.in_([x["meeting"] for x in table])
            if None not in reading.execute(select(mentions.c.conversation).where(own)).scalars():
                return True
            post = table_post(reading, row, table[0], now)
        if post is None or row["person"] not in post.users or frozenset(post.users.values()) in self._refused:
            return False
        try:
            conversation = post.conversation or self._open(post.users.values())
            self._post(conversation, post.message)
        except SlackRefusalError:
            self._refused.add(frozenset(post.users.values()))
            return False
        self._db.apply(_note_told, row["kind"], post, conversation)
        return True

    def _open(self, users: Iterable[str]) -> str:
        return str(self._api.call("conversations.open", users=",".join(users))["channel"]["id"])

    def _post(self, conversation: str, message: Json) -> None:
        self._api.post(conversation, message | _AS_WRITTEN)


def _note_told(edit: Edit, kind: str, post: TablePost, conversation: str) -> None:
    unsent = select(outbox.c.id).where(
        outbox.c.kind == kind, outbox.c.person.in_(post.users), outbox.c.state != "sent"
    )
    told = mentions.update().where(mentions.c.meeting.in_(post.meetings), mentions.c.message.in_(unsent))
    edit.execute(told.values(conversation=conversation))
