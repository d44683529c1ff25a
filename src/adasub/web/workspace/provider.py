"""Signing in through an OpenID Connect provider, by the code flow with PKCE. Authlib checks the ID token."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, NamedTuple, Self
from urllib.parse import urlsplit

from fastapi import HTTPException

from adasub.programme.mail.addresses import mailbox
from adasub.runtime.errors import InputError, needs_extra
from adasub.tables.messages import quoted
from adasub.web.access import new_secret, same_secret

ISSUER, CLIENT_ID, CLIENT_SECRET, DOMAINS = (
    f"ADASUB_OIDC_{name}" for name in ("ISSUER", "CLIENT_ID", "CLIENT_SECRET", "DOMAINS")
)
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_SECONDS = 15
_CLOCKS_DIFFER_SECONDS = 60


class SignInAttempt(NamedTuple):
    """What a browser keeps between leaving for the provider and coming back."""

    state: str
    nonce: str
    verifier: str

    @classmethod
    def new(cls) -> Self:
        return cls(new_secret(), new_secret(), new_secret() + new_secret())


class OpenIdProvider:
    """The provider at an `issuer`. If there are `domains`, only addresses in them are taken."""

    def __init__(self, issuer: str, client_id: str, client_secret: str, domains: str = "") -> None:
        if not all(map(find_spec, ("authlib", "httpx2"))):
            raise InputError(needs_extra(ISSUER, "sso"))
        from authlib.integrations.starlette_client import OAuth

        try:
            place = urlsplit(issuer)
        except ValueError:
            place = urlsplit("")
        if not place.hostname or place.scheme not in (
            "https",
            "http" if place.hostname in _LOOPBACK else "https",
        ):
            raise InputError(f"{ISSUER} must be an https address, such as https://accounts.example.org.")
        if not (client_id and client_secret):
            raise InputError(f"{ISSUER} needs {CLIENT_ID} and {CLIENT_SECRET} too.")
        self.host = place.hostname
        self._domains = {_domain(f"x@{each.lstrip('@')}") for each in domains.replace(",", " ").split()}
        if "" in self._domains:
            raise InputError(f"{DOMAINS} is a list of domains, such as example.org,example.com.")
        self._client: Any = OAuth().register(
            "provider",
            client_id=client_id,
            client_secret=client_secret,
            server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "timeout": _SECONDS},
        )

    @classmethod
    def from_environment(cls) -> Self | None:
        issuer, *rest = (
            os.environ.get(name, "").strip() for name in (ISSUER, CLIENT_ID, CLIENT_SECRET, DOMAINS)
        )
        if not issuer and any(rest):
            raise InputError(f"Single sign-on is partly set. It needs {ISSUER} too.")
        return cls(issuer, *rest) if issuer else None

    async def begin(self, attempt: SignInAttempt, back: str) -> str:
        """Return the provider's page, which sends the browser `back`."""
        with _failures(self.host):
            made = await self._client.create_authorization_url(
                back, state=attempt.state, nonce=attempt.nonce, code_verifier=attempt.verifier
            )
        return str(made["url"])

    async def finish(self, attempt: SignInAttempt, back: str, answer: Mapping[str, str]) -> str:
        """Return the verified address of whoever the provider's `answer` is for, or refuse it."""
        if not same_secret(answer.get("state", ""), attempt.state):
            raise HTTPException(
                403, "That answer is not for this browser: its state is wrong. Sign in again."
            )
        if not answer.get("code"):
            raise HTTPException(
                403, f"{self.host} did not sign you in: {quoted(answer.get('error', 'no code'))}."
            )
        with _failures(self.host):
            token = await self._client.fetch_access_token(
                back, code=answer["code"], code_verifier=attempt.verifier
            )
            claims = await self._client.parse_id_token(token, attempt.nonce, leeway=_CLOCKS_DIFFER_SECONDS)
            if claims is None:
                raise HTTPException(403, f"{self.host} gave no ID token.")
            if "email" not in claims:  # a provider may keep it for the other endpoint
                claims = await self._client.userinfo(token=token | {"userinfo": claims})
        return self._address(claims)

    def _address(self, claims: Mapping[str, Any]) -> str:
        address = mailbox(str(claims.get("email", "")))
        if not address:
            raise HTTPException(403, f"{self.host} gave no e-mail address for you.")
        # Microsoft Entra has a claim of its own for this.
        if not any(claims.get(name) in (True, "true") for name in ("email_verified", "xms_edov")):
            raise HTTPException(403, f"{self.host} has not verified the address {address}.")
        if self._domains and _domain(address) not in self._domains:
            raise HTTPException(403, f"{address} is not in a domain that may sign in here.")
        return address


def _domain(address: str) -> str:
    return (mailbox(address) or "").rpartition("@")[2].lower()


@contextmanager
def _failures(host: str) -> Iterator[None]:
    """Turn what goes wrong at the provider into a refusal, which repeats no token."""
    from authlib.common.errors import AuthlibBaseError
    from httpx2 import HTTPError

    try:
        yield
    except AuthlibBaseError as error:
        cause = str(error.description or error.error).rstrip(".")
        raise HTTPException(403, f"The answer of {host} is refused: {cause}.") from None
    except (HTTPError, ValueError, KeyError, RuntimeError):
        raise HTTPException(502, f"{host} cannot be reached, or is no OpenID provider.") from None
