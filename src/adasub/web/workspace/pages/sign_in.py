"""Signing in: by a link, which may be asked for by mail, or through the OpenID provider."""

import logging
from urllib.parse import quote, unquote

from anyio import to_thread
from fastapi import APIRouter, BackgroundTasks, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from adasub.programme import NotFoundError
from adasub.programme.mail.addresses import checked_mailbox
from adasub.programme.urls import url
from adasub.runtime.errors import InputError
from adasub.web.access import cookie_name, set_cookie
from adasub.web.pages.form import Posted
from adasub.web.pages.public.sign_in import own_page
from adasub.web.prefix import prefix_of, redirect
from adasub.web.refusals import status_of
from adasub.web.rendering import render
from adasub.web.workspace.operations import origin_of
from adasub.web.workspace.provider import OpenIdProvider, SignInAttempt
from adasub.web.workspace.site import Served, Site
from adasub.workspace.credentials import LIFETIMES, SIGN_IN

CALLBACK = "/sign-in/sso/callback"
_ATTEMPT_SECONDS = 600
_MINUTES = int(LIFETIMES["mailed link"].total_seconds()) // 60
_MESSAGE = f"""\
This link signs you in, once, within {_MINUTES} minutes.
{{link}}

If you did not ask for it, do nothing."""

router = APIRouter(include_in_schema=False)
_log = logging.getLogger("adasub")


def sign_in_page(
    request: Request, site: Site, then: str = "", error: str = "", status: int = 200
) -> Response:
    return render(
        request,
        "workspace/sign_in",
        status,
        error=error,
        then=then,
        mails=_mails_links(site),
        provider=site.provider and site.provider.host,
        owned=site.workspace.accounts.has_owner(),
    )


def _mails_links(site: Site) -> bool:
    return bool(site.public_url()) and site.workspace.mail.can_send()


@router.get("/sign-in")
def ask_to_sign_in(request: Request, site: Served) -> Response:
    return sign_in_page(request, site)


@router.post("/sign-in")
def ask_for_link(request: Request, site: Served, form: Posted, later: BackgroundTasks) -> Response:
    """The answer is the same, and as quick, whether or not the address has an account."""
    site.access.note_request(request)
    then = own_page(form.text("then"))
    try:
        address = checked_mailbox(form.text("address"))
        if not _mails_links(site):
            raise InputError("Mail is not set up here. Ask an owner for a link.")
    except InputError as error:
        return sign_in_page(request, site, then, str(error), status_of(error))
    later.add_task(_mail_link, site, address, origin_of(request, site), then)
    return redirect(request, "/sign-in/sent")


def _mail_link(site: Site, address: str, origin: str, then: str) -> None:
    try:
        account = site.workspace.accounts.with_address(address)
        if account and (secret := site.workspace.credentials.mailed_link(account)):
            link = url(origin, SIGN_IN + secret, then=None if then == "/" else then)
            site.workspace.mail.send(account.address, "Sign in to adasub", _MESSAGE, link)
    except InputError:  # the server's words may hold the address
        _log.warning("A sign-in link could not be mailed. The test on the Mail page says why.")


@router.get("/sign-in/sent")
def link_is_sent(request: Request) -> Response:
    return render(request, "workspace/sent", minutes=_MINUTES)


@router.get(SIGN_IN + "{secret}")
def link_page(request: Request, site: Served, secret: str, then: str = "") -> Response:
    """Opening a link does not use it up, since mail scanners open links."""
    return _link_page(request, site, secret, then)


@router.post(SIGN_IN + "{secret}")
def use_link(request: Request, site: Served, form: Posted, secret: str) -> Response:
    try:
        session = site.workspace.credentials.use_link(secret, form.text("address"))
    except InputError as error:
        return _link_page(request, site, secret, form.text("then"), form.text("address"), error)
    return _signed_in(request, site, session, form.text("then"))


def _link_page(
    request: Request, site: Site, secret: str, then: str, address: str = "", error: InputError | None = None
) -> Response:
    try:
        invitee = site.workspace.credentials.invitee(secret)
    except NotFoundError as dead:
        if site.workspace.credentials.holder(request.cookies.get(cookie_name(request), ""), "session"):
            return redirect(request, own_page(then))  # they have pressed twice
        site.access.note_failure(request)
        return sign_in_page(request, site, own_page(then), str(dead), 404)
    values = {"invitee": invitee, "action": SIGN_IN + secret, "then": then, "address": address}
    return render(
        request, "workspace/link", status_of(error) if error else 200, error=str(error or ""), **values
    )


def _signed_in(request: Request, site: Site, session: str, then: str) -> Response:
    response, seconds = redirect(request, own_page(then)), int(LIFETIMES["session"].total_seconds())
    set_cookie(request, response, cookie_name(request), session, seconds, site.public_url())
    return response


@router.get("/sign-in/sso")
async def go_to_provider(request: Request, site: Served, then: str = "") -> Response:
    attempt, origin = SignInAttempt.new(), await to_thread.run_sync(origin_of, request, site)
    response = RedirectResponse(await _provider(site).begin(attempt, origin + CALLBACK), 303)
    kept = ".".join([*attempt, quote(own_page(then), safe="")])
    set_cookie(request, response, _attempt_cookie(request), kept, _ATTEMPT_SECONDS, origin)
    return response


@router.get(CALLBACK)
async def return_from_provider(request: Request, site: Served) -> Response:
    provider = _provider(site)
    *kept, then = request.cookies.get(_attempt_cookie(request), "").split(".", len(SignInAttempt._fields))
    try:
        if len(kept) != len(SignInAttempt._fields) or not all(kept):
            raise HTTPException(
                403, "This sign-in was not begun in this browser, or took too long. Try again."
            )
        back = await to_thread.run_sync(origin_of, request, site) + CALLBACK
        address = await provider.finish(SignInAttempt(*kept), back, request.query_params)
        response = await to_thread.run_sync(_admit, request, site, address, unquote(then))
    except HTTPException as error:
        site.access.note_failure(request)
        response = await to_thread.run_sync(sign_in_page, request, site, "", error.detail, error.status_code)
    response.delete_cookie(_attempt_cookie(request), path=prefix_of(request) or "/")
    return response


def _admit(request: Request, site: Site, address: str, then: str) -> Response:
    account = site.workspace.accounts.with_address(address)
    if account is None:
        raise HTTPException(403, f"{address} has no account here. Ask an owner for one.")
    return _signed_in(request, site, site.workspace.credentials.sign_in(account, "single sign-on"), then)


def _provider(site: Site) -> OpenIdProvider:
    if site.provider is None:
        raise HTTPException(404, "Single sign-on is not set up here.")
    return site.provider


def _attempt_cookie(request: Request) -> str:
    return f"{cookie_name(request)}-sso"
