"""Who may use a route. It is declared on the route or its router, and the middleware checks it."""

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from re import Pattern
from typing import Any, NamedTuple, TypeVar

from fastapi import Request
from fastapi.routing import RouteContext, iter_route_contexts
from starlette.routing import BaseRoute

T = TypeVar("T")


class Permission(Enum):
    """Whoever holds the token of a service with one programme may use every route."""

    PUBLIC = "anyone"
    """Also for a route that checks a link's secret itself."""
    ACCOUNT = "anyone who is signed in"
    VIEW = "a viewer or an organiser of the programme, or an owner"
    """Nothing that such a route gives may show a person's answers."""
    ORGANISE = "an organiser of the programme, or an owner"
    OWN = "an owner of the workspace"


def allows(permission: Permission) -> Callable[[T], T]:
    """Declare one route's permission, in place of its router's. It goes below the route's decorator."""

    def declare(endpoint: T) -> T:
        vars(endpoint)["permission"] = permission
        return endpoint

    return declare


def allow(permission: Permission, routes: Sequence[BaseRoute]) -> None:
    """Declare the permission of those of some routes that have none of their own."""
    for route in iter_route_contexts(routes):
        vars(_endpoint(route)).setdefault("permission", permission)


def only_views(request: Request) -> bool:
    """Whether a workspace has let the request in as a viewer's."""
    surroundings = getattr(request.state, "surroundings", None)
    return bool(surroundings and surroundings.only_views)


def _endpoint(route: RouteContext) -> Any:
    return route.endpoint or route.app


class Declared(NamedTuple):
    """A route as the middleware sees it. `path` is its pattern, which holds no secret."""

    name: str
    path: str
    methods: Iterable[str]
    pattern: Pattern[str]
    permission: Permission | None


class RouteTable:
    """An application's routes, in the order in which it tries them."""

    def __init__(self, routes: Sequence[BaseRoute]) -> None:
        self.routes = [
            Declared(
                route.name or "",
                route.path_format or "",
                route.methods or ("GET", "HEAD"),
                route.path_regex,
                getattr(_endpoint(route), "permission", None),
            )
            for route in iter_route_contexts(routes)
        ]

    def find(self, method: str, path: str) -> Declared | None:
        """Return the route that will answer a request, if only to refuse its method."""
        other_method = None
        for route in self.routes:
            if route.pattern.match(path):
                if method in route.methods or (method == "HEAD" and "GET" in route.methods):
                    return route
                other_method = other_method or route
        return other_method
