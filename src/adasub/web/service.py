"""What all requests share."""

import threading
from collections import defaultdict
from collections.abc import AsyncIterator
from typing import Annotated, Any

import anyio
from fastapi import Depends, Request

from adasub.programme import NotFoundError, Programme
from adasub.programme.slack.listener import SlackListener
from adasub.programme.store.address import Location
from adasub.programme.urls import LINKS, checked_origin, url
from adasub.runtime.errors import InputError
from adasub.web.access import Access
from adasub.web.prefix import prefix_of


class NotStartedError(NotFoundError):
    """The database holds no programme yet."""


class Service:
    """One programme, which may be started later, from here or from the command line."""

    title = ""
    """What to call the programme when it is started."""

    def __init__(
        self, database: Location, token: str | None, public_url: str | None, mail_folder: str | None
    ) -> None:
        self.database = database
        self.access = Access(token)
        self.queues: defaultdict[str, anyio.Lock] = defaultdict(anyio.Lock)
        self.mail_folder = mail_folder
        self._public_url = None if public_url is None else checked_origin(public_url)
        self.slack_listener: SlackListener | None = None
        self._opening = threading.Lock()
        self._programme: Programme | None = None

    def started(self) -> bool:
        with self._opening:
            if self._programme is None and Programme.exists(self.database):
                self._programme = Programme(self.database)
            return self._programme is not None

    @property
    def programme(self) -> Programme:
        if self._programme is None and not self.started():
            raise NotStartedError("There is no programme yet. Start one at /start, or POST /api/programme.")
        assert self._programme is not None
        return self._programme

    def origin(self, request: Request) -> str:
        """Return the service's own address, with its prefix."""
        return (self._public_url or str(request.base_url.replace(path=""))) + prefix_of(request)

    def usual_sender(self) -> str | None:
        """Return the sender to offer where the settings have none."""
        return None

    def public_url(self) -> str | None:
        """Return the address that the service was given, or else that of the settings."""
        try:
            return self._public_url or self.programme.settings().public_url
        except InputError:
            return None

    def link_prefix(self, request: Request) -> str:
        """Return what goes before a participant's token to make their link."""
        stored = None if self._public_url else self.programme.settings().public_url
        return url(stored or self.origin(request), LINKS)

    def mails_links(self) -> bool:
        """Whether someone who has lost their link can ask for it just now."""
        try:
            return self.programme.settings().mails_links
        except InputError:
            return False

    def close(self) -> None:
        if self._programme is not None:
            self._programme.close()


async def service_of(request: Request) -> Service:
    """In a workspace, the middleware has found it."""
    service: Service = getattr(request.state, "service", None) or request.app.state.service
    return service


Shared = Annotated[Service, Depends(service_of)]


def _in_turn(queue: str) -> list[Any]:
    """Make slow routes queue without a thread each, so that retries cannot starve the other routes."""

    async def turn(service: Shared) -> AsyncIterator[None]:
        async with service.queues[queue]:
            yield

    return [Depends(turn, scope="function")]


PLANS = _in_turn("planning a round")
CHECKS = _in_turn("checking who has no partner")
SENDS = _in_turn("delivering mail")
SIGN_UPS = _in_turn("a page for signing up")
