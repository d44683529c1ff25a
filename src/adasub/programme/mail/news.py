"""Keeping what people have been told in step with what is booked.

It runs at the end of every change that could matter, so no way of booking or cancelling needs to know of
mail. The sum of the `news` in a person's mentions of a meeting is 1 while they are to believe in it.
"""

import secrets
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from sqlalchemy import ColumnElement, bindparam, exists, func, select

from adasub.programme.mail import outbox as box
from adasub.programme.people.consent import Consent, release
from adasub.programme.rounds.meetings import round_number
from adasub.programme.store.queries import HOLDS_A_PLACE, SITTING_OUT, awaited, booked, taking_place
from adasub.programme.store.schema import meetings, mentions, outbox, participants, people, waits
from adasub.programme.store.transactions import Edit, Reading, Row

Items = dict[int, list[Row]]
"""Mentions that are yet to be stored, by the person who is to be told."""

TOLD = (
    select(mentions, *outbox.c["person", "state", "repeats", "sent_at"])
    .join_from(mentions, outbox, outbox.c.id == mentions.c.message)
    .where(outbox.c.kind.in_(("introduction", "cancellation")))
    .order_by(mentions.c.message)
)

_FACTS = ("meeting", "role", "partner", "round", "table_number", "uid", "starts")
_UNSENT = ("waiting", "refused", "skipped")
_RETRACT = mentions.update().where(mentions.c.message == bindparam("m"), mentions.c.meeting == bindparam("n"))


def announce(edit: Edit, before: Row) -> None:
    """Store the messages that a change calls for. `before` is the programme's row as the change found it."""
    if not edit.settings.tells_people:
        if edit.scalar(select(outbox.c.id).limit(1)):
            _forget_the_undone(edit)
        return
    _forget_the_undone(edit)
    if not edit.has_written(meetings) and edit.head["settings"] == before["settings"]:
        return
    gone = meetings.c.id.is_(None) | (meetings.c.state == "cancelled")
    ever_retracted = mentions.c.meeting.in_(select(mentions.c.meeting).where(mentions.c.news <= 0))
    off, shortened = _correct(edit, gone, believed=1)
    back, more = _correct(edit, ever_retracted & (meetings.c.state == "pending"), believed=0)
    new = edit.rows(booked(meetings.c.id > before["last_meeting"], meetings.c.state == "pending"))
    on = _bookings(edit, new)
    for person, items in back.items():
        on[person] += items
    _extend(edit, on, shortened)
    _withdraw_the_empty(edit, [*shortened, *more])
    if edit.settings.traits.one_evening:  # a new plan is one message, and there is no invitation to cancel
        for person in off.keys() & on.keys():
            on[person] += off.pop(person)
    _tell(edit, off, on, new)


def introduce(edit: Edit, number: int | None) -> int:
    """Introduce the pending meetings that were booked while mail was off, of one round or of all."""
    box.require_messages(edit)
    untold = booked(awaited(edit), meetings.c.id.not_in(select(mentions.c.meeting)))
    if number is not None:
        untold = untold.where(meetings.c.round == round_number(edit, number))
    rows = edit.rows(untold)
    return _tell(edit, {}, _bookings(edit, rows), rows)


def mentions_of(reading: Reading, meeting: Row) -> list[tuple[int, Row]]:
    """Return each of a meeting's two people, with a mention of it that carries no news."""
    shared = {"meeting": meeting["id"], "round": meeting["round"], "table_number": meeting["table_number"]}
    shared |= {"news": 0, "uid": None, "starts": ""}
    sides = reading.sides(meeting)
    return [
        (person, shared | {"role": role, "partner": partner})
        for (person, role), (partner, _) in (sides, sides[::-1])
    ]


def release_matches(edit: Edit) -> int:
    """Show the matches, and write to all who had a meeting. A later call writes only of new matches."""
    if not release(edit) and not edit.settings.traits.holds_matches:
        box.require_messages(edit)  # they are all that there is left to do
    if not edit.settings.tells_people:
        return 0
    told: dict[int, set[int | None]] = defaultdict(set)
    earlier = select(outbox.c.person, mentions.c.meeting).where(outbox.c.kind == "matches")
    for person, meeting in edit.execute(earlier.outerjoin(mentions, mentions.c.message == outbox.c.id)):
        told[person].add(meeting)
    matches: dict[int, list[Row]] = {}
    held = edit.rows(booked(HOLDS_A_PLACE))
    consent = Consent(edit, held)
    for row in held:
        for person, mention in mentions_of(edit, row):
            matches.setdefault(person, [])
            if consent.shows_match(row):
                matches[person].append(mention)
    known = set(edit.execute(select(participants.c.person)).scalars())
    messages = [
        {"kind": "matches", "person": person, "mentions": own}
        for person, own in matches.items()
        if person in known and (person not in told or any(m["meeting"] not in told[person] for m in own))
    ]
    return len(box.store(edit, messages))


def _bookings(reading: Reading, rows: Sequence[Row]) -> Items:
    items: Items = defaultdict(list)
    uids: dict[tuple[int, int], str] = defaultdict(partial(secrets.token_hex, 16))
    first = min((row["round"] for row in rows), default=0)
    for row in rows:
        starts = None if row["round"] == first and not reading.settings.traits.one_evening else ""
        news = {"news": 1, "uid": uids[row["round"], row["table_number"]], "starts": starts}
        for person, mention in mentions_of(reading, row):
            items[person].append(mention | news)
    return items


def _tell(edit: Edit, off: Items, on: Items, new: Sequence[Row]) -> int:
    """Store one message a person for each kind of news. `new` holds the meetings that were just booked."""
    rounds = [row["round"] for row in new]
    span = {"first_round": min(rounds, default=None), "last_round": max(rounds, default=None)}
    messages = [
        {"kind": "cancellation", "person": person, "mentions": items} for person, items in off.items()
    ]
    messages += [{"kind": "introduction", "person": p, "mentions": items} | span for p, items in on.items()]
    if new:
        idle = _sitting_out(edit, min(rounds), max(rounds))
        messages += [{"kind": "sitting-out", "person": person} | span for person in idle if person not in on]
        if edit.settings.slack_channel and edit.settings.slack_summary:
            messages.append({"kind": "summary"} | span)
    stored = box.store(edit, messages)
    still = exists().where(waits.c.person == outbox.c.person, waits.c.round == outbox.c.last_round)
    waiting = outbox.update().where(outbox.c.state == "waiting", outbox.c.kind == "sitting-out", ~still)
    edit.execute(waiting.values(state="withdrawn"))
    return len(stored)


def _sitting_out(reading: Reading, first: int, last: int) -> list[int]:
    """List those with no meeting in some rounds who have not been told."""
    since = 0 if reading.settings.traits.placed_once else first
    told = select(outbox.c.person).where(
        outbox.c.kind == "sitting-out", outbox.c.state != "withdrawn", outbox.c.last_round >= since
    )
    query = select(waits.c.person).where(SITTING_OUT, waits.c.round == last, waits.c.person.not_in(told))
    idle = set(reading.execute(query).scalars())
    if idle:
        held = select(meetings.c.a, meetings.c.b).where(
            taking_place(reading.settings), meetings.c.round >= since
        )
        idle.difference_update(*reading.execute(held))
    return sorted(idle)


def _correct(edit: Edit, wrong: ColumnElement[bool], *, believed: int) -> tuple[Items, dict[int, int]]:
    """Take back the last word on the meetings that are `wrong` to believe in, or not to.

    Return the corrections of what has gone out, and whom each unsent message that lost a mention is for.
    """
    query = TOLD.with_only_columns(outbox.c.person, mentions.c.meeting).order_by(None)
    query = query.outerjoin(meetings, meetings.c.id == mentions.c.meeting).where(wrong)
    query = query.group_by(outbox.c.person, mentions.c.meeting).having(func.sum(mentions.c.news) == believed)
    pairs = {(person, meeting) for person, meeting in edit.execute(query)}
    rows = edit.among(TOLD, mentions.c.meeting, (meeting for _, meeting in pairs))
    last = {(row["person"], row["meeting"]): row for row in sorted(rows, key=lambda row: row["news"] != 0)}
    corrections: Items = defaultdict(list)
    retracted = []
    for row in (last[pair] for pair in sorted(pairs)):
        may_know = row["repeats"] or row["sent_at"] or row["conversation"] is not None
        if row["news"] and row["state"] in _UNSENT and not may_know:
            retracted.append(row)
        else:
            corrections[row["person"]].append(
                {name: row[name] for name in _FACTS} | {"news": 1 - 2 * believed}
            )
    edit.execute_many(
        _RETRACT.values(news=0), [{"m": row["message"], "n": row["meeting"]} for row in retracted]
    )
    return corrections, {row["message"]: row["person"] for row in retracted}


def _extend(edit: Edit, on: Items, shortened: dict[int, int]) -> None:
    """Put new meetings in the unsent introduction whose meetings they replace."""
    added = [
        item | {"message": message} for message, person in shortened.items() for item in on.pop(person, ())
    ]
    if added:
        # An undone replan brings back meetings that the same message has retracted.
        same = mentions.delete().where(
            mentions.c.message == bindparam("m"), mentions.c.meeting == bindparam("n")
        )
        edit.execute_many(same, [{"m": row["message"], "n": row["meeting"]} for row in added])
        edit.insert(mentions, added)


def _withdraw_the_empty(edit: Edit, messages: Sequence[int]) -> None:
    has_news = exists().where(mentions.c.message == outbox.c.id, mentions.c.news != 0)
    withdrawal = outbox.update().where(outbox.c.id == bindparam("m"), ~has_news).values(state="withdrawn")
    edit.execute_many(withdrawal, [{"m": message} for message in messages])


def _forget_the_undone(edit: Edit) -> None:
    """Undoing sign-ups frees their numbers, and the next people must not inherit their mail."""
    last = edit.scalar(select(func.max(people.c.id))) or 0
    if edit.scalar(select(outbox.c.id).where(outbox.c.person > last).limit(1)):
        box.drop(edit, outbox.c.person > last)
        edit.execute(mentions.update().where(mentions.c.partner > last).values(partner=0))
