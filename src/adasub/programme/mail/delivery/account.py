"""The account from which mail is sent, as the URL in ADASUB_SMTP_URL gives it."""

import os
import re
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import parse_qsl, unquote, urlsplit

from adasub.runtime.errors import InputError

VARIABLE = "ADASUB_SMTP_URL"
MICROSOFT = "microsoft"

_HOST = "https://HOST"
_SHARED = {"per_minute": "NUMBER", "per_day": "NUMBER", "ca": "FILE"}
_OPTIONS = {
    "smtp": _SHARED | {"tls": "off"},
    "smtps": _SHARED | {"tls": "off"},
    MICROSOFT: _SHARED | {"mailbox": "NAME", "certificate": "FILE", "login": _HOST, "graph": _HOST},
}
_ADVICE = (
    f"Give smtp://USER:PASSWORD@HOST:PORT, smtps:// or {MICROSOFT}://CLIENT_ID:SECRET@TENANT, "
    "and write a password's / ? # as %2F %3F %23."
)
_MOST_DIGITS = 9


@dataclass(frozen=True)
class MailAccount:
    """The parts of SCHEME://USER:PASSWORD@HOST:PORT?OPTIONS. No refusal repeats any of them."""

    scheme: str
    user: str
    password: str = field(repr=False)
    host: str
    port: int | None
    options: dict[str, str]

    @classmethod
    def from_url(cls, url: str) -> Self:
        try:
            parts = urlsplit(url.strip())
            host, port, known = parts.hostname, parts.port, _OPTIONS[parts.scheme]
            options = dict(parse_qsl(parts.query, strict_parsing=bool(parts.query)))
        except (ValueError, KeyError):
            raise InputError(f"{VARIABLE} is not understood. {_ADVICE}") from None
        if not host or parts.path.strip("/") or parts.fragment:
            raise InputError(f"{VARIABLE} is not understood. {_ADVICE}")
        if not all(name in known and _is_a(known[name], value) for name, value in options.items()):
            forms = ", ".join(f"{name}={form}" for name, form in known.items())
            raise InputError(f"{VARIABLE} takes the options {forms}.")
        user, password = unquote(parts.username or ""), unquote(parts.password or "")
        return cls(parts.scheme, user, password, host, port, options)

    def limit(self, name: str, usual: int | None) -> int | None:
        return int(self.options[name]) if name in self.options else usual

    def without_password(self, text: str) -> str:
        """Return a server's words as they can be stored, in case they repeat the password."""
        return text.replace(self.password, "***") if self.password else text


def configured_url() -> str:
    return os.environ.get(VARIABLE, "").strip()


def _is_a(form: str, value: str) -> bool:
    if form == "NUMBER":
        return value.isdecimal() and len(value) <= _MOST_DIGITS and int(value) > 0
    if form == _HOST:
        return bool(re.fullmatch(r"(?a)https://[\w.:-]+/?", value))
    return form.isupper() or value == form
