import csv
import io
import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from adasub.cli.app import app as command_line
from adasub.programme import Programme, UnavailableError
from adasub.programme.rounds import planning
from adasub.tables import Upload, read_table
from adasub.web import create_app
from tests.programme.support import contents, sql
from tests.web.support import (
    ANN,
    BEARER,
    BO,
    BY_SECRET,
    CY,
    DI,
    EVE,
    TOKEN,
    filled,
    link_of,
    on_both_databases,
    routes,
    turn_mail_on,
)


def run(*words):
    result = CliRunner().invoke(command_line, ["match", *words, "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def pairs(meetings):
    return {frozenset((meeting["a"], meeting["b"])) for meeting in meetings}


@on_both_databases
def test_a_platform_runs_a_programme_from_nothing(database, api):
    assert api.get("/health").json() == {"status": "ok"}
    assert api.get("/api/status").status_code == 404
    people = [
        {"id": 1, "days": ["Mon", "Tue"]},
        {"id": "a/b", "days": ["Tue"]},
        {"id": 3, "days": ["Fri, late"]},
    ]
    start = {"cap": 1, "people": people, "rules": '[[require]]\noverlap = "days"'}
    assert api.post("/api/programme", json=start).status_code == 201
    assert api.post("/api/programme", json=start).status_code == 409
    assert [wait["person"] for wait in api.get("/api/isolated").json()["items"]] == ["3"]
    booked = api.post("/api/rounds").json()
    assert pairs(booked["meetings"]) == {frozenset(("1", "a/b"))}
    address = f"/api/meetings/{booked['meetings'][0]['id']}/feedback"
    assert api.post(address, json={"yes_a": True}).json() == {"state": "pending"}
    assert api.post(address, json={"yes_b": True, "score_b": 8}).json() == {"state": "good"}
    assert api.get("/api/summary").json()["value"] == 2
    assert api.get("/api/people/a/b").json()[0]["used"] == 1
    assert api.post("/api/people", json={"people": [{"id": 4, "days": ["Fri, late"]}]}).json()["added"] == 1
    assert pairs(api.post("/api/rounds").json()["meetings"]) == {frozenset("34")}
    assert api.post("/api/rounds").json()["booked"] is False


@on_both_databases
def test_the_command_line_and_the_service_share_a_programme(database, programme, api):
    first, second = run("next", database), api.post("/api/rounds").json()
    assert (first["round"], second["round"]) == (1, 2)
    assert first.keys() <= second.keys()
    assert pairs(first["meetings"] + second["meetings"]) == {
        frozenset((a, b)) for a in (ANN, CY) for b in (BO, DI)
    }
    api.post("/api/feedback", json={"feedback": [{"a": BO, "b": ANN, "good": True}]})
    run("leave", database, CY)
    status = api.get("/api/status").json()
    assert status == run("status", database)
    assert (status["people"], status["value"], status["states"]["cancelled"]) == (4, 2, 1)


def test_a_programme_started_elsewhere_is_noticed(api, request):
    assert api.get("/api/summary").status_code == 404
    request.getfixturevalue("programme")
    assert api.get("/api/summary").json()["people"] == 5


@on_both_databases
def test_retries_with_one_key_book_one_round(programme, api):
    def book(key):
        return api.post("/api/rounds", headers={"Idempotency-Key": key}).json()

    with ThreadPoolExecutor(6) as threads:
        answers = list(threads.map(book, ["monday"] * 6))
    assert all(answer["meetings"] == answers[0]["meetings"] for answer in answers)
    assert programme.summary().rounds == 1
    assert (book("tuesday")["round"], book("monday")["round"]) == (2, 1)


@pytest.mark.parametrize(
    ("method", "path", "body"),
    [
        ("POST", "/api/meetings/1/feedback", {"good": True}),
        ("POST", "/api/feedback", {"feedback": [{"a": ANN, "b": BO, "good": "no-show"}]}),
        (
            "POST",
            "/api/people",
            {"people": [{"Email address": "x@example.org", "Team": "IT", "City": "Hull"}]},
        ),
        ("PATCH", f"/api/people/{ANN}", {"state": "left"}),
        ("PATCH", f"/api/people/{ANN}", {"state": "paused"}),
        ("PATCH", f"/api/people/{ANN}", {"cap": 7}),
        ("DELETE", f"/api/people/{ANN}", None),
        ("POST", "/api/cancellations", {"a": BO, "b": ANN}),
        ("POST", "/api/overrides", {"a": ANN, "b": DI, "kind": "ban"}),
        ("POST", "/api/overrides", {"a": ANN, "b": DI, "kind": "lock"}),
        ("PATCH", "/api/settings", {"cap": 5}),
        ("PUT", "/api/rules", {"text": ""}),
    ],
)
def test_a_retry_changes_nothing_more(database, meeting, api, method, path, body):
    before = contents(database)
    assert api.request(method, path, json=body).status_code == 200
    once = contents(database)
    assert api.request(method, path, json=body).status_code == (404 if method == "DELETE" else 200)
    assert before != once == contents(database)


def test_a_retried_undo_takes_back_one_change(programme, api):
    for cap in (3, 4):
        api.patch("/api/settings", json={"cap": cap})
    last = {"change": api.get("/api/undo").json()["id"]}
    assert [api.post("/api/undo", json=last).status_code for _ in range(2)] == [200, 409]
    assert api.get("/api/settings").json()["cap"] == 3


def test_a_preview_is_booked_as_it_was_shown_or_not_at_all(programme, api):
    stale = api.post("/api/previews").json()
    api.post("/api/overrides", json={"a": ANN, "b": BO, "kind": "ban"})
    assert api.post("/api/rounds", json={"ticket": stale["ticket"]}).status_code == 409
    ticket = api.post("/api/previews").json()["ticket"]
    assert programme.summary().rounds == 0
    for _ in range(2):
        assert api.post("/api/rounds", json={"ticket": ticket}).json()["round"] == 1
    assert pairs(api.get("/api/rounds/1").json()["meetings"]) == {frozenset((ANN, DI)), frozenset((BO, CY))}
    assert api.delete("/api/overrides", params={"a": BO, "b": ANN}).status_code == 204
    assert programme.overrides() == []


@pytest.mark.parametrize(
    ("path", "total"),
    [("people", 5), ("links", 5), ("meetings", 4), ("rounds", 2), ("overrides", 2), ("isolated", 1)],
)
def test_lists_come_in_pages(programme, meeting, api, path, total):
    programme.next()
    programme.ban(ANN, EVE)
    programme.ban(BO, EVE)
    whole = api.get(f"/api/{path}").json()
    pages = [api.get(f"/api/{path}", params={"offset": n, "limit": 1}).json() for n in range(total + 1)]
    assert [page["items"] for page in pages] == [[item] for item in whole["items"]] + [[]]
    assert {page["total"] for page in pages} == {total}


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "named"),
    [
        ("GET", "/api/people?limit=0", None, 422, '"limit"'),
        ("GET", "/api/people?state=away", None, 422, '"state"'),
        ("GET", "/api/people/anne@example.org", None, 404, ANN),
        ("GET", "/api/rounds/9", None, 404, "round"),
        ("GET", "/api/exports/people?format=pdf", None, 422, '"format"'),
        ("POST", "/api/meetings/1/feedback", {"yes_a": "no"}, 422, '"yes_a"'),
        ("POST", "/api/meetings/1/feedback", {"yes": True}, 422, '"yes"'),
        ("POST", "/api/meetings/1/feedback", {"score_b": 11}, 422, "score_b"),
        ("POST", "/api/meetings/1/feedback", {"good": True, "yes_a": False}, 422, "good"),
        ("POST", "/api/meetings/1/feedback", [], 422, "JSON object"),
        ("POST", f"/api/meetings/{10**30}/feedback", {"good": True}, 404, "meeting"),
        ("POST", "/api/feedback", {"feedback": [{"a": ANN, "b": BO, "good": "perhaps"}]}, 422, "good"),
        ("POST", "/api/people", {"people": [{"Name": "Zed"}]}, 422, 'no column "city"'),
        ("POST", "/api/people", {"people": [{"id": {"nested": 1}}]}, 422, "people.0.id"),
        ("PATCH", f"/api/people/{ANN}", {"cap": -1}, 422, "cap"),
        ("PATCH", f"/api/people/{ANN}", {}, 422, '"state"'),
        ("PATCH", "/api/settings", {"title": "two\nlines"}, 422, "title"),
        ("PUT", "/api/rules", {"text": '[[require]]\nsame = "town"'}, 422, "town"),
        ("POST", "/api/rounds", {"ticket": "x", "seat_everyone": True}, 422, '"ticket"'),
    ],
)
def test_bad_input_is_refused_by_name(database, meeting, api, method, path, body, status, named):
    before = contents(database)
    response = api.request(method, path, json=body)
    assert response.status_code == status
    assert named in response.json()["detail"]
    assert contents(database) == before


@on_both_databases
def test_text_that_no_database_can_hold_is_no_server_error(meeting, api):
    for text in ("a\0b", "a\ud800b", "x" * 5000):
        person = {"Email address": "x@example.org", "Team": "IT", "City": "Hull"}
        for method, path, body in [
            *(("POST", "/api/people", {"people": [person | {key: text}]}) for key in (*person, text)),
            ("POST", "/api/people", {"people": [person | {"City": [text]}], "role": text}),
            ("POST", "/api/feedback", {"feedback": [{"a": text, "b": BO, "good": text}]}),
            ("POST", "/api/rounds", {"ticket": text}),
            ("POST", "/api/rounds", {text: 1}),
            ("POST", "/api/overrides", {"a": text, "b": BO, "kind": "ban"}),
            ("PUT", "/api/rules", {"text": f'[[require]]\nsame = "city" # {text}'}),
            ("PATCH", "/api/settings", {"title": text}),
        ]:
            headers = {"Content-Type": "application/json"}
            response = api.request(method, path, content=json.dumps(body), headers=headers)
            assert response.status_code < 500, (path, response.text)


@pytest.mark.parametrize("body", [b"", b"{", b"\xff\xfe{", b'{"score_a": NaN}', b"[" * 100_000, b"9" * 5000])
def test_a_body_that_is_no_json_object_is_refused(meeting, api, body):
    response = api.post(
        "/api/meetings/1/feedback", content=body, headers={"Content-Type": "application/json"}
    )
    assert response.status_code in (400, 422)
    assert "body" in response.json()["detail"]


@pytest.mark.parametrize("format", ["csv", "tsv", "xlsx", "parquet"])
def test_an_export_reads_back(programme, meeting, api, format):
    programme.record(meeting.id, good=True)
    response = api.get("/api/exports/matches", params={"format": format, "round": 1})
    assert response.headers["content-disposition"] == f'attachment; filename="matches-1.{format}"'
    assert read_table(Upload("matches", response.content)).frame.select("a", "b").rows() == [(ANN, BO)]


def test_an_uploaded_formula_is_downloaded_as_text(programme, api):
    sheet = "Email address;First name;Team;City\r\nzoe@example.org;=1+1 Zoë;IT;Leeds\r\n".encode("utf-16")
    assert api.post("/api/uploads/people", content=sheet).json()["added"] == 1
    rows = csv.DictReader(io.StringIO(api.get("/api/exports/people").content.decode("utf-8-sig")))
    assert [row["name"] for row in rows][-1] == "'=1+1 Zoë"


def test_links_use_the_public_url(database, programme):
    app = create_app(database, token=TOKEN, public_url="https://meet.example.org/")
    with TestClient(app, headers=BEARER) as api:
        expected = "https://meet.example.org" + link_of(programme, ANN)
        assert api.get(f"/api/links/{ANN}").json()["url"] == expected
        assert expected in api.get("/api/exports/links").text


def test_openapi_describes_every_api_route_and_its_token(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    described = {(m.upper(), p) for p, methods in paths.items() for m in methods if "security" in methods[m]}
    assert described == {
        (m, p.replace(":person_id", "")) for m, p in routes(stranger.app) if p.startswith("/api/")
    }


def test_a_database_fault_is_a_503_whose_cause_only_the_organiser_sees(programme, api, stranger, monkeypatch):
    def fail(*_):
        raise UnavailableError("/srv/spring.db cannot be used: disk I/O error.")

    for method in ("check", "settings", "own_view"):
        monkeypatch.setattr(Programme, method, fail)
    for response in (stranger.get("/health"), stranger.get(link_of(programme, ANN))):
        assert response.status_code == 503
        assert "spring.db" not in response.text
    assert "disk I/O error" in api.get("/api/settings").json()["detail"]


@on_both_databases
def test_pages_and_feedback_are_served_while_a_round_is_planned(programme, meeting, api, monkeypatch):
    begun, go_on, draft_round = threading.Event(), threading.Event(), planning.draft_round

    def held(*arguments):
        begun.set()
        assert go_on.wait(30)
        return draft_round(*arguments)

    monkeypatch.setattr(planning, "draft_round", held)
    turn_mail_on(programme)
    with ThreadPoolExecutor(1) as threads:
        booking = threads.submit(api.post, "/api/rounds")
        assert begun.wait(60)
        for method, path in routes(api.app):
            if method == "GET" and not path.startswith(BY_SECRET):
                address = filled(path, token=programme.link(ANN).token)
                assert api.get(
                    address,
                    params={
                        "id": ANN,
                        "person": ANN,
                        "a": ANN,
                        "b": BO,
                        "kind": "event" if path == "/start/columns" else "same",
                    },
                ).is_success, path
        assert api.post("/api/meetings/1/feedback", json={"good": False}).json() == {"state": "bad"}
        assert not booking.done()
        go_on.set()
        assert booking.result().json()["round"] == 2


def test_a_stored_id_with_a_line_break_has_its_routes(programme, database, api):
    sql(database, f"UPDATE adasub_people SET key = 'e\nve', label = 'e\nve' WHERE label = '{EVE}'")
    assert api.get("/api/links/e%0Ave").json()["person"] == "e\nve"
    assert api.delete("/api/people/e%0Ave").status_code == 200
    assert programme.summary().people == 4


def test_a_programme_starts_with_pairs_and_takes_one_sided_feedback(api):
    people, pairs = [{"id": x} for x in "abcd"], [{"a": "a", "b": "c", "p": 0.5}]
    assert api.post("/api/programme", json={"people": people, "pairs": pairs, "cap": 1}).status_code == 201
    assert [(m["a"], m["b"]) for m in api.post("/api/rounds").json()["meetings"]] == [("a", "c")]
    api.post("/api/feedback", json={"feedback": [{"a": "a", "b": "c", "yes_a": True}]}).raise_for_status()
    api.post("/api/uploads/feedback", content=b"a,b,score_b\na,c,7\n").raise_for_status()
    (meeting,) = api.get("/api/meetings").json()["items"]
    assert [meeting[name] for name in ("yes_a", "yes_b", "score_a", "score_b")] == [True, None, None, 7]
    misspelt = api.post("/api/uploads/feedback", content=b"a,b,yes_a,yess_b\na,c,yes,no\n")
    assert 'Did you mean "yess_b"?' in misspelt.json()["detail"]
