"""A booked round, its table plan, and one pair."""

from fastapi import APIRouter, Response

from adasub.programme.rounds.seating import seating_of
from adasub.web.pages.running.plan import with_reasons
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Offset, Organiser, part_of
from adasub.web.pages.wall import wall
from adasub.web.service import CHECKS

router = APIRouter()


@router.get("/rounds/{number}", dependencies=CHECKS)
def round_page(visit: Organiser, number: int, offset: Offset = 0, waiting: Offset = 0) -> Response:
    booked = visit.programme.round(number)
    tables = part_of(seating_of(booked).rounds[0].parties, offset)
    waits = part_of(visit.programme.review.unplaced(booked), waiting)
    parties = with_reasons(visit.programme, booked, offset).items
    reasons = {(pair.a, pair.b): pair.reason for party in parties for pair in party.meetings}
    return visit.page("running/round", round=booked, tables=tables, waiting=waits, reasons=reasons)


@router.get("/print/rounds/{number}")
def table_plan(visit: Organiser, number: int) -> Response:
    """List everyone's table by name."""
    tables, idle = wall(visit.programme.round(number))
    seats = [(name, n, at[:i] + at[i + 1 :]) for n, at in tables.items() for i, name in enumerate(at)]
    seats.sort(key=lambda seat: seat[0].casefold())
    return visit.page("print/round", number=number, sitting_out=idle, seats=seats)


@router.get("/pair")
def pair_page(visit: Organiser, a: str, b: str) -> Response:
    programme = visit.programme
    explanation = programme.explain(a, b)
    first, second = programme.person(a)[0], programme.person(b)[0]
    meetings = [m for m in programme.meetings(person=a).items if second.id in (m.a, m.b)]
    return visit.page("running/pair", a=first, b=second, explanation=explanation, meetings=meetings)


@router.post("/pair/cancel")
def cancel(visit: Organiser) -> Response:
    a, b = visit.form.needed("a"), visit.form.needed("b")
    with visit:
        require_shown(visit.form, visit.programme.meeting(a, b).id, "Their meeting")
        visit.programme.cancel(a, b)
        return visit.done("/pair", "The meeting is cancelled. Both have their place back.", a=a, b=b)
    return pair_page(visit, a, b)
