"""Removing a person's data."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import cache

from sqlalchemy import select

from adasub.programme.cohorts.alumni import find_alumnus, forget_alumnus
from adasub.programme.errors import NotFoundError
from adasub.programme.mail import outbox
from adasub.programme.mail.addresses import mailbox
from adasub.programme.people.blocks import columns_of, drop_settled, entries_meaning, mentions_of
from adasub.programme.people.common_ground import common_ground
from adasub.programme.people.embeddings import forget_vectors
from adasub.programme.people.fingerprints import remember_erased, remember_erased_account, with_corrections
from adasub.programme.people.ids import find_person
from adasub.programme.people.pair_lists import forget_pairs
from adasub.programme.people.participants import roles_of
from adasub.programme.people.presence import notice_what_stands, release_partners
from adasub.programme.rounds.review import holding
from adasub.programme.store.queries import PARTICIPANTS, involving
from adasub.programme.store.schema import changes, meetings, overrides, participants, people, waits
from adasub.programme.store.transactions import Edit, Row
from adasub.tables.cells import ADDRESS
from adasub.tables.forms.mentions import ERASED, folded_text
from adasub.tables.forms.names import name_words
from adasub.tables.messages import quoted


def erase(edit: Edit, written: str) -> list[Row]:
    """Leave only a number, in meetings that still count for the partners. Return those cancelled."""
    person = _find(edit, written)
    if person is None:
        return []
    outbox.forget(edit, [person], forget_alumnus(edit, person))
    rows = roles_of(edit, person)
    label = edit.scalar(select(people.c.label).where(people.c.id == person))
    remember_erased(edit, rows)
    remember_erased_account(edit, person)
    meant = entries_meaning(edit, person)
    cancelled = release_partners(edit, rows, unreachable=True)
    notice_what_stands(edit, rows)
    for side in "ab":
        edit.execute(meetings.update().where(meetings.c[side] == person).values({f"score_{side}": None}))
    edit.execute(meetings.update().where(involving(person)).values(chance=None, gain=None, common=None))
    edit.execute(participants.delete().where(participants.c.person == person))
    edit.execute(overrides.delete().where((overrides.c.a == person) | (overrides.c.b == person)))
    edit.execute(waits.delete().where(waits.c.person == person))
    edit.update(people, person, dict.fromkeys(("key", "label", "token", "slack_user", "out_of_channel")))
    forget_pairs(edit, person)
    own = rows or [{"person": person, "label": label, "name": None, "contact": None}]
    _remove_mentions(edit, own, meant)
    drop_settled(edit)
    edit.execute(changes.delete())
    holding.forget(edit, person)
    forget_vectors(edit)
    _remove_from_reasons(edit, own)
    edit.outdate_plans()
    return cancelled


def _find(edit: Edit, written: str) -> int | None:
    """Take and suggest nobody in place of an unknown person, since the call may be a repeat.

    An address that has only asked to sign up is no person. Its requests are erased here.
    """
    try:
        return find_person(edit, written, shared=False)
    except NotFoundError:
        if earlier := find_alumnus(edit, written):
            return earlier
        if outbox.forget(edit, [], [(mailbox(written) or "").lower()]):
            return None
        raise NotFoundError(
            f"Nobody in the programme has the id {quoted(written)}. They may have been erased already."
        ) from None


def _remove_mentions(edit: Edit, own: Sequence[Row], meant: Mapping[int, Collection[str]]) -> None:
    """Take a person out of others' lists of people, and their addresses and full name out of other answers.

    No block on another person is lifted. `meant` has the unclear entries to take out, by their writers.
    """
    others = edit.rows(PARTICIPANTS)
    person = own[0]["person"]
    mentions = mentions_of([*own, *others])
    blocks, choices = columns_of(edit, "people"), columns_of(edit, "ranking")
    names = _names(own) - _names(others) if choices else set()
    words = {word for row in own for word in name_words(row["name"] or "")}

    @cache
    def blanked(cell: str) -> str:
        may_name = "@" in cell or (not cell.isdigit() and not words.isdisjoint(name_words(cell)))
        return mentions.blanked(cell, person) if may_name else cell

    changed = []
    for row in others:
        answers = {}
        for heading, cell in row["answers"].items():
            if heading in blocks:
                answers[heading] = mentions.without(cell, person, also=meant.get(row["person"], ()))
            elif heading in choices:
                answers[heading] = blanked(_without_choices(cell, names)).replace(ERASED, "")
            else:
                answers[heading] = blanked(cell)
        if answers != row["answers"]:
            rest = {heading: cell for heading, cell in answers.items() if cell}
            cells = with_corrections(edit, row, rest)  # so that the next export does not name them again
            edit.update(participants, row["id"], {"answers": rest, "sheet_cells": cells})
            changed.append(row["person"])
    shown = select(meetings).where(meetings.c.common.is_not(None))
    held = [row for side in "ab" for row in edit.among(shown, meetings.c[side], changed)]
    common = common_ground(edit, held)
    for row in held:
        edit.update(meetings, row["id"], {"common": common.get(row["id"]) or None})


def _remove_from_reasons(edit: Edit, own: Sequence[Row]) -> None:
    """A reason for waiting may quote answers. One with a word of this name gives way to the usual one."""
    words = {word for row in own for word in name_words(row["name"] or row["label"].partition("@")[0])}
    names = _names(own)
    for detail in (
        edit.execute(select(waits.c.detail).where(waits.c.detail.is_not(None)).distinct()).scalars().all()
    ):
        if not words.isdisjoint(name_words(detail)) or any(
            len(name) > 2 and name in folded_text(detail) for name in names
        ):
            edit.execute(waits.update().where(waits.c.detail == detail).values(detail=None))


def _names(rows: Sequence[Row]) -> set[str]:
    texts = [text for row in rows for text in (row["label"], row["name"]) if text]
    texts += [address for row in rows for address in re.findall(ADDRESS, row["contact"] or "")]
    return set(map(folded_text, texts))


def _without_choices(cell: str, names: Collection[str]) -> str:
    """Take names out of ranked choices, and leave the rest as written, since its order counts."""
    rest = cell
    for name in sorted(names, key=len, reverse=True):
        spelled = r"\s+".join(map(re.escape, name.split())).replace("'", "['\u2019]")
        rest = re.sub(rf"(?i)(?<![\w@.-]){spelled}(?![\w@-]|\.\w)", "", rest)
    return cell if rest == cell else rest.strip(" ,;\n")
