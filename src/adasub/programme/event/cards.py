"""Each person's card, with their tables and partners, and taking in the ticks on it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from sqlalchemy import select

from adasub.programme.errors import NotFoundError, one_of
from adasub.programme.event.door import in_order_of_name
from adasub.programme.feedback.recording import store_answers
from adasub.programme.people.ids import ContactBook
from adasub.programme.people.links import shown_name
from adasub.programme.people.participants import find_participants
from adasub.programme.records import AWAY, Answer
from adasub.programme.store.queries import PARTICIPANTS, booked, involving, last_round, reached_round
from adasub.programme.store.schema import UNANSWERED, rounds, waits
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.messages import quoted


@dataclass(frozen=True)
class CardLine:
    """A meeting, or a round with none, in which the person sits out unless they are `away`.

    `partner` is what they may be called, and `answer` is the card's holder's own.
    """

    round: int
    meeting: int | None = None
    table: int | None = None
    partner: str | None = None
    answer: Answer | None = None
    away: bool = False


@dataclass(frozen=True)
class Card:
    """One person's evening. `home` is a seated person's table, and `entered` is whether any tick is in."""

    person: str
    name: str | None
    home: int | None
    entered: bool
    lines: list[CardLine]

    @property
    def complete(self) -> bool:
        """Whether every meeting has the holder's answer."""
        return all(line.answer for line in self.lines if line.meeting)


def cards(reading: Reading, person: str | None) -> list[Card]:
    """Return one person's card, or by name those of all who have a meeting or sit out."""
    holders = reading.rows(PARTICIPANTS) if person is None else find_participants(reading, person)
    theirs = [] if person is None else [involving(holders[0]["person"])]
    ever = reading.rows(booked(*theirs))
    held = [row for row in ever if row["state"] != "cancelled"]
    who, last = ContactBook.of(reading, held), last_round(reading)
    lines: dict[int, list[CardLine]] = defaultdict(list)
    for row in held:
        for side, partner in zip("ab", reading.sides(row)[::-1], strict=True):
            name = shown_name(who, partner)
            lines[row[side]].append(
                CardLine(row["round"], row["id"], row["table_number"], name, row[f"said_{side}"])
            )
    there = select(waits.c.person, waits.c.round).where(waits.c.cause.not_in(AWAY))
    idle: dict[int, set[int]] = defaultdict(set)
    gone = {row["person"] for row in holders} - {row["person"] for row in holders if row["state"] != "left"}
    reached = reached_round(reading)
    for number, round_number in reading.execute(there):
        if number not in gone or round_number <= reached:
            idle[number].add(round_number)
    for row in ever:
        for number in {row["a"], row["b"]} - gone:  # with their partner gone, they sit that round out
            idle[number].add(row["round"])
    homes = dict(reading.scalar(select(rounds.c.homes).where(rounds.c.id == last)) or ())
    return [
        _card(row, lines[number], idle[number], homes.get(number), last)
        for number, row in {row["person"]: row for row in in_order_of_name(holders)}.items()
        if person is not None or lines[number] or (idle[number] and number not in gone)
    ]


def _card(holder: Row, held: list[CardLine], idle: set[int], home: int | None, last: int) -> Card:
    free = set(range(1, last + 1)) - {line.round for line in held}
    lines = sorted([*held, *(CardLine(n, away=n not in idle) for n in free)], key=lambda line: line.round)
    return Card(holder["label"], holder["name"], home, any(line.answer for line in held), lines)


def enter_card(edit: Edit, person: str, answers: Mapping[int, Answer | None]) -> None:
    """Store one person's side of some of their meetings, as one change. None takes an answer back."""
    holder = find_participants(edit, person)[0]
    held = {row["id"]: row for row in edit.rows(booked(involving(holder["person"])))}
    for number, answer in answers.items():
        if number not in held:
            raise NotFoundError(
                f"{quoted(person)} has no meeting {quoted(number)}. It may have been replanned."
            )
        if answer is not None:
            one_of(answer, "The answer", Answer)
        side = "a" if held[number]["a"] == holder["person"] else "b"
        said = {name: held[number][name] for name in UNANSWERED} | {f"said_{side}": answer}
        if answer == "no-show":
            said[f"score_{side}"] = None
        store_answers(edit, held[number], said, entered=side)
    edit.describe(f"the card of {quoted(holder['name'] or holder['label'])}")
