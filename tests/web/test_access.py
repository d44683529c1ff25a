"""Who may use which route, forms from other sites, and the limits."""

import logging
import time

import pytest

from adasub import InputError
from adasub.web import access, create_app, middleware
from tests.programme.support import contents
from tests.web.support import (
    ANN,
    BEARER,
    BO,
    BY_SECRET,
    TOKEN,
    Html,
    alert,
    filled,
    link_of,
    routes,
    submit,
    turn_mail_on,
)

PUBLIC = {"/health", "/openapi.json", "/sign-in", "/sign-up", "/sign-up/link", "/sign-up/sent"}


def guarded(app):
    found = [
        (m, path)
        for m, path in routes(app)
        if path not in PUBLIC and not path.startswith(("/me/", *BY_SECRET))
    ]
    assert {("POST", "/api/rounds"), ("GET", "/"), ("POST", "/person/erase")} < set(found)
    return found


@pytest.mark.parametrize("holding", ["nothing", "a wrong token", "half the token", "a participant's link"])
def test_every_organiser_route_needs_the_token(database, programme, meeting, stranger, monkeypatch, holding):
    monkeypatch.setattr(access, "MOST_FAILURES", 10_000)
    secret = {
        "nothing": None,
        "a wrong token": TOKEN[:-1] + "x",
        "half the token": TOKEN[:13],
        "a participant's link": programme.link(ANN).token,
    }[holding]
    ways = [{}] if secret is None else [{"Authorization": f"Bearer {secret}"}, {"Cookie": f"adasub={secret}"}]
    assert stranger.get(link_of(programme, ANN)).status_code == 200
    assert stranger.post("/sign-in", data={"token": secret or ""}).status_code == 401
    before = contents(database)
    for method, path in guarded(stranger.app):
        for headers in ways:
            response = stranger.request(method, filled(path), headers=headers)
            assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer"), path
            assert "example.org" not in response.text
    assert contents(database) == before


def test_the_token_opens_every_route_and_none_fails_on_an_empty_request(meeting, api):
    for method, path in sorted(guarded(api.app), key=lambda route: route[0] == "DELETE"):
        assert api.request(method, filled(path)).status_code in (200, 404, 409, 422), (method, path)


def test_no_route_fails_before_there_is_a_programme(api):
    for method, path in routes(api.app):
        status = api.request(method, filled(path, token="unknown")).status_code
        assert status in (200, 401, 404, 422), (method, path)


def test_no_get_changes_anything(database, programme, meeting, api):
    turn_mail_on(programme)
    before, token = contents(database), programme.link(ANN).token
    query = {"id": ANN, "a": ANN, "b": BO, "kind": "same", "answer": "yes", "meeting": 1, "state": "left"}
    for method, path in routes(api.app):
        if method in ("GET", "HEAD"):
            status = api.request(method, filled(path, token=token), params=query).status_code
            assert status in ((404,) if path.startswith(BY_SECRET) else (200, 422)), path
        elif path.startswith("/me/"):
            assert api.get(filled(path, token=token), params=query).status_code == 405
    assert contents(database) == before


def test_the_api_takes_no_cookie(programme, organiser):
    assert organiser.get("/").status_code == 200
    assert organiser.get("/api/status").status_code == 401


def test_every_form_needs_its_own_sessions_csrf_field(database, meeting, organiser, connect):
    other = connect()
    theirs = Html(other.post("/sign-in", data={"token": TOKEN})).forms[0][1]["csrf"]
    before = contents(database)
    for method, path in guarded(organiser.app):
        if method == "POST" and not path.startswith("/api/"):
            for fields in ({}, {"csrf": theirs}):
                response = organiser.post(filled(path), data={"id": ANN, "sure": "yes", **fields})
                assert response.status_code == 403, path
                assert '"csrf"' in alert(response)
    assert contents(database) == before


@pytest.mark.parametrize(
    "headers",
    [{"Sec-Fetch-Site": "cross-site"}, {"Sec-Fetch-Site": "same-site"}, {"Origin": "https://example.org"}],
)
def test_a_form_from_another_site_is_refused(programme, organiser, headers):
    organiser.headers.update(headers)
    assert submit(organiser, "/settings", "/settings", {"cap": "9"}).status_code == 403
    assert organiser.post("/sign-in", data={"token": TOKEN}).status_code == 403
    assert organiser.post(f"{link_of(programme, ANN)}/state", data={"state": "left"}).status_code == 403
    assert (programme.settings().cap, programme.person(ANN)[0].state) == (2, "active")


@pytest.mark.parametrize(("base", "secure"), [("http://testserver", False), ("https://testserver", True)])
def test_the_cookie_is_not_the_token_and_is_kept_from_scripts(connect, base, secure):
    response = connect(base_url=base).post("/sign-in", data={"token": TOKEN}, follow_redirects=False)
    cookie = response.headers["set-cookie"]
    assert TOKEN not in cookie
    assert {"HttpOnly", "SameSite=lax"} < set(cookie.split("; "))
    assert ("Secure" in cookie.split("; ")) == secure


def test_signing_out_ends_the_session_on_the_server(programme, organiser, connect):
    copy = connect(cookies=dict(organiser.cookies))
    assert copy.get("/").status_code == 200
    submit(organiser, "/", "/sign-out")
    assert copy.get("/").status_code == 401


def test_a_session_expires(programme, stranger, monkeypatch):
    monkeypatch.setattr(access, "SESSION_SECONDS", 0)
    assert stranger.post("/sign-in", data={"token": TOKEN}).status_code == 401


def test_failed_attempts_are_limited_and_lock_out_nobody(programme, stranger, connect, monkeypatch):
    wrong = {"Authorization": "Bearer wrong"}
    for _ in range(10):
        assert stranger.get("/api/status", headers=wrong).status_code == 401
        assert stranger.get("/me/wrong").status_code == 404
    for response in (
        stranger.get("/api/status", headers=wrong),
        stranger.get("/me/wrong"),
        stranger.post("/me/wrong/state", data={"state": "left"}),
        stranger.post("/sign-in", data={"token": "wrong"}),
    ):
        assert response.status_code == 429
        assert 0 < int(response.headers["retry-after"]) <= 60
    assert stranger.get("/api/status", headers=BEARER).status_code == 200
    assert stranger.get(link_of(programme, ANN)).status_code == 200
    assert connect(client=("127.0.0.2", 1)).get("/me/wrong").status_code == 404
    clock = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 61)
    assert stranger.get("/me/wrong").status_code == 404


@pytest.mark.parametrize(
    ("path", "limit", "words"),
    [
        ("/sign-in", 16 * 1024, "16 kB"),
        ("/me/any/answer", 16 * 1024, "16 kB"),
        ("/api/overrides", 1024**2, "1 MB"),
        ("/api/uploads/people", 25 * 1024**2, "25 MB"),
        ("/start", 25 * 1024**2, "25 MB"),
    ],
)
def test_a_body_over_its_limit_is_refused_whether_or_not_it_states_its_size(api, path, limit, words):
    for content in (b"x" * (limit + 1), iter([b"x" * limit, b"x"])):
        response = api.post(path, content=content)
        assert response.status_code == 413
        assert words in response.text
    assert api.post(path, content=b"x" * limit).status_code != 413


def test_a_strangers_body_is_not_read(stranger):
    assert (
        stranger.post("/api/uploads/people", content=b"x" * (middleware.UPLOAD_BYTES + 1)).status_code == 401
    )


def test_every_response_has_the_protective_headers(programme, api, stranger):
    paths = "/", "/api/status", link_of(programme, ANN), "/nowhere", "/downloads/links"
    for response in [client.get(path) for path in paths for client in (api, stranger)]:
        assert response.headers["referrer-policy"] == "no-referrer"
        assert response.headers["cache-control"] == "no-store"
        assert response.headers["x-content-type-options"] == "nosniff"
        assert {"default-src 'none'", "frame-ancestors 'none'"} < set(
            response.headers["content-security-policy"].split("; ")
        )


def test_the_log_has_patterns_and_no_secrets(programme, api, caplog):
    with caplog.at_level(logging.INFO, "adasub.requests"):
        api.get(link_of(programme, ANN))
        api.get(f"/api/links/{ANN}")
        api.get(link_of(programme, ANN) + "/mistyped")
    assert [record.getMessage().split()[:3] for record in caplog.records] == [
        ["GET", "/me/{token}", "200"],
        ["GET", "/api/links/{person:person_id}", "200"],
        ["GET", "-", "404"],
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"token": ""}, "token"),
        ({"token": "two words"}, "no spaces"),
        ({"token": TOKEN, "public_url": "meet.example.org"}, "scheme"),
        ({"token": TOKEN, "public_url": "https://example.org/meet"}, "no path"),
    ],
)
def test_bad_options_are_refused(database, options, cause):
    with pytest.raises(InputError, match=cause):
        create_app(database, **options)
