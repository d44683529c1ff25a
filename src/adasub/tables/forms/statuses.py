"""Columns that say whether a person is taking part at all."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from adasub.tables.cells import as_text, yes_or_no
from adasub.tables.forms.headings import spread_questions

_OUT = re.compile(
    r"declined|wait.?list(ed)?|waiting list|invited"
    r"|(not|no longer) (currently )?(attending|going|coming|available|approved)"
    r"|cancell?ed|refunded|transferred|rejected|withdrawn|unavailable|inactive|pending.approval|on leave"
    r"|survey preview|spam|partial|abgesagt|storniert|warteliste|annulé|cancelado"
)
_ALSO_OUT = re.compile(
    r"pending|deleted|paused|full|busy|maybe|incomplete|unpaid|at capacity|not .*|i can(not|'t| no longer) .*"
)
_HEADING = re.compile(
    r"(?i)status|rsvp|attending|will you attend|\bcoming\b|availab|approved|finished|\bactive\b|consent|agree"
    r"|accepting|tak(e|ing) part|participat|sign up|opt.?in|teilnahme|verfügbar|disponib"
)
_DAY = re.compile(r"(?i)(mon|tues|wednes|thurs|fri|satur|sun)day|morning|afternoon|evening|weekend")
_MOST_ANSWERS = 12


class StatusColumn(NamedTuple):
    """A column, its answers that mean taking part, those that do not, and how many gave the latter."""

    column: str
    coming: list[str]
    out: list[str]
    people: int


def statuses(answers: pl.DataFrame) -> Iterator[StatusColumn]:
    """Yield the columns in which some people seem to say that they are not taking part."""
    in_grids = {column for columns in spread_questions(answers.columns).values() for column in columns}
    for column in answers.select(pl.col(pl.String, pl.Boolean)):
        if column.name in in_grids or _DAY.search(column.name) or column.n_unique() > _MOST_ANSWERS:
            continue
        cells = as_text(column)
        given = cells.drop_nulls().unique(maintain_order=True).to_list()
        asks = bool(_HEADING.search(column.name))
        out = [
            answer
            for answer in given
            if _OUT.fullmatch(answer.lower())
            or (asks and (yes_or_no(answer) is False or _ALSO_OUT.fullmatch(answer.lower())))
        ]
        if out:
            coming = [answer for answer in given if answer not in out]
            yield StatusColumn(column.name, coming, out, int(cells.is_in(out).sum()))
