"""Starting from nothing: upload a sheet, and check how it was read. The rules come next."""

from collections.abc import Mapping
from itertools import compress

from fastapi import APIRouter, Response

from adasub.programme import Programme, collect_notices
from adasub.programme.kinds import KINDS, Kind
from adasub.runtime.errors import InputError
from adasub.tables import SheetReading
from adasub.tables.messages import notice
from adasub.web.pages.form import Form
from adasub.web.pages.remedies import for_the_pages
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.setup import reading_form
from adasub.web.pages.setup.columns import column_fields, first_rules, uploaded_choices
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser, Visit

router = APIRouter(prefix="/start")

_FIRST = ("title", "group_size", "repeat_after", "cap", "second_cap", "objective")
USUAL_CAP = 3


@router.get("")
def upload_page(visit: Organiser, again: bool = False) -> Response:
    return visit.page("setup/start", kinds=KINDS.values()) if _may_start(visit, again) else visit.done("/")


@router.post("")
def upload_sheets(visit: Organiser) -> Response:
    form, again = visit.form, bool(visit.form.text("start_again"))
    with visit:
        sheets = {"": form.file("first", "Sign-up sheet")}
        if "second" in form.files:
            first = form.needed("first_role", "Each person on the first sheet is a")
            second = form.needed("second_role", "Each person on the second sheet is a")
            if first == second:
                raise InputError("The two sheets have the same role. Give each its own.")
            sheets = {first: sheets[""], second: form.file("second")}
        uploaded_choices(sheets)
        visit.session.sheets, visit.session.read_as, visit.session.columns = sheets, {}, {}
        return visit.done("/start/columns", kind=chosen_kind(form.texts).name, again=1 if again else None)
    return upload_page(visit, again)


@router.get("/columns")
def columns_page(visit: Organiser, kind: str = "", again: bool = False) -> Response:
    chosen, session = chosen_kind({"kind": kind}), visit.session
    if not _may_start(visit, again) or not (uploads := session.sheets):
        return visit.done("/start")
    sheets, fields = uploaded_choices(uploads, by_role=chosen.by_role)
    fields |= session.columns
    roles = [role for role in uploads if role]
    cap = chosen.preset.get("cap", USUAL_CAP)
    form = SettingsForm(_asked(chosen), roles, ("cap", "second_cap"))
    reading, refusal = None, ""
    try:
        reading = _read(visit, chosen, Form(fields, {}), session.read_as)
    except InputError as error:  # another column of ids may mend it
        refusal = for_the_pages(str(error))
    return visit.page(
        "setup/start_columns",
        sheets=sheets,
        kind=chosen,
        controls=form.controls(
            {"title": visit.service.title, "cap": cap, "second_cap": cap, **chosen.preset}
        ),
        fields=fields,
        refusal=refusal,
        uploads=reading_form.identity(uploads),
        **reading_form.shown(reading),
    )


@router.post("/columns")
def create(visit: Organiser) -> Response:
    form, session, again = visit.form, visit.session, bool(visit.form.text("start_again"))
    if not session.sheets:
        return visit.done("/start")
    kind, uploads = chosen_kind(form.texts), list(session.sheets.values())
    roles = [role for role in session.sheets if role]
    with visit:
        require_shown(form, reading_form.identity(session.sheets), "The upload")
        read_as = session.read_as | reading_form.corrections_in(form)
        if form.text("again"):
            _read(visit, kind, form, read_as)
            session.read_as, session.columns = read_as, column_fields(form)
            return visit.done(
                "/start/columns", "It is read anew.", kind=kind.name, again=1 if again else None
            )
        with collect_notices() as notices:
            Programme.create(
                visit.service.database,
                uploads[0],
                second=uploads[1] if roles else None,
                rules=first_rules(form, session.sheets),
                read_as=read_as,
                start_again=again,
                kind=kind.name,
                **SettingsForm(_FIRST, roles, ["cap"] if kind.needs_cap else []).read(form),
            ).close()
        for note in _read(visit, kind, form, read_as).notes:
            if note in notices:  # the others are about the questions and rows that were just confirmed
                notice(note)
        session.sheets, session.read_as = {}, {}
        return visit.done("/rules", "The programme has started. Now say who may meet whom.")
    return columns_page(visit, kind.name or "", again)


def _may_start(visit: Visit, again: bool) -> bool:
    return not visit.service.started() or (again and not visit.programme.summary().rounds)


def _read(visit: Visit, kind: Kind, form: Form, read_as: Mapping[str, str]) -> SheetReading:
    uploads = visit.session.sheets
    return Programme.read(
        *uploads.values(), kind=kind.name, rules=first_rules(form, uploads), read_as=read_as
    )


def chosen_kind(fields: Mapping[str, str]) -> Kind:
    return Form(fields, {}).choice("kind", {name or "": kind for name, kind in KINDS.items()})


def _asked(kind: Kind) -> list[str]:
    """Return the settings to ask for at once. It leaves out those that a kind has no use for."""
    recurs, capped = kind.preset.get("repeat_after"), kind.preset.get("cap", USUAL_CAP)
    wanted = True, recurs, recurs, capped, capped, not kind.preset
    return list(compress(_FIRST, wanted))
