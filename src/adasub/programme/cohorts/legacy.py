"""What a programme hands on to the next cohort. It holds no answer, no rating and nobody who was erased."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from sqlalchemy import select

from adasub.matching.rules import Pool, Rules
from adasub.programme.mail.addresses import mailbox
from adasub.programme.mail.outbox import recipients, unsubscribed_among
from adasub.programme.people.blocks import mentions_of
from adasub.programme.people.ids import enrol
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.pool import Roster, settled_keys
from adasub.programme.settings import Settings, as_settings
from adasub.programme.sign_up.questions import Questionnaire
from adasub.programme.sign_up.written import WrittenQuestion, written_questions
from adasub.programme.store import schema
from adasub.programme.store.address import Address
from adasub.programme.store.database import Database
from adasub.programme.store.schema import VOID, alumni, meetings, overrides, pair_key, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import answers_to
from adasub.tables.forms.names import name_words
from adasub.tables.messages import notice

_LONGEST_NAME = 4  # words


@dataclass(frozen=True)
class Legacy:
    """An old programme, read at one moment.

    Attributes:
        offered: For each sheet, the usual answers that its sign-up page offered, by column.
        people: The fields of `schema.alumni` for each person, by their number there. Those who are
            known only from a block list have numbers below 0.
        met, parted: The pairs of those numbers who met, and who are to be kept apart.
        salt, erased: The key and the fingerprints by which an old sheet brings back nobody who was erased.
    """

    settings: Settings
    rules: Rules
    questions: list[WrittenQuestion]
    offered: list[dict[str, list[str]]]
    wording: list[Row]
    people: dict[int, Row]
    met: list[tuple[int, int]]
    parted: list[tuple[int, int]]
    salt: str | None
    erased: list[Row]

    def settings_with(self, changes: Mapping[str, Any]) -> Settings:
        """The calendar's start does not carry over, since a past one would book a round at once."""
        settings = as_settings({"start": None, **changes}, self.settings)
        if settings.public_url and "public_url" not in changes:
            notice(f"Links in mail still lead to {settings.public_url}. Serve this there, or change that.")
        return settings

    def questions_under(self, rules: Rules) -> list[WrittenQuestion]:
        """Return the questions, with their roles as some other rules call them."""
        names = dict(zip(self.rules.roles, rules.roles, strict=True))
        return [replace(question, role=names.get(question.role or "")) for question in self.questions]


def read_legacy(address: Address) -> Legacy:
    with closing(Database(address)) as db, db.read_unchanged() as old:
        if has_pairs(old):
            notice("The old programme's list of pairs is not carried over. Import one if you need it.")
        held = select(meetings.c.a, meetings.c.b).where(meetings.c.state.not_in(VOID)).order_by(meetings.c.id)
        bans = select(overrides.c.a, overrides.c.b).where(overrides.c.kind == "ban").order_by(overrides.c.id)
        known = _people(old)
        blocks = _blocks(old, known)
        return Legacy(
            old.settings,
            old.rules,
            written_questions(old),
            [_offered(old, role) for role in range(old.last_role + 1)],
            old.rows(select(schema.wording)),
            known,
            [(a, b) for a, b in old.execute(held)],
            [*((a, b) for a, b in old.execute(bans)), *blocks],
            old.head["salt"],
            old.rows(select(schema.erased)),
        )


def _offered(old: Reading, role: int) -> dict[str, list[str]]:
    own = {column_key(question.text) for question in written_questions(old, role) if question.options}
    choices = (x for x in Questionnaire(old, role).questions if x.style != "level" and x.options)
    return {column_key(x.column): x.options for x in choices if column_key(x.column) not in own}


def _people(old: Reading) -> dict[int, Row]:
    """Only its own participants are to be invited, if they stayed to the end and still take its mail."""
    known = old.rows(select(people).where(people.c.key.is_not(None)).order_by(people.c.id))
    own = recipients(old, (row["id"] for row in known))
    stopped = unsubscribed_among(old, (row["address"] for row in own.values()))
    earlier = {row["id"]: row | {"invitation": None} for row in old.rows(select(alumni))}
    found = {}
    for row in known:
        person = own.get(row["id"]) or {"address": mailbox(row["label"]), "name": None, "state": "left"}
        address = person["address"]
        invited = address and address not in stopped and person["state"] != "left"
        found[row["id"]] = earlier.get(row["id"]) or {
            "address": address and address.lower(),
            "key": row["key"],
            "name": person["name"],
            "invitation": "due" if invited else None,
        }
    return found


def _blocks(old: Reading, known: dict[int, Row]) -> list[tuple[int, int]]:
    """Return each writer of a required block list with whomever it keeps from them."""
    rules = replace(old.rules, requirements=tuple(x for x in old.rules.requirements if x.named("people")))
    if not rules.requirements:
        return []
    roster = Roster(old, vectors=False)
    mentions, pairs = mentions_of(roster.rows), []
    for row in roster.rows:
        named = {name for rule in rules.requirements for name in rule.columns[rule.kind][row["role"]]}
        for heading, cell in row["answers"].items():
            if any(answers_to(heading, name) for name in named):
                pairs += [(row["person"], other) for other in sorted(mentions.read(cell)[0])]
    pool = Pool(replace(rules, preferences=()), *roster.pool.sheets, settled=settled_keys(old))
    for unclear in pool.unclear_blocks():
        meant = roster.person[unclear.likely].tolist() or _outsiders(unclear.entry, known)
        pairs += [(int(roster.person[unclear.who]), other) for other in meant]
    return pairs


def _outsiders(entry: str, known: dict[int, Row]) -> list[int]:
    """Return whom an address or a full name means that is no participant's, and add them if they are new."""
    address, words = (mailbox(entry) or "").lower() or None, name_words(entry)
    if address:
        found = [number for number, row in known.items() if row["address"] == address]
    elif 2 <= len(words) <= _LONGEST_NAME:
        found = [number for number, row in known.items() if name_words(row["name"] or "") == words]
    else:
        return []
    if not found:
        found = [-1 - len(known)]
        known[found[0]] = {
            "address": address,
            "key": None,
            "name": None if address else entry,
            "invitation": None,
        }
    return found


def take_legacy(edit: Edit, legacy: Legacy) -> None:
    """Store the old people as alumni, their meetings as past ones with no answers, and blocks as bans."""
    layouts = zip(edit.head["sheets"], [*legacy.offered, {}], strict=False)
    edit.head["sheets"] = [layout | {"offered": offered} for layout, offered in layouts]
    edit.add(schema.wording, legacy.wording)
    if legacy.erased and edit.head["salt"] is None:
        edit.head["salt"] = legacy.salt
        edit.insert(schema.erased, legacy.erased)
    met, parted = (_distinct(pairs, legacy.people) for pairs in (legacy.met, legacy.parted))
    paired = {person for pair in met + parted for person in pair}
    needed = {old: row for old, row in legacy.people.items() if old in paired or row["invitation"]}
    labels = pl.Series(list(_labels(list(needed.values()))), dtype=pl.String)
    new = dict(zip(needed, enrol(edit, labels, "The old programme", exact=True), strict=True))
    edit.add(alumni, [row | {"id": new[old]} for old, row in needed.items()])

    def pair(a: int, b: int) -> Row:
        return {"a": new[a], "b": new[b], "pair": pair_key(new[a], new[b])}

    numbered = zip(edit.meeting_ids(len(met)), met, strict=True)
    edit.add(meetings, [{"id": number, "state": "pending"} | pair(*both) for number, both in numbered])
    edit.add(overrides, [{"id": n, "kind": "ban"} | pair(*both) for n, both in enumerate(parted, 1)])


def _distinct(pairs: list[tuple[int, int]], known: Mapping[int, Row]) -> list[tuple[int, int]]:
    return list({pair_key(a, b): (a, b) for a, b in pairs if a != b and a in known and b in known}.values())


def _labels(rows: list[Row]) -> Iterator[str]:
    """An address of one's own is one's id. Any other must not be taken for a newcomer's, as "17" could."""
    sharing = Counter(row["address"] for row in rows)
    for number, row in enumerate(rows, 1):
        if row["address"] and sharing[row["address"]] == 1:
            yield row["address"]
        else:
            yield f"(earlier cohort, {number})"
