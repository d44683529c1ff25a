"""The pages. They are forms and links, and work without scripts."""

from fastapi import APIRouter, Depends

from adasub.web.pages import feedback, overview, own, people, rounds, rules, settings, sign_in, start, visit

_organiser = APIRouter(include_in_schema=False, dependencies=[Depends(visit.arrive)])
for _module in (overview, start, people, rules, rounds, feedback, settings):
    _organiser.include_router(_module.router)

ROUTERS = (own.router, _organiser, sign_in.router)
