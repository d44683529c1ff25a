"""Sheets that nobody is on yet. Their columns are whatever the rules and the questions need."""

from collections.abc import Sequence

import polars as pl
from sqlalchemy import select

from adasub.matching.rules import Rules, Sheet, stored_sheet
from adasub.programme.settings import Settings
from adasub.programme.store.schema import meetings, participants, programme
from adasub.programme.store.transactions import Edit, Reading
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import listing, notice


def blank_sheets(rules: Rules, settings: Settings, roles: int = 1) -> list[Sheet]:
    """Return at least so many sheets, and two if the kind, the rules or the caps speak of roles."""
    if settings.traits.by_role or rules.two_sheets or settings.second_cap is not None:
        roles = 2
    return [_blank_sheet(rules, role, _headings(rules, role, [])) for role in range(roles)]


def is_blank(reading: Reading, role: int) -> bool:
    return reading.scalar(select(participants.c.id).where(participants.c.role == role).limit(1)) is None


def with_name_and_address(rules: Rules, role: int, headings: Sequence[str]) -> list[str]:
    """Put first the columns that sign-up always fills, so that no question is mistaken for one of them."""
    own = [column for key in ("id", "contact") for column in rules.mapped(key, role)]
    first = [] if rules.mapped("name", role) else ["Name"]
    first.append(next((column for column in own if "mail" in column_key(column)), "Email"))
    spelled = {column_key(heading): heading for heading in (*first, *headings)}
    return list(spelled.values())


def make_room(edit: Edit, rules: Rules) -> None:
    """Give blank sheets the columns that new rules name, and a blank programme the second role."""
    layouts = list(edit.head["sheets"])
    unused = is_blank(edit, 0) and edit.scalar(select(meetings.c.id).where(meetings.c.round > 0)) is None
    if rules.two_sheets and len(layouts) == 1 and unused:
        layouts.append({"headings": layouts[0]["headings"], "id": None})
    for role, layout in enumerate(layouts):
        if is_blank(edit, role):
            headings = _headings(rules, role, layout["headings"])
            known = {*layout["headings"], *with_name_and_address(rules, role, [])}
            if edit.head["questions"] and (unasked := [x for x in headings if x not in known]):
                who = f"each {rules.roles[role]}" if len(layouts) == 2 else "everyone"
                notice(f"Sign-up now also asks {who} for {listing(unasked)}, which the rules use.")
            layouts[role] = layout | {"headings": headings}
    if layouts != edit.head["sheets"]:
        edit.change(programme, edit.head, {"sheets": layouts})


def _headings(rules: Rules, role: int, known: Sequence[str]) -> list[str]:
    headings = _blank_sheet(rules, role, known).answers.columns
    return headings if known or not headings else with_name_and_address(rules, role, headings)


def _blank_sheet(rules: Rules, role: int, headings: Sequence[str]) -> Sheet:
    answers = pl.DataFrame(schema=dict.fromkeys(headings, pl.String))
    return stored_sheet(pl.Series(dtype=pl.String), answers, rules, role)
