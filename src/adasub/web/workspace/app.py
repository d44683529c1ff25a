"""The workspace's application, put together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from anyio import to_thread
from fastapi import FastAPI

from adasub.programme.store.address import Location
from adasub.programme.urls import checked_origin
from adasub.web.app import allow_more_threads, bare_app
from adasub.web.workspace import api, pages
from adasub.web.workspace.middleware import WorkspaceMiddleware
from adasub.web.workspace.provider import OpenIdProvider
from adasub.web.workspace.site import Site
from adasub.workspace.workspace import Workspace


def create_workspace_app(
    workspace: Location, *, public_url: str | None = None, automatic: bool = False
) -> FastAPI:
    """Return a workspace's service as an ASGI application. Single sign-on is read from the environment.

    Args:
        workspace: A folder, or a PostgreSQL URL. A workspace is made there if there is none.
        public_url: The scheme and host at which people reach it. By default it is that of its Mail page.
        automatic: Whether to book the rounds that fall due, deliver the mail and apply retention dates.
    """
    provider, public_url = OpenIdProvider.from_environment(), public_url and checked_origin(public_url)
    site = Site(Workspace(workspace, create=True), public_url or None, provider)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        allow_more_threads()
        if automatic:
            site.scheduler.start()
        yield
        if automatic:
            await to_thread.run_sync(site.scheduler.stop)
        await to_thread.run_sync(site.close)

    app = bare_app("An organisation's programmes. Each has its own API under /p/NAME/api/.", lifespan)
    for router in (*api.ROUTERS, *pages.ROUTERS):
        app.include_router(router)
    app.state.site = site
    app.add_middleware(WorkspaceMiddleware, site=site, router=app.router)
    return app
