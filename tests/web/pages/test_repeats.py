"""A form that is sent twice counts once, and a page that was left open does not act on a newer state."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import adasub.web
from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.slack.support import stand_in
from tests.programme.support import contents
from tests.slackserver import CHANNEL
from tests.web.support import (
    ANN,
    BO,
    CY,
    DI,
    EVE,
    SHEET,
    Html,
    alert,
    link_of,
    routes,
    sheet_file,
    submit,
    turn_mail_on,
)

PAGE_OF_ANN = f"/person?id={ANN}"


def fields_of(client, page, action):
    return [fields for target, fields in Html(client.get(page)).forms if target.split("?")[0] == action][-1]


def filled_in(fields, name, text):
    """Change the field of a question, which is known by its answer."""
    return {key: text for key, value in fields.items() if value == name and not key.startswith("was.")}


@pytest.fixture
def twice(database, tmp_path):
    """A function that sends a form as a double click does, and lists in `sent` the actions that it took."""

    def stored():
        return Programme.exists(database) and contents(database), sorted(tmp_path.rglob("*.eml"))

    def send(client, page, action, changes=None, files=None, form=None):
        data = fields_of(client, page, form or action) | (changes or {})
        first = client.post(action, data=data, files=files, follow_redirects=False)
        assert first.status_code == 303, (action, Html(first).text)
        before = stored()
        second = client.post(action, data=data, files=files, follow_redirects=False)
        assert (second.status_code, second.headers.get("location")) == (303, first.headers["location"]), (
            action
        )
        assert stored() == before, action
        send.sent.add(action)

    send.sent = set()
    return send


def test_every_form_counts_once(database, organiser, stranger, twice):
    def host(*form, **more):
        twice(organiser, *form, **more)

    host("/start", "/start", files={"first": sheet_file()})
    host("/start/columns", "/start/columns", {"cap": "9"})
    programme = organiser.app.state.service.programme
    host("/rules", "/rules/offer")
    host("/rules", "/rules/remove")
    host("/rules/rule?kind=different", "/rules/rule", {"different.0": "Phone"})
    host("/rules/columns", "/rules/columns", {"contact+.0": "Phone"})
    host("/rules/keep?column.0=City", "/rules/keep", {"others": "Leeds\nYork"})
    host("/rules/answers?column=Team", "/rules/answers", {"answer=.0": "Tech"})
    host("/rules/text", "/rules/text", {"text": '[[prefer]]\nwants = "team"\nhas = "city"'})
    host("/rules", "/rules/words", {"anyone.0": "yes"})
    programme.set_rules(Rules.parse('[[require]]\nblock = "city"'))
    host("/blocks", "/blocks/settle", {"nobody": "yes"})
    programme.set_rules(Rules.parse('[[prefer]]\nsame = "city"'))
    host("/settings", "/settings", {"title": "Spring"})
    host("/mail", "/mail/settings", {"sender": "host@example.org", "sign_up": "yes"})
    for text in "Pets", "Hobbies":
        host("/questions", "/questions", {"text": text, "style": "line"})
    host("/questions", "/questions/up")
    host("/questions", "/invite", form="/questions/up")
    host("/questions", "/questions/remove")
    host("/questions", "/questions/opening", {"domains": "example.org"})
    host("/mail/wording/reminder", "/mail/wording/reminder", {"action": "try"})
    host("/calendar", "/calendar", {"time_zone": "Europe/Paris"})

    new = sheet_file(SHEET + "fay@example.org,Fay,Fox,555-0106,IT,York\n")
    host("/sheet", "/sheet", {"as.5": "one choice"})
    host("/people", "/uploads/sheet", files={"first": new})
    host("/sheet/preview", "/sheet/preview")
    host("/people", "/uploads/people", files={"file": new})
    host("/people", "/uploads/history", files={"file": sheet_file(f"a,b\n{EVE},fay@example.org")})
    address = next(name for name in fields_of(organiser, "/people/new", "/people/new") if name[0] == "q")
    host("/people/new", "/people/new", {address: "gus@example.org"})
    answers = f"/person/answers?id={ANN}"
    host(
        answers, "/person/answers", filled_in(fields_of(organiser, answers, "/person/answers"), "Ann", "Anna")
    )
    host(PAGE_OF_ANN, "/person/cap", {"cap": "8"})
    host(PAGE_OF_ANN, "/person/link")
    host("/person?id=gus@example.org", "/person/state", {"state": "paused"})
    host("/person?id=gus@example.org", "/person/erase", {"sure": "yes"})

    host("/plan", "/plan")
    first, second, *_ = programme.last_preview().meetings
    host(f"/plan/swap?id={first.a}", "/plan/swap", {"b": second.a})
    host("/plan", "/plan/override", {"a": second.a, "b": first.b, "action": "release"})
    host(f"/plan/swap?id={first.a}", "/plan/move", {"b": second.b}, form="/plan/swap")
    host("/plan", "/plan/publish")
    first, second, *_ = programme.round(1).meetings
    host("/mail", "/mail/send")
    host("/mail", "/mail/introductions")
    host("/mail/messages/1", "/mail/retry")
    host(f"/pair?a={second.a}&b={second.b}", "/pair/cancel")
    host("/feedback", "/feedback", {f"yes_a.{first.id}": "yes"})
    host("/feedback", "/uploads/feedback", files={"file": sheet_file(f"a,b,score_a\n{first.a},{first.b},3")})
    host("/", "/undo")

    link = link_of(programme, first.b)
    twice(stranger, link, f"{link}/answer", {"answer": "yes"})
    twice(stranger, link, f"{link}/state", {"state": "paused"})
    twice(stranger, link, f"{link}/mail", {"wanted": "no"})
    twice(stranger, f"{link}/answers", f"{link}/corrections")
    twice(stranger, "/sign-up/link", "/sign-up/link", {"address": first.a})
    asked = dict.fromkeys((x for x in fields_of(stranger, "/sign-up", "/sign-up") if x[0] == "q"), "York")
    twice(stranger, "/sign-up", "/sign-up", asked | {"address": "hal@example.org"})
    letter = programme.mail.message(programme.mail.messages().items[0].id)[1].text
    confirm = "/confirm/" + letter.partition("/confirm/")[2].split()[0]
    twice(stranger, confirm, confirm)

    host("/settings", "/settings/kind", {"kind": "event"})
    host("/door", "/door", {"everyone": "yes"})
    host("/rota", "/rota/tables", form="/rota")
    host("/rota", "/rota", {"rounds": "3"})
    walk_in = fields_of(organiser, "/door/walk-in", "/door/walk-in")
    typed = {name: "Ivy" for name in walk_in if name.startswith("answer.")}
    host(
        "/door/walk-in",
        "/door/walk-in",
        typed | {"answer.Email address": "ivy@example.org", "answer.City": "York"},
    )
    host("/room", "/room", {"round": "2"})
    host("/rota", "/rota/replan", {"start": "3"})
    host("/rota", "/cards/printed")
    host(f"/cards?id={first.a}", "/cards", {f"answer.{first.id}": "no"})
    host("/cards", "/mail/matches")
    with stand_in():
        host("/slack", "/slack/settings", {"slack_channel": CHANNEL})
        host("/slack", "/slack/read")

    posts = {path for method, path in routes(organiser.app) if method == "POST" and "/api/" not in path}
    took = {x.replace(link, "/me/{token}").replace(confirm, "/confirm/{token}") for x in twice.sent}
    took = {path.replace("reminder", "{kind}") for path in took}
    elsewhere = {"/start/blank", "/sign-in", "/sign-out", "/unsubscribe/{token}"}
    assert posts - took == elsewhere


def test_only_forms_that_set_a_value_do_without_the_field():
    templates = (Path(adasub.web.__file__).parent / "templates").rglob("*.html")
    texts = {f"{path.parent.name}/{path.stem}": path.read_text("utf-8") for path in templates}
    bare = {name for name, text in texts.items() if 'method="post"' in text and "sent_once(" not in text}
    assert bare == {
        "public/own",
        "public/sign_in",
        "public/unsubscribe",
        "workspace/link",
        "workspace/sign_in",
    }


def test_repeats_at_the_same_moment_count_once(programme, organiser, monkeypatch):
    opened, revoked = organiser.app.state.service.programme, []
    link = opened.link
    monkeypatch.setattr(
        opened, "link", lambda x, revoke=False: revoked.append(revoke) or link(x, revoke=revoke)
    )
    data = fields_of(organiser, PAGE_OF_ANN, "/person/link")
    with ThreadPoolExecutor(6) as threads:
        sent = threads.map(
            lambda _: organiser.post("/person/link", data=data, follow_redirects=False), range(6)
        )
        assert [response.status_code for response in sent] == [303] * 6
    assert revoked.count(True) == 1
    assert "sent twice, and counted once" in organiser.get(PAGE_OF_ANN).text


def test_a_form_without_the_new_fields_still_works(programme, organiser):
    csrf = fields_of(organiser, "/", "/sign-out")["csrf"]
    for cap in (4, 5):
        organiser.post("/person/cap", data={"csrf": csrf, "id": ANN, "cap": cap}).raise_for_status()
        assert programme.person(ANN)[0].cap == cap


@pytest.mark.parametrize(
    ("page", "action", "changes", "meanwhile"),
    [
        (PAGE_OF_ANN, "/person/state", {"state": "active"}, lambda p: p.leave(ANN)),
        (PAGE_OF_ANN, "/person/cap", {}, lambda p: p.set_cap(ANN, 7)),
        (PAGE_OF_ANN, "/person/link", {}, lambda p: p.link(ANN, revoke=True)),
        ("/", "/undo", {}, lambda p: p.set_cap(ANN, 7)),
        ("/settings", "/settings", {"title": "Mine"}, lambda p: p.configure(title="Theirs")),
        ("/settings", "/settings/kind", {"kind": "chats"}, lambda p: p.configure(kind="mentoring")),
        ("/feedback", "/feedback", {"yes_a.1": "yes"}, lambda p: p.record(1, yes_a=False)),
        (f"/cards?id={ANN}", "/cards", {"answer.1": "yes"}, lambda p: p.event.enter_card(ANN, {1: "no"})),
        ("/cards", "/mail/matches", {}, lambda p: p.record(1, good=True)),
        ("/room", "/room", {"round": "1"}, lambda p: p.event.begin(2)),
        ("/rota", "/rota/replan", {"start": "2"}, lambda p: p.event.begin(1)),
        (
            "/mail/wording/reminder",
            "/mail/wording/reminder",
            {"action": "save", "subject": "Mine"},
            lambda p: p.mail.reword("reminder", subject="Theirs"),
        ),
    ],
)
def test_a_stale_page_is_refused(database, programme, organiser, page, action, changes, meanwhile):
    programme.configure(kind="event")
    programme.lock(ANN, BO)
    programme.event.rota(2)
    assert programme.meeting(ANN, BO).id == 1
    stale = organiser.get(page)
    meanwhile(programme)
    before = contents(database)
    assert submit(organiser, stale, action, changes).status_code == 409
    assert contents(database) == before


def test_a_stale_swap_does_not_swap_back(programme, organiser, api):
    programme.set_rules(Rules())
    programme.pause(EVE)
    shown = programme.preview()
    first, second = shown.meetings
    pages = [organiser.get(f"/plan/swap?id={first.a}") for _ in range(2)]
    assert [submit(organiser, x, "/plan/swap", {"b": second.a}).status_code for x in pages] == [200, 409]
    assert (
        api.post("/api/swaps", json={"a": first.a, "b": second.a, "ticket": shown.ticket}).status_code == 409
    )
    pairs = {frozenset((m.a, m.b)) for m in programme.last_preview().meetings}
    assert pairs == {frozenset((second.a, first.b)), frozenset((first.a, second.b))}


def test_saving_settings_keeps_those_changed_since(programme, organiser):
    page = organiser.get("/settings")
    programme.configure(title="Theirs", cap=7, learn=False, trio=True)
    refused = submit(organiser, page, "/settings", {"title": "Mine", "per_round": "2"})
    assert '"Title"' in alert(refused)
    submit(organiser, refused, "/settings")
    now = programme.settings()
    assert (now.title, now.per_round, now.cap, now.learn, now.trio) == ("Mine", 2, 7, False, True)


def test_saving_answers_keeps_those_changed_since(programme, organiser):
    turn_mail_on(programme)
    for person, page, action in [
        (CY, f"/person/answers?id={CY}", "/person/answers"),
        (DI, f"{link_of(programme, DI)}/answers", f"{link_of(programme, DI)}/corrections"),
    ]:
        fields = fields_of(organiser, page, action)
        programme.correct_answers(person, {"City": "York"})
        changes = filled_in(fields, programme.person(person)[0].answers["First name"], "Sam")
        organiser.post(action, data=fields | changes).raise_for_status()
        assert programme.person(person)[0].answers.items() >= {"City": "York", "First name": "Sam"}.items()
