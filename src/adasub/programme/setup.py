"""Starting a programme, and changing its settings."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from adasub.matching.rules import Pool, Rules, Sheet, read_sheets, stored_sheet
from adasub.matching.rules.writing import lines
from adasub.programme.blank import blank_sheets, is_blank
from adasub.programme.cohorts.legacy import Legacy, take_legacy
from adasub.programme.errors import ConflictError
from adasub.programme.feedback.files import read_history, take_history
from adasub.programme.notices import collect_notices
from adasub.programme.people.embeddings import check_models
from adasub.programme.people.pair_lists import add_pairs
from adasub.programme.people.participants import Role
from adasub.programme.people.places import only_for_mentors
from adasub.programme.people.pool import check_seated
from adasub.programme.people.sheets import admit
from adasub.programme.settings import SETTINGS, Settings, as_settings
from adasub.programme.sign_up.written import WrittenQuestion, set_questions
from adasub.programme.store.address import Address, Location
from adasub.programme.store.database import Database
from adasub.programme.store.queries import booked, last_round
from adasub.programme.store.schema import meetings, programme
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Source, Table, Upload, read_pairs
from adasub.tables.forms.columns import cap_column, role_column
from adasub.tables.messages import notice, quoted
from adasub.tables.people import read_form

RulesSource = Rules | str | os.PathLike[str] | Upload


def as_rules(source: RulesSource | None) -> Rules:
    if source is None or isinstance(source, Rules):
        return source or Rules()
    return Rules.parse(source.data, source.name) if isinstance(source, Upload) else Rules.read(source)


def create(
    database: Location,
    sources: Sequence[Source],
    settings: Settings,
    rules: RulesSource | None,
    pairs: Source | None,
    history: Source | None,
    questions: Sequence[WrittenQuestion] | None = None,
    legacy: Legacy | None = None,
) -> None:
    """Read and check every file, and only then make the database. `sources` has a sheet a role, or none."""
    checked = legacy.rules if legacy and rules is None else as_rules(rules)
    roles = len(legacy.offered) if legacy and settings.kind == legacy.settings.kind else 1
    if questions is None:
        questions = legacy.questions_under(checked) if legacy else []
    with closing(Database(Address.of(database))) as db:
        db.check_free()
        sheets = read_sheets(checked, *sources) if sources else blank_sheets(checked, settings, roles)
        if settings.traits.by_role and len(sheets) == 1:
            checked, sheets = _by_role(checked, sheets[0])
        if len(sheets) < roles:
            raise InputError("The old programme has two sheets, and there is one. Give both or neither.")
        if len(sheets) == 1 and settings.second_cap is not None:
            raise InputError("There is a cap for a second sheet, but no second sheet. Give both or neither.")
        Pool(checked, *sheets)  # refuses one sheet under rules for two
        check_models(checked)
        if settings.fill_places and len(sheets) == 2:
            checked = _with_places(checked, sheets[checked.mentor_role].table())
        if only_for_mentors(settings, checked) and ("cap" in checked.columns or sheets[0].table().has("cap")):
            notice(f"The sheet's column of places counts only for a {checked.roles[checked.mentor_role]}.")
        listed = None if pairs is None else read_pairs(pairs, scale=settings.scale)
        past = None if history is None else read_history(history, settings)

        def fill(connection: Connection) -> None:
            layouts: list[Row] = [{"headings": [], "id": sheet.id_column} for sheet in sheets]
            head = {"id": 1, "rules": checked.text, "settings": vars(settings), "sheets": layouts}
            connection.execute(programme.insert().values(revision=0, last_change=0, last_meeting=0, **head))
            edit = Edit(connection, db.address)
            if legacy:
                take_legacy(edit, legacy)
            for sheet in sheets:
                admit(edit, sheet)
            set_questions(edit, questions)
            if listed is not None:
                add_pairs(edit, listed)
            if past is not None:
                take_history(edit, past)
            _check_settings(edit, None)
            edit.finish()

        db.create(fill)
    for gap in settings.gaps():
        notice(gap)


def rules_for_first_sheet(reading: Reading, source: Source, role: Role) -> Rules | None:
    """Return the rules with the columns of roles and places that `create` would find, if a sheet adds any."""
    rules, settings, mentors = reading.rules, reading.settings, reading.rules.mentor_role
    if not (reading.last_role and is_blank(reading, mentors)):
        return None
    with collect_notices():  # they come when the sheet is taken in
        form = read_form(source)
    if (
        role is None
        and settings.traits.by_role
        and "role" not in rules.columns
        and is_blank(reading, 1 - mentors)
    ):
        rules = _with_roles(rules, form)
    if settings.fill_places and (
        "role" in rules.columns if role is None else rules.role_number(role) == mentors
    ):
        rules = _with_places(rules, form)
    return None if rules is reading.rules else rules


def _by_role(rules: Rules, sheet: Sheet) -> tuple[Rules, list[Sheet]]:
    """Part a sheet by its column of roles, if it has one, so that no two mentees are paired."""
    rules = _with_roles(rules, sheet.table())
    if "role" not in rules.columns:
        return rules, [sheet]
    parts = (stored_sheet(sheet.ids, sheet.answers, rules, role) for role in (0, 1))
    return rules, [
        replace(part.only(part.kept), name=sheet.name, id_column=sheet.id_column) for part in parts
    ]


def _with_roles(rules: Rules, table: Table) -> Rules:
    column = role_column(table, rules.roles)
    if column is None:
        return rules
    notice(f"Each person's role is read from {quoted(column)}. The rules now say so.")
    return _with_columns(rules, {"role": column})


def _with_places(rules: Rules, mentors: Table) -> Rules:
    """Where the rules name no column of caps, add the one in which the mentors give their places."""
    column = None if "cap" in rules.columns or mentors.has("cap") else cap_column(mentors)
    if column is None:
        return rules
    role = rules.roles[rules.mentor_role]
    notice(f"Each {role}'s places are read from {quoted(column)}. The rules now say so.")
    return _with_columns(rules, {"cap": {role: column}})


def _with_columns(rules: Rules, more: dict[str, Any]) -> Rules:
    """Add keys under `[columns]`, and keep the text's comments where its layout allows."""
    values = rules.to_dict()
    if "columns" not in values:
        return Rules.parse(f"{rules.text.rstrip()}\n\n[columns]\n{lines(more)}".lstrip())
    text, found = re.subn(
        r"(?m)^\[columns\].*\n", lambda heading: heading[0] + lines(more), rules.text, count=1
    )
    return Rules.parse(text) if found else Rules.from_dict(values | {"columns": values["columns"] | more})


def configure(edit: Edit, changes: Mapping[str, Any]) -> Settings:
    old, new = edit.settings, as_settings(changes, edit.settings)
    fixed = [name for name, setting in SETTINGS.items() if setting.fixed]
    if any(getattr(old, name) != getattr(new, name) for name in fixed):
        raise ConflictError(f"{' and '.join(fixed)} are fixed when a programme is created.")
    if new.second_cap is not None and not edit.last_role:
        raise InputError("The programme has one sheet, and so no second_cap.")
    if new.shares_contact and not old.shares_contact and last_round(edit):
        if "share_contact" in changes:
            notice("Partners from earlier rounds now see each other's contact too, even after a no.")
        else:
            new = replace(new, share_contact=old.share_contact)
            notice("Contacts are still shared only on a match, as earlier partners were promised.")
    if old.fill_places and not new.fill_places and edit.rows(booked(meetings.c.state == "bad").limit(1)):
        notice("Pairs that ended in a no now use their places again. Any meetings over a cap stand.")
    if new != old:
        edit.change(programme, edit.head, {"settings": vars(new)})
        edit.settings = new
        _check_settings(edit, old)
        edit.outdate_plans()
        edit.describe("changing the settings")
        for gap in new.gaps():
            notice(gap)
    return new


def _check_settings(edit: Edit, old: Settings | None) -> None:
    """Refuse new settings that do not suit the sheets."""
    new = edit.settings
    if new.group_size > 2 and edit.last_role:
        raise InputError("Two sheets meet in pairs, one from each. For larger tables, use one sheet.")
    is_new_cap = old is None or old.cap != new.cap
    if is_new_cap and new.traits.by_role and edit.last_role and new.second_cap is None and (new.cap or 0) > 1:
        first, second = edit.roles
        notice(f"The cap of {new.cap} is for each {second} as well as each {first}. If not, set second_cap.")
    if new.slack_channel and edit.last_role:
        raise InputError("A Slack channel does not say who has which role, so it suits only one sheet.")
    if new.seated is not None and (old is None or old.seated != new.seated):
        check_seated(edit, new.seated)
