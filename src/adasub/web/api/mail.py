"""Mail, its wording and the calendar."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from adasub.programme import (
    Delivery,
    Letter,
    Message,
    Outbox,
    Outlook,
    Page,
    Tick,
    Wording,
    collect_notices,
)
from adasub.programme.mail.records import MessageKind, MessageState
from adasub.web.api.shapes import PAGE_SIZE, Body, Limit, Notices, Offset
from adasub.web.service import PLANS, SENDS, Shared

router = APIRouter(prefix="/api", tags=["mail"])


class Moment(Body):
    now: Annotated[
        str | None, Field(description="A time to act on in place of the clock's, in ISO 8601.")
    ] = None


class Retry(Body):
    message: Annotated[int | None, Field(description="By default, all that were refused.")] = None


class Introductions(Body):
    round: int | None = None


class WordingChange(Body):
    """What is left out stays as it is."""

    subject: str | None = None
    body: str | None = None


class Trial(WordingChange):
    to: Annotated[str | None, Field(description="By default, the sender.")] = None


@dataclass(frozen=True)
class Sent(Notices, Delivery):
    """What a run of deliveries did."""


@dataclass(frozen=True)
class Ticked(Tick):
    """What a tick did, and when the next round is due."""

    next_due: str | None = None


@dataclass(frozen=True)
class Stored:
    """How many messages were put in the outbox."""

    stored: int


@dataclass(frozen=True)
class Tried:
    """The address or the file that an example went to."""

    to: str


@router.post("/send", dependencies=SENDS)
def send(service: Shared) -> Sent:
    """Deliver what is in the outbox, without waiting for any retry's time."""
    with collect_notices() as notices:
        done = service.programme.mail.send(folder=service.mail_folder)
    return Sent(**vars(done), notices=notices)


@router.post("/tick", dependencies=PLANS)
def tick(service: Shared, body: Moment | None = None) -> Ticked:
    """Do all that is due, and send."""
    now = body.now if body else None
    calendar = service.programme.calendar
    with collect_notices():
        done = calendar.tick(now, folder=service.mail_folder)
    return Ticked(**vars(done), next_due=calendar.outlook(now).next_due)


@router.get("/calendar")
def get_calendar(service: Shared) -> Outlook:
    """Say when the next round is due, and which awaits approval. The calendar is set in the settings."""
    return service.programme.calendar.outlook()


@router.get("/outbox")
def get_outbox(service: Shared) -> Outbox:
    """Count the messages in each state."""
    return service.programme.mail.outbox()


@router.post("/outbox/retries")
def retry_messages(service: Shared, body: Retry | None = None) -> Stored:
    """Put refused messages back in the outbox."""
    return Stored(service.programme.mail.retry(body.message if body else None))


@router.get("/messages")
def list_messages(
    service: Shared,
    state: MessageState | None = None,
    person: str | None = None,
    offset: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[Message]:
    """List messages, the newest first."""
    return service.programme.mail.messages(state=state, person=person, offset=offset, limit=limit)


@router.get("/messages/{message}")
def get_message(service: Shared, message: int) -> Letter:
    """Return a message's words."""
    return service.programme.mail.message(message)[1]


@router.post("/announcements/matches")
def release_matches(service: Shared) -> Stored:
    """Show the matches on people's own pages, and mail them if mail is on. A repeat tells only new ones."""
    return Stored(service.programme.mail.release_matches())


@router.post("/announcements/introductions")
def introduce(service: Shared, body: Introductions | None = None) -> Stored:
    """Introduce the pending meetings that were booked while mail was off."""
    return Stored(service.programme.mail.introduce(body.round if body else None))


@router.get("/wording")
def list_wording(service: Shared) -> list[Wording]:
    """List the wording of each kind of message."""
    return service.programme.mail.wording()


@router.patch("/wording/{kind}")
def change_wording(service: Shared, kind: MessageKind, body: WordingChange) -> Wording:
    """Change a kind's subject or body."""
    return service.programme.mail.reword(kind, subject=body.subject, body=body.body)


@router.delete("/wording/{kind}")
def reset_wording(service: Shared, kind: MessageKind) -> Wording:
    """Go back to the usual wording."""
    return service.programme.mail.reword(kind, reset=True)


@router.post("/wording/{kind}/previews")
def preview_wording(service: Shared, kind: MessageKind, body: WordingChange) -> Letter:
    """Return an example in some wording, and save nothing."""
    return service.programme.mail.preview(kind, subject=body.subject, body=body.body)


@router.post("/wording/{kind}/trials")
def try_wording(service: Shared, kind: MessageKind, body: Trial) -> Tried:
    """Send that example at once."""
    return Tried(service.programme.mail.try_out(kind, **body.model_dump(), folder=service.mail_folder))
