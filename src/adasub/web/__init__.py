"""The match-making service: an API, the organiser's pages and private links. See docs/service.md."""

from adasub.web.app import create_app
from adasub.web.workspace.app import create_workspace_app

__all__ = ["create_app", "create_workspace_app"]
