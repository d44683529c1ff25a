"""Hearing from Slack over Socket Mode, which needs no public address. One socket serves many programmes."""

import logging
import os
import re
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from adasub.programme.mail.delivery.channel import NotDeliveredError, OutageError
from adasub.programme.notices import collect_notices
from adasub.programme.slack.api import APP_TOKEN, Json, WebApi, quiet_log, web_client
from adasub.programme.slack.layout import MOST_BLOCKS, message, section
from adasub.programme.slack.slack import Slack
from adasub.runtime.errors import InputError

if TYPE_CHECKING:
    from slack_bolt import Ack, App
    from slack_bolt.adapter.socket_mode import SocketModeHandler

_PING_SECONDS = 5  # the second ping on a dropped socket finds it out
_SECONDS_BETWEEN_CHECKS = 1
_LONGEST_PAUSE = 60

_log = logging.getLogger("adasub")


class SlackListener:
    """Keeps a socket open, and hands each press to its programme. `programmes` is asked anew each time.

    A press is acknowledged at once, and acted on in its turn. Replies queue apart, since Slack may slow them.

    Attributes:
        error: Why the socket is not open, if it is not.
    """

    def __init__(self, programmes: Callable[[], Iterable[Slack]]) -> None:
        self._programmes = programmes
        self._stop = threading.Event()
        self._api = WebApi(self._stop)
        self._presses, self._replies = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.error: str | None = "The socket has not been opened yet."

    def start(self) -> None:
        """Begin to listen, unless that has been done or there is no app token."""
        if not os.environ.get(APP_TOKEN, "").strip():
            self.error = f"{APP_TOKEN} is not set."
        elif self._thread.ident is None:
            self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(_LONGEST_PAUSE)
        self._presses.shutdown()
        self._replies.shutdown(cancel_futures=True)

    def _run(self) -> None:
        try:
            handler = self._handler()
        except NotDeliveredError as failure:
            self._failed(failure)
            return
        pause = _SECONDS_BETWEEN_CHECKS
        while not self._stop.is_set():
            try:
                if not handler.client.is_connected():
                    self._connect(handler)
                self.error, pause = None, _SECONDS_BETWEEN_CHECKS
            except NotDeliveredError as failure:
                self._failed(failure)
                pause = max(min(2 * pause, _LONGEST_PAUSE), int(failure.retry_after or 0))
            self._stop.wait(pause)
        handler.close()  # type: ignore[no-untyped-call]

    def _failed(self, failure: NotDeliveredError) -> None:
        if self.error != str(failure):
            _log.warning("Slack's buttons do not work just now. %s", failure)
        self.error = str(failure)

    def _connect(self, handler: "SocketModeHandler") -> None:
        """The SDK renews a socket when Slack asks it to. After a failure it is done here, to learn why."""
        client = handler.client
        opened = WebApi(self._stop, token=APP_TOKEN).call("apps.connections.open", app_token=client.app_token)
        with client.connect_operation_lock:
            if not client.is_connected():
                client.wss_uri = opened["url"]
                client.connect()
        if not client.is_connected():
            raise OutageError("The socket that Slack offered cannot be opened. Check any firewall or proxy.")

    def _handler(self) -> "SocketModeHandler":
        app_token = web_client(APP_TOKEN).token
        from slack_bolt.adapter.socket_mode import SocketModeHandler

        return SocketModeHandler(
            self._app(), app_token, auto_reconnect_enabled=False, ping_interval=_PING_SECONDS
        )

    def _app(self) -> "App":
        from slack_bolt import App
        from slack_bolt.authorization import AuthorizeResult

        def authorize(enterprise_id: str | None, team_id: str | None) -> AuthorizeResult:
            """Bolt would ask Slack about the token first, within the three seconds that a press allows."""
            return AuthorizeResult(enterprise_id=enterprise_id, team_id=team_id)

        def on_action(ack: "Ack", body: Json) -> None:
            ack()
            self._presses.submit(_logged, self._act, body)

        def on_home(event: Json) -> None:
            if event.get("tab") == "home":
                self._replies.submit(_logged, self._show_home, event["user"], [])

        app = App(
            name="adasub",
            client=web_client(),
            authorize=authorize,
            logger=quiet_log,
            request_verification_enabled=False,  # only Slack can write to the socket
        )
        app.action(re.compile(""))(on_action)
        app.event("app_home_opened")(on_home)
        return app

    def _act(self, body: Json) -> None:
        user, action = body["user"]["id"], body["actions"][0]
        replies = (programme.press(user, action) for programme in self._programmes())
        reply = next((x for x in replies if x is not None), [section("That programme is no longer running.")])
        if reply and body.get("view"):
            self._replies.submit(_logged, self._show_home, user, reply)
        elif reply:
            self._replies.submit(_logged, self._whisper, body["channel"]["id"], user, reply)

    def _whisper(self, conversation: str, user: str, reply: list[Json]) -> None:
        self._api.call("chat.postEphemeral", channel=conversation, user=user, **message(reply))

    def _show_home(self, user: str, reply: list[Json]) -> None:
        blocks = [block for programme in self._programmes() for block in programme.home(user)]
        blocks = blocks or [section("To take part, join the channel. You are in from its next round.")]
        view = {"type": "home", "blocks": [*reply, *(x for x in blocks if x not in reply)][:MOST_BLOCKS]}
        self._api.call("views.publish", user_id=user, view=view)


def _logged(job: Callable[..., None], *arguments: object) -> None:
    try:
        with collect_notices():  # they name people, and so stay out of the log
            job(*arguments)
    except Exception as error:  # nobody waits for the result
        known = isinstance(error, InputError | NotDeliveredError)
        _log.warning("Someone in Slack got no reply: %s", error, exc_info=not known)
