"""The first owner, mailed links, API tokens and cookies."""

import re
from datetime import timedelta
from pathlib import Path

import pytest
from fastapi import FastAPI
from fastapi.testclient import TestClient

from adasub.programme import Programme
from adasub.web import create_app
from adasub.workspace import credentials
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.credentials import SIGN_IN
from adasub.workspace.mail import MailSetup
from tests.mailserver import link_in
from tests.programme.support import people
from tests.web.support import TOKEN, Html, alert, submit
from tests.workspace.support import OWNER, add_programme, bytes_in, on_both_kinds


@pytest.fixture
def mailing(workspace, mail_server):
    workspace.mail.configure(COMMAND_LINE, MailSetup("people@example.org", "http://testserver"))
    return mail_server


@on_both_kinds
def test_the_printed_link_makes_one_owner(workspace, browser):
    first, second = (SIGN_IN + workspace.credentials.first_owner_link() for _ in range(2))
    client = browser()
    assert "no owner yet" in client.get("/").text
    assert "not an e-mail address" in alert(submit(client, first, first, {"address": "olga"}))
    assert "no programme yet" in submit(client, first, first, {"address": "Olga@Example.org"}).text
    for link in (first, second):
        assert browser().post(link, data={"address": "mallory@example.org"}).status_code == 404
    assert [(each.address, each.role) for each in workspace.accounts.every()] == [(OWNER, "owner")]
    assert workspace.credentials.first_owner_link() is None


def test_a_mailed_link_signs_in_once_and_leads_to_the_page_that_was_asked_for(
    workspace, owner, browser, mailing
):
    add_programme(workspace, "ours")
    client = browser()
    assert "Check your mail" in submit(client, "/p/ours/people", "/sign-in", {"address": OWNER.upper()}).text
    link = link_in(mailing.to(OWNER)[0], SIGN_IN)
    assert browser().get(link).status_code == 200  # as a mail scanner would
    action = re.search("/sign-in[^?]*", link)[0]
    assert submit(client, link, action).url.path == "/p/ours/people"
    assert "has been used" in alert(browser().post(action))
    cookies = dict(client.cookies)
    submit(client, "/", "/sign-out")
    assert browser(cookies=cookies).get("/").status_code == 401


def test_asking_tells_nothing_fills_no_inbox_and_believes_no_host(owner, browser, mailing):
    client = browser(headers={"Host": "mallory.example.org"})
    pages = {client.post("/sign-in", data={"address": each}).text for each in ["x@example.org"] + [OWNER] * 5}
    assert len(pages) == 1
    assert mailing.recipients() == [OWNER] * 3
    assert link_in(mailing.to(OWNER)[0], SIGN_IN).startswith("http://testserver/")


def test_signing_in_leads_to_no_other_site(workspace, owner, browser):
    for then in ("//example.org", "https://example.org", "/\\example.org", "/../x"):
        link = SIGN_IN + workspace.credentials.invitation(
            COMMAND_LINE, workspace.accounts.with_address(OWNER)
        )
        assert browser().post(link, data={"then": then}, follow_redirects=False).headers["location"] == "/"


def test_links_and_sessions_end_and_none_stands_for_another(workspace, owner, browser, monkeypatch):
    account = workspace.accounts.with_address(OWNER)
    link = workspace.credentials.invitation(COMMAND_LINE, account)
    assert browser(cookies={"adasub": link}).get("/").status_code == 401
    assert browser().post(SIGN_IN + owner.cookies["adasub"]).status_code == 404
    now = credentials.now
    monkeypatch.setattr(credentials, "now", lambda later=timedelta(): now(later + timedelta(days=8)))
    assert browser().post(SIGN_IN + link).status_code == 404
    assert (owner.get("/").status_code, owner.get("/api/programmes").status_code) == (401, 200)


def test_someone_who_is_added_is_mailed_a_link_or_the_owner_is_given_it(workspace, owner, browser, request):
    add_programme(workspace, "ours")
    page = submit(owner, "/accounts", "/accounts", {"address": "a@example.org", "programme.ours": "yes"})
    assert "/p/ours/" in browser().post(re.search(r"http://\S+", Html(page).text)[0]).text
    server = request.getfixturevalue("mailing")
    page = submit(
        owner, "/accounts", "/accounts", {"address": "b@example.org", "role": "viewer", "all": "yes"}
    )
    assert SIGN_IN not in page.text
    assert "/p/ours/report" in browser().post(link_in(server.to("b@example.org")[0], SIGN_IN)).text


def test_a_token_is_shown_once_is_not_stored_and_can_be_revoked(place, owner, member, browser):
    viewer = member("v@example.org", "viewer")
    token = re.search(
        r"adasub_[\w-]{43}", submit(viewer, "/account", "/account/tokens", {"label": "Mine"}).text
    )[0]
    script = browser(headers={"Authorization": f"Bearer {token}"})
    assert token not in viewer.get("/account").text
    assert token.encode() not in bytes_in(Path(place))
    owners, _, mine = (each["id"] for each in owner.get("/api/tokens").json())
    assert script.delete(f"/api/tokens/{owners}").status_code == 404
    submit(owner, "/account", f"/account/tokens/{mine}/revoke")
    assert "revoked" in script.get("/api/programmes").json()["detail"]


def test_the_only_owner_stays_one(owner):
    answers = [
        owner.delete("/api/accounts/1"),
        owner.post("/api/accounts", json={"address": OWNER, "role": "viewer", "programmes": None}),
        owner.post("/api/erasures", json={"person": OWNER}),
    ]
    assert [answer.status_code for answer in answers] == [409] * 3


def test_cookies_are_secure_behind_an_https_address(tmp_path, workspace, browser):
    https, account = "https://meet.example.org", workspace.accounts.save(COMMAND_LINE, OWNER, "owner")
    cases = [
        (None, {}, False),
        (None, {"X-Forwarded-Proto": "https"}, True),
        (https, {}, True),
        (https, {"Origin": "null", "Sec-Fetch-Site": "same-origin"}, True),
        (https, {"Origin": "null"}, False),  # a browser that came round the proxy
    ]
    with (
        Programme.create(tmp_path / "one.db", people("ab"), cap=1) as programme,
        TestClient(create_app(tmp_path / "one.db", token=TOKEN)) as alone,
    ):
        for public_url, headers, secure in cases:
            programme.configure(public_url=public_url)
            workspace.mail.configure(COMMAND_LINE, MailSetup(public_url=public_url))
            link = SIGN_IN + workspace.credentials.invitation(COMMAND_LINE, account)
            for client, path in ((alone, "/sign-in"), (browser(), link)):
                response = client.post(path, data={"token": TOKEN}, headers=headers, follow_redirects=False)
                assert ("Secure" in response.headers["set-cookie"]) == secure, (public_url, headers)
                assert "HttpOnly" in response.headers["set-cookie"]


def test_it_works_under_a_prefix(app, workspace):
    add_programme(workspace, "ours")
    outer = FastAPI()
    outer.mount("/meet", app)
    with TestClient(outer) as client:
        assert 'href="/meet/static/style.css"' in client.get("/meet/p/ours/people").text
        client.post("/meet" + SIGN_IN + workspace.credentials.first_owner_link(), data={"address": OWNER})
        page = client.get("/meet/p/ours")
    links = {given["href"] for _, given in Html(page).tags if given.get("href", "#")[0] == "/"}
    assert {link for link in links if not link.startswith("/meet/p/ours/")} == {"/meet/"}
