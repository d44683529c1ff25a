"""A stand-in for Slack on loopback: the Web API over HTTP, and Socket Mode over a WebSocket.

It is held to what Slack publishes: each method's arguments, scopes, errors and tier, the forms of ids, paging
by cursor, and Block Kit's limits. A request that breaks one is refused as Slack would, and is noted in
`violations`. Nothing here is taken from adasub, and the scopes that it grants come from the caller.
"""

import base64
import json
import math
import queue
import re
import threading
from collections import Counter, defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count
from urllib.parse import parse_qsl

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

BOT_TOKEN, APP_TOKEN = "xoxb-stand-in", "xapp-stand-in"
CHANNEL, BOT, TEAM = "C0COFFEE01", "U0THEBOT01", "T0EXAMPLE1"

# Each method's calls a minute, its required and its optional arguments, and the scopes of which it needs one.
_TEXT = "text blocks attachments link_names parse thread_ts as_user icon_emoji icon_url username"
METHODS = {
    "apps.connections.open": (1, "", "", ""),
    "chat.postEphemeral": (100, "channel user", _TEXT, "chat:write"),
    "chat.postMessage": (300, "channel", f"{_TEXT} mrkdwn unfurl_links unfurl_media", "chat:write"),
    "conversations.members": (100, "channel", "cursor limit", "channels:read groups:read"),
    "conversations.open": (50, "", "channel return_im users", "im:write mpim:write"),
    "users.info": (100, "user", "include_locale", "users:read"),
    "users.list": (20, "", "cursor include_locale limit", "users:read"),
    "views.publish": (100, "user_id view", "hash", ""),
}
_USER_ID = re.compile(r"[UW][A-Z0-9]{2,}")


class Refusal(Exception):  # noqa: N818
    """An answer of 200 with `ok: false`."""


class Violation(Refusal):
    """A request that no correct client makes."""


class Clock:
    """In place of the `time` module. Only sleep moves it on, and that takes no time."""

    def __init__(self):
        self.slept = 0.0

    def monotonic(self):
        return self.slept

    def sleep(self, seconds):
        self.slept += seconds


# Slack does not say how it counts, so here are three ways. Each returns the wait for a call that it refuses.


def sliding_window(calls, limit, now):
    while calls and calls[0] <= now - 60:
        calls.popleft()
    return calls[0] + 60 - now if len(calls) >= limit else 0


def fixed_window(calls, limit, now):
    while calls and calls[0] // 60 < now // 60:
        calls.popleft()
    return 60 - now % 60 if len(calls) >= limit else 0


def small_bursts(calls, limit, now):
    """No more than a fifth of a minute's calls in 11 seconds, and a penalty of 30."""
    while calls and calls[0] <= now - 11:
        calls.popleft()
    return 30 if len(calls) >= max(limit // 5, 3) else 0


@dataclass
class Post:
    """A message, with the people who can see it."""

    channel: str
    seen_by: frozenset
    arguments: dict

    @property
    def words(self):
        return "\n".join(text["text"] for text in texts_in(self.arguments["blocks"]))

    @property
    def controls(self):
        """Its buttons and menus, by their labels."""
        found = (
            x for block in self.arguments["blocks"] if block["type"] == "actions" for x in block["elements"]
        )
        return {(x.get("text") or x["placeholder"])["text"]: x for x in found}


def texts_in(value):
    """Yield the text objects in some blocks."""
    if isinstance(value, dict):
        if value.get("type") in ("plain_text", "mrkdwn"):
            yield value
        value = list(value.values())
    for inner in value if isinstance(value, list) else ():
        yield from texts_in(inner)


class SlackServer:
    """A workspace with one channel. Use it in a `with`.

    Attributes:
        fault: Called with each request's method and arguments. It may return an error's code, an HTTP status,
            ("wait", seconds), "hang up", "garble", or "lose the answer" once the call has had its effect.
        page: The most on a page. With `empty_pages` every third has nobody, which Slack also allows.
        latency: The seconds on the clock that each call takes.
    """

    def __init__(self, scopes, clock=None, *, limiter=sliding_window, page=200, latency=0.0):
        self.scopes, self.clock, self.limiter = set(scopes), clock or Clock(), limiter
        self.page, self.latency, self.empty_pages = page, latency, False
        self.fault = lambda method, arguments: None
        self.users, self.members, self.conversations = {}, [], {}
        self.posts, self.ephemeral, self.homes = [], queue.Queue(), queue.Queue()
        self.calls, self.limited, self.violations = Counter(), Counter(), []
        self._recent, self._barred_until, self._last_post = defaultdict(deque), {}, {}
        self._numbers, self._tickets, self._opened = count(1), set(), {}
        self._sockets, self.connected, self._acks = [], threading.Semaphore(0), queue.Queue()
        self.add("The app", user=BOT, is_bot=True)
        self.add("Slackbot", user="USLACKBOT", in_channel=False)

    def __enter__(self):
        self._http = HTTPServer(("127.0.0.1", 0), _Handler)
        self._http.slack, self._web_sockets = self, None
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        self.url = f"http://127.0.0.1:{self._http.server_port}/api/"
        self.environment = {"ADASUB_SLACK_URL": self.url, "ADASUB_SLACK_TOKEN": BOT_TOKEN}
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()
        if self._web_sockets:
            self.drop_sockets()
            self._web_sockets.shutdown()

    # The workspace

    def add(self, name, *, user=None, email=True, tz="Europe/London", in_channel=True, **flags):
        """Add an account, and return its id. Its address is made from its first name, unless one is given."""
        user = user or f"U{next(self._numbers):09d}"
        profile = {"real_name": name, "display_name": ""}
        if email and not flags.get("is_bot") and user != "USLACKBOT":
            profile["email"] = f"{name.split()[0].lower()}@example.org" if email is True else email
        plain = {"id": user, "team_id": TEAM, "name": user.lower(), "deleted": False, "is_bot": False}
        self.users[user] = plain | {"real_name": name, "tz": tz, "profile": profile} | flags
        if in_channel:
            self.members.append(user)
        return user

    def seen_by(self, user):
        return [post for post in self.posts if user in post.seen_by]

    # The Web API

    def answer(self, method, token, arguments):
        """Return a status, headers and a body, which is None to hang up."""
        self.calls[method] += 1
        self.clock.sleep(self.latency)
        fault = self.fault(method, arguments)
        if fault in ("hang up", "garble"):
            return 200, {}, None if fault == "hang up" else "<html>A proxy's page"
        if isinstance(fault, int):
            return fault, {}, "<html>Something is wrong"
        try:
            if method not in METHODS:
                raise Violation("unknown_method")
            if wait := self._wait(method, arguments, fault[1] if isinstance(fault, tuple) else 0):
                self.limited[method] += 1
                return 429, {"retry-after": str(wait)}, {"ok": False, "error": "ratelimited"}
            if fault not in (None, "lose the answer"):
                raise Refusal(fault)
            self._check(method, token, arguments)
            body = {"ok": True} | getattr(self, "_" + method.replace(".", "_").lower())(**arguments)
        except Refusal as refusal:
            if isinstance(refusal, Violation):
                self.violations.append((method, *refusal.args))
            body = {"ok": False, "error": refusal.args[0]}
        return 200, {}, None if fault == "lose the answer" else body

    def _wait(self, method, arguments, imposed):
        now, calls = self.clock.monotonic(), self._recent[method]
        if now < self._barred_until.get(method, 0):
            self.violations.append((method, "called before Retry-After had passed"))
        wait = imposed or self.limiter(calls, max(METHODS[method][0], 5), now)  # Tier 1 allows a small burst
        if method == "chat.postMessage" and now < self._last_post.get(arguments.get("channel"), -1) + 1:
            wait = wait or 1
        if wait:
            self._barred_until[method] = now + math.ceil(wait)
        else:
            calls.append(now)
        return math.ceil(wait)

    def _check(self, method, token, arguments):
        _, required, optional, scopes = METHODS[method]
        if token not in (BOT_TOKEN, APP_TOKEN):
            raise Refusal("invalid_auth" if token else "not_authed")
        if (token == APP_TOKEN) != (method == "apps.connections.open"):
            raise Refusal("not_allowed_token_type")
        if scopes and self.scopes.isdisjoint(scopes.split()):
            raise Refusal("missing_scope")
        if not set(required.split()) <= set(arguments) <= {*required.split(), *optional.split()}:
            raise Violation("invalid_arguments", sorted(arguments))

    def _paged(self, items, cursor, limit):
        if not 0 < int(limit) < 1000:
            raise Violation("invalid_limit")
        try:
            start, number = map(int, base64.b64decode(cursor).split(b":")) if cursor else (0, 1)
        except ValueError:
            raise Violation("invalid_cursor") from None
        end = start + (0 if self.empty_pages and number % 3 == 2 else min(int(limit), self.page))
        cursor = base64.b64encode(f"{end}:{number + 1}".encode()).decode() if end < len(items) else ""
        return {"members": items[start:end], "response_metadata": {"next_cursor": cursor}}

    def _shown(self, account):
        profile = {
            k: v for k, v in account["profile"].items() if k != "email" or "users:read.email" in self.scopes
        }
        return account | {"profile": profile}

    def _conversations_members(self, channel, cursor="", limit=100):
        if channel != CHANNEL:
            raise Refusal("channel_not_found")
        return self._paged(self.members, cursor, limit)

    def _users_list(self, cursor="", limit=0, **_):
        page = self._paged([x for x in self.users.values() if x["team_id"] == TEAM], cursor, limit)
        return page | {"members": list(map(self._shown, page["members"])), "cache_ts": 0}

    def _users_info(self, user, **_):
        if user not in self.users:
            raise Refusal("user_not_found")
        return {"user": self._shown(self.users[user])}

    def _conversations_open(self, users="", **_):
        users = users.split(",")
        if not all(map(_USER_ID.fullmatch, users)) or len(set(users)) < len(users):
            raise Violation("users_list_not_supplied", users)
        if len(users) > 8:
            raise Violation("too_many_users")
        if ("mpim:write" if len(users) > 1 else "im:write") not in self.scopes:
            raise Refusal("missing_scope")
        for user in users:
            if user not in self.users or self.users[user]["deleted"]:
                raise Refusal("user_disabled" if user in self.users else "user_not_found")
        new = f"{'C' if len(users) > 1 else 'D'}{next(self._numbers):09d}"
        channel = self._opened.setdefault(frozenset(users), new)
        self.conversations[channel] = frozenset(users)
        return {"channel": {"id": channel}}

    def _readers(self, channel):
        if channel == CHANNEL and BOT not in self.members:
            raise Refusal("not_in_channel")
        if channel != CHANNEL and channel not in self.conversations:
            raise Refusal("channel_not_found")
        return frozenset(self.members) if channel == CHANNEL else self.conversations[channel]

    def _chat_postmessage(self, channel, **arguments):
        check_message(arguments)
        self.posts.append(Post(channel, self._readers(channel), arguments))
        self._last_post[channel] = self.clock.monotonic()
        return {"channel": channel, "ts": f"{1_800_000_000 + len(self.posts)}.000100", "message": {}}

    def _chat_postephemeral(self, channel, user, **arguments):
        check_message(arguments)
        if user not in self._readers(channel):
            raise Refusal("user_not_in_channel")
        self.ephemeral.put(Post(channel, frozenset([user]), arguments))
        return {"message_ts": "1800000000.000100"}

    def _views_publish(self, user_id, view, **_):
        if view.get("type") != "home":
            raise Violation("invalid_arguments", view)
        check_blocks(view["blocks"], 100)
        self.homes.put(Post("", frozenset([user_id]), view))
        return {"view": view}

    # Socket Mode

    def _apps_connections_open(self):
        if self._web_sockets is None:
            self._web_sockets = serve(self._converse, "127.0.0.1", 0, ping_interval=None, close_timeout=0.1)
            threading.Thread(target=self._web_sockets.serve_forever, daemon=True).start()
        self._tickets.add(path := f"/link/?ticket={next(self._numbers)}")
        return {"url": f"ws://127.0.0.1:{self._web_sockets.socket.getsockname()[1]}{path}"}

    def _converse(self, socket):
        if socket.request.path not in self._tickets:
            self.violations.append(("socket", "an address was used twice"))
            return
        self._tickets.remove(socket.request.path)
        self._sockets.append(socket)
        with suppress(ConnectionClosed):
            socket.send(json.dumps({"type": "hello", "num_connections": 1}))
            self.connected.release()
            for text in socket:
                self._acks.put(json.loads(text)["envelope_id"])

    def drop_sockets(self):
        """End each connection with no word, as a network does."""
        while self._sockets:
            with suppress(OSError):
                self._sockets.pop().socket.shutdown(2)

    def ask_for_a_new_socket(self):
        self._sockets[-1].send(json.dumps({"type": "disconnect", "reason": "refresh_requested"}))

    def _send(self, kind, payload):
        envelope = f"envelope-{next(self._numbers)}"
        message = {
            "envelope_id": envelope,
            "type": kind,
            "accepts_response_payload": False,
            "payload": payload,
        }
        self._sockets[-1].send(json.dumps(message))
        assert self._acks.get(timeout=30) == envelope

    def press(self, user, post, label, selected_user=None):
        """Press a button of a post or a Home tab, and return once that is acknowledged."""
        place = {"channel": {"id": post.channel}} if post.channel else {"view": post.arguments}
        who = {"user": {"id": user, "team_id": TEAM}, "team": {"id": TEAM}}
        actions = [action(post, label, selected_user)]
        self._send("interactive", {"type": "block_actions", "actions": actions, **who, **place})

    def open_home(self, user):
        event = {"type": "app_home_opened", "user": user, "channel": "D000000000", "tab": "home"}
        self._send("events_api", {"type": "event_callback", "team_id": TEAM, "event": event})


def action(post, label, selected_user=None):
    """Return what Slack reports of a press."""
    element = post.controls[label]
    own = {name: element[name] for name in ("type", "action_id", "value") if name in element}
    return own | {"block_id": "x1"} | ({"selected_user": selected_user} if selected_user else {})


def check_message(arguments):
    if not arguments.get("text"):
        raise Violation("no_text")
    if len(arguments["text"]) > 4_000:
        raise Violation("msg_too_long")
    check_blocks(arguments.get("blocks", []), 50)


def check_blocks(blocks, most):
    def require(condition, what):
        if not condition:
            raise Violation("invalid_blocks", what)

    def text(value, longest, types=("plain_text",)):
        require(value["type"] in types and 0 < len(value["text"].encode("utf-16-le")) <= 2 * longest, value)

    require(len(blocks) <= most, "too many blocks")
    for block in blocks:
        require(block["type"] in ("section", "context", "actions"), block)
        if block["type"] == "section":
            text(block["text"], 3_000, ("plain_text", "mrkdwn"))
            continue
        require(0 < len(block["elements"]) <= (10 if block["type"] == "context" else 25), block)
        if block["type"] == "context":
            for element in block["elements"]:
                text(element, 3_000, ("plain_text", "mrkdwn"))
            continue
        ids = [element["action_id"] for element in block["elements"]]
        require(len(set(ids)) == len(ids) and max(map(len, ids)) <= 255, ids)
        for element in block["elements"]:
            require(element["type"] in ("button", "users_select"), element)
            text(*((element["text"], 75) if element["type"] == "button" else (element["placeholder"], 150)))
            require(
                0 < len(element.get("value", "-")) <= 2_000 and len(element.get("url", "")) <= 3_000, element
            )
            for part, longest in {"title": 100, "text": 300, "confirm": 30, "deny": 30}.items():
                if "confirm" in element:
                    text(element["confirm"][part], longest)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        arguments = json.loads(sent) if "json" in self.headers.get_content_type() else dict(parse_qsl(sent))
        token = arguments.pop("token", None) or self.headers.get("Authorization", "").removeprefix("Bearer ")
        status, headers, body = self.server.slack.answer(self.path.removeprefix("/api/"), token, arguments)
        if body is None:
            return
        data = (body if isinstance(body, str) else json.dumps(body)).encode()
        with suppress(OSError):  # the client may have been killed
            self.send_response(status)
            kind = "text/html" if isinstance(body, str) else "application/json; charset=utf-8"
            for name, value in (headers | {"content-type": kind, "content-length": len(data)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data)

    def log_message(self, *_):
        pass
