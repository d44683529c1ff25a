"""Sending from a mailbox of Microsoft 365 by Graph's `sendMail`, signed in as an application by msal.

An administrator sets this up in Entra alone. SMTP with XOAUTH2 would also need Exchange's PowerShell, and
SMTP AUTH turned on.
"""

import base64
import math
import re
from contextlib import suppress
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import quote, urlsplit

from adasub.programme.mail.addresses import name_and_address
from adasub.programme.mail.delivery import providers
from adasub.programme.mail.delivery.account import MICROSOFT, VARIABLE, MailAccount, configured_url
from adasub.programme.mail.delivery.channel import (
    Channel,
    DeferredError,
    Envelope,
    NotDeliveredError,
    OutageError,
    PausedError,
    RefusedError,
    UnexplainedRefusalError,
)
from adasub.programme.mail.delivery.mime import as_bytes
from adasub.programme.settings import Settings
from adasub.programme.store.address import Address
from adasub.runtime.errors import InputError, needs_extra

if TYPE_CHECKING:
    from requests import Response, Session

_LOGIN, _GRAPH = "https://login.microsoftonline.com", "https://graph.microsoft.com"
_A_DAY = 9_000  # of 10,000. Past that Graph may still answer 202, and only a bounce says that it is lost.
_SECONDS = 20, 120  # to connect, and for an answer
_LONGEST_WAIT = 86_400
_NO_PERMISSION = "the application lacks an administrator's consent to Mail.Send for {mailbox}"
_NO_MAILBOX = "{mailbox} is not the sign-in name of a mailbox in Exchange Online"
_CAUSES = {401: _NO_PERMISSION, 403: _NO_PERMISSION, 404: _NO_MAILBOX, 507: providers.FULL}
_BAD_MESSAGE, _CONFLICT, _BUSY = (400, 413, 422), (409, 412), (503, 509)


class Microsoft(Channel):
    """The application at microsoft://CLIENT_ID:SECRET@TENANT. It keeps one connection until `close`."""

    name = "Microsoft 365"

    def __init__(self, url: str) -> None:
        account = self._account = MailAccount.from_url(url)
        self._url = url
        options = account.options
        if not (account.user and (account.password or "certificate" in options)) or account.port:
            raise InputError(f"For Microsoft 365, {VARIABLE} is {MICROSOFT}://CLIENT_ID:SECRET@TENANT.")
        if account.host in ("common", "organizations", "consumers"):
            raise InputError(f"{VARIABLE} must end in your own tenant's id or domain.")
        if ("login" in options) != ("graph" in options):
            raise InputError(f"{VARIABLE} needs both login= and graph= for another cloud.")
        if find_spec("msal") is None:
            raise InputError(needs_extra("Microsoft 365", "microsoft"))
        self._login = options.get("login", _LOGIN).rstrip("/")
        self._graph = options.get("graph", _GRAPH).rstrip("/")
        self.per_minute = account.limit("per_minute", providers.MICROSOFT_A_MINUTE)
        self.per_day = account.limit("per_day", _A_DAY)
        self._session: Session | None = None
        self._application: Any = None
        self._broke_last_time = False

    @classmethod
    def configured(cls, database: Address, settings: Settings) -> Self | None:
        url = configured_url()
        return cls(url) if url and MailAccount.from_url(url).scheme == MICROSOFT else None

    def deliver(self, envelope: Envelope) -> None:
        letter, settings, _, message_id, now = envelope
        sender = name_and_address(settings.sender)[1]
        mailbox = self._account.options.get("mailbox", sender)
        message = base64.b64encode(as_bytes(letter, settings, message_id, now))
        answer = self._post(mailbox, message)
        if answer.status_code == 401:  # a token can be revoked before its time
            self._application.remove_tokens_for_client()
            answer = self._post(mailbox, message)
        if answer.status_code in (401, 403):  # a consent that is given later is only in a later token
            self._application.remove_tokens_for_client()
        if answer.status_code != 202:
            raise self._failure(answer, sender, mailbox)
        self._broke_last_time = False

    def close(self) -> None:
        if self._session is not None:
            self._session.close()
        self._session = self._application = None

    def _post(self, mailbox: str, message: bytes) -> "Response":
        from urllib3.exceptions import MaxRetryError

        headers = {"Authorization": f"Bearer {self._token()}", "Content-Type": "text/plain"}
        url = f"{self._graph}/v1.0/users/{quote(mailbox, safe='@')}/sendMail"
        try:
            return self._http().post(url, message, headers=headers, allow_redirects=False)
        except OSError as error:
            cause = _unreachable(self._graph, error)
            if error.args and isinstance(error.args[0], MaxRetryError):  # no connection was made
                raise OutageError(cause) from None
            raise self._broken(cause) from None

    def _token(self) -> str:
        """msal keeps the token, and gets another before it expires."""
        from msal.exceptions import MsalError

        try:
            self._application = self._application or self._new_application()
            granted = self._application.acquire_token_for_client([f"{self._graph}/.default"])
        except (OSError, MsalError, RuntimeError) as error:
            raise OutageError(_unreachable(self._login, error)) from None
        except ValueError as error:  # of an unknown tenant, Microsoft's words are in the first error
            granted = {"error": str(_first_cause(error))}
        if "access_token" not in granted:
            words = str(granted.get("error_description") or granted.get("error", "No token was given."))
            words = self._account.without_password(words)
            raise PausedError(f"the application in {VARIABLE} cannot sign in", words.split("Trace ID:")[0])
        return str(granted["access_token"])

    def _new_application(self) -> Any:
        import msal

        account = self._account
        credential: object = account.password
        if file := account.options.get("certificate"):
            credential = {"private_key_pfx_path": file, "passphrase": account.password or None}
        return msal.ConfidentialClientApplication(
            account.user,
            credential,
            authority=f"{self._login}/{account.host}",
            http_client=self._http(),
            token_cache=_tokens(self._url),
            instance_discovery=False,  # with these two, msal asks no host but the one that was given
            azure_region=False,
        )

    def _http(self) -> "Session":
        import requests

        if self._session is None:
            session = self._session = requests.Session()
            trust = self._account.options.get("ca", True)
            session.request = partial(session.request, timeout=_SECONDS, verify=trust)  # type: ignore[method-assign]
        return self._session

    def _failure(self, answer: "Response", sender: str, mailbox: str) -> NotDeliveredError:
        status, (codes, words), wait = answer.status_code, _error_in(answer), _wait_in(answer)
        said = f"{self.name} answered: {status} {words}"
        if cause := providers.cause_of(codes, sender) or _CAUSES.get(status, "").format(mailbox=mailbox):
            return PausedError(cause, said, retry_after=wait)
        if status in _BAD_MESSAGE:
            return RefusedError(said) if "Recipient" in codes else UnexplainedRefusalError(said)
        if status in _CONFLICT:
            return DeferredError(said, retry_after=wait)
        if status // 100 in (3, 4) or status in _BUSY:
            return OutageError(said, retry_after=wait)
        return self._broken(said)

    def _broken(self, cause: str) -> NotDeliveredError:
        """The message may have gone. One such fault may be its own doing, and must not hold up the rest."""
        failure = OutageError if self._broke_last_time else DeferredError
        self._broke_last_time = True
        return failure(cause, in_doubt=True)


@lru_cache(maxsize=8)
def _tokens(url: str) -> Any:
    """An account's tokens outlast a run of deliveries, as Microsoft asks. They are only ever in memory."""
    import msal

    return msal.TokenCache()


def _error_in(answer: "Response") -> tuple[str, str]:
    """Return an error's codes, the inner ones too, and its words. Only the codes may be relied on."""
    codes, words = [], answer.reason
    with suppress(ValueError, LookupError, TypeError):  # a gateway's answer is not Graph's JSON
        error = answer.json()["error"]
        words = f"{error['code']}: {error['message']}"
        while isinstance(error, dict):
            codes.append(str(error.get("code", "")))
            error = error.get("innerError") or error.get("innererror")
    return " ".join(codes), words


def _wait_in(answer: "Response") -> int | None:
    """Graph may ask for a fraction of a second. One is added, since the outbox keeps whole ones."""
    wish = answer.headers.get("Retry-After", "")
    return math.ceil(min(float(wish), _LONGEST_WAIT)) + 1 if re.fullmatch(r"\d+(\.\d+)?", wish) else None


def _first_cause(error: BaseException) -> BaseException:
    while earlier := error.__cause__ or error.__context__:
        error = earlier
    return error


def _unreachable(url: str, error: Exception) -> str:
    cause = _first_cause(error)
    if getattr(cause, "filename", None):
        return f"The file of certificate= cannot be read: {getattr(cause, 'strerror', '')}."
    words = getattr(cause, "verify_message", None) or getattr(cause, "strerror", None) or cause
    return f"{urlsplit(url).netloc} cannot be used: {str(words).rstrip('.')}."
