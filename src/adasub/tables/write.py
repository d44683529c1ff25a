"""The one writer: a frame to a file that is safe to open in a spreadsheet."""

import codecs
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO

import polars as pl

from adasub.runtime.errors import InputError
from adasub.tables.cells import as_text
from adasub.tables.formats.delimited import FORMULA

_BINARY = (".xlsx", ".parquet")
_SUFFIXES = (".csv", ".tsv", *_BINARY)
_TOKEN = r"^-[A-Za-z0-9_-]{23}$"


def write_table(frame: pl.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write CSV, TSV, XLSX or Parquet, by the path's suffix. The file appears whole or not at all.

    Text that a spreadsheet would run, such as `=1+1`, stays text: in XLSX by its cell's type, and in CSV
    and TSV behind an apostrophe, which `read_table` takes off again.
    """
    suffix = check_destination(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                if suffix in _BINARY:  # their writers turn a full disk into errors of their own
                    file.write(table_bytes(frame, os.fspath(path)))
                else:
                    _write(frame, file, suffix)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        remedy = "Close it if it is open" if isinstance(error, PermissionError) else "Check the disk's space"
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. {remedy}, or choose another place."
        ) from None


def table_bytes(frame: pl.DataFrame, name: str) -> bytes:
    """Return what `write_table` would put in a file of this name, for a download."""
    file = io.BytesIO()
    _write(frame, file, _suffix(name))
    return file.getvalue()


def check_destination(path: str | os.PathLike[str]) -> str:
    """Return a path's format, or refuse one that `write_table` could not use. Call it before long work."""
    suffix = _suffix(path)
    if not Path(path).parent.is_dir():
        raise InputError(f"{path} cannot be written: the folder {Path(path).parent} does not exist.")
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file.")
    return suffix


def check_destinations(written: Mapping[str, Path | None], read: Iterable[Path | None]) -> None:
    """Check the files that a command's options name, and that writing them would spoil none of its others."""
    taken = [path.resolve() for path in read if path is not None]
    for option, path in written.items():
        if path is None:
            continue
        check_destination(path)
        if path.resolve() in taken or (
            path.exists() and any(each.exists() and path.samefile(each) for each in taken)
        ):
            raise InputError(f"{path} is one of the files to read or write. Give {option} another name.")
        if path.suffix == ".parquet" and not set(path.resolve().parents).isdisjoint(taken):
            raise InputError(
                f"{path} is in a folder to read, and would be read next time. Give {option} another place."
            )
        taken.append(path.resolve())


def _suffix(path: str | os.PathLike[str]) -> str:
    if (suffix := Path(path).suffix.lower()) not in _SUFFIXES:
        raise InputError(
            f"The format of {path} is not known. End its name with one of {', '.join(_SUFFIXES)}."
        )
    return suffix


def _write(frame: pl.DataFrame, file: BinaryIO, suffix: str) -> None:
    if suffix == ".parquet":
        frame.write_parquet(file)
        return
    textual = (pl.List, pl.Array, pl.Categorical, pl.Enum)
    frame = frame.with_columns(
        *(as_text(cells) for cells in frame if cells.dtype in textual),
        *(cells.fill_nan(None) for cells in frame if cells.dtype.is_float()),
    )
    if suffix == ".xlsx":
        from adasub.tables.formats.workbook import write_workbook

        write_workbook(frame, file)
        return
    frame = frame.with_columns(_guarded(cells) for cells in frame.select(pl.col(pl.String)))
    frame = frame.rename({column: f"'{column}" for column in frame.columns if re.match(FORMULA, column)})
    texts = [pl.Series(frame.columns), *frame.select(pl.col(pl.String))]
    if any(cells.str.len_bytes().sum() != cells.str.len_chars().sum() for cells in texts):
        file.write(codecs.BOM_UTF8)  # without it, Excel reads accents in the local code page
        file.flush()
    # In a lone column, only quotes show that a semicolon or a tab is no separator.
    separator = "\t" if suffix == ".tsv" else ","
    frame.write_csv(file, separator=separator, quote_style="always" if frame.width == 1 else "necessary")


def _guarded(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before a formula. A link's token can run nothing, and a mail merge needs it whole."""
    guarded = cells.str.replace(f"^({FORMULA})", "'$1")
    if cells.name != "link":
        return guarded
    return cells.zip_with(cells.str.contains(_TOKEN).fill_null(False), guarded)
