"""The home page: what needs attention, and programmes coming and going."""

import shutil
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from adasub.web import create_workspace_app
from adasub.web.workspace import scheduler
from adasub.web.workspace.pages import programmes
from adasub.workspace.audit import COMMAND_LINE
from adasub.workspace.mail import MailSetup
from tests.mailserver import MailServer
from tests.programme.support import pairs, sql
from tests.web.support import ANN, Html, alert, link_of, sheet_file, submit
from tests.workspace.support import OWNER, add_programme, on_both_kinds

SAVED = Path(__file__).parents[2] / "programme/store/saved"
DUE = {"every": "1w", "start": "2020-01-06T09:00"}


@pytest.fixture(autouse=True)
def _patient(monkeypatch):
    monkeypatch.setattr(programmes, "_SECONDS_TO_READ", 60)


def concerns(client):
    cards = client.get("/api/programmes").json()
    return {card["name"]: [concern["text"] for concern in card["concerns"]] for card in cards}


def test_a_programme_is_created_started_from_a_sheet_and_deleted(place, workspace, owner):
    start = submit(owner, "/", "/programmes", {"title": "Café <b>chats</b>"})
    assert start.url.path == "/p/cafe-b-chats-b/start"
    assert "already a programme" in alert(submit(owner, "/", "/programmes", {"title": "cafe b chats b"}))
    assert "name for its address" in alert(submit(owner, "/", "/programmes", {"title": "咖啡"}))
    columns = submit(owner, start, start.url.path, files={"first": sheet_file()})
    submit(owner, columns, columns.url.path)
    home = owner.get("/")
    assert "Café <b>chats</b> 5 people · 0 rounds" in Html(home).text
    assert "<b>" not in home.text
    manage = "/programmes/cafe-b-chats-b"
    assert "Nothing was deleted" in alert(submit(owner, manage, f"{manage}/delete", {"sure": "yes"}))
    submit(owner, manage, f"{manage}/delete", {"sure": "cafe-b-chats-b"})
    assert (concerns(owner), workspace.storage.names()) == ({}, [])
    assert not list(Path(place).glob("cafe*"))


@on_both_kinds
def test_the_next_cohort_has_its_own_links_the_same_staff_and_new_pairs(workspace, owner, member):
    old = add_programme(workspace, "old", public_url="http://testserver/p/old")
    met, organiser = pairs(old.next().meetings), member("org@example.org", "organiser", ["old"])
    assert (
        submit(owner, "/programmes/old", "/programmes/old/copy", {"title": "New"}).url.path
        == "/p/new/questions"
    )
    new = workspace.programmes.open(workspace.programmes.find("new"))
    assert (new.settings().public_url, new.rules().text) == ("http://testserver/p/new", old.rules().text)
    new.join(old.sheet())
    assert len(pairs(new.next().meetings) - met) == 2
    assert organiser.get("/p/new/people").status_code == 200


def test_a_released_database_that_is_dropped_in_is_served(place, owner, browser):
    assert concerns(owner) == {}
    for number in (1, 2):
        shutil.copy(SAVED / f"format-{number}.db", Path(place, f"Old_{number}.db"))
        link = owner.get(f"/p/Old_{number}/api/links").json()["items"][0]["url"]
        assert (f"/p/Old_{number}/me/" in link, browser().get(link).status_code) == (True, 200)
    shutil.copy(SAVED / "format-2.db", Path(place, "spring 2026.db"))
    assert "spring 2026.db is in the folder, but is not served" in Html(owner.get("/")).text
    assert list(concerns(owner)) == ["Old_1", "Old_2"]


def test_it_says_what_needs_attention_but_not_to_a_viewer(place, workspace, owner, member, browser):
    add_programme(workspace, "calm", public_url="https://meet.example.org/p/calm").next()
    add_programme(workspace, "held", approve=True, **DUE).calendar.advance()
    add_programme(workspace, "moved", public_url="https://old.example.org/p/moved").next()
    workspace.programmes.add(COMMAND_LINE, "New")
    workspace.mail.configure(COMMAND_LINE, MailSetup(public_url="https://meet.example.org"))
    Path(place, "broken.db").write_text("no database")
    found = concerns(owner)
    assert "is damaged, or is no programme" in found.pop("broken")[0]
    assert found == {
        "calm": [],
        "held": ["Round 1 awaits your approval."],
        "moved": ["Its links lead to https://old.example.org/p/moved, and not here."],
        "new": ["It has not been started."],
    }
    assert concerns(member("v@example.org", "viewer", ["held"])) == {"held": []}
    assert "Try again in a minute" in alert(browser().get("/p/broken/sign-up"))
    assert owner.post("/p/held/api/rounds", json={}).is_success
    assert concerns(owner)["held"] == []
    assert owner.delete("/api/programmes/broken").status_code == 204


def test_an_archived_programme_is_read_but_not_changed(workspace, owner, browser):
    link = "/p/old" + link_of(add_programme(workspace, "old"), ANN)
    submit(owner, "/programmes/old", "/programmes/old/archive")
    assert "is archived" in owner.get("/p/old/people").text
    assert browser().get(link).status_code == 200
    assert "archived" in alert(browser().get("/p/old/sign-up"))
    assert "archived" in alert(browser().post(f"{link}/state", data={"state": "left"}))
    assert owner.post("/p/old/api/rounds", json={}).status_code == 409
    assert owner.delete(f"/p/old/api/people/{ANN}").status_code == 200
    submit(owner, "/programmes/old", "/programmes/old/reopen")
    assert owner.post("/p/old/api/rounds", json={}).is_success


def test_mail_is_set_up_and_tested_and_its_password_is_never_shown(workspace, owner, monkeypatch, caplog):
    password = "p@ss/word #1?"
    with MailServer(password=password) as server, MailServer() as overriding:
        fields = {"sender": "people@example.org", "host": "127.0.0.1", "port": server.port, "user": "olga"}
        fields |= {"security": "off", "test": "yes"}
        pages = [
            submit(owner, "/mail", "/mail", fields | {"password": "wrong"}),
            submit(owner, "/mail", "/mail", fields | {"password": password, "port": "x"}),
            submit(owner, "/mail", "/mail", fields | {"password": password}),
            submit(owner, "/mail", "/mail", {"test": "yes"}),
            submit(owner, "/mail", "/mail", {"port": overriding.port, "test": "yes"}),
        ]
        assert "did not accept the user and password in the workspace's" in Html(pages[0]).text
        assert "Type the password" in alert(pages[-1])
        assert server.recipients() == [OWNER] * 2
        programme = add_programme(workspace, "ours", sender="chats@example.org")
        programme.next()
        assert programme.mail.send().sent == len(server.raw) - 2 > 0
        monkeypatch.setenv("ADASUB_SMTP_URL", overriding.url)
        assert owner.post("/api/mail/tests").status_code == 200
        assert (overriding.recipients(), programme.mail.destination()[0]) == ([OWNER], overriding.url[7:])
    pages += map(owner.get, ("/mail", "/api/mail", "/audit/download", "/p/ours/mail"))
    assert "word #1" not in "".join(page.text for page in pages) + caplog.text


@pytest.mark.slow
@on_both_kinds
def test_two_servers_book_each_round_once_beside_programmes_that_are_broken_or_stuck(
    place, workspace, monkeypatch
):
    monkeypatch.setattr(scheduler, "_TURN_SECONDS", 0.5)
    stuck = [add_programme(workspace, f"a-stuck-{n}", **DUE) for n in range(2)]
    add_programme(workspace, "b-broken", **DUE)
    sql(workspace.storage.address("b-broken"), "DROP TABLE adasub_calendar")
    archived = add_programme(workspace, "c-archived", **DUE)
    workspace.programmes.archive(COMMAND_LINE, workspace.programmes.find("c-archived"))
    sound = [add_programme(workspace, f"sound-{n}", sender="chats@example.org", **DUE) for n in range(3)]

    def await_all(programmes):
        deadline = time.monotonic() + 100
        while any(
            each.summary().rounds == 0 or each.mail.messages(state="waiting").total for each in programmes
        ):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    with MailServer() as server:
        workspace.mail.configure(COMMAND_LINE, MailSetup(host="127.0.0.1", port=server.port))
        with ExitStack() as servers, ExitStack() as locks:
            for each in stuck:
                locks.enter_context(each._db.write())
            for _ in range(2):
                servers.enter_context(TestClient(create_workspace_app(place, automatic=True)))
            await_all(sound)
            assert [each.summary().rounds for each in stuck] == [0, 0]
            locks.close()
            await_all(stuck)
    assert [each.summary().rounds for each in (*stuck, *sound, archived)] == [1] * 5 + [0]
    assert len(server.raw) == sum(each.mail.messages().total for each in sound) > 0
