"""A participant's own page. It is rendered from an `OwnView`, and so can show nothing else.

These forms need no CSRF field: no cookie opens them, and another site does not know the link. Each sets a
value, so to send it twice does no harm. The routes are Starlette's plain ones, since FastAPI's matching and
dependencies would take longer than the page itself.
"""

from collections.abc import Awaitable, Callable

from anyio import to_thread
from fastapi import Request, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from adasub.programme import NotFoundError, Programme, UnavailableError
from adasub.programme.kinds import KINDS
from adasub.programme.people.links import NO_LINK
from adasub.programme.records import Answer, Presence
from adasub.programme.urls import LINKS
from adasub.runtime.errors import InputError
from adasub.web.pages.form import Form, read_form
from adasub.web.prefix import redirect
from adasub.web.refusals import status_of
from adasub.web.rendering import render
from adasub.web.service import service_of

Action = Callable[[Programme, str, Form], int | None]
"""Stores a form for the holder of a token, and returns any meeting that it was about."""


async def own_page(request: Request, error: InputError | None = None) -> Response:
    service, token = await service_of(request), request.path_params["token"]
    try:
        view = await to_thread.run_sync(lambda: service.programme.own_view(token))
    except NotFoundError:
        service.access.note_failure(request)
        raise NotFoundError(NO_LINK) from None
    status, saved = status_of(error) if error else 200, request.query_params.get("saved", "")
    return render(
        request,
        "public/own",
        status,
        view=view,
        traits=KINDS[view.kind],
        words=KINDS[view.kind].words,
        link=LINKS + token,
        saved=saved,
        error=str(error or ""),
    )


def _answer(programme: Programme, token: str, form: Form) -> int:
    meeting = form.whole("meeting")
    answer = form.word("answer", Answer) if form.text("answer") else None
    # A rating that was picked cannot be unpicked.
    score = None if answer == "no-show" else form.number("score", "Rating")
    if answer is None and score is None:
        raise InputError("Choose an answer or a rating, and then save.")
    programme.own_answer(token, meeting, answer, score)
    return meeting


def _state(programme: Programme, token: str, form: Form) -> None:
    programme.own_state(token, form.word("state", Presence), until=form.text("until") or None)


def _mail(programme: Programme, token: str, form: Form) -> None:
    programme.mail.own_subscribe(token, form.choice("wanted", {"yes": True, "no": False}))


def _posting(action: Action) -> Callable[[Request], Awaitable[Response]]:
    async def post(request: Request) -> Response:
        service, token = await service_of(request), request.path_params["token"]
        form = await read_form(request)
        try:
            saved = await to_thread.run_sync(lambda: action(service.programme, token, form))
        except UnavailableError:
            raise
        except InputError as error:
            return await own_page(request, error)
        return redirect(request, LINKS + token + (f"#meeting-{saved}" if saved else ""), saved=saved)

    return post


class _Route(Route):
    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        scope["route"] = self  # for the log of requests
        await super().handle(scope, receive, send)


ROUTES = (
    _Route(LINKS + "{token}", own_page),
    _Route(LINKS + "{token}/answer", _posting(_answer), methods=["POST"]),
    _Route(LINKS + "{token}/state", _posting(_state), methods=["POST"]),
    _Route(LINKS + "{token}/mail", _posting(_mail), methods=["POST"]),
)
