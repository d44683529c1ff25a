"""Previewing a round, reviewing it and publishing it."""

from typing import Literal

from fastapi import APIRouter, Response

from adasub.programme import NotFoundError, Page, Pairing, Programme, Round
from adasub.programme.rounds.seating import Party, parties_of, seating_of
from adasub.web.pages.running.blocks import require_settled
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import PAGE_SIZE, Offset, Organiser, Visit, part_of
from adasub.web.service import CHECKS, PLANS

router = APIRouter(prefix="/plan")

_MOST_SUGGESTIONS = 1_000
_MOST_CHANGES = 12
_DONE = {"lock": "are locked into the next round", "ban": "will not be booked", "release": "are released"}


@router.get("", dependencies=CHECKS)
def plan_page(visit: Organiser, offset: Offset = 0, waiting: Offset = 0) -> Response:
    return _plan_page(visit, visit.programme.last_preview(), offset, waiting)


@router.post("", dependencies=PLANS)
def preview(visit: Organiser) -> Response:
    """Plan a round. One with no meetings is not kept, so its reasons are shown at once."""
    planned = None
    with visit:
        planned = visit.programme.preview(afresh=bool(visit.form.text("afresh")))
        if planned.meetings:
            return visit.done("/plan")
    return _plan_page(visit, planned)


@router.post("/override", dependencies=PLANS)
def override(visit: Organiser) -> Response:
    programme, form = visit.programme, visit.form
    planned = None
    with visit:
        a, b = form.needed("a", "One person"), form.needed("b", "The other")
        action = form.word("action", Literal["lock", "ban", "release"])
        row, offset = form.whole_or_none("row"), form.whole_or_none("offset") or None
        shown = programme.last_preview()
        require_shown(form, shown and shown.ticket, "The preview")
        previewed = shown is not None or programme.review.outdated()
        {"lock": programme.lock, "ban": programme.ban, "release": programme.release}[action](a, b)
        if row is not None and action != "ban" and programme.last_preview():  # nothing moved, so nor do we
            return visit.done(f"/plan#pair-{row}", offset=offset)
        visit.say(f"{_name(programme, a)} and {_name(programme, b)} {_DONE[action]}.")
        planned = programme.preview() if previewed else None
        if planned is None or planned.meetings:
            return visit.done("/plan", offset=offset)
    return _plan_page(visit, planned or programme.last_preview())


@router.get("/swap", dependencies=CHECKS)
def swap_page(visit: Organiser, id: str) -> Response:
    programme = visit.programme
    shown = programme.last_preview()
    if shown is None:
        return _plan_page(visit, None)
    person = programme.person(id)[-1]
    others = programme.people(role=person.role, state="active", limit=_MOST_SUGGESTIONS).items
    moves = [move for move in programme.review.moves(id) if move.giver is None]
    return visit.page("running/swap", person=person, moves=moves, people=others, ticket=shown.ticket)


@router.post("/swap", dependencies=CHECKS)
def swap(visit: Organiser) -> Response:
    programme, a = visit.programme, visit.form.needed("a")
    with visit:
        b = visit.form.needed("b", "Swap with")
        programme.swap(a, b, ticket=visit.form.text("ticket") or None)
        return visit.done("/plan", f"{_name(programme, a)} and {_name(programme, b)} have changed places.")
    return swap_page(visit, a)


@router.post("/move", dependencies=PLANS)
def move(visit: Organiser) -> Response:
    """Give someone a partner who has a free place, in place of any to whom they were locked."""
    programme, a, b = visit.programme, visit.form.needed("a"), visit.form.needed("b")
    with visit:
        shown = programme.last_preview()
        require_shown(visit.form, shown and shown.ticket, "The preview")
        for pair in programme.overrides():
            if pair.kind == "lock" and a in (pair.a, pair.b):
                programme.release(pair.a, pair.b)
        programme.lock(a, b)
        programme.preview()
        return visit.done("/plan", f"{_name(programme, a)} is now with {_name(programme, b)}.")
    return plan_page(visit)


@router.post("/publish")
def publish(visit: Organiser) -> Response:
    with visit:
        require_settled(visit)
        number = visit.programme.publish(visit.form.needed("ticket")).round
        return visit.done(f"/rounds/{number}", f"Round {number} is published. It shows on everyone's page.")
    return plan_page(visit)


def _plan_page(visit: Visit, planned: Round | None, offset: int = 0, waiting: int = 0) -> Response:
    programme = visit.programme
    overrides, review = programme.overrides(), programme.review
    named = {person for pair in overrides[:PAGE_SIZE] for person in (pair.a, pair.b)}
    return visit.page(
        "running/plan",
        round=planned,
        tables=with_reasons(programme, planned, offset) if planned and planned.ticket else None,
        changes=review.pairs(changed=True, limit=_MOST_CHANGES) if planned and planned.added else None,
        handovers=review.handovers(),
        outdated=planned is None and review.outdated(),
        waiting=part_of(review.unplaced(planned) if planned else [], waiting),
        blocks=programme.unclear_blocks(),
        overrides=overrides,
        names={person: _name(programme, person) for person in named},
        people=programme.people(state="active", limit=_MOST_SUGGESTIONS).items,
    )


def with_reasons(programme: Programme, planned: Round, offset: int) -> Page[Party[Pairing]]:
    """Return a page of a round's tables, with the reason for each pair. Eight people make 28 pairs."""
    parties = seating_of(planned).rounds[0].parties
    before = sum(len(party.meetings) for party in parties[:offset])
    shown = sum(len(party.meetings) for party in part_of(parties, offset).items)
    pairs = programme.review.pairs(
        round=planned.round if planned.booked else None, offset=before, limit=shown
    )
    return Page(parties_of(pairs.items), len(parties), offset)


def _name(programme: Programme, person: str) -> str:
    try:
        return programme.person(person)[0].name or person
    except NotFoundError:  # known only from past meetings or a list of pairs
        return person
