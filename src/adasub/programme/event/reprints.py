"""The list of cards that have changed since they were printed. It is spread over the rounds' rows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import select

from adasub.programme.people.participants import find_participants
from adasub.programme.store.queries import last_round, played_round
from adasub.programme.store.schema import meetings, rounds
from adasub.programme.store.transactions import Edit, Reading

_IN_A_ROTA = select(*meetings.c["round", "table_number", "a", "b"]).where(
    meetings.c.round.in_(select(rounds.c.id).where(rounds.c.rota.is_not(None)))
)


def to_reprint(reading: Reading) -> set[int]:
    lists = reading.execute(select(rounds.c.reprint).where(rounds.c.reprint.is_not(None))).scalars()
    return {person for each in lists for person in each}


def mark_printed(edit: Edit, people: Sequence[str] | None) -> None:
    printed = None if people is None else {find_participants(edit, person)[0]["person"] for person in people}
    for row in edit.rows(select(rounds).where(rounds.c.reprint.is_not(None))):
        rest = [] if printed is None else [person for person in row["reprint"] if person not in printed]
        edit.update(rounds, row["id"], {"reprint": rest or None})


@contextmanager
def tracking_cards(edit: Edit, change: int) -> Iterator[None]:
    """Keep the list right while a change is undone, which puts back the list from before it.

    Cards may have been printed since, and guests may have changed others by leaving.
    """
    standing = _IN_A_ROTA.where(meetings.c.state != "cancelled")
    by_guests = _IN_A_ROTA.where(meetings.c.state == "cancelled", meetings.c.touched >= change)
    listed, before = to_reprint(edit), set(edit.execute(standing))
    changed_since = {person for place in edit.execute(by_guests) for person in place[2:]}
    yield
    to_come, restored = range(played_round(edit) + 1, last_round(edit) + 1), to_reprint(edit)
    differences = before ^ set(edit.execute(standing))
    moved = {person for place in differences if place[0] in to_come for person in place[2:]}
    right_again = (moved & listed) - restored - changed_since
    if (wanted := (listed | moved) - right_again) != restored:
        mark_printed(edit, None)
        edit.update(rounds, last_round(edit), {"reprint": sorted(wanted) or None})
