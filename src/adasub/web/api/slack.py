"""Slack. The channel itself is a setting."""

from dataclasses import dataclass
from typing import Any

from fastapi import APIRouter

from adasub.programme import ChannelChanges, SlackStatus, collect_notices
from adasub.programme.slack.manifest import manifest
from adasub.web.api.shapes import Notices
from adasub.web.service import PLANS, Shared

router = APIRouter(prefix="/api/slack", tags=["slack"])


@dataclass(frozen=True)
class ChannelRead(Notices, ChannelChanges):
    """Who joined, changed and left."""


@router.get("")
def get_slack(service: Shared) -> SlackStatus:
    """Say when the channel's members were last read, and why any later try failed."""
    return service.programme.slack.status()


@router.post("/readings", dependencies=PLANS)
def read_slack_channel(service: Shared) -> ChannelRead:
    """Read the channel's members now, as is done before each round."""
    with collect_notices() as notices:
        changes = service.programme.slack.read_channel()
    return ChannelRead(**vars(changes), notices=notices)


@router.get("/manifest")
def get_slack_manifest() -> dict[str, Any]:
    """Return the manifest from which Slack creates the app."""
    return manifest()
