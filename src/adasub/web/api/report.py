"""The report. A workspace's viewer gets it without names."""

from fastapi import APIRouter, Request, Response

from adasub.programme import ProgrammeReport
from adasub.programme.report.tables import ReportPart, report_table
from adasub.web import files
from adasub.web.permissions import Permission, allows, only_views
from adasub.web.service import Shared

router = APIRouter(prefix="/api/report", tags=["programme"])


@router.get("")
@allows(Permission.VIEW)
def get_report(request: Request, service: Shared, by: str | None = None) -> ProgrammeReport:
    """Return what `adasub match report --json` prints. `by` is the column that gives the teams."""
    return service.programme.report(by=by or None, viewer=only_views(request))


@router.get("/download", response_class=Response, responses=files.RESPONSES)
@allows(Permission.VIEW)
def download_report(
    request: Request,
    service: Shared,
    part: ReportPart = "rounds",
    format: files.Format = "csv",
    by: str | None = None,
) -> Response:
    """Download a row for each round and one for all, or a row for every two teams."""
    return files.attachment(
        report_table(get_report(request, service, by), part), f"report-{part}.{format}", format
    )
