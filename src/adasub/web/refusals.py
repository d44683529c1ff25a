"""From an error to a response: JSON for the API, and otherwise a page."""

from collections.abc import Mapping
from typing import Any

from anyio import to_thread
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.exceptions import HTTPException

from adasub.programme import ConflictError, NotFoundError, UnavailableError
from adasub.programme.sign_up.sign_up import BusyError
from adasub.runtime.errors import InputError
from adasub.tables.messages import quoted
from adasub.web.prefix import asked_page, path_of, redirect
from adasub.web.rendering import render
from adasub.web.repeats import RepeatedError
from adasub.web.service import NotStartedError, service_of

_STATUSES = {BusyError: 429, NotFoundError: 404, ConflictError: 409, UnavailableError: 503}
_MOST_FAULTS = 10


def is_api(request: Request) -> bool:
    path = path_of(request)
    return path.startswith("/api/") or path in ("/health", "/openapi.json")


def status_of(error: InputError) -> int:
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)


async def refusal(
    request: Request, status: int, message: str, headers: Mapping[str, str] | None = None
) -> Response:
    response: Response
    if is_api(request):
        response = JSONResponse({"detail": message}, status)
    else:
        alone = hasattr(request.app.state, "service")  # a workspace has a page of its own for signing in
        signing_in = alone and (status == 401 or path_of(request) == "/sign-in")
        template = "public/sign_in" if signing_in else "public/refusal"
        signed_in = hasattr(request.state, "session")
        lost = not signed_in and status in (401, 404) and (alone or hasattr(request.state, "service"))
        lost = lost and await to_thread.run_sync((await service_of(request)).mails_links)
        then = getattr(request.state, "then", asked_page(request) if request.method == "GET" else "")
        response = render(
            request, template, status, error=message, signed_in=signed_in, mails_links=lost, then=then
        )
    response.headers.update({"WWW-Authenticate": "Bearer"} if status == 401 else headers or {})
    return response


def install(app: FastAPI) -> None:
    @app.exception_handler(RepeatedError)
    async def repeated(request: Request, error: RepeatedError) -> Response:
        request.state.repeated = True  # so that the audit log has it once
        return RedirectResponse(error.location, 303)

    @app.exception_handler(InputError)
    async def refused(request: Request, error: InputError) -> Response:
        if isinstance(error, NotStartedError) and not is_api(request):
            return redirect(request, "/start")
        if isinstance(error, UnavailableError) and not hasattr(request.state, "session"):
            return await refusal(request, 503, "The database cannot be used just now. Try again in a minute.")
        return await refusal(request, status_of(error), str(error))

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        return await refusal(request, 422, " ".join(map(_fault, error.errors()[:_MOST_FAULTS])))

    @app.exception_handler(HTTPException)
    async def unserved(request: Request, error: HTTPException) -> Response:
        message = "There is nothing at this address." if error.detail == "Not Found" else error.detail
        return await refusal(request, error.status_code, message, error.headers)


def _fault(fault: Mapping[str, Any]) -> str:
    """Name the field at fault. Its value is left out, since that may be a secret."""
    place, *path = fault["loc"]
    if fault["type"] == "value_error":
        return f"The {place} is refused: {fault['ctx']['error']}."
    if fault["type"] == "json_invalid" or (place == "body" and not path):
        return 'The body must be a JSON object, sent with "Content-Type: application/json".'
    return f"{quoted('.'.join(map(str, path)))} in the {place}: {fault['msg'].rstrip('.')}."
