"""Commands for an event: the door, the rota and the cards."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import Json, flag, option, print_table, say, tell
from adasub.cli.match.people import some, tell_unclear_blocks
from adasub.cli.match.shared import Db, Person, Role, on_a_terminal, opened, report
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Card, CardLine, Programme, Rota
    from adasub.programme.records import Answer

People = Annotated[list[str] | None, typer.Argument(metavar="PERSON...", help="Ids, as on the sheet.")]


def check_in(
    database: Db,
    people: People = None,
    everyone: Annotated[bool, flag("--all", "Check in everyone.")] = False,
    json: Json = False,
) -> None:
    """Note who is there. Once anyone is checked in, only those who are get meetings."""
    if bool(people) == everyone:
        raise InputError("Name the people to check in, or else give --all.")
    with opened(database) as programme:
        programme.event.check_in(people or None)
        _report_door(programme, json)


def check_out(database: Db, people: People = None, json: Json = False) -> None:
    """Note who is not there. If nobody was checked in, the others now are."""
    if not people:
        raise InputError("Name the people to check out.")
    with opened(database) as programme:
        programme.event.check_out(people)
        _report_door(programme, json)


def walk_in(
    database: Db,
    answers: Annotated[list[str], typer.Argument(metavar="COLUMN=VALUE...", help="Their answers.")],
    role: Role = None,
    json: Json = False,
) -> None:
    """Add someone who is there without having signed up."""
    if any("=" not in answer for answer in answers):
        raise InputError('Give each answer as COLUMN=VALUE, as in "Name=Ann Lee".')
    with opened(database) as programme:
        guest = programme.event.walk_in(dict(answer.split("=", 1) for answer in answers), role=role)
        _tell_if_outdated(programme)
    report(json, vars(guest), f"Added {guest.name or guest.person}, whose id is {guest.person}.")


def rota(
    database: Db,
    rounds: Annotated[int, option("N", "How many rounds to book.")],
    key: Annotated[str | None, option("TEXT", "A repeat with the same key books nothing more.")] = None,
    json: Json = False,
) -> None:
    """Book several rounds at once, planned as a whole."""
    with opened(database) as programme:
        tell_unclear_blocks(programme)
        _report_rota(programme.event.rota(rounds, key=key), json)


def replan(
    database: Db,
    start: Annotated[
        int | None, option("ROUND", "By default, the first that has not begun.", "--from")
    ] = None,
    json: Json = False,
) -> None:
    """Plan the rounds to come again, for those who are there now."""
    with opened(database) as programme:
        result = programme.event.replan(_asked_start(programme) if start is None else start)
        reprint = programme.event.evening().changed
        tell_unclear_blocks(programme)
    _report_rota(result, json)
    if not json:
        say(f"\nCards to print again: {some(reprint) or 'none'}.")


def printed(database: Db, people: People = None, json: Json = False) -> None:
    """Take some people's cards, or all, off the list of those to print again."""
    with opened(database) as programme:
        programme.event.mark_printed(people or None)
        now = programme.event.evening()
    report(json, vars(now), f"Cards to print again: {some(now.changed) or 'none'}.")


def begin(
    database: Db,
    round: Annotated[int | None, typer.Argument(metavar="[ROUND]", help="By default, the next.")] = None,
    minutes: Annotated[int | None, option("N", "How long it lasts. At first 5.")] = None,
    after: Annotated[int | None, option("ROUND", "Refuse unless this is the current round, or 0.")] = None,
    json: Json = False,
) -> None:
    """Begin a round of the rota, and start the clock on the room's screen."""
    with opened(database) as programme:
        now = programme.event.begin(round, minutes=minutes, after=after)
    report(json, vars(now), f"Round {now.current} of {now.rounds} has begun.")


def card(
    database: Db,
    person: Person,
    yes: Annotated[
        str | None, option("ROUNDS", 'Those ticked, as in 1,4, or "none". The rest are noes.')
    ] = None,
    missed: Annotated[str | None, option("ROUNDS", "With --yes, those in which they did not meet.")] = None,
    json: Json = False,
) -> None:
    """Show someone's card, or type in its ticks."""
    if missed is not None and yes is None:
        raise InputError("--missed goes with --yes. For a card with no ticks, give --yes none.")
    with opened(database) as programme:
        own = programme.event.card(person)
        if yes is not None:
            own = programme.event.enter_card(person, _ticks(own, yes, missed or "none"))
    if json:
        report(json, vars(own))
        return
    say(f"{own.name or own.person}{f', at table {own.home}' if own.home else ''}\n")
    rows = ((line.round, line.table, _company(line), line.answer) for line in own.lines)
    print_table(("round", "table", "with", "answer"), rows, right=("round", "table"))


def _asked_start(programme: "Programme") -> int | None:
    """If no round was begun, only the organiser knows how far the evening has come."""
    now = programme.event.evening()
    if now.current or now.to_come is None or not on_a_terminal():
        return None
    on: int = typer.prompt("Which round is on? Give 0 if none has started", type=int, err=True)
    return on + 1


def _ticks(own: "Card", yes: str, missed: str) -> dict[int, "Answer | None"]:
    held = {line.meeting: line.round for line in own.lines if line.meeting}
    ticked, absent = _rounds(yes), _rounds(missed)
    if wrong := (ticked | absent) - set(held.values()):
        raise InputError(f"{own.name or own.person} had no meeting in round {min(wrong)}. Check the card.")
    if ticked & absent:
        raise InputError(f"Round {min(ticked & absent)} is both ticked and missed.")
    return {m: "yes" if n in ticked else "no-show" if n in absent else "no" for m, n in held.items()}


def _rounds(text: str) -> set[int]:
    if not re.fullmatch(r"none|[0-9]{1,9}(?:[, ]+[0-9]{1,9})*", text.strip()):
        raise InputError('Give the rounds as numbers, such as 1,4, or "none".')
    return set(map(int, re.findall("[0-9]+", text)))


def _company(line: "CardLine") -> str:
    if line.meeting:
        return line.partner or "(no name)"
    return "(not there)" if line.away else "(sits out)"


def _report_door(programme: "Programme", json: bool) -> None:
    guests = programme.event.guests()
    away = [guest for guest in guests if not guest.arrived]
    lines = [f"{len(guests) - len(away):,} of {len(guests):,} are checked in."]
    if len(away) == len(guests):
        lines = ["Nobody is checked in, so everyone counts as there."]
    elif away:
        lines.append(f"Not there: {some([guest.name or guest.person for guest in away])}.")
    _tell_if_outdated(programme)
    report(json, {"arrived": len(guests) - len(away), "guests": guests}, *lines)


def _tell_if_outdated(programme: "Programme") -> None:
    now = programme.event.evening()
    if now.newcomers or now.missing:
        tell(
            "Note: the rounds to come were planned for other people. Run replan, with --from the next round."
        )


def _report_rota(result: "Rota", json: bool) -> None:
    from adasub.programme.rounds.seating import seating_of

    if json:
        report(json, vars(result))
        return
    rows = []
    for each in seating_of(*result.rounds).rounds:
        idle = [wait.name or wait.person for wait in each.sitting_out()]
        rows.append((each.round, len(each.parties), some(idle)))
    if rows:
        total = counted(sum(len(each.meetings) for each in result.rounds), "meeting")
        say(f"Booked {total} in {counted(len(rows), 'round')}.\n")
        print_table(("round", "tables", "sitting out"), rows, right=("round", "tables"))
    if result.note:
        say(result.note)
