"""What two people may learn of each other. Pages, mail and exports for participants all ask here."""

from collections.abc import Iterable

from sqlalchemy import select

from adasub.programme.settings import Settings
from adasub.programme.store.schema import meetings, overrides
from adasub.programme.store.transactions import Edit, Reading, Row

_BANS = select(overrides.c.pair).where(overrides.c.kind == "ban")


def banned_pairs(reading: Reading, held: Iterable[Row]) -> set[int]:
    """Return the keys of those meetings' pairs that are banned."""
    return {row["pair"] for row in reading.among(_BANS, overrides.c.pair, (row["pair"] for row in held))}


class Consent:
    """For some meetings. With `released`, it is the host who is about to tell them their matches."""

    def __init__(self, reading: Reading, held: Iterable[Row], *, released: bool = False) -> None:
        self._on_booking, self._released = reading.settings.shares_contact, released
        self._banned = banned_pairs(
            reading, (row for row in held if self._on_booking or row["state"] == "good")
        )

    def shows_match(self, meeting: Row) -> bool:
        is_free = self._released or not meeting["withheld"]
        return meeting["state"] == "good" and is_free and meeting["pair"] not in self._banned

    def shares_on_booking(self, meeting: Row) -> bool:
        return self._on_booking and meeting["state"] != "cancelled" and meeting["pair"] not in self._banned

    def shows_contact(self, meeting: Row) -> bool:
        return self.shows_match(meeting) or self.shares_on_booking(meeting)


def is_closed(settings: Settings, meeting: Row, side: str) -> bool:
    """Whether a side's answer is final. Otherwise a yes could buy a contact, and then be taken back."""
    revealed = meeting["state"] == "good" and not meeting["withheld"] and not settings.shares_contact
    return bool(meeting[f"closed_{side}"] or revealed)


WITHHELD = (meetings.c.state == "good") & meetings.c.withheld.is_(True) & meetings.c.pair.not_in(_BANS)


def release(edit: Edit) -> int:
    """Show the matches that are withheld, and count them. At an event, close the answers given so far."""
    for side in "ab" if edit.settings.traits.holds_matches else "":
        answered = meetings.c[f"said_{side}"].is_not(None)
        edit.execute(meetings.update().where(answered).values({f"closed_{side}": True}))
    return edit.execute(meetings.update().where(WITHHELD).values(withheld=None)).rowcount
