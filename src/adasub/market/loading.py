"""From the platform's tables to shards on workers. The caller's process holds only what is by person."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import numpy as np

from adasub.market.ids import Numbering, number_everyone, of_one_type
from adasub.market.joining import OF_ANSWERS, Joined, Oddity, OddRows, answered_pairs, join, open_pairs
from adasub.market.options import MarketOptions
from adasub.market.people import Members, members_of, read_members
from adasub.market.reading import DealtRows, ReadParts, Stem, parts_of, read_parts
from adasub.market.workers import Workers
from adasub.runtime.errors import InputError
from adasub.runtime.inputs import Array, Flags, Ints
from adasub.runtime.progress import task
from adasub.runtime.wording import counted
from adasub.tables.messages import listing, notice, quoted, row_list
from adasub.tables.pairs import pair_keys
from adasub.tables.read import Source
from adasub.tables.streaming.parts import FilePart
from adasub.tables.table import Table

BUCKET_ROWS = 2_000_000
LEAST_SHARD_ROWS = 20_000

_REFUSALS = {
    Oddity.CONFLICTING_CHANCES: "a pair is given twice with different chances, such as {}. Keep one row.",
    Oddity.MISSING_CHANCE: "a pair has no chance in one direction, such as {}. Give both, or leave it out.",
}
_NOTICES = {
    Oddity.REPEATED_CHANCE: "a pair is given twice with the same chance, such as {}. It counts once.",
    Oddity.CHANGED_ANSWER: "a showing has both a yes and a no, such as one of {}. The no stands.",
    Oddity.BLANK_ANSWER: "there is no answer, as for {}. Such a showing may be made again.",
    Oddity.UNKNOWN_PAIR: "a pair is not among the candidates, such as {}. It is not shown.",
}


@dataclass(eq=False)
class LoadedMarket:
    workers: Workers
    shards: list[Any]
    """Handles of lists with an entry for each bucket: by default, its `OpenPairs`."""
    answered: Joined
    """The pairs with any answer, in an order that does not depend on the tables' or the workers'."""
    numbering: Numbering
    members: Members


class _Built(NamedTuple):
    shard: list[Any]
    answered: list[Joined]
    oddities: list[dict[Oddity, OddRows]]


def load(
    workers: Workers,
    pairs: Source,
    answers: Source | None,
    people: Source | None,
    options: MarketOptions,
    *,
    keep: Callable[[Joined, int], Any] = open_pairs,
    answers_name: str = "answers",
) -> LoadedMarket:
    """Read and check the tables. `keep` makes what a shard holds of a bucket, given how many are present."""
    columns = None if people is None else read_members(people)
    pair_parts = parts_of(pairs, "pairs", len(workers))
    answer_parts = [] if answers is None else parts_of(answers, answers_name, len(workers))
    rows = sum(map(len, pair_parts + answer_parts))
    count = max(1, min(len(workers), rows // LEAST_SHARD_ROWS))
    buckets = count * math.ceil((rows + 1) / (count * BUCKET_ROWS))
    read_pairs = _read(workers, pair_parts, "p", count, buckets)
    read_answers = _read(workers, answer_parts, "yes", count, buckets)
    read, readers = read_pairs + read_answers, len(read_pairs)
    ids, hashes = zip(*workers.fetch(attrgetter("ids", "hashes"), read), strict=True)
    names = pair_parts[0].name, answer_parts[0].name if answer_parts else ""
    lists = of_one_type(ids[:readers], names[0]), of_one_type(ids[readers:], names[1])
    numbering = number_everyone(*lists, columns and columns.ids)
    paired, answering = (_among(numbering, part) for part in (slice(readers), slice(readers, len(ids))))
    _require_overlap(numbering, paired, answering, names[0], names[1])
    members = members_of(columns, numbering.numbers[-1], numbering.present, options)
    if columns is not None:
        _tell_who_is_missing(numbering, paired, names[0], columns.name)
    by_person = np.empty(len(numbering.ids), np.uint64)
    for numbers, values in zip(numbering.numbers, hashes, strict=False):
        by_person[numbers] = values
    dealt = [workers.each(partial(_buckets, slice(i, None, count)), read) for i in range(count)]
    del read, read_pairs, read_answers
    build = partial(_build, readers=readers, present=numbering.present, keep=keep)
    built = workers.each(
        build, dealt, workers.share(numbering.numbers, count), workers.share(by_person, count)
    )
    del dealt
    answered, oddities = zip(*workers.fetch(attrgetter("answered", "oddities"), built), strict=True)
    _report([found for each in oddities for found in each], numbering, names)
    shards = workers.each(itemgetter(0), built)
    return LoadedMarket(
        workers, shards, in_order([part for each in answered for part in each]), numbering, members
    )


def in_order(parts: list[Joined]) -> Joined:
    ends, chances, yes = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(pair_keys(*ends.T))
    return Joined(*(column.take(order, axis=0) for column in (ends, chances, yes)))


def _read(workers: Workers, parts: list[FilePart | Table], stem: Stem, count: int, buckets: int) -> list[Any]:
    """Each reader takes a run of parts, so that the first one's fault is the table's first."""
    count = min(count, len(parts))
    runs = [parts[len(parts) * i // count : len(parts) * (i + 1) // count] for i in range(count)]
    return workers.each(partial(read_parts, stem=stem, buckets=buckets), runs)


def _buckets(which: slice, read: ReadParts) -> list[list[DealtRows]]:
    return read.buckets[which]


def _build(
    dealt: list[list[list[DealtRows]]],
    numbers: list[Ints],
    hashes: Array,
    *,
    readers: int,
    present: int,
    keep: Callable[[Joined, int], Any],
) -> _Built:
    """Join one shard's buckets. `dealt` is by reader and bucket, with the `readers` of pairs first."""
    built = _Built([], [], [])
    with task("Joining pairs and answers", len(dealt[0])) as report:
        for done, bucket in enumerate(zip(*dealt, strict=True), 1):
            tables: tuple[list[DealtRows], list[DealtRows]] = [], []
            for reader, pieces in enumerate(bucket):
                tables[reader >= readers].extend(
                    each._replace(ends=numbers[reader][each.ends]) for each in pieces
                )
            joined, oddities = join(*tables, hashes, present)
            built.shard.append(keep(joined, present))
            built.answered.append(answered_pairs(joined))
            built.oddities.append(oddities)
            report(done)
    return built


def _among(numbering: Numbering, lists: slice) -> Flags:
    """Who is in some of the lists of ids that were numbered."""
    found = np.zeros(len(numbering.ids), bool)
    for numbers in numbering.numbers[lists]:
        found[numbers] = True
    return found


def _named(numbering: Numbering, which: Flags) -> str:
    return f"{counted(int(which.sum()), 'person', 'people')} ({listing(numbering.text.filter(which), 3)})"


def _require_overlap(numbering: Numbering, paired: Flags, others: Flags, pairs: str, other: str) -> None:
    """Two tables that share nobody have most likely spelt their ids in two ways, as 7 and 7.0."""
    if others.any() and paired.any() and not (others & paired).any():
        raise InputError(
            f"Nobody in {other} is in {pairs}. Its rows have {_named(numbering, others)}, and the pairs have "
            f"{_named(numbering, paired)}. Give both the same ids."
        )


def _tell_who_is_missing(numbering: Numbering, paired: Flags, pairs: str, people: str) -> None:
    present = np.arange(len(paired)) < numbering.present
    _require_overlap(numbering, paired, present, pairs, people)
    if (left := paired & ~present).any():
        notice(f"{people} lacks {_named(numbering, left)} in {pairs}, taken to have left.")
    if (alone := present & ~paired).any():
        notice(f"{pairs} has no candidates for {_named(numbering, alone)} in {people}.")


def _report(found: list[dict[Oddity, OddRows]], numbering: Numbering, names: tuple[str, str]) -> None:
    for oddity, text in (_REFUSALS | _NOTICES).items():
        rows, ends = map(np.concatenate, zip(*(each[oddity] for each in found), strict=True))
        if not len(rows):
            continue
        pair = " and ".join(map(quoted, numbering.text.gather(ends[rows.argmin()])))
        message = f"{names[oddity in OF_ANSWERS]}, {row_list(np.sort(rows).tolist())}: {text.format(pair)}"
        if oddity in _REFUSALS:
            raise InputError(message)
        notice(message)
