from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from adasub.web import create_workspace_app
from adasub.web.workspace import middleware, provider
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.credentials import SIGN_IN
from tests.workspace.conftest import place  # noqa: F401
from tests.workspace.support import OWNER

_PROGRAMME_APP = middleware.programme_app()


@pytest.fixture(autouse=True)
def _surroundings(monkeypatch):
    """No test may use the provider of whoever runs it. The programmes' routes are slow to build anew."""
    for name in (provider.ISSUER, provider.CLIENT_ID, provider.CLIENT_SECRET, provider.DOMAINS):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(middleware, "programme_app", lambda: _PROGRAMME_APP)


@pytest.fixture
def app(place):  # noqa: F811
    application = create_workspace_app(place)
    yield application
    application.state.site.close()


@pytest.fixture
def workspace(app):
    return app.state.site.workspace


@pytest.fixture
def browser(app):
    """A function that gives one more client, with cookies of its own."""
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(TestClient(app, **options))


@pytest.fixture
def member(workspace, browser):
    """A function that makes an account. It gives a client that has signed in, and sends an API token too."""

    def make(address, role, programmes=None):
        account = workspace.accounts.save(COMMAND_LINE, address, role, programmes)
        token = workspace.credentials.new_token(COMMAND_LINE, account, "tests")
        client = browser(headers={"Authorization": f"Bearer {token}"})
        link = SIGN_IN + workspace.credentials.invitation(COMMAND_LINE, account)
        assert client.post(link, follow_redirects=False).status_code == 303
        return client

    return make


@pytest.fixture
def owner(member):
    return member(OWNER, "owner")
