"""Turning a request to a programme into an entry of the audit log, so that no route has to."""

from collections.abc import Mapping
from contextlib import suppress
from typing import get_args
from urllib.parse import parse_qsl

from anyio import to_thread
from fastapi import Request

from adasub.programme import Settings
from adasub.programme.mail.records import MessageKind
from adasub.programme.records import Export
from adasub.runtime.errors import InputError
from adasub.web.files import Import
from adasub.web.permissions import Declared
from adasub.web.prefix import path_of
from adasub.web.service import Service
from adasub.web.workspace.site import Site
from adasub.workspace.audit import Category
from adasub.workspace.catalogue import ProgrammeListing

_LISTS = ("/print/", "/api/links", "/api/people", "/api/status", "/api/meetings", "/api/cards")
"""Reading these is an export, as is any download."""
_SETS_SETTINGS = ("settings", "calendar", "questions")
_OUR_WORDS = {*get_args(Export), *get_args(Import), *get_args(MessageKind)}
"""The values of a path that may be logged, beside numbers. Any other could be someone's data."""
_MOST_FIELDS = 100


def erases(route: Declared) -> bool:
    return route.name.startswith("erase")


class Witness:
    """Watches one request, which the middleware has admitted."""

    def __init__(self, site: Site, request: Request, body: bytes) -> None:
        self._site, self._request, self._body = site, request, body
        self._route: Declared = request.state.route
        self._listing: ProgrammeListing = request.state.listing
        self._agent = getattr(request.state, "agent", None)
        self._changes = request.method not in ("GET", "HEAD")
        found = self._route.pattern.match(path_of(request))
        self._parameters = found.groupdict() if found else {}
        self._person: int | None = None
        self._settings: Settings | None = None

    @property
    def _service(self) -> Service:
        service: Service = self._request.state.service
        return service

    async def look_before(self) -> None:
        """Note whom a request is about while they can still be found, and the settings that it may change."""
        if self._agent and (self._changes or "person" in self._parameters):
            await to_thread.run_sync(self._look)

    async def record(self, headers: Mapping[bytes, bytes]) -> None:
        """Record a request that has succeeded."""
        if self._changes:
            self._site.changed(self._listing)
        exports = b"content-disposition" in headers or self._route.path.startswith(_LISTS)
        if self._agent and (self._changes or exports) and not hasattr(self._request.state, "repeated"):
            await to_thread.run_sync(self._write)

    def _look(self) -> None:
        with suppress(InputError, ValueError):  # the route will say what is wrong
            if any(word in self._route.path for word in _SETS_SETTINGS):
                self._settings = self._service.programme.settings()
            person = self._parameters.get("person")
            if self._route.path.startswith("/person/"):
                posted = dict(parse_qsl(self._body.decode(errors="replace"), max_num_fields=_MOST_FIELDS))
                person = posted.get("id") or self._request.query_params.get("id")
            if person:
                self._person = self._service.programme.custody.number(person.strip())

    def _write(self) -> None:
        assert self._agent is not None
        category: Category = "erased" if erases(self._route) else "changed" if self._changes else "exported"
        audit = self._site.workspace.audit
        audit.add(self._agent, category, self._action(), self._listing.key, self._person)
        if self._changes and self._route.path.endswith("/undo"):
            audit.forget_people(self._listing.id, above=self._service.programme.custody.last_number())

    def _action(self) -> str:
        """Return the route's name and its path, as in "Download (GET /downloads/people)"."""
        path = self._route.path
        for name, value in self._parameters.items():
            if name != "person" and (value in _OUR_WORDS or (value.isdecimal() and len(value) < 10)):
                path = path.replace(f"{{{name}}}", value)
        action = f"{self._route.name.replace('_', ' ').capitalize()} ({self._request.method} {path})"
        if self._settings is None:
            return action
        now = vars(self._service.programme.settings())
        changed = [name for name, value in vars(self._settings).items() if value != now[name]]
        return f"{action}: {', '.join(changed)}" if changed else action
