"""Every route, as everyone. What each may use is written out here, apart from the routes' declarations."""

import re
from pathlib import Path

import pytest
from fastapi import APIRouter

from adasub.programme import Programme
from adasub.web import access, create_app
from adasub.web.app import programme_app
from adasub.web.permissions import RouteTable
from adasub.workspace.audit import COMMAND_LINE
from tests.programme.support import contents, people
from tests.web.support import ANN, TOKEN, Html, filled, routes, submit
from tests.workspace.support import add_programme, on_both_kinds

PUBLIC = re.compile(r"/(health|openapi\.json|sign-in.*|sign-up.*|(me|confirm|unsubscribe)/.*)")
ANY_ACCOUNT = {
    ("GET", "/"),
    ("GET", "/account"),
    ("POST", "/account/tokens"),
    ("POST", "/account/tokens/{number}/revoke"),
    ("POST", "/sign-out"),
    ("GET", "/api/programmes"),
    ("GET", "/api/tokens"),
    ("DELETE", "/api/tokens/{number}"),
}
REPORT = re.compile(r"(/api)?/report.*")
NO_SUCH = {"number": 999, "name": "none", "secret": "unknown", "token": "unknown"}
NOTHING = "There is nothing at this address."


def undeclared(app):
    return [route.path for route in RouteTable(app.routes).routes if route.permission is None]


def test_every_route_declares_a_permission(app, tmp_path):
    assert undeclared(app) == undeclared(create_app(tmp_path / "one.db", token=TOKEN)) == []


def test_a_route_that_declares_none_is_noticed_and_is_for_owners(app, member):
    forgotten = APIRouter()
    forgotten.get("/forgotten")(lambda: "secret")
    app.include_router(forgotten)
    assert undeclared(app) == ["/forgotten"]
    assert member("org@example.org", "organiser").get("/forgotten").status_code == 403


def outcome(client, method, path):
    """Whether the middleware let a request through. A form with no csrf field is refused after that."""
    response = client.request(method, path, follow_redirects=False)
    assert response.status_code < 500, path
    said = response.text
    if response.status_code == 401:
        return "asked to sign in"
    if response.status_code == 403 and "only for" in said:
        return "forbidden"
    return "hidden" if response.status_code == 404 and NOTHING in said else "admitted"


@pytest.mark.slow
def test_every_route_as_everyone(app, workspace, browser, member, owner, monkeypatch):
    monkeypatch.setattr(access, "MOST_FAILURES", 10_000)
    ours, theirs = add_programme(workspace, "ours"), add_programme(workspace, "theirs")
    ours.next()
    link = theirs.link(ANN).token
    outside = "asked to sign in", "asked to sign in", "asked to sign in", "asked to sign in"
    participant = browser(headers={"Authorization": f"Bearer {link}"}, cookies={"adasub": link})
    expected = [  # to organise, to view, to have an account, and to own
        (browser(), outside),
        (participant, outside),
        (member("a@example.org", "organiser", ["theirs"]), ("hidden", "hidden", "admitted", "forbidden")),
        (member("b@example.org", "viewer", ["theirs"]), ("hidden", "hidden", "admitted", "forbidden")),
        (member("c@example.org", "viewer", ["ours"]), ("forbidden", "admitted", "admitted", "forbidden")),
        (member("d@example.org", "organiser", ["ours"]), ("admitted", "admitted", "admitted", "forbidden")),
        (owner, ("admitted",) * 4),
    ]
    inner, before = routes(programme_app()), contents(ours._db.address)
    assert len(inner) > 140
    for client, (organise, view, account, own) in expected:
        for method, path in inner:
            wanted = view if method == "GET" and REPORT.fullmatch(path) else organise
            found = outcome(client, method, "/p/ours" + filled(path, token=link, person="nobody"))
            assert found == ("admitted" if PUBLIC.fullmatch(path) else wanted), (method, path)
        for method, path in routes(app):
            wanted = account if (method, path) in ANY_ACCOUNT else own
            found = outcome(client, method, path.format(**NO_SUCH))
            assert found == ("admitted" if PUBLIC.fullmatch(path) else wanted), (method, path)
        if organise != "admitted":
            assert contents(ours._db.address) == before


def test_a_viewer_is_shown_nobody_and_no_link_that_they_may_not_follow(workspace, member, owner):
    add_programme(workspace, "ours", kind="chats").next()
    viewer, paths = member("v@example.com", "viewer", ["ours"]), ("/report", "/api/report")
    assert all("Eve" in owner.get(f"/p/ours{path}").text for path in paths)
    pages = [viewer.get(f"/p/ours{path}") for path in (*paths, "/report/download?format=csv")]
    assert [page.url.path for page in pages if re.search("Eve|example.org", page.text)] == []
    links = {given["href"] for _, given in Html(pages[0]).tags if given.get("href", "#")[0] == "/"}
    assert {viewer.get(link).status_code for link in links} == {200}


@on_both_kinds
def test_a_link_opens_only_its_own_programme(workspace, browser):
    link = add_programme(workspace, "ours").link(ANN).token
    add_programme(workspace, "theirs")
    assert "Ann" in browser().get(f"/p/ours/me/{link}").text
    assert browser().get(f"/p/theirs/me/{link}").status_code == 404


def test_the_api_takes_no_cookie_and_pages_take_no_token(workspace, owner, browser):
    add_programme(workspace, "ours")
    by_cookie = browser(cookies=dict(owner.cookies))
    by_token = browser(headers={"Authorization": owner.headers["Authorization"]})
    paths = "/", "/p/ours/", "/api/programmes", "/p/ours/api/summary"
    assert [by_cookie.get(path).status_code for path in paths] == [200, 200, 401, 401]
    assert [by_token.get(path).status_code for path in paths] == [401, 401, 200, 200]


def test_every_form_of_the_workspace_needs_its_own_csrf_field(app, member, owner):
    other = Html(member("b@example.org", "owner").get("/")).forms[0][1]["csrf"]
    forms = [p for m, p in routes(app) if m == "POST" and not p.startswith(("/api/", "/sign-in"))]
    assert len(forms) > 10
    for path in forms:
        assert '"csrf"' in Html(owner.post(path.format(**NO_SUCH), data={"csrf": other})).text, path
    owner.headers["Sec-Fetch-Site"] = "cross-site"
    assert submit(owner, "/", "/programmes", {"title": "Forged"}).status_code == 403


HOSTILE = ["../outside", "..%2Foutside", "%2e%2e", "..\\outside", "ours%00", "ours.db", "ours%0A", "link"]
HOSTILE += ["workspace", "OURS", "a" * 300, 'x"; DROP SCHEMA adasub_p_ours; --', "nul"]


@on_both_kinds
def test_a_name_cannot_reach_outside(place, tmp_path, workspace, owner):
    add_programme(workspace, "ours")
    Programme.create(tmp_path / "outside.db", people("ab"), cap=1).close()
    if "://" not in place:
        Path(place, "link.db").symlink_to(tmp_path / "outside.db")
    before = (tmp_path / "outside.db").read_bytes()
    for name in HOSTILE:
        assert owner.get(f"/p/{name}/api/summary").status_code == 404, name
        assert owner.delete(f"/api/programmes/{name}").status_code in (404, 405), name
        if name not in ("workspace", "link"):
            assert owner.post("/api/programmes", json={"name": name}).status_code in (409, 422), name
    assert [card["name"] for card in owner.get("/api/programmes").json()] == ["ours"]
    assert (tmp_path / "outside.db").read_bytes() == before
    assert {file.name for file in tmp_path.iterdir()} <= {"outside.db", "workspace"}


def test_a_change_of_role_counts_from_the_next_request(workspace, owner, member):
    add_programme(workspace, "ours")
    organiser = member("org@example.org", "organiser", ["ours"])

    def statuses():
        return [organiser.get(path).status_code for path in ("/p/ours/people", "/p/ours/api/people")]

    assert statuses() == [200, 200]
    account = workspace.accounts.save(COMMAND_LINE, "org@example.org", "viewer", ["ours"])
    assert statuses() == [403, 403]
    submit(owner, f"/accounts/{account.id}", f"/accounts/{account.id}/remove")
    assert statuses() == [401, 401]


@on_both_kinds
def test_a_new_programme_with_a_deleted_one_s_name_has_none_of_its_staff_or_people(workspace, owner, member):
    add_programme(workspace, "ours")
    organiser = member("org@example.org", "organiser", ["ours"])
    assert organiser.get("/p/ours/api/summary").json()["people"] == 5
    assert owner.delete("/api/programmes/ours").status_code == 204
    assert owner.post("/api/programmes", json={"title": "Ours"}).status_code == 201
    assert organiser.get("/p/ours/api/summary").status_code == 404
    assert owner.get("/p/ours/").url.path == "/p/ours/start"
