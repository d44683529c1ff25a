"""The one reader: any source to a Table."""

import io
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import polars as pl

from adasub.runtime.errors import InputError
from adasub.runtime.inputs import MOST, Array
from adasub.tables.cells import as_text, tidied
from adasub.tables.formats.delimited import read_delimited
from adasub.tables.formats.grid import Grid
from adasub.tables.formats.headers import check_width, column_key
from adasub.tables.messages import notice, row_list
from adasub.tables.table import Table

MAX_TEXT_BYTES = 2 * 2**30
MAX_PARQUET_CELLS = 1_000_000_000


class Upload(NamedTuple):
    """A file's bytes, and the name by which messages call it."""

    name: str
    data: bytes


class PandasFrame(Protocol):
    """As much of a pandas DataFrame as is read, so that pandas need not be installed."""

    @property
    def columns(self) -> Any: ...

    def items(self) -> Any: ...


Source = str | os.PathLike[str] | Upload | pl.DataFrame | pl.LazyFrame | PandasFrame | Table


def read_table(
    source: Source,
    *,
    expect: Collection[str] = (),
    name: str = "The table",
    rows_before: int = 0,
    layout: Callable[[Grid, str], Grid] | None = None,
    verbatim: Collection[str] = (),
) -> Table:
    """Read CSV, TSV, XLSX or Parquet, told apart by content, or take a Polars or pandas frame.

    `expect` names columns that the table may have, which helps to find the header below a title and
    the right sheet of a workbook. Blank rows and repeats of the header are dropped. `name` is what
    messages call a frame, and `rows_before` is how many rows of a longer file come before these.
    `layout` rearranges the sheet as it was found, before its columns are named. A frame's columns that are
    named in `verbatim` are not tidied, for a caller that would rather tidy each distinct value once.

    >>> table = read_table(Upload("ages.csv", b"Spring sign-ups\\n\\nID;Your age?\\n007;31,5\\n"))
    >>> table.ids("id").to_list(), table.numbers("your age").tolist(), table.rows.tolist()
    (['007'], [31.5], [4])
    """
    if isinstance(source, Table):
        return source.with_rows(source.frame, source.rows)
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        grid = _read_path(Path(source), name, expect)
    elif isinstance(source, tuple) and len(source) == 2 and isinstance(source[1], bytes):
        name = source[0]
        grid = _read_bytes(source[1], name, expect, rows_before)
    else:
        grid = _from_frame(source)
    if isinstance(source, str | os.PathLike | tuple):
        verbatim = ()
    if grid is None or not any(cell.strip() for cell in grid.header):
        raise InputError(f"{name} is empty. It needs a header row that names its columns.")
    check_width(len(grid.header), name)
    if layout:
        grid = layout(grid, name)
    return _table(grid._replace(first_row=grid.first_row + rows_before), name, verbatim)


def _read_path(path: Path, name: str, expect: Collection[str]) -> Grid | None:
    try:
        with path.open("rb") as file:
            if file.seekable() and file.peek(4).startswith(b"PAR1"):
                return _read_parquet(file, name)
            size = os.fstat(file.fileno()).st_size
            _check_size(size, name)
            data = file.read() if size else file.read(MAX_TEXT_BYTES + 1)  # a pipe states no size
    except FileNotFoundError:
        raise InputError(f"{name} does not exist. Check the path.") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}. Give the path of a file.") from None
    return _read_bytes(data, name, expect)


def _check_size(size: int, name: str) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{name} is over {MAX_TEXT_BYTES >> 30} GB, the limit. Save it as Parquet.")


def _read_bytes(data: bytes, name: str, expect: Collection[str], rows_before: int = 0) -> Grid | None:
    if data.startswith(b"PAR1"):
        return _read_parquet(io.BytesIO(data), name)
    _check_size(len(data), name)
    if data.startswith(b"PK\x03\x04"):
        from adasub.tables.formats.workbook import read_workbook

        return read_workbook(data, name, expect)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old XLS workbook, or has a password. Save it as XLSX without one.")
    if data.startswith(b"\x1f\x8b"):
        raise InputError(f"{name} is compressed with gzip. Unpack it first.")
    return read_delimited(data, name, expect, rows_before)


def _read_parquet(file: io.BufferedReader | io.BytesIO, name: str) -> Grid:
    with damaged_parquet(name):
        scan = pl.scan_parquet(file)
        height = scan.select(pl.len()).collect().item()
        if height * len(scan.collect_schema()) > MAX_PARQUET_CELLS:
            raise InputError(f"{name} has over {MAX_PARQUET_CELLS:,} cells, the limit. Split it.")
        return _from_frame(scan)


@contextmanager
def damaged_parquet(name: str) -> Iterator[None]:
    """Turn a failure to read Parquet into an InputError."""
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise InputError(f"{name} is a damaged or incomplete Parquet file. Write it again.") from error


def _from_frame(frame: object) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        return Grid(frame.columns, frame, 1)
    if not (hasattr(frame, "iloc") and hasattr(frame, "columns")):
        raise InputError(f"A table is a path, an Upload or a data frame, not {type(frame).__name__}.")
    pandas: Any = frame
    if any(pandas.index.names) and not set(pandas.index.names) & set(pandas.columns):
        pandas = pandas.reset_index()
    columns = [_from_pandas(cells).alias(str(i)) for i, (_, cells) in enumerate(pandas.items())]
    return Grid([str(column) for column in pandas.columns], pl.DataFrame(columns), 1)


def _from_pandas(cells: Any) -> pl.Series:
    if isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
        return pl.Series(cells.to_numpy())
    if not cells.hasnans and np.asarray(cells).dtype.kind in "iu":  # nullable or categorical whole numbers
        return pl.Series(np.asarray(cells))
    values = [
        None if blank else "; ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        for value, blank in zip(cells.tolist(), cells.isna().tolist(), strict=True)
    ]
    return pl.Series(values, dtype=pl.String)


def _table(grid: Grid, name: str, verbatim: Collection[str]) -> Table:
    """Tidy the cells, name the columns, and drop the rows that hold no data."""
    header = [" ".join(cell.split()) if cell else "" for cell in tidied(pl.Series(grid.header))]
    as_is = [grid.tidy or heading in verbatim for heading in header]
    columns = [(c if as_is[i] else _tidy(c)).alias(str(i)) for i, c in enumerate(grid.body)]
    frame = pl.DataFrame(columns)
    end = grid.first_row + frame.height
    rows: Array = np.arange(grid.first_row, end, dtype=np.int32 if end <= MOST else np.int64)
    drop = _repeats_of_header(frame, header)
    if drop.any():
        notice(f"{name}, {row_list(rows[drop.to_numpy()].tolist())}: the header again, which was skipped.")
    if all(cells.has_nulls() for cells in columns):
        drop |= frame.select(pl.all_horizontal(pl.all().is_null())).to_series()
    if drop.any():
        frame, rows = frame.filter(~drop), rows[~drop.to_numpy()]
    named, repeated = _name_columns(frame, header)
    return Table(name, pl.DataFrame(named), rows, repeated)


def _tidy(cells: pl.Series) -> pl.Series:
    if cells.dtype in (pl.String, pl.Categorical, pl.Enum):
        return tidied(cells.cast(pl.String))
    return cells.fill_nan(None) if cells.dtype.is_float() and cells.is_nan().any() else cells


def _repeats_of_header(frame: pl.DataFrame, header: list[str]) -> pl.Series:
    """Find where files were pasted together. In two columns `a` and `b`, that row may be two people."""
    if len("".join(header)) <= 2 or any(dtype != pl.String for dtype in frame.dtypes):
        return pl.repeat(False, frame.height, eager=True)
    same = [pl.nth(i) == cell for i, cell in enumerate(header) if cell]
    return frame.select(pl.all_horizontal(same).fill_null(False)).to_series()


def _name_columns(frame: pl.DataFrame, header: list[str]) -> tuple[list[pl.Series], dict[str, list[str]]]:
    """Name each column once. Return the columns, and the numbered names of those that share a heading.

    A form with branches asks one question in several columns, and each person answers in one of them.
    Columns with one heading are therefore merged where no row has two different answers.
    """
    groups: dict[str, list[tuple[str, pl.Series]]] = {}
    for number, (heading, cells) in enumerate(zip(header, frame, strict=True), 1):
        if heading or cells.count():
            heading = heading or f"column {number}"
            groups.setdefault(column_key(heading), []).append((heading, cells))
    named, repeated = [], {}
    for key, group in groups.items():
        heading, merged = group[0]
        if len(group) > 1:
            texts = [as_text(cells) for _, cells in group]
            merged = pl.select(pl.coalesce(texts)).to_series()
            if any((cells != merged).any() for cells in texts):
                free = (f"{heading} ({n})" for n in range(1, len(header) + 1))
                repeated[key] = [n for n in free if column_key(n) not in groups][: len(group)]
                named += [cells.alias(n) for cells, n in zip(texts, repeated[key], strict=True)]
                continue
        named.append(merged.alias(heading))
    return named, repeated
