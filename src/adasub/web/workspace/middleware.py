"""The one place that finds a request's programme and account, and checks the role, before any view."""

from urllib.parse import quote

from anyio import to_thread
from fastapi import HTTPException, Request, Response
from starlette.routing import Router
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from adasub.programme import NotFoundError
from adasub.programme.urls import UNSUBSCRIBE
from adasub.runtime.errors import InputError
from adasub.web.access import Session, bearer_token, cookie_name
from adasub.web.app import programme_app
from adasub.web.middleware import AccessMiddleware, permission_for, refuse_cross_site
from adasub.web.pages.visit import Surroundings
from adasub.web.permissions import Declared, Permission, RouteTable
from adasub.web.prefix import asked_page, path_of, prefix_of, redirect
from adasub.web.refusals import is_api
from adasub.web.workspace.pages.sign_in import sign_in_page
from adasub.web.workspace.site import Site
from adasub.web.workspace.witness import Witness, erases
from adasub.workspace.accounts import Account
from adasub.workspace.attention import cause_of
from adasub.workspace.catalogue import PROGRAMMES, ProgrammeListing

_NOTHING = "There is nothing at this address."


class WorkspaceMiddleware(AccessMiddleware):
    """Gives a request under /p/NAME/ to the programmes' one application, with that path as its prefix.

    It leaves in the request's state any `account`, `agent` and `session`, and any `service` and `listing`.
    """

    def __init__(self, app: ASGIApp, site: Site, router: Router) -> None:
        self._app, self._site, self._own_routes = app, site, RouteTable(router.routes)
        self._programme_app = programme_app()
        self._programme_routes = RouteTable(self._programme_app.routes)

    async def pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)

    async def admit(self, request: Request) -> tuple[ASGIApp, Permission]:
        state, path = request.state, path_of(request)
        state.home, state.then = prefix_of(request), asked_page(request) if request.method == "GET" else ""
        cookie = state.cookie = request.cookies.get(cookie_name(request), "")
        root = state.root = request.scope.get("root_path", "").rstrip("/")
        name, slash, _ = path.removeprefix(PROGRAMMES).partition("/")
        in_programme = path.startswith(PROGRAMMES)
        if in_programme and not slash and name:
            return redirect(request, f"{PROGRAMMES}{quote(name)}/"), Permission.PUBLIC
        if in_programme:
            request.scope.update(path=root + path, root_path=root + PROGRAMMES + name)
        refuse_cross_site(request)
        routes = self._programme_routes if in_programme else self._own_routes
        route = state.route = routes.find(request.method, path_of(request))
        permission = permission_for(request, route)
        if in_programme or permission is not Permission.PUBLIC:
            await to_thread.run_sync(self._check, request, cookie, name if in_programme else None, permission)
        return self._programme_app if in_programme else self._app, permission

    def _check(self, request: Request, cookie: str, name: str | None, permission: Permission) -> None:
        """Someone with no part in a programme is not told whether there is one."""
        state, account, listing = request.state, None, None
        try:
            if permission is not Permission.PUBLIC:
                account = self._identify(request, cookie)
                _check_role(account, name, permission)
            if name is not None:
                listing = state.listing = self._site.workspace.programmes.find(name)
                _check_archive(request, listing, state.route)
                if not path_of(request).startswith("/static/"):  # which a broken one's refusal needs too
                    state.service = self._site.service(listing)
        except NotFoundError:
            raise HTTPException(404, _NOTHING) from None
        except InputError as error:
            said = cause_of(error) if account else "This cannot be used just now. Try again in a minute."
            raise HTTPException(503, said) from None
        if account:
            state.session = (
                Session(by_cookie=False) if is_api(request) else self._site.session(cookie, listing)
            )
        if account and listing:
            only_views = not account.organises(listing.name)
            state.surroundings = Surroundings(
                f"{state.home}/", bool(listing.archived_at), only_views, account.owns
            )

    def _identify(self, request: Request, cookie: str) -> Account:
        """The API takes no cookie, so that no other site can make a browser call it. Pages take no token."""
        credentials, token = self._site.workspace.credentials, bearer_token(request)
        if not is_api(request):
            if not (found := credentials.holder(cookie, "session")):
                raise HTTPException(
                    401, "" if request.method == "GET" else "Sign in, and then try that again."
                )
        elif token is None:
            raise HTTPException(
                401, 'Send an API token from your account\'s page as "Authorization: Bearer TOKEN".'
            )
        elif not (found := credentials.holder(token, "token")):
            self._site.access.note_failure(request)
            raise HTTPException(401, "That API token is unknown, or has been revoked.")
        request.state.account, request.state.agent = found
        return found[0]

    async def refuse(self, request: Request, error: HTTPException) -> Response:
        """Its page is the workspace's, unless a programme has been found that may show its own."""
        if is_api(request) or (error.status_code != 401 and hasattr(request.state, "service")):
            return await super().refuse(request, error)
        outside = Request({**request.scope, "root_path": request.state.root})
        if error.status_code == 401:
            return await to_thread.run_sync(
                sign_in_page, outside, self._site, request.state.then, error.detail, 401
            )
        return await super().refuse(outside, error)

    async def answer(self, app: ASGIApp, request: Request, body: bytes, send: Send) -> None:
        """What an account does in a programme is in the audit log before its answer leaves."""
        listing: ProgrammeListing | None = getattr(request.state, "listing", None)
        if listing is None or request.state.route is None:
            return await super().answer(app, request, body, send)
        witness = Witness(self._site, request, body)
        await witness.look_before()

        async def send_recorded(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] < 400:
                await witness.record(dict(message["headers"]))
            await send(message)

        return await super().answer(app, request, body, send_recorded)


def _check_role(account: Account, name: str | None, permission: Permission) -> None:
    if name is not None and not account.sees(name):
        raise HTTPException(404, _NOTHING)
    if permission is Permission.ORGANISE and name is not None:
        allowed = account.organises(name)
    else:
        allowed = account.owns or permission in (Permission.ACCOUNT, Permission.VIEW)
    if not allowed:
        raise HTTPException(403, f"That is only for {permission.value}. Your role is {account.role}.")


def _check_archive(request: Request, listing: ProgrammeListing, route: Declared | None) -> None:
    """People can still be erased from an archived programme, and can unsubscribe."""
    path, changes = path_of(request), request.method not in ("GET", "HEAD") and route and not erases(route)
    if listing.archived_at and (changes or path == "/sign-up") and not path.startswith(UNSUBSCRIBE):
        raise HTTPException(409, "This programme is over and has been archived, so it takes no changes.")
