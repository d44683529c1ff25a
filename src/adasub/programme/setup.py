"""Starting a programme, starting it again before anything is published, and changing its settings."""

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from itertools import filterfalse
from typing import Any

from sqlalchemy import Connection, select

from adasub.matching.rules import Rules, Sheet
from adasub.matching.rules.sheets.files import Intake
from adasub.programme.blank import blank_sheets, with_name_and_address
from adasub.programme.cohorts.legacy import Legacy, take_legacy
from adasub.programme.errors import ConflictError
from adasub.programme.feedback.files import read_history, take_history
from adasub.programme.people import readings
from adasub.programme.people.admission import take_in
from adasub.programme.people.embeddings import check_models
from adasub.programme.people.pair_lists import add_pairs
from adasub.programme.people.places import only_for_mentors
from adasub.programme.people.pool import check_seated
from adasub.programme.people.readings import ReadAs
from adasub.programme.records import Tally
from adasub.programme.settings import SETTINGS, Settings, as_settings, stored_settings
from adasub.programme.sign_up.written import WrittenQuestion, set_questions, written_questions
from adasub.programme.store.address import Address, Location
from adasub.programme.store.database import Database
from adasub.programme.store.queries import booked, last_round
from adasub.programme.store.schema import (
    UNLISTED,
    erased,
    meetings,
    metadata,
    overrides,
    participants,
    previews,
    programme,
    unsubscribed,
)
from adasub.programme.store.transactions import Edit, Reading, Row
from adasub.runtime.errors import InputError
from adasub.tables import Source, Upload, read_pairs
from adasub.tables.messages import notice, quoted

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
    *,
    read_as: ReadAs = None,
    start_again: bool = False,
) -> None:
    """Read and check every file, and only then make the database. `sources` has a sheet a role, or none."""
    checked = legacy.rules if legacy and rules is None else as_rules(rules)
    checked = readings.unread(checked, settings, legacy.rules if legacy else None)
    roles = len(legacy.offered) if legacy and settings.kind == legacy.settings.kind else 1
    if questions is None:
        questions = legacy.questions_under(checked) if legacy else []
    with closing(Database(Address.of(database))) as db:
        if start_again := start_again and db.format() is not None:
            db.open()
            db.query(check_unpublished)
        else:
            db.check_free()
        intake = readings.read_first(checked, settings, sources, read_as) if sources else None
        if intake and not intake.two_roles and roles == 2:
            raise InputError("The old programme has two sheets, and there is one. Give both or neither.")
        if intake and not intake.two_roles and settings.second_cap is not None:
            raise InputError("There is a cap for a second sheet, but no second sheet. Give both or neither.")
        check_models(checked)
        listed = None if pairs is None else read_pairs(pairs, scale=settings.scale)
        past = None if history is None else read_history(history, settings)
        head = {
            "rules": checked.text,
            "settings": vars(settings),
            "sheets": _layouts(checked, settings, intake, roles),
        }

        def fill(edit: Edit) -> None:
            if legacy:
                take_legacy(edit, legacy)
            if intake:
                _take_first(edit, intake)
            set_questions(edit, questions)
            if questions:
                readings.read_new_columns(edit)
            if listed is not None:
                add_pairs(edit, listed)
            if past is not None:
                take_history(edit, past)
            _check_settings(edit, None)

        def begin(connection: Connection) -> None:
            connection.execute(
                programme.insert().values(id=1, revision=0, last_change=0, last_meeting=0, **head)
            )
            edit = Edit(connection, db.address)
            fill(edit)
            edit.finish()

        if start_again:
            with db.write() as edit:
                _empty(edit, head)
                fill(edit)
            db.purge()
        else:
            db.create(begin)
    for gap in settings.gaps():
        notice(gap)


def _layouts(rules: Rules, settings: Settings, intake: Intake | None, roles: int = 1) -> list[Row]:
    """Return a layout for each role. One that has no sheet yet has the columns that the rules need."""
    given = {sheet.role: sheet for sheet in intake.sheets} if intake else {}
    blanks = blank_sheets(rules, settings, 2 if intake and intake.two_roles else roles)
    return [
        {
            "headings": [] if role in given else _blank_headings(rules, blank),
            "id": given[role].id_column if role in given else None,
            "reading": asdict(rules.interpretations[role]),
        }
        for role, blank in enumerate(blanks[: 1 + intake.two_roles] if intake else blanks)
    ]


def _blank_headings(rules: Rules, blank: Sheet) -> list[str]:
    """A new cohort's sign-up page also asks for the places that the last one's sheet had."""
    headings, places = blank.answers.columns, rules.interpretation(blank.role).headings("places")[-1:]
    return with_name_and_address(rules, blank.role, [*headings, *places]) if places else headings


def _take_first(edit: Edit, intake: Intake) -> Tally:
    readings.tell(intake, edit.rules, edit.settings)
    rules = intake.rules
    if only_for_mentors(edit.settings, rules) and (
        rules.mapped("cap", 0) or intake.sheets[0].table().has("cap")
    ):
        notice(f"The sheet's column of places counts only for a {rules.roles[rules.mentor_role]}.")
    return take_in(edit, intake)[0]


def check_unpublished(reading: Reading) -> None:
    if last_round(reading):
        raise ConflictError(
            "A round has been published, so the sheet can no longer be replaced, nor the programme started "
            "again. Sync the people with a sheet instead, or first undo the round."
        )


def _empty(edit: Edit, head: Row) -> None:
    """Leave only the new `head`, and who has asked to be left alone."""
    check_unpublished(edit)
    for table in reversed(metadata.sorted_tables):
        if table not in (programme, erased, unsubscribed):
            edit.execute(table.delete())
    edit.head.update(head, questions=None, slack=None)
    edit.settings = stored_settings(head["settings"])
    edit.outdate_plans()


def _came_or_went_alone(participant: Row) -> bool:
    return participant["listing"] == UNLISTED or bool(participant["left_by_link"])


def replace_sheets(db: Database, sources: Sequence[Source], read_as: ReadAs) -> Tally:
    """Read other sheets in place of the first. Those who came or went by themselves stay as they are."""
    with db.read() as reading:
        check_unpublished(reading)
        rules, settings = readings.unread(reading.rules, reading.settings), reading.settings
    intake = readings.read_first(rules, settings, sources, read_as)
    with db.write() as edit:
        check_unpublished(edit)
        rows = edit.rows(select(participants))
        staying = list(filter(_came_or_went_alone, rows))
        edit.remove(participants, filterfalse(_came_or_went_alone, rows))
        layouts = _layouts(rules, settings, intake)
        for row in staying:
            if row["role"] == len(layouts):
                who = quoted(row["name"] or row["contact"])
                raise ConflictError(
                    f"{who} is a {edit.role_name(1)}, and that sheet has no roles. Start again."
                )
            layout = layouts[row["role"]]
            layout["headings"] = list(dict.fromkeys([*layout["headings"], *row["answers"]]))
        edit.change(programme, edit.head, {"sheets": layouts})
        tally = _take_first(edit, intake)
        set_questions(edit, written_questions(edit))
        here = select(participants.c.person)
        unmet = (overrides.c.kind == "lock") & (overrides.c.a.not_in(here) | overrides.c.b.not_in(here))
        edit.remove(overrides, edit.rows(select(overrides).where(unmet)))
        edit.execute(previews.delete())
        _check_settings(edit, None)
        edit.outdate_plans()
        edit.describe(f"replacing the sheet by {quoted(intake.sheets[0].name)}")
    return tally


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
