"""From users' files to sheets: each file is read once, and then checked against the rules."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from adasub.matching.model.sentences import embed_if_installed
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.sheets.answers import reworded
from adasub.matching.rules.sheets.sheet import Sheet, check_columns, checked_sheet, needed_columns
from adasub.tables import Source, Table
from adasub.tables.forms.identity import RespondentSheet, ids_across
from adasub.tables.forms.who import addresses_in
from adasub.tables.forms.words import in_figures
from adasub.tables.messages import listing, notice, quoted
from adasub.tables.people import read_form
from adasub.tables.reading.corrections import PEERS, SHEET, Corrections
from adasub.tables.reading.guess import Brief, FileReading, read_file
from adasub.tables.reading.interpretation import Use
from adasub.tables.reading.records import OpenQuestion
from adasub.tables.reading.roles import role_of_sheet


@dataclass(frozen=True)
class Aim:
    """What a programme looks for in a sheet, and what it knows from earlier ones.

    Attributes:
        by_role: Whether a lone file holds mentors, mentees or both, and not peers.
        places: Whether mentors say how many they will take.
        id_columns: For each role, where the ids were before. A file without that column must have addresses.
        known: The keys of the ids that earlier files gave.
    """

    by_role: bool = False
    places: bool = False
    read_as: Mapping[str, str] = field(default_factory=dict)
    id_columns: Sequence[str | None] = (None, None)
    known: Collection[str] = ()


class RoleFile(NamedTuple):
    """A file, and its people's role if that is known. A column of roles in a `shared` one overrides that."""

    source: Source
    role: int | None = None
    shared: bool = False


class Intake(NamedTuple):
    """Some files as they were read. `sheets` has everyone in them, under each role that they may hold.

    Attributes:
        rules: The rules with the new interpretations.
        files: Each file's reading, by the roles that it holds.
        two_roles: Whether people meet across roles, even if just one has a sheet so far.
        one_sided: Whether a lone first sheet was taken for one role's.
    """

    rules: Rules
    sheets: Sequence[Sheet]
    files: Mapping[tuple[int, ...], FileReading]
    two_roles: bool
    one_sided: bool = False


def read_sheet(source: Source, rules: Rules, role: int | str = 0) -> Sheet:
    """Read those who take part from a user's sheet, and check them against the rules.

    One InputError lists every missing column or, if there is none, every bad cell with its row and column.
    """
    (sheet,) = _taking_part(read_files(rules, [RoleFile(source, rules.role_number(role))], Aim()))
    return sheet


def read_sheets(rules: Rules, first: Source, second: Source | None = None) -> list[Sheet]:
    """Read a sheet for each role, in which one id is one person. A column of roles makes two of one."""
    return _taking_part(read_files(rules, role_files(first, second), Aim()))


def role_files(first: Source, second: Source | None = None) -> list[RoleFile]:
    return [RoleFile(first, shared=True)] if second is None else [RoleFile(first, 0), RoleFile(second, 1)]


def _taking_part(intake: Intake) -> list[Sheet]:
    notice_left_out(intake)
    return [sheet.only(sheet.kept) for sheet in intake.sheets]


def form_of(source: Source, rules: Rules, id_columns: Sequence[str | None] = ()) -> Table:
    """Read a file as far as its header and rows."""
    named = (each.column for role in (0, 1) for each in needed_columns(rules, role, with_id=True))
    return read_form(source, [*named, *filter(None, id_columns)])


def read_files(rules: Rules, files: Sequence[RoleFile], aim: Aim) -> Intake:
    """Read one file, or one for each role, as the rules' interpretations read the files before."""
    corrections, read = Corrections(aim.read_as), {}
    two_roles = len(files) == 2
    for file in files:
        roles, reading = _read(rules, file, aim, corrections)
        two_roles |= roles is not None
        read[roles or (0,)] = reading
        rules = rules.using(dict.fromkeys(roles or (0,), reading.interpretation))
    corrections.check()
    sheets = []
    for roles, reading in read.items():
        for role in roles:
            check_columns(reading.table, rules, role, with_id=True)
        sheets += [checked_sheet(reading.table, reading.ids, rules, x, reading.id_column) for x in roles]
    if len(files) == 2:
        sides = (RespondentSheet(x.name, rules.roles[x.role], x.id_column, x.respondents()) for x in sheets)
        sheets = [sheet.with_ids(ids) for sheet, ids in zip(sheets, ids_across(*sides), strict=True)]
    return Intake(rules, sheets, read, two_roles, two_roles and len(sheets) == 1 and files[0].role is None)


def _read(
    rules: Rules, file: RoleFile, aim: Aim, corrections: Corrections
) -> tuple[tuple[int, ...] | None, FileReading]:
    """Return the roles that a file holds, or None if its people have none, and its reading."""
    table = form_of(file.source, rules, aim.id_columns)
    is_parted = file.shared and rules.states("role", 0)
    role = 0 if is_parted else file.role or 0
    if file.role is not None or is_parted or not aim.by_role:
        check_columns(table, rules, role, with_id=True)
    id_column = aim.id_columns[role]
    if id_column and not table.has(id_column) and addresses_in(table).count():
        id_column = None
    sought: list[Use] = ["role"] if aim.by_role and file.shared else []
    if aim.places and (file.shared or role == rules.mentor_role):
        sought.append("places")
    brief = Brief(
        rules.interpretations[role],
        sought,
        "places" in sought or not aim.places,
        rules.roles,
        corrections,
        embed_if_installed,
        next(iter(rules.mapped("id", role)), id_column),
        rules.mapped("name", role) if rules.states("name", role) else (),
        aim.known,
    )
    reading = read_file(table, brief)
    if is_parted or (file.shared and reading.interpretation.columns(table, "role")):
        return (0, 1), reading
    if file.role is not None:
        return (file.role,), reading
    return _lone_sheet(rules, reading, corrections) if aim.by_role else (None, reading)


def _lone_sheet(
    rules: Rules, reading: FileReading, corrections: Corrections
) -> tuple[tuple[int, ...] | None, FileReading]:
    """Decide whose a sheet without roles is, so that no mentor is paired with another unasked."""
    if said := corrections.side(rules.roles):
        return None if said == PEERS else (rules.roles.index(said),), reading
    role = role_of_sheet(reading.table, rules.roles)
    if role is None and reading.interpretation.columns(reading.table, "places"):
        role = rules.mentor_role
        if 3 * reading.interpretation.is_blank(reading.table, "places").sum() > len(reading.table):
            text = f"Many on {reading.table.name} give no places. Is everyone on it a {rules.roles[role]}?"
            text += " If a column gives the roles, read it as that."
            question = OpenQuestion(SHEET, text, rules.roles[role], (*rules.roles, PEERS))
            reading = replace(reading, questions=[question, *reading.questions])
    if role is not None:
        return (role,), reading
    text = f"{reading.table.name} has no column of roles. Has everyone on it one role, or may any two meet?"
    question = OpenQuestion(SHEET, text, PEERS, (*rules.roles, PEERS))
    return None, replace(reading, questions=[question, *reading.questions])


def notice_left_out(intake: Intake) -> None:
    """Say which rows take no part, and who gave no number where the rules name a column of caps."""
    for roles, file in intake.files.items():
        for row in file.set_aside[:5]:
            notice(f"{row.sheet}, row {row.row}: {quoted(row.name)} is left out, since {row.reason}.")
        if len(file.set_aside) > 5:
            notice(f"{file.table.name}: so are {listing(row.name for row in file.set_aside[5:])}.")
        sheets = [sheet for sheet in intake.sheets if sheet.role in roles]
        who = sheets[0].names.fill_null(sheets[0].ids)
        reasons = reasons_out(intake.rules, sheets)
        for reason in dict.fromkeys(filter(None, reasons)):
            names = listing(who.filter(np.array([each == reason for each in reasons])), 5)
            if reason == BY_THE_RULES:
                notice(f"{file.table.name}: the rules leave out {names}, who will not take part.")
            else:
                notice(f"{file.table.name}: {names} will not take part, since {reason}.")
    for sheet in intake.sheets:
        _notice_open_caps(sheet)


BY_THE_RULES = "the rules leave them out"


def reasons_out(rules: Rules, sheets: Sequence[Sheet]) -> list[str | None]:
    """Return why each row of a file takes no part, or None. `sheets` has the file under each of its roles."""
    kept = np.logical_or.reduce([sheet.kept for sheet in sheets])
    if kept.all():
        return [None] * len(kept)
    table, read = reworded(sheets[0].table(), rules), rules.interpretation(sheets[0].role)
    roleless = np.zeros(len(kept), bool)
    if read.columns(table, "role"):
        roleless = ~(read.has_role(table, rules.roles, 0) | read.has_role(table, rules.roles, 1)).to_numpy()
    return [
        None if is_kept else status or ("no role is given" if has_none else BY_THE_RULES)
        for is_kept, status, has_none in zip(kept, read.why_out(table), roleless, strict=True)
    ]


def _notice_open_caps(sheet: Sheet) -> None:
    for column in sheet.rules.mapped("cap", sheet.role) if sheet.rules.states("cap", sheet.role) else ():
        text = reworded(sheet.table(), sheet.rules).text(column)
        unlimited = (text.is_not_null() & in_figures(text, "most").is_null()).to_numpy() & sheet.kept
        if unlimited.any():
            who = listing(sheet.names.fill_null(sheet.ids).filter(unlimited), 5)
            notice(f"{sheet.name}: {who} gave no number in {quoted(column)}, so the programme's cap applies.")
