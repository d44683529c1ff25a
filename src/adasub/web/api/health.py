"""The one route for monitors, which needs no token."""

from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter

from adasub.web.api.shapes import Refusal
from adasub.web.service import Shared

router = APIRouter(tags=["health"])


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]


@router.get("/health", responses={503: {"model": Refusal}})
def health(service: Shared) -> Health:
    """Answer 200 if the database can be read, and otherwise 503."""
    if service.started():
        service.programme.settings()
    return Health("ok")
