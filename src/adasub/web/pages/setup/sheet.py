"""The sheet after the start: how it is read, syncing with a later export, and replacing it."""

from typing import Literal

from fastapi import APIRouter, Response

from adasub.programme import Programme, SyncResult, collect_notices
from adasub.runtime.errors import InputError
from adasub.runtime.wording import counted
from adasub.tables import SheetReading, Upload
from adasub.web.pages.remedies import for_the_pages
from adasub.web.pages.setup import reading_form
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser, Visit
from adasub.web.service import CHECKS

router = APIRouter()

Action = Literal["sync", "replace"]


@router.get("/sheet", dependencies=CHECKS)
def sheet_page(visit: Organiser) -> Response:
    programme = visit.programme
    shown = reading_form.shown(programme.reading())
    return visit.page("setup/sheet", published=programme.summary().rounds > 0, **shown)


@router.post("/sheet", dependencies=CHECKS)
def correct_reading(visit: Organiser) -> Response:
    with visit:
        visit.programme.correct_reading(reading_form.corrections_in(visit.form))
        return visit.done("/sheet", "Saved. Anyone who was left out before comes in when you sync the sheet.")
    return sheet_page(visit)


@router.post("/uploads/sheet", dependencies=CHECKS)
def upload_sheet(visit: Organiser) -> Response:
    form = visit.form
    with visit:
        action, files = form.word("action", Action), dict(form.files)
        if not files.keys() & {"first", "second"}:
            form.file("first", "Sheet")
        visit.session.sheets = {name: files[name] for name in ("first", "second") if name in files}
        visit.session.read_as = {}
        return visit.done("/sheet/preview", action=action)
    return sheet_page(visit)


@router.get("/sheet/preview", dependencies=CHECKS)
def preview_page(visit: Organiser, action: Action = "sync") -> Response:
    """Show how the upload is read and whom it would bring and take, before anything is stored."""
    session = visit.session
    if not session.sheets.keys() & {"first", "second"}:
        return visit.done("/sheet")
    result, reading, refusal = None, None, ""
    with collect_notices() as notices:
        try:
            reading, result = _previewed(visit, action, session.read_as)
        except InputError as error:
            refusal = for_the_pages(str(error))
    return visit.page(
        "setup/sheet_preview",
        action=action,
        result=result,
        refusal=refusal,
        notices=list(map(for_the_pages, notices)),
        uploads=reading_form.identity(session.sheets),
        **reading_form.shown(reading),
    )


@router.post("/sheet/preview", dependencies=CHECKS)
def take_sheet(visit: Organiser) -> Response:
    form, session = visit.form, visit.session
    action = form.word("action", Action)
    if not session.sheets.keys() & {"first", "second"}:
        return visit.done("/sheet")
    with visit:
        require_shown(form, reading_form.identity(session.sheets), "The upload")
        read_as = session.read_as | reading_form.corrections_in(form)
        with collect_notices():  # the preview shows them
            _, result = _previewed(visit, action, read_as)
            has_news = result and read_as != session.read_as and result.ticket != form.text("ticket")
            if form.text("again") or has_news:
                session.read_as = read_as
                return visit.done("/sheet/preview", "It is read anew. Nothing is stored yet.", action=action)
            if result and result.large and not form.text("sure"):
                raise InputError("A large part of the people would leave. Tick the box if that is right.")
            message = _stored(visit, action, read_as)
        session.sheets, session.read_as = {}, {}
        return visit.done("/people", message)
    return preview_page(visit, action)


def _previewed(
    visit: Visit, action: Action, read_as: dict[str, str]
) -> tuple[SheetReading, SyncResult | None]:
    programme, (first, second, role) = visit.programme, _uploads(visit)
    if action == "sync":
        result = programme.sync(first, second, role=role, read_as=read_as, dry_run=True)
        return result.reading, result
    kind, rules = programme.settings().kind, programme.rules()
    return Programme.read(first, second, kind=kind, rules=rules, read_as=read_as), None


def _stored(visit: Visit, action: Action, read_as: dict[str, str]) -> str:
    """Take the upload in, and say what came of it."""
    programme, (first, second, role) = visit.programme, _uploads(visit)
    if action == "sync":
        done = programme.sync(first, second, role=role, read_as=read_as, confirm=visit.form.needed("ticket"))
        return f"{len(done.joined):,} joined, {len(done.changed):,} changed, {len(done.left):,} left."
    programme.replace_sheet(first, second, read_as=read_as)
    return f"The sheet is replaced. There are now {counted(programme.summary().people, 'person', 'people')}."


def _uploads(visit: Visit) -> tuple[Upload, Upload | None, int | None]:
    """Return the files, and the role of a lone one that was given as the second."""
    sheets = visit.session.sheets
    if "first" in sheets:
        return sheets["first"], sheets.get("second"), None
    return sheets["second"], None, 1
