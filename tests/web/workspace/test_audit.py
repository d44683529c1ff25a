"""The audit log, erasing a person everywhere, and retention."""

from datetime import timedelta
from pathlib import Path

from adasub.workspace import catalogue
from adasub.workspace.audit import COMMAND_LINE
from tests.programme.support import contents, sql
from tests.web.support import ANN, BO, SHEET, Html, link_of, submit
from tests.workspace.support import OWNER, add_programme, bytes_in, on_both_kinds

ORGANISER = "org@example.org"


def log(owner, **query):
    return owner.get("/api/audit", params=query).json()["items"][::-1]


def stored(place, workspace):
    """All that the workspace holds: its files, or its rows."""
    if "://" not in place:
        return bytes_in(Path(place)).decode(errors="replace")
    own = [
        sql(workspace.storage.own, f"SELECT * FROM {name}") for name in ("audit", "accounts", "credentials")
    ]
    return str([own, *(contents(workspace.storage.address(name)) for name in workspace.storage.names())])


def test_it_has_who_changed_exported_and_erased_what(workspace, owner, member):
    programme = add_programme(workspace, "ours")
    organiser = member(ORGANISER, "organiser", ["ours"])
    page = organiser.get("/p/ours/settings")
    for _ in range(2):
        submit(organiser, page, "/p/ours/settings", {"cap": "7"})
    assert submit(organiser, "/p/ours/settings", "/p/ours/settings", {"cap": "many"}).status_code == 422
    submit(organiser, f"/p/ours/person?id={BO}", "/p/ours/person/cap", {"cap": "1"})
    organiser.get("/p/ours/downloads/people")
    organiser.post(f"/p/ours{link_of(programme, BO)}/state", data={"state": "paused"})
    organiser.delete(f"/p/ours/api/people/{ANN}")
    entries = log(owner, programme="ours")[1:]
    assert [(each["category"], each["action"].partition("(")[2], each["about"]) for each in entries] == [
        ("changed", "POST /settings): cap", None),
        ("changed", "POST /person/cap)", BO),
        ("exported", "GET /downloads/people)", None),
        ("erased", "DELETE /api/people/{person})", "(erased 1)"),
    ]
    assert [(each["who"], each["via"]) for each in entries] == [(ORGANISER, None)] * 3 + [
        (ORGANISER, "API token 4")
    ]
    assert "POST /person/cap" in owner.get("/audit?category=changed").text
    assert "POST /person/cap" in owner.get("/audit/download?programme=ours").text
    assert log(owner)[-1]["action"] == "Downloaded the audit log"


def test_an_entry_does_not_pass_to_whoever_gets_an_undone_person_s_number(workspace, owner):
    programme = add_programme(workspace, "ours")
    answers = {"Team": "IT", "City": "Leeds"}
    programme.add_person(answers | {"Email address": "fay@example.org"})
    owner.patch("/p/ours/api/people/fay@example.org", json={"cap": 1})
    assert log(owner)[-1]["about"] == "fay@example.org"
    for _ in range(2):
        assert owner.post("/p/ours/api/undo", json={"change": programme.last_change().id}).status_code == 200
    programme.add_person(answers | {"Email address": "gus@example.org"})
    assert "gus" not in str(log(owner))


@on_both_kinds
def test_an_erasure_reaches_every_programme_and_leaves_no_trace(place, workspace, owner, member):
    for name in ("first", "second"):
        add_programme(workspace, name, sender="chats@example.org").next()
    add_programme(
        workspace, "other", SHEET.replace("ann@", "al@").replace("Ann,Archer,555-0101", "Al,Ames,1")
    )
    herself = member(ANN, "organiser", ["first"])
    herself.patch(f"/p/first/api/people/{ANN}", json={"cap": 3})
    herself.get(f"/p/first/api/links/{ANN}")
    workspace.programmes.archive(COMMAND_LINE, workspace.programmes.find("second"))
    assert all(trace in stored(place, workspace) for trace in (ANN, "Archer"))
    assert ANN in owner.get("/audit").text

    found = submit(owner, "/erase", "/erase/find", {"person": ANN.upper()})
    done = submit(owner, found, "/erase", {"sure": "yes"})
    assert "Erased from 2 programmes, and their account too" in done.text
    everything = stored(place, workspace) + owner.get("/audit/download").text
    assert [trace for trace in (ANN, "Archer", "555-0101") if trace in everything] == []
    assert [each["programme"] for each in log(owner, category="erased")] == [None, "first", "second"]
    assert owner.get("/p/other/api/summary").json()["people"] == 5
    assert herself.get("/").status_code == 401


def test_a_name_is_erased_only_where_it_is_ticked_and_a_broken_programme_is_named(place, workspace, owner):
    first, second = add_programme(workspace, "first"), add_programme(workspace, "second")
    Path(place, "broken.db").write_text("no database")
    assert owner.post("/api/erasures", json={"person": "Ann Archer"}).status_code == 422
    found = submit(owner, "/erase", "/erase/find", {"person": "Ann Archer"})
    assert "No programme is chosen" in submit(owner, found, "/erase", {"sure": "yes"}).text
    done = submit(owner, found, "/erase", {"sure": "yes", "programme.second": "yes"})
    assert "Nothing was erased in broken" in Html(done).text
    assert (first.summary().people, second.summary().people) == (5, 4)


@on_both_kinds
def test_an_archived_programme_loses_its_people_on_its_day_and_keeps_its_figures(
    place, workspace, owner, monkeypatch, tmp_path
):
    programme = add_programme(workspace, "old", sender="chats@example.org", kind="chats")
    for meeting in programme.next().meetings:
        programme.record(meeting.id, good=True)
    assert programme.mail.send(folder=tmp_path / "mail").sent
    link, before = link_of(programme, ANN), programme.summary()
    submit(owner, "/programmes/old", "/programmes/old/archive", {"days": "30"})
    listing, now = workspace.programmes.find("old"), catalogue.now
    for days, done in [(29, False), (31, True), (32, False)]:
        monkeypatch.setattr(catalogue, "now", lambda days=days: now(timedelta(days)))
        assert workspace.programmes.apply_retention(listing) == done
        assert (BO in stored(place, workspace)) == (days < 30)
    everything = stored(place, workspace)
    traces = [cell for row in SHEET.splitlines()[1:] for cell in row.split(",") if len(cell) > 4]
    assert [trace for trace in traces if trace in everything] == []
    assert list((tmp_path / "mail").iterdir()) == []
    assert programme.summary().states == before.states
    assert owner.get(f"/p/old{link}").status_code == 404
    for page in ("/", "/people", "/rounds/1", "/rules", "/mail", "/feedback", "/report", "/api/status"):
        assert owner.get(f"/p/old{page}").status_code == 200, page
    assert (log(owner)[-2]["via"], log(owner)[-3]["who"]) == ("the retention date", OWNER)
