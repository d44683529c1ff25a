"""Setting Slack up, and how it stands."""

import json

from fastapi import APIRouter, Response

from adasub.programme.calendar.dates import in_words, moment
from adasub.programme.slack.manifest import manifest
from adasub.web.pages.settings_form import SettingsForm
from adasub.web.pages.visit import Organiser
from adasub.web.service import PLANS

router = APIRouter(prefix="/slack")

_FORM = SettingsForm.of("slack")


@router.get("")
def slack_page(visit: Organiser) -> Response:
    settings, status = visit.programme.settings(), visit.programme.slack.status()
    listener = visit.service.slack_listener
    return visit.page(
        "mail/slack",
        settings=settings,
        controls=_FORM.controls(vars(settings)),
        was=_FORM.shown(settings),
        slack=status,
        read_at=status.read_at and in_words(moment(status.read_at), settings.zone),
        deaf=listener.error if listener else "This service does not listen for them.",
        manifest=json.dumps(manifest(), indent=2),
    )


@router.post("/settings")
def save_slack_settings(visit: Organiser) -> Response:
    with visit:
        saved = visit.programme.configure(**_FORM.changes(visit.form, visit.programme.settings()))
        return visit.done("/slack", f"Saved. Slack is {'on' if saved.slack_channel else 'off'}.")
    return slack_page(visit)


@router.post("/read", dependencies=PLANS)
def read_slack_now(visit: Organiser) -> Response:
    with visit:
        return visit.done("/slack", f"People: {visit.programme.slack.read_channel()}.")
    return slack_page(visit)
