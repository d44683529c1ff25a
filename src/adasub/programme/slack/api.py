"""Slack's Web API, through its SDK: the tokens, paging, the rate limits and what each failure means."""

import logging
import os
import re
import threading
import time
from collections.abc import Iterator
from http import HTTPStatus
from http.client import HTTPException
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any
from urllib.error import URLError

from adasub.programme.mail.delivery.channel import DeferredError, OutageError, RefusedError
from adasub.runtime.errors import needs_extra

if TYPE_CHECKING:
    from slack_sdk import WebClient

Json = dict[str, Any]

BOT_TOKEN, APP_TOKEN = "ADASUB_SLACK_TOKEN", "ADASUB_SLACK_APP_TOKEN"
PAGE_SIZE = 200  # the most that Slack advises
PER_MINUTE = {
    "chat.postEphemeral": 100,
    "chat.postMessage": 300,  # "several hundred" in a workspace
    "conversations.members": 100,
    "conversations.open": 50,
    "users.info": 100,
    "users.list": 20,
    "views.publish": 100,
}

_USUAL_URL = "https://slack.com/api/"
_SAFE_URL = re.compile(r"https://[!-~]+|http://(localhost|127(\.\d+){3}|\[::1\])(:\d+)?(/[!-~]*)?")
_TRIES = 3
_MOST_WAITS = 8
_LONG_WAIT = 5  # seconds, as are the next two
_LONGEST_WAIT = 120
_USUAL_WAIT = 30

_BAD_TOKEN = "Slack does not accept {token}. If it was revoked, install the app again and use the new one."
_NOT_ALLOWED = "Slack does not allow the app to do this. Ask the workspace's administrator."
_OUTAGES = {
    **dict.fromkeys(
        ("account_inactive", "invalid_auth", "not_authed", "token_expired", "token_revoked"), _BAD_TOKEN
    ),
    **dict.fromkeys(
        ("access_denied", "accesslimited", "ekm_access_denied", "message_limit_exceeded"), _NOT_ALLOWED
    ),
    **dict.fromkeys(
        ("enterprise_is_restricted", "team_access_not_granted", "two_factor_setup_required"), _NOT_ALLOWED
    ),
    **dict.fromkeys(
        ("deprecated_endpoint", "method_deprecated"), "Slack has retired this call. Upgrade adasub."
    ),
    **dict.fromkeys(
        ("org_login_required", "request_timeout", "service_unavailable", "team_added_to_org"),
        "Slack is not available just now.",
    ),
    "missing_scope": "The Slack app lacks a permission. Give it the printed manifest, and install it again.",
    "not_allowed_token_type": "{token} has the wrong kind of token: a bot's is xoxb-, and an app's xapp-.",
}
_MAY_HAVE_WORKED = ("fatal_error", "fetch_members_failed", "internal_error")

_next_turn: dict[str, float] = {}
"""When each method that is paced may next be called. The limits are the app's, so all programmes share it."""

quiet_log = logging.Logger("adasub.slack")
"""What the SDK and Bolt log may quote people and tokens. Each failure is reported by other means."""
quiet_log.addHandler(logging.NullHandler())
quiet_log.setLevel(logging.CRITICAL)


class SlackRefusalError(RefusedError):
    """Slack is there and accepts the token, but answered this one call with an error `code`."""

    def __init__(self, method: str, code: str) -> None:
        super().__init__(f"Slack refused {method}: {code}.")
        self.code = code


class _RateLimitedError(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class _PassingError(OutageError):
    """The next try may well succeed."""


def web_client(variable: str = BOT_TOKEN) -> "WebClient":
    """Return a client with the token in a variable of the environment. It retries nothing by itself."""
    if not (find_spec("slack_sdk") and find_spec("slack_bolt")):
        raise OutageError(needs_extra("Slack", "slack"))
    from slack_sdk import WebClient

    token = os.environ.get(variable, "").strip()
    if not re.fullmatch(r"[!-~]+", token):
        raise OutageError(f"{variable} {'is not a token' if token else 'is not set'}. See docs/slack.md.")
    url = os.environ.get("ADASUB_SLACK_URL", "").strip() or _USUAL_URL
    if not _SAFE_URL.fullmatch(url):
        raise OutageError("ADASUB_SLACK_URL must begin with https://, or with http:// on this machine.")
    return WebClient(token, base_url=f"{url.rstrip('/')}/", logger=quiet_log, retry_handlers=[])


def _sleep_until(moment: float) -> None:
    time.sleep(max(0, moment - time.monotonic()))


class WebApi:
    """Calls that raise only a `NotDeliveredError`. `stop` cuts a long wait short.

    Slack's limits are floors, above which it allows bursts. So a method is called at full speed until Slack
    imposes a long wait, and from then on evenly, at its limit.
    """

    def __init__(self, stop: threading.Event | None = None, *, token: str = BOT_TOKEN) -> None:
        self._stop, self._token = stop or threading.Event(), token
        self._last_post: dict[str, float] = {}

    def call(self, method: str, **arguments: Any) -> Json:
        """Make a call that is safe to repeat, and try again after a passing failure."""
        for attempt in range(_TRIES - 1):
            try:
                return self._within_limits(method, arguments)
            except (_PassingError, DeferredError):
                time.sleep(2**attempt / 2)
        try:
            return self._within_limits(method, arguments)
        except (_PassingError, DeferredError) as failure:
            failure.in_doubt = False  # nobody can have seen anything
            raise

    def post(self, conversation: str, message: Json) -> None:
        """Post a message. It is not tried again here, since the outbox counts what may arrive twice."""
        if conversation in self._last_post:
            _sleep_until(self._last_post[conversation] + 1)
        self._within_limits("chat.postMessage", {"channel": conversation, **message})
        self._last_post[conversation] = time.monotonic()

    def pages(self, method: str, **arguments: Any) -> Iterator[list[Any]]:
        """Yield each page of a list's `members`. A short or empty page is not the end: only no cursor is."""
        seen: set[str] = set()
        while True:
            reply = self.call(method, limit=PAGE_SIZE, **arguments)
            cursor = (reply.get("response_metadata") or {}).get("next_cursor")
            if not isinstance(reply.get("members"), list) or cursor in seen:
                raise OutageError(f"Slack's answer to {method} is not a whole list.")
            yield reply["members"]
            if not cursor:
                return
            seen.add(cursor)
            arguments["cursor"] = cursor

    def _within_limits(self, method: str, arguments: Json) -> Json:
        waits = 0
        while True:
            if method in _next_turn:
                _sleep_until(_next_turn[method])
                _next_turn[method] = time.monotonic() + 60 / PER_MINUTE[method]
            try:
                return self._once(method, arguments)
            except _RateLimitedError as limit:
                waits += 1
                if limit.seconds > _LONG_WAIT and method in PER_MINUTE:
                    _next_turn.setdefault(method, 0)
                if waits > _MOST_WAITS or limit.seconds > _LONGEST_WAIT or not self._wait(limit.seconds):
                    cause = f"Slack's rate limit on {method} asks for a wait of {limit.seconds:,.0f} s."
                    raise OutageError(cause, retry_after=limit.seconds) from None

    def _wait(self, seconds: float) -> bool:
        """Return whether the wait ran its course."""
        end = time.monotonic() + seconds
        while not self._stop.is_set() and (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.2))
        return not self._stop.is_set()

    def _once(self, method: str, arguments: Json) -> Json:
        client = web_client(self._token)
        from slack_sdk.errors import SlackApiError, SlackClientError

        try:
            reply = getattr(client, method.replace(".", "_"))(**arguments)
        except SlackApiError as error:
            raise self._meaning(method, error.response) from None
        except URLError as error:  # raised before the whole request has gone
            raise _PassingError(f"Slack cannot be reached: {error.reason}.") from None
        except (OSError, HTTPException, SlackClientError, ValueError, AttributeError) as error:
            cause = f"Slack gave no whole answer to {method}: {type(error).__name__}."
            raise _PassingError(cause, in_doubt=True) from None
        return dict(reply.data)

    def _meaning(self, method: str, reply: Any) -> Exception:
        body, status = reply.data if isinstance(reply.data, dict) else {}, reply.status_code
        code = str(body.get("error"))
        if status == HTTPStatus.TOO_MANY_REQUESTS or code in ("ratelimited", "rate_limited"):
            wait = {name.lower(): value for name, value in reply.headers.items()}.get("retry-after", "")
            return _RateLimitedError(float(wait) if re.fullmatch(r"\d{1,6}(\.\d+)?", wait) else _USUAL_WAIT)
        if code in _OUTAGES:
            needed = f", needs {body['needed']}" if body.get("needed") else ""
            return OutageError(f"{_OUTAGES[code].format(token=self._token)} ({method}: {code}{needed})")
        if status != HTTPStatus.OK or not re.fullmatch(r"[a-z_0-9]+", code):
            in_doubt = status == HTTPStatus.OK or (status >= 500 and status != HTTPStatus.SERVICE_UNAVAILABLE)
            return _PassingError(f"Slack did not answer {method} properly: HTTP {status}.", in_doubt=in_doubt)
        if code in _MAY_HAVE_WORKED:
            return DeferredError(f"Slack failed at {method}: {code}.", in_doubt=True)
        return SlackRefusalError(method, code)
