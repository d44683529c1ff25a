"""A commented rules file, drafted from the sheets that it is for."""

import textwrap
from collections.abc import Iterator, Sequence

from adasub.matching.rules.conditions.kinds import RULE_KINDS, suggestions
from adasub.matching.rules.ruleset import Rules
from adasub.matching.rules.writing import inline, lines
from adasub.tables import Source, Table, read_people
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import listing
from adasub.tables.reading.places import cap_column
from adasub.tables.reading.roles import role_column

_INTRODUCTION = """\
## Rules for adasub. As it stands, this file changes nothing.
## To use a rule, delete the "# " before each of its lines, [[require]] included.
## A pair must meet every [[require]]. Change it to [[prefer]] to favour such pairs instead,
## and add weight = 2 to favour them more. A blank answer fails a requirement, unless
## you add blank = "pass" to it."""
_OTHER_COLUMNS = {
    "cap": "most meetings in all",
    "per_round": "most meetings in one round",
    "weight": "priority: 2 counts twice as much as 1",
    "name": "shown to partners",
    "contact": "shown after both say yes",
    "profile": "a list of columns from which to learn who gets on",
}


def draft_rules(first: Source, second: Source | None = None, *, roles: Sequence[str] | None = None) -> str:
    """Return the text of a rules file with a suggestion for each usable column, all commented out.

    `roles` names the people of two sheets, by default "mentor" and "mentee".

    >>> import polars as pl
    >>> text = draft_rules(pl.DataFrame({"id": ["a", "b", "c"], "team": ["IT", "HR", "IT"]}))
    >>> '# different = "team"' in text, Rules.parse(text) == Rules()
    (True, True)
    """
    named = Rules.from_dict({"roles": roles}).roles
    sheets = [read_people(source, check=False) for source in (first, second) if source is not None]
    tables = [sheet.table for sheet in sheets]
    if second is not None:  # someone on both sheets counts once
        own = sheets[0].locate(sheets[1].ids) < 0
        tables[1] = tables[1].with_rows(tables[1].frame.filter(own), tables[1].rows[own])
    parts = [_INTRODUCTION]
    role = role_column(tables[0], named) if second is None else None
    if second is not None or role:
        line = f"roles = {inline(named)}"
        parts.append(f"## The people of the first sheet, and of the second.\n{'' if roles else '# '}{line}")
    found: dict[str, list[str | None]] = {
        "id": [sheet.id_column for sheet in sheets],
        "role": [role],
        "cap": list(map(cap_column, tables)),
    }
    columns = {
        key: each[0] if len(set(each)) == 1 else dict(zip(named, each, strict=True))
        for key, each in found.items()
        if any(each)
    }
    keys = ["[columns]", *(f"# {line}" for line in lines(columns).splitlines())]
    keys += [f'# {key} = "..."  # {meaning}' for key, meaning in _OTHER_COLUMNS.items() if key not in columns]
    parts.append("\n".join(keys))
    parts += [_commented(about, part, lines(rule)) for about, part, rule in suggestions(tables, named)]
    if second is not None:
        parts += _unshared(tables, named, [c for c in tables[0].columns if tables[1].has(c)])
    parts.append("## Other kinds of rule. Put your own columns in place of these.")
    parts += [_commented(k.sample[0], k.usual_part, k.sample[1]) for k in RULE_KINDS.values() if k.sample]
    return "\n\n".join(parts) + "\n"


def _unshared(tables: Sequence[Table], roles: Sequence[str], shared: Sequence[str]) -> Iterator[str]:
    keys = set(map(column_key, shared))
    for table, role in zip(tables, roles, strict=True):
        if own := [column for column in table.columns if column_key(column) not in keys]:
            yield (
                f"## Only the sheet of {inline(role)} has {listing(own, 50)}.\n"
                f'## Name a column for each sheet like this: {{ {inline(roles[0])} = "...", '
                f'{inline(roles[1])} = "..." }}'
            )


def _commented(about: str, table: str, text: str) -> str:
    heading = textwrap.fill(about, 100, initial_indent="## ", subsequent_indent="## ")
    return "\n".join([heading, f"# [[{table}]]", *(f"# {line}" for line in text.splitlines())])
