"""What every request passes before any route sees it. Each route declares its `Permission`."""

import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence

import anyio
from fastapi import HTTPException, Request, Response
from starlette.requests import ClientDisconnect
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adasub.programme.urls import CONFIRM, LINKS, UNSUBSCRIBE
from adasub.web.access import Access, Session, bearer_token
from adasub.web.permissions import Declared, Permission, RouteTable
from adasub.web.prefix import path_of
from adasub.web.refusals import is_api, refusal

PUBLIC_BYTES = 16 * 2**10
BODY_BYTES = 2**20
UPLOAD_BYTES = 25 * 2**20
_BODY_SECONDS = 120

_PUBLIC_FOLDERS = (LINKS, CONFIRM, UNSUBSCRIBE)
_TABLE_PATHS = (
    "/start",
    "/start/blank",
    "/api/programme",
    "/api/people",
    "/api/feedback",
    "/api/read",
    "/api/sync",
    "/api/replace",
)
_TABLE_FOLDERS = ("/uploads/", "/api/uploads/")
_HEADERS = {
    b"content-security-policy": b"default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; "
    b"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    b"referrer-policy": b"no-referrer",
    b"x-content-type-options": b"nosniff",
    b"x-robots-tag": b"noindex, nofollow",
}

_log = logging.getLogger("adasub.requests")


class AccessMiddleware(ABC):
    """Checks the permission before it reads a body, limits that body, and adds the protective headers."""

    @abstractmethod
    async def admit(self, request: Request) -> tuple[ASGIApp, Permission]:
        """Refuse a request that may not go on, or return what answers it and the permission that it met."""

    @abstractmethod
    async def pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Hand over what is no request, such as the start of the application's life."""

    async def answer(self, app: ASGIApp, request: Request, body: bytes, send: Send) -> None:
        unread = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await request.receive()

        await app(request.scope, receive_again, send)

    async def refuse(self, request: Request, error: HTTPException) -> Response:
        return await refusal(request, error.status_code, error.detail, error.headers)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.pass_on(scope, receive, send)
        request, began = Request(scope, receive), time.perf_counter()

        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                caching = b"no-cache" if path_of(request).startswith("/static/") else b"no-store"
                message["headers"] = [*message["headers"], *_HEADERS.items(), (b"cache-control", caching)]
                # The route's pattern, since the path itself may hold a link or a person's id.
                route, taken = getattr(scope.get("route"), "path", "-"), time.perf_counter() - began
                _log.info("%s %s %d %.0f ms", request.method, route, message["status"], 1000 * taken)
            await send(message)

        try:
            app, permission = await self.admit(request)
            body = await _body(request, _most_bytes(path_of(request), permission))
        except HTTPException as error:
            return await (await self.refuse(request, error))(scope, receive, send_protected)
        except ClientDisconnect:
            return None
        return await self.answer(app, request, body, send_protected)


class TokenMiddleware(AccessMiddleware):
    """For a service with one programme, whose organiser holds its token."""

    def __init__(self, app: ASGIApp, access: Access, routes: Sequence[BaseRoute]) -> None:
        self._app, self._access, self._routes = app, access, RouteTable(routes)

    async def pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)

    async def admit(self, request: Request) -> tuple[ASGIApp, Permission]:
        refuse_cross_site(request)
        permission = permission_for(request, self._routes.find(request.method, path_of(request)))
        if permission is not Permission.PUBLIC:
            request.state.session = self._organiser(request)
        return self._app, permission

    def _organiser(self, request: Request) -> Session:
        """The API takes no cookie, so that no other site can make a browser call it."""
        if (token := bearer_token(request)) is not None:
            self._access.check(request, token)
            return self._access.bearer
        if is_api(request):
            raise HTTPException(401, 'Send the organiser\'s token as "Authorization: Bearer TOKEN".')
        if session := self._access.session(request):
            return session
        raise HTTPException(401, "" if request.method == "GET" else "Sign in, and then try that again.")


def permission_for(request: Request, route: Declared | None) -> Permission:
    """A route that declares nothing is for owners. A mistyped link is told that it leads nowhere."""
    if route:
        return route.permission or Permission.OWN
    return Permission.PUBLIC if path_of(request).startswith(_PUBLIC_FOLDERS) else Permission.ACCOUNT


def refuse_cross_site(request: Request) -> None:
    from_anywhere = is_api(request) or path_of(request).startswith(UNSUBSCRIBE)  # a mail program posts there
    if request.method not in ("GET", "HEAD") and not from_anywhere and _is_cross_site(request):
        raise HTTPException(403, "That form came from another site, and so nothing was changed.")


def _most_bytes(path: str, permission: Permission) -> int:
    if permission is Permission.PUBLIC:
        return PUBLIC_BYTES
    takes_a_table = path in _TABLE_PATHS or path.startswith(_TABLE_FOLDERS)
    return UPLOAD_BYTES if takes_a_table and permission is Permission.ORGANISE else BODY_BYTES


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
