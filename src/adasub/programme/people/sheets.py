"""Taking in sign-up sheets and corrections to their answers, and what the rules read from them."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.matching.rules import Rules, Sheet, stored_sheet
from adasub.matching.rules.sheets.sheet import read_everyone
from adasub.programme.blank import make_room
from adasub.programme.cohorts.alumni import recognise
from adasub.programme.errors import ConflictError
from adasub.programme.people.blocks import keep_blocks, uphold_rules
from adasub.programme.people.ids import enrol, numbers, signed_up, stored_table
from adasub.programme.people.pair_lists import has_pairs
from adasub.programme.people.participants import Role, find_participants, role_number
from adasub.programme.people.pool import Roster, sheet_of
from adasub.programme.people.presence import set_presence
from adasub.programme.records import Tally
from adasub.programme.sign_up.written import check_options
from adasub.programme.states import Actor
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import meetings, participants, people, programme
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Source
from adasub.tables.cells import tidied
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.headings import by_short_key, short_keys
from adasub.tables.forms.identity import EARLIER, ids_among
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.times import readings
from adasub.tables.messages import listing, notice, quoted

MAX_PEOPLE = 1_000_000
_LONGEST_ANSWER = 32_767
_ALWAYS_ASKED = ("Name", "Email")  # a form has these even if the sheet does not


def join(db: Database, source: Source, role: Role, new_rules: Rules | None = None) -> Tally:
    """Take in a further sheet, with its ids in the column that the first had them in, under any new rules."""
    with db.read() as reading:
        rules = new_rules or reading.rules
        roles = [0, 1] if role is None and "role" in rules.columns else [role_number(reading, role)]
        column = reading.head["sheets"][roles[0]]["id"]
        keys = set(reading.execute(select(people.c.key).join(participants)).scalars())
    sheets = read_everyone(source, rules, roles, column, keys)
    with db.write() as edit:
        if new_rules:
            set_rules(edit, new_rules)
        first = sheets[0]
        ids = ids_among(
            signed_up(edit, first.role),
            first.respondents(),
            first.name,
            edit.role_name(first.role) or "person",
        )
        tallies = [admit(edit, sheet.with_ids(ids)) for sheet in sheets]
        tally = Tally(*map(sum, zip(*(vars(each).values() for each in tallies), strict=True)))
        edit.describe(f"the sign-ups in {quoted(first.name)}")
        if tally.added and has_pairs(edit):
            notice("This programme books only from its list of pairs. Import pairs for those who have none.")
    return tally


def admit(edit: Edit, sheet: Sheet) -> Tally:
    """Add a sheet's new people who take part, and take the others' answers in place of their earlier ones."""
    if len(sheet) > MAX_PEOPLE:
        raise InputError(f"{sheet.name} has over {MAX_PEOPLE:,} people, the limit. Run several programmes.")
    in_role = PARTICIPANTS.where(participants.c.role == sheet.role)
    persons = numbers(edit, sheet.ids, exact=True)
    known = {row["person"]: row for row in edit.among(in_role, participants.c.person, filter(None, persons))}
    sheet = sheet.only(sheet.kept | np.array([person in known for person in persons], bool))
    table = sheet.table()
    numbered, timed = number_column(table), time_column(table)
    headings = adopt_headings(edit, sheet.role, sheet.answers.columns, sheet.id_column)
    rows, stale = [], []
    enrolled = enrol(edit, sheet.ids, sheet.name, exact=True)
    for person, written, cells in zip(enrolled, sheet.ids, sheet.answers.iter_rows(), strict=True):
        earlier = known[person]["answers"] if person in known else {}
        answers = earlier | dict(zip(headings.values(), cells, strict=True))
        if earlier and timed and _is_older(answers[headings[timed]], earlier.get(headings[timed])):
            stale.append(known[person]["name"] or written)
            answers = earlier
        elif earlier and numbered:
            answers[EARLIER] = _other_numbers(earlier, answers, headings[numbered])
        rows.append({"person": person, "label": written, "answers": answers})
    if any(row["answers"].get(EARLIER) for row in rows):
        adopt_headings(edit, sheet.role, [EARLIER], None)
    if stale:
        notice(f"{sheet.name} has older answers of {listing(stale, 5)} than those held, which stay.")
    kept = set(np.array(enrolled)[sheet.kept].tolist())
    gone = [row for row in known.values() if row["state"] == "left" and row["person"] in kept]
    tally = store_answers(edit, sheet.role, rows, known)
    if leavers := [row["name"] or row["label"] for row in gone if row["state"] == "left"]:
        notice(f"{sheet.name} lists {listing(leavers, 5)}, who left. To bring someone back, resume them.")
    return tally


def _is_older(new: str | None, old: str | None) -> bool:
    """Whether one time is before another, whether the day or the month is written first."""
    if not new or not old or new == old:
        return False
    return all(a and b and bool(a[0]) == bool(b[0]) and a < b for a, b in readings([new, old]))


def _other_numbers(earlier: Row, answers: Row, column: str) -> str | None:
    texts = earlier.get(EARLIER), earlier.get(column), answers.get(EARLIER)
    every = dict.fromkeys(number for text in texts if text for number in text.split("; "))
    return "; ".join(number for number in every if number != answers[column]) or None


def store_answers(edit: Edit, role: int, rows: Sequence[Row], known: Mapping[int, Row]) -> Tally:
    """Store the `answers` of each `person`, if they suit the rules. `known` has those already in the role."""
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
            new.append(own | {"state": "active", "cap": None, "touched": 0} | values)
            continue
        earlier = dict(known[person])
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
    selective = reading.rules.keeps or "role" in reading.rules.columns
    kept = sheet_of(reading, rows, role).kept.tolist() if selective and rows else [True] * len(rows)
    return {row["person"]: is_kept for row, is_kept in zip(rows, kept, strict=True)}


def _follow_keeps(edit: Edit, turned: Sequence[tuple[Row, bool]]) -> None:
    """Take out those whom the rules have ceased to keep, and bring back those whom they keep again."""
    out = [row for row, kept in turned if not kept and row["state"] != "left"]
    back = [row for row, kept in turned if kept and row["state"] == "left" and not row["left_by_link"]]
    cancelled = [meeting for row in out for meeting in set_presence(edit, [row], "left", Actor.PROGRAMME)]
    for row in back:
        set_presence(edit, [row], "active", Actor.PROGRAMME)
    if out:
        meetings_off = f" Meetings cancelled: {len(cancelled):,}." if cancelled else ""
        notice(f"The rules now leave out {listing((x['name'] or x['label'] for x in out), 5)}.{meetings_off}")
    if back:
        notice(f"The rules now let {listing((x['name'] or x['label'] for x in back), 5)} take part again.")


def set_rules(edit: Edit, rules: Rules) -> None:
    if rules.text == edit.head["rules"]:
        return
    everyone = edit.rows(PARTICIPANTS)
    before = [_kept(edit, [row for row in everyone if row["role"] == role], role) for role in (0, 1)]
    make_room(edit, rules)
    check_options(edit, rules)
    edit.change(programme, edit.head, {"rules": rules.text})
    if "role" in rules.columns and not edit.last_role:
        _part_by_role(edit, everyone)
    roster = Roster(edit)
    turned = []
    derived = (values for sheet in roster.pool.sheets for values in _derived(sheet))
    now_kept = np.concatenate([sheet.kept for sheet in roster.pool.sheets]).tolist()
    for row, values, kept in zip(roster.rows, derived, now_kept, strict=True):
        _store(edit, row, values)
        if kept != before[row["role"]].get(row["person"], True):
            turned.append((row, kept))
    _follow_keeps(edit, turned)
    edit.outdate_plans()
    uphold_rules(edit, None)
    edit.describe("changing the rules")


def _part_by_role(edit: Edit, rows: Sequence[Row]) -> None:
    """Make two sheets of one, now that a column gives the roles."""
    if edit.scalar(select(meetings.c.id).limit(1)) is not None:
        raise ConflictError("Roles cannot be brought in once there are meetings. Start a new programme.")
    (layout,) = edit.head["sheets"]
    edit.change(
        programme, edit.head, {"sheets": [layout, {"headings": layout["headings"], "id": layout["id"]}]}
    )
    ids = pl.Series([row["label"] for row in rows], dtype=pl.String)
    answers = stored_table(edit, rows, 0).frame
    first, second = (stored_sheet(ids, answers, edit.rules, role).kept for role in (0, 1))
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
