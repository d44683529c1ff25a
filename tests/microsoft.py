"""A stand-in on loopback for Microsoft's sign-in and for Graph's `sendMail`, which the real msal talks to.

It checks what Microsoft's manuals require of a request, and keeps their limits on a clock that is given.
"""

import base64
import binascii
import json
import re
import secrets
import socket
import ssl
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, quote, unquote, urlencode

import jwt
import pytest
import trustme

from tests.mailserver import parsed

TENANT, CLIENT, SECRET = "example.org", "11111111-2222-3333-4444-555555555555", "s3.cr~et/+value"
MAILBOX = "chats@example.org"
CUT_OFF = "cut off"


def error(status, code, message="It says why.", **headers):
    return status, {"error": {"code": code, "message": message}}, headers


def keep_to_loopback(monkeypatch):
    """Fail a test before it looks up any other host."""
    look_up = socket.getaddrinfo

    def checked(host, *more, **named):
        if host != "127.0.0.1":
            pytest.fail(f"{host} was to be asked")
        return look_up(host, *more, **named)

    monkeypatch.setattr(socket, "getaddrinfo", checked)
    monkeypatch.setenv("no_proxy", "*")


class Microsoft365:
    """It keeps its port when it is stopped and started.

    Attributes:
        raw: The address and the bytes of each message that went, with Microsoft's own Message-ID.
        bounced: Those that got a 202 although the day's quota was used up, and so are lost.
        answers, sign_in_answers: Answers to give in turn, in place of the usual ones.
        after_accepting: Called once a message has gone. It may return an answer, or `CUT_OFF`.
        too_fast: How many messages came as more than the 30th of a minute.
    """

    def __init__(self, folder, clock=lambda: 0.0):
        self.clock, self.raw, self.bounced, self.times, self.too_fast = clock, [], [], [], 0
        self.answers, self.sign_in_answers, self.after_accepting = [], [], lambda: None
        self.secret, self.public_key, self.consent, self.lifetime, self.a_day = (
            SECRET,
            None,
            True,
            3599,
            10_000,
        )
        self.tokens, self.sign_ins, self.senders = {}, 0, {MAILBOX}
        authority, self._context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(self._context)
        self.ca = folder / "microsoft-ca.pem"
        authority.cert_pem.write_to_path(self.ca)
        self.port, self._server = 0, None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        if self._server is None:
            self._server = ThreadingHTTPServer(("127.0.0.1", self.port), _Handler)
            self._server.microsoft, self.port = self, self._server.server_port
            self._server.socket = self._context.wrap_socket(self._server.socket, server_side=True)
            threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        if self._server is not None:
            self._server.shutdown()
            self._server.server_close()
            self._server = None

    @property
    def origin(self):
        return f"https://127.0.0.1:{self.port}"

    def url(self, client=CLIENT, secret=SECRET, tenant=TENANT, **options):
        options = {"login": self.origin, "graph": self.origin, "ca": self.ca} | options
        given = {name: value for name, value in options.items() if value}
        return f"microsoft://{client}:{quote(secret, safe='')}@{tenant}?{urlencode(given)}"

    def recipients(self):
        return sorted(address for address, _ in self.raw)

    def answer(self, method, path, headers, body):
        if found := re.fullmatch(r"GET /(.+)/v2\.0/\.well-known/openid-configuration", f"{method} {path}"):
            if found[1] != TENANT:
                return _denied(400, "invalid_tenant", f"AADSTS90002: Tenant '{found[1]}' not found.")
            base = f"{self.origin}/{TENANT}"
            ends = {"authorization_endpoint": "oauth2/v2.0/authorize", "token_endpoint": "oauth2/v2.0/token"}
            return 200, {name: f"{base}/{end}" for name, end in (ends | {"issuer": "v2.0"}).items()}, {}
        if (method, path.partition("?")[0]) == ("POST", f"/{TENANT}/oauth2/v2.0/token"):
            return self._sign_in(dict(parse_qsl(body.decode())))
        if found := re.fullmatch(r"POST /v1\.0/users/([^/]+)/sendMail", f"{method} {path}"):
            return self._send(unquote(found[1]), headers, body)
        return error(400, "BadRequest", "No such resource.")

    def _sign_in(self, form):
        self.sign_ins += 1
        if self.sign_in_answers:
            return self.sign_in_answers.pop(0)
        if (form["grant_type"], form["scope"]) != ("client_credentials", f"{self.origin}/.default"):
            return _denied(400, "invalid_scope", "AADSTS1002012: The scope must end in /.default.")
        if form["client_id"] != CLIENT:
            return _denied(400, "unauthorized_client", "AADSTS700016: The application was not found.")
        if "client_assertion" in form:
            audience = f"{self.origin}/{TENANT}/oauth2/v2.0/token"
            jwt.decode(form["client_assertion"], self.public_key, ["PS256"], audience=audience, issuer=CLIENT)
        elif form["client_secret"] != self.secret:
            return _denied(401, "invalid_client", "AADSTS7000215: Invalid client secret provided.")
        token = secrets.token_hex()
        self.tokens[token] = self.clock() + self.lifetime, self.consent
        return 200, {"token_type": "Bearer", "expires_in": self.lifetime, "access_token": token}, {}

    def _send(self, mailbox, headers, body):
        now = self.clock()
        expiry, consent = self.tokens.get(headers.get("Authorization", "").removeprefix("Bearer "), (now, 0))
        if expiry <= now:
            return error(401, "InvalidAuthenticationToken")
        if not consent:
            return error(403, "ErrorAccessDenied", "Access is denied.")
        if mailbox != MAILBOX:
            return error(404, "ErrorInvalidUser", f"The requested user '{mailbox}' is invalid.")
        if self.answers and (answer := self.answers.pop(0)):
            return answer
        if headers["Content-Type"] != "text/plain":
            return error(400, "BadRequest", "That is not JSON.")
        try:
            data = base64.b64decode(body, validate=True)
        except binascii.Error:
            return error(400, "ErrorMimeContentInvalidBase64String")
        head = parsed(data.partition(b"\r\n\r\n")[0])
        if head["From"].addresses[0].addr_spec not in self.senders:
            return error(403, "ErrorSendAsDenied")
        (to,) = head["To"].addresses
        self.too_fast += len(self.times) >= 30 and now - self.times[-30] < 60
        if len(self.times) >= self.a_day and now - self.times[-self.a_day] < 86_400:
            self.bounced.append(to.addr_spec)
            return 202, None, {}
        own = f"<{secrets.token_hex()}@mail.example.org>"
        self.times.append(now)
        self.raw.append((to.addr_spec, data.replace(head["Message-ID"].encode(), own.encode())))
        return self.after_accepting() or (202, None, {})


def _denied(status, code, words):
    return status, {"error": code, "error_description": f"{words} Trace ID: {secrets.token_hex(8)}"}, {}


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def handle(self):
        with suppress(OSError):  # the client was killed
            super().handle()

    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        whole = len(body) == length
        answer = (
            self.server.microsoft.answer(self.command, self.path, self.headers, body) if whole else CUT_OFF
        )
        if answer == CUT_OFF:
            self.close_connection = True
            return
        status, content, headers = answer
        data = content if isinstance(content, bytes) else json.dumps(content).encode() if content else b""
        self.send_response(status)
        for name, value in (headers | {"Content_Length": len(data)}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(data)

    do_GET = do_POST  # noqa: N815

    def log_message(self, *_):
        pass
