"""The part of `Programme` that reads the open preview."""

from adasub.programme.records import Page, Round, Waiting
from adasub.programme.rounds.drafts import fresh_preview
from adasub.programme.rounds.review.holding import under_review
from adasub.programme.rounds.review.moves import Move, moves
from adasub.programme.rounds.review.pairs import Pairing, pairings
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS, places_used


class Reviewer:
    """The open preview, as the organiser reads it. With none open, its lists are empty."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def pairs(self, *, changed: bool = False, offset: int = 0, limit: int | None = None) -> Page[Pairing]:
        """List the pairs with their reasons, or only those that the last step of the review `changed`."""
        return self._db.query(pairings, offset, limit, changed)

    def moves(self, person: str, *, limit: int = 10) -> list[Move]:
        """List the best other partners for someone who has one. It changes nothing."""
        return self._db.query(moves, person, limit)

    def unplaced(self, round: Round) -> list[Waiting]:
        """List those who wait in a round. Where pairs last, that leaves out whoever has a partner already."""
        with self._db.read() as reading:
            if not reading.settings.fill_places:
                return round.waiting
            rows = reading.rows(PARTICIPANTS)
            used = places_used(reading, [row["person"] for row in rows])
            placed = {
                (row["label"], reading.role_name(row["role"]))
                for row in rows
                if used[row["person"], row["role"]]
            }
        return [wait for wait in round.waiting if (wait.person, wait.role) not in placed]

    def outdated(self) -> bool:
        """Whether the programme has changed since a preview, which the next one will keep to."""
        with self._db.read() as reading:
            return fresh_preview(reading) is None and under_review(reading) is not None
