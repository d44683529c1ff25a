"""Booking rounds, steering them and taking feedback."""

from collections import defaultdict
from itertools import starmap
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import Json, flag, option, print_table, say, tell
from adasub.cli.match.people import some, tell_unclear_blocks
from adasub.cli.match.review import print_changes, print_pairs, print_parted, with_pairs
from adasub.cli.match.shared import (
    Db,
    Other,
    Person,
    called,
    cancellations,
    on_a_terminal,
    opened,
    report,
    tallied,
)
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Meeting, Programme, Round
    from adasub.programme.rounds.seating import Party


_MOST_ROWS = 1_000


def next_round(
    database: Db,
    preview: Annotated[bool, flag("--preview", "Show the round without booking it.")] = False,
    afresh: Annotated[bool, flag("--afresh", "With --preview, do not keep to the last preview.")] = False,
    publish: Annotated[
        str | None, option("TICKET", "Book exactly a preview, or refuse if it is stale.")
    ] = None,
    key: Annotated[str | None, option("TEXT", "A repeat with the same key books nothing more.")] = None,
    seat_everyone: Annotated[bool | None, typer.Option(help="Override the setting for this round.")] = None,
    json: Json = False,
) -> None:
    """Book the next round, and say why anyone waits."""
    if sum((preview, publish is not None, key is not None)) > 1:
        raise InputError("Give at most one of --preview, --publish and --key.")
    if publish is not None and seat_everyone is not None:
        raise InputError("--publish books a preview as it is. Give --seat-everyone with --preview.")
    if afresh and not preview:
        raise InputError("--afresh starts a review again. Give it with --preview.")
    with opened(database) as programme:
        tell_unclear_blocks(programme)
        if publish is not None:
            result = programme.publish(publish)
        elif preview:
            result = programme.preview(seat_everyone=seat_everyone, afresh=afresh)
        else:
            result = programme.next(key=key, seat_everyone=seat_everyone)
        if json:
            report(json, with_pairs(programme, result))
        else:
            _print_round(programme, result)


def feedback(
    database: Db,
    file: Annotated[str, typer.Argument(metavar="FILE", help="a, b, and good, yes_a or yes_b.")],
    json: Json = False,
) -> None:
    """Record or correct how meetings went."""
    with opened(database) as programme:
        tally = programme.feedback(file)
    report(json, vars(tally), f"Feedback: {tallied(tally)}")


def lock(database: Db, person: Person, other: Other, json: Json = False) -> None:
    """Put a pair in the next round."""
    with opened(database) as programme:
        programme.lock(person, other)
        _report_overrides(programme, json, f"{person} and {other} are locked into the next round.")


def ban(database: Db, person: Person, other: Other, json: Json = False) -> None:
    """Never book a pair."""
    with opened(database) as programme:
        programme.ban(person, other)
        _report_overrides(programme, json, f"{person} and {other} will not be booked.")


def release(database: Db, person: Person, other: Other, json: Json = False) -> None:
    """Lift a lock or a ban."""
    with opened(database) as programme:
        programme.release(person, other)
        _report_overrides(programme, json, f"{person} and {other} are neither locked nor banned.")


def cancel(database: Db, person: Person, other: Other, json: Json = False) -> None:
    """Call off a pending meeting."""
    with opened(database) as programme:
        cancelled = [programme.cancel(person, other)]
    report(json, {"cancelled": cancelled}, *cancellations(cancelled))


def undo(
    database: Db,
    preview: Annotated[bool, flag("--preview", "Only say what would be undone.")] = False,
    yes: Annotated[bool, flag("--yes", "Do not ask first, even if it sends mail.")] = False,
    json: Json = False,
) -> None:
    """Take back the last change. Repeat it to go further back."""
    with opened(database) as programme:
        change = programme.last_change()
        if change and change.mails:
            reached = counted(change.mails, "person", "people")
            tell(f"Note: undoing {change.description} sends mail to {reached}.")
            if not (preview or yes) and on_a_terminal() and not typer.confirm("Undo it?", err=True):
                raise InputError("Nothing was undone.")
        if not preview:
            change = programme.undo(change.id if change else None)
    if change is None:
        raise InputError("There is nothing to undo.")
    report(json, vars(change), f"{'Would undo' if preview else 'Undid'} {change.description}.")


def _report_overrides(programme: "Programme", json: bool, done: str) -> None:
    """Also bring any preview under review up to date, and say what that changed."""
    reviewing = programme.last_preview() is not None or programme.review.outdated()
    preview = programme.preview() if reviewing else None
    report(json, {"overrides": programme.overrides(), "preview": preview}, done)
    if preview and not json:
        print_changes(programme, preview)


def _print_meetings(programme: "Programme", parties: list["Party[Meeting]"]) -> None:
    meetings = [meeting for party in parties for meeting in party.meetings]
    numbered = programme.settings().words.tables
    if len(parties) < len(meetings) or not (numbered or programme.roles()):
        for table, people, _ in parties[:_MOST_ROWS]:
            say(f"{f'Table {table}: ' if numbered else ''}{', '.join(starmap(called, people.items()))}")
        if len(parties) > _MOST_ROWS:
            say(f"... and {len(parties) - _MOST_ROWS:,} more. For them all, use --json or export the round.")
        return
    first = 0 if numbered else 1
    rows = ((m.table, called(m.a, m.name_a), called(m.b, m.name_b))[first:] for m in meetings[:_MOST_ROWS])
    print_table(("table", *(programme.roles() or "ab"))[first:], rows, right=("table",))
    if len(meetings) > _MOST_ROWS:
        say(f"... and {len(meetings) - _MOST_ROWS:,} more. For them all, use --json or export the round.")


def _print_round(programme: "Programme", result: "Round") -> None:
    from adasub.programme.rounds.seating import seating_of

    waiting = programme.review.unplaced(result)
    if result.note:
        say(result.note)
    else:
        heading = f"Round {result.round}" if result.booked else f"Preview of round {result.round}"
        parties = seating_of(result).rounds[0].parties
        noun = programme.settings().words.meeting
        say(f"{heading}: {counted(len(parties), noun)}, {len(waiting):,} waiting.\n")
        if result.booked:
            _print_meetings(programme, parties)
        else:
            print_pairs(programme)
            print_parted(result)
    groups = defaultdict(list)
    for wait in waiting:
        person = called(wait.person, wait.name)
        groups[wait.reason].append(f"{person} as {wait.role}" if wait.role else person)
    for reason, people in groups.items():
        say(f"\nWaiting: {some(people)}\n  {reason}")
    if result.ticket:
        say(f"\nNothing is booked yet. To book exactly this, run next with --publish {result.ticket}")
