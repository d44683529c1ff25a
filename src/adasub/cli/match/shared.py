"""The arguments and the output that the programme's commands share."""

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adasub.cli.console import option, print_json, say, tell
from adasub.runtime.errors import InputError

if TYPE_CHECKING:
    from adasub.programme import Meeting, Programme, Tally

Db = Annotated[str, typer.Argument(metavar="DB", help="The programme: a SQLite file, or a PostgreSQL URL.")]
Person = Annotated[str, typer.Argument(metavar="PERSON", help="A person's id, address or name.")]
Other = Annotated[str, typer.Argument(metavar="OTHER", help="The other person's id.")]
Role = Annotated[str | None, option("ROLE", "With two sheets, only this one of their roles.", "--role")]
Second = Annotated[str | None, option("FILE", "A second sheet, such as of mentees.")]
ReadAs = Annotated[
    list[str] | None,
    option("TEXT=MEANING", "How to read a heading, an answer or a row of the sheet. It may be repeated."),
]


def corrections(read_as: list[str] | None) -> dict[str, str]:
    """Return the values of --read-as, by the text that each is about."""
    for given in read_as or ():
        if "=" not in given:
            raise InputError(f'--read-as is {given!r}. Write the text and its meaning, as in "Slots=places".')
    return {text: meaning for text, _, meaning in (given.rpartition("=") for given in read_as or ())}


def opened(database: str) -> "Programme":
    from adasub.programme import Programme

    return Programme(database)


def on_a_terminal() -> bool:
    """Whether someone is there to be asked. A script is never kept waiting."""
    return sys.stdin.isatty() and sys.stderr.isatty()


def report(json: bool, result: Mapping[str, Any], *lines: str) -> None:
    """Print a result as JSON, or else its lines."""
    from adasub.programme import as_json

    if json:
        print_json({key: as_json(value) for key, value in result.items()})
    else:
        say("\n".join(lines))


def called(person: str, name: str | None) -> str:
    return (
        person if name is None or person == name or person.startswith(f"{name} (") else f"{name} ({person})"
    )


def tallied(tally: "Tally") -> str:
    return f"{tally.added:,} added, {tally.changed:,} changed, {tally.unchanged:,} unchanged."


def cancellations(meetings: Iterable["Meeting"]) -> list[str]:
    return [
        f"Cancelled: {called(m.a, m.name_a)} and {called(m.b, m.name_b)}, round {m.round}, table {m.table}."
        for m in meetings
    ]


def tell_doubts(programme: "Programme") -> None:
    for doubt in programme.doubts():
        tell(f"Note: {doubt}")
