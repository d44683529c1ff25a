"""The mail server or Microsoft 365 that an owner sets up on a page, and the workspace's own few messages."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Literal
from urllib.parse import quote, urlencode

from adasub.programme import Letter, Settings, UnavailableError, Wording
from adasub.programme.calendar.dates import moment
from adasub.programme.errors import one_of, whole
from adasub.programme.mail.addresses import checked_mailbox, name_and_address
from adasub.programme.mail.delivery.account import MICROSOFT, VARIABLE
from adasub.programme.mail.delivery.channel import Channel, Envelope, NotDeliveredError
from adasub.programme.mail.delivery.microsoft import Microsoft
from adasub.programme.mail.delivery.server import Server
from adasub.programme.mail.layout import Content
from adasub.programme.mail.mail import CHANNELS
from adasub.programme.mail.outbox import new_message_id
from adasub.programme.settings import SETTINGS
from adasub.programme.store.address import Address
from adasub.programme.urls import checked_origin
from adasub.runtime.errors import InputError
from adasub.workspace.audit import Agent, record
from adasub.workspace.store import WorkspaceStore, get_option, set_option

Security = Literal["starttls", "tls", "off"]

PASSWORD = "mail password"
"""The option that holds it. It is read only to connect."""
_OPTION = "mail"
_PAGE = "the workspace's mail set-up"
_LONGEST = 500
_NOT_IN_A_HOST = set("/?#@[] \\%")
_GUID = r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"
_TENANT = rf"{_GUID}|[A-Za-z0-9-]{{1,63}}(\.[A-Za-z0-9-]{{1,63}}){{1,6}}"
_LOGIN = ("host", "port", "security", "user", "tenant", "client_id")


@dataclass(frozen=True)
class MailSetup:
    """All of the page but the password. `public_url` is where people reach the workspace, for links.

    A `tenant` and a `client_id` stand for Microsoft 365, in place of a `host`. Its secret is the password.
    """

    sender: str | None = None
    public_url: str | None = None
    host: str | None = None
    port: int | None = None
    security: Security = "starttls"
    user: str | None = None
    per_minute: int | None = None
    tenant: str | None = None
    client_id: str | None = None
    has_password: bool = field(default=False, kw_only=True)


@contextmanager
def _pointing_to_the_page() -> Iterator[None]:
    """Have a failure name the page, and not the environment."""
    try:
        yield
    except NotDeliveredError as failure:
        failure.args = (str(failure).replace(VARIABLE, _PAGE),)
        raise


class _PageServer(Server):
    deliver = _pointing_to_the_page()(Server.deliver)


class _PageMicrosoft(Microsoft):
    deliver = _pointing_to_the_page()(Microsoft.deliver)


class WorkspaceMail:
    """A channel that the environment sets comes before the page's server, here as in each programme."""

    def __init__(self, store: WorkspaceStore, address: Address) -> None:
        self._store, self._address = store, address

    def setup(self) -> MailSetup:
        return self._stored()[0]

    def configure(self, by: Agent, new: MailSetup, password: str = "") -> MailSetup:
        """Replace the set-up. With no `password` the old one stays, if the server and user do too."""
        new = _checked(new)
        with self._store.write() as connection:
            old = MailSetup(**get_option(connection, _OPTION) or {})
            same = all(getattr(old, name) == getattr(new, name) for name in _LOGIN)
            kept = get_option(connection, PASSWORD) if same else None
            signs_in = new.tenant or (new.host and new.user)
            secret = (password or kept) if signs_in else None
            if signs_in and not secret:
                raise InputError(
                    f"Type the {'client secret' if new.tenant else 'password'}. "
                    "A saved one is not sent to another server, or as another user."
                )
            if password and not secret:
                raise InputError("There is a password, but no server or no user. Give all three.")
            if len(password) > _LONGEST:
                raise InputError(f"The password has over {_LONGEST} characters.")
            _server(new, secret)
            set_option(connection, _OPTION, asdict(new))
            set_option(connection, PASSWORD, secret)
            changed = [name for name, value in asdict(new).items() if value != getattr(old, name)]
            if changed := changed + ["password"] * bool(password):
                record(connection, by, "changed", f"Changed the mail set-up: {', '.join(changed)}")
        return self.setup()

    def server(self) -> Channel | None:
        """Return the page's server, if it has one."""
        return _server(*self._stored())

    def from_environment(self) -> Channel | None:
        configured = (channel.configured(self._address, _settings(None)) for channel in CHANNELS)
        return next((channel for channel in configured if channel and not channel.folder), None)

    def can_send(self) -> bool:
        setup = self.setup()
        try:
            return bool(setup.sender and (setup.host or setup.tenant or self.from_environment()))
        except InputError:
            return False

    def send(self, address: str, subject: str, body: str, link: str = "") -> str:
        """Deliver a message at once, and return the name of the channel. `body` may have {link}."""
        sender, channel = self.setup().sender, self.from_environment() or self.server()
        if not (sender and channel):
            raise InputError("Mail is not set up. Give a sender and a server, and save them first.")
        values = {"title": "adasub", "link": link}
        words = Content(Wording("link", subject, body, list(values), False), values, [], None)
        letter = Letter(None, checked_mailbox(address), words.subject(), words.text(), words.html(), [], None)
        identity = new_message_id(name_and_address(sender)[1])
        try:
            with closing(channel):
                channel.deliver(Envelope(letter, _settings(sender), "workspace", identity, moment(None)))
        except NotDeliveredError as failure:
            raise UnavailableError(f"The message was not delivered. {failure}") from None
        return channel.name

    def _stored(self) -> tuple[MailSetup, str | None]:
        with self._store.read() as connection:
            values, password = get_option(connection, _OPTION) or {}, get_option(connection, PASSWORD)
        return replace(MailSetup(**values), has_password=bool(password)), password


def _settings(sender: str | None) -> Settings:
    return Settings(cap=1, title="adasub", sender=sender)


def _checked(setup: MailSetup) -> MailSetup:
    one_of(setup.security, "security", Security)
    host = setup.host or ""
    if len(host) > _LONGEST or not host.isprintable() or _NOT_IN_A_HOST & set(host) or host.count(":") == 1:
        raise InputError("The server is a host's name alone, such as smtp.example.org. Its port goes below.")
    if len(setup.user or "") > _LONGEST:
        raise InputError(f"The user has over {_LONGEST} characters.")
    if setup.tenant or setup.client_id:
        _check_microsoft(setup)
    return replace(
        setup,
        sender=SETTINGS["sender"].checked(setup.sender),
        public_url=checked_origin(setup.public_url) if setup.public_url else None,
        port=None if setup.port is None else whole(setup.port, "The port", 1, 65_535),
        per_minute=None if setup.per_minute is None else whole(setup.per_minute, "The rate", 1, 10**6),
        has_password=False,
    )


def _check_microsoft(setup: MailSetup) -> None:
    if setup.host:
        raise InputError("Give either a server or Microsoft 365, and leave the other blank.")
    if not re.fullmatch(_TENANT, setup.tenant or ""):
        raise InputError("The tenant is its id, or its domain, such as example.org.")
    if not re.fullmatch(_GUID, setup.client_id or ""):
        raise InputError("The client id has 36 characters. Copy it from the application's overview in Entra.")


def _server(setup: MailSetup, password: str | None) -> Channel | None:
    if setup.tenant:
        rate = f"?per_minute={setup.per_minute}" if setup.per_minute else ""
        secret = quote(password or "", safe="")
        return _PageMicrosoft(f"{MICROSOFT}://{setup.client_id}:{secret}@{setup.tenant}{rate}")
    if not setup.host:
        return None
    login = f"{quote(setup.user, safe='')}:{quote(password or '', safe='')}@" if setup.user else ""
    place = (f"[{setup.host}]" if ":" in setup.host else setup.host) + (
        f":{setup.port}" if setup.port else ""
    )
    options = {"tls": "off" if setup.security == "off" else None, "per_minute": setup.per_minute}
    query = urlencode({name: value for name, value in options.items() if value})
    try:
        return _PageServer(f"{'smtps' if setup.security == 'tls' else 'smtp'}://{login}{place}?{query}")
    except InputError:
        if setup.security == "off" and setup.user:
            raise InputError("A password is not sent to another machine without encryption.") from None
        raise InputError("The server's name is not understood. Give one such as smtp.example.org.") from None
