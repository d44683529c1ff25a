"""From a letter to the bytes of a message, in lines of 7-bit text but for an international address.

The standard library encodes each part, and they are joined here. `email.message.EmailMessage` takes longer
over one introduction than the whole of its delivery does: `benchmarks/mail.py --mime` compares the two.
"""

import base64
import binascii
import re
from datetime import datetime
from email.header import Header
from email.utils import format_datetime
from html import escape

from adasub.programme.mail.addresses import name_and_address
from adasub.programme.mail.layout import one_line
from adasub.programme.mail.records import Invitation, Letter
from adasub.programme.settings import Settings

_LONGEST_NAME = 80
_PLAIN_NAME = re.compile(r"[ !#-\[\]-~]{1,60}")


def as_bytes(letter: Letter, settings: Settings, message_id: str, now: datetime) -> bytes:
    assert letter.address is not None
    assert settings.sender is not None
    name, sender = name_and_address(settings.sender)
    headers = [
        f"From: {_named(name or settings.title, sender)}",
        f"To: {_named(letter.name or '', letter.address)}",
        f"Subject: {_encoded(letter.subject, 'Subject')}",
        f"Date: {format_datetime(now)}",
        f"Message-ID: {message_id}",
        "Auto-Submitted: auto-generated",
        "MIME-Version: 1.0",
    ]
    if letter.unsubscribe:
        headers.append(f"List-Unsubscribe: <{letter.unsubscribe}>")
        if letter.unsubscribe.startswith("https:"):  # RFC 8058, section 3.1
            headers.append("List-Unsubscribe-Post: List-Unsubscribe=One-Click")
    page = (
        '<!doctype html>\n<html>\n<head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(letter.subject)}</title></head>\n"
        f'<body style="margin:0">\n{letter.html}\n</body>\n</html>\n'
    )
    body = _body([_text("plain", letter.text), _text("html", page)], letter.invitations)
    return "\n".join([*headers, body]).replace("\n", "\r\n").encode()


def _body(versions: list[str], invitations: list[Invitation]) -> str:
    """Outlook shows a meeting only if its invitation is the last of the alternatives, so one alone can be.

    Each is also attached, for the programs that offer only a file. The first's copy has another type, so
    that none reads it twice.
    """
    if not invitations:
        return _multipart("alternative", versions)
    first, *others = invitations
    shown = _multipart("alternative", [*versions, _calendar(first)])
    files = [_calendar(first, "invitation.ics", "application/ics")]
    files += [_calendar(each, f"invitation-{number}.ics") for number, each in enumerate(others, 2)]
    return _multipart("mixed", [shown, *files])


def _encoded(text: str, header: str, *, always: bool = False) -> str:
    """Text that looks like an encoded word is encoded too, so that it is read back as it was typed."""
    plain = text.isascii() and "=?" not in text and len(text) < 69 and not always
    return text if plain else Header(text, "utf-8", header_name=header).encode()


def _named(name: str, address: str) -> str:
    name = one_line(name, _LONGEST_NAME)
    if not name:
        return address
    if _PLAIN_NAME.fullmatch(name) and "=?" not in name:
        return f'"{name}" <{address}>'
    return f"{_encoded(name, 'From', always=True)}\n <{address}>"


def _text(subtype: str, text: str) -> str:
    return (
        f"Content-Type: text/{subtype}; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n"
        + binascii.b2a_qp(text.encode()).decode()
    )


def _calendar(invitation: Invitation, file: str | None = None, content_type: str | None = None) -> str:
    content_type = content_type or f"text/calendar; charset=utf-8; method={invitation.method}"
    attached = f'Content-Disposition: attachment; filename="{file}"\n' if file else ""
    return (
        f"Content-Type: {content_type}\n{attached}Content-Transfer-Encoding: base64\n\n"
        + base64.encodebytes(invitation.text.encode()).decode()
    )


def _multipart(subtype: str, parts: list[str]) -> str:
    boundary = f"=_{subtype}"  # neither encoding can give "=_"
    inside = "".join(f"--{boundary}\n{part}\n" for part in parts)
    return f'Content-Type: multipart/{subtype}; boundary="{boundary}"\n\n{inside}--{boundary}--\n'
