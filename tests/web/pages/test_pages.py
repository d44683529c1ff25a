"""The organiser's pages, used through the forms that they hold."""

import csv
import io
import re
from collections import defaultdict

import pytest
from fastapi.routing import iter_route_contexts

from adasub.matching.rules import Rules
from adasub.programme import Programme
from tests.programme.support import people
from tests.web.support import (
    ANN,
    BO,
    BY_SECRET,
    CY,
    DI,
    EVE,
    SHEET,
    Html,
    alert,
    filled,
    link_of,
    on_both_databases,
    routes,
    sheet_file,
    submit,
    turn_mail_on,
)

MARKUP = '"><i id=marked>'


def upload(organiser, text=SHEET, **changes):
    return submit(organiser, "/", "/start", changes, {"first": sheet_file(text)})


@on_both_databases
def test_a_programme_starts_from_a_sheet_and_its_columns(database, organiser):
    columns = upload(organiser)
    assert "people.csv 5 people" in Html(columns).text
    page = submit(
        organiser, columns, "/start/columns", {"contact+.0": "Phone", "cap": "2", "title": "Spring"}
    )
    assert page.url.path == "/rules"
    with Programme(database) as programme:
        (ann,) = programme.person(ANN)
        assert (ann.name, ann.contact, ann.cap) == ("Ann Archer", f"{ANN}, 555-0101", 2)
        assert programme.settings().title == "Spring"


def test_two_sheets_may_word_their_questions_differently(database, organiser):
    files = {
        "first": sheet_file("Email,Name,Grade\nm@example.org,Mo,5\nn@example.org,Ned,1"),
        "second": sheet_file("Address,Name,Level\np@example.org,Pia,3\nq@example.org,Quinn,9"),
    }
    submit(organiser, submit(organiser, "/", "/start", files=files), "/start/columns", {"second_cap": "1"})
    page = submit(
        organiser, "/rules/rule?kind=above", "/rules/rule", {"above.0": "Grade", "above.1": "Level"}
    )
    assert "The mentor is at least 1 above the other" in Html(page).text
    late = {"file": sheet_file("Address,Name,Level\nr@example.org,Ray,20")}
    assert "1 added" in submit(organiser, "/people", "/uploads/people", {"role": "mentee"}, late).text
    with Programme(database) as programme:
        assert [(m.name_a, m.name_b) for m in programme.next().meetings] == [("Mo", "Pia")]
        assert [person.cap for person in programme.people().items] == [3, 3, 1, 1, 1]


def test_a_refused_start_names_the_cause_and_keeps_what_was_typed(database, organiser):
    assert '"Sign-up sheet"' in alert(submit(organiser, "/", "/start"))
    assert "people.csv" in alert(upload(organiser, ""))
    refused = submit(organiser, upload(organiser), "/start/columns", {"id.0": "Team", "title": "Spring"})
    assert (refused.status_code, Programme.exists(database)) == (422, False)
    assert "Team" in alert(refused)
    submit(organiser, refused, "/start/columns", {"id.0": "Phone"})
    with Programme(database) as programme:
        assert (programme.settings().title, programme.person("555-0101")[0].name) == ("Spring", "Ann Archer")


@pytest.mark.parametrize(
    ("fields", "eligible"),
    [
        ({"same.0": "team"}, "ab"),
        ({"different.0": "team"}, "ac bc"),
        ({"wants.0": "seeks", "has.0": "team"}, "ac"),
        ({"overlap.0": "days", "at_least": "2"}, "bc"),
        ({"range.0": "age", "max.0": "oldest"}, "ab bc"),
        ({"close.0": "age", "at_most": "5"}, "ab"),
        ({"above.0": "grade", "at_least": "2", "levels": "low\r\nmid\r\nhigh"}, "ac"),
        ({"block.0": "avoid"}, "ab ac"),
    ],
)
def test_each_kind_of_rule_is_set_by_its_form(database, organiser, fields, eligible):
    sheet = people(
        "abc",
        team="xxy",
        seeks="yzx",
        days=["Mon", "Mon;Tue", "Tue;Mon"],
        age=["20", "24", "40"],
        oldest=["30", "50", "50"],
        grade=["low", "mid", "high"],
        avoid=[None, "c", None],
    )
    kind = next(iter(fields)).removesuffix(".0")
    with Programme.create(database, sheet, cap=2, per_round=2, seat_everyone=True) as programme:
        assert submit(organiser, f"/rules/rule?kind={kind}", "/rules/rule", fields).url.path == "/rules"
        assert sorted(m.a + m.b for m in programme.preview().meetings) == eligible.split()
        saved = programme.rules().to_dict()
        assert submit(organiser, "/rules/rule?place=0", "/rules/rule").url.path == "/rules"
        assert programme.rules().to_dict() == saved


def test_the_rules_page_says_who_has_no_partner_and_why(programme, organiser):
    text = Html(organiser.get("/rules")).text
    assert "No eligible partner 1 Eve Evans" in text
    assert "York" in text
    page = submit(organiser, "/rules/rule?place=0", "/rules/rule", {"part": "prefer", "weight": "2"})
    assert "No eligible partner 0" in Html(page).text
    assert [(rule.kind, rule.weight) for rule in programme.rules().preferences] == [("same", 2)]


def test_a_second_click_removes_no_second_rule(programme, organiser):
    page = organiser.get("/rules")
    statuses = [submit(organiser, page, "/rules/remove", {"place": "0"}).status_code for _ in range(2)]
    assert statuses == [200, 409]
    assert [rule.kind for rule in programme.rules().requirements] == ["different"]


def test_rules_as_text_and_columns_can_be_changed_later(programme, organiser):
    refused = submit(organiser, "/rules/text", "/rules/text", {"text": '[[require]]\nsame = "town"'})
    assert "town" in alert(refused)
    assert 'same = "town"' in Html(refused).forms[-1][1]["text"]
    submit(organiser, refused, "/rules/text", {"text": '[[require]]\nsame = "team"'})
    submit(organiser, "/rules/columns", "/rules/columns", {"name.0": "First name", "contact.0": "Phone"})
    (ann,) = programme.person(ANN)
    assert (ann.name, ann.contact, len(programme.rules().requirements)) == ("Ann", "555-0101", 1)


@pytest.mark.parametrize(("action", "partner"), [("lock", BO), ("ban", DI)])
def test_a_round_is_previewed_steered_and_published_once(programme, organiser, action, partner):
    first = submit(organiser, "/plan", "/plan")
    assert "Without a meeting 1 Eve Evans" in Html(first).text
    steered = submit(organiser, first, "/plan/override", {"a": ANN, "b": BO, "action": action})
    assert "Ann Archer and Bo Baker" in Html(steered).text
    assert programme.summary().rounds == 0
    assert submit(organiser, first, "/plan/publish").status_code == 409
    for _ in range(2):
        assert submit(organiser, steered, "/plan/publish").url.path == "/rounds/1"
    assert [m.b for m in programme.meetings(person=ANN).items] == [partner]


def test_an_empty_round_says_why(programme, organiser):
    programme.configure(cap=0)
    text = Html(submit(organiser, "/plan", "/plan")).text
    assert "Nothing to book" in text
    assert "Without a meeting 5" in text


def test_the_table_plan_has_names_and_no_more(meeting, organiser):
    text = Html(organiser.get("/print/rounds/1")).text
    assert f"Ann Archer{meeting.table}Bo Baker Bo Baker{meeting.table}Ann Archer" in text
    assert not any(word in text for word in ("@", "%", "Eve"))


def test_large_tables_are_shown_whole_and_paged_as_tables(database, organiser, monkeypatch):
    monkeypatch.setattr("adasub.web.pages.visit.PAGE_SIZE", 2)
    everyone = people(["Al", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ian", "Jo", "Kim", "Lu"])
    with Programme.create(database, everyone, kind="event", group_size=4) as programme:
        seated = defaultdict(set)
        for m in programme.preview().meetings:
            seated[m.table] |= {m.a, m.b}

        def shown(path):
            texts = (Html(organiser.get(path, params={"offset": offset})).text for offset in (0, 2))
            found = (re.findall(r"Table (\d) ?([\w, ]+?) Their 6 pairs", text) for text in texts)
            return [{int(n): set(re.split(", | and ", names)) for n, names in page} for page in found]

        assert shown("/plan") == [{1: seated[1], 2: seated[2]}, {3: seated[3]}]
        programme.publish(programme.last_preview().ticket)
        assert shown("/rounds/1") == [{1: seated[1], 2: seated[2]}, {3: seated[3]}]
    rows = [tag for tag, given in Html(organiser.get("/print/rounds/1")).tags if given.get("scope") == "row"]
    assert len(rows) == 12


def test_feedback_is_entered_corrected_and_taken_back(programme, meeting, organiser):
    def save(**fields):
        changes = {f"{name}.{meeting.id}": value for name, value in fields.items()}
        assert submit(organiser, "/feedback?show=all", "/feedback", changes).status_code == 200
        stored = programme.meeting(ANN, BO)
        return stored.state, stored.score_a

    assert save(yes_a="yes", score_a="7.5") == ("pending", 7.5)
    text = Html(organiser.get("/feedback")).text
    assert ("Bo Baker Missing" in text, "Ann Archer Missing" in text) == (True, False)
    assert save(yes_b="yes") == ("good", 7.5)
    assert "Ann Archer" not in organiser.get("/feedback").text
    assert save(yes_b="no") == ("bad", 7.5)
    assert save(yes_b="") == ("pending", 7.5)
    assert save(no_show="yes") == ("no-show", None)
    assert save(no_show=None) == ("pending", None)


def test_saving_keeps_an_answer_given_since_the_page_was_loaded(programme, meeting, organiser):
    page = organiser.get("/feedback")
    programme.own_answer(programme.link(BO).token, meeting.id, "yes")
    submit(organiser, page, "/feedback", {f"yes_a.{meeting.id}": "yes"})
    assert programme.meeting(ANN, BO).state == "good"


def test_one_bad_row_of_feedback_loses_nothing(programme, meeting, organiser):
    other = programme.meeting(CY, DI).id
    changes = {f"score_a.{meeting.id}": "77", f"yes_b.{meeting.id}": "no", f"yes_a.{other}": "no"}
    refused = submit(organiser, "/feedback", "/feedback", changes)
    assert refused.status_code == 422
    assert f"Round 1, table {meeting.table}" in alert(refused)
    submit(organiser, refused, "/feedback", {f"score_a.{meeting.id}": "7"})
    assert (programme.summary().states["bad"], programme.meeting(ANN, BO).score_a) == (2, 7)


def test_one_undo_takes_back_a_whole_page_of_feedback(programme, meeting, organiser):
    submit(organiser, "/feedback", "/feedback", {"yes_a.1": "no", "no_show.2": "yes"})
    assert programme.summary().states["pending"] == 0
    submit(organiser, "/", "/undo")
    assert (programme.summary().states["pending"], programme.last_change().description) == (
        2,
        "booking round 1",
    )


def test_turning_a_page_of_feedback_saves_it_and_skips_no_meeting(programme, meeting, organiser, monkeypatch):
    def shown(page):
        return [
            given["value"] for _, given in Html(page).tags if given.get("name", "").startswith("meeting.")
        ]

    monkeypatch.setattr("adasub.web.pages.running.feedback.PAGE_SIZE", 2)
    programme.next()
    first = organiser.get("/feedback")
    assert (shown(first), "Save and go on" in first.text) == (["1", "2"], True)
    second = submit(organiser, first, "/feedback", {"yes_a.1": "no", "yes_b.1": "no", "turn": "next"})
    assert (shown(second), programme.summary().states["bad"]) == (["3", "4"], 1)
    noes = {f"yes_{side}.{number}": "no" for side in "ab" for number in (3, 4)}
    assert shown(submit(organiser, second, "/feedback", noes)) == ["2"]


def test_the_feedback_sheet_is_filled_in_and_charted(programme, meeting, organiser):
    programme.next()
    rows = list(csv.DictReader(io.StringIO(organiser.get("/downloads/feedback?format=csv").text)))
    lines = [f"{r['a']},{r['b']},{'yes' if ANN in r.values() else 'no'}" for r in rows]
    files = {"file": sheet_file("\n".join(["a,b,good", *lines]))}
    assert "No feedback is missing" in submit(organiser, "/feedback", "/uploads/feedback", files=files).text
    first, second = (float(given["height"]) for tag, given in Html(organiser.get("/")).tags if tag == "rect")
    assert second / first == pytest.approx(3 / 2)  # Ann and Bo, and then Di too


def test_one_person_is_managed_from_their_page(programme, meeting, organiser):
    page, old = f"/person?id={ANN}", link_of(programme, ANN)
    submit(organiser, page, "/person/cap", {"cap": "5"})
    submit(organiser, page, "/person/state", {"state": "paused"})
    assert [(person.cap, person.state) for person in programme.person(ANN)] == [(5, "paused")]
    submit(organiser, "/", "/undo")
    assert programme.person(ANN)[0].state == "active"
    submit(organiser, page, "/person/link")
    assert organiser.get(old).status_code == 404
    submit(organiser, f"/pair?a={CY}&b={DI}", "/pair/cancel")
    assert programme.meeting(CY, DI).state == "cancelled"
    assert submit(organiser, page, "/person/erase").status_code == 422
    assert "Archer" not in submit(organiser, page, "/person/erase", {"sure": "yes"}).text
    assert [person.id for person in programme.people().items] == [BO, CY, DI, EVE]


def test_settings_are_saved(programme, organiser):
    assert "Most meetings in one round" in alert(
        submit(organiser, "/settings", "/settings", {"per_round": "x"})
    )
    submit(organiser, "/settings", "/settings", {"cap": "4", "learn": None, "seat_everyone": "yes"})
    now = programme.settings()
    assert (now.cap, now.learn, now.seat_everyone, now.take_turns) == (4, False, True, True)


def test_a_control_keeps_its_type_and_limits(programme, organiser):
    (cap,) = (given for _, given in Html(organiser.get("/settings")).tags if given.get("name") == "cap")
    assert (cap["type"], cap["min"], "required" in cap) == ("number", "0", True)


def test_long_lists_come_in_pages(database, organiser):
    Programme.create(database, people(f"p{n:03}" for n in range(120)), cap=1).close()
    seen, address = [], "/people?search=p0"
    for _ in range(2):
        links = [given["href"] for tag, given in Html(organiser.get(address)).tags if tag == "a"]
        seen += [link[-4:] for link in links if link.startswith("/person?")]
        address = next(link for link in links if "offset" in link)
    assert seen == [f"p{n:03}" for n in range(100)]


def test_users_text_stays_text_and_nothing_comes_from_other_hosts(database, organiser):
    a, b, c, d = ids = [MARKUP + letter for letter in "abcd"]
    sheet = people(ids, name=ids, email=ids, **{f"{MARKUP} team": [MARKUP] * 3 + [d]})
    rules = Rules.from_dict({"require": [{"same": f"{MARKUP} team"}]})
    pages = [submit(organiser, "/", "/start", files={"first": sheet_file(sheet.write_csv(), "<i>.csv")})]
    with Programme.create(database, sheet, rules=rules, cap=2, title=MARKUP) as programme:
        turn_mail_on(programme)
        programme.lock(a, b)
        programme.record(programme.next().meetings[0].id, good=True)
        programme.ban(a, c)
        programme.preview()
        token = programme.link(a).token
    query = {"id": a, "a": a, "b": b, "place": 0, "show": "all", "search": MARKUP, "saved": MARKUP}
    no_pages = (
        "/api/",
        "/downloads/",
        "/report/download",
        "/health",
        "/openapi",
        "/sign-in",
        "/sign-up/",
        *BY_SECRET,
    )
    upload = {"first": sheet_file(sheet.head(2).write_csv(), "<i>.csv")}
    pages.append(submit(organiser, "/people", "/uploads/sheet", files=upload))
    for method, path in routes(organiser.app):
        if method == "GET" and not path.startswith(no_pages):
            pages.append(organiser.get(filled(path, token=token), params=query).raise_for_status())
    pages.append(organiser.get("/person", params={"id": MARKUP + "nobody"}))
    for page in pages:
        parsed = Html(page)
        assert "<i id=marked>" in parsed.text, page.url
        assert not any(tag == "i" for tag, _ in parsed.tags), page.url
        addresses = [given[key] for _, given in parsed.tags for key in {"src", "href", "action"} & set(given)]
        addresses = [address.removeprefix("http://testserver") for address in addresses]
        assert all(address[0] in "/#" and not address.startswith("//") for address in addresses)


def _parameters(route):
    """The names in a query that a route declares."""
    dependant = getattr(route, "dependant", None)
    return {field.alias for field in dependant.query_params} if dependant else set()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("database", "junk"),  # PostgreSQL gets what only it refuses
    [
        ("sqlite", ""),
        ("postgres", "\0"),
        ("postgres", "9" * 30),
        ("sqlite", "-1"),
        ("sqlite", "1e999"),
        ("sqlite", "x" * 600),
    ],
    indirect=["database"],
)
def test_junk_in_any_field_is_no_server_error(programme, meeting, organiser, junk):
    turn_mail_on(programme)
    programme.preview()
    query, tried = {"id": EVE, "a": CY, "b": DI, "place": 0, "round": 1, "offset": 0, "person": ANN}, set()
    contexts = [
        route for route in iter_route_contexts(organiser.app.routes) if "GET" in (route.methods or ())
    ]
    taken = {route.path: _parameters(route) for route in contexts}
    for method, path in routes(organiser.app):
        if method != "GET" or path.startswith(("/api/", "/downloads/", "/sign-in")):
            continue
        address = filled(path, token=programme.link(BO).token)
        for name in query:
            if name in taken[path]:
                assert organiser.get(address, params=query | {name: junk}).status_code < 500, (path, name)
        for action, fields in Html(organiser.get(address, params=query)).forms:
            if action != "/sign-out" and action not in tried:
                tried.add(action)
                fields |= {"action": "ban", "state": "paused", "answer": "yes"}
                for name in sorted(fields.keys() - {"csrf"}):
                    response = organiser.post(action, data=fields | {name: junk}, follow_redirects=False)
                    assert response.status_code < 500, (action, name)
    assert len(tried) > 15
    assert "id" in taken["/person"]
