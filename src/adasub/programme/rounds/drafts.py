"""Rounds that are planned but not booked, and the previews that keep them."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, select

from adasub.matching.planner.rota.seats import table_numbers
from adasub.programme.errors import storable
from adasub.programme.people.pool import Numbers, Roster
from adasub.programme.records import Cause, Round
from adasub.programme.rounds.free_times import GivenTimes
from adasub.programme.rounds.meetings import as_meetings
from adasub.programme.rounds.seating import PlannedMeeting, PlannedRound, PlannedWait, SeatedRound, parties_of
from adasub.programme.rounds.waiting import as_waiting
from adasub.programme.settings import Settings
from adasub.programme.store.schema import UNANSWERED, pair_key, previews
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.messages import listing, notice

_NOTHING: dict[Cause, str] = {
    "paused": "paused",
    "absent": "not checked in",
    "full": "with no place left",
    "matched": "finished after a good meeting",
    "no-partner": "with nobody left to meet",
    "no-gain": "for whom another meeting would add nothing, unless you seat everyone",
    "sat-out": "sitting out",
}
_PREVIEWS_KEPT = 10
_MOST_NAMED = 20


class Review(NamedTuple):
    """How a draft came about.

    Attributes:
        terms: A digest of the rules and settings that it was planned under.
        answered: How many answers there were when its review began.
        seat_everyone: What overrode the setting.
        steered: Whether the organiser has locked, banned or swapped since its review began.
        revised: Whether it was planned to keep to an earlier draft.
        added, dropped: The keys of the pairs that the earlier draft lacked, and the people of those it lost.
        has_dropouts: Whether an erasure has taken pairs out of it.
        change: The organiser's last change when it was kept.
    """

    terms: str = ""
    answered: int = 0
    seat_everyone: bool | None = None
    steered: bool = False
    revised: bool = False
    added: Sequence[int] = ()
    dropped: Sequence[tuple[int, int]] = ()
    has_dropouts: bool = False
    change: int = 0


@dataclass(frozen=True)
class Draft:
    """A planned round, which may be booked as long as the programme is at `revision`.

    Attributes:
        homes: Each seated person with their own table. With None, each meeting's place in the list is its
            table number.
    """

    revision: int
    round: int
    meetings: Sequence[PlannedMeeting]
    waits: Sequence[PlannedWait]
    method: str
    exact: bool
    review: Review = field(default=Review(), kw_only=True)
    homes: Sequence[tuple[int, int]] | None = field(default=None, kw_only=True)

    @property
    def ticket(self) -> str:
        planned = {name: value for name, value in self.stored().items() if name not in ("review", "homes")}
        return hashlib.sha256(json.dumps(planned).encode()).hexdigest()[:12]

    @property
    def seated(self) -> PlannedRound:
        return SeatedRound(self.round, parties_of(self.meetings), self.waits)

    def participants(self, roster: Roster) -> Numbers:
        """Return each meeting's two participants. Shape (meetings, 2)."""
        return np.column_stack(roster.sides([m.a for m in self.meetings], [m.b for m in self.meetings]))

    def stored(self) -> Row:
        """Return what a preview's row keeps, as JSON."""
        return vars(self) | {"meetings": [m if m.table else m[:-1] for m in self.meetings]}

    def meeting_rows(self) -> list[Row]:
        shared = UNANSWERED | {"id": None, "round": self.round, "state": "pending"}
        rows = []
        for place, (a, b, chance, gain, locked, table) in enumerate(self.meetings, 1):
            seats = {"table_number": table or place, "a": a, "b": b, "pair": pair_key(a, b)}
            rows.append(shared | seats | {"chance": chance, "gain": gain, "locked": locked})
        return rows

    def wait_rows(self) -> list[Row]:
        return [{"round": self.round} | wait._asdict() for wait in self.waits]


def _from_stored(values: Row) -> Draft:
    typed: Row = {"meetings": [PlannedMeeting(*meeting) for meeting in values["meetings"]]}
    typed["waits"] = [PlannedWait(*wait) for wait in values["waits"]]
    typed["review"] = Review(*values.get("review", ()))
    return Draft(**values | typed)


def numbered(drafts: Sequence[Draft], shown: Sequence[PlannedRound] = ()) -> list[Draft]:
    """Give the meetings of some rounds their tables, and where possible those that they were `shown` at."""
    if not drafts or drafts[0].homes is None:
        return list(drafts)
    rounds = [parties_of(draft.meetings) for draft in drafts]
    numbers = table_numbers(
        [[sorted(party.people) for party in parties] for parties in rounds],
        dict(drafts[0].homes),
        [{frozenset(party.people): party.table for party in seated.parties} for seated in shown],
    )
    result = []
    for draft, parties, tables in zip(drafts, rounds, numbers, strict=True):
        moved = sorted(zip(tables, parties, strict=True), key=lambda pair: pair[0])
        meetings = [m._replace(table=table) for table, party in moved for m in party.meetings]
        result.append(replace(draft, meetings=meetings))
    return result


def notice_untimed_preview(reading: Reading, ticket: str | None) -> None:
    """Do as `notice_untimed`, for a preview that is shown, changed or booked without being planned again."""
    if ticket and storable(ticket) and (draft := fresh_preview(reading, previews.c.ticket == ticket)):
        roster = Roster(reading, vectors=False)
        notice_untimed(draft, roster, GivenTimes(roster, reading.settings), reading.settings)


def notice_untimed(draft: Draft, roster: Roster, given: GivenTimes, settings: Settings) -> None:
    """Name the tables for which no time can be suggested, where people gave their free times."""
    given.notice_doubts()
    if (times := given.free_times) is None:
        return
    parties = parties_of(draft.meetings)
    number = dict(zip(draft.meetings, draft.participants(roster).tolist(), strict=True))
    tables = [sorted({who for meeting in party.meetings for who in number[meeting]}) for party in parties]
    if untimed := [table for table in tables if not (times.suit(table) or given.in_doubt(table))]:
        named = "; ".join(listing(map(roster.pool.called, table)) for table in untimed[:_MOST_NAMED])
        rest = f"; and {len(untimed) - _MOST_NAMED:,} more" if len(untimed) > _MOST_NAMED else ""
        share = f"{len(untimed):,} of {counted(len(tables), settings.words.meeting)}"
        notice(
            f"No time can be suggested for {share}, whose people gave no free time in common: {named}{rest}."
        )


def keep_preview(edit: Edit, draft: Draft) -> None:
    number, ticket = edit.next_id(previews), draft.ticket
    draft = replace(draft, review=draft.review._replace(change=edit.head["last_change"]))
    old = previews.c.id <= number - _PREVIEWS_KEPT
    edit.execute(previews.delete().where(old | (previews.c.ticket == ticket)))
    edit.insert(
        previews, [{"id": number, "ticket": ticket, "revision": draft.revision, "draft": draft.stored()}]
    )


def fresh_preview(reading: Reading, *conditions: ColumnElement[bool]) -> Draft | None:
    """Return the latest preview that may still be published."""
    found = kept_previews(reading, previews.c.revision == reading.head["revision"], *conditions, most=1)
    return found[0] if found else None


def kept_previews(reading: Reading, *conditions: ColumnElement[bool], most: int | None = None) -> list[Draft]:
    """Return previews of the next round, the latest first."""
    query = select(previews.c.draft).where(*conditions).order_by(previews.c.id.desc()).limit(most)
    stored = reading.execute(query).scalars()
    return list(map(_from_stored, stored))


def last_preview(reading: Reading) -> Round | None:
    draft = fresh_preview(reading)
    return show_draft(reading, draft) if draft else None


def show_draft(reading: Reading, draft: Draft) -> Round:
    rows, added = draft.meeting_rows(), set(draft.review.added)
    held, waiting = as_meetings(reading, rows), as_waiting(reading, draft.wait_rows())
    shown = Round(draft.round, held, waiting, False, draft.ticket, None, draft.method, draft.exact)
    shown = replace(
        shown,
        added=[meeting for meeting, row in zip(held, rows, strict=True) if row["pair"] in added],
        dropped=as_meetings(reading, [_unbooked(*pair) for pair in draft.review.dropped]),
    )
    if held:
        return shown
    causes = [wait.cause for wait in waiting]
    counts = [f"{causes.count(cause):,} {words}" for cause, words in _NOTHING.items() if cause in causes]
    note = f"There is nothing to book: {'; '.join(counts) or 'nobody is taking part'}."
    return replace(shown, ticket=None, note=note)


def _unbooked(a: int, b: int) -> Row:
    blank = dict.fromkeys(("id", "round", "table_number", "chance"))
    return UNANSWERED | blank | {"a": a, "b": b, "state": "cancelled"}
