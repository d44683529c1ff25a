"""Taking in the people of a sheet, first or later, without undoing what has happened since the last."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.matching.rules import Sheet
from adasub.matching.rules.sheets.files import Intake
from adasub.programme.people import fingerprints
from adasub.programme.people.ids import enrol, numbers, signed_up
from adasub.programme.people.presence import set_presence
from adasub.programme.people.sheets import adopt_headings, set_interpretations, store_answers
from adasub.programme.records import Tally
from adasub.programme.states import Actor
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import DROPPED, participants, people
from adasub.programme.store.transactions import Edit, Row
from adasub.runtime.errors import InputError
from adasub.tables.cells import id_keys
from adasub.tables.forms.identity import EARLIER, Respondent, ids_among, readdressed
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.times import readings
from adasub.tables.messages import listing, notice, quoted, row_list

MAX_PEOPLE = 1_000_000


def take_in(edit: Edit, intake: Intake, *, whole: bool = False) -> tuple[Tally, dict[int, set[int]]]:
    """Store some files' readings and people. Return the tally, and the persons whom each role's file lists.

    A `whole` file has everyone, so whoever is missing from it may be there under a new address.
    """
    set_interpretations(
        edit, {sheet.role: intake.rules.interpretations[sheet.role] for sheet in intake.sheets}
    )
    tallies, listed = [], {}
    is_first = edit.scalar(select(participants.c.id).limit(1)) is None and edit.head["salt"] is None
    for roles, file in intake.files.items():
        sheets = [sheet for sheet in intake.sheets if sheet.role in roles]
        if not is_first:
            sheets = _recognised(edit, sheets, file.table.rows.tolist(), whole=whole)
        for sheet in sheets:
            tallies.append(admit(edit, sheet))
            listed[sheet.role] = set(filter(None, numbers(edit, sheet.ids, exact=True))) if whole else set()
    return Tally(*map(sum, zip(*(vars(each).values() for each in tallies), strict=True))), listed


def _recognised(edit: Edit, sheets: Sequence[Sheet], rows: Sequence[int], *, whole: bool) -> list[Sheet]:
    """Return one file's sheets under the ids that its people have here, and without those who were erased."""
    first, roles = sheets[0], [sheet.role for sheet in sheets]
    known, new = signed_up(edit, first.role), first.respondents()
    corrected = _corrected(edit, first, known) | _in_slack(edit, new, known)
    new = [corrected.get(place, person) for place, person in enumerate(new)]
    ids = ids_among(known, new, first.name, edit.role_name(first.role) or "person")
    keys, held = id_keys(pl.Series(ids, dtype=pl.String)).to_list(), {person.key for person in known}
    erased = np.array(fingerprints.were_erased(edit, new, first.contacts.to_list()), bool)
    erased &= np.array([key not in held for key in keys], bool)
    if erased.any():
        where = row_list(sorted(row for row, gone in zip(rows, erased, strict=True) if gone))
        notice(
            f"{first.name}, {where}: left out, as erased earlier. Delete that from your sheet too. "
            "Someone who wants to come back can sign up, or be added by hand."
        )
    in_role, found = {person.key: person for person in known if person.role in roles}, set(keys)
    missing = [person for key, person in in_role.items() if key not in found]
    unknown = {place: x for place, x in enumerate(new) if keys[place] not in held and not erased[place]}
    moved = readdressed(missing, unknown, whole=whole or 2 * len(missing) < len(in_role))
    for place, old in moved.items():
        ids[place] = old.id
    if fresh := [new[place] for place, old in moved.items() if new[place].address != old.address]:
        notice(
            f"{first.name}: going by the name, it has a new address for {listing(fresh, 5)}. "
            "If that is someone else, undo, and add them by hand."
        )
    return [sheet.with_ids(ids).only(~erased) for sheet in sheets]


def _in_slack(edit: Edit, new: Sequence[Respondent], known: Sequence[Respondent]) -> dict[int, Respondent]:
    """Return, by their place on a sheet, the members of Slack. A name there may be any nickname."""
    keys = set(edit.execute(select(people.c.key).where(people.c.slack_user.is_not(None))).scalars())
    members = {person.address: person for person in known if person.key in keys and person.address}
    rows = Counter(person.address for person in new)
    return {n: members[x.address] for n, x in enumerate(new) if x.address in members and rows[x.address] == 1}


def _corrected(edit: Edit, sheet: Sheet, known: Sequence[Respondent]) -> dict[int, Respondent]:
    """Return, by their place on a sheet, those whom it still has as they were before a correction."""
    rows = edit.rows(PARTICIPANTS.where(participants.c.sheet_cells.is_not(None)))
    keys = {
        row["sheet_cells"][fingerprints.WHO]: row["key"]
        for row in rows
        if row["sheet_cells"].get(fingerprints.WHO)
        not in (None, fingerprints.of_person(edit, row["name"], row["contact"]))
    }
    if not keys:
        return {}
    by_key = {person.key: person for person in reversed(known)}
    written = [fingerprints.of_person(edit, *who) for who in zip(sheet.names, sheet.contacts, strict=True)]
    places = {digest: place for place, digest in enumerate(written) if digest in keys}
    return {place: by_key[keys[digest]] for digest, place in places.items() if written.count(digest) == 1}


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
    columns = enrolled, sheet.ids, sheet.names, sheet.contacts, sheet.answers.iter_rows()
    for person, written, name, contact, cells in zip(*columns, strict=True):
        row = {
            "person": person,
            "label": written,
            "answers": dict(zip(headings.values(), cells, strict=True)),
        }
        if earlier := known.get(person):
            given, held = row["answers"], earlier["answers"]
            if timed and _is_older(given[headings[timed]], held.get(headings[timed])):
                stale.append(earlier["name"] or written)
                row |= {"answers": held, "sheet_cells": earlier["sheet_cells"]}
            else:
                row["answers"], row["sheet_cells"] = _merged(edit, earlier, given, name, contact)
                if numbered:
                    row["answers"][EARLIER] = _other_numbers(held, held | given, headings[numbered])
        rows.append(row)
    if any(row["answers"].get(EARLIER) for row in rows):
        adopt_headings(edit, sheet.role, [EARLIER], None)
    if stale:
        notice(f"{sheet.name} has older answers of {listing(stale, 5)} than those held, which stay.")
    kept = set(np.array(enrolled)[sheet.kept].tolist())
    gone = [row for row in known.values() if row["state"] == "left" and row["person"] in kept]
    for row in gone:
        if row["listing"] == DROPPED:
            set_presence(edit, [row], "active", Actor.PROGRAMME)
    tally = store_answers(edit, sheet.role, rows, known, from_sheet=True)
    if leavers := [row["name"] or row["label"] for row in gone if row["state"] == "left"]:
        notice(f"{sheet.name} lists {listing(leavers, 5)}, who left. To bring someone back, resume them.")
    return tally


def _merged(
    edit: Edit, earlier: Row, given: Mapping[str, str | None], name: str | None, contact: str | None
) -> tuple[Row, Row | None]:
    """Return someone's answers and `sheet_cells`. A correction stands until the sheet's own cell changes."""
    held, corrected = earlier["answers"], dict(earlier["sheet_cells"] or {})
    answers = dict(held)
    for heading, cell in given.items():
        old = held.get(heading)
        if heading in corrected and corrected[heading] == fingerprints.of_cell(edit, cell):
            continue
        if corrected.pop(heading, None) and cell != old:
            who = quoted(earlier["name"] or earlier["label"])
            notice(
                f"The sheet has a newer answer of {who} to {quoted(heading)}, in place of the corrected one."
            )
        if not (cell and old and "@" in cell and cell.lower() == old.lower()):
            answers[heading] = cell
    if not corrected.keys() - {fingerprints.WHO}:
        return answers, None
    return answers, corrected | {fingerprints.WHO: fingerprints.of_person(edit, name, contact)}


def _is_older(new: str | None, old: str | None) -> bool:
    """Whether one time is before another, whether the day or the month is written first."""
    if not new or not old or new == old:
        return False
    return all(a and b and bool(a[0]) == bool(b[0]) and a < b for a, b in readings([new, old]))


def _other_numbers(earlier: Row, answers: Row, column: str) -> str | None:
    texts = earlier.get(EARLIER), earlier.get(column), answers.get(EARLIER)
    every = dict.fromkeys(number for text in texts if text for number in text.split("; "))
    return "; ".join(number for number in every if number != answers[column]) or None
