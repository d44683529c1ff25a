"""Ids of any type as numbers, and back. Two tables name the same person if their ids read the same."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Ints
from adasub.tables.cells import as_text, id_keys, tidied
from adasub.tables.streaming.directory import Directory, Register
from adasub.tables.table import Table


def id_text(ids: pl.Series) -> pl.Series:
    if ids.dtype == pl.Binary:
        return ids.bin.encode("hex")
    try:
        return as_text(ids)
    except pl.exceptions.PolarsError:
        raise InputError(f"Ids of type {ids.dtype} cannot be compared. Give text or numbers.") from None


class IdReader:
    """Numbers the ids of one table as they come. Only an id that is new is tidied and checked.

    Attributes:
        hashes: By number. They are the same for a person in every table and process.
    """

    def __init__(self) -> None:
        self._directory = Directory()
        self._given: pl.DataType = pl.String()
        self.hashes: Array = np.empty(0, np.uint64)

    def written(self) -> pl.Series:
        """Each number's id, in the table's own type."""
        return self._directory.written().cast(self._given)

    def numbers(self, table: Table, columns: Sequence[str]) -> Ints:
        """Shape (rows, columns). A blank id is a fault of the table."""
        sides = _alike([table.frame[table.column(column)] for column in columns])
        if not len(self._directory):  # a file with no rows has no say in the type
            self._given = sides[0].dtype
            self._directory = Directory(_working_type(self._given))
        elif len(table):
            self._given = _common_type([self._given, sides[0].dtype], table.name)
        known, working = len(self._directory), _working_type(self._given)
        numbers = [
            self._directory.numbers(side.cast(working) if len(side) else pl.Series([], dtype=working))
            for side in sides
        ]
        keys = id_keys(id_text(self._directory.written(known)))
        self.hashes = np.append(self.hashes, keys.hash().to_numpy())
        if any(side.has_nulls() for side in sides) or keys.str.contains("[#+]").fill_null(True).any():
            for column, side in zip(columns, sides, strict=True):
                table.with_text(tidied(id_text(side))).ids(column)
        return np.column_stack(numbers)


def _is_narrow_integer(dtype: pl.DataType) -> bool:
    return dtype.is_integer() and dtype not in (pl.UInt64, pl.Int128)


def _working_type(dtype: pl.DataType) -> pl.DataType:
    """Equal ids must hash alike, whichever file they are in."""
    if dtype in (pl.Categorical, pl.Enum):
        return pl.String()
    return pl.Int64() if _is_narrow_integer(dtype) else dtype


def _common_type(dtypes: list[pl.DataType], name: str) -> pl.DataType:
    """That of one table's files."""
    if len(working := set(map(_working_type, dtypes))) > 1:
        raise InputError(
            f"{name} has ids of types {' and '.join(sorted(map(str, working)))}. Give all its files one."
        )
    return dtypes[0] if len(set(dtypes)) == 1 else working.pop()


def of_one_type(lists: Sequence[pl.Series], name: str) -> list[pl.Series]:
    """Give the ids that several readers found in one table the type that a single reader would have."""
    dtypes = [ids.dtype for ids in lists if len(ids)] or [ids.dtype for ids in lists[:1]]
    return [
        ids.cast(_common_type(dtypes, name)) if len(ids) else pl.Series([], dtype=_common_type(dtypes, name))
        for ids in lists
    ]


def _alike(sides: list[pl.Series]) -> list[pl.Series]:
    sides = [side.fill_nan(None) if side.dtype.is_float() else side for side in map(_plain, sides)]
    if len({side.dtype for side in sides}) == 1 and sides[0].dtype != pl.Null:
        return sides
    if all(_is_narrow_integer(side.dtype) for side in sides):
        return [side.cast(pl.Int64) for side in sides]
    return [id_text(side) for side in sides]


def _plain(ids: pl.Series) -> pl.Series:
    if ids.dtype != pl.Object:
        return ids
    return pl.Series(ids.name, [None if each is None else str(each) for each in ids], pl.String)


class Numbering(NamedTuple):
    """Everyone who is named anywhere. Those who are present come first, in the order of their ids' text."""

    ids: pl.Series
    """As the pairs have them. Null for someone in no pair whose id has no such form."""
    text: pl.Series
    present: int
    numbers: list[Ints]
    """The person of each id, for the lists of `pairs`, then those of `answers`, and then `people`."""


def number_everyone(pairs: list[pl.Series], answers: list[pl.Series], people: pl.Series | None) -> Numbering:
    """Number the people in several lists of ids. With no `people`, all in `pairs` are present."""
    lists = [*pairs, *answers, *([] if people is None else [people])]
    texts = [id_text(ids) for ids in lists]
    directory = Directory()
    spellings = [directory.numbers(text) for text in texts]
    register = Register(directory.written(), "The market")
    found = [register.numbers[spelling] for spelling in spellings]
    here = np.zeros(len(register.ids), bool)
    here[np.concatenate(found[: len(pairs)]) if people is None else found[-1]] = True
    order = np.argsort(~here, kind="stable")
    places = np.argsort(order).astype(np.int32)
    numbers, text = [places[each] for each in found], register.ids.gather(order)
    return Numbering(_typed(pairs, numbers[: len(pairs)], text), text, int(here.sum()), numbers)


def _typed(pairs: list[pl.Series], numbers: list[Ints], text: pl.Series) -> pl.Series:
    written = pl.concat(pairs)
    order = id_text(written).arg_sort(descending=True).to_numpy()  # so that a person's first spelling stays
    source = np.full(len(text), -1)
    source[np.concatenate(numbers)[order]] = order
    unpaired = np.flatnonzero(source < 0)
    source[unpaired] = len(written) + np.arange(len(unpaired))
    others = text.gather(unpaired)
    if written.dtype.is_numeric() or written.dtype in (pl.String, pl.Categorical, pl.Enum):
        others = others.cast(written.dtype, strict=False)
    else:
        others = pl.Series([None] * len(others), dtype=written.dtype)
    return pl.concat([written, others]).gather(source)
