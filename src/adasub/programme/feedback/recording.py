"""Recording how meetings went, as the organiser or a participant says, and pausing the absent."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import groupby, pairwise
from typing import Any

from sqlalchemy import select

from adasub.programme.errors import ConflictError, NotFoundError, storable
from adasub.programme.feedback.answers import MeetingReport, check_score, settled
from adasub.programme.mail.outbox import store, tell_organiser
from adasub.programme.people.consent import banned_pairs, is_closed
from adasub.programme.people.ids import labels
from adasub.programme.people.links import NO_LINK
from adasub.programme.people.participants import cap_of, roles_of
from adasub.programme.records import Answer
from adasub.programme.states import Actor, check_move, move
from adasub.programme.store.database import Database
from adasub.programme.store.queries import booked, have_met, involving, places_used, takes_place, taking_place
from adasub.programme.store.schema import UNANSWERED, VOID, meetings, participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.tables.messages import listing, quoted
from adasub.tables.people import MAX_CAP

_MEETINGS = select(meetings)
_STAYING = select(*participants.c["person", "role"]).where(participants.c.state != "left")
_HOLDERS = select(people.c.id, people.c.token)
Corrections = Mapping[int, Mapping[str, Any]]

_FIELDS = [field.name for field in fields(MeetingReport)]
_COLUMNS = {"yes_a": "said_a", "yes_b": "said_b", "score_a": "score_a", "score_b": "score_b"}


@dataclass(frozen=True)
class Entry:
    """The organiser's report on a meeting, alone or in place of all that was said before."""

    meeting: int
    report: MeetingReport
    replace: bool


@dataclass(frozen=True)
class Reply:
    """A participant's own answer."""

    meeting: int
    token: str = field(repr=False)
    answer: Answer | None
    score: float | None


def store_answers(
    edit: Edit, meeting: Row, answers: Row, *, by: Actor = Actor.ORGANISER, entered: str = ""
) -> bool:
    """Give a meeting new answers, and return whether they differ from its old ones.

    `entered` has the sides, of "a" and "b", for which the organiser speaks.
    """
    values, settings = settled(answers), edit.settings
    differ = any(meeting[name] != values[name] for name in UNANSWERED)
    if not differ or (meeting["state"] == "cancelled" and _takes_back(meeting, values)):
        values["state"] = meeting["state"]
    check_move(meetings, meeting, values["state"], by)
    if takes_place(settings, values["state"]) and not takes_place(settings, meeting["state"]):
        _check_welcome(edit, meeting, values)
        check_revival(edit, meeting)
        edit.outdate_plans()
    elif meeting["state"] in VOID and values["state"] not in VOID:
        _check_no_repeat(edit, meeting)
        edit.outdate_plans()
    elif settings.leave_on_success and values["state"] == "good" and meeting["state"] != "good":
        edit.outdate_plans()
    if values["state"] != meeting["state"]:
        values["withheld"] = (values["state"] == "good" and _is_withheld(edit, meeting, by)) or None
    for side in "ab" if by is Actor.ORGANISER else "":
        if not (values[f"said_{side}"] or values["said_bad"]):
            values[f"closed_{side}"] = None
        elif side in entered and settings.traits.holds_matches:
            values[f"closed_{side}"] = True
    move(edit, meetings, meeting, values, by)
    return differ


def _takes_back(meeting: Row, values: Row) -> bool:
    """Whether new answers only remove old ones, which says nothing of a meeting's having taken place."""
    return all(values[name] in (None, meeting[name]) for name in UNANSWERED)


def _leavers(reading: Reading, meeting: Row) -> list[int]:
    """Return those of a meeting's two who have left, or were erased."""
    rows = reading.among(_STAYING, participants.c.person, [meeting["a"], meeting["b"]])
    staying = {(row["person"], row["role"]) for row in rows}
    return [person for person, role in reading.sides(meeting) if (person, role) not in staying]


def _is_withheld(reading: Reading, meeting: Row, by: Actor) -> bool:
    """A late yes shows nothing of someone who has left, or to a banned pair, unless the organiser agrees."""
    if meeting["round"] is None or reading.settings.traits.holds_matches:
        return meeting["round"] is not None
    if reading.settings.shares_contact:
        return False
    return bool(banned_pairs(reading, [meeting]) or (by is Actor.PARTICIPANT and _leavers(reading, meeting)))


def _check_welcome(reading: Reading, meeting: Row, values: Row) -> None:
    """Refuse to let a yes revive a pair that is banned, or of which one has gone."""
    if meeting["round"] is None or values["state"] not in ("pending", "good"):
        return
    if banned_pairs(reading, [meeting]):
        raise ConflictError(
            "The pair is banned, so its meeting stays off. To count it, release the ban first."
        )
    if gone := _leavers(reading, meeting):
        who = listing(labels(reading, gone).values())
        raise ConflictError(f"{who} has left, so the meeting stays off. To count it, resume them first.")


def _check_no_repeat(reading: Reading, meeting: Row) -> None:
    if meeting["state"] in VOID and have_met(reading, meeting["a"], meeting["b"], meeting["round"] or 0):
        raise ConflictError(
            "The pair has been booked again since. Answer for that meeting, or cancel it first."
        )


def check_revival(reading: Reading, meeting: Row) -> None:
    """Refuse to let a meeting take its places again if that would break a cap or repeat a pair."""
    _check_no_repeat(reading, meeting)
    if meeting["round"] is None:
        return
    used = places_used(reading, [meeting["a"], meeting["b"]])
    table = (meetings.c[name] == meeting[name] for name in ("round", "table_number"))
    counted = {
        side
        for row in reading.rows(booked(taking_place(reading.settings), *table))
        for side in reading.sides(row)
    }
    for person, role in reading.sides(meeting):
        if (person, role) in counted:  # by another meeting at the same table
            continue
        for row in roles_of(reading, person):
            if row["role"] == role and used[person, role] >= cap_of(reading, row):
                raise ConflictError(
                    f"The place that this meeting gave back to {quoted(row['label'])} has been used, so to "
                    f"count it would break their cap of {cap_of(reading, row)}. Raise the cap, or cancel a "
                    "pending meeting, and try again."
                )


def store_each(db: Database, requests: Sequence[Entry | Reply]) -> list[Row | InputError]:
    """Store independent requests in order. Give each one's meeting as it then stood, or its refusal."""
    with db.write() as edit:
        found = meetings_by_id(edit, (request.meeting for request in requests))
        tokens = [r.token for r in requests if isinstance(r, Reply) and storable(r.token)]
        holders = edit.among(_HOLDERS, people.c.token, tokens)
        persons = {row["token"]: row["id"] for row in holders}
        results: list[Row | InputError] = []
        for request in requests:
            meeting = found.get(request.meeting) if _is_id(request.meeting) else None
            try:
                if isinstance(request, Entry):
                    results.append(_enter(edit, meeting, request))
                else:
                    person = persons.get(request.token) if storable(request.token) else None
                    results.append(_reply(edit, meeting, person, request))
            except InputError as refusal:
                results.append(refusal)
        return results


def meetings_by_id(reading: Reading, ids: Iterable[int]) -> dict[int, Row]:
    return {row["id"]: row for row in reading.among(_MEETINGS, meetings.c.id, filter(_is_id, ids))}


def note_report(edit: Edit, person: int) -> None:
    """Pause someone if they missed two of their rounds running, and nothing shows them at any since.

    A round counts once, so that whoever is resumed starts afresh.
    """
    roles = [row for row in roles_of(edit, person) if row["state"] == "active"]
    if not roles:
        return
    since = max(row["absent_in"] or 0 for row in roles)
    held = edit.rows(booked(involving(person), meetings.c.round > since, meetings.c.state != "cancelled"))
    missed: list[tuple[int, bool]] = []
    for number, table in groupby(held, lambda row: row["round"]):
        words = [_words(row, person) for row in table]
        if any(own or other == "met" for own, other in words):
            missed.clear()
        else:
            missed.append((number, any(other == "no-show" for _, other in words)))
    twice = [second[0] for first, second in pairwise(missed) if first[1] and second[1]]
    if twice:
        for row in roles:
            paused = {"state": "paused", "paused_absent": True, "absent_in": twice[-1]}
            move(edit, participants, row, paused, Actor.PROGRAMME)
        tell_organiser(edit, "absent", person=person)
        if edit.settings.tells_people:
            store(edit, [{"kind": "paused", "person": person}])


def correct(edit: Edit, corrections: Corrections) -> dict[int, InputError]:
    """Store each meeting's entries that can be stored, and return the refusals of the others."""
    found = meetings_by_id(edit, corrections)
    refusals: dict[int, InputError] = {}
    changed = 0
    # No-shows go first, for the places that they give back.
    for number, entries in sorted(corrections.items(), key=lambda item: not item[1].get("no_show")):
        try:
            if number not in found:
                raise NotFoundError(f"There is no meeting {quoted(number)}.")
            report, kept = _corrected(found[number], entries, edit.settings.scale)
            changed += store_answers(edit, found[number], report.over(kept), entered=report.sides)
        except InputError as refusal:
            refusals[number] = refusal
    edit.describe(f"the feedback on {counted(changed, 'meeting')}")
    return refusals


def _is_id(value: object) -> bool:
    return isinstance(value, int) and 0 < value <= MAX_CAP


def _enter(edit: Edit, meeting: Row | None, entry: Entry) -> Row:
    if meeting is None:
        raise NotFoundError(f"There is no meeting {quoted(entry.meeting)}.")
    entry.report.check(edit.settings.scale)
    answers = entry.report.over(UNANSWERED if entry.replace else meeting)
    store_answers(edit, meeting, answers, entered=entry.report.sides)
    edit.describe(f"the feedback on meeting {meeting['id']}")
    return dict(meeting)


def _reply(edit: Edit, meeting: Row | None, person: int | None, reply: Reply) -> Row:
    """No refusal here may tell the participant anything about another person."""
    if person is None:
        raise NotFoundError(NO_LINK)
    if meeting is None or meeting["round"] is None or person not in (meeting["a"], meeting["b"]):
        raise NotFoundError("You have no such meeting.")
    if reply.answer not in (None, "yes", "no", "no-show"):
        raise InputError('answer must be "yes", "no" or "no-show".')
    check_score(reply.score, "score", edit.settings.scale)
    check_move(meetings, meeting, "pending", Actor.PARTICIPANT)
    side = "a" if person == meeting["a"] else "b"
    if reply.answer not in (None, meeting[f"said_{side}"]) and is_closed(edit.settings, meeting, side):
        raise ConflictError("This answer is final. If it is wrong, tell the organiser.")
    answers = {name: meeting[name] for name in UNANSWERED}
    answers[f"said_{side}"] = reply.answer or answers[f"said_{side}"]
    if answers[f"said_{side}"] == "no-show":
        if reply.score is not None:
            raise InputError("score cannot be given for a meeting that did not take place.")
        answers[f"score_{side}"] = None
    elif reply.score is not None:
        answers[f"score_{side}"] = float(reply.score)
    try:
        store_answers(edit, meeting, answers, by=Actor.PARTICIPANT)
    except ConflictError:
        raise ConflictError(
            "This meeting is off, or its place has been used again. If you did meet, tell the organiser."
        ) from None
    if reply.answer == "no-show" and edit.settings.pause_absent:
        note_report(edit, meeting["b" if side == "a" else "a"])
    edit.by_participant()
    return dict(meeting)


def _words(meeting: Row, person: int) -> tuple[str | None, str | None]:
    """Return what the person and their partner made known: "met", "no-show" or nothing."""

    def word(side: str) -> str | None:
        if meeting[f"said_{side}"] == "no-show":
            return "no-show"
        return "met" if meeting[f"said_{side}"] or meeting[f"score_{side}"] is not None else None

    return (word("a"), word("b")) if meeting["a"] == person else (word("b"), word("a"))


def _corrected(meeting: Row, entries: Mapping[str, Any], scale: tuple[int, int]) -> tuple[MeetingReport, Row]:
    """Return what some entries say, and the earlier answers that they do not take back."""
    if unknown := set(entries) - set(_FIELDS):
        raise InputError(f"There is no answer {listing(unknown)}. They are {listing(_FIELDS)}.")
    report = MeetingReport(no_show=True) if entries.get("no_show") else MeetingReport(**entries)
    report.check(scale)
    kept = {name: meeting[name] for name in UNANSWERED}
    if "no_show" in entries:
        kept |= {name: None for name, said in kept.items() if said == "no-show"}
    kept |= {column: None for name, column in _COLUMNS.items() if name in entries and entries[name] is None}
    return report, kept
