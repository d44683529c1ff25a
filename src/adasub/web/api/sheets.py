"""Whole sheets: how one is read, syncing with a later one, and replacing the first."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from adasub.matching.rules import Rules
from adasub.programme import Programme, SyncResult, collect_notices
from adasub.tables import SheetReading, Table
from adasub.web.api.shapes import Body, Notices, ReadAs, Rows, Taken, as_table
from adasub.web.service import CHECKS, Shared

router = APIRouter(prefix="/api", tags=["sheets"])


class Corrected(Body):
    read_as: ReadAs = {}  # noqa: RUF012 - Pydantic copies a default


class GivenSheets(Corrected):
    people: Rows
    second: Rows | None = None

    def tables(self) -> tuple[Table, Table | None]:
        return as_table(self.people, "people"), None if self.second is None else as_table(
            self.second, "second"
        )


class SheetsToRead(GivenSheets):
    kind: Annotated[str | None, Field(description="The kind of programme that they are for.")] = None
    rules: Annotated[str, Field(description="The text of a rules file.")] = ""


class SheetsToSync(GivenSheets):
    role: Annotated[str | None, Field(description="Whose sheet a lone one is, if that does not show.")] = None
    dry_run: bool = False
    confirm: Annotated[
        bool | str, Field(description="Needed if a large part would leave: true, or a dry run's ticket.")
    ] = False


@dataclass(frozen=True)
class Synced(Notices, SyncResult):
    """Who joined, changed and left, or would."""


@router.post("/read", dependencies=CHECKS)
def read_sheets(body: SheetsToRead) -> SheetReading:
    """Say how some sheets would be read by a new programme. Nothing is stored."""
    rules = Rules.parse(body.rules, '"rules"')
    return Programme.read(*body.tables(), kind=body.kind, rules=rules, read_as=body.read_as)


@router.get("/reading", dependencies=CHECKS)
def get_reading(service: Shared) -> SheetReading:
    """Say how the stored answers are read, as the next export will be."""
    return service.programme.reading()


@router.patch("/reading", dependencies=CHECKS)
def correct_reading(service: Shared, body: Corrected) -> Notices:
    """Correct how the stored answers are read."""
    with collect_notices() as notices:
        service.programme.correct_reading(body.read_as)
    return Notices(notices)


@router.post("/sync")
def sync(service: Shared, body: SheetsToSync) -> Synced:
    """Make the people those of the sheets. If a large part would leave, it is refused until confirmed."""
    with collect_notices() as notices:
        result = service.programme.sync(
            *body.tables(), role=body.role, read_as=body.read_as, dry_run=body.dry_run, confirm=body.confirm
        )
    return Synced(**vars(result), notices=notices)


@router.post("/replace")
def replace_sheet(service: Shared, body: GivenSheets) -> Taken:
    """Read other sheets afresh in place of the first, while no round is published."""
    with collect_notices() as notices:
        tally = service.programme.replace_sheet(*body.tables(), read_as=body.read_as)
    return Taken(**vars(tally), notices=notices)
