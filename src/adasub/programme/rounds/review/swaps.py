"""Two people change partners in the open preview, and nobody else does."""

from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import select

from adasub.programme.errors import ConflictError
from adasub.programme.people.ids import pair_named
from adasub.programme.people.participants import find_participants
from adasub.programme.people.pool import Roster
from adasub.programme.records import Round
from adasub.programme.rounds.drafts import Draft, fresh_preview, keep_preview, show_draft
from adasub.programme.rounds.overrides import no_room, obstacles, set_override
from adasub.programme.rounds.review.holding import in_place_of
from adasub.programme.rounds.seating import PlannedMeeting, PlannedWait
from adasub.programme.store.schema import overrides, pair_key
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.messages import listing, notice, quoted

_LOCKS = select(overrides).where(overrides.c.kind == "lock")
_GAVE_WAY = "You gave their place to someone else."


class _Place(NamedTuple):
    """A participant's row, and their meetings in a draft."""

    row: Row
    meetings: list[Row]

    @property
    def called(self) -> str:
        return quoted(self.row["name"] or self.row["label"])

    @property
    def tables(self) -> set[int]:
        return {meeting["table_number"] for meeting in self.meetings}


def swap(edit: Edit, person: str, other: str, ticket: str | None) -> Round:
    """Give each the other's place, and lock the new pairs, so that no later plan parts them."""
    shown = fresh_preview(edit)
    if shown is None:
        raise ConflictError(
            "No preview is open, or the programme has changed since. Preview the round first."
        )
    if ticket not in (None, shown.ticket):
        raise ConflictError("The preview has changed since you saw it, so nothing was swapped. Look again.")
    rows = shown.meeting_rows()
    first, second = _places(edit, rows, person, other)
    old = first.meetings + second.meetings
    new = [_with(row, first, second) for row in first.meetings]
    new += [_with(row, second, first) for row in second.meetings]
    locks = edit.among(_LOCKS, overrides.c.pair, [row["pair"] for row in old])
    edit.remove(overrides, locks)
    parted = {pair_named(edit, row["a"], row["b"]): row["by_swap"] for row in locks}
    against = [
        f"{pair} are locked, until you release them" for pair, by_swap in parted.items() if not by_swap
    ]
    if against := against + _objections(edit, rows, new, first, second):
        raise ConflictError(f"{first.called} and {second.called} cannot swap: {'; '.join(against)}.")
    for pair in parted:
        notice(f"This parts {pair}, whom an earlier swap had put together.")
    for a, b in new:
        set_override(edit, a, b, "lock", by_swap=True)
    edit.describe(f"swapping {first.called} and {second.called}")
    changed = dict(zip((row["pair"] for row in old), new, strict=True))
    meetings = [_reseated(meeting, changed) for meeting in shown.meetings]
    draft = in_place_of(shown, replace(shown, revision=edit.head["revision"], meetings=meetings))
    draft = _with_waits(replace(draft, review=draft.review._replace(steered=True)), first, second)
    keep_preview(edit, draft)
    return show_draft(edit, draft)


def _places(reading: Reading, rows: list[Row], person: str, other: str) -> tuple[_Place, _Place]:
    """Find two people in the role in which they can swap: of two roles, the second if both will do."""
    ours, theirs = (
        {row["role"]: _place(reading, rows, row) for row in find_participants(reading, written)}
        for written in (person, other)
    )
    both = [(ours[role], theirs[role]) for role in sorted(ours.keys() & theirs.keys(), reverse=True)]
    if not both:
        (first,), (second,) = ours.values(), theirs.values()
        raise InputError(
            f"{first.called} and {second.called} have different roles, so they cannot change partners. "
            "To pair them with each other, lock them."
        )
    faults = [_fault(reading, *places) for places in both]
    if all(faults):
        raise ConflictError(faults[0])
    return both[faults.index("")]


def _place(reading: Reading, rows: list[Row], participant: Row) -> _Place:
    key = participant["person"], participant["role"]
    return _Place(participant, [row for row in rows if key in reading.sides(row)])


def _fault(reading: Reading, first: _Place, second: _Place) -> str:
    """Say why it is not plain how two people would swap, or nothing if it is."""
    if first.row["person"] == second.row["person"]:
        return f"{first.called} is named twice. A swap is between two people."
    if not (first.meetings or second.meetings):
        return f"Neither {first.called} nor {second.called} has a partner in the preview."
    if first.tables & second.tables:
        return f"{first.called} and {second.called} are with each other, so a swap would change nothing."
    if _partners(first) == _partners(second):
        return f"{first.called} and {second.called} have the same partner, so a swap would change nothing."
    for place in (first, second):
        if len(place.tables) > 1:
            partners = _partners(place)
            rows = [row for row in Roster(reading, partners).rows if row["person"] in partners]
            names = listing(dict.fromkeys(row["name"] or row["label"] for row in rows), 5)
            return f"{place.called} has several partners: {names}. Swap one of those instead."
    return ""


def _partners(place: _Place) -> set[int]:
    return {row[side] for row in place.meetings for side in "ab"} - {place.row["person"]}


def _with(meeting: Row, leaving: _Place, coming: _Place) -> tuple[int, int]:
    if meeting["a"] == leaving.row["person"]:
        return coming.row["person"], meeting["b"]
    return meeting["a"], coming.row["person"]


def _objections(
    reading: Reading, rows: list[Row], new: list[tuple[int, int]], first: _Place, second: _Place
) -> list[str]:
    roster = Roster(reading, [person for pair in new for person in pair])
    planned = {row["pair"] for row in rows}
    against = []
    for a, b in new:
        x, y = (int(side[0]) for side in roster.sides([a], [b]))
        if pair_key(a, b) in planned:
            against.append(f"{roster.named(x, y)} are together already")
        else:
            against += [f"for {roster.named(x, y)}, {clause}" for clause in obstacles(reading, roster, x, y)]
    for place in (first, second):
        if not place.meetings:
            against += no_room(
                reading, roster, [int(roster.number([place.row["person"]], place.row["role"])[0])]
            )
    return against


def _reseated(meeting: PlannedMeeting, changed: dict[int, tuple[int, int]]) -> PlannedMeeting:
    """Put a new pair in the place of an old one. Nothing has been estimated for it."""
    pair = changed.get(pair_key(meeting.a, meeting.b))
    return meeting if pair is None else PlannedMeeting(*pair, locked=True, table=meeting.table)


def _with_waits(draft: Draft, first: _Place, second: _Place) -> Draft:
    """Where one of the two was waiting, let the other wait instead."""
    for seated, waiting in ((first, second), (second, first)):
        if not waiting.meetings:
            key = waiting.row["person"], waiting.row["role"]
            others = [wait for wait in draft.waits if (wait.person, wait.role) != key]
            new = PlannedWait(seated.row["person"], seated.row["role"], "sat-out", _GAVE_WAY)
            return replace(draft, waits=[*others, new])
    return draft
