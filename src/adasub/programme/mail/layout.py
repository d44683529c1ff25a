"""From wording and its values to a subject, plain text and HTML. Every value stays text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

from adasub.programme.mail.records import Wording
from adasub.programme.mail.wording import FIELD, button

_ALONE_ON_A_LINE = re.compile(r"(?m)^(\{link\}|\{meetings\})$")
_BREAKS = re.compile("[\\s\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")
_LONGEST_SUBJECT = 200

# Mail programs read no style sheet, so the styles stand in the elements.
_PAGE = (
    "max-width:34em;margin:0 auto;padding:20px 16px;background:#ffffff;color:#1d2528;"
    "font:16px/1.5 system-ui,Segoe UI,Helvetica,Arial,sans-serif;overflow-wrap:anywhere"
)
_TITLE = "margin:0 0 20px;color:#0b6e65;font-weight:700"
_PARAGRAPH = "margin:0 0 16px"
_CARD = "margin:0 0 12px;padding:12px 16px;background:#f1f8f6;border-left:4px solid #0b6e65;border-radius:6px"
_BUTTON = (
    "display:inline-block;padding:11px 20px;background:#0b6e65;color:#ffffff;border-radius:8px;"
    "font-weight:600;text-decoration:none"
)
_SMALL = "color:#5a666b;font-size:14px"
_FOOTER = f"margin:28px 0 0;padding-top:12px;border-top:1px solid #e2e1da;{_SMALL}"


@dataclass(frozen=True)
class Panel:
    """One table in a message: which it is, who is there, and lines about them.

    A `link` is the organiser's own, and ends the last line. No other text becomes a link.
    """

    label: str
    heading: str
    lines: Sequence[str] = ()
    link: str = ""


@dataclass(frozen=True)
class Content:
    """All that a message says. The `cards` are its field {meetings}."""

    wording: Wording
    values: Mapping[str, str]
    cards: Sequence[Panel]
    unsubscribe: str | None

    def subject(self) -> str:
        return one_line(self._filled(self.wording.subject), _LONGEST_SUBJECT)

    def text(self) -> str:
        paragraphs = [self._filled(paragraph) for paragraph in self._paragraphs()]
        if self.unsubscribe:
            paragraphs.append(f"-- \nTo get no more mail from {self._value('title')}:\n{self.unsubscribe}")
        return "\n\n".join(filter(None, paragraphs)) + "\n"

    def html(self) -> str:
        parts = [f'<p class="masthead" style="{_TITLE}">{escape(self._value("title"))}</p>']
        for paragraph in self._paragraphs():
            parts += map(self._block, filter(None, _ALONE_ON_A_LINE.split(paragraph)))
        if self.unsubscribe:
            link = f'<a href="{escape(self.unsubscribe)}" style="color:#5a666b">Unsubscribe</a>'
            parts.append(f'<p class="footer" style="{_FOOTER}">{link} to get no more of this mail.</p>')
        return "\n".join([f'<div style="{_PAGE}">', *filter(None, parts), "</div>"])

    def _paragraphs(self) -> list[str]:
        paragraphs = re.split(r"\n{2,}", self.wording.body)
        return [text for text in paragraphs if self.values.get("link") or "{link}" not in text]

    def _value(self, name: str) -> str:
        if name == "meetings":
            return "\n\n".join(map(_card_text, self.cards))
        return one_line(self.values.get(name, ""))

    def _filled(self, text: str) -> str:
        return FIELD.sub(lambda found: self._value(found[1]), text)

    def _block(self, text: str) -> str:
        if text == "{meetings}":
            return "\n".join(map(_card_html, self.cards))
        link = escape(self._value("link")) if "{link}" in text else ""
        if text == "{link}":
            inside = f'<a class="button" href="{link}" style="{_BUTTON}">{button(self.wording.kind)}</a>'
        else:
            pieces = (escape(self._filled(piece)) for piece in text.strip().split("{link}"))
            inside = f'<a href="{link}">{link}</a>'.join(pieces).replace("\n", "<br>")
        return inside and f'<p style="{_PARAGRAPH}">{inside}</p>'


def one_line(text: str, longest: int = 600) -> str:
    """Return text with no line break, control code or change of direction, and of a bounded length."""
    plain = _BREAKS.sub(" ", text).strip()
    return plain if len(plain) <= longest else f"{plain[: longest - 1]}…"


def in_a_list(names: Sequence[str]) -> str:
    """Return "Ann, Bo and Cy"."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _card_text(card: Panel) -> str:
    top = f"{card.label}: {card.heading}" if card.label else card.heading
    return "\n  ".join(map(one_line, (top, *card.lines)))


def _card_html(card: Panel) -> str:
    label, heading, *lines = (escape(one_line(text)) for text in (card.label, card.heading, *card.lines))
    if link := escape(card.link):
        lines[-1] = f'{lines[-1].removesuffix(link)}<a href="{link}">{link}</a>'
    rows = [f'<small style="{_SMALL}">{label}</small>'] if label else []
    rows.append(f'<strong dir="auto" style="font-size:18px">{heading}</strong>')
    return f'<p class="meeting" style="{_CARD}">{"<br>".join(rows + lines)}</p>'
