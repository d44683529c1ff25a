"""Planning the evening, printing the plan, and the screen for the room."""

from collections.abc import Iterable
from datetime import UTC, datetime

from fastapi import APIRouter, Response

from adasub.programme import Card, Evening, Programme, Rota
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.web.pages.running.blocks import require_settled
from adasub.web.pages.settings_form import SettingsForm, seated_options
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser, Visit, part_of
from adasub.web.pages.wall import Wall, wall
from adasub.web.service import PLANS

router = APIRouter()


@router.get("/rota")
def rota_page(visit: Organiser) -> Response:
    programme = visit.programme
    evening, settings = programme.event.evening(), programme.settings()
    offered = [] if evening.rounds else programme.event.seatings()
    tables, reprint = _tables(programme), to_reprint(programme)
    return visit.page(
        "event/rota",
        evening=evening,
        cards=programme.event.cards(),
        guests=programme.event.guests(),
        idle=part_of(evening.idle, 0),
        reprint=reprint,
        outline=outline(reprint),
        was=tables.shown(settings),
        controls=tables.controls(vars(settings), seated=seated_options(offered, settings)),
        blocks=programme.unclear_blocks(),
    )


@router.post("/rota", dependencies=PLANS)
def book_rota(visit: Organiser) -> Response:
    """The form names the round that it would book first, so that a second click books nothing more."""
    programme, form = visit.programme, visit.form
    with visit:
        rounds = form.whole("rounds", "Rounds")
        if form.whole("after") != programme.event.evening().rounds:
            visit.say("Rounds have been booked or undone since that page was loaded. No more were.", "notice")
            return visit.done("/rota")
        require_settled(visit)
        _set_tables(visit)
        rota = programme.event.rota(rounds)
        return _planned(visit, rota, f"Booked {counted(len(rota.rounds), 'round')}.")
    return rota_page(visit)


@router.post("/rota/tables")
def plan_one_round(visit: Organiser) -> Response:
    """Keep who stays seated and the size of a table, and go on to plan a round at a time."""
    with visit:
        _set_tables(visit)
        return visit.done("/plan")
    return rota_page(visit)


@router.post("/rota/replan", dependencies=PLANS)
def replan(visit: Organiser) -> Response:
    with visit:
        start = visit.form.whole("start", "From round")
        require_shown(visit.form, visit.programme.event.evening().current, "The round that is on")
        rota = visit.programme.event.replan(start)
        changed = counted(len(rota.changed), "card")
        return _planned(visit, rota, f"Replanned from round {start}. {changed} changed.")
    return rota_page(visit)


@router.get("/print/rota")
def printed_plan(visit: Organiser) -> Response:
    numbers = range(1, visit.programme.event.evening().rounds + 1)
    return visit.page("print/rota", rounds=_walls(visit.programme, numbers))


@router.get("/room")
def room_page(visit: Organiser) -> Response:
    """Before the first round has begun, the screen shows where to sit for it."""
    evening = visit.programme.event.evening()
    number = evening.current or 1
    return visit.page(
        "event/room",
        evening=evening,
        number=number,
        seating=_walls(visit.programme, [number])[number] if evening.rounds else None,
        seconds=_seconds_left(evening),
    )


@router.post("/room")
def begin(visit: Organiser) -> Response:
    form = visit.form
    with visit:
        number, minutes = form.whole("round"), form.whole("minutes", "Minutes")
        visit.programme.event.begin(number, minutes=minutes, after=form.whole_or_none("after"))
        return visit.done("/room")
    return room_page(visit)


def to_reprint(programme: Programme) -> list[Card]:
    changed = set(programme.event.evening().changed)
    return [card for card in programme.event.cards() if card.person in changed] if changed else []


def outline(cards: Iterable[Card]) -> list[object]:
    """Return what is printed on some cards, which no answer changes."""
    return [(card.person, [(line.meeting, line.table) for line in card.lines]) for card in cards]


def _tables(programme: Programme) -> SettingsForm:
    return SettingsForm(["seated", "group_size"], programme.roles())


def _set_tables(visit: Visit) -> None:
    if changes := _tables(visit.programme).changes(visit.form, visit.programme.settings()):
        visit.programme.configure(**changes)


def _planned(visit: Visit, rota: Rota, message: str) -> Response:
    if not rota.rounds:
        raise InputError(rota.note)
    if rota.note:
        visit.say(rota.note, "notice")
    return visit.done("/rota", message)


def _walls(programme: Programme, numbers: Iterable[int]) -> dict[int, Wall]:
    """Those who stay seated are named first at their tables."""
    guests = [card.person for card in sorted(programme.event.cards(), key=lambda card: card.home is None)]
    return {number: wall(programme.round(number), guests) for number in numbers}


def _seconds_left(evening: Evening) -> int | None:
    """The server's clock decides, so that a screen whose own is wrong still agrees with the others."""
    if evening.began is None:
        return None
    gone = datetime.now(UTC) - datetime.fromisoformat(evening.began)
    return max(0, 60 * evening.minutes - int(gone.total_seconds()))
