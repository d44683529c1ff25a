"""Who is in the market, and how much attention each person has."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import polars as pl

from adasub.market.ids import IdReader
from adasub.market.options import MOST_SLOTS, MarketOptions
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Flags, Floats, Ints
from adasub.tables.formats.headers import column_key
from adasub.tables.messages import notice, quoted, row_list, suggestion
from adasub.tables.read import Source
from adasub.tables.streaming.parts import read_part, split
from adasub.tables.table import Table

_COLUMNS = ("active", "slots", "starts", "weight")
_MOST_WEIGHT = 1e12


class Members(NamedTuple):
    """The people who are present, by number."""

    active: Floats
    slots: Ints
    starts: Flags
    weight: Floats
    attention: Floats
    """By rank, and the same for everyone."""

    def layers(self) -> tuple[Floats, Floats]:
        """Each person's attention as layers: the chance of each layer, and its slots. Shape (people, layers).

        Attention that falls with rank is a mixture of short slates that are seen whole: the first k ranks,
        and no more, are seen with chance attention[k] − attention[k + 1]. Lengths within a factor of two
        make one layer, which has one price. With no such fall there is a single layer.
        """
        lengths, person = np.unique(self.slots, return_inverse=True)
        ranks = np.arange(1, len(self.attention) + 1)
        layer = np.ceil(np.log2(ranks)).astype(int)
        if len(np.unique(self.attention)) <= 1:
            layer[:] = 0
        chances, slots = np.zeros((2, len(lengths), layer.max(initial=0) + 1))
        for row, length in enumerate(lengths):
            stops = -np.diff(self.attention[:length], append=0)
            np.add.at(chances[row], layer[:length], stops)
            np.add.at(slots[row], layer[:length], stops * ranks[:length])
        slots /= np.where(chances > 0, chances, 1)
        return chances[person], slots[person]


class PeopleColumns(NamedTuple):
    """A table of people as it was read, with NaN for what it does not say."""

    name: str
    ids: pl.Series
    rows: Ints
    values: Floats  # by `_COLUMNS`
    given: set[str]  # the columns that any of its files has


def read_members(source: Source) -> PeopleColumns:
    reader, found, given = IdReader(), [], set[str]()
    for part in split(source, ("id",), name="people", verbatim=("id",)):
        table = read_part(part, ("id",), ("id",))
        found.append((reader.numbers(table, ["id"])[:, 0], table.rows, _values(table)))
        table.check()
        given.update(filter(table.find, _COLUMNS))
    _question_near_misses(table)
    numbers, rows, values = map(np.concatenate, zip(*found, strict=True))
    return PeopleColumns(table.name, reader.written().gather(numbers), rows, values, given)


def _question_near_misses(table: Table) -> None:
    """Other columns are ignored, but a misspelt one would change the plan without a word."""
    absent = [column for column in _COLUMNS if not table.find(column)]
    for heading in table.columns:
        if absent and column_key(heading) not in ("id", *_COLUMNS) and (hint := suggestion(heading, absent)):
            notice(f"{table.name}: the column {quoted(heading)} is not used.{hint}")


def _values(table: Table) -> Floats:
    readers: dict[str, Callable[[], Floats]] = {
        "active": lambda: table.probabilities("active", blank=True),
        "slots": lambda: table.numbers("slots", 0, MOST_SLOTS, blank=True, whole=True),
        "starts": lambda: table.yes_no("starts"),
        "weight": lambda: table.numbers("weight", 0, _MOST_WEIGHT, blank=True),
    }
    absent = np.full(len(table), np.nan)
    return np.column_stack([read() if table.find(column) else absent for column, read in readers.items()])


def members_of(columns: PeopleColumns | None, numbers: Ints, present: int, options: MarketOptions) -> Members:
    """Everyone's values, with defaults for those not given. `numbers` is the person of each row."""
    values = np.tile([1.0, options.slots, 1.0, 1.0], (present, 1))
    if columns is not None:
        _refuse_repeats(columns, numbers)
        for place, name in enumerate(_COLUMNS):
            given = columns.values[:, place]
            known = ~np.isnan(given)
            if name == "active" and known.any():
                values[:, place] = given[known].mean()
            if name in columns.given and (blank := ~known).any():
                taken = "yes" if name == "starts" else f"{values[0, place]:.3g}"
                rows = row_list(columns.rows[blank].tolist())
                notice(f'{columns.name}, {rows}: "{name}" is blank, and was taken as {taken}.')
            values[numbers[known], place] = given[known]
    active, slots, starts, weight = values.T.copy()
    attention = options.attention_by_rank(int(slots.max(initial=0)))
    return Members(active, slots.clip(max=len(attention)).astype(np.int32), starts > 0, weight, attention)


def _refuse_repeats(columns: PeopleColumns, numbers: Ints) -> None:
    repeated = np.flatnonzero(np.bincount(numbers)[numbers] > 1)
    if repeated.size:
        raise InputError(
            f"{columns.name}, {row_list(columns.rows[repeated].tolist())}: an id is there more than once, "
            f"such as {quoted(columns.ids[int(repeated[0])])}. Give each person one row."
        )
