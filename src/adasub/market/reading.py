"""Pairs and answers, read a part at a time and dealt into buckets.

Every row about a pair, in any table and either direction, goes to one bucket, which the hashes of its two ids
name. So each worker reads its own parts, and a bucket is then joined with no sight of the others.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from adasub.market.ids import IdReader
from adasub.runtime.compiled import compiled
from adasub.runtime.inputs import Array, Ints
from adasub.runtime.progress import task
from adasub.tables.messages import quoted
from adasub.tables.pairs import both_sides
from adasub.tables.read import Source
from adasub.tables.streaming.parts import FilePart, read_part, split
from adasub.tables.table import Table

ID_COLUMNS = ("a", "b", "viewer", "shown")
Stem = Literal["p", "yes"]
"""What a table says of a showing: its chance of a yes, or the answer."""


class DealtRows(NamedTuple):
    """Rows of one table that go to one bucket."""

    ends: Ints  # as one reader numbered them
    values: Array  # for the first person's showing, and then for the second's if the table has both
    rows: Array


class ReadParts(NamedTuple):
    ids: pl.Series
    hashes: Array
    buckets: list[list[DealtRows]]


def parts_of(source: Source, name: str, least: int) -> list[FilePart | Table]:
    return split(source, ID_COLUMNS, least, limited=False, name=name, verbatim=ID_COLUMNS)


def read_parts(parts: Sequence[FilePart | Table], stem: Stem, buckets: int) -> ReadParts:
    """Read some parts of a table, refusing the first that has faults."""
    reader = IdReader()
    dealt: list[list[DealtRows]] = [[] for _ in range(buckets)]
    with task("Reading pairs" if stem == "p" else "Reading answers", len(parts)) as report:
        for done, part in enumerate(parts, 1):
            table = read_part(part, ID_COLUMNS, ID_COLUMNS)
            for bucket, rows in zip(dealt, _deal(table, stem, reader, buckets), strict=True):
                bucket.append(rows)
            report(done)
    return ReadParts(reader.written(), reader.hashes, dealt)


def _deal(table: Table, stem: Stem, reader: IdReader, buckets: int) -> list[DealtRows]:
    def read(column: str) -> Array:
        return table.probabilities(column, blank=True) if stem == "p" else table.yes_no(column)

    if table.find("viewer") and table.find("shown") and table.find(stem):
        columns, values = ("viewer", "shown"), read(stem)[:, None]
    elif table.find("a") and table.find("b") and (both := both_sides(table, stem, read)) is not None:
        columns, values = ("a", "b"), both
    else:
        raise table.missing(
            "chance for each direction" if stem == "p" else "answers",
            f' Give "viewer", "shown" and "{stem}", or "a", "b", "{stem}_a" and "{stem}_b".',
        )
    ends = reader.numbers(table, columns)
    table.check()
    homes = np.empty(len(ends), np.int32)
    _find_homes(ends, reader.hashes, buckets, homes)
    table.faults.add(
        homes < 0,
        table.column(columns[1]),
        lambda i: f"{quoted(reader.written()[int(ends[i, 0])])} is on both sides. Delete the row.",
    )
    table.check()
    order, starts = grouped(homes, buckets)
    dealt = (
        np.split(each.take(order, axis=0), starts[1:-1])
        for each in (ends, values.astype(np.float32), table.rows)
    )
    return [DealtRows(*rows) for rows in zip(*dealt, strict=True)]


@compiled
def _find_homes(ends: Ints, hashes: Array, buckets: int, homes: Ints) -> None:
    """A row with one person on both sides gets -1."""
    for row in range(len(ends)):
        a, b = hashes[ends[row, 0]], hashes[ends[row, 1]]
        homes[row] = -1 if a == b else np.int32(np.uint32(min(a, b)) % np.uint32(buckets))


def grouped(keys: Ints, count: int) -> tuple[Array, Array]:
    """A counting sort of keys below `count`: the order of the rows, and where each key's rows start in it."""
    order, starts = np.empty(len(keys), np.int64), np.zeros(count + 2, np.int64)
    _count_and_place(keys, order, starts)
    return order, starts[:-1]


@compiled
def _count_and_place(keys: Ints, order: Array, starts: Array) -> None:
    for key in keys:
        starts[key + 2] += 1
    for key in range(2, len(starts)):
        starts[key] += starts[key - 1]
    for row in range(len(keys)):
        order[starts[keys[row] + 1]] = row
        starts[keys[row] + 1] += 1
