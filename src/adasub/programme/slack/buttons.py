"""What each button does. It acts for the person who pressed it, and its reply is for them alone."""

import re
from datetime import date

from sqlalchemy import select

from adasub.programme.calendar.ticks import next_due
from adasub.programme.errors import ConflictError, NotFoundError
from adasub.programme.feedback.recording import Reply, meetings_by_id, store_each
from adasub.programme.mail.delivery.channel import NotDeliveredError
from adasub.programme.people.blocks import block
from adasub.programme.people.ids import ContactBook
from adasub.programme.people.links import own_state, shown_name
from adasub.programme.records import Answer
from adasub.programme.slack.api import Json, WebApi
from adasub.programme.slack.controls import Controls, Press
from adasub.programme.slack.layout import section
from adasub.programme.slack.listing import account_of, as_member
from adasub.programme.slack.members import persons_of
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import people
from adasub.programme.store.transactions import Reading, Row
from adasub.programme.urls import LINKS, url
from adasub.runtime.errors import InputError

_ANSWERS: dict[str, Answer] = {"yes": "yes", "no": "no", "no-show": "no-show"}
_HOLDERS = PARTICIPANTS.add_columns(people.c.token)


def press(db: Database, user: str, pressed: Press) -> list[Json]:
    """Do what a Slack user asks for, and return the blocks of the reply. To press twice does no harm."""
    try:
        with db.read() as reading:
            person, controls = _pressing(reading, user), Controls(reading)
        if pressed.action in _ANSWERS:
            return _answer(db, person, _ANSWERS[pressed.action], pressed.value)
        if pressed.action == "choose":
            return [section("Whom would you rather not meet? They are not told."), controls.whom_to_block()]
        if pressed.action == "block" and pressed.value:  # clearing the menu is reported too
            _block(db, person, pressed.value)
            return [section("Done. You will not be booked with them, and they are not told.")]
        if pressed.action in ("skip", "pause", "resume"):
            _take_part(db, person, pressed.action)
            return db.query(standing, user)
    except (InputError, NotDeliveredError) as refusal:
        return [section(f"Nothing has changed. {refusal}")]
    return []


def standing(reading: Reading, user: str) -> list[Json]:
    """Return the blocks that say whether someone takes part, with the buttons to change that."""
    settings, rows = reading.settings, reading.among(_HOLDERS, people.c.slack_user, [user])
    if not rows or rows[0]["state"] == "left":
        return []
    paused, until = rows[0]["state"] == "paused", rows[0]["paused_until"]
    text = "You are paused until you resume." if paused else "You are taking part."
    if paused and until:
        day = date.fromisoformat(until)
        text = f"You are paused, and will be back on {day:%A} {day.day} {day:%B}."
    page = url(settings.public_url, LINKS + rows[0]["token"]) if settings.public_url else ""
    buttons = Controls(reading).taking_part(paused=paused, page=page)
    return [section(f"{settings.title or settings.words.title}: {text}"), buttons]


def _pressing(reading: Reading, user: str) -> Row:
    for row in reading.among(_HOLDERS, people.c.slack_user, [user]):
        return row
    raise NotFoundError("You are not taking part.")


def _answer(db: Database, person: Row, answer: Answer, value: str) -> list[Json]:
    """A table's button has all of its meetings, and this person answers for those that are theirs."""
    with db.read() as reading:
        found = meetings_by_id(reading, map(int, re.findall(r"[0-9]{1,9}", value))).values()
        own = [row for row in found if person["person"] in (row["a"], row["b"])]
        who, words, controls = ContactBook.of(reading, own), reading.settings.words, Controls(reading)
    if not own:
        raise NotFoundError(f"That {words.meeting} is not one of yours, or has been taken back.")
    results = store_each(db, [Reply(row["id"], person["token"], answer, None) for row in own])
    if all(isinstance(result, InputError) for result in results):
        raise ConflictError(str(results[0]))
    said = {"yes": words.yes, "no": words.no, "no-show": "We didn't meet"}[answer]
    blocks = [section(f"Thank you. Your answer is: {said}. To change it, press another button.")]
    if len(own) > 1 and answer != "no-show":
        partners = {row["id"]: row["b" if row["a"] == person["person"] else "a"] for row in own}
        names = {meeting: shown_name(who, (other, 0)) or "Someone" for meeting, other in partners.items()}
        blocks.append(controls.absences(names))
    return blocks


def _take_part(db: Database, person: Row, action: str) -> None:
    """To skip a round is to pause until the day of the one after it."""
    with db.write() as edit:
        until = None
        if action == "skip":
            series, due = edit.settings.series, next_due(edit, edit.now)
            if series is None or due is None:
                raise ConflictError("No next round is planned. You can pause instead.")
            until = series.after(due).astimezone(edit.settings.zone).date()
        own_state(edit, person["token"], "active" if action == "resume" else "paused", until)


def _block(db: Database, person: Row, user: str) -> None:
    """The reply is the same whether or not the other takes part. The block holds whenever they join."""
    with db.read() as reading:
        other = reading.scalar(select(people.c.id).where(people.c.slack_user == user))
    account = None if other else account_of(WebApi(), user)
    member = as_member(account) if account else None
    with db.write() as edit:
        if member:
            other = persons_of(edit, [member]).get(user, {}).get("id")
        if other == person["person"]:
            raise InputError("That is you. Choose someone else.")
        if other:
            block(edit, person["person"], other)
        edit.by_participant()
