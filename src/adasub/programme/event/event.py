"""The operations of an event."""

from collections.abc import Mapping, Sequence

from adasub.programme.errors import whole
from adasub.programme.event import cards, door, reprints, rota
from adasub.programme.event.cards import Card
from adasub.programme.event.door import Guest
from adasub.programme.event.rota import MOST_ROUNDS, Evening, Rota
from adasub.programme.people.participants import Role
from adasub.programme.people.pool import seatings
from adasub.programme.records import Answer
from adasub.programme.rounds.booking import Booker, check_key
from adasub.programme.sign_up.entries import check_newcomer
from adasub.programme.sign_up.questions import Question
from adasub.programme.store.database import Database


class EventOperations:
    """`Programme.event`. A programme of any kind has these operations."""

    def __init__(self, db: Database, booker: Booker) -> None:
        self._db, self._booker = db, booker

    def guests(self) -> list[Guest]:
        """Return the door list."""
        return self._db.query(door.door_list)

    def check_in(self, people: Sequence[str] | str | None = None) -> None:
        """Check in some people, or everyone. Once anyone is checked in, only those who are get meetings."""
        self._db.apply(door.check_in, [people] if isinstance(people, str) else people)

    def check_out(self, people: Sequence[str] | str) -> None:
        """Note that some people are not there. Their meetings stand until the rota is replanned."""
        self._db.apply(door.check_out, [people] if isinstance(people, str) else people)

    def questions(self, role: Role = None) -> list[Question]:
        """List what to ask a walk-in."""
        return self._db.query(door.questions, role)

    def walk_in(self, answers: Mapping[str, str], *, role: Role = None) -> Guest:
        """Add someone who is there without having signed up. `answers` are by column."""
        return self._db.apply(door.walk_in, self._db.query(check_newcomer, answers, role))

    def seatings(self) -> list[str]:
        """List likely values of the setting `seated`."""
        return self._db.query(seatings)

    def rota(self, rounds: int, *, key: str | None = None) -> Rota:
        """Plan and book several further rounds at once. A call with a `key` that has booked returns those."""
        count = whole(rounds, "rounds", 1, MOST_ROUNDS)
        check_key(key)
        return self._booker.carry_out(
            lambda reading: rota.prepare(reading, count, key), lambda edit, plan: rota.book(edit, plan, key)
        )

    def replan(self, start: int | None = None) -> Rota:
        """Plan again for those who are there now, from a round on: by default the first still to come.

        The rounds before it stay as they are, and count as begun.
        """
        return self._booker.carry_out(lambda reading: rota.prepare_again(reading, start), rota.book_again)

    def begin(
        self, round: int | None = None, *, minutes: int | None = None, after: int | None = None
    ) -> Evening:
        """Begin a round, by default the next, and start its clock.

        Given the `Evening.current` that a screen showed, as `after`, it refuses if the evening has moved on.
        """
        with self._db.write() as edit:
            rota.begin(edit, round, minutes, after)
            return rota.evening(edit)

    def evening(self) -> Evening:
        """Say which round it is, and whether the rounds to come still suit those who are there."""
        return self._db.query(rota.evening)

    def cards(self) -> list[Card]:
        """List the cards of all who are in the rota, by name."""
        return self._db.query(cards.cards, None)

    def mark_printed(self, people: Sequence[str] | str | None = None) -> None:
        """Note that some people, or all, have up-to-date cards. They then leave `Evening.changed`."""
        self._db.apply(reprints.mark_printed, [people] if isinstance(people, str) else people)

    def card(self, person: str) -> Card:
        """Return someone's card."""
        with self._db.read() as reading:
            return cards.cards(reading, person)[0]

    def enter_card(self, person: str, answers: Mapping[int, Answer | None]) -> Card:
        """Record someone's own answers, by meeting id, as one change. None takes an answer back."""
        with self._db.write() as edit:
            cards.enter_card(edit, person, answers)
            return cards.cards(edit, person)[0]
