"""Commands that show how things stand: `status`, `export` and `explain`."""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adasub.cli.console import Json, option, print_table, say
from adasub.cli.match.people import some
from adasub.cli.match.shared import Db, Person, opened, report
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import Turnout

_MOST_PENDING = 10


def status(database: Db, json: Json = False) -> None:
    """Show how the programme stands."""
    with opened(database) as programme:
        overrides, slack = programme.overrides(), programme.slack.status()
        words, turnout = programme.settings().words, programme.turnout()
        pending = programme.unanswered(limit=_MOST_PENDING)
        if json:
            more = {"overrides": overrides, "turnout": turnout, "unanswered": pending.total, "slack": slack}
            report(json, vars(programme.status()) | more)
            return
        now, reprint = programme.summary(), programme.event.evening().changed
    absent = {"paused": now.paused, "more left": now.left}
    away = ", ".join(f"{count:,} {how}" for how, count in absent.items() if count)
    say(f"People: {now.people:,} ({away})" if away else f"People: {now.people:,}")
    if words.headline == "met":
        _print_turnout(turnout)
    else:
        say(f"Matched: {now.matched:,}")
    if now.value != now.matched:
        say(f"Value: {now.value:,.10g}")
    if slack.error:
        say(slack.error)
    if turnout.absent:
        say(f"Paused, as partners reported them absent: {some(turnout.absent)}")
    if turnout.leavers:
        say(f"Left by their own link: {some(turnout.leavers)}")
    if now.withheld:
        say(f"Matches that await release: {now.withheld:,}. Run: adasub match announce DB matches")
    if reprint:
        say(f"Cards to print again: {some(reprint)}")
    counts = now.states | {"imported": now.imported}
    states = [f"{count:,} {state}" for state, count in counts.items() if count]
    say(f"Meetings: {', '.join(states) or 'none yet'}")
    for override in overrides:
        say(f"{'Locked' if override.kind == 'lock' else 'Banned'}: {override.a} and {override.b}")
    if now.progress and words.headline == "met":
        say()
        columns = "round", "people", "left out"
        print_table(columns, (list(vars(step).values()) for step in turnout.rounds), right=columns)
    elif now.progress:
        say()
        headers = "round", "meetings", "pending", "matched so far"
        print_table(headers, (list(vars(step).values()) for step in now.progress), right=headers)
    if pending.items:
        say("\nAwaiting feedback:")
        for meeting in pending.items:
            table = f", table {meeting.table}" if words.tables else ""
            say(f"  Round {meeting.round}{table}: {meeting.a} and {meeting.b}")
    if pending.total > _MOST_PENDING:
        say(f"  ... and {pending.total - _MOST_PENDING:,} more. Export the feedback sheet for them all.")


def _print_turnout(turnout: "Turnout") -> None:
    say(f"Booked with someone: {turnout.met:,}, in {counted(turnout.pairs, 'pair')}")
    say(f"Known to have met: {turnout.confirmed:,}, in {counted(turnout.confirmed_pairs, 'pair')}")
    if turnout.rounds:
        names = [wait.name or wait.person for wait in turnout.left_out]
        say(f"Left out of the latest round: {some(names) or 'nobody'}")
        if turnout.unmet:
            say(f"Yet to meet anyone: {some(turnout.unmet)}")


def export(
    database: Db,
    what: Annotated[
        Literal[
            "round", "schedule", "feedback", "matches", "matches-by-person", "meetings", "people", "links"
        ],
        typer.Argument(
            metavar="WHAT",
            help="round, schedule, feedback, matches, matches-by-person, meetings, people or links.",
        ),
    ],
    file: Annotated[str, typer.Argument(metavar="FILE", help="Ends in .csv, .xlsx, .tsv or .parquet.")],
    round: Annotated[int | None, option("N", "Only this round's meetings.")] = None,
    link_prefix: Annotated[str, option("URL", "What goes before each link's token.")] = "",
    json: Json = False,
) -> None:
    """Write a table plan, schedules, a feedback sheet or the mutual matches."""
    from adasub.tables import write_table

    with opened(database) as programme:
        table = programme.export(what, round=round, link_prefix=link_prefix)
    write_table(table, file)
    report(json, {"file": file, "rows": len(table)}, f"Wrote {counted(len(table), 'row')} to {file}.")


def explain(
    database: Db,
    person: Person,
    other: Annotated[str | None, typer.Argument(metavar="[OTHER]", help="A second person's id.")] = None,
    json: Json = False,
) -> None:
    """Say why two people were or were not booked, or how one stands."""
    with opened(database) as programme:
        lines = programme.explain(person, other)
    report(json, {"explanation": lines}, *lines)
