"""The one reminder to answer."""

from collections import defaultdict
from datetime import datetime, timedelta

from sqlalchemy import select

from adasub.programme.calendar.dates import stamp
from adasub.programme.mail.news import Items, mentions_of
from adasub.programme.mail.outbox import store
from adasub.programme.settings import Settings
from adasub.programme.store.database import Database
from adasub.programme.store.queries import first_awaited, reached_round
from adasub.programme.store.schema import meetings, mentions, outbox
from adasub.programme.store.transactions import Row

_AFTER_A_MEETING = timedelta(hours=3)
_AFTER_AN_EVENT = timedelta(days=1)


def reminder_time(settings: Settings, sent: datetime, starts: list[datetime]) -> str | None:
    """Return when to follow up an introduction, which is never before a time that it suggested."""
    if settings.remind_after == 0:
        return None
    if settings.remind_after is not None:
        delay = timedelta(settings.remind_after)
    elif settings.traits.one_evening:
        delay = _AFTER_AN_EVENT
    else:
        delay = settings.series.period / 2 if settings.series else timedelta(7)
    return stamp(max([sent + delay, *(start + _AFTER_A_MEETING for start in starts)]))


def owes_answer(meeting: Row, person: int) -> bool:
    """A partner's no changes nothing here, since a missing reminder would give it away."""
    side = "a" if meeting["a"] == person else "b"
    closed = meeting["state"] in ("good", "no-show", "cancelled") or meeting["said_bad"]
    return not closed and meeting[f"said_{side}"] is None and meeting[f"score_{side}"] is None


def remind(db: Database, now: datetime) -> None:
    """Store a reminder for each person whose time has come, and who has not answered."""
    with db.read() as reading:
        # A rota may be mailed long before its evening. Until that begins, its reminders keep half a day off.
        too_early = reading.settings.traits.one_evening and not reached_round(reading)
        due = outbox.c.remind_at <= stamp(now + _AFTER_AN_EVENT / 2 if too_early else now)
        if not reading.scalar(select(outbox.c.id).where(due).limit(1)):
            return
    with db.write() as edit:
        if too_early:
            edit.execute(outbox.update().where(due).values(remind_at=stamp(now + _AFTER_AN_EVENT)))
            return
        query = select(meetings, outbox.c.person).join(mentions, mentions.c.meeting == meetings.c.id)
        query = query.join(outbox, outbox.c.id == mentions.c.message).where(due, mentions.c.news == 1)
        query = query.where(meetings.c.round >= first_awaited(edit))
        owed = {
            (row["person"], row["id"]): row for row in edit.rows(query) if owes_answer(row, row["person"])
        }
        edit.execute(outbox.update().where(due).values(remind_at=None))
        items: Items = defaultdict(list)
        for (person, _), row in owed.items():
            items[person].append(dict(mentions_of(edit, row))[person])
        if edit.settings.tells_people and edit.settings.remind_after != 0:
            store(edit, [{"kind": "reminder", "person": p, "mentions": own} for p, own in items.items()])
