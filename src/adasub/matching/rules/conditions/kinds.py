"""Every kind of rule, and what is done with them all: reading a rule, and suggesting some."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from itertools import islice

import polars as pl

from adasub.matching.rules.conditions.choices import Different, Overlap, Same, Wants
from adasub.matching.rules.conditions.condition import Condition
from adasub.matching.rules.conditions.limits import Above, Close, Range
from adasub.matching.rules.conditions.meaning import Similar
from adasub.matching.rules.conditions.people import Block, Ranked
from adasub.matching.rules.conditions.ratings import Likes
from adasub.matching.rules.rule import Rule, Suggestion, Survey
from adasub.matching.rules.section import Section
from adasub.tables import Table
from adasub.tables.cells import is_email
from adasub.tables.forms.availability import SheetTimes
from adasub.tables.forms.columns import ColumnProfile, clerical
from adasub.tables.messages import listing, suggestion
from adasub.tables.reading.choices import has_commas, is_one_choice
from adasub.tables.reading.places import cap_column
from adasub.tables.reading.roles import role_columns
from adasub.tables.reading.statuses import status_columns, statuses

RULE_KINDS: dict[str, type[Condition]] = {
    kind.keys[0].name: kind
    for kind in (Same, Different, Wants, Overlap, Likes, Range, Close, Above, Block, Ranked, Similar)
}
_HEAVIEST = 10


def parse_rule(section: Section, label: str, *, hard: bool) -> Rule:
    """Check one `[[require]]` or `[[prefer]]` table."""
    name = _kind_of(section)
    kind = RULE_KINDS[name]
    if hard and "weight" in section.values:
        raise section.error("a requirement has no weight. Delete it, or make this a [[prefer]].", "weight")
    keys = {key.name: key for key in kind.keys}
    named = [key.name for key in kind.keys if key.is_column]
    others = sorted(keys.keys() - named)
    section.only((*named, *others, *(["weight"] if not hard else ["blank"] if kind.fact() else [])))
    columns = {key: both for key in named if any(both := section.columns(key, several=keys[key].several))}
    if name not in columns:
        raise section.error("it names no column. Give a column's heading, in quotes.", name)
    extra = {key: keys[key].value(section) for key in others}
    known = {field.name: extra.pop(field.name) for field in fields(Rule) if field.name in extra}
    weight = section.number("weight", 1, -_HEAVIEST, _HEAVIEST)
    blank = section.choice("blank", ("fail", "pass", "error"))
    rule = Rule(label, name, keys, columns, kind.fact(), weight, blank, extra=extra, **known)
    kind.check(section, rule)
    return replace(rule, limits=tuple(kind.limits(rule)))


def _kind_of(section: Section) -> str:
    kinds = [key for key in section.values if key in RULE_KINDS]
    if len(kinds) > 1:
        raise section.error(
            f"it has {listing(kinds)}. Give each a [[require]] or [[prefer]] line of its own."
        )
    if not kinds:
        hints = "".join(suggestion(key, RULE_KINDS) for key in section.values)
        has = f"has {listing(section.values)}, and " if section.values else ""
        raise section.error(f"it {has}names no kind of rule. Add one of {listing(RULE_KINDS)}.{hints}")
    return kinds[0]


def suggestions(tables: Sequence[Table], roles: Sequence[str]) -> Iterator[Suggestion]:
    """Yield rules for one sheet, or for two that `roles` names. Who takes part comes first."""
    survey = Survey(tables, roles, set())
    for table in tables:
        survey.used.update(filter(None, [*clerical(table), cap_column(table), *role_columns(table, roles)]))
    for role, table in enumerate(tables):
        for status in statuses(table.frame):
            if status.coming and status.column not in survey.used:
                keys = {"column": survey.on(role, status.column), "is": status.coming}
                yield Suggestion(f"Leave out those who answered {listing(status.out)}.", "keep", keys)
    for table in tables:
        busy = (column for column, use in SheetTimes(table.frame).uses.items() if use == "busy times")
        survey.used.update(status_columns(table.frame), busy)
    kinds = sorted(RULE_KINDS.values(), key=lambda kind: kind.precedence)
    for kind in kinds:
        yield from kind.suggest(survey)
    for heading in [c for c in tables[0].columns if c not in survey.used and survey.shared(c)]:
        cells = pl.concat([table.text(heading) for table in tables]).drop_nulls()
        is_one = has_commas(cells) and is_one_choice(cells)
        column = ColumnProfile(heading, cells, two_sheets=len(tables) == 2, one_choice=is_one)
        if len(cells) and not is_email(cells).any():
            yield from islice(filter(None, (kind.suggest_for(column) for kind in kinds)), 1)
