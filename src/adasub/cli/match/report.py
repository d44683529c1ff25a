"""`adasub match report`."""

from typing import TYPE_CHECKING, Annotated

from adasub.cli.console import Json, flag, option, print_table, say
from adasub.cli.match.shared import Db, called, opened, report
from adasub.runtime.wording import counted

if TYPE_CHECKING:
    from adasub.programme import ProgrammeReport
    from adasub.programme.report.report import Figures

_MOST_NAMED = 20
_HEADERS = "round", "people", "left out", "booked", "held", "not held", "unanswered", "rating", "yes"


def show_report(
    database: Db,
    by: Annotated[str | None, option("COLUMN", "The column that gives the teams.")] = None,
    viewer: Annotated[bool, flag("--viewer", "As a viewer sees it, with no names.")] = False,
    out: Annotated[str | None, option("FILE", "Also write the rounds as a table.")] = None,
    json: Json = False,
) -> None:
    """Say how many meetings were held, how they were rated, who is left out and which teams have met."""
    from adasub.programme.report.tables import report_table
    from adasub.tables import write_table

    with opened(database) as programme:
        found = programme.report(by=by, viewer=viewer)
    if out is not None:
        write_table(report_table(found), out)
    if json:
        report(json, vars(found))
    elif found.rounds:
        _print(found)
    else:
        say(f"No round has been booked yet. Taking part: {found.taking_part:,}")


def _print(found: "ProgrammeReport") -> None:
    from adasub.programme.report.suppression import FEWEST_PEOPLE
    from adasub.programme.report.tables import report_table

    say(f"Taking part: {found.taking_part:,}, of whom {found.never_booked:,} never booked\n")
    rows = [*(_row(each.round, each) for each in found.rounds), _row("all", found)]
    print_table(_HEADERS, rows, right=_HEADERS)
    if any("hidden" in row for row in rows):
        say(f"\nWhat is hidden would tell of fewer than {FEWEST_PEOPLE} people, itself or by subtraction.")
    if left_out := found.who_is_left_out:
        say("\nLeft out:")
        for each in left_out[:_MOST_NAMED]:
            say(f"  {called(each.id, each.name)}: sat out {counted(each.rounds, 'round')}")
        if left_out[_MOST_NAMED:]:
            say(f"  ... and {len(left_out) - _MOST_NAMED:,} more. For them all, use --json.")
    if found.teams:
        say(f'\nPairs by "{found.teams.column}":')
        between = report_table(found, "teams").sort("pairs_booked", descending=True, maintain_order=True)
        print_table(
            ("team", "with", "booked", "held"), between.head(_MOST_NAMED).rows(), right=("booked", "held")
        )
        if len(between) > _MOST_NAMED:
            say(f"... and {len(between) - _MOST_NAMED:,} more. For them all, use --json.")


def _row(label: object, figures: "Figures") -> list[object]:
    counts = (
        figures.people,
        figures.left_out,
        figures.booked,
        figures.held,
        figures.not_held,
        figures.unanswered,
    )
    means = [
        "" if average.count == 0 else "hidden" if average.mean is None else format(average.mean, form)
        for average, form in ((figures.ratings, ".1f"), (figures.yeses, ".0%"))
    ]
    return [label, *("hidden" if count is None else count for count in counts), *means]
