"""How the programme stands, with its chart, its downloads, and undoing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Literal

from fastapi import APIRouter, Response

from adasub.programme import Progress
from adasub.programme.records import Export
from adasub.web import files
from adasub.web.pages.visit import Organiser, part_of

_LEFT, _RIGHT, _TOP, _BOTTOM = 48, 472, 20, 196
_FEWEST_SLOTS = 5
_MOST_LABELS = 12
router = APIRouter()


@dataclass(frozen=True)
class Bar:
    step: Progress
    x: float
    y: float
    labelled: bool


class Chart:
    """Bars from zero, under an axis with a round top.

    >>> list(Chart([Progress(round=1, meetings=40, pending=0, matched=33)]).ticks)
    [0, 10, 20, 30, 40]
    """

    left, right, bottom = _LEFT, _RIGHT, _BOTTOM

    def __init__(self, progress: Sequence[Progress]) -> None:
        most = max([4, *(step.matched for step in progress)])
        sizes = (k * 10**power for power in count() for k in (1, 2, 5))
        tick = next(size for size in sizes if 5 * size >= most)
        self._top: int = math.ceil(most / tick) * tick
        self.ticks = {value: self._y(value) for value in range(0, self._top + 1, tick)}
        slot = (_RIGHT - _LEFT) / max(len(progress), _FEWEST_SLOTS)
        every = math.ceil(len(progress) / _MOST_LABELS)
        self.width = round(0.6 * slot, 2)
        self.bars = []
        for n, step in enumerate(progress, 1):
            x = round(_LEFT + (n - 0.5) * slot, 2)
            labelled = (len(progress) - n) % every == 0
            self.bars.append(Bar(step, x, self._y(step.matched), labelled))

    def _y(self, people: int) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * people / self._top, 2)


@router.get("/")
def overview(visit: Organiser) -> Response:
    summary = visit.programme.summary()
    turnout = visit.programme.turnout()
    return visit.page(
        "running/overview",
        summary=summary,
        turnout=turnout,
        unanswered=visit.programme.unanswered(limit=0).total,
        left_out=part_of(turnout.left_out, 0),
        chart=Chart(summary.progress),
        change=visit.programme.last_change(),
        outbox=visit.programme.mail.outbox(),
        slack=visit.programme.slack.status(),
        outlook=visit.programme.calendar.outlook(),
    )


@router.post("/undo")
def undo_change(visit: Organiser) -> Response:
    """An undo that would send mail is confirmed first, for the number of people whom it would reach."""
    with visit:
        number, last = visit.form.whole("change"), visit.programme.last_change()
        if last and last.id == number and last.mails > (visit.form.whole_or_none("mails") or 0):
            return visit.page("running/undo", change=last)
        return visit.done("/", f"Undid {visit.programme.undo(number).description}.")
    return overview(visit)


@router.get("/downloads/{what}")
def download(
    visit: Organiser,
    what: Export,
    format: files.Format = "xlsx",
    round: int | None = None,
    headings: Literal["names", "words"] = "names",
) -> Response:
    """The pages' links ask for headings in words. Without that, they are those of the command and the API."""
    return files.download(visit.programme, what, format, round, visit.link_prefix, worded=headings == "words")
