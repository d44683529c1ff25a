"""Entries of block lists that name nobody for certain, and settling them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sqlalchemy import select

from adasub.programme.errors import NotFoundError
from adasub.programme.people.pool import Roster, settled_keys
from adasub.programme.rounds.overrides import ban
from adasub.programme.store.schema import overrides, programme
from adasub.programme.store.transactions import Edit, Reading
from adasub.tables.forms.names import name_words
from adasub.tables.messages import quoted


@dataclass(frozen=True)
class Named:
    """A person's id, and their name if it is known."""

    id: str
    name: str | None

    def __str__(self) -> str:
        return self.name or self.id


@dataclass(frozen=True)
class UnclearBlock:
    """What a `person` wrote in a block list. Those it is `likely` to mean are kept apart from them meanwhile.

    `key` is what `Programme.settle_block` takes.
    """

    key: str
    person: Named
    entry: str
    likely: list[Named]


def unclear_blocks(reading: Reading) -> list[UnclearBlock]:
    if not _has_blocks(reading):
        return []
    roster = Roster(reading, vectors=False)
    pool, present = roster.pool, set(roster.person[roster.present].tolist())

    def named(who: int) -> Named:
        return Named(pool.ids[who], pool.names[who])

    return [
        UnclearBlock(found.key, named(found.who), found.entry, list(map(named, found.likely)))
        for found in pool.unclear_blocks()
        if roster.person[found.who] in present
    ]


def settle(edit: Edit, key: str, people: Sequence[str]) -> UnclearBlock:
    """Ban the people whom an entry means, and keep its key."""
    block = next((block for block in unclear_blocks(edit) if block.key == key), None)
    if block is None:
        raise NotFoundError(f"No unclear block has the key {quoted(key)}. It may have been settled already.")
    _keep_settled(edit, settled_keys(edit) | {key})
    edit.outdate_plans()
    for other in [people] if isinstance(people, str) else people:
        ban(edit, block.person.id, other)
    edit.describe(f"settling whom {quoted(block.person)} meant")
    return block


def entries_meaning(reading: Reading, person: int) -> dict[int, set[str]]:
    """Return, by their writers, the unclear entries that can be taken for this person's name.

    Such an entry was settled as meaning them, or has several words and fits nobody else.
    """
    if not _has_blocks(reading):
        return {}
    roster, settled = Roster(reading, vectors=False, settled=False), settled_keys(reading)
    bans = select(overrides).where(overrides.c.kind == "ban")
    banned = {frozenset((row["a"], row["b"])) for row in reading.rows(bans)}
    found = defaultdict(set)
    for entry in roster.pool.unclear_blocks():
        writer, likely = int(roster.person[entry.who]), roster.person[entry.likely].tolist()
        if entry.key in settled:
            means = {writer, person} in banned and (person in likely or not likely)
        else:
            means = likely == [person] and len(name_words(entry.entry)) > 1
        if means:
            found[writer].add(entry.entry)
    return found


def drop_settled(edit: Edit) -> None:
    """Forget the keys of entries that are gone or have changed, since a key is made from people's ids."""
    if settled := settled_keys(edit):
        entries = Roster(edit, vectors=False, settled=False).pool.unclear_blocks()
        _keep_settled(edit, settled & {entry.key for entry in entries})


def _keep_settled(edit: Edit, keys: Collection[str]) -> None:
    first, *rest = edit.head["sheets"]
    edit.change(programme, edit.head, {"sheets": [first | {"settled": sorted(keys)}, *rest]})


def _has_blocks(reading: Reading) -> bool:
    return any(rule.named("people") for rule in reading.rules.requirements + reading.rules.preferences)
