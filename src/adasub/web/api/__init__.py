"""The JSON API. Each route calls one operation of `Programme`."""

from fastapi import APIRouter, Security
from fastapi.security import HTTPBearer

from adasub.web.api import event, mail, people, programme, report, rounds, sheets, sign_up, slack
from adasub.web.api.shapes import REFUSALS
from adasub.web.permissions import Permission, allow

# This only describes the token in OpenAPI. The middleware has checked it already.
_token = Security(HTTPBearer(scheme_name="token", auto_error=False))
_organiser = APIRouter(dependencies=[_token], responses=REFUSALS)
for _router in (
    rounds.router,
    event.router,
    people.router,
    sheets.router,
    programme.router,
    report.router,
    mail.router,
    sign_up.router,
    slack.router,
):
    _organiser.include_router(_router)

ROUTERS = (_organiser, programme.monitoring)

allow(Permission.ORGANISE, _organiser.routes)
allow(Permission.PUBLIC, programme.monitoring.routes)
