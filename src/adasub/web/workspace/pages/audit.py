"""Reading the audit log."""

from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response

from adasub.web.pages.visit import PAGE_SIZE, Offset
from adasub.web.workspace.pages.visit import SignedIn
from adasub.workspace.audit import Category

router = APIRouter(prefix="/audit")

AnyName = Annotated[str, Query(pattern="^[A-Za-z0-9_-]*$")]
AnyCategory = Literal[Category, ""]


@router.get("")
def audit_page(
    visit: SignedIn, programme: AnyName = "", category: AnyCategory = "", offset: Offset = 0
) -> Response:
    log = visit.workspace.audit
    return visit.page(
        "audit",
        entries=log.entries(programme=programme, category=category or None, offset=offset, limit=PAGE_SIZE),
        chosen={"programme": programme, "category": category},
        names=log.programme_names(),
        categories=get_args(Category),
    )


@router.get("/download")
def download_audit_log(visit: SignedIn, programme: AnyName = "", category: AnyCategory = "") -> Response:
    return visit.desk.download_log(programme, category or None)
