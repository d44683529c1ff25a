"""The report as tables, to download."""

from typing import Literal

import polars as pl

from adasub.programme.report.report import Figures, ProgrammeReport

ReportPart = Literal["rounds", "teams"]
OTHERS = "(everyone else)"

_COUNTS = ("people", "left_out", "booked", "held", "not_held", "unanswered")
_ROUNDS = {
    "round": pl.String,
    **dict.fromkeys(_COUNTS, pl.Int64),
    "ratings": pl.Int64,
    "mean_rating": pl.Float64,
    "yes_or_no": pl.Int64,
    "share_of_yeses": pl.Float64,
}
_TEAMS = {"team": pl.String, "other_team": pl.String, "pairs_booked": pl.Int64, "pairs_held": pl.Int64}


def report_table(report: ProgrammeReport, part: ReportPart = "rounds") -> pl.DataFrame:
    """Return a row for each round and one for all, or a row for every two teams. What is hidden is blank."""
    if part == "rounds":
        rows = [*(_row(str(each.round), each) for each in report.rounds), _row("all", report)]
        return pl.DataFrame(rows, _ROUNDS, orient="row")
    if (met := report.teams) is None:
        return pl.DataFrame(schema=_TEAMS)
    names = [team.name or OTHERS for team in met.teams]
    places = ((x, y) for x in range(len(names)) for y in range(x, len(names)))
    cells = [(names[x], names[y], met.booked[x][y], met.held[x][y]) for x, y in places]
    return pl.DataFrame(cells, _TEAMS, orient="row")


def _row(label: str, figures: Figures) -> tuple[object, ...]:
    counts = (getattr(figures, name) for name in _COUNTS)
    return (
        label,
        *counts,
        figures.ratings.count,
        figures.ratings.mean,
        figures.yeses.count,
        figures.yeses.mean,
    )
