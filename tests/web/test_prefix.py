"""The service mounted under a path prefix, as one of several in a larger application."""

import re
from collections import deque
from urllib.parse import urlsplit

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from adasub.web import create_app
from tests.mailserver import parsed, text_of
from tests.web.support import (
    ANN,
    BEARER,
    TOKEN,
    Html,
    filled,
    link_of,
    routes,
    sheet_file,
    submit,
    turn_mail_on,
)

PREFIX = "/p/spring%20term"


@pytest.fixture
def service(database, tmp_path):
    app = create_app(database, token=TOKEN, mail_folder=str(tmp_path / "mail"))
    yield app
    app.state.service.close()


@pytest.fixture
def browser(service):
    """A client that has not signed in. Nothing is served outside the prefix."""
    host = FastAPI(openapi_url=None)
    host.mount("/p/spring term", service)
    with TestClient(host) as client:
        yield client


def sign_in(browser):
    return submit(browser, f"{PREFIX}/sign-in", f"{PREFIX}/sign-in", {"token": TOKEN})


def addresses(response):
    """Each link, form, script, style sheet and image of a page, with its tag."""
    tags = Html(response).tags
    found = [(tag, given[key]) for tag, given in tags for key in ("href", "src", "action") if key in given]
    return [(tag, address) for tag, address in found if not address.startswith(("#", "mailto:"))]


def test_every_page_leads_only_to_pages_under_the_prefix(programme, meeting, service, browser):
    turn_mail_on(programme)
    programme.configure(public_url=f"http://testserver{PREFIX}")
    programme.sign_up.request(
        "flo@example.org", {"First name": "Flo", "Last name": "Fox", "Team": "IT", "City": "York"}
    )
    programme.preview()
    sign_in(browser)
    unlinked = (
        "/",
        "/door",
        "/rota",
        "/cards",
        "/blocks",
        "/sign-in",
        "/sign-up/sent",
        link_of(programme, ANN),
    )
    queue, seen, opened = deque(PREFIX + path for path in unlinked), set(), set()
    while queue:
        address = queue.popleft()
        shape = re.sub(r"=[^&]*", "", address)
        if shape in seen:
            continue
        seen.add(shape)
        response = browser.get(address)
        assert response.status_code == 200, address
        opened.add(response.url.path.removeprefix("/p/spring term"))
        for tag, target in addresses(response) if "html" in response.headers["content-type"] else ():
            target = target.removeprefix("http://testserver")
            assert target.startswith(f"{PREFIX}/"), (address, target)
            if tag != "form" and not target.endswith("/example"):  # a preview's links lead nowhere
                queue.append(target)
    pages = {path for method, path in routes(service) if method == "GET" and not path.startswith("/api/")}
    unopened = {
        path for path in pages if not any(re.fullmatch(re.sub("{.*}", "[^/]+", path), x) for x in opened)
    }
    assert unopened == {"/health", "/openapi.json", "/start", "/start/columns", "/sheet/preview"}


def test_every_form_redirects_under_the_prefix(programme, meeting, browser):
    turn_mail_on(programme)
    programme.preview()
    sign_in(browser)
    pages = ("/", "/plan", "/feedback", "/settings", "/mail", "/calendar", "/door", "/rules", "/rules/text")
    pages += (f"/person?id={ANN}", link_of(programme, ANN), link_of(programme, ANN) + "/answers")
    forms = [form for page in pages for form in Html(browser.get(PREFIX + page)).forms]
    redirects = []
    for action, fields in sorted(forms, key=lambda form: form[0].endswith("/sign-out")):
        response = browser.post(action, data=fields | {"state": "paused"}, follow_redirects=False)
        redirects += [response.headers["location"]] if response.is_redirect else []
    assert len(redirects) > 8
    assert [place for place in redirects if not place.startswith(f"{PREFIX}/")] == []
    assert browser.get(f"{PREFIX}/people").status_code == 401


def test_a_programme_is_started_and_its_mail_links_under_the_prefix(browser, tmp_path):
    start = sign_in(browser)
    assert start.url.raw_path == f"{PREFIX}/start".encode()
    columns = submit(browser, start, f"{PREFIX}/start", files={"first": sheet_file()})
    assert submit(browser, columns, f"{PREFIX}/start/columns").url.raw_path == f"{PREFIX}/rules".encode()
    submit(browser, f"{PREFIX}/mail", f"{PREFIX}/mail/settings", {"sender": "chats@example.org"})
    for call in ("rounds", "send"):
        assert browser.post(f"{PREFIX}/api/{call}", headers=BEARER).status_code == 200
    mailed = text_of(parsed(min((tmp_path / "mail").iterdir()).read_bytes()))
    links = [
        *re.findall(r"http\S+", mailed),
        browser.get(f"{PREFIX}/api/links/{ANN}", headers=BEARER).json()["url"],
    ]
    assert [urlsplit(link).path.rpartition("/")[0] for link in links] == [
        f"{PREFIX}/{page}" for page in ("me", "unsubscribe", "me")
    ]
    browser.cookies.clear()
    assert [browser.get(link).status_code for link in links] == [200] * 3


def test_the_cookie_is_for_the_prefix_alone(programme, browser):
    sign_in(browser)
    (cookie,) = browser.cookies.jar
    assert cookie.path == PREFIX
    assert cookie.name != "adasub"  # which a service at the root would send here too


@pytest.mark.parametrize("kept", [True, False], ids=["prefix kept", "prefix taken off by a proxy"])
def test_a_stranger_is_refused_what_they_are_at_the_root(programme, meeting, service, kept):
    token = programme.link(ANN).token
    with TestClient(service) as at_root, TestClient(service, root_path="/p") as below:
        for method, pattern in routes(service):
            path = filled(pattern, token=token)
            expected = at_root.request(method, path, follow_redirects=False).status_code
            found = below.request(method, "/p" * kept + path, follow_redirects=False).status_code
            assert found == expected, (method, pattern)
