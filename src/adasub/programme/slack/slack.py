"""The operations on Slack, which `Programme.slack` offers."""

from dataclasses import dataclass

from adasub.programme.people.embeddings import embed_ahead
from adasub.programme.slack import buttons
from adasub.programme.slack.api import Json
from adasub.programme.slack.controls import Press
from adasub.programme.slack.members import ChannelChanges, ChannelReader, last_reading
from adasub.programme.store.database import Database


@dataclass(frozen=True)
class SlackStatus:
    """The channel, when its members were last read, in ISO 8601 and UTC, and why a later try failed."""

    channel: str | None
    read_at: str | None
    error: str | None


class Slack:
    """A programme in Slack. The bot's token is ADASUB_SLACK_TOKEN. See docs/slack.md."""

    def __init__(self, db: Database, reader: ChannelReader) -> None:
        self._db, self._reader = db, reader

    def status(self) -> SlackStatus:
        """Say how things stand. It asks Slack nothing."""
        with self._db.read() as reading:
            state = last_reading(reading)
            return SlackStatus(reading.settings.slack_channel, state.get("read_at"), state.get("error"))

    def read_channel(self) -> ChannelChanges:
        """Make the channel's members the people, as is done before each round. A failure changes nobody."""
        changes = self._reader.read()
        embed_ahead(self._db)
        return changes

    def press(self, user: str, action: Json) -> list[Json] | None:
        """Act on an entry of the `actions` that Slack reports for a user, and return the reply's blocks.

        It returns None if the button is another programme's. The caller must know that Slack sent it.
        """
        pressed = Press.of(action)
        with self._db.read() as reading:
            if pressed.key != reading.head["slack_key"]:
                return None
        return buttons.press(self._db, user, pressed)

    def home(self, user: str) -> list[Json]:
        """Return this programme's blocks for a user's Home tab, which are none unless they take part."""
        return self._db.query(buttons.standing, user) if self._db.settings().slack_channel else []
