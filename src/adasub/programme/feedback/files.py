"""Files of feedback and of past meetings."""

import numpy as np
import polars as pl
from sqlalchemy import select

from adasub.programme.errors import ConflictError
from adasub.programme.feedback.answers import MeetingReport, settled
from adasub.programme.feedback.recording import store_answers
from adasub.programme.people.ids import enrol, numbers
from adasub.programme.people.pair_lists import notice_strangers
from adasub.programme.people.pool import Roster
from adasub.programme.records import Tally
from adasub.programme.settings import Settings
from adasub.programme.store.queries import grouped, in_precedence
from adasub.programme.store.schema import UNANSWERED, is_unanswered, meetings, pair_key
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.tables import OutcomeSheet, Source, Table, read_outcomes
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
    rows = np.searchsorted(table.rows, merged.rows).tolist()
    entries = zip(held, MeetingReport.of_sheet(merged), rows, strict=True)
    refusals, added, changed = {}, 0, 0
    # No-shows go first, for the places that they give back.
    for meeting, report, row in sorted(entries, key=lambda entry: not entry[1].no_show):
        first = is_unanswered(meeting)
        try:
            if store_answers(edit, meeting, report.over(meeting), entered=report.sides):
                added += first
                changed += not first
        except ConflictError as refusal:
            refusals[row] = str(refusal)
    _add_faults(table, refusals)
    table.check()
    edit.describe(f"the feedback in {quoted(table.name)}")
    return Tally(added, changed, len(held) - added - changed)


def read_history(source: Source, settings: Settings) -> OutcomeSheet:
    return read_outcomes(source, scale=settings.scale, answers_required=False)


def import_history(edit: Edit, sheet: OutcomeSheet) -> Tally:
    tally = take_history(edit, sheet)
    edit.describe(f"the past meetings in {quoted(sheet.name)}")
    return tally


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
    reports = MeetingReport.of_sheet(sheet)
    for (a, b), turn, report, row in zip(pairs, turned, reports, sheet.rows.tolist(), strict=True):
        earlier = known.get(pair_key(a, b))
        if not earlier:
            answers = settled((report.turned() if turn else report).over(UNANSWERED))
            new.append({"a": b if turn else a, "b": a if turn else b, "pair": pair_key(a, b)} | answers)
        elif earlier[-1]["round"] is None:
            meeting = earlier[-1]
            aligned = report if a == meeting["a"] else report.turned()
            changed += store_answers(edit, meeting, aligned.over(meeting))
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
    rows = reading.among(select(meetings), meetings.c.pair, (pair_key(a, b) for a, b in pairs))
    return grouped(in_precedence(rows), "pair")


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
