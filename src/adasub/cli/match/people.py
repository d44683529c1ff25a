"""Commands about one person, and late sign-ups."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import Json, flag, option, tell
from adasub.cli.match.shared import (
    Db,
    Person,
    ReadAs,
    Role,
    cancellations,
    corrections,
    opened,
    report,
    tallied,
    tell_doubts,
)
from adasub.runtime.errors import InputError

if TYPE_CHECKING:
    from adasub.programme import Programme

_MOST_BLOCKS = 100
_MOST_NAMED = 20


def join(
    database: Db,
    file: Annotated[str, typer.Argument(metavar="FILE", help="New sign-ups, or the whole sheet again.")],
    role: Annotated[str | None, option("ROLE", "With two sheets, which one this adds to.", "--role")] = None,
    read_as: ReadAs = None,
    json: Json = False,
) -> None:
    """Add late sign-ups, and update the answers of those already in."""
    with opened(database) as programme:
        tally = programme.join(file, role=role, read_as=corrections(read_as))
        tell_doubts(programme)
    report(json, vars(tally), f"People: {tallied(tally)}")


def settle(
    database: Db,
    key: Annotated[str, typer.Argument(metavar="KEY", help="The entry's key, as next prints it.")],
    people: Annotated[list[str] | None, typer.Argument(metavar="[PERSON]...", help="Whom it means.")] = None,
    json: Json = False,
) -> None:
    """Say whom an unclear entry of a block list means. With no person, it means nobody here."""
    with opened(database) as programme:
        programme.settle_block(key, people or [])
    report(json, {"key": key, "people": people or []}, "The entry is settled.")


def tell_unclear_blocks(programme: "Programme") -> None:
    from adasub.matching.rules.conditions.people import unclear_words

    blocks = programme.unclear_blocks()
    for block in blocks[:_MOST_BLOCKS]:
        words = unclear_words(str(block.person), block.entry, list(map(str, block.likely)))
        tell(f"Unclear block: {words} Run: adasub match settle DB {block.key} [PERSON]...")
    if len(blocks) > _MOST_BLOCKS:
        tell(f"{len(blocks) - _MOST_BLOCKS:,} more blocks are unclear. They are shown as you settle these.")


def leave(database: Db, person: Person, role: Role = None, json: Json = False) -> None:
    """Take someone out, and cancel their meetings that are still to come."""
    with opened(database) as programme:
        cancelled = programme.leave(person, role=role)
    report(json, {"person": person, "cancelled": cancelled}, f"{person} has left.", *cancellations(cancelled))


def pause(
    database: Db,
    person: Person,
    role: Role = None,
    until: Annotated[str | None, option("DATE", "The day on which they are back, as in 2027-03-01.")] = None,
    json: Json = False,
) -> None:
    """Book nothing for someone until they resume."""
    with opened(database) as programme:
        programme.pause(person, role=role, until=until)
    end = f" until {until}" if until else ""
    report(json, {"person": person}, f"{person} has paused{end}. Their pending meetings stand.")


def resume(database: Db, person: Person, role: Role = None, json: Json = False) -> None:
    """Bring back someone who has paused or left."""
    with opened(database) as programme:
        programme.resume(person, role=role)
    report(json, {"person": person}, f"{person} is taking part.")


def cap(
    database: Db,
    person: Person,
    most: Annotated[str, typer.Argument(metavar="N", help='Their most meetings in all, or "default".')],
    role: Role = None,
    json: Json = False,
) -> None:
    """Change one person's cap."""
    if most != "default" and not (most.isdecimal() and len(most) < 20):
        raise InputError('A cap is a whole number of 0 or more, or "default".')
    with opened(database) as programme:
        programme.set_cap(person, None if most == "default" else int(most), role=role)
        roles = programme.person(person)
    caps = [{"role": own.role, "cap": own.cap, "used": own.used} for own in roles]
    lines = (
        f"{own.id}{f' as {own.role}' if own.role else ''}: cap {_cap(own.cap)}, used {own.used}."
        for own in roles
    )
    report(json, {"person": person, "caps": caps}, *lines)


def _cap(most: int | None) -> str:
    return "none" if most is None else str(most)


def link(
    database: Db,
    person: Person,
    revoke: Annotated[bool, flag("--revoke", "Replace it, so that the old one is dead.")] = False,
    json: Json = False,
) -> None:
    """Print the token of someone's private link to the service."""
    with opened(database) as programme:
        own = programme.link(person, revoke=revoke)
    report(json, vars(own), own.token)


def erase(database: Db, person: Person, json: Json = False) -> None:
    """Remove someone's personal data for good. It cannot be undone."""
    with opened(database) as programme:
        cancelled = programme.erase(person)
    done = "Erased. Delete them from your sheets, exports and backups too."
    report(json, {"cancelled": cancelled}, done, *cancellations(cancelled))


def some(people: Sequence[object]) -> str:
    """Name the first few people, and count the rest."""
    more = f" and {len(people) - _MOST_NAMED:,} more" if len(people) > _MOST_NAMED else ""
    return ", ".join(map(str, people[:_MOST_NAMED])) + more
