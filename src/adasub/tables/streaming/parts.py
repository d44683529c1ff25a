"""A long file as parts that can be read one at a time, or each on another machine."""

import math
import os
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import polars as pl

from adasub.runtime.errors import InputError
from adasub.tables.formats.decoding import with_line_feeds
from adasub.tables.formats.delimited import SEPARATORS
from adasub.tables.messages import listing, notice
from adasub.tables.read import Source, Upload, damaged_parquet, read_table
from adasub.tables.table import Table

PART_ROWS = 1_000_000
PART_BYTES = 1 << 25
MAX_ROWS = 2**31 - 1
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_HEAD_BYTES = 1 << 16
_MOST_LINES_IN_A_CELL = 10_000


@dataclass(frozen=True)
class FilePart:
    """Rows `start` to `stop` of a Parquet file or, with a `head`, those bytes of a text file."""

    name: str
    path: Path
    start: int
    stop: int
    rows_before: int
    most_rows: int
    head: bytes | None = None
    partitions: tuple[tuple[str, str], ...] = ()  # columns that its folders' names give, as in starts=true

    def __len__(self) -> int:
        return self.most_rows

    def read(self, expect: Collection[str], verbatim: Collection[str] = ()) -> Table:
        if not self.path.is_file():
            raise InputError(f"{self.path} is not there to be read. Every worker must see it at that path.")
        if self.head is None:
            with damaged_parquet(self.name):
                rows = pl.scan_parquet(self.path, glob=False).slice(self.start, self.most_rows).collect()
            given = {key: None if cell == _NULL_PARTITION else cell for key, cell in self.partitions}
            rows = rows.with_columns(
                pl.lit(given[key], pl.String).alias(key) for key in given if key not in rows
            )
            return read_table(rows, name=self.name, rows_before=self.rows_before, verbatim=verbatim)
        with self.path.open("rb") as file:
            file.seek(self.start)
            text = self.head + file.read(self.stop - self.start)
        return read_table(Upload(self.name, text), expect=expect, rows_before=self.rows_before)


def read_part(part: FilePart | Table, expect: Collection[str], verbatim: Collection[str] = ()) -> Table:
    return part.read(expect, verbatim) if isinstance(part, FilePart) else read_table(part)


def split(
    source: Source,
    expect: Collection[str],
    least: int = 1,
    *,
    limited: bool = True,
    name: str = "The table",
    verbatim: Collection[str] = (),
) -> list[FilePart | Table]:
    """Return at least `least` parts. A folder is its Parquet files, with their rows numbered in turn.

    Only Parquet, and UTF-8 text with line feeds, can be cut unread. Any other source is read here, with
    `name` and `verbatim` as `read_table` takes them. A caller that counts rows in 64 bits is not `limited`.
    """
    parts: list[FilePart] = []
    if isinstance(source, str | os.PathLike):
        name, path = os.fspath(source), Path(source).absolute()
        if path.is_dir():
            parts = _cut_parquet(name, _parquet_files(path, name), least, path)
        elif path.is_file() and os.access(path, os.R_OK):
            with path.open("rb") as file:
                head = file.read(_HEAD_BYTES)
            if head.startswith(b"PAR1"):
                parts = _cut_parquet(name, [path], least)
            elif (count := max(least, math.ceil(path.stat().st_size / PART_BYTES))) > 1:
                parts = _cut_text(name, path, _header(head, name, expect), count)
    if limited and sum(map(len, parts)) > MAX_ROWS:
        raise InputError(f"{name} has over {MAX_ROWS:,} rows, the limit. Split it.")
    if parts:
        return [*parts]
    table = read_table(source, expect=expect, name=name, verbatim=verbatim)
    is_frame = not isinstance(source, str | os.PathLike)  # which has no limit on its length
    cuts = pairwise(_cuts(len(table), max(least, is_frame * math.ceil(len(table) / PART_ROWS))))
    return [table.with_rows(table.frame[start:stop], table.rows[start:stop]) for start, stop in cuts]


def _parquet_files(folder: Path, name: str) -> list[Path]:
    """Names that begin with "_" or "." are a writer's own, such as Spark's unfinished output."""
    every = sorted(filter(Path.is_file, folder.rglob("*")))
    visible = [path for path in every if not any(part[0] in "_." for part in path.relative_to(folder).parts)]
    if not (files := [path for path in visible if path.suffix == ".parquet"]):
        raise InputError(f"{name} is a folder with no .parquet files. Give the path of a file.")
    if others := [path.relative_to(folder) for path in visible if path.suffix != ".parquet"]:
        notice(f"{name}: only files that end in .parquet are read, and so not {listing(others, 3)}.")
    return files


def _cuts(length: int, count: int) -> list[int]:
    return [length * i // count for i in range(count + 1)]


def _cut_parquet(name: str, paths: list[Path], least: int, folder: Path | None = None) -> list[FilePart]:
    parts, before = [], 0
    for path in paths:
        with damaged_parquet(name):
            height = pl.scan_parquet(path, glob=False).select(pl.len()).collect().item()
        count = max(math.ceil(least / len(paths)), math.ceil(height / PART_ROWS))
        steps = (step.partition("=") for step in path.relative_to(folder or path).parent.parts)
        partitions = tuple((unquote(key), unquote(cell)) for key, sign, cell in steps if sign)
        for start, stop in pairwise(_cuts(height, count)):
            parts.append(
                FilePart(name, path, start, stop, before + start, stop - start, partitions=partitions)
            )
        before += height
    return parts


def _header(head: bytes, name: str, expect: Collection[str]) -> bytes | None:
    """Return the lines above the first row, or None if the file cannot be cut at its line feeds."""
    lines = head.split(b"\n")[:-1]
    if not lines or b"\0" in head or b"\r" in head.replace(b"\r\n", b"").rstrip(b"\r"):
        return None
    if lines[0].lstrip(b'\xef\xbb\xbf"').startswith(b"sep=") or not all(map(_is_utf8, lines)):
        return None
    try:
        rows = read_table(Upload(name, b"\n".join(lines)), expect=expect).rows
    except InputError:
        return None
    above = b"\n".join([*lines[: rows[0] - 1], b""]) if len(rows) else None
    return None if above is None or any(line.count(b'"') % 2 for line in lines[: rows[0]]) else above


def _cut_text(name: str, path: Path, head: bytes | None, count: int) -> list[FilePart]:
    """Cut between rows. Return nothing if only reading the whole file can tell where those end."""
    if head is None:
        return []
    parts, start, before = [], len(head), 0
    with path.open("rb") as file:
        file.seek(start)
        for goal in _cuts(path.stat().st_size - start, count)[1:]:
            rows, quoted, overrun = 0, False, 0
            while (missing := len(head) + goal - file.tell()) > 0 or quoted:
                if not (block := file.read(min(max(0, missing), 1 << 22)) + file.readline()):
                    break
                overrun += missing <= 0
                if overrun > _MOST_LINES_IN_A_CELL or not _is_utf8(block):
                    return []
                if (counted := _count_rows(block, quoted)) is None:
                    return []
                rows, quoted = rows + counted[0], counted[1]
            parts.append(FilePart(name, path, start, file.tell(), before, rows + 1, head))
            start, before = file.tell(), before + rows
    return parts


def _count_rows(lines: bytes, quoted: bool) -> tuple[int, bool] | None:
    """Count the line ends outside quotes, and say whether it ends within some. It starts so if `quoted`.

    Return None if a quote in the middle of a cell, as in 5'10", would hide a line end.
    """
    lines = with_line_feeds(lines)
    if b'"' not in lines:
        return 0 if quoted else lines.count(b"\n"), quoted
    codes = np.frombuffer(b"\n" + lines, np.uint8)
    quotes = np.flatnonzero(codes == ord('"'))
    earlier = np.searchsorted(quotes, np.flatnonzero(codes == ord("\n"))[1:])
    within = (earlier + quoted) % 2 == 1
    openings = quotes[earlier[within & (earlier > 0)] - 1]
    if not np.isin(codes[openings - 1], list(f'{SEPARATORS}"\n'.encode())).all():
        return None
    return int(np.count_nonzero(~within)), (len(quotes) + quoted) % 2 == 1


def _is_utf8(text: bytes) -> bool:
    return text.isascii() or len(text.decode(errors="ignore").encode()) == len(text)
