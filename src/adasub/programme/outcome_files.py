"""Files of feedback and of past meetings."""

from collections import defaultdict

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.programme.errors import ConflictError
from adasub.programme.feedback import store_answers
from adasub.programme.lookup import enrol, numbers, precedence
from adasub.programme.pair_lists import notice_strangers
from adasub.programme.records import Tally
from adasub.programme.reports import UNANSWERED, Report, is_unanswered, settled
from adasub.programme.roster import Roster
from adasub.programme.store.edit import Edit
from adasub.programme.store.reading import Reading, Row
from adasub.programme.store.schema import meetings, pair_key
from adasub.tables import OutcomeSheet, Table
from adasub.tables.messages import notice, quoted, row_list
from adasub.tables.outcomes import outcomes_in


def take_feedback(edit: Edit, table: Table) -> Tally:
    """Store a file's answers, or list all its bad rows. Blank rows are passed over."""
    sheet = outcomes_in(table, edit.settings.scale)
    found = _match_rows(edit, table)
    held = list({meeting["id"]: meeting for meeting, _ in found.values()}.values())
    places = {meeting["id"]: place for place, meeting in enumerate(held)}
    target, swap = np.full(len(table), -1), np.zeros(len(table), bool)
    for row, (meeting, turned) in found.items():
        target[row], swap[row] = places[meeting["id"]], turned
    merged = sheet.gather(target, swap, len(held), table.faults)
    entries = zip(
        held, Report.of_sheet(merged), np.searchsorted(table.rows, merged.rows).tolist(), strict=True
    )
    refusals, added, changed = {}, 0, 0
    # No-shows go first, for the places that they give back.
    for meeting, report, row in sorted(entries, key=lambda entry: not entry[1].no_show):
        first = is_unanswered(meeting)
        try:
            if store_answers(edit, meeting, report.over(meeting)):
                added, changed = added + first, changed + (not first)
        except ConflictError as refusal:
            refusals[row] = str(refusal)
    _add_faults(table, refusals)
    table.check()
    edit.describe(f"the feedback in {quoted(table.name)}")
    return Tally(added, changed, len(held) - added - changed)


def take_history(edit: Edit, sheet: OutcomeSheet) -> Tally:
    """Store meetings from before the programme. Those already imported take the new answers."""
    sheet = sheet.merged()
    n = len(sheet)
    persons = enrol(edit, pl.concat([sheet.a, sheet.b]), sheet.name)
    notice_strangers(edit, persons, sheet.name)
    pairs = list(zip(persons[:n], persons[n:], strict=True))
    turned = Roster(edit, persons).turned(persons[:n], persons[n:]).tolist()
    known = _meetings_by_pair(edit, pairs)
    new, booked, changed = [], [], 0
    for (a, b), turn, report, row in zip(
        pairs, turned, Report.of_sheet(sheet), sheet.rows.tolist(), strict=True
    ):
        if not (earlier := known.get(pair_key(a, b))):
            answers = settled((report.turned() if turn else report).over(UNANSWERED))
            new.append({"a": b if turn else a, "b": a if turn else b, "pair": pair_key(a, b)} | answers)
        elif (meeting := earlier[-1])["round"] is None:
            changed += store_answers(
                edit, meeting, (report if a == meeting["a"] else report.turned()).over(meeting)
            )
        else:
            booked.append(row)
    edit.add(meetings, [{"id": i} | row for i, row in zip(edit.meeting_ids(len(new)), new, strict=True)])
    if new:
        edit.outdate_plans()
    if booked:
        notice(
            f"{sheet.name}, {row_list(booked)}: passed over, as they were booked here. Give them as feedback."
        )
    return Tally(len(new), changed, n - len(new) - changed)


def _meetings_by_pair(reading: Reading, pairs: list[tuple[int, int]]) -> dict[int, list[Row]]:
    found = defaultdict(list)
    rows = reading.among(select(meetings), meetings.c.pair, (pair_key(a, b) for a, b in pairs))
    for row in sorted(rows, key=precedence):
        found[row["pair"]].append(row)
    return found


def _match_rows(reading: Reading, table: Table) -> dict[int, tuple[Row, bool]]:
    """Find each row's meeting, and whether the row has its people the other way round.

    A column "round", as in an exported feedback sheet, chooses between a no-show and its rebooking.
    """
    ids = table.text("a"), table.text("b")
    sides = [numbers(reading, side) for side in ids]
    for cells, persons in zip(ids, sides, strict=True):
        unknown = [i for i, person in enumerate(persons) if person is None and cells[i] is not None]
        problems = {i: f"nobody in the programme has the id {quoted(cells[i])}. Correct it." for i in unknown}
        _add_faults(table, problems, cells.name)
    pairs = {i: (a, b) for i, (a, b) in enumerate(zip(*sides, strict=True)) if a and b and a != b}
    known = _meetings_by_pair(reading, list(pairs.values()))
    rounds = table.text("round").to_list() if table.has("round") else [None] * len(table)
    found, problems = {}, {}
    for i, (a, b) in pairs.items():
        if held := known.get(pair_key(a, b)):
            meeting = next((row for row in held if str(row["round"]) == rounds[i]), held[-1])
            found[i] = meeting, a != meeting["a"]
        else:
            problems[i] = (
                f"{quoted(ids[0][i])} and {quoted(ids[1][i])} were never booked to meet. Correct the row."
            )
    _add_faults(table, problems)
    return found


def _add_faults(table: Table, problems: dict[int, str], column: str | None = None) -> None:
    table.faults.add(np.isin(np.arange(len(table)), list(problems)), column, problems.__getitem__)
