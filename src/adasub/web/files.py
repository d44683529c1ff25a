"""The tables that go in and out, for the API and the pages alike."""

from typing import Any, Literal

import polars as pl
from fastapi import Response

from adasub.programme import Programme, Tally
from adasub.programme.records import Export
from adasub.tables import Source, table_bytes
from adasub.web.headings import in_words

Import = Literal["people", "feedback", "history", "pairs"]
Format = Literal["csv", "tsv", "xlsx", "parquet"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
}
FILE = {"schema": {"type": "string", "format": "binary"}}
RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": dict.fromkeys(MEDIA_TYPES.values(), FILE)}}
"""How OpenAPI describes a download."""


def take(programme: Programme, what: Import, table: Source, role: str | None) -> Tally:
    """Store a table. Every row of a list of pairs counts as added."""
    if what == "people":
        return programme.join(table, role=role)
    if what == "pairs":
        return Tally(programme.import_pairs(table), 0, 0)
    return programme.feedback(table) if what == "feedback" else programme.import_history(table)


def download(
    programme: Programme, what: Export, format: Format, round: int | None, links: str, *, worded: bool = False
) -> Response:
    """Return an export as a file, perhaps with its headings in words. No user's text goes into its name."""
    name = f"{what}.{format}" if round is None else f"{what}-{round}.{format}"
    table = programme.export(what, round=round, link_prefix=links)
    return attachment(in_words(table, what, programme.roles()) if worded else table, name, format)


def attachment(table: pl.DataFrame, name: str, format: Format) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(table_bytes(table, name), media_type=MEDIA_TYPES[format], headers=headers)
