"""The arguments and the output that the programme's commands share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adasub.cli.console import print_json, print_table, say, tell

if TYPE_CHECKING:
    from adasub.programme import Meeting, Programme, Tally

Db = Annotated[str, typer.Argument(metavar="DB", help="The programme: a SQLite file, or a PostgreSQL URL.")]
Person = Annotated[str, typer.Argument(metavar="PERSON", help="A person's id, as on the sheet.")]
Role = Annotated[
    str | None, typer.Option("--role", metavar="ROLE", help="With two sheets, only this one of their roles.")
]

_MOST_ROWS = 1_000


def file_option(flag: str, about: str) -> Any:
    return typer.Option(flag, metavar="FILE", help=about)


def opened(database: str) -> "Programme":
    from adasub.programme import Programme

    return Programme(database)


def report(json: bool, result: Mapping[str, Any], *lines: str) -> None:
    """Print a result as JSON, or else its lines."""
    from adasub.programme import as_json

    if json:
        print_json({key: as_json(value) for key, value in result.items()})
    else:
        say("\n".join(lines))


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or f'{one}s'}"


def tallied(tally: "Tally") -> str:
    return f"{tally.added:,} added, {tally.changed:,} changed, {tally.unchanged:,} unchanged."


def called(person: str, name: str | None) -> str:
    return person if name in (None, person) else f"{name} ({person})"


def cancellations(meetings: Iterable["Meeting"]) -> list[str]:
    return [f"Cancelled: {m.a} and {m.b}, round {m.round}, table {m.table}." for m in meetings]


def print_meetings(programme: "Programme", meetings: Sequence["Meeting"]) -> None:
    rows = ((m.table, called(m.a, m.name_a), called(m.b, m.name_b)) for m in meetings[:_MOST_ROWS])
    print_table(("table", *(programme.roles() or "ab")), rows, right=("table",))
    if len(meetings) > _MOST_ROWS:
        say(f"... and {len(meetings) - _MOST_ROWS:,} more. For them all, use --json or export the round.")


def tell_doubts(programme: "Programme") -> None:
    for doubt in programme.doubts():
        tell(f"Note: {doubt}")
