"""A real SMTP server on loopback, and ways to read what it received."""

import re
import socket
import ssl
import time
from email import message_from_bytes, policy

import icalendar
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult


class MailServer:
    """It keeps its port when it is stopped and started. `replies` gives, by address, answers to RCPT in turn.

    `security` is None, "starttls" or "tls", with a certificate from `authority` for the name `certified`.
    """

    def __init__(self, security=None, password=None, certified="127.0.0.1", **options):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.url = f"{'smtps' if security == 'tls' else 'smtp'}://127.0.0.1:{self.port}"
        self.raw, self.replies, self.logins, self.after_data = [], {}, [], lambda server: "250 OK"
        self._options, self._controller = (
            {"enable_SMTPUTF8": False, "server_hostname": "localhost"} | options,
            None,
        )
        if security:
            self.authority = trustme.CA()
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            self.authority.issue_cert(certified).configure_cert(context)
            self._options |= (
                {"ssl_context": context}
                if security == "tls"
                else {"tls_context": context, "require_starttls": True}
            )
        self._password, self.login_refusal, self.sender_refusal = password, None, None
        if password:
            self._options |= {"authenticator": self._check, "auth_require_tls": security == "starttls"}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._controller is None:
            self._controller = Controller(
                self, hostname="127.0.0.1", port=self.port, ready_timeout=60, **self._options
            )
            self._controller.start()

    def stop(self):
        if self._controller is not None:
            self._controller.stop()
            self._controller = None

    def _check(self, server, session, envelope, mechanism, given):
        self.logins.append(given.login.decode())
        accepted = given.password.decode() == self._password
        return AuthResult(success=accepted, handled=False, message=None if accepted else self.login_refusal)

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        if self.sender_refusal:
            return self.sender_refusal
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if self._password and not session.authenticated:
            return "530 5.7.0 Authentication required"
        if self.replies.get(address):
            return self.replies[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        (address,) = envelope.rcpt_tos
        reply = self.after_data(server)
        if reply.startswith("2"):
            self.raw.append((address, envelope.original_content))
        return reply

    def to(self, address):
        return [parsed(data) for recipient, data in self.raw if recipient == address]

    def recipients(self):
        return sorted(address for address, _ in self.raw)

    def await_message(self, address, words, seconds=90):
        """Return the latest message to an address with some words in its subject, once there is one."""
        deadline = time.monotonic() + seconds
        while not (found := [message for message in self.to(address) if words in message["Subject"]]):
            assert time.monotonic() < deadline, f"{address} got no message about {words}"
            time.sleep(0.05)
        return found[-1]


def parsed(data):
    return message_from_bytes(data, policy=policy.default)


def text_of(message, kind="plain"):
    return message.get_body([kind]).get_content().replace("\r\n", "\n")


def link_in(message, path="/me/"):
    return re.search(rf"https?://[^/\s]+{path}\S+", text_of(message))[0]


def invitations_in(message):
    """Each invitation's method and event."""
    parts = [part for part in message.walk() if part.get_content_type() == "text/calendar"]
    calendars = [icalendar.Calendar.from_ical(part.get_content()) for part in parts]
    assert [part.get_param("method") for part in parts] == [calendar["METHOD"] for calendar in calendars]
    return [(calendar["METHOD"], *calendar.walk("VEVENT")) for calendar in calendars]
