"""The reading of a sheet in the pages and the API: confirming it, syncing, replacing and starting again."""

import re

import pytest

from adasub.programme import Programme
from tests.web.support import ANN, EVE, SHEET, Html, alert, sheet_file, submit

MENTORS = "Name,Email,Zahl\nAna Reed,ana@example.org,2\n<b>Ben</b> Cole,ben@example.org,1\nTotal,,3"
MENTEES = "Name,Email\nEli Park,eli@example.org\nFaye Quinn,faye@example.org\nGil Stone,gil@example.org"
FILES = {"first": sheet_file(MENTORS, "mentors.csv"), "second": sheet_file(MENTEES, "mentees.csv")}


def answer(page, text, meaning):
    """The field that says how to read some text."""
    (name,) = [
        x["name"] for _, x in Html(page).tags if x.get("value") == text and "text." in x.get("name", "")
    ]
    return {name.replace("text", "as"): meaning}


def upload(organiser, action, text):
    data = Html(organiser.get("/sheet")).forms[-1][1] | {"action": action}
    return organiser.post("/uploads/sheet", data=data, files={"first": sheet_file(text)})


def test_an_upload_is_shown_with_its_consequences_and_corrected(database, organiser):
    page = submit(organiser, "/", "/start", {"kind": "mentoring"}, FILES)
    shown = Html(page).text
    assert all(x in shown for x in ("2 mentors, 2 places, 3 mentees", '"Zahl" give places?', "it is a total"))
    assert "<b>Ben" not in page.text
    page = submit(organiser, page, "/start/columns", answer(page, "Zahl", "places") | {"again": "yes"})
    assert "2 mentors, 3 places, 3 mentees" in Html(page).text
    assert not Programme.exists(database)
    assert "--read-as" not in submit(organiser, page, "/start/columns").text
    with Programme(database) as programme:
        assert len(programme.next().meetings) == 3


def test_the_stored_reading_is_corrected(programme, organiser):
    page = organiser.get("/sheet")
    submit(organiser, page, "/sheet", answer(page, "Team", "time zone"))
    assert [x.use for x in programme.reading().columns if x.heading == "Team"] == ["time zone"]


def test_a_sync_is_previewed_and_a_large_one_needs_a_tick(programme, organiser):
    page = upload(organiser, "sync", "".join(SHEET.splitlines(keepends=True)[:2]))
    assert "Leaving 4" in Html(page).text
    assert "large part" in alert(submit(organiser, page, "/sheet/preview"))
    assert programme.summary().people == 5
    assert "4 left" in submit(organiser, organiser.get(page.url), "/sheet/preview", {"sure": "yes"}).text
    assert [person.id for person in programme.people(state="active").items] == [ANN]


def test_a_stale_preview_syncs_nothing(programme, organiser):
    page = upload(organiser, "sync", SHEET.partition("eve@")[0])
    upload(organiser, "sync", SHEET.partition("di@")[0])
    assert "has changed" in alert(submit(organiser, page, "/sheet/preview"))
    assert programme.person(EVE)[0].state == "active"


def test_a_sheet_is_replaced_unless_the_rules_need_its_columns(programme, organiser):
    assert 'no column "city"' in alert(upload(organiser, "replace", MENTEES))
    submit(organiser, upload(organiser, "replace", "Name,City,Team\nZoe Hart,York,IT"), "/sheet/preview")
    assert [person.name for person in programme.people().items] == ["Zoe Hart"]


def test_starting_again_loses_nothing_until_the_new_start(programme, organiser):
    page = submit(organiser, "/start?again=1", "/start", {"kind": "mentoring"}, FILES)
    assert programme.settings().kind is None
    submit(organiser, page, "/start/columns")
    assert (programme.settings().kind, programme.reading().roles) == ("mentoring", {"mentor": 2, "mentee": 3})
    programme.next()
    assert organiser.get("/start?again=1").url.path == "/"


@pytest.mark.parametrize(
    ("kind", "fields"),
    [("wants", {"wants.0": "Team"}), ("range", {"range.0": "Phone"}), ("close", {"close.0": "Phone"}),
     ("overlap", {"overlap.0": "Team", "at_least": "0"}), ("same", {}), ("likes", {"likes.0": "Team"}),
     ("above", {"above.0": "Team", "levels": "IT"}), ("above", {"above.0": "Team", "levels": "IT\nHR"}),
     ("close", {"close.0": "Email address", "at_most": "1", "levels": ""})],
)  # fmt: skip
def test_a_refused_rule_speaks_of_the_form(programme, organiser, kind, fields):
    said = alert(submit(organiser, f"/rules/rule?kind={kind}", "/rules/rule", fields))
    assert not re.search(r'TOML|\[|\w = |key "|in quotes|"levels"', said), said


def test_the_api_reads_syncs_and_replaces(programme, api):
    rows = [{"Email address": ANN, "Team": "IT", "City": "York", "RSVP": "Going"}]
    read = api.post(
        "/api/read",
        json={"people": [*rows, rows[0] | {"Email address": EVE, "RSVP": "Declined"}], "kind": "event"},
    )
    assert (read.json()["people"], read.json()["left_out"][0]["name"]) == (1, EVE)
    assert api.post("/api/sync", json={"people": rows}).status_code == 409
    ticket = api.post("/api/sync", json={"people": rows, "dry_run": True}).json()["ticket"]
    assert len(api.post("/api/sync", json={"people": rows, "confirm": ticket}).json()["left"]) == 4
    assert api.patch("/api/reading", json={"read_as": {"RSVP": "answer"}}).status_code == 200
    assert api.get("/api/reading").json()["columns"][-1]["use"] == "answer"
    assert api.post("/api/replace", json={"people": rows}).json()["added"] == 1
