"""What one person is told in Slack, in the same wording as by mail."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from html import escape

from sqlalchemy import select

from adasub.programme.calendar.dates import moment
from adasub.programme.mail.letters import Letters
from adasub.programme.mail.records import Letter
from adasub.programme.slack.api import Json
from adasub.programme.slack.controls import Controls
from adasub.programme.slack.layout import MOST_BLOCKS, message, paragraphs_of, section
from adasub.programme.slack.posts import summary, table_post
from adasub.programme.store.queries import grouped
from adasub.programme.store.schema import people
from adasub.programme.store.transactions import Reading, Row

_USERS = select(people.c.id, people.c.slack_user)
_MOST_TABLES = 15


@dataclass(frozen=True)
class SlackLetter(Letter):
    """A letter for a Slack `user`, if its person has one.

    Attributes:
        row: Its message in the outbox.
        tables: For each table that it speaks of, its mentions.
        direct: The arguments that post it for that person alone, or a summary for the channel.
    """

    user: str | None
    row: Row
    tables: list[list[Row]]
    direct: Json


class SlackLetters(Letters):
    """The private link is a button. To unsubscribe from mail stops nothing here."""

    by_mail = False

    def __init__(self, reading: Reading, rows: Sequence[Row], now: datetime) -> None:
        super().__init__(reading, rows, now)
        self._users = {
            row["id"]: row["slack_user"] for row in reading.among(_USERS, people.c.id, self._people)
        }
        self._controls = Controls(reading)
        self._summaries = {
            x["id"]: summary(reading, x["first_round"]) for x in rows if x["kind"] == "summary"
        }

    def reason_not_to_send(self, row: Row) -> Row | None:
        is_undone = row["id"] in self._summaries and self._summaries[row["id"]] is None
        return {"state": "withdrawn"} if is_undone else super().reason_not_to_send(row)

    def letter(self, row: Row) -> SlackLetter:
        words = super().letter(row)
        tables = list(grouped(self._current(row), "round", "table_number").values())
        more = []
        for table in tables[:_MOST_TABLES]:
            more += self._controls.video_call(table[0])
            if row["kind"] == "reminder":
                question = section(f"{self._names(table, None)}: {self.settings.words.question}")
                more += [question, self._controls.answers(mention["meeting"] for mention in table)]
        if state := self._people.get(row["person"], {}).get("state"):
            more.append(self._controls.taking_part(paused=state == "paused", page=self._link(row)))
        paragraphs = [section(text) for text in words.text.strip().split("\n\n") if text.strip()]
        blocks = paragraphs[: MOST_BLOCKS - len(more)] + more
        direct = self._summaries.get(row["id"]) or message(blocks)
        return SlackLetter(
            **vars(words), user=self._users.get(row["person"]), row=row, tables=tables, direct=direct
        )


def as_posted(reading: Reading, row: Row) -> Letter:
    """Return the words of a message that went by Slack, for the organiser."""
    sent = moment(row["sent_at"])
    letter = SlackLetters(reading, [row], sent).letter(row)
    posts = (table_post(reading, row, table[0], sent) for table in letter.tables if table[0]["conversation"])
    posted = [post.message for post in posts if post] or [letter.direct]
    paragraphs = [text for each in posted for text in paragraphs_of(each["blocks"])]
    html = "".join(f"<p>{escape(text)}</p>" for text in paragraphs).replace("\n", "<br>")
    return Letter(letter.name, None, letter.subject, "\n\n".join(paragraphs), html, [], None)
