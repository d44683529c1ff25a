"""The one way to write a page's address, for the pages, the mail and the exports alike."""

from urllib.parse import urlencode

LINKS, CONFIRM, UNSUBSCRIBE = "/me/", "/confirm/", "/unsubscribe/"
"""Where the service takes a private link's token, and a message's secret."""


def url(base: str, path: str, /, **query: object) -> str:
    """Return a path below a prefix or a public URL, with those parameters that have a value.

    >>> url("/p/spring", "/person#top", id="a&b", page=None)
    '/p/spring/person?id=a%26b#top'
    """
    path, mark, anchor = path.partition("#")
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return f"{base}{path}{'?' if given else ''}{given}{mark}{anchor}"
