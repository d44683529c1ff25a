"""`adasub match serve`."""

import ipaddress
import os
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated

import typer

from adasub.cli.console import flag, option, say, tell
from adasub.cli.match.mail import Folder
from adasub.cli.match.shared import Db
from adasub.runtime.errors import InputError, needs_extra

if TYPE_CHECKING:
    from adasub.web.service import Service

_NEEDED = ("fastapi", "jinja2", "python_multipart", "segno", "uvicorn")
_SAFE_LENGTH = 20
LOOPBACK = "127.0.0.1"
_EVERYWHERE = "0.0.0.0"

Port = Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")]
Host = Annotated[str, option("ADDRESS", "Where to listen. 0.0.0.0 lets other machines in.")]
LogRequests = Annotated[bool, flag("--log-requests", "Log each request's route, status and time.")]


def serve(
    database: Db,
    port: Port = 8000,
    host: Host = LOOPBACK,
    public_url: Annotated[
        str | None, option("URL", "The address to put in printed and exported links.")
    ] = None,
    log_requests: LogRequests = False,
    room: Annotated[bool, flag("--room", "Let phones on this machine's network in, and link to it.")] = False,
    folder: Folder = None,
) -> None:
    """Serve the organiser's pages, private links and an API, book the rounds that fall due, and send mail.

    DB may be new: the pages then start a programme in it. The organiser's token is ADASUB_TOKEN or, if that
    is not set, a new one that is printed.
    """
    require_web()
    from adasub.web import create_app
    from adasub.web.access import new_secret
    from adasub.web.listener import listen, room_address, run

    given = os.environ.get("ADASUB_TOKEN", "").strip()
    token = given or new_secret()
    in_room = None
    if room:
        host = _EVERYWHERE if host == LOOPBACK else host
        in_room = room_address() if host == _EVERYWHERE else host
    with listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        if in_room:
            public_url = public_url or url_of(in_room, port)
        app = create_app(database, token=token, public_url=public_url, automatic=True, mail_folder=folder)
        say(f"Serving on {url_of(in_room or address, port)}")
        say("Sign in with the token in ADASUB_TOKEN." if given else f"Sign in with this token: {token}")
        _tell_of_the_programme(app.state.service)
        if len(token) < _SAFE_LENGTH:
            tell(f"Note: a short token can be guessed. Use {_SAFE_LENGTH} random characters or more.")
        if in_room:
            tell(
                "Note: phones on this network can connect, and printed links lead here. It is plain HTTP, so "
                "use a network that you trust. If they cannot connect, check this machine's firewall."
            )
        else:
            tell_if_exposed(address)
        sys.stdout.flush()
        run(app, listener, log_requests=log_requests)


def require_web() -> None:
    if not all(map(find_spec, _NEEDED)):
        raise InputError(needs_extra("The service", "web"))


def tell_if_exposed(address: str) -> None:
    if not ipaddress.ip_address(address).is_loopback:
        tell("Note: other machines can connect, over plain HTTP. Put a TLS proxy in front for real use.")


def url_of(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _tell_of_the_programme(service: "Service") -> None:
    if not service.started():
        tell("Note: that database holds no programme yet. Sign in to start one from a sign-up sheet.")
        return
    settings = service.programme.settings()
    if settings.sender:
        server, folder = service.programme.mail.destination(service.mail_folder)
        say(f"Mail goes by {server}." if server else f"Mail is only written to {folder}.")
    if settings.slack_channel and not os.environ.get("ADASUB_SLACK_APP_TOKEN", "").strip():
        tell("Note: the buttons in Slack do nothing until ADASUB_SLACK_APP_TOKEN is set.")
    for gap in settings.gaps():
        tell(f"Note: {gap}")
