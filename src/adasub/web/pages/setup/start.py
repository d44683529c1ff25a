"""Starting from nothing: upload a sheet, and say what its columns are. The rules come next."""

from collections.abc import Mapping
from itertools import compress

from fastapi import APIRouter, Response

from adasub.programme import Programme
from adasub.programme.kinds import KINDS, Kind
from adasub.runtime.errors import InputError
from adasub.web.pages.form import Form
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.setup.columns import first_rules, uploaded_choices
from adasub.web.pages.visit import Organiser

router = APIRouter(prefix="/start")

_FIRST = ("title", "group_size", "repeat_after", "cap", "second_cap", "objective")
USUAL_CAP = 3


@router.get("")
def upload_page(visit: Organiser) -> Response:
    return visit.done("/") if visit.service.started() else visit.page("setup/start", kinds=KINDS.values())


@router.post("")
def upload_sheets(visit: Organiser) -> Response:
    form = visit.form
    with visit:
        sheets = {"": form.file("first", "Sign-up sheet")}
        if "second" in form.files:
            first = form.needed("first_role", "Each person on the first sheet is a")
            second = form.needed("second_role", "Each person on the second sheet is a")
            if first == second:
                raise InputError("The two sheets have the same role. Give each its own.")
            sheets = {first: sheets[""], second: form.file("second")}
        uploaded_choices(sheets)
        visit.session.sheets = sheets
        return visit.done("/start/columns", kind=chosen_kind(form.texts).name)
    return upload_page(visit)


@router.get("/columns")
def columns_page(visit: Organiser, kind: str = "") -> Response:
    chosen = chosen_kind({"kind": kind})
    if visit.service.started() or not (uploads := visit.session.sheets):
        return visit.done("/start")
    sheets, fields = uploaded_choices(uploads)
    cap = chosen.preset.get("cap", USUAL_CAP)
    form = SettingsForm(_asked(chosen), [role for role in uploads if role], ("cap", "second_cap"))
    names = [upload.name for upload in uploads.values()]
    return visit.page(
        "setup/start_columns",
        sheets=sheets,
        names=names,
        kind=chosen,
        controls=form.controls(
            {"title": visit.service.title, "cap": cap, "second_cap": cap, **chosen.preset}
        ),
        fields=fields,
    )


@router.post("/columns")
def create(visit: Organiser) -> Response:
    form, uploads = visit.form, list(visit.session.sheets.values())
    if not uploads:
        return visit.done("/start")
    kind = chosen_kind(form.texts)
    roles = [role for role in visit.session.sheets if role]
    with visit:
        Programme.create(
            visit.service.database,
            uploads[0],
            second=uploads[1] if roles else None,
            rules=first_rules(form, roles),
            kind=kind.name,
            **SettingsForm(_FIRST, roles, ["cap"] if kind.needs_cap else []).read(form),
        ).close()
        visit.session.sheets = {}
        return visit.done("/rules", "The programme has started. Now say who may meet whom.")
    return columns_page(visit, kind.name or "")


def chosen_kind(fields: Mapping[str, str]) -> Kind:
    return Form(fields, {}).choice("kind", {name or "": kind for name, kind in KINDS.items()})


def _asked(kind: Kind) -> list[str]:
    """Return the settings to ask for at once. It leaves out those that a kind has no use for."""
    recurs, capped = kind.preset.get("repeat_after"), kind.preset.get("cap", USUAL_CAP)
    wanted = True, recurs, recurs, capped, capped, not kind.preset
    return list(compress(_FIRST, wanted))
