"""The organiser's token, browsers' sessions, and failed attempts."""

import hashlib
import hmac
import math
import re
import secrets
import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field
from urllib.parse import quote

from fastapi import HTTPException, Request, Response

from adasub.runtime.errors import InputError
from adasub.tables import Upload
from adasub.web.prefix import prefix_of
from adasub.web.repeats import Receipts

SESSION_SECONDS = 12 * 3600
MOST_FAILURES = 20
MOST_REQUESTS = 30
FAILURE_SECONDS = 60
_MOST_SESSIONS = 100
_MOST_ADDRESSES = 10_000


def new_secret() -> str:
    return secrets.token_urlsafe(24)


def same_secret(given: str, secret: str) -> bool:
    """Compare in a time that tells neither the secret's text nor its length."""
    return hmac.compare_digest(_digest(given), _digest(secret))


def cookie_name(request: Request) -> str:
    """Name the cookie by the port and the prefix, since browsers share cookies between a host's services."""
    port = re.search(r":([0-9]{1,5})$", request.headers.get("host", ""))
    return (f"adasub-{port[1]}" if port else "adasub") + quote(prefix_of(request), safe="")


def set_cookie(
    request: Request, response: Response, name: str, value: str, seconds: int, public_url: str | None
) -> None:
    """Set a cookie for this service's pages alone. It is Secure if they are reached by https.

    A proxy may hide that, so the public URL is believed, unless a browser shows that it came by plain HTTP:
    it then posts with no Sec-Fetch-Site, and would drop a Secure cookie.
    """
    forwarded = "https" in (request.scope["scheme"], request.headers.get("x-forwarded-proto"))
    plain = "origin" in request.headers and "sec-fetch-site" not in request.headers
    secure = forwarded or (not plain and (public_url or "").startswith("https:"))
    path = prefix_of(request) or "/"
    response.set_cookie(name, value, seconds, path=path, secure=secure, httponly=True, samesite="lax")


def bearer_token(request: Request) -> str | None:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="replace")).digest()


@dataclass
class Session:
    """An organiser's browser. It is kept in memory, so that no name or sheet travels in a cookie.

    Attributes:
        csrf: What each form must send back, if it comes `by_cookie` and not with a token.
        messages: What the next page shows, each with its kind.
        sheets: Uploads that await their columns, by role. A lone sheet's role is "".
        read_as, columns: The corrections to their reading so far, and the columns chosen for them.
        receipts: The forms that it has sent.
        drafts: Wording that was tried and not saved, for the next page.
    """

    csrf: str = field(default_factory=new_secret, repr=False)
    by_cookie: bool = True
    ends: float = math.inf
    messages: list[tuple[str, str]] = field(default_factory=list)
    sheets: dict[str, Upload] = field(default_factory=dict, repr=False)
    read_as: dict[str, str] = field(default_factory=dict, repr=False)
    columns: dict[str, str] = field(default_factory=dict, repr=False)
    receipts: Receipts = field(default_factory=Receipts, repr=False)
    drafts: dict[str, dict[str, str]] = field(default_factory=dict, repr=False)


class _Counts:
    """How often each network address has done something in its current minute."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._counts: OrderedDict[str, tuple[float, int]] = OrderedDict()

    def add(self, request: Request) -> tuple[int, int]:
        """Return the new count, and the seconds until it starts again."""
        address, now = request.client.host if request.client else "", time.monotonic()
        with self._lock:
            ends, count = self._counts.get(address, (now, 0))
            if ends <= now:
                ends, count = now + FAILURE_SECONDS, 0
            self._counts[address] = ends, count + 1
            if len(self._counts) > _MOST_ADDRESSES:
                self._counts.popitem(last=False)
        return count + 1, math.ceil(ends - now)


class Access:
    """Decides who is the organiser, and limits attempts. In a workspace, no `token` lets anyone in."""

    def __init__(self, token: str | None) -> None:
        if token is not None and not re.fullmatch(r"[!-~]+", token):
            raise InputError("The token must be ASCII letters, digits or punctuation, with no spaces.")
        self._token = token
        self._lock = threading.Lock()
        self._sessions: OrderedDict[bytes, Session] = OrderedDict()
        self._failures = _Counts()
        self._requests = _Counts()
        self.bearer = Session(by_cookie=False)
        """The session of those who send the token with each request."""
        self.receipts = Receipts()
        """The forms of all who have no session."""

    def check(self, request: Request, token: str) -> None:
        """Refuse a wrong token. No number of failures locks out the right one."""
        if self._token is None or not same_secret(token.strip(), self._token):
            self.note_failure(request)
            raise HTTPException(401, "That is not the organiser's token.")

    def note_failure(self, request: Request) -> None:
        """Count a wrong token or link, and answer 429 if its address has sent too many."""
        count, seconds = self._failures.add(request)
        if count > MOST_FAILURES:
            raise HTTPException(
                429,
                f"That is over {MOST_FAILURES} wrong tokens or links in a minute. Check yours: the right "
                "one still works.",
                {"Retry-After": str(seconds)},
            )

    def note_request(self, request: Request) -> None:
        """Count a posted sign-up, correction or request for a link, and answer 429 after too many."""
        count, seconds = self._requests.add(request)
        if count > MOST_REQUESTS:
            raise HTTPException(
                429,
                f"That is over {MOST_REQUESTS} forms from your network in a minute. Try again shortly.",
                {"Retry-After": str(seconds)},
            )

    def sign_in(self) -> str:
        """Start a session, and return its cookie."""
        cookie = new_secret()
        with self._lock:
            self._sessions[_digest(cookie)] = Session(ends=time.monotonic() + SESSION_SECONDS)
            if len(self._sessions) > _MOST_SESSIONS:
                self._sessions.popitem(last=False)
        return cookie

    def session(self, request: Request) -> Session | None:
        session = self._sessions.get(self._key(request))
        return session if session and time.monotonic() < session.ends else None

    def sign_out(self, request: Request) -> None:
        with self._lock:
            self._sessions.pop(self._key(request), None)

    @staticmethod
    def _key(request: Request) -> bytes:
        return _digest(request.cookies.get(cookie_name(request), ""))
