"""What a workspace does as a programme's keeper: it names people without keeping their data, and drops it."""

from collections.abc import Iterable
from contextlib import closing

from sqlalchemy import Connection, func, select, true

from adasub.programme.cohorts.alumni import find_alumnus
from adasub.programme.errors import NotFoundError
from adasub.programme.mail import outbox
from adasub.programme.mail.addresses import mailbox
from adasub.programme.people.blocks import Named
from adasub.programme.people.ids import ContactBook, find_person
from adasub.programme.store import schema
from adasub.programme.store.address import Address
from adasub.programme.store.database import Database
from adasub.programme.store.schema import meetings, people, sign_ups, waits
from adasub.programme.store.transactions import Edit

_IMPERSONAL = (schema.programme, people, schema.rounds, meetings, waits, schema.wording, schema.calendar)
"""The tables that outlive the people, who are only numbers in them. Any other is emptied."""
_ROWS_AT_ONCE = 5_000


class Custody:
    """`Programme.custody`. A person's number says nothing of them, and stays when they are erased."""

    def __init__(self, db: Database) -> None:
        self._db = db

    def number(self, person: str) -> int:
        """Return the number of the person whom `erase` would take an id, an address or a name for."""
        with self._db.read() as reading:
            try:
                return find_person(reading, person, shared=False)
            except NotFoundError:
                if earlier := find_alumnus(reading, person):
                    return earlier
                raise

    def last_number(self) -> int:
        """An undo may take the newest people away, and their numbers are then given again."""
        return int(self._db.query(lambda reading: reading.scalar(select(func.max(people.c.id)))) or 0)

    def named(self, numbers: Iterable[int]) -> dict[int, Named]:
        found = self._db.query(ContactBook, numbers)
        names = {person: name for (person, _), name in found.names.items() if name}
        return {person: Named(label, names.get(person)) for person, label in found.ids.items()}

    def has_asked(self, address: str) -> bool:
        """Whether an address has a request on the sign-up page that awaits confirming."""
        asked = self._db.query(lambda reading: reading.rows(select(sign_ups.c.address)))
        return (mailbox(address) or "").lower() in {row["address"].lower() for row in asked}

    def anonymise(self) -> None:
        """Erase everyone. Rounds and meetings stay under bare numbers, with their answers and ratings."""
        self._db.check_purge()
        self._db.apply(_anonymise)
        self._db.purge()

    def drop_mail(self) -> None:
        """Delete every message, with its file."""
        self._db.apply(outbox.drop, true())

    def copy_to(self, target: Address) -> None:
        """Copy the programme as it is at one moment, to a place that is free, in either kind of database."""
        with self._db.read() as reading, closing(Database(target)) as copy:

            def fill(connection: Connection) -> None:
                for table in schema.metadata.sorted_tables:
                    for rows in reading.execute(select(table)).mappings().partitions(_ROWS_AT_ONCE):
                        connection.execute(table.insert(), list(map(dict, rows)))

            copy.create(fill)


def _anonymise(edit: Edit) -> None:
    outbox.drop(edit, true())
    for table in reversed(schema.metadata.sorted_tables):
        if table not in _IMPERSONAL:
            edit.execute(table.delete())
    edit.execute(people.update().values({column: None for column in people.c if column.nullable}))
    edit.execute(meetings.update().values(chance=None, gain=None, common=None))
    edit.execute(waits.update().values(detail=None))
    edit.execute(schema.rounds.update().values(key=None, homes=None, reprint=None))
