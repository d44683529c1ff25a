"""Handing messages to a mail server (RFC 5321), and what its answers mean."""

import base64
import ipaddress
import os
import smtplib
import ssl
from contextlib import suppress
from typing import Self
from urllib.parse import parse_qsl, unquote, urlsplit

from adasub.programme.mail.addresses import name_and_address
from adasub.programme.mail.delivery.channel import (
    Channel,
    DeferredError,
    Envelope,
    NotDeliveredError,
    OutageError,
    RefusedError,
)
from adasub.programme.mail.delivery.mime import as_bytes
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address
from adasub.runtime.errors import InputError

VARIABLE = "ADASUB_SMTP_URL"

_PORTS = {"smtp": 587, "smtps": 465}
_A_MINUTE = 300
_A_MINUTE_ON_LOOPBACK = 60_000
_SECONDS = 60
_SECONDS_TO_ACCEPT = 600  # to give up on the last reply sooner would repeat messages: section 4.5.3.2.6
_CLOSING = 421
_PASSWORD_WANTED = 530
_PASSING = 552  # at RCPT: section 4.5.3.1.10


class Server(Channel):
    """The server at smtp://USER:PASSWORD@HOST:PORT, or smtps://. It keeps one connection until `close`.

    Certificates are always verified. Without `tls=off`, only loopback may lack STARTTLS, and then only if
    there is no password.
    """

    def __init__(self, url: str) -> None:
        advice = (
            "Give smtp://USER:PASSWORD@HOST:PORT or smtps://, and write a password's / ? # as %2F %3F %23."
        )
        try:
            parts = urlsplit(url.strip())
            self._host = parts.hostname or ""
            self._port = parts.port or _PORTS[parts.scheme]
            options = dict(parse_qsl(parts.query, strict_parsing=bool(parts.query)))
        except (ValueError, KeyError):
            raise InputError(f"{VARIABLE} is not understood. {advice}") from None
        if parts.scheme not in _PORTS or not self._host or parts.path.strip("/") or parts.fragment:
            raise InputError(f"{VARIABLE} is not understood. {advice}")
        self.name = f"{self._host}:{self._port}"
        self._tls_at_once = parts.scheme == "smtps"
        self._user = unquote(parts.username or "")
        self._password = unquote(parts.password or "")
        self._read_options(options)
        self._smtp: smtplib.SMTP | None = None
        self._broke_last_time = False

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        url = os.environ.get(VARIABLE, "").strip()
        return cls(url) if url else None

    def _read_options(self, options: dict[str, str]) -> None:
        local = _is_loopback(self._host)
        rate = options.pop("per_minute", str(_A_MINUTE_ON_LOOPBACK if local else _A_MINUTE))
        tls = options.pop("tls", None)
        self._authority = options.pop("ca", None)
        if options or tls not in (None, "off") or not (rate.isdecimal() and len(rate) < 10 and int(rate)):
            raise InputError(f"{VARIABLE} takes the options per_minute=NUMBER, ca=FILE and tls=off.")
        if tls and (self._tls_at_once or (self._user and not local)):
            raise InputError(
                f"{VARIABLE} cannot have tls=off with smtps, or with a password for another host."
            )
        self.per_minute = int(rate)
        self._wants_tls = not tls
        self._needs_tls = bool(self._user) or not local

    def deliver(self, envelope: Envelope) -> None:
        letter, settings, _, message_id, now = envelope
        message, address = as_bytes(letter, settings, message_id, now), letter.address
        smtp = self._begin(name_and_address(settings.sender)[1], international=not message.isascii())
        in_doubt = False
        try:
            code, text = smtp.docmd("RCPT", f"TO:<{address}>")  # `rcpt` would parse a checked address again
            passing = code == _PASSING
            if code // 100 == 2:
                in_doubt = True
                code, text = self._data(smtp, message)
        except OSError as error:
            raise self._broken(self._cause(error), in_doubt=in_doubt) from None
        if code == _CLOSING:
            raise self._broken(self._said(code, text), in_doubt=False)
        self._broke_last_time = False
        if code // 100 == 2:
            return
        with suppress(OSError):
            smtp.rset()
        if code == _PASSWORD_WANTED:
            raise OutageError(self._said(code, text))
        if code // 100 == 5 and not passing:
            raise RefusedError(self._said(code, text))
        raise DeferredError(self._said(code, text), in_doubt=in_doubt and code // 100 != 4)

    def close(self) -> None:
        if self._smtp is not None:
            with suppress(OSError):
                self._smtp.quit()
        self._drop()

    def _broken(self, cause: str, *, in_doubt: bool) -> NotDeliveredError:
        """A connection that ends once may be one message's doing, which must not hold up the rest."""
        self._drop()
        failure = OutageError if self._broke_last_time else DeferredError
        self._broke_last_time = True
        return failure(cause, in_doubt=in_doubt)

    def _begin(self, sender: str, *, international: bool) -> smtplib.SMTP:
        """Name the sender. A connection that has been used may have had its fill, and is then made anew."""
        used = self._smtp is not None
        try:
            smtp = self._smtp or self._connect(sender.rpartition("@")[2])
            if international and not smtp.has_extn("smtputf8"):
                raise RefusedError(f"{self.name} takes only addresses in ASCII: it does not offer SMTPUTF8.")
            if international:
                code, text = smtp.mail(sender, ["SMTPUTF8", "BODY=8BITMIME"])
            else:
                code, text = smtp.docmd("MAIL", f"FROM:<{sender}>")
            if code // 100 == 2:
                return smtp
            cause = self._said(code, text)
        except (OSError, UnicodeError) as error:
            cause = self._cause(error)
        self._drop()
        if used:
            return self._begin(sender, international=international)
        raise OutageError(cause)

    def _connect(self, own_name: str) -> smtplib.SMTP:
        place = self._host, self._port, own_name
        if self._tls_at_once:
            self._smtp = smtplib.SMTP_SSL(*place, timeout=_SECONDS, context=self._trust())
        else:
            self._smtp = smtplib.SMTP(*place, timeout=_SECONDS)
        smtp = self._smtp
        smtp.ehlo_or_helo_if_needed()
        if self._wants_tls and not self._tls_at_once:
            if smtp.has_extn("starttls"):
                smtp.starttls(context=self._trust())
                smtp.ehlo_or_helo_if_needed()
            elif self._needs_tls:
                raise smtplib.SMTPException("it does not offer STARTTLS, so nothing was sent")
        if not (self._user + self._password).isascii():  # which smtplib cannot send
            secret = base64.b64encode(f"\0{self._user}\0{self._password}".encode()).decode()
            code, text = smtp.docmd("AUTH", f"PLAIN {secret}")
            if code // 100 != 2:
                raise smtplib.SMTPAuthenticationError(code, text)
        elif self._user:
            smtp.login(self._user, self._password)
        return smtp

    def _trust(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self._authority)
        except OSError as error:
            raise smtplib.SMTPException(f"the file of ca= cannot be read: {error.strerror}") from None

    @staticmethod
    def _data(smtp: smtplib.SMTP, message: bytes) -> tuple[int, bytes]:
        assert smtp.sock is not None
        smtp.sock.settimeout(_SECONDS_TO_ACCEPT)
        try:
            return smtp.data(message)
        except smtplib.SMTPDataError as error:
            return error.smtp_code, _as_bytes(error.smtp_error)
        finally:
            if smtp.sock is not None:
                smtp.sock.settimeout(_SECONDS)

    def _drop(self) -> None:
        if self._smtp is not None:
            self._smtp.close()
        self._smtp = None

    def _said(self, code: int, text: bytes) -> str:
        return f"{self.name} answered: {code} {text.decode(errors='replace')}"

    def _cause(self, error: Exception) -> str:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            return f"{self.name} did not accept the user and password in {VARIABLE} ({error.smtp_code})."
        if isinstance(error, smtplib.SMTPResponseException):
            return self._said(error.smtp_code, _as_bytes(error.smtp_error))
        if isinstance(error, ssl.SSLCertVerificationError):
            return f"The certificate of {self.name} is not trusted: {error.verify_message.rstrip('.')}."
        return f"{self.name} cannot be used: {str(getattr(error, 'strerror', None) or error).rstrip('.')}."


def _as_bytes(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else text


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
