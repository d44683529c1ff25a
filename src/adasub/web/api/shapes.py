"""The parameters and bodies that several routes share."""

from dataclasses import dataclass
from typing import Annotated, Any

import polars as pl
from fastapi import Query
from pydantic import BaseModel, ConfigDict, Field

from adasub.programme import Tally
from adasub.runtime.errors import InputError
from adasub.tables import Table, read_table
from adasub.tables.formats.headers import check_width
from adasub.tables.people import MAX_CAP

PAGE_SIZE = 100
_MOST_CELLS = 5_000_000

Offset = Annotated[int, Query(ge=0, le=MAX_CAP, description="How many items to skip.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most items to return.")]
Rows = Annotated[
    list[dict[str, str | bool | int | float | list[str] | None]],
    Field(description="One object a row, with the keys that a file would have as headings."),
]
ReadAs = Annotated[
    dict[str, str],
    Field(description="Corrections: a heading's use, an answer's meaning, or a doubtful row's in or out."),
]


class Body(BaseModel):
    """Takes no unknown field and converts no type, so that a slip is refused and not misread."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, str_max_length=2**20)


class Pair(Body):
    a: str
    b: str


@dataclass(frozen=True)
class Refusal:
    """Nothing was changed. `detail` names the cause."""

    detail: str


@dataclass(frozen=True)
class Notices:
    """What was decided for you, or deserves a look."""

    notices: list[str]


@dataclass(frozen=True)
class Taken(Notices, Tally):
    """What became of a table's rows."""


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "The request is refused."},
    503: {"model": Refusal, "description": "The database cannot be used just now."},
}


def as_table(rows: Rows, field: str) -> Table:
    """Return JSON rows as the table that a file of them would be. Messages call it by its `field`."""
    headings = dict.fromkeys(heading for row in rows for heading in row) or ["id"]
    check_width(len(headings), f'"{field}"')
    if len(headings) * len(rows) > _MOST_CELLS:
        raise InputError(f'"{field}" has over {_MOST_CELLS:,} cells, the limit. Send it in parts.')
    frame = pl.DataFrame(
        {h: pl.Series([_text(row.get(h)) for row in rows], dtype=pl.String) for h in headings}
    )
    table = read_table(frame)
    table.name = f'"{field}"'
    return table


def _text(cell: str | float | list[str] | None) -> str | None:
    if isinstance(cell, list):  # a closing semicolon keeps a value's commas from splitting it
        closing = ";" if any("," in value for value in cell) else ""
        return "; ".join(cell) + closing
    return None if cell is None else str(cell)
