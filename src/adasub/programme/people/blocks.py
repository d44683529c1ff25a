"""Keeping blocks and rules in force as answers change, and settling entries that name nobody for certain."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from sqlalchemy import func, select

from adasub.programme.errors import NotFoundError
from adasub.programme.people.pool import Roster, settled_keys
from adasub.programme.rounds.overrides import ban, part
from adasub.programme.states import ahead, is_ahead
from adasub.programme.store.queries import PARTICIPANTS, awaited, meetings_between, reached_round
from adasub.programme.store.schema import meetings, overrides, pair_key, participants, programme
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.forms.headings import answers_to
from adasub.tables.forms.mentions import Mentions
from adasub.tables.forms.names import name_words
from adasub.tables.messages import notice, quoted

_MOST_NOTICES = 10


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


def keep_blocks(edit: Edit, renamed: Sequence[Row]) -> None:
    """Ban the pairs whose block would lapse, now that these rows' people have another name or contact."""
    if not (renamed and _has_blocks(edit)):
        return
    now, before = edit.rows(PARTICIPANTS), {row["id"]: row for row in renamed}
    then = [row | {key: before.get(row["id"], row)[key] for key in ("name", "contact")} for row in now]
    columns = columns_of(edit, "people")
    cells = {
        (row["person"], cell) for row in now for heading, cell in row["answers"].items() if heading in columns
    }
    old, new, persons = mentions_of(then), mentions_of(now), {row["person"] for row in renamed}
    for writer, cell in sorted(cells):
        for person in sorted((old.may_mean(cell) - new.may_mean(cell)) & persons - {writer}):
            _keep_apart(edit, writer, person)


def block(edit: Edit, person: int, other: int) -> None:
    """Ban a pair at the wish of one of them. A meeting of theirs is cancelled if it is still to come."""
    _keep_apart(edit, person, other)
    edit.outdate_plans()
    # To undo the joining of either would lose it.
    both = participants.update().where(participants.c.person.in_((person, other)))
    edit.execute(both.values(touched=edit.head["last_change"]))
    for meeting in meetings_between(edit, person, other):
        if is_ahead(edit, meeting):
            part(edit, meeting)


def _keep_apart(edit: Edit, person: int, other: int) -> None:
    key = pair_key(person, other)
    edit.execute(overrides.delete().where(overrides.c.pair == key))
    # No undo takes it back, so its id is apart from those that undo counts on.
    number = min(edit.scalar(select(func.min(overrides.c.id))) or 0, 0) - 1
    edit.insert(overrides, [{"id": number, "a": person, "b": other, "pair": key, "kind": "ban"}])


def columns_of(reading: Reading, holding: str) -> set[str]:
    """Return the headings of the columns that the rules read as "people" to avoid, or as a "ranking"."""
    named = {
        name
        for rule in reading.rules.requirements + reading.rules.preferences
        for name in rule.named(holding)
    }
    headings = {heading for layout in reading.head["sheets"] for heading in layout["headings"]}
    return {heading for heading in headings if any(answers_to(heading, name) for name in named)}


def mentions_of(rows: Sequence[Row]) -> Mentions:
    texts = (pl.Series([row[key] for row in rows], dtype=pl.String) for key in ("label", "name", "contact"))
    return Mentions([row["person"] for row in rows], *texts, namesakes=True)


def uphold_rules(edit: Edit, persons: Sequence[int] | None) -> None:
    """Look for pending meetings, of some people or of all, that the rules no longer allow.

    One that is still to come is cancelled. Any other may have begun, so the organiser is only told.
    """
    query = select(meetings).where(awaited(edit) | ahead(edit))
    if persons is None:
        pending = edit.rows(query)
    else:
        pending = list(
            {row["id"]: row for side in "ab" for row in edit.among(query, meetings.c[side], persons)}.values()
        )
    if not pending:
        return
    pending.sort(key=lambda row: row["id"])
    pairs = np.array([(row["a"], row["b"]) for row in pending], np.int32)
    roster = Roster(edit, pairs.ravel().tolist())
    x, y = roster.sides(*pairs.T)
    broken, reached = np.flatnonzero((x >= 0) & (y >= 0) & ~roster.allows(x, y)), reached_round(edit)
    for count, place in enumerate(broken):
        if to_come := pending[place]["round"] > reached:
            part(edit, pending[place])
        if count < _MOST_NOTICES:
            fate = "It was still to come, and is cancelled." if to_come else "It stands unless you cancel it."
            against = "; ".join(roster.pool.objections(x[place], y[place]))
            notice(f"The pending meeting of {roster.named(x[place], y[place])} now breaks {against}. {fate}")
    if len(broken) > _MOST_NOTICES:
        notice(f"{len(broken) - _MOST_NOTICES:,} more pending meetings now break the rules.")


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
