"""The pages, in folders that `templates` mirrors. They are forms and links, and work without scripts."""

from fastapi import APIRouter, Depends

from adasub.web.pages import visit
from adasub.web.pages.event import cards, door, matches, rota
from adasub.web.pages.mail import calendar, outbox, slack, wording
from adasub.web.pages.once import ONCE
from adasub.web.pages.public import own, sign_in, sign_up, unsubscribe
from adasub.web.pages.running import blocks, entries, feedback, overview, people, plan, report, rounds
from adasub.web.pages.setup import answers, no_sheet, rules, settings, sheet, start
from adasub.web.permissions import Permission, allow

_organiser = APIRouter(include_in_schema=False, dependencies=[Depends(visit.arrive), ONCE])
for _module in (
    overview,
    report,
    door,
    rota,
    cards,
    matches,
    start,
    no_sheet,
    sheet,
    people,
    entries,
    rules,
    answers,
    plan,
    rounds,
    blocks,
    feedback,
    settings,
    outbox,
    wording,
    calendar,
    slack,
):
    _organiser.include_router(_module.router)

_public = (sign_up.router, unsubscribe.router)
ROUTERS = (_organiser, *_public)
OWN_ROUTES = own.ROUTES
SIGN_IN = sign_in.router

allow(Permission.ORGANISE, _organiser.routes)
allow(Permission.PUBLIC, [*OWN_ROUTES, *(route for each in (*_public, SIGN_IN) for route in each.routes)])
