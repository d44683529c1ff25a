"""People who signed up more than once, and people who share an address."""

from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from adasub.tables.cells import id_keys
from adasub.tables.forms.headings import spread_questions
from adasub.tables.forms.identity import EARLIER, Respondent, people_of_rows, respondents, sharing_id
from adasub.tables.forms.layouts import number_column, time_column
from adasub.tables.forms.options import option_columns
from adasub.tables.forms.times import readings
from adasub.tables.forms.who import addresses_in
from adasub.tables.messages import listing, notice, quoted, row_list
from adasub.tables.table import Table

_MOST_NOTICES = 10
# No column has a blank name, so these cannot clash with one.
_GROUP, _ID, _ROW = " ", "  ", "   "


def one_row_each(
    table: Table, ids: pl.Series, id_column: str, names: pl.Series | None, known: Collection[str]
) -> tuple[Table, pl.Series]:
    """Merge each person's rows, and part those who only share an address. Return the table and its ids."""
    keys = id_keys(ids)
    if not any(cells.drop_nulls().is_duplicated().any() for cells in (keys, id_keys(addresses_in(table)))):
        return table, ids
    rows = respondents(table, ids, names=names)
    first = people_of_rows(rows, known)
    _join_copies(table, keys, first)
    groups = defaultdict(list)
    for place, leader in enumerate(first):
        groups[leader].append(place)
    ids = pl.Series(ids.name, _parted(table.name, rows, list(groups)), pl.String)
    repeats = [places for places in groups.values() if len(places) > 1]
    if not repeats:
        return table, ids
    order = _oldest_first(table, repeats, rows)
    frame = _with_unticked(table).with_columns(
        pl.Series(_GROUP, first), ids.alias(_ID), pl.Series(_ROW, table.rows)
    )
    merged = frame[order].group_by(_GROUP).agg(pl.all().drop_nulls().last()).sort(_GROUP)
    merged = merged.with_columns(pl.col(pl.String).replace("", None))
    leaders = merged[_GROUP]
    merged = merged.with_columns(frame[id_column].gather(leaders))
    if numbered := number_column(table) or (id_column if table.has("id") else None):
        merged = _with_other_numbers(merged, table.text(numbered), list(groups.values()))
    for places in repeats[:_MOST_NOTICES]:
        where, person = row_list(table.rows[places].tolist()), rows[places[0]]
        who = quoted(person.name or person.id)
        notice(f"{table.name}, {where}: {who} signed up more than once. The latest answers count.")
    if len(repeats) > _MOST_NOTICES:
        notice(f"{table.name}: {len(repeats) - _MOST_NOTICES:,} more people signed up more than once.")
    latest = merged[_ROW].to_numpy().astype(np.int32)
    return table.with_rows(merged.drop(_GROUP, _ID, _ROW), latest), ids.gather(leaders)


def _with_unticked(table: Table) -> pl.DataFrame:
    """Where a question with a column for each option was answered, an option left blank is an answer too."""
    frame = table.frame
    for columns in (*spread_questions(table.columns).values(), option_columns(frame)):
        if columns and all(frame[column].dtype == pl.String for column in columns):
            answered = pl.any_horizontal(frame[column].is_not_null() for column in columns)
            frame = frame.with_columns(
                pl.when(answered).then(frame[c].fill_null("")).alias(c) for c in columns
            )
    return frame


def _join_copies(table: Table, keys: pl.Series, first: list[int]) -> None:
    """Make one person of the rows of an id that are all alike."""
    repeated = (keys.is_not_null() & keys.is_duplicated()).arg_true().to_list()
    seen: dict[str, int] = {}
    for place, cells in zip(repeated, table.frame[repeated].iter_rows(), strict=True):
        first[place] = first[seen.setdefault(repr(cells), place)]


def _parted(name: str, rows: Sequence[Respondent], leaders: Sequence[int]) -> list[str]:
    """Return each row's id, with the name in it where the address that it was is shared."""
    sharers = defaultdict(list)
    for place in leaders:
        if rows[place].address:
            sharers[rows[place].address].append(place)
    shared = [(address, places) for address, places in sharers.items() if len(places) > 1]
    ids = [row.id for row in rows]
    for address, places in shared:
        for place in places:
            if rows[place].key == address:
                ids[place] = sharing_id(rows[place])
    for address, places in shared[:_MOST_NOTICES]:
        who = listing((rows[place].name or rows[place].id for place in places), 5)
        notice(
            f"{name}: {who} share the address {quoted(address)}, and each counts as a person. "
            "If they are one, give the rows the same name, or delete all but one."
        )
    if len(shared) > _MOST_NOTICES:
        notice(f"{name}: {len(shared) - _MOST_NOTICES:,} more addresses are shared.")
    return ids


def _oldest_first(table: Table, repeats: Sequence[Sequence[int]], rows: Sequence[Respondent]) -> list[int]:
    """Return the places of the rows in the order in which they were sent, or else as they stand."""
    places = range(len(table))
    column = time_column(table)
    if column is None:
        numbered = number_column(table)
        numbers = table.text(numbered).cast(pl.Int64, strict=False) if numbered else None
        return list(places) if numbers is None or numbers.has_nulls() else numbers.arg_sort().to_list()
    best, *others = readings(table.text(column).to_list())
    known = [time for time in best if time]
    step = -1 if known[0] > known[-1] and sorted(known) == known[::-1] else 1
    for other in others:
        unsure = [
            rows[group[0]]
            for group in repeats
            if max(group, key=lambda i: best[i] or ()) != max(group, key=lambda i: other[i] or ())
        ]
        if unsure:
            notice(
                f"{table.name}: the dates in {quoted(column)} were read month first, which decides the "
                f"latest answers of {listing(unsure, 5)}. If the day is first, delete their older rows."
            )
    undated = (10_000,)  # a row that was added by hand is the latest
    return sorted(places, key=lambda place: (best[place] or undated, step * place))


def _with_other_numbers(
    merged: pl.DataFrame, numbers: pl.Series, groups: Sequence[Sequence[int]]
) -> pl.DataFrame:
    written, kept = numbers.to_list(), merged[numbers.name].cast(pl.String).to_list()
    others = [
        "; ".join(dict.fromkeys(x for x in (written[i] for i in places) if x and x != own and "@" not in x))
        for places, own in zip(groups, kept, strict=True)
    ]
    return merged.with_columns(pl.Series(EARLIER, others).replace("", None)) if any(others) else merged
