"""Handing messages to a mail server (RFC 5321), and what its answers mean."""

import base64
import ipaddress
import re
import smtplib
import ssl
from contextlib import suppress
from typing import Self

from adasub.programme.mail.addresses import name_and_address
from adasub.programme.mail.delivery import providers
from adasub.programme.mail.delivery.account import MICROSOFT, VARIABLE, MailAccount, configured_url
from adasub.programme.mail.delivery.channel import (
    Channel,
    DeferredError,
    Envelope,
    NotDeliveredError,
    OutageError,
    RefusedError,
    UnexplainedRefusalError,
)
from adasub.programme.mail.delivery.mime import as_bytes
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address
from adasub.runtime.errors import InputError

_PORTS = {"smtp": 587, "smtps": 465}
_A_MINUTE_ON_LOOPBACK = 60_000
_SECONDS = 60
_SECONDS_TO_ACCEPT = 600  # to give up on the last reply sooner would repeat messages: section 4.5.3.2.6
_CLOSING = 421
_PASSWORD_WANTED = 530
_PASSING = 552  # at RCPT: section 4.5.3.1.10
_NO_RELAYING = re.compile(rb"(?i)\brelay(ing)? (access )?(denied|not permitted)|\bunable to relay")
_PASSWORDS_ARE_OFF = b"5.7.139"


class Server(Channel):
    """The server at smtp://USER:PASSWORD@HOST:PORT, or smtps://. It keeps one connection until `close`.

    Certificates are always verified. Without `tls=off`, only loopback may lack STARTTLS, and then only if
    there is no password.
    """

    def __init__(self, url: str) -> None:
        account = self._account = MailAccount.from_url(url)
        self._host, self._port = account.host, account.port or _PORTS[account.scheme]
        self._user, self._password = account.user, account.password
        self.name = f"{self._host}:{self._port}"
        local = _is_loopback(self._host)
        usual = _A_MINUTE_ON_LOOPBACK if local else providers.a_minute(self._host)
        self.per_minute, self.per_day = account.limit("per_minute", usual), account.limit("per_day", None)
        self._tls_at_once = account.scheme == "smtps"
        self._wants_tls = "tls" not in account.options
        self._needs_tls = bool(self._user) or not local
        if not self._wants_tls and (self._tls_at_once or (self._user and not local)):
            raise InputError(
                f"{VARIABLE} cannot have tls=off with smtps, or with a password for another host."
            )
        self._smtp: smtplib.SMTP | None = None
        self._broke_last_time = False

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        url = configured_url()
        return cls(url) if url and MailAccount.from_url(url).scheme in _PORTS else None

    def deliver(self, envelope: Envelope) -> None:
        letter, settings, _, message_id, now = envelope
        message, address = as_bytes(letter, settings, message_id, now), letter.address
        sender = name_and_address(settings.sender)[1]
        smtp = self._begin(sender, international=not message.isascii())
        text_sent = False
        try:
            code, text = smtp.docmd("RCPT", f"TO:<{address}>")  # `rcpt` would parse a checked address again
            if code // 100 == 2:
                text_sent = True
                code, text = self._data(smtp, message)
        except OSError as error:
            raise self._broken(self._cause(error), in_doubt=text_sent) from None
        if code == _CLOSING:
            raise self._broken(self._said(code, text), in_doubt=False)
        self._broke_last_time = False
        if code // 100 != 2:
            with suppress(OSError):
                smtp.rset()
            raise self._failure(code, text, sender, str(address), text_sent=text_sent)

    def _failure(
        self, code: int, text: bytes, sender: str, address: str, *, text_sent: bool
    ) -> NotDeliveredError:
        said = self._said(code, text)
        words = text if address == sender else text.replace(address.encode(), b"")  # anyone can choose it
        if outage := providers.outage_in(_reply(code, words), said, sender, to_the_text=text_sent):
            return outage
        if code == _PASSWORD_WANTED:
            return OutageError(said)
        if code // 100 != 5 or (code == _PASSING and not text_sent):
            return DeferredError(said, in_doubt=text_sent and code // 100 != 4)
        about_the_address = not text_sent and not _NO_RELAYING.search(text)
        return RefusedError(said) if about_the_address else UnexplainedRefusalError(said)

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
            said = self._said(code, text)
            outage = providers.outage_in(_reply(code, text), said, sender) or OutageError(said)
        except (OSError, UnicodeError) as error:
            outage = OutageError(self._cause(error))
        self._drop()
        if used:
            return self._begin(sender, international=international)
        raise outage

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
        if self._user:
            self._log_in(smtp)
        return smtp

    def _log_in(self, smtp: smtplib.SMTP) -> None:
        """smtplib sends only ASCII. It also tries each way in turn, and loses the first refusal's words."""
        offered = smtp.esmtp_features.get("auth", "").upper().split()
        if "PLAIN" not in offered and (self._user + self._password).isascii():
            smtp.login(self._user, self._password)
            return
        secret = base64.b64encode(f"\0{self._user}\0{self._password}".encode()).decode()
        code, text = smtp.docmd("AUTH", f"PLAIN {secret}")
        if code // 100 != 2:
            raise smtplib.SMTPAuthenticationError(code, text)

    def _trust(self) -> ssl.SSLContext:
        try:
            return ssl.create_default_context(cafile=self._account.options.get("ca"))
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
        return f"{self.name} answered: {_reply(code, text)}"

    def _cause(self, error: Exception) -> str:
        if isinstance(error, smtplib.SMTPAuthenticationError):
            words = _as_bytes(error.smtp_error)
            advice = (
                f"For Microsoft 365, use {MICROSOFT}://. " if words.startswith(_PASSWORDS_ARE_OFF) else ""
            )
            refused = f"{self.name} did not accept the user and password in {VARIABLE}."
            reply = self._account.without_password(_reply(error.smtp_code, words))
            return f"{refused} {advice}It answered: {reply}"
        if isinstance(error, smtplib.SMTPResponseException):
            return self._said(error.smtp_code, _as_bytes(error.smtp_error))
        if isinstance(error, ssl.SSLCertVerificationError):
            return f"The certificate of {self.name} is not trusted: {error.verify_message.rstrip('.')}."
        return f"{self.name} cannot be used: {str(getattr(error, 'strerror', None) or error).rstrip('.')}."


def _reply(code: int, text: bytes) -> str:
    return f"{code} {' '.join(text.decode(errors='replace').split())}"


def _as_bytes(text: str | bytes) -> bytes:
    return text.encode() if isinstance(text, str) else text


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
