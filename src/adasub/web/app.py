"""The application, put together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from anyio import to_thread
from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles
from starlette.routing import BaseRoute
from starlette.types import Lifespan

from adasub.programme import Programme
from adasub.programme.store.address import Location
from adasub.web import api, pages, refusals
from adasub.web.middleware import TokenMiddleware
from adasub.web.permissions import Permission, allow
from adasub.web.scheduler import Scheduler
from adasub.web.service import Service

_THREADS = 100
"""Feedback posts share a transaction while each waits on a thread, and they must leave threads for pages."""


def create_app(
    database: Location,
    *,
    token: str,
    public_url: str | None = None,
    automatic: bool = False,
    mail_folder: str | None = None,
) -> FastAPI:
    """Return the service as an ASGI application.

    Args:
        database: As for `Programme`. If it holds none yet, the organiser can start one from the pages.
        token: The organiser's secret.
        public_url: The address at which participants reach the service, for printed and exported links. By
            default it is that of the settings, or else of each request.
        automatic: Whether to book the rounds that fall due and deliver the mail, as `serve` does.
        mail_folder: Where to write the mail, in place of any server.
    """
    service = Service(database, token, public_url, mail_folder)
    if not service.started():
        Programme.check_free(database)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        allow_more_threads()
        scheduler = Scheduler(service)
        if automatic:
            scheduler.start()
        yield
        if automatic:
            await to_thread.run_sync(scheduler.stop)
        service.close()

    app = programme_app(lifespan)
    app.include_router(pages.SIGN_IN)
    app.state.service = service
    app.add_middleware(TokenMiddleware, access=service.access, routes=app.routes)
    return app


def programme_app(lifespan: Lifespan[FastAPI] | None = None) -> FastAPI:
    """Return a programme's routes, which nothing guards yet. A workspace's programmes all share one."""
    app = bare_app("Plan rounds of meetings, and learn from their feedback.", lifespan)
    app.router.routes += pages.OWN_ROUTES  # routes are tried in order, and these are the busiest
    app.router.routes += _programme_routes()
    return app


@cache
def _programme_routes() -> list[BaseRoute]:
    """Built once in a process, since that takes longer than all the rest of an application's start."""
    holder = bare_app("", None)
    own = len(holder.routes)
    for router in (*api.ROUTERS, *pages.ROUTERS):
        holder.include_router(router)
    return holder.routes[own:]


def bare_app(summary: str, lifespan: Lifespan[FastAPI] | None) -> FastAPI:
    """Return an application with only its refusals, its static files and its description."""
    app = FastAPI(
        title="adasub",
        summary=summary,
        version=version("adasub"),
        lifespan=lifespan,
        docs_url=None,  # both viewers load scripts from other hosts
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"exclude": lambda _: True},  # traces would hold private links
    )
    refusals.install(app)
    app.mount("/static", StaticFiles(packages=[("adasub.web", "static")]))
    allow(Permission.PUBLIC, app.routes)
    return app


def allow_more_threads() -> None:
    to_thread.current_default_thread_limiter().total_tokens = _THREADS
