"""From files to shards on workers.

Each worker reads some parts of a file, numbering ids as it meets them. The driver sees only the distinct
ids. Rows then go to the shard that their pair's ticket names, where a repeat meets its twin and an
outcome its pair.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter, getitem

import numpy as np
import polars as pl
from distributed import Future

from adasub.cluster.connection import Tasks, Weighed
from adasub.matching.events.answer_book import AnswerBook
from adasub.matching.events.reporting import bad_pair, tell_left_out
from adasub.matching.events.shard import BadPairError, Shard
from adasub.matching.events.terms import Terms, name_of
from adasub.matching.planner.ties import tickets
from adasub.runtime.inputs import Array, Ints
from adasub.tables.read import Source
from adasub.tables.streaming.directory import Directory, Register
from adasub.tables.streaming.parts import FilePart, split
from adasub.tables.streaming.streams import (
    EXPECT,
    AnswerRows,
    PairRows,
    Wanted,
    read_answer_rows,
    read_pair_rows,
)
from adasub.tables.table import Table

MOST_IN_SHARD = 50_000_000


@dataclass(eq=False)
class _Rows(Weighed):
    ends: Ints
    rest: Sequence[Array]  # the other columns of PairRows, or those of AnswerRows
    written: pl.Series | None = None


@dataclass(eq=False)
class Loaded(Weighed):
    shard: Shard
    strays: Ints
    no_shows: int = 0


def load_pairs(
    tasks: Tasks, source: Source, wanted: Wanted, scale: tuple[int, int], salt: int
) -> tuple[list[Future], Register]:
    """Futures of `Loaded`, at least one for each worker, and the people in them."""
    parts = split(source, EXPECT, len(tasks.workers))
    count = len(tasks.workers) * (
        1 + max(0, sum(map(len, parts)) - 1) // (MOST_IN_SHARD * len(tasks.workers))
    )
    read = [tasks.run(i, _read_pairs, parts[i::count], wanted, scale) for i in range(min(count, len(parts)))]
    directory = Directory()
    provisional = [directory.numbers(written) for written in tasks.fetch(attrgetter("written"), read)]
    register = Register(directory.written(), name_of(source))
    pieces = _shuffle(tasks, read, [register.numbers[numbers] for numbers in provisional], count, salt)
    loaded = tasks.each(_arrange, pieces, [salt] * count)
    del read, pieces
    try:
        tasks.fetch(attrgetter("no_shows"), loaded)
    except BadPairError as error:
        raise bad_pair(error, register.ids, name_of(source)) from None
    return loaded, register


def load_outcomes(
    tasks: Tasks,
    source: Source,
    loaded: list[Future],
    register: Register,
    terms: Terms,
    salt: int,
    pairs_name: str,
) -> list[Future]:
    parts, count, name = split(source, EXPECT, len(tasks.workers)), len(loaded), name_of(source)
    scored = terms.goal == "score"
    read = [
        tasks.run(i, _read_answers, parts[i::count], terms.scale, scored)
        for i in range(min(count, len(parts)))
    ]
    numbers = [register.locate(written) for written in tasks.fetch(attrgetter("written"), read)]
    loaded = tasks.each(_answer, loaded, _shuffle(tasks, read, numbers, count, salt), [name] * count)
    del read
    strays, no_shows = zip(*tasks.fetch(attrgetter("strays", "no_shows"), loaded), strict=True)
    tell_left_out(np.concatenate(strays), sum(no_shows), name, pairs_name)
    return loaded


def shard_of(ends: Ints, salt: int, count: int) -> Array:
    return tickets(ends, salt) % np.uint64(count)


def _shuffle(
    tasks: Tasks, read: list[Future], numbers: list[Ints], count: int, salt: int
) -> list[list[Future]]:
    dealt = tasks.each(_deal, read, numbers, [count] * len(read), [salt] * len(read))
    return [tasks.each(getitem, dealt, [shard] * len(dealt)) for shard in range(count)]


def _read_pairs(parts: list[FilePart | Table], wanted: Wanted, scale: tuple[int, int]) -> _Rows:
    directory = Directory()
    pairs = read_pair_rows(parts, directory, wanted, scale)
    return _Rows(pairs.ends, (pairs.values, pairs.rows), directory.written())


def _read_answers(parts: list[FilePart | Table], scale: tuple[int, int], scored: bool) -> _Rows:
    directory = Directory()
    ends, answers = zip(*read_answer_rows(parts, directory, scale, scored, scored), strict=True)
    said = AnswerRows.join(answers)
    return _Rows(np.concatenate(ends), (said.marks, said.scores, said.rows), directory.written())


def _deal(read: _Rows, numbers: Ints, count: int, salt: int) -> list[_Rows]:
    ends = numbers[read.ends]
    homes = shard_of(ends, salt, count).astype(np.uint16)
    hands = (np.flatnonzero(homes == shard) for shard in range(count))
    return [_Rows(ends.take(rows, 0), [column.take(rows, 0) for column in read.rest]) for rows in hands]


def _arrange(pieces: list[_Rows], salt: int) -> Loaded:
    columns = zip(*((piece.ends, *piece.rest) for piece in pieces), strict=True)
    return Loaded(Shard.arrange(PairRows(*map(np.concatenate, columns)), salt), np.empty(0, np.int32))


def _answer(loaded: Loaded, pieces: list[_Rows], name: str) -> Loaded:
    book, strays = AnswerBook(loaded.shard, name), []
    for piece in pieces:
        said = AnswerRows(*piece.rest)
        strays.append(said.rows[book.enter(piece.ends, said)])
    shard = book.close(sides=False)
    return Loaded(shard, np.concatenate(strays), len(loaded.shard) - len(shard))
