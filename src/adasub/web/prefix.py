"""The path under which the service is mounted, which ASGI calls `root_path`.

Routes, templates and redirects name a page from "/", and this file puts the prefix on and takes it off.
"""

from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from adasub.programme.urls import url


def prefix_of(request: Request) -> str:
    """Return the prefix as it is written in an address. At the root it is empty."""
    return quote(request.scope.get("root_path", "").rstrip("/"))


def path_of(request: Request) -> str:
    """Return the path that the routes are matched with. A proxy may have taken the prefix off already."""
    path: str = request.scope["path"]
    root = request.scope.get("root_path", "")
    return path.removeprefix(root) if f"{path}/".startswith(f"{root}/") else path


def redirect(request: Request, path: str, /, **query: object) -> Response:
    """Go on to a page, so that reloading it posts nothing again."""
    request.state.location = url(prefix_of(request), path, **query)  # for a repeat of the same form
    return RedirectResponse(request.state.location, 303)


def asked_page(request: Request) -> str:
    """Return the page that a request is for, with its query, as it is named from "/"."""
    query = request.scope["query_string"].decode("latin-1")
    return quote(path_of(request)) + (f"?{query}" if query else "")
