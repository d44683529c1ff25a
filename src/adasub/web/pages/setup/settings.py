"""The settings for the rounds to come."""

from fastapi import APIRouter, Response

from adasub.programme import Programme
from adasub.programme.kinds import KINDS
from adasub.web.pages.settings_form import SettingsForm, seated_options
from adasub.web.pages.stale import require_shown
from adasub.web.pages.visit import Organiser

router = APIRouter(prefix="/settings")


@router.get("")
def settings_page(visit: Organiser) -> Response:
    settings = visit.programme.settings()
    seated = seated_options(visit.programme.event.seatings(), settings)
    controls = _form(visit.programme).controls(vars(settings), seated=seated)
    if not (settings.words.tables or settings.seated):
        controls = [control for control in controls if control.name != "seated"]
    was = _form(visit.programme).shown(settings)
    return visit.page("setup/settings", controls=controls, was=was, kinds=KINDS.values())


@router.post("")
def save_settings(visit: Organiser) -> Response:
    with visit:
        visit.programme.configure(**_form(visit.programme).changes(visit.form, visit.programme.settings()))
        return visit.done("/settings", "The settings are saved.")
    return settings_page(visit)


@router.post("/kind")
def change_kind(visit: Organiser) -> Response:
    with visit:
        kind = visit.form.choice("kind", {name: name for name in KINDS if name})
        require_shown(visit.form, visit.programme.settings().kind, "The kind of programme")
        settings = visit.programme.configure(kind=kind)
        return visit.done("/settings", f"The settings are now those of: {settings.words.name}.")
    return settings_page(visit)


def _form(programme: Programme) -> SettingsForm:
    required = ("per_round", "cap") if programme.settings().traits.needs_cap else ("per_round",)
    return SettingsForm.of("settings", programme.roles(), required)
