"""Single sign-on against Canaille, a real OpenID provider, on loopback.

Canaille verifies no addresses, so the tests have it add `email_verified` to the tokens that it signs.
"""

import re
import socket
import threading
import warnings
from types import SimpleNamespace

import httpx2
import pytest

from adasub import InputError
from adasub.web import create_workspace_app
from adasub.workspace.audit import COMMAND_LINE
from tests.web.support import Html, alert

pytestmark = [  # Canaille calls parts of Authlib's server that are deprecated
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::DeprecationWarning:(canaille|authlib.oidc.core.grants)"),
]

CALLBACK = "http://testserver/sign-in/sso/callback"
ADDRESSES = {"ann": "Ann@example.org", "bo": "bo@example.org", "cy": "cy@example.com"}


@pytest.fixture(scope="module")
def canaille():
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("ignore")
        package = pytest.importorskip("canaille", reason="canaille is in the ci group")
        from canaille.app import models
        from canaille.backends import Backend
        from joserfc.jwk import RSAKey
        from werkzeug.serving import make_server

        with socket.create_server(("127.0.0.1", 0)) as free:
            host = f"127.0.0.1:{free.getsockname()[1]}"
        key = RSAKey.generate_key(2048, auto_kid=True).as_dict(private=True)
        own = {
            "DATABASE": "memory",
            "ACL": {"DEFAULT": {"PERMISSIONS": ["use_oidc"]}},
            "LOGGING": {"version": 1, "disable_existing_loggers": False},
        }
        site = {"SECRET_KEY": "tests", "SERVER_NAME": host, "PREFERRED_URL_SCHEME": "http", "TESTING": True}
        flask = package.create_app(
            site | {"CANAILLE": own, "CANAILLE_OIDC": {"ACTIVE_JWKS": [key]}}, env_file=None
        )
    with flask.app_context():
        for name, address in ADDRESSES.items():
            user = models.User(user_name=name, family_name=name, emails=[address], password="a long password")
            Backend.instance.save(user)
        client = models.Client(
            client_id="adasub",
            client_name="adasub",
            client_secret="its secret",
            redirect_uris=[CALLBACK],
            grant_types=["authorization_code"],
            response_types=["code"],
            scope=["openid", "email"],
            token_endpoint_auth_method="client_secret_basic",
        )
        Backend.instance.save(client)
        client.audience = [client]
        Backend.instance.save(client)
    server = make_server("127.0.0.1", int(host.rpartition(":")[2]), flask)
    thread = threading.Thread(target=server.serve_forever)
    thread.start()
    yield SimpleNamespace(url=f"http://{host}", flask=flask, backend=Backend.instance, models=models)
    server.shutdown()
    thread.join()
    server.server_close()


@pytest.fixture
def claims(canaille, monkeypatch):
    """What the provider puts in its ID tokens, over its own claims."""
    from canaille.oidc.provider import OIDCGrantMixin

    with canaille.flask.app_context():  # its store in memory mistakes an unused code for a later one
        for code in canaille.backend.query(canaille.models.AuthorizationCode):
            canaille.backend.delete(code)
    more, usual = {"email_verified": True}, OIDCGrantMixin.get_client_claims
    monkeypatch.setattr(OIDCGrantMixin, "get_client_claims", lambda *given: usual(*given) | more)
    return more


@pytest.fixture
def app(canaille, claims, place, monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # for the provider, which is on plain HTTP
    given = {
        "ISSUER": canaille.url,
        "CLIENT_ID": "adasub",
        "CLIENT_SECRET": "its secret",
        "DOMAINS": "example.org",
    }
    for name, value in given.items():
        monkeypatch.setenv(f"ADASUB_OIDC_{name}", value)
    application = create_workspace_app(place)
    for name in ("ann", "cy"):
        application.state.site.workspace.accounts.save(COMMAND_LINE, ADDRESSES[name], "owner")
    yield application
    application.state.site.close()


def at_the_provider(client, user="ann", change=lambda url: url):
    """Follow the sign-in page's link, fill in the provider's own forms, and return where it sends us back."""
    (start,) = (
        given["href"] for _, given in Html(client.get("/audit")).tags if "/sso" in given.get("href", "")
    )
    url = change(client.get(start, follow_redirects=False).headers["location"])
    with httpx2.Client() as visitor:
        page = visitor.get(url)
        for _ in range(10):
            if page.is_redirect and page.headers["location"].startswith(CALLBACK):
                return page.headers["location"]
            if page.is_redirect:
                page = visitor.send(page.next_request)
                continue
            token = re.search(r'name="csrf_token"[^>]*value="([^"]+)"', page.text)[1]
            typed = {"login": user, "password": "a long password", "answer": "accept", "csrf_token": token}
            page = visitor.post(page.url, data=typed)
    pytest.fail(f"The provider stopped at {page.url}")


def assert_refused(client, back, words):
    response = client.get(back)
    assert (response.status_code, words in alert(response)) == (403, True), alert(response)
    assert client.get("/").status_code == 401


def test_it_signs_in_an_account_once_for_each_answer(workspace, browser):
    client, thief = browser(), browser()
    back = at_the_provider(client)
    thief.cookies = client.cookies
    page = client.get(back)
    assert (page.url.path, "Signed in by single sign-on" in page.text) == ("/audit", True)
    assert workspace.audit.entries().items[0].who == "ann@example.org"
    assert_refused(thief, back, "is refused")


def test_a_wrong_state_is_refused(browser):
    client, other = browser(), browser()
    back = at_the_provider(client)
    assert_refused(other, back, "not begun in this browser")
    assert_refused(client, re.sub("state=[^&]*", "state=another", back), "state is wrong")


def test_a_wrong_nonce_is_refused(browser):
    client = browser()
    back = at_the_provider(client, change=lambda url: re.sub("nonce=[^&]*", "nonce=another", url))
    assert_refused(client, back, "nonce")


@pytest.mark.parametrize(
    ("signed", "words"),
    [
        ({"aud": ["another-client"]}, "'aud'"),
        ({"iss": "https://example.org"}, "'iss'"),
        ({"iat": 1_000_000_000, "exp": 1_000_003_600}, "expired"),
        ({"email_verified": False}, "has not verified"),
        ({"email_verified": "false"}, "has not verified"),
    ],
)
def test_a_token_that_is_not_ours_is_old_or_is_unverified_is_refused(browser, claims, signed, words):
    claims.update(signed)
    client = browser()
    assert_refused(client, at_the_provider(client), words)


@pytest.mark.parametrize(("user", "words"), [("cy", "not in a domain"), ("bo", "has no account")])
def test_another_domain_or_a_stranger_is_refused(browser, user, words):
    client = browser()
    assert_refused(client, at_the_provider(client, user), words)


def test_a_token_that_another_key_signed_is_refused(browser, monkeypatch):
    from canaille.oidc.provider import OIDCGrantMixin
    from joserfc.jwk import RSAKey

    monkeypatch.setattr(OIDCGrantMixin, "resolve_client_private_key", lambda *_: RSAKey.generate_key(2048))
    client = browser()
    assert_refused(client, at_the_provider(client), "is refused")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"ISSUER": "http://accounts.example.org"}, "must be an https address"),
        ({"ISSUER": "https://accounts.example.org"}, "needs ADASUB_OIDC_CLIENT_ID"),
        ({"CLIENT_ID": "adasub"}, "needs ADASUB_OIDC_ISSUER"),
    ],
)
def test_a_faulty_set_up_is_refused_at_the_start(place, monkeypatch, given, words):
    for name, value in given.items():
        monkeypatch.setenv(f"ADASUB_OIDC_{name}", value)
    with pytest.raises(InputError, match=words):
        create_workspace_app(place)
