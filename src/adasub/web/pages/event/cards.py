"""Printing the cards, and typing them in a person at a time."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from adasub.programme import Card
from adasub.programme.records import Answer
from adasub.web.pages.visit import Organiser

router = APIRouter()

Person = Annotated[str, Query(alias="id")]


@router.get("/print/cards")
def printed_cards(visit: Organiser, person: Person = "", changed: bool = False) -> Response:
    event = visit.programme.event
    cards = [event.card(person)] if person else event.cards()
    if changed:
        wanted = set(event.evening().changed)
        cards = [card for card in cards if card.person in wanted]
    return visit.page("print/cards", cards=cards)


@router.get("/cards")
def cards_page(visit: Organiser, person: Person = "") -> Response:
    event = visit.programme.event
    cards = _with_meetings(event.cards())
    card = event.card(person) if person else next((card for card in cards if not card.entered), None)
    return visit.page("event/cards", cards=cards, card=card, summary=visit.programme.summary())


@router.post("/cards")
def enter_card(visit: Organiser) -> Response:
    """Store only what the organiser changed, so that an answer given meanwhile by phone stands."""
    event, form, person = visit.programme.event, visit.form, visit.form.needed("id")
    with visit:
        answers = {}
        for field in (name for name in form.texts if name.startswith("meeting.")):
            number = form.whole(field)
            given = form.text(f"answer.{number}")
            if given != form.text(f"was.{number}"):
                answers[number] = form.word(f"answer.{number}", Answer) if given else None
        saved = event.enter_card(person, answers)
        cards = _with_meetings(event.cards())
        place = next((n for n, card in enumerate(cards) if card.person == saved.person), -1)
        waiting = (card.person for card in cards[place + 1 :] if not card.entered)
        return visit.done("/cards", f"Saved the card of {saved.name or person}.", id=next(waiting, None))
    return cards_page(visit, person)


def _with_meetings(cards: list[Card]) -> list[Card]:
    return [card for card in cards if any(line.meeting for line in card.lines)]
