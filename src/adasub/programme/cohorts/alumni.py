"""The people of earlier cohorts who have not come back: knowing them when they do, inviting and erasing them.

Each is a person with past meetings and bans, but no participant.
"""

from collections.abc import Iterable, Mapping

import polars as pl
from sqlalchemy import Table, select

from adasub.programme.errors import ConflictError, storable
from adasub.programme.mail import outbox
from adasub.programme.sign_up.domains import is_within
from adasub.programme.store import schema
from adasub.programme.store.queries import grouped
from adasub.programme.store.schema import alumni, meetings, overrides, pair_key, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.wording import counted
from adasub.tables.cells import id_keys
from adasub.tables.forms.names import name_words
from adasub.tables.messages import notice

_ALUMNI = select(alumni)
_WITH_LABELS = select(alumni, people.c.label).join_from(alumni, people, alumni.c.id == people.c.id)


def recognise(edit: Edit, persons: Iterable[int]) -> None:
    """Give those of some participants who were in an earlier cohort their past meetings and bans."""
    if edit.scalar(select(alumni.c.id).limit(1)) is None:
        return
    here = outbox.recipients(edit, persons).values()
    edit.remove(alumni, edit.among(_ALUMNI, alumni.c.id, (row["person"] for row in here)))
    addresses = {row["person"]: (row["address"] or "").lower() for row in here}
    by_address = grouped(edit.among(_WITH_LABELS, alumni.c.address, addresses.values()), "address")
    by_key = grouped(edit.among(_WITH_LABELS, alumni.c.key, (row["key"] for row in here)), "key")
    unaddressed = _WITH_LABELS.where(alumni.c.address.is_(None)) if all(addresses.values()) else _WITH_LABELS
    by_name = grouped((old | {"words": _full_name(old)} for old in edit.rows(unaddressed)), "words")
    same: dict[int, int] = {}
    for row in here:
        namesakes = by_name[_full_name(row)] if _full_name(row) else []
        namesakes = [old for old in namesakes if not (old["address"] and row["address"])]
        for old in by_address[addresses[row["person"]]] + by_key[row["key"]] + namesakes:
            if _is_same(old, row) and (old["id"] not in same or _same_name(old, row)):
                same[old["id"]] = row["person"]
    if same:
        _merge(edit, same)


def _is_same(old: Row, new: Row) -> bool:
    """One's own address is enough. A shared one needs the name too, as does an id, which may be reused."""
    if old["label"] == (new["address"] or "").lower() or _same_name(old, new):
        return True
    return (
        old["key"] == new["key"]
        and not (old["name"] and new["name"])
        and not (old["address"] and new["address"])
    )


def _full_name(row: Row) -> tuple[str, ...]:
    words = tuple(name_words(row["name"] or ""))
    return words if len(words) > 1 else ()


def _same_name(old: Row, new: Row) -> bool:
    return bool(old["name"] and new["name"]) and name_words(old["name"]) == name_words(new["name"])


def _merge(edit: Edit, same: Mapping[int, int]) -> None:
    """Move all that some alumni have to the participants who they are, and leave nothing of them."""
    for table in meetings, overrides:
        _move_pairs(edit, table, same)
    for message in edit.among(select(schema.outbox), schema.outbox.c.person, same):
        edit.change(schema.outbox, message, {"person": same[message["person"]]})
    edit.remove(alumni, edit.among(_ALUMNI, alumni.c.id, same))
    for person in edit.among(select(people), people.c.id, same):
        edit.change(people, person, {"key": None, "label": None, "token": None})


def _move_pairs(edit: Edit, table: Table, same: Mapping[int, int]) -> None:
    """A pair that is there already is not added again, but a ban takes the place of a lock."""
    rows = {row["id"]: row for side in "ab" for row in edit.among(select(table), table.c[side], same)}
    moved = {number: [same.get(row[side], row[side]) for side in "ab"] for number, row in rows.items()}
    there = edit.among(select(table), table.c.pair, (pair_key(*pair) for pair in moved.values()))
    edit.remove(table, (row for row in there if row.get("kind") == "lock"))
    taken = {
        row["pair"] for row in there if row.get("kind") != "lock" and row.get("state") not in schema.VOID
    }
    spare = []
    for number, (a, b) in moved.items():
        row = rows[number]
        if a == b or pair_key(a, b) in taken:
            spare.append(row)
        else:
            taken.add(pair_key(a, b))
            state = {"state": row["state"]} if table is meetings else {}  # undo reads it
            edit.change(table, row, {"a": a, "b": b, "pair": pair_key(a, b)} | state)
    edit.remove(table, spare)


def to_invite(reading: Reading) -> list[Row]:
    """Return those of the last cohort who have had no invitation, and could sign up."""
    due = reading.rows(_ALUMNI.where(alumni.c.invitation == "due").order_by(alumni.c.id))
    return [row for row in due if is_within(row["address"], reading.settings.domains)]


def invite(edit: Edit) -> int:
    """Store one message for each of their addresses, and count the messages."""
    if not (edit.settings.sign_up and edit.settings.mails_links):
        raise ConflictError(
            "An invitation leads to sign-up. Open that first, with a sender and a public URL."
        )
    due = to_invite(edit)
    for row in due:
        edit.update(alumni, row["id"], {"invitation": "sent"})
    if outside := edit.rows(_ALUMNI.where(alumni.c.invitation == "due")):
        notice(f"Not invited, as the domains leave them out: {counted(len(outside), 'person', 'people')}.")
    persons = {row["address"]: row["id"] for row in due}
    return len(outbox.store(edit, [{"kind": "rejoin", "address": x, "person": persons[x]} for x in persons]))


def find_alumnus(reading: Reading, written: str) -> int | None:
    """Return the only one who had some id or name in their own cohort."""
    if not storable(written):
        return None
    key, words = id_keys(pl.Series([written]))[0], name_words(written)
    fitting = [
        x for x in reading.rows(_ALUMNI) if x["key"] == key or (x["name"] and name_words(x["name"]) == words)
    ]
    return int(fitting[0]["id"]) if len(fitting) == 1 else None


def forget_alumnus(edit: Edit, person: int) -> list[str]:
    """Delete what is known of someone from an earlier cohort. Return any address, whose mail is to go too."""
    rows = edit.among(_ALUMNI, alumni.c.id, [person])
    edit.execute(alumni.delete().where(alumni.c.id == person))
    return [row["address"] for row in rows if row["address"]]
