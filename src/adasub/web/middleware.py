"""What every request passes before any route sees it. A path needs the token unless it is listed here."""

import logging
import time

import anyio
from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adasub.programme.urls import CONFIRM, LINKS, UNSUBSCRIBE
from adasub.web.access import Session
from adasub.web.prefix import path_of
from adasub.web.refusals import is_api, refusal
from adasub.web.service import Service

PUBLIC_BYTES = 16 * 2**10
BODY_BYTES = 2**20
UPLOAD_BYTES = 25 * 2**20
_BODY_SECONDS = 120

_PUBLIC_PATHS = ("/health", "/openapi.json", "/sign-in", "/sign-up", "/sign-up/link", "/sign-up/sent")
_PUBLIC_FOLDERS = (LINKS, CONFIRM, UNSUBSCRIBE, "/static/")
_TABLE_PATHS = ("/start", "/start/blank", "/api/programme", "/api/people", "/api/feedback")
_TABLE_FOLDERS = ("/uploads/", "/api/uploads/")
_HEADERS = {
    b"content-security-policy": b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    b"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    b"referrer-policy": b"no-referrer",
    b"x-content-type-options": b"nosniff",
    b"x-robots-tag": b"noindex, nofollow",
}

_log = logging.getLogger("adasub.requests")


class AccessMiddleware:
    """Checks the token before it reads a body, limits that body, and adds the protective headers."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._access = app, service.access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request, began = Request(scope, receive), time.perf_counter()
        caching = b"no-cache" if path_of(request).startswith("/static/") else b"no-store"

        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS.items(), (b"cache-control", caching)]
                # The route's pattern, since the path itself may hold a link or a person's id.
                route, taken = getattr(scope.get("route"), "path", "-"), time.perf_counter() - began
                _log.info("%s %s %d %.0f ms", request.method, route, message["status"], 1000 * taken)
            await send(message)

        try:
            unread = [{"type": "http.request", "body": await _body(request, self._admit(request))}]
        except HTTPException as error:
            response = await refusal(request, error.status_code, error.detail, error.headers)
            return await response(scope, receive, send_protected)
        except ClientDisconnect:
            return None

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send_protected)

    def _admit(self, request: Request) -> int:
        """Refuse a request that may not go on, or return the most bytes that it may bring."""
        path = path_of(request)
        from_anywhere = is_api(request) or path.startswith(UNSUBSCRIBE)  # a mail program may post to that
        if request.method not in ("GET", "HEAD") and not from_anywhere and _is_cross_site(request):
            raise HTTPException(403, "That form came from another site, and so nothing was changed.")
        if path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS):
            return PUBLIC_BYTES
        request.state.session = self._organiser(request)
        return UPLOAD_BYTES if path in _TABLE_PATHS or path.startswith(_TABLE_FOLDERS) else BODY_BYTES

    def _organiser(self, request: Request) -> Session:
        """The API takes no cookie, so that no other site can make a browser call it."""
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            self._access.check(request, token)
            return self._access.bearer
        if is_api(request):
            raise HTTPException(401, 'Send the organiser\'s token as "Authorization: Bearer TOKEN".')
        if session := self._access.session(request):
            return session
        raise HTTPException(401, "" if request.method == "GET" else "Sign in, and then try that again.")


def _is_cross_site(request: Request) -> bool:
    """Go by what the browser says. Our own forms have the origin "null", as they send no referrer."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin", "null")
    return origin != "null" and origin.partition("://")[2] != request.headers.get("host")


async def _body(request: Request, limit: int) -> bytes:
    stated, body = request.headers.get("content-length", ""), bytearray()
    _check_size(float(stated) if stated.isdecimal() else 0, limit)
    if request.method in ("GET", "HEAD"):
        return b""
    with anyio.move_on_after(_BODY_SECONDS):
        async for part in request.stream():
            body += part
            _check_size(len(body), limit)
        return bytes(body)
    raise HTTPException(408, f"The request's body took over {_BODY_SECONDS} seconds to arrive. Try again.")


def _check_size(size: float, limit: int) -> None:
    if size > limit:
        most = f"{limit >> 20} MB" if limit >> 20 else f"{limit >> 10} kB"
        advice = " Split the table, or use the command line." if limit == UPLOAD_BYTES else ""
        raise HTTPException(413, f"The request's body is over {most}, the limit.{advice}")
