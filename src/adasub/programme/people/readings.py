"""Reading files for a programme, and showing and correcting the reading that it has stored."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from sqlalchemy import ColumnElement, select

from adasub.matching.model.sentences import embed_if_installed
from adasub.matching.rules import Rules, stored_sheet
from adasub.matching.rules.consequences import Consequences
from adasub.matching.rules.sheets.files import (
    Aim,
    Intake,
    RoleFile,
    form_of,
    notice_left_out,
    read_files,
    role_files,
)
from adasub.programme.notices import collect_notices
from adasub.programme.people.ids import signed_up
from adasub.programme.people.participants import Role, cap_of, role_number
from adasub.programme.people.sheets import set_interpretations
from adasub.programme.settings import Settings
from adasub.programme.store.database import Database
from adasub.programme.store.queries import PARTICIPANTS
from adasub.programme.store.schema import participants, people
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Source, Table
from adasub.tables.cells import id_keys
from adasub.tables.formats.headers import column_key
from adasub.tables.forms.who import addresses_in, names_in
from adasub.tables.messages import notice, quoted
from adasub.tables.reading.corrections import Corrections
from adasub.tables.reading.guess import Brief, FileReading, interpret
from adasub.tables.reading.interpretation import Interpretation, Use
from adasub.tables.reading.records import SheetReading
from adasub.tables.reading.roles import role_columns, role_of_sheet

ReadAs = Mapping[str, str] | None
"""Corrections to a reading: for a heading, an answer or a row's label, how to read it."""


def unread(rules: Rules, settings: Settings, like: Rules | None = None) -> Rules:
    """Return rules for sheets that have yet to be read. The cohort that it is `like` hands on corrections."""
    read = dict.fromkeys((0, 1), Interpretation(declines=settings.kind is not None))
    for role, old in enumerate(like.interpretations if like else ()):
        places = old.headings("places") if like and role == like.mentor_role else []
        uses = {heading: use for heading, use in old.uses.items() if heading in (*old.confirmed, *places)}
        zones = {
            heading: old.answers[heading] for heading in old.headings("time zone") if heading in old.answers
        }
        read[role] = replace(read[role], uses=uses, confirmed=old.confirmed, answers=zones)
    return rules.using(read)


def read_first(rules: Rules, settings: Settings, sources: Sequence[Source], read_as: ReadAs) -> Intake:
    """Read one sheet or two, under rules from `unread`."""
    aim = Aim(settings.traits.by_role, settings.fill_places, read_as or {})
    intake = read_files(rules, role_files(*sources), aim)
    if intake.rules.two_sheets and not intake.two_roles:
        raise InputError(
            f"The rules are for two sheets, {quoted(rules.roles[0])}, {quoted(rules.roles[1])}, and there is "
            "one. Give the other too, or take the roles out of the rules."
        )
    return intake


def preview(rules: Rules, settings: Settings, sources: Sequence[Source], read_as: ReadAs) -> SheetReading:
    with collect_notices() as notices:
        intake = read_first(unread(rules, settings), settings, sources, read_as)
    reading = consequences(intake, settings).reading()
    return replace(reading, notes=[*notices, *reading.notes])


def read_later(
    db: Database,
    first: Source,
    second: Source | None,
    role: Role,
    read_as: ReadAs,
    *,
    infer_role: bool = False,
) -> Intake:
    """Read a later export as the earlier ones were read. With `infer_role`, a lone file needs no role."""
    with db.read() as reading:
        rules, settings, layouts = reading.rules, reading.settings, reading.head["sheets"]
        id_columns = [layouts[0]["id"], layouts[-1]["id"]]
        keys = set(reading.execute(select(people.c.key).join(participants)).scalars())
        if second is None:
            files = [_lone_file(reading, form_of(first, rules, id_columns), role, infer_role=infer_role)]
        elif not reading.last_role:
            raise InputError("The programme has one sheet. Give one, or replace the sheet by these two.")
        else:
            files = role_files(first, second)
    by_role = settings.traits.by_role and len(layouts) == 2
    return read_files(rules, files, Aim(by_role, settings.fill_places, read_as or {}, id_columns, keys))


def _lone_file(reading: Reading, table: Table, role: Role, *, infer_role: bool) -> RoleFile:
    """A file with a column of roles has both, whichever role it is said to be for."""
    rules = reading.rules
    if not reading.last_role:
        role_number(reading, role)  # refuses any
        return RoleFile(table)
    named = [rules.mapped("role", each) for each in (0, 1)]
    has_roles = named[0] == named[1] and any(map(table.has, named[0]))
    if (
        role is None
        and not has_roles
        and reading.settings.traits.by_role
        and rules.interpretations[0].guessing
    ):
        has_roles = bool(role_columns(table, rules.roles))
    if has_roles or (role is None and rules.states("role", 0)):
        return RoleFile(table, None if role is None else role_number(reading, role), shared=True)
    if role is None and infer_role and (role := _role_of(reading, table)) is not None:
        notice(f"{table.name} is taken for the sheet of {rules.roles[role]}s. The others stay as they are.")
    return RoleFile(table, role_number(reading, role))


def _role_of(reading: Reading, table: Table) -> int | None:
    """Return the role whose people a file has or, failing that, whose headings or name."""
    given = {*id_keys(addresses_in(table)), *names_in(table)} - {None}
    known = signed_up(reading, 0)
    counts = [
        sum(x.role == role and not given.isdisjoint((x.address, x.name)) for x in known) for role in (0, 1)
    ]
    if max(counts) > 2 * min(counts):
        return int(np.argmax(counts))
    headings = [set(map(column_key, layout["headings"])) for layout in reading.head["sheets"]]
    fitting = [role for role in (0, 1) if headings[role] == set(map(column_key, table.columns))]
    return fitting[0] if len(fitting) == 1 else role_of_sheet(table, reading.rules.roles)


def consequences(intake: Intake, settings: Settings) -> Consequences:
    return Consequences(intake, settings.cap if settings.fill_places else None)


def tell(intake: Intake, before: Rules, settings: Settings) -> None:
    """Say what was decided about some files that was not `before`, and what is still open."""
    rules = intake.rules
    for roles, file in intake.files.items():
        read, earlier = rules.interpretation(roles[0]), before.interpretation(roles[0])
        uses: dict[Use, str] = {
            "role": "person's role is",
            "places": f"{rules.roles[rules.mentor_role]}'s places are",
        }
        for use, what in uses.items():
            if read.headings(use) != earlier.headings(use) and (columns := read.columns(file.table, use)):
                notice(f"Each {what} read from {' and '.join(map(quoted, columns))}.")
    notice_left_out(intake)
    follows = consequences(intake, settings)
    for note in follows.notes():
        notice(note)
    for question in follows.questions():
        notice(question.with_flag())


def stored_reading(reading: Reading) -> SheetReading:
    """Describe the answers of those who have not left."""
    sheets, files = [], {}
    for roles, (rows, table) in _stored_sheets(reading, participants.c.state != "left").items():
        ids = pl.Series([next(iter(own.values()))["label"] for own in rows], dtype=pl.String)
        for role in roles:
            sheet = stored_sheet(ids, table.frame, reading.rules, role)
            caps = [_own_cap(reading, own.get(role)) for own in rows]
            kept = np.array([role in own for own in rows], bool)
            sheets.append(replace(sheet, name=table.name, caps=np.array(caps, float), kept=kept))
        files[roles] = FileReading(table, ids, None, _interpretation(reading, roles, table, Corrections()))
    intake = Intake(reading.rules, sheets, files, bool(reading.last_role))
    return consequences(intake, reading.settings).reading()


def correct(edit: Edit, read_as: ReadAs) -> None:
    """Apply corrections to the answers that are stored."""
    corrections = Corrections(read_as)
    _interpret_stored(edit, corrections)
    corrections.check()
    edit.describe("correcting how the sheet is read")


def read_new_columns(edit: Edit) -> None:
    """Decide the uses of columns that no sheet has brought, such as the sign-up page's questions."""
    before, mentor = edit.rules, edit.rules.mentor_role
    _interpret_stored(edit, Corrections(), ["places"] if edit.settings.fill_places and edit.last_role else [])
    if (column := edit.rules.mapped("cap", mentor)) != before.mapped("cap", mentor):
        notice(f"Each {before.roles[mentor]}'s places are read from {quoted(column[0])}.")


def _interpret_stored(edit: Edit, corrections: Corrections, sought: Sequence[Use] = ()) -> None:
    read: dict[int, Interpretation] = {}
    for roles, (_, table) in _stored_sheets(edit).items():
        read |= dict.fromkeys(roles, _interpretation(edit, roles, table, corrections, sought))
    set_interpretations(edit, read)


def _stored_sheets(
    reading: Reading, *conditions: ColumnElement[bool]
) -> dict[tuple[int, ...], tuple[list[dict[int, Row]], Table]]:
    """Return each sheet by the roles that it holds: each person's participants by role, and their answers."""
    rules, layouts = reading.rules, reading.head["sheets"]
    is_shared = (
        reading.last_role and rules.mapped("role", 0) and rules.mapped("role", 0) == rules.mapped("role", 1)
    )
    found: dict[tuple[int, ...], tuple[list[dict[int, Row]], Table]] = {}
    for roles in [(0, 1)] if is_shared else [(role,) for role in range(len(layouts))]:
        query = PARTICIPANTS.where(participants.c.role.in_(roles), *conditions).order_by(participants.c.id)
        persons: dict[int, dict[int, Row]] = {}
        for row in reading.rows(query):
            persons.setdefault(row["person"], {})[row["role"]] = row
        rows = list(persons.values())
        answers = [{h: x for row in own.values() for h, x in row["answers"].items()} for own in rows]
        headings = dict.fromkeys(heading for role in roles for heading in layouts[role]["headings"])
        frame = pl.DataFrame(pl.Series(h, [given.get(h) for given in answers], pl.String) for h in headings)
        name = f"The sheet of {rules.roles[roles[0]]}s" if len(roles) < len(layouts) else "The sheet"
        found[roles] = rows, Table(name, frame, np.arange(len(rows), dtype=np.int32))
    return found


def _own_cap(reading: Reading, participant: Row | None) -> float:
    """Return NaN for someone who has the programme's cap."""
    if participant is None or (participant["cap"] is None and participant["sheet_cap"] is None):
        return math.nan
    return cap_of(reading, participant)


def _interpretation(
    reading: Reading, roles: Sequence[int], table: Table, corrections: Corrections, sought: Sequence[Use] = ()
) -> Interpretation:
    rules, id_column = reading.rules, reading.head["sheets"][roles[0]]["id"]
    brief = Brief(
        rules.interpretations[roles[0]],
        sought if rules.mentor_role in roles else (),
        may_have_places=rules.mentor_role in roles or not reading.settings.fill_places,
        roles=rules.roles,
        corrections=corrections,
        embed=embed_if_installed,
        id_column=id_column if id_column and table.has(id_column) else None,
    )
    return interpret(table, brief)
