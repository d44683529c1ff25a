"""An event's door, rota and cards."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Header
from pydantic import Field

from adasub.programme import Card, ConflictError, Evening, Guest, Page, Rota, collect_notices
from adasub.programme.records import Answer
from adasub.runtime.wording import counted
from adasub.web.api.shapes import PAGE_SIZE, Body, Limit, Notices, Offset
from adasub.web.service import PLANS, Shared

router = APIRouter(prefix="/api", tags=["event"])


class Arrivals(Body):
    people: list[str]
    arrived: Annotated[bool, Field(description="False checks them out.")] = True


class WalkIn(Body):
    answers: Annotated[dict[str, str], Field(description="By column.")]
    role: str | None = None


class RotaWanted(Body):
    rounds: int
    after: Annotated[int | None, Field(description="Without a key, the rounds booked so far.")] = None


class Replanning(Body):
    start: Annotated[int | None, Field(description="By default, the first round that has not begun.")] = None


class Beginning(Body):
    round: Annotated[int | None, Field(description="By default, the next.")] = None
    minutes: int | None = None
    after: Annotated[int | None, Field(description="Refuse unless this is the current round.")] = None


class Printed(Body):
    people: Annotated[list[str] | None, Field(description="By default, everyone.")] = None


class CardAnswer(Body):
    meeting: int
    answer: Answer | None


class FilledCard(Body):
    person: str
    answers: list[CardAnswer]


@dataclass(frozen=True)
class PlannedRota(Notices, Rota):
    """A rota, and any notices from planning it."""


@router.get("/door")
def list_guests(service: Shared, offset: Offset = 0, limit: Limit = PAGE_SIZE) -> Page[Guest]:
    """List all who have not left, by name, and whether they are checked in."""
    guests = service.programme.event.guests()
    return Page(guests[offset : offset + limit], len(guests), offset)


@router.post("/door")
def check_in(service: Shared, body: Arrivals) -> Evening:
    """Check people in or out. Once anyone is checked in, only those who are get meetings."""
    event = service.programme.event
    (event.check_in if body.arrived else event.check_out)(body.people)
    return event.evening()


@router.post("/walk-ins")
def add_walk_in(service: Shared, body: WalkIn) -> Guest:
    """Add someone who is there without having signed up."""
    with collect_notices():
        return service.programme.event.walk_in(body.answers, role=body.role)


@router.post("/rota", dependencies=PLANS)
def book_rota(
    service: Shared,
    body: RotaWanted,
    key: Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=255)] = None,
) -> PlannedRota:
    """Book several rounds at once. A repeat of a key returns the rounds that it booked."""
    if key is None and body.after not in (None, booked := service.programme.event.evening().rounds):
        raise ConflictError(
            f'"after" is {body.after}, but {counted(booked, "round is", "rounds are")} booked.'
        )
    with collect_notices() as notices:
        rota = service.programme.event.rota(body.rounds, key=key)
    return PlannedRota(**vars(rota), notices=notices)


@router.post("/rota/replan", dependencies=PLANS)
def replan(service: Shared, body: Replanning | None = None) -> PlannedRota:
    """Plan the rounds to come again, for those who are there now."""
    with collect_notices() as notices:
        rota = service.programme.event.replan((body or Replanning()).start)
    return PlannedRota(**vars(rota), notices=notices)


@router.get("/evening")
def get_evening(service: Shared) -> Evening:
    """Say which round it is, and whether the rounds to come still suit those who are there."""
    return service.programme.event.evening()


@router.post("/evening")
def begin_round(service: Shared, body: Beginning) -> Evening:
    """Begin a round, and start its clock."""
    return service.programme.event.begin(body.round, minutes=body.minutes, after=body.after)


@router.get("/cards")
def list_cards(
    service: Shared, person: str | None = None, offset: Offset = 0, limit: Limit = PAGE_SIZE
) -> Page[Card]:
    """List the cards by name, or give one person's."""
    event = service.programme.event
    cards = event.cards() if person is None else [event.card(person)]
    return Page(cards[offset : offset + limit], len(cards), offset)


@router.post("/cards/printed")
def mark_printed(service: Shared, body: Printed | None = None) -> Evening:
    """Take some people's cards, or all, off the list of those to reprint."""
    service.programme.event.mark_printed(body.people if body else None)
    return service.programme.event.evening()


@router.post("/cards")
def enter_card(service: Shared, body: FilledCard) -> Card:
    """Record one person's own answers. A null takes one back."""
    return service.programme.event.enter_card(body.person, {one.meeting: one.answer for one in body.answers})
