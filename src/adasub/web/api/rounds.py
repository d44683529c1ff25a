"""Rounds and their review, overrides, meetings and feedback."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query
from pydantic import Field

from adasub.matching.rules.conditions.people import unclear_words
from adasub.programme import (
    Meeting,
    Move,
    Override,
    Page,
    Pairing,
    Programme,
    Progress,
    Round,
    collect_notices,
)
from adasub.programme.records import State
from adasub.runtime.errors import InputError
from adasub.web.api.shapes import PAGE_SIZE, Body, Limit, Notices, Offset, Pair, Rows, Taken, as_table
from adasub.web.service import CHECKS, PLANS, Shared

router = APIRouter(prefix="/api", tags=["rounds"])


class PlanOptions(Body):
    seat_everyone: Annotated[bool | None, Field(description="Overrides the setting for this round.")] = None


class Preview(PlanOptions):
    afresh: Annotated[bool, Field(description="Do not keep to the preview under review.")] = False


class Booking(PlanOptions):
    ticket: Annotated[str | None, Field(description="Book exactly the preview with this ticket.")] = None


class Swap(Pair):
    ticket: Annotated[str | None, Field(description="Refuse unless this is still the open preview.")] = None


class NewOverride(Pair):
    kind: Literal["lock", "ban"]


class MeetingAnswers(Body):
    """`yes_a` and `score_a` are what the meeting's `a` said. What is left out keeps its earlier value."""

    good: bool | None = None
    yes_a: bool | None = None
    yes_b: bool | None = None
    score_a: float | None = None
    score_b: float | None = None
    no_show: bool = False
    replace: Annotated[bool, Field(description="Drop all earlier answers first.")] = False


class FeedbackRows(Body):
    feedback: Rows


@dataclass(frozen=True)
class Planned(Notices, Round):
    """A round, and any notices from planning it."""


@dataclass(frozen=True)
class Recorded:
    """A meeting's state, now that the answers are on disk."""

    state: State


@dataclass(frozen=True)
class Explanation:
    """Sentences that quote answers and estimates, and so are for the organiser alone."""

    explanation: list[str]


@router.post("/meetings/{meeting}/feedback")
def record_answers(service: Shared, meeting: int, body: MeetingAnswers) -> Recorded:
    """Record or correct one meeting's answers."""
    return Recorded(service.programme.record(meeting, **body.model_dump()))


@router.post("/feedback")
def record_feedback(service: Shared, body: FeedbackRows) -> Taken:
    """Record rows with `a`, `b`, and either side's answers, or `good`. If any is bad, none is recorded."""
    with collect_notices() as notices:
        tally = service.programme.feedback(as_table(body.feedback, "feedback"))
    return Taken(**vars(tally), notices=notices)


@router.post("/rounds", dependencies=PLANS)
def book_round(
    service: Shared,
    body: Booking | None = None,
    key: Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=255)] = None,
) -> Planned:
    """Book the next round. A repeat of a key or a ticket returns the round that it booked."""
    body = body or Booking()
    if body.ticket is not None and body.seat_everyone is not None:
        raise InputError('"ticket" books a preview as it is. Give "seat_everyone" to the preview.')
    with collect_notices() as notices:
        if body.ticket is None:
            booked = service.programme.next(key=key, seat_everyone=body.seat_everyone)
        else:
            booked = service.programme.publish(body.ticket)
    return Planned(**vars(booked), notices=notices + _unclear_blocks(service.programme))


@router.post("/previews", dependencies=PLANS)
def preview_round(service: Shared, body: Preview | None = None) -> Planned:
    """Plan the next round without booking it. It keeps what it can of the preview before."""
    body = body or Preview()
    with collect_notices() as notices:
        preview = service.programme.preview(seat_everyone=body.seat_everyone, afresh=body.afresh)
    return Planned(**vars(preview), notices=notices + _unclear_blocks(service.programme))


@router.get("/rounds")
def list_rounds(service: Shared, offset: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[Progress]:
    """List the booked rounds in figures."""
    rounds = service.programme.summary().progress
    return Page(rounds[offset : offset + limit], len(rounds), offset)


@router.get("/rounds/{round}")
def get_round(service: Shared, round: int) -> Round:
    """Return a booked round, with its meetings' present states."""
    return service.programme.round(round)


@router.get("/rounds/{round}/pairs", dependencies=CHECKS)
def list_booked_pairs(
    service: Shared, round: int, offset: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[Pairing]:
    """List a booked round's pairs, each with its reason and the answers behind it."""
    return service.programme.review.pairs(round=round, offset=offset, limit=limit)


@router.get("/meetings")
def list_meetings(
    service: Shared,
    round: int | None = None,
    person: str | None = None,
    state: State | None = None,
    offset: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[Meeting]:
    """List meetings by round and table. Those that no answer has decided are "pending"."""
    return service.programme.meetings(round=round, person=person, state=state, offset=offset, limit=limit)


@router.get("/unanswered")
def list_unanswered(
    service: Shared, round: int | None = None, offset: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[Meeting]:
    """List the meetings in which someone has said nothing, also where a partner's no has decided it."""
    return service.programme.unanswered(round=round, offset=offset, limit=limit)


@router.post("/cancellations")
def cancel_meeting(service: Shared, body: Pair) -> Meeting:
    """Call off a pair's pending meeting. It keeps any answer that one of them gave."""
    with collect_notices():
        return service.programme.cancel(body.a, body.b)


@router.get("/explanation")
def explain(service: Shared, a: str, b: str | None = None) -> Explanation:
    """Say why two people were or were not booked, or how one stands."""
    return Explanation(service.programme.explain(a, b))


@router.get("/overrides")
def list_overrides(service: Shared, offset: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[Override]:
    """List the locks and bans."""
    overrides = service.programme.overrides()
    return Page(overrides[offset : offset + limit], len(overrides), offset)


@router.post("/overrides")
def add_override(service: Shared, body: NewOverride) -> Notices:
    """Lock a pair into the next round, or ban it."""
    with collect_notices() as notices:
        (service.programme.lock if body.kind == "lock" else service.programme.ban)(body.a, body.b)
    return Notices(notices)


@router.delete("/overrides", status_code=204)
def release_override(service: Shared, a: str, b: str) -> None:
    """Lift a lock or a ban."""
    service.programme.release(a, b)


@router.get("/previews/pairs", dependencies=CHECKS)
def list_previewed_pairs(
    service: Shared,
    changed: Annotated[bool, Query(description="Only those that the last step of the review made.")] = False,
    offset: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[Pairing]:
    """List the open preview's pairs, each with its reason and the answers behind it."""
    return service.programme.review.pairs(changed=changed, offset=offset, limit=limit)


@router.get("/previews/moves", dependencies=CHECKS)
def list_moves(service: Shared, person: str, limit: Limit = 10) -> list[Move]:
    """List the best other partners for someone in the open preview."""
    return service.programme.review.moves(person, limit=limit)


@router.get("/previews/handovers", dependencies=CHECKS)
def list_handovers(service: Shared, limit: Limit = 10) -> list[Move]:
    """List the mentees who could be handed to idle mentors. A lock on a move's `pair` makes it."""
    return service.programme.review.handovers(limit=limit)


@router.post("/swaps", dependencies=CHECKS)
def swap_partners(service: Shared, body: Swap) -> Planned:
    """Let two people change partners in the open preview. The result has a new ticket."""
    with collect_notices() as notices:
        swapped = service.programme.swap(body.a, body.b, ticket=body.ticket)
    return Planned(**vars(swapped), notices=notices)


def _unclear_blocks(programme: Programme) -> list[str]:
    return [
        unclear_words(str(block.person), block.entry, list(map(str, block.likely)))
        for block in programme.unclear_blocks()
    ]
