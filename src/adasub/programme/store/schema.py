"""The tables of the current format. A change here needs a migration, and a test checks that they agree."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

FORMAT = 3
VERSION_TABLE = "adasub_version"
VOID = ("no-show", "cancelled")
"""The states in which a meeting uses nobody's place."""
UNANSWERED: dict[str, Any] = dict.fromkeys(("said_a", "said_b", "said_bad", "score_a", "score_b"))
UNLISTED, DROPPED = "unlisted", "dropped"
"""A participant whom no sheet brought, and one who left because their sheet ceased to list them."""

metadata = MetaData()


def _id() -> Column[int]:
    return Column("id", Integer, primary_key=True, autoincrement=False)


def _person(name: str, *, index: bool = False) -> Column[int]:
    return Column(name, Integer, ForeignKey("adasub_people.id"), nullable=False, index=index)


programme = Table(
    "adasub_programme",
    metadata,
    _id(),
    Column("rules", Text, nullable=False),
    Column("settings", JSON, nullable=False),
    Column("sheets", JSON, nullable=False),  # for each role: its headings, its column of ids, and its reading
    Column("revision", Integer, nullable=False),  # rises whenever a plan may have ceased to be allowed
    Column("last_change", Integer, nullable=False),
    Column("last_meeting", Integer, nullable=False),
    Column("salt", Text),  # the key of fingerprints
    Column("ahead", Double),  # the seconds by which the last tick's time was ahead of the clock
    Column("questions", JSON(none_as_null=True)),  # those of the sign-up page that the organiser wrote
    Column("slack", JSON(none_as_null=True)),  # when the channel was last read, and any failure since
    Column("slack_key", Text),  # by which a button in Slack finds this programme
)

people = Table(
    "adasub_people",
    metadata,
    _id(),
    Column("key", Text, unique=True),  # the id as it is compared; like the next two, null once erased
    Column("label", Text),
    Column("token", Text, unique=True),
    Column("slack_user", Text, index=True),
    Column("out_of_channel", Boolean),  # they were taken out for not being in the Slack channel
)

participants = Table(
    "adasub_participants",
    metadata,
    _id(),
    _person("person"),
    Column("role", Integer, nullable=False),
    Column("state", Text, nullable=False),
    Column("name", Text),
    Column("contact", Text),
    Column("answers", JSON, nullable=False),
    Column("sheet_cap", Integer),
    Column("cap", Integer),  # set by the organiser, in place of the sheet's
    Column("weight", Double),
    Column("touched", Integer, nullable=False),  # last_change when the participant last edited the row
    Column("arrived", Boolean),  # checked in at the door; while nobody is, everyone counts as there
    Column("paused_until", Text),  # the day on which they are back
    Column("paused_absent", Boolean),  # paused because partners reported them absent
    Column("absent_in", Integer),  # the last round whose report has led to a pause
    Column("left_by_link", Boolean),  # they left by themselves, which the organiser is to hear of
    Column("listing", Text),  # UNLISTED or DROPPED, and null for those who are on the sheet
    Column(
        "sheet_cells", JSON(none_as_null=True)
    ),  # fingerprints of what the sheet has for corrected answers
    UniqueConstraint("person", "role"),
)

erased = Table("adasub_erased", metadata, Column("digest", Text, primary_key=True))  # fingerprints

# The people of earlier cohorts who have not come back. Each id is that of a person with no participant.
alumni = Table(
    "adasub_alumni",
    metadata,
    _id(),
    Column("address", Text, index=True),  # in lower case
    Column("key", Text, index=True),  # their id then, as it is compared
    Column("name", Text),
    Column("invitation", Text),  # due or sent; null for those who are not to be invited
)

pair_lists = Table("adasub_pair_lists", metadata, _id(), Column("parquet", LargeBinary, nullable=False))

rounds = Table(
    "adasub_rounds",
    metadata,
    _id(),
    Column("key", Text, unique=True),
    Column("ticket", Text, unique=True),
    Column("method", Text, nullable=False),
    Column("exact", Boolean, nullable=False),
    Column("rota", Integer),  # the first of the rounds that were booked together; such a round waits to begin
    Column("began", Text),
    Column("minutes", Integer),
    Column("homes", JSON(none_as_null=True)),  # pairs of a seated person and their own table
    Column("reprint", JSON(none_as_null=True)),  # the people whose cards have changed since printing
    Column("booked_at", Text),  # null if the calendar booked it
)

# People are never deleted while a meeting or a wait names them. Foreign keys on those two tables would
# double the time for which booking a round holds the write lock.
meetings = Table(
    "adasub_meetings",
    metadata,
    _id(),
    Column("round", Integer, index=True),  # null if imported
    Column("table_number", Integer),
    Column("a", Integer, nullable=False, index=True),  # people: with two sheets, a has the first role
    Column("b", Integer, nullable=False, index=True),
    Column("pair", BigInteger, nullable=False, index=True),
    Column("state", Text, nullable=False),
    Column("said_a", Text),  # yes, no or no-show
    Column("said_b", Text),
    Column("said_bad", Boolean),  # bad, without word of who said no
    Column("score_a", Double),
    Column("score_b", Double),
    Column("chance", Double),
    Column("gain", Double),
    Column("locked", Boolean),
    Column("touched", Integer),
    Column("common", JSON(none_as_null=True)),  # what partners are shown that they have in common
    Column("repeatable", Boolean),  # true if it was booked while pairs could meet again, and otherwise null
    Column("withheld", Boolean),  # a mutual yes that its people are not shown until the organiser says
    Column("closed_a", Boolean),  # that side may no longer change its answer
    Column("closed_b", Boolean),
)
_ONCE = text("state NOT IN ('no-show', 'cancelled') AND repeatable IS NULL")
Index("adasub_meet_once", meetings.c.pair, unique=True, sqlite_where=_ONCE, postgresql_where=_ONCE)

waits = Table(
    "adasub_waits",
    metadata,
    Column("round", Integer, primary_key=True),
    Column("person", Integer, primary_key=True),
    Column("role", Integer, primary_key=True),
    Column("cause", Text, nullable=False),
    Column("detail", Text),
)

overrides = Table(
    "adasub_overrides",
    metadata,
    _id(),
    _person("a"),
    _person("b"),
    Column("pair", BigInteger, nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("by_swap", Boolean),  # a lock that a further swap may lift
)

# The digest is of a sentence model's name and a free-text answer. The vector is in little-endian float32.
embeddings = Table(
    "adasub_embeddings",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("model", Text, nullable=False),
    Column("vector", LargeBinary, nullable=False),
)

previews = Table(
    "adasub_previews",
    metadata,
    _id(),
    Column("ticket", Text, nullable=False, unique=True),
    Column("revision", Integer, nullable=False),
    Column("draft", JSON, nullable=False),
)

changes = Table(
    "adasub_changes",
    metadata,
    _id(),
    Column("at", Text, nullable=False),
    Column("description", Text, nullable=False),
    Column("steps", JSON, nullable=False),
)

# Times are UTC in ISO 8601, and so sort as text. A message's words are written when it is delivered.
outbox = Table(
    "adasub_outbox",
    metadata,
    _id(),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False, index=True),
    Column("message_id", Text, nullable=False),
    Column("secret", Text, nullable=False, unique=True),  # in its links to unsubscribe and to confirm
    Column("person", Integer, index=True),
    Column("address", Text),  # for a participant, null until it has been tried
    Column("first_round", Integer),
    Column("last_round", Integer),
    Column("attempts", Integer, nullable=False),
    Column("deferrals", Integer, nullable=False),  # attempts at which the server put off this one message
    Column("repeats", Integer, nullable=False),  # attempts that the server may have accepted
    Column("error", Text),
    Column("retry_at", Text),
    Column("sent_at", Text),
    Column("remind_at", Text, index=True),
    Column("file", Text),
    Column("slack_error", Text),  # why Slack could not reach its person, which leaves it to mail
)

# What a message says of a meeting. It outlives a meeting that is undone, which must then be called off.
mentions = Table(
    "adasub_mentions",
    metadata,
    Column("message", Integer, primary_key=True),
    Column("meeting", Integer, primary_key=True, index=True),
    Column("news", Integer, nullable=False),  # 1 if it is booked, -1 if it is called off, and otherwise 0
    Column("role", Integer, nullable=False),
    Column("partner", Integer, nullable=False),
    Column("round", Integer, nullable=False),
    Column("table_number", Integer),
    Column("uid", Text, index=True),  # of the invitation, which all at the table share
    Column("starts", Text),  # null until a time has been sought, and empty if none was found
    Column("conversation", Text),  # in Slack, once the table has been told there; empty after an erasure
)

wording = Table(
    "adasub_wording",
    metadata,
    _id(),
    Column("kind", Text, nullable=False, unique=True),
    Column("subject", Text, nullable=False),
    Column("body", Text, nullable=False),
)

unsubscribed = Table("adasub_unsubscribed", metadata, Column("digest", Text, primary_key=True))

sign_ups = Table(
    "adasub_sign_ups",
    metadata,
    _id(),
    Column("secret", Text, nullable=False, unique=True),  # that of the message which it caused
    Column("address", Text, nullable=False),
    Column("inbox", Text, nullable=False, index=True),  # the same for all spellings of an address
    Column("at", Text, nullable=False),
    Column("role", Integer),  # like the answers, null if it only asks for a link
    Column("answers", JSON(none_as_null=True)),
)

calendar = Table(
    "adasub_calendar",
    metadata,
    Column("due", Text, primary_key=True),
    Column("outcome", Text, nullable=False),
    Column("round", Integer, nullable=False),
)


def is_unanswered(meeting: dict[str, Any]) -> bool:
    return all(meeting[name] is None for name in UNANSWERED)


def pair_key(a: int, b: int) -> int:
    """Return the value of the column `pair` for two people, in either order."""
    return min(a, b) << 32 | max(a, b)
