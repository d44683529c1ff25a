"""What all of a workspace's requests share."""

import hashlib
import hmac
import threading
from collections import OrderedDict
from typing import Annotated

from fastapi import Depends, Request

from adasub.web.access import Access, Session
from adasub.web.service import Service
from adasub.web.workspace.provider import OpenIdProvider
from adasub.web.workspace.scheduler import WorkspaceScheduler
from adasub.workspace.attention import Monitor
from adasub.workspace.catalogue import NotBegunError, ProgrammeListing
from adasub.workspace.workspace import Workspace

_MOST_SESSIONS = 500


class ListedService(Service):
    """One of a workspace's programmes. No token opens it, and the catalogue keeps it open."""

    def __init__(self, workspace: Workspace, listing: ProgrammeListing) -> None:
        super().__init__(workspace.programmes.address(listing), None, None, None)
        self._workspace, self._listing, self.title = workspace, listing, listing.title

    def attach(self, public_url: str | None) -> None:
        """Look again at what may have changed since the last request."""
        self._public_url = public_url
        try:
            self._programme = self._workspace.programmes.open(self._listing)
        except NotBegunError:
            self._programme = None

    def started(self) -> bool:
        if self._programme is None:
            self.attach(self._public_url)
        return self._programme is not None

    def usual_sender(self) -> str | None:
        return self._workspace.mail.setup().sender


class Site:
    """A workspace as one process serves it. Nothing that another server needs is kept here."""

    def __init__(self, workspace: Workspace, public_url: str | None, provider: OpenIdProvider | None) -> None:
        self.workspace, self.provider = workspace, provider
        self.given_url = public_url
        self.access = Access(None)
        self.monitor = Monitor(workspace.programmes, self.public_url)
        self.scheduler = WorkspaceScheduler(workspace, self.monitor)
        self._lock = threading.Lock()
        self._services: dict[int, ListedService] = {}
        self._sessions: OrderedDict[tuple[str, int | None], Session] = OrderedDict()

    def public_url(self) -> str | None:
        """Return the scheme and host that the workspace was given. A request's own Host is not believed."""
        return self.given_url or self.workspace.mail.setup().public_url

    def service(self, listing: ProgrammeListing) -> ListedService:
        if listing.id not in self._services:
            new = ListedService(self.workspace, listing)
            new.slack_listener = self.scheduler.slack_listener
            self._services.setdefault(listing.id, new)
        service = self._services[listing.id]
        service.attach(self.public_url())
        return service

    def session(self, cookie: str, listing: ProgrammeListing | None) -> Session:
        """Return a browser's messages and uploads, which each programme keeps apart.

        What its forms must send back follows from the cookie, and so holds on any server.
        """
        csrf = hmac.new(cookie.encode(), b"csrf", hashlib.sha256).hexdigest()
        key = csrf, listing.id if listing else None
        with self._lock:
            session = self._sessions.setdefault(key, Session(csrf))
            self._sessions.move_to_end(key)
            if len(self._sessions) > _MOST_SESSIONS:
                self._sessions.popitem(last=False)
        return session

    def changed(self, listing: ProgrammeListing) -> None:
        self.monitor.outdate(listing)
        self.scheduler.wake(listing)

    def close(self) -> None:
        self.monitor.close()
        self.workspace.close()


async def site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


Served = Annotated[Site, Depends(site_of)]
