"""Reviewing the open preview."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from adasub.programme import Move, Page, Pairing, Round
from adasub.web.api.shapes import PAGE_SIZE, Limit, Offset, Pair
from adasub.web.service import CHECKS, Shared

router = APIRouter(prefix="/api", tags=["rounds"])


class Swap(Pair):
    ticket: Annotated[str | None, Field(description="Refuse unless this is still the open preview.")] = None


@router.get("/previews/pairs", dependencies=CHECKS)
def list_previewed_pairs(
    service: Shared,
    changed: Annotated[bool, Query(description="Only those that the last step of the review made.")] = False,
    offset: Offset = 0,
    limit: Limit = PAGE_SIZE,
) -> Page[Pairing]:
    """List the open preview's pairs, each with its reason and the answers behind it."""
    return service.programme.review.pairs(changed=changed, offset=offset, limit=limit)


@router.get("/previews/moves", dependencies=CHECKS)
def list_moves(service: Shared, person: str, limit: Limit = 10) -> list[Move]:
    """List the best other partners for someone in the open preview."""
    return service.programme.review.moves(person, limit=limit)


@router.post("/swaps")
def swap_partners(service: Shared, body: Swap) -> Round:
    """Let two people change partners in the open preview. The result has a new ticket."""
    return service.programme.swap(body.a, body.b, ticket=body.ticket)
