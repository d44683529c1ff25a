"""How the programme stands, with its chart, its downloads, and undoing."""

from typing import Literal

from fastapi import APIRouter, Response

from adasub.programme.records import Export
from adasub.web import files
from adasub.web.pages.chart import Chart
from adasub.web.pages.visit import Organiser, part_of

router = APIRouter()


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
        chart=Chart(summary.progress, lambda step: [step.matched]),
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
