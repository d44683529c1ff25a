"""The match-making service: an API, the organiser's pages and private links. See docs/service.md."""

from adasub.web.app import create_app

__all__ = ["create_app"]
