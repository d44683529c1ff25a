"""From a template to a page. Everything that a template prints is escaped."""

import hashlib
from collections.abc import Hashable
from functools import lru_cache, partial
from typing import Any

import segno
from fastapi import Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from adasub.programme.urls import url
from adasub.runtime.wording import counted
from adasub.web.access import new_secret
from adasub.web.prefix import prefix_of


def render(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    """A template writes every address with `url(path, **query)`, and shows any `error`."""
    shared = {"url": partial(url, prefix_of(request)), "error": "", "once": new_secret()}
    return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(shared | values), status)


def fingerprint(value: object) -> str:
    """Return a short stand-in for a value, which tells nothing of a secret."""
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:12]


@lru_cache(maxsize=1024)
def _fragment(template: str, /, **values: Hashable) -> Markup:
    """Render part of a page once for each set of values. They are kept, so none may identify a person."""
    return Markup(_TEMPLATES.get_template(f"{template}.html").render(values))


def _qr(link: str) -> Markup:
    code = segno.make_qr(link, error="m")
    return Markup(code.svg_inline(light="#fff", omitsize=True, svgclass="qr", lineclass=None))


_TEMPLATES = Environment(
    loader=PackageLoader("adasub.web"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals.update(fragment=_fragment)
_TEMPLATES.filters.update(
    counted=counted, fingerprint=fingerprint, qr=_qr, number="{:,.10g}".format, percent="{:.0%}".format
)
