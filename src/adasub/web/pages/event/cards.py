"""Printing the cards, and typing them in a person at a time."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from adasub.programme import Card
from adasub.programme.records import Answer
from adasub.runtime.wording import counted
from adasub.web.pages.event.rota import outline, rota_page, to_reprint
from adasub.web.pages.form import Form
from adasub.web.pages.stale import merge, require_shown
from adasub.web.pages.visit import Organiser

router = APIRouter()

Person = Annotated[str, Query(alias="id")]


@router.get("/print/cards")
def printed_cards(visit: Organiser, person: Person = "", changed: bool = False) -> Response:
    event = visit.programme.event
    cards = [event.card(person)] if person else event.cards()
    reprint = to_reprint(visit.programme)
    return visit.page(
        "print/cards",
        cards=reprint if changed else cards,
        reprint=[] if person else reprint,
        outline=outline(reprint),
    )


@router.post("/cards/printed")
def mark_printed(visit: Organiser) -> Response:
    with visit:
        cards = to_reprint(visit.programme)
        require_shown(visit.form, outline(cards), "The list of cards to reprint")
        visit.programme.event.mark_printed()
        return visit.done("/rota", f"Marked {counted(len(cards), 'card')} as printed.")
    return rota_page(visit)


@router.get("/cards")
def cards_page(visit: Organiser, person: Person = "") -> Response:
    event = visit.programme.event
    cards = _with_meetings(event.cards())
    unfinished = sorted((card for card in cards if not card.complete), key=lambda card: card.entered)
    card = event.card(person) if person else next(iter(unfinished), None)
    return visit.page("event/cards", cards=cards, card=card, summary=visit.programme.summary())


@router.post("/cards")
def enter_card(visit: Organiser) -> Response:
    """Store only what the organiser changed, so that an answer given meanwhile by phone stands."""
    event, form, person = visit.programme.event, visit.form, visit.form.needed("id")
    with visit:
        _merge(form, event.card(person))
        answers = {}
        for field in (name for name in form.texts if name.startswith("meeting.")):
            number = form.whole(field)
            given = form.text(f"answer.{number}")
            if given != form.text(f"was.answer.{number}"):
                answers[number] = form.word(f"answer.{number}", Answer) if given else None
        saved = event.enter_card(person, answers)
        cards = _with_meetings(event.cards())
        place = next((n for n, card in enumerate(cards) if card.person == saved.person), -1)
        waiting = (card.person for card in cards[place + 1 :] if not card.complete)
        return visit.done("/cards", f"Saved the card of {saved.name or person}.", id=next(waiting, None))
    return cards_page(visit, person)


def _merge(form: Form, card: Card) -> None:
    """A row's "was" field is named by its meeting alone."""
    was = {name.replace("was.", "was.answer.", 1): x for name, x in form.texts.items() if name[:4] == "was."}
    form.texts = {**form.texts, **was}
    lines = {f"answer.{line.meeting}": line for line in card.lines if line.meeting}
    now = {name: line.answer or "" for name, line in lines.items()}
    merge(form, now, {name: f"the answer in round {line.round}" for name, line in lines.items()})


def _with_meetings(cards: list[Card]) -> list[Card]:
    return [card for card in cards if any(line.meeting for line in card.lines)]
