"""Slack's Block Kit, as far as it is needed. Every text is plain, so no mention or link can come from it."""

from collections.abc import Sequence
from html import escape, unescape

from adasub.programme.slack.api import Json

MOST_BLOCKS = 50
_LONGEST_SECTION = 3_000
_LONGEST_LABEL = 75


def plain(text: str, longest: int = _LONGEST_SECTION) -> Json:
    return {"type": "plain_text", "text": _escaped(text, longest), "emoji": False}


def section(text: str) -> Json:
    return {"type": "section", "text": plain(text)}


def small_print(text: str) -> Json:
    return {"type": "context", "elements": [plain(text)]}


def actions(elements: Sequence[Json]) -> Json:
    return {"type": "actions", "elements": list(elements)}


def button(label: str, action_id: str, **more: str) -> Json:
    return {"type": "button", "text": plain(label, _LONGEST_LABEL), "action_id": action_id, **more}


def message(blocks: Sequence[Json]) -> Json:
    """Return the arguments that post some blocks. Notifications and screen readers get only the `text`."""
    text = _escaped("\n\n".join(paragraphs_of(blocks)), _LONGEST_SECTION)
    return {"text": text, "blocks": list(blocks), "parse": "none"}


def paragraphs_of(blocks: Sequence[Json]) -> list[str]:
    return [unescape(block["text"]["text"]) for block in blocks if block["type"] == "section"]


def _escaped(text: str, longest: int) -> str:
    """Write &, < and > as Slack asks, within a length that it counts in UTF-16.

    >>> _escaped("<!channel> & co", 75), _escaped("R & D", 6)
    ('&lt;!channel&gt; &amp; co', 'R …')
    """
    escaped = escape(text, quote=False)
    units = escaped.encode("utf-16-le")
    if len(units) <= 2 * longest:
        return escaped
    cut = units[: 2 * (longest - 1)].decode("utf-16-le", "ignore")
    return f"{cut.rpartition('&')[0] if cut.rfind('&') > cut.rfind(';') else cut}…"
