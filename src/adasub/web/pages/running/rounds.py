"""A booked round, its table plan, and one pair."""

from fastapi import APIRouter, Response

from adasub.web.pages.running.tables import by_table
from adasub.web.pages.visit import Offset, Organiser, part_of

router = APIRouter()


@router.get("/rounds/{number}")
def round_page(visit: Organiser, number: int, offset: Offset = 0, waiting: Offset = 0) -> Response:
    booked = visit.programme.round(number)
    tables = part_of(by_table(booked.meetings), offset)
    waits = part_of(visit.programme.review.unplaced(booked), waiting)
    return visit.page("running/round", round=booked, tables=tables, waiting=waits)


@router.get("/print/rounds/{number}")
def table_plan(visit: Organiser, number: int) -> Response:
    """List everyone's table by name. It is for the wall, so it has no reasons, estimates or addresses."""
    booked = visit.programme.round(number)
    meetings = [m for m in booked.meetings if m.state != "cancelled"]
    idle = (wait for wait in booked.waiting if wait.cause not in ("absent", "paused"))
    sitting_out = sorted(_for_the_wall(wait.person, wait.name) for wait in idle)
    seats = []
    for table in by_table(meetings):
        names = {person: _for_the_wall(person, name) for person, name in table.names.items()}
        for person, name in names.items():
            seats.append((name, table.number, [names[other] for other in names if other != person]))
    return visit.page(
        "print/round",
        number=number,
        sitting_out=sitting_out,
        seats=sorted(seats, key=lambda seat: seat[0].casefold()),
    )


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
        visit.programme.cancel(a, b)
        return visit.done("/pair", "The meeting is cancelled. Both have their place back.", a=a, b=b)
    return pair_page(visit, a, b)


def _for_the_wall(person: str, name: str | None) -> str:
    return name or person.partition("@")[0]
