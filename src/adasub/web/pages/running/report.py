"""The report, with its charts. A workspace's viewer gets it without names."""

from fastapi import APIRouter, Response

from adasub.programme.report.report import Figures
from adasub.programme.report.suppression import FEWEST_PEOPLE
from adasub.programme.report.tables import ReportPart, report_table
from adasub.web import files
from adasub.web.pages.chart import Chart
from adasub.web.pages.visit import Offset, Organiser, part_of
from adasub.web.permissions import Permission, allows, only_views

router = APIRouter(prefix="/report")


@router.get("")
@allows(Permission.VIEW)
def report_page(visit: Organiser, by: str = "", offset: Offset = 0) -> Response:
    programme, viewer = visit.programme, only_views(visit.request)
    report = programme.report(by=by or None, viewer=viewer)
    sheets = [] if viewer else map(programme.sheet, programme.roles() or [None])
    repeated = (cells.name for sheet in sheets for cells in sheet if cells.drop_nulls().is_duplicated().any())
    return visit.page(
        "running/report",
        report=report,
        by=by,
        columns=list(dict.fromkeys(repeated)),
        fewest=FEWEST_PEOPLE,
        left_out=None if viewer else part_of(report.who_is_left_out or [], offset),
        turnout=Chart(report.rounds, lambda step: [step.people, step.left_out]),
        outcomes=Chart(report.rounds, _outcomes),
        ratings=Chart(report.rounds, lambda step: _mean(step.ratings.mean, 1), report.scale[1]),
        yeses=Chart(report.rounds, lambda step: _mean(step.yeses.mean, 100, 0), 100),
    )


@router.get("/download")
@allows(Permission.VIEW)
def download_report(
    visit: Organiser, part: ReportPart = "rounds", format: files.Format = "xlsx", by: str = ""
) -> Response:
    table = report_table(visit.programme.report(by=by or None, viewer=only_views(visit.request)), part)
    worded = table.rename(lambda name: name.replace("_", " ").capitalize())
    return files.attachment(worded, f"report-{part}.{format}", format)


def _outcomes(step: Figures) -> list[int]:
    return [count for count in (step.held, step.not_held, step.unanswered) if count is not None]


def _mean(mean: float | None, times: int, digits: int = 1) -> list[float]:
    return [] if mean is None else [round(mean * times, digits)]
