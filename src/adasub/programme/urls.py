"""The one way to write a page's address, for the pages, the mail and the exports alike."""

import re
from urllib.parse import urlencode

from adasub.runtime.errors import InputError

LINKS, CONFIRM, UNSUBSCRIBE = "/me/", "/confirm/", "/unsubscribe/"
"""Where the service takes a private link's token, and a message's secret."""


def checked_origin(given: str) -> str:
    """Check a service's own public URL. Any prefix is the one that it is mounted under."""
    if not re.fullmatch(r"(?a)https?://[\w.:\[\]-]{1,260}/?", given):
        raise InputError("The public URL is a scheme and a host, with no path: https://meet.example.org")
    return given.rstrip("/")


def url(base: str, path: str, /, **query: object) -> str:
    """Return a path below a prefix or a public URL, with those parameters that have a value.

    >>> url("/p/spring", "/person#top", id="a&b", page=None)
    '/p/spring/person?id=a%26b#top'
    """
    path, mark, anchor = path.partition("#")
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{base}{path}{'?' if given else ''}{given}{mark}{anchor}"
