"""Trading the token for a cookie, and giving it up again."""

import re

from fastapi import APIRouter, Request, Response

from adasub.web.access import SESSION_SECONDS, cookie_name, set_cookie
from adasub.web.pages.form import Posted
from adasub.web.pages.visit import Organiser
from adasub.web.permissions import Permission, allows
from adasub.web.prefix import prefix_of, redirect
from adasub.web.rendering import render
from adasub.web.service import Shared

router = APIRouter(include_in_schema=False)

_OWN_PAGE = re.compile(r"(?a)(/[\w-]+)+/?(\?[!-~]*)?")
"""A page of this service: it can name no other host, and nothing above the prefix."""


def own_page(asked: str) -> str:
    """Return the page to show after signing in."""
    return asked if _OWN_PAGE.fullmatch(asked) else "/"


@router.get("/sign-in")
def sign_in_page(request: Request, service: Shared) -> Response:
    return render(request, "public/sign_in", then="", mails_links=service.mails_links())


@router.post("/sign-in")
def sign_in(request: Request, service: Shared, form: Posted) -> Response:
    then = request.state.then = own_page(form.text("then"))
    service.access.check(request, form.text("token"))
    response = redirect(request, then)
    cookie = service.access.sign_in()
    set_cookie(request, response, cookie_name(request), cookie, SESSION_SECONDS, service.public_url())
    return response


@router.post("/sign-out")
@allows(Permission.ORGANISE)
def sign_out(visit: Organiser) -> Response:
    visit.service.access.sign_out(visit.request)
    response = visit.done("/sign-in")
    response.delete_cookie(cookie_name(visit.request), path=prefix_of(visit.request) or "/")
    return response
