"""Commands about whole sheets: how one is read, syncing with a later one, and replacing the first."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import Json, flag, option, say
from adasub.cli.match.shared import (
    Db,
    ReadAs,
    Second,
    called,
    corrections,
    on_a_terminal,
    opened,
    report,
    tell_doubts,
)
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import SyncResult
    from adasub.tables import SheetReading

File = Annotated[str, typer.Argument(metavar="FILE", help="The sign-up sheet.")]

_MOST_LISTED = 20
_MOST_MEANINGS = 6


def read(
    file: File,
    second: Second = None,
    kind: Annotated[str | None, option("KIND", "The kind of programme that it is for.", "--kind")] = None,
    rules: Annotated[str | None, option("FILE", "Rules, to see whom they would leave alone.")] = None,
    read_as: ReadAs = None,
    json: Json = False,
) -> None:
    """Show how a sheet is read, and what is unclear in it. Nothing is stored."""
    from adasub.programme import Programme

    found = Programme.read(file, second, kind=kind, rules=rules, read_as=corrections(read_as))
    report(json, vars(found), *_reading_lines(found))


def reading(database: Db, read_as: ReadAs = None, json: Json = False) -> None:
    """Show how the programme reads its people's answers, or correct that."""
    with opened(database) as programme:
        if read_as:
            programme.correct_reading(corrections(read_as))
        found = programme.reading()
    report(json, vars(found), *_reading_lines(found))


def sync(
    database: Db,
    file: File,
    second: Second = None,
    role: Annotated[str | None, option("ROLE", "Whose sheet it is, if that does not show.", "--role")] = None,
    read_as: ReadAs = None,
    dry_run: Annotated[bool, flag("--dry-run", "Only show who would join, change and leave.")] = False,
    yes: Annotated[bool, flag("--yes", "Go ahead even if a large part of the people would leave.")] = False,
    json: Json = False,
) -> None:
    """Make the people those of a sheet. Corrections stand, and the erased stay out."""
    from adasub.programme import ConflictError, UnconfirmedSyncError, collect_notices

    given = corrections(read_as)
    with opened(database) as programme:
        try:
            result = programme.sync(file, second, role=role, read_as=given, dry_run=dry_run, confirm=yes)
        except UnconfirmedSyncError as error:
            if json or not on_a_terminal():
                raise ConflictError(f"{error} To see who, add --dry-run. To confirm, add --yes.") from None
            say("\n".join(_sync_lines(error.result)))
            if not typer.confirm("Go ahead?", err=True):
                raise typer.Exit(1) from None
            with collect_notices():  # they have just been shown
                result = programme.sync(file, second, role=role, read_as=given, confirm=error.result.ticket)
        if result.applied:
            tell_doubts(programme)
    report(json, vars(result), *_sync_lines(result))


def replace(
    database: Db, file: File, second: Second = None, read_as: ReadAs = None, json: Json = False
) -> None:
    """Read another sheet in place of the first, while nothing is published. Rules and settings stay."""
    with opened(database) as programme:
        programme.replace_sheet(file, second, read_as=corrections(read_as))
        tell_doubts(programme)
        people = programme.summary().people
    report(json, {"people": people}, f"The programme now has {counted(people, 'person', 'people')}.")


def _reading_lines(found: "SheetReading") -> Iterator[str]:
    from adasub.tables.messages import listing, quoted

    yield f"{found.summary}."
    for sheet, columns in groupby(found.columns, lambda column: column.sheet):
        yield f"\n{sheet}"
        for column in columns:
            meanings = [
                f"{quoted(answer)} as {quoted(meaning)}"
                for answer, meaning in column.understood.items()
                if answer != meaning
            ]
            yield f"  {column.use:<16} {quoted(column.heading)}: {listing(column.samples) or 'no answers'}"
            if meanings:
                rest = ", ..." if len(meanings) > _MOST_MEANINGS else ""
                yield f"  {'':<16}   reads {', '.join(meanings[:_MOST_MEANINGS])}{rest}"
    yield from _findings(found)


def _findings(found: "SheetReading") -> Iterator[str]:
    from adasub.tables.messages import quoted

    rows = [f"{x.sheet}, row {x.row}: {quoted(x.name)}, since {x.reason}" for x in found.left_out]
    yield from _section("\nLeft out", rows)
    yield from _section("\nNotes", found.notes)
    yield from _section("\nQuestions", [question.with_flag() for question in found.questions])


def _sync_lines(result: "SyncResult") -> Iterator[str]:
    from adasub.tables.messages import listing

    def named(people: Sequence[str]) -> list[str]:
        return [called(person, result.names.get(person)) for person in people]

    figures = f"{len(result.joined):,} joined, {len(result.changed):,} changed, {len(result.left):,} left."
    yield f"People: {figures}" if result.applied else f"Nothing is stored yet. It would be: {figures}"
    changes = zip(named(result.changed), result.changes.values(), strict=True)
    yield from _section("Joining", named(result.joined))
    yield from _section("Changing", [f"{who}: {listing(headings, 5)}" for who, headings in changes])
    yield from _section("Leaving", named(result.left))
    yield from _section(
        "Not on the sheet, but staying, as they signed up or were added by hand", named(result.kept)
    )
    yield from _findings(result.reading)
    if result.large and not result.applied:
        yield "That is a large part of the people, so it needs confirming."


def _section(title: str, lines: Sequence[str]) -> Iterator[str]:
    if lines:
        yield f"{title}:"
        yield from (f"  {line}" for line in lines[:_MOST_LISTED])
    if len(lines) > _MOST_LISTED:
        yield f"  and {len(lines) - _MOST_LISTED:,} more, which --json lists"
