"""People's stored answers, corrections to them, and what the rules and the sheet's reading make of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.matching.rules import Rules, Sheet, stored_sheet
from adasub.programme.blank import make_room
from adasub.programme.cohorts.alumni import recognise
from adasub.programme.errors import ConflictError
from adasub.programme.people.blocks import keep_blocks, uphold_rules
from adasub.programme.people.fingerprints import with_corrections
from adasub.programme.people.ids import stored_table
from adasub.programme.people.participants import Role, find_participants
from adasub.programme.people.pool import Roster, sheet_of
from adasub.programme.people.presence import set_presence
from adasub.programme.records import Tally
from adasub.programme.sign_up.written import check_options
from adasub.programme.states import Actor
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import UNLISTED, meetings, participants, people, programme
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables.cells import tidied
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import by_short_key, short_keys
from adasub.tables.messages import listing, notice, quoted
from adasub.tables.reading.interpretation import Interpretation

_LONGEST_ANSWER = 32_767
_ALWAYS_ASKED = ("Name", "Email")  # a form has these even if the sheet does not


def store_answers(
    edit: Edit, role: int, rows: Sequence[Row], known: Mapping[int, Row], *, from_sheet: bool = False
) -> Tally:
    """Store the `answers` of each `person`, if they suit the rules. `known` has those already in the role.

    Answers that are not `from_sheet` are corrections, which a later export of the same sheet leaves alone.
    """
    for row in rows:
        row["answers"] = {h: cell.replace("\0", "") for h, cell in row["answers"].items() if cell is not None}
    sheet = sheet_of(edit, rows, role)
    before = _kept(edit, list(known.values()), role)
    first = edit.next_id(participants)
    changed, turned, renamed = [], [], []
    new: list[Row] = []
    for row, values, kept in zip(rows, _derived(sheet), sheet.kept.tolist(), strict=True):
        person = row["person"]
        values["answers"] = row["answers"]
        if person not in known:
            own = {"id": first + len(new), "person": person, "role": role}
            own["listing"] = None if from_sheet else UNLISTED
            new.append(own | {"state": "active", "cap": None, "touched": 0} | values)
            continue
        earlier = dict(known[person])
        if from_sheet:
            origin = {"listing": None, "sheet_cells": row["sheet_cells"]}
        else:
            origin = {"sheet_cells": with_corrections(edit, earlier, row["answers"])}
        if any(earlier[name] != value for name, value in origin.items()):
            edit.change(participants, known[person], origin)
        if _store(edit, known[person], values):
            changed.append(person)
            if (earlier["name"], earlier["contact"]) != (values["name"], values["contact"]):
                renamed.append(earlier)
            if kept != before[person]:
                turned.append((known[person], kept))
    edit.add(participants, new)
    recognise(edit, [*(row["person"] for row in new), *changed])
    _follow_keeps(edit, turned)
    keep_blocks(edit, renamed)
    if new or changed:
        edit.outdate_plans()
    if changed:
        uphold_rules(edit, changed)
    return Tally(len(new), len(changed), len(rows) - len(new) - len(changed))


def _kept(reading: Reading, rows: Sequence[Row], role: int) -> dict[int, bool]:
    """Return whether the rules keep each person."""
    rules = reading.rules
    selective = rules.keeps or "role" in rules.columns or rules.interpretations[role].headings("status")
    kept = sheet_of(reading, rows, role).kept.tolist() if selective and rows else [True] * len(rows)
    return {row["person"]: is_kept for row, is_kept in zip(rows, kept, strict=True)}


def _follow_keeps(edit: Edit, turned: Sequence[tuple[Row, bool]]) -> None:
    """Take out those whom the rules have ceased to keep, and bring back those whom they keep again."""
    out = [row for row, kept in turned if not kept and row["state"] != "left"]
    back = [row for row, kept in turned if kept and row["state"] == "left" and not row["left_by_link"]]
    if back and edit.settings.slack_channel:
        away = set(edit.execute(select(people.c.id).where(people.c.out_of_channel)).scalars())
        back = [row for row in back if row["person"] not in away]
    cancelled = [meeting for row in out for meeting in set_presence(edit, [row], "left", Actor.PROGRAMME)]
    for row in back:
        set_presence(edit, [row], "active", Actor.PROGRAMME)
    if out:
        meetings_off = f" Meetings cancelled: {len(cancelled):,}." if cancelled else ""
        notice(f"The rules now leave out {listing((x['name'] or x['label'] for x in out), 5)}.{meetings_off}")
    if back:
        notice(f"The rules now let {listing((x['name'] or x['label'] for x in back), 5)} take part again.")


def set_rules(edit: Edit, rules: Rules) -> None:
    if rules.text != edit.head["rules"]:
        with _reading_anew(edit):
            make_room(edit, rules)
            check_options(edit, rules)
            edit.change(programme, edit.head, {"rules": rules.text})
        edit.describe("changing the rules")


def set_interpretations(edit: Edit, interpretations: Mapping[int, Interpretation]) -> None:
    """Store how some roles' sheets are read."""
    layouts = list(edit.head["sheets"])
    for role, interpretation in interpretations.items():
        if interpretation != edit.rules.interpretations[role]:
            layouts[role] = layouts[role] | {"reading": asdict(interpretation)}
    if layouts != edit.head["sheets"]:
        with _reading_anew(edit):
            edit.change(programme, edit.head, {"sheets": layouts})


@contextmanager
def _reading_anew(edit: Edit) -> Iterator[None]:
    """After the block has changed the rules or the reading, work out again what follows from all answers."""
    everyone = edit.rows(PARTICIPANTS)
    before = [_kept(edit, [row for row in everyone if row["role"] == role], role) for role in (0, 1)]
    yield
    if "role" in edit.rules.columns and not edit.last_role:
        _part_by_role(edit, everyone)
    edit.outdate_plans()
    if not everyone:
        return
    roster = Roster(edit)
    turned = []
    derived = (values for sheet in roster.pool.sheets for values in _derived(sheet))
    now_kept = np.concatenate([sheet.kept for sheet in roster.pool.sheets]).tolist()
    for row, values, kept in zip(roster.rows, derived, now_kept, strict=True):
        _store(edit, row, values)
        if kept != before[row["role"]].get(row["person"], True):
            turned.append((row, kept))
    _follow_keeps(edit, turned)
    uphold_rules(edit, None)


def _part_by_role(edit: Edit, rows: Sequence[Row]) -> None:
    """Make two sheets of one, now that a column gives the roles."""
    if edit.scalar(select(meetings.c.id).limit(1)) is not None:
        raise ConflictError("Roles cannot be brought in once there are meetings. Start a new programme.")
    (layout,) = edit.head["sheets"]
    copy = {key: layout[key] for key in ("headings", "id", "reading") if key in layout}
    edit.change(programme, edit.head, {"sheets": [layout, copy]})
    ids = pl.Series([row["label"] for row in rows], dtype=pl.String)
    table, read = stored_table(edit, rows, 0), edit.rules.interpretation(0)
    first, second = (stored_sheet(ids, table.frame, edit.rules, role).kept for role in (0, 1))
    if read.headings("role"):
        second = second & ~read.is_blank(table, "role").to_numpy()
    own = [{name: row[name] for name in participants.c.keys()} for row in rows]  # noqa: SIM118
    start = edit.next_id(participants)
    edit.add(
        participants, [own[i] | {"id": start + n, "role": 1} for n, i in enumerate(np.flatnonzero(second))]
    )
    edit.remove(participants, [own[i] for i in np.flatnonzero(second & ~first)])


def adopt_headings(edit: Edit, role: int, headings: Sequence[str], id_column: str | None) -> dict[str, str]:
    """Return a sheet's headings as they were first spelled, and keep those that are new."""
    layouts, adopted = with_headings(edit, role, headings, id_column)
    if layouts != edit.head["sheets"]:
        edit.change(programme, edit.head, {"sheets": layouts})
    return adopted


def with_headings(
    reading: Reading, role: int, headings: Sequence[str], id_column: str | None
) -> tuple[list[Row], dict[str, str]]:
    """Return what the sheets' layouts would then be, and those spellings."""
    layouts = list(reading.head["sheets"])
    layout = layouts[role]
    known = {column_key(heading): heading for heading in layout["headings"]}
    named = by_short_key(layout["headings"]) | known
    adopted = {heading: known[column_key(heading)] for heading in headings if column_key(heading) in known}
    for heading in headings:
        if heading not in adopted:
            same = [named.get(column_key(heading)), *map(known.get, short_keys(heading))]
            adopted[heading] = next((x for x in same if x and x not in adopted.values()), heading)
    every = list(dict.fromkeys([*layout["headings"], *(adopted[heading] for heading in headings)]))
    layouts[role] = layout | {"headings": every, "id": layout["id"] or adopted.get(id_column or "")}
    return layouts, {heading: adopted[heading] for heading in headings}


def correct_answers(edit: Edit, person: str, role: Role, changes: Mapping[str, str | None]) -> None:
    """Change some answers, in each of a person's roles whose sheet has those columns. A blank clears one."""
    rows = find_participants(edit, person, role)
    cells = checked_answers(changes)
    for row in rows:
        adopt_headings(edit, row["role"], [heading for heading in _ALWAYS_ASKED if cells.get(heading)], None)
    tables = [stored_table(edit, [], row["role"]) for row in rows]
    for heading in cells:
        if not any(table.has(heading) for table in tables):
            tables[0].column(heading)
    for row, table in zip(rows, tables, strict=True):
        given = {table.column(h): cell for h, cell in cells.items() if table.has(h)}
        own = {"person": row["person"], "label": row["label"], "answers": row["answers"] | given}
        store_answers(edit, row["role"], [own], {row["person"]: row})
    edit.describe(f"correcting the answers of {quoted(rows[0]['name'] or rows[0]['label'])}")


def checked_answers(answers: Mapping[str, str | None]) -> dict[str, str | None]:
    """Return answers as a sheet's cells would hold them: trimmed, and None where blank."""
    if any(not isinstance(x, str | None) or len(x or "") > _LONGEST_ANSWER for x in answers.values()):
        raise InputError(f"An answer is text of at most {_LONGEST_ANSWER:,} characters, or nothing.")
    return dict(zip(answers, tidied(pl.Series(list(answers.values()), dtype=pl.String)), strict=True))


def _derived(sheet: Sheet) -> Iterator[Row]:
    """Yield the values that the rules take from each person's answers."""
    columns = sheet.names, sheet.contacts, sheet.caps.tolist(), sheet.weights.tolist()
    for name, contact, cap, weight in zip(*columns, strict=True):
        yield {
            "name": name,
            "contact": contact,
            "sheet_cap": None if math.isnan(cap) else int(cap),
            "weight": None if math.isnan(weight) else weight,
        }


def _store(edit: Edit, row: Row, values: Row) -> bool:
    """Store values if they are new. A new cap on the sheet replaces one that the organiser set."""
    if all(row[name] == value for name, value in values.items()):
        return False
    cap = row["cap"] if row["sheet_cap"] == values["sheet_cap"] else None
    edit.change(participants, row, values | {"cap": cap})
    return True
