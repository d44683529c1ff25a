"""From the start page to a round, with nothing but questions and a link."""

import pytest

from adasub.programme import Programme
from tests.programme.mailing import sheet
from tests.programme.support import waiting_secret
from tests.web.support import ANN, BO, Html, alert, routes, submit


def start_blank(organiser, **changes):
    _, fields = Html(organiser.get("/start")).forms[-1]
    for _ in "a double", "click":
        assert organiser.post("/start/blank", data=fields | changes).url.path == "/questions"


def ask(organiser, text, **fields):
    return submit(organiser, "/questions", "/questions", {"text": text} | fields)


@pytest.mark.slow
def test_mentors_and_mentees_sign_up_under_a_rule_that_came_first(database, organiser, stranger):
    start_blank(organiser, kind="mentoring")
    ask(organiser, "Grade", options="Junior\nSenior")
    rule = submit(
        organiser, "/rules/rule?kind=above", "/rules/rule", {"above.0": "Grade", "above.1": "Grade"}
    )
    assert "Put them in order" in alert(rule)
    assert "The rule is saved" in submit(organiser, rule, "/rules/rule").text
    opening = {"sender": "hr@example.org", "domains": "example.org"}
    assert (
        "http://testserver/sign-up"
        in Html(submit(organiser, "/questions", "/questions/opening", opening)).text
    )
    for address, role, grade in (ANN, "mentor", "Senior"), (BO, "mentee", "Junior"):
        page = stranger.get(f"/sign-up?role={role}")
        assert "It must be at example.org" in page.text
        assert "Something else" not in page.text
        name, choice = (field for field in Html(page).forms[-1][1] if field.startswith("q"))
        answers = {name: role.title(), f"{choice}.0": grade}
        assert "Only addresses" in alert(
            submit(stranger, page, "/sign-up", answers | {"address": "x@example.com"})
        )
        submit(stranger, page, "/sign-up", answers | {"address": address})
        stranger.post(f"/confirm/{waiting_secret(database, address)}")
    with Programme(database) as programme:
        assert [(meeting.a, meeting.b) for meeting in programme.next().meetings] == [(ANN, BO)]


def test_questions_are_edited_moved_and_removed_and_an_old_page_does_no_harm(organiser, api):
    start_blank(organiser, kind="chats")
    for text in "Team", "<b>City</b>":
        old = ask(organiser, text, style="line")
    assert "<b>" not in old.text
    assert "asked twice" in alert(ask(organiser, "team", style="line"))
    submit(organiser, old, "/questions/up")
    assert "has changed" in alert(submit(organiser, old, "/questions/remove"))
    submit(organiser, "/questions?place=0", "/questions", {"text": "City", "required": "yes"})
    submit(organiser, "/questions", "/questions/remove")
    assert [(x["text"], x["required"]) for x in api.get("/api/questions").json()["questions"]] == [
        ("City", True)
    ]


def test_the_api_starts_one_with_questions(api):
    start = {"kind": "chats", "domains": "Example.org", "questions": [{"text": "Team", "options": ["IT"]}]}
    assert api.post("/api/programme", json=start).status_code == 201
    stored = api.get("/api/questions").json()
    assert (stored["questions"][0]["style"], api.get("/api/settings").json()["domains"]) == (
        "one",
        "example.org",
    )
    assert api.put("/api/questions", json=stored).json() == {"notices": []}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["event", "mentoring"])
def test_every_page_and_button_copes_with_nobody_and_with_one(database, organiser, api, kind):
    start_blank(organiser, kind=kind)
    paths = [path for method, path in routes(organiser.app) if method == "GET" and "{" not in path]
    paths += [
        f"/downloads/{what}" for what in ("people", "schedule", "links", "feedback", "matches", "meetings")
    ]
    with Programme(database) as programme:
        for person in "ab":
            for path in paths:
                page = (api if path.startswith("/api") else organiser).get(path)
                assert page.status_code < 500, path
                for action, fields in Html(page).forms if path in ("/plan", "/rota", "/calendar") else ():
                    assert action == "/sign-out" or organiser.post(action, data=fields).status_code < 500
            assert programme.summary().rounds == 0
            programme.join(sheet(person), role=0)
