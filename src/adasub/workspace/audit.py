"""Who changed, exported or erased what, and when.

An entry holds no text that a request brought. It points at accounts and people by number, and their names
are looked up when it is read, so an erasure leaves nothing to clear here.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sqlalchemy import Connection, func, select

from adasub.programme import Page
from adasub.workspace.store import WorkspaceStore, accounts, audit, now

Category = Literal["changed", "exported", "erased", "access"]


class Agent(NamedTuple):
    """Who does something: any account's number, and how, unless it is through the pages."""

    account: int | None
    via: str | None = None


COMMAND_LINE = Agent(None, "the command line")
RETENTION = Agent(None, "the retention date")


@dataclass(frozen=True)
class AuditEntry:
    """One thing that was done. `about` is the person or the account that it was done to."""

    id: int
    at: str
    who: str | None
    via: str | None
    category: Category
    action: str
    programme: str | None
    about: str | None


def record(
    connection: Connection,
    by: Agent,
    category: Category,
    action: str,
    programme: tuple[int, str] | None = None,
    *,
    person: int | None = None,
    about: int | None = None,
) -> None:
    """Add an entry, in the transaction of what it records. `programme` is a number and a name."""
    number, name = programme or (None, None)
    place = {"programme": number, "programme_name": name, "person": person, "about": about}
    connection.execute(
        audit.insert().values(at=now(), category=category, action=action, **by._asdict(), **place)
    )


class AuditLog:
    """`people` gives the ids of some people, by their programme's number and their own."""

    def __init__(
        self, store: WorkspaceStore, people: Callable[[int, Collection[int]], Mapping[int, str]]
    ) -> None:
        self._store, self._people = store, people

    def add(
        self,
        by: Agent,
        category: Category,
        action: str,
        programme: tuple[int, str] | None = None,
        person: int | None = None,
    ) -> None:
        with self._store.write() as connection:
            record(connection, by, category, action, programme, person=person)

    def forget_people(self, programme: int, above: int) -> None:
        """Stop pointing at people whom an undo has taken away, since others will get their numbers."""
        gone = audit.update().where(audit.c.programme == programme, audit.c.person > above)
        with self._store.write() as connection:
            connection.execute(gone.values(person=None))

    def programme_names(self) -> list[str]:
        """List the names in the log, those of deleted programmes included."""
        with self._store.read() as connection:
            return sorted(filter(None, connection.scalars(select(audit.c.programme_name).distinct())))

    def entries(
        self,
        *,
        programme: str | None = None,
        category: Category | None = None,
        offset: int = 0,
        limit: int | None = None,
    ) -> Page[AuditEntry]:
        """List entries, the newest first."""
        filters = {audit.c.programme_name: programme, audit.c.category: category}
        chosen = [column == value for column, value in filters.items() if value]
        query = select(audit).where(*chosen).order_by(audit.c.id.desc()).offset(offset).limit(limit)
        with self._store.read() as connection:
            rows = connection.execute(query).all()
            total = connection.scalar(select(func.count()).select_from(audit).where(*chosen)) or 0
            addresses = {
                row.id: row.address or f"(erased account {row.id})"
                for row in connection.execute(select(accounts))
            }
        persons: dict[int, set[int]] = {}
        for row in rows:
            if row.person:
                persons.setdefault(row.programme, set()).add(row.person)
        ids = {number: self._people(number, wanted) for number, wanted in persons.items()}
        entries = [
            AuditEntry(
                row.id,
                row.at,
                addresses.get(row.account),
                row.via,
                row.category,
                row.action,
                row.programme_name,
                ids[row.programme].get(row.person, f"(person {row.person})")
                if row.person
                else addresses.get(row.about),
            )
            for row in rows
        ]
        return Page(entries, total, offset)
