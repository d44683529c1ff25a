"""One request of the organiser's: its form, its outcome, and the page that answers it."""

import re
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Request, Response

from adasub.programme import Page, Programme, collect_notices
from adasub.programme.kinds import KINDS
from adasub.runtime.errors import InputError
from adasub.web.access import Session, same_secret
from adasub.web.pages.form import Form, Posted
from adasub.web.pages.remedies import for_the_pages
from adasub.web.prefix import redirect
from adasub.web.refusals import status_of
from adasub.web.rendering import render
from adasub.web.service import NotStartedError, Service, Shared

PAGE_SIZE = 50
_MOST_MESSAGES = 20

Offset = Annotated[int, Query(ge=0, le=10**9)]


@dataclass(frozen=True)
class Surroundings:
    """What a programme's pages show of the workspace that it is in, and of the account's role there."""

    home: str
    archived: bool
    only_views: bool
    owns: bool


class FormVisit:
    """What a page's route needs, whether the page is a programme's or the workspace's.

    `with visit:` tries a change. If that is refused, the route goes on after the block, and the page that
    it renders there has the error, the 4xx status and all that was typed.
    """

    def __init__(self, request: Request, form: Form) -> None:
        """Refuse a post that rides on the cookie without having come from one of our forms."""
        self.request, self.form = request, form
        self.session: Session = request.state.session
        self._error: InputError | None = None
        self._trying = ExitStack()
        posted = request.method == "POST" and self.session.by_cookie
        if posted and not same_secret(form.text("csrf"), self.session.csrf):
            raise HTTPException(
                403, 'The form\'s "csrf" field is missing or stale. Reload it, and try again.'
            )

    def __enter__(self) -> None:
        self._notices = self._trying.enter_context(collect_notices())

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._trying.close()
        if isinstance(error, InputError) and not isinstance(error, NotStartedError):
            self._error = error
            return True
        for notice in self._notices:
            self.say(for_the_pages(notice), "notice")
        return False

    def say(self, message: str, kind: str = "done") -> None:
        """Put a message on the next page."""
        if len(self.session.messages) < _MOST_MESSAGES:
            self.session.messages.append((kind, message))

    def done(self, then: str, message: str = "", /, **query: object) -> Response:
        """Go on to a page, with a message."""
        if message:
            self.say(message)
        return redirect(self.request, then, **query)

    def page(self, template: str, /, **values: Any) -> Response:
        messages, self.session.messages = self.session.messages, []
        error, is_a_file = str(self._error or ""), template == "setup/rules_text"
        return render(
            self.request,
            template,
            status_of(self._error) if self._error else 200,
            error=error if is_a_file else for_the_pages(error, self.form.text("kind")),
            typed=self.form.texts if self._error else {},
            messages=messages,
            csrf=self.session.csrf,
            page_size=PAGE_SIZE,
            **values,
        )


class Visit(FormVisit):
    """A visit to one of a programme's pages."""

    def __init__(self, request: Request, service: Service, form: Form) -> None:
        super().__init__(request, form)
        self.service = service
        self.surroundings: Surroundings | None = getattr(request.state, "surroundings", None)

    @property
    def programme(self) -> Programme:
        return self.service.programme

    @property
    def link_prefix(self) -> str:
        return self.service.link_prefix(self.request)

    def page(self, template: str, /, **values: Any) -> Response:
        started = self.service.started()
        settings = self.programme.settings() if started else None
        kind = settings.traits if settings else KINDS[None]
        return super().page(
            template,
            title=settings.title if settings else "",
            mails=bool(settings and settings.sender),
            traits=kind,
            words=kind.words,
            roles=self.programme.roles() if started else (),
            started=started,
            workspace=self.surroundings,
            **values,
        )


def local_page(asked: str, otherwise: str) -> str:
    """Return the page that a form asks to go back to, if that is one of the organiser's main pages."""
    return asked if re.fullmatch("/[a-z]*", asked) else otherwise


def part_of(items: list[Any], offset: int) -> Page[Any]:
    return Page(items[offset : offset + PAGE_SIZE], len(items), offset)


async def arrive(request: Request, service: Shared, form: Posted) -> Visit:
    return Visit(request, service, form)


Organiser = Annotated[Visit, Depends(arrive)]
