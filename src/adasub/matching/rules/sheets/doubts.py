"""What in a sheet deserves a look, whatever the rules ask of a pair."""

from collections.abc import Iterator, Sequence

import polars as pl

from adasub.matching.rules.sheets.sheet import Sheet
from adasub.matching.rules.writing import inline
from adasub.tables.cells import folded, id_keys
from adasub.tables.forms.columns import columns_for, role_column
from adasub.tables.forms.statuses import statuses
from adasub.tables.messages import listing, quoted

_MOST_NAMESAKES = 5


def sheet_doubts(sheets: Sequence[Sheet]) -> Iterator[str]:
    """Point out people who may not be coming, a column of roles, and one name under two ids."""
    rules = sheets[0].rules
    for sheet in sheets:
        table = sheet.table()
        decided = {table.find(column) for keep in rules.keeps for column in keep.column[sheet.role]}
        whose = f" of {quoted(rules.roles[sheet.role])}" if len(sheets) == 2 else ""
        for status in statuses(sheet.answers):
            if status.column not in decided:
                yield (
                    f"In the column {quoted(status.column)}{whose}, {status.people:,} answered "
                    f"{listing(status.out)}, "
                    "and they take part like the others. To leave them out, add a rule [[keep]] with "
                    f"column = {inline(status.column)} and is_not = {inline(status.out)}."
                )
    if len(sheets) == 1 and (column := role_column(sheets[0].table(), rules.roles)):
        yield (
            f"The column {quoted(column)} seems to give roles. To pair across them, as with two sheets, "
            f"put role = {inline(column)} under [columns]."
        )
    for column in rules.answers:
        if not any(columns_for(sheet.table(), column, several=True) for sheet in sheets):
            yield f"[answers] names the column {quoted(column)}, which no sheet has. Correct it."
    yield from _namesakes(sheets)


def _namesakes(sheets: Sequence[Sheet]) -> Iterator[str]:
    people = pl.concat(
        pl.DataFrame({"id": x.ids, "key": id_keys(x.ids), "name": x.names, "plain": folded(x.names)})
        for x in sheets
    )
    people = people.drop_nulls().unique("key", keep="first", maintain_order=True)
    groups = people.filter(pl.col("plain").is_duplicated()).group_by("plain", maintain_order=True)
    namesakes = groups.agg(pl.col("name").first(), "id")
    for _, name, ids in namesakes.head(_MOST_NAMESAKES).iter_rows():
        yield (
            f"{quoted(name)} has signed up as {listing(ids, 5)}, who count as different people and may be "
            "paired. If they are one person, take the others out."
        )
    if len(namesakes) > _MOST_NAMESAKES:
        yield f"{len(namesakes) - _MOST_NAMESAKES:,} more names belong to several people."
