"""Who is who: from the ids that users write to people's numbers, and back."""

import secrets
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.programme.errors import LONGEST_ID, NotFoundError, storable
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Table
from adasub.tables.cells import id_keys
from adasub.tables.forms.identity import EARLIER, Respondent, respondents
from adasub.tables.forms.layouts import number_column
from adasub.tables.forms.names import PersonIndex
from adasub.tables.forms.who import addresses_in, id_headings
from adasub.tables.messages import listing, quoted, suggestion

_ByRole = dict[tuple[int, int], str | None]


def labels(reading: Reading, persons: Iterable[int]) -> dict[int, str]:
    return ContactBook(reading, persons).ids


def numbers(reading: Reading, ids: pl.Series, *, exact: bool = False) -> list[int | None]:
    """Return the person with each id, or None.

    Unless `exact`, what is nobody's id may be an address, a response number or a name, and is refused if it
    fits several people.
    """
    keys = id_keys(ids).to_list()
    rows = reading.among(select(people.c.id, people.c.key), people.c.key, filter(storable, keys))
    known = {row["key"]: row["id"] for row in rows}
    unknown = [] if exact else sorted({key for key in keys if key not in known and storable(key)})
    handles = _handles(reading) if any(" " not in key for key in unknown) else ()
    index = PersonIndex(handles, _names(reading), loose=False)
    for key in unknown:
        if len(found := index.find(key)) > 1:
            fitting = (written for _, written in sorted(labels(reading, found).items()))
            raise InputError(f"{quoted(key)} could be any of {listing(fitting, 5)}. Give one id.")
        known[key] = next(iter(found), None)
    return [known.get(key) for key in keys]


def stored_table(reading: Reading, rows: Sequence[Row], role: int) -> Table:
    """Return some participants' answers, under their sheet's headings."""
    answers = [row["answers"] for row in rows]
    columns = [
        pl.Series(heading, [given.get(heading) for given in answers], pl.String)
        for heading in reading.head["sheets"][role]["headings"]
    ]
    return Table("The sign-up sheet", pl.DataFrame(columns), np.arange(len(rows), dtype=np.int32))


def signed_up(reading: Reading, first_role: int) -> list[Respondent]:
    """Return everyone, beginning with those in one role."""
    found = []
    for role in sorted(range(reading.last_role + 1), key=lambda role: role != first_role):
        rows = reading.rows(PARTICIPANTS.where(participants.c.role == role).order_by(participants.c.id))
        ids, names = (pl.Series([row[key] for row in rows], dtype=pl.String) for key in ("label", "name"))
        found += respondents(stored_table(reading, rows, role), ids, role, names)
    return found


def _handles(reading: Reading) -> Iterator[tuple[int, str]]:
    """Yield what else people's sheets have that could serve as an id. That has no spaces."""
    for role in range(reading.last_role + 1):
        rows = reading.rows(PARTICIPANTS.where(participants.c.role == role).order_by(participants.c.id))
        table = stored_table(reading, rows, role)
        columns = {number_column(table), reading.head["sheets"][role]["id"], EARLIER, *id_headings(table)}
        texts = [table.text(column) for column in columns if column and table.has(column)]
        for cells in (*texts, addresses_in(table)):
            for row, cell in zip(rows, id_keys(cells), strict=True):
                yield from (
                    (row["person"], key) for key in (cell or "").split("; ") if key and " " not in key
                )


def _names(reading: Reading) -> Iterator[tuple[int, str]]:
    yield from reading.execute(
        select(*participants.c["person", "name"]).where(participants.c.name.is_not(None))
    )


def enrol(edit: Edit, ids: pl.Series, name: str, *, exact: bool = False) -> list[int]:
    """Return the person with each id, and add those who are new. `name` is that of the ids' file."""
    persons: dict[str, int] = {}
    new: list[Row] = []
    first = edit.next_id(people)
    keys = id_keys(ids).to_list()
    for written, key, person in zip(ids.to_list(), keys, numbers(edit, ids, exact=exact), strict=True):
        if not storable(key):
            raise InputError(
                f"{name}: the id {quoted(written)} has over {LONGEST_ID} characters, or a NUL. Correct it."
            )
        if person is None and len(written.splitlines()) > 1:
            raise InputError(f"{name}: the id {quoted(written)} has a line break. Put it on one line.")
        if key not in persons:
            persons[key] = person or first + len(new)
            if person is None:
                new.append({"id": persons[key], "key": key, "label": written, "token": new_token()})
    edit.add(people, new)
    return [persons[key] for key in keys]


def new_token() -> str:
    """Return a link's secret. A spreadsheet would take one that began with "-" for a formula."""
    token = secrets.token_urlsafe(18)
    return new_token() if token.startswith("-") else token


def find_person(reading: Reading, written: str, *, shared: bool = True) -> int:
    """Return the person with an id, address or name. They may be known only from pairs or past meetings.

    With `shared=False`, an address does not stand for someone who was told apart from it by their name.
    """
    if not isinstance(written, str):
        raise InputError(f"A person's id is text, not {type(written).__name__}.")
    person = numbers(reading, pl.Series([written]))[0] if storable(written) else None
    if person and not shared and labels(reading, [person])[person].lower().endswith(f"({written.lower()})"):
        person = None
    if person is None:
        known = reading.execute(select(people.c.label).where(people.c.label.is_not(None)).limit(2_000))
        names = reading.execute(
            select(participants.c.name).where(participants.c.name.is_not(None)).limit(2_000)
        )
        hint = suggestion(written[:LONGEST_ID], [*known.scalars(), *names.scalars()]) or " Check the id."
        raise NotFoundError(f"Nobody in the programme has the id {quoted(written)}.{hint}")
    return person


def pair_named(reading: Reading, first: int, second: int) -> str:
    """Return two people's names, or else their ids, as a message gives them."""
    found = ContactBook(reading, [first, second])
    names = {person: name for (person, _), name in found.names.items() if name}
    return " and ".join(quoted(names.get(person, found.ids[person])) for person in (first, second))


class ContactBook:
    """The ids, names and contacts of some people, by person and role."""

    _ROWS = select(*people.c["id", "label"], *participants.c["role", "name", "contact"]).outerjoin(
        participants
    )

    def __init__(self, reading: Reading, persons: Iterable[int]) -> None:
        rows = reading.among(self._ROWS, people.c.id, persons)
        self.ids = {row["id"]: row["label"] or f"(erased {row['id']})" for row in rows}
        self.names: _ByRole = {(row["id"], row["role"]): row["name"] for row in rows}
        self.contacts: _ByRole = {(row["id"], row["role"]): row["contact"] for row in rows}

    @classmethod
    def of(cls, reading: Reading, rows: Sequence[Row]) -> "ContactBook":
        """Return the directory of the people of some meetings."""
        return cls(reading, [row[side] for row in rows for side in "ab"])
